//! Short, nearly straight parts of an outline or of a tube's path.
//!
//! With `N` = 2 a piece is in the plane, and has material on its left. With `N` = 4 it is in space, and its last
//! coordinate is a radius.

use formwork_core::{Aabb, Interval, ParameterError, parameter};

use crate::{
    Point, Vector,
    bernstein::{self, Lifted, Recession},
    net::{in_space, unit},
};

/// A piece strays from its chord by at most this share of its length. An arc then turns by about 11°. Straighter pieces
/// are more to sift, and rounder ones need more Newton steps and have looser bounds.
const SAG: f64 = 0.025;
/// The most halvings of a curve. The limit is needed at a cusp, which no halving straightens.
const DEEPEST: u32 = 7;
/// Directions that differ by less than this differ by rounding.
pub(super) const SMOOTH: f64 = 1e-9;

pub(super) fn check_degree(degree: usize) -> Result<(), ParameterError> {
    parameter::within("the curve's degree", degree as f64, 0.0, super::Outline::MAX_DEGREE as f64).map(drop)
}

/// The coordinates of position, without any radius.
#[inline]
pub(super) fn spatial<const N: usize>(vector: Vector<N>) -> Vector<3> {
    in_space(vector.into()).coords
}

/// The radius, which is 0 in the plane.
#[inline]
pub(super) fn radial<const N: usize>(vector: Vector<N>) -> f64 {
    if N == 4 { vector[N - 1] } else { 0.0 }
}

/// The shape of the solid where two pieces meet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Corner {
    Smooth,
    Convex,
    Reflex,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct End<const N: usize> {
    /// Its offset from the piece's origin.
    pub(super) offset: Vector<N>,
    /// The direction of travel, at length 1.
    pub(super) direction: Vector<N>,
    /// The piece on the other side.
    pub(super) neighbour: Option<u32>,
    pub(super) corner: Corner,
    /// In the plane, a point whose nearest is this end is outside if `side · (its offset, 1)` is positive.
    pub(super) side: [f64; 3],
}

#[derive(Clone, Debug)]
pub(super) struct Piece<const N: usize> {
    /// Its origin is the piece's start.
    pub(super) recession: Recession<N>,
    pub(super) controls: Vec<Lifted<N>>,
    /// The coefficients of the powers of s - ½.
    pub(super) powers: Vec<Lifted<N>>,
    pub(super) rational: bool,
    pub(super) ends: [End<N>; 2],
    /// The chord, divided by the square of its length.
    pub(super) along: Vector<3>,
    /// The distance to the piece, less its radius, is that to the chord plus something in this range.
    pub(super) beside_chord: Interval,
    /// No point of the piece is farther from the chord.
    pub(super) sag: f64,
    pub(super) radii: Interval,
    /// In the plane, the range of the curvature. In space, its top bounds the curvature plus |r″|, by arc length.
    pub(super) bending: Interval,
    /// A bound on |r′|, by arc length.
    pub(super) taper: f64,
    /// Below this distance, the direction to the piece is rounding.
    pub(super) noise: f64,
}

impl<const N: usize> Piece<N> {
    /// Adds the pieces of a Bézier curve, whose `controls` are measured from `origin`. The radius changes by at most
    /// `step` within one.
    pub(super) fn divide(origin: Point<N>, controls: &[Lifted<N>], step: f64, pieces: &mut Vec<Self>) {
        // Where the curve stops it may turn back, so a piece ends there.
        let heading = Vec::from_iter(bernstein::heading(controls).into_iter().map(spatial));
        let fastest = heading.iter().map(Vector::norm).fold(0.0, f64::max);
        let mut rest = bernstein::Short::from_slice(controls);
        let mut done = 0.0;
        bernstein::rising_roots(
            &bernstein::product(&heading, &bernstein::derivative(&heading), |a, b| a.dot(&b)),
            |s| {
                if s > done + 1e-4 && s < 1.0 - 1e-4 && bernstein::split(&heading, s)[1][0].norm() <= 1e-7 * fastest {
                    let [before, after] = bernstein::split(&rest, (s - done) / (1.0 - done));
                    Self::halve(origin, &before, step, 0, pieces);
                    rest = after;
                    done = s;
                }
            },
        );
        Self::halve(origin, &rest, step, 0, pieces);
    }

    fn halve(origin: Point<N>, controls: &[Lifted<N>], step: f64, depth: u32, pieces: &mut Vec<Self>) {
        let chord = spatial(controls[controls.len() - 1].offset() - controls[0].offset()).norm();
        let weights = range(controls.iter().map(|control| control.weight));
        let coarse = sag(controls) > SAG * chord || range(controls.iter().map(|c| radial(c.offset()))).width() > step;
        if coarse && depth < DEEPEST || weights.high() > 2.0 * weights.low() {
            let depth = depth + u32::from(weights.high() <= 2.0 * weights.low());
            bernstein::split(controls, 0.5).iter().for_each(|half| Self::halve(origin, half, step, depth, pieces));
        } else {
            pieces.push(Self::new(origin, controls));
        }
    }

