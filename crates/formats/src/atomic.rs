//! Writes a file whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, ErrorKind, Write},
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

/// Replaces the file at `path` with what `write` writes. If anything fails, the old file stays whole and no other
/// file is left behind.
///
/// The bytes go to a temporary file in the same folder, which takes the name once it is on the disk. Symbolic links are
/// followed, and an old file's permissions are kept. A pipe or a device is written in place.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("note.txt");
/// formwork_formats::replace_file(&path, |out| out.write_all(b"whole"))?;
/// assert!(formwork_formats::replace_file(&path, |_| Err(std::io::Error::other("no ink"))).is_err());
/// assert_eq!(std::fs::read(&path)?, b"whole");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn replace_file<E: From<io::Error>>(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let replacement = Replacement::begin(path.as_ref())?;
    let mut out = BufWriter::new(replacement.file());
    write(&mut out)?;
    out.flush()?;
    drop(out);
    Ok(replacement.commit()?)
}

/// Fails if it is already clear that no file can be written at `path`: its folder is missing, or it is a folder or
/// read-only.
pub fn check_writable(path: &Path) -> io::Result<()> {
    inspect(path).map(drop)
}

/// Where the new bytes go.
enum Replacement {
    /// A pipe or a device.
    InPlace(File),
    /// A file that takes the name `target` when it is whole, and is removed if it is dropped before that.
    Temporary { file: NamedTempFile, target: PathBuf },
}

impl Replacement {
    fn begin(path: &Path) -> io::Result<Self> {
        let old = inspect(path)?;
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(Self::InPlace(File::create(path)?));
        }
        let target = follow_links(path);
        let file = tempfile::Builder::new().make_in(folder_of(&target), |name| File::create_new(name))?;
        if let Some(old) = old {
            // Some file systems have no permissions to set.
            _ = file.as_file().set_permissions(old.permissions());
        }
        Ok(Self::Temporary { file, target })
    }

    fn file(&self) -> &File {
        match self {
            Self::InPlace(file) => file,
            Self::Temporary { file, .. } => file.as_file(),
        }
    }

    fn commit(self) -> io::Result<()> {
        if let Self::Temporary { file, target } = self {
            file.as_file().sync_data()?;
            file.persist(target).map_err(|failure| failure.error)?;
        }
        Ok(())
    }
}

/// The file that is at `path` now, or an error if it is already clear that none can be written there.
fn inspect(path: &Path) -> io::Result<Option<fs::Metadata>> {
    match fs::metadata(path) {
        Ok(old) if old.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(old) if old.permissions().readonly() => Err(io::Error::new(ErrorKind::PermissionDenied, "is read-only")),
        Ok(old) => Ok(Some(old)),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
        Err(_) if folder_of(path).is_dir() => Ok(None),
        Err(_) => Err(io::Error::new(ErrorKind::NotFound, format!("there is no folder {}", folder_of(path).display()))),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Unlike `canonicalize`, this follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    /// This ends a cycle of links. It is above the 40 that Linux follows.
    const MOST_LINKS: usize = 64;
    let next = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MOST_LINKS).last().unwrap_or_default()
}
