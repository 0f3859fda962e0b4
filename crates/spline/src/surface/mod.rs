//! The tensor-product B-spline surface: its constructors and its evaluation. Its queries and meshes are in the
//! submodules.

mod build;
mod cell;
mod fit;
mod grid;
mod intersection;
mod mesh;
mod normal;
mod patch;
mod piercing;
mod query;
mod sheet;
mod stitch;
mod sweep;
mod trimmed;

use formwork_core::Interval;

pub use grid::SurfaceGrid;
pub use intersection::SurfaceCrossing;
pub use mesh::SurfaceMesh;
pub use trimmed::TrimmedSurface;

use crate::{
    BSpline, Knots, Point, SplineError, Vector,
    bernstein::{Lifted, Short},
    curve::confine,
    error,
    net::{Cache, Net},
};

/// One of the two parameters of a surface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Direction {
    /// The first, which goes with the first index of the control points.
    U,
    /// The second.
    V,
}

/// A tensor-product B-spline surface in `D` dimensions, which may be rational:
/// S(u, v) = Σ Nᵢ(u) Nⱼ(v) wᵢⱼ Pᵢⱼ / Σ Nᵢ(u) Nⱼ(v) wᵢⱼ. Bézier and Hermite patches are such surfaces.
///
/// Grids are given as rows, so that `rows[i][j]` has i along u. Each parameter is treated as in [`Curve`](crate::Curve):
/// it is confined to the domain, and at a knot the limit from the right counts.
///
/// ```
/// use formwork_spline::BSplineSurface;
///
/// let saddle = BSplineSurface::bezier([[[0.0, 0.0, 0.0], [0.0, 1.0, 0.0]], [[1.0, 0.0, 0.0], [1.0, 1.0, 1.0]]])?;
/// assert_eq!(saddle.point(0.5, 0.5), [0.5, 0.5, 0.25].into());
/// assert_eq!(saddle.normal(0.0, 0.0).as_slice(), [0.0, 0.0, 1.0]);
/// # Ok::<(), formwork_spline::SplineError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BSplineSurface<const D: usize> {
    knots: [Knots; 2],
    /// Row by row.
    pub(crate) net: Net<D>,
    index: Cache<query::PatchIndex<D>>,
    /// For crossings, in three dimensions.
    cells: Cache<Box<cell::Cells>>,
}

/// A non-uniform rational B-spline surface: a [`BSplineSurface`] that has been given
/// [weights](BSplineSurface::with_weights).
pub type NurbsSurface<const D: usize> = BSplineSurface<D>;

/// A pair of parameters, and the spans in which to evaluate them.
#[derive(Clone, Copy)]
struct SurfaceLocation {
    spans: [usize; 2],
    at: [f64; 2],
}

/// Passes rows of finite points that all have one length.
fn checked_rows<const D: usize>(
    rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Point<D>>>>,
) -> Result<Vec<Vec<Point<D>>>, SplineError> {
    let rows = rows.into_iter().enumerate().map(|(i, row)| error::points(&format!("points[{i}]"), row));
    let rows = rows.collect::<Result<Vec<_>, _>>()?;
    error::at_least("rows", rows.len(), 1)?;
    error::at_least("points in a row", rows[0].len(), 1)?;
    if let Some(i) = rows.iter().position(|row| row.len() != rows[0].len()) {
        error::exactly(&format!("points[{i}]"), rows[i].len(), rows[0].len())?;
    }
    Ok(rows)
}

impl<const D: usize> BSplineSurface<D> {
    /// A surface on the `knots` of u and of v, with a row of points for each blending function of u.
    pub fn new(
        knots: [Knots; 2],
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Point<D>>>>,
    ) -> Result<Self, SplineError> {
        let rows = checked_rows(rows)?;
        error::exactly("points", rows.len(), knots[0].point_count())?;
        error::exactly("points[0]", rows[0].len(), knots[1].point_count())?;
        Ok(Self::assemble(knots, Net { points: rows.concat(), weights: None }))
    }

