//! The curves of each kind of entity.

use std::f64::consts::TAU;

use formwork_core::nalgebra::{Matrix3, center};
use formwork_spline::{Ends, Spacing};

use super::{Facets, records::Record};
use crate::{
    ParseError,
    outlines::{Budget, Curve, Point, Vector, Warnings},
    text::excerpt,
};

/// Angles this near, in turns, are the same. Files round 2π to as few as six decimals.
const SAME_ANGLE: f64 = 1e-6;

/// An arc with a smaller bulge is its chord, to the margin of booleans.
const LEAST_BULGE: f64 = 1e-9;

/// The highest degree of a spline. AutoCAD's is 25.
const MOST_DEGREE: usize = 25;

/// The map from an entity's own coordinates to the drawing's, unless its plane is tilted.
///
/// Flat entities have their coordinates in a frame about their normal. If that is -z, the frame's x is -x.
pub(super) fn own_map(record: &Record<'_>) -> Result<Option<Matrix3<f64>>, ParseError> {
    let has_own_frame = match record.kind {
        "POLYLINE" => record.integer(70, 0)? & 8 == 0,
        kind => matches!(kind, "ARC" | "CIRCLE" | "LWPOLYLINE" | "INSERT"),
    };
    if !has_own_frame && record.kind != "ELLIPSE" {
        return Ok(Some(Matrix3::identity()));
    }
    let z = record.number(230, 1.0)?;
    let is_level = record.number(210, 0.0)?.hypot(record.number(220, 0.0)?) <= 1e-6 * z.abs();
    let x = if has_own_frame && z < 0.0 { -1.0 } else { 1.0 };
    Ok(is_level.then(|| Matrix3::new_nonuniform_scaling(&Vector::new(x, 1.0))))
}

/// Makes curves in their entities' own coordinates.
pub(super) struct Builder<'a> {
    pub(super) facets: Option<&'a Facets>,
    pub(super) budget: &'a mut Budget,
    pub(super) warnings: &'a mut Warnings,
}

