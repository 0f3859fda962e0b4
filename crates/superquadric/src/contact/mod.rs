//! Contact between placed superellipsoids, and between one and a plane or a point.
//!
//! With support functions h₁ and h₂, and c from the first centre to the second, the signed distance is the greatest
//! n · c − h₁(n) − h₂(n) over unit vectors n. `newton` finds an n where that is stationary. A positive value there is the
//! distance. Any other may be only a local best, so `expansion` goes on to the global one.

mod curvature;
mod element;
mod expansion;
mod newton;
mod pair;
mod polytope;
mod result;
mod tangent;

use std::fmt;

use formwork_core::{
    ParameterError, Point, Solid, Vector,
    nalgebra::{Isometry3, Matrix3, Quaternion},
    parameter,
};
pub use result::{Contact, DistanceGradient};

use self::{
    element::Element,
    pair::{Pair, Solution},
    result::Witness,
    tangent::Powers,
};
use crate::{Superellipsoid, distance::Distance};

/// A convex superellipsoid at a pose, for queries of [`Contact`].
///
/// ```
/// use formwork_superquadric::{Superellipsoid, Vector, nalgebra::Isometry3};
///
/// let brick = Superellipsoid::new([2.0, 1.0, 0.5], [0.1, 0.1])?.placed(Isometry3::identity())?;
/// let ball = Superellipsoid::ellipsoid([0.25; 3])?;
/// let above = brick.contact(&ball.placed(Isometry3::translation(0.3, 0.2, 1.0))?);
/// assert!(!above.touches() && (above.distance() - 0.25).abs() < 1e-9);
///
/// let sunk = brick.contact_from(&ball.placed(Isometry3::translation(0.3, 0.2, 0.7))?, &above);
/// assert!((sunk.distance() + 0.05).abs() < 1e-9 && (sunk.normal() - Vector::z()).norm() < 1e-9);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, PartialEq)]
pub struct PlacedSuperellipsoid {
    shape: Superellipsoid,
    pose: Isometry3<f64>,
    /// Takes a point from units of the radii to the world, less the centre. Its transpose takes a normal back.
    axes: Matrix3<f64>,
    /// The inverse of that transpose.
    dual_axes: Matrix3<f64>,
    /// Of the profile, and then of the section.
    powers: [Powers; 2],
}

impl Superellipsoid {
    /// The solid at `pose`, for queries of [`Contact`]. It must [be convex](Self::is_convex), and the pose finite.
    pub fn placed(&self, mut pose: Isometry3<f64>) -> Result<PlacedSuperellipsoid, ParameterError> {
        let exponents = parameter::each("exponents", self.exponents(), |name, exponent| match exponent <= 2.0 {
            true => Ok(exponent),
            false => Err(ParameterError::new(name, exponent, "at most 2, since contact needs a convex solid")),
        })?;
        parameter::each("the pose's translation", pose.translation.vector, parameter::finite)?;
        parameter::each("the pose's rotation", pose.rotation.coords, parameter::finite)?;
        parameter::positive("the length of the pose's rotation", Quaternion::norm(&pose.rotation))?;
        pose.rotation.renormalize();
        let rotation = pose.rotation.to_rotation_matrix().into_inner();
        let scaled = |factors: Vector| Matrix3::from_fn(|row, column| rotation[(row, column)] * factors[column]);
        Ok(PlacedSuperellipsoid {
            shape: *self,
            pose,
            axes: scaled(self.radii()),
            dual_axes: scaled(self.radii().map(f64::recip)),
            powers: exponents.map(Powers::new),
        })
    }
}

impl PlacedSuperellipsoid {
    /// The solid in its own frame.
    pub fn shape(&self) -> Superellipsoid {
        self.shape
    }

    /// The map from its own frame to the world.
    pub fn pose(&self) -> Isometry3<f64> {
        self.pose
    }

    /// The contact with `other`. Where they overlap, the depth is the least over all directions.
    pub fn contact(&self, other: &Self) -> Contact {
        let pair = Pair::new(self, other);
        let normal = pair.first_normal();
        Self::solve(&pair, pair.facing(normal), normal)
    }

