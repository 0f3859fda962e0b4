//! Random solids. A new solid joins the suite with a line in [`described_leaves`], and a new combinator with one in
//! [`branch`].

use formwork::{
    blobby::LevelSet,
    core::{ColoredMesh, ParameterError},
    csg::{blend, combine, local_blend},
    deformation::{DeformError, Profile, TaperTwistBend},
    nalgebra::{Affine3, Isometry3, Matrix3, Matrix4, UnitQuaternion},
    octree::TreeError,
    prelude::*,
    procedural::{ProceduralError, skin},
};
use proptest::{
    array::{uniform2, uniform3, uniform9},
    collection::vec,
    prelude::*,
    sample::select,
    strategy::Union,
};

use crate::own_shape::Octahedron;

/// One of several kinds of solid. Each is written as its random inputs, and a `Result` that is made of them.
macro_rules! any_of {
    ($($($input:ident in $strategy:expr),+ => $solid:expr;)+) => {
        Union::new([$(($($strategy,)+).prop_map(|($($input,)+)| Shape::new($solid.unwrap())).boxed()),+]).boxed()
    };
}

pub(crate) fn leaves() -> BoxedStrategy<Shape> {
    let undescribed = any_of! {
        r in size() => Implicit::new(move |p| p.coords.norm() - r, 1.0);
        r in size() => Octahedron::new(r);
    };
    prop_oneof![16 => described_leaves(), 1 => undescribed].boxed()
}

/// Up to three combinators deep. Some lists are long enough to get an index.
pub(crate) fn trees() -> BoxedStrategy<Shape> {
    (0..3).fold(leaves(), |part, _| {
        let part = prop_oneof![leaves(), part].boxed();
        let by_closures = any_of! { s in part.clone(), fx in ripple(), fy in ripple() => s.taper_by(fx, fy); };
        prop_oneof![16 => branch(part, leaves()), 1 => by_closures].boxed()
    })
}

/// The same without closures, so that each can be saved.
pub(crate) fn described_trees() -> BoxedStrategy<Shape> {
    (0..3).fold(described_leaves(), |part, _| branch(prop_oneof![described_leaves(), part].boxed(), described_leaves()))
}

