use nalgebra::Matrix3;

use crate::{
    BATCH, Column, Point, Points, Region, Vector, for_groups,
    simd::{Group, Level, Real, dot},
};

/// One of the two sides of a surface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Side {
    /// Where the field is negative.
    Inside,
    /// Where it is not.
    Outside,
}

impl Side {
    /// The side on which a field has `value`.
    #[inline(always)]
    pub fn of(value: f64) -> Self {
        if value < 0.0 { Self::Inside } else { Self::Outside }
    }

    /// The other side.
    #[inline(always)]
    pub fn opposite(self) -> Self {
        match self {
            Self::Inside => Self::Outside,
            Self::Outside => Self::Inside,
        }
    }

    /// The sign of the field on this side.
    #[inline(always)]
    pub fn sign(self) -> f64 {
        match self {
            Self::Inside => -1.0,
            Self::Outside => 1.0,
        }
    }
}

/// Up to [`BATCH`] rays `origin + t * direction` for [`Solid::cast`](crate::Solid::cast), each up to a far value of t.
///
/// Directions need not have length 1, so t keeps its meaning when a packet is transformed. Rays that run close
/// together are cast fastest.
///
/// ```
/// use formwork_core::{Column, Implicit, Packet, Point, Side, Solid, Vector, simd::Level};
///
/// let mut rays = Packet::new(Level::best(), 1e-9);
/// rays.push(Point::new(0.0, 0.0, 5.0), -Vector::z(), 10.0);
/// let mut t = Column::splat(0.0);
/// Implicit::new(|p| p.z - 1.0, 1.0)?.cast(&rays, Side::Inside, &mut t);
/// assert!((t[0] - 4.0).abs() < 1e-9);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Packet {
    origins: Points,
    directions: Points,
    far: Column,
    resolution: f64,
}

impl Packet {
    /// An empty packet that ignores stretches of t shorter than `resolution`. That should be well above the rounding
    /// of the coordinates: a billionth of the scene's size suits most uses.
    #[inline]
    pub fn new(level: Level, resolution: f64) -> Self {
        let origins = Points::new(level);
        let directions = Points::new(level);
        Self { origins, directions, far: Column::default(), resolution: resolution.max(f64::MIN_POSITIVE.sqrt()) }
    }

    /// The number of rays.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.origins.len()
    }

    /// Whether there are no rays.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.origins.is_empty()
    }

    /// The vector instructions that kernels use on this packet.
    #[inline(always)]
    pub fn level(&self) -> Level {
        self.origins.level()
    }

    /// Sets the length, up to [`BATCH`]. Lanes that come into use keep what they last held.
    #[inline(always)]
    pub fn resize(&mut self, len: usize) {
        self.origins.resize(len);
        self.directions.resize(len);
    }

    /// Adds a ray. Returns `false`, and leaves it out, if the packet is full.
    #[inline(always)]
    pub fn push(&mut self, origin: Point, direction: Vector, far: f64) -> bool {
        if self.len() < BATCH {
            self.far[self.origins.len()] = far;
        }
        self.origins.push(origin) & self.directions.push(direction.into())
    }

    /// The origin and direction in `lane`, counted modulo [`BATCH`].
    #[inline(always)]
    pub fn get(&self, lane: usize) -> (Point, Vector) {
        (self.origins.get(lane), self.directions.get(lane).coords)
    }

    /// Overwrites the ray in lane `to` with that in lane `from`.
    #[inline(always)]
    pub(crate) fn copy(&mut self, from: usize, to: usize) {
        self.origins.set(to, self.origins.get(from));
        self.directions.set(to, self.directions.get(from));
        self.far[to % BATCH] = self.far[from % BATCH];
    }

    /// The origins and directions of the lanes of `group`.
    #[inline(always)]
    pub fn load<G: Group>(&self, group: G) -> ([G::Real; 3], [G::Real; 3]) {
        (self.origins.load(group), self.directions.load(group))
    }

    /// Overwrites the origins and directions of the lanes of `group`.
    #[inline(always)]
    pub fn store<G: Group>(&mut self, group: G, origins: [G::Real; 3], directions: [G::Real; 3]) {
        self.origins.store(group, origins);
        self.directions.store(group, directions);
    }

    /// Where each ray ends.
    #[inline(always)]
    pub fn far(&self) -> &Column {
        &self.far
    }

    /// Where each ray ends, to be changed.
    #[inline(always)]
    pub fn far_mut(&mut self) -> &mut Column {
        &mut self.far
    }

    /// The length below which a stretch near `t` does not count: the resolution, plus a margin for t's rounding.
    #[inline(always)]
    pub fn gap<R: Real>(&self, t: R) -> R {
        t.abs() * (256.0 * f64::EPSILON) + self.resolution
    }

    /// A region that holds each ray from `from` to `to`, which must be finite. Its third axis runs along the rays.
    /// Rays whose `from` is not below their `to` are left out, and if none remains there is no region.
    pub fn hull(&self, from: &Column, to: &Column) -> Option<Region> {
        let first = (0..self.len()).find(|&i| from[i] < to[i])?;
        let (origin, direction) = self.get(first);
        let anchor = origin + direction * from[first];
        let frame = frame_along(direction);
        let mut low = [0.0; 3];
        let mut high = [0.0; 3];
        let rows: [[f64; 3]; 3] = frame.into();
        crate::with_lanes!(self.level(), |lanes| {
            let zero = lanes.splat(0.0);
            let mut least = [zero; 3];
            let mut most = [zero; 3];
            for group in lanes.groups(self.len()) {
                let (o, d) = self.load(group);
                let o = [o[0] - anchor.x, o[1] - anchor.y, o[2] - anchor.z];
                let from = from.load(group);
                let to = to.load(group);
                let used = from.lt(to) & group.below(self.len());
                for i in 0..3 {
                    let start = dot(o, rows[i]);
                    let rate = dot(d, rows[i]);
                    let a = Real::select(used, rate.mul_add(from, start), zero);
                    let b = Real::select(used, rate.mul_add(to, start), zero);
                    least[i] = least[i].min(a.min(b));
                    most[i] = most[i].max(a.max(b));
                }
            }
            for i in 0..3 {
                low[i] = least[i].least();
                high[i] = most[i].greatest();
            }
        });
        let low = Vector::from(low);
        let high = Vector::from(high);
        let center = anchor + frame * ((low + high) / 2.0);
        Some(Region::new(center, frame * Matrix3::from_diagonal(&((high - low) / 2.0)), 0.0))
    }

    /// The point of each ray at its `t`, or its origin where `t` is not finite.
    #[inline]
    pub fn points_at(&self, t: &Column) -> Points {
        let mut points = self.origins.blank();
        for_groups!(self, |group| {
            let (o, d) = self.load(group);
            let t = t.load(group);
            let t = Real::select(t.abs().lt(f64::INFINITY), t, group.splat(0.0));
            points.store(group, [d[0].mul_add(t, o[0]), d[1].mul_add(t, o[1]), d[2].mul_add(t, o[2])]);
        });
        points
    }
}

/// Orthonormal columns, the last along `direction`. They are the coordinate axes if `direction` is one.
pub(crate) fn frame_along(direction: Vector) -> Matrix3<f64> {
    let along = direction.try_normalize(0.0).unwrap_or_else(Vector::z);
    let helper = if along.z.abs() < 0.9 { Vector::z() } else { Vector::y() };
    let right = along.cross(&helper).normalize();
    Matrix3::from_columns(&[right, along.cross(&right), along])
}
