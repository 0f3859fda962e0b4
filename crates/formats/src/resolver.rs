//! Where files come from: the disk, memory, or a place of the caller's own.

use std::{
    collections::BTreeMap,
    fmt,
    fs::{self, File},
    io::{self, Read},
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use crate::read_bytes;
#[cfg(feature = "text")]
use crate::{Font, FontError, Fonts};

/// Gives a reader its files: the first, and all that it names. Only [`read`](Self::read) must be written.
///
/// A name within a file arrives joined to that file's folder, with `/` for any `\`, and then made
/// [canonical](Self::canonical).
///
/// ```
/// use std::{io, path::Path};
///
/// #[derive(Debug)]
/// struct Library;
///
/// impl formwork_formats::Resolver for Library {
///     fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
///         match path.to_str() {
///             Some("parts/ball.json") => Ok(br#"{"formwork": 1, "solid": {"sphere": {"radius": 1}}}"#.into()),
///             _ => Err(io::ErrorKind::NotFound.into()),
///         }
///     }
/// }
/// ```
pub trait Resolver: fmt::Debug + Send + Sync {
    /// The bytes of the file at `path`.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// Up to `count` bytes from the start of the file, by which the files of a DICOM series are told from others.
    fn read_start(&self, path: &Path, count: usize) -> io::Result<Vec<u8>> {
        let mut bytes = self.read(path)?;
        bytes.truncate(count);
        Ok(bytes)
    }

    /// The one path that all ways to a file share. By default each `.` and `..` is worked out from the text alone.
    fn canonical(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(normalized(path))
    }

    /// Whether `path` is a plain file. No other kind may be named. By default all but folders are.
    fn is_file(&self, path: &Path) -> bool {
        !self.is_folder(path)
    }

    /// Whether `path` is a folder, which is read as a DICOM series. By default there are none.
    fn is_folder(&self, _path: &Path) -> bool {
        false
    }

    /// The names of the plain files in a folder, in any order. By default there are none.
    fn list(&self, _folder: &Path) -> io::Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// The font that a text names by its `family` and `style`. By default it is an [installed](Font::find) one.
    #[cfg(feature = "text")]
    fn font(&self, family: &str, style: &str) -> Result<Font, FontError> {
        Font::find(family, style)
    }
}

fn normalized(path: &Path) -> PathBuf {
    let mut steps = Vec::new();
    for step in path.components() {
        match (step, steps.last()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = steps.pop(),
            _ => steps.push(step),
        }
    }
    PathBuf::from_iter(steps)
}

/// The machine's files and installed fonts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disk;

impl Resolver for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        read_bytes(path)
    }

    fn read_start(&self, path: &Path, count: usize) -> io::Result<Vec<u8>> {
        let mut start = Vec::new();
        File::open(path)?.take(count as u64).read_to_end(&mut start)?;
        Ok(start)
    }

    fn canonical(&self, path: &Path) -> io::Result<PathBuf> {
        fs::canonicalize(path)
    }

    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn is_folder(&self, path: &Path) -> bool {
        path.is_dir()
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in folder.read_dir()? {
            let entry = entry?;
            names.extend(entry.file_name().into_string().ok().filter(|_| entry.path().is_file()));
        }
        Ok(names)
    }
}

/// Files in memory, such as those that were dropped on a web page. A clone shares their bytes.
///
/// A text finds its font by family among those that end in `.ttf`, `.otf`, `.ttc` or `.otc`, and nowhere else.
///
/// ```
/// use formwork_formats::{MemoryFiles, Resolver};
///
/// let mut files = MemoryFiles::new();
/// files.insert("scans/head.raw", [1, 2, 3]);
/// assert_eq!(files.read("scans/../scans/head.raw".as_ref())?, [1, 2, 3]);
/// assert_eq!(files.list("scans".as_ref())?, ["head.raw"]);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct MemoryFiles(BTreeMap<PathBuf, Arc<Vec<u8>>>);

impl MemoryFiles {
    /// No files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file, in place of any that has its `path`.
    pub fn insert(&mut self, path: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) {
        self.0.insert(normalized(path.as_ref()), Arc::new(bytes.into()));
    }

    fn bytes(&self, path: &Path) -> io::Result<&[u8]> {
        let missing = || io::Error::new(io::ErrorKind::NotFound, "no such file was given");
        Ok(self.0.get(&normalized(path)).ok_or_else(missing)?)
    }
}

impl Resolver for MemoryFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = self.bytes(path)?;
        formwork_core::memory::check("the file", bytes.len() as f64)?;
        Ok(bytes.to_vec())
    }

    fn is_folder(&self, path: &Path) -> bool {
        let folder = normalized(path);
        !self.0.contains_key(&folder) && self.0.keys().any(|file| file.starts_with(&folder))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        let folder = normalized(folder);
        let within = self.0.keys().filter(|file| file.parent() == Some(&folder));
        Ok(within.filter_map(|file| Some(file.file_name()?.to_str()?.to_owned())).collect())
    }

    #[cfg(feature = "text")]
    fn font(&self, family: &str, style: &str) -> Result<Font, FontError> {
        let is_font = |path: &Path| ["ttf", "otf", "ttc", "otc"].contains(&crate::read::extension(path).as_str());
        let files = self.0.iter().filter(|(path, _)| is_font(path));
        files.fold(Fonts::new(), |fonts, (_, bytes)| fonts.with_bytes(bytes.clone())).find(family, style)
    }
}

impl fmt::Debug for MemoryFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}