    /// The same as [`contact`](Self::contact), and faster if `earlier` is that of like solids at like poses.
    #[doc(alias = "warm start")]
    pub fn contact_from(&self, other: &Self, earlier: &Contact) -> Contact {
        // One that was read by serde may hold any numbers.
        let Ok(normal) = parameter::direction("normal", earlier.normal) else { return self.contact(other) };
        let [first, second] = &earlier.witnesses;
        let elements = [Element::near(self, first.unit, normal), Element::near(other, second.unit, normal)];
        Self::solve(&Pair::new(self, other), elements, normal)
    }

    /// The contact with all that is behind the plane through `point`, whose `normal` points to the free side.
    ///
    /// The plane is the second body, and its centre is `point`.
    pub fn contact_with_plane(
        &self,
        point: impl Into<Point>,
        normal: impl Into<Vector>,
    ) -> Result<Contact, ParameterError> {
        let point = Point::from(parameter::each("the plane's point", point.into(), parameter::finite)?);
        let normal = -parameter::direction("the plane's normal", normal)?;
        let own = self.witness(Element::facing(self, normal).unit(), normal, 1.0);
        let distance = (point - self.center() - own.arm).dot(&normal);
        let other = Witness::without_shape(point, self.center() - point + own.arm + normal * distance);
        Ok(Contact { distance, uncertainty: 0.0, normal, witnesses: [own, other] })
    }

    /// The contact with `point`, which is the second body. See [`Superellipsoid::nearest_point`] for its accuracy.
    pub fn contact_with_point(&self, point: impl Into<Point>) -> Result<Contact, ParameterError> {
        let point = Point::from(parameter::each("point", point.into(), parameter::finite)?);
        let local = self.pose.inverse_transform_point(&point);
        let sample = Distance::new(self.shape).sample(local);
        let foot = local - sample.gradient * sample.value;
        let normal = self.pose.rotation * sample.gradient;
        let own = self.witness(foot.coords.component_div(&self.shape.radii()), normal, 1.0);
        let other = Witness::without_shape(point, Vector::zeros());
        Ok(Contact { distance: sample.value, uncertainty: 0.0, normal, witnesses: [own, other] })
    }

    fn solve(pair: &Pair, elements: [Element; 2], normal: Vector) -> Contact {
        let (Solution { distance, normal, units, .. }, uncertainty) = match newton::solve(pair, elements, normal) {
            Some(apart) if apart.distance > 0.0 => (apart, 0.0),
            local => expansion::solve(pair, local, normal),
        };
        let [first, second] = pair.bodies;
        let witnesses = [first.witness(units[0], normal, 1.0), second.witness(units[1], normal, -1.0)];
        Contact { distance, uncertainty, normal, witnesses }
    }

    fn center(&self) -> Point {
        self.pose.translation.vector.into()
    }

    /// The witness at `unit`, which faces along `normal`, or with a `side` of -1 that opposite it.
    fn witness(&self, unit: Vector, normal: Vector, side: f64) -> Witness {
        Witness {
            center: self.center(),
            arm: self.axes * unit * side,
            unit,
            reaches: self.axes.tr_mul(&normal).component_mul(&unit).abs(),
            radii: self.shape.radii(),
        }
    }
}

impl fmt::Debug for PlacedSuperellipsoid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("PlacedSuperellipsoid");
        fields.field("radii", &self.shape.radii()).field("exponents", &self.shape.exponents());
        fields.field("pose", &self.pose).finish()
    }
}

formwork_core::approx_by_numbers!(PlacedSuperellipsoid, |it| {
    it.axes.iter().chain(&it.pose.translation.vector).copied().chain(it.shape.exponents())
});

formwork_core::serde_by_fields!(PlacedSuperellipsoid, |it| {
    shape: Superellipsoid = it.shape,
    pose: Isometry3<f64> = it.pose,
} => shape.placed(pose)?);
