//! The dimensions of what the examples `implant` and `morph` make of their own inputs.

use formwork::{offset, prelude::*};

#[expect(dead_code, reason = "its `main` only handles files")]
#[path = "../implant.rs"]
mod implant;
#[expect(dead_code, reason = "its `main` only handles files")]
#[path = "../morph.rs"]
mod morph;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// A mesh that is sound, in one piece, and came with no warning.
fn clean_mesh(mesher: Mesher, solid: &Shape) -> Outcome<Mesh> {
    let meshed = mesher.mesh(solid)?;
    assert_eq!((meshed.warnings(), meshed.mesh().check(), meshed.mesh().shells()), (&[][..], Ok(()), 1));
    assert!(offset::warnings(solid).is_empty());
    Ok(meshed.into_mesh())
}

#[track_caller]
fn assert_near(found: f64, expected: f64, error: f64) {
    assert!((found - expected).abs() <= error, "{found} is not within {error} of {expected}");
}

#[test]
fn the_implant_fits_its_hole() -> Outcome {
    use implant::{BONE_LEVEL, CLEARANCE, HOLE_RADIUS, SIDE, THICKNESS, TOLERANCE};
    let [bone, plate] = implant::design(&implant::phantom()?.above(BONE_LEVEL)?)?;
    let bone = MeshSolid::new(&clean_mesh(implant::mesher(), &bone)?)?;
    let mesh = clean_mesh(implant::mesher(), &plate)?;
    let plate = MeshSolid::new(&mesh)?;
    assert_eq!(mesh.euler_number(), 2 - 2 * 4, "it has four screw holes");

    // Each mesh may be off by the tolerance. No overlap follows, since the bone is one piece that reaches far beyond.
    let middles = mesh.corners().map(|[a, b, c]| a + (b - a + (c - a)) / 3.0);
    let gaps = mesh.vertices().iter().copied().chain(middles).map(|point| bone.value(point));
    assert_near(gaps.fold(f64::INFINITY, f64::min), CLEARANCE, 2.0 * TOLERANCE);

    let inner = plate.hits(&Ray::new(bone.bounds().center(), SIDE)?).next().ok_or("the hole is open")?;
    let through = plate.spans(&Ray::new(inner.point + inner.normal, -inner.normal)?).next().ok_or("no plate")?;
    assert_near(through.exit - through.enter, THICKNESS, 2.0 * TOLERANCE);

    // All round the hole, a ray runs from within the plate to the bone.
    let axis = -inner.normal;
    let across = axis.cross(&Vector::z()).normalize();
    for step in 0..24 {
        let (y, x) = f64::from(step).sin_cos();
        let way = x * across + y * axis.cross(&across);
        let below = inner.point + (HOLE_RADIUS - 2.0) * way - 10.0 * axis;
        let face = plate.hits(&Ray::new(below, axis)?).next().ok_or("the plate is too small")?;
        let ray = Ray::new(face.point + 0.5 * axis, way)?;
        let edge = plate.hits(&ray).next().ok_or("the plate has no edge")?;
        let wall = bone.hits(&ray).next().ok_or("the ray misses the bone")?;
        assert_near(wall.distance, 2.0, 0.5);
        assert_near(wall.distance - edge.distance, CLEARANCE, 2.0 * TOLERANCE);
    }
    Ok(())
}

#[test]
fn the_morph_starts_from_the_scanned_sizes_and_its_volume_is_linear() -> Outcome {
    let (objects, up) = morph::recover(&morph::simulated_frame()?)?;
    assert_near(up.z, 1.0, 1e-4);
    for (object, truth) in objects.iter().zip([[0.04, 0.05, 0.07], [0.04, 0.04, 0.06]]) {
        let mut radii = <[f64; 3]>::from(object.shape().radii());
        radii.sort_by(f64::total_cmp);
        radii.into_iter().zip(truth).for_each(|(found, truth)| assert_near(found, truth, 0.003));
    }

    let star = morph::star(0.11, up)?;
    let of_star = Measurer::new().with_tolerance(0.005).measure(&star)?.volume();
    let [first, second] = objects.map(|object| object.shape().volume());
    for t in [0.0, 0.5, 1.0] {
        let mesh = clean_mesh(morph::mesher(), &morph::morph(objects, &star, t)?)?;
        assert_near(mesh.volume() / ((1.0 - t) * (first + of_star) + t * second), 1.0, 0.01);
    }
    Ok(())
}