pub(crate) fn described_leaves() -> BoxedStrategy<Shape> {
    any_of! {
        r in size() => Sphere::new(r);
        sides in uniform3(size()) => Cuboid::new(sides.map(|half| 2.0 * half));
        r in size(), h in size() => Cylinder::new(r, 2.0 * h);
        r in size(), h in size() => Cone::new(r, 2.0 * h);
        r in 0.2..0.6, h in size() => Capsule::new(r, h);
        radii in uniform2(size()), h in size() => Frustum::new(radii, 2.0 * h);
        sides in uniform3(size()), r in 0.02..0.3 => RoundedCuboid::new(sides.map(|half| 2.0 * half), r);
        major in size(), minor in 0.1..0.6 => Torus::new(major, minor);
        normal in direction(), offset in -0.5..0.5 => HalfSpace::new(normal, offset);
        period in 2.5..5.0, share in 0.12..0.3 => infill(period, share);
        a in uniform3(-0.5..1.5), c in -0.6..0.1 => Quadric::new(Matrix4::from_diagonal(&Vector::from(a).push(c)));
        radii in uniform3(size()) => Superellipsoid::ellipsoid(radii);
        radii in uniform3(size()), e in exponents() => Superellipsoid::new(radii, e);
        major in size(), radii in uniform2(0.1..0.5), e in exponents() => Supertoroid::new(major, radii, e);
        radii in uniform3(size()), e in exponents() => Superhyperboloid::one_sheet(radii, e);
        radii in uniform3(size()), e in exponents() => Superhyperboloid::two_sheets(radii, e);
        threshold in 0.3..1.5, sources in vec(source(), 1..12) => Blobs::new(threshold, sources);
        threshold in 0.3..1.5, bones in vec(bone(), 1..6) => Blobs::new(threshold, bones);
        flat in outline(0.0), h in size() => Extrusion::new(flat, 2.0 * h);
        flat in outline(1.0) => Revolution::new(flat);
        path in path(), radii in vec(0.1..0.4, 2..5) => Tube::with_radii(path, &radii);
        path in path(), r in 0.1..0.4 => Tube::new(path, r);
        path in path(), radii in vec([0.1..0.4], 3) => Tube::with_profile(path, BSpline::open_uniform(2, radii).unwrap());
        r in size(), h in size() => Extrusion::new(rings(r), 2.0 * h);
        r in size(), level in 0..3u32 => MengerSponge::new(2.0 * r, level);
        r in size(), level in 0..3u32 => Ifs::sierpinski_tetrahedron().solid(Sphere::new(r).unwrap(), level);
        r in size(), level in 0..3u32 => Ifs::sierpinski_triangle().solid(Sphere::new(r).unwrap(), level);
        r in 0.1..0.4, seed in any::<u64>() => Ifs::menger().beads(12, r, seed);
        r in size(), h in size(), seed in any::<u64>() => Terrain::new(2.0 * r, h, 3).unwrap().with_seed(seed).to_solid();
        seed in any::<u64>() => sprig(seed);
        r in 0.1..0.4, seed in any::<u64>() => spray(r, seed);
        r in size(), cells in vec(any::<bool>(), 64) => voxels(r, &cells);
        corners in vec(shift(), 8), count in 7..=8usize, parts in vec(part(), 8) => crumpled(&corners, count, parts);
        r in size(), samples in vec(-1.0..1.0, 27), map in shear() => sampled(r, samples, map);
        radii in uniform3(size()), r in size() => Superellipsoid::ellipsoid(radii).unwrap().fuse(Sphere::new(r).unwrap());
        r in size(), h in size(), t in 0.0..1.0 => Cylinder::new(r, 2.0 * h).unwrap().morph(Sphere::new(r).unwrap(), t);
        r in size(), h in size(), by in 0.05..0.3 => Cylinder::new(r, 2.0 * h).unwrap().offset(by);
        r in size(), h in size(), thickness in 0.1..0.3 => Cone::new(r, 2.0 * h).unwrap().shell(thickness);
        r in 0.3..0.6, radius in 0.05..0.2 => Cuboid::new([2.0, 2.0, 0.3]).unwrap().fillet_union(Sphere::new(r).unwrap(), radius);
        r in size(), h in size(), by in 0.05..0.3 => Cylinder::new(r, 2.0 * h).unwrap().round_edges(Edges::All, by);
        r in 0.3..0.6, size in 0.05..0.2 => Cuboid::new([2.0, 2.0, 0.3]).unwrap().chamfer_union(Sphere::new(r).unwrap(), size);
        flat in plate(0.0), h in size(), twist in -1.5..1.5, scale in uniform2(0.3..1.3) => LinearExtrusion::new(flat, h).with_twist(twist).with_scale(scale).with_slices(3).build();
        flat in plate(1.0), angle in 0.5..6.0, pitch in -0.5..0.5 => RotaryExtrusion::new(flat).with_angle(angle).with_pitch(pitch).with_sides(7).build();
        r in 0.1..0.3, x in -0.3..0.3, y in -0.3..0.3 => PathSweep::new(hexagon(r), BSpline::polyline([[0.0, 0.0, -1.0], [x, y, 0.0], [0.0, 0.0, 1.0]]).unwrap()).build();
        low in size(), high in size(), h in size() => Loft::new([(-h, hexagon(low)), (h, hexagon(high))]).build();
        r in 0.6..1.0, is_left in any::<bool>() => Thread::new(2.0 * r, 0.4).with_left_hand(is_left).with_tolerance(0.03).external(0.5);
        sides in uniform3(size()), points in vec(shift(), 0..5) => Hull::new([Shape::new(Cuboid::new(sides).unwrap())]).with_points(points).build();
        sides in uniform3(size()), r in 0.1..0.4 => MinkowskiSum::new([Shape::new(Cuboid::new(sides).unwrap()), LinearExtrusion::new(hexagon(r), r).build().unwrap()]).build();
        rows in vec(vec(size(), 3), 2..4), spacing in uniform2(0.3..0.6) => HeightMap::new(rows).with_spacing(spacing).build();
    }
}

