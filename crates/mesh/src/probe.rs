//! Finds where segments cross a surface.

use formwork_core::{BATCH, Column, Packet, Point, Side, Vector, simd::Level};

use crate::{clip::Clipped, grid::Scale};

/// More crossings than this on a segment as short as a cell are beyond any mesh of that cell.
pub(crate) const MOST_CROSSINGS: usize = 8;

/// The points `start + t * run`, for t from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub(crate) start: Point,
    pub(crate) run: Vector,
    /// The side that the start is taken to be on. If it is not, the first crossing is at 0.
    pub(crate) side: Side,
}

impl Segment {
    #[inline]
    pub(crate) fn at(&self, t: f64) -> Point {
        self.start + self.run * t
    }

    /// The normal at the crossing `t`. On coincident faces the gradient may be that of either, so a sample just past
    /// the crossing decides which way it points.
    #[inline]
    pub(crate) fn normal(&self, solid: Clipped<'_>, t: f64, scale: &Scale) -> Vector {
        let [at, past] = [t, t + 4.0 * scale.coincidence() / scale.cell].map(|t| solid.normal(self.at(t)));
        if at.dot(&past) > 0.0 { at } else { past }
    }
}

/// Each crossing of the regularised surface, as the index of its segment and its t, sorted by both.
/// The segments are about a cell long.
pub(crate) fn crossings(solid: Clipped<'_>, segments: &[Segment], scale: &Scale) -> Vec<(usize, f64)> {
    let mut found = Vec::new();
    let mut packet = Packet::new(Level::best(), scale.coincidence() / scale.cell);
    let mut going = Vec::from_iter((0..segments.len()).map(|index| (index, 0.0)));
    for round in 0..MOST_CROSSINGS {
        let before = found.len();
        for side in [Side::Inside, Side::Outside] {
            let mut lanes = [0; BATCH];
            let mut t = Column::default();
            let mut wanted = going.iter().filter(|ray| (segments[ray.0].side == side) == (round % 2 == 1)).peekable();
            while wanted.peek().is_some() {
                packet.resize(0);
                for (lane, &(index, from)) in wanted.by_ref().take(BATCH).enumerate() {
                    lanes[lane] = index;
                    t[lane] = from;
                    packet.push(segments[index].start, segments[index].run, 1.0);
                }
                solid.cast(&packet, side, &mut t);
                found.extend((0..packet.len()).filter(|&lane| t[lane] < 1.0).map(|lane| (lanes[lane], t[lane])));
            }
        }
        going = found[before..].to_vec();
        if going.is_empty() {
            break;
        }
    }
    found.sort_by_key(|crossing| crossing.0);
    found
}
