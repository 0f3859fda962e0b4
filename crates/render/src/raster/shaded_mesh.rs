//! A mesh with what the rasteriser needs besides: normals to shade with, and the error of each triangle.

use formwork_core::{BATCH, Mesh, Point, Points, Sample, Solid, Vector, parallel};

use crate::nearby;

/// A mesh that is ready to be drawn.
#[derive(Debug)]
pub(crate) struct ShadedMesh {
    pub(crate) mesh: Mesh,
    /// One for each corner of each triangle.
    pub(crate) normals: Vec<[Vector; 3]>,
    /// How far each triangle may be from the surface that it stands for. A plain mesh has none.
    errors: Vec<f64>,
}

impl ShadedMesh {
    pub(crate) fn plain(mesh: Mesh, normals: Vec<[Vector; 3]>) -> Self {
        Self { mesh, normals, errors: Vec::new() }
    }

    pub(crate) fn flat(mesh: Mesh) -> Self {
        let normals = mesh.face_normals().map(|normal| [normal; 3]).collect();
        Self::plain(mesh, normals)
    }

    /// A `mesh` that is about `tolerance` from the surface of `solid`, with normals and errors from the field.
    pub(crate) fn of(solid: &dyn Solid, mesh: Mesh, tolerance: f64) -> Self {
        /// Normals are taken this share of the way from a corner to the centroid, to be on the triangle's side of a
        /// crease. Further in, neighbours disagree more at their common corner, and smooth faces look faceted.
        const INWARD: f64 = 0.03;
        /// A normal whose cosine with its triangle's is below this is taken to be from across a crease, and is replaced
        /// by the triangle's. A higher value would also flatten tight curves.
        const LEAST_COSINE: f64 = 0.8;
        /// The safety factor on the sampled error. Over a triangle, a quadratic reaches 4/3 of its values at the
        /// middles of the edges.
        const MARGIN: f64 = 2.0;
        /// Each triangle is sampled near a corner and then at the middle of the next edge, three times over.
        const SAMPLES: usize = 6;
        let faces = Vec::from_iter(mesh.corners().zip(mesh.face_normals()));
        let normals_and_errors = |faces: &[([Point; 3], Vector)]| {
            let points = Points::from_iter(faces.iter().flat_map(|&([a, b, c], _)| {
                let middle = a + ((b - a) + (c - a)) / 3.0;
                [(a, b), (b, c), (c, a)].into_iter().flat_map(move |(p, q)| [p.lerp(&middle, INWARD), p.lerp(&q, 0.5)])
            }));
            let samples = nearby::samples(solid, &points, 4.0 * tolerance);
            Vec::from_iter(faces.iter().enumerate().map(|(index, &(_, flat))| {
                let own: [Sample; SAMPLES] = std::array::from_fn(|i| samples.get(SAMPLES * index + i));
                let normal = |i: usize| {
                    let normal = own[i].normal();
                    if normal.dot(&flat) > LEAST_COSINE { normal } else { flat }
                };
                let error = own.iter().map(|sample| sample.value.abs() / sample.gradient.norm()).fold(0.0, f64::max);
                ([0, 2, 4].map(normal), MARGIN * error.min(tolerance))
            }))
        };
        let runs = faces.chunks(BATCH * BATCH);
        let found = parallel::map(runs, |run| Vec::from_iter(run.chunks(BATCH / SAMPLES).flat_map(normals_and_errors)));
        let (normals, errors) = found.into_iter().flatten().unzip();
        Self { mesh, normals, errors }
    }

    #[inline]
    pub(super) fn error(&self, triangle: usize) -> f64 {
        self.errors.get(triangle).copied().unwrap_or(0.0)
    }
}