/// One combinator over `part`. Long lists and patterns take `leaves` instead.
fn branch(part: BoxedStrategy<Shape>, leaves: BoxedStrategy<Shape>) -> BoxedStrategy<Shape> {
    let solid = || part.clone();
    let placed = || shifted(solid());
    let parts = || prop_oneof![8 => vec(placed(), 1..4), 1 => vec(shifted(leaves.clone()), 9..14)];
    any_of! {
        op in operation(), of in parts() => combine(op, of);
        op in operation(), p in 2.0..40.0, of in parts() => blend(op, p, of);
        op in operation(), r in 0.05..0.4, t in 1.0..4.0, of in parts() => local_blend(op, r, t, of);
        a in solid(), b in placed(), c in placed(), by in shift() => a.union(b).difference(c).translate(by);
        s in solid(), axis in direction(), angle in -3.2..3.2 => s.rotate(axis, angle);
        s in solid(), by in factor() => s.scale(by);
        s in solid(), by in uniform3(factor()) => s.scale_axes(by);
        s in solid(), map in shear() => s.transform(map);
        s in solid(), kx in -0.5..0.5, ky in -0.5..0.5 => s.taper(kx, ky);
        s in solid(), by in shift(), turn in shift() => s.deform(TaperTwistBend::default().with_pose(Isometry3::new(by.into(), turn.into())).unwrap());
        s in solid(), first in uniform3(factor()), second in uniform3(factor()) => s.scale_axes(first).unwrap().scale_axes(second);
        s in solid(), label in self::part() => s.tagged(label);
        s in solid(), by in shift() => s.clone().translate(by).map(|copy| copy.union(s));
        s in solid(), rate in -2.0..2.0 => s.twist(rate);
        s in solid(), curvature in -0.5..0.5, toward in -3.2..3.2 => s.bend(curvature, toward);
        s in solid(), rate in -2.0..2.0, z in range() => s.twist_within(rate, z);
        s in solid(), curvature in -0.4..0.4, toward in -3.2..3.2, z in range() => s.bend_within(curvature, toward, z);
        s in solid(), by in uniform3(-0.4..0.4) => s.deform(bow(by).unwrap());
        s in solid(), by in uniform2(-0.1..0.1), normal in prop::option::of(Just([1.0, 2.0, 0.0])) => s.deform(swerve(by, normal).unwrap());
        s in placed(), normal in direction(), offset in -0.5..0.5 => s.mirror(normal, offset);
        s in stamp(leaves.clone()), step in direction(), count in 1..14u32 => s.repeat_row(step, count);
        s in stamp(leaves.clone()), spacing in uniform3(0.8..2.0), counts in uniform3(1..5u32) => s.repeat_grid(spacing, counts);
        s in stamp(leaves.clone()), x in 1.3..1.5, count in 6..11u32 => s.translate([x, 0.0, 0.0]).unwrap().repeat_ring(count);
    }
}

/// A lattice whose middle layer is pushed aside.
fn bow(by: [f64; 3]) -> Result<Lattice, DeformError> {
    let place = |[_, _, k]: [usize; 3], rest: Point| if k == 1 { rest + Vector::from(by) } else { rest };
    Lattice::from_fn(Aabb::new([-1.0; 3], [1.0; 3]), [2, 2, 3], place)
}

fn swerve([x, y]: [f64; 2], normal: Option<[f64; 3]>) -> Result<CurveBend, DeformError> {
    let bend = CurveBend::through([[0.0, 0.0, -1.0], [x, 0.0, 0.0], [0.0, y, 1.0]])?.with_start(-1.0)?;
    normal.into_iter().try_fold(bend, CurveBend::with_normal)
}