    fn new(origin: Point<N>, controls: &[Lifted<N>]) -> Self {
        let shift = controls[0].offset();
        let scale = controls[0].weight;
        let degree = controls.len() - 1;
        let controls = Vec::from_iter(controls.iter().map(|c| Lifted::new(c.offset() - shift, c.weight / scale)));
        let origin = origin + shift;
        let mut powers = Vec::new();
        let mut rates = controls.clone();
        for k in 1..=degree + 1 {
            powers.push(bernstein::split(&rates, 0.5)[1][0]);
            rates = bernstein::derivative(&rates).into_iter().map(|rate| rate * (k as f64).recip()).collect();
        }
        let offsets = Vec::from_iter(controls.iter().map(|control| control.offset()));
        let size = offsets.iter().map(Vector::norm).fold(0.0, f64::max);
        let lead = |step: &dyn Fn(usize) -> Vector<N>| (1..=degree).map(step).find(|step| step.norm() > 1e-7 * size);
        let directions = [lead(&|i| offsets[i]), lead(&|i| offsets[degree] - offsets[degree - i])];
        let ends = [0, 1].map(|k| End {
            offset: offsets[k * degree],
            direction: directions[k].and_then(unit).unwrap_or_else(Vector::zeros),
            neighbour: None,
            corner: Corner::Convex,
            side: [0.0, 0.0, 1.0],
        });
        let chord = spatial(offsets[degree]);
        let sag = sag(&controls);
        let radii = range(offsets.iter().map(|&offset| radial(origin.coords + offset)));
        let (bending, taper) = bending(&controls, chord, sag <= 16.0 * f64::EPSILON * size);
        Self {
            // The distance less the radius is stationary where (C - p) · C′ = (r + field) r′.
            recession: Recession::new(origin, &controls, Vector::from_fn(|i, _| if i == 3 { -1.0 } else { 1.0 })),
            rational: bernstein::is_rational(&controls),
            along: chord / chord.norm_squared().max(f64::MIN_POSITIVE),
            beside_chord: Interval::around(0.0, sag + 1e-12 * size) - radii,
            noise: 1e-9 * size + 1e-12 * origin.coords.amax(),
            controls,
            powers,
            ends,
            sag,
            radii,
            bending,
            taper,
        }
    }

    #[inline(always)]
    pub(super) fn origin(&self) -> Point<N> {
        self.recession.origin
    }

    pub(super) fn end_point(&self, end: usize) -> Point<N> {
        self.origin() + self.ends[end].offset
    }

    /// A box around the curve, without any radius.
    pub(super) fn aabb(&self) -> Aabb {
        Aabb::from_points(self.controls.iter().map(|control| in_space(self.origin() + control.offset())))
    }
}

fn range(values: impl Iterator<Item = f64>) -> Interval {
    values.map(Interval::from).reduce(Interval::hull).unwrap_or(Interval::ZERO)
}

pub(super) fn sag<const N: usize>(controls: &[Lifted<N>]) -> f64 {
    bernstein::sag(controls, Vector::from_fn(|i, _| f64::from(i < 3)))
}

/// The bounds `bending` and `taper`. With C′ = H / W, the curvature is W (H × H′) / |H|³, r′ is Hᵣ / |H|, and |r″| is
/// at most W |Hᵣ′ H - Hᵣ H′| / |H|³.
fn bending<const N: usize>(controls: &[Lifted<N>], chord: Vector<3>, straight: bool) -> (Interval, f64) {
    let heading = bernstein::heading(controls);
    let turning = bernstein::derivative(&heading);
    let along = unit(chord).unwrap_or_default();
    let slowest = heading.iter().map(|&h| spatial(h).dot(&along)).fold(f64::INFINITY, f64::min).max(0.0);
    let heaviest = range(controls.iter().map(|control| control.weight)).high();
    let factor = Interval::new(0.0, heaviest * heaviest / slowest.powi(3));
    let cross =
        bernstein::product(
            &heading,
            &turning,
            |h, t| if straight { Vector::zeros() } else { spatial(h).cross(&spatial(t)) },
        );
    if N == 2 {
        return (range(cross.iter().map(|c| c.z)) * factor, 0.0);
    }
    let flare = bernstein::product(&heading, &turning, |h, t| spatial(h) * radial(t) - spatial(t) * radial(h));
    let longest = |vectors: &[Vector<3>]| vectors.iter().map(Vector::norm).fold(0.0, f64::max);
    let taper = range(heading.iter().map(|&h| radial(h))) * slowest.recip();
    (factor * (longest(&cross) + longest(&flare)), taper.magnitude())
}
