//! Patches, interpolation and lofts.

use super::{BSplineSurface, Direction, checked_rows};
use crate::{BSpline, Curve, Ends, Knots, Point, Spacing, SplineError, Vector, error, interpolate::cubic_knots};

/// Knots of different sections that are this near on [0, 1] differ by rounding, and become one.
const SAME_KNOT: f64 = 1e-12;

impl<const D: usize> BSplineSurface<D> {
    /// The Bézier patch on [0, 1]², of any degrees.
    pub fn bezier(
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Point<D>>>>,
    ) -> Result<Self, SplineError> {
        let rows = checked_rows(rows)?;
        Self::new([rows.len(), rows[0].len()].map(|count| Knots::bezier(count - 1)), rows)
    }

    /// The bicubic Hermite patch on [0, 1]². Entry `[i][j]` of each argument gives, at (u, v) = (i, j), the point,
    /// ∂S/∂u, ∂S/∂v and ∂²S/∂u∂v. With no twists it is Ferguson's patch.
    pub fn hermite(
        corners: [[impl Into<Point<D>>; 2]; 2],
        along_u: [[impl Into<Vector<D>>; 2]; 2],
        along_v: [[impl Into<Vector<D>>; 2]; 2],
        twists: [[impl Into<Vector<D>>; 2]; 2],
    ) -> Result<Self, SplineError> {
        let corners = error::points("corners", corners.into_iter().flatten())?;
        let along_u = error::vectors("along_u", along_u.into_iter().flatten())?;
        let along_v = error::vectors("along_v", along_v.into_iter().flatten())?;
        let twists = error::vectors("twists", twists.into_iter().flatten())?;
        // For each Bézier index, its corner and its step from there.
        let steps = [(0, 0.0), (0, 1.0 / 3.0), (1, -1.0 / 3.0), (1, 0.0)];
        let control = |k: usize, a: f64, b: f64| corners[k] + (along_u[k] * a + along_v[k] * b + twists[k] * (a * b));
        Self::bezier(steps.map(|(i, a)| steps.map(|(j, b)| control(2 * i + j, a, b))))
    }

    /// The C² bicubic through a grid of points, found in linear time. `spacing` and `ends` are those of u and of v.
    /// Spacing by distance takes the mean over the grid, and clamped ends have one derivative along their whole edge.
    ///
    /// ```
    /// use formwork_spline::{BSplineSurface, Ends, Spacing};
    ///
    /// let heights = [[[0.0], [1.0], [0.0]], [[1.0], [3.0], [1.0]]];
    /// let hill = BSplineSurface::interpolate(heights, [Spacing::Uniform, Spacing::Uniform], [Ends::Natural; 2])?;
    /// assert!((hill.point(1.0, 1.0).x - 3.0).abs() < 1e-14);
    /// # Ok::<(), formwork_spline::SplineError>(())
    /// ```
    pub fn interpolate(
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<Point<D>>>>,
        spacing: [Spacing; 2],
        ends: [Ends<D>; 2],
    ) -> Result<Self, SplineError> {
        let rows = checked_rows(rows)?;
        let [along_u, along_v] = spacing;
        let us = along_u.across(&slices(&rows), ends[0].is_periodic())?;
        let vs = along_v.across(&slices(&transposed(&rows)), ends[1].is_periodic())?;
        // A tensor product is interpolated along v, and the resulting control points along u.
        let row_controls = interpolate_rows(&rows, &vs, &ends[1])?;
        let columns = interpolate_rows(&transposed(&row_controls), &us, &ends[0])?;
        Self::new([cubic_knots(&us)?, cubic_knots(&vs)?], transposed(&columns))
    }

