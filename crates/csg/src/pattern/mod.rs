//! Unions of copies of one solid, at a cost that does not grow with their number.

mod annotated;
mod cast;
mod field;
mod formula;
mod layout;
mod repeated;

use annotated::Annotated;
use formwork_core::{Description, Kind, ParameterError, Shape, Solid, Vector, parameter};
use layout::Layout;
use nalgebra::{Affine3, Matrix3};
use repeated::Repeated;

use crate::{Combine, Transform};

/// Mirror images, rows, grids and rings of any solid.
///
/// Each is exactly the union of its copies, the first of which is the solid itself. Copies may overlap, reach over
/// several cells and lie anywhere. They keep their names and colours.
///
/// A query visits only the copies near it. The field is min(U, L) + D, where U is that of the union, L is a level
/// that the solid's field has about half a step from its surface, and D is the distance to the boxes beyond which the
/// copies are above L. So it is continuous and equals U below L, and a bound on the distance stays one. With up to 8
/// copies, or where half of them crowd in one place, the field is U everywhere.
///
/// A count is from 1 to 10⁶, and at most 4096 copies may be near one place.
///
/// For a ball, L is half the least step, or half the radius if that is more. Where the field is U everywhere, a query's
/// cost grows with the count. Copies may be endless across the pattern. In patterns of patterns, each doubling of the
/// copies near one place counts as 10 levels of nesting.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_csg::{Pattern, Sphere, Transform};
///
/// let crystal = Sphere::new(0.6)?.repeat_grid([1.0; 3], [100; 3])?;
/// assert!(crystal.contains(Point::new(99.0, 41.5, 7.0)) && !crystal.contains(Point::new(100.0, 0.0, 0.0)));
///
/// let bearing = Sphere::new(0.2)?.translate([3.0, 0.0, 0.0])?.repeat_ring(40)?;
/// assert!(bearing.contains(Point::new(0.0, -3.0, 0.0)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub trait Pattern: Solid + Sized {
    /// The solid with its image in the plane that is `offset` from the origin along `normal`.
    fn mirror(self, normal: impl Into<Vector>, offset: f64) -> Result<Shape, ParameterError> {
        let given = normal.into();
        let normal = parameter::direction("normal", given)?;
        let offset = parameter::finite("offset", offset)?;
        let flip = Matrix3::identity() - 2.0 * normal * normal.transpose();
        let map = flip.to_homogeneous().append_translation(&(2.0 * offset * normal));
        let solid = Shape::new(self);
        let depth = depth(&solid, 2.0)?;
        let both = solid.clone().union(solid.clone().transform(Affine3::from_matrix_unchecked(map))?);
        let recipe = Description::new(MIRROR).with("normal", given).with("offset", offset);
        Ok(recipe.with_children([solid]).attach(Annotated::with_depth(both, depth)))
    }

    /// `count` copies, each moved by `step` from the one before.
    fn repeat_row(self, step: impl Into<Vector>, count: u32) -> Result<Shape, ParameterError> {
        let step = step.into();
        let along = parameter::direction("step", step)?;
        let length = parameter::positive("the length of step", step.dot(&along))?;
        let across = along.cross(&Vector::ith(along.iamin(), 1.0)).normalize();
        let frame = Matrix3::from_columns(&[along, across, along.cross(&across)]);
        let layout = Layout::lattice(frame, [length; 3], [counted("count", count.into())?, 1.0, 1.0]);
        Repeated::build(Description::new(ROW).with("step", step).with("count", count), Shape::new(self), layout)
    }

    /// `counts` copies along x, y and z, `spacing` apart, from the solid toward the positive side.
    fn repeat_grid(self, spacing: impl Into<Vector>, counts: [u32; 3]) -> Result<Shape, ParameterError> {
        let spacing = parameter::each("spacing", spacing.into(), parameter::positive)?;
        let recipe = Description::new(GRID).with("spacing", spacing).with("counts", counts);
        let counts = parameter::each("counts", counts.map(f64::from), counted)?;
        Repeated::build(recipe, Shape::new(self), Layout::lattice(Matrix3::identity(), spacing, counts))
    }

    /// `count` copies, turned by equal angles about the z axis.
    fn repeat_ring(self, count: u32) -> Result<Shape, ParameterError> {
        let layout = Layout::ring(counted("count", count.into())?, self.bounds().center());
        Repeated::build(Description::new(RING).with("count", count), Shape::new(self), layout)
    }
}

impl<S: Solid> Pattern for S {}

const MIRROR: Kind =
    Kind::built_in("mirror", |it| Ok(it.child()?.mirror(it.get::<Vector>("normal")?, it.get("offset")?)?))
        .with_formula(formula::mirror);
const ROW: Kind =
    Kind::built_in("row", |it| Ok(it.child()?.repeat_row(it.get::<Vector>("step")?, it.get("count")?)?))
        .with_formula(formula::row);
const GRID: Kind =
    Kind::built_in("grid", |it| Ok(it.child()?.repeat_grid(it.get::<Vector>("spacing")?, it.get("counts")?)?))
        .with_formula(formula::grid);
const RING: Kind =
    Kind::built_in("ring", |it| Ok(it.child()?.repeat_ring(it.get("count")?)?)).with_formula(formula::ring);

fn counted(name: &str, count: f64) -> Result<f64, ParameterError> {
    parameter::within(name, count, 1.0, 1e6)
}

/// The depth of a pattern in which a query visits `copies` of `solid`.
///
/// Patterns of patterns multiply their work, so a few dozen mirrors would never answer. Each doubling therefore counts
/// as several levels, and the limit on depth keeps a query to about a million visits.
fn depth(solid: &Shape, copies: f64) -> Result<usize, ParameterError> {
    const OWN_LEVELS: usize = 4;
    const LEVELS_PER_DOUBLING: f64 = 10.0;
    let depth = solid.depth() + OWN_LEVELS + (LEVELS_PER_DOUBLING * copies.log2()) as usize;
    parameter::depth(depth).map_err(|error| {
        let requirement = "at most 256, where a pattern counts 10 for each doubling of the copies near one place";
        ParameterError::new(error.name(), error.value(), requirement)
    })
}
