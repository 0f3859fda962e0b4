//! Pictures and range images of any solid, by three methods.
//!
//! A solid itself is drawn by ray casting, and a hit is on the surface to about a billionth of its size. An
//! [`Assembly`] of it is drawn with depth and stencil buffers, and [`Voxels`] of it from back to front. Results are the
//! same at any thread count.
//!
//! ```
//! use formwork_core::Implicit;
//! use formwork_render::{Camera, Renderer};
//!
//! let ball = Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?;
//! let picture = Renderer::new(64, 48)?.picture(&ball)?;
//! assert!(picture.hits() > 0);
//!
//! let camera = Camera::orthographic([0.0, 0.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], 3.0)?;
//! let ranges = Renderer::new(9, 9)?.with_camera(camera).range_image(&ball)?;
//! assert!((ranges.get(4, 4).unwrap() - 4.0).abs() < 1e-8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bins;
mod camera;
mod chart;
mod contact_sheet;
mod context;
mod error;
mod field;
mod font;
mod framing;
mod hit;
mod image;
mod intrinsics;
mod legend;
mod lines;
mod nearby;
mod occlusion;
mod raster;
mod renderer;
mod scale;
mod scan;
mod shade;
mod steps;
mod subject;
mod tile;
mod trace;
mod triangle_soup;
mod view;
mod voxels;
mod zbuffer;

pub use camera::{Camera, Projection};
pub use chart::Layer;
pub use contact_sheet::ContactSheet;
pub use error::RenderError;
pub use framing::Framing;
pub use image::{Picture, RangeImage};
pub use intrinsics::Intrinsics;
pub use lines::Lines;
pub use renderer::Renderer;
pub use scale::ColorScale;
pub use scan::Scan;
pub use steps::RangeSteps;
pub use subject::Subject;
pub use view::View;
pub use voxels::Voxels;
pub use zbuffer::{Assembler, Assembly, Faces};
