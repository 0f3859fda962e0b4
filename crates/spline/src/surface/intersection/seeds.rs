//! A point on each curve in which two surfaces meet, and each point at which they are tangent.
//!
//! A closed curve surrounds a place where the normals are parallel (Sederberg and Meyers 1988, "Loop detection in surface
//! patch intersections"). So two cells whose normals never are hold no whole loop, and one point of theirs is enough.

use super::{
    super::cell::Cell,
    pair::{SheetPair, Station},
};

/// Cells that may be tangent are halved until they are thinner than this share of the surfaces' size. Newton's method
/// then finds the tangent point.
const THIN: f64 = 1e-3;
/// They are also halved at least this often, since a low wave has more than one such point.
const SHALLOWEST: usize = 4;
/// Extreme weights can keep a cell thick.
const DEEPEST: usize = 32;
/// Surfaces that cross at a smaller sine than this, away from their edges, are within reach of being tangent.
const LEAST_SINE: f64 = 1e-4;

#[derive(Default)]
pub(super) struct Seeds {
    pub(super) crossing: Vec<Station>,
    pub(super) touching: Vec<Station>,
    pub(super) overlap: Option<Station>,
}

impl Seeds {
    pub(super) fn new(pair: &SheetPair) -> Self {
        let mut seeds = Self::default();
        let [own, other] = pair.sheets.map(|sheet| sheet.cells());
        for cell in &own.cells {
            let near = cell.aabb().grown(pair.margins.reach);
            other.bvh.search(|aabb| aabb.overlaps(&near), |index| seeds.search(pair, [cell, &other.cells[index]], 0));
        }
        seeds
    }

    fn search(&mut self, pair: &SheetPair, cells @ [a, b]: [&Cell; 2], depth: usize) {
        let reach = pair.margins.reach;
        if a.is_clear_of(b, reach) || b.is_clear_of(a, reach) {
            return;
        }
        let [small, large] = if a.diameter() < b.diameter() { cells } else { [b, a] };
        // Going to and fro between the cells leads toward where they are nearest.
        let start = small.foot(large.foot(small.foot(large.foot(small.jet([0.5; 2]).0).point).point).point).point;
        let limit = small.diameter() + large.thickness() + 4.0 * reach;
        let crossing = |start| pair.crossing_near(start, None, limit).filter(|it| it.direction.norm() > LEAST_SINE);
        if a.normal().cross(&b.normal()).norm() > 1.5 * (a.cone + b.cone) + LEAST_SINE {
            return self.crossing.extend(crossing(start));
        }
        if let Some(station) = pair.overlap_at(start, small.diameter()) {
            self.overlap = Some(station);
            return;
        }
        let thickness = a.thickness().max(b.thickness());
        if thickness <= reach || thickness <= THIN * pair.margins.size && depth >= SHALLOWEST || depth == DEEPEST {
            let touch = pair.touch_near(start, limit);
            // A loop around the tangent point is found from outside it, so from a corner.
            let corners = [[0.0; 2], [1.0; 2]].map(|shares| small.jet(shares).0);
            self.crossing.extend([start].into_iter().chain(corners).filter_map(crossing));
            return self.touching.extend(touch);
        }
        if a.thickness() > b.thickness() {
            a.halves().iter().for_each(|half| self.search(pair, [half, b], depth + 1));
        } else {
            b.halves().iter().for_each(|half| self.search(pair, [a, half], depth + 1));
        }
    }
}
