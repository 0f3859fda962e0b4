//! A software rasteriser. Triangles are projected and sorted into tiles, and each tile is scanned by one thread into a
//! depth buffer that keeps every layer.

mod layers;
mod scan;
mod skin;

use formwork_core::{Point, Vector, parallel};
pub(crate) use layers::{Fragment, Layers};
use nalgebra::Matrix3;
use scan::Corner;
pub(crate) use skin::Skin;

use crate::{
    bins::Bins,
    stage::Stage,
    trace::{Job, look_up},
};

/// The map p ↦ linear * p + shift.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub(crate) linear: Matrix3<f64>,
    pub(crate) shift: Vector,
    /// The greatest singular value of `linear`.
    pub(crate) stretch: f64,
}

impl Place {
    pub(crate) fn identity() -> Self {
        Self { linear: Matrix3::identity(), shift: Vector::zeros(), stretch: 1.0 }
    }
}

/// One skin, as the camera sees it.
struct Instance<'a> {
    skin: &'a Skin,
    corners: Vec<Corner>,
    /// Takes the skin's normals to the world.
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
    pub(crate) fn new(stage: &Stage<'_>, skins: impl IntoIterator<Item = (&'a Skin, Place)>) -> Self {
        /// One thread takes this many vertices or triangles at a time.
        const RUN: usize = 8192;
        let instances = parallel::map(skins, |(skin, Place { linear, shift, stretch })| {
            let turn = stage.camera.frame.transpose();
            let eye = stage.camera.eye();
            let corner = |p: &Point| Corner::new(stage, turn * (linear * p.coords + (shift - eye.coords)));
            let runs = skin.mesh.vertices().chunks(RUN);
            let corners = parallel::map(runs, |run| Vec::from_iter(run.iter().map(corner))).concat();
            let is_cut = corners.iter().any(|corner| corner.view.z < stage.near());
            let normals = (linear / stretch).try_inverse().unwrap_or(linear).transpose();
            Instance { skin, corners, normals, stretch, is_cut }
        });
        let runs = instances.iter().enumerate().flat_map(|(index, instance)| {
            let count = instance.skin.mesh.triangles().len();
            (0..count).step_by(RUN).map(move |first| (index, instance, first..count.min(first + RUN)))
        });
        let bins = Bins::new(stage.size, runs, |(index, instance, triangles), bin| {
            for triangle in triangles {
                if let Some(outline) = scan::Outline::new(stage, instance.triangle(triangle)) {
                    bin.add(outline.extent(), [index as u32, triangle as u32]);
                }
            }
        });
        Self { instances, bins }
    }

    /// Does `job` for the tile at `corner`, with the nearest layer of each pixel.
    pub(crate) fn trace(&self, stage: &Stage<'_>, corner: [usize; 2], job: Job<'_>) {
        if self.is_blank(corner) {
            return;
        }
        let scan = |offset| Layers::new(self, stage, corner, offset);
        look_up(stage, corner, job, scan, |layers, pixel, [x, y]| {
            let nearest = layers.at(pixel).min_by(|a, b| a.range.total_cmp(&b.range))?;
            Some((nearest.range, layers.normal(&nearest, stage.offset(x, y))))
        });
    }

    /// Whether no triangle reaches the tile at `corner`.
    pub(crate) fn is_blank(&self, corner: [usize; 2]) -> bool {
        self.bins.of(corner).is_empty()
    }
}

impl Instance<'_> {
    #[inline]
    fn triangle(&self, index: usize) -> [&Corner; 3] {
        let [a, b, c] = self.skin.mesh.triangles()[index];
        [&self.corners[a as usize], &self.corners[b as usize], &self.corners[c as usize]]
    }
}