/// Where a taper closes, an endless gyroid would have ever finer detail, which no ray can follow.
fn infill(period: f64, share: f64) -> Result<Shape, ParameterError> {
    Ok(Gyroid::new(period, share * period)?.intersection(Sphere::new(1.2)?))
}

fn voxels(half: f64, cells: &[bool]) -> Result<Octree, TreeError> {
    Octree::from_dense(Grid::new([-half; 3], 2.0 * half, 2)?, [4; 3], cells)
}

/// Two tetrahedra that may cross or face inward, of whose faces `count` are left.
fn crumpled(corners: &[[f64; 3]], count: usize, parts: Vec<Part>) -> Result<MeshSolid, ParameterError> {
    let faces = [0, 4]
        .into_iter()
        .flat_map(|first| [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]].map(|face| face.map(|i| first + i)));
    let mesh = Mesh::new(corners.iter().map(|&corner| corner.into()).collect(), faces.take(count).collect()).unwrap();
    MeshSolid::from_colored(&ColoredMesh::new(mesh, parts).unwrap())
}

fn sampled(step: f64, samples: Vec<f64>, map: Affine3<f64>) -> Result<LevelSet, ParameterError> {
    let axes = map.matrix().fixed_view::<3, 3>(0, 0) * step / 2.0;
    Volume::new([3; 3], samples)?.with_axes(axes)?.with_origin([-step / 2.0; 3])?.above(0.0)
}

/// A solid so small that its copies stay apart. Crowds of thin features are slow to mesh; `patterns` tests overlaps.
fn stamp(leaves: BoxedStrategy<Shape>) -> BoxedStrategy<Shape> {
    any_of! { s in leaves => s.intersection(Sphere::new(1.0).unwrap()).scale(0.38); }
}

fn sprig(seed: u64) -> Result<Shape, ProceduralError> {
    let rule = "A(l) -> !(l / 3) F(l) [&(random(30, 80)) A(0.7 * l)] /(random(0, 360)) A(0.8 * l)";
    Turtle::new().draw(&LSystem::new("A(0.5)", [rule])?.grow(3, seed)?)
}

fn spray(radius: f64, seed: u64) -> Result<Blobs, ProceduralError> {
    let nozzle = Emitter::new([0.0; 3], [0.0, 0.0, 0.7], 8)?.with_spread(2.0)?;
    Ok(skin(&ParticleSystem::new(1.0)?.with_emitter(nozzle).with_seed(seed).at(1.0)?, radius)?)
}

fn shifted(solids: BoxedStrategy<Shape>) -> BoxedStrategy<Shape> {
    any_of! { s in solids, by in shift() => s.translate(by); }
}

fn size() -> impl Strategy<Value = f64> {
    0.3..1.2
}

fn range() -> impl Strategy<Value = [f64; 2]> {
    (-0.8..0.4, size()).prop_map(|(low, length)| [low, low + length])
}

fn factor() -> impl Strategy<Value = f64> {
    prop_oneof![0.4..2.0, -2.0..-0.4]
}

fn shift() -> impl Strategy<Value = [f64; 3]> {
    uniform3(-0.8..0.8)
}

fn direction() -> impl Strategy<Value = [f64; 3]> {
    prop_oneof![3 => uniform3(factor()), 1 => Just([0.0, 0.0, 1.0])]
}

fn exponents() -> impl Strategy<Value = [f64; 2]> {
    uniform2(prop_oneof![4 => 0.1..2.0, 1 => 0.01..4.0, 1 => select(&[0.01, 1.0, 2.0, 4.0][..])])
}

fn operation() -> impl Strategy<Value = Operation> {
    select(&[Operation::Union, Operation::Union, Operation::Intersection, Operation::Difference][..])
}

/// The diagonal outweighs the rest of its row, so the map has an inverse.
fn shear() -> impl Strategy<Value = Affine3<f64>> {
    let linear = uniform9(-0.3..0.3).prop_map(|entries| Matrix3::identity() + Matrix3::from_row_slice(&entries));
    linear.prop_map(|linear| Affine3::from_matrix_unchecked(linear.to_homogeneous()))
}

