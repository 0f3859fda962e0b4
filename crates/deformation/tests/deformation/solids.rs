use std::f64::consts::PI;

use formwork_core::{
    Aabb, Column, Interval, Point, Points, QuadMesh, Region, Samples, Shape, Solid, laws, tight_bounds,
};
use formwork_csg::Transform;
use formwork_deformation::{Bend, Chain, Deform, Deformation, Twist};
use formwork_superquadric::Superellipsoid;
use proptest::{
    array::{uniform2, uniform3},
    prelude::*,
};

use crate::maps::{chains, link};

pub(crate) fn bodies() -> impl Strategy<Value = Superellipsoid> {
    (uniform3(0.3..2.0), uniform2(0.2..1.3)).prop_map(|(radii, e)| Superellipsoid::new(radii, e).unwrap())
}

pub(crate) fn rod(half_length: f64) -> Superellipsoid {
    Superellipsoid::new([0.3, 0.3, half_length], [0.01, 1.0]).unwrap()
}

#[test]
fn gentle_chains_obey_the_laws() {
    laws::hold_for((bodies(), chains(0.1)).prop_map(|(body, chain)| body.deform(chain).unwrap()), 60).unwrap();
}

#[test]
fn strong_deformations_obey_the_laws() {
    laws::hold_for((bodies(), link(1.0)).prop_map(|(body, chain)| body.deform(chain).unwrap()), 60).unwrap();
}

#[test]
fn the_gap_of_a_ring_is_pruned_away() {
    let ring = rod(3.0).bend(1.0, 0.0).unwrap();
    let gap = Region::from(Aabb::around([2.0, 0.0, 0.0], [0.05; 3]));
    assert!(ring.prune(&gap, Interval::ZERO).enclosure.values().low() > 0.0);
    assert!(ring.value(Point::new(1.0, 0.0, 0.0)) > 0.0 && ring.gradient(Point::new(1.0, 0.0, 0.0)).sum().is_finite());
}

#[test]
fn a_rod_that_is_too_long_closes_into_a_ring() {
    let ring = rod(50.0).bend(1.0, 0.0).unwrap();
    assert!((0..40).all(|i| ring.contains(Point::new(
        1.0 + (PI * i as f64 / 20.0).cos(),
        0.0,
        (PI * i as f64 / 20.0).sin()
    ))));
    assert!(Aabb::new([-0.301, -0.301, -1.301], [2.301, 0.301, 1.301]).encloses(&ring.bounds()));
}

#[test]
fn a_taper_through_zero_does_not_open_again() {
    let spike = rod(3.0).taper(-1.0, -1.0).unwrap();
    assert!(spike.contains(Point::new(0.1, 0.0, 0.5)) && !spike.contains(Point::new(1e-6, 0.0, 2.0)));
}

#[test]
fn batches_keep_the_digits_of_a_slight_bend() {
    let bend = Bend::new(1e-9, 0.4).unwrap();
    let p = Point::new(0.1, 0.2, 2.9);
    let mut out = Column::default();
    rod(3.0).deform(bend).unwrap().values(&Points::from_iter([p]), &mut out);
    assert!((out[0] - rod(3.0).value(bend.unmap_point(p))).abs() < 1e-15);
}

#[test]
fn bounds_follow_a_chain_closely() {
    let body = Superellipsoid::new([0.5, 0.35, 2.0], [0.01, 0.01]).unwrap();
    let horn = body.taper(-0.35, -0.35).unwrap().twist(1.2).unwrap().bend(0.45, 0.5).unwrap();
    assert!(horn.bounds().size().sum() < 1.2 * tight_bounds(&horn, Aabb::EVERYWHERE).size().sum());
}

#[test]
fn a_very_long_chain_overflows_no_stack() {
    let turned = (0..100_000).fold(Shape::new(rod(1.0)), |solid, i| match i % 3 {
        0 => solid.twist(1e-5).unwrap(),
        1 => solid.taper(1e-7, 0.0).unwrap(),
        _ => solid.bend(1e-7, 0.0).unwrap(),
    });
    assert!(turned.contains(Point::new(0.2, 0.0, 0.5)) && turned.normal(Point::new(0.3, 0.0, 0.0)).x > 0.99);
    let outside = Region::from(Aabb::around([1.0, 0.0, 0.0], [0.1; 3]));
    assert!(turned.prune(&outside, Interval::ZERO).enclosure.values().low() > 0.0);
}

#[test]
fn closed_tapers_in_a_row_stay_finite() {
    let pinched = (0..60).fold(Shape::new(rod(3.0)), |solid, _| solid.taper(-1.0, -1.0).unwrap().twist(0.1).unwrap());
    let sample = pinched.sample(Point::new(1.0, 1.0, 2.0));
    assert!(sample.value > 0.0 && (sample.value + sample.gradient.sum()).is_finite());
    assert!(pinched.interval(&Aabb::around([1.0, 1.0, 2.0], [0.1; 3])).contains(sample.value));
}

#[test]
fn nesting_ends_in_an_error_before_the_stack_does() {
    let mut solid = Shape::new(rod(1.0));
    let error = loop {
        match solid.clone().twist(0.001).and_then(|solid| solid.translate([1e-4, 0.0, 0.0])) {
            Ok(deeper) => solid = deeper,
            Err(error) => break error,
        }
    };
    assert_eq!(error.name(), "the depth of nesting");
    let mut samples = Samples::default();
    solid.samples(&Points::from_iter([Point::new(0.3, 0.0, 0.0)]), &mut samples);
    assert!(samples.get(0).gradient.x > 0.99);
    assert!(solid.interval(&Aabb::around([0.0; 3], [0.01; 3])).high() < 0.0);
}

#[test]
fn a_deformed_surface_bounds_the_deformed_solid() {
    let body = Superellipsoid::new([0.5, 0.35, 2.0], [0.4, 0.6]).unwrap();
    let chain = Chain::from(Twist::new(1.2).unwrap()).then(Bend::new(0.45, 0.5).unwrap());
    let mesh = QuadMesh::from_surface(chain.map_surface(body), [96, 128]).unwrap();
    let solid = body.deform(chain).unwrap();
    for (&vertex, normal) in mesh.vertices().iter().zip(mesh.normals()) {
        assert!(solid.value(vertex).abs() < 1e-13 && (solid.normal(vertex) - normal).norm() < 1e-9);
    }
    // A twist keeps volume, and so does a bend of a body that is symmetric about its axis.
    approx::assert_relative_eq!(mesh.to_mesh().volume(), body.volume(), max_relative = 5e-3);
    assert_eq!(mesh.to_mesh().euler_number(), 2);
}
