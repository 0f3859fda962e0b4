//! Volume, area and moments of a solid, about the middle of its bounds and in units of their longest side.

use std::ops::Add;

use nalgebra::Matrix3;

use crate::Vector;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Integrals {
    pub(super) volume: f64,
    pub(super) area: f64,
    /// The integrals of r and of rrᵀ.
    first: Vector,
    second: Matrix3<f64>,
    /// The smallest cubes that may hold surface, and the rays' crossings of it.
    pub(super) cubes: u64,
    pub(super) crossings: u64,
    /// Some ray had too many crossings to follow to its end.
    pub(super) is_cut_short: bool,
    /// The area of walls and cracks that are thinner than each of [`THIN`], and not than the next.
    thin_areas: Vector,
}

/// Thicknesses as shares of a cube's side, in equal ratios. Marching may pass over what is well below the last.
const THIN: [f64; 3] = [1.0 / 32.0, 1.0 / 256.0, 1.0 / 2048.0];

impl Add for Integrals {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            volume: self.volume + other.volume,
            area: self.area + other.area,
            first: self.first + other.first,
            second: self.second + other.second,
            cubes: self.cubes + other.cubes,
            crossings: self.crossings + other.crossings,
            is_cut_short: self.is_cut_short || other.is_cut_short,
            thin_areas: self.thin_areas + other.thin_areas,
        }
    }
}

impl Integrals {
    /// Adds a piece of `volume` whose points have the mean `middle` and the covariance `spread`.
    #[inline]
    pub(super) fn add_piece(&mut self, volume: f64, middle: Vector, spread: Matrix3<f64>) {
        self.volume += volume;
        self.first += middle * volume;
        self.second += (middle * middle.transpose() + spread) * volume;
    }

    /// Notes the `area` of both faces of a wall or a crack, whose `thickness` is a share of a cube's side.
    #[inline]
    pub(super) fn add_wall(&mut self, area: f64, thickness: f64) {
        if let Some(class) = THIN.iter().rposition(|&thin| thickness < thin) {
            self.thin_areas[class] += area;
        }
    }

    /// The area that rays are likely to have passed over, as a share of what they found.
    ///
    /// Where a solid tapers to nothing, the area in each class of thickness is a fixed ratio of that in the one before:
    /// 1/8 at an edge, and near 1 on the fins of a pinched superellipsoid. The first two classes give the ratio, and so
    /// the sum of all thinner ones. What was not found of that sum is lost.
    pub(super) fn lost_area(&self) -> f64 {
        /// Above this ratio the area is that of a sheet of one thickness, and not of a taper.
        const SHEET: f64 = 4.0;
        /// The ratio on the fins of a superellipsoid with an exponent of 20.
        const SLOWEST: f64 = 0.9;
        let [thin, thinner, thinnest] = self.thin_areas.into();
        if thinner >= SHEET * thin {
            return 0.0;
        }
        let ratio = (thinner / thin).min(SLOWEST);
        (thinner * ratio / (1.0 - ratio) - thinnest).max(0.0) / self.area
    }

    pub(super) fn is_empty(&self) -> bool {
        self.volume == 0.0
    }

    pub(super) fn mean(estimates: &[Self]) -> Self {
        let sum = estimates.iter().fold(Self::default(), |sum, integrals| sum + *integrals);
        let share = (estimates.len() as f64).recip();
        let count = estimates.len() as u64;
        Self {
            volume: sum.volume * share,
            area: sum.area * share,
            first: sum.first * share,
            second: sum.second * share,
            cubes: sum.cubes / count,
            crossings: sum.crossings / count,
            is_cut_short: sum.is_cut_short,
            thin_areas: sum.thin_areas * share,
        }
    }

    pub(super) fn centroid(&self) -> Vector {
        self.first / self.volume
    }

    pub(super) fn inertia(&self) -> Matrix3<f64> {
        let central = self.second - self.first * self.first.transpose() / self.volume;
        Matrix3::from_diagonal_element(central.trace()) - central
    }

    /// The greatest relative standard error among the measures of this mean of `estimates`. It is infinite where they
    /// are too coarse to have one.
    pub(super) fn standard_error(&self, estimates: &[Self]) -> f64 {
        if self.is_cut_short {
            return f64::INFINITY;
        }
        let inertia = self.inertia();
        let gyration = (inertia.trace() / (2.0 * self.volume)).sqrt();
        // Whitening maps the tensor to the identity, so that the small moment of a rod counts as much as its large
        // ones.
        let Some(whiten) = inertia.cholesky().and_then(|root| root.l().try_inverse()) else { return f64::INFINITY };
        let mut squares = [0.0; 4];
        for integrals in estimates {
            let offsets = [
                integrals.volume / self.volume - 1.0,
                integrals.area / self.area - 1.0,
                (integrals.centroid() - self.centroid()).norm() / gyration,
                (whiten * (integrals.inertia() - inertia) * whiten.transpose()).norm(),
            ];
            (0..4).for_each(|i| squares[i] += if offsets[i].is_nan() { f64::INFINITY } else { offsets[i].powi(2) });
        }
        (squares.into_iter().fold(0.0, f64::max) / (estimates.len() * (estimates.len() - 1)) as f64).sqrt()
    }
}
