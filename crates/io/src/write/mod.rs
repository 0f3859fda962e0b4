//! The writers of meshes, clouds and arrays.

pub(crate) mod glb;
mod groups;
mod legend;
pub(crate) mod npy;
pub(crate) mod obj;
pub(crate) mod ply;
mod records;
mod single;
pub(crate) mod stl;
#[cfg(feature = "3mf")]
pub(crate) mod threemf;
pub(crate) mod xyz;

use formwork_core::{Color, ColoredMesh, Mesh, Part, part::Labels};

/// Normals are split where faces meet at more than this angle, 30°.
const CREASE: f64 = std::f64::consts::FRAC_PI_6;

/// A mesh to write, with a part for each vertex unless its labels are blank.
#[derive(Clone, Copy)]
pub(crate) struct Model<'a> {
    pub(crate) mesh: &'a Mesh,
    pub(crate) parts: &'a [Part],
    pub(crate) labels: &'a Labels,
}

impl<'a> From<&'a ColoredMesh> for Model<'a> {
    fn from(colored: &'a ColoredMesh) -> Self {
        Self { mesh: colored.mesh(), parts: colored.parts(), labels: colored.labels() }
    }
}

impl Model<'_> {
    /// The colour of `vertex`, if the mesh has any.
    fn color(&self, vertex: usize) -> Option<Color> {
        self.labels.has_colors().then(|| self.parts[vertex].color().unwrap_or(Color::PLAIN))
    }
}
