//! Meshes from faces: features of any size, faces that are flush up to rounding, and triangles that are kept.

use std::{
    collections::HashSet,
    f64::consts::{FRAC_PI_2, PI},
    sync::{Arc, Mutex},
};

use formwork_blobby::{Blobs, Source};
use formwork_core::{
    Aabb, Color, Description, Implicit, Interval, Kind, Measurer, Mesh, Point, Progress, Shape, Solid, Tag, Vector,
    description::Boundary, forward_solid, seeded::for_all,
};
use formwork_csg::{Combine, Cone, Cuboid, Cylinder, Operation, Pattern, Quadric, Sphere, Torus, Transform, combine};
use formwork_deformation::Deform;
use formwork_mesh::{
    MeasureFaces, MeshError, MeshSolid, Mesher, Plane, Precision, Resolution, Slicer, Soundness, Warning,
};
use formwork_superquadric::{Superellipsoid, Superhyperboloid, Supertoroid};
use proptest::{array::uniform3, collection::vec, prelude::*, sample::select};

use crate::{Outcome, stored, turns};

fn block(low: [f64; 3], high: [f64; 3]) -> Shape {
    let aabb = Aabb::new(low, high);
    Cuboid::new(aabb.size()).unwrap().translate(aabb.center().coords).unwrap()
}

/// A mesh that is sound as an STL file holds it, and came with no warning.
fn quiet_mesh(solid: &dyn Solid, cells: usize) -> Mesh {
    let meshed = Mesher::new(Resolution::cells(cells)).with_precision(Precision::Single).mesh(solid).unwrap();
    assert_eq!(meshed.warnings(), []);
    assert_eq!(stored(meshed.mesh()).check(), Ok(()));
    meshed.into_mesh()
}

#[derive(Clone, Debug)]
enum Tree {
    /// One of the leaves, which may come again.
    Leaf(usize),
    Joined(Operation, Vec<Tree>),
}

impl Tree {
    fn solid(&self, leaves: &[Shape]) -> Shape {
        match self {
            Self::Leaf(index) => leaves[*index].clone(),
            Self::Joined(operation, parts) => combine(*operation, parts.iter().map(|part| part.solid(leaves))).unwrap(),
        }
    }
}

/// Primitives whose sizes and places are multiples of a half, so that they keep being flush and tangent.
fn snug_leaves() -> impl Strategy<Value = Shape> {
    let halves = |range: std::ops::RangeInclusive<i32>| range.prop_map(|count| f64::from(count) / 2.0);
    let primitives = prop_oneof![
        4 => uniform3(halves(1..=6)).prop_map(|size| Shape::new(Cuboid::new(size).unwrap())),
        3 => (halves(1..=3), halves(1..=6)).prop_map(|(r, h)| Shape::new(Cylinder::new(r, h).unwrap())),
        1 => halves(1..=3).prop_map(|r| Shape::new(Sphere::new(r).unwrap())),
        1 => (halves(1..=3), halves(1..=4)).prop_map(|(r, h)| Shape::new(Cone::new(r, h).unwrap())),
        1 => halves(2..=3).prop_map(|r| Shape::new(Torus::new(r, 0.5).unwrap())),
    ];
    let degrees = select(&[0.0, 0.0, 30.0, 45.0, 90.0, 90.0, 180.0f64]);
    (primitives, 0..3usize, degrees, uniform3(halves(-2..=2))).prop_map(|(solid, axis, degrees, place)| {
        solid.rotate(Vector::ith(axis, 1.0), degrees.to_radians()).unwrap().translate(place).unwrap()
    })
}

