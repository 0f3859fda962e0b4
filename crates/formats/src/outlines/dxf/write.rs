//! Writes regions as lines and arcs.

use std::io;

use formwork_core::parameter;
use formwork_spline::{Bezier, Curve, PlaneRegion};

use crate::{
    FormatError, ParseError,
    outlines::{Point, Vector},
};

/// Writes the loops of `region` as DXF of release 12, in `LINE` and `ARC` entities, which every CAD program reads.
///
/// Lines and arcs of circles stay exact. Other curves become lines within `tolerance`. That release has no units.
///
/// ```
/// use formwork_formats::{DxfReader, PlaneRegion, write_dxf};
///
/// let plate = PlaneRegion::rounded_rectangle([0.0, 0.0], [40.0, 20.0], 5.0)?;
/// let mut file = Vec::new();
/// write_dxf(&mut file, &plate, 0.01)?;
/// assert!((DxfReader::new().parse(&file)?.region.area() - plate.area()).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_dxf(out: &mut dyn io::Write, region: &PlaneRegion, tolerance: f64) -> Result<(), FormatError> {
    parameter::positive("tolerance", tolerance).map_err(ParseError::from)?;
    let mut text = String::from("  0\nSECTION\n  2\nHEADER\n  9\n$ACADVER\n  1\nAC1009\n  0\nENDSEC\n");
    text += "  0\nSECTION\n  2\nENTITIES\n";
    let mut entity = |kind: &str, pairs: &[(u8, f64)]| {
        text += &format!("  0\n{kind}\n  8\n0\n");
        for (code, number) in pairs {
            text += &format!(" {code}\n{}\n", zmij::Buffer::new().format(number + 0.0));
        }
    };
    for segment in region.loops().iter().flat_map(|path| path.segments()) {
        if let Some((center, ends)) = circular_arc(segment) {
            let [start, end] = ends.map(|radial| radial.y.atan2(radial.x).to_degrees().rem_euclid(360.0));
            entity("ARC", &[(10, center.x), (20, center.y), (40, ends[0].norm()), (50, start), (51, end)]);
            continue;
        }
        for [(_, from), (_, to)] in segment.flatten(tolerance).map_err(ParseError::from)?.array_windows() {
            entity("LINE", &[(10, from.x), (20, from.y), (11, to.x), (21, to.y)]);
        }
    }
    text += "  0\nENDSEC\n  0\nEOF\n";
    Ok(out.write_all(text.as_bytes())?)
}

/// The centre of an arc of a circle, and the vectors from it to the arc's ends, counter-clockwise.
fn circular_arc(segment: &Bezier<2>) -> Option<(Point, [Vector; 2])> {
    let (&[from, _, to], Some(_)) = (segment.control_points(), segment.weights()) else { return None };
    let chord = to - from;
    let inner = segment.point(0.5) - from;
    let turn = inner.perp(&chord);
    // The circle through the ends and the middle.
    let across = inner * chord.norm_squared() - chord * inner.norm_squared();
    let to_center = Vector::new(-across.y, across.x) / (2.0 * turn);
    let radius = to_center.norm();
    let is_on_circle = |t| ((segment.point(t) - from - to_center).norm() - radius).abs() <= 1e-9 * chord.norm();
    // A conic that shares five points with a circle is that circle. The angles of a very flat arc cannot place its ends.
    let is_arc = radius < 1e5 * chord.norm() && is_on_circle(0.25) && is_on_circle(0.75);
    let [first, last] = [-to_center, chord - to_center];
    is_arc.then_some((from + to_center, if turn > 0.0 { [first, last] } else { [last, first] }))
}
