//! The steps that give solids.

use std::f64::consts::FRAC_PI_2;

use formwork_core::{
    Operation, Shape, Solid, Tag, Vector,
    nalgebra::{Affine3, Matrix3, Matrix4, Vector2},
};
use formwork_csg::{Cone, Cuboid, Cylinder, Frustum, Sphere, Transform, combine};
use formwork_polyhedron::MeshSolid;
use formwork_spline::{Extrusion, PlaneRegion};
use formwork_sweep::{HeightMap, Hull, LinearExtrusion, MinkowskiSum, RotaryExtrusion};

use super::{
    OpenScadErrorKind, Result,
    build::{Budget, Children, resizing},
    fineness::{Fineness, MOST_MEANT_SIDES},
    regions,
    step::{Action, Extrude, Revolve},
};

/// The solid of `action`, unless that is empty.
pub(super) fn build(action: &Action, children: &Children<'_>, budget: &Budget) -> Result<Option<Shape>> {
    let whole = || union(children.solids());
    Ok(Some(match action {
        Action::Boolean(operation) => boolean(*operation, children.solids())?,
        Action::Place(matrix) => placed(shallow(whole()?, budget)?, matrix)?,
        Action::Resize { size, auto } => {
            // The box of a boolean or of a turned solid is loose, and that of its hull is not.
            let extents = Hull::new(children.solids()).build()?.bounds().size();
            placed(whole()?, &resizing(extents.into(), *size, *auto))?
        }
        Action::Color(color) => whole()?.colored(*color)?,
        Action::Cube { size, is_centered: true } => Shape::new(Cuboid::new(*size)?),
        Action::Cube { size, is_centered: false } => Cuboid::new(*size)?.translate(Vector::from(*size) / 2.0)?,
        Action::Sphere { radius, fineness } if fineness.is_round => Shape::new(Sphere::new(*radius)?),
        Action::Sphere { radius, fineness } => faceted_sphere(*radius, fineness.sides(*radius)?, budget)?,
        Action::Cylinder { radii, height, is_centered, fineness } => {
            standing(cylinder(*radii, *height, *fineness, budget)?, *height, *is_centered)?
        }
        Action::Polyhedron(colored) => Shape::new(MeshSolid::from_colored(colored)?),
        Action::Surface { rows, is_centered } => surface(rows, *is_centered, budget)?,
        Action::Extrude(how) => extrusion(regions::union(&children.regions())?, how, budget)?,
        Action::Revolve(how) => revolution(regions::union(&children.regions())?, how, budget)?,
        Action::Hull => Hull::new(children.solids()).build()?,
        Action::Minkowski => MinkowskiSum::new(children.solids()).build()?,
        _ => return Ok(None),
    }))
}

pub(super) fn union(solids: Vec<Shape>) -> Result<Shape> {
    boolean(Operation::Union, solids)
}

fn boolean(operation: Operation, solids: Vec<Shape>) -> Result<Shape> {
    Ok(if let [only] = &solids[..] { only.clone() } else { combine(operation, solids)? })
}

fn placed(solid: Shape, matrix: &Matrix4<f64>) -> Result<Shape> {
    Ok(match matrix.fixed_view::<3, 3>(0, 0) == Matrix3::identity() {
        true => solid.translate(matrix.column(3).xyz())?,
        false => solid.transform(Affine3::from_matrix_unchecked(*matrix))?,
    })
}

/// `solid`, where a deep nest of unions and placements becomes one union. A module that calls itself makes such a nest,
/// and a solid may be only 256 deep.
fn shallow(solid: Shape, budget: &Budget) -> Result<Shape> {
    const DEEP: usize = 64;
    if solid.depth() < DEEP {
        return Ok(solid);
    }
    let mut parts = Vec::new();
    let mut waiting = vec![(Affine3::identity(), solid)];
    while let Some((map, solid)) = waiting.pop() {
        if let Some((inner_map, inner)) = solid.placement() {
            waiting.push((map * inner_map, inner));
        } else if let Some((Operation::Union, operands)) = solid.operands() {
            waiting.extend(operands.into_iter().rev().map(|operand| (map, operand)));
        } else {
            budget.claim(1, 1)?;
            parts.push(placed(solid, map.matrix())?);
        }
    }
    union(parts)
}

/// A centred `solid` of this `height`, raised to stand on z = 0 unless it is to stay centred.
fn standing(solid: Shape, height: f64, is_centered: bool) -> Result<Shape> {
    Ok(if is_centered { solid } else { solid.translate([0.0, 0.0, height / 2.0])? })
}

/// The convex solid through regular polygons, each with its radius and its z.
fn convex_stack(rings: &[[f64; 2]], sides: usize, budget: &Budget) -> Result<Shape> {
    budget.claim(rings.len(), sides)?;
    let corners = Vec::from_iter(corners(&PlaneRegion::regular_polygon([0.0; 2], 1.0, sides)?));
    let ring = |&[radius, z]: &[f64; 2]| corners.iter().map(move |corner| (radius * corner).push(z));
    Ok(Hull::of_points(rings.iter().flat_map(ring)).build()?)
}

/// Where the segments of the loops of `region` start.
fn corners(region: &PlaneRegion) -> impl Iterator<Item = Vector2<f64>> {
    region.loops().iter().flat_map(|path| path.segments()).map(|segment| segment.control_points()[0].coords)
}

