//! Particle systems (Reeves 1983, "Particle systems: a technique for modeling a class of fuzzy objects").

mod emitter;
mod force;
mod obstacle;

pub use emitter::Emitter;
pub use force::Force;
use formwork_blobby::{Blobs, Source};
use formwork_core::{ParameterError, Point, Random, Shape, Solid, Vector, parameter};
use obstacle::Obstacle;

use crate::{Limit, Result};

/// A point that moves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Particle {
    /// Where it is.
    pub position: Point,
    /// Its velocity.
    pub velocity: Vector,
    /// The time since it was thrown.
    pub age: f64,
}

/// Emitters, the forces on their particles, and a solid that those bounce off. Particles do not meet each other.
///
/// Each step is half a kick by the forces, a straight drift, and the other half (Verlet 1967). That is exact under
/// gravity alone, and otherwise errs by the square of the step. A bounce errs by the step.
///
/// ```
/// use formwork_csg::HalfSpace;
/// use formwork_procedural::{Emitter, Force, ParticleSystem};
///
/// let rain = ParticleSystem::new(0.01)?
///     .with_emitter(Emitter::new([0.0, 0.0, 2.0], [0.0, 0.0, -1.0], 50)?.with_spread(0.5)?)
///     .with_force(Force::gravity([0.0, 0.0, -9.81])?)
///     .with_obstacle(HalfSpace::new([0.0, 0.0, 1.0], 0.0)?, 0.5, 0.1)?;
/// assert!(rain.at(1.5)?.iter().all(|drop| drop.position.z >= 0.0));
/// # Ok::<(), formwork_procedural::ProceduralError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ParticleSystem {
    step: f64,
    emitters: Vec<Emitter>,
    forces: Vec<Force>,
    obstacle: Option<Obstacle>,
    seed: u64,
}

impl ParticleSystem {
    /// An empty system whose time steps are at most `step` long.
    pub fn new(step: f64) -> Result<Self, ParameterError> {
        let step = parameter::positive("step", step)?;
        Ok(Self { step, emitters: Vec::new(), forces: Vec::new(), obstacle: None, seed: 0 })
    }

    /// Adds an emitter.
    pub fn with_emitter(mut self, emitter: Emitter) -> Self {
        self.emitters.push(emitter);
        self
    }

    /// Adds a force.
    pub fn with_force(mut self, force: Force) -> Self {
        self.forces.push(force);
        self
    }

    /// Sets the solid that particles bounce off. Those that would start inside it are left out.
    ///
    /// A bounce turns back the share `restitution` of the speed along the normal, from 0 to 1. The speed along the
    /// surface falls by `friction` times the change in that along the normal, as Coulomb's law has it.
    pub fn with_obstacle(self, solid: impl Solid, restitution: f64, friction: f64) -> Result<Self, ParameterError> {
        let restitution = parameter::within("restitution", restitution, 0.0, 1.0)?;
        let friction = parameter::within("friction", friction, 0.0, parameter::LARGEST)?;
        Ok(Self { obstacle: Some(Obstacle { solid: Shape::new(solid), restitution, friction }), ..self })
    }

    /// Picks other random throws.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The particles that are alive at `time`, by emitter and then from the oldest. Each is thrown the same way
    /// whatever the time, so the frames of a film fit together.
    pub fn at(&self, time: f64) -> Result<Vec<Particle>> {
        /// The peak memory for a particle and for its source in a [`skin`].
        const BYTES_PER_PARTICLE: usize = 350;
        self.cost(time)?;
        Limit::Particles.check_with_memory(self.alive(time).count() as f64, BYTES_PER_PARTICLE)?;
        let mut particles = Vec::new();
        for (id, emitter, age) in self.alive(time) {
            let particle = emitter.throw(Random::new(self.seed).skipping(id * Emitter::DRAWS));
            if self.obstacle.as_ref().is_none_or(|obstacle| obstacle.is_clear_of(particle.position)) {
                particles.push(self.fly(particle, age)?);
            }
        }
        Ok(particles)
    }

    /// What the particles at `time` take of each limit, unless that is too much.
    #[doc(hidden)]
    pub fn cost(&self, time: f64) -> Result<[(Limit, usize); 2]> {
        let time = parameter::finite("time", time)?;
        let thrown = Limit::Particles.check(self.emitters.iter().map(|emitter| emitter.count as f64).sum())?;
        let steps: f64 = self.alive(time).map(|(_, _, age)| (age / self.step).ceil()).sum();
        let steps = Limit::Steps.check(steps * self.forces.len().max(1) as f64)?;
        Ok([(Limit::Particles, thrown), (Limit::Steps, steps)])
    }

    /// The number, the emitter and the age of each particle that is alive at `time`.
    fn alive(&self, time: f64) -> impl Iterator<Item = (u64, &Emitter, f64)> {
        let thrown = self.emitters.iter().flat_map(|emitter| (0..emitter.count).map(move |index| (emitter, index)));
        (0..).zip(thrown).filter_map(move |(id, (emitter, index))| Some((id, emitter, emitter.age(index, time)?)))
    }

    fn fly(&self, mut particle: Particle, age: f64) -> Result<Particle, ParameterError> {
        let steps = (age / self.step).ceil();
        for _ in 0..steps as usize {
            let time = age / steps;
            let kick = |at: Point| move |velocity, force: &Force| force.kick(at, velocity, time / 2.0);
            particle.velocity = self.forces.iter().fold(particle.velocity, kick(particle.position));
            parameter::each("a particle's velocity", particle.velocity, parameter::finite)?;
            match &self.obstacle {
                Some(obstacle) => obstacle.drift(&mut particle, time),
                None => particle.position += particle.velocity * time,
            }
            parameter::each("a particle's position", particle.position, parameter::finite)?;
            // The reverse order makes the step symmetric, and so of second order.
            particle.velocity = self.forces.iter().rfold(particle.velocity, kick(particle.position));
        }
        Ok(Particle { age, ..particle })
    }
}

/// Skins `particles` with blobs (Blinn 1982). A lone one is a ball of `radius`, and near ones flow together. No
/// particles give an empty solid.
///
/// Each is a source of strength e² and decay 2 / `radius`², at the threshold 1.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_procedural::{Emitter, ParticleSystem, skin};
///
/// let shot = ParticleSystem::new(0.1)?.with_emitter(Emitter::new([0.0; 3], [2.0, 0.0, 0.0], 1)?);
/// assert!(skin(&shot.at(1.0)?, 0.5)?.value(Point::new(2.5, 0.0, 0.0)).abs() < 1e-5);
/// # Ok::<(), formwork_procedural::ProceduralError>(())
/// ```
pub fn skin(particles: &[Particle], radius: f64) -> Result<Blobs, ParameterError> {
    const BLOBBINESS: f64 = 2.0;
    let decay = BLOBBINESS / parameter::positive("radius", radius)?.powi(2);
    if particles.is_empty() {
        return Blobs::new(1.0, [Source::new([0.0; 3], 0.0, decay)?]);
    }
    let sources = particles.iter().map(|particle| Source::new(particle.position, BLOBBINESS.exp(), decay));
    Blobs::new(1.0, sources.collect::<Result<Vec<_>, _>>()?)
}

formwork_core::approx_by_numbers!(Particle, |it| it.position.iter().chain(&it.velocity).copied().chain([it.age]));
