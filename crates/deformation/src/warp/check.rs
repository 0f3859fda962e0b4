//! Tries a warp at points of the solid that it is to deform.

use formwork_core::{Aabb, Interval, ParameterError, Point, Solid};

use super::{Warp, cells};
use crate::{
    error::place,
    step::{NORM_EXCESS, norm_bound},
};

/// Points of a grid over `bounds` that are in `solid`. The grid is finer where the solid is thin.
pub(super) fn points_within(solid: &dyn Solid, bounds: &Aabb) -> Vec<Point> {
    const ALONG: usize = 6;
    const ENOUGH: usize = 32;
    /// These find a wire that is a thousandth as thick as it is long.
    const MAX_HALVINGS: usize = 8;
    let mut grid = Vec::from_iter(cells(bounds, [ALONG; 3]));
    let mut points = Vec::new();
    for _ in 0..=MAX_HALVINGS {
        points.extend(grid.iter().map(Aabb::center).filter(|&point| solid.contains(point)));
        if points.len() >= ENOUGH {
            break;
        }
        grid.retain(|&cell| solid.prune(&cell.into(), Interval::ZERO).enclosure.values().low() < 0.0);
        let kept = grid.iter().step_by(8 * grid.len() / ALONG.pow(3) + 1);
        grid = kept.flat_map(|cell| cells(cell, [2; 3])).collect();
    }
    points
}

/// Tries `warp` at `points` of a solid of this `size`.
pub(super) fn check(warp: &dyn Warp, points: &[Point], size: f64) -> Result<(), ParameterError> {
    let mut first = None;
    for &point in points {
        let determinant = check_at(warp, point, size)?;
        if determinant * *first.get_or_insert(determinant) < 0.0 {
            let name = format!("the map's change of volume at {}", place(&point));
            return Err(ParameterError::new(name, determinant, "of one sign in the solid, or the map folds"));
        }
    }
    Ok(())
}

/// Tries the map at `point`, and gives the determinant of its Jacobian. `length` is a step that suits the solid.
fn check_at(warp: &dyn Warp, point: Point, length: f64) -> Result<f64, ParameterError> {
    let refusal = |what: &str, at: Point, value: f64, requirement: String| {
        Err(ParameterError::new(format!("{what} at {}", place(&at)), value, requirement))
    };
    let image = warp.map_point(point);
    if let Some(&coordinate) = image.iter().find(|x| !x.is_finite()) {
        return refusal("the map", point, coordinate, "finite".into());
    }
    let jacobian = warp.jacobian(point);
    let determinant = jacobian.determinant();
    let Some(inverse) = jacobian.try_inverse().filter(|it| it.sum().is_finite()) else {
        return refusal("the map's change of volume", point, determinant, "other than 0, to have an inverse".into());
    };
    let miss = (warp.unmap_point(image) - point).norm();
    if miss.is_nan() || miss > 1e-6 * length + 1e-9 * point.coords.amax() {
        return refusal(
            "the error of the map's inverse",
            point,
            miss,
            "0: another point may go to the same place, so give an unmap_point that finds this one".into(),
        );
    }
    let claims = [
        ("the bound on the map's stretch", point, warp.stretch(&Aabb::from_points([point])), jacobian),
        ("the bound on the inverse's stretch", image, warp.inverse_stretch(&Aabb::from_points([image])), inverse),
    ];
    for (what, at, claimed, matrix) in claims {
        let least = norm_bound(&matrix) / NORM_EXCESS;
        if !claimed.is_finite() || claimed < least {
            return refusal(what, at, claimed, format!("finite and more than {}", least as f32));
        }
    }
    Ok(determinant)
}
