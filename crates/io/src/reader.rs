//! Opens a file, and the files that it names.

use std::{
    collections::{BTreeMap, HashMap},
    fs, io,
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use formwork_core::text::excerpt;
use formwork_formats::{Attributes, Columns, ParseError, Parsed, Parser, Unit, read_bytes};
use formwork_render::Camera;
use formwork_scene::{Kinds, Need, VolumeReading};

use crate::{
    Content, FileError, FileErrorKind, Input, OpenScadModel, input::IsoLevel, openscad, outlines::SceneOutlines,
};

/// How deep scenes may include each other. Reading them is recursive, so this bounds the stack.
const MOST_DEPTH: usize = 16;
/// The most bytes of included scenes, where each counts as often as it is used. Without it, a few small files that each
/// include the next many times would unfold to a huge solid.
const MOST_INCLUDED: usize = 1 << 26;

/// Which other files a scene, an OpenSCAD tree or a volume's header may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum FileAccess {
    /// Any that the program can read.
    Anywhere,
    /// Those in the first file's folder or below it, after links are followed.
    WithinFolder,
    /// None, as for scenes from strangers.
    Forbidden,
}

/// Opens files, with the settings that a file cannot state itself. [`Input::open`] uses the defaults.
///
/// ```
/// use formwork_io::{FileAccess, Reader};
///
/// let scene = br#"{"formwork": 1, "solid": {"mesh": {"path": "../secret.stl"}}}"#;
/// let error = Reader::new().with_file_access(FileAccess::Forbidden).parse("upload.json", scene).unwrap_err();
/// assert_eq!(error.to_string(), r#"upload.json: it names the file "../secret.stl", but may read no other"#);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reader {
    level: IsoLevel,
    camera: Option<Camera>,
    parser: Parser,
    access: Option<FileAccess>,
    kinds: Kinds,
    is_smooth: bool,
}

impl Reader {
    /// A reader with no settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes a sampled volume's solid at `level`. The default is halfway between its least and greatest samples.
    pub fn with_level(self, level: f64) -> Self {
        Self { level: IsoLevel { value: Some(level), ..self.level }, ..self }
    }

    /// Whether a sampled volume's solid is below the level, as for a signed distance. By default it is above.
    pub fn with_inside_below(self, is_below: bool) -> Self {
        Self { level: IsoLevel { is_below, ..self.level }, ..self }
    }

    /// Takes the solid of one `label` of a segmentation: a number, or a segment's name. By default all labels count.
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { parser: self.parser.with_label(label), ..self }
    }

    /// Whether a NRRD volume in RAS is turned to LPS, in which all other scans are. By default it stays, with a warning.
    pub fn with_lps(self, wants_lps: bool) -> Self {
        Self { parser: self.parser.with_lps(wants_lps), ..self }
    }

    /// Takes a table's coordinates from the three [axes](Columns::with_axes) of `columns`.
    pub fn with_columns(self, columns: Columns) -> Self {
        Self { parser: self.parser.with_columns(columns), ..self }
    }

    /// Reads a range image as the cloud of points that `camera` saw.
    pub fn with_camera(self, camera: Camera) -> Self {
        Self { camera: Some(camera), parser: self.parser.with_ranges_expected(true), ..self }
    }

    /// Sets the length that 1 stands for in a range image. The default is what a PNG states or else 0.001, and 1 for an
    /// array.
    pub fn with_range_step(self, step: f64) -> Self {
        Self { parser: self.parser.with_range_step(step), ..self }
    }

    /// Sets which other files may be read. By default a file may name any, and bytes in memory none.
    pub fn with_file_access(self, access: FileAccess) -> Self {
        Self { access: Some(access), ..self }
    }

    /// Lets scenes use your own `kinds` of solid.
    pub fn with_kinds(self, kinds: Kinds) -> Self {
        Self { kinds, ..self }
    }

    /// Whether what is round in an [OpenSCAD tree](OpenScadModel) is truly round, unless its `$fn` is 12 or less. By
    /// default it has the sides that OpenSCAD gives it.
    pub fn with_smooth(self, is_smooth: bool) -> Self {
        Self { is_smooth, ..self }
    }

    /// Reads and parses a file of up to 4 GiB, and those that it names. A DICOM series is read from its folder, or
    /// from any of its files.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Input, FileError> {
        let path = path.as_ref();
        self.start(
            path,
            read_unless_folder(path).map_err(|error| FileError::new(path, error))?.as_deref(),
            FileAccess::Anywhere,
        )
    }

    /// Parses a file that is in memory. `name` stands for it in errors, and other files are sought beside it.
    pub fn parse(&self, name: impl AsRef<Path>, bytes: &[u8]) -> Result<Input, FileError> {
        self.start(name.as_ref(), Some(bytes), FileAccess::Forbidden)
    }

    fn start(&self, path: &Path, bytes: Option<&[u8]>, default: FileAccess) -> Result<Input, FileError> {
        let resolver = PathResolver { access: self.access.unwrap_or(default), first: path };
        let mut loader = IncludeLoader { resolver, reader: self, open: Vec::new(), done: HashMap::new() };
        let (mut input, _) =
            loader.parse(path, bytes, self.parser.clone().with_volume_expected(self.level != IsoLevel::default()))?;
        if let Some(camera) = &self.camera {
            input = input.seen_by(camera);
        }
        input.level = self.level;
        if let Some(warning) = self.level.warning(&input.content) {
            input.warnings.push(warning);
        }
        Ok(input)
    }
}

