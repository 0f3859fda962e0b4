//! Shapes that are made by a rule: fractals, terrain, L-systems and particle systems. Also BSP trees of polygons.
//!
//! Whatever is random takes a seed, and the same seed gives the same shape. Whatever grows is counted first, and is
//! refused if it would pass a [`Limit`].
//!
//! ```
//! use formwork_core::{Point, Solid};
//! use formwork_procedural::{LSystem, Turtle};
//!
//! let bush = LSystem::new("A(1)", ["A(l) -> F(l) [+A(0.7 * l)] /(90) [-A(0.7 * l)]"])?;
//! let solid = Turtle::new().with_radius(0.05)?.draw(&bush.grow(5, 0)?)?;
//! assert!(solid.contains(Point::new(0.0, 0.0, 0.5)));
//! # Ok::<(), formwork_procedural::ProceduralError>(())
//! ```

mod bsp;
mod error;
mod grammar;
mod height_field;
mod ifs;
mod limit;
mod particles;
mod sponge;
mod terrain;

pub use bsp::{Bsp, Fragment};
pub use error::ProceduralError;
pub use grammar::{LSystem, Turtle, Word};
pub use ifs::{Contraction, Ifs, box_counting_dimension};
pub use limit::Limit;
#[doc(hidden)]
pub use limit::count_parts;
pub use particles::{Emitter, Force, Particle, ParticleSystem, skin};
pub use sponge::MengerSponge;
pub use terrain::Terrain;

type Result<T, E = ProceduralError> = std::result::Result<T, E>;
