//! The angles at which rays cross a surface.

use crate::{Column, Packet, Samples, Side, Solid, Vector};

/// A gradient is taken for the normal if, by its slope, the field is zero within this share of a ray's length.
const NEAR: f64 = 1.0 / 4096.0;
/// The distance to a ray's neighbours, as a share of its length. Nearer ones magnify the error of marching, and further
/// ones more often meet another face.
const SHIFT: f64 = 1.0 / 1024.0;
/// A neighbour is followed for this many shifts before and after the crossing. A steeper face adds next to no area.
const STEEPEST: f64 = 32.0;

/// Where parallel rays, cast from `from`, have arrived on `side`. A lane crosses if its `to` is between 0 and 1.
pub(super) struct Crossings<'a> {
    pub(super) rays: &'a Packet,
    pub(super) side: Side,
    pub(super) from: &'a Column,
    pub(super) to: &'a Column,
}

impl Crossings<'_> {
    /// |n·d| at each crossing, for the unit normal n and the rays' unit direction d. The vectors `across` are
    /// perpendicular to the rays and to each other, and as long as the rays.
    ///
    /// Where fields of very unlike slopes are combined, rounding lets the gradient be that of a part whose surface is
    /// elsewhere. The normal is then that of the plane through the crossings of the ray and of two neighbours.
    pub(super) fn cosines(&self, solid: &dyn Solid, across: [Vector; 2]) -> Column {
        let direction = self.rays.get(0).1;
        let length = direction.norm();
        let along = direction / length;
        let mut samples = Samples::default();
        solid.samples(&self.rays.points_at(self.to), &mut samples);
        let mut cosines = Column::default();
        let mut doubtful = Vec::new();
        for lane in (0..self.rays.len()).filter(|&lane| 0.0 < self.to[lane] && self.to[lane] < 1.0) {
            let sample = samples.get(lane);
            cosines[lane] = sample.normal().dot(&along).abs();
            if cosines[lane] == 0.0 || sample.value.abs() > sample.gradient.amax() * length * NEAR {
                doubtful.push(lane);
            }
        }
        if !doubtful.is_empty() {
            let [right, up] = across.map(|across| self.slopes(solid, &doubtful, across));
            for (i, lane) in doubtful.into_iter().enumerate() {
                cosines[lane] = Vector::new(right[i], up[i], 1.0).norm().recip();
            }
        }
        cosines
    }

    /// How fast the crossing of each of `lanes` moves along its ray, as the ray moves along `across`.
    fn slopes(&self, solid: &dyn Solid, lanes: &[usize], across: Vector) -> Column {
        let mut neighbours = Packet::new(self.rays.level(), self.rays.gap(0.0));
        let mut t = Column::default();
        for (i, &lane) in lanes.iter().enumerate() {
            let (origin, direction) = self.rays.get(lane);
            let from = self.from[lane];
            let to = self.to[lane];
            neighbours.push(origin + across * SHIFT, direction, to + STEEPEST * SHIFT);
            let past_last_crossing = if from > 0.0 { from.midpoint(to) } else { f64::NEG_INFINITY };
            t[i] = past_last_crossing.max(to - STEEPEST * SHIFT);
        }
        solid.cast(&neighbours, self.side, &mut t);
        for (i, &lane) in lanes.iter().enumerate() {
            t[i] = (t[i] - self.to[lane]) / SHIFT;
        }
        t
    }
}
