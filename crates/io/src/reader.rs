//! Opens a file, and the files that it names.

use std::{
    collections::{BTreeMap, HashMap},
    io,
    panic::{RefUnwindSafe, UnwindSafe},
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use formwork_core::text::excerpt;
use formwork_formats::{Attributes, Columns, Disk, ParseError, Parsed, Parser, Resolver, Unit};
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
    /// Any that the [`Resolver`] gives.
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
    resolver: Option<Arc<dyn Resolver>>,
    kinds: Kinds,
    is_smooth: bool,
}

// Only the resolver, as a trait object, would keep a reader out of `catch_unwind`.
impl UnwindSafe for Reader {}
impl RefUnwindSafe for Reader {}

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

    /// Takes all files and fonts from `resolver`. The default is the [`Disk`].
    ///
    /// ```
    /// use formwork_core::{Point, Solid};
    /// use formwork_io::{MemoryFiles, Reader};
    ///
    /// let mut files = MemoryFiles::new();
    /// files.insert("parts/ball.json", r#"{"formwork": 1, "solid": {"sphere": {"radius": 2}}}"#);
    /// files.insert("main.json", r#"{"formwork": 1, "solid": {"include": {"path": "parts/ball.json"}}}"#);
    /// let solid = Reader::new().with_resolver(files).open("main.json")?.to_solid()?;
    /// assert_eq!(solid.value(Point::origin()), -2.0);
    /// # Ok::<(), formwork_io::FileError>(())
    /// ```
    pub fn with_resolver(self, resolver: impl Resolver + 'static) -> Self {
        Self { resolver: Some(Arc::new(resolver)), ..self }
    }

    /// Sets which other files may be read. By default any may, but bytes in memory name none unless a resolver was given.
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
        let bytes = read_unless_folder(self.resolver(), path).map_err(|error| FileError::new(path, error))?;
        self.start(path, bytes.as_deref(), FileAccess::Anywhere)
    }

    /// Parses a file that is in memory. `name` stands for it in errors, and other files are sought beside it.
    pub fn parse(&self, name: impl AsRef<Path>, bytes: &[u8]) -> Result<Input, FileError> {
        let default = if self.resolver.is_some() { FileAccess::Anywhere } else { FileAccess::Forbidden };
        self.start(name.as_ref(), Some(bytes), default)
    }

    fn resolver(&self) -> &dyn Resolver {
        self.resolver.as_deref().unwrap_or(&Disk)
    }

    fn start(&self, path: &Path, bytes: Option<&[u8]>, default: FileAccess) -> Result<Input, FileError> {
        let access = self.access.unwrap_or(default);
        let files = NamedFiles { resolver: self.resolver(), access, first: path, from: path };
        let mut loader = IncludeLoader { files, reader: self, open: Vec::new(), done: HashMap::new() };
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

/// The files that the one at `from` may name. Those that the [`FileAccess`] does not allow are refused.
#[derive(Clone, Copy)]
pub(crate) struct NamedFiles<'a> {
    pub(crate) resolver: &'a dyn Resolver,
    access: FileAccess,
    /// The file that the caller opened.
    first: &'a Path,
    from: &'a Path,
}

impl NamedFiles<'_> {
    /// The bytes of the file that `name` stands for.
    pub(crate) fn read(self, name: &str) -> Result<Vec<u8>, FileErrorKind> {
        let (path, canonical) = self.resolve(name, false)?;
        self.resolver.read(&canonical).map_err(|error| in_named_file(&path, error))
    }

    /// The file that `name` stands for: its path for messages, and its canonical one.
    fn resolve(self, name: &str, may_be_folder: bool) -> Result<(PathBuf, PathBuf), FileErrorKind> {
        let refusal = || FileErrorKind::Access { name: excerpt(name), access: self.access };
        // Scenes from Windows separate their folders with backslashes.
        let relative = PathBuf::from(name.replace('\\', "/"));
        let path = self.from.with_file_name("").join(&relative);
        let canonical = match self.access {
            FileAccess::Forbidden => return Err(refusal()),
            FileAccess::Anywhere => self.resolver.canonical(&path).map_err(|error| in_named_file(&path, error))?,
            FileAccess::WithinFolder => {
                let folder = self.resolver.canonical(&self.first.with_file_name("."))?;
                match self.resolver.canonical(&path) {
                    Ok(canonical) if canonical.strip_prefix(folder).is_ok_and(goes_down) => canonical,
                    // Only a path that stays in the folder gets the system's error. For any other, that would reveal
                    // whether a file outside exists.
                    Err(error) if goes_down(&relative) => return Err(in_named_file(&path, error)),
                    _ => return Err(refusal()),
                }
            }
        };
        // A pipe or a device could keep the reader waiting.
        if self.resolver.is_file(&canonical) || may_be_folder && self.resolver.is_folder(&canonical) {
            Ok((path, canonical))
        } else {
            Err(in_named_file(&path, io::Error::other("is not a plain file")))
        }
    }
}

fn goes_down(path: &Path) -> bool {
    path.components().all(|step| matches!(step, Component::Normal(_) | Component::CurDir))
}

fn read_unless_folder(resolver: &dyn Resolver, path: &Path) -> io::Result<Option<Vec<u8>>> {
    if resolver.is_folder(path) { Ok(None) } else { resolver.read(path).map(Some) }
}

/// The error for a fault in the file at `path`, which another file names.
pub(crate) fn in_named_file(path: impl Into<PathBuf>, kind: impl Into<FileErrorKind>) -> FileErrorKind {
    FileErrorKind::Named(FileError::new(path, kind))
}

/// Reads a file and, recursively, the files that it names. Each is read once.
struct IncludeLoader<'a> {
    files: NamedFiles<'a>,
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
                outlines.read(need, NamedFiles { from: path, ..self.files }, &mut warnings)?;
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
        let files = NamedFiles { from, ..self.files };
        let fetch = |name: &str| files.read(name).map_err(io::Error::other);
        let may_list = bytes.is_none() || files.access != FileAccess::Forbidden && files.resolver.is_file(path);
        let Parsed { content, unit, warnings: said, .. } = match bytes {
            Some(_) if openscad::is_program(path) => return Err(FileErrorKind::OpenScadProgram(path.into())),
            Some(bytes) if openscad::is_tree(path, bytes) => {
                return Ok((
                    Content::OpenScad(OpenScadModel::parse(bytes, self.reader.is_smooth, files, warnings)?),
                    None,
                ));
            }
            _ => parser.parse_file_or_folder(path, bytes, &fetch, may_list.then_some(files.resolver))?,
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
        let files = NamedFiles { from, ..self.files };
        let (path, canonical) = files.resolve(name, reading.is_some())?;
        if let Some(done) = self.done.get(&(canonical.clone(), reading)) {
            return Ok(done.clone());
        }
        if self.open.contains(&canonical) || files.resolver.canonical(files.first).is_ok_and(|first| first == canonical)
        {
            return Err(FileErrorKind::IncludesItself(path));
        }
        if self.open.len() == MOST_DEPTH {
            return Err(ParseError::too_many("scenes one inside another", MOST_DEPTH).into());
        }
        let bytes = read_unless_folder(files.resolver, &canonical).map_err(|error| in_named_file(&path, error))?;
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
