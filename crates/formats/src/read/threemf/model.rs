//! One model of a 3MF package: its objects, and the items to build.

use std::collections::{BTreeSet, HashMap};

use formwork_core::{Color, Part, Point, nalgebra::Matrix3x4};

use super::tag::{XmlTag, each_tag};
use crate::read::{ParseError, Warnings, words::number};

/// A build item or a component: a reference to an object, with a transform.
pub(super) struct ObjectPlacement {
    /// The model that has it, if that is another.
    pub(super) path: Option<String>,
    pub(super) object: usize,
    pub(super) transform: Matrix3x4<f64>,
}

#[derive(Default)]
pub(super) struct ModelObject {
    /// A vertex has a copy for each part that meets there.
    pub(super) vertices: Vec<(Point, Part)>,
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) components: Vec<ObjectPlacement>,
}

#[derive(Default)]
pub(super) struct ModelFile {
    pub(super) objects: HashMap<usize, ModelObject>,
    pub(super) build: Vec<ObjectPlacement>,
}

/// A group of properties, and an index in it.
type PropertyIndex = Option<(usize, usize)>;

#[derive(Default)]
struct ModelParser {
    model: ModelFile,
    /// The materials or colours in each property group, by its id.
    groups: HashMap<usize, Vec<Part>>,
    /// The number of the group or object that is open.
    id: usize,
    /// The open object's property, for triangles that state none.
    default: PropertyIndex,
    /// The open object's vertices, as the file lists them.
    points: Vec<Point>,
    /// The index in the object of each vertex's copy for each property.
    copies: HashMap<(usize, PropertyIndex), u32>,
    warnings: BTreeSet<String>,
}

impl ModelFile {
    pub(super) fn parse(text: &str, warnings: &mut Warnings) -> Result<Self, ParseError> {
        let mut parser = ModelParser::default();
        each_tag(text, |tag| parser.visit(tag))?;
        warnings.extend(parser.warnings);
        Ok(parser.model)
    }
}

impl ModelParser {
    fn visit(&mut self, tag: &XmlTag<'_>) -> Result<(), ParseError> {
        if tag.is("vertex") {
            self.points.push(Point::new(tag.number("x")?, tag.number("y")?, tag.number("z")?));
        } else if tag.is("triangle") {
            self.triangle(tag)?;
        } else if tag.is("object") || tag.is("basematerials") || tag.is("colorgroup") {
            self.id = tag.require("id", tag.index("id"))?;
            self.default = tag.index("pid")?.zip(tag.index("pindex")?);
            self.points = Vec::new();
            self.copies = HashMap::new();
            if tag.is("object") && self.model.objects.insert(self.id, ModelObject::default()).is_some() {
                return Err(tag.mismatch(&self.id.to_string(), "an id that no other object has"));
            }
        } else if tag.is("base") || tag.is("color") {
            let color = tag.text(if tag.is("base") { "displaycolor" } else { "color" })?;
            let mut part = Part::default();
            if let Some(name) = tag.text("name")? {
                part = part.with_name(name);
            }
            // Any alpha after `#RRGGBB` is dropped.
            if let Some(color) = color.and_then(|color| color.get(..7)?.parse::<Color>().ok()) {
                part = part.with_color(color);
            }
            self.groups.entry(self.id).or_default().push(part);
        } else if tag.is("component") {
            self.model.objects.entry(self.id).or_default().components.push(placement(tag)?);
        } else if tag.is("item") {
            self.model.build.push(placement(tag)?);
        } else if let Some(name) =
            ["beamlattice", "booleanshape", "displacementmesh", "levelset"].iter().find(|name| tag.is(name))
        {
            return Err(ParseError::Unsupported(format!("3MF's extension for a {name}")));
        } else if tag.is("model")
            && let Some(unit) = tag.text("unit")?
            && unit != "millimeter"
        {
            let unit = crate::text::excerpt(&unit);
            self.warnings.insert(format!("the file's unit is {unit:?}; its numbers were kept as they are"));
        }
        Ok(())
    }

    fn triangle(&mut self, tag: &XmlTag<'_>) -> Result<(), ParseError> {
        let group = tag.index("pid")?.or(self.default.map(|default| default.0));
        let first = tag.index("p1")?;
        let object = self.model.objects.entry(self.id).or_default();
        let mut corners = [0; 3];
        for (corner, (name, property_name)) in corners.iter_mut().zip([("v1", "p1"), ("v2", "p2"), ("v3", "p3")]) {
            let vertex = tag.require(name, tag.index(name))?;
            let expected = || format!("the number of one of the {} vertices, counted from 0", self.points.len());
            let point = *self.points.get(vertex).ok_or_else(|| tag.mismatch(&vertex.to_string(), expected()))?;
            // `p2` and `p3` default to `p1`, and count only if it is there.
            let own = if first.is_some() { tag.index(property_name)?.or(first) } else { None };
            let property = group.zip(own).or(self.default).filter(|(group, _)| self.groups.contains_key(group));
            *corner = *self.copies.entry((vertex, property)).or_insert_with(|| {
                let part = property.and_then(|(group, index)| self.groups[&group].get(index));
                object.vertices.push((point, part.cloned().unwrap_or_default()));
                object.vertices.len() as u32 - 1
            });
        }
        object.triangles.push(corners);
        Ok(())
    }
}

fn placement(tag: &XmlTag<'_>) -> Result<ObjectPlacement, ParseError> {
    let matrix = |text: &str| {
        let numbers: Vec<f64> = text.split_whitespace().map(number).collect::<Option<_>>()?;
        (numbers.len() == 12).then(|| Matrix3x4::from_column_slice(&numbers))
    };
    let transform = tag.get("transform", "12 numbers", matrix)?.unwrap_or_else(Matrix3x4::identity);
    Ok(ObjectPlacement { path: tag.text("path")?, object: tag.require("objectid", tag.index("objectid"))?, transform })
}
