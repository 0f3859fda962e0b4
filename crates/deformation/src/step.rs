//! What a deformed solid needs from one deformation: its inverse, in vector form and bounded over regions.
//!
//! To bound a region, a deformation maps it back by its Jacobian at the centre, and adds a bound on the second-order
//! remainder. Near a closed taper or a bend's centre, a box from interval arithmetic is used when it is smaller. Bounds
//! on the slope and the second derivative follow by the chain rule.

use std::f64::consts::PI;

use formwork_core::{
    Aabb, Interval, ParameterError, Point, Points, Region, Vector, for_groups,
    nalgebra::{Isometry3, Matrix3},
    parameter,
    simd::Real,
};

use crate::{
    Bend, CurveBend, Deformation, Lattice, ProfileTaper, RangedBend, RangedTwist, Taper, Twist, pose::Pose,
    warp::SharedWarp,
};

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

/// Runs an inverse map that has no vector form.
pub(crate) fn undo_by_lane<const N: usize>(
    points: &mut Points,
    tangents: &mut [Points; N],
    mut undo: impl FnMut([f64; 3], &mut [[f64; 3]; N]) -> [f64; 3],
) {
    for lane in 0..points.len() {
        let mut carried = tangents.each_ref().map(|tangents| tangents.get(lane).into());
        points.set(lane, undo(points.get(lane).into(), &mut carried).into());
        tangents.iter_mut().zip(carried).for_each(|(tangents, tangent)| tangents.set(lane, tangent.into()));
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
    RangedTwist(RangedTwist),
    RangedBend(RangedBend),
    Lattice(Lattice),
    Curve(CurveBend),
    Warp(SharedWarp),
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
            Step::RangedTwist($it) => $body,
            Step::RangedBend($it) => $body,
            Step::Lattice($it) => $body,
            Step::Curve($it) => $body,
            Step::Warp($it) => $body,
        }
    };
}

pub(crate) const AXES: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

impl Step {
    pub(crate) fn is_identity(&self) -> bool {
        match self {
            Self::Taper(taper) => taper.rates() == [0.0; 2],
            Self::Profiles(_) | Self::Lattice(_) | Self::Curve(_) | Self::Warp(_) => false,
            Self::RangedTwist(ranged) => ranged.twist().rate() == 0.0,
            Self::RangedBend(ranged) => ranged.bend().curvature() == 0.0,
            Self::Twist(twist) => twist.rate() == 0.0,
            Self::Bend(bend) => bend.curvature() == 0.0,
            Self::Pose(pose) => pose.isometry == Isometry3::identity(),
        }
    }

    /// Whether contouring would be slow: the inverse is costly, or its second derivative has no bound over much of a solid.
    pub(crate) fn has_slow_inverse(&self) -> bool {
        match self {
            Self::Curve(_) => true,
            Self::Warp(warp) => warp.is_rough(),
            Self::Lattice(lattice) => lattice.is_large(),
            _ => false,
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

    /// A region that holds where `region` came from, and the bounds on the inverse over `region`.
    pub(crate) fn preimage(&self, region: &Region) -> (Region, DerivativeBounds) {
        /// For a step whose bounds do not start from the source of the region's centre.
        macro_rules! in_closed_form {
            ($step:ident) => {{
                let bounds = $step.derivative_bounds(region);
                let mut axes: [[f64; 3]; 3] = (*region.axes()).into();
                let center = $step.undo(region.center().into(), &mut axes);
                (smaller_preimage(region, center.into(), axes.into(), bounds, || $step.preimage_box(region)), bounds)
            }};
        }
        match self {
            Self::Taper(step) => in_closed_form!(step),
            Self::Profiles(step) => in_closed_form!(step),
            Self::Twist(step) => in_closed_form!(step),
            Self::Bend(step) => in_closed_form!(step),
            Self::Pose(step) => in_closed_form!(step),
            Self::RangedTwist(step) => in_closed_form!(step),
            Self::RangedBend(step) => in_closed_form!(step),
            Self::Lattice(step) => step.preimage(region),
            Self::Curve(step) => step.preimage(region),
            Self::Warp(step) => step.preimage(region),
        }
    }

    /// Boxes around the preimages of the two sides of `region`, if the inverse jumps between them.
    pub(crate) fn sides(&self, region: &Region) -> Option<[Region; 2]> {
        match self {
            Self::Bend(step) => step.sides(region),
            Self::RangedBend(step) => step.sides(region),
            Self::Curve(step) => step.sides(region),
            _ => None,
        }
    }
}

/// The linear image of `region`, which has this `center` and these `axes`, with the remainder as slack. Or else
/// `preimage_box`, if that is smaller.
#[inline]
pub(crate) fn smaller_preimage(
    region: &Region,
    center: Point,
    axes: Matrix3<f64>,
    bounds: DerivativeBounds,
    preimage_box: impl FnOnce() -> Region,
) -> Region {
    /// With less slack than this share of the radius, a box is not worth finding.
    const NEARLY_LINEAR: f64 = 0.1;
    let slack = if region.slack() > 0.0 { region.slack() * bounds.stretch } else { 0.0 };
    let linear = Region::new(center, axes, slack + bounds.remainder);
    let radius = linear.radius();
    let usable = radius + center.coords.amax() < FAR;
    if usable && bounds.remainder <= NEARLY_LINEAR * radius {
        return linear;
    }
    let preimage_box = preimage_box();
    if usable && area(&linear) <= area(&preimage_box) { linear } else { preimage_box }
}

/// The most by which [`norm_bound`] is too high: a little over 3^(1/16).
pub(crate) const NORM_EXCESS: f64 = 1.072;

/// No less than the most by which `matrix` lengthens a vector, from the row sums of (MᵀM)⁴.
pub(crate) fn norm_bound(matrix: &Matrix3<f64>) -> f64 {
    let scale = matrix.amax();
    if scale == 0.0 || !matrix.sum().is_finite() {
        return if matrix.sum() == 0.0 { 0.0 } else { f64::INFINITY };
    }
    let unit = matrix / scale;
    let gram = unit.tr_mul(&unit);
    let square = gram * gram;
    scale * (square * square).abs().row_sum().max().sqrt().sqrt().sqrt()
}

/// The heights from `low` to `high`, if they are finite and rise.
pub(crate) fn checked_range(low: f64, high: f64) -> Result<Interval, ParameterError> {
    parameter::each("range", [low, high], parameter::finite)?;
    if low < high {
        Ok(Interval::new(low, high))
    } else {
        Err(ParameterError::new("range[1]", high, format!("above {low}")))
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
