//! The mesher, the soundness check and sections, through their public API.

mod coincident;
mod deformed;
mod faces;
mod frames;
mod lattice;
mod limits;
mod samples;
mod shapes;
mod solid;

use formwork_core::{Mesh, Shape, Solid, Vector, forward_solid, seeded::for_all};
use proptest::prelude::*;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// An axis, and an angle in degrees.
fn turns() -> impl Strategy<Value = (Vector, f64)> {
    let axes = prop::array::uniform3(-9..=9).prop_filter("no axis", |axis| axis != &[0; 3]);
    let upright = (0..3usize, prop::sample::select(&[1e-3, 1.0, 30.0, 45.0, 90.0]));
    prop_oneof![
        3 => (axes, 1..360).prop_map(|(axis, degrees)| (axis.map(f64::from).into(), f64::from(degrees))),
        1 => upright.prop_map(|(axis, degrees)| (Vector::ith(axis, 1.0), degrees)),
    ]
}

/// The mesh as an STL file holds it.
fn stored(mesh: &Mesh) -> Mesh {
    let vertices = mesh.vertices().iter().map(|vertex| vertex.map(|x| f64::from(x as f32)));
    Mesh::new(vertices.collect(), mesh.triangles().to_vec()).unwrap()
}

/// A solid that does not say what it is made of, so that it is contoured whole.
#[derive(Clone, Debug)]
struct Field(Shape);

impl Solid for Field {
    forward_solid!(0, except describe, operands, placement);
}

/// `solid` as it is, to be meshed from its faces, and as a plain field.
fn both_ways(solid: Shape) -> [Shape; 2] {
    [solid.clone(), Shape::new(Field(solid))]
}
