use super::{Labels, Part, Probe};
use crate::{Aabb, BATCH, Bvh, Column, Interval, Point, Points, Region, Samples, Solid, Vector, parallel};

/// A point of a surface, with its normal and its part.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct SurfacePoint {
    /// Where it is.
    pub point: Point,
    /// The outward unit normal, or zero where there is none.
    pub normal: Vector,
    /// The name and colour there.
    pub part: Part,
}

/// The normal and the part at each of `points`, which may be up to `reach` off the surface, as a mesh's are.
///
/// Newton steps, p - f ∇f / |∇f|², find the surface, and the part is probed a millionth of the points' extent to each
/// side. A point that is further off gets the part that it lies in. The points themselves are returned as given.
///
/// ```
/// use formwork_core::{Implicit, Point, Tag, Vector, part::surface_points};
///
/// let floor = Implicit::new(|p| p.z, 1.0)?.named("floor")?;
/// let found = &surface_points(&floor, &[Point::new(1.0, 2.0, 0.01)], 0.1)[0];
/// assert_eq!((found.normal, found.part.name()), (Vector::z(), Some("floor")));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub fn surface_points(solid: &dyn Solid, points: &[Point], reach: f64) -> Vec<SurfacePoint> {
    let finite = Vec::from_iter((0..points.len()).filter(|&i| points[i].coords.sum().is_finite()));
    // A hierarchy lists neighbours together, so that each batch meets few parts.
    let bvh = Bvh::new(finite.iter().map(|&i| Aabb::from_points([points[i]])));
    let mut order = Vec::new();
    bvh.search(|_| true, |i| order.push(finite[i]));
    let depth = 1e-6 * bvh.bounds().size().max() + 1024.0 * f64::EPSILON * bvh.bounds().magnitude();
    let projector = SurfaceProjector { solid, reach: reach.max(0.0), depth, blank: Labels::of(solid).is_blank() };
    let found = parallel::map(order.chunks(BATCH), |batch| projector.batch(batch.iter().map(|&i| points[i]).collect()));
    let mut all = Vec::from_iter(points.iter().map(|&point| SurfacePoint { point, ..SurfacePoint::default() }));
    for (index, (normal, part)) in order.into_iter().zip(found.into_iter().flatten()) {
        all[index].normal = normal;
        all[index].part = part;
    }
    all
}

/// Projects points onto a solid's surface, to find the normal and the part there.
struct SurfaceProjector<'a> {
    solid: &'a dyn Solid,
    reach: f64,
    /// How far to each side of the surface the part is probed.
    depth: f64,
    /// The solid has no names and no colours, so only normals are needed.
    blank: bool,
}

impl SurfaceProjector<'_> {
    fn batch(&self, given: Points) -> Vec<(Vector, Part)> {
        const STEPS: usize = 2;
        let lanes = 0..given.len();
        let mut points = given.clone();
        let around = Aabb::from_points(lanes.clone().map(|lane| given.get(lane)));
        let region = Region::from(around.grown(STEPS as f64 * self.reach + self.depth));
        let pruned = self.solid.prune(&region, Interval::ZERO);
        let mut samples = Samples::default();
        for _ in 0..STEPS {
            pruned.or(self.solid).samples(&points, &mut samples);
            for lane in lanes.clone() {
                let sample = samples.get(lane);
                let distance = sample.value / sample.gradient.norm();
                if distance.is_finite() && distance.abs() <= self.reach {
                    points.set(lane, points.get(lane) - sample.normal() * distance);
                }
            }
        }
        let normal = |lane: usize| samples.get(lane).normal();
        if self.blank {
            return lanes.map(|lane| (normal(lane), Part::default())).collect();
        }
        let side = |by: f64| Points::from_iter(lanes.clone().map(|lane| points.get(lane) + normal(lane) * by));
        let mut inner = side(-self.depth);
        let mut outer = side(self.depth);
        let mut values = Column::default();
        pruned.or(self.solid).values(&inner, &mut values);
        // The field is also zero across the mouth of a flush hole, where there is no surface to step to.
        for lane in lanes.clone().filter(|&lane| values[lane] >= 0.0) {
            inner.set(lane, given.get(lane));
            outer.set(lane, given.get(lane));
        }
        let mixes = Probe::new(&inner, &outer).mixes(self.solid);
        lanes.map(|lane| (normal(lane), mixes[lane].to_part())).collect()
    }
}

crate::approx_by_numbers!(SurfacePoint, |it| it.point.iter().chain(&it.normal).copied(), exactly & it.part);