impl Builder<'_> {
    /// The curves of an entity. Only a `POLYLINE` has `vertices`.
    pub(super) fn curves(&mut self, record: &Record<'_>, vertices: &[Record<'_>]) -> Result<Vec<Curve>, ParseError> {
        let curve = match record.kind {
            "LINE" => Curve::polyline([record.point(10)?, record.point(11)?])?,
            "CIRCLE" | "ARC" => {
                let radius = record.required(40)?;
                let angle = |code| record.required(code).map(f64::to_radians);
                let [start, end] = if record.kind == "ARC" { [angle(50)?, angle(51)?] } else { [0.0, TAU] };
                if radius <= 0.0 || start == end {
                    return Ok(self.leave_out(record, ", since it has no length"));
                }
                self.arc(record.point(10)?, [Vector::x() * radius, Vector::y() * radius], start, sweep(start, end))?
            }
            "ELLIPSE" => {
                let major = record.point(11)?.coords;
                let minor = Vector::new(-major.y, major.x) * record.required(40)? * record.number(230, 1.0)?.signum();
                let start = record.number(41, 0.0)?;
                self.arc(record.point(10)?, [major, minor], start, sweep(start, record.number(42, TAU)?))?
            }
            "SPLINE" => self.spline(record)?,
            "LWPOLYLINE" => return self.polyline(record, light_vertices(record)?),
            "POLYLINE" if record.integer(70, 0)? & (16 | 64) != 0 => {
                return Ok(self.leave_out(record, ", since it is a mesh"));
            }
            "POLYLINE" => return self.polyline(record, heavy_vertices(vertices)?),
            _ => return Ok(self.leave_out(record, "")),
        };
        Ok(vec![curve])
    }

    fn leave_out(&mut self, record: &Record<'_>, reason: &str) -> Vec<Curve> {
        self.warnings.add(record.line, format!("{} is left out{reason}", excerpt(record.kind)));
        Vec::new()
    }

    fn arc(&mut self, center: Point, axes: [Vector; 2], start: f64, sweep: f64) -> Result<Curve, ParseError> {
        let Some(Facets(sides)) = self.facets else {
            self.budget.spend(3)?;
            return Ok(Curve::elliptic_arc(center, axes, start, sweep)?);
        };
        let share = sides(axes[0].norm()).max(3) as f64 * sweep.abs() / TAU;
        // A share that is whole but for rounding gets no further side.
        let count = (share * (1.0 - 1e-12)).ceil().max(1.0) as usize;
        self.budget.spend(count)?;
        let point = |k: usize| {
            let (sin, cos) = (start + sweep * (k as f64 / count as f64) % TAU).sin_cos();
            center + axes[0] * cos + axes[1] * sin
        };
        Ok(Curve::polyline((0..=count).map(point))?)
    }

    /// Each vertex has the bulge of the side that leaves it: the tangent of a quarter of its angle.
    fn polyline(&mut self, record: &Record<'_>, mut vertices: Vec<(Point, f64)>) -> Result<Vec<Curve>, ParseError> {
        if vertices.len() < 2 {
            return Ok(self.leave_out(record, ", since it has no length"));
        }
        if record.pairs.iter().any(|pair| matches!(pair.code, 40 | 41 | 43) && pair.number() != Ok(0.0)) {
            self.warnings.add(record.line, "the width of a polyline is left out");
        }
        if record.integer(70, 0)? & 1 != 0 {
            vertices.push(vertices[0]);
        }
        self.budget.spend(vertices.len())?;
        let mut sides = Vec::new();
        for &[(from, bulge), (to, _)] in vertices.array_windows().filter(|[from, to]| from.0 != to.0) {
            if bulge.abs() < LEAST_BULGE {
                sides.push(Curve::polyline([from, to])?);
                continue;
            }
            let left = Vector::new(from.y - to.y, to.x - from.x);
            let to_center = left * (0.25 * (bulge.recip() - bulge));
            let angle = 4.0 * bulge.atan();
            // The centre of a flat arc is so far away that it would cost the ends their digits.
            if self.facets.is_none() && bulge.abs() < 0.25 {
                let corner = center(&from, &to) - left * (0.5 * (0.5 * angle).tan());
                sides.push(Curve::conic([from, corner, to], (0.5 * angle).cos())?);
                continue;
            }
            let radial = 0.5 * (from - to) - to_center;
            let arc = self.arc(from - radial, [radial, Vector::new(-radial.y, radial.x)], 0.0, angle)?;
            sides.push(arc.move_point(0, from)?.move_point(arc.control_points().len() - 1, to)?);
        }
        Ok(if sides.is_empty() { sides } else { vec![Curve::chain(sides)?] })
    }

    fn spline(&mut self, record: &Record<'_>) -> Result<Curve, ParseError> {
        let points = record.points(10)?;
        if points.is_empty() {
            return self.fitted_spline(record);
        }
        let degree = record.integer(71, 3)?;
        if degree > MOST_DEGREE {
            return Err(ParseError::too_many("as the degree of a spline", MOST_DEGREE));
        }
        self.budget.spend(points.len())?;
        let curve = Curve::new(degree, record.numbers(40)?, points)?;
        let weights = record.numbers(41)?;
        Ok(if weights.is_empty() { curve } else { curve.with_weights(weights)? })
    }

    /// The file leaves such a curve to the program that reads it.
    fn fitted_spline(&mut self, record: &Record<'_>) -> Result<Curve, ParseError> {
        self.warnings.add(record.line, "SPLINE has only fit points, so a cubic by chord length is put through them");
        let mut points = record.points(11)?;
        self.budget.spend(points.len())?;
        points.dedup();
        let tangent = |code| record.points(code).map(|all| all.first().and_then(|it| it.coords.try_normalize(0.0)));
        let ends = match (tangent(12)?, tangent(13)?) {
            _ if record.integer(70, 0)? & 1 != 0 => Ends::Periodic,
            (Some(first), Some(last)) => Ends::Clamped([first, last]),
            _ => Ends::Natural,
        };
        if matches!(ends, Ends::Periodic) && points.first() == points.last() {
            points.pop();
        }
        Ok(Curve::interpolate(points, Spacing::ChordLength, ends)?)
    }
}

/// The angle from `start` counter-clockwise to `end`.
fn sweep(start: f64, end: f64) -> f64 {
    let turns = (end - start) / TAU;
    let is_whole = (turns - turns.round()).abs() < SAME_ANGLE && (turns.round() != 0.0 || turns == 0.0);
    if is_whole { TAU } else { (end - start).rem_euclid(TAU) }
}

fn light_vertices(record: &Record<'_>) -> Result<Vec<(Point, f64)>, ParseError> {
    let mut bulges = Vec::new();
    for pair in &record.pairs {
        match (pair.code, bulges.last_mut()) {
            (10, _) => bulges.push(0.0),
            (42, Some(bulge)) => *bulge = pair.number()?,
            _ => {}
        }
    }
    Ok(record.points(10)?.into_iter().zip(bulges).collect())
}

fn heavy_vertices(records: &[Record<'_>]) -> Result<Vec<(Point, f64)>, ParseError> {
    let mut vertices = Vec::new();
    for record in records.iter().filter(|record| record.kind == "VERTEX") {
        // A smoothed polyline also lists its control points, which are not on it.
        if record.integer(70, 0)? & 16 == 0 {
            vertices.push((record.point(10)?, record.number(42, 0.0)?));
        }
    }
    Ok(vertices)
}
