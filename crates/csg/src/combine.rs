use formwork_core::{Operation, ParameterError, Shape, Solid, parameter};

use crate::tree::Tree;

/// Joins `parts` with sharp edges. Fails if there are none.
///
/// The result is regularised: where faces coincide, rays meet no skin and no crack.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_csg::{Operation, Sphere, Transform, combine};
///
/// let beads = (0..1000).map(|i| Sphere::new(0.6)?.translate([f64::from(i), 0.0, 0.0]));
/// let string = combine(Operation::Union, beads.collect::<Result<Vec<_>, _>>()?)?;
/// assert!(string.contains(Point::new(500.5, 0.0, 0.0)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub fn combine(operation: Operation, parts: impl IntoIterator<Item = Shape>) -> Result<Shape, ParameterError> {
    Ok(Tree::join(operation, None, non_empty(parts)?))
}

/// Joins `parts` with rounded edges. Fails if there are none.
///
/// This is the super-elliptic blend of the densities D = e⁻ᶠ (Ricci 1973, "A constructive geometry for computer
/// graphics"). A union has D = (Σ Dᵢᵖ)^(1/p), so its field is -ln(Σ exp(-p·fᵢ)) / p. An intersection has -p for p,
/// and a difference is the intersection with the complements. The fillets are about 1 / `p` wide, and n parts move
/// the field by at most ln(n) / `p`.
///
/// ```
/// use formwork_core::{Point, Shape, Solid};
/// use formwork_csg::{Operation, Sphere, blend};
///
/// let ball = Shape::new(Sphere::new(1.0)?);
/// let swollen = blend(Operation::Union, 4.0, [ball.clone(), ball])?;
/// assert!(swollen.value(Point::new(1.0 + 2f64.ln() / 4.0, 0.0, 0.0)).abs() < 1e-15);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub fn blend(operation: Operation, p: f64, parts: impl IntoIterator<Item = Shape>) -> Result<Shape, ParameterError> {
    /// A blend of a blend with itself doubles its terms, so a few calls could ask for more than any memory holds.
    const MOST_TERMS: f64 = 1e8;
    let blend = Tree::join(operation, Some(parameter::positive("p", p)?), non_empty(parts)?);
    parameter::depth(blend.depth())?;
    parameter::within("the number of terms", blend.downcast_ref().map_or(1.0, Tree::leaves), 1.0, MOST_TERMS)?;
    Ok(blend)
}

fn non_empty(parts: impl IntoIterator<Item = Shape>) -> Result<Vec<Shape>, ParameterError> {
    let parts = Vec::from_iter(parts);
    if parts.is_empty() { Err(ParameterError::new("the number of parts", 0.0, "at least 1")) } else { Ok(parts) }
}

/// Booleans and blends of any two solids, as [`combine`] and [`blend`] define them.
///
/// Each call takes constant time, and a chain of calls runs as one flat list.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_csg::{Combine, Cuboid, Sphere};
///
/// let cage = Cuboid::new([2.0; 3])?.difference(Sphere::new(1.3)?);
/// assert!(cage.contains(Point::new(0.9, 0.9, 0.9)) && !cage.contains(Point::origin()));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub trait Combine: Solid + Sized {
    /// What is in either solid.
    fn union(self, other: impl Solid) -> Shape {
        Tree::join(Operation::Union, None, pair(self, other))
    }

    /// What is in both solids.
    fn intersection(self, other: impl Solid) -> Shape {
        Tree::join(Operation::Intersection, None, pair(self, other))
    }

    /// What is in this solid and not in `other`.
    fn difference(self, other: impl Solid) -> Shape {
        Tree::join(Operation::Difference, None, pair(self, other))
    }

    /// The union, with fillets about 1 / `p` wide.
    fn blend_union(self, other: impl Solid, p: f64) -> Result<Shape, ParameterError> {
        blend(Operation::Union, p, pair(self, other))
    }

    /// The intersection, with edges rounded over about 1 / `p`.
    fn blend_intersection(self, other: impl Solid, p: f64) -> Result<Shape, ParameterError> {
        blend(Operation::Intersection, p, pair(self, other))
    }

    /// The difference, with edges rounded over about 1 / `p`.
    fn blend_difference(self, other: impl Solid, p: f64) -> Result<Shape, ParameterError> {
        blend(Operation::Difference, p, pair(self, other))
    }
}

impl<S: Solid> Combine for S {}

fn pair(a: impl Solid, b: impl Solid) -> Vec<Shape> {
    vec![Shape::new(a), Shape::new(b)]
}
