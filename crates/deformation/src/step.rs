//! What a deformed solid needs from one deformation: its inverse, in vector form and bounded over regions.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use formwork_core::{
    Aabb, Interval, Point, Points, Region, Vector, for_groups,
    nalgebra::{Isometry3, Matrix3},
    simd::{Real, affine},
};

use crate::{Bend, Deformation, ProfileTaper, Taper, Twist};

/// Coordinates are held within this, so that no chain of tapers overflows.
pub(crate) const FAR: f64 = 1e40;

/// An inverse map, written once for single points and for lanes.
pub(crate) trait InverseMap {
    /// Where `point` came from. `tangents` at it are carried along.
    fn undo<R: Real, const N: usize>(&self, point: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3];

    #[inline]
    fn undo_batch<const N: usize>(&self, points: &mut Points, tangents: &mut [Points; N]) {
        for_groups!(points, |group| {
            let point = points.load(group);
            let mut carried = [point; N];
            for i in 0..N {
                carried[i] = tangents[i].load(group);
            }
            points.store(group, self.undo(point, &mut carried));
            for i in 0..N {
                tangents[i].store(group, carried[i]);
            }
        });
    }
}

/// Bounds on an inverse map Φ over a region.
#[derive(Clone, Copy)]
pub(crate) struct DerivativeBounds {
    /// |DΦ d| for unit d.
    pub(crate) stretch: f64,
    /// |D²Φ(d, d)| for unit d.
    pub(crate) second_derivative: f64,
    /// How far Φ strays from its linear part at the region's centre.
    pub(crate) remainder: f64,
}

impl DerivativeBounds {
    pub(crate) const RIGID: Self = Self { stretch: 1.0, second_derivative: 0.0, remainder: 0.0 };
    pub(crate) const NONE: Self =
        Self { stretch: f64::INFINITY, second_derivative: f64::INFINITY, remainder: f64::INFINITY };
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Step {
    Taper(Taper),
    Profiles(ProfileTaper),
    Twist(Twist),
    Bend(Bend),
    Pose(Pose),
}

/// Evaluates `$body` with `$it` as the step's own type.
macro_rules! each {
    ($step:expr, |$it:ident| $body:expr) => {
        match $step {
            Step::Taper($it) => $body,
            Step::Profiles($it) => $body,
            Step::Twist($it) => $body,
            Step::Bend($it) => $body,
            Step::Pose($it) => $body,
        }
    };
}

pub(crate) const AXES: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

impl Step {
    pub(crate) fn is_identity(&self) -> bool {
        match self {
            Self::Taper(taper) => taper.rates() == [0.0; 2],
            Self::Profiles(_) => false,
            Self::Twist(twist) => twist.rate() == 0.0,
            Self::Bend(bend) => bend.curvature() == 0.0,
            Self::Pose(pose) => pose.isometry == Isometry3::identity(),
        }
    }

    pub(crate) fn deformation(&self) -> &dyn Deformation {
        each!(self, |step| step)
    }

    #[inline]
    pub(crate) fn undo<const N: usize>(&self, point: [f64; 3], tangents: &mut [[f64; 3]; N]) -> [f64; 3] {
        each!(self, |step| step.undo(point, tangents))
    }

    #[inline]
    pub(crate) fn undo_batch<const N: usize>(&self, points: &mut Points, tangents: &mut [Points; N]) {
        each!(self, |step| step.undo_batch(points, tangents));
    }

    /// A box that holds every point that comes from `aabb`.
    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        if aabb.is_empty() { *aabb } else { each!(self, |step| step.image(aabb)) }
    }

    /// A region that holds where `region` came from: its linear image with the remainder as slack, or a box from
    /// interval arithmetic if that is smaller.
    pub(crate) fn preimage(&self, region: &Region) -> (Region, DerivativeBounds) {
        /// With less slack than this share of the radius, a box is not worth finding.
        const NEARLY_LINEAR: f64 = 0.1;
        let derivative_bounds = each!(self, |step| step.derivative_bounds(region));
        let mut axes: [[f64; 3]; 3] = (*region.axes()).into();
        let center = Point::from(self.undo(region.center().into(), &mut axes));
        let slack = if region.slack() > 0.0 { region.slack() * derivative_bounds.stretch } else { 0.0 };
        let linear = Region::new(center, axes.into(), slack + derivative_bounds.remainder);
        let radius = linear.radius();
        let usable = radius + center.coords.amax() < FAR;
        if usable && derivative_bounds.remainder <= NEARLY_LINEAR * radius {
            return (linear, derivative_bounds);
        }
        let preimage_box = each!(self, |step| step.preimage_box(region));
        (if usable && area(&linear) <= area(&preimage_box) { linear } else { preimage_box }, derivative_bounds)
    }
}

