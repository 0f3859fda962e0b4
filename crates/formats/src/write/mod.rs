//! The writers of meshes, clouds and arrays.

pub(crate) mod cloud;
pub(crate) mod glb;
mod groups;
mod legend;
pub(crate) mod npy;
pub(crate) mod obj;
#[cfg(feature = "3mf")]
mod objects;
pub(crate) mod ply;
mod records;
mod single;
pub(crate) mod stl;
#[cfg(feature = "3mf")]
pub(crate) mod threemf;
pub(crate) mod xyz;

use std::sync::LazyLock;

use formwork_core::{Color, ColoredMesh, Mesh, Part, part::Labels};

use crate::Unit;

/// Normals are split where faces meet at more than this angle, 30°.
const CREASE: f64 = std::f64::consts::FRAC_PI_6;

/// A mesh to write, with its names and colours if it has any. It is made from a [`Mesh`] or a [`ColoredMesh`] by `into`.
#[derive(Clone, Copy, Debug)]
pub struct MeshView<'a> {
    mesh: &'a Mesh,
    /// One for each vertex, unless the labels are blank.
    parts: &'a [Part],
    labels: &'a Labels,
    unit: Unit,
}

impl<'a> From<&'a Mesh> for MeshView<'a> {
    fn from(mesh: &'a Mesh) -> Self {
        static BLANK: LazyLock<Labels> = LazyLock::new(Labels::default);
        Self { mesh, parts: &[], labels: &BLANK, unit: Unit::default() }
    }
}

impl<'a> From<&'a ColoredMesh> for MeshView<'a> {
    fn from(colored: &'a ColoredMesh) -> Self {
        Self { mesh: colored.mesh(), parts: colored.parts(), labels: colored.labels(), unit: Unit::default() }
    }
}

impl<'a> MeshView<'a> {
    /// Sets the unit of the coordinates, which 3MF and glTF record. The default is the millimetre.
    pub fn with_unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    /// The triangles and vertices.
    pub fn mesh(&self) -> &'a Mesh {
        self.mesh
    }

    /// The colour of `vertex`, if the mesh has any.
    fn color(&self, vertex: usize) -> Option<Color> {
        self.labels.has_colors().then(|| self.parts[vertex].color().unwrap_or(Color::PLAIN))
    }
}
