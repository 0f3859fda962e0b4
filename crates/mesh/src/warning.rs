use std::{
    collections::{BTreeSet, HashSet},
    fmt,
    mem::discriminant,
};

use formwork_core::{Aabb, Interval, Point, Solid};
use formwork_polyhedron::triple::Triple;

/// A place where a mesh is sound, but is not what was asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Warning {
    /// The solid has no inside, so the mesh has no triangles.
    Empty,
    /// A plate, wire, gap or speck was too thin for the cells, and was left out.
    #[non_exhaustive]
    TooThin {
        /// A point of the feature.
        near: Point,
    },
    /// The mesh is further from the surface than the tolerance, because no sound edit brought it closer.
    #[non_exhaustive]
    OutOfTolerance {
        /// A point of the mesh.
        near: Point,
    },
    /// Faces could not be joined, so that part of the solid was contoured on a grid, which may lose what is thinner than
    /// a cell. This happens where two curved surfaces of different kinds coincide.
    #[non_exhaustive]
    Contoured {
        /// A point of those faces.
        near: Point,
    },
    /// A skin or a speck was too thin for the numbers of an f32, and was left out.
    #[non_exhaustive]
    BelowPrecision {
        /// A point of the feature.
        near: Point,
        /// Its mean thickness.
        size: f64,
    },
}

impl Warning {
    /// The same warning about a solid under `map`, which lengthens nothing by more than `stretch`.
    pub(crate) fn moved(self, map: impl Fn(Point) -> Point, stretch: f64) -> Self {
        match self {
            Self::Empty => self,
            Self::TooThin { near } => Self::TooThin { near: map(near) },
            Self::OutOfTolerance { near } => Self::OutOfTolerance { near: map(near) },
            Self::Contoured { near } => Self::Contoured { near: map(near) },
            Self::BelowPrecision { near, size } => Self::BelowPrecision { near: map(near), size: size * stretch },
        }
    }
}

/// One of `warnings` of each kind in each cube of 16 cells, less those about a leaf's faces that `solid` does not show.
pub(crate) fn relevant(mut warnings: Vec<Warning>, solid: &dyn Solid, cell: f64) -> Vec<Warning> {
    let mut seen = HashSet::new();
    warnings.retain(|warning| {
        let (Warning::TooThin { near }
        | Warning::OutOfTolerance { near }
        | Warning::Contoured { near }
        | Warning::BelowPrecision { near, .. }) = *warning
        else {
            return true;
        };
        let place = (discriminant(warning), near.map(|x| (x / (16.0 * cell)).floor() as i64));
        let is_shown =
            || solid.prune(&Aabb::around(near, [cell; 3]).into(), Interval::ZERO).enclosure.values().contains(0.0);
        !seen.contains(&place) && (matches!(warning, Warning::Contoured { .. }) || is_shown()) && seen.insert(place)
    });
    warnings
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Seven digits find the place; more would only hide it.
        let brief = |p: &Point| p.map(|x| x as f32);
        match self {
            Self::Empty => write!(f, "the solid is empty"),
            Self::TooThin { near } => write!(f, "a feature too thin for the cells was left out near {}", brief(near)),
            Self::Contoured { near } => {
                write!(f, "the faces near {} could not be joined, so that part was contoured on a grid", brief(near))
            }
            Self::BelowPrecision { near, size } => {
                write!(f, "a feature {size:.1e} thick, which f32 cannot hold, was left out near {}", brief(near))
            }
            Self::OutOfTolerance { near } => write!(f, "the mesh misses the tolerance near {}", brief(near)),
        }
    }
}

/// The first of `points` in each cube of side `spacing`.
pub(crate) fn thinned(points: impl IntoIterator<Item = Point>, spacing: f64) -> impl Iterator<Item = Point> {
    let mut seen = BTreeSet::new();
    points.into_iter().filter(move |p| seen.insert([0, 1, 2].each(|i| (p[i] / spacing).floor() as i64)))
}
