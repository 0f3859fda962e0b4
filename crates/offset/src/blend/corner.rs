//! The piece of a sphere that joins three fillets at a corner.

use formwork_core::{Point, Vector};
use smallvec::smallvec;

use super::{
    Profile,
    guide::Guide,
    loft::Loft,
    section::{Anchor, Backing, FLAT_DEPTH, Section},
    wall::{Ball, Wall},
};
use crate::surface::Plane;

/// The parabolas from one side of the piece to the other.
const PARABOLAS: usize = 8;
const MAX_STEPS: usize = 12;

/// The piece at `vertex`, where three `edges` arrive. It is a fan of arcs from one contact to the line between the others.
pub(super) fn corner(guide: &Guide, vertex: usize, edges: [usize; 3], radius: f64) -> Option<Loft> {
    let sheets = edges.map(|edge| guide.sheet_of(edge / 3));
    (sheets[0] != sheets[1] && sheets[1] != sheets[2] && sheets[2] != sheets[0]).then_some(())?;
    let walls =
        sheets.map(|sheet| Wall { guide, sheets: smallvec![sheet], plane: guide.sheets[sheet].plane, lean: None });
    let apex = guide.surface.vertices[vertex];
    let (center, planes) = seat(&walls, edges.map(|edge| guide.tangents(edge, apex)[0]), radius)?;
    walls.iter().all(|wall| wall.holds(center)).then_some(())?;

    let errors = sheets.iter().map(|&sheet| &guide.sheets[sheet]).filter(|it| it.plane.is_none()).map(|it| it.error);
    let depth = FLAT_DEPTH * radius + errors.fold(0.0, f64::max);
    // Where the line from the centre against `normal` meets the walls.
    let anchor = |normal: Vector| {
        let rate = planes.iter().map(|plane| plane.normal.dot(&normal)).fold(0.0, f64::max);
        Anchor { point: center - normal * (radius / rate), inward: normal * (-depth / rate) }
    };
    let [hub, from, to] = planes.map(|plane| plane.normal);
    let section = |step: usize| {
        let rim = from.slerp(&to, step as f64 / (2 * PARABOLAS) as f64);
        let ball = Ball { center, radius, contacts: [hub, rim].map(|normal| center - normal * radius) };
        Section { ball, path: smallvec![anchor(rim), anchor(hub.slerp(&rim, 0.5)), anchor(hub)] }
    };
    let sections = (0..=2 * PARABOLAS).map(section).collect();
    Some(Loft { sections, is_closed: false, profile: Profile::Round, backings: [Backing::exact(depth); 2] })
}

/// The centre of the ball that touches three walls, and their tangent planes there.
fn seat(walls: &[Wall<'_>; 3], mut planes: [Plane; 3], radius: f64) -> Option<(Point, [Plane; 3])> {
    for _ in 0..MAX_STEPS {
        let center = Plane::meet(planes.map(|plane| plane.raised(radius)).each_ref())?;
        let feet = [walls[0].foot(center)?, walls[1].foot(center)?, walls[2].foot(center)?];
        planes = feet.map(|foot| Plane { point: foot.point, normal: foot.normal });
        if feet.iter().all(|foot| (foot.distance - radius).abs() <= 1e-7 * radius) {
            return Some((center, planes));
        }
    }
    None
}
