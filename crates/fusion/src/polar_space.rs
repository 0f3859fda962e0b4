//! The rays from a centre, in space or in a plane.

use std::f64::consts::{PI, TAU};

use formwork_core::{Aabb, Packet, Point, Region, Vector, simd::Level, simd::Real};

/// Where the rays start, and whether they keep to the level plane through that point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PolarSpace {
    pub(crate) center: Point,
    pub(crate) is_planar: bool,
    /// The size of the shapes.
    pub(crate) size: f64,
}

impl PolarSpace {
    /// The measure of a sector that reaches `radius`, up to a constant.
    #[inline(always)]
    pub(crate) fn mass<R: Real>(&self, radius: R) -> R {
        if self.is_planar { radius * radius } else { radius * radius * radius }
    }

    #[inline(always)]
    pub(crate) fn dimension(&self) -> f64 {
        if self.is_planar { 2.0 } else { 3.0 }
    }

    /// The inverse of [`mass`](Self::mass).
    #[inline(always)]
    pub(crate) fn radius<R: Real>(&self, mass: R) -> R {
        if self.is_planar { mass.max(0.0).sqrt() } else { mass.pow(1.0 / 3.0) }
    }

    #[inline(always)]
    pub(crate) fn flat<R: Real>(&self, [x, y, z]: [R; 3]) -> [R; 3] {
        [x, y, if self.is_planar { z.splat(0.0) } else { z }]
    }

    #[inline(always)]
    pub(crate) fn flat_point<R: Real>(&self, [x, y, z]: [R; 3]) -> [R; 3] {
        [x, y, if self.is_planar { z.splat(self.center.z) } else { z }]
    }

    pub(crate) fn flat_region(&self, region: &Region) -> Region {
        let mut axes = *region.axes();
        if self.is_planar {
            axes.row_mut(2).fill(0.0);
        }
        Region::new(self.flat_point(region.center().into()).into(), axes, region.slack())
    }

    pub(crate) fn flat_box(&self, aabb: &Aabb) -> Aabb {
        Aabb::new(self.flat_point(aabb.low().into()), self.flat_point(aabb.high().into()))
    }

    /// The distance of `p` from the centre, and the unit vector toward it. The centre itself counts as just beside it.
    #[inline(always)]
    pub(crate) fn polar<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        let [x, y, z] = self.flat([p[0] - self.center.x, p[1] - self.center.y, p[2] - self.center.z]);
        let least = 1e-20;
        let x = x + x.splat(least * self.size).copysign(x);
        let radius = x.mul_add(x, y.mul_add(y, z * z)).sqrt();
        let inverse = radius.recip();
        (radius, [x * inverse, y * inverse, z * inverse])
    }

    #[inline(always)]
    pub(crate) fn along<R: Real>(&self, [x, y, z]: [R; 3], t: R) -> [R; 3] {
        [x.mul_add(t, self.center.x), y.mul_add(t, self.center.y), z.mul_add(t, self.center.z)]
    }

    /// The length below which a stretch of a ray does not count.
    pub(crate) fn resolution(&self) -> f64 {
        1e-10 * self.size + 256.0 * f64::EPSILON * self.center.coords.amax()
    }

    /// Rays from the centre to `far`.
    pub(crate) fn rays(&self, level: Level, directions: impl IntoIterator<Item = Vector>, far: f64) -> Packet {
        let mut rays = Packet::new(level, self.resolution());
        directions.into_iter().for_each(|direction| _ = rays.push(self.center, direction, far));
        rays
    }

    /// Unit vectors that are spread evenly, and none along an axis. Runs of 64 lie close together.
    pub(crate) fn directions(&self, count: usize) -> Vec<Vector> {
        let direction = |i: usize| {
            let share = (i as f64 + 0.5) / count as f64;
            let (angle, z) = match self.is_planar {
                true => (TAU * share, 0.0),
                false => (PI * (3.0 - 5f64.sqrt()) * (i as f64 + 0.5), 1.0 - 2.0 * share),
            };
            Vector::new(angle.cos(), angle.sin(), 0.0) * (1.0 - z * z).sqrt() + Vector::z() * z
        };
        let mut all = Vec::from_iter((0..count).map(direction));
        for band in all.chunks_mut(512) {
            band.sort_by(|a, b| a.y.atan2(a.x).total_cmp(&b.y.atan2(b.x)));
        }
        all
    }
}