/// The area of a region's surface, by Steiner's formula. Unlike the volume, it tells flat regions apart.
fn area(region: &Region) -> f64 {
    let [a, b, c] = [0, 1, 2].map(|i| region.axes().column(i));
    let slack = region.slack();
    8.0 * (a.cross(&b).norm() + b.cross(&c).norm() + c.cross(&a).norm())
        + 4.0 * PI * slack * (a.norm() + b.norm() + c.norm() + slack)
}

/// The box with `ranges` along the columns of the rotation `frame`, widened so that its nearer ends survive rounding.
pub(crate) fn boxed(frame: &Matrix3<f64>, ranges: [Interval; 3]) -> Region {
    let ranges = ranges.map(|range| range.map(|x| x.clamp(-FAR, FAR)));
    let center = Vector::from(ranges.map(|range| 0.5 * (range.low() + range.high())));
    let half = Vector::from(ranges.map(|range| 0.5 * range.width() * (1.0 + 8.0 * f64::EPSILON)));
    Region::new((frame * center).into(), frame * Matrix3::from_diagonal(&half), 0.0)
}

/// The range of the cosine.
pub(crate) fn cos(angle: Interval) -> Interval {
    if angle.width() >= TAU || !angle.magnitude().is_finite() {
        return Interval::new(-1.0, 1.0);
    }
    let passes = |phase: f64| ((angle.high() - phase) / TAU).floor() * TAU + phase >= angle.low();
    let ends = angle.map(f64::cos);
    Interval::new(if passes(PI) { -1.0 } else { ends.low() }, if passes(0.0) { 1.0 } else { ends.high() })
}

/// The range of the sine. It keeps the digits of small angles.
pub(crate) fn sin(angle: Interval) -> Interval {
    if angle.magnitude() < FRAC_PI_2 { angle.map(f64::sin) } else { cos(angle - FRAC_PI_2) }
}

/// A rigid motion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pose {
    pub(crate) isometry: Isometry3<f64>,
    /// The inverse of the rotation.
    back: Matrix3<f64>,
}

impl Pose {
    pub(crate) fn new(isometry: Isometry3<f64>) -> Self {
        Self { isometry, back: isometry.rotation.inverse().to_rotation_matrix().into_inner() }
    }

    fn derivative_bounds(&self, _: &Region) -> DerivativeBounds {
        DerivativeBounds::RIGID
    }

    fn preimage_box(&self, region: &Region) -> Region {
        boxed(&self.back, (region.mapped(&Matrix3::identity(), &-self.isometry.translation.vector, 1.0)).intervals())
    }

    fn image(&self, aabb: &Aabb) -> Aabb {
        let turned = aabb.mapped(&self.back.transpose());
        let shift = self.isometry.translation.vector;
        Aabb::new(turned.low() + shift, turned.high() + shift)
    }
}

impl InverseMap for Pose {
    #[inline(always)]
    fn undo<R: Real, const N: usize>(&self, [x, y, z]: [R; 3], tangents: &mut [[R; 3]; N]) -> [R; 3] {
        let shift = self.isometry.translation.vector;
        let none = Vector::zeros();
        for tangent in tangents {
            *tangent = affine(&self.back, *tangent, &none);
        }
        affine(&self.back, [x - shift.x, y - shift.y, z - shift.z], &none)
    }
}

impl Deformation for Pose {
    fn map_point(&self, point: Point) -> Point {
        self.isometry * point
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo::<f64, 0>(point.into(), &mut []).into()
    }

    fn jacobian(&self, _: Point) -> Matrix3<f64> {
        self.back.transpose()
    }
}
