//! Every node of the format. To add one, add an entry to the table: its key, its members and how it is built.

use std::{collections::BTreeMap, fmt};

use formwork_blobby::Blobs;
use formwork_core::{Shape, Tag, nalgebra::Matrix4, parameter};
use formwork_csg::{
    Capsule, Cone, Cuboid, Cylinder, Frustum, Gyroid, HalfSpace, Operation, Pattern, Quadric, RoundedCuboid, Sphere,
    Torus, affine, blend, combine, local_blend,
};
use formwork_deformation::{CurveBend, Deform};
use formwork_octree::{Grid, Octree};
use formwork_procedural::{LSystem, Limit, MengerSponge, Terrain, skin};
use formwork_spline::{Extrusion, Revolution};
use formwork_superquadric::{Superellipsoid, Superhyperboloid, Supertoroid};
use formwork_sweep::{HeightMap, Hull, LinearExtrusion, MinkowskiSum, PathSweep, RotaryExtrusion, Thread};
use serde::{Deserialize, Serialize};

use crate::{
    BlobSource, BooleanOp, CurveNode, CustomValue, Definition, LoftSection, PackedSamples, PartLabel, RegionNode,
    Rotation, Scale, SceneError, TubeRadius, VolumeReading, Wanted,
    builder::{Builder, each, keyed, radians},
    deformation, inline,
    members::{EdgeKind, fuser, offsetter, part, transform},
    node_macro::{HoldsNodes, in_own_frame, nodes, nodes_in},
    procedural::{self, ForceNode, MapsNode, ParticleEmitter, TurtleSettings, optional},
    sweep::{self, with},
};

