//! serde and `approx` on every value type. `values_v1.json` has each as version 1 wrote it, and is never rewritten.

use std::{collections::BTreeMap, fmt::Debug};

use approx::{AbsDiffEq, assert_ulps_eq, assert_ulps_ne};
use formwork::{
    core::{self, QuadMesh, Random, Side, differential, part::Labels},
    deformation::{Bend, Taper, TaperTwistBend, Twist},
    fit, io,
    mesh::{self, Precision},
    nalgebra::{Isometry3, UnitQuaternion},
    octree::{self, Orientation},
    prelude::*,
    procedural,
    render::{self, ColorScale, Faces, Framing, Intrinsics, Lines, Projection},
    spline::{self, BezierPath, Continuity, CubicBasis, Direction, Frame, Knots, Lagrange, Tcb},
    superquadric::Superellipse,
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

use crate::Outcome;

/// The saved values that are not yet checked.
struct Saved(BTreeMap<String, Value>);

fn text(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap()
}

fn are_alike(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => a.as_f64().unwrap().abs_diff_eq(&b.as_f64().unwrap(), 1e-12),
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| are_alike(a, b)),
        (Value::Object(a), Value::Object(b)) => a.iter().all(|(key, a)| b.get(key).is_some_and(|b| are_alike(a, b))),
        _ => a == b,
    }
}

impl Saved {
    /// Reads the value that was saved under `name`, and checks that nothing of it is lost.
    fn read<T: Serialize + DeserializeOwned>(&mut self, name: &str) -> T {
        let saved = self.0.remove(name).unwrap_or_else(|| panic!("{name} has no fixture"));
        let read = serde_json::from_str(&saved.to_string()).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(are_alike(&saved, &text(&read).parse().unwrap()), "{name} became {}", text(&read));
        read
    }

    fn equal<T: Serialize + DeserializeOwned + PartialEq + Debug>(&mut self, name: &str, value: T) {
        assert_eq!(self.read::<T>(name), value, "{name}");
    }

    fn close<T: Serialize + DeserializeOwned + AbsDiffEq<Epsilon = f64> + Debug>(&mut self, name: &str, value: T) {
        let read = self.read::<T>(name);
        assert!(read.abs_diff_eq(&value, 1e-9), "{name}: {read:?} is not {value:?}");
    }

    /// For the result of a search, which a later version may find otherwise.
    fn kept<T: Serialize + DeserializeOwned + Debug + PartialEq>(&mut self, name: &str, value: T) {
        self.read::<T>(name);
        let again: T = serde_json::from_str(&text(&value)).unwrap();
        assert!(are_alike(&text(&value).parse().unwrap(), &text(&again).parse().unwrap()), "{name}");
    }
}

#[test]
fn every_value_of_version_1_reads_as_what_was_written() -> Outcome {
    let mut saved = Saved(serde_json::from_str(include_str!("values_v1.json"))?);
    for family in [vocabulary, shapes, splines, trees, meshes, pictures, rules] {
        family(&mut saved)?;
    }
    assert_eq!(Vec::from_iter(saved.0.keys()), [""; 0]);
    Ok(())
}

fn part() -> Part {
    Part::default().with_name("a \"lid\"").with_color(Color::new([47, 111, 176]))
}

fn triangle() -> Result<Mesh, core::InvalidMesh> {
    Mesh::new(vec![Point::origin(), Point::new(1.0, 0.0, 0.0), Point::new(0.0, 2.0, 0.0)], vec![[0, 1, 2]])
}

