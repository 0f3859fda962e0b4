//! Where the copies of a pattern are, and which of them are near a place.

use std::f64::consts::TAU;

use formwork_core::{
    Aabb, Interval, Point, Region, Vector,
    simd::{Real, affine},
};
use nalgebra::{Isometry3, Matrix3, Rotation3};

/// Three coordinates in which the copies are equal steps apart: lengths along the columns of the frame for a lattice,
/// and the angle, the radius and z for a ring. A copy's index is its number of steps along each.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    /// Orthonormal. That of a ring has its first column toward the solid, so that a box in it fits closely.
    pub(super) frame: Matrix3<f64>,
    pub(super) steps: [f64; 3],
    pub(super) counts: [f64; 3],
    pub(super) is_ring: bool,
}

/// A block of copies. In a ring, the first index may be any whole number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window<R = f64> {
    pub(super) first: [R; 3],
    pub(super) counts: [R; 3],
}

impl Window {
    pub(super) fn len(&self) -> f64 {
        self.counts.iter().product()
    }

    pub(super) fn indices(self) -> impl Iterator<Item = [f64; 3]> {
        let counts = if self.len() > 0.0 { self.counts.map(|count| count as u32) } else { [0; 3] };
        let along = move |axis: usize| (0..counts[axis]).map(move |i| self.first[axis] + f64::from(i));
        along(2).flat_map(move |k| along(1).flat_map(move |j| along(0).map(move |i| [i, j, k])))
    }
}

impl Layout {
    pub(super) fn lattice(frame: Matrix3<f64>, steps: [f64; 3], counts: [f64; 3]) -> Self {
        Self { frame, steps, counts, is_ring: false }
    }

    pub(super) fn ring(count: f64, toward: Point) -> Self {
        let frame = about_z(toward.y.atan2(toward.x));
        Self { frame, steps: [TAU / count, 1.0, 1.0], counts: [count, 1.0, 1.0], is_ring: true }
    }

    pub(super) fn all(&self) -> Window {
        Window { first: [0.0; 3], counts: self.counts }
    }

    /// The least distance from one copy to the next, for a solid in `boxed`, a box in the frame.
    pub(super) fn spacing(&self, boxed: &Aabb) -> f64 {
        let repeated = (0..3).filter(|&axis| self.counts[axis] > 1.0);
        let least = repeated.map(|axis| self.steps[axis]).fold(f64::INFINITY, f64::min);
        if self.is_ring { least * self.span(boxed)[1].low() } else { least }
    }

    /// The ranges of the coordinates over `boxed`, a box in the frame.
    pub(super) fn span(&self, boxed: &Aabb) -> [Interval; 3] {
        if self.is_ring {
            return cylindrical(boxed.intervals(), self.frame.m21.atan2(self.frame.m11));
        }
        boxed.intervals().map(|range| if range.width().is_finite() { range } else { Interval::ALL })
    }

    /// How many copies of `span` a point is in, on average, along each axis.
    pub(super) fn overlaps(&self, span: &[Interval; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| (span[axis].width() / self.steps[axis]).clamp(1.0, self.counts[axis]))
    }

    /// The copies whose `span` may meet `region`.
    pub(super) fn near(&self, region: &Region, span: &[Interval; 3]) -> Window {
        let seen = |frame: Matrix3<f64>| region.mapped(&frame.transpose(), &Vector::zeros(), 1.0).intervals();
        let ranges = if self.is_ring {
            let toward = region.center().y.atan2(region.center().x);
            cylindrical(seen(about_z(toward)), toward)
        } else {
            seen(self.frame)
        };
        self.window(ranges.map(Interval::low), ranges.map(Interval::high), span)
    }

    /// The copies whose `span` meets the coordinates from `low` to `high`. The first is a copy even if none does.
    #[inline(always)]
    pub(super) fn window<R: Real>(&self, low: [R; 3], high: [R; 3], span: &[Interval; 3]) -> Window<R> {
        let mut first = low;
        let mut counts = low;
        for axis in 0..3 {
            let rate = self.steps[axis].recip();
            let count = self.counts[axis];
            let from = -((-low[axis] + span[axis].high()) * rate).floor();
            let to = ((high[axis] - span[axis].low()) * rate).floor();
            (first[axis], counts[axis]) = if self.is_ring && axis == 0 {
                (from.max(-2.0 * count), (to - from + 1.0).min(count))
            } else {
                (from.max(0.0).min(count - 1.0), (to.min(count - 1.0) - from.max(0.0) + 1.0).max(0.0))
            };
        }
        Window { first, counts }
    }

    #[inline(always)]
    pub(super) fn coordinates<R: Real>(&self, [x, y, z]: [R; 3]) -> [R; 3] {
        if self.is_ring {
            [y.atan2(x), x.mul_add(x, y * y).sqrt(), z]
        } else {
            affine(&self.frame.transpose(), [x, y, z], &Vector::zeros())
        }
    }

