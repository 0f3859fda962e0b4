use formwork_core::{ParameterError, Point, Vector, parameter};

/// What accelerates particles. They all have the same mass.
///
/// ```
/// use formwork_procedural::Force;
///
/// let weather = [Force::gravity([0.0, 0.0, -9.81])?, Force::drag(0.5, [3.0, 0.0, 0.0])?];
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Force(Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
enum Kind {
    Gravity(Vector),
    Drag { rate: f64, wind: Vector },
    Attractor { center: Point, strength: f64, radius: f64 },
}

fn finite(name: &str, vector: impl Into<[f64; 3]>) -> Result<Vector, ParameterError> {
    parameter::each(name, vector, parameter::finite).map(Vector::from)
}

impl Force {
    /// The same `acceleration` everywhere.
    pub fn gravity(acceleration: impl Into<Vector>) -> Result<Self, ParameterError> {
        Ok(Self(Kind::Gravity(finite("acceleration", acceleration.into())?)))
    }

    /// `rate` · (`wind` - v) at the velocity v.
    pub fn drag(rate: f64, wind: impl Into<Vector>) -> Result<Self, ParameterError> {
        Ok(Self(Kind::Drag { rate: parameter::positive("rate", rate)?, wind: finite("wind", wind.into())? }))
    }

    /// `strength` · d / (|d|² + `radius`²)^(3/2), where d leads to `center`: an inverse square that stays finite there
    /// (Plummer 1911). A negative strength repels.
    pub fn attractor(center: impl Into<Point>, strength: f64, radius: f64) -> Result<Self, ParameterError> {
        let center = finite("center", center.into())?.into();
        let strength = parameter::finite("strength", strength)?;
        Ok(Self(Kind::Attractor { center, strength, radius: parameter::positive("radius", radius)? }))
    }

    /// The velocity after this force alone has acted for `time` at `position`. It is exact, so no drag is too stiff.
    pub(super) fn kick(&self, position: Point, velocity: Vector, time: f64) -> Vector {
        match self.0 {
            Kind::Gravity(acceleration) => velocity + acceleration * time,
            Kind::Drag { rate, wind } => velocity - (wind - velocity) * (-rate * time).exp_m1(),
            Kind::Attractor { center, strength, radius } => {
                let way = center - position;
                let square = (center - position).norm_squared() + radius * radius;
                velocity + way * (strength * time / (square * square.sqrt()))
            }
        }
    }
}

formwork_core::approx_by_numbers!(
    Force,
    |it| match it.0 {
        Kind::Gravity(acceleration) => acceleration.as_slice().to_vec(),
        Kind::Drag { rate, wind } => vec![rate, wind.x, wind.y, wind.z],
        Kind::Attractor { center, strength, radius } => vec![center.x, center.y, center.z, strength, radius],
    },
    exactly std::mem::discriminant(&it.0),
);

formwork_core::serde_by_fields!(Force, |it| { kind: Kind = it.0 } => match kind {
    Kind::Gravity(acceleration) => Self::gravity(acceleration)?,
    Kind::Drag { rate, wind } => Self::drag(rate, wind)?,
    Kind::Attractor { center, strength, radius } => Self::attractor(center, strength, radius)?,
});
