//! The depth buffer of one tile. As in an A-buffer, each pixel has a linked list of all its layers.

use std::cell::OnceCell;

use formwork_core::{Vector, simd::Real};
use nalgebra::Matrix3;

use super::{Raster, scanline::ClippedTriangle};
use crate::{context::RenderContext, trace::TILE};

/// Ends a pixel's list.
const END: u32 = u32::MAX;

/// Where a line of sight crosses a triangle.
#[derive(Clone, Copy)]
pub(crate) struct Fragment {
    pub(crate) range: f64,
    face: u32,
    next: u32,
}

/// A triangle that covers a sample of the tile.
pub(crate) struct RasterFace {
    pub(crate) instance: usize,
    triangle: usize,
    /// The unit normal in the camera's frame, of either sign.
    pub(crate) normal: Vector,
    /// How far the true surface may be.
    pub(crate) error: f64,
    /// Whether the mesh reaches behind the near plane, so that the eye may be in it.
    pub(crate) is_cut: bool,
    /// Maps a ray to the interpolated normal. It is made on demand, since most triangles are hidden.
    normal_matrix: OnceCell<Matrix3<f64>>,
}

/// Every fragment of one tile.
pub(crate) struct FragmentBuffer<'a> {
    raster: &'a Raster<'a>,
    context: &'a RenderContext<'a>,
    /// The latest fragment of each pixel.
    heads: Vec<u32>,
    fragments: Vec<Fragment>,
    faces: Vec<RasterFace>,
}

impl<'a> FragmentBuffer<'a> {
    /// Scans the tile at `corner`, with each pixel's sample at `offset` from its top left.
    pub(crate) fn new(
        raster: &'a Raster<'a>,
        context: &'a RenderContext<'a>,
        corner: [usize; 2],
        offset: [f64; 2],
    ) -> Self {
        let heads = vec![END; TILE * TILE];
        let fragments = Vec::with_capacity(4 * TILE * TILE);
        let mut buffer = Self { raster, context, heads, fragments, faces: Vec::new() };
        let origin = [0, 1].map(|i| corner[i] as f64 + offset[i]);
        for &[instance, triangle] in raster.bins.of(corner) {
            buffer.draw(instance as usize, triangle as usize, origin);
        }
        buffer
    }

    fn draw(&mut self, instance: usize, triangle: usize, origin: [f64; 2]) {
        let context = self.context;
        let owner = &self.raster.instances[instance];
        let corners = owner.triangle(triangle);
        let Some(clipped) = ClippedTriangle::new(context, corners) else { return };
        let a = corners[0].view;
        let b = corners[1].view;
        let c = corners[2].view;
        let normal = (b - a).cross(&(c - a));
        let face = self.faces.len() as u32;
        let before = self.fragments.len();
        // For a triangle seen edge-on, rounding dominates the plane's equation. So ranges are clamped to the corners'.
        let least = a.z.min(b.z).min(c.z).max(context.near());
        let most = a.z.max(b.z).max(c.z);
        let perspective = context.perspective;
        let [right, up] = context.offset(origin[0], origin[1]);
        let pitch = context.pitch;
        let level = normal.dot(&a);
        let start = normal.x * right + normal.y * up;
        let across = normal.x * pitch[0];
        let down = -normal.y * pitch[1];
        clipped.scan(origin, |row, columns| {
            let start = start + down * row as f64;
            let first = self.fragments.len() as u32;
            let heads = &mut self.heads[row * TILE..][columns.clone()];
            self.fragments.extend(heads.iter_mut().zip(0..).map(move |(head, step)| {
                let lateral = start + across * f64::from(columns.start as u32 + step);
                let range = if perspective { level / (lateral + normal.z) } else { (level - lateral) / normal.z };
                Fragment {
                    range: Real::min(Real::max(range, least), most),
                    face,
                    next: std::mem::replace(head, first + step),
                }
            }));
        });
        if self.fragments.len() > before {
            let normal = normal.try_normalize(0.0).unwrap_or_default();
            let error = owner.surface.error(triangle) * owner.stretch;
            let is_cut = owner.is_cut;
            self.faces.push(RasterFace { instance, triangle, normal, error, is_cut, normal_matrix: OnceCell::new() });
        }
    }

    /// The fragments of a pixel, given by its index in the tile, in no order.
    #[inline]
    pub(crate) fn at(&self, pixel: usize) -> impl Iterator<Item = Fragment> {
        let fragment = |index: u32| self.fragments.get(index as usize).copied();
        std::iter::successors(fragment(self.heads[pixel]), move |last| fragment(last.next))
    }

    #[inline]
    pub(crate) fn face(&self, fragment: &Fragment) -> &RasterFace {
        &self.faces[fragment.face as usize]
    }

    /// The corners' normals in the world, blended at a fragment whose ray is `right` and `up` of the middle.
    #[inline]
    pub(crate) fn normal(&self, fragment: &Fragment, [right, up]: [f64; 2]) -> Vector {
        let face = self.face(fragment);
        face.normal_matrix.get_or_init(|| self.normal_matrix(face)) * Vector::new(right, up, 1.0)
    }

    /// The matrix that maps a ray to the interpolated normal, up to its length.
    ///
    /// In homogeneous coordinates, a corner's barycentric weight is the volume that the other two span with the ray.
    /// That is linear in the ray, so one matrix serves the whole triangle.
    #[cold]
    fn normal_matrix(&self, face: &RasterFace) -> Matrix3<f64> {
        let owner = &self.raster.instances[face.instance];
        let [a, b, c] = owner.triangle(face.triangle).map(|corner| match self.context.perspective {
            true => corner.view,
            false => corner.view.xy().push(1.0),
        });
        let weights = Matrix3::from_columns(&[b.cross(&(c - b)), c.cross(&(a - c)), a.cross(&(b - a))]);
        let scale = a.dot(&(b - a).cross(&(c - a))).signum() / weights.row(0).amax().max(weights.row(1).amax());
        owner.normals * Matrix3::from_columns(&owner.surface.normals[face.triangle]) * (weights * scale).transpose()
    }
}
