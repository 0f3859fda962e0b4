use formwork_core::{Operation, ParameterError, Shape, Solid, parameter};

use crate::{
    blend::Superelliptic,
    tree::{Joint, Tree},
};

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
    Ok(Tree::join(operation, Joint::Sharp, non_empty(parts)?))
}

/// Joins `parts` with rounded edges. Fails if there are none.
///
/// This is the super-elliptic blend of the densities D = e⁻ᶠ (Ricci 1973, "A constructive geometry for computer
/// graphics"). A union has D = (Σ Dᵢᵖ)^(1/p), so its field is -ln(Σ exp(-p·fᵢ)) / p. An intersection has -p for p,
/// and a difference is the intersection with the complements. The fillets are about 1 / `p` wide, and n parts move
/// the field by at most ln(n) / `p`.
///
/// A part is left out only where its field is more than (37 + ln n) / `p` above the least, so a larger `p` is faster.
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
    blended(operation, Joint::Blend { p: parameter::positive("p", p)? }, non_empty(parts)?)
}

/// Joins `parts` with edges that are rounded within `radius` of them, and changes nothing else. Fails if there are none.
///
/// This is the super-elliptic blend of Rockwood and Owen 1987, "Blending surfaces in solid modeling". With the radius r
/// and the `exponent` t, a union also holds the points where Σ max(1 - fᵢ / r, 0)ᵗ > 1. An intersection and a difference
/// follow by complement. Between faces at a right angle, t = 1 gives a chamfer, 2 a quarter circle, and more a
/// tighter corner. It is from 1 to 1000.
///
/// A union's field is max(r, min fᵢ) - (Σ max(r - fᵢ, 0)ᵗ)^(1/t). That is exactly the sharp union's wherever at most one
/// part is below r. Where n parts are, it may be up to n^(1/t) times as steep as they.
///
/// ```
/// use formwork_core::{Point, Shape, Solid};
/// use formwork_csg::{HalfSpace, Operation, local_blend};
///
/// let walls = [HalfSpace::new([1.0, 0.0, 0.0], 0.0)?, HalfSpace::new([0.0, 1.0, 0.0], 0.0)?];
/// let cove = local_blend(Operation::Union, 5.0, 2.0, walls.map(Shape::new))?;
/// // The circle of radius 5 around (5, 5) passes through (2, 1).
/// assert!(cove.value(Point::new(2.0, 1.0, 0.0)).abs() < 1e-15);
/// assert_eq!(cove.value(Point::new(5.0, 0.1, 0.0)), 0.1);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub fn local_blend(
    operation: Operation,
    radius: f64,
    exponent: f64,
    parts: impl IntoIterator<Item = Shape>,
) -> Result<Shape, ParameterError> {
    let radius = parameter::positive("radius", radius)?;
    let exponent = parameter::within("exponent", exponent, 1.0, 1000.0)?;
    blended(operation, Joint::LocalBlend(Superelliptic { radius, exponent }), non_empty(parts)?)
}

fn blended(operation: Operation, joint: Joint, parts: Vec<Shape>) -> Result<Shape, ParameterError> {
    /// A blend of a blend with itself doubles its terms, so a few calls could ask for more than any memory holds.
    const MOST_TERMS: f64 = 1e8;
    let blend = Tree::join(operation, joint, parts);
    parameter::depth(blend.depth())?;
    parameter::within("the number of terms", blend.downcast_ref().map_or(1.0, Tree::leaves), 1.0, MOST_TERMS)?;
    Ok(blend)
}

fn non_empty(parts: impl IntoIterator<Item = Shape>) -> Result<Vec<Shape>, ParameterError> {
    let parts = Vec::from_iter(parts);
    if parts.is_empty() { Err(ParameterError::new("the number of parts", 0.0, "at least 1")) } else { Ok(parts) }
}

/// Booleans and blends of any two solids, as [`combine`], [`blend`] and [`local_blend`] define them.
///
/// Each call takes constant time, and a chain of calls runs as one flat list.
///
/// The chain is flattened and indexed on its first query. One of 100,000 calls overflows no stack, however it nests and
/// mixes operations. Blends flatten where they share their operation and `p`, or their radius and exponent. Other
/// nesting is limited to 256 levels, and the call that would pass that fails.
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
        Tree::join(Operation::Union, Joint::Sharp, pair(self, other))
    }

    /// What is in both solids.
    fn intersection(self, other: impl Solid) -> Shape {
        Tree::join(Operation::Intersection, Joint::Sharp, pair(self, other))
    }

    /// What is in this solid and not in `other`.
    fn difference(self, other: impl Solid) -> Shape {
        Tree::join(Operation::Difference, Joint::Sharp, pair(self, other))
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

    /// The union, with fillets within `radius` of both solids. An `exponent` of 2 is round.
    fn local_blend_union(self, other: impl Solid, radius: f64, exponent: f64) -> Result<Shape, ParameterError> {
        local_blend(Operation::Union, radius, exponent, pair(self, other))
    }

    /// The intersection, with edges rounded within `radius` of both solids. An `exponent` of 2 is round.
    fn local_blend_intersection(self, other: impl Solid, radius: f64, exponent: f64) -> Result<Shape, ParameterError> {
        local_blend(Operation::Intersection, radius, exponent, pair(self, other))
    }

    /// The difference, with edges rounded within `radius` of both solids. An `exponent` of 2 is round.
    fn local_blend_difference(self, other: impl Solid, radius: f64, exponent: f64) -> Result<Shape, ParameterError> {
        local_blend(Operation::Difference, radius, exponent, pair(self, other))
    }
}

impl<S: Solid> Combine for S {}

fn pair(a: impl Solid, b: impl Solid) -> Vec<Shape> {
    vec![Shape::new(a), Shape::new(b)]
}
