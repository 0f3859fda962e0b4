//! Bounds found by branch and bound, one face at a time.

use std::{cmp::Ordering, collections::BinaryHeap};

use nalgebra::Matrix3;

use crate::{Aabb, Region, Shape, Solid, Vector, region::HORIZON};

/// A box that holds the part of `solid` in `within`, and that is usually within 2% of the least such box.
///
/// It also closes the bounds of a finite solid made of endless ones, such as four half-spaces.
///
/// ```
/// use formwork_core::{Aabb, Implicit, tight_bounds};
///
/// let ball = Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?.with_bounds(Aabb::new([-9.0; 3], [9.0; 3]));
/// assert!((2.0..2.1).contains(&tight_bounds(&ball, Aabb::EVERYWHERE).size().x));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub fn tight_bounds(solid: &dyn Solid, within: Aabb) -> Aabb {
    shrink(solid, 0.0, solid.bounds().intersection(&within))
}

/// As [`tight_bounds`], where both boxes hold coordinates along the orthonormal columns of `frame`.
pub fn tight_bounds_along(solid: &dyn Solid, frame: &Matrix3<f64>, within: Aabb) -> Aabb {
    shrink_along(solid, frame, 0.0, solid.bounds_under(&frame.transpose(), 0.0).intersection(&within))
}

/// Moves the faces of the finite `bounds` in, until they are within `share` of its longest side from the solid.
pub(crate) fn tightened(solid: &dyn Solid, bounds: Aabb, share: f64) -> Aabb {
    let mut search = BoundsSearch { solid, frame: &Matrix3::identity(), level: 0.0, bounds, inside: Aabb::EMPTY };
    search.tighten_faces(share);
    search.bounds
}

/// Cuts from `start` what surely lies above `level`.
pub(crate) fn shrink(solid: &dyn Solid, level: f64, start: Aabb) -> Aabb {
    shrink_along(solid, &Matrix3::identity(), level, start)
}

fn shrink_along(solid: &dyn Solid, frame: &Matrix3<f64>, level: f64, start: Aabb) -> Aabb {
    const MOST_ROUNDS: usize = 400;
    /// Tolerances as shares of the longest side: to close in on the solid, and to finish.
    const COARSE: f64 = 1.0 / 16.0;
    const FINE: f64 = 1.0 / 256.0;
    let bounds = start.intersection(&Aabb::new([-HORIZON; 3], [HORIZON; 3]));
    let mut search = BoundsSearch { solid, frame, level, bounds, inside: Aabb::EMPTY };
    let mut share = if start.is_bounded() { FINE } else { COARSE };
    for _ in 0..MOST_ROUNDS {
        let size = search.bounds.size().max();
        search.tighten_faces(share);
        if search.bounds.is_empty() {
            return Aabb::EMPTY;
        }
        match search.bounds.size().max() / size {
            ..0.1 => share = COARSE,
            ..0.6 => {}
            _ if share == COARSE => share = FINE,
            _ => break,
        }
    }
    let open = |x: f64| if x.abs() >= HORIZON / 1024.0 { x * f64::INFINITY } else { x };
    Aabb::new(search.bounds.low().map(open), search.bounds.high().map(open)).intersection(&start)
}

#[derive(Clone, Copy)]
struct Face {
    axis: usize,
    high: bool,
}

impl Face {
    fn opposite(self) -> Self {
        Self { high: !self.high, ..self }
    }

    /// How far out this face of `aabb` is.
    fn of(self, aabb: &Aabb) -> f64 {
        if self.high { aabb.high()[self.axis] } else { -aabb.low()[self.axis] }
    }

    /// The part of `aabb` that is no further out than `reach`.
    fn cut(self, aabb: &Aabb, reach: f64) -> Aabb {
        let mut low = aabb.low();
        let mut high = aabb.high();
        let reach = reach.min(self.of(aabb));
        if self.high {
            high[self.axis] = reach;
        } else {
            low[self.axis] = -reach;
        }
        Aabb::new(low, high)
    }
}

/// A box that may hold some of the solid. The outermost comes first, then the smallest, then the deepest in the field.
struct Cell {
    rank: [f64; 3],
    aabb: Aabb,
    simpler: Option<Shape>,
}

impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        (0..3).fold(Ordering::Equal, |order, i| order.then(self.rank[i].total_cmp(&other.rank[i])))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

/// Branch and bound for the box around the points where the field is below `level`.
struct BoundsSearch<'a> {
    solid: &'a dyn Solid,
    frame: &'a Matrix3<f64>,
    level: f64,
    bounds: Aabb,
    /// The box around the points that are known to be inside.
    inside: Aabb,
}

impl BoundsSearch<'_> {
    /// Moves each face in, to within `share` of the longest side.
    fn tighten_faces(&mut self, share: f64) {
        let tolerance = (share * self.bounds.size().max()).max(256.0 * f64::EPSILON * self.bounds.magnitude());
        (0..6).for_each(|face| self.tighten_face(Face { axis: face / 2, high: face % 2 == 1 }, tolerance));
    }

    /// Moves `face` in, until it is within `tolerance` of a point inside or of a box too small to split.
    fn tighten_face(&mut self, face: Face, tolerance: f64) {
        /// Where the intervals are too loose to decide, a face stays where this many splits have taken it. More splits
        /// tighten such bounds, and take longer.
        const MOST_SPLITS: u32 = 1 << 14;
        let mut cells = BinaryHeap::from([Cell { rank: [0.0; 3], aabb: self.bounds, simpler: None }]);
        let mut reach = f64::NEG_INFINITY;
        for splits in 0.. {
            let Some(cell) = cells.pop() else { break };
            // Nothing within the tolerance of a known point needs a closer look.
            let conceded = face.of(&self.inside) + tolerance;
            let part = face.opposite().cut(&cell.aabb, -conceded);
            if face.of(&cell.aabb) <= conceded || part.size().max() <= tolerance || splits == MOST_SPLITS {
                reach = face.of(&cell.aabb);
                break;
            }
            let axis = part.size().imax();
            for (high, middle) in [(true, part.center()[axis]), (false, -part.center()[axis])] {
                cells.extend(self.examine(&cell, Face { axis, high }.cut(&part, middle), face, cell.rank[1] + 1.0));
            }
        }
        reach = reach.max(face.of(&self.inside) + tolerance);
        self.bounds = if reach > f64::NEG_INFINITY { face.cut(&self.bounds, reach) } else { Aabb::EMPTY };
    }

    fn examine(&mut self, parent: &Cell, aabb: Aabb, face: Face, depth: f64) -> Option<Cell> {
        // The box is widened by its rounding error, or a huge one would lose a solid near its corner.
        let region = Region::from(aabb.grown(aabb.magnitude() * 64.0 * f64::EPSILON));
        let region = region.mapped(self.frame, &Vector::zeros(), 1.0);
        let solid = parent.simpler.as_ref().map_or(self.solid, Shape::inner);
        let pruned = solid.prune(&region, self.level.into());
        let values = pruned.enclosure.values();
        if values.low() > self.level {
            return None;
        }
        let value = if values.high() < self.level { values.high() } else { pruned.or(solid).value(region.center()) };
        if value < self.level {
            let known = if values.high() < self.level { aabb } else { Aabb::from_points([aabb.center()]) };
            self.inside = self.inside.union(&known);
        }
        let simpler = pruned.simpler.or_else(|| parent.simpler.clone());
        Some(Cell { rank: [face.of(&aabb), depth, -value], aabb, simpler })
    }
}
