//! The calls that stand for each kind of node. The first template that takes all of a node's members is used.
//!
//! `{radius}` is a member's value, and `{of/0:solid}` is a member of a member, in one of the forms that `Writer::value`
//! knows. What stands between `<` and `>` is left out unless it takes a further member.

/// A kind of node, and a template for it.
pub(crate) type Table = &'static [(&'static str, &'static str)];

/// Calls that give a solid of a type of its own.
pub(crate) const TYPED_SOLIDS: Table = &[
    ("sphere", "Sphere::new({radius})?"),
    ("cuboid", "Cuboid::new({size})?"),
    ("cuboid", "RoundedCuboid::new({size}, {radius})?"),
    ("cylinder", "Cylinder::new({radius}, {height})?"),
    ("cone", "Cone::new({radius}, {height})?"),
    ("capsule", "Capsule::new({radius}, {height})?"),
    ("frustum", "Frustum::new({radii}, {height})?"),
    ("torus", "Torus::new({major}, {minor})?"),
    ("half_space", "HalfSpace::new({normal}, {offset})?"),
    ("gyroid", "Gyroid::new({period}, {thickness})?"),
    ("menger_sponge", "MengerSponge::new({size}, {level})?"),
    ("ellipsoid", "Superellipsoid::ellipsoid({radii})?"),
    ("superellipsoid", "Superellipsoid::new({radii}, {exponents})?"),
    ("supertoroid", "Supertoroid::new({major}, {radii}, {exponents})?"),
    ("superhyperboloid", "Superhyperboloid::one_sheet({radii}, {exponents})?<{two_sheets:false}>"),
    ("superhyperboloid", "Superhyperboloid::two_sheets({radii}, {exponents})?{two_sheets:true}"),
    ("blobs", "Blobs::new({threshold}, {sources:source})?"),
    ("extrude", "Extrusion::new(Outline::new({outline:curve})?<.with_holes({holes:curve})?>, {height})?"),
    ("revolve", "Revolution::new(Outline::new({outline:curve})?<.with_holes({holes:curve})?>)?"),
    ("tube", "Tube::new({path:curve}, {radius:number})?"),
    ("tube", "Tube::with_radii({path:curve}, &{radius})?"),
    ("fuse", "{of/0:receiver}.fuse({of/1:solid})?"),
    ("fuse", "{of/0:receiver}.fuse_subtract({of/1:solid})?{subtract:true}"),
    ("fuse", "Fuser::new()<.with_center({center})><.with_planar({planar})>.fuse({of/0:solid}, {of/1:solid})?"),
    (
        "fuse",
        "Fuser::new()<.with_center({center})><.with_planar({planar})>.subtract({of/0:solid}, {of/1:solid})?\
         {subtract:true}",
    ),
    ("morph", "{of/0:receiver}.morph({of/1:solid}, {t})?"),
    ("morph", "Fuser::new()<.with_center({center})><.with_planar({planar})>.morph({of/0:solid}, {of/1:solid}, {t})?"),
];

