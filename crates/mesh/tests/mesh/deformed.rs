//! Solids under ranged bends and twists, lattices, curves and a user's own maps.

use std::f64::consts::PI;

use formwork_core::{Aabb, Column, Implicit, Mesh, Point, Points, Shape, Solid, Vector, forward_solid};
use formwork_csg::{Cuboid, Cylinder, Sphere};
use formwork_deformation::{Bend, Chain, CurveBend, Deform, Deformation, Lattice, Twist, Warp};
use formwork_mesh::{Mesher, Resolution, Soundness};

/// Raises each point by a function of x whose slope is at most 1. It keeps volume.
#[derive(Debug)]
struct Raise(fn(f64) -> f64);

impl Deformation for Raise {
    fn map_point(&self, point: Point) -> Point {
        point + Vector::z() * self.0(point.x)
    }
}

impl Warp for Raise {
    fn stretch(&self, _: &Aabb) -> f64 {
        1.7
    }
}

fn cube() -> Aabb {
    Aabb::new([-1.0; 3], [1.0; 3])
}

/// Each keeps the volume of a solid that is symmetric about the z axis.
fn maps() -> [Chain; 6] {
    let bow = |[_, _, k]: [usize; 3], rest: Point| if k == 1 { rest + Vector::x() } else { rest };
    let curve = CurveBend::through([[0.0, 0.0, -1.0], [0.1, 0.0, 0.0], [0.0, 0.1, 1.0], [0.0, 0.0, 2.0]]).unwrap();
    [
        Twist::new(1.5).unwrap().within(-0.5, 0.3).unwrap().into(),
        Bend::new(0.8, 1.0).unwrap().within(-0.3, 0.5).unwrap().into(),
        Lattice::from_fn(cube(), [2, 2, 3], bow).unwrap().into(),
        curve.with_start(-1.0).unwrap().into(),
        Raise(f64::sin).into(),
        Raise(f64::abs).into(),
    ]
}

fn assert_volume(solid: &Shape, cells: usize, volume: f64) -> Mesh {
    let meshed = Mesher::new(Resolution::cells(cells)).mesh(solid).unwrap();
    assert_eq!((meshed.warnings(), meshed.mesh().check()), (&[][..], Ok(())), "{solid:?}");
    let error = (meshed.mesh().volume() - volume).abs();
    assert!(error < meshed.mesh().area() * meshed.cell() / 20.0, "{solid:?} is out by {error}");
    meshed.into_mesh()
}

/// A box that refuses the batches of values which a grid would ask for.
#[derive(Debug)]
struct FacesOnly(Cuboid);

impl Solid for FacesOnly {
    forward_solid!(0, except values);

    fn values(&self, _: &Points, _: &mut Column) {
        panic!("the box is being contoured");
    }
}

#[test]
fn each_map_carries_the_faces_of_a_thin_sheet() {
    for map in maps() {
        let sheet = FacesOnly(Cuboid::new([1.0, 0.01, 3.0]).unwrap()).deform(map).unwrap();
        assert_eq!(assert_volume(&sheet, 32, 0.03).euler_number(), 2);
    }
}

#[test]
fn balls_and_fields_keep_their_volumes() {
    let field = Implicit::new(|p| p.coords.norm() - 0.8, 1.0).unwrap().with_bounds(cube());
    for ball in [Shape::new(Sphere::new(0.8).unwrap()), Shape::new(field)] {
        for map in maps() {
            assert_volume(&ball.clone().deform(map).unwrap(), 16, 4.0 / 3.0 * PI * 0.512);
        }
    }
}

#[test]
fn a_rod_follows_a_helix() {
    let helix = |t: f64| (Point::new(t.cos(), t.sin(), 0.1 * t), Vector::new(-t.sin(), t.cos(), 0.1));
    let coil = CurveBend::new(helix, &[0.0, 20.0], 1e-4).unwrap().with_start(-10.0).unwrap();
    let spring = Cylinder::new(0.2, 20.0).unwrap().deform(coil).unwrap();
    assert_eq!(assert_volume(&spring, 32, PI * 0.04 * 20.0).euler_number(), 2);
}

/// The faces would cross, so the mesh must follow the field, which keeps only the nearer part.
#[test]
fn a_solid_that_is_bent_into_itself_stays_sound() {
    let rod = Cylinder::new(0.3, 12.0).unwrap();
    let looped = |t: f64| (Point::new(t * t, t * t * t - t, 0.1 * t), Vector::new(2.0 * t, 3.0 * t * t - 1.0, 0.1));
    let crossing = CurveBend::new(looped, &[-1.4, 1.4], 1e-3).unwrap().with_start(-2.9).unwrap();
    let short = Cylinder::new(0.15, 5.8).unwrap();
    for solid in [rod.bend_within(1.0, 0.0, [-2.2, 2.2]).unwrap(), short.deform(crossing).unwrap()] {
        let meshed = Mesher::new(Resolution::cells(24)).mesh(&solid).unwrap();
        assert_eq!(meshed.mesh().check(), Ok(()));
        let is_near = |&vertex: &Point| solid.interval(&Aabb::around(vertex, [meshed.cell() / 4.0; 3])).contains(0.0);
        assert!(meshed.mesh().volume() > 0.3 && meshed.mesh().vertices().iter().all(is_near));
    }
}
