//! What building a scene asks of each member, beyond its type.
//!
//! A place is written `node.member`, or `Type.member` outside the table of nodes. `[]` steps to the items of a list,
//! and `/anyOf/0` to the first form of a member that has several.

use formwork_core::parameter::LARGEST;
use formwork_procedural::{LSystem, Limit, Terrain};
use serde_json::{Value, json};

use super::without_bare_reference;

/// Adds the rules to the `definitions` of a schema.
pub(super) fn apply(definitions: &mut Value) {
    for (rule, places) in [numbers(), lists(), others()].concat() {
        add(definitions, places, &rule);
    }
    // A curve's points have as many coordinates as its use asks for.
    for (name, dimension, uses) in [
        ("PathNode", 3, "tube.path sweep.path bend_along.path PathNode.chain[]"),
        ("ProfileNode", 1, "tube.profile"),
        ("CurveNode", 2, ""),
    ] {
        definitions[name] = definitions["CurveNode"].clone();
        let points =
            ["polyline[]", "bezier[]", "interpolate.points[]", "bspline.points[]", "circle.center", "arc.center"];
        add(definitions, &points.map(|place| format!("{name}.{place}")).join(" "), &length(dimension, dimension));
        add(definitions, uses, &json!({"allOf": [{"$ref": format!("#/definitions/{name}")}]}));
    }
    add(definitions, "ProfileNode", &has("bspline"));
}

/// Sets the keywords of `rule` at each of `places`, and removes those that it gives as `null`.
fn add(definitions: &mut Value, places: &str, rule: &Value) {
    for place in places.split_whitespace() {
        let owner = if place.starts_with(char::is_uppercase) { "" } else { "Node." };
        let pointer = format!("/{owner}{place}").replace('.', "/properties/").replace("[]", "/items");
        let schema = definitions.pointer_mut(&pointer).expect("each rule names a member of the format");
        *schema = without_bare_reference(schema);
        let (Value::Object(keywords), Value::Object(rule)) = (schema, rule) else { continue };
        keywords.extend(rule.clone());
        keywords.retain(|_, value| !value.is_null());
    }
}

fn range(least: impl Into<Value>, most: impl Into<Value>) -> Value {
    json!({"minimum": least.into(), "maximum": most.into()})
}

fn length(least: usize, most: usize) -> Value {
    json!({"minItems": least, "maxItems": most})
}

fn has(key: &str) -> Value {
    json!({"required": [key]})
}

fn numbers() -> Vec<(Value, &'static str)> {
    let least = LARGEST.recip();
    let sizes = "
        sphere.radius cuboid.size[] cylinder.radius cylinder.height cone.radius cone.height torus.major torus.minor
        capsule.radius frustum.height ellipsoid.radii[] superellipsoid.radii[] superhyperboloid.radii[] supertoroid.major
        supertoroid.radii[] gyroid.period gyroid.thickness blobs.threshold BlobSource.decay BlobShape.radii[]
        extrude.height CurveNode.circle.radius CurveNode.arc.radius CurveNode.bspline.weights[] chaos_game.radius
        chaos_game.weights[] menger_sponge.size terrain.size terrain.relief terrain.base TurtleSettings.step
        TurtleSettings.radius particles.time particles.step particles.radius ParticleEmitter.radius
        ParticleEmitter.lifetime ForceNode.drag.rate ForceNode.attractor.radius blend.p local_blend.radius fillet.radius
        fillet.tolerance chamfer.size chamfer.tolerance offset.tolerance shell.thickness shell.tolerance round.radius
        round.tolerance grid.spacing[] octree.side linear_extrude.height linear_extrude.tolerance rotate_extrude.tolerance
        sweep.tolerance loft.tolerance thread.diameter thread.pitch thread.length thread.tolerance hull.tolerance
        minkowski.tolerance height_map.spacing[] RegionNode.rectangle.size[] RegionNode.circle.radius
        RegionNode.superellipse.radii[] ProjectionNode.tolerance TextNode.size TubeRadius/anyOf/0";
    let sizes_or_zero = "
        cuboid.radius capsule.height frustum.radii[] particles.friction linear_extrude.scale[] thread.clearance
        RegionNode.rectangle.radius TubeRadius/anyOf/1[]";
    let exponents =
        "superellipsoid.exponents[] supertoroid.exponents[] superhyperboloid.exponents[] BlobShape.exponents[]";
    let not_all_zero = "
        half_space.normal mirror.normal row.step sweep.up bend_along.normal bend_along.tangents[] samples.axes[]
        affine.matrix[] Rotation.axis ProjectionNode.normal frustum.radii";
    let not_zero = "
        offset.distance rotate_extrude.degrees CurveNode.arc.sweep_degrees RegionNode.transform.scale[]
        Scale/anyOf/0 Scale/anyOf/1[]";
    vec![
        (range(least, LARGEST), sizes),
        (range(0, LARGEST), sizes_or_zero),
        (range(1e-4, 20), exponents),
        (range(0, 1), "morph.t terrain.roughness particles.restitution ParticleEmitter.variation"),
        (range(least, 1), "affine.field_scale"),
        (range(0, 180), "ParticleEmitter.spread_degrees"),
        (range(-360, 360), "CurveNode.arc.sweep_degrees"),
        (range(1, 1000), "local_blend.exponent"),
        (range(0.2, 1000), "RegionNode.superellipse.exponent"),
        (range(1, 10_000), "RegionNode.offset.miter_limit"),
        (range(3, 65_536), "RegionNode.circle.sides"),
        (range(1, 1_000_000), "row.count ring.count grid.counts[]"),
        (range(1, u32::MAX), "samples.sizes[] linear_extrude.slices rotate_extrude.sides"),
        (range(1, Limit::Parts.value()), "chaos_game.count"),
        (range(1, Limit::Particles.value()), "ParticleEmitter.count"),
        (range(0, 64), "ifs.level"),
        (range(0, 8), "menger_sponge.level"),
        (range(0, 21), "octree.depth"),
        (range(0, Terrain::MAX_LEVEL), "terrain.level"),
        (range(0, LSystem::MAX_GENERATIONS), "l_system.generations"),
        (range(Value::Null, Value::Null), "samples.values[] CustomValue/anyOf/0"),
        (json!({"enum": [32, 64]}), "PackedSamples.bits"),
        (json!({"not": {"exclusiveMinimum": -least, "exclusiveMaximum": least}}), not_zero),
        (json!({"contains": {"not": {"const": 0}}}), not_all_zero),
    ]
}