fn vocabulary(saved: &mut Saved) -> Outcome {
    let ball = Sphere::new(2.0)?.tagged(part())?;
    let ray = Ray::new([-5.0, 0.0, 0.0], [3.0, 0.0, 0.0])?;
    saved.close("Aabb", Aabb::new([1.0, 2.0, f64::NEG_INFINITY], [4.0, 5.0, 6.0]));
    saved.close("Aabb::EMPTY", Aabb::EMPTY);
    saved.close("Interval", Interval::new(-0.5, f64::INFINITY));
    saved.close("Ray", ray);
    saved.close("Span", ball.spans(&ray).next().ok_or("no span")?);
    saved.close("Hit", ball.hits(&ray).next().ok_or("no hit")?);
    saved.close("Sample", ball.sample(Point::new(0.0, 3.0, 4.0)));
    saved.kept("SurfacePoint", core::part::surface_points(&ball, &[Point::new(2.0, 0.0, 0.0)], 0.01).remove(0));
    saved.kept("Curvature", differential::curvature(&ball, Point::new(2.0, 0.0, 0.0))?);
    saved.equal("Labels", Labels::of(&ball));
    saved.equal("Part", part());
    saved.equal("Random", Random::new(7));
    saved.equal("enums of core", (Side::Inside, Operation::Difference));
    saved.equal("enums of io", (io::MeshFormat::ThreeMf, io::VoxelFormat::Bt, io::FileAccess::WithinFolder));
    saved.equal("Scene", r#"{"formwork": 1, "solid": {"sphere": {"radius": 2}}}"#.parse::<Scene>()?);
    Ok(())
}

fn shapes(saved: &mut Saved) -> Outcome {
    saved.close("Sphere", Sphere::new(2.0)?);
    saved.close("Cuboid", Cuboid::new([1.0, 2.0, 3.0])?);
    saved.close("Cylinder", Cylinder::new(1.0, 3.0)?);
    saved.close("Cone", Cone::new(1.0, 3.0)?);
    saved.close("Torus", Torus::new(3.0, 1.0)?);
    saved.close("HalfSpace", HalfSpace::new([0.0, 3.0, 4.0], 2.0)?);
    saved.close("Quadric", Quadric::paraboloid(2.0)?);
    saved.close("Gyroid", Gyroid::new(5.0, 0.5)?);
    let egg = Superellipsoid::new([1.0, 2.0, 3.0], [0.5, 1.5])?;
    saved.close("Superellipsoid", egg);
    saved.close("Superellipse", Superellipse::new([1.0, 2.0], 0.5)?);
    saved.close("Supertoroid", Supertoroid::new(3.0, [1.0, 0.5], [0.25, 1.5])?);
    saved.close("Superhyperboloid", Superhyperboloid::two_sheets([1.0, 2.0, 3.0], [0.5, 1.5])?);
    let chain = TaperTwistBend::default().with_taper(Taper::new(0.1, 0.2)?).with_twist(Twist::new(0.3)?);
    let pose = Isometry3::new(Vector::new(1.0, 2.0, 3.0), Vector::z());
    saved.close("TaperTwistBend", chain.with_bend(Bend::new(0.4, 0.5)?).with_pose(pose)?);
    let shaped = Source::new([1.0, 2.0, 3.0], 4.0, 5.0)?.with_shape(egg).with_part(part());
    let sources = [shaped.with_rotation(UnitQuaternion::new(Vector::x()))?, Source::new([0.0; 3], -1.0, 2.0)?];
    saved.close("Blobs", Blobs::new(0.5, sources)?);
    saved.close("PlanarBlobs", PlanarBlobs::new(0.5, [Source::planar([1.0, 2.0], 3.0, 4.0)?])?);
    let volume = Volume::new([3, 1, 1], [0.5, f64::NAN, 2.0])?;
    saved.close("Volume", volume.with_spacing([1.0, 2.0, 3.0])?.with_origin([4.0, 5.0, 6.0])?);
    Ok(())
}

fn splines(saved: &mut Saved) -> Outcome {
    let flat = [[1.0, 0.0], [3.0, 0.0], [2.0, 2.0]];
    let points = [[0.0, 0.0, 0.0], [1.0, 2.0, 0.0], [3.0, 2.0, 1.0]];
    let arch = Bezier::new(points)?.with_weights([1.0, 0.5, 1.0])?;
    let outline = Outline::new(BSpline::polyline(flat)?)?;
    saved.close("Knots", Knots::open_uniform(2, 4)?);
    saved.close("CubicBasis", CubicBasis::HERMITE);
    saved.close("BSpline", BSpline::open_uniform(2, points)?.with_weights([1.0, 2.0, 1.0])?);
    saved.close("BezierPath", BezierPath::new([arch.clone()])?);
    saved.close("Hermite", Hermite::catmull_rom(flat, Spacing::Uniform)?);
    saved.close("Lagrange", Lagrange::new(flat, [0.0, 1.0, 3.0])?);
    saved.close("Tcb", Tcb { tension: 0.1, continuity: 0.2, bias: 0.3 });
    saved.close("Frame", Frame::along(&arch, Vector::z(), &[0.0])[0]);
    saved.close("spline::Nearest", BSpline::polyline(flat)?.nearest([2.0, -1.0])?);
    saved.equal("Continuity", Continuity::between(&arch, &arch.reverse(), 1e-9));
    saved
        .equal("enums of spline", (Spacing::ChordLength, Spacing::from([0.0, 2.0]), Ends::<2>::NotAKnot, Direction::V));
    saved.close("Extrusion", Extrusion::new(outline.clone(), 2.0)?);
    saved.close("Revolution", Revolution::new(outline)?);
    saved.close("Tube", Tube::new(arch, 0.5)?);
    let patch = BSplineSurface::bezier([[[0.0, 0.0, 0.0], [0.0, 1.0, 0.0]], [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0]]])?;
    saved.close("SurfaceGrid", patch.grid(&[0.25], &[0.5])?);
    saved.kept("SurfaceMesh", SurfaceMesh::new([&patch], 0.1)?);
    saved.kept("QuadMesh", QuadMesh::from_surface(patch.clone(), [1, 1])?);
    saved.close("BSplineSurface", patch);
    Ok(())
}