    /// The surface through `sections`, which are its curves along v. Along u it is a C² cubic, as in
    /// [`interpolate`](Self::interpolate).
    ///
    /// The sections may differ in degree, knots and weights. Each is put on [0, 1], and is kept exactly. They should run
    /// the same way from matching places, or the surface twists.
    pub fn loft(
        sections: impl IntoIterator<Item = impl Into<BSpline<D>>>,
        spacing: impl Into<Spacing>,
        ends: Ends<D>,
    ) -> Result<Self, SplineError> {
        let sections = compatible(sections.into_iter().map(Into::into).collect())?;
        let rows = Vec::from_iter(sections.iter().map(BSpline::control_points));
        let params = spacing.into().across(&rows, ends.is_periodic())?;
        let along_u = cubic_knots(&params)?;
        let origin = rows[0][0];
        let mut columns = Vec::new();
        let mut weights = Vec::new();
        // Points and weights are interpolated in homogeneous coordinates.
        for j in 0..rows[0].len() {
            let lifted = ends.gather(params.len(), |i| sections[i].net.lifted(j, origin));
            let end_weights = [lifted[0].weight, lifted[lifted.len() - 1].weight];
            let scaled = Vec::from_iter(lifted.iter().map(|control| Point::from(control.scaled)));
            let scaled = ends.map(|[a, b]| [a * end_weights[0], b * end_weights[1]]).controls(&params, &scaled)?;
            let column = Vec::from_iter(lifted.iter().map(|control| Point::from([control.weight])));
            let column = ends.map(|_| [Vector::zeros(); 2]).controls(&params, &column)?;
            columns.push(Vec::from_iter(scaled.iter().zip(&column).map(|(point, w)| origin + point.coords / w.x)));
            weights.push(Vec::from_iter(column.iter().map(|w| w.x)));
        }
        let along_v = sections[0].knots().clone();
        let surface = Self::new([along_u, along_v], transposed(&columns))?;
        match sections.iter().any(|section| section.weights().is_some()) {
            true => surface.with_weights(transposed(&weights)),
            false => Ok(surface),
        }
    }

    /// The parts before and after the parameter `at` along `direction`.
    pub fn split(&self, direction: Direction, at: f64) -> Result<[Self; 2], SplineError> {
        let part = |side: usize| self.edit(direction, |curve| Ok(curve.split(at)?[side].clone()));
        Ok([part(0)?, part(1)?])
    }
}

fn slices<T>(rows: &[Vec<T>]) -> Vec<&[T]> {
    rows.iter().map(Vec::as_slice).collect()
}

fn transposed<T: Copy>(rows: &[Vec<T>]) -> Vec<Vec<T>> {
    (0..rows[0].len()).map(|j| rows.iter().map(|row| row[j]).collect()).collect()
}

/// The control points of the cubic through each row.
fn interpolate_rows<const D: usize>(
    rows: &[Vec<Point<D>>],
    params: &[f64],
    ends: &Ends<D>,
) -> Result<Vec<Vec<Point<D>>>, SplineError> {
    rows.iter().map(|row| ends.controls(params, &ends.gather(params.len(), |i| row[i]))).collect()
}

/// The same curves with one degree and one knot vector on [0, 1], and with weights that start at 1.
pub(super) fn compatible<const D: usize>(curves: Vec<BSpline<D>>) -> Result<Vec<BSpline<D>>, SplineError> {
    error::at_least("sections", curves.len(), 2)?;
    let degree = curves.iter().map(BSpline::degree).fold(0, usize::max);
    let alike = curves.iter().map(|curve| curve.raise_degree(degree)?.with_domain(0.0, 1.0));
    let mut curves = alike.collect::<Result<Vec<_>, _>>()?;
    let mut breaks = Vec::from_iter(curves.iter().flat_map(Curve::breaks));
    breaks.sort_by(f64::total_cmp);
    breaks.dedup_by(|next, kept| *next - *kept <= SAME_KNOT);
    for curve in &mut curves {
        let snapped = curve.knots().values().iter().map(|&u| breaks[breaks.partition_point(|&b| b <= u) - 1]);
        let knots = Knots::new(degree, Vec::from_iter(snapped))?;
        let first = curve.net.get(0).1;
        *curve = BSpline::assemble(knots, curve.net.like(curve.net.iter().map(|(point, w)| (point, w / first))));
    }
    let copies = |u: f64| curves.iter().map(|curve| curve.knots().multiplicity(u)).fold(0, usize::max);
    let knots = Knots::new(degree, Vec::from_iter(breaks.iter().flat_map(|&u| std::iter::repeat_n(u, copies(u)))))?;
    Ok(curves.iter().map(|curve| curve.refined(knots.clone())).collect())
}
