//! The solid's field in the plane, and where segments cross its zeros.
//!
//! The field is the lesser of those on two sheets, just above and just below the plane. A plane that lies in a face
//! thus cuts the solid behind the face, whichever way rounding would have had it.

use formwork_core::{
    Aabb, Column, Interval, Packet, Point, Points, Region, Sample, Samples, Side, Vector, root::Bracket, simd::Level,
};
use nalgebra::Matrix3;

use super::{Plane, Point2, SectionError, Vector2, Vertex};
use crate::clip::{Clipped, ClippedBounds};

/// The lengths that the slicer works to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerances {
    /// The solid's greater extent along u and v.
    pub(super) width: f64,
    pub(super) tolerance: f64,
    /// How far each sheet is from the plane: well clear of rounding.
    pub(super) lift: f64,
    /// Faces that are closer than this coincide. It exceeds the sliver that a sheet cuts from an edge in the plane.
    pub(super) gap: f64,
}

impl Tolerances {
    /// For a solid within `bounds`, which are in the plane's frame.
    pub(super) fn new(bounds: &Aabb, tolerance: Option<f64>) -> Result<Self, SectionError> {
        let width = bounds.size().xy().max();
        let rounding = 16.0 * f64::EPSILON * bounds.magnitude();
        let lift = (1e-9 * width).max(rounding);
        let gap = (64e-9 * width).max(4.0 * rounding);
        let tolerance = tolerance.unwrap_or(1e-4 * width);
        let least = (1e-6 * width).max(8.0 * gap);
        if tolerance < least {
            return Err(SectionError::TooFine { tolerance, least });
        }
        Ok(Self { width, tolerance, lift, gap })
    }

    /// The tolerance that is kept to. A looser one would save little, and lose the solid's shape.
    pub(super) fn error(&self) -> f64 {
        self.tolerance.min((self.width / 128.0).max(8.0 * self.gap))
    }
}

/// The field at a point of the plane.
#[derive(Clone, Copy, Debug)]
pub(super) struct PlaneSample {
    pub(super) point: Point2,
    pub(super) value: f64,
    pub(super) gradient: Vector2,
    /// The point is in a face that lies in the plane, so the field tells nothing of where the outline is.
    pub(super) in_face: bool,
}

impl PlaneSample {
    pub(super) fn side(&self) -> Side {
        Side::of(self.value)
    }

    /// The value at `point`, if the field were linear.
    pub(super) fn predict(&self, point: Point2) -> f64 {
        self.value + self.gradient.dot(&(point - self.point))
    }
}

/// The side that a field is on throughout, if `pruned` shows one.
pub(super) fn uniform_side(pruned: &ClippedBounds) -> Option<Side> {
    let values = pruned.enclosure.values();
    (!values.contains(0.0)).then(|| Side::of(values.high()))
}

#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub(super) solid: Clipped<'a>,
    pub(super) plane: &'a Plane,
    pub(super) scale: &'a Tolerances,
}