fn read_unless_folder(path: &Path) -> io::Result<Option<Vec<u8>>> {
    if path.is_dir() { Ok(None) } else { read_bytes(path).map(Some) }
}

/// Gives the bytes of a file that another names.
pub(crate) type Fetch<'a> = &'a dyn Fn(&str) -> Result<Vec<u8>, FileErrorKind>;

/// Finds the files that another names, and refuses those that the [`FileAccess`] does not allow.
#[derive(Clone, Copy)]
struct PathResolver<'a> {
    access: FileAccess,
    /// The file that the caller opened.
    first: &'a Path,
}

impl PathResolver<'_> {
    /// The bytes of the file that `name` stands for in the file at `from`.
    fn read(self, from: &Path, name: &str) -> Result<Vec<u8>, FileErrorKind> {
        let (path, canonical) = self.resolve(from, name, false)?;
        read_bytes(&canonical).map_err(|error| in_named_file(&path, error))
    }

    /// The file that `name` stands for in the file at `from`: its path for messages, and its canonical one.
    fn resolve(self, from: &Path, name: &str, may_be_folder: bool) -> Result<(PathBuf, PathBuf), FileErrorKind> {
        let refusal = || FileErrorKind::Access { name: excerpt(name), access: self.access };
        // Scenes from Windows separate their folders with backslashes.
        let relative = PathBuf::from(name.replace('\\', "/"));
        let path = from.with_file_name("").join(&relative);
        let canonical = match self.access {
            FileAccess::Forbidden => return Err(refusal()),
            FileAccess::Anywhere => fs::canonicalize(&path).map_err(|error| in_named_file(&path, error))?,
            FileAccess::WithinFolder => {
                let folder = fs::canonicalize(self.first.with_file_name("."))?;
                let goes_down =
                    relative.components().all(|step| matches!(step, Component::Normal(_) | Component::CurDir));
                match fs::canonicalize(&path) {
                    Ok(canonical) if canonical.starts_with(folder) => canonical,
                    // Only a path that stays in the folder gets the system's error. For any other, that would reveal
                    // whether a file outside exists.
                    Err(error) if goes_down => return Err(in_named_file(&path, error)),
                    _ => return Err(refusal()),
                }
            }
        };
        // A pipe or a device could keep the reader waiting.
        if canonical.is_file() || may_be_folder && canonical.is_dir() {
            Ok((path, canonical))
        } else {
            Err(in_named_file(&path, io::Error::other("is not a plain file")))
        }
    }
}

/// The error for a fault in the file at `path`, which another file names.
pub(crate) fn in_named_file(path: impl Into<PathBuf>, kind: impl Into<FileErrorKind>) -> FileErrorKind {
    FileErrorKind::Named(FileError::new(path, kind))
}

/// Reads a file and, recursively, the files that it names. Each is read once.
struct IncludeLoader<'a> {
    resolver: PathResolver<'a>,
    reader: &'a Reader,
    /// The canonical paths of the scenes that are being read, one inside another.
    open: Vec<PathBuf>,
    /// Each file that has been read, with the bytes of scenes that it unfolds to.
    done: HashMap<(PathBuf, Option<VolumeReading>), (Arc<Input>, usize)>,
}

