//! Triangles within a tolerance of a surface.

use formwork_core::{Mesh, parameter};

use super::{BSplineSurface, grid::SpanParameter, patch::BezierPatch, stitch::GridStitcher};
use crate::{
    Knots, SplineError, Vector,
    bernstein::Lifted,
    error::{self, MOST},
    net::{coincidence, corners},
};

/// Edges within this share of the tolerance are welded. More would close wider cracks, and leave less for the
/// triangles.
const WELD_SHARE: f64 = 1e-3;
/// The share of the tolerance that the triangles may use. The rest allows for the vertices that welding moves.
const CHORD_SHARE: f64 = 0.998;

/// Triangles that are surely within a tolerance of some surfaces, with the surfaces' own normals.
///
/// Each span is divided evenly, by a bound on its second derivatives (Filip, Magedson and Markot 1986, "Surface
/// algorithms using bounds on derivatives"). Wherever the edges of surfaces coincide, to a thousandth of the tolerance,
/// they get the same vertices, whatever their degrees, knots and lengths. So there are no cracks. An edge that collapses
/// to a point becomes one vertex. Triangles face the way of Sᵤ × Sᵥ.
///
/// ```
/// use formwork_spline::{BSpline, BSplineSurface, Ends, Spacing, SurfaceMesh};
///
/// let ring = |z: f64| BSpline::circle([0.0, 0.0], 1.0)?.transform(|p| [p.x, p.y, z]);
/// let pipe = BSplineSurface::loft([ring(2.0)?, ring(0.0)?], Spacing::Uniform, Ends::Natural)?;
/// let meshed = SurfaceMesh::new([&pipe], 1e-4)?;
/// assert!((meshed.mesh().area() - 4.0 * std::f64::consts::PI).abs() < 1e-3);
/// assert_eq!(meshed.mesh().euler_number(), 0);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SurfaceMesh {
    mesh: Mesh,
    normals: Vec<[Vector<3>; 3]>,
}

impl SurfaceMesh {
    /// Meshes `surfaces` together, to the distance `tolerance`. More than 2²⁴ triangles are refused.
    pub fn new<'a>(
        surfaces: impl IntoIterator<Item = &'a BSplineSurface<3>>,
        tolerance: f64,
    ) -> Result<Self, SplineError> {
        /// The peak while the grids are stitched, with the normals.
        const BYTES_PER_TRIANGLE: f64 = 250.0;
        let surfaces = Vec::from_iter(surfaces);
        let points = || surfaces.iter().flat_map(|surface| surface.net.points.iter().copied());
        let [low, high] = corners(points());
        let tolerance = parameter::positive("tolerance", tolerance)?.min((high - low).norm().max(f64::MIN_POSITIVE));
        let weld = coincidence(points()).max(WELD_SHARE * tolerance);
        let steps = Vec::from_iter(surfaces.iter().map(|surface| surface.steps(CHORD_SHARE * tolerance)));
        let triangles: f64 = steps.iter().map(|[u, v]| 2.0 * u.iter().sum::<f64>() * v.iter().sum::<f64>()).sum();
        error::at_most("triangles: raise the tolerance", triangles as usize, MOST)?;
        formwork_core::memory::check("a mesh of this tolerance", triangles * BYTES_PER_TRIANGLE)?;
        let mut stitcher = GridStitcher::default();
        for (surface, steps) in surfaces.iter().zip(&steps) {
            let [along_u, along_v] = [0, 1].map(|k| smooth_runs(&surface.knots[k], &steps[k]));
            for us in &along_u {
                for vs in &along_v {
                    stitcher.add(surface, us, vs);
                }
            }
        }
        let (mesh, normals) = stitcher.stitch(tolerance, weld);
        Ok(Self { mesh, normals })
    }

    pub(super) fn assemble(mesh: Mesh, normals: Vec<[Vector<3>; 3]>) -> Self {
        Self { mesh, normals }
    }

    /// The triangles.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The triangles, without the normals.
    pub fn into_mesh(self) -> Mesh {
        self.mesh
    }

    /// The surface's unit normal at each corner of each triangle. On a crease, each side has its own.
    pub fn normals(&self) -> &[[Vector<3>; 3]] {
        &self.normals
    }
}

impl BSplineSurface<3> {
    /// How many steps each span of u and of v needs, by the index of its knot.
    pub(super) fn steps(&self, tolerance: f64) -> [Vec<f64>; 2] {
        let mut steps = self.counts().map(|count| vec![0.0; count]);
        for patch in self.patches() {
            for (k, needed) in steps_for(&patch, tolerance).into_iter().enumerate() {
                steps[k][patch.spans[k]] = needed.max(steps[k][patch.spans[k]]).max(1.0);
            }
        }
        steps
    }
}

/// How many steps along u and v keep a patch's triangles within `tolerance`.
///
/// With steps du and dv, the error is at most (a du² + 2b du dv + c dv²) / 8, where a, b and c bound the second
/// derivatives. For a patch N / w they are those of (N - Q w) / w_least, over all Q in its hull (Zheng and Sederberg
/// 2000, "Estimating tessellation parameter intervals for rational curves and surfaces").
fn steps_for(patch: &BezierPatch<3>, tolerance: f64) -> [f64; 2] {
    let controls = &patch.controls;
    let lightest = controls.values.iter().map(|control| control.weight).fold(1.0, f64::min);
    let hull = Vec::from_iter(controls.values.iter().map(|control| control.offset()));
    let worst = |second: &Lifted<3>| {
        let hull = if second.weight == 0.0 { &hull[..1] } else { &hull };
        hull.iter().map(|q| (second.scaled - q * second.weight).norm()).fold(0.0, f64::max)
    };
    let [a, b, c] = [(0, 0), (0, 1), (1, 1)]
        .map(|(i, j)| controls.derivative(i).derivative(j).values.iter().map(worst).fold(0.0, f64::max) / lightest);
    // 2 du dv ≤ λ du² + dv² / λ for any λ, and each direction gets half the tolerance.
    let lambda = if b > 0.0 { ((a + b) / (c + b)).sqrt() } else { 1.0 };
    [a + b * lambda, c + b / lambda].map(|bend| (bend / (4.0 * tolerance)).sqrt().ceil())
}

/// The grid's parameters in each stretch between the knots at which the surface may have a crease.
pub(super) fn smooth_runs(knots: &Knots, steps: &[f64]) -> Vec<Vec<SpanParameter>> {
    let spans = Vec::from_iter(knots.spans());
    let params = |run: &[usize]| {
        let inner =
            |&span: &usize| (0..steps[span] as usize).map(move |i| (span, knots.within(span, i as f64 / steps[span])));
        let last = run[run.len() - 1];
        run.iter().flat_map(inner).chain([(last, knots.ends(last)[1])]).collect()
    };
    spans.chunk_by(|a, b| b - a < knots.degree()).map(params).collect()
}

formwork_core::approx_by_numbers!(
    SurfaceMesh,
    |it| formwork_core::value::coordinates(it.mesh.vertices()).chain(formwork_core::value::coordinates(it.normals.as_flattened())),
    exactly it.mesh.triangles(),
);

formwork_core::serde_by_fields!(SurfaceMesh, |it| {
    mesh: Mesh = it.mesh.clone(),
    normals: Vec<[Vector<3>; 3]> = it.normals.clone(),
} => formwork_core::parameter::count("normals", normals.len(), mesh.triangles().len()).map(|()| Self { mesh, normals })?);
