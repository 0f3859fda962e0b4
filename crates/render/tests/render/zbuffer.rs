use formwork_core::{Cancelled, Mesh, Operation, Point, Progress, Shape, Tag, Vector};
use formwork_csg::{Combine, Cuboid, Cylinder, HalfSpace, Quadric, Sphere, Torus, Transform, combine};
use formwork_deformation::Deform;
use formwork_render::{Assembler, Assembly, Camera, Faces, RangeImage, RenderError, Renderer};

use crate::{
    Outcome,
    ranges::{SIZE, UP, assert_ranges, ranges},
};

fn assemble(solid: &Shape) -> Assembly {
    Assembler::new(24).unwrap().assemble(solid.clone()).unwrap()
}

fn oblique() -> Camera {
    Camera::perspective([3.1, -4.3, 3.7], [0.0; 3], [0.0, 0.0, 1.0], 0.6).unwrap()
}

fn cube(side: f64, at: [f64; 3]) -> Shape {
    Cuboid::new([side; 3]).unwrap().translate(at).unwrap()
}

/// The pixels whose ranges are more than `tolerance` apart, or that only one image hits.
fn differences(a: &RangeImage, b: &RangeImage, tolerance: f64) -> usize {
    let same = |a: f64, b: f64| (a - b).abs() <= tolerance || a.is_nan() && b.is_nan();
    a.ranges().iter().zip(b.ranges()).filter(|&(&a, &b)| !same(a, b)).count()
}

/// Meshes of curved parts have their outlines a little off, so a fiftieth of the hits may differ.
#[track_caller]
fn assert_like_rays(assembly: &Assembly, solid: &Shape, camera: Camera) {
    let found = ranges(assembly, camera);
    let exact = ranges(solid, camera);
    let wrong = differences(&found, &exact, 0.06);
    assert!(exact.hits() > 300 && 50 * wrong <= exact.hits(), "{wrong} of {} differ", exact.hits());
}

#[test]
fn flush_faces_leave_no_skin_and_no_speckle_at_any_scale() -> Outcome {
    let block = || cube(2.0, [0.0; 3]);
    let solids = [
        block().difference(cube(1.0, [0.5, -0.5, 0.5])),
        block().union(block()),
        block().intersection(block()),
        block().difference(block()),
        cube(1.0, [-0.5, 0.0, 0.0]).intersection(cube(1.0, [0.5, 0.0, 0.0])),
        // This wall is far thinner than the tolerance, but flat triangles have no error.
        block().difference(cube(1.9998, [0.0; 3])),
    ];
    for (solid, scale) in solids.iter().flat_map(|solid| [1e-9, 1e9].map(|scale| (solid, scale))) {
        let solid = solid.clone().rotate([1.0, 2.0, 3.0], 0.4)?.scale(scale)?;
        let camera = Camera::perspective(oblique().eye() * scale, [0.0; 3], oblique().up(), 0.6)?;
        assert_eq!(differences(&ranges(&assemble(&solid), camera), &ranges(&solid, camera), 1e-5 * scale), 0);
    }
    Ok(())
}

#[test]
fn curved_faces_that_coincide_cancel_though_their_meshes_differ() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let nothing = ball.difference(ball.rotate([1.0, 2.0, 3.0], 0.4)?);
    assert_eq!(ranges(&assemble(&nothing), oblique()).hits(), 0);
    let ends = Cylinder::new(1.0, 2.0)?.difference(Cylinder::new(1.0, 1.4)?.rotate(Vector::z(), 0.3)?);
    assert_like_rays(&assemble(&ends), &ends, oblique());
    Ok(())
}

#[test]
fn rings_are_right_in_any_tree_and_from_within() -> Outcome {
    let ring = Shape::new(Torus::new(1.0, 0.45)?);
    let turned = ring.clone().rotate(Vector::x(), 1.2)?;
    let mirrored = ring.clone().scale_axes([-1.1, 0.8, 1.5])?.translate([0.3, 0.0, 0.2])?;
    let solids = [
        ring.clone().union(turned.clone()).difference(mirrored.clone()),
        cube(2.2, [0.0; 3]).difference(ring.clone().difference(turned.clone().intersection(mirrored.clone()))),
        ring.clone().intersection(turned.union(mirrored)),
    ];
    // The eye is in the ring, in the parts' overlap, and in the hole.
    let from = |eye| Camera::perspective(eye, [0.9, -1.0, 0.1], [0.0, 0.0, 1.0], 2.0);
    let section = Camera::orthographic([0.0, 0.0, 0.1], [0.0; 3], UP, 2.9)?;
    let mut assembler = Assembler::new(48)?;
    for solid in &solids {
        let assembly = assembler.assemble(solid.clone())?;
        for camera in [oblique(), section, from([0.05, -1.0, -0.3])?, from([1.0, 0.05, 0.1])?, from([0.0; 3])?] {
            assert_like_rays(&assembly, solid, camera);
        }
    }
    assert_eq!(assembler.meshed(), 2);
    Ok(())
}

