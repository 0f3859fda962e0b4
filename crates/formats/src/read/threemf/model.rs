//! One model of a 3MF package: its objects, and the items to build.

use std::collections::{BTreeSet, HashMap};

use formwork_core::{Part, Point, nalgebra::Matrix3x4};

use super::tag::{Tag, each_tag};
use crate::read::{Notes, ParseError, words::number};

/// An object, put somewhere.
pub(super) struct Placement {
    /// The model that has it, if that is another.
    pub(super) path: Option<String>,
    pub(super) object: usize,
    pub(super) transform: Matrix3x4<f64>,
}

#[derive(Default)]
pub(super) struct Object {
    /// A vertex has a copy for each part that meets there.
    pub(super) vertices: Vec<(Point, Part)>,
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) components: Vec<Placement>,
}

#[derive(Default)]
pub(super) struct Model {
    pub(super) objects: HashMap<usize, Object>,
    pub(super) build: Vec<Placement>,
}

/// A group of properties, and an index in it.
type Property = Option<(usize, usize)>;

#[derive(Default)]
struct Parser {
    model: Model,
    groups: HashMap<usize, Vec<Part>>,
    /// The number of the group or object that is open.
    id: usize,
    default: Property,
    points: Vec<Point>,
    copies: HashMap<(usize, Property), u32>,
    notes: BTreeSet<String>,
}

impl Model {
    pub(super) fn parse(text: &str, notes: &mut Notes) -> Result<Self, ParseError> {
        let mut parser = Parser::default();
        each_tag(text, |tag| parser.visit(tag))?;
        notes.extend(parser.notes);
        Ok(parser.model)
    }
}

impl Parser {
    fn visit(&mut self, tag: &Tag<'_>) -> Result<(), ParseError> {
        if tag.is("vertex") {
            self.points.push(Point::new(tag.number("x")?, tag.number("y")?, tag.number("z")?));
        } else if tag.is("triangle") {
            self.triangle(tag)?;
        } else if tag.is("object") || tag.is("basematerials") || tag.is("colorgroup") {
            self.id = tag.require("id", tag.index("id"))?;
            self.default = tag.index("pid")?.zip(tag.index("pindex")?);
            (self.points, self.copies) = Default::default();
            if tag.is("object") && self.model.objects.insert(self.id, Object::default()).is_some() {
                return Err(tag.mismatch(&self.id.to_string(), "an id that no other object has"));
            }
        } else if tag.is("base") || tag.is("color") {
            let color = tag.text(if tag.is("base") { "displaycolor" } else { "color" })?;
            let named = tag.text("name")?.map_or_else(Part::default, |name| Part::default().with_name(name));
            let color = color.and_then(|color| color.get(..7)?.parse().ok());
            self.groups.entry(self.id).or_default().push(color.map_or(named.clone(), |color| named.with_color(color)));
        } else if tag.is("component") {
            self.model.objects.entry(self.id).or_default().components.push(placement(tag)?);
        } else if tag.is("item") {
            self.model.build.push(placement(tag)?);
        } else if let Some(name) =
            ["beamlattice", "booleanshape", "displacementmesh", "levelset"].iter().find(|name| tag.is(name))
        {
            return Err(ParseError::Unsupported(format!("3MF's extension for a {name}")));
        } else if tag.is("model") {
            let unit = tag.text("unit")?.filter(|unit| unit != "millimeter").map(|unit| crate::text::excerpt(&unit));
            self.notes
                .extend(unit.map(|unit| format!("the file's unit is {unit:?}; its numbers were kept as they are")));
        }
        Ok(())
    }

    fn triangle(&mut self, tag: &Tag<'_>) -> Result<(), ParseError> {
        let group = tag.index("pid")?.or(self.default.map(|default| default.0));
        let first = tag.index("p1")?;
        let object = self.model.objects.entry(self.id).or_default();
        let mut corners = [0; 3];
        for (corner, (name, paint)) in corners.iter_mut().zip([("v1", "p1"), ("v2", "p2"), ("v3", "p3")]) {
            let vertex = tag.require(name, tag.index(name))?;
            let expected = || format!("the number of one of the {} vertices, counted from 0", self.points.len());
            let point = *self.points.get(vertex).ok_or_else(|| tag.mismatch(&vertex.to_string(), expected()))?;
            let own = if first.is_some() { tag.index(paint)?.or(first) } else { None };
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

fn placement(tag: &Tag<'_>) -> Result<Placement, ParseError> {
    let matrix = |text: &str| {
        let numbers: Vec<f64> = text.split_whitespace().map(number).collect::<Option<_>>()?;
        (numbers.len() == 12).then(|| Matrix3x4::from_column_slice(&numbers))
    };
    let transform = tag.get("transform", "12 numbers", matrix)?.unwrap_or_else(Matrix3x4::identity);
    Ok(Placement { path: tag.text("path")?, object: tag.require("objectid", tag.index("objectid"))?, transform })
}