/// Calls that give a `Shape`.
pub(crate) const SHAPES: Table = &[
    ("union", "{0:receiver}.union({1:solid})<.union({2:solid})><.union({3:solid})>"),
    ("union", "formwork::csg::combine(Operation::Union, {:shape})?"),
    ("intersection", "{0:receiver}.intersection({1:solid})<.intersection({2:solid})><.intersection({3:solid})>"),
    ("intersection", "formwork::csg::combine(Operation::Intersection, {:shape})?"),
    ("difference", "{0:receiver}.difference({1:solid})<.difference({2:solid})><.difference({3:solid})>"),
    ("difference", "formwork::csg::combine(Operation::Difference, {:shape})?"),
    ("blend", "{of/0:receiver}.blend_{op:word}({of/1:solid}, {p})?"),
    ("blend", "formwork::csg::blend(Operation::{op:variant}, {p}, {of:shape})?"),
    ("local_blend", "{of/0:receiver}.local_blend_{op:word}({of/1:solid}, {radius}, 2.0)?"),
    ("local_blend", "{of/0:receiver}.local_blend_{op:word}({of/1:solid}, {radius}, {exponent})?"),
    ("local_blend", "formwork::csg::local_blend(Operation::{op:variant}, {radius}, 2.0, {of:shape})?"),
    ("local_blend", "formwork::csg::local_blend(Operation::{op:variant}, {radius}, {exponent}, {of:shape})?"),
    ("fillet", "{of/0:receiver}.fillet_{op:word}({of/1:solid}, {radius})?"),
    ("fillet", "Offsetter::new()<.with_tolerance({tolerance})>.fillet(Operation::{op:variant}, {radius}, {of:shape})?"),
    ("chamfer", "{of/0:receiver}.chamfer_{op:word}({of/1:solid}, {size})?"),
    ("chamfer", "Offsetter::new()<.with_tolerance({tolerance})>.chamfer(Operation::{op:variant}, {size}, {of:shape})?"),
    ("offset", "{of:receiver}.offset({distance})?"),
    ("offset", "Offsetter::new().with_tolerance({tolerance}).offset({of:solid}, {distance})?"),
    ("shell", "{of:receiver}.shell({thickness})?"),
    ("shell", "Offsetter::new().with_tolerance({tolerance}).shell({of:solid}, {thickness})?"),
    ("round", "{of:receiver}.round_edges(Edges::{edges:variant}, {radius})?"),
    (
        "round",
        "Offsetter::new().with_tolerance({tolerance}).round_edges({of:solid}, Edges::{edges:variant}, {radius})?",
    ),
    (
        "transform",
        "{of:receiver}<.scale({scale:number})?><.scale_axes({scale})?>\
         <.rotate({rotate/axis}, {rotate/degrees:angle})?><.translate({translate})?>",
    ),
    ("taper", "{of:receiver}.taper({kx}, {ky})?"),
    ("twist", "{of:receiver}.twist({degrees_per_unit:angle})?"),
    ("twist", "{of:receiver}.twist_within({degrees_per_unit:angle}, {range})?"),
    ("bend", "{of:receiver}.bend({curvature}, 0.0)?"),
    ("bend", "{of:receiver}.bend({curvature}, {direction_degrees:angle})?"),
    ("bend", "{of:receiver}.bend_within({curvature}, 0.0, {range})?"),
    ("bend", "{of:receiver}.bend_within({curvature}, {direction_degrees:angle}, {range})?"),
    (
        "bend_along",
        "{of:receiver}.deform(CurveBend::through({points})?<.with_normal({normal})?><.with_start({start})?>)?",
    ),
    ("mirror", "{of:receiver}.mirror({normal}, 0.0)?"),
    ("mirror", "{of:receiver}.mirror({normal}, {offset})?"),
    ("row", "{of:receiver}.repeat_row({step}, {count})?"),
    ("grid", "{of:receiver}.repeat_grid({spacing}, {counts})?"),
    ("ring", "{of:receiver}.repeat_ring({count})?"),
    ("part", "{of:receiver}<.named({name})?><.colored({color}.parse()?)?>"),
    ("hull", "Hull::new({of:shape})<.with_points({points})><.with_tolerance({tolerance})>.build()?"),
    ("minkowski", "MinkowskiSum::new({of:shape})<.with_tolerance({tolerance})>.build()?"),
    (
        "linear_extrude",
        "LinearExtrusion::new({region:region}, {height})<.with_twist({twist_degrees:angle})><.with_scale({scale})>\
         <.with_slices({slices})><.with_tolerance({tolerance})>.build()?",
    ),
    (
        "rotate_extrude",
        "RotaryExtrusion::new({region:region})<.with_angle({degrees:angle})><.with_pitch({pitch})>\
         <.with_sides({sides})><.with_tolerance({tolerance})>.build()?",
    ),
    (
        "sweep",
        "PathSweep::new({region:region}, {path:curve})<.with_twist({twist_degrees:angle})><.with_up({up})>\
         <.with_tolerance({tolerance})>.build()?",
    ),
    ("mesh", "formwork::io::load({path:path})?"),
    ("voxels", "formwork::io::load({path:path})?"),
    ("include", "formwork::io::load({path:path})?"),
];

pub(crate) const CURVES: Table = &[
    ("polyline", "BSpline::polyline({})?"),
    ("bezier", "BSpline::from(Bezier::new({})?)"),
    ("interpolate", "BSpline::interpolate({points}, Spacing::Centripetal, Ends::Natural)?<{closed:false}>"),
    ("interpolate", "BSpline::interpolate({points}, Spacing::Centripetal, Ends::Periodic)?{closed:true}"),
    ("bspline", "BSpline::open_uniform({degree}, {points})?<.with_weights({weights})?><{closed:false}>"),
    ("bspline", "BSpline::new({degree}, {knots}, {points})?<.with_weights({weights})?>"),
    ("bspline", "BSpline::periodic({degree}, {points})?{closed:true}"),
    ("circle", "BSpline::circle([{center/0}, {center/1}], {radius})?"),
    ("arc", "BSpline::arc([{center/0}, {center/1}], {radius}, {start_degrees:angle}, {sweep_degrees:angle})?"),
    ("chain", "BSpline::bridge({:curve})?"),
];

pub(crate) const REGIONS: Table = &[
    ("rectangle", "PlaneRegion::rectangle({size:low}, {size:high})?"),
    ("rectangle", "PlaneRegion::rounded_rectangle({size:low}, {size:high}, {radius})?"),
    ("circle", "PlaneRegion::circle([0.0, 0.0], {radius})?"),
    ("circle", "PlaneRegion::regular_polygon([0.0, 0.0], {radius}, {sides})?"),
    ("polygon", "PlaneRegion::polygon({})?"),
    ("curves", "PlaneRegion::new({:curve})?"),
    ("union", "PlaneRegion::union_of(&{:region})?"),
    ("intersection", "{0:region}.intersection(&{1:region})?<.intersection(&{2:region})?>"),
    ("difference", "{0:region}.difference(&{1:region})?<.difference(&{2:region})?><.difference(&{3:region})?>"),
    ("transform", "{of:region}.transform(formwork::nalgebra::Translation2::from({translate}))?"),
];

/// The template for a source of blobs.
pub(crate) const SOURCE: &str = "\
    <Source::segment({center}, {to}, {strength}, {decay})?><Source::new({center}, {strength}, {decay})?>\
    <.with_kernel(Kernel::{kernel:variant})>\
    <.with_shape(Superellipsoid::new({shape/radii}, {shape/exponents})?)>\
    <.with_rotation(formwork::nalgebra::UnitQuaternion::new(\
    Vector::from({rotate/axis}).normalize() * {rotate/degrees:angle}))?>\
    <.with_part(Part::default().with_name({name}).with_color({color}.parse()?))>\
    <.with_part(Part::default().with_name({name}))>\
    <.with_part(Part::default().with_color({color}.parse()?))>";
