//! Where a result is not quite what was asked for.

use std::{collections::HashSet, fmt};

use formwork_core::{Description, Point, Shape, Solid, description::Structure};

/// A place where an offset, a fillet or a chamfer is not what was asked for. [`warnings`] lists those of a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum OffsetWarning {
    /// The ball does not fit, so the fillet or the chamfer is narrower there.
    #[non_exhaustive]
    Narrowed {
        /// A point of the seam, where it is narrowest.
        near: Point,
        /// The radius or the size that was asked for.
        radius: f64,
        /// The largest that fits there. It is 0 where the seam was left sharp.
        largest: f64,
    },
    /// A fillet or a chamfer found no seam between two of its parts, and changed nothing.
    #[non_exhaustive]
    NoSeam {
        /// The number of parts that it was given.
        parts: usize,
    },
    /// A plate or a wire of a field was too thin to be found, so no distance is measured from it.
    #[non_exhaustive]
    TooThin {
        /// A point of the feature.
        near: Point,
    },
}

impl OffsetWarning {
    /// The same warning about a solid under `map`. Sizes stay as they were given.
    pub(crate) fn moved(self, map: impl Fn(Point) -> Point) -> Self {
        match self {
            Self::Narrowed { near, radius, largest } => Self::Narrowed { near: map(near), radius, largest },
            Self::NoSeam { .. } => self,
            Self::TooThin { near } => Self::TooThin { near: map(near) },
        }
    }
}

impl fmt::Display for OffsetWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Seven digits find the place; more would only hide it.
        let brief = |point: &Point| point.map(|x| x as f32);
        match self {
            Self::Narrowed { near, radius, largest: 0.0 } => {
                write!(
                    f,
                    "no fillet or chamfer of up to {radius} fits near {}, so the seam is sharp there",
                    brief(near)
                )
            }
            Self::Narrowed { near, radius, largest } => {
                let decimals = (2.0 - largest.log10().floor()).max(0.0) as usize;
                write!(f, "a fillet or chamfer of {radius} does not fit near {}, and narrows", brief(near))?;
                write!(f, " to {largest:.decimals$}, the largest radius that does")
            }
            Self::NoSeam { parts: 1 } => {
                write!(f, "a fillet or chamfer of one part has no seam, and changes nothing: round its edges instead")
            }
            Self::NoSeam { parts } => {
                write!(f, "the {parts} parts of a fillet or chamfer do not cross at an angle, so it changes nothing")
            }
            Self::TooThin { near } => {
                write!(f, "a feature too thin to be found was left out of an offset near {}", brief(near))
            }
        }
    }
}

/// What a description remarks.
pub(crate) struct Warnings(pub(crate) Vec<OffsetWarning>);

/// The warnings of all the offsets, fillets and chamfers in `solid`. Places are in its coordinates. One that is used
/// several times is listed where it first comes.
///
/// ```
/// use formwork_csg::Cylinder;
/// use formwork_offset::{Edges, Offset, OffsetWarning, warnings};
///
/// let pin = Cylinder::new(1.0, 8.0)?.round_edges(Edges::Convex, 3.0)?;
/// assert!(matches!(warnings(&pin)[0], OffsetWarning::Narrowed { largest: 0.99..=1.0, .. }));
/// # Ok::<(), formwork_offset::OffsetError>(())
/// ```
pub fn warnings(solid: &dyn Solid) -> Vec<OffsetWarning> {
    // Each solid that was met, with the index of the one that holds it. They stay alive, so their addresses are unique.
    let mut nodes = Vec::<(Description, Option<usize>)>::from_iter(solid.describe().map(|root| (root, None)));
    let mut seen = HashSet::new();
    let mut found = Vec::new();
    let mut next = 0;
    while let Some((description, parent)) = nodes.get(next) {
        let place = |point: Point| {
            let holders = std::iter::successors(*parent, |&holder| nodes[holder].1);
            holders.fold(point, |point, holder| match nodes[holder].0.structure() {
                Structure::Placement(map) => map * point,
                Structure::Deformation(map) => map.apply(point),
                _ => point,
            })
        };
        let own = description.remarks::<Warnings>().map_or(&[][..], |warnings| &warnings.0);
        found.extend(own.iter().map(|warning| warning.moved(place)));
        let children = description.children().iter().filter(|child| seen.insert(child.address()));
        let children = Vec::from_iter(children.filter_map(Shape::describe).map(|child| (child, Some(next))));
        nodes.extend(children);
        next += 1;
    }
    found
}
