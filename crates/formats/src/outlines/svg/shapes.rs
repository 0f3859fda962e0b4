//! The curves of each shape, and their strokes.

use std::f64::consts::FRAC_1_SQRT_2;

use formwork_spline::{BezierPath, Curve as _, FillRule, PlaneOffset, PlaneRegion, SplineError};
use svgtypes::NumberListParser;

use super::{
    element::{Element, diagonal},
    style::{Cap, Style},
};
use crate::{
    ParseError,
    outlines::{Curve, Point, Vector},
};

/// How near the side of a stroke is to the true one, as a share of its width.
const STROKE_TOLERANCE: f64 = 1e-4;

/// The subpaths of a shape. One with no size has none.
pub(super) fn curves(element: Element<'_>, viewport: Vector) -> Result<Vec<Curve>, ParseError> {
    let point = |names| element.lengths(names, viewport).map(Point::from);
    let curve = match element.name() {
        "path" => {
            let data = element.attribute("d").filter(|&data| data != "none").unwrap_or_default();
            return Ok(BezierPath::from_svg(data)?.into_iter().map(Into::into).collect());
        }
        "line" => Some(Curve::polyline([point(["x1", "y1"])?, point(["x2", "y2"])?])?),
        "polyline" | "polygon" => {
            let mut points = points(element)?;
            if element.name() == "polygon" && points.len() > 1 {
                points.push(points[0]);
            }
            (points.len() > 1).then(|| Curve::polyline(points)).transpose()?
        }
        "rect" => {
            let low = point(["x", "y"])?;
            let size = element.lengths(["width", "height"], viewport)?;
            let radii = radii(element, viewport)?.inf(&(0.5 * size));
            (size.min() > 0.0).then(|| rectangle(low, size, radii)).transpose()?
        }
        name => {
            let center = point(["cx", "cy"])?;
            let radius = element.length("r", diagonal(viewport))?.unwrap_or_default();
            let radii = if name == "circle" { Vector::repeat(radius) } else { radii(element, viewport)? };
            (radii.min() > 0.0).then(|| Curve::ellipse(center, radii.into())).transpose()?
        }
    };
    Ok(Vec::from_iter(curve))
}

fn points(element: Element<'_>) -> Result<Vec<Point>, ParseError> {
    let text = element.attribute("points").unwrap_or_default();
    let numbers = NumberListParser::from(text).collect::<Result<Vec<_>, _>>();
    match numbers.as_deref().map(<[f64]>::as_chunks::<2>) {
        Ok((pairs, [])) => Ok(pairs.iter().copied().map(Point::from).collect()),
        _ => Err(element.mismatch("list of points", text)),
    }
}

/// Either radius stands in for the other.
fn radii(element: Element<'_>, viewport: Vector) -> Result<Vector, ParseError> {
    let x = element.length("rx", viewport.x)?;
    let y = element.length("ry", viewport.y)?;
    Ok(Vector::new(x.or(y).unwrap_or_default(), y.or(x).unwrap_or_default()))
}

fn rectangle(low: Point, size: Vector, radii: Vector) -> Result<Curve, SplineError> {
    let corners = [low, low + Vector::x() * size.x, low + size, low + Vector::y() * size.y];
    if radii.min() <= 0.0 {
        return Curve::periodic(1, corners);
    }
    let legs = [-Vector::y() * radii.y, Vector::x() * radii.x, Vector::y() * radii.y, -Vector::x() * radii.x];
    let arc =
        |k: usize| Curve::conic([corners[k] - legs[k], corners[k], corners[k] + legs[(k + 1) % 4]], FRAC_1_SQRT_2);
    let open = Curve::bridge([arc(0)?, arc(1)?, arc(2)?, arc(3)?])?;
    if open.is_closed() { Ok(open) } else { open.join(&Curve::polyline([corners[3] + legs[0], corners[0] - legs[0]])?) }
}

/// What the pen covers along `curve`.
pub(super) fn stroke(curve: &Curve, style: &Style) -> Result<PlaneRegion, SplineError> {
    let radius = 0.5 * style.width;
    let offset = PlaneOffset::new(radius, STROKE_TOLERANCE * style.width)?.with_join(style.join())?;
    let points = curve.control_points();
    let (Some(second), Some(last_but_one)) =
        (points.iter().find(|&it| *it != points[0]), points.iter().rfind(|&it| *it != points[points.len() - 1]))
    else {
        let corner = Vector::repeat(radius);
        return match style.cap {
            Cap::Butt => Ok(PlaneRegion::default()),
            Cap::Round => PlaneRegion::circle(points[0], radius),
            Cap::Square => PlaneRegion::rectangle(points[0] - corner, points[0] + corner),
        };
    };
    if style.cap == Cap::Round || curve.is_closed() {
        return curve.stroke(offset);
    }
    let mut curve = curve.clone();
    if style.cap == Cap::Square {
        let [start, end] = [curve.domain().low(), curve.domain().high()].map(|t| curve.point(t));
        let before = Curve::polyline([start + (start - second).normalize() * radius, start])?;
        let after = Curve::polyline([end, end + (end - last_but_one).normalize() * radius])?;
        curve = Curve::chain([before, curve, after])?;
    }
    let sides = [curve.parallel(offset)?, curve.reverse()?.parallel(offset)?];
    PlaneRegion::fill([Curve::bridge(sides)?], FillRule::NonZero)
}