nodes! { |builder|
    /// A ball.
    #[non_exhaustive]
    "sphere" => Sphere {
        /// Its radius.
        radius: f64,
    } => Sphere::new(*radius)?;

    /// A box.
    #[non_exhaustive]
    "cuboid" => Cuboid {
        /// The full lengths of its edges.
        size: [f64; 3],
        /// Rounds its edges and corners, within the same size. It is at most half the shortest edge.
        #[serde(skip_serializing_if = "Option::is_none")]
        radius: Option<f64>,
    } => match *radius {
        Some(radius) => Shape::new(RoundedCuboid::new(*size, radius)?),
        None => Shape::new(Cuboid::new(*size)?),
    };

    /// A cylinder with flat ends.
    #[non_exhaustive]
    "cylinder" => Cylinder {
        /// Its radius.
        radius: f64,
        /// Its full length.
        height: f64,
    } => Cylinder::new(*radius, *height)?;

    /// A cone with its apex at the top.
    #[non_exhaustive]
    "cone" => Cone {
        /// The radius of its base.
        radius: f64,
        /// From base to apex.
        height: f64,
    } => Cone::new(*radius, *height)?;

    /// A ring.
    #[non_exhaustive]
    "torus" => Torus {
        /// From the axis to the middle of the tube.
        major: f64,
        /// The radius of the tube.
        minor: f64,
    } => Torus::new(*major, *minor)?;

    /// All that lies behind a plane.
    #[non_exhaustive]
    "half_space" => HalfSpace {
        /// Points outward, and has any length but zero.
        normal: [f64; 3],
        /// The plane's distance from the origin, along the normal.
        offset: f64,
    } => HalfSpace::new(*normal, *offset)?;

    /// Where pᵀQp is negative, for p = (x, y, z, 1).
    #[non_exhaustive]
    "quadric" => Quadric {
        /// The rows of Q.
        matrix: [[f64; 4]; 4],
    } => Quadric::new(Matrix4::from_fn(|row, column| matrix[row][column]))?;

    /// An ellipsoid.
    #[non_exhaustive]
    "ellipsoid" => Ellipsoid {
        /// Along x, y and z.
        radii: [f64; 3],
    } => Superellipsoid::ellipsoid(*radii)?;

    /// A superellipsoid.
    #[non_exhaustive]
    "superellipsoid" => Superellipsoid {
        /// Along x, y and z.
        radii: [f64; 3],
        /// Of the profile, then of the cross-section.
        exponents: [f64; 2],
    } => Superellipsoid::new(*radii, *exponents)?;

    /// A supertoroid.
    #[non_exhaustive]
    "supertoroid" => Supertoroid {
        /// From the axis to the middle of the tube.
        major: f64,
        /// Half the tube's width and half its height.
        radii: [f64; 2],
        /// Of the tube, then of the ring.
        exponents: [f64; 2],
    } => Supertoroid::new(*major, *radii, *exponents)?;

    /// Where a sum of sources passes a threshold.
    #[non_exhaustive]
    "blobs" => Blobs {
        /// The sum on the surface.
        threshold: f64,
        /// The terms.
        sources: Vec<BlobSource>,
    } => Blobs::new(*threshold, keyed("sources", || each(sources, BlobSource::build))?)?;

    /// An outline in the xy plane, thickened along z to both sides.
    #[non_exhaustive]
    "extrude" => Extrude {
        /// The outer curve. A straight line closes it if it is open.
        outline: Box<CurveNode>,
        /// The curves of holes in it.
        #[serde(skip_serializing_if = "Option::is_none")]
        holes: Option<Vec<CurveNode>>,
        /// Further curves, such as islands. A point is inside if an odd number of the outline and these enclose it.
        #[serde(skip_serializing_if = "Option::is_none")]
        loops: Option<Vec<CurveNode>>,
        /// The full length along z.
        height: f64,
    } => Extrusion::new(outline.outline(holes, loops)?, *height)?;

    /// An outline whose points are (distance from the axis, z), turned about z.
    #[non_exhaustive]
    "revolve" => Revolve {
        /// The outer curve. A straight line closes it if it is open.
        outline: Box<CurveNode>,
        /// The curves of holes in it.
        #[serde(skip_serializing_if = "Option::is_none")]
        holes: Option<Vec<CurveNode>>,
        /// Further curves, such as islands. A point is inside if an odd number of the outline and these enclose it.
        #[serde(skip_serializing_if = "Option::is_none")]
        loops: Option<Vec<CurveNode>>,
    } => Revolution::new(outline.outline(holes, loops)?)?;

    /// All that a ball covers as it moves along a curve.
    #[non_exhaustive]
    "tube" => Tube {
        /// The curve.
        path: Box<CurveNode>,
        /// The ball's radius.
        radius: TubeRadius,
        /// A `bspline` with one coordinate, stretched over the path, by which a single radius is multiplied.
        #[serde(skip_serializing_if = "Option::is_none")]
        profile: Option<Box<CurveNode>>,
    } => path.tube(radius, profile.as_deref())?;

    /// The copies of a solid under every sequence of so many maps.
    #[non_exhaustive]
    "ifs" => Ifs {
        /// The maps.
        maps: MapsNode,
        /// The length of a sequence.
        level: u32,
        /// The solid.
        of: Box<Node>,
    } => builder.counted(maps.copies(builder.of(of)?, *level)?)?;

    /// Balls at random points of the attractor of some maps.
    #[non_exhaustive]
    "chaos_game" => ChaosGame {
        /// The maps.
        maps: MapsNode,
        /// How often each map is picked, in proportion.
        #[serde(skip_serializing_if = "Option::is_none")]
        weights: Option<Vec<f64>>,
        /// The number of balls.
        count: u32,
        /// Their radius.
        radius: f64,
        /// Picks the random numbers. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        seed: Option<u32>,
        /// The upper half of a seed of 64 bits. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        seed_high: Option<u32>,
    } => builder.counted(maps.beads(weights, *count, *radius, procedural::seed(seed, seed_high))?)?;

    /// A cube with square tunnels at ever smaller scales.
    #[non_exhaustive]
    "menger_sponge" => MengerSponge {
        /// The length of its edges.
        size: f64,
        /// The number of scales.
        level: u32,
    } => MengerSponge::new(*size, *level)?;

    /// A square block under random ground.
    #[non_exhaustive]
    "terrain" => Terrain {
        /// The length of a side.
        size: f64,
        /// The z of the highest point. The lowest is at 0.
        relief: f64,
        /// How often the grid is halved.
        level: u32,
        /// The factor on the displacements at each halving. It is 0.5 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        roughness: Option<f64>,
        /// How far the block reaches below 0. It is a twentieth of the size if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        base: Option<f64>,
        /// Picks the random numbers. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        seed: Option<u32>,
        /// The upper half of a seed of 64 bits. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        seed_high: Option<u32>,
    } => {
        let terrain = Terrain::new(*size, *relief, *level)?.with_seed(procedural::seed(seed, seed_high));
        procedural::admit_terrain(builder, *level)?;
        optional(optional(terrain, roughness, Terrain::with_roughness)?, base, Terrain::with_base)?.to_solid()?
    };

    /// What a turtle draws from the word that some rules grow.
    #[non_exhaustive]
    "l_system" => LSystem {
        /// The first word.
        axiom: String,
        /// The rules, as [`LSystem`] reads them.
        rules: Vec<String>,
        /// How often the word is rewritten.
        generations: u32,
        /// Picks the random numbers. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        seed: Option<u32>,
        /// The upper half of a seed of 64 bits. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        seed_high: Option<u32>,
        /// The turtle's settings.
        #[serde(skip_serializing_if = "Option::is_none")]
        turtle: Option<Box<TurtleSettings>>,
        /// The solids that `~` places.
        #[serde(skip_serializing_if = "Option::is_none")]
        shapes: Option<Vec<Node>>,
    } => {
        let turtle = turtle.as_deref().copied().unwrap_or_default().build(builder.any("shapes", shapes)?)?;
        let (word, work) = LSystem::new(axiom, rules)?.grow_counted(*generations, procedural::seed(seed, seed_high))?;
        builder.spend(Limit::Rewrites, work)?;
        builder.spend(Limit::Parts, turtle.parts(&word)?)?;
        turtle.draw(&word)?
    };

    /// Blobs around particles, at one moment of their flight.
    #[non_exhaustive]
    "particles" => Particles {
        /// What throws them.
        emitters: Vec<ParticleEmitter>,
        /// What acts on them.
        #[serde(skip_serializing_if = "Option::is_none")]
        forces: Option<Vec<ForceNode>>,
        /// What they bounce off. These are no part of the solid.
        #[serde(skip_serializing_if = "Option::is_none")]
        obstacles: Option<Vec<Node>>,
        /// The share of the speed along the normal that a bounce turns back. It is 0.5 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        restitution: Option<f64>,
        /// Coulomb's coefficient. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        friction: Option<f64>,
        /// The moment.
        time: f64,
        /// The longest time step. It is a hundredth of the time if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        step: Option<f64>,
        /// That of a lone particle.
        radius: f64,
        /// Picks the random numbers. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        seed: Option<u32>,
        /// The upper half of a seed of 64 bits. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        seed_high: Option<u32>,
    } => {
        let time = parameter::positive("time", *time)?;
        let radius = parameter::positive("radius", *radius)?;
        let system = procedural::particle_system(emitters, forces, step.unwrap_or(time / 100.0))?;
        let system = procedural::among(system, builder.any("obstacles", obstacles)?, restitution, friction)?;
        system.cost(time)?.into_iter().try_for_each(|(limit, amount)| builder.spend(limit, amount))?;
        skin(&system.with_seed(procedural::seed(seed, seed_high)).at(time)?, radius)?
    };

    /// What a mesh file encloses.
    #[non_exhaustive]
    "mesh" => Mesh {
        /// From the scene's folder.
        path: String,
    } => builder.file(path, Wanted::Mesh)?;

    /// Where the samples of a volume file are above a level.
    #[non_exhaustive]
    "volume" => Volume {
        /// From the scene's folder.
        path: String,
        /// The value on the surface.
        level: f64,
        /// Whether the solid is below the level instead.
        #[serde(skip_serializing_if = "Option::is_none")]
        below: Option<bool>,
        /// A label of a segmentation. The samples are then 1 where it is, and 0 elsewhere.
        #[serde(skip_serializing_if = "Option::is_none")]
        label: Option<u32>,
        /// Whether a NRRD file in RAS is turned to LPS, in which all other scans are.
        #[serde(skip_serializing_if = "Option::is_none")]
        lps: Option<bool>,
    } => {
        let level = parameter::finite("level", *level)?;
        let reading = VolumeReading::of(*label, *lps);
        builder.file(path, Wanted::Volume { level, is_below: *below == Some(true), reading })?
    };

    /// The filled cells of a voxel file.
    #[non_exhaustive]
    "voxels" => Voxels {
        /// From the scene's folder.
        path: String,
    } => builder.file(path, Wanted::Voxels)?;

    /// The solid of another scene, of an OpenSCAD tree, or of a PDB file.
    #[non_exhaustive]
    "include" => Include {
        /// From the scene's folder.
        path: String,
    } => builder.counted(builder.file(path, Wanted::Scene)?)?;

    /// What is in any part.
    "union" => Union(parts: Vec<Node>) => combine(Operation::Union, builder.list(parts)?)?;

    /// What is in every part.
    "intersection" => Intersection(parts: Vec<Node>) => combine(Operation::Intersection, builder.list(parts)?)?;

    /// The first part less the rest.
    "difference" => Difference(parts: Vec<Node>) => combine(Operation::Difference, builder.list(parts)?)?;

    /// A boolean with rounded creases.
    #[non_exhaustive]
    "blend" => Blend {
        /// The boolean.
        op: BooleanOp,
        /// The sharpness: a fillet is about 1 / p wide.
        p: f64,
        /// The parts.
        of: Vec<Node>,
    } => blend(op.build(), *p, keyed("of", || builder.list(of))?)?;

    /// A boolean whose seams are rounded by a rolling ball.
    #[non_exhaustive]
    "fillet" => Fillet {
        /// The boolean.
        op: BooleanOp,
        /// The ball's radius.
        radius: f64,
        /// The tolerance of what is approximated on the way. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
        /// The parts.
        of: Vec<Node>,
    } => offsetter(tolerance).fillet(op.build(), *radius, builder.parts_or_balls(of)?)?;

    /// A boolean whose seams are bevelled.
    #[non_exhaustive]
    "chamfer" => Chamfer {
        /// The boolean.
        op: BooleanOp,
        /// How far the bevel reaches along faces that meet at right angles.
        size: f64,
        /// The tolerance of what is approximated on the way. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
        /// The parts.
        of: Vec<Node>,
    } => offsetter(tolerance).chamfer(op.build(), *size, builder.parts_or_balls(of)?)?;

    /// A solid that is grown or shrunk by a true distance.
    #[non_exhaustive]
    "offset" => Offset {
        /// Negative to shrink.
        distance: f64,
        /// The tolerance of what is approximated on the way. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
        /// The solid.
        of: Box<Node>,
    } => offsetter(tolerance).offset(builder.or_ball(builder.of(of)?)?, *distance)?;

    /// A solid that is hollowed out.
    #[non_exhaustive]
    "shell" => Shell {
        /// Of the wall that stays.
        thickness: f64,
        /// The tolerance of what is approximated on the way. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
        /// The solid.
        of: Box<Node>,
    } => offsetter(tolerance).shell(builder.or_ball(builder.of(of)?)?, *thickness)?;

    /// The shape that holds two parts and has the sum of their volumes.
    #[non_exhaustive]
    "fuse" => Fuse {
        /// A point inside both parts. A good one is chosen if it is absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        center: Option<[f64; 3]>,
        /// Whether the parts' level sections through the centre are taken, which gives an endless prism.
        #[serde(skip_serializing_if = "Option::is_none")]
        planar: Option<bool>,
        /// Whether the second part's volume is taken away instead.
        #[serde(skip_serializing_if = "Option::is_none")]
        subtract: Option<bool>,
        /// The two parts. The second is star-shaped about the centre.
        of: Vec<Node>,
    } => match (fuser(builder, center, planar)?, builder.pair(of)?) {
        (fuser, [a, b]) if *subtract == Some(true) => fuser.subtract(a, b)?,
        (fuser, [a, b]) => fuser.fuse(a, b)?,
    };

    /// A shape between two parts, whose volume is between theirs.
    #[non_exhaustive]
    "morph" => Morph {
        /// From 0 for the first part to 1 for the second.
        t: f64,
        /// A point inside both parts. A good one is chosen if it is absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        center: Option<[f64; 3]>,
        /// Whether the parts' level sections through the centre are taken, which gives an endless prism.
        #[serde(skip_serializing_if = "Option::is_none")]
        planar: Option<bool>,
        /// The two parts, both star-shaped about the centre.
        of: Vec<Node>,
    } => {
        let [a, b] = builder.pair(of)?;
        fuser(builder, center, planar)?.morph(a, b, *t)?
    };

    /// A solid that is scaled, then turned, then moved.
    #[non_exhaustive]
    "transform" => Transform {
        /// The factors.
        #[serde(skip_serializing_if = "Option::is_none")]
        scale: Option<Scale>,
        /// The turn.
        #[serde(skip_serializing_if = "Option::is_none")]
        rotate: Option<Rotation>,
        /// The move.
        #[serde(skip_serializing_if = "Option::is_none")]
        translate: Option<[f64; 3]>,
        /// The solid.
        of: Box<Node>,
    } => transform(builder.of(of)?, scale, rotate, translate)?;

    /// A solid whose x is multiplied by 1 + kx · z, and whose y by 1 + ky · z.
    #[non_exhaustive]
    "taper" => Taper {
        /// The rate for x.
        kx: f64,
        /// The rate for y.
        ky: f64,
        /// The solid.
        of: Box<Node>,
    } => builder.of(of)?.taper(*kx, *ky)?;

    /// A solid twisted about z.
    #[non_exhaustive]
    "twist" => Twist {
        /// The turn for each unit of z.
        degrees_per_unit: f64,
        /// The least and the greatest z that are twisted. Beyond them, each end is carried along rigidly.
        #[serde(skip_serializing_if = "Option::is_none")]
        range: Option<[f64; 2]>,
        /// The solid.
        of: Box<Node>,
    } => {
        let solid = builder.of(of)?;
        let rate = radians("degrees_per_unit", *degrees_per_unit)?;
        match *range {
            Some(range) => solid.twist_within(rate, range)?,
            None => solid.twist(rate)?,
        }
    };

    /// A solid whose z axis is bent into an arc of the same length.
    #[non_exhaustive]
    "bend" => Bend {
        /// The reciprocal of the arc's radius.
        curvature: f64,
        /// The way to the arc's centre, as an angle from x toward y. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        direction_degrees: Option<f64>,
        /// The least and the greatest z that are bent. Beyond them, each end is carried along rigidly.
        #[serde(skip_serializing_if = "Option::is_none")]
        range: Option<[f64; 2]>,
        /// The solid.
        of: Box<Node>,
    } => {
        let solid = builder.of(of)?;
        let direction = radians("direction_degrees", direction_degrees.unwrap_or(0.0))?;
        match *range {
            Some(range) => solid.bend_within(*curvature, direction, range)?,
            None => solid.bend(*curvature, direction)?,
        }
    };

    /// A solid with its mirror image.
    #[non_exhaustive]
    "mirror" => Mirror {
        /// Square to the mirror, and of any length but zero.
        normal: [f64; 3],
        /// The mirror's distance from the origin, along the normal. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        offset: Option<f64>,
        /// The solid.
        of: Box<Node>,
    } => builder.of(of)?.mirror(*normal, offset.unwrap_or(0.0))?;

    /// Copies of a solid along a line.
    #[non_exhaustive]
    "row" => Row {
        /// From each copy to the next.
        step: [f64; 3],
        /// How many there are, with the solid itself.
        count: u32,
        /// The solid.
        of: Box<Node>,
    } => builder.of(of)?.repeat_row(*step, *count)?;

    /// Copies of a solid along x, y and z, toward the positive side.
    #[non_exhaustive]
    "grid" => Grid {
        /// From each copy to the next, along each axis.
        spacing: [f64; 3],
        /// How many there are along each axis.
        counts: [u32; 3],
        /// The solid.
        of: Box<Node>,
    } => builder.of(of)?.repeat_grid(*spacing, *counts)?;

    /// Copies of a solid at equal angles about z.
    #[non_exhaustive]
    "ring" => Ring {
        /// How many there are, with the solid itself.
        count: u32,
        /// The solid.
        of: Box<Node>,
    } => builder.of(of)?.repeat_ring(*count)?;

    /// An endless wall of even thickness around the gyroid.
    #[non_exhaustive]
    "gyroid" => Gyroid {
        /// The length after which it repeats.
        period: f64,
        /// From face to face.
        thickness: f64,
    } => Gyroid::new(*period, *thickness)?;

    /// A solid with a name or a colour, for whatever in it has none of its own.
    #[non_exhaustive]
    "part" => Part {
        /// Any text.
        #[serde(skip_serializing_if = "Option::is_none")]
        name: Option<String>,
        /// sRGB, as `#rrggbb` or `#rgb`.
        #[serde(skip_serializing_if = "Option::is_none")]
        color: Option<String>,
        /// The solid.
        of: Box<Node>,
    } => builder.of(of)?.tagged(part(name, color)?)?;

    /// A superhyperboloid, which is endless.
    #[non_exhaustive]
    "superhyperboloid" => Superhyperboloid {
        /// Along x, y and z.
        radii: [f64; 3],
        /// Of the profile, then of the cross-section.
        exponents: [f64; 2],
        /// Whether it is two cups, and not a tower with a waist.
        #[serde(skip_serializing_if = "Option::is_none")]
        two_sheets: Option<bool>,
    } => match two_sheets {
        Some(true) => Superhyperboloid::two_sheets(*radii, *exponents)?,
        _ => Superhyperboloid::one_sheet(*radii, *exponents)?,
    };

    /// What some triangles enclose.
    #[non_exhaustive]
    "polyhedron" => Polyhedron {
        /// The corners.
        points: Vec<[f64; 3]>,
        /// Three indices of points for each, from 0, counter-clockwise from outside.
        triangles: Vec<[u32; 3]>,
        /// The names and colours that the points have.
        #[serde(skip_serializing_if = "Option::is_none")]
        palette: Option<Vec<PartLabel>>,
        /// An index into the palette for each point.
        #[serde(skip_serializing_if = "Option::is_none")]
        labels: Option<Vec<u32>>,
    } => inline::polyhedron(points, triangles, palette, labels)?;

    /// Where the samples of a regular grid are above a level.
    #[non_exhaustive]
    "samples" => Samples {
        /// The number of samples along each axis.
        sizes: [u32; 3],
        /// The place of the first sample. It is the origin if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        origin: Option<[f64; 3]>,
        /// The step from a sample to the next, for each axis. They are x, y and z if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        axes: Option<Box<[[f64; 3]; 3]>>,
        /// The value on the surface.
        level: f64,
        /// Whether the solid is below the level instead.
        #[serde(skip_serializing_if = "Option::is_none")]
        below: Option<bool>,
        /// The samples, with the first axis running fastest.
        #[serde(skip_serializing_if = "Option::is_none")]
        values: Option<Vec<f64>>,
        /// The same as compressed bytes, in place of `values`.
        #[serde(skip_serializing_if = "Option::is_none")]
        packed: Option<Box<PackedSamples>>,
    } => {
        let volume = optional(inline::volume(*sizes, values, packed)?, origin, |it, origin| it.with_origin(origin))?;
        let volume = optional(volume, &axes.as_deref(), |it, axes| it.with_axes((*axes).into()))?;
        if *below == Some(true) { volume.below(*level)? } else { volume.above(*level)? }
    };

    /// The filled cells of an octree.
    #[non_exhaustive]
    "octree" => Octree {
        /// The root's corner with the least coordinates.
        low: [f64; 3],
        /// The length of the root's edge.
        side: f64,
        /// How often the root is halved to give a cell.
        depth: u32,
        /// The tree: S is solid, W is empty, and G is divided into the eight that follow in brackets.
        cells: String,
    } => Octree::from_notation(Grid::new(*low, *side, *depth)?, cells)?.into_shape();

    /// A solid under the map p ↦ matrix · p + translate.
    #[non_exhaustive]
    "affine" => Affine {
        /// The rows.
        matrix: [[f64; 3]; 3],
        /// The move.
        #[serde(skip_serializing_if = "Option::is_none")]
        translate: Option<[f64; 3]>,
        /// A factor of at most 1 on the field, besides the map's least stretch. It is 1 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        field_scale: Option<f64>,
        /// The solid.
        of: Box<Node>,
    } => affine(builder.of(of)?, *matrix, translate.unwrap_or_default(), *field_scale)?;

    /// A solid in which others are used by name.
    #[non_exhaustive]
    "let" => Let {
        /// The named solids. Each may use those before it.
        define: Vec<Definition>,
        /// The solid.
        of: Box<Node>,
    } => builder.with_definitions(define, of)?;

    /// The solid that a `let` around this node has given this name.
    #[non_exhaustive]
    "use" => Use(name: String) => builder.defined(name)?;

    /// A solid of a kind that the reading program has registered.
    #[non_exhaustive]
    "custom" => Custom {
        /// The kind's name.
        kind: String,
        /// Its parameters.
        #[serde(skip_serializing_if = "Option::is_none")]
        parameters: Option<BTreeMap<String, CustomValue>>,
        /// The solids that it is made from.
        #[serde(skip_serializing_if = "Option::is_none")]
        of: Option<Vec<Node>>,
    } => builder.custom(kind, parameters, builder.any("of", of)?)?;

    /// A solid whose edges are rounded by a rolling ball.
    #[non_exhaustive]
    "round" => Round {
        /// Which edges.
        edges: EdgeKind,
        /// The ball's radius.
        radius: f64,
        /// The tolerance of what is approximated on the way. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
        /// The solid.
        of: Box<Node>,
    } => offsetter(tolerance).round_edges(builder.or_ball(builder.of(of)?)?, edges.build(), *radius)?;

    /// A cylinder with a half ball at each end.
    #[non_exhaustive]
    "capsule" => Capsule {
        /// Its radius.
        radius: f64,
        /// Between the centres of its ends.
        height: f64,
    } => Capsule::new(*radius, *height)?;

    /// A cone with two flat ends.
    #[non_exhaustive]
    "frustum" => Frustum {
        /// Of the bottom, then of the top.
        radii: [f64; 2],
        /// Its full length.
        height: f64,
    } => Frustum::new(*radii, *height)?;

    /// A boolean whose creases are rounded within a radius, and which is sharp beyond.
    #[non_exhaustive]
    "local_blend" => LocalBlend {
        /// The boolean.
        op: BooleanOp,
        /// How far from each part the blend reaches.
        radius: f64,
        /// 1 is a chamfer, 2 is round, and more is tighter. It is 2 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        exponent: Option<f64>,
        /// The parts.
        of: Vec<Node>,
    } => local_blend(op.build(), *radius, exponent.unwrap_or(2.0), keyed("of", || builder.list(of))?)?;

    /// A solid under the map that takes a box to the Bézier volume of some points.
    #[non_exhaustive]
    "lattice" => Lattice {
        /// The box's least and greatest corners.
        #[serde(rename = "box")]
        corners: [[f64; 3]; 2],
        /// The control points, listed along x, then y, then z. There are 2 to 16 along each.
        points: Vec<Vec<Vec<[f64; 3]>>>,
        /// The solid.
        of: Box<Node>,
    } => builder.of(of)?.deform(deformation::lattice(*corners, points)?)?;

    /// A solid whose z axis is laid along a curve, and keeps its length.
    #[non_exhaustive]
    "bend_along" => BendAlong {
        /// The curve.
        #[serde(skip_serializing_if = "Option::is_none")]
        path: Option<Box<CurveNode>>,
        /// Points that the curve passes through, in place of `path`.
        #[serde(skip_serializing_if = "Option::is_none")]
        points: Option<Vec<[f64; 3]>>,
        /// Its direction at each point. If absent, it is that of the circle through the point and its neighbours.
        #[serde(skip_serializing_if = "Option::is_none")]
        tangents: Option<Vec<[f64; 3]>>,
        /// Where x points at the curve's start, as nearly as it can. If absent, the solid turns as little as it can.
        #[serde(skip_serializing_if = "Option::is_none")]
        normal: Option<[f64; 3]>,
        /// The z that goes to the curve's start. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        start: Option<f64>,
        /// The solid.
        of: Box<Node>,
    } => {
        let solid = builder.of(of)?;
        let bend = deformation::curve_bend(path.as_deref(), points.as_deref(), tangents.as_deref())?;
        let bend = optional(bend, normal, CurveBend::with_normal)?;
        solid.deform(optional(bend, start, CurveBend::with_start)?)?
    };

    /// A region swept up the z axis from 0, while it turns and grows evenly.
    #[non_exhaustive]
    "linear_extrude" => LinearExtrude {
        /// The region at z = 0.
        region: Box<RegionNode>,
        /// The z of the top.
        height: f64,
        /// The turn of the top, from x toward y. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        twist_degrees: Option<f64>,
        /// The factors on the top's x and y, after the turn. They are 1 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        scale: Option<[f64; 2]>,
        /// Makes it faceted, in this many slices.
        #[serde(skip_serializing_if = "Option::is_none")]
        slices: Option<u32>,
        /// How far the field's surface may be from a curved one. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
    } => builder.swept(region, |region| {
        let twist = radians("twist_degrees", twist_degrees.unwrap_or(0.0))?;
        let it = with(LinearExtrusion::new(region, *height).with_twist(twist), scale, LinearExtrusion::with_scale);
        let it = with(it, slices, |it, slices| it.with_slices(slices as usize));
        Ok(with(it, tolerance, LinearExtrusion::with_tolerance).build()?)
    })?;

    /// A region whose points are (distance from the axis, z), swept about z through any angle or along a helix.
    #[non_exhaustive]
    "rotate_extrude" => RotateExtrude {
        /// The region, which starts on the side of x.
        region: Box<RegionNode>,
        /// The angle, from x toward y. It is 360 if absent, and may be more only with a pitch.
        #[serde(skip_serializing_if = "Option::is_none")]
        degrees: Option<f64>,
        /// The rise in each turn. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        pitch: Option<f64>,
        /// Makes it faceted, with this many steps over the whole angle.
        #[serde(skip_serializing_if = "Option::is_none")]
        sides: Option<u32>,
        /// How far the field's surface may be from a curved one. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
    } => builder.swept(region, |region| {
        let angle = radians("degrees", degrees.unwrap_or(360.0))?;
        let it = with(RotaryExtrusion::new(region).with_angle(angle), pitch, RotaryExtrusion::with_pitch);
        let it = with(it, sides, |it, sides| it.with_sides(sides as usize));
        Ok(with(it, tolerance, RotaryExtrusion::with_tolerance).build()?)
    })?;

    /// A region carried along a curve, square to it.
    #[non_exhaustive]
    "sweep" => Sweep {
        /// The region, whose origin follows the curve.
        region: Box<RegionNode>,
        /// The curve.
        path: Box<CurveNode>,
        /// Where the region's y points at the start, as nearly as it can.
        #[serde(skip_serializing_if = "Option::is_none")]
        up: Option<[f64; 3]>,
        /// The turn about the curve from its start to its end. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        twist_degrees: Option<f64>,
        /// How far the field's surface may be from a curved one. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
    } => builder.swept(region, |region| {
        let twist = radians("twist_degrees", twist_degrees.unwrap_or(0.0))?;
        let it = PathSweep::new(region, keyed("path", || path.sweepable::<3>())?).with_twist(twist);
        Ok(with(with(it, up, PathSweep::with_up), tolerance, PathSweep::with_tolerance).build()?)
    })?;

    /// The solid through regions at several heights, with straight lines from each to the next.
    #[non_exhaustive]
    "loft" => Loft {
        /// The regions, from the lowest up.
        sections: Vec<LoftSection>,
        /// How far the field's surface may be from a curved one. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
    } => builder.loft(sections, tolerance)?;

    /// A rod with an ISO metric thread, along z from 0.
    #[non_exhaustive]
    "thread" => Thread {
        /// The nominal diameter: 8 for M8.
        diameter: f64,
        /// The rise in each turn. If absent, it is the coarse pitch of that diameter in millimetres.
        #[serde(skip_serializing_if = "Option::is_none")]
        pitch: Option<f64>,
        /// The z of the top.
        length: f64,
        /// The gap between a rod and a nut that both have it. It is 0 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        clearance: Option<f64>,
        /// Whether it is the hole of a nut, to be subtracted.
        #[serde(skip_serializing_if = "Option::is_none")]
        internal: Option<bool>,
        /// Whether it is left-handed.
        #[serde(skip_serializing_if = "Option::is_none")]
        left_hand: Option<bool>,
        /// How far the field's surface may be from a curved one. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
    } => {
        let it = pitch.map_or_else(|| Thread::metric(*diameter), |pitch| Ok(Thread::new(*diameter, pitch)))?;
        let it = with(with(it, clearance, Thread::with_clearance), left_hand, Thread::with_left_hand);
        let it = with(it, tolerance, Thread::with_tolerance);
        if *internal == Some(true) { it.internal(*length)? } else { it.external(*length)? }
    };

    /// The least convex solid that holds some solids and points.
    #[non_exhaustive]
    "hull" => Hull {
        /// The points.
        #[serde(skip_serializing_if = "Option::is_none")]
        points: Option<Vec<[f64; 3]>>,
        /// How far the field's surface may be from a curved one. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
        /// The solids.
        #[serde(skip_serializing_if = "Option::is_none")]
        of: Option<Vec<Node>>,
    } => {
        let it = Hull::new(of.as_deref().map_or(Ok(Vec::new()), |of| builder.parts_or_balls(of))?);
        with(it.with_points(points.iter().flatten().copied()), tolerance, Hull::with_tolerance).build()?
    };

    /// All the sums of one point from each part.
    #[non_exhaustive]
    "minkowski" => Minkowski {
        /// How far the field's surface may be from a curved one. It is seldom needed.
        #[serde(skip_serializing_if = "Option::is_none")]
        tolerance: Option<f64>,
        /// The parts.
        of: Vec<Node>,
    } => with(MinkowskiSum::new(builder.parts_or_balls(of)?), tolerance, MinkowskiSum::with_tolerance).build()?;

    /// The solid between a flat base and a grid of heights, which starts at the origin.
    #[non_exhaustive]
    "height_map" => HeightMap {
        /// Rows along x, from y = 0.
        #[serde(skip_serializing_if = "Option::is_none")]
        heights: Option<Vec<Vec<f64>>>,
        /// A PNG, from the scene's folder, in place of `heights`. Its bottom row is at y = 0.
        #[serde(skip_serializing_if = "Option::is_none")]
        path: Option<String>,
        /// The z of white in that picture. Black is at 0.
        #[serde(skip_serializing_if = "Option::is_none")]
        relief: Option<f64>,
        /// The z of the bottom. If absent, it is 0, or for a picture a twentieth of the relief below the lowest shade.
        #[serde(skip_serializing_if = "Option::is_none")]
        base: Option<f64>,
        /// The size of a cell along x and y. It is 1 if absent.
        #[serde(skip_serializing_if = "Option::is_none")]
        spacing: Option<[f64; 2]>,
    } => match builder.height_map(heights, path, relief)? {
        _ if path.is_some() && builder.is_checking() => builder.ball()?,
        it => with(with(it, base, HeightMap::with_base), spacing, HeightMap::with_spacing).build()?,
    };

    /// What a closed surface of polygons encloses.
    #[non_exhaustive]
    "faces" => Faces {
        /// The corners.
        points: Vec<[f64; 3]>,
        /// Three or more indices of points for each, from 0, either way round.
        faces: Vec<Vec<u32>>,
    } => sweep::faces(points, faces)?;
}