#[test]
fn flush_tangent_and_repeated_faces_give_sound_meshes_of_the_right_volume() {
    const LEAVES: usize = 6;
    let operations = select(&[Operation::Union, Operation::Union, Operation::Difference, Operation::Intersection]);
    let trees = (0..LEAVES).prop_map(Tree::Leaf).prop_recursive(3, 12, 4, move |parts| {
        (operations.clone(), vec(parts, 2..=4)).prop_map(|(operation, parts)| Tree::Joined(operation, parts))
    });
    for_all((vec(snug_leaves(), LEAVES), trees, turns()), 150, |(leaves, tree, (axis, degrees))| {
        // Each leaf is turned by itself, so its faces are flush with the others' only up to rounding.
        let turned = |leaf: &Shape| leaf.clone().rotate(axis, degrees.to_radians())?.translate([0.1, -0.7, 0.3]);
        let solid = tree.solid(&leaves.iter().map(turned).collect::<Result<Vec<_>, _>>()?);
        let meshed = Mesher::new(Resolution::cell_size(0.1)).with_precision(Precision::Single).mesh(&solid)?;
        let mesh = meshed.mesh();
        prop_assert_eq!(stored(mesh).check(), Ok(()));
        let is_fallback = |warning: &Warning| matches!(warning, Warning::Contoured { .. });
        prop_assert!(!meshed.warnings().iter().any(is_fallback));
        let rays = Measurer::new().with_tolerance(0.01).measure(&solid)?;
        let allowed = 0.005 * rays.area() + 0.02 * rays.volume() + 1e-6;
        prop_assert!((mesh.volume() - rays.volume()).abs() <= allowed, "{} for {}", mesh.volume(), rays.volume());
        // A skin has no volume, but it has area.
        prop_assert!(mesh.area() <= 1.1 * rays.area() + 0.1, "{} for {}", mesh.area(), rays.area());
        Ok(())
    });
}

#[test]
fn a_groove_far_below_the_cell_is_kept_exactly() -> Outcome {
    let ruler = block([0.0; 3], [300.0, 30.0, 2.0]).difference(block([5.0, -1.0, 1.75], [5.25, 6.0, 3.0]));
    let volume = 18_000.0 - 0.25 * 6.0 * 0.25;
    assert_eq!(quiet_mesh(&ruler, 16).volume(), volume);
    assert!((Measurer::new().measure_faces(&ruler)?.volume() - volume).abs() < 1e-9);
    assert_eq!(Slicer::new().section(&ruler, Plane::at_z(1.9)?)?.area(), 9000.0 - 1.5);
    Ok(())
}

#[test]
fn planes_have_the_fewest_triangles() {
    let plate = block([0.0; 3], [100.0, 60.0, 5.0]);
    assert_eq!(quiet_mesh(&plate.clone().union(block([9.0, 9.0, 5.0], [17.0, 11.0, 6.0])), 256).triangles().len(), 28);
    assert_eq!(quiet_mesh(&plate.union(block([50.0, 0.0, 0.0], [130.0, 60.0, 5.0])), 256).triangles().len(), 12);
}

#[test]
fn a_pin_fills_its_bore_however_it_is_turned_about_its_axis() -> Outcome {
    let tilted = |solid: Shape| solid.rotate([1.0, 2.0, 3.0], 0.7);
    let bore = tilted(Shape::new(Cylinder::new(3.0, 20.0)?))?;
    let pin = tilted(Cylinder::new(3.0, 4.0)?.rotate(Vector::z(), 0.123)?.rotate(Vector::x(), PI)?)?;
    let plugged = quiet_mesh(&tilted(Shape::new(Cuboid::new([20.0, 20.0, 4.0])?))?.difference(bore).union(pin), 64);
    assert_eq!((plugged.shells(), plugged.euler_number()), (1, 2));
    assert!((plugged.volume() - 1600.0).abs() < 1e-3);
    Ok(())
}

#[test]
fn a_ball_fills_its_socket_however_it_is_turned() -> Outcome {
    let ball = Sphere::new(1.0)?.rotate([1.0, 2.0, 3.0], 0.7)?;
    let mesh = quiet_mesh(&Cuboid::new([3.0; 3])?.difference(Sphere::new(1.0)?).union(ball), 32);
    assert_eq!(mesh.triangles().len(), 12);
    Ok(())
}

