use std::f64::consts::{PI, TAU};

use formwork_core::{ParameterError, Point, Random, Vector, nalgebra::UnitQuaternion, parameter};

use super::Particle;

/// A nozzle that throws a number of particles, all at once or at an even rate.
///
/// ```
/// use formwork_procedural::Emitter;
///
/// let fountain = Emitter::new([0.0; 3], [0.0, 0.0, 5.0], 500)?.with_spread(0.2)?.with_period(0.0, 2.0)?;
/// assert!(fountain.with_lifetime(0.0).is_err());
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Emitter {
    position: Point,
    velocity: Vector,
    pub(super) count: usize,
    radius: f64,
    spread: f64,
    variation: f64,
    period: [f64; 2],
    lifetime: f64,
}

impl Emitter {
    /// Throws `count` particles from `position` at `velocity`, at time 0. They live for ever.
    pub fn new(position: impl Into<Point>, velocity: impl Into<Vector>, count: usize) -> Result<Self, ParameterError> {
        parameter::positive("count", count as f64)?;
        Ok(Self {
            position: parameter::each("position", position.into(), parameter::finite)?.into(),
            velocity: parameter::each("velocity", velocity.into(), parameter::finite)?.into(),
            count,
            radius: 0.0,
            spread: 0.0,
            variation: 0.0,
            period: [0.0; 2],
            lifetime: f64::INFINITY,
        })
    }

    /// Spreads the starting points evenly over a disc across the velocity, or across z if there is none.
    pub fn with_radius(self, radius: f64) -> Result<Self, ParameterError> {
        Ok(Self { radius: parameter::positive("radius", radius)?, ..self })
    }

    /// Spreads the directions evenly over a cone that reaches `angle` radians from the velocity, up to π.
    pub fn with_spread(self, angle: f64) -> Result<Self, ParameterError> {
        Ok(Self { spread: parameter::within("spread", angle, 0.0, PI)?, ..self })
    }

    /// Lets each speed differ from the velocity's by up to this `share` of it, from 0 to 1.
    pub fn with_variation(self, share: f64) -> Result<Self, ParameterError> {
        Ok(Self { variation: parameter::within("variation", share, 0.0, 1.0)?, ..self })
    }

    /// Throws the particles at an even rate from the time `start` to `end`.
    pub fn with_period(self, start: f64, end: f64) -> Result<Self, ParameterError> {
        let start = parameter::finite("the period's start", start)?;
        Ok(Self { period: [start, parameter::within("the period's end", end, start, parameter::LARGEST)?], ..self })
    }

    /// Removes each particle at this age.
    pub fn with_lifetime(self, lifetime: f64) -> Result<Self, ParameterError> {
        Ok(Self { lifetime: parameter::positive("lifetime", lifetime)?, ..self })
    }

    /// The age of particle `index` at `time`, if it is alive then.
    pub(super) fn age(&self, index: usize, time: f64) -> Option<f64> {
        let [start, end] = self.period;
        let age = time - (start + (end - start) * index as f64 / self.count as f64);
        (0.0..self.lifetime).contains(&age).then_some(age)
    }

    /// How many numbers [`throw`](Self::throw) draws.
    pub(super) const DRAWS: u64 = 5;

    pub(super) fn throw(&self, mut random: Random) -> Particle {
        let [area, around, height, azimuth, pace] = [(); Self::DRAWS as usize].map(|()| random.uniform());
        let circle = |radius: f64, share: f64| Vector::new((TAU * share).cos(), (TAU * share).sin(), 0.0) * radius;
        let tilt = self.velocity.xy().norm().atan2(self.velocity.z);
        let frame = UnitQuaternion::from_euler_angles(0.0, tilt, self.velocity.y.atan2(self.velocity.x));
        // A cap of a sphere has an area in proportion to its height.
        let drop = height * 2.0 * (self.spread / 2.0).sin().powi(2);
        let direction = circle((drop * (2.0 - drop)).sqrt(), azimuth) + Vector::z() * (1.0 - drop);
        let speed = self.velocity.norm() * (1.0 + self.variation * (2.0 * pace - 1.0));
        let position = self.position + frame * circle(self.radius * area.sqrt(), around);
        Particle { position, velocity: frame * direction * speed, age: 0.0 }
    }
}

formwork_core::approx_by_numbers!(
    Emitter,
    |it| {
        let settings = [it.radius, it.spread, it.variation, it.period[0], it.period[1], it.lifetime];
        it.position.iter().chain(&it.velocity).copied().chain(settings)
    },
    exactly it.count,
);

formwork_core::serde_by_fields!(Emitter, |it| {
    position: Point = it.position,
    velocity: Vector = it.velocity,
    count: usize = it.count,
    radius: Option<f64> = (it.radius > 0.0).then_some(it.radius),
    spread: f64 = it.spread,
    variation: f64 = it.variation,
    period: [f64; 2] = it.period,
    lifetime: Option<f64> = it.lifetime.is_finite().then_some(it.lifetime),
} => {
    let emitter = Self::new(position, velocity, count)?.with_spread(spread)?.with_variation(variation)?;
    let emitter = radius.into_iter().try_fold(emitter.with_period(period[0], period[1])?, Self::with_radius)?;
    lifetime.into_iter().try_fold(emitter, Self::with_lifetime)?
});
