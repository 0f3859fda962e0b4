use std::fmt::Debug;

use formwork::core::seeded;
use formwork::prelude::*;

use crate::solids::trees;

/// Each pool builds its own solids, so that indices that are built on first use are compared too.
fn same_on_any_pool<T: PartialEq + Debug + Send>(count: usize, work: impl Fn(Shape) -> T + Sync) {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let bounded = |solid: Shape| solid.intersection(Sphere::new(2.0).unwrap());
        pool.install(|| Vec::from_iter(seeded::samples(trees(), count).into_iter().map(bounded).map(&work)))
    };
    let alone = on(1);
    for threads in [2, 5] {
        assert_eq!(on(threads).iter().zip(&alone).position(|(a, b)| a != b), None, "on {threads} threads");
    }
}

#[test]
fn meshes_are_the_same_at_any_thread_count() {
    same_on_any_pool(4, |solid| solid.to_mesh(Resolution::cells(40)).unwrap());
}

#[test]
fn pictures_are_the_same_at_any_thread_count() {
    let renderer = Renderer::new(150, 100).unwrap();
    same_on_any_pool(10, |solid| {
        let ranges = Vec::from_iter(renderer.range_image(&solid).unwrap().ranges().iter().map(|range| range.to_bits()));
        (renderer.picture(&solid).unwrap(), ranges)
    });
}

#[test]
fn octrees_are_the_same_at_any_thread_count() {
    same_on_any_pool(10, |solid| Octree::from_solid(&solid, 6).unwrap());
}

#[test]
fn measures_are_the_same_at_any_thread_count() {
    same_on_any_pool(1, |solid| Measurer::new().with_tolerance(0.05).measure(&solid).unwrap());
}
