//! Solids of the user's own kinds.

use std::collections::BTreeMap;

use formwork_core::{
    Description, Kind, Shape,
    description::{Record, Value},
    text::excerpt,
};
use formwork_csg::Sphere;
use serde::{Deserialize, Serialize};

use crate::{SceneError, SceneErrorKind, builder::Builder, curve::mismatch};

/// The kinds of your own that a scene may use. Saving needs no list of them, but reading does.
///
/// ```
/// use formwork_core::{Description, Implicit, Kind, Point, Solid};
/// use formwork_scene::{Kinds, Scene};
///
/// const FLOOR: Kind = Kind::new("floor", |it| {
///     let height: f64 = it.get("height")?;
///     Ok(it.clone().attach(Implicit::new(move |p| p.z - height, 1.0)?))
/// });
///
/// let floor = Description::new(FLOOR).with("height", 2.0).build()?;
/// let scene: Scene = Scene::from_solid(&floor)?.to_json()?.parse()?;
/// assert!(scene.to_solid().is_err());
/// assert_eq!(scene.to_solid_with(&Kinds::new().with(FLOOR))?.value(Point::origin()), -2.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Kinds(BTreeMap<&'static str, Kind>);

impl Kinds {
    /// No kinds but the built-in ones.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `kind`, in place of any other of its name.
    pub fn with(mut self, kind: Kind) -> Self {
        self.0.insert(kind.name(), kind);
        self
    }
}

/// Two lists are equal if they have the same names.
impl PartialEq for Kinds {
    fn eq(&self, other: &Self) -> bool {
        self.0.keys().eq(other.0.keys())
    }
}

/// A parameter of a custom solid.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "a number, true, false, text, or a list or an object of those")]
#[non_exhaustive]
pub enum CustomValue {
    /// A number.
    Number(f64),
    /// True or false.
    Flag(bool),
    /// Any text.
    Text(String),
    /// Values in order.
    List(Vec<CustomValue>),
    /// Values by name.
    Record(BTreeMap<String, CustomValue>),
}

/// The most lists and objects that may stand one inside another in a parameter.
pub(crate) const MAX_NESTING: usize = 16;

pub(crate) fn too_nested() -> SceneError {
    mismatch("deeper ones", format!("at most {MAX_NESTING} lists or objects one inside another"))
}

impl CustomValue {
    fn to_value(&self) -> Value {
        match self {
            Self::Number(number) => Value::Number(*number),
            Self::Flag(flag) => Value::Flag(*flag),
            Self::Text(text) => Value::Text(text.clone()),
            Self::List(items) => items.iter().map(Self::to_value).collect(),
            Self::Record(members) => Value::Record(record(members)),
        }
    }
}

fn record(members: &BTreeMap<String, CustomValue>) -> Record {
    members.iter().map(|(name, value)| (name.clone(), value.to_value())).collect()
}

impl Builder<'_> {
    pub(crate) fn custom(
        &self,
        name: &str,
        parameters: &Option<BTreeMap<String, CustomValue>>,
        children: Vec<Shape>,
    ) -> Result<Shape, SceneError> {
        if self.is_checking() {
            return Ok(Shape::new(Sphere::new(1.0)?));
        }
        let kind = self.context.kinds.0.get(name).ok_or_else(|| SceneErrorKind::UnknownKind(excerpt(name)))?;
        let given = parameters.as_ref().map(record).unwrap_or_default();
        let description = Description::new(*kind).with_parameters(given).with_children(children);
        Ok(description.build().map_err(|error| SceneErrorKind::Custom(error.to_string()))?)
    }
}
