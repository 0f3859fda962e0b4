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
}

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
