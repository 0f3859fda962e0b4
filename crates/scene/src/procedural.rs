//! The members of the nodes that make a solid by a rule.

use formwork_core::{Operation, ParameterError, Shape, memory, parameter};
use formwork_csg::combine;
use formwork_procedural::{Contraction, Emitter, Force, Ifs, Limit, ParticleSystem, ProceduralError, Turtle};
use serde::{Deserialize, Serialize};

use crate::{
    SceneError,
    builder::{Builder, each, keyed, radians},
};

/// An iterated function system as a scene file gives it.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MapsNode {
    /// A classic system.
    Preset(IfsPreset),
    /// Maps of x and y, which leave z alone.
    Plane(Vec<IfsMap<[f64; 2], [[f64; 2]; 2]>>),
    /// Maps of x, y and z.
    Space(Vec<IfsMap<[f64; 3], [[f64; 3]; 3]>>),
}

/// The name of a classic iterated function system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum IfsPreset {
    /// [`Ifs::koch`].
    Koch,
    /// [`Ifs::sierpinski_triangle`].
    SierpinskiTriangle,
    /// [`Ifs::fern`].
    Fern,
    /// [`Ifs::sierpinski_tetrahedron`].
    SierpinskiTetrahedron,
    /// [`Ifs::menger`].
    Menger,
}

/// The map p ↦ matrix · p + translate, which must contract.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct IfsMap<V, M> {
    /// The rows.
    pub matrix: M,
    /// The move.
    pub translate: V,
}

/// A system in either number of dimensions.
enum AnyIfs {
    Plane(Ifs<2>),
    Space(Ifs<3>),
}

fn system<const D: usize>(maps: &[IfsMap<[f64; D], [[f64; D]; D]>]) -> Result<Ifs<D>, SceneError> {
    Ok(Ifs::new(each(maps, |map| Ok(Contraction::new(map.matrix, map.translate)?))?)?)
}

/// `value`, changed by `with` if the file gives a `setting`.
pub(crate) fn optional<T, S: Copy, E>(
    value: T,
    setting: &Option<S>,
    with: impl FnOnce(T, S) -> Result<T, E>,
) -> Result<T, E> {
    match *setting {
        Some(setting) => with(value, setting),
        None => Ok(value),
    }
}

/// The seed that a file gives, or 0.
pub(crate) fn seed(low: &Option<u32>, high: &Option<u32>) -> u64 {
    u64::from(high.unwrap_or(0)) << 32 | u64::from(low.unwrap_or(0))
}

impl MapsNode {
    fn build(&self) -> Result<AnyIfs, SceneError> {
        keyed("maps", || {
            Ok(match self {
                Self::Preset(IfsPreset::Koch) => AnyIfs::Plane(Ifs::koch()),
                Self::Preset(IfsPreset::SierpinskiTriangle) => AnyIfs::Plane(Ifs::sierpinski_triangle()),
                Self::Preset(IfsPreset::Fern) => AnyIfs::Plane(Ifs::fern()),
                Self::Preset(IfsPreset::SierpinskiTetrahedron) => AnyIfs::Space(Ifs::sierpinski_tetrahedron()),
                Self::Preset(IfsPreset::Menger) => AnyIfs::Space(Ifs::menger()),
                Self::Plane(maps) => AnyIfs::Plane(keyed("plane", || system(maps))?),
                Self::Space(maps) => AnyIfs::Space(keyed("space", || system(maps))?),
            })
        })
    }

    pub(crate) fn copies(&self, initiator: Shape, level: u32) -> Result<Shape, SceneError> {
        Ok(match self.build()? {
            AnyIfs::Plane(ifs) => ifs.solid(initiator, level)?,
            AnyIfs::Space(ifs) => ifs.solid(initiator, level)?,
        })
    }

    pub(crate) fn beads(
        &self,
        weights: &Option<Vec<f64>>,
        count: u32,
        radius: f64,
        seed: u64,
    ) -> Result<Shape, SceneError> {
        let weights = weights.as_deref();
        let count = parameter::positive("count", count.into())? as usize;
        Ok(match self.build()? {
            AnyIfs::Plane(ifs) => optional(ifs, &weights, Ifs::with_weights)?.beads(count, radius, seed)?,
            AnyIfs::Space(ifs) => optional(ifs, &weights, Ifs::with_weights)?.beads(count, radius, seed)?,
        })
    }
}

/// Counts a terrain toward the scene's limit, and fails if it would not fit in memory.
pub(crate) fn admit_terrain(builder: &Builder<'_>, level: u32) -> Result<(), SceneError> {
    /// A height, and the ranges of heights and slopes over each block that holds the cell.
    const BYTES_PER_CELL: f64 = 80.0;
    let cells = 1 << (2 * level);
    builder.spend(Limit::Cells, cells)?;
    Ok(memory::check("the terrain", cells as f64 * BYTES_PER_CELL)?)
}

