//! A stretch of the z axis that is bent evenly, or left straight, and then placed.

use formwork_core::{
    Aabb, Interval, Point, Region, Vector,
    nalgebra::{Isometry3, Matrix3},
    simd::Real,
};

use crate::{
    Bend, Deformation,
    pose::Pose,
    step::{DerivativeBounds, InverseMap},
};

/// The map p ↦ pose · bend(p - origin·ẑ), for the points whose z is in `heights`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Piece {
    pub(crate) pose: Pose,
    pub(crate) bend: Option<Bend>,
    pub(crate) origin: f64,
    pub(crate) heights: Interval,
}

impl Piece {
    /// The straight piece that runs from the slice at `height` to the infinite height `toward`.
    pub(crate) fn end(slice: Isometry3<f64>, height: f64, toward: f64) -> Self {
        Self { pose: Pose::new(slice), bend: None, origin: height, heights: Interval::new(height, toward) }
    }

    fn lift(&self) -> Vector {
        Vector::z() * self.origin
    }

    /// `region`, with the pose undone.
    pub(crate) fn local(&self, region: &Region) -> Region {
        self.pose.undo_region(region)
    }

    /// The bounds of the piece's own inverse, as if it had no ends.
    pub(crate) fn derivative_bounds(&self, region: &Region) -> DerivativeBounds {
        self.bend.map_or(DerivativeBounds::RIGID, |bend| bend.derivative_bounds(&self.local(region)))
    }

    /// A box around where the piece's own inverse takes `region`.
    pub(crate) fn preimage_box(&self, region: &Region) -> Aabb {
        let local = self.local(region);
        self.lifted(&self.bend.map_or(local, |bend| bend.preimage_box(&local)))
    }

    /// The box around a `region` whose z is counted from the piece's origin.
    pub(crate) fn lifted(&self, region: &Region) -> Aabb {
        let [x, y, z] = region.intervals();
        Aabb::from_intervals([x, y, z + self.origin])
    }

    /// The nearest part of `aabb` to the piece's heights. Rounding cannot make it empty.
    pub(crate) fn clamped(&self, aabb: &Aabb) -> Aabb {
        let [x, y, z] = aabb.intervals();
        Aabb::from_intervals([x, y, z.map(|z| z.clamp(self.heights.low(), self.heights.high()))])
    }

    /// A box that holds the image of the part of `aabb` that the piece moves.
    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        let [x, y, z] = aabb.intervals();
        if !z.overlaps(self.heights) {
            return Aabb::EMPTY;
        }
        let slab = Aabb::from_intervals([x, y, z.meet(self.heights) - self.origin]);
        self.pose.image(&self.bend.map_or(slab, |bend| bend.image(&slab)))
    }
}

impl InverseMap for Piece {
    #[inline(always)]
    fn undo<R: Real, const N: usize>(&self, point: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        let mut local = self.pose.undo(point, tangents);
        if let Some(bend) = &self.bend {
            local = bend.undo(local, tangents);
        }
        [local[0], local[1], local[2] + self.origin]
    }
}

impl Deformation for Piece {
    fn map_point(&self, point: Point) -> Point {
        let local = point - self.lift();
        self.pose.map_point(self.bend.map_or(local, |bend| bend.map_point(local)))
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo::<f64, 0>(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        self.pose.jacobian(point) * self.bend.map_or(Matrix3::identity(), |bend| bend.jacobian(point - self.lift()))
    }
}

/// Bounds on the inverse of pieces that join, over a region where that is continuous.
///
/// Its Jacobian turns a vector into the slice's frame, and divides z by n, the distance from the bend's axis in units of
/// its radius. The frame turns steadily, but n jumps at each seam.
pub(crate) fn bounds_across_seams(pieces: &[Piece], region: &Region) -> DerivativeBounds {
    let mut scales = None;
    let mut turn_rate = 0f64;
    for piece in pieces {
        let scale = piece.bend.map_or(1.0.into(), |bend| bend.radii(&piece.local(region)).recip());
        scales = Some(scale.hull(scales.unwrap_or(scale)));
        turn_rate = turn_rate.max(piece.bend.map_or(0.0, |bend| bend.curvature().abs()) * scale.high());
    }
    let scales = scales.unwrap_or(Interval::ALL);
    let radius = region.radius();
    DerivativeBounds {
        stretch: scales.high().max(1.0),
        second_derivative: f64::INFINITY,
        remainder: (0.5 * turn_rate * radius + scales.width()) * radius,
    }
}