fn trees(saved: &mut Saved) -> Outcome {
    let grid = Grid::new([1.0, 2.0, 3.0], 4.0, 1)?;
    let tree = Octree::from_values(grid, [([4.0, 3.0, 4.0], Occupancy::Occupied), ([2.0, 3.0, 4.0], Occupancy::Free)])?;
    saved.close("Grid", grid);
    saved.close("octree::Nearest", tree.nearest([1.5, 3.0, 4.0])?.ok_or("no cell")?);
    saved.close("octree::Hit", tree.cast_ray([1.5, 3.0, 4.0], [1.0, 0.0, 0.0], 9.0)?.ok_or("no hit")?);
    saved.close("Measures", tree.measures());
    saved.equal("Leaf", tree.leaf([1, 0, 0])?);
    saved.equal("Orientation", Orientation::new([1, 2, 0], [true, false, false])?);
    saved.equal("enums of octree", (Connectivity::Edges, Coverage::Outer));
    saved.equal("the notation", "G(WWWWSG(WWWWWWSS)SS)".parse::<Octree>()?.to_string());
    saved.equal("Octree", tree);
    Ok(())
}

fn meshes(saved: &mut Saved) -> Outcome {
    let cube = Cuboid::new([2.0; 3])?;
    saved.close("Mesh", triangle()?);
    saved.close("ColoredMesh", core::ColoredMesh::new(triangle()?, vec![part(), Part::default(), part()])?);
    saved.close("VertexNormals", triangle()?.vertex_normals(0.5));
    saved.close("Plane", Plane::new([0.0, 3.0, 4.0], 2.0)?);
    saved.equal("enums of mesh", (Resolution::cells(9), Resolution::cell_size(0.5), Precision::Single));
    saved.kept("Meshed", Mesher::new(Resolution::cells(4)).mesh(&cube.difference(cube))?);
    saved.kept("Flaw", triangle()?.check().err().ok_or("a triangle is not closed")?);
    saved.kept("Repairs", MeshSolid::new(&triangle()?)?.repairs());
    saved.kept("Section", Slicer::new().section(&cube, Plane::at_z(0.0)?)?);
    let surface = QuadMesh::from_surface(Superellipsoid::new([1.0, 2.0, 3.0], [0.5, 1.0])?, [12, 8])?;
    saved.kept("Primitive", Fitter::new(Model::Superquadric).fit(surface.vertices())?.primitives()[0]);
    let floor = Vec::from_iter((0..25).map(|i| Point::new(f64::from(i % 5), f64::from(i / 5), 1.0)));
    saved.kept("Table", fit::scan::find_table(&floor)?);
    saved.equal("Model", Model::Tapered);
    Ok(())
}

fn pictures(saved: &mut Saved) -> Outcome {
    let lens = Projection::Pinhole(Intrinsics::new([2, 1], [4.0, 5.0], [0.0, 0.0])?);
    let camera = Camera::new([0.0, -5.0, 0.0], [0.0; 3], Vector::z(), lens)?;
    let renderer = Renderer::new(2, 1)?.with_camera(camera);
    let ball = Sphere::new(1.0)?.tagged(part())?;
    let ranges = renderer.range_image(&ball)?;
    saved.close("Camera", camera);
    saved.equal("RangeSteps", ranges.in_steps_of(0.5)?);
    saved.close("RangeImage", ranges);
    saved.kept("Scan", renderer.scan(&ball)?);
    saved.kept("Picture", renderer.picture(&ball)?);
    saved.close("ColorScale", ColorScale::new(-1.0, 2.0)?);
    saved.close("Lines", Lines::arrows([[Point::origin(), Point::new(1.0, 2.0, 3.0)]])?.with_width(2.0)?);
    saved.equal("Framing", Framing::default().with_eye([1.0, 2.0, 3.0]).with_projection(Projection::Perspective(0.5)));
    saved.equal("enums of render", (View::MeanCurvature, Faces::Back));
    Ok(())
}

fn rules(saved: &mut Saved) -> Outcome {
    let jet = Emitter::new([1.0, 2.0, 3.0], [4.0, 5.0, 6.0], 1)?;
    saved.close("Ifs", Ifs::fern());
    saved.close("MengerSponge", MengerSponge::new(2.0, 3)?);
    saved.close("Terrain", Terrain::new(4.0, 1.0, 2)?.with_roughness(0.25)?.with_seed(5));
    saved.close("Word", LSystem::new("A(1)", ["A(l) -> F(l) [A(l / 2)]"])?.grow(1, 0)?);
    saved.close("Emitter", jet.with_radius(0.5)?.with_spread(0.25)?.with_period(1.0, 2.0)?);
    saved.close("Force", Force::attractor([1.0, 2.0, 3.0], 4.0, 5.0)?);
    saved.close("Particle", ParticleSystem::new(0.5)?.with_emitter(jet).at(1.0)?[0]);
    Ok(())
}

