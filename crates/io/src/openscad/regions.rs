//! The steps that give regions of the plane.

use std::f64::consts::TAU;

use formwork_core::{
    Operation,
    nalgebra::{Matrix4, Point2, Vector2},
};
use formwork_spline::{BSpline, FillRule, Join, PlaneOffset, PlaneRegion};

use super::{
    Result,
    arcs::{self, Arc},
    build::{Budget, Children, resizing},
    facets::{self, Polygon},
    step::{Action, Corners},
};

/// The region of `action`.
pub(super) fn build(action: &Action, children: &Children<'_>, budget: &Budget) -> Result<PlaneRegion> {
    let parts = children.regions();
    Ok(match (action, &parts[..]) {
        (Action::Boolean(Operation::Union), _) => union(&parts)?,
        (Action::Boolean(Operation::Intersection), [first, rest @ ..]) => {
            rest.iter().try_fold((*first).clone(), |common, part| common.intersection(part))?
        }
        (Action::Boolean(Operation::Difference), [first, rest @ ..]) => first.difference(&union(rest)?)?,
        (Action::Place(matrix), _) => placed(&union(&parts)?, matrix)?,
        (Action::Resize { size: [x, y, _], auto }, _) => {
            let region = union(&parts)?;
            let [low, high] = region.bounds().unwrap_or_default();
            placed(&region, &resizing((high - low).push(0.0).into(), [*x, *y, 0.0], *auto))?
        }
        (Action::Square { size, is_centered }, _) => {
            let low = if *is_centered { Vector2::from(*size) / -2.0 } else { Vector2::zeros() };
            let high = low + Vector2::from(*size);
            PlaneRegion::new([BSpline::polyline([[low.x, low.y], [high.x, low.y], [high.x, high.y], [low.x, high.y]])?])?
        }
        (Action::Circle { radius, fineness }, _) if fineness.is_round => {
            PlaneRegion::new([BSpline::circle([0.0, 0.0], *radius)?])?
        }
        (Action::Circle { radius, fineness }, _) => {
            let sides = fineness.sides(*radius)?;
            budget.claim(2, sides)?;
            filled([facets::circle(*radius, sides)], FillRule::EvenOdd)?
        }
        (Action::Polygon(loops), _) => {
            filled(loops.iter().map(|corners| corners.iter().copied().map(Point2::from).collect()), FillRule::EvenOdd)?
        }
        (Action::Offset { distance, corners }, _) => offset(&union(&parts)?, *distance, *corners, budget)?,
        (Action::Fill, _) => {
            let region = union(&parts)?;
            PlaneRegion::fill(region.loops().iter().filter(|path| path.signed_area() > 0.0).cloned(), FillRule::NonZero)?
        }
        _ => Err(super::OpenScadErrorKind::Flat)?,
    })
}

pub(super) fn union(parts: &[&PlaneRegion]) -> Result<PlaneRegion> {
    Ok(if let [only] = parts { (*only).clone() } else { PlaneRegion::union_of(parts.iter().copied())? })
}

/// What `polygons` hold by `rule`.
pub(super) fn filled(polygons: impl IntoIterator<Item = Polygon>, rule: FillRule) -> Result<PlaneRegion> {
    let loops = polygons.into_iter().filter(|polygon| polygon.len() >= 3).map(BSpline::polyline);
    Ok(PlaneRegion::fill(loops.collect::<Result<Vec<_>, _>>()?, rule)?)
}

/// `region` under the part of `matrix` that is about x and y.
fn placed(region: &PlaneRegion, matrix: &Matrix4<f64>) -> Result<PlaneRegion> {
    let linear = matrix.fixed_view::<2, 2>(0, 0);
    if linear.determinant() == 0.0 {
        return Ok(PlaneRegion::default());
    }
    let loops = region.loops().iter().map(|path| BSpline::from(path.clone()).transform(|point| linear * point + matrix.column(3).xy()));
    Ok(PlaneRegion::new(loops.collect::<Result<Vec<_>, _>>()?)?)
}

fn offset(region: &PlaneRegion, distance: f64, corners: Corners, budget: &Budget) -> Result<PlaneRegion> {
    /// The share of the region's size to which curves other than arcs are offset.
    const TOLERANCE: f64 = 1e-5;
    /// OpenSCAD lets a sharp corner reach any distance. This is the most that a mitre may.
    const MITER_LIMIT: f64 = 1e4;
    let [low, high] = region.bounds().unwrap_or_default();
    let round = PlaneOffset::new(distance, TOLERANCE * ((high - low).max() + distance.abs()))?;
    // The angle of each side of a corner's arc, or `None` for a chamfer.
    let step = match corners {
        Corners::Sharp => return Ok(region.offset(round.with_join(Join::Miter { limit: MITER_LIMIT })?)?),
        Corners::Round(fineness) if fineness.is_round => return Ok(region.offset(round)?),
        Corners::Round(fineness) => Some(TAU / fineness.sides(distance.abs())? as f64),
        Corners::Chamfered => None,
    };
    let between = |arc: &Arc| {
        let corners = match step {
            _ if !arc.has_radius(distance.abs()) || arc.is_whole() => arc.fine(),
            // Each side but the last has the full step.
            Some(step) => (1..(arc.sweep.abs() / step).round() as usize)
                .map(|side| arc.point(arc.start + step.copysign(arc.sweep) * side as f64, 1.0))
                .collect(),
            // A chamfer touches the arc at its middle.
            None => [0.25, 0.75].map(|share| arc.point(arc.start + share * arc.sweep, (arc.sweep / 4.0).cos().recip())).into(),
        };
        budget.claim(2, corners.len())?;
        Ok(corners)
    };
    let rounded = region.offset(round)?;
    let polygons = rounded.loops().iter().map(|path| arcs::polygon_with_arcs(path, arcs::FINE, between));
    filled(polygons.collect::<Result<Vec<_>>>()?, FillRule::NonZero)
}
