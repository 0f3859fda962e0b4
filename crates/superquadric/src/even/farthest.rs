//! Farthest-point sampling.

use std::collections::BinaryHeap;

use formwork_core::{Aabb, Bvh, Point};

use super::Site;

/// The candidates in a patch. The hierarchy and the heap hold patches, which makes both far smaller.
const PATCH_LEN: usize = 32;

/// Neighbouring candidates, with the square of each one's distance to the nearest chosen point.
struct Patch<'a> {
    sites: &'a [Site],
    squares: [f64; PATCH_LEN],
    /// The index of the greatest square.
    farthest: usize,
}

impl Patch<'_> {
    fn greatest_square(&self) -> f64 {
        self.squares[self.farthest]
    }

    fn approach(&mut self, chosen: Point) {
        let mut greatest = 0.0;
        for (index, (site, square)) in self.sites.iter().zip(&mut self.squares).enumerate() {
            *square = (site.point - chosen).norm_squared().min(*square);
            if *square > greatest {
                greatest = *square;
                self.farthest = index;
            }
        }
    }
}

/// `count` of `candidates`, each as far as can be from those before it, and the least distance between two of them.
pub(super) fn choose(candidates: &[Site], count: usize) -> (Vec<Site>, f64) {
    let new_patch = |sites| Patch { sites, squares: [f64::INFINITY; PATCH_LEN], farthest: 0 };
    let mut patches = Vec::from_iter(candidates.chunks(PATCH_LEN).map(new_patch));
    let bvh = Bvh::new(patches.iter().map(|patch| Aabb::from_points(patch.sites.iter().map(|site| site.point))));
    // The bits of floats that are not negative sort as the floats do. A key is only renewed when it comes to the top.
    let mut heap = BinaryHeap::from_iter((0..patches.len()).map(|index| (f64::INFINITY.to_bits(), index)));
    let mut chosen = Vec::with_capacity(count);
    let mut least_square = f64::INFINITY;
    while chosen.len() < count
        && let Some(mut top) = heap.peek_mut()
    {
        let patch = &patches[top.1];
        let square = patch.greatest_square();
        if top.0 != square.to_bits() {
            top.0 = square.to_bits();
            continue;
        }
        let site = patch.sites[patch.farthest];
        bvh.search(|aabb| aabb.distance_squared(site.point) < square, |index| patches[index].approach(site.point));
        chosen.push(site);
        least_square = square;
    }
    (chosen, least_square.sqrt())
}