fn lists() -> Vec<(Value, &'static str)> {
    let not_empty = "
        union intersection difference blend.of local_blend.of fillet.of chamfer.of hull.of minkowski.of custom.of
        blobs.sources l_system.shapes particles.emitters particles.forces particles.obstacles chaos_game.weights
        MapsNode.plane MapsNode.space samples.values faces.faces CurveNode.bezier CurveNode.chain RegionNode.curves
        RegionNode.union RegionNode.intersection RegionNode.difference RegionNode.hull RegionNode.minkowski";
    let two_or_more = "
        loft.sections height_map.heights height_map.heights[] CurveNode.polyline CurveNode.interpolate.points
        CurveNode.bspline.points TubeRadius/anyOf/1";
    vec![
        (json!({"minItems": 1}), not_empty),
        (json!({"minItems": 2}), two_or_more),
        (json!({"minItems": 3}), "RegionNode.polygon faces.faces[]"),
        (length(2, 2), "fuse.of morph.of"),
        (length(2, 16), "lattice.points lattice.points[] lattice.points[][]"),
        (length(2, 65_536), "bend_along.points bend_along.tangents"),
    ]
}

/// The rules for text, and for which members go together.
fn others() -> Vec<(Value, &'static str)> {
    let not_both = |a, b| json!({"not": {"required": [a, b]}});
    let one_of = |a, b| json!({"oneOf": [has(a), has(b)]});
    let both_or_neither = |a, b| json!({"if": has(a), "then": has(b), "else": {"not": has(b)}});
    let is_closed = json!({"required": ["knots", "closed"], "properties": {"closed": {"const": true}}});
    vec![
        (json!({"pattern": "^#([0-9a-fA-F]{3}){1,2}$"}), "part.color BlobSource.color PartLabel.color"),
        (both_or_neither("palette", "labels"), "polyhedron"),
        (one_of("values", "packed"), "samples"),
        (one_of("path", "points"), "bend_along"),
        (not_both("path", "tangents"), "bend_along"),
        (one_of("heights", "path"), "height_map"),
        (both_or_neither("path", "relief"), "height_map"),
        (json!({"anyOf": [has("points"), has("of")]}), "hull"),
        (not_both("to", "shape"), "BlobSource"),
        (one_of("font", "font_path"), "TextNode"),
        (not_both("font_path", "style"), "TextNode"),
        (json!({"not": is_closed}), "CurveNode.bspline"),
        (json!({"not": has("chain")}), "CurveNode.chain[]"),
    ]
}
