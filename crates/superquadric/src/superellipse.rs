use std::f64::consts::TAU;

use formwork_core::{
    ParameterError,
    nalgebra::{Point2, Vector2},
    parameter,
    root::Bracket,
};

use crate::{curve, even, norm::Norm};

/// The plane curve |x/a|^(2/ε) + |y/b|^(2/ε) = 1, and its inside.
///
/// ```
/// use formwork_superquadric::Superellipse;
///
/// let diamond = Superellipse::new([3.0, 1.0], 2.0)?;
/// assert!((diamond.area() - 6.0).abs() < 1e-14);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Superellipse {
    radii: Vector2<f64>,
    norm: Norm,
}

impl Superellipse {
    /// The curve with half-widths `radii`, and the `exponent` ε in [`EXPONENTS`](crate::EXPONENTS).
    pub fn new(radii: [f64; 2], exponent: f64) -> Result<Self, ParameterError> {
        Ok(Self { radii: parameter::each("radii", radii, parameter::positive)?.into(), norm: Norm::new(exponent)? })
    }

    /// The half-widths along x and y.
    pub fn radii(&self) -> [f64; 2] {
        self.radii.into()
    }

    /// ε.
    pub fn exponent(&self) -> f64 {
        self.norm.exponent()
    }

    /// The factor by which the curve must grow to reach `point`.
    pub fn gauge(&self, point: Point2<f64>) -> f64 {
        self.sample(point).0
    }

    /// The inside-outside function: the square of the [`gauge`](Self::gauge). It is below 1 inside.
    pub fn inside_outside(&self, point: Point2<f64>) -> f64 {
        self.gauge(point).powi(2)
    }

    /// The distance to the curve along the line from the centre, negative inside. At the centre it is minus the lesser
    /// radius.
    pub fn radial_distance(&self, point: Point2<f64>) -> f64 {
        curve::radial_distance(point.coords.norm(), self.gauge(point), self.radii.min())
    }

    /// The point (a cos^ε θ, b sin^ε θ), with signed powers.
    pub fn point(&self, theta: f64) -> Point2<f64> {
        self.scaled(self.norm.point(theta))
    }

    /// The outward unit normal at [`point`](Self::point).
    pub fn normal(&self, theta: f64) -> Vector2<f64> {
        self.sample(self.point(theta)).1.normalize()
    }

    /// `count` points, counter-clockwise from the x axis. They do not crowd into the corners of a boxy curve, as equal
    /// steps of θ would. A multiple of 8 puts one on each corner.
    pub fn outline(&self, count: usize) -> impl ExactSizeIterator<Item = Point2<f64>> + '_ {
        (0..count).map(move |i| self.scaled(self.norm.even_point(TAU * i as f64 / count as f64)))
    }

    /// `count` points at equal steps along the curve, counter-clockwise from the x axis. The steps differ by under 1%.
    /// More than [`MOST_EVEN_POINTS`](crate::MOST_EVEN_POINTS) is an error.
    pub fn even_points(&self, count: usize) -> Result<Vec<Point2<f64>>, ParameterError> {
        even::check_count(count)?;
        // Lengths are measured along an outline that is finer than the result, and has a point on each corner.
        let chords = 8 * count.max(1024);
        let mut last = self.point(0.0);
        let mut lengths = vec![0.0];
        for point in self.outline(chords).skip(1).chain([last]) {
            lengths.push(lengths[lengths.len() - 1] + (point - last).norm());
            last = point;
        }
        let point = |index: usize| {
            let length = lengths[chords] * (index as f64 / count as f64);
            let chord = lengths.partition_point(|&start| start <= length) - 1;
            let at = |share: f64| self.scaled(self.norm.even_point(TAU * (chord as f64 + share) / chords as f64));
            // The pace may change much within a chord at a corner, so interpolating the angle would not do.
            let start = at(0.0);
            let rest = length - lengths[chord];
            let bracket = Bracket::new([0.0, 1.0], [-rest, lengths[chord + 1] - length], 1e-6);
            if rest == 0.0 { start } else { at(bracket.solve(|share| ((at(share) - start).norm() - rest, f64::NAN))) }
        };
        Ok((0..count).map(point).collect())
    }

    /// A point of the curve that lies farthest along `direction`.
    pub fn support(&self, direction: Vector2<f64>) -> Point2<f64> {
        self.scaled(self.norm.support(direction.component_mul(&self.radii).into()).1)
    }

    /// The area, 4ab Γ(1 + ε/2)² / Γ(1 + ε).
    pub fn area(&self) -> f64 {
        self.radii.product() * self.norm.moment(0, 0)
    }

    /// The second moments of area about the x and y axes: the integrals of y² and of x².
    pub fn inertia(&self) -> [f64; 2] {
        [self.radii.y, self.radii.x].map(|radius| radius * radius * self.radii.product() * self.norm.moment(2, 0))
    }

    fn scaled(&self, unit: [f64; 2]) -> Point2<f64> {
        self.radii.component_mul(&Vector2::from(unit)).into()
    }

    fn sample(&self, point: Point2<f64>) -> (f64, Vector2<f64>) {
        let unit = point.coords.abs().component_div(&self.radii);
        let (gauge, rates) = self.norm.sample(unit.x, unit.y);
        (gauge, Vector2::from_fn(|i, _| rates[i].copysign(point[i]) / self.radii[i]))
    }
}

formwork_core::approx_by_numbers!(Superellipse, |it| [it.radii.x, it.radii.y, it.exponent()]);

formwork_core::serde_by_fields!(Superellipse, |it| { radii: [f64; 2] = it.radii(), exponent: f64 = it.exponent() } => Self::new(radii, exponent)?);