#[test]
fn a_round_wall_far_below_the_tolerance_stays_whole() -> Outcome {
    let bore = Cylinder::new(9.999, 40.0)?.rotate(Vector::z(), 0.05)?;
    let foil = quiet_mesh(&Cylinder::new(10.0, 20.0)?.difference(bore), 32);
    assert_eq!((foil.shells(), foil.euler_number()), (1, 0));
    assert!((foil.volume() / (PI * (100.0 - 9.999f64.powi(2)) * 20.0) - 1.0).abs() < 0.01);
    Ok(())
}

#[test]
fn parts_that_only_touch_are_parted() -> Outcome {
    let cube = |x: f64, y: f64, z: f64| block([x, y, z], [x + 1.0, y + 1.0, z + 1.0]);
    let rod = Cylinder::new(0.25, 0.5)?.rotate(Vector::x(), FRAC_PI_2)?.translate([0.5, 0.5, 1.25])?;
    for other in [cube(1.0, 1.0, 0.0), cube(1.0, 1.0, 1.0), rod] {
        let mesh = quiet_mesh(&cube(0.0, 0.0, 0.0).union(other), 64);
        assert_eq!((mesh.shells(), mesh.euler_number()), (2, 4));
    }
    Ok(())
}

#[test]
fn each_kind_of_face_is_within_the_tolerance() -> Outcome {
    let cube = Cuboid::new([3.0; 3])?;
    let solids = [
        Shape::new(Torus::new(1.0, 0.3)?),
        Shape::new(Torus::new(0.5, 1.0)?),
        Shape::new(Superellipsoid::new([1.0, 0.5, 2.0], [0.2, 1.7])?),
        Shape::new(Superellipsoid::new([1.0, 0.5, 2.0], [2.5, 1.0])?),
        Shape::new(Supertoroid::new(1.0, [0.3, 0.5], [0.4, 0.3])?),
        cube.intersection(Superhyperboloid::one_sheet([0.5, 0.7, 1.0], [0.8, 0.5])?),
        cube.intersection(Superhyperboloid::two_sheets([0.5, 0.7, 0.5], [1.0, 1.0])?),
        cube.intersection(Quadric::paraboloid(0.2)?.rotate([1.0, 1.0, 0.0], 0.4)?),
        cube.intersection(Quadric::hyperboloid_of_two_sheets(0.5, 0.6)?),
        cube.difference(Quadric::cylinder(0.5)?.scale_axes([1.0, 2.0, 1.0])?),
        cube.intersection(Quadric::plane([1.0, 2.0, 3.0], 0.2)?),
        Cuboid::new([1.0, 0.2, 4.0])?.twist(1.0)?.bend(0.3, 0.5)?,
    ];
    for solid in solids {
        let meshed = Mesher::new(Resolution::cell_size(0.1)).mesh(&solid)?;
        let faces = MeshSolid::new(meshed.mesh())?;
        assert_eq!((meshed.mesh().check(), meshed.warnings()), (Ok(()), &[][..]), "{solid:?}");
        let mut hits = 0;
        for step in 0..900 {
            let origin = Point::new(f64::from(step % 30) * 0.1 - 1.47, -5.0, f64::from(step / 30) * 0.1 - 1.46);
            for hit in solid.hits(&formwork_core::Ray::new(origin, Vector::y())?) {
                assert!(faces.value(hit.point).abs() <= 0.005, "{solid:?} at {}", hit.point);
                hits += 1;
            }
        }
        assert!(hits > 50, "{solid:?}");
    }
    Ok(())
}

#[test]
fn the_tip_of_a_thin_lens_is_within_the_tolerance() -> Outcome {
    let ball = |x: f64| Sphere::new(1.0).and_then(|ball| ball.translate([x, 0.0, 0.0]));
    let lens = ball(-0.98)?.intersection(ball(0.98)?).union(block([-1.0, 2.0, 0.0], [1.0, 3.0, 1.0]));
    let meshed = Mesher::new(Resolution::cell_size(0.1)).mesh(&lens)?;
    assert_eq!(meshed.warnings(), []);
    let faces = MeshSolid::new(meshed.mesh())?;
    let rim = (1.0 - 0.98f64.powi(2)).sqrt();
    for angle in (0..100).map(|step| f64::from(step) * PI / 50.0) {
        assert!(faces.value(Point::new(0.0, rim * angle.cos(), rim * angle.sin())) <= 0.005);
    }
    Ok(())
}

