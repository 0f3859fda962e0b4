//! A source as a term on the grid of a mesher of frames.

use std::{array::from_fn, f32::consts::LOG2_E, ops::Range};

use formwork_core::{
    Aabb, ParameterError, Point, Vector, dispatch,
    nalgebra::Matrix3,
    nodes::{GridTerm, NodeBlock, Rows, SIDE, Term},
    parameter,
    simd::{
        Level,
        backend::{f32x16, prelude::*},
    },
};

use crate::{Kernel, Source, kernel::Compact};

/// A Gaussian ends where it has fallen to this share of the threshold, or of its strength if that is less. That leaves out
/// under 1/300 of its integral, and moves the surface far less than interpolating between nodes does.
const FAINTEST: f64 = 1e-3;
/// A round source's support has room for this share of rounding in q.
const ROUNDING: f32 = 1e-4;

/// A [`Source`] on a grid, in units of the cell and of the threshold. A `FrameMesher` makes these.
#[derive(Clone, Debug)]
pub struct GridSource {
    support: Aabb,
    /// The first node of the support along each axis, and the one after the last.
    nodes: [[u16; 2]; 3],
    form: Form,
}

#[derive(Clone, Debug)]
enum Form {
    Round(Round),
    /// A segment or a shaped source, which is asked at one point at a time.
    Other(Box<Other>),
}

#[derive(Clone, Copy, Debug)]
struct Round {
    center: [f32; 3],
    strength: f32,
    decay: f32,
    /// The q = decay · r² at which it ends.
    limit: f32,
    /// The kernel there.
    faintest: f32,
    kernel: Kernel,
    level: Level,
}

#[derive(Clone, Debug)]
struct Other {
    source: Source,
    origin: Point,
    cell: f64,
    threshold: f64,
}

/// Sums are in f32. A Gaussian is left out where it is under 1/1000 of both the threshold and its strength. Segments and shaped
/// sources take no vector instructions, and are far slower than round ones.
impl Term for Source {
    type OnGrid = GridSource;

    fn on_grid(&self, origin: Point, cell: f64, threshold: f64) -> Result<GridSource, ParameterError> {
        /// With ratios up to this, the square of a gradient fits in an f32.
        const MOST: f64 = 1e9;
        crate::blobs::check_form("the segment", self)?;
        let strength = parameter::within("strength / threshold", self.strength / threshold, -MOST, MOST)?;
        let decay = parameter::within("decay · cell²", self.decay * cell * cell, MOST.powi(-2), MOST)?;
        let limit = match self.kernel {
            Kernel::Gaussian => (strength.abs().max(1.0) / FAINTEST).ln(),
            Kernel::Compact => Compact::LIMIT,
        };
        let place = |point: Point| (point - origin) / cell;
        let (support, form) = if self.is_round() {
            let round = Round {
                center: place(self.center).map(|x| x as f32).into(),
                strength: strength as f32,
                decay: decay as f32,
                limit: limit as f32,
                faintest: self.kernel.at(limit) as f32,
                kernel: self.kernel,
                level: Level::best(),
            };
            let radius = ((1.0 + ROUNDING) * round.limit / round.decay).sqrt();
            (Aabb::around(round.center.map(f64::from), [radius.into(); 3]), Form::Round(round))
        } else {
            let reach = self.reach(&Matrix3::identity(), limit);
            let support = Aabb::new(place(reach.low()), place(reach.high()));
            (support, Form::Other(Box::new(Other { source: self.clone(), origin, cell, threshold })))
        };
        let nodes = from_fn(|i| [support.low()[i].ceil() as u16, (support.high()[i] + 1.0) as u16]);
        Ok(GridSource { support, nodes, form })
    }
}

impl GridTerm for GridSource {
    fn support(&self) -> Aabb {
        self.support
    }

    #[inline]
    fn reaches(&self, first: [usize; 3]) -> bool {
        let Form::Round(round) = &self.form else { return true };
        let mut square = 0.0;
        for (first, center) in first.into_iter().zip(round.center) {
            let first = f32::from(first as u16);
            let gap = (first - center).max(center - (first + (SIDE - 1) as f32)).max(0.0);
            square += gap * gap;
        }
        square * round.decay <= (1.0 + ROUNDING) * round.limit
    }

    #[inline]
    fn subtract_values(&self, first: [usize; 3], values: &mut NodeBlock) {
        let within = |axis: usize, end: usize| usize::from(self.nodes[axis][end]).saturating_sub(first[axis]).min(SIDE);
        let ranges = [0, 1, 2].map(|axis| within(axis, 0)..within(axis, 1));
        match &self.form {
            Form::Round(round) => round.subtract_values(first, ranges, values),
            Form::Other(other) => other.subtract_values(first, ranges, values),
        }
    }

    #[inline]
    fn subtract_gradients(&self, places: &[Rows], gradients: &mut [Rows]) {
        match &self.form {
            Form::Round(round) => round.subtract_gradients(places, gradients),
            Form::Other(other) => other.subtract_gradients(&self.support, places, gradients),
        }
    }
}

