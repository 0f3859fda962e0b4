//! The solid within a closed mesh that this crate has made.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use formwork_core::{
    Aabb, Description, Mesh, ParameterError, Shape, Side, Solid,
    description::{Boundary, Faces, Structure, Triangles},
    forward_solid,
    nalgebra::Matrix3,
    parallel, parameter,
};
use formwork_polyhedron::MeshSolid;

use crate::SweepError;

/// The given tolerance, or else the default for a solid of `size`.
pub(crate) fn tolerance(given: Option<f64>, size: f64) -> Result<f64, ParameterError> {
    /// Half of the tolerance at which the tools mesh by default.
    const SHARE: f64 = 1e-4;
    parameter::positive("tolerance", given.unwrap_or(SHARE * size))
}

/// A closed mesh, and how far it may be from the surface that it stands for.
pub(crate) struct Facets {
    triangles: Arc<Triangles>,
    error: f64,
}

impl Facets {
    /// The points that `mesh` winds round.
    pub(crate) fn new(mesh: Mesh, error: f64) -> Self {
        Self { triangles: Arc::new(Triangles { mesh, may_cross_itself: true, ..Triangles::default() }), error }
    }

    /// An exact `mesh` that is known not to cross itself.
    pub(crate) fn simple(mesh: Mesh) -> Self {
        Self { triangles: Arc::new(Triangles { mesh, ..Triangles::default() }), error: 0.0 }
    }

    fn boundary(&self) -> Boundary {
        Boundary::triangles(self.triangles.clone()).with_error(self.error)
    }

    /// The solid that has these faces at any tolerance.
    pub(crate) fn into_solid(self, description: Description) -> Result<Shape, SweepError> {
        let boundary = self.boundary();
        self.with_faces(description, Faces::new(move |_| Some(boundary.clone())))
    }

    fn with_faces(self, description: Description, faces: Faces) -> Result<Shape, SweepError> {
        let bounds = self.triangles.mesh.bounds();
        if self.triangles.mesh.is_empty() {
            return Err(SweepError::Empty { what: "the solid" });
        }
        parameter::finite("the greatest coordinate", bounds.magnitude())?;
        // Children are held by the description, so they count toward the depth.
        let depth = parameter::depth(1 + description.children().iter().map(Solid::depth).max().unwrap_or(0))?;
        let description = description.with_structure(Structure::Faces(faces));
        Ok(Shape::new(Faceted { triangles: self.triangles, bounds, depth, field: OnceLock::new(), description }))
    }
}

/// The solid whose field is that of `facets` at `tolerance`. If those are not exact, a mesher gets others at its own.
pub(crate) fn solid(
    description: Description,
    tolerance: f64,
    facets: impl Fn(f64) -> Result<Facets, SweepError> + Send + Sync + 'static,
) -> Result<Shape, SweepError> {
    let own = facets(tolerance)?;
    if own.error == 0.0 {
        return own.into_solid(description);
    }
    let boundary = own.boundary();
    let faces = Faces::new(move |request| match facets(request.tolerance()) {
        Ok(facets) => Some(facets.boundary()),
        // Coarse polygons may cross where fine ones do not.
        Err(_) => (request.tolerance() >= tolerance).then(|| boundary.clone()),
    });
    own.with_faces(description, faces)
}

struct Faceted {
    triangles: Arc<Triangles>,
    bounds: Aabb,
    depth: usize,
    /// It is made at the first query, since a solid that is only an operand of a hull or a sum has none.
    field: OnceLock<MeshSolid>,
    description: Description,
}

impl Faceted {
    fn field(&self) -> &MeshSolid {
        let mesh = &self.triangles.mesh;
        parallel::built(&self.field, || MeshSolid::new(mesh).unwrap_or_else(|_| MeshSolid::of_closed(mesh.clone())))
    }
}

impl Solid for Faceted {
    forward_solid!(
        field(),
        except describe, operands, placement, bounds, bounds_at, bounds_under, is_distance, depth, node_count, part_at,
        identify, each_part, spans, hits
    );

    fn describe(&self) -> Option<Description> {
        Some(self.description.clone())
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.bounds.grown(level.max(0.0))
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        /// Beyond this many vertices, a scene with many turned copies would wait longer than loose bounds cost.
        const FEW: usize = 4096;
        let vertices = self.triangles.mesh.vertices();
        if vertices.len() > FEW || level > 0.0 {
            return self.bounds_at(level).mapped(linear);
        }
        Aabb::from_points(vertices.iter().map(|vertex| linear * vertex))
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn depth(&self) -> usize {
        self.depth
    }
}

impl fmt::Debug for Faceted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({} faces)", self.description.kind().name(), self.triangles.mesh.triangles().len())
    }
}
