//! The mesher's settings for an output format.

use formwork::{io::MeshFormat, mesh::Precision, prelude::*};

/// A mesher whose meshes stay sound in the numbers of `format`.
pub(crate) fn mesher_for(format: MeshFormat, resolution: Resolution) -> Mesher {
    Mesher::new(resolution).with_precision(match format {
        MeshFormat::Stl => Precision::Single,
        MeshFormat::Obj | MeshFormat::Ply => Precision::Double,
        _ => Precision::Auto,
    })
}
