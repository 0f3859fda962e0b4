//! Sections: the outlines in which a plane cuts a solid.
//!
//! A quadtree follows the outline (`quadtree`), the crossings on its edges (`field`) are joined within each leaf
//! (`link`), and the rings get their corners (`corner`) and lose their spare vertices (`simplify`). The joined rings
//! cannot cross, and each later step is kept only where exact tests (`predicates`) show that they still do not.
//!
//! Polyhedra and parts that hold a mesh are cut by their triangles instead (`faces`).
//!
//! A layer whose outlines then touch is cut by the field after all.

mod contour;
mod corner;
mod error;
mod faces;
mod field;
mod link;
mod plane;
mod predicates;
mod quadtree;
mod simplify;
mod slicer;

pub use contour::{Contour, Section};
pub use error::SectionError;
pub use plane::Plane;
pub use slicer::Slicer;

type Point2 = nalgebra::Point2<f64>;
type Vector2 = nalgebra::Vector2<f64>;

/// A point of an outline.
#[derive(Clone, Copy, Debug)]
struct Vertex {
    point: Point2,
    /// Outward and of length 1, or zero where it is not known.
    normal: Vector2,
    is_corner: bool,
}

impl Vertex {
    /// The way ahead, with the solid on the left.
    fn tangent(&self) -> Vector2 {
        Vector2::new(-self.normal.y, self.normal.x)
    }
}

/// A closed outline, whose last vertex joins its first.
type Ring = Vec<Vertex>;
