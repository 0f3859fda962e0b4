//! Sums of regions.

use formwork_core::description::Polygon;
use formwork_spline::{BSpline, PlaneRegion};

use crate::{
    Point2, ROUNDING, SweepError, Vector2, error,
    polygons::{self, sides, signed_area},
};

/// All the sums of a point of `a` and a point of `b`. It is made of polygons, within `tolerance` of the sum of curved
/// regions. For a disc, [`PlaneRegion::offset`] keeps the arcs.
///
/// It is quick if either is convex. Otherwise the product of their counts of corners may be about 20,000.
///
/// ```
/// use formwork_spline::{BSpline, PlaneRegion};
///
/// let square = PlaneRegion::new([BSpline::polyline([[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]])?])?;
/// let diamond = PlaneRegion::new([BSpline::polyline([[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]])?])?;
/// let octagon = formwork_sweep::region_sum(&square, &diamond, 1e-3)?;
/// assert!((octagon.area() - 14.0).abs() < 1e-12);
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
pub fn region_sum(a: &PlaneRegion, b: &PlaneRegion, tolerance: f64) -> Result<PlaneRegion, SweepError> {
    const MAX_PAIRS: usize = 20_000;
    const MAX_CORNERS: usize = 1 << 20;
    let mut operands = [polygons::flatten(a, tolerance / 2.0)?, polygons::flatten(b, tolerance / 2.0)?];
    let count = |loops: &[Polygon]| loops.iter().map(Vec::len).sum::<usize>();
    operands.sort_by_key(|loops| (as_convex(loops).is_none(), count(loops)));
    let [pen, outline] = operands;
    if pen.is_empty() || outline.is_empty() {
        return Ok(PlaneRegion::default());
    }
    let pens = match as_convex(&pen) {
        Some(convex) => vec![convex],
        None => {
            error::at_most("pairs of corners", (count(&pen) * count(&outline)) as f64, MAX_PAIRS)?;
            let corners = pen.concat();
            let triangles = polygons::triangles(&corners, &polygons::edges(&pen))?;
            triangles.iter().map(|triangle| BSpline::<2>::hull_of(&triangle.map(|i| corners[i as usize]))).collect()
        }
    };
    let mut sums = Vec::new();
    for pen in pens.iter().filter(|pen| pen.len() >= 3) {
        let loops = outline.iter().map(|polygon| traced(polygon, pen, MAX_CORNERS / outline.len()));
        sums.push(polygons::fill(loops.collect::<Result<Vec<_>, _>>()?)?);
    }
    Ok(if sums.len() == 1 { sums.remove(0) } else { PlaneRegion::union_of(&sums)? })
}

/// The corners of `loops`, if they are one convex polygon.
fn as_convex(loops: &[Polygon]) -> Option<Polygon> {
    let [polygon] = loops else { return None };
    let hull = BSpline::<2>::hull_of(polygon);
    (signed_area(&hull) <= signed_area(polygon) * (1.0 + ROUNDING)).then_some(hull)
}

/// The path of the outer edge of a convex `pen` that is moved round `polygon` (Guibas, Ramshaw and Stolfi 1983, "A kinetic
/// framework for computational geometry").
///
/// At a reflex corner it goes by the pen's middle. It is then the boundary of the polygon, a parallelogram on each side
/// and a fan on each convex corner, so it winds round all of the sum even where the pen covers a hole.
fn traced(polygon: &[Point2], pen: &[Point2], most_corners: usize) -> Result<Polygon, SweepError> {
    let middle = pen.iter().map(|corner| corner.coords).sum::<Vector2>() / pen.len() as f64;
    let angle = |direction: Vector2| (direction.y + 0.0).atan2(direction.x);
    let mut headings = Vec::from_iter(sides(pen).enumerate().map(|(index, [from, to])| (angle(to - from), index)));
    headings.sort_by(|a, b| a.0.total_cmp(&b.0));
    // The corner of the pen that is furthest to the right starts its first side that turns further than the direction.
    let outermost = |direction: Vector2| {
        let heading = angle(direction);
        headings[headings.partition_point(|side| side.0 < heading) % pen.len()].1
    };
    let mut path = Vec::new();
    for [[before, corner], [_, after]] in sides(&Vec::from_iter(sides(polygon))) {
        let first = outermost(corner - before);
        let last = outermost(after - corner);
        let steps = (last + pen.len() - first) % pen.len();
        let turn = (corner - before).perp(&(after - corner));
        let is_straight = turn.abs() <= ROUNDING * (corner - before).dot(&(after - corner));
        if steps == 0 || is_straight || turn < 0.0 {
            path.push(corner + pen[first].coords);
            path.extend((steps > 0 && !is_straight).then(|| corner + middle));
            path.extend((steps > 0).then(|| corner + pen[last].coords));
        } else {
            path.extend((first..=first + steps).map(|index| corner + pen[index % pen.len()].coords));
        }
        error::at_most("corners in a loop", path.len() as f64, most_corners)?;
    }
    Ok(path)
}