/// postcard does not say what it holds, so it reads only what takes the same fields that it gave.
#[track_caller]
fn comes_back<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T) {
    assert_eq!(serde_json::from_str::<T>(&text(&value)).unwrap(), value);
    assert_eq!(postcard::from_bytes::<T>(&postcard::to_allocvec(&value).unwrap()).unwrap(), value);
}

#[test]
fn later_values_come_back_from_text_and_from_bytes() -> Outcome {
    comes_back(Capsule::new(1.0, 3.0)?);
    comes_back(Frustum::new([2.0, 0.5], 3.0)?);
    comes_back(RoundedCuboid::new([1.0, 2.0, 3.0], 0.25)?);
    let drop = Source::new([1.0, 2.0, 3.0], 4.0, 5.0)?;
    let bone = Source::segment([0.0; 3], [1.0, 0.0, 2.0], -1.0, 2.0)?.with_part(part());
    comes_back(Blobs::new(0.5, [drop.clone(), bone, drop.clone().with_kernel(Kernel::Compact), drop])?);
    Ok(())
}

#[test]
fn a_source_in_the_bytes_of_version_1_is_read() -> Outcome {
    // Its centre, strength and decay, and no shape, rotation or part.
    let fields = (Point::new(1.0, 2.0, 3.0), 4.0, 5.0, [None::<u8>; 3]);
    let read: [Source; 2] = postcard::from_bytes(&postcard::to_allocvec(&[fields; 2])?)?;
    assert_eq!(read[1], Source::new([1.0, 2.0, 3.0], 4.0, 5.0)?);
    Ok(())
}

#[test]
fn what_a_constructor_would_refuse_is_not_read() {
    #[track_caller]
    fn refuses<T: DeserializeOwned + Debug>(text: &str, cause: &str) {
        let error = serde_json::from_str::<T>(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    refuses::<Sphere>(r#"{"radius": -1}"#, "radius is -1");
    refuses::<Sphere>(r#"{"radius": 1, "height": 1}"#, "unknown field");
    refuses::<Ray>(r#"{"origin": [0, 0, 0], "direction": [0, 0, 0]}"#, "the length of direction is 0");
    refuses::<Interval>(r#"{"low": "few", "high": 1}"#, "no number");
    refuses::<Color>(r#""red""#, "#rrggbb");
    refuses::<Mesh>(r#"{"vertices": [[0, 0, 0]], "triangles": [[0, 0, 7]]}"#, "7");
    refuses::<QuadMesh>(r#"{"vertices": [[0, 0, 0]], "normals": [], "quads": []}"#, "normals is 0");
    refuses::<mesh::Contour>(r#"{"points": [[0, 0], [1, 0], [0, 1]], "corners": [3]}"#, "a corner is 3");
    refuses::<octree::Block<3>>(r#"{"corner": [0, 0, 0], "level": 40}"#, "level is 40");
    refuses::<octree::Block<3>>(r#"{"corner": [1, 0, 0], "level": 1}"#, "a multiple of 2^1");
    refuses::<render::RangeImage>(r#"{"width": 2, "height": 2, "ranges": [1]}"#, "ranges is 1");
    refuses::<Intrinsics>(r#"{"extent": [1e9, 1], "middle": [0.5, 0.5]}"#, "extent is");
    refuses::<procedural::Word>(r#"{"symbols": [["]", []], ["[", []]]}"#, "open brackets is -1");
    refuses::<spline::Knots>(r#"{"degree": 1, "values": [0, 2, 1, 3]}"#, "knots[2] is 1");
    refuses::<Scene>(r#"{"formwork": 2, "solid": {"sphere": {"radius": 1}}}"#, "2");
}

#[test]
fn approx_tells_numbers_names_and_kinds_apart() -> Outcome {
    assert_ulps_eq!(Torus::new(0.1 + 0.2, 0.1)?, Torus::new(0.3, 0.1)?);
    assert_ulps_eq!(Aabb::EVERYWHERE, Aabb::EVERYWHERE);
    assert_ulps_ne!(Aabb::EVERYWHERE, Aabb::EMPTY);
    assert_ulps_ne!(Torus::new(0.3, 0.1)?, Torus::new(0.3, 0.1001)?);
    assert_ulps_ne!(Projection::Perspective(1.0), Projection::Orthographic(1.0));
    let source = Source::new([0.0; 3], 1.0, 1.0)?;
    assert_ulps_ne!(source.clone().with_part(part()), source);
    assert_ulps_ne!(Mesh::new(triangle()?.vertices().to_vec(), vec![[0, 2, 1]])?, triangle()?);
    Ok(())
}
