use approx::assert_relative_eq;
use formwork_core::{ParameterError, Point, Ray, Solid, Vector};
use formwork_csg::{Combine, Cone, Cuboid, Cylinder, HalfSpace, Quadric, Sphere, Torus, Transform};

type Outcome = Result<(), ParameterError>;

pub(crate) fn ends(solid: &dyn Solid, origin: [f64; 3], direction: [f64; 3]) -> Vec<f64> {
    solid.spans(&Ray::new(origin, direction).unwrap()).flat_map(|span| [span.enter, span.exit]).collect()
}

#[test]
fn coincident_faces_leave_no_skin_and_no_crack() -> Outcome {
    let cube = Cuboid::new([2.0; 3])?;
    let down = [0.0, 0.0, -1.0];
    assert_eq!(ends(&cube.difference(Cylinder::new(0.5, 2.0)?), [0.1, 0.0, 5.0], down), []);
    let pair = cube.translate([-1.0, 0.0, 0.0])?.union(cube.translate([1.0, 0.0, 0.0])?);
    assert_eq!(ends(&pair, [-5.0, 0.0, 0.0], [1.0, 0.0, 0.0]), [3.0, 7.0]);
    assert_eq!(ends(&pair, [0.0, 0.0, 5.0], down), [4.0, 6.0], "a ray in the shared face");
    for turned in [cube.rotate([1.0, 2.0, 3.0], 0.4)?, Torus::new(0.5, 0.4)?.rotate([1.0, 2.0, 3.0], 0.4)?] {
        let through = |solid: &dyn Solid| ends(solid, [0.4, 0.2, 5.0], down);
        assert_eq!(through(&turned.clone().difference(turned.clone())), []);
        assert_relative_eq!(through(&turned.clone().union(turned.clone()))[..], through(&turned)[..], epsilon = 1e-8);
    }
    Ok(())
}

#[test]
fn a_far_eye_keeps_its_precision() -> Outcome {
    let solids: [(&dyn Solid, f64); 4] = [
        (&Sphere::new(0.5)?, 0.4),
        (&Cylinder::new(0.5, 1.0)?, 0.4),
        (&Cone::new(1.0, 1.0)?, 0.4),
        (&Quadric::sphere(0.5)?, 0.4),
    ];
    for (solid, half) in solids {
        let found = ends(solid, [-1e9, 0.3, 0.0], [1.0, 0.0, 0.0]);
        assert_relative_eq!(found[..], [1e9 - half, 1e9 + half][..], epsilon = 1e-6);
    }
    Ok(())
}

#[test]
fn rays_along_axes_and_rulings_are_exact() -> Outcome {
    let cone = Cone::new(2.0, 2.0)?;
    let up = [0.0, 0.0, 1.0];
    let never = f64::INFINITY;
    assert_relative_eq!(ends(&cone, [0.0, 0.0, -5.0], up)[..], [4.0, 6.0][..]);
    let along_side = ends(&cone, [-2.0, 0.0, 2.0], [1.0, 0.0, -1.0]);
    assert_relative_eq!(along_side[..], [1.5, 3.0].map(|t| t * 2f64.sqrt())[..], epsilon = 1e-14);
    assert_eq!(ends(&Quadric::cylinder(1.0)?, [0.5, 0.0, 0.0], up), [0.0, never]);
    assert_eq!(ends(&Quadric::cylinder(1.0)?, [0.9, 0.9, 0.0], up), []);
    assert_eq!(ends(&Quadric::hyperboloid_of_two_sheets(1.0, 1.0)?, [0.0, 0.0, -5.0], up), [0.0, 4.0, 6.0, never]);
    assert_eq!(ends(&HalfSpace::new(up, 0.0)?, [0.0, 0.0, -1.0], [1.0, 0.0, 0.0]), [0.0, never]);
    let ring = ends(&Torus::new(2.0, 0.5)?, [-5.0, 0.0, 0.0], [1.0, 0.0, 0.0]);
    assert_relative_eq!(ring[..], [2.5, 3.5, 6.5, 7.5][..], epsilon = 1e-8);
    Ok(())
}