#[test]
fn a_small_blob_is_contoured_at_its_own_scale_and_joins_exact_faces() -> Outcome {
    let bead = Blobs::new(1.0, [Source::new([50.0, 20.0, 2.0], 2.0, 400.0)?])?;
    let mesh = quiet_mesh(&block([0.0; 3], [200.0, 40.0, 2.0]).union(bead), 32);
    let top = mesh.bounds().high().z - 2.0;
    assert!((top / (2f64.ln() / 400.0).sqrt() - 1.0).abs() < 0.05, "{top}");
    assert_eq!((mesh.shells(), mesh.euler_number()), (1, 2));
    Ok(())
}

#[test]
fn a_bent_plate_keeps_its_slit() -> Outcome {
    let plate = Cuboid::new([0.02, 2.0, 10.0])?.difference(Cuboid::new([1.0, 0.01, 5.0])?);
    let mesh = quiet_mesh(&plate.bend(0.2, 0.0)?, 32);
    assert_eq!((mesh.shells(), mesh.euler_number()), (1, 0));
    assert!((mesh.volume() / (0.4 - 0.001) - 1.0).abs() < 0.01);
    Ok(())
}

#[test]
fn curved_faces_of_different_kinds_that_coincide_are_contoured_with_a_warning() -> Outcome {
    let same_ball = Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?;
    let filled = Cuboid::new([3.0; 3])?.difference(Sphere::new(1.0)?).union(same_ball);
    let meshed = Mesher::new(Resolution::cells(32)).mesh(&filled)?;
    assert!(matches!(meshed.warnings().first(), Some(Warning::Contoured { .. })));
    assert!((meshed.mesh().area() - 54.0).abs() < 1e-3);
    Ok(())
}

#[test]
fn a_drilled_mesh_keeps_the_triangles_that_the_drill_misses() -> Outcome {
    let ring = quiet_mesh(&Torus::new(2.0, 0.7)?.rotate([1.0, 0.2, 0.0], 0.3)?, 32);
    let drilled =
        quiet_mesh(&MeshSolid::new(&ring)?.difference(Cylinder::new(0.3, 9.0)?.translate([2.0, 0.0, 0.0])?), 32);
    let bits = |corners: [Point; 3]| corners.map(|corner| <[f64; 3]>::from(corner).map(f64::to_bits));
    let kept = HashSet::<_>::from_iter(drilled.corners().map(bits));
    let missed = Vec::from_iter(ring.corners().filter(|corners| corners.iter().all(|p| (p.x - 2.0).hypot(p.y) > 0.8)));
    assert!(
        missed.len() > ring.triangles().len() / 2 && missed.into_iter().all(|corners| kept.contains(&bits(corners)))
    );
    assert_eq!(drilled.euler_number(), -2);
    Ok(())
}

#[test]
fn a_file_is_cut_in_its_own_face_although_f32_stores_that_lower() -> Outcome {
    let plate = MeshSolid::new(&quiet_mesh(&block([0.0; 3], [20.0, 10.0, 0.9]), 16))?;
    assert!(plate.bounds().high().z < 0.9);
    assert_eq!(Slicer::new().section(&plate, Plane::at_z(0.9)?)?.area(), 200.0);
    Ok(())
}

#[test]
fn parts_that_meet_in_one_plane_have_a_sharp_border() -> Outcome {
    let [red, blue] = [[255, 0, 0], [0, 0, 255]].map(Color::new);
    let bar =
        block([0.0; 3], [10.0, 1.0, 1.0]).colored(red)?.union(block([10.0, 0.0, 0.0], [30.0, 1.0, 1.0]).colored(blue)?);
    let colored = Mesher::default().mesh(&bar)?.colored_by(&bar);
    for (triangle, [a, b, c]) in colored.mesh().triangles().iter().zip(colored.mesh().corners()) {
        let wanted = if a.x + b.x + c.x < 30.0 { red } else { blue };
        assert_eq!(triangle.map(|vertex| colored.parts()[vertex as usize].color()), [Some(wanted); 3]);
    }
    Ok(())
}

