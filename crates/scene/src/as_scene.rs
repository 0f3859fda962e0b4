//! A [`Shape`] as a field of your own serde type: mark it `#[serde(with = "formwork_scene::as_scene")]`, or wrap it in a
//! [`SavedShape`].
//!
//! A format for people gets the scene's own tree. Any other gets its JSON as one string, so it need not describe itself.
//!
//! ```
//! use formwork_core::{Point, Shape, Solid};
//! use formwork_csg::Sphere;
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Obstacle {
//!     #[serde(with = "formwork_scene::as_scene")]
//!     shape: Shape,
//! }
//!
//! let text = serde_json::to_string(&Obstacle { shape: Shape::new(Sphere::new(2.0)?) })?;
//! assert_eq!(serde_json::from_str::<Obstacle>(&text)?.shape.value(Point::origin()), -2.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use formwork_core::Shape;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::{Kinds, Scene};

/// Writes `shape` as its [scene](Scene::from_solid).
pub fn serialize<S: Serializer>(shape: &Shape, serializer: S) -> Result<S::Ok, S::Error> {
    let scene = Scene::from_solid(shape).map_err(ser::Error::custom)?;
    if serializer.is_human_readable() {
        scene.serialize(serializer)
    } else {
        serializer.serialize_str(&scene.to_json().map_err(ser::Error::custom)?)
    }
}

/// Reads a shape of built-in kinds. It opens no file.
pub fn deserialize<'de, R: Deserializer<'de>>(reader: R) -> Result<Shape, R::Error> {
    deserialize_with(&Kinds::new(), reader)
}

/// The same for a shape that may have your own `kinds`. Call it from a function that you name in
/// `#[serde(deserialize_with)]`.
pub fn deserialize_with<'de, R: Deserializer<'de>>(kinds: &Kinds, reader: R) -> Result<Shape, R::Error> {
    let scene = if reader.is_human_readable() {
        Scene::deserialize(reader)?
    } else {
        String::deserialize(reader)?.parse().map_err(de::Error::custom)?
    };
    scene.to_solid_with(kinds).map_err(de::Error::custom)
}

/// A shape with serde, for use in an `Option`, a list or a map.
///
/// ```
/// use formwork_core::{Point, Shape, Solid};
/// use formwork_scene::as_scene::SavedShape;
///
/// let text = serde_json::to_string(&[SavedShape(Shape::new(formwork_csg::Sphere::new(2.0)?))])?;
/// assert_eq!(serde_json::from_str::<Vec<SavedShape>>(&text)?[0].0.value(Point::origin()), -2.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(transparent)]
pub struct SavedShape(#[serde(with = "self")] pub Shape);