fn normals(solid: &dyn Solid, origin: [f64; 3], direction: [f64; 3]) -> Vec<(f64, bool, Vector)> {
    solid.hits(&Ray::new(origin, direction).unwrap()).map(|hit| (hit.distance, hit.enters, hit.normal)).collect()
}

#[test]
fn a_ray_through_a_shared_face_has_one_span_with_the_outer_normals() -> Outcome {
    let cube = Cuboid::new([2.0; 3])?;
    let x = Vector::x();
    let z = Vector::z();
    let pair = cube.translate(-x)?.union(cube.translate(x)?);
    assert_eq!(pair.spans(&Ray::new([-5.0, 0.0, 0.0], x)?).count(), 1);
    assert_eq!(normals(&pair, [-5.0, 0.0, 0.0], x.into()), [(3.0, true, -x), (7.0, false, x)]);
    assert_eq!(normals(&pair, [0.0, 0.0, -5.0], z.into()), [(4.0, true, -z), (6.0, false, z)], "in the face");
    assert_eq!(normals(&pair, [0.0; 3], x.into()), [(2.0, false, x)], "from the face");
    assert_eq!(normals(&pair, [-2.0, 0.0, 0.0], x.into()), [(0.0, true, -x), (4.0, false, x)], "from the surface");
    assert_eq!(normals(&HalfSpace::new(z, 0.0)?, [0.0, 0.0, 1.0], (-z).into()), [(1.0, true, z)]);
    Ok(())
}

#[test]
fn the_normals_of_a_hollow_ball_point_out_of_its_material_at_any_scale() -> Outcome {
    for size in [1e-9, 1.0, 1e9] {
        let shell = Sphere::new(2.0)?.difference(Sphere::new(1.0)?).scale(size)?;
        let hits = Vec::from_iter(shell.hits(&Ray::new([-5.0 * size, 0.6 * size, 0.0], Vector::x())?));
        assert_eq!(Vec::from_iter(hits.iter().map(|hit| hit.enters)), [true, false, true, false]);
        for (hit, radius) in hits.iter().zip([2.0, -1.0, -1.0, 2.0]) {
            assert_relative_eq!(hit.normal, hit.point.coords / (radius * size), epsilon = 1e-7);
        }
    }
    Ok(())
}

#[test]
fn a_ray_at_a_shared_corner_misses_or_hits_at_a_finite_place() -> Outcome {
    let cube = Cuboid::new([2.0; 3])?;
    let pair = cube.translate([-1.0; 3])?.union(cube.translate([1.0; 3])?);
    let steps = (0..125).map(|i| Vector::from([i % 5, i / 5 % 5, i / 25].map(|step| f64::from(step - 2))));
    for step in steps.filter(|step| step.amax() > 0.0) {
        let ray = Ray::new(Point::from(step * -4.0), step)?;
        let hits = Vec::from_iter(pair.hits(&ray));
        assert_eq!(hits.len(), 2 * pair.spans(&ray).count());
        for hit in &hits {
            assert!(pair.value(hit.point).abs() < 1e-7 && (hit.normal.norm() - 1.0).abs() < 1e-12, "{hit:?}");
        }
        // A ray that lies in a face may count either way.
        if step.iter().all(|&x| x != 0.0) {
            assert_eq!(hits.len(), if step.min() > 0.0 || step.max() < 0.0 { 2 } else { 0 }, "{step}");
        }
    }
    Ok(())
}

#[test]
fn a_ray_of_zero_or_nan_is_refused() {
    let refusal = |origin: [f64; 3], direction: [f64; 3]| Ray::new(origin, direction).unwrap_err().to_string();
    assert_eq!(refusal([0.0; 3], [0.0; 3]), "the length of direction is 0, but must be positive");
    assert_eq!(refusal([0.0; 3], [1.0, f64::NAN, 0.0]), "direction[1] is NaN, but must be finite");
    assert_eq!(refusal([f64::INFINITY, 0.0, 0.0], [1.0; 3]), "origin[0] is inf, but must be finite");
}
