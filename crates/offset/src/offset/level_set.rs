//! An offset of one part, as a level set of the distance to it.

use formwork_core::{
    Aabb, Column, Description, Interval, Packet, Point, Points, Pruned, Region, Sample, Samples, Shape, Side, Solid,
    description::{Boundary, FaceRequest, Faces, Form, Structure, similarity_scale},
    for_groups,
    nalgebra::Matrix3,
    recording::{Recording, Symbol},
};

use super::{cast, grid_faces, outline_faces};
use crate::kinds;

/// Where `distance` is below `level`. That field is the distance on the side of the level, if not on both.
#[derive(Clone, Debug)]
pub(super) struct LevelSet {
    pub(super) distance: Shape,
    pub(super) level: f64,
    /// Whether the part is convex, and `distance` is right on both sides.
    pub(super) is_convex: bool,
    /// The faces of the part.
    faces: Option<Faces>,
    /// Whether `distance` is a pruned copy, which is right only near the level.
    is_local: bool,
}

impl LevelSet {
    pub(super) fn new(part: &Shape, distance: Shape, level: f64) -> Self {
        let faces = part.describe().and_then(|description| match description.structure() {
            Structure::Faces(faces) => Some(faces.clone()),
            _ => None,
        });
        let is_convex = distance.is_distance(Side::Inside) && distance.is_distance(Side::Outside) && {
            let around = distance.bounds().grown(level.abs());
            distance.prune(&around.into(), Interval::ALL).enclosure.hessian().low() >= 0.0
        };
        Self { distance, level, is_convex, faces, is_local: false }
    }

    /// The offset of this offset, where that is one more level of the same distance.
    pub(super) fn offset(&self, by: f64) -> Option<Shape> {
        self.is_distance(Side::of(by)).then(|| Shape::new(Self { level: self.level + by, ..self.clone() }))
    }

    /// The part's faces, moved by the level. `None` means that they would not be those of the offset.
    fn boundary(&self, request: &FaceRequest) -> Option<Boundary> {
        let faces = self.faces.as_ref()?;
        if self.level == 0.0 {
            return faces.boundary(request);
        }
        let region = request.region().grown(2.0 * self.level.abs());
        let of_part = |tolerance: f64| faces.boundary(&FaceRequest::new(tolerance, region)).map(Boundary::into_parts);
        let (form, placement, error) = of_part(request.tolerance() / 2.0)?;
        match (form, similarity_scale(&placement)) {
            (form @ (Form::Prism { .. } | Form::Revolution { .. }), Some(scale)) => {
                outline_faces::boundary(self, form, &placement, [scale, error], request)
            }
            (Form::Revolution { .. } | Form::SphericalProduct { .. }, _) if self.is_convex => {
                let (form, placement, _) = of_part(grid_faces::START * request.tolerance())?;
                grid_faces::boundary(self, form, &placement, request.tolerance())
            }
            _ => None,
        }
    }
}

impl Solid for LevelSet {
    fn value(&self, point: Point) -> f64 {
        self.distance.value(point) - self.level
    }

    fn formula<'a>(&self, point: [Symbol<'a>; 3]) -> Option<Symbol<'a>> {
        Some(Recording::of(&self.distance, point[0]).field(point).ok()?.value - self.level)
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.distance.interval(region) - self.level
    }

    fn sample(&self, point: Point) -> Sample {
        let sample = self.distance.sample(point);
        Sample { value: sample.value - self.level, ..sample }
    }

    fn values(&self, points: &Points, out: &mut Column) {
        self.distance.values(points, out);
        for_groups!(points, |group| out.store(group, out.load(group) - self.level));
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.distance.samples(points, out);
        for_groups!(points, |group| {
            let (value, gradient) = out.load(group);
            out.store(group, (value - self.level, gradient));
        });
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let pruned = self.distance.prune(region, band + self.level);
        let enclosure = pruned.enclosure;
        let distances = enclosure.values();
        let mut bounds = enclosure.with_values(enclosure.values() - self.level);
        if !distances.overlaps(band + self.level) {
            // The subtraction could round a value onto the band.
            let is_above = distances.low() > band.high() + self.level;
            return if is_above { Pruned::above(band) } else { Pruned::above(-band).enclosure.scaled(-1.0).into() };
        }
        // At the distance d from a set, the distance bends away from it by at most 1 / d.
        let nearest = (distances * self.level.signum()).low();
        if nearest > 0.0 {
            let bend = Interval::new(f64::NEG_INFINITY, nearest.recip()) * self.level.signum();
            bounds = bounds.with_hessian(bounds.hessian().meet(bend));
        }
        pruned.wrapped(bounds, |distance| {
            Shape::new(Self { distance, level: self.level, is_convex: false, faces: None, is_local: true })
        })
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.distance.bounds_at(level + self.level)
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        self.distance.bounds_under(linear, level + self.level)
    }

    fn is_distance(&self, side: Side) -> bool {
        !self.is_local && (side == Side::of(self.level) || self.is_convex && self.level >= 0.0)
    }

    fn depth(&self) -> usize {
        self.distance.depth() + 1
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        if self.is_local || self.level == 0.0 {
            formwork_core::march(self, rays, side, t);
        } else {
            cast::cast(self, rays, side, t);
        }
    }

    fn describe(&self) -> Option<Description> {
        let solid = self.faces.is_some().then(|| self.clone())?;
        Some(Description::new(kinds::PIECE).with_faces(move |request| solid.boundary(request)))
    }
}