#[test]
fn a_solid_of_a_user_gives_its_own_faces() -> Outcome {
    #[derive(Debug)]
    struct Blade(Shape);

    const BLADE: Kind = Kind::new("blade", |_| Ok(Shape::new(Blade(block([0.0; 3], [9.0, 1e-4, 1.0])))));

    impl Solid for Blade {
        forward_solid!(0, except describe, operands, placement);

        fn describe(&self) -> Option<Description> {
            let outline = [[0.0, 0.0], [9.0, 0.0], [9.0, 1e-4], [0.0, 1e-4]].map(Into::into);
            Some(
                Description::new(BLADE)
                    .with_faces(move |_| Some(Boundary::prism(vec![outline.to_vec()], Interval::new(0.0, 1.0)))),
            )
        }
    }

    let mesh = quiet_mesh(&Description::new(BLADE).build()?, 4);
    assert_eq!(mesh.triangles().len(), 12);
    assert!((mesh.volume() / 9e-4 - 1.0).abs() < 1e-6);
    Ok(())
}

#[test]
fn many_holes_show_progress_and_can_be_cancelled() -> Outcome {
    let holes = Cylinder::new(1.0, 2.0)?.repeat_row([3.0, 0.0, 0.0], 30)?.repeat_row([0.0, 3.0, 0.0], 30)?;
    let plate = block([-2.0, -2.0, -1.0], [89.0, 89.0, 1.0]).difference(holes);
    let shares = Arc::new(Mutex::new(Vec::new()));
    let record = shares.clone();
    let progress = Progress::new(move |share| record.lock().unwrap().push(share));
    assert_eq!(Mesher::default().with_progress(progress.clone()).mesh(&plate)?.mesh().euler_number(), 2 - 2 * 900);
    let tenths = HashSet::<_>::from_iter(shares.lock().unwrap().iter().map(|share| (10.0 * share) as u8));
    assert!(tenths.len() >= 6 && tenths.contains(&10), "{tenths:?}");
    progress.cancel();
    assert!(matches!(Mesher::default().with_progress(progress).mesh(&plate), Err(MeshError::Cancelled(_))));
    Ok(())
}

#[test]
fn curved_faces_are_measured_within_the_tolerance() -> Outcome {
    let measures = Measurer::new().measure_faces(&Torus::new(2.0, 0.5)?)?;
    assert!(
        (measures.volume() / (PI * PI) - 1.0).abs() < 2e-4 && (measures.area() / (4.0 * PI * PI) - 1.0).abs() < 2e-4
    );
    assert!(measures.error() > 0.0 && measures.error() <= 1e-3);
    Ok(())
}

#[test]
fn cylinders_on_one_axis_have_the_volume_of_their_spans() {
    // Whole numbers make them overlap, abut, repeat and leave gaps.
    let spans = vec((0..12u32, 1..5u32, any::<bool>(), select(&[1.0, 1.0, 0.5f64])), 2..24);
    for_all((spans, turns(), any::<bool>()), 60, |(spans, (axis, degrees), is_bore)| {
        let turned = |solid: Shape| solid.rotate(axis, degrees.to_radians());
        let strut = |&(start, length, is_reversed, radius): &(u32, u32, bool, f64)| {
            let upright =
                Cylinder::new(radius, length.into())?.rotate(Vector::x(), if is_reversed { PI } else { 0.0 })?;
            turned(upright.translate([0.0, 0.0, f64::from(start) + f64::from(length) / 2.0])?)
        };
        let rod = combine(Operation::Union, spans.iter().map(strut).collect::<Result<Vec<_>, _>>()?)?;
        let widest =
            |z: u32| spans.iter().filter(|it| (it.0..it.0 + it.1).contains(&z)).map(|it| it.3).fold(0.0, f64::max);
        let volume: f64 = (0..16).map(|z| PI * widest(z).powi(2)).sum();
        let solid = if is_bore { turned(block([-2.0, -2.0, 0.0], [2.0, 2.0, 16.0]))?.difference(rod) } else { rod };
        let mesh = Mesher::new(Resolution::cell_size(0.02)).mesh(&solid)?.into_mesh();
        prop_assert_eq!(mesh.check(), Ok(()));
        let found = if is_bore { 256.0 - mesh.volume() } else { mesh.volume() };
        prop_assert!((0.996..=1.0001).contains(&(found / volume)), "{found} for {volume}");
        Ok(())
    });
}

