//! Where points and regions came from under a bend along a curve: from the slice at the nearest point of the curve.

use formwork_core::{Aabb, Interval, Point, Points, Region, nalgebra::Matrix3};

use super::{CurveBend, biarc::distance_squared};
use crate::{
    piece::{Piece, bounds_across_seams},
    step::{DerivativeBounds, InverseMap, boxed, smaller_preimage, undo_by_lane},
};

impl CurveBend {
    /// How far `point` is past the plane at which the piece at `index` starts.
    fn past_start(&self, index: usize, point: Point) -> f64 {
        let pose = &self.pieces()[index].pose;
        (point - pose.origin()).dot(&pose.z_axis())
    }

    /// The piece whose slice holds `point`, and the distance to the curve. The piece at `guess` is tried first.
    fn nearest(&self, point: Point, guess: usize) -> (usize, f64) {
        let pieces = self.pieces();
        let distance = |index| distance_squared(pieces, index, point);
        let guess = self.slid(guess, point);
        let limit = distance(guess);
        let nearer = self.path.boxes.nearest(limit, |aabb| aabb.distance_squared(point), distance);
        let (index, square) = nearer.unwrap_or((guess, limit));
        (self.slid(index, point), square.sqrt())
    }

    /// The first piece from `index` whose end planes have `point` between them. Rounding may hide it from distances.
    fn slid(&self, mut index: usize, point: Point) -> usize {
        /// A guess that is further off than this is not worth following.
        const MOST_STEPS: usize = 8;
        for _ in 0..MOST_STEPS {
            if index + 1 < self.pieces().len() && self.past_start(index + 1, point) > 0.0 {
                index += 1;
            } else if index > 0 && self.past_start(index, point) < 0.0 {
                index -= 1;
            } else {
                break;
            }
        }
        index
    }

    pub(crate) fn undo<const N: usize>(&self, point: [f64; 3], tangents: &mut [[f64; 3]; N]) -> [f64; 3] {
        self.pieces()[self.nearest(point.into(), 0).0].undo(point, tangents)
    }

    pub(crate) fn undo_batch<const N: usize>(&self, points: &mut Points, tangents: &mut [Points; N]) {
        let mut index = 0;
        undo_by_lane(points, tangents, |point, tangents| {
            index = self.nearest(point.into(), index).0;
            self.pieces()[index].undo(point, tangents)
        });
    }

    /// The rising indices of the pieces that may be nearest somewhere in `region`, and the one at its centre.
    fn candidates(&self, region: &Region) -> (Vec<usize>, usize) {
        let pieces = self.pieces();
        let center = region.center();
        let (own, distance) = self.nearest(center, 0);
        let limit = (distance + 2.0 * region.radius()).powi(2);
        let past_start =
            |index: usize| Interval::around(self.past_start(index, center), region.reach(&pieces[index].pose.z_axis()));
        let is_candidate = |index: usize| {
            (index == 0 || past_start(index).high() >= 0.0)
                && (index + 1 == pieces.len() || past_start(index + 1).low() <= 0.0)
                && distance_squared(pieces, index, center) <= limit
        };
        let mut found = vec![own];
        let visit = |index| found.extend((index != own && is_candidate(index)).then_some(index));
        self.path.boxes.search(|aabb| aabb.distance_squared(center) <= limit, visit);
        found.sort_unstable();
        (found, own)
    }

    fn preimage_box(&self, indices: &[usize], region: &Region) -> Region {
        let part = |piece: &Piece| piece.clamped(&piece.preimage_box(region));
        let all = indices.iter().fold(Aabb::EMPTY, |all, &index| all.union(&part(&self.pieces()[index])));
        boxed(&Matrix3::identity(), all.intervals())
    }

    /// The inverse is continuous where the candidates are in one run, and the region is short of the axis of each. The
    /// distance then has one minimum along the run.
    fn derivative_bounds(&self, indices: &[usize], region: &Region) -> DerivativeBounds {
        let run = &self.pieces()[indices[0]..=indices[indices.len() - 1]];
        let is_clear = |piece: &Piece| piece.bend.is_none_or(|bend| bend.is_short_of_axis(&piece.local(region)));
        match run {
            [piece] => piece.derivative_bounds(region),
            _ if run.len() == indices.len() && run.iter().all(is_clear) => bounds_across_seams(run, region),
            _ => DerivativeBounds::NONE,
        }
    }

    pub(crate) fn preimage(&self, region: &Region) -> (Region, DerivativeBounds) {
        let (indices, own) = self.candidates(region);
        let bounds = self.derivative_bounds(&indices, region);
        let mut axes: [[f64; 3]; 3] = (*region.axes()).into();
        let center = self.pieces()[own].undo(region.center().into(), &mut axes);
        (smaller_preimage(region, center.into(), axes.into(), bounds, || self.preimage_box(&indices, region)), bounds)
    }

    /// Boxes around the two parts of the preimage, if `region` lies between parts of the curve that are far apart.
    pub(crate) fn sides(&self, region: &Region) -> Option<[Region; 2]> {
        let (indices, _) = self.candidates(region);
        let gap = |at: &usize| indices[*at] - indices[at - 1];
        let (before, after) = indices.split_at((1..indices.len()).max_by_key(gap).filter(|at| gap(at) > 1)?);
        Some([before, after].map(|indices| self.preimage_box(indices, region)))
    }
}
