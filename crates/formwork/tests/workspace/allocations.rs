//! One query on a small solid stays off the heap. Starting a thread allocates too, so none is started.

use std::hint::black_box;

use formwork::core::seeded;
use formwork::{core::Random, prelude::*};

use crate::{Outcome, solids::trees};

/// The allocations in values, gradients and rays at 20 places, from the very first query on.
fn allocations(solid: &Shape) -> u64 {
    let mut random = Random::new(7);
    let mut point = || Point::from(Vector::from_fn(|_, _| 2.0 * random.uniform() - 1.0));
    let rays = [(); 20].map(|()| (point() * 3.0, point())).map(|(from, to)| Ray::new(from, to - from).unwrap());
    let query = |ray: &Ray| {
        black_box((solid.value(ray.origin()), solid.gradient(ray.origin())));
        black_box((solid.spans(ray).take(4).count(), solid.hits(ray).take(4).count()));
    };
    allocation_counter::measure(|| rays.iter().for_each(query)).count_total
}

#[test]
fn small_solids_allocate_nothing() -> Outcome {
    let horn = Superellipsoid::new([0.5, 0.35, 2.0], [0.2, 0.3])?.taper(-0.35, -0.35)?.twist(1.2)?.bend(0.45, 0.5)?;
    let star = Superellipsoid::new([1.0; 3], [3.0, 2.5])?.named("star")?;
    let red = Part::default().with_color(Color::new([255, 0, 0]));
    let lump = Source::new([0.0; 3], 3.0, 4.0)?.with_shape(Superellipsoid::new([1.0, 0.5, 0.7], [0.5; 2])?);
    let blobs = Shape::new(Blobs::new(1.0, [lump.with_part(red), Source::new([0.6, 0.0, 0.0], 2.0, 5.0)?])?);
    let holes = (0..10).map(|i| Cylinder::new(0.05, 3.0)?.translate([0.15 * f64::from(i) - 0.7, 0.0, 0.0]));
    let plate = holes
        .into_iter()
        .try_fold(Shape::new(Cuboid::new([2.0; 3])?), |plate, hole| hole.map(|hole| plate.difference(hole)))?;
    let all = horn.clone().blend_union(star.clone().union(blobs.clone()), 20.0)?.twist(0.3)?;
    for solid in [horn, star, blobs, plate, all] {
        assert!(solid.node_count().is_some(), "{solid:?}");
        assert_eq!(allocations(&solid), 0, "{solid:?}");
    }
    Ok(())
}

#[test]
fn every_solid_that_calls_itself_small_allocates_nothing() {
    let small = Vec::from_iter(seeded::samples(trees(), 120).into_iter().filter(|solid| solid.node_count().is_some()));
    assert!(small.len() > 15, "only {} are small", small.len());
    small.iter().for_each(|solid| assert_eq!(allocations(solid), 0, "{solid:?}"));
}

#[test]
fn a_nest_of_few_nodes_that_counts_as_deep_is_not_called_small_wrongly() -> Outcome {
    let mut nest = Shape::new(Sphere::new(0.3)?);
    for _ in 0..5 {
        nest = nest.repeat_row([0.7, 0.0, 0.0], 1)?.mirror([0.0, 1.0, 0.0], 0.2)?.rotate([1.0, 2.0, 3.0], 0.4)?;
        assert!(nest.node_count().is_none() || allocations(&nest) == 0, "{nest:?}");
    }
    assert!(nest.depth() > 32);
    Ok(())
}
