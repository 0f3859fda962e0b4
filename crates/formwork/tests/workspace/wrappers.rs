//! What wrappers pass on, and solids that are only borrowed.

use std::f64::consts::PI;

use formwork::{
    core::{AsSolid, Description, Region, Side, forward_solid, laws::hold_for},
    prelude::*,
};
use proptest::prelude::*;

use crate::{Outcome, own_shape::Octahedron};

#[test]
fn the_offset_of_a_mirror_is_exact() -> Outcome {
    let pair = Sphere::new(1.0)?.translate([3.0, 0.0, 0.0])?.mirror([1.0, 0.0, 0.0], 0.0)?;
    assert!(pair.is_distance(Side::Outside));
    assert_eq!(pair.offset(0.5)?.value(Point::new(-6.0, 0.0, 0.0)), 1.5);
    Ok(())
}

#[test]
fn the_offset_of_a_pattern_is_exact_wherever_that_stands() -> Outcome {
    for count in [8, 100] {
        let row = Sphere::new(1.0)?.repeat_row([3.0, 0.0, 0.0], count)?;
        let placed = row.named("row")?.scale(2.0)?.union(Sphere::new(1.0)?.translate([-50.0, 0.0, 0.0])?);
        // This is far beyond the level up to which the pattern's own field is a distance.
        assert!((placed.offset(7.0)?.value(Point::new(12.0, 20.0, 0.0)) - 11.0).abs() < 1e-12);
    }
    Ok(())
}

#[test]
fn a_face_of_a_mesh_stays_one_sheet_until_it_is_stretched() -> Outcome {
    let cube = MeshSolid::new(&Cuboid::new([2.0; 3])?.to_mesh(Resolution::cells(4))?)?;
    let is_sheet =
        |solid: Shape| solid.prune(&Region::from(Aabb::around([0.0, 0.0, 1.0], [0.1; 3])), Interval::ZERO).is_sheet;
    assert!(is_sheet(cube.clone().rotate([0.0, 0.0, 1.0], 0.3)?.translate([0.1, 0.0, 0.0])?.named("cube")?));
    assert!(is_sheet(Sphere::new(9.0)?.difference(cube.clone())));
    assert!(!is_sheet(cube.scale_axes([3.0, 1.0, 1.0])?));
    Ok(())
}

#[test]
fn a_borrowed_solid_is_meshed_and_sliced_in_a_region() -> Outcome {
    let own = Octahedron::new(1.0)?;
    let solid: &dyn Solid = own.as_solid();
    assert!((solid.to_mesh(Resolution::cells(16))?.volume() - 4.0 / 3.0).abs() < 1e-3);

    let half = Aabb::new([0.0, -2.0, -2.0], [2.0; 3]);
    let mesh = Mesher::new(Resolution::cells(16)).with_region(half).mesh(solid)?.into_mesh();
    assert!(mesh.check().is_ok() && (mesh.volume() - 2.0 / 3.0).abs() < 1e-3);
    assert!((Slicer::new().with_region(half).section(solid, Plane::at_z(0.5)?)?.area() - 0.25).abs() < 1e-3);
    assert_eq!(Slicer::new().layers(solid, Vector::z(), 0.5)?.len(), 4);
    Ok(())
}

#[test]
fn a_region_that_is_flush_with_a_face_leaves_no_skin() -> Outcome {
    let tube = Cylinder::new(1.0, 2.0)?.difference(Cylinder::new(0.5, 3.0)?);
    let beside = tube.union(Cuboid::new([2.0; 3])?.translate([0.0, 0.0, 2.0])?);
    let mesh =
        Mesher::new(Resolution::cells(48)).with_region(Aabb::around([0.0; 3], [1.0; 3])).mesh(&beside)?.into_mesh();
    assert_eq!((mesh.check(), mesh.euler_number()), (Ok(()), 0));
    assert!((mesh.volume() / (1.5 * PI) - 1.0).abs() < 5e-3);
    Ok(())
}

/// A wrapper that gets one method wrong.
macro_rules! faulty {
    ($solid:expr, $method:ident, $($body:tt)*) => {{
        #[derive(Debug)]
        struct Faulty(Shape);

        impl Solid for Faulty {
            forward_solid!(0, except $method);
            $($body)*
        }

        hold_for(Just(()).prop_map(|()| Faulty(Shape::new($solid))), 8).unwrap_err().to_string()
    }};
}

#[test]
fn the_laws_catch_a_wrong_structure() {
    let ball = || Sphere::new(1.0).unwrap();
    let egg = || Superellipsoid::ellipsoid([1.0, 2.0, 3.0]).unwrap();
    let small = || Shape::new(Sphere::new(0.5).unwrap());
    let found = [
        faulty!(
            ball(),
            describe,
            fn describe(&self) -> Option<Description> {
                Sphere::new(0.5).ok()?.describe()
            }
        ),
        faulty!(
            egg(),
            is_distance,
            fn is_distance(&self, _: Side) -> bool {
                true
            }
        ),
        faulty!(
            ball().difference(small()),
            operands,
            fn operands(&self) -> Option<(Operation, Vec<Shape>)> {
                Some((Operation::Intersection, self.0.operands()?.1))
            }
        ),
        faulty!(
            ball().translate([1.0, 0.0, 0.0]).unwrap(),
            placement,
            fn placement(&self) -> Option<(formwork::nalgebra::Affine3<f64>, Shape)> {
                self.0.placement().map(|(map, inner)| (map.inverse(), inner))
            }
        ),
        faulty!(
            ball().difference(Sphere::new(0.9).unwrap()),
            prune,
            fn prune(&self, region: &Region, band: Interval) -> formwork::core::Pruned {
                let mut pruned = self.0.prune(region, band);
                pruned.is_sheet = true;
                pruned
            }
        ),
    ];
    for (failure, cause) in
        found.iter().zip(["built again", "the surface", "its operands", "its placement", "one sheet"])
    {
        assert!(failure.contains(cause), "{failure}");
    }
}
