//! Points and normals on a grid of parameters.

use std::ops::Range;

use formwork_core::{
    simd::{Group, Level, Mask, Real, WIDTH, dot},
    with_lanes,
};

use super::{BSplineSurface, SurfaceLocation, normal::LEAST_SIGNAL_TO_NOISE};
use crate::{Knots, Point, SplineError, Vector, bernstein::Lifted, curve::confine, error};

/// The most samples in a grid, whose points and normals then take 12 GiB, or 1.5 where addresses have 32 bits.
const MOST_SAMPLES: usize = if usize::BITS > 32 { 1 << 28 } else { 1 << 25 };

/// The points and unit normals of a surface at each pair from a list of u and a list of v.
///
/// ```
/// use formwork_spline::BSplineSurface;
///
/// let floor = BSplineSurface::bezier([[[0.0, 0.0, 0.0], [0.0, 4.0, 0.0]], [[2.0, 0.0, 0.0], [2.0, 4.0, 0.0]]])?;
/// let grid = floor.grid(&[0.0, 1.0], &[0.0, 0.25, 1.0])?;
/// assert_eq!(grid.points()[3 + 1], [2.0, 1.0, 0.0].into());
/// assert!(grid.normals().iter().all(|normal| normal.z == 1.0));
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SurfaceGrid {
    pub(super) points: Vec<Point<3>>,
    pub(super) normals: Vec<Vector<3>>,
}

impl SurfaceGrid {
    /// The points, with that of `us[i]` and `vs[j]` at `i * vs.len() + j`.
    pub fn points(&self) -> &[Point<3>] {
        &self.points
    }

    /// The normals of [`BSplineSurface::normal`], in the same order.
    pub fn normals(&self) -> &[Vector<3>] {
        &self.normals
    }
}

/// A parameter and the span in which to evaluate it.
pub(super) type SpanParameter = (usize, f64);

/// Neighbouring values of v in one span, one to a lane.
struct ColumnBatch {
    columns: Range<usize>,
    first_control: usize,
    /// For each control point, the two numbers of [`scaled_basis`].
    factors: Vec<[[f64; WIDTH]; 2]>,
}

fn batches(knots: &Knots, params: &[SpanParameter]) -> Vec<ColumnBatch> {
    let mut done = 0;
    let batch = |run: &[SpanParameter]| {
        let span = run[0].0;
        let mut factors = vec![[[0.0; WIDTH]; 2]; knots.degree() + 1];
        for lane in 0..WIDTH {
            // Spare lanes repeat the last parameter.
            for (k, (value, rate)) in scaled_basis(knots, run[lane.min(run.len() - 1)]).enumerate() {
                factors[k][0][lane] = value;
                factors[k][1][lane] = rate;
            }
        }
        done += run.len();
        ColumnBatch { columns: done - run.len()..done, first_control: span - knots.degree(), factors }
    };
    params.chunk_by(|a, b| a.0 == b.0).flat_map(|run| run.chunks(WIDTH)).map(batch).collect()
}

/// Each blending function, and its derivative times the span's width.
fn scaled_basis(knots: &Knots, (span, t): SpanParameter) -> impl Iterator<Item = (f64, f64)> {
    let [start, end] = knots.ends(span);
    knots.basis(span, t, 0).into_iter().zip(knots.basis(span, t, 1).into_iter().map(move |rate| rate * (end - start)))
}

impl BSplineSurface<3> {
    /// The points and normals at each pair of `us` and `vs`. It is fastest if `vs` is in order.
    ///
    /// The blending functions are found once for each parameter, each u makes one curve of the surface, and vector
    /// instructions run along that.
    pub fn grid(&self, us: &[f64], vs: &[f64]) -> Result<SurfaceGrid, SplineError> {
        let mut grid = SurfaceGrid::default();
        self.grid_into(us, vs, &mut grid).map(|()| grid)
    }

    /// As [`grid`](Self::grid), in the memory of an earlier one.
    pub fn grid_into(&self, us: &[f64], vs: &[f64], grid: &mut SurfaceGrid) -> Result<(), SplineError> {
        let count = us.len().saturating_mul(vs.len());
        error::at_most("samples", count, MOST_SAMPLES)?;
        let [us, vs] = [(us, &self.knots[0]), (vs, &self.knots[1])].map(|(params, knots)| {
            Vec::from_iter(params.iter().map(|&t| confine(t, knots.domain())).map(|t| (knots.span(t), t)))
        });
        grid.points.resize(count, Point::origin());
        grid.normals.resize(count, Vector::zeros());
        self.fill(&us, &vs, &mut grid.points, &mut grid.normals);
        Ok(())
    }

