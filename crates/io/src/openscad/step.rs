//! A call whose arguments have been read.

use formwork_core::{Color, ColoredMesh, Operation, nalgebra::Matrix4};
use formwork_spline::PlaneRegion;

use super::fineness::Fineness;

#[derive(Debug, PartialEq)]
pub(super) struct Step {
    /// The line of the first call that stands for it.
    pub(super) line: usize,
    /// Whether it gives a region, and not a solid.
    pub(super) is_flat: bool,
    pub(super) action: Action,
    /// The indices of earlier steps.
    pub(super) children: Vec<usize>,
}

/// What a step does. One that takes a single shape takes the union of its children.
#[derive(Debug, PartialEq)]
pub(super) enum Action {
    Boolean(Operation),
    Hull,
    Minkowski,
    Place(Box<Matrix4<f64>>),
    Resize {
        size: [f64; 3],
        auto: [bool; 3],
    },
    Color(Color),

    Cube {
        size: [f64; 3],
        is_centered: bool,
    },
    Sphere {
        radius: f64,
        fineness: Fineness,
    },
    Cylinder {
        radii: [f64; 2],
        height: f64,
        is_centered: bool,
        fineness: Fineness,
    },
    Polyhedron(Box<ColoredMesh>),
    /// The rows start at y = 0.
    Surface {
        rows: Vec<Vec<f64>>,
        is_centered: bool,
    },
    Extrude(Extrude),
    Revolve(Revolve),

    Square {
        size: [f64; 2],
        is_centered: bool,
    },
    Circle {
        radius: f64,
        fineness: Fineness,
    },
    Polygon(Vec<Vec<[f64; 2]>>),
    Drawing(PlaneRegion),
    #[cfg(feature = "text")]
    Text(Box<(formwork_formats::Text, formwork_formats::Font)>),
    Offset {
        distance: f64,
        corners: Corners,
    },
    Projection {
        is_cut: bool,
    },
    Fill,
}

impl Action {
    /// Whether it gives a region. `None` means that it gives what its children are.
    pub(super) fn is_flat(&self) -> Option<bool> {
        use Action::*;
        match self {
            Boolean(_) | Hull | Minkowski | Place(_) | Resize { .. } | Color(_) => None,
            Cube { .. } | Sphere { .. } | Cylinder { .. } | Polyhedron(_) | Surface { .. } => Some(false),
            Extrude(_) | Revolve(_) => Some(false),
            Square { .. } | Circle { .. } | Polygon(_) | Drawing(_) => Some(true),
            Offset { .. } | Projection { .. } | Fill => Some(true),
            #[cfg(feature = "text")]
            Text(_) => Some(true),
        }
    }
}

/// A `linear_extrude`.
#[derive(Debug, PartialEq)]
pub(super) struct Extrude {
    pub(super) height: f64,
    pub(super) is_centered: bool,
    /// In degrees, clockwise from above.
    pub(super) twist: f64,
    pub(super) scale: [f64; 2],
    pub(super) slices: Option<usize>,
    pub(super) fineness: Fineness,
}

/// A `rotate_extrude`. Its angles are degrees.
#[derive(Debug, PartialEq)]
pub(super) struct Revolve {
    pub(super) start: f64,
    pub(super) angle: f64,
    pub(super) fineness: Fineness,
}

/// What an `offset` does at a corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Corners {
    Round(Fineness),
    Sharp,
    Chamfered,
}
