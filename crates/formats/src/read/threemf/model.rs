//! One model of a 3MF package: its objects, and the items to build.

use std::collections::{BTreeMap, HashMap};

use formwork_core::{Color, Part, Point, nalgebra::Matrix3x4};
use quick_xml::name::QName;

use super::{
    fill,
    slicers::{Role, SlicerPart, SlicerParts},
    tag::{XmlTag, each_tag, extension},
};
use crate::{
    Unit,
    read::{ParseError, Warnings, instances::Piece, words::number},
    text::excerpt,
};

/// A build item or a component: a reference to an object, with a transform.
pub(super) struct ObjectPlacement {
    /// The model that has it, if that is another.
    pub(super) path: Option<String>,
    pub(super) object: usize,
    pub(super) transform: Matrix3x4<f64>,
    pub(super) role: Role,
}

#[derive(Default)]
pub(super) struct ModelObject {
    pub(super) role: Role,
    /// Its triangles: all together, or apart for each part that a slicer lists.
    pub(super) pieces: Vec<(Role, Piece)>,
    pub(super) components: Vec<ObjectPlacement>,
}

#[derive(Default)]
pub(super) struct ModelFile {
    pub(super) unit: Unit,
    pub(super) objects: BTreeMap<usize, ModelObject>,
    pub(super) build: Vec<ObjectPlacement>,
}

/// A group of properties, and an index in it.
type PropertyIndex = Option<(usize, usize)>;

#[derive(Default)]
struct ModelParser {
    model: ModelFile,
    /// The name and the triangles of each object that has any, by its id.
    meshes: BTreeMap<usize, (Option<String>, Piece)>,
    /// The materials or colours in each property group, by its id.
    groups: HashMap<usize, Vec<Part>>,
    /// The number of the group or object that is open.
    id: usize,
    /// The open object's name.
    name: Option<String>,
    /// The open object's property, for triangles that state none.
    default: PropertyIndex,
    /// The open object's vertices, as the file lists them.
    points: Vec<Point>,
    /// The index in the object of each vertex's copy for each property.
    copies: HashMap<(usize, PropertyIndex), u32>,
    has_textures: bool,
}

impl ModelFile {
    pub(super) fn parse(text: &str, parts: &SlicerParts, warnings: &mut Warnings) -> Result<Self, ParseError> {
        let mut parser = ModelParser::default();
        each_tag(text, |tag| parser.visit(tag))?;
        let mut model = parser.model;
        if parser.has_textures {
            warnings.push("textures and mixed materials were left out".into());
        }
        let mut notched = 0;
        for (id, (name, mut mesh)) in parser.meshes {
            // Materials name a mesh more finely than its object does.
            if let Some(name) = name.map(std::sync::Arc::<str>::from) {
                let unnamed = mesh.vertices.iter_mut().filter(|(_, part)| part.name().is_none());
                unnamed.for_each(|(_, part)| *part = part.clone().with_name(name.clone()));
            }
            for (role, piece) in divided(mesh, parts.get(&id).map_or(&[], Vec::as_slice))? {
                let (piece, is_cut) =
                    if matches!(role, Role::Omitted(_)) { (piece, false) } else { fill::filled(piece)? };
                notched += usize::from(is_cut);
                model.objects.entry(id).or_default().pieces.push((role, piece));
            }
        }
        if notched > 0 {
            warnings.push(format!("{notched} meshes have shells that face inward, which were cut out, as 3MF has it"));
        }
        for (id, object) in &mut model.objects {
            assign_roles(&mut object.components, parts.get(id).map_or(&[], Vec::as_slice));
        }
        Ok(model)
    }
}

/// The runs of triangles that a slicer's `parts` list, or the whole `mesh` if all are plain parts.
fn divided(mesh: Piece, parts: &[SlicerPart]) -> Result<Vec<(Role, Piece)>, ParseError> {
    let runs = Vec::from_iter(parts.iter().filter_map(|part| Some((part.role, part.triangles.clone()?))));
    if runs.iter().all(|run| run.0 == Role::Part) {
        return Ok(vec![(Role::Part, mesh)]);
    }
    let count = mesh.triangles.len();
    let are_within = runs.iter().all(|run| *run.1.end() < count);
    if !are_within || runs.iter().map(|run| run.1.size_hint().0).sum::<usize>() != count {
        return Err(ParseError::damaged(format!(
            "the slicer's settings do not list the {count} triangles of an object"
        )));
    }
    Ok(runs.into_iter().map(|(role, run)| (role, mesh.subset(run))).collect())
}

/// Gives each of `components` the role of its part. Parts that share a mesh have one id, so their order tells them apart.
fn assign_roles(components: &mut [ObjectPlacement], parts: &[SlicerPart]) {
    let mut roles = HashMap::<_, Vec<_>>::new();
    for part in parts.iter().rev() {
        roles.entry(part.component).or_default().push(part.role);
    }
    for component in components {
        component.role = roles.get_mut(&Some(component.object)).and_then(Vec::pop).unwrap_or_default();
    }
}

