//! Tests of the deformations.

mod curves;
mod lattices;
mod maps;
mod meshes;
mod ranges;
mod serial;
mod solids;
mod warps;
