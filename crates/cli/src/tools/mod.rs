//! The subcommands. Each file has one tool's flags, and a `run` that calls the libraries.

mod clusters;
mod convert;
mod fit;
mod fuse;
mod measure;
mod mesh;
mod patches;
mod quadtree;
mod render;
mod shader;
mod slice;
mod voxelize;

use clap::Subcommand;

use crate::Result;

/// The help of each tool is the doc comment of its flags.
#[derive(Subcommand)]
pub(crate) enum Tool {
    Mesh(mesh::Flags),
    Render(render::Flags),
    Measure(measure::Flags),
    Slice(slice::Flags),
    Voxelize(voxelize::Flags),
    Shader(shader::Flags),
    Convert(convert::Flags),
    Fit(fit::Flags),
    Fuse(fuse::Flags),
    Clusters(clusters::Flags),
    Patches(patches::Flags),
    Quadtree(quadtree::Flags),
}

impl Tool {
    pub(crate) fn run(self) -> Result {
        match self {
            Self::Mesh(flags) => mesh::run(flags),
            Self::Render(flags) => render::run(flags),
            Self::Measure(flags) => measure::run(flags),
            Self::Slice(flags) => slice::run(flags),
            Self::Voxelize(flags) => voxelize::run(flags),
            Self::Shader(flags) => shader::run(flags),
            Self::Convert(flags) => convert::run(flags),
            Self::Fit(flags) => fit::run(flags),
            Self::Fuse(flags) => fuse::run(flags),
            Self::Clusters(flags) => clusters::run(flags),
            Self::Patches(flags) => patches::run(flags),
            Self::Quadtree(flags) => quadtree::run(flags),
        }
    }
}