impl ModelParser {
    fn visit(&mut self, tag: &XmlTag<'_>) -> Result<(), ParseError> {
        if tag.is("vertex") {
            self.points.push(Point::new(tag.number("x")?, tag.number("y")?, tag.number("z")?));
        } else if tag.is("triangle") {
            self.triangle(tag)?;
        } else if tag.is("object") {
            self.object(tag)?;
        } else if tag.is("basematerials") || tag.is("colorgroup") {
            self.id = tag.require("id", tag.index("id"))?;
        } else if tag.is("base") || tag.is("color") {
            self.groups.entry(self.id).or_default().push(material(tag)?);
        } else if tag.is("texture2dgroup") || tag.is("multiproperties") || tag.is("compositematerials") {
            self.has_textures = true;
        } else if tag.is("component") {
            self.model.objects.entry(self.id).or_default().components.push(placement(tag)?);
        } else if tag.is("item") {
            self.model.build.push(placement(tag)?);
        } else if tag.is("metadata") {
            self.metadata(tag)?;
        } else if tag.is("model") {
            self.model.unit = tag.get("unit", "a unit of length", Unit::named)?.unwrap_or_default();
            check_extensions(tag)?;
        }
        Ok(())
    }

    fn object(&mut self, tag: &XmlTag<'_>) -> Result<(), ParseError> {
        self.id = tag.require("id", tag.index("id"))?;
        self.name = tag.text("name")?.filter(|name| !name.is_empty());
        self.default = tag.index("pid")?.zip(tag.index("pindex")?);
        self.points = Vec::new();
        self.copies = HashMap::new();
        let role = match tag.text("type")?.as_deref() {
            Some("support" | "solidsupport") => Role::SUPPORT,
            _ => Role::Part,
        };
        match self.model.objects.insert(self.id, ModelObject { role, ..ModelObject::default() }) {
            Some(_) => Err(tag.mismatch(&self.id.to_string(), "an id that no other object has")),
            None => Ok(()),
        }
    }

    /// Cura keeps an object's settings in the object.
    fn metadata(&mut self, tag: &XmlTag<'_>) -> Result<(), ParseError> {
        let role = tag.text("name")?.and_then(|name| Role::in_cura(&name));
        if let (Some(role), Some(object)) = (role, self.model.objects.get_mut(&self.id))
            && tag.content().eq_ignore_ascii_case("true")
        {
            object.role = role;
        }
        Ok(())
    }

    fn triangle(&mut self, tag: &XmlTag<'_>) -> Result<(), ParseError> {
        let group = tag.index("pid")?.or(self.default.map(|default| default.0));
        let first = tag.index("p1")?;
        let (_, mesh) = self.meshes.entry(self.id).or_insert_with(|| (self.name.take(), Piece::default()));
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
                mesh.vertices.push((point, part.cloned().unwrap_or_default()));
                mesh.vertices.len() as u32 - 1
            });
        }
        // The copies are those of the open object, unless a group of properties stands among its triangles.
        if corners.iter().any(|&corner| corner as usize >= mesh.vertices.len()) {
            return Err(tag.mismatch("triangle", "it within an object"));
        }
        mesh.triangles.push(corners);
        Ok(())
    }
}

/// A program must refuse a model that requires an extension which it lacks (3MF Core, 3.4).
fn check_extensions(model: &XmlTag<'_>) -> Result<(), ParseError> {
    for prefix in model.text("requiredextensions")?.unwrap_or_default().split_whitespace() {
        let name = format!("{prefix}:");
        let namespace = model.namespace(QName(&name));
        if !matches!(extension(namespace), Some("core" | "material" | "production" | "trianglesets")) {
            let what = extension(namespace).map_or_else(|| excerpt(namespace), excerpt);
            return Err(ParseError::Unsupported(format!("a 3MF file that requires the extension {what:?}")));
        }
    }
    Ok(())
}

fn material(tag: &XmlTag<'_>) -> Result<Part, ParseError> {
    let color = tag.text(if tag.is("base") { "displaycolor" } else { "color" })?;
    let mut part = Part::default();
    if let Some(name) = tag.text("name")? {
        part = part.with_name(name);
    }
    // Any alpha after `#RRGGBB` is dropped.
    if let Some(color) = color.and_then(|color| color.get(..7)?.parse::<Color>().ok()) {
        part = part.with_color(color);
    }
    Ok(part)
}

fn placement(tag: &XmlTag<'_>) -> Result<ObjectPlacement, ParseError> {
    let matrix = |text: &str| {
        let numbers: Vec<f64> = text.split_whitespace().map(number).collect::<Option<_>>()?;
        (numbers.len() == 12).then(|| Matrix3x4::from_column_slice(&numbers))
    };
    Ok(ObjectPlacement {
        path: tag.text("path")?,
        object: tag.require("objectid", tag.index("objectid"))?,
        transform: tag.get("transform", "12 numbers", matrix)?.unwrap_or_else(Matrix3x4::identity),
        role: if tag.text("printable")?.as_deref() == Some("0") {
            Role::Omitted("marked as not to be printed")
        } else {
            Role::Part
        },
    })
}
