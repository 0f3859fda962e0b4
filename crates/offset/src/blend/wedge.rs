//! What a fillet or a chamfer adds along one spine, or takes away.
//!
//! A fillet is a polyhedron less the tube that the ball sweeps. A chamfer is the polyhedron alone.

use std::{fmt, sync::Arc};

use formwork_core::{
    Aabb, Bvh, Description, Operation, Part, Point, Shape, Solid,
    description::{Boundary, Triangles},
    forward_solid,
    nalgebra::Affine3,
    part::{Mix, Mixes, Probe},
};
use formwork_csg::{Combine, Sphere, Transform};
use formwork_mesh::MeshSolid;
use formwork_spline::{BSpline, Tube};

use super::{Profile, loft::Loft, section::Section, wall::Ball};
use crate::kinds;

/// The polyhedron of a fillet follows the contacts within this share of the radius. That leaves a step of about half its
/// square there.
const BLANK_TOLERANCE: f64 = 1.0 / 128.0;
/// A ball that an offset leaves less than this share of is within the error of its spine.
const LEAST_SHARE: f64 = 1.0 / 2048.0;

#[derive(Clone)]
pub(crate) struct Wedge {
    field: Shape,
    tube: Option<Shape>,
    loft: Arc<Loft>,
    paint: Option<Arc<Paint>>,
    /// Whether only its front shows, with its ends hidden in the walls as its back is.
    is_embedded: bool,
}

impl Wedge {
    /// A chamfer's field is within `tolerance` of it. The wedge takes the names and colours of `walls`.
    pub(super) fn new(loft: Loft, tolerance: f64, walls: Option<&Shape>) -> Option<Self> {
        let (field, tube) = match loft.profile {
            Profile::Flat => (Shape::new(MeshSolid::of_closed(loft.blank(tolerance)?)), None),
            Profile::Round => {
                let tube = swept(&loft.sections)?;
                (
                    MeshSolid::of_closed(loft.blank(BLANK_TOLERANCE * loft.radius())?).difference(tube.clone()),
                    Some(tube),
                )
            }
        };
        let paint = walls.map(|walls| Arc::new(Paint::new(&loft.sections, walls)));
        Some(Self { field, tube, paint, loft: Arc::new(loft), is_embedded: false })
    }

    /// Says whether only its front shows.
    pub(super) fn with_embedded(self, is_embedded: bool) -> Self {
        Self { is_embedded, ..self }
    }

    /// Whether a fillet can be [`grown`](Self::grown).
    pub(crate) fn can_grow(&self) -> bool {
        let radius = self.loft.radius();
        self.is_embedded && self.loft.sections.iter().all(|it| it.ball.radius == radius)
    }

    /// What its outward offset adds to that of its walls: the fillet of a ball on the same spine, whose radius is less by
    /// `distance`. `None` means that no ball is left, so the walls meet in a sharp edge.
    pub(crate) fn grown(&self, distance: f64) -> Option<Self> {
        let share = Some(1.0 - distance / self.loft.radius()).filter(|&share| share > LEAST_SHARE)?;
        let mut sections = self.loft.sections.clone();
        // The paths stay behind the old walls, and so behind the new ones.
        for Section { ball, .. } in &mut sections {
            ball.contacts = ball.contacts.map(|contact| ball.center.lerp(&contact, share));
            ball.radius *= share;
        }
        let loft = Loft { sections, ..*self.loft };
        let tolerance = BLANK_TOLERANCE * loft.radius();
        Some(Self::new(loft, tolerance, None)?.with_embedded(true))
    }

    /// All that a fillet's ball covers.
    pub(crate) fn tube(&self) -> Option<&Shape> {
        self.tube.as_ref()
    }
}

