//! Places vertices so that rounding cannot make a contour unsound.
//!
//! With axes along x, y and z, rounding leaves each cell a box and each vertex on its edge. With any others it would not. So
//! there the planes of nodes are moved to multiples of n gaps between coordinates, and vertices to multiples of 1/n of their
//! edges. Each cell is then a parallelepiped, and no coordinate needs rounding. The two moves are least together where n is
//! the root of the number of gaps in an edge.

use std::array::from_fn;

use formwork_core::{Aabb, ParameterError, Point, Vector, nodes::SIDE};
use nalgebra::{Affine3, Matrix3};

use crate::{
    MeshError, Precision,
    cubes::{Edge, MARGIN},
    grid::Scale,
};

/// The nodes of a grid of samples, in the numbers of the mesh.
pub(super) struct Lattice {
    origin: Vector,
    axes: Matrix3<f64>,
    inverse: Matrix3<f64>,
    scale: Scale,
    /// The offsets of planes are multiples of this.
    grain: f64,
    /// Adding this to a share of an edge, and taking it away again, rounds the share.
    rounder: f64,
    margin: f64,
}

impl Lattice {
    pub(super) fn new(placement: &Affine3<f64>, sizes: [usize; 3], precision: Precision) -> Result<Self, MeshError> {
        /// With slanted axes, the numbers must hold this share of a voxel's thickness. That makes n at least 32.
        const SLANTED_TOLERANCE: f64 = 1.0 / 128.0;
        let axes = placement.matrix().fixed_view::<3, 3>(0, 0).into_owned();
        let origin = placement.matrix().column(3).xyz();
        let flat = || ParameterError::new("the volume of a voxel", axes.determinant(), "finite and not 0");
        let inverse = axes.try_inverse().filter(|it| (it.sum() + origin.sum()).is_finite()).ok_or_else(flat)?;
        let thickness = inverse.row_iter().map(|row| row.norm().recip()).fold(f64::INFINITY, f64::min);
        let longest = axes.column_iter().map(|column| column.norm()).fold(0.0, f64::max);
        let extent = Aabb::new([0.0; 3], sizes.map(|size| size as f64)).mapped(&axes);
        let bounds = Aabb::new(extent.low() + origin, extent.high() + origin);

        let is_slanted = axes.iter().filter(|&&entry| entry != 0.0).count() > 3;
        let tolerance = if is_slanted { SLANTED_TOLERANCE * thickness } else { thickness / Scale::FINENESS };
        let scale = Scale::new(&bounds, thickness, tolerance, precision)?;
        let (grain, rounder, margin) = if is_slanted {
            // A grain of a sixteenth of the thickness cannot turn a cell over.
            let steps = (longest / scale.ulp).sqrt().min(thickness / scale.ulp / 16.0).log2().floor().exp2();
            (steps * scale.ulp, 1.5 * (1u64 << 52) as f64 / steps, steps.recip())
        } else {
            (scale.ulp, 0.0, 4.0 * scale.ulp / thickness)
        };
        let origin = snapped(origin, scale.ulp);
        Ok(Self { origin, axes, inverse, scale, grain, rounder, margin: margin.max(MARGIN) })
    }

    /// Whether the axes are left-handed, which turns triangles over.
    pub(super) fn is_mirrored(&self) -> bool {
        self.axes.determinant() < 0.0
    }

    /// Where `point` is, counted in cells.
    #[inline(always)]
    pub(super) fn place(&self, point: Point) -> Vector {
        self.inverse * (point.coords - self.origin)
    }

    /// The function that gives the point at a share of an edge, in the block that starts at the node `first`.
    pub(super) fn in_block(&self, first: [usize; 3]) -> impl Fn(Edge, f32) -> Point {
        let offsets: [[Vector; SIDE]; 3] =
            from_fn(|axis| from_fn(|i| snapped(self.axes.column(axis) * (first[axis] + i) as f64, self.grain)));
        move |edge, share| {
            let node = edge.node();
            let axis = edge.axis();
            let start = self.origin + offsets[0][node[0]] + offsets[1][node[1]] + offsets[2][node[2]];
            let step = offsets[axis][node[axis] + 1] - offsets[axis][node[axis]];
            let share = f64::from(share.abs()).max(self.margin).min(1.0 - self.margin);
            self.scale.round_point((start + step * ((share + self.rounder) - self.rounder)).into())
        }
    }
}

fn snapped(vector: Vector, grain: f64) -> Vector {
    vector.map(|x| (x / grain).round() * grain)
}