    /// The point of the solid that copy `index` has at `p`.
    #[inline(always)]
    pub(super) fn local<R: Real>(&self, p: [R; 3], index: [R; 3]) -> [R; 3] {
        if self.is_ring {
            return self.turned(p, -index[0]);
        }
        let shift = [index[0] * self.steps[0], index[1] * self.steps[1], index[2] * self.steps[2]];
        let shift = affine(&self.frame, shift, &Vector::zeros());
        [p[0] - shift[0], p[1] - shift[1], p[2] - shift[2]]
    }

    /// A vector of the solid, as it is in the copies whose first index is `index`.
    #[inline(always)]
    pub(super) fn turned<R: Real>(&self, vector: [R; 3], index: R) -> [R; 3] {
        if self.is_ring { turned_about_z(vector, index * self.steps[0]) } else { vector }
    }

    /// The vector to `p`, which has the coordinates `at`, from the nearest copy of `span`. A ring counts as unbroken.
    #[inline(always)]
    pub(super) fn beyond<R: Real>(&self, p: [R; 3], at: [R; 3], span: &[Interval; 3]) -> [R; 3] {
        let mut excess = [p[0].splat(0.0); 3];
        for axis in usize::from(self.is_ring)..3 {
            let low = span[axis].low();
            let high = span[axis].high();
            let step = self.steps[axis];
            if span[axis] != Interval::ALL {
                let nearest = (at[axis] - 0.5 * (low + high)).mul_add(step.recip(), 0.5).floor();
                let own = at[axis] - nearest.max(0.0).min(self.counts[axis] - 1.0) * step;
                excess[axis] = own - own.max(low).min(high);
            }
        }
        if !self.is_ring {
            return affine(&self.frame, excess, &Vector::zeros());
        }
        // On the axis the radial direction is undefined, so x is used.
        let off_axis = at[1].gt(0.0);
        let share = excess[1] / at[1];
        [R::select(off_axis, p[0] * share, excess[1]), R::select(off_axis, p[1] * share, p[1]), excess[2]]
    }

    /// The index of a copy, from its number. The first axis runs fastest.
    pub(super) fn index(&self, copy: u64) -> [f64; 3] {
        let [across, along, _] = self.counts.map(|count| count as u64);
        [copy % across, copy / across % along, copy / (across * along)].map(|steps| steps as f64)
    }

    /// What takes the solid to copy `index`.
    pub(super) fn motion(&self, index: [f64; 3]) -> Isometry3<f64> {
        let moved = Vector::from(index).component_mul(&Vector::from(self.steps));
        if self.is_ring { Isometry3::rotation(Vector::z() * moved.x) } else { Isometry3::from(self.frame * moved) }
    }

    /// A box around the images under `linear` of all copies, where `own` gives one for the solid under any map.
    pub(super) fn sweep(&self, linear: &Matrix3<f64>, own: impl Fn(&Matrix3<f64>) -> Aabb) -> Aabb {
        let first = own(&if self.is_ring { self.frame.transpose() } else { *linear });
        if first.is_empty() {
            return first;
        }
        Aabb::from_intervals(if self.is_ring {
            let [_, radius, z] = self.span(&first);
            [0, 1, 2].map(|i| {
                Interval::around(0.0, radius.high()) * linear[(i, 0)].hypot(linear[(i, 1)]) + z * linear[(i, 2)]
            })
        } else {
            let last = [0, 1, 2].map(|axis| self.steps[axis] * (self.counts[axis] - 1.0));
            let moves = Aabb::new([0.0; 3], last).mapped(&(linear * self.frame)).intervals();
            [0, 1, 2].map(|i| first.intervals()[i] + moves[i])
        })
    }
}

#[inline(always)]
pub(super) fn turned_about_z<R: Real>([x, y, z]: [R; 3], angle: R) -> [R; 3] {
    let (sin, cos) = angle.sin_cos();
    [x * cos - y * sin, x * sin + y * cos, z]
}

fn about_z(angle: f64) -> Matrix3<f64> {
    Rotation3::from_axis_angle(&Vector::z_axis(), angle).into_inner()
}

/// The ranges of the angle, the radius and z over a box that is turned by `angle` about z.
fn cylindrical([x, y, z]: [Interval; 3], angle: f64) -> [Interval; 3] {
    let seen = |y: f64| Interval::new(y.atan2(x.low()), y.atan2(x.high()));
    let angles = if x.low() > 0.0 { seen(y.low()).hull(seen(y.high())) + angle } else { Interval::ALL };
    [angles, (x.square() + y.square()).map(f64::sqrt), z]
}
