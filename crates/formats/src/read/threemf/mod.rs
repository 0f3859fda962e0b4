//! 3MF: what its build would print, with the names and colours of its objects and materials, from one model or several.

mod fill;
mod model;
mod slicers;
mod tag;

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    io::Cursor,
    rc::Rc,
};

use formwork_core::nalgebra::Matrix3x4;
use model::{ModelFile, ModelObject, ObjectPlacement};
use slicers::{Role, SlicerParts};
use zip::ZipArchive;

use super::{
    ParseError, Warnings,
    gzip::read_limited,
    instances::{self, Piece},
};
use crate::{Content, FormatError, Unit, text};

/// How deep components may nest. It ends a cycle of components before the stack overflows.
const MOST_DEPTH: usize = 64;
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

pub(super) fn parse(bytes: &[u8], warnings: &mut Warnings) -> Result<(Content, Option<Unit>), FormatError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(ParseError::damaged)?;
    let name = |index: usize| Some((archive.by_index_raw(index).ok()?.name_raw().to_ascii_lowercase(), index));
    let names = (0..bytes.len() / ZIP_ENTRY_BYTES)
        .map_while(name)
        .map(|(name, index)| (text::narrow(&name).replace('\\', "/"), index));
    let names = names.collect();
    let allowance = super::MAX_BYTES.min(MOST_RATIO * bytes.len() as u64);
    let mut package = ThreeMfPackage { archive, names, models: HashMap::new(), allowance, warnings };
    let root = package.root()?;
    let parts = package.slicer_parts()?;
    let model = package.model(root, &parts)?;
    if model.build.is_empty() && !model.objects.is_empty() {
        return Err(ParseError::Missing("item to build".into()).into());
    }
    // The count comes first, so a small file that would unfold to a huge mesh takes no memory.
    let mut count = 0;
    for item in &model.build {
        package.walk(root, item, Nesting::ITEM, &mut |object, _| {
            count += 1 + object.pieces.iter().map(|(_, piece)| piece.triangles.len()).sum::<usize>();
            instances::check_count(count, bytes.len())
        })?;
    }
    instances::check_memory(count)?;
    let whole = package.build(root, &model.build)?;
    Ok((Content::Mesh(whole.into_mesh()?), Some(model.unit)))
}

/// What the placements around an object do to it.
#[derive(Clone, Copy)]
struct Nesting {
    transform: Matrix3x4<f64>,
    role: Role,
    depth: usize,
}

impl Nesting {
    const ITEM: Self = Self {
        transform: Matrix3x4::new(1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0),
        role: Role::Part,
        depth: 0,
    };

    /// The role of something within that has its `own`.
    fn role_of(&self, own: Role) -> Role {
        if matches!(own, Role::Omitted(_)) || self.role == Role::Part { own } else { self.role }
    }
}

type ObjectVisitor<'v> = &'v mut dyn FnMut(&ModelObject, &Nesting) -> Result<(), ParseError>;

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
        super::check_memory(super::InputFormat::ThreeMf, bytes.len())?;
        Ok(text::decode(&bytes)?.into_owned())
    }

    /// The index of the model that has the build.
    fn root(&mut self) -> Result<usize, FormatError> {
        let mut root = None;
        if let Ok(index) = self.find("_rels/.rels") {
            tag::each_tag(&self.text(index)?, |tag| {
                if root.is_none() && tag.text("Type")?.is_some_and(|kind| kind.ends_with("/3dmodel")) {
                    root = tag.text("Target")?;
                }
                Ok(())
            })?;
        }
        Ok(self.find(root.as_deref().unwrap_or("3D/3dmodel.model"))?)
    }

    fn slicer_parts(&mut self) -> Result<SlicerParts, FormatError> {
        match slicers::SETTINGS_FILES.iter().find_map(|path| self.find(path).ok()) {
            Some(index) => Ok(slicers::parse(&self.text(index)?)?),
            None => Ok(SlicerParts::new()),
        }
    }

    fn model(&mut self, index: usize, parts: &SlicerParts) -> Result<Rc<ModelFile>, FormatError> {
        if !self.models.contains_key(&index) {
            let model = ModelFile::parse(&self.text(index)?, parts, self.warnings)?;
            self.models.insert(index, Rc::new(model));
        }
        Ok(self.models[&index].clone())
    }

    /// The parts of all `items`, each less its own negative parts.
    fn build(&mut self, root: usize, items: &[ObjectPlacement]) -> Result<Piece, FormatError> {
        let mut whole = Piece::default();
        let mut omitted = BTreeMap::new();
        let mut subtracted = 0;
        // The pieces that `whole` has uncut, by their addresses and transforms.
        let mut built = HashSet::new();
        for item in items {
            let mut placed = HashSet::new();
            let mut has_negative = false;
            self.walk(root, item, Nesting::ITEM, &mut |object, nesting| {
                has_negative |= object.pieces.iter().any(|(role, _)| nesting.role_of(*role) == Role::Negative);
                Ok(())
            })?;
            let placed = if has_negative { &mut placed } else { &mut built };
            let mut positive = Piece::default();
            let mut negative = Piece::default();
            self.walk(root, item, Nesting::ITEM, &mut |object, nesting| {
                for (role, piece) in &object.pieces {
                    let role = nesting.role_of(*role);
                    // A copy in the same place adds nothing, and many would take long to join.
                    let place = nesting.transform.map(|x| (x + 0.0).to_bits());
                    let role = if placed.insert((std::ptr::from_ref(piece), role, place)) {
                        role
                    } else {
                        Role::Omitted("copies that lie exactly on others")
                    };
                    match role {
                        Role::Part => positive.add(piece, &nesting.transform),
                        Role::Negative => negative.add(piece, &nesting.transform),
                        Role::Omitted(what) => *omitted.entry(what).or_insert(0usize) += 1,
                    }
                    subtracted += usize::from(role == Role::Negative);
                }
                Ok(())
            })?;
            let printed = if has_negative { fill::difference(positive, negative)? } else { positive };
            whole.add(&printed, &Nesting::ITEM.transform);
        }
        if subtracted > 0 {
            self.warnings
                .push(format!("{subtracted} meshes are a slicer's negative parts, and were cut out of the others"));
        }
        self.warnings
            .extend(omitted.iter().map(|(what, count)| format!("{count} meshes are {what}, and were left out")));
        Ok(whole)
    }

    /// Visits the object of a `placement` that stands in the model with the index `from`, and its components.
    fn walk(
        &mut self,
        from: usize,
        placement: &ObjectPlacement,
        outer: Nesting,
        visit: ObjectVisitor<'_>,
    ) -> Result<(), FormatError> {
        if outer.depth == MOST_DEPTH {
            return Err(ParseError::too_many("components one inside another", MOST_DEPTH).into());
        }
        let index = placement.path.as_deref().map_or(Ok(from), |path| self.find(path))?;
        let model = self.model(index, &SlicerParts::new())?;
        let missing = || ParseError::Missing(format!("object {}", placement.object));
        let object = model.objects.get(&placement.object).ok_or_else(missing)?;
        let mut transform = outer.transform.fixed_columns::<3>(0) * placement.transform;
        transform.set_column(3, &(transform.column(3) + outer.transform.column(3)));
        transform.fixed_columns_mut::<3>(0).scale_mut(model.unit.millimetres() / self.models[&from].unit.millimetres());
        let mut nesting = Nesting { transform, role: outer.role_of(placement.role), depth: outer.depth + 1 };
        nesting.role = nesting.role_of(object.role);
        visit(object, &nesting)?;
        object.components.iter().try_for_each(|component| self.walk(index, component, nesting, visit))
    }
}