    /// The rational surface with one positive weight for each control point, in rows. The points stay Cartesian.
    pub fn with_weights(self, rows: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Result<Self, SplineError> {
        let [height, width] = self.counts();
        let mut weights = Vec::new();
        for (i, row) in rows.into_iter().enumerate() {
            let name = format!("weights[{i}]");
            error::exactly(&name, row.as_ref().len(), width)?;
            error::numbers(&name, row.as_ref(), formwork_core::parameter::positive)?;
            weights.extend(row.as_ref());
        }
        error::exactly("weights", weights.len() / width, height)?;
        Ok(Self::assemble(self.knots, Net { weights: Some(weights), ..self.net }))
    }

    fn assemble(knots: [Knots; 2], net: Net<D>) -> Self {
        Self { knots, net, index: Cache::default(), cells: Cache::default() }
    }

    /// The knots of u and of v, with their degrees.
    pub fn knots(&self) -> &[Knots; 2] {
        &self.knots
    }

    /// The ranges of u and of v.
    pub fn domain(&self) -> [Interval; 2] {
        self.knots.each_ref().map(Knots::domain)
    }

    /// The number of control points along u and along v.
    fn counts(&self) -> [usize; 2] {
        self.knots.each_ref().map(Knots::point_count)
    }

    /// The rows of control points, in Cartesian coordinates.
    pub fn control_points(&self) -> impl ExactSizeIterator<Item = &[Point<D>]> {
        self.net.points.chunks(self.counts()[1])
    }

    /// The rows of weights, if the surface is rational.
    pub fn weights(&self) -> Option<impl ExactSizeIterator<Item = &[f64]>> {
        self.net.weights.as_ref().map(|weights| weights.chunks(self.counts()[1]))
    }

    /// Confines `u` and `v` to the domain, and finds their spans.
    fn locate(&self, u: f64, v: f64) -> SurfaceLocation {
        let at = [confine(u, self.knots[0].domain()), confine(v, self.knots[1].domain())];
        SurfaceLocation { spans: [0, 1].map(|k| self.knots[k].span(at[k])), at }
    }

    /// The control points of two spans, each with the product of its factors along u and v.
    fn terms<'a>(
        &self,
        spans: [usize; 2],
        along_u: &'a [f64],
        along_v: &'a [f64],
    ) -> impl Iterator<Item = (usize, f64)> + Clone + use<'a, D> {
        let width = self.counts()[1];
        let first = (spans[0] - self.knots[0].degree()) * width + spans[1] - self.knots[1].degree();
        let row = move |(i, a): (usize, &'a f64)| (first + i * width..).zip(along_v.iter().map(move |b| a * b));
        along_u.iter().enumerate().flat_map(row)
    }

    /// The point S(u, v).
    pub fn point(&self, u: f64, v: f64) -> Point<D> {
        let SurfaceLocation { spans, at } = self.locate(u, v);
        let [along_u, along_v] = [0, 1].map(|k| self.knots[k].basis(spans[k], at[k], 0));
        self.net.mix(self.terms(spans, &along_u, &along_v)).0
    }

    /// The partial derivative of `orders` with respect to u and v: `[1, 0]` gives ∂S/∂u, and `[0, 0]` the position.
    pub fn partial(&self, u: f64, v: f64, orders: [u8; 2]) -> Vector<D> {
        let table = self.partials(self.locate(u, v), orders.map(usize::from));
        table[table.len() - 1].map(|x| if x.is_nan() { f64::INFINITY } else { x })
    }

    /// All the partial derivatives up to `orders`. That of (a, b) is at a × (orders\[1\] + 1) + b.
    fn partials(&self, SurfaceLocation { spans, at }: SurfaceLocation, orders: [usize; 2]) -> Short<Vector<D>> {
        let degrees = self.knots.each_ref().map(Knots::degree);
        let bases = |k: usize| (0..=orders[k].min(degrees[k])).map(move |n| self.knots[k].basis(spans[k], at[k], n));
        let [along_u, along_v]: [smallvec::SmallVec<[_; 3]>; 2] = [bases(0).collect(), bases(1).collect()];
        let (point, weight) = self.net.mix(self.terms(spans, &along_u[0], &along_v[0]));
        let mut lifted = Short::new();
        for a in &along_u {
            lifted.extend(along_v.iter().map(|b| self.net.sum(self.terms(spans, a, b), point)));
        }
        let lifted = |a: usize, b: usize| match a < along_u.len() && b < along_v.len() {
            true => lifted[a * along_v.len() + b],
            false => Lifted::zero(),
        };
        // Leibniz's rule on A = w (S - point).
        let width = orders[1] + 1;
        // A polynomial surface has a constant weight, so the terms with its derivatives are skipped.
        let weight_orders = if self.net.weights.is_some() { along_u.len() } else { 0 };
        let mut found = Short::from_elem(Vector::zeros(), 1);
        for (a, b) in (1..(orders[0] + 1) * width).map(|n| (n / width, n % width)) {
            let mut sum = lifted(a, b).scaled;
            for (i, m) in binomials(a).take(weight_orders).enumerate() {
                for (j, n) in binomials(b).take(along_v.len()).enumerate().skip(usize::from(i == 0)) {
                    sum -= found[(a - i) * width + b - j] * (m * n * lifted(i, j).weight);
                }
            }
            found.push(sum / weight);
        }
        found[0] = point.coords;
        found
    }

