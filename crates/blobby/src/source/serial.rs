//! The serial form of a source.
//!
//! A Gaussian point has six fields, and any other source has `kernel` and `to` as well. A binary format may not say how many
//! fields follow, so there a negative decay tells of those two.

use std::fmt;

use formwork_core::{ParameterError, Part, Point, nalgebra::UnitQuaternion};
use formwork_superquadric::Superellipsoid;
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{Error, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer},
    ser::SerializeStruct,
};

use crate::{Kernel, Source};

const NAMES: &[&str] = &["center", "strength", "decay", "shape", "rotation", "part", "kernel", "to"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fields {
    center: Point,
    strength: f64,
    decay: f64,
    shape: Option<Superellipsoid>,
    rotation: Option<UnitQuaternion<f64>>,
    part: Option<Part>,
    kernel: Option<Kernel>,
    to: Option<Point>,
}

impl Fields {
    fn build(self, is_binary: bool) -> Result<Source, ParameterError> {
        let decay = if is_binary && self.kernel.is_some() { -self.decay } else { self.decay };
        let source = match self.to {
            Some(to) => Source::segment(self.center, to, self.strength, decay)?,
            None => Source::new(self.center, self.strength, decay)?,
        };
        let source = source.with_kernel(self.kernel.unwrap_or_default()).with_part(self.part.unwrap_or_default());
        self.rotation
            .into_iter()
            .try_fold(self.shape.into_iter().fold(source, Source::with_shape), Source::with_rotation)
    }
}

impl Serialize for Source {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let has_more = self.kernel != Kernel::Gaussian || self.end().is_some();
        let decay = if has_more && !serializer.is_human_readable() { -self.decay } else { self.decay };
        let mut fields = serializer.serialize_struct("Fields", if has_more { 8 } else { 6 })?;
        fields.serialize_field("center", &self.center)?;
        fields.serialize_field("strength", &self.strength)?;
        fields.serialize_field("decay", &decay)?;
        fields.serialize_field("shape", &self.shape())?;
        fields.serialize_field("rotation", &self.shape().map(|_| self.rotation()))?;
        fields.serialize_field("part", &self.part())?;
        if has_more {
            fields.serialize_field("kernel", &Some(self.kernel))?;
            fields.serialize_field("to", &self.end())?;
        }
        fields.end()
    }
}

impl<'de> Deserialize<'de> for Source {
    fn deserialize<R: Deserializer<'de>>(reader: R) -> Result<Self, R::Error> {
        let is_binary = !reader.is_human_readable();
        reader.deserialize_struct("Fields", NAMES, Reader { is_binary })?.build(is_binary).map_err(R::Error::custom)
    }
}

struct Reader {
    is_binary: bool,
}

impl<'de> Visitor<'de> for Reader {
    type Value = Fields;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a source")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Fields, A::Error> {
        Fields::deserialize(MapAccessDeserializer::new(map))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Fields, A::Error> {
        let missing = |index| A::Error::missing_field(NAMES[index]);
        let mut fields = Fields {
            center: list.next_element()?.ok_or_else(|| missing(0))?,
            strength: list.next_element()?.ok_or_else(|| missing(1))?,
            decay: list.next_element()?.ok_or_else(|| missing(2))?,
            shape: list.next_element()?.ok_or_else(|| missing(3))?,
            rotation: list.next_element()?.ok_or_else(|| missing(4))?,
            part: list.next_element()?.ok_or_else(|| missing(5))?,
            kernel: None,
            to: None,
        };
        if !self.is_binary || fields.decay < 0.0 {
            fields.kernel = list.next_element()?.flatten();
            fields.to = list.next_element()?.flatten();
        }
        Ok(fields)
    }
}