#[test]
fn the_creases_of_a_strut_lattice_are_within_the_tolerance() -> Outcome {
    let mut struts = Vec::new();
    for (axis, step) in (0..3).flat_map(|axis| [-1.5, -0.5, 0.5, 1.5].map(|step| (axis, step))) {
        let strut = Cylinder::new(0.2 + 0.01 * axis as f64, 1.1)?.translate([0.0, 0.0, step])?;
        // The struts cross away from the first of each line, whose field says nothing of that place.
        struts.push(strut.translate([0.0, 0.0, -1.0])?.rotate([1.0; 3], axis as f64 * 2.0 * PI / 3.0)?);
    }
    let solid = combine(Operation::Union, struts)?;
    let tolerance = 0.002;
    let mesh = Mesher::new(Resolution::cell_size(20.0 * tolerance)).mesh(&solid)?.into_mesh();
    assert_eq!((mesh.check(), mesh.shells(), mesh.euler_number()), (Ok(()), 1, 2));
    let surface = MeshSolid::new(&mesh)?;
    let crease = (0..720).map(|step| f64::from(step).to_radians() / 2.0).map(|angle| {
        let (x, y) = (0.2 * angle.cos(), 0.2 * angle.sin());
        Point::new(x, y, (0.21f64.powi(2) - y * y).sqrt())
    });
    let shown = crease.filter(|point| solid.value(*point).abs() < 1e-9);
    let worst = shown.map(|point| surface.value(point).abs()).reduce(f64::max);
    assert!(worst.is_some_and(|worst| worst <= tolerance), "{worst:?}");
    Ok(())
}

#[test]
fn fine_balls_have_the_volumes_of_their_lenses() {
    // Most of their faces have no cut. Some lie within the other ball, and some share its vertices.
    let places = prop_oneof![uniform3(-1.0..1.0f64), uniform3(select(&[0.0, 0.5, 1.0, -0.25]))];
    let operations = select(&[Operation::Union, Operation::Intersection, Operation::Difference]);
    for_all((places, select(&[1.0, 0.5, 0.25f64]), operations), 40, |(place, r, operation)| {
        let d = Vector::from(place).norm();
        let [large, small] = [1.0, r].map(|radius: f64| 4.0 / 3.0 * PI * radius.powi(3));
        let lens = match d {
            _ if d <= 1.0 - r => small,
            _ if d >= 1.0 + r => 0.0,
            _ => PI * (1.0 + r - d).powi(2) * (d * d + 2.0 * d * (1.0 + r) - 3.0 * (1.0 - r).powi(2)) / (12.0 * d),
        };
        let volume = match operation {
            Operation::Union => large + small - lens,
            Operation::Intersection => lens,
            _ => large - lens,
        };
        let solid = combine(operation, [Shape::new(Sphere::new(1.0)?), Sphere::new(r)?.translate(place)?])?;
        let mesh = Mesher::new(Resolution::cell_size(0.02)).mesh(&solid)?.into_mesh();
        prop_assert_eq!(mesh.check(), Ok(()));
        prop_assert!((mesh.volume() - volume).abs() <= 0.001 * mesh.area() + 1e-9, "{} for {volume}", mesh.volume());
        Ok(())
    });
}