/// All that the ball covers.
fn swept(sections: &[Section]) -> Option<Shape> {
    let Ball { center, radius, .. } = sections[0].ball;
    if sections.iter().all(|section| section.ball.center == center) {
        return Sphere::new(radius).ok()?.translate(center.coords).ok();
    }
    // Each parabola is one Bézier piece, in the centre and the radius.
    let lifted = |section: &Section| section.ball.center.coords.push(section.ball.radius);
    let mut controls = vec![lifted(&sections[0])];
    for [a, m, b] in sections.array_windows().step_by(2).map(|three| three.each_ref().map(lifted)) {
        controls.extend([m + (m - (a + b) / 2.0), b]);
    }
    let pieces = controls.len() / 2;
    let knots = Vec::from_iter((0..controls.len() + 3).map(|index| (index.saturating_sub(1) / 2).min(pieces) as f64));
    let path = BSpline::new(2, knots.clone(), controls.iter().map(|control| Point::from(control.xyz()))).ok()?;
    let tube = match sections.iter().all(|section| section.ball.radius == radius) {
        true => Tube::new(path, radius),
        false => Tube::with_profile(path, BSpline::new(2, knots, controls.iter().map(|it| [it.w.max(0.0)])).ok()?),
    };
    tube.ok().map(Shape::new)
}

/// The names and colours under the contacts.
struct Paint {
    stations: Vec<(Ball, [Part; 2])>,
    bvh: Bvh,
}

impl Paint {
    fn new(sections: &[Section], walls: &Shape) -> Self {
        let station = |Section { ball, path }: &Section| {
            let under = [path[path.len() - 1], path[0]];
            (*ball, under.map(|anchor| walls.part_at(anchor.point + anchor.inward / 16.0)))
        };
        // The first and the last may lie past the end of a wall.
        let stations = Vec::from_iter(sections.iter().skip(1).step_by(2).map(station));
        Self { bvh: Bvh::new(stations.iter().map(|it| Aabb::from_points([it.0.center]))), stations }
    }

    /// The colours run from one wall to the other across the blend.
    fn at(&self, point: Point) -> Mix<'_> {
        let distance = |index: usize| (self.stations[index].0.center - point).norm_squared();
        let Some((index, _)) = self.bvh.nearest(f64::INFINITY, |aabb| aabb.distance_squared(point), distance) else {
            return Mix::default();
        };
        let (ball, parts) = &self.stations[index];
        let [a, b] =
            [0, 1].map(|side| ball.normals()[side].dot(&(point - ball.contacts[side])).max(1e-6 * ball.radius));
        let [first, second] = [Mix::from(&parts[0]).scaled(b / (a + b)), Mix::from(&parts[1]).scaled(a / (a + b))];
        if a < b { first.plus(second) } else { second.plus(first) }
    }
}

impl fmt::Debug for Wedge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wedge")
            .field("radius", &self.loft.radius())
            .field("bounds", &self.bounds())
            .finish_non_exhaustive()
    }
}

impl Solid for Wedge {
    forward_solid!(field, except describe, operands, placement, depth, identify, each_part, part_at, hits);

    fn describe(&self) -> Option<Description> {
        let loft = self.loft.clone();
        Some(Description::new(kinds::PIECE).with_faces(move |request| {
            // Folds are nearly always hidden in the walls. If one shows, the mesher's proof fails and it cuts them too.
            let mesh = loft.faces(request.tolerance())?;
            let speck_size = request.tolerance().min(loft.radius() / 16.0);
            let triangles = Triangles { mesh, speck_size, ..Triangles::default() };
            Some(Boundary::triangles(Arc::new(triangles)).with_error(request.tolerance()))
        }))
    }

    /// The tube is tangent to the walls, so a mesher could not cut it from the polyhedron.
    fn operands(&self) -> Option<(Operation, Vec<Shape>)> {
        None
    }

    fn placement(&self) -> Option<(Affine3<f64>, Shape)> {
        None
    }

    fn depth(&self) -> usize {
        self.field.depth() + 1
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        probe.find_values(self, out);
        out.lanes.fill(Mix::default());
        if let Some(paint) = &self.paint {
            let points = probe.sides()[0];
            (0..points.len()).for_each(|lane| out.lanes[lane] = paint.at(points.get(lane)));
        }
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.paint.iter().flat_map(|paint| &paint.stations).flat_map(|station| &station.1).for_each(visit);
    }
}
