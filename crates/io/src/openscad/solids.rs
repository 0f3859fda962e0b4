//! The steps that give solids.

use formwork_core::{
    Mesh, Operation, Point, Shape, Tag, Vector,
    nalgebra::{Affine3, Matrix4, Point2, Vector2},
};
use formwork_csg::{Cone, Cuboid, Cylinder, Frustum, Sphere, Transform, combine};
use formwork_polyhedron::MeshSolid;
use formwork_spline::{BSpline, Extrusion, Outline, PlaneRegion, Revolution};

use super::{
    OpenScadErrorKind, Result, arcs,
    build::{Budget, Children, resizing},
    facets::{self, Ends, Polygon},
    fineness::Fineness,
    regions,
    step::{Action, Extrude, Heights, Revolve},
};

/// The solid of `action`, unless that is empty.
pub(super) fn build(action: &Action, children: &Children<'_>, budget: &Budget) -> Result<Option<Shape>> {
    let whole = || union(children.solids());
    Ok(Some(match action {
        Action::Boolean(operation) => boolean(*operation, children.solids())?,
        Action::Place(matrix) => return placed(whole()?, matrix),
        Action::Resize { size, auto } => {
            let solid = whole()?;
            let Some(extents) = extents(&solid)? else { return Ok(None) };
            return placed(solid, &resizing(extents.into(), *size, *auto));
        }
        Action::Color(color) => whole()?.colored(*color)?,
        Action::Cube { size, is_centered: true } => Shape::new(Cuboid::new(*size)?),
        Action::Cube { size, is_centered: false } => Cuboid::new(*size)?.translate(Vector::from(*size) / 2.0)?,
        Action::Sphere { radius, fineness } if fineness.is_round => Shape::new(Sphere::new(*radius)?),
        Action::Sphere { radius, fineness } => {
            let sides = fineness.sides(*radius)?;
            convex_stack(&facets::sphere_rings(*radius, sides), sides, budget)?
        }
        Action::Cylinder { radii, height, is_centered, fineness } => {
            standing(cylinder(*radii, *height, *fineness, budget)?, *height, *is_centered)?
        }
        Action::Polyhedron(colored) => Shape::new(MeshSolid::from_colored(colored)?),
        Action::Surface { heights, is_centered } => surface(heights, *is_centered, budget)?,
        Action::Extrude(how) => {
            standing(extrusion(regions::union(&children.regions())?, how, budget)?, how.height, how.is_centered)?
        }
        Action::Revolve(how) => revolution(regions::union(&children.regions())?, how, budget)?,
        Action::Hull => hull(children.solids())?,
        Action::Minkowski => minkowski(children.solids())?,
        _ => return Ok(None),
    }))
}

pub(super) fn union(solids: Vec<Shape>) -> Result<Shape> {
    boolean(Operation::Union, solids)
}

fn boolean(operation: Operation, solids: Vec<Shape>) -> Result<Shape> {
    Ok(if let [only] = &solids[..] { only.clone() } else { combine(operation, solids)? })
}

/// `solid` under `matrix`, unless that flattens it.
fn placed(solid: Shape, matrix: &Matrix4<f64>) -> Result<Option<Shape>> {
    let linear = matrix.fixed_view::<3, 3>(0, 0);
    Ok(Some(match linear.determinant() {
        0.0 => return Ok(None),
        _ if linear.is_identity(0.0) => solid.translate(matrix.column(3).xyz())?,
        _ => solid.transform(Affine3::from_matrix_unchecked(*matrix))?,
    }))
}

/// A centred `solid` of this `height`, raised to stand on z = 0 unless it is to stay centred.
fn standing(solid: Shape, height: f64, is_centered: bool) -> Result<Shape> {
    Ok(if is_centered { solid } else { solid.translate([0.0, 0.0, height / 2.0])? })
}

fn polyhedron(mesh: &Mesh) -> Result<Shape> {
    Ok(Shape::new(MeshSolid::new(mesh)?))
}

/// The convex solid through regular polygons, each with its radius and its z.
fn convex_stack(rings: &[[f64; 2]], sides: usize, budget: &Budget) -> Result<Shape> {
    budget.claim(rings.len(), sides)?;
    let place = |ring: usize, corner: Point2<f64>| (corner.coords * rings[ring][0]).push(rings[ring][1]).into();
    polyhedron(&facets::skin(&[facets::circle(1.0, sides)], rings.len(), Ends::Capped, true, place)?)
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
    Ok(Shape::new(Extrusion::new(Outline::new(BSpline::polyline(facets::circle(top, sides))?)?, height)?))
}