/// What a turtle does where its word gives no number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TurtleSettings {
    /// The length of a move. It is 1 if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<f64>,
    /// The angle of a turn. It is 30 if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub degrees: Option<f64>,
    /// The radius of a line. It is 0.1 if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radius: Option<f64>,
    /// What lines bend toward.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tropism: Option<[f64; 3]>,
}

impl TurtleSettings {
    pub(crate) fn build(&self, shapes: Vec<Shape>) -> Result<Turtle, SceneError> {
        keyed("turtle", || {
            let angle = self.degrees.map(|degrees| radians("degrees", degrees)).transpose()?;
            let turtle = shapes.into_iter().fold(Turtle::new(), Turtle::with_shape);
            let turtle = optional(optional(turtle, &self.step, Turtle::with_step)?, &angle, Turtle::with_angle)?;
            Ok(optional(optional(turtle, &self.radius, Turtle::with_radius)?, &self.tropism, Turtle::with_tropism)?)
        })
    }
}

/// A nozzle that throws particles.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ParticleEmitter {
    /// Its middle.
    pub position: [f64; 3],
    /// That of a particle along its axis.
    pub velocity: [f64; 3],
    /// The number of particles.
    pub count: u32,
    /// That of the disc that they start on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radius: Option<f64>,
    /// The greatest angle between a throw and the axis.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spread_degrees: Option<f64>,
    /// The share by which speeds may differ from the velocity's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variation: Option<f64>,
    /// When it starts and stops. Without it, all are thrown at time 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<[f64; 2]>,
    /// The age at which a particle goes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lifetime: Option<f64>,
}

impl ParticleEmitter {
    fn build(&self) -> Result<Emitter, ParameterError> {
        let emitter = Emitter::new(self.position, self.velocity, self.count as usize)?;
        let emitter = optional(emitter, &self.radius, Emitter::with_radius)?;
        let emitter = optional(emitter, &self.spread_degrees, |emitter, degrees| {
            emitter.with_spread(parameter::within("spread_degrees", degrees, 0.0, 180.0)?.to_radians())
        })?;
        let emitter = optional(emitter, &self.variation, Emitter::with_variation)?;
        let emitter = optional(emitter, &self.period, |emitter, [start, end]| emitter.with_period(start, end))?;
        optional(emitter, &self.lifetime, Emitter::with_lifetime)
    }
}

/// A force on particles as a scene file gives it.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum ForceNode {
    /// The same acceleration everywhere.
    Gravity([f64; 3]),
    /// rate · (wind - velocity).
    #[non_exhaustive]
    Drag {
        /// How fast a particle takes on the wind's velocity.
        rate: f64,
        /// The air is still without it.
        #[serde(skip_serializing_if = "Option::is_none")]
        wind: Option<[f64; 3]>,
    },
    /// A pull by the inverse square of the distance.
    #[non_exhaustive]
    Attractor {
        /// What it pulls toward.
        center: [f64; 3],
        /// Negative to repel.
        strength: f64,
        /// Within this distance the pull fades again.
        radius: f64,
    },
}

impl ForceNode {
    fn build(&self) -> Result<Force, SceneError> {
        match *self {
            Self::Gravity(acceleration) => keyed("gravity", || Ok(Force::gravity(acceleration)?)),
            Self::Drag { rate, wind } => keyed("drag", || Ok(Force::drag(rate, wind.unwrap_or_default())?)),
            Self::Attractor { center, strength, radius } => {
                keyed("attractor", || Ok(Force::attractor(center, strength, radius)?))
            }
        }
    }
}

/// A system with no obstacle yet.
pub(crate) fn particle_system(
    emitters: &[ParticleEmitter],
    forces: &Option<Vec<ForceNode>>,
    step: f64,
) -> Result<ParticleSystem, SceneError> {
    let emitters = keyed("emitters", || each(emitters, |emitter| Ok(emitter.build()?)))?;
    let forces = keyed("forces", || forces.as_ref().map(|forces| each(forces, ForceNode::build)).transpose())?;
    let system = emitters.into_iter().fold(ParticleSystem::new(step)?, ParticleSystem::with_emitter);
    Ok(forces.into_iter().flatten().fold(system, ParticleSystem::with_force))
}

/// `system`, bouncing off all of `obstacles`.
pub(crate) fn among(
    system: ParticleSystem,
    obstacles: Vec<Shape>,
    restitution: &Option<f64>,
    friction: &Option<f64>,
) -> Result<ParticleSystem, ProceduralError> {
    if obstacles.is_empty() {
        return Ok(system);
    }
    let solid = combine(Operation::Union, obstacles)?;
    Ok(system.with_obstacle(solid, restitution.unwrap_or(0.5), friction.unwrap_or(0.0))?)
}
