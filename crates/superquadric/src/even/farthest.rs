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
        let before = self.greatest_square();
        for (site, square) in self.sites.iter().zip(&mut self.squares) {
            *square = (site.point - chosen).norm_squared().min(*square);
        }
        if self.greatest_square() < before {
            self.farthest = (0..self.sites.len()).max_by_key(|&index| self.squares[index].to_bits()).unwrap_or(0);
        }
    }
}

/// `count` of the candidates in `blocks`, each as far as can be from those before it, and the least distance between two of them.
pub(super) fn choose(blocks: &[Vec<Site>], count: usize) -> (Vec<Site>, f64) {
    let new_patch = |sites| Patch { sites, squares: [f64::INFINITY; PATCH_LEN], farthest: 0 };
    let mut patches = Vec::from_iter(blocks.iter().flat_map(|block| block.chunks(PATCH_LEN)).map(new_patch));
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
        chosen.push((top.1, patch.farthest));
        bvh.search(|aabb| aabb.distance_squared(site.point) < square, |index| patches[index].approach(site.point));
        least_square = square;
    }
    // In the order of the candidates, neighbours are near in memory too.
    chosen.sort_unstable();
    (chosen.into_iter().map(|(patch, index)| patches[patch].sites[index]).collect(), least_square.sqrt())
}
