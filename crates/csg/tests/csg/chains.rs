//! Long chains and deep nests, on the small stack of a test's thread.

use approx::assert_relative_eq;
use formwork_core::{Aabb, Interval, Point, Region, Shape, Solid};
use formwork_csg::{Combine, Sphere, Transform};

use crate::rays::ends;

const LONG: u32 = 100_000;

fn bead(radius: f64, x: f64) -> Shape {
    Sphere::new(radius).unwrap().translate([x, 0.0, 0.0]).unwrap()
}

/// Asks everything of `chain`, which has a bead of radius 0.25 at x = 500 and nothing else within 0.5 of it.
fn holds_a_bead(chain: &Shape) {
    assert_relative_eq!(chain.sample(Point::new(500.0, 0.1, 0.0)).value, -0.15, epsilon = 1e-9);
    assert_relative_eq!(ends(chain, [500.0, -1.0, 0.0], [0.0, 1.0, 0.0])[..], [0.75, 1.25][..], epsilon = 1e-3);
    let pruned = chain.prune(&Region::from(Aabb::around([500.0, 0.25, 0.0], [0.05; 3])), Interval::ZERO);
    assert_eq!(pruned.simpler.unwrap().depth(), 2, "the bead alone is left");
}

#[test]
fn unions_nest_either_way_while_clones_are_kept() {
    let mut links = vec![bead(0.25, 0.0)];
    for i in 1..LONG {
        let chain = links[links.len() - 1].clone();
        let part = bead(0.25, i.into());
        links.push(if i % 3 == 0 { part.union(chain) } else { chain.union(part) });
    }
    let chain = links.pop().unwrap();
    holds_a_bead(&chain);
    assert!(!links[499].contains(Point::new(500.0, 0.0, 0.0)));
    assert_eq!(ends(&chain, [f64::from(LONG) - 50.5, 0.0, 0.0], [1.0, 0.0, 0.0]).len(), 100);
}

#[test]
fn unions_alternate_with_differences() {
    let link = |chain: Shape, i| chain.union(bead(0.25, f64::from(i))).difference(bead(0.1, f64::from(i) + 0.5));
    let chain = (1..LONG / 2).fold(bead(0.25, 0.0), link);
    holds_a_bead(&chain);
    assert_eq!(format!("{chain:?}").matches("Sphere").count(), LONG as usize - 1);
}

#[test]
fn differences_nest_to_the_right() {
    let onion = (2..=2000).fold(bead(1.0, 0.0), |inner, radius| Sphere::new(radius.into()).unwrap().difference(inner));
    assert!(onion.contains(Point::new(1999.5, 0.0, 0.0)) && !onion.contains(Point::new(1998.5, 0.0, 0.0)));
    assert_relative_eq!(
        ends(&onion, [1996.5, 0.0, 0.0], [1.0, 0.0, 0.0])[..],
        [0.5, 1.5, 2.5, 3.5][..],
        epsilon = 1e-9
    );
}

#[test]
fn blends_of_one_sharpness_are_flat() {
    let link = |chain: Shape, i| chain.blend_union(bead(0.25, f64::from(i)), 200.0).unwrap();
    holds_a_bead(&(1..LONG).fold(bead(0.25, 0.0), link));
}

#[test]
fn a_union_with_itself_does_not_double() {
    let doubled = (0..200).fold(bead(0.25, 500.0).union(bead(0.25, 0.0)), |solid, _| solid.clone().union(solid));
    holds_a_bead(&doubled);
}

#[test]
fn other_nests_work_until_they_are_refused() {
    let links: [fn(Shape, f64) -> _; 2] = [
        |nest, _| nest.union(bead(0.25, -1.0)).translate([1.0, 0.0, 0.0]),
        |nest, x| nest.blend_union(bead(0.25, x), 200.0 + x),
    ];
    for link in links {
        let mut nest = bead(0.25, 0.0);
        let mut count = 1.0;
        let error = loop {
            match link(nest.clone(), count) {
                Ok(deeper) => (nest, count) = (deeper, count + 1.0),
                Err(error) => break error,
            }
        };
        assert!(count > 100.0 && error.name() == "the depth of nesting");
        assert_eq!(ends(&nest, [-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]).len(), 2 * count as usize);
        assert_eq!(format!("{nest:?}").matches("Sphere").count(), count as usize);
    }
}
