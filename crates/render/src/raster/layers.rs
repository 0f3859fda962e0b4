//! The depth buffer of one tile, with all the layers of each pixel.

use std::cell::OnceCell;

use formwork_core::{Vector, simd::Real};
use nalgebra::Matrix3;

use super::{Raster, scan::Outline};
use crate::{stage::Stage, trace::TILE};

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
pub(crate) struct Face {
    pub(crate) instance: usize,
    triangle: usize,
    /// The unit normal in the camera's frame, of either sign.
    pub(crate) normal: Vector,
    /// How far the true surface may be.
    pub(crate) error: f64,
    /// Whether the mesh reaches behind the near plane, so that the eye may be in it.
    pub(crate) is_cut: bool,
    /// Takes a ray to the normal that it sees. Most triangles are hidden, and never need it.
    shading: OnceCell<Matrix3<f64>>,
}

pub(crate) struct Layers<'a> {
    raster: &'a Raster<'a>,
    stage: &'a Stage<'a>,
    /// The latest fragment of each pixel.
    heads: Vec<u32>,
    fragments: Vec<Fragment>,
    faces: Vec<Face>,
}

impl<'a> Layers<'a> {
    /// Scans the tile at `corner`, with each pixel's sample at `offset` from its top left.
    pub(crate) fn new(raster: &'a Raster<'a>, stage: &'a Stage<'a>, corner: [usize; 2], offset: [f64; 2]) -> Self {
        let heads = vec![END; TILE * TILE];
        let fragments = Vec::with_capacity(4 * TILE * TILE);
        let mut layers = Self { raster, stage, heads, fragments, faces: Vec::new() };
        let origin = [0, 1].map(|i| corner[i] as f64 + offset[i]);
        for &[instance, triangle] in raster.bins.of(corner) {
            layers.draw(instance as usize, triangle as usize, origin);
        }
        layers
    }

    fn draw(&mut self, instance: usize, triangle: usize, origin: [f64; 2]) {
        let stage = self.stage;
        let owner = &self.raster.instances[instance];
        let corners = owner.triangle(triangle);
        let Some(outline) = Outline::new(stage, corners) else { return };
        let a = corners[0].view;
        let b = corners[1].view;
        let c = corners[2].view;
        let normal = (b - a).cross(&(c - a));
        let face = self.faces.len() as u32;
        let before = self.fragments.len();
        // A triangle seen from its edge has a plane made of rounding. Its corners still bound its ranges.
        let least = a.z.min(b.z).min(c.z).max(stage.near());
        let most = a.z.max(b.z).max(c.z);
        let perspective = stage.perspective;
        let [right, up] = stage.offset(origin[0], origin[1]);
        let pitch = stage.pitch;
        let level = normal.dot(&a);
        let start = normal.x * right + normal.y * up;
        let across = normal.x * pitch[0];
        let down = -normal.y * pitch[1];
        outline.scan(origin, |row, columns| {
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
            let error = owner.skin.error(triangle);
            let error = error * owner.stretch;
            let is_cut = owner.is_cut;
            self.faces.push(Face { instance, triangle, normal, error, is_cut, shading: OnceCell::new() });
        }
    }

    /// The fragments of a pixel, given by its index in the tile, in no order.
    #[inline]
    pub(crate) fn at(&self, pixel: usize) -> impl Iterator<Item = Fragment> {
        let fragment = |index: u32| self.fragments.get(index as usize).copied();
        std::iter::successors(fragment(self.heads[pixel]), move |last| fragment(last.next))
    }

    #[inline]
    pub(crate) fn face(&self, fragment: &Fragment) -> &Face {
        &self.faces[fragment.face as usize]
    }

    /// The corners' normals in the world, blended at a fragment whose ray is `right` and `up` of the middle.
    #[inline]
    pub(crate) fn normal(&self, fragment: &Fragment, [right, up]: [f64; 2]) -> Vector {
        let face = self.face(fragment);
        face.shading.get_or_init(|| self.shading(face)) * Vector::new(right, up, 1.0)
    }

    /// In homogeneous coordinates, a corner's share is the volume that the other two span with the ray. That is linear
    /// in the ray, and so is the blended normal, but for its length.
    #[cold]
    fn shading(&self, face: &Face) -> Matrix3<f64> {
        let owner = &self.raster.instances[face.instance];
        let [a, b, c] = owner.triangle(face.triangle).map(|corner| match self.stage.perspective {
            true => corner.view,
            false => corner.view.xy().push(1.0),
        });
        let shares = Matrix3::from_columns(&[b.cross(&(c - b)), c.cross(&(a - c)), a.cross(&(b - a))]);
        let scale = a.dot(&(b - a).cross(&(c - a))).signum() / shares.row(0).amax().max(shares.row(1).amax());
        owner.normals * Matrix3::from_columns(&owner.skin.normals[face.triangle]) * (shares * scale).transpose()
    }
}