/// A polygon or a smooth loop that is star-shaped about (`x`, 0), with or without a hole there.
fn outline(x: f64) -> impl Strategy<Value = Outline> {
    (vec(0.5..0.95, 6..10), 1..=3usize, any::<bool>()).prop_map(move |(rays, degree, holed): (Vec<f64>, _, _)| {
        let step = std::f64::consts::TAU / rays.len() as f64;
        let points = (0..).zip(&rays).map(|(i, ray)| (ray, (step * f64::from(i)).sin_cos()));
        let rim = BSpline::periodic(degree, points.map(|(ray, (sin, cos))| [x + ray * cos, ray * sin])).unwrap();
        Outline::new(rim).unwrap().with_holes(holed.then(|| BSpline::circle([x, 0.0], 0.15).unwrap())).unwrap()
    })
}

/// A polygon that is star-shaped about (`x`, 0).
fn plate(x: f64) -> impl Strategy<Value = PlaneRegion> {
    vec(0.4..0.9, 4..7).prop_map(move |rays: Vec<f64>| {
        let step = std::f64::consts::TAU / rays.len() as f64;
        let points = (0..).zip(&rays).map(|(i, ray)| (ray, (step * f64::from(i)).sin_cos()));
        PlaneRegion::polygon(points.map(|(ray, (sin, cos))| [x + ray * cos, ray * sin])).unwrap()
    })
}

fn hexagon(radius: f64) -> PlaneRegion {
    PlaneRegion::regular_polygon([0.0, 0.0], radius, 6).unwrap()
}

/// A ring with an island in its hole.
fn rings(radius: f64) -> Outline {
    Outline::from_loops([0.3, 1.0, 0.7].map(|share| BSpline::circle([0.0, 0.0], share * radius).unwrap())).unwrap()
}

/// A name, a colour, both or neither. The names need escaping in JSON.
fn part() -> impl Strategy<Value = Part> {
    (prop::option::of(select(&["lid", "a \"b\"\n", "é/\\"][..])), any::<Option<[u8; 3]>>()).prop_map(|(name, color)| {
        let named = name.map_or(Part::default(), |name| Part::default().with_name(name));
        color.map_or(named.clone(), |color| named.with_color(color.into()))
    })
}

fn path() -> impl Strategy<Value = BSpline<3>> {
    (vec(shift(), 4..7), 1..=3usize).prop_map(|(points, degree)| BSpline::open_uniform(degree, points).unwrap())
}

fn ripple() -> impl Strategy<Value = Profile> {
    (0.0..0.4, 1.0..4.0).prop_map(|(depth, k): (f64, f64)| {
        let profile = Profile::new(move |z| 1.0 + depth * (k * z).sin(), depth * k).unwrap();
        profile.with_derivative(move |z| depth * k * (k * z).cos(), depth * k * k).unwrap()
    })
}

fn kernel() -> impl Strategy<Value = Kernel> {
    select(&[Kernel::Gaussian, Kernel::Compact][..])
}

fn bone() -> impl Strategy<Value = Source> {
    (shift(), shift(), 2.0..4.0, 4.0..20.0, kernel(), part()).prop_map(|(from, to, strength, decay, kernel, part)| {
        Source::segment(from, to, strength, decay).unwrap().with_kernel(kernel).with_part(part)
    })
}

fn source() -> impl Strategy<Value = Source> {
    let shape = prop::option::weighted(0.3, (uniform3(size()), exponents(), direction()));
    let strength = prop_oneof![4 => 1.0..3.0, 1 => -2.0..-0.5];
    (shift(), strength, 2.0..12.0, kernel(), shape, part()).prop_map(|(at, strength, decay, kernel, shape, part)| {
        let source = Source::new(at, strength, decay).unwrap().with_kernel(kernel).with_part(part);
        let Some((radii, exponents, turn)) = shape else { return source };
        let shaped = source.with_shape(Superellipsoid::new(radii, exponents).unwrap());
        shaped.with_rotation(UnitQuaternion::new(Vector::from(turn))).unwrap()
    })
}
