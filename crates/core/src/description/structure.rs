//! How a solid's inside follows from its children, and the methods of `Solid` that are read from that.

use std::{fmt, sync::Arc};

use nalgebra::{Affine3, Matrix3};

use super::{Faces, PointMap};
use crate::{Operation, Shape, Solid};

/// How a solid's inside follows from its children. It lets a consumer take apart a kind that it has never heard of.
///
/// ```
/// use formwork_core::{Implicit, Solid, Tag, description::Structure};
///
/// let floor = Implicit::new(|p| p.z, 1.0)?.named("floor")?;
/// assert!(matches!(floor.describe().unwrap().structure(), Structure::Placement(_)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Structure {
    /// Only the field tells, as for a blend.
    Opaque,
    /// The solid gives its own faces, as a primitive does.
    Faces(Faces),
    /// The sharp combination of the children.
    Combination(Operation),
    /// The image of the one child under an affine map.
    Placement(Affine3<f64>),
    /// The image of the one child under any other map of space.
    Deformation(PointMap),
    /// The union of copies of the one child.
    Pattern(Copies),
    /// The same field as another shape, whose own description goes on. A shell expands to a difference.
    Expansion(Shape),
}

/// Where the copies of a pattern are. There may be too many to list.
///
/// ```
/// use formwork_core::{description::Copies, nalgebra::{Translation3, convert}};
///
/// let row = Copies::new(1_000_000, |index| convert(Translation3::new(index as f64, 0.0, 0.0)));
/// assert_eq!(row.maps().nth(7).unwrap()[(0, 3)], 7.0);
/// ```
#[derive(Clone)]
pub struct Copies {
    count: u64,
    map: Arc<dyn Fn(u64) -> Affine3<f64> + Send + Sync>,
}

impl Copies {
    /// `count` copies, where `map` gives the place of each by its index.
    pub fn new(count: u64, map: impl Fn(u64) -> Affine3<f64> + Send + Sync + 'static) -> Self {
        Self { count, map: Arc::new(map) }
    }

    /// The number of copies.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The map that takes the child to each copy.
    pub fn maps(&self) -> impl Iterator<Item = Affine3<f64>> {
        (0..self.count).map(&*self.map)
    }
}

impl fmt::Debug for Copies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Copies").field("count", &self.count).finish_non_exhaustive()
    }
}

/// The factor by which `map` scales all lengths, if it keeps angles up to rounding.
pub fn similarity_scale(map: &Affine3<f64>) -> Option<f64> {
    let linear = map.matrix().fixed_view::<3, 3>(0, 0);
    let gram = linear.tr_mul(&linear);
    let square = gram.trace() / 3.0;
    ((gram - Matrix3::from_diagonal_element(square)).amax() <= 1e-13 * square).then(|| square.sqrt())
}

/// The default of [`Solid::operands`]. It is a loop, since a chain of deformations may be of any length.
pub(crate) fn operands(solid: &dyn Solid) -> Option<(Operation, Vec<Shape>)> {
    // The placements and deformations above the combination, outermost first.
    let mut maps = Vec::new();
    let mut description = solid.describe()?;
    let (operation, parts) = loop {
        let inner = match &description.structure {
            Structure::Combination(operation) => break (*operation, description.children),
            Structure::Opaque | Structure::Faces(_) | Structure::Pattern(_) => return None,
            Structure::Expansion(inner) => inner.clone(),
            Structure::Placement(_) | Structure::Deformation(_) => {
                let child = description.child().ok()?;
                maps.push(description);
                child
            }
        };
        match inner.describe() {
            Some(next) => description = next,
            // A solid with no description may still override the method.
            None => break inner.operands()?,
        }
    };
    let mapped = |part| maps.iter().try_rfold(part, |part, map| map.clone().with_children([part]).build().ok());
    Some((operation, parts.into_iter().map(mapped).collect::<Option<_>>()?))
}

/// The default of [`Solid::placement`].
pub(crate) fn placement(solid: &dyn Solid) -> Option<(Affine3<f64>, Shape)> {
    let description = solid.describe()?;
    match &description.structure {
        Structure::Placement(map) => Some((*map, description.child().ok()?)),
        Structure::Expansion(inner) => inner.placement(),
        _ => None,
    }
}