impl Field<'_> {
    fn sheets(&self) -> [f64; 2] {
        [-self.scale.lift, self.scale.lift]
    }

    fn place(&self, point: Point2, height: f64) -> Point {
        (self.plane.frame * point.coords.push(self.plane.offset + height)).into()
    }

    fn lesser(&self, point: Point2, [below, above]: [Sample; 2]) -> PlaneSample {
        let Sample { value, gradient } = if above.value < below.value { above } else { below };
        let gradient = self.plane.frame.tr_mul(&gradient);
        let in_face = value.abs() <= 4.0 * self.scale.lift * gradient.z.abs()
            && gradient.xy().norm() * self.scale.tolerance <= self.scale.lift * gradient.z.abs();
        PlaneSample { point, value, gradient: gradient.xy(), in_face }
    }

    pub(super) fn probe(&self, point: Point2) -> PlaneSample {
        self.lesser(point, self.sheets().map(|height| self.solid.sample(self.place(point, height))))
    }

    pub(super) fn probes<const N: usize>(&self, points: [Point2; N]) -> [PlaneSample; N] {
        let batch = Points::from_iter(points.iter().flat_map(|&point| self.sheets().map(|h| self.place(point, h))));
        let mut samples = Samples::default();
        self.solid.samples(&batch, &mut samples);
        std::array::from_fn(|i| self.lesser(points[i], [samples.get(2 * i), samples.get(2 * i + 1)]))
    }

    fn prune_between(&self, center: Point2, half: Vector2, height: f64, thickness: f64) -> ClippedBounds {
        let axes = self.plane.frame * Matrix3::from_diagonal(&half.push(thickness));
        self.solid.prune(&Region::new(self.place(center, height), axes, 0.0), Interval::ZERO)
    }

    /// Prunes over the rectangle that reaches `half` from `center`, on both sheets at once.
    pub(super) fn prune(&self, center: Point2, half: Vector2) -> ClippedBounds {
        self.prune_between(center, half, 0.0, self.scale.lift)
    }

    /// The side that all of such a rectangle is on. Taking each sheet alone shows it where a face lies between them.
    pub(super) fn side_by_sheets(&self, center: Point2, half: Vector2) -> Option<Side> {
        match self.sheets().map(|height| uniform_side(&self.prune_between(center, half, height, 0.0))) {
            [Some(Side::Inside), _] | [_, Some(Side::Inside)] => Some(Side::Inside),
            [below, above] => below.and(above),
        }
    }

    /// The crossing between two probes on different sides, and its share of the way.
    pub(super) fn root(&self, a: &PlaneSample, b: &PlaneSample) -> (f64, Vertex) {
        let run = b.point - a.point;
        let t = Bracket::new([0.0, 1.0], [a.value, b.value], self.scale.lift / 16.0 / run.norm()).solve(|t| {
            let probe = self.probe(a.point + run * t);
            (probe.value, probe.gradient.dot(&run))
        });
        let PlaneSample { point, gradient, .. } = self.probe(a.point + run * t);
        let normal = Sample { value: 0.0, gradient: gradient.push(0.0) }.normal().xy();
        // On faces that coincide, the gradient may be that of the one that faces inward.
        let is_inward = normal.dot(&run) * b.side().sign() < 0.0;
        (t, Vertex { point, normal: if is_inward { -normal } else { normal }, is_corner: false })
    }

    /// The crossings on the way from `a` to `b`, in order. Their number is odd just if the ends' sides differ.
    pub(super) fn crossings(&self, a: &PlaneSample, b: &PlaneSample) -> Vec<Vertex> {
        let plain = (a.side() != b.side()).then(|| self.root(a, b));
        if !self.may_hide_more(a, b, plain.map(|root| root.0)) {
            return plain.into_iter().map(|root| root.1).collect();
        }
        // Rays tell where the side may change. Values between those places tell where it does.
        let run = b.point - a.point;
        let mut stops = vec![0.0, 1.0];
        self.sheets().into_iter().for_each(|height| self.cast(a.point, run, height, &mut stops));
        stops.sort_by(f64::total_cmp);
        let stretches = stops.windows(2).filter(|ends| (ends[1] - ends[0]) * run.norm() > self.scale.gap);
        // The sample is off centre, since coincident faces often lie in the middle of a symmetric part.
        let between = stretches.map(|ends| self.probe(a.point + run * (0.47 * ends[0] + 0.53 * ends[1])));
        let probes = Vec::from_iter([*a].into_iter().chain(between).chain([*b]));
        let changes = probes.windows(2).filter(|pair| pair[0].side() != pair[1].side());
        changes.map(|pair| self.root(&pair[0], &pair[1]).1).collect()
    }

    /// Whether a plate or a gap may lie between `a` and `b`, besides the crossing that is `found` of the way along.
    fn may_hide_more(&self, a: &PlaneSample, b: &PlaneSample, found: Option<f64>) -> bool {
        let run = b.point - a.point;
        let falls_short = |from: &PlaneSample, run: Vector2, clear: f64| {
            (0.0..clear).contains(&(-from.value / from.gradient.dot(&run)))
        };
        let (ahead, behind) = found.map_or((1.0, 1.0), |t| (0.9 * t, 0.9 * (1.0 - t)));
        if falls_short(a, run, ahead) || falls_short(b, -run, behind) {
            return true;
        }
        // In a face that lies in the plane, the field is constant right up to a slot, so only the bounds can show one.
        // If they decide no quarter of the edge, they are too loose to cast a ray at a fair cost.
        let is_open = |middle: f64, half: f64| self.side_by_sheets(a.point + run * middle, run.abs() * half).is_none();
        found.is_none()
            && (a.in_face || b.in_face)
            && is_open(0.5, 0.5)
            && ![0.125, 0.375, 0.625, 0.875].into_iter().all(|middle| is_open(middle, 0.125))
    }

    /// Adds each t in (0, 1) at which `start + t * run` changes sides on the sheet at `height`.
    fn cast(&self, start: Point2, run: Vector2, height: f64, stops: &mut Vec<f64>) {
        /// More than this on an edge of the quadtree are far finer than the tolerance.
        const MOST: usize = 8;
        let origin = self.place(start, height);
        let direction: Vector = self.plane.frame * run.push(0.0);
        let mut ray = Packet::new(Level::best(), self.scale.gap / run.norm());
        ray.push(origin, direction, 1.0);
        let mut side = Side::of(self.solid.value(origin));
        let mut t = Column::default();
        for _ in 0..MOST {
            side = side.opposite();
            self.solid.cast(&ray, side, &mut t);
            if !(0.0..1.0).contains(&t[0]) {
                return;
            }
            stops.push(t[0]);
        }
    }
}
