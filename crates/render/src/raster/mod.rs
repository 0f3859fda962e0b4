//! A software rasteriser. Triangles are projected and sorted into tiles, and each tile is scanned by one thread into a
//! depth buffer that keeps every layer.

mod fragments;
mod scanline;
mod shaded_mesh;

use formwork_core::{Point, Vector, parallel};
pub(crate) use fragments::{Fragment, FragmentBuffer};
use nalgebra::Matrix3;
use scanline::{ClippedTriangle, ProjectedVertex};
pub(crate) use shaded_mesh::ShadedMesh;

use crate::{
    bins::Bins,
    context::RenderContext,
    trace::{TraceJob, look_up},
};

/// The map p ↦ linear * p + shift.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ModelTransform {
    pub(crate) linear: Matrix3<f64>,
    pub(crate) shift: Vector,
    /// The greatest singular value of `linear`.
    pub(crate) stretch: f64,
}

impl ModelTransform {
    pub(crate) fn identity() -> Self {
        Self { linear: Matrix3::identity(), shift: Vector::zeros(), stretch: 1.0 }
    }
}

/// One mesh, as the camera sees it.
struct Instance<'a> {
    surface: &'a ShadedMesh,
    corners: Vec<ProjectedVertex>,
    /// Takes the mesh's normals to the world.
    normals: Matrix3<f64>,
    stretch: f64,
    /// Whether it reaches behind the near plane.
    is_cut: bool,
}

/// The triangles of one image.
pub(crate) struct Raster<'a> {
    instances: Vec<Instance<'a>>,
    /// The indices of an instance and of one of its triangles.
    bins: Bins<[u32; 2]>,
}

impl<'a> Raster<'a> {
    pub(crate) fn new(
        context: &RenderContext<'_>,
        surfaces: impl IntoIterator<Item = (&'a ShadedMesh, ModelTransform)>,
    ) -> Self {
        /// One thread takes this many vertices or triangles at a time. Shorter runs share out better, but each
        /// allocates.
        const RUN: usize = 8192;
        let instances = parallel::map(surfaces, |(surface, ModelTransform { linear, shift, stretch })| {
            let turn = context.camera.frame.transpose();
            let eye = context.camera.eye();
            let corner = |p: &Point| ProjectedVertex::new(context, turn * (linear * p.coords + (shift - eye.coords)));
            let runs = surface.mesh.vertices().chunks(RUN);
            let corners = parallel::map(runs, |run| Vec::from_iter(run.iter().map(corner))).concat();
            let is_cut = corners.iter().any(|corner| corner.view.z < context.near());
            let normals = (linear / stretch).try_inverse().unwrap_or(linear).transpose();
            Instance { surface, corners, normals, stretch, is_cut }
        });
        let runs = instances.iter().enumerate().flat_map(|(index, instance)| {
            let count = instance.surface.mesh.triangles().len();
            (0..count).step_by(RUN).map(move |first| (index, instance, first..count.min(first + RUN)))
        });
        let bins = Bins::new(context.size, runs, |(index, instance, triangles), bin| {
            for triangle in triangles {
                if let Some(clipped) = ClippedTriangle::new(context, instance.triangle(triangle)) {
                    bin.add(clipped.extent(), [index as u32, triangle as u32]);
                }
            }
        });
        Self { instances, bins }
    }

    /// Does `job` for the tile at `corner`, with the nearest layer of each pixel.
    pub(crate) fn trace(&self, context: &RenderContext<'_>, corner: [usize; 2], job: TraceJob<'_>) {
        if self.is_blank(corner) {
            return;
        }
        let scan = |offset| FragmentBuffer::new(self, context, corner, offset);
        look_up(context, corner, job, scan, |buffer, pixel, [x, y]| {
            let nearest = buffer.at(pixel).min_by(|a, b| a.range.total_cmp(&b.range))?;
            Some((nearest.range, buffer.normal(&nearest, context.offset(x, y))))
        });
    }

    /// Whether no triangle reaches the tile at `corner`.
    pub(crate) fn is_blank(&self, corner: [usize; 2]) -> bool {
        self.bins.of(corner).is_empty()
    }
}

impl Instance<'_> {
    #[inline]
    fn triangle(&self, index: usize) -> [&ProjectedVertex; 3] {
        let [a, b, c] = self.surface.mesh.triangles()[index];
        [&self.corners[a as usize], &self.corners[b as usize], &self.corners[c as usize]]
    }
}
