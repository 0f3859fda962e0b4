use formwork_core::{
    Aabb, Column, Enclosure, Interval, Point, Points, Pruned, Region, Sample, Samples, Shape, Solid, Vector,
};

/// The part of a solid in the region that the caller asked to mesh.
#[derive(Debug)]
pub(crate) struct Clipped {
    pub(crate) solid: Shape,
    pub(crate) walls: Aabb,
}

impl Clipped {
    /// The greater of `inner` and the height of `point` above the walls.
    fn capped(&self, point: Point, mut inner: Sample) -> Sample {
        for axis in 0..3 {
            for (wall, sign) in [(self.walls.low()[axis], -1.0), (self.walls.high()[axis], 1.0)] {
                let value = sign * (point[axis] - wall);
                if value > inner.value {
                    inner = Sample { value, gradient: Vector::ith(axis, sign) };
                }
            }
        }
        inner
    }
}

impl Solid for Clipped {
    fn value(&self, point: Point) -> f64 {
        self.capped(point, (self.solid.value(point), [0.0; 3]).into()).value
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.prune(&Region::from(*region), Interval::ALL).enclosure.values()
    }

    fn sample(&self, point: Point) -> Sample {
        self.capped(point, self.solid.sample(point))
    }

    fn values(&self, points: &Points, out: &mut Column) {
        self.solid.values(points, out);
        for lane in 0..points.len() {
            out[lane] = self.capped(points.get(lane), (out[lane], [0.0; 3]).into()).value;
        }
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.solid.samples(points, out);
        for lane in 0..points.len() {
            out.set(lane, self.capped(points.get(lane), out.get(lane)));
        }
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let ranges = region.intervals();
        let height = |axis: usize| (ranges[axis] - self.walls.high()[axis]).max(-ranges[axis] + self.walls.low()[axis]);
        let walls = height(0).max(height(1)).max(height(2));
        if walls.low() > band.high() {
            return Pruned::above(band);
        }
        let Pruned { enclosure, simpler, stride, .. } = self.solid.prune(region, band);
        let solid = simpler.unwrap_or_else(|| self.solid.clone());
        if walls.high() < band.low() {
            return Pruned::new(enclosure, Some(solid)).with_stride(stride);
        }
        // Below the band the solid's enclosure promises nothing but its side.
        let buried = enclosure.values().high() < band.low();
        let (values, slope) = if buried {
            (Interval::new(f64::NEG_INFINITY, band.low()), f64::INFINITY)
        } else {
            (enclosure.values(), enclosure.slope().max(1.0))
        };
        let solid = if buried { self.solid.clone() } else { solid };
        let clipped = Shape::new(Self { solid, walls: self.walls });
        Pruned::new(Enclosure::new(values.max(walls)).with_slope(slope), Some(clipped)).with_stride(stride)
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.solid.bounds_at(level).intersection(&self.walls.grown(level))
    }
}