#[test]
fn an_eye_inside_sees_no_face_between_two_parts() -> Outcome {
    let bar = cube(2.0, [0.0, 0.0, 1.0]).union(cube(2.0, [0.0, 0.0, -1.0]));
    let camera = Camera::perspective([0.0, 0.0, 1.0], [0.0; 3], UP, 2.0 * 0.5f64.atan())?;
    assert_ranges(&ranges(&assemble(&bar), camera), 1e-5, |x, y| Some(x.abs().max(y.abs()).recip().min(3.0)));
    Ok(())
}

#[test]
fn endless_and_huge_parts_are_meshed_where_they_matter() -> Outcome {
    let sides = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    let planes = sides.map(|normal| Shape::new(HalfSpace::new(normal, 0.6).unwrap()));
    let solids = [
        combine(Operation::Intersection, planes)?,
        cube(2.0, [0.0; 3]).difference(Quadric::hyperboloid_of_one_sheet(0.5, 1.0)?),
        cube(2.0, [0.0; 3]).difference(Sphere::new(1e4)?.translate([0.0, 0.0, 1e4])?),
    ];
    solids.iter().for_each(|solid| assert_like_rays(&assemble(solid), solid, oblique()));
    let floor = assemble(&Shape::new(HalfSpace::new(Vector::z(), 0.0)?));
    assert_ranges(&ranges(&floor, Camera::orthographic([0.0, 0.0, 5.0], [0.0; 3], UP, 2.0)?), 1e-5, |_, _| Some(5.0));
    Ok(())
}

#[test]
fn an_endless_solid_keeps_its_finite_parts() -> Outcome {
    let scene = HalfSpace::new(Vector::z(), 0.0)?.union(cube(20.0, [50.0, 0.0, 0.0]));
    let camera = Camera::orthographic([50.0, 0.0, 15.0], [50.0, 0.0, 0.0], UP, 29.0)?;
    let expected = |x: f64, y: f64| Some(if 29.0 * x.abs().max(y.abs()) < 10.0 { 5.0 } else { 15.0 });
    assert_ranges(&ranges(&assemble(&scene), camera), 1e-5, expected);
    Ok(())
}

#[test]
fn a_section_along_a_face_shows_what_is_beyond_it() -> Outcome {
    let block = assemble(&cube(2.0, [0.0; 3]));
    for (z, range) in [(1.0, Some(0.0)), (-1.0, None)] {
        assert_ranges(&ranges(&block, Camera::orthographic([0.0, 0.0, z], [0.0, 0.0, -9.0], UP, 1.0)?), 0.0, |_, _| {
            range
        });
    }
    Ok(())
}

#[test]
fn a_part_that_is_too_thin_to_mesh_is_told_of() -> Outcome {
    #[derive(Debug)]
    struct Field(formwork_core::Shape);

    impl formwork_core::Solid for Field {
        formwork_core::forward_solid!(0, except describe, operands, placement);
    }

    let foil = Cuboid::new([2.0, 2.0, 1e-5])?.translate([0.0, 0.0, 7.0])?;
    assert!(assemble(&foil).too_thin().is_empty());
    let foil = assemble(&formwork_core::Shape::new(Field(foil)));
    assert!(matches!(foil.too_thin(), [near] if (near.z - 7.0).abs() < 0.2), "{:?}", foil.too_thin());
    assert!(assemble(&cube(2.0, [0.0; 3])).too_thin().is_empty());
    Ok(())
}

#[test]
fn moving_a_part_meshes_nothing() -> Outcome {
    let drill = cube(1.6, [0.0; 3]).difference(Cylinder::new(0.4, 3.0)?.translate([0.6, 0.0, 0.0])?).twist(0.5)?;
    let ball = Shape::new(Sphere::new(0.6)?);
    let mut assembler = Assembler::new(32)?;
    for step in [0.0, 0.3, 0.6] {
        let solid = drill
            .clone()
            .rotate(Vector::x(), step)?
            .difference(ball.clone().named("dent")?.translate([step, -0.7, 0.7])?);
        assert_like_rays(&assembler.assemble(solid.clone())?, &solid, oblique());
        assert_eq!(assembler.meshed(), 3);
    }
    let grown = ball.scale(2.5)?;
    assert_like_rays(&assembler.assemble(grown.clone())?, &grown, oblique());
    assert_eq!(assembler.meshed(), 4);
    Ok(())
}

