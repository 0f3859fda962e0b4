//! Points that are spread evenly over a surface.

mod candidates;
mod farthest;
mod outliers;
mod relax;

use formwork_core::{ParameterError, ParametricSurface, Point, parameter};

/// The most points that [`even_parameters`] and the methods `even_points` give.
pub const MOST_EVEN_POINTS: usize = 1 << 20;

/// The candidates are then closer than half the spacing of the points. The time of choosing grows with them.
const CANDIDATES_PER_POINT: usize = 6;

/// A point of a surface, and its parameters.
#[derive(Clone, Copy)]
struct Site {
    parameters: [f64; 2],
    point: Point,
}

impl Site {
    fn on(surface: &dyn ParametricSurface, parameters: [f64; 2]) -> Self {
        Self { parameters, point: surface.point_at(parameters[0], parameters[1]) }
    }

    /// As [`on`](Self::on), with an error that says where the surface has no finite point.
    fn checked(surface: &dyn ParametricSurface, [u, v]: [f64; 2]) -> Result<Self, ParameterError> {
        let site = Self::on(surface, [u, v]);
        match (0..3).find(|&axis| !site.point[axis].is_finite()) {
            None => Ok(site),
            Some(axis) => Err(ParameterError::new(format!("point_at({u}, {v})[{axis}]"), site.point[axis], "finite")),
        }
    }
}

/// The parameters [u, v] of `count` points that are spread evenly over `surface`, such as a deformed superquadric.
///
/// Candidates are drawn by area, and the one that is farthest from those already chosen is taken each time (Eldar,
/// Lindenbaum, Porat and Zeevi 1997, "The farthest point strategy for progressive image sampling"). Neighbours then push
/// each other apart (Turk 1992, "Re-tiling polygonal surfaces"). Last, a point that is left far from all others, as
/// on a sharp tip, is moved toward them. The result is the same on every run.
///
/// Distances are straight lines in space. So where a solid is thinner than the spacing, its two sides share their points.
///
/// It is an error if `count` is above [`MOST_EVEN_POINTS`], if the surface has no area, or if a point is not finite.
///
/// ```
/// use formwork_superquadric::{ParametricSurface, Superellipsoid, even_parameters};
///
/// let ball = Superellipsoid::ellipsoid([1.0; 3])?;
/// for [u, v] in even_parameters(ball, 100)? {
///     assert!((ball.normal_at(u, v) - ball.point_at(u, v).coords).norm() < 1e-12);
/// }
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub fn even_parameters(surface: impl ParametricSurface, count: usize) -> Result<Vec<[f64; 2]>, ParameterError> {
    Ok(sites(&surface, count)?.iter().map(|site| site.parameters).collect())
}

pub(crate) fn points(surface: &dyn ParametricSurface, count: usize) -> Result<Vec<Point>, ParameterError> {
    Ok(sites(surface, count)?.iter().map(|site| site.point).collect())
}

pub(crate) fn check_count(count: usize) -> Result<(), ParameterError> {
    parameter::within("count", count as f64, 0.0, MOST_EVEN_POINTS as f64).map(drop)
}

fn sites(surface: &dyn ParametricSurface, count: usize) -> Result<Vec<Site>, ParameterError> {
    /// A few points still need candidates all over the surface.
    const LEAST_CANDIDATES: usize = 1024;
    check_count(count)?;
    let candidates = candidates::by_area(surface, (CANDIDATES_PER_POINT * count).max(LEAST_CANDIDATES))?;
    let (mut sites, least_gap) = farthest::choose(&candidates, count);
    if count > 1 {
        let gaps = relax::push_apart(surface, &mut sites, least_gap);
        outliers::pull_in(surface, &mut sites, &gaps);
    }
    Ok(sites)
}
