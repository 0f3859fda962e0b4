//! A mesh in the arrays that WebGL takes.

use formwork::{core::ColoredMesh, prelude::*};
use wasm_bindgen::prelude::*;

/// Edges are drawn sharp where faces turn by more than this. At 45°, chamfers looked round.
const CREASE_ANGLE: f64 = 35_f64.to_radians();

/// A mesh to draw.
#[wasm_bindgen(getter_with_clone)]
#[derive(Debug)]
pub struct Surface {
    /// The low corner of its bounds, and then the high one.
    pub bounds: Vec<f64>,
    /// The vertices, from the middle of the bounds and in units of their longest side, so that f32 holds any model.
    pub positions: Vec<f32>,
    /// A unit vector for each vertex.
    pub normals: Vec<f32>,
    /// Linear red, green and blue for each vertex.
    pub colors: Vec<f32>,
    /// Three vertices for each triangle.
    pub indices: Vec<u32>,
    /// Where the mesh is not what was asked for.
    pub warnings: Vec<String>,
}

impl Surface {
    pub(crate) fn new(colored: &ColoredMesh, warnings: Vec<String>) -> Self {
        let smooth = colored.mesh().vertex_normals(CREASE_ANGLE);
        let mesh = smooth.mesh();
        let bounds = mesh.bounds();
        let center = bounds.center();
        let size = bounds.size().max();
        let color = |&vertex: &u32| colored.parts().get(vertex as usize).and_then(Part::color).unwrap_or(Color::PLAIN);
        Self {
            bounds: corners(bounds),
            positions: singles(mesh.vertices().iter().map(|vertex| ((vertex - center) / size).into())),
            normals: singles(smooth.normals().iter().map(|&normal| normal.into())),
            colors: singles(smooth.origins().iter().map(color).map(Color::linear)),
            indices: mesh.triangles().concat(),
            warnings,
        }
    }
}

/// The low corner and then the high one, or nothing for an empty box.
pub(crate) fn corners(bounds: Aabb) -> Vec<f64> {
    if bounds.is_empty() { Vec::new() } else { [bounds.low(), bounds.high()].map(<[f64; 3]>::from).concat() }
}

fn singles(triples: impl Iterator<Item = [f64; 3]>) -> Vec<f32> {
    triples.flatten().map(|number| number as f32).collect()
}