    /// The curve along `direction` on which the other parameter is `at`.
    pub fn isocurve(&self, direction: Direction, at: f64) -> BSpline<D> {
        let across = &self.knots[1 - direction as usize];
        let at = confine(at, across.domain());
        self.isocurve_in(direction as usize, across.span(at), at)
    }

    fn isocurve_in(&self, along: usize, span: usize, at: f64) -> BSpline<D> {
        let across = &self.knots[1 - along];
        let strides = [self.counts()[1], 1];
        let factors = across.basis(span, at, 0);
        let control = |i: usize| {
            let first = i * strides[along] + (span - across.degree()) * strides[1 - along];
            self.net.mix(factors.iter().enumerate().map(|(k, &factor)| (first + k * strides[1 - along], factor)))
        };
        BSpline::assemble(self.knots[along].clone(), self.net.like((0..self.counts()[along]).map(control)))
    }

    /// The surface with u and v exchanged, which turns its normals over.
    pub fn transpose(&self) -> Self {
        let [height, width] = self.counts();
        let controls = (0..height * width).map(|n| self.net.get(n % height * width + n / height));
        Self::assemble([self.knots[1].clone(), self.knots[0].clone()], self.net.like(controls))
    }

    /// The surface with `map` applied to its control points, as in [`BSpline::transform`].
    pub fn transform<const E: usize, P: Into<Point<E>>>(
        &self,
        map: impl FnMut(Point<D>) -> P,
    ) -> Result<BSplineSurface<E>, SplineError> {
        let points = error::points("points", self.net.points.iter().copied().map(map))?;
        Ok(BSplineSurface::assemble(self.knots.clone(), Net { points, weights: self.net.weights.clone() }))
    }

    /// The surface with `edit` applied to each line of control points along `direction`, as a curve. Thus a surface has
    /// all the edits of a curve. The results must share their knots.
    ///
    /// ```
    /// use formwork_spline::{BSplineSurface, Direction};
    ///
    /// let sheet = BSplineSurface::bezier([[[0.0], [1.0]], [[2.0], [5.0]]])?;
    /// let finer = sheet.edit(Direction::U, |curve| curve.raise_degree(3)?.insert_knot(0.5, 1))?;
    /// assert_eq!(finer.control_points().len(), 5);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn edit(
        &self,
        direction: Direction,
        mut edit: impl FnMut(&BSpline<D>) -> Result<BSpline<D>, SplineError>,
    ) -> Result<Self, SplineError> {
        if direction == Direction::U {
            return Ok(self.transpose().edit(Direction::V, edit)?.transpose());
        }
        let [height, width] = self.counts();
        let row = |i: usize| self.net.like((i * width..(i + 1) * width).map(|n| self.net.get(n)));
        let rows = (0..height).map(|i| edit(&BSpline::assemble(self.knots[1].clone(), row(i))));
        let rows = rows.collect::<Result<Vec<_>, _>>()?;
        if let Some(index) = rows.iter().position(|row| row.knots() != rows[0].knots()) {
            return Err(SplineError::UnlikeKnots { index });
        }
        let rational = rows.iter().any(|row| row.weights().is_some());
        let net = Net::collect(rational, rows.iter().flat_map(|row| row.net.iter()));
        Ok(Self::assemble([self.knots[0].clone(), rows[0].knots().clone()], net))
    }
}

/// C(n, 0), C(n, 1), … C(n, n).
fn binomials(n: usize) -> impl Iterator<Item = f64> {
    (0..=n).scan(1.0, move |next, k| Some(std::mem::replace(next, *next * (n - k) as f64 / (k + 1) as f64)))
}