#[test]
fn the_passes_show_the_faces_of_one_solid_in_and_out_of_another() -> Outcome {
    // Two bars across a slab. One is flush with its top, and the other holds its bottom.
    let slab = Shape::new(Cuboid::new([2.0, 2.0, 1.0])?);
    let bars = Cuboid::new([0.5, 3.0, 0.5])?.translate([0.0, 0.0, 0.25])?;
    let bars = bars.union(Cuboid::new([3.0, 0.5, 0.5])?.translate([0.0, 0.0, -0.5])?);
    let camera = Camera::orthographic([0.0, 0.0, 5.0], [0.0; 3], UP, 2.9)?;
    let mut assembler = Assembler::new(16)?;
    for (faces, range) in [(Faces::Front, 4.5), (Faces::Back, 5.5)] {
        let interior = assembler.interior(slab.clone(), faces, bars.clone())?;
        let exterior = assembler.exterior(slab.clone(), faces, bars.clone())?;
        for (pass, wanted) in [(interior, true), (exterior, false)] {
            assert_ranges(&ranges(&pass, camera), 1e-5, |x, y| {
                let is_in_bar = 2.9 * if faces == Faces::Front { x.abs() } else { y.abs() } < 0.25;
                (2.9 * x.abs().max(y.abs()) < 1.0 && is_in_bar == wanted).then_some(range)
            });
        }
    }
    Ok(())
}

#[test]
fn a_tall_tree_is_drawn_and_an_absurd_one_is_refused() -> Outcome {
    let unit = Shape::new(Cuboid::new([1.0; 3])?);
    let link = |chain: Shape, i: u32| {
        let part = unit.clone().translate([f64::from(i % 7) / 4.0 - 0.8, f64::from(i % 5) / 3.0 - 0.7, 0.0]).unwrap();
        if i.is_multiple_of(2) { chain.union(part) } else { chain.difference(part) }
    };
    let tall = (0..3001).fold(unit.clone(), link);
    let renderer = Renderer::new(12, 9)?.with_camera(oblique());
    assert_eq!(differences(&renderer.range_image(&assemble(&tall))?, &renderer.range_image(&tall)?, 1e-5), 0);
    let doubled = (0..60).fold(unit, |solid, _| combine(Operation::Union, vec![solid; 1000]).unwrap());
    assert!(matches!(Assembly::new(doubled), Err(RenderError::Parameter(_))));
    Ok(())
}

#[test]
fn a_bad_resolution_and_a_cancelled_job_are_errors() -> Outcome {
    assert!(matches!(Assembler::new(0), Err(RenderError::Parameter(_))));
    assert!(matches!(Assembler::new(usize::MAX)?.assemble(Sphere::new(1.0)?), Err(RenderError::Mesh(_))));
    let progress = Progress::default();
    progress.cancel();
    assert_eq!(Assembler::default().with_progress(progress).assemble(Sphere::new(1.0)?).err(), Some(Cancelled.into()));
    Ok(())
}

#[test]
fn shading_and_shadows_match_those_of_rays() -> Outcome {
    let solid = cube(2.0, [0.0; 3]).difference(Sphere::new(1.25)?);
    let renderer = Renderer::new(SIZE[0], SIZE[1])?.with_camera(oblique());
    let found = renderer.picture(&Assembler::new(64)?.assemble(solid.clone())?)?;
    let exact = renderer.picture(&solid)?;
    let unlike = found.pixels().iter().zip(exact.pixels()).filter(|(a, b)| a[0].abs_diff(b[0]) > 12).count();
    assert!(100 * unlike < exact.hits(), "{unlike} of {} differ", exact.hits());
    Ok(())
}

#[test]
fn triangles_leave_no_crack_where_samples_fall_on_their_edges_and_corners() -> Outcome {
    // A fan around the middle pixel, whose rim reaches behind a perspective eye.
    let rim = [[9., 0.], [9., 9.], [0., 9.], [-9., 9.], [-9., 0.], [-9., -9.], [0., -9.], [9., -9.]];
    let vertices = rim.iter().chain(&[[0.0; 2]]).map(|&[x, y]| Point::new(x, y, x / 4.0)).collect();
    let fan = Mesh::new(vertices, (0..8).map(|i| [8, i, (i + 1) % 8]).collect())?;
    for camera in [
        Camera::perspective([0.0, 0.0, 1.0], [0.0; 3], UP, 1.0)?,
        Camera::orthographic([0.0, 0.0, 3.0], [0.0; 3], UP, 9.0)?,
    ] {
        assert_eq!(Renderer::new(129, 129)?.with_camera(camera).picture_of_mesh(&fan, &[])?.hits(), 129 * 129);
    }
    // Were a layer counted twice, a ray through the nearest corner or its edges would miss.
    let block = cube(2.0, [0.0; 3]);
    let camera = Camera::perspective([3.0; 3], [0.0; 3], UP, 0.2)?;
    assert_eq!(differences(&ranges(&assemble(&block), camera), &ranges(&block, camera), 1e-5), 0);
    Ok(())
}
