//! What a camera sees.

use std::{array::from_fn, f64::consts::PI};

use formwork_core::{
    ParameterError, parameter,
    simd::{Level, Real},
};
use nalgebra::{Matrix4, RowVector4};

use super::{
    Bounds, Bucket,
    bucket::{PointTest, Slots},
    checked,
    walk::{Overlap, Selection},
};
use crate::{Point, TreeError, Vector, grid::finite};

/// A convex region between planes, such as a camera sees. In two dimensions it lies between lines.
///
/// ```
/// use formwork_octree::{PointTree, ViewFrustum};
///
/// let stars = PointTree::from_points([([5.0, 0.0, 1.0], "ahead"), ([-5.0, 0.0, 1.0], "behind")])?;
/// let view = ViewFrustum::perspective([0.0; 3], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0], 0.8, 1.5, [0.1, 100.0])?;
/// assert_eq!(Vec::from_iter(stars.in_frustum(&view).map(|(_, name)| *name)), ["ahead"]);
/// # Ok::<(), formwork_octree::TreeError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ViewFrustum<const D: usize = 3> {
    /// Each outward normal n and offset d, for the points p with n·p ≤ d.
    planes: Vec<([f64; D], f64)>,
}

impl<const D: usize> ViewFrustum<D> {
    /// The points p that have n·p ≤ d for each outward normal n and offset d of `planes`. There may be any number.
    pub fn from_planes<N: Into<Vector<D>>>(planes: impl IntoIterator<Item = (N, f64)>) -> Result<Self, TreeError> {
        let plane = |(index, (normal, offset)): (usize, (N, f64))| {
            let normal = finite(&format!("normals[{index}]"), normal.into())?;
            if normal.amax() == 0.0 {
                return Err(ParameterError::new(format!("the length of normals[{index}]"), 0.0, "positive").into());
            }
            Ok((normal.into(), parameter::finite(&format!("offsets[{index}]"), offset)?))
        };
        Ok(Self { planes: planes.into_iter().enumerate().map(plane).collect::<Result<_, TreeError>>()? })
    }

    /// Whether `point` is inside, or on a plane.
    pub fn contains(&self, point: impl Into<Point<D>>) -> bool {
        let point: [f64; D] = point.into().into();
        self.passes(point)
    }
}

impl ViewFrustum<3> {
    /// The view from `eye` toward `target`. It spans the angle `fov` from bottom to top, is `aspect` times as wide as
    /// it is high, and reaches from `near` to `far` along the line of sight. `far` may be infinite.
    pub fn perspective(
        eye: impl Into<Point<3>>,
        target: impl Into<Point<3>>,
        up: impl Into<Vector<3>>,
        fov: f64,
        aspect: f64,
        [near, far]: [f64; 2],
    ) -> Result<Self, TreeError> {
        let eye = Vector::from(checked("eye", eye)?);
        let forward = parameter::direction("target - eye", Vector::from(checked("target", target)?) - eye)?;
        let right = parameter::direction("(target - eye) × up", forward.cross(&parameter::direction("up", up)?))?;
        let up = right.cross(&forward);
        if !(fov > 0.0 && fov < PI) {
            return Err(ParameterError::new("fov", fov, "between 0 and π").into());
        }
        let half_height = (fov / 2.0).tan();
        let half_width = half_height * parameter::positive("aspect", aspect)?;
        parameter::within("near", near, 0.0, parameter::LARGEST)?;
        parameter::within("far", far, near, f64::INFINITY)?;

        let plane = |normal: Vector<3>, distance: f64| (normal.into(), normal.dot(&eye) + distance);
        let sides = [(right, half_width), (-right, half_width), (up, half_height), (-up, half_height)];
        let sides = sides.map(|(outward, slope)| plane(outward - forward * slope, 0.0));
        Ok(Self { planes: sides.into_iter().chain([plane(-forward, -near), plane(forward, far)]).collect() })
    }

    /// The points that a view and projection `matrix` takes to -w ≤ x, y, z ≤ w, as in OpenGL and nalgebra (Gribb and
    /// Hartmann 2001, "Fast extraction of viewing frustum planes from the world-view-projection matrix").
    pub fn from_matrix(matrix: &Matrix4<f64>) -> Result<Self, TreeError> {
        Self::clipped(matrix, matrix.row(3) + matrix.row(2))
    }

    /// As [`from_matrix`](Self::from_matrix) with 0 ≤ z ≤ w, as in Vulkan, Direct3D, Metal and WebGPU.
    pub fn from_matrix_zero_to_one(matrix: &Matrix4<f64>) -> Result<Self, TreeError> {
        Self::clipped(matrix, matrix.row(2).into())
    }

    /// `least_depth` is the row that is not negative beyond the low end of z.
    fn clipped(matrix: &Matrix4<f64>, least_depth: RowVector4<f64>) -> Result<Self, TreeError> {
        for (index, row) in matrix.row_iter().enumerate() {
            finite(&format!("matrix[{index}]"), row.transpose())?;
        }
        let [x, y, z, w] = from_fn(|index| matrix.row(index));
        let rows = [w + x, w - x, w + y, w - y, least_depth, w - z];
        Ok(Self { planes: rows.map(|row| ([-row[0], -row[1], -row[2]], row[3])).into() })
    }
}

/// Boxes and points share this formula, so that rounding cannot make them disagree.
#[inline(always)]
fn dot<R: Real, const D: usize>(point: [R; D], normal: &[f64; D]) -> R {
    let mut sum = point[0] * normal[0];
    for axis in 1..D {
        sum = sum + point[axis] * normal[axis];
    }
    sum
}

impl<const D: usize> PointTest<D> for ViewFrustum<D> {
    #[inline(always)]
    fn passes<R: Real>(&self, point: [R; D]) -> R::Mask {
        let mut inside = point[0].le(f64::INFINITY);
        for (normal, offset) in &self.planes {
            inside = inside & dot(point, normal).le(*offset);
        }
        inside
    }
}

impl<const D: usize> Selection<D> for &ViewFrustum<D> {
    type Local = ();

    fn overlap(&self, _: &(), bounds: &Bounds<D>) -> Overlap<()> {
        // Whether each plane has behind it the corner that is farthest along its normal times `sign`.
        let holds_corners = |sign: f64| {
            self.planes.iter().all(|(normal, offset)| {
                let corner = from_fn(|i| if normal[i] * sign > 0.0 { bounds.high[i] } else { bounds.low[i] });
                dot(corner, normal) <= *offset
            })
        };
        Overlap::of(holds_corners(-1.0), || holds_corners(1.0))
    }

    fn slots<T>(&self, _: &(), level: Level, bucket: &Bucket<T, D>) -> Slots {
        bucket.passing(level, *self)
    }
}