impl IncludeLoader<'_> {
    /// The input, and the bytes of scenes that it unfolds to. A folder has no `bytes`.
    fn parse(&mut self, path: &Path, bytes: Option<&[u8]>, parser: Parser) -> Result<(Input, usize), FileError> {
        self.parse_within(path, bytes, parser).map_err(|kind| FileError::new(path, kind))
    }

    fn parse_within(
        &mut self,
        path: &Path,
        bytes: Option<&[u8]>,
        parser: Parser,
    ) -> Result<(Input, usize), FileErrorKind> {
        let mut warnings = Vec::new();
        let mut attributes = Attributes::default();
        let (content, unit) = self.content(path, bytes, parser, &mut attributes, &mut warnings)?;
        let mut named = BTreeMap::new();
        let mut included = 0;
        let mut outlines = SceneOutlines::default();
        let needs = if let Content::Scene(scene) = &content { scene.needs() } else { Vec::new() };
        for need in needs {
            let Need::Solid(name, reading) = need else {
                outlines.read(need, &|name| self.resolver.read(path, name), &mut warnings)?;
                continue;
            };
            let (input, size) = self.open_named(path, name, reading, &mut warnings)?;
            named.insert((name.to_owned(), reading), input);
            included += size;
            if included > MOST_INCLUDED {
                return Err(ParseError::too_many("bytes of included scenes", MOST_INCLUDED).into());
            }
        }
        let own = if matches!(content, Content::Scene(_)) { bytes.map_or(0, <[u8]>::len) } else { 0 };
        let kinds = self.reader.kinds.clone();
        Ok((
            Input {
                path: path.into(),
                content,
                unit,
                attributes,
                warnings,
                level: IsoLevel::default(),
                named,
                outlines,
                kinds,
            },
            own + included,
        ))
    }

    /// What the file holds, and the unit that it states.
    fn content(
        &self,
        path: &Path,
        bytes: Option<&[u8]>,
        parser: Parser,
        attributes: &mut Attributes,
        warnings: &mut Vec<String>,
    ) -> Result<(Content, Option<Unit>), FileErrorKind> {
        // The names in a folder are taken as if a file in it gave them.
        let from = if bytes.is_some() { path } else { &path.join("file") };
        let fetch = |name: &str| self.resolver.read(from, name);
        let fetch_for_parser = |name: &str| fetch(name).map_err(io::Error::other);
        let parser = parser.with_folder_listed(self.resolver.access != FileAccess::Forbidden && path.exists());
        let Parsed { content, unit, warnings: said, .. } = match bytes {
            None => parser.parse_folder(path, &fetch_for_parser)?,
            Some(_) if openscad::is_program(path) => return Err(FileErrorKind::OpenScadProgram(path.into())),
            Some(bytes) if openscad::is_tree(path, bytes) => {
                return Ok((
                    Content::OpenScad(OpenScadModel::parse(bytes, self.reader.is_smooth, &fetch, warnings)?),
                    None,
                ));
            }
            Some(bytes) => parser.parse_with(path, bytes, &fetch_for_parser)?,
        };
        warnings.extend(said);
        Ok((Content::new(content, attributes, warnings)?, unit))
    }

    fn open_named(
        &mut self,
        from: &Path,
        name: &str,
        reading: Option<VolumeReading>,
        warnings: &mut Vec<String>,
    ) -> Result<(Arc<Input>, usize), FileErrorKind> {
        let (path, canonical) = self.resolver.resolve(from, name, reading.is_some())?;
        if let Some(done) = self.done.get(&(canonical.clone(), reading)) {
            return Ok(done.clone());
        }
        if self.open.contains(&canonical) || fs::canonicalize(self.resolver.first).is_ok_and(|first| first == canonical)
        {
            return Err(FileErrorKind::IncludesItself(path));
        }
        if self.open.len() == MOST_DEPTH {
            return Err(ParseError::too_many("scenes one inside another", MOST_DEPTH).into());
        }
        let bytes = read_unless_folder(&canonical).map_err(|error| in_named_file(&path, error))?;
        // The caller's settings are for the first file. A node has its own.
        let mut parser = Parser::new();
        if let Some(VolumeReading { label, wants_lps }) = reading {
            parser = label.iter().fold(parser, |parser, label| parser.with_label(label.to_string()));
            parser = parser.with_volume_expected(true).with_lps(wants_lps);
        }
        self.open.push(canonical.clone());
        let (input, size) = self.parse(&path, bytes.as_deref(), parser).map_err(FileErrorKind::Named)?;
        self.open.pop();
        warnings.extend(input.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        Ok(self.done.entry((canonical, reading)).or_insert((Arc::new(input), size)).clone())
    }
}
