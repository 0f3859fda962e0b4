//! The scenes, and the cubes in which they are meshed and drawn.

use std::path::{Path, PathBuf};

use formwork::{core::tight_bounds, io::Input, mesh::Precision, prelude::*};
use serde_json::{Map, Value, from_value};

use crate::Outcome;

/// The number of cells along a scene's cube.
pub const CELLS: usize = 256;
/// The number of pixels along it.
pub const PIXELS: u32 = 1024;

#[derive(Clone)]
pub struct Scene {
    pub path: PathBuf,
    pub center: Point,
    pub side: f64,
}

fn frames() -> Outcome<Map<String, Value>> {
    Ok(serde_json::from_str(include_str!("../frames.json"))?)
}

impl Scene {
    /// The scenes with `names`, or all the project's own if there are none.
    pub fn all(names: &[&str]) -> Outcome<Vec<Self>> {
        match names {
            [] => frames()?.keys().map(|name| Self::named(name)).collect(),
            _ => names.iter().map(|name| Self::named(name)).collect(),
        }
    }

    pub fn named(name: &str) -> Outcome<Self> {
        if let Some(frame) = frames()?.get(name) {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../scenes/{name}.json"));
            let center = from_value::<[f64; 3]>(frame["center"].clone())?.into();
            return Ok(Self { path, center, side: from_value(frame["side"].clone())? });
        }
        let bounds = tight_bounds(&Input::open(name)?.to_solid()?, Aabb::EVERYWHERE);
        if bounds.is_empty() || !bounds.is_bounded() {
            return Err(format!("{name} is empty or has no bounds").into());
        }
        Ok(Self { path: name.into(), center: bounds.center(), side: 1.1 * bounds.size().max() })
    }

    pub fn name(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn cell(&self) -> f64 {
        self.side / CELLS as f64
    }

    pub fn low(&self) -> Point {
        self.center - Vector::repeat(self.side / 2.0)
    }

    pub fn mesher(&self) -> Mesher {
        Mesher::new(Resolution::cell_size(self.cell())).with_precision(Precision::Single)
    }

    /// Looks down the z axis with parallel rays, one for each pixel.
    pub fn renderer(&self) -> Outcome<Renderer> {
        let camera = Camera::orthographic(self.center + Vector::z() * self.side, self.center, Vector::y(), self.side)?;
        Ok(Renderer::new(PIXELS, PIXELS)?.with_shadows(false).with_anti_aliasing(false).with_camera(camera))
    }

    pub fn solid(&self) -> Outcome<Shape> {
        Ok(Input::open(&self.path)?.to_solid()?)
    }

    pub fn json(&self) -> Outcome<Value> {
        Ok(serde_json::from_slice(&std::fs::read(&self.path)?)?)
    }
}
