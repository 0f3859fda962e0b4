//! Deformations one after another.

use std::sync::Arc;

use formwork_core::{
    ParameterError, Point,
    nalgebra::{Isometry3, Matrix3},
    parameter,
};

use crate::{
    Bend, CurveBend, Deformation, Lattice, ProfileTaper, RangedBend, RangedTwist, Taper, Twist, Warp, pose::Pose,
    step::Step, warp::SharedWarp,
};

/// Any deformations in any order. The default is the empty chain, which moves nothing.
///
/// With the feature `serde`, it is written as the list of its steps. That fails if one is a [`ProfileTaper`] or a [`Warp`].
///
/// ```
/// use formwork_core::Point;
/// use formwork_deformation::{Bend, Chain, Deformation, Twist};
///
/// let chain = Chain::from(Bend::new(0.3, 0.0)?).then(Twist::new(1.0)?);
/// let point = Point::new(0.2, 0.4, 1.5);
/// assert!((chain.unmap_point(chain.map_point(point)) - point).norm() < 1e-14);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chain {
    steps: Arc<Vec<Step>>,
}

impl Chain {
    /// This chain, and after it `next`.
    pub fn then(mut self, next: impl Into<Self>) -> Self {
        Arc::make_mut(&mut self.steps).extend_from_slice(&next.into().steps);
        self
    }

    /// In the order of application. None is the identity.
    pub(crate) fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Keeps the first `len` steps.
    pub(crate) fn truncate(&mut self, len: usize) {
        if len < self.steps.len() {
            self.steps = Arc::new(self.steps[..len].to_vec());
        }
    }

    /// The chain of `step` alone. It is empty if the step moves nothing.
    pub(crate) fn of(step: Step) -> Self {
        Self { steps: Arc::new(if step.is_identity() { Vec::new() } else { vec![step] }) }
    }
}

macro_rules! single_steps {
    ($($type:ident => $step:ident),*) => {$(
        impl From<$type> for Chain {
            fn from(deformation: $type) -> Self {
                Self::of(Step::$step(deformation))
            }
        }
    )*};
}
single_steps!(
    Taper => Taper,
    ProfileTaper => Profiles,
    Twist => Twist,
    Bend => Bend,
    RangedTwist => RangedTwist,
    RangedBend => RangedBend,
    Lattice => Lattice,
    CurveBend => Curve
);

impl<W: Warp> From<W> for Chain {
    fn from(warp: W) -> Self {
        Self::of(Step::Warp(SharedWarp::new(Arc::new(warp))))
    }
}

impl From<TaperTwistBend> for Chain {
    fn from(all: TaperTwistBend) -> Self {
        Self::from(all.taper).then(all.twist).then(all.bend).then(Self::of(Step::Pose(all.pose)))
    }
}

/// Implements [`Deformation`] for a type whose `parts` are applied in order.
macro_rules! in_sequence {
    ($type:ty) => {
        impl Deformation for $type {
            fn map_point(&self, point: Point) -> Point {
                self.parts().fold(point, |point, part| part.map_point(point))
            }

            fn unmap_point(&self, point: Point) -> Point {
                self.parts().rfold(point, |point, part| part.unmap_point(point))
            }

            fn jacobian(&self, point: Point) -> Matrix3<f64> {
                let start = (point, Matrix3::identity());
                self.parts().fold(start, |(point, all), part| (part.map_point(point), part.jacobian(point) * all)).1
            }

            fn feature_size(&self) -> f64 {
                self.parts().map(Deformation::feature_size).fold(f64::INFINITY, f64::min)
            }
        }
    };
}
in_sequence!(Chain);
in_sequence!(TaperTwistBend);

impl Chain {
    fn parts(&self) -> impl DoubleEndedIterator<Item = &dyn Deformation> {
        self.steps.iter().map(Step::deformation)
    }
}

/// The usual chain: taper, then twist, then bend, then a rigid pose. By default each moves nothing.
///
/// ```
/// use formwork_core::{Point, nalgebra::Isometry3};
/// use formwork_deformation::{Deformation, Taper, TaperTwistBend};
///
/// let moved = TaperTwistBend::default().with_pose(Isometry3::translation(5.0, 0.0, 0.0))?;
/// let placed = moved.with_taper(Taper::new(1.0, 0.0)?);
/// assert!((placed.map_point(Point::new(1.0, 0.0, 1.0)) - Point::new(7.0, 0.0, 1.0)).norm() < 1e-14);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TaperTwistBend {
    taper: Taper,
    twist: Twist,
    bend: Bend,
    pose: Pose,
}

impl Default for TaperTwistBend {
    fn default() -> Self {
        let pose = Pose::new(Isometry3::identity());
        Self { taper: Taper::default(), twist: Twist::default(), bend: Bend::default(), pose }
    }
}

impl TaperTwistBend {
    /// Replaces the taper.
    pub fn with_taper(self, taper: Taper) -> Self {
        Self { taper, ..self }
    }

    /// Replaces the twist.
    pub fn with_twist(self, twist: Twist) -> Self {
        Self { twist, ..self }
    }

    /// Replaces the bend.
    pub fn with_bend(self, bend: Bend) -> Self {
        Self { bend, ..self }
    }

    /// Replaces the pose.
    pub fn with_pose(self, mut pose: Isometry3<f64>) -> Result<Self, ParameterError> {
        parameter::each("translation", pose.translation.vector, parameter::finite)?;
        parameter::within("the norm of rotation", pose.rotation.as_ref().norm(), 0.999, 1.001)?;
        // A rotation that is of unit length up to rounding stays as it is, so that it is read back exactly.
        if (pose.rotation.as_ref().norm() - 1.0).abs() > 2.0 * f64::EPSILON {
            pose.rotation.renormalize();
        }
        Ok(Self { pose: Pose::new(pose), ..self })
    }

    /// The first part.
    pub fn taper(&self) -> Taper {
        self.taper
    }

    /// The second part.
    pub fn twist(&self) -> Twist {
        self.twist
    }

    /// The third part.
    pub fn bend(&self) -> Bend {
        self.bend
    }

    /// The last part.
    pub fn pose(&self) -> Isometry3<f64> {
        self.pose.isometry
    }

    fn parts(&self) -> impl DoubleEndedIterator<Item = &dyn Deformation> {
        [&self.taper as &dyn Deformation, &self.twist, &self.bend, &self.pose].into_iter()
    }
}

formwork_core::approx_by_numbers!(TaperTwistBend, |it| {
    let [kx, ky] = it.taper.rates();
    let pose = it.pose().to_homogeneous();
    [[kx, ky, it.twist.rate(), it.bend.curvature(), it.bend.direction()].as_slice(), pose.as_slice()].concat()
});

formwork_core::serde_by_fields!(TaperTwistBend, |it| {
    taper: Taper = it.taper,
    twist: Twist = it.twist,
    bend: Bend = it.bend,
    pose: Isometry3<f64> = it.pose(),
} => Self::default().with_taper(taper).with_twist(twist).with_bend(bend).with_pose(pose)?);