/// A `linear_extrude` that is centred on z = 0.
fn extrusion(region: PlaneRegion, how: &Extrude, budget: &Budget) -> Result<Shape> {
    if how.twist == 0.0 && how.scale == [1.0; 2] {
        return Ok(Shape::new(Extrusion::new(region.try_into()?, how.height)?));
    }
    let polygons = arcs::polygons(&region, arcs::FINE);
    let slices = how.slices.map_or_else(|| slices(&polygons, how), Ok)?;
    budget.claim(slices + 1, polygons.iter().map(Vec::len).sum())?;
    let place = |slice: usize, corner: Point2<f64>| {
        let share = slice as f64 / slices as f64;
        let turn = facets::direction(-how.twist * share);
        let turned = turn * corner.x + Vector2::new(-turn.y, turn.x) * corner.y;
        let scale = Vector2::repeat(1.0).lerp(&how.scale.into(), share);
        turned.component_mul(&scale).push(how.height * (share - 0.5)).into()
    };
    polyhedron(&facets::skin(&polygons, slices + 1, Ends::Capped, how.twist > 0.0, place)?)
}

/// The number of slices that OpenSCAD chooses. It goes by the length of the path that the furthest corner takes.
fn slices(polygons: &[Polygon], how: &Extrude) -> Result<usize> {
    let furthest = |scale: Vector2<f64>| {
        polygons.iter().flatten().map(|corner| corner.coords.component_mul(&scale).norm()).fold(0.0, f64::max)
    };
    let [x, y] = how.scale;
    if how.twist != 0.0 {
        let narrowing = if x == y { x.min(x.recip()) } else { 1.0 };
        let radius = furthest(Vector2::repeat(1.0)) * (1.0 + narrowing) / 2.0;
        how.fineness.twisted_slices(how.twist, how.height.hypot(radius * how.twist.to_radians()))
    } else if x != y {
        how.fineness.scaled_slices(how.height.hypot(furthest(Vector2::new(x - 1.0, y - 1.0))))
    } else {
        Ok(1)
    }
}

fn revolution(region: PlaneRegion, how: &Revolve, budget: &Budget) -> Result<Shape> {
    /// A corner within this share of the profile's width is on the axis. A `.csg` file has six digits.
    const ON_AXIS: f64 = 1e-5;
    let [low, high] = region.bounds().unwrap_or_default();
    let radius = high.x.max(-low.x);
    if low.x < -ON_AXIS * radius && high.x > ON_AXIS * radius {
        return Err(OpenScadErrorKind::AcrossAxis(low.x, high.x));
    }
    let is_whole = how.angle == 360.0;
    if how.fineness.is_round && is_whole && low.x >= 0.0 {
        return Ok(Shape::new(Revolution::new(region.try_into()?)?));
    }
    let polygons = arcs::polygons(&region, arcs::FINE);
    let sides = ((how.fineness.sides(radius)? as f64 * how.angle.abs() / 360.0) as usize).max(1);
    budget.claim(sides + 1, polygons.iter().map(Vec::len).sum())?;
    let place = |side: usize, corner: Point2<f64>| {
        let reach = if corner.x.abs() > ON_AXIS * radius { corner.x } else { 0.0 };
        (reach * facets::direction(how.start + how.angle * side as f64 / sides as f64)).push(corner.y).into()
    };
    let (count, ends) = if is_whole { (sides, Ends::Joined) } else { (sides + 1, Ends::Capped) };
    polyhedron(&facets::skin(&polygons, count, ends, true, place)?)
}

fn surface(_: &Heights, _: bool, _: &Budget) -> Result<Shape> { let _ = Point::origin(); Err(OpenScadErrorKind::Flat) }
fn hull(_: Vec<Shape>) -> Result<Shape> { Err(OpenScadErrorKind::Flat) }
fn minkowski(_: Vec<Shape>) -> Result<Shape> { Err(OpenScadErrorKind::Flat) }
fn extents(_: &Shape) -> Result<Option<Vector>> { Err(OpenScadErrorKind::Flat) }
