//! The signed distance to a superellipsoid, as a solid.

use formwork_core::{
    Aabb, Column, Enclosure, Interval, Packet, Point, Points, Pruned, Region, Sample, Samples, Side, Solid, Vector,
    derive_solid, nalgebra::Matrix3,
};

use crate::{Superellipsoid, nearest::Search};

#[derive(Debug)]
pub(crate) struct Distance {
    solid: Superellipsoid,
    search: Search,
}

impl Distance {
    pub(crate) fn new(solid: Superellipsoid) -> Self {
        Self { solid, search: solid.search() }
    }

    /// The field at `point`, given its `foot` and the solid's own `value` there.
    #[inline]
    fn sample_from(&self, point: Point, foot: Point, value: f64) -> Sample {
        /// Within this share of the size, the foot's error would show in the direction to it.
        const NEAR: f64 = 1e-7;
        let sign = if value < 0.0 { -1.0 } else { 1.0 };
        let distance = (point - foot).norm();
        let is_near = distance <= NEAR * self.solid.radii().max();
        let gradient = if is_near { self.solid.normal(point) } else { (point - foot) * (sign / distance) };
        Sample { value: sign * distance, gradient }
    }
}

impl Solid for Distance {
    derive_solid!(value from sample, values from samples, interval from prune, bounds_at from bounds_under);

    fn sample(&self, point: Point) -> Sample {
        self.sample_from(point, self.search.nearest(point), self.solid.value(point))
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        let feet = self.search.nearest_of_each(points);
        let mut values = Column::default();
        self.solid.values(points, &mut values);
        for lane in 0..points.len() {
            out.set(lane, self.sample_from(points.get(lane), feet.get(lane), values[lane]));
        }
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let beyond = Vector::from(region.intervals().map(|range| range.abs().low())) - self.solid.radii();
        let beyond_box = beyond.sup(&Vector::zeros()).norm();
        if beyond_box > band.high().max(0.0) {
            return Enclosure::new(Interval::new(beyond_box, f64::INFINITY)).into();
        }
        let sample = self.sample(region.center());
        let values = Interval::around(sample.value, region.radius());
        let bounds = Enclosure::new(values).with_slope(1.0);
        if !self.solid.is_convex() {
            return bounds.into();
        }
        let bend = if values.low() > 0.0 { values.low().recip() } else { f64::INFINITY };
        bounds.with_hessian(Interval::new(0.0, bend)).narrowed(region, &sample).into()
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        let reach = self.solid.bounds_under(linear, 0.0).high();
        Aabb::around(Point::origin(), [0, 1, 2].map(|axis| reach[axis] + level * linear.row(axis).norm()))
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        self.solid.cast(rays, side, t);
    }
}