    pub(super) fn fill(
        &self,
        us: &[SpanParameter],
        vs: &[SpanParameter],
        points: &mut [Point<3>],
        normals: &mut [Vector<3>],
    ) {
        let batches = batches(&self.knots[1], vs);
        let level = Level::best();
        let width = self.counts()[1];
        let Some(first) = batches.iter().map(|batch| batch.first_control).min() else { return };
        let end = batches.iter().map(|batch| batch.first_control + batch.factors.len()).fold(0, usize::max);
        let mut curve = vec![[Lifted::zero(); 2]; end - first];
        // The columns whose normal may be only rounding. They are done again by the slower `normal_in`.
        let mut degenerate = Vec::new();
        for (&u, (points, normals)) in us.iter().zip(points.chunks_mut(vs.len()).zip(normals.chunks_mut(vs.len()))) {
            let top = (u.0 - self.knots[0].degree()) * width + first;
            let origin = self.net.points[top];
            curve.fill([Lifted::zero(); 2]);
            for (i, (value, rate)) in scaled_basis(&self.knots[0], u).enumerate() {
                for (j, sums) in curve.iter_mut().enumerate() {
                    let control = self.net.lifted(top + i * width + j, origin);
                    *sums = [sums[0] + control * value, sums[1] + control * rate];
                }
            }
            with_lanes!(level, |lanes| {
                for batch in &batches {
                    let (point, normal, degenerate_lanes) =
                        evaluate(lanes, batch, &curve[batch.first_control - first..], origin);
                    let points = &mut points[batch.columns.clone()];
                    let normals = &mut normals[batch.columns.clone()];
                    for lane in 0..points.len().min(WIDTH) {
                        points[lane] = Point::from([point[0][lane], point[1][lane], point[2][lane]]);
                        normals[lane] = Vector::from([normal[0][lane], normal[1][lane], normal[2][lane]]);
                    }
                    if degenerate_lanes != 0 {
                        for j in batch.columns.clone() {
                            if degenerate_lanes >> (j - batch.columns.start) & 1 == 1 {
                                degenerate.push(j);
                            }
                        }
                    }
                }
            });
            for j in degenerate.drain(..) {
                normals[j] = self.normal_in(SurfaceLocation { spans: [u.0, vs[j].0], at: [u.1, vs[j].1] });
            }
        }
    }
}

/// The x, y and z of a vector in each lane.
type LaneVectors = [[f64; WIDTH]; 3];

/// The points and normals of a batch, and a bit for each lane whose normal may be only rounding. `curve` has the
/// control points at one u, each with its derivative by u.
#[inline(always)]
fn evaluate<G: Group>(
    lanes: G,
    batch: &ColumnBatch,
    curve: &[[Lifted<3>; 2]],
    origin: Point<3>,
) -> (LaneVectors, LaneVectors, u64) {
    let zero = lanes.splat(0.0);
    let mut at = [zero; 4];
    let mut by_u = [zero; 4];
    let mut by_v = [zero; 4];
    for (factors, [control, rate]) in batch.factors.iter().zip(curve) {
        let value = lanes.read(&factors[0]);
        let slope = lanes.read(&factors[1]);
        for k in 0..4 {
            let (control, rate) =
                if k < 3 { (control.scaled[k], rate.scaled[k]) } else { (control.weight, rate.weight) };
            at[k] = value.mul_add(control, at[k]);
            by_u[k] = value.mul_add(rate, by_u[k]);
            by_v[k] = slope.mul_add(control, by_v[k]);
        }
    }
    let scale = at[3].recip();
    let mut offset = [zero; 3];
    let mut a = [zero; 3];
    let mut b = [zero; 3];
    for k in 0..3 {
        offset[k] = at[k] * scale;
        a[k] = (by_u[k] - by_u[3] * offset[k]) * scale;
        b[k] = (by_v[k] - by_v[3] * offset[k]) * scale;
    }
    let product = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
    let square = dot(product, product);
    let size = dot(a, a) + dot(b, b);
    let noise = (dot(offset, offset) + size + origin.coords.norm_squared())
        * size
        * (32.0 * LEAST_SIGNAL_TO_NOISE * f64::EPSILON).powi(2);
    let shrink = square.sqrt().recip();
    let mut points = [[0.0; WIDTH]; 3];
    let mut normals = [[0.0; WIDTH]; 3];
    for k in 0..3 {
        points[k] = G::write(offset[k] + origin[k]);
        normals[k] = G::write(product[k] * shrink);
    }
    (points, normals, (!square.gt(noise)).bits())
}

formwork_core::approx_by_numbers!(SurfaceGrid, |it| formwork_core::value::coordinates(&it.points)
    .chain(formwork_core::value::coordinates(&it.normals)));

formwork_core::serde_by_fields!(SurfaceGrid, |it| {
    points: Vec<Point<3>> = it.points.clone(),
    normals: Vec<Vector<3>> = it.normals.clone(),
} => formwork_core::parameter::count("normals", normals.len(), points.len()).map(|()| Self { points, normals })?);
