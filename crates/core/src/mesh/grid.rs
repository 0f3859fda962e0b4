//! Where the lines of a parametric mesh lie.

use crate::{Interval, Point};

/// `cells + 1` rising parameters that cover `domain`, at about equal distances along the surface. They include the
/// `creases`, if there are enough. `across` gives points that stand for the whole line at one parameter.
pub(super) fn lines<const N: usize>(
    domain: Interval,
    mut creases: Vec<f64>,
    cells: usize,
    across: impl Fn(f64) -> [Point; N],
) -> Vec<f64> {
    /// Distances are measured over this many steps for each cell.
    const FINENESS: usize = 4;
    creases.retain(|&t| domain.low() < t && t < domain.high());
    creases.sort_by(f64::total_cmp);
    creases.dedup();
    if creases.len() >= cells {
        creases.clear();
    }
    let ends = Vec::from_iter([domain.low()].into_iter().chain(creases).chain([domain.high()]));
    let steps = (FINENESS * cells).div_ceil(ends.len() - 1).max(32);
    let pieces =
        Vec::from_iter(ends.windows(2).map(|ends| ArcLengthTable::measure([ends[0], ends[1]], steps, &across)));

    // Each piece gets one cell, and the rest go where cells are longest.
    let mut counts = vec![1; pieces.len()];
    let key = |i: usize, count: usize| ((pieces[i].length() / count as f64).to_bits(), i);
    let mut longest = std::collections::BinaryHeap::from_iter((0..pieces.len()).map(|i| key(i, 1)));
    for _ in pieces.len()..cells {
        if let Some((_, i)) = longest.pop() {
            counts[i] += 1;
            longest.push(key(i, counts[i]));
        }
    }
    let starts =
        pieces.iter().zip(counts).flat_map(|(piece, count)| (0..count).map(move |i| piece.at(i as f64 / count as f64)));
    starts.chain([domain.high()]).collect()
}

/// A stretch between creases, and the distance travelled after each of its equal steps.
struct ArcLengthTable {
    ends: [f64; 2],
    distances: Vec<f64>,
}

impl ArcLengthTable {
    fn measure<const N: usize>(ends: [f64; 2], steps: usize, across: impl Fn(f64) -> [Point; N]) -> Self {
        let mut piece = Self { ends, distances: vec![0.0] };
        let mut last = across(ends[0]);
        for step in 1..=steps {
            let points = across(piece.parameter(step as f64 / steps as f64));
            let gain: f64 = points.iter().zip(last).map(|(a, b)| (a - b).norm()).sum();
            piece.distances.push(piece.length() + if gain.is_finite() { gain } else { 0.0 });
            last = points;
        }
        piece
    }

    fn parameter(&self, share: f64) -> f64 {
        self.ends[0] * (1.0 - share) + self.ends[1] * share
    }

    fn length(&self) -> f64 {
        self.distances[self.distances.len() - 1]
    }

    /// The parameter at a `share` of the length, below 1.
    fn at(&self, share: f64) -> f64 {
        let wanted = share * self.length();
        let steps = self.distances.len() - 1;
        let after = self.distances.partition_point(|&distance| distance <= wanted);
        if share == 0.0 || after == 0 || after > steps {
            return self.parameter(share);
        }
        let from = self.distances[after - 1];
        let to = self.distances[after];
        self.parameter(((after - 1) as f64 + (wanted - from) / (to - from)) / steps as f64)
    }
}
