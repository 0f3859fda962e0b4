//! 3MF: the meshes of its build, with their materials' names and colours, from one model or several.

mod model;
mod tag;

use std::{collections::HashMap, io::Cursor, rc::Rc};

use formwork_core::{ColoredMesh, Mesh, Part, Point, nalgebra::Matrix3x4};
use model::{ModelFile, ObjectPlacement};
use zip::ZipArchive;

use super::{ParseError, Warnings, faces::is_usable, read_limited};
use crate::{Content, FormatError, text};

/// How deep components may nest. It ends a cycle of components before the stack overflows.
const MOST_DEPTH: usize = 64;
/// The most triangles and placements in all, which bounds the memory that a file can claim.
const MOST_TRIANGLES: usize = 1 << 28;
/// Components repeat their objects. They may give this many triangles or placements for each byte of the file, so that
/// a tiny file cannot unfold to a huge mesh.
const MOST_PER_BYTE: usize = 256;
/// The least length of an entry in a ZIP archive's directory, which bounds the number of files.
const ZIP_ENTRY_BYTES: usize = 46;
/// How many times its own length an archive may unpack to. Deflate reaches 1,032 at most, so only shared data pass
/// this.
const MOST_RATIO: u64 = 1100;

/// A 3MF archive, and the models that have been parsed from it.
struct ThreeMfPackage<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// The index of each file in it, by its name in lower case.
    names: HashMap<String, usize>,
    models: HashMap<usize, Rc<ModelFile>>,
    /// How many more bytes may be unpacked. Files in an archive can share their data.
    allowance: u64,
    warnings: &'a mut Warnings,
}

pub(super) fn parse(bytes: &[u8], warnings: &mut Warnings) -> Result<Content, FormatError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(ParseError::damaged)?;
    let name = |index: usize| Some((archive.by_index_raw(index).ok()?.name_raw().to_ascii_lowercase(), index));
    let names = (0..bytes.len() / ZIP_ENTRY_BYTES)
        .map_while(name)
        .map(|(name, index)| (text::narrow(&name).replace('\\', "/"), index));
    let names = names.collect();
    let allowance = super::MAX_BYTES.min(MOST_RATIO * bytes.len() as u64);
    let mut package = ThreeMfPackage { archive, names, models: HashMap::new(), allowance, warnings };
    let root = package.root()?;
    let model = package.model(&root)?;
    if model.build.is_empty() && !model.objects.is_empty() {
        return Err(ParseError::Missing("item to build".into()).into());
    }
    // The count comes first, so a small file that would unfold to a huge mesh takes no memory.
    let limit = MOST_TRIANGLES.min(MOST_PER_BYTE * bytes.len());
    let mut count = 0;
    package.walk(&root, &model.build, &Matrix3x4::identity(), 0, &mut |object, _| {
        count += 1 + object.triangles.len();
        if count > limit { Err(ParseError::TooMany { what: "triangles, for its length", limit }) } else { Ok(()) }
    })?;
    let mut vertices = Vec::<Point>::new();
    let mut parts = Vec::<Part>::new();
    let mut triangles = Vec::new();
    package.walk(&root, &model.build, &Matrix3x4::identity(), 0, &mut |object, transform| {
        let first = vertices.len() as u32;
        let is_mirrored = transform.fixed_columns::<3>(0).determinant() < 0.0;
        vertices.extend(object.vertices.iter().map(|(point, _)| Point::from(transform * point.to_homogeneous())));
        parts.extend(object.vertices.iter().map(|(_, part)| part.clone()));
        // A mirror turns triangles inside out, unless their order is reversed too.
        let order = |&[a, b, c]: &[u32; 3]| {
            let corners = if is_mirrored { [a, c, b] } else { [a, b, c] };
            corners.map(|vertex| first + vertex)
        };
        triangles.extend(object.triangles.iter().map(order));
        Ok(())
    })?;
    if let Some(point) = vertices.iter().find(|point| !is_usable(point)) {
        return Err(
            ParseError::Unsupported(format!("the vertex at {:e}, {:e}, {:e}", point.x, point.y, point.z)).into()
        );
    }
    let mesh = Mesh::new(vertices, triangles).and_then(|mesh| ColoredMesh::new(mesh, parts));
    Ok(Content::Mesh(mesh.expect("the indices and the coordinates were checked")))
}

type ObjectVisitor<'v> = &'v mut dyn FnMut(&model::ModelObject, &Matrix3x4<f64>) -> Result<(), ParseError>;

impl ThreeMfPackage<'_> {
    fn find(&self, path: &str) -> Result<usize, ParseError> {
        let found = self.names.get(&path.trim_start_matches('/').to_ascii_lowercase()).copied();
        found.ok_or_else(|| {
            ParseError::Missing(format!("{:?} in its archive, as a 3MF file would", text::excerpt(path)))
        })
    }

    fn text(&mut self, index: usize) -> Result<String, FormatError> {
        let bytes = read_limited(self.archive.by_index(index).map_err(ParseError::damaged)?, self.allowance)?;
        self.allowance -= bytes.len() as u64;
        Ok(text::decode(&bytes)?.into_owned())
    }

    /// The path of the model that has the build.
    fn root(&mut self) -> Result<String, FormatError> {
        let mut root = None;
        if let Ok(index) = self.find("_rels/.rels") {
            tag::each_tag(&self.text(index)?, |tag| {
                if root.is_none() && tag.text("Type")?.is_some_and(|kind| kind.ends_with("/3dmodel")) {
                    root = tag.text("Target")?;
                }
                Ok(())
            })?;
        }
        Ok(root.unwrap_or("3D/3dmodel.model".into()))
    }

    fn model(&mut self, path: &str) -> Result<Rc<ModelFile>, FormatError> {
        let index = self.find(path)?;
        if !self.models.contains_key(&index) {
            let model = ModelFile::parse(&self.text(index)?, self.warnings)?;
            self.models.insert(index, Rc::new(model));
        }
        Ok(self.models[&index].clone())
    }

    /// Visits the objects of `placements`, which stand in the model at `path`, and their components.
    fn walk(
        &mut self,
        path: &str,
        placements: &[ObjectPlacement],
        outer: &Matrix3x4<f64>,
        depth: usize,
        visit: ObjectVisitor<'_>,
    ) -> Result<(), FormatError> {
        for placement in placements {
            if depth == MOST_DEPTH {
                return Err(ParseError::TooMany { what: "components one inside another", limit: MOST_DEPTH }.into());
            }
            let path = placement.path.as_deref().unwrap_or(path);
            let model = self.model(path)?;
            let object = model
                .objects
                .get(&placement.object)
                .ok_or_else(|| ParseError::Missing(format!("object {}", placement.object)))?;
            let mut transform = outer.fixed_columns::<3>(0) * placement.transform;
            transform.set_column(3, &(transform.column(3) + outer.column(3)));
            visit(object, &transform)?;
            self.walk(path, &object.components, &transform, depth + 1, visit)?;
        }
        Ok(())
    }
}
