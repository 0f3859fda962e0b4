//! An affine map with its inverse, and the steps that it was given as.

use formwork_core::{Interval, ParameterError, Vector, parameter};
use nalgebra::{Affine3, Matrix3, Matrix4, Rotation3, Unit, UnitQuaternion};

/// The map p ↦ linear * p + translation, and the factor on the field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AffineMap {
    pub(super) linear: Matrix3<f64>,
    pub(super) inverse: Matrix3<f64>,
    pub(super) translation: Vector,
    pub(super) factor: f64,
    /// The range of the singular values of `linear`.
    pub(super) stretch: Interval,
    /// `linear` as a user would edit it, unless it shears.
    pub(super) steps: Option<ScaleAndRotation>,
}

/// A scale along the axes, and then a turn.
#[derive(Clone, Copy, Debug)]
pub(super) struct ScaleAndRotation {
    pub(super) scale: Vector,
    pub(super) turn: Option<Rotation>,
}

/// A rotation in the form in which it was given, so that an axis and an angle read back unchanged.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rotation {
    About(Unit<Vector>, f64),
    Quaternion(UnitQuaternion<f64>),
}

impl AffineMap {
    pub(super) fn identity() -> Self {
        Self::rigid(Matrix3::identity(), None)
    }

    pub(super) fn turn(axis: Unit<Vector>, angle: f64) -> Self {
        Self::rigid(Rotation3::from_axis_angle(&axis, angle).into_inner(), Some(Rotation::About(axis, angle)))
    }

    pub(super) fn rotation(rotation: UnitQuaternion<f64>) -> Self {
        let turn = (rotation != UnitQuaternion::identity()).then_some(Rotation::Quaternion(rotation));
        Self::rigid(rotation.to_rotation_matrix().into_inner(), turn)
    }

    fn rigid(linear: Matrix3<f64>, turn: Option<Rotation>) -> Self {
        let steps = Some(ScaleAndRotation { scale: Vector::repeat(1.0), turn });
        Self {
            linear,
            inverse: linear.transpose(),
            translation: Vector::zeros(),
            factor: 1.0,
            stretch: 1.0.into(),
            steps,
        }
    }

    /// No factor is zero.
    pub(super) fn scaling(factors: Vector) -> Self {
        Self {
            linear: Matrix3::from_diagonal(&factors),
            inverse: Matrix3::from_diagonal(&factors.map(f64::recip)),
            translation: Vector::zeros(),
            factor: factors.amin(),
            stretch: Interval::new(factors.amin(), factors.amax()),
            steps: Some(ScaleAndRotation { scale: factors, turn: None }),
        }
    }

    pub(crate) fn general(map: &Affine3<f64>) -> Result<Self, ParameterError> {
        /// A map that is flatter than this has an inverse made of rounding.
        const FLATTEST: f64 = 1e-14;
        let matrix = map.matrix();
        for (row, column) in (0..16).map(|i| (i / 4, i % 4)) {
            let entry = matrix[(row, column)];
            let last_row = f64::from(column == 3);
            if parameter::finite("", entry).is_err() || row == 3 && entry != last_row {
                let name = format!("map[{row}][{column}]");
                parameter::finite(&name, entry)?;
                return Err(ParameterError::new(name, entry, format!("{last_row} in an affine map")));
            }
        }
        let linear = matrix.fixed_view::<3, 3>(0, 0).into_owned();
        let singular = linear.singular_values();
        let factor = singular.min();
        match linear.lu().try_inverse() {
            Some(inverse) if factor > FLATTEST * singular.max() => {
                let stretch = Interval::new(factor, singular.max());
                Ok(Self { linear, inverse, translation: matrix.column(3).xyz(), factor, stretch, steps: None })
            }
            _ => Err(ParameterError::new("the least stretch of map", factor, "clear of zero: the map is singular")),
        }
    }

    pub(super) fn moved_to(self, translation: Vector) -> Self {
        Self { translation, ..self }
    }

    pub(super) fn to_affine(self) -> Affine3<f64> {
        Affine3::from_matrix_unchecked(self.linear.to_homogeneous().append_translation(&self.translation))
    }

    pub(crate) fn inverse_matrix(&self) -> Matrix4<f64> {
        self.inverse.to_homogeneous().prepend_translation(&-self.translation)
    }

    /// Whether the map keeps angles, and the factor on the field is its scale. Both hold up to rounding.
    pub(super) fn is_similarity(&self) -> bool {
        self.stretch.hull(self.factor.into()).width() <= 1e-12 * self.factor
    }

    /// This map after `first`.
    pub(super) fn after(&self, first: &Self) -> Self {
        let linear = self.linear * first.linear;
        let inverse = first.inverse * self.inverse;
        let stretch = if self.stretch.width() == 0.0 || first.stretch.width() == 0.0 {
            self.stretch * first.stretch
        } else {
            Interval::new(inverse.singular_values().max().recip(), linear.singular_values().max())
        };
        let translation = self.translation + self.linear * first.translation;
        let steps = self.steps.zip(first.steps).and_then(|(second, first)| second.after(first));
        Self { linear, inverse, translation, factor: self.factor * first.factor, stretch, steps }
    }
}

impl ScaleAndRotation {
    /// These steps after `first`, if one scale and one turn give the same map and the same factor on the field.
    fn after(self, first: Self) -> Option<Self> {
        let is_uniform = self.scale.min() == self.scale.max();
        let follows_uniform_scale = first.turn.is_none() && first.scale.amin() == first.scale.amax();
        if !(is_uniform || follows_uniform_scale) {
            return None;
        }
        let turn = match (self.turn, first.turn) {
            (Some(second), Some(first)) => Some(Rotation::Quaternion(second.to_quaternion() * first.to_quaternion())),
            (second, first) => second.or(first),
        };
        Some(Self { scale: self.scale.component_mul(&first.scale), turn })
    }
}

impl Rotation {
    fn to_quaternion(self) -> UnitQuaternion<f64> {
        match self {
            Self::About(axis, angle) => UnitQuaternion::from_axis_angle(&axis, angle),
            Self::Quaternion(rotation) => rotation,
        }
    }
}
