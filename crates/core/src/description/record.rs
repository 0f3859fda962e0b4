use std::{borrow::Cow, fmt};

use nalgebra::{Unit, UnitQuaternion};

use super::{BuildError, FromValue, Value};
use crate::{Color, Part, Vector, parameter, text::excerpt};

/// Named values, in the order in which they were given.
///
/// ```
/// use formwork_core::description::Record;
///
/// let hole = Record::new().with("center", [1.0, 2.0]).with("count", 4);
/// assert_eq!(hole.get::<[f64; 2]>("center")?, [1.0, 2.0]);
/// assert_eq!(hole.get::<Option<f64>>("depth")?, None);
/// # Ok::<(), formwork_core::BuildError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record(Vec<(Cow<'static, str>, Value)>);

impl Record {
    /// A record with no values.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a value, or replaces the one of that name.
    pub fn with(mut self, name: impl Into<Cow<'static, str>>, value: impl Into<Value>) -> Self {
        self.set(name.into(), value.into());
        self
    }

    /// Adds a value if there is one.
    pub fn with_optional(self, name: &'static str, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }

    /// The value called `name`, as a `T`. An `Option` allows it to be absent.
    pub fn get<T: FromValue>(&self, name: &str) -> Result<T, BuildError> {
        match self.value(name) {
            Some(value) => T::from_value(value).ok_or_else(|| mismatch(name, value, T::expected())),
            None => T::absent().ok_or_else(|| BuildError::Missing(name.into())),
        }
    }

    /// The value called `name`, whatever its type.
    pub fn value(&self, name: &str) -> Option<&Value> {
        self.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    /// Each name with its value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (&**name, value))
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = (&str, &mut Value)> {
        self.0.iter_mut().map(|(name, value)| (&**name, value))
    }

    pub(super) fn set(&mut self, name: Cow<'static, str>, value: Value) {
        match self.0.iter_mut().find(|entry| entry.0 == name) {
            Some(entry) => entry.1 = value,
            None => self.0.push((name, value)),
        }
    }
}

/// The members that several built-in kinds share.
#[doc(hidden)]
impl Record {
    /// Adds the `name` and the `color` of `part`, as far as it has them.
    pub fn with_part(self, part: &Part) -> Self {
        self.with_optional("name", part.name()).with_optional("color", part.color().map(String::from))
    }

    /// The part that [`with_part`](Self::with_part) added.
    pub fn part(&self) -> Result<Part, BuildError> {
        let mut part = Part::default();
        if let Some(name) = self.get::<Option<String>>("name")? {
            part = part.with_name(name);
        }
        if let Some(color) = self.get::<Option<String>>("color")? {
            part = part.with_color(color.parse::<Color>().map_err(BuildError::other)?);
        }
        Ok(part)
    }

    /// The record of a turn by `angle` about `axis`.
    pub fn of_turn(axis: Vector, angle: f64) -> Self {
        Self::new().with("axis", axis).with("angle", angle)
    }

    /// The record of `rotation`. The identity turns about z.
    pub fn of_rotation(rotation: &UnitQuaternion<f64>) -> Self {
        let (axis, angle) = rotation.axis_angle().unwrap_or((Vector::z_axis(), 0.0));
        Self::of_turn(axis.into_inner(), angle)
    }

    /// The unit axis and the angle of a turn.
    pub fn turn(&self) -> Result<(Unit<Vector>, f64), BuildError> {
        let axis = parameter::direction("axis", self.get::<[f64; 3]>("axis")?)?;
        Ok((Unit::new_unchecked(axis), parameter::finite("angle", self.get("angle")?)?))
    }

    /// The same turn as a quaternion.
    pub fn rotation(&self) -> Result<UnitQuaternion<f64>, BuildError> {
        self.turn().map(|(axis, angle)| UnitQuaternion::from_axis_angle(&axis, angle))
    }
}

/// The names must differ.
impl<N: Into<Cow<'static, str>>> FromIterator<(N, Value)> for Record {
    fn from_iter<I: IntoIterator<Item = (N, Value)>>(entries: I) -> Self {
        Self(entries.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("{")?;
        for (index, (name, value)) in self.iter().enumerate() {
            write!(f, "{}{name}: {value}", if index == 0 { "" } else { ", " })?;
        }
        f.write_str("}")
    }
}

fn mismatch(name: &str, value: &Value, expected: String) -> BuildError {
    BuildError::Mismatch { name: name.into(), found: excerpt(&value.to_string()), expected }
}
