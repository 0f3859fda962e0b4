use std::f64::consts::{PI, TAU};

use formwork_core::Vector;
use formwork_csg::{Combine, Cone, Cuboid, Sphere, Torus, Transform};
use formwork_deformation::Deform;
use formwork_mesh::{Plane, Slicer};
use formwork_superquadric::{Superellipse, Superellipsoid};

use crate::{Outcome, assert_corners, checked, counts, cut, sides};

#[test]
fn a_circle_keeps_to_each_tolerance_with_few_points() -> Outcome {
    for tolerance in [1e-2, 1e-4, 3e-6] {
        let section = Slicer::new().with_tolerance(tolerance).section(&Sphere::new(1.0)?, Plane::at_z(0.6)?)?;
        let sides = sides(&checked(section.clone()));
        for [a, b] in &sides {
            assert!((a.coords.norm() - 0.8).abs() < 1e-8 && 0.8 - a.lerp(b, 0.5).coords.norm() <= tolerance);
        }
        let fewest = PI / (1.0 - tolerance / 0.8).acos();
        assert!((sides.len() as f64) < 2.0 * fewest, "{} points for {fewest}", sides.len());
        assert_corners(&section, &[], 0.0);
    }
    Ok(())
}

#[test]
fn a_twisted_box_gives_its_four_corners() -> Outcome {
    for degrees in [0.0, 0.01, 17.0, 45.0, 90.0] {
        let section = cut(Cuboid::new([2.0, 1.0, 4.0])?.twist(f64::to_radians(degrees))?, 1.0);
        let (sin, cos) = f64::to_radians(degrees).sin_cos();
        let corners = [[1.0, 0.5], [1.0, -0.5], [-1.0, 0.5], [-1.0, -0.5]];
        assert_corners(&section, &corners.map(|[x, y]| [x * cos - y * sin, x * sin + y * cos]), 1e-8);
        assert_eq!(counts(&section), [4]);
    }
    Ok(())
}

#[test]
fn corners_between_curved_sides_are_where_they_meet() -> Outcome {
    for half in [0.05, 0.6, 0.99] {
        let [a, b] = [-half, half].map(|x| Sphere::new(1.0).unwrap().translate([x, 0.0, 0.0]).unwrap());
        let y = f64::sqrt(1.0 - half * half);
        for solid in [a.clone().intersection(b.clone()), a.clone().union(b.clone()), a.difference(b)] {
            assert_corners(&cut(solid, 0.0), &[[0.0, y], [0.0, -y]], 1e-7);
        }
    }
    Ok(())
}

#[test]
fn a_cone_gives_a_triangle_through_its_apex() -> Outcome {
    let section = checked(Slicer::new().section(&Cone::new(1.0, 3.0)?, Plane::new([0.0, -1.0, 0.0], 0.0)?)?);
    assert_corners(&section, &[[0.0, 1.5], [-1.0, -1.5], [1.0, -1.5]], 1e-7);
    Ok(())
}

#[test]
fn a_torus_gives_villarceau_circles() -> Outcome {
    let sin = 0.25f64;
    let cos = 0.9375f64.sqrt();
    let section = checked(Slicer::new().section(&Torus::new(2.0, 0.5)?, Plane::new([0.0, -sin, cos], 0.0)?)?);
    for [point, _] in sides(&section) {
        let miss = [-0.5, 0.5].map(|x| ((point.x - x).hypot(point.y) - 2.0).abs());
        assert!(miss[0].min(miss[1]) < section.tolerance(), "{point}");
    }
    assert!((section.length() - 4.0 * TAU).abs() < 1e-2);
    Ok(())
}

#[test]
fn superellipses_have_their_areas() -> Outcome {
    for exponent in [0.02, 0.5, 1.0, 2.0, 3.0] {
        let curve = Superellipse::new([1.5, 1.0], exponent)?;
        let mut sections = vec![cut(Superellipsoid::new([1.5, 1.0, 1.0], [1.0, exponent])?, 0.0)];
        if exponent <= 2.0 {
            sections.push(checked(Slicer::new().with_tolerance(1e-3).trace(move |p| curve.gauge(p) - 1.0, 1.5)?));
        }
        for section in sections {
            assert_eq!(section.contours().len(), 1, "{exponent}");
            assert!((section.area() - curve.area()).abs() < 1e-3 * section.length(), "{exponent}");
        }
    }
    Ok(())
}

#[test]
fn layers_add_up_to_the_volume() -> Outcome {
    let layers = Slicer::new().layers(&Torus::new(2.0, 0.5)?, Vector::new(1.0, 2.0, 3.0), 0.1)?;
    let volume: f64 = layers.iter().map(|layer| 0.1 * layer.area()).sum();
    assert!((volume / (PI * PI) - 1.0).abs() < 2e-3, "{volume}");
    assert!(layers.iter().all(|layer| !layer.is_empty()));
    Ok(())
}

#[test]
fn a_plane_maps_there_and_back() -> Outcome {
    let plane = Plane::through([1.0, 2.0, 3.0], [2.0, -1.0, 0.5])?;
    assert!((plane.lift(plane.project([1.0, 2.0, 3.0])).coords - Vector::new(1.0, 2.0, 3.0)).norm() < 1e-14);
    let [origin, u, v] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].map(|point| plane.lift(point));
    assert!(((u - origin).cross(&(v - origin)) - plane.normal()).norm() < 1e-14);
    Ok(())
}