/// It has half as many rings as sides, and flat poles.
fn faceted_sphere(radius: f64, sides: usize, budget: &Budget) -> Result<Shape> {
    let count = sides.div_ceil(2);
    let ring = |index: usize| {
        let latitude = FRAC_PI_2 * (2.0 * index as f64 + 1.0 - count as f64) / count as f64;
        [radius * latitude.cos(), radius * latitude.sin()]
    };
    convex_stack(&Vec::from_iter((0..count).map(ring)), sides, budget)
}

fn cylinder([bottom, top]: [f64; 2], height: f64, fineness: Fineness, budget: &Budget) -> Result<Shape> {
    if fineness.is_round {
        return Ok(match (bottom, top) {
            (_, 0.0) => Shape::new(Cone::new(bottom, height)?),
            (0.0, _) => Cone::new(top, height)?.scale_axes([1.0, 1.0, -1.0])?,
            _ if bottom == top => Shape::new(Cylinder::new(top, height)?),
            _ => Shape::new(Frustum::new([bottom, top], height)?),
        });
    }
    let sides = fineness.sides(bottom.max(top))?;
    if bottom != top {
        return convex_stack(&[[bottom, -height / 2.0], [top, height / 2.0]], sides, budget);
    }
    budget.claim(2, sides)?;
    let polygon = PlaneRegion::regular_polygon([0.0; 2], top, sides)?;
    Ok(Shape::new(Extrusion::new(polygon.try_into()?, height)?))
}

fn extrusion(region: PlaneRegion, how: &Extrude, budget: &Budget) -> Result<Shape> {
    if how.twist == 0.0 && how.scale == [1.0; 2] {
        return standing(Shape::new(Extrusion::new(region.try_into()?, how.height)?), how.height, how.is_centered);
    }
    let is_smooth = how.fineness.is_round && how.slices.is_none_or(|slices| slices as f64 > MOST_MEANT_SIDES);
    let slices = how.slices.map_or_else(|| slices(&region, how), Ok)?;
    budget.claim(slices + 1, corners(&region).count())?;
    let smooth = LinearExtrusion::new(region, how.height).with_twist(-how.twist.to_radians()).with_scale(how.scale);
    let solid = if is_smooth { smooth } else { smooth.with_slices(slices) }.build()?;
    Ok(if how.is_centered { solid.translate([0.0, 0.0, -how.height / 2.0])? } else { solid })
}

/// The number of slices that OpenSCAD chooses. It goes by the length of the path that the furthest corner takes.
fn slices(region: &PlaneRegion, how: &Extrude) -> Result<usize> {
    let furthest =
        |scale: [f64; 2]| corners(region).map(|it| it.component_mul(&Vector2::from(scale)).norm()).fold(0.0, f64::max);
    let [x, y] = how.scale;
    if how.twist != 0.0 {
        let narrowing = if x == y { x.min(x.recip()) } else { 1.0 };
        let radius = furthest([1.0; 2]) * (1.0 + narrowing) / 2.0;
        how.fineness.twisted_slices(how.twist, how.height.hypot(radius * how.twist.to_radians()))
    } else if x != y {
        how.fineness.scaled_slices(how.height.hypot(furthest([x - 1.0, y - 1.0])))
    } else {
        Ok(1)
    }
}

fn revolution(mut region: PlaneRegion, how: &Revolve, budget: &Budget) -> Result<Shape> {
    /// A profile that crosses the axis by less than this share of its radius is meant to end there. A `.csg` file has
    /// six digits.
    const ON_AXIS: f64 = 1e-5;
    let [low, high] = region.bounds().unwrap_or_default();
    let radius = high.x.max(-low.x);
    if low.x < 0.0 && high.x > 0.0 {
        if high.x.min(-low.x) > ON_AXIS * radius {
            return Err(OpenScadErrorKind::AcrossAxis(low.x, high.x));
        }
        let [left, right] = if high.x == radius { [0.0, 2.0 * radius] } else { [-2.0 * radius, 0.0] };
        region = region.intersection(&PlaneRegion::rectangle([left, low.y - radius], [right, high.y + radius])?)?;
    }
    let angle = how.angle.to_radians();
    let corner_count = corners(&region).count();
    let mut extrusion = RotaryExtrusion::new(region).with_angle(angle);
    if !how.fineness.is_round {
        let share = how.angle.abs() / 360.0;
        // A side of half a turn or more would pass through the axis.
        let sides = (how.fineness.sides(radius)? as f64 * share).max(2.0 * share + 1.0) as usize;
        budget.claim(sides + 1, corner_count)?;
        extrusion = extrusion.with_sides(sides);
    }
    let solid = extrusion.build()?;
    Ok(match how.start {
        0.0 => solid,
        180.0 => solid.scale_axes([-1.0, -1.0, 1.0])?,
        start => solid.rotate(Vector::z(), start.to_radians())?,
    })
}

/// The bottom is at z = 0, or 1 below the lowest point if that is lower.
fn surface(rows: &[Vec<f64>], is_centered: bool, budget: &Budget) -> Result<Shape> {
    budget.claim(2 * rows.len(), rows[0].len())?;
    let base = rows.iter().flatten().fold(0.0f64, |base, height| base.min(height - 1.0));
    let solid = HeightMap::new(rows.to_vec()).with_base(base).build()?;
    let [x, y] = [rows[0].len(), rows.len()].map(|count| (count - 1) as f64 / -2.0);
    Ok(if is_centered { solid.translate([x, y, 0.0])? } else { solid })
}