impl Node {
    /// Whether more than `levels` nodes stand one inside another.
    pub(crate) fn is_deeper_than(&self, levels: usize) -> bool {
        let mut waiting = vec![(self, 1)];
        while let Some((node, level)) = waiting.pop() {
            let level = level + node.regions().map(|(_, depth)| depth).max().unwrap_or(0);
            if level > levels {
                return true;
            }
            waiting.extend(node.children().into_iter().map(|child| (child, level + 1)));
        }
        false
    }

    /// Whether a few numbers in this node can ask for megabytes.
    pub(crate) fn is_bulky(&self) -> bool {
        let is_swept = self.regions().next().is_some();
        let is_offset = matches!(self, Self::Offset { .. } | Self::Shell { .. } | Self::Round { .. });
        let is_faceted = matches!(self, Self::Thread { .. } | Self::Hull { .. } | Self::Minkowski { .. });
        is_swept || is_offset || is_faceted || matches!(self, Self::HeightMap { .. })
    }

    /// All the regions in this node's members, each with its depth there.
    pub(crate) fn regions(&self) -> impl Iterator<Item = (&RegionNode, usize)> {
        let (only, sections) = match self {
            Self::LinearExtrude { region, .. } | Self::RotateExtrude { region, .. } | Self::Sweep { region, .. } => {
                (Some(&**region), &[][..])
            }
            Self::Loft { sections, .. } => (None, &sections[..]),
            _ => (None, &[][..]),
        };
        only.into_iter().chain(sections.iter().map(|section| &section.region)).flat_map(RegionNode::descendants)
    }

    /// The file whose solid this node takes.
    pub(crate) fn path(&self) -> Option<&str> {
        match self {
            Self::Mesh { path } | Self::Volume { path, .. } | Self::Voxels { path } | Self::Include { path } => {
                Some(path)
            }
            _ => None,
        }
    }
}
