//! What all tiles of one image share: the camera's rays, the ranges at which they can meet the solid, and the settings.

use formwork_core::{
    Aabb, Interval, Packet, Point, Region, Side, Solid, Vector,
    simd::{Level, Real, affine},
    tight_bounds,
};
use nalgebra::Matrix3;

use crate::{Camera, shade::Shading, subject::RenderMethod};

/// An endless solid is drawn this many times as far as the eye is from the target or the origin.
const HORIZON: f64 = 1e6;

/// Rays resolve this share of the size of what is looked at. This is the accuracy that the crate documents.
const RESOLUTION: f64 = 1e-9;
/// The rounding error allowed for, relative to the largest coordinate. It sets the resolution far from the origin.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// The bounds are grown by this many gaps, so that a face on them lies well within the ranges that are searched.
const BOUNDS_MARGIN: f64 = 1024.0;

/// The solid, the camera and the tolerances of one image.
///
/// Rays advance by 1 along the viewing direction, so their parameter is the range.
pub(crate) struct RenderContext<'a> {
    pub(crate) solid: &'a dyn Solid,
    pub(crate) camera: Camera,
    pub(crate) size: [usize; 2],
    pub(crate) perspective: bool,
    /// The width and height of a pixel: at range 1, if the view is in perspective.
    pub(crate) pitch: [f64; 2],
    /// Where the viewing direction is, in pixels from the top left corner.
    middle: [f64; 2],
    /// The side of the surface on which rays end.
    pub(crate) side: Side,
    /// A box that holds the solid, with room to spare.
    pub(crate) bounds: Aabb,
    /// The ranges at which there may be a hit, if there are any.
    pub(crate) ranges: Option<Interval>,
    /// The size of what is looked at.
    pub(crate) scale: f64,
    pub(crate) method: RenderMethod<'a>,
    /// How far under the solid's surface a hit may be.
    pub(crate) error: f64,
    /// Whether what is drawn is all of the solid. If not, the solid must not shade it.
    pub(crate) is_whole: bool,
    pub(crate) shading: Shading,
    /// An empty packet, which carries the resolution and the instruction set.
    blank: Packet,
}

impl<'a> RenderContext<'a> {
    pub(crate) fn new(solid: &'a dyn Solid, camera: Camera, size: [usize; 2]) -> Self {
        let perspective = camera.is_perspective();
        let [pitch, middle] = camera.pixels(size);
        let eye = camera.eye();
        let mut bounds = solid.bounds();
        if !bounds.is_bounded() {
            bounds = tight_bounds(solid, Aabb::EVERYWHERE);
        }
        let parallel_height = if perspective { 0.0 } else { pitch[1] * size[1] as f64 };
        let view_size = (camera.target() - eye).norm().max(eye.coords.norm()).max(parallel_height);
        let (scale, magnitude) = match bounds.is_bounded() && !bounds.is_empty() {
            true => (bounds.size().norm().min(view_size), bounds.magnitude().max(eye.coords.amax())),
            false => (view_size, view_size),
        };
        let blank = Packet::new(Level::best(), RESOLUTION * scale + ROUNDING * magnitude);
        let horizon = if bounds.is_bounded() { Aabb::EVERYWHERE } else { Aabb::around(eye, [HORIZON * view_size; 3]) };
        let bounds = bounds.intersection(&horizon).grown(BOUNDS_MARGIN * blank.gap(0.0));
        let depths = Aabb::from_points((0..8).map(|i| camera.frame.tr_mul(&(bounds.corner(i) - eye)).into()));
        let ranges = (!bounds.is_empty() && depths.high().z > 0.0)
            .then(|| Interval::new(depths.low().z.max(0.0), depths.high().z));
        let side = if perspective && solid.contains(eye) { Side::Outside } else { Side::Inside };
        Self {
            solid,
            camera,
            size,
            perspective,
            pitch,
            middle,
            side,
            bounds,
            ranges,
            scale,
            method: RenderMethod::Rays,
            error: 0.0,
            is_whole: true,
            shading: Shading::default(),
            blank,
        }
    }

    /// A packet with no rays, and this image's resolution.
    pub(crate) fn packet(&self) -> Packet {
        self.blank.clone()
    }

    pub(crate) fn level(&self) -> Level {
        self.blank.level()
    }

    /// Ranges that differ by less than this are not told apart.
    #[inline]
    pub(crate) fn gap(&self) -> f64 {
        self.blank.gap(0.0)
    }

    /// The range of the plane at which triangles and lines are cut off.
    #[inline]
    pub(crate) fn near(&self) -> f64 {
        if self.perspective { self.gap() } else { 0.0 }
    }

    /// Where the line between two points in the camera's frame meets the near plane.
    pub(crate) fn cut(&self, seen: Vector, hidden: Vector) -> Vector {
        let mut point = seen.lerp(&hidden, (seen.z - self.near()) / (seen.z - hidden.z));
        point.z = self.near();
        point
    }

    /// Where a point in the camera's frame appears, in pixels from the top left corner.
    #[inline]
    pub(crate) fn project(&self, view: Vector) -> [f64; 2] {
        let spread = if self.perspective { view.z } else { 1.0 };
        [self.middle[0] + view.x / (spread * self.pitch[0]), self.middle[1] - view.y / (spread * self.pitch[1])]
    }

    /// The longer side of a pixel at `range`.
    #[inline(always)]
    pub(crate) fn footprint<R: Real>(&self, range: R) -> R {
        let pitch = f64::max(self.pitch[0], self.pitch[1]);
        if self.perspective { range * pitch } else { range.splat(pitch) }
    }

    /// How far right of and above the viewing direction the image position (`x`, `y`) is, in the units of `pitch`.
    #[inline(always)]
    pub(crate) fn offset<R: Real>(&self, x: R, y: R) -> [R; 2] {
        [(x - self.middle[0]) * self.pitch[0], (y - self.middle[1]) * -self.pitch[1]]
    }

    /// The origin and the direction of the ray through (`x`, `y`), in pixels from the top left corner.
    #[inline(always)]
    pub(crate) fn ray<R: Real>(&self, x: R, y: R) -> ([R; 3], [R; 3]) {
        let [right, up] = self.offset(x, y);
        let [a, b, c] = affine(&self.camera.frame, [right, up, x.splat(0.0)], &Vector::zeros());
        let eye = self.camera.eye();
        let forward = self.camera.forward();
        if self.perspective {
            ([x.splat(eye.x), x.splat(eye.y), x.splat(eye.z)], [a + forward.x, b + forward.y, c + forward.z])
        } else {
            ([a + eye.x, b + eye.y, c + eye.z], [x.splat(forward.x), x.splat(forward.y), x.splat(forward.z)])
        }
    }

    /// A region that holds the rays through a square of the picture, over `ranges` and the gap beyond them.
    pub(crate) fn frustum(&self, corner: [usize; 2], side: usize, ranges: Interval) -> Region {
        let half = [0, 1].map(|i| side.min(self.size[i] - corner[i]) as f64 / 2.0);
        let (origin, direction) = self.ray(corner[0] as f64 + half[0], corner[1] as f64 + half[1]);
        let direction = Vector::from(direction);
        let gap = self.blank.gap(ranges.high());
        let [right, up] = half.map(|half| half * self.footprint(ranges.high()) + gap);
        let length = ranges.width() / 2.0;
        let axes = [self.camera.right() * right, self.camera.up() * up, direction * (length + 4.0 * gap)];
        Region::new(Point::from(origin) + direction * (ranges.low() + length), Matrix3::from_columns(&axes), 0.0)
    }
}
