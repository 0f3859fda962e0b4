use formwork_core::{Point, Solid, Vector};
use formwork_csg::{Combine, Cuboid, HalfSpace, Sphere, Torus, Transform};
use formwork_fusion::{Fuse, Fuser, FusionError, Operand};

use crate::Outcome;

#[test]
fn shapes_that_do_not_overlap_are_refused_with_a_point_between() -> Outcome {
    let ball = Sphere::new(1.0)?;
    for by in [[3.0, 0.0, 0.0], [1.5, 1.5, 0.0], [2.0, 0.0, 0.0]] {
        for fuser in [Fuser::new(), Fuser::new().with_center([0.0; 3])] {
            let Err(FusionError::Disjoint { near, .. }) = fuser.fuse(ball, ball.translate(by)?) else {
                panic!("{by:?}")
            };
            assert!((near.coords - Vector::from(by) / 2.0).norm() < 0.1, "{near}");
        }
    }
    let cube = Cuboid::new([1.0; 3])?;
    assert!(matches!(cube.fuse(cube.translate([1.0, 0.0, 0.0])?), Err(FusionError::Disjoint { .. })));
    assert!(ball.fuse(ball.translate([1.15, 1.15, 1.15])?).is_ok());
    Ok(())
}

#[test]
fn each_other_fault_is_named() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let ring = Torus::new(1.0, 0.3)?;
    let text = |outcome: Result<_, FusionError>| outcome.map(drop::<formwork_fusion::Fusion>).unwrap_err().to_string();
    let about = |x: f64| Fuser::new().with_center([x, 0.0, 0.0]);
    assert_eq!(text(about(0.7).fuse(ball, Sphere::new(0.5)?)), "the centre (0.7, 0, 0) is not inside the second shape");
    assert_eq!(text(about(f64::NAN).fuse(ball, ball)), "center[0] is NaN, but must be finite");
    assert_eq!(text(HalfSpace::new(Vector::x(), 0.0)?.fuse(ball)), "the first shape is unbounded along (-1, 0, 0)");
    assert_eq!(text(ball.fuse(ball.intersection(ball.translate([5.0; 3])?))), "the second shape is empty");
    for t in [-0.1, 1.5, f64::NAN] {
        assert_eq!(text(ball.morph(ball, t)), format!("t is {t}, but must be from 0 to 1"));
    }
    for (outcome, expected) in [(ball.fuse(ring), Operand::B), (ring.morph(ball, 0.5), Operand::A)] {
        let Err(FusionError::NotStarShaped { operand, center, direction, at, .. }) = outcome else { panic!() };
        let [before, after]: [Point; 2] = [-1e-6, 1e-6].map(|by| at + direction * by);
        assert!(operand == expected && ring.contains(center) && !ring.contains(before) && ring.contains(after));
    }
    assert!(matches!(ring.fuse(ball)?.star_mesh(0.01), Err(FusionError::NotStarShaped { .. })));
    assert!(matches!(ball.fuse_subtract(ball)?.star_mesh(0.01), Err(FusionError::NoSurface { .. })));
    assert!(matches!(ball.fuse(ball)?.star_mesh(0.0), Err(FusionError::Parameter(_))));
    Ok(())
}
