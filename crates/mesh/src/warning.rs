use std::{collections::BTreeSet, fmt};

use formwork_polyhedron::triple::Triple;

use formwork_core::Point;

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
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Seven digits find the place; more would only hide it.
        let brief = |p: &Point| p.map(|x| x as f32);
        match self {
            Self::Empty => write!(f, "the solid is empty"),
            Self::TooThin { near } => write!(f, "a feature too thin for the cells was left out near {}", brief(near)),
            Self::OutOfTolerance { near } => write!(f, "the mesh misses the tolerance near {}", brief(near)),
        }
    }
}

/// The first of `points` in each cube of side `spacing`.
pub(crate) fn thinned(points: impl IntoIterator<Item = Point>, spacing: f64) -> impl Iterator<Item = Point> {
    let mut seen = BTreeSet::new();
    points.into_iter().filter(move |p| seen.insert([0, 1, 2].each(|i| (p[i] / spacing).floor() as i64)))
}