impl Round {
    fn subtract_values(&self, first: [usize; 3], [_, ys, zs]: [Range<usize>; 3], values: &mut NodeBlock) {
        dispatch!(self.level.backend(), simd => {
            let [x, y, z] = [self.along(simd, first, 0), self.along(simd, first, 1), self.along(simd, first, 2)];
            match self.kernel {
                // It is a product of one factor for each axis.
                Kernel::Gaussian => {
                    let weight = -self.strength;
                    let faintest = self.faintest;
                    let x = self.gaussian(x);
                    let y = self.gaussian(y).to_array();
                    let z = self.gaussian(z).to_array();
                    for k in zs {
                        let in_plane = x * z[k];
                        for (row, &y) in values.0[k][ys.clone()].iter_mut().zip(&y[ys.clone()]) {
                            let term = in_plane * y;
                            let old = f32x16::load_array_ref(simd, row);
                            term.simd_gt(faintest).select(term.mul_add(weight, old), old).store_array(row);
                        }
                    }
                }
                Kernel::Compact => {
                    let weight = -self.strength;
                    let x = x * (-1.0 / 3.0) + 1.0;
                    let y = (y / 3.0).to_array();
                    let z = (z / 3.0).to_array();
                    for k in zs {
                        let in_plane = x - z[k];
                        for (row, &y) in values.0[k][ys.clone()].iter_mut().zip(&y[ys.clone()]) {
                            let w = (in_plane - y).max(0.0);
                            (w * w).mul_add(w * weight, f32x16::load_array_ref(simd, row)).store_array(row);
                        }
                    }
                }
            }
        });
    }

    /// The part of q that is along `axis`, for each node of a block.
    #[inline(always)]
    fn along<S: Simd>(&self, simd: S, first: [usize; 3], axis: usize) -> f32x16<S> {
        let offsets = f32x16::from_fn(simd, |lane| lane as f32) + first[axis] as f32 - self.center[axis];
        offsets * offsets * self.decay
    }

    /// exp(-q) to a few parts in a million, or 0 from the limit on.
    #[inline(always)]
    fn gaussian<S: Simd>(&self, q: f32x16<S>) -> f32x16<S> {
        /// Adding this leaves the nearest whole number in the lowest bits.
        const ROUNDER: f32 = 12_582_912.0;
        /// A fit to 2ˣ from -1/2 to 1/2, from x⁴ down.
        const SERIES: [f32; 5] = [0.009_560_5, 0.055_917, 0.240_249_8, 0.693_122, 0.999_999_2];
        let whole = q.mul_add(-LOG2_E, ROUNDER);
        let rest = q.mul_sub(-LOG2_E, whole - ROUNDER);
        let mut power = f32x16::splat(q.token(), SERIES[0]);
        for coefficient in &SERIES[1..] {
            power = power.mul_add(rest, *coefficient);
        }
        let scaled = f32x16::from_bits(power.to_bits() + (whole.to_bits() << 23));
        q.simd_lt(self.limit).select(scaled, f32x16::splat(q.token(), 0.0))
    }

    fn subtract_gradients(&self, places: &[Rows], gradients: &mut [Rows]) {
        dispatch!(self.level.backend(), simd => {
            // A copy stays in registers, where the original would be read again after each store.
            let this = *self;
            let steepness = 2.0 * this.decay * this.strength;
            for (places, gradients) in places.iter().zip(gradients) {
                let x = f32x16::load_array_ref(simd, &places[0]) - this.center[0];
                let y = f32x16::load_array_ref(simd, &places[1]) - this.center[1];
                let z = f32x16::load_array_ref(simd, &places[2]) - this.center[2];
                let square = x.mul_add(x, y.mul_add(y, z * z));
                let rate = match this.kernel {
                    Kernel::Gaussian => this.gaussian(square * this.decay),
                    Kernel::Compact => {
                        let w = square.mul_add(this.decay / -3.0, 1.0).max(0.0);
                        w * w
                    }
                } * steepness;
                for (offset, sum) in [x, y, z].into_iter().zip(gradients) {
                    offset.mul_add(rate, f32x16::load_array_ref(simd, sum)).store_array(sum);
                }
            }
        });
    }
}

impl Other {
    fn value(&self, place: Vector) -> f64 {
        self.source.potential(self.origin + place * self.cell) / self.threshold
    }

    fn subtract_values(&self, first: [usize; 3], [xs, ys, zs]: [Range<usize>; 3], values: &mut NodeBlock) {
        for k in zs {
            for j in ys.clone() {
                for i in xs.clone() {
                    let place = [first[0] + i, first[1] + j, first[2] + k].map(|index| index as f64);
                    values.0[k][j][i] -= self.value(place.into()) as f32;
                }
            }
        }
    }

    fn subtract_gradients(&self, support: &Aabb, places: &[Rows], gradients: &mut [Rows]) {
        /// The step of a central difference, in cells.
        const STEP: f64 = 1.0 / 64.0;
        for (places, gradients) in places.iter().zip(gradients) {
            for lane in 0..SIDE {
                let place = Vector::from_fn(|axis, _| places[axis][lane].into());
                for axis in (0..3).filter(|_| support.contains(place.into())) {
                    let step = Vector::ith(axis, STEP);
                    gradients[axis][lane] -=
                        ((self.value(place + step) - self.value(place - step)) / (2.0 * STEP)) as f32;
                }
            }
        }
    }
}
