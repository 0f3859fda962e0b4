//! The steps that give regions of the plane.

use std::f64::consts::TAU;

use formwork_core::{
    Aabb, Mesh, Operation, Progress, Shape, Solid,
    nalgebra::{Matrix4, Point2, Vector2},
};
use formwork_mesh::{Plane, tessellation::Tessellation};
use formwork_polyhedron::MeshSolid;
use formwork_spline::{BSpline, FillRule, Join, PlaneOffset, PlaneRegion};
use formwork_sweep::{SweepError, region_hull, region_sum, section, shadow};

use super::{
    Result,
    arcs::{self, Arc, Polygon},
    build::{Budget, Children, resizing},
    solids,
    step::{Action, Corners},
};

/// Curves that cannot stay exact are followed to this share of their size. The tools mesh to 2e-4 by default.
const TOLERANCE: f64 = 5e-5;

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
            PlaneRegion::rectangle(low, low + Vector2::from(*size))?
        }
        (Action::Circle { radius, fineness }, _) if fineness.is_round => PlaneRegion::circle([0.0; 2], *radius)?,
        (Action::Circle { radius, fineness }, _) => {
            let sides = fineness.sides(*radius)?;
            budget.claim(2, sides)?;
            PlaneRegion::regular_polygon([0.0; 2], *radius, sides)?
        }
        (Action::Polygon(loops), _) => {
            filled(loops.iter().map(|corners| corners.iter().copied().map(Point2::from).collect()), FillRule::EvenOdd)?
        }
        (Action::Offset { distance, corners }, _) => offset(&union(&parts)?, *distance, *corners, budget)?,
        (Action::Fill, _) => {
            let region = union(&parts)?;
            PlaneRegion::fill(
                region.loops().iter().filter(|path| path.signed_area() > 0.0).cloned(),
                FillRule::NonZero,
            )?
        }
        (Action::Drawing(region), _) => region.clone(),
        #[cfg(feature = "text")]
        (Action::Text(set), _) => set.0.to_region(&set.1).map_err(crate::FileErrorKind::from)?.region,
        (Action::Hull, _) => region_hull(parts.iter().copied(), tolerance(&parts))?,
        (Action::Minkowski, [first, rest @ ..]) => {
            rest.iter().try_fold((*first).clone(), |sum, part| region_sum(&sum, part, tolerance(&parts)))?
        }
        (Action::Projection { is_cut }, _) => projection(children, *is_cut)?,
        _ => PlaneRegion::default(),
    })
}

pub(super) fn union(parts: &[&PlaneRegion]) -> Result<PlaneRegion> {
    Ok(if let [only] = parts { (*only).clone() } else { PlaneRegion::union_of(parts.iter().copied())? })
}

/// What `polygons` hold by `rule`.
fn filled(polygons: impl IntoIterator<Item = Polygon>, rule: FillRule) -> Result<PlaneRegion> {
    let loops = polygons.into_iter().filter(|polygon| polygon.len() >= 3).map(BSpline::polyline);
    Ok(PlaneRegion::fill(loops.collect::<Result<Vec<_>, _>>()?, rule)?)
}

/// `region` under the part of `matrix` that is about x and y.
fn placed(region: &PlaneRegion, matrix: &Matrix4<f64>) -> Result<PlaneRegion> {
    Ok(region.transform(matrix.remove_row(2).remove_column(2))?)
}

fn tolerance(regions: &[&PlaneRegion]) -> f64 {
    let sizes = regions.iter().filter_map(|region| region.bounds()).map(|[low, high]| (high - low).max());
    TOLERANCE * sizes.fold(0.0, f64::max)
}

fn projection(children: &Children<'_>, is_cut: bool) -> Result<PlaneRegion> {
    /// The share of the solid's size to each side of a cut within which faces are made.
    const SLAB: f64 = 1.0 / 1024.0;
    let solid = solids::union(children.solids())?;
    let bounds = solid.bounds();
    if bounds.is_empty() || bounds.size().min() == 0.0 {
        return Ok(PlaneRegion::default());
    }
    let plane = Plane::at_z(0.0).map_err(SweepError::from)?;
    let size = bounds.size().max();
    if !is_cut {
        return Ok(shadow(&solid, plane, TOLERANCE * size)?);
    }
    // The slicer would trace the field of a boolean of polyhedra. The faces near the plane are exact, and cost far less.
    let slab = Aabb::around([0.0; 3], [2.0 * bounds.magnitude(), 2.0 * bounds.magnitude(), SLAB * size]);
    let near = bounds.intersection(&slab);
    if near.is_empty() {
        return Ok(PlaneRegion::default());
    }
    let faces = Tessellation::new(&solid, [near, slab], size / 256.0, TOLERANCE * size, &Progress::default());
    let Tessellation { vertices, triangles, .. } = faces.map_err(SweepError::from)?;
    if triangles.is_empty() {
        return Ok(PlaneRegion::default());
    }
    Ok(section(&Shape::new(MeshSolid::new(&Mesh::new(vertices, triangles)?)?), plane, TOLERANCE * size)?)
}

fn offset(region: &PlaneRegion, distance: f64, corners: Corners, budget: &Budget) -> Result<PlaneRegion> {
    /// OpenSCAD lets a sharp corner reach any distance. This is the most that a mitre may.
    const MITER_LIMIT: f64 = 1e4;
    let round = PlaneOffset::new(distance, tolerance(&[region]))?;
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
            None => [0.25, 0.75]
                .map(|share| arc.point(arc.start + share * arc.sweep, (arc.sweep / 4.0).cos().recip()))
                .into(),
        };
        budget.claim(2, corners.len())?;
        Ok(corners)
    };
    let rounded = region.offset(round)?;
    let polygons = rounded.loops().iter().map(|path| arcs::polygon_with_arcs(path, between));
    filled(polygons.collect::<Result<Vec<_>>>()?, FillRule::NonZero)
}
