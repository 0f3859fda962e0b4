//! Writes a file whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, ErrorKind, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

/// Replaces the file at `path` with what `write` writes. If anything fails, the old file stays whole and no other
/// file is left behind.
///
/// The bytes go to a file without a name, so even a process that is killed leaves none behind. That takes the old file's
/// name, owner, permissions and extended attributes once it is on the disk. Symbolic links are followed.
///
/// Where a new file cannot stand for the old, the finished bytes are copied into the old one: if that has other hard
/// links, has an owner who cannot be kept, or lies in a read-only folder. A pipe or a device is written directly.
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
    let path = path.as_ref();
    let old = inspect(path)?;
    let write_to = |file: &File| {
        let mut out = BufWriter::new(file);
        write(&mut out)?;
        Ok::<_, E>(out.flush()?)
    };
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return write_to(&File::create(path)?);
    }
    let target = follow_links(path);
    let (draft, is_beside) = match tempfile::tempfile_in(folder_of(&target)) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied && old.is_some() => (tempfile::tempfile()?, false),
        beside => (beside?, true),
    };
    write_to(&draft)?;
    let can_replace = is_beside && old.as_ref().is_none_or(|old| can_stand_for(&draft, old));
    Ok(if can_replace { rename(&draft, &target, old.as_ref()) } else { overwrite(&draft, &target) }?)
}

/// Fails if it is already clear that no file can be written at `path`: its folder is missing, or it is a folder, is
/// read-only or is another user's.
pub fn check_writable(path: &Path) -> io::Result<()> {
    inspect(path).map(drop)
}

/// Gives `draft` the name `target`, by way of a temporary name that lasts only a moment.
fn rename(mut draft: &File, target: &Path, old: Option<&fs::Metadata>) -> io::Result<()> {
    let inherit = |file: &File| old.into_iter().for_each(|old| inherit(file, target, old));
    let names = tempfile::Builder::new();
    inherit(draft);
    draft.sync_data()?;
    let named = match names.make_in(folder_of(target), |name| link(draft, name)) {
        Ok(linked) => linked.into_temp_path(),
        Err(_) => {
            let mut copy = names.make_in(folder_of(target), |name| File::create_new(name))?;
            inherit(copy.as_file());
            draft.rewind()?;
            io::copy(&mut draft, copy.as_file_mut())?;
            copy.as_file().sync_data()?;
            copy.into_temp_path()
        }
    };
    named.persist(target).map_err(|failure| failure.error)
}

/// Copies `draft` into the file at `target`. What makes that longer goes first, so a full disk leaves it as it was.
fn overwrite(mut draft: &File, target: &Path) -> io::Result<()> {
    let mut file = File::options().write(true).open(target)?;
    let old_length = file.seek(SeekFrom::End(0))?;
    draft.seek(SeekFrom::Start(old_length))?;
    io::copy(&mut draft, &mut file).inspect_err(|_| _ = file.set_len(old_length))?;
    draft.rewind()?;
    file.rewind()?;
    io::copy(&mut draft.take(old_length), &mut file)?;
    file.set_len(draft.metadata()?.len())?;
    file.sync_data()
}

/// Whether `old` has no other name, and `new` can be given its owner.
#[cfg(unix)]
fn can_stand_for(new: &File, old: &fs::Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(old) <= 1 && take_owner(new, old).is_ok()
}

#[cfg(not(unix))]
fn can_stand_for(_: &File, _: &fs::Metadata) -> bool {
    true
}

#[cfg(unix)]
fn take_owner(new: &File, old: &fs::Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let own = new.metadata()?;
    // Some file systems refuse even a change to the same owner.
    if (own.uid(), own.gid()) == (old.uid(), old.gid()) {
        Ok(())
    } else {
        fchown(new, Some(old.uid()), Some(old.gid()))
    }
}

/// Gives `new` what it can take of the `old` file at `path`. Some file systems have none of these to set.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
fn inherit(new: &File, path: &Path, old: &fs::Metadata) {
    #[cfg(unix)]
    let _ = take_owner(new, old);
    #[cfg(target_os = "linux")]
    copy_attributes(new, path);
    _ = new.set_permissions(old.permissions());
}

/// Copies the extended attributes, which include access control lists.
#[cfg(target_os = "linux")]
fn copy_attributes(new: &File, path: &Path) {
    use rustix::fs::{XattrFlags, fsetxattr, getxattr, listxattr};
    /// The kernel's limit on a value, and on the list of names.
    const MOST_BYTES: usize = 1 << 16;
    let mut names = vec![0; MOST_BYTES];
    let mut value = vec![0; MOST_BYTES];
    let listed = listxattr(path, &mut names[..]).unwrap_or(0);
    for name in names[..listed].split(|&byte| byte == 0).filter(|name| !name.is_empty()) {
        _ = getxattr(path, name, &mut value[..])
            .and_then(|length| fsetxattr(new, name, &value[..length], XattrFlags::empty()));
    }
}

/// Names a file that has no name. Only Linux can, and not on every file system.
#[cfg(target_os = "linux")]
fn link(file: &File, name: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    let own = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(linkat(CWD, own, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

/// The file that is at `path` now, or an error if it is already clear that none can be written there.
fn inspect(path: &Path) -> io::Result<Option<fs::Metadata>> {
    match fs::metadata(path) {
        Ok(old) if old.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(old) if old.permissions().readonly() => Err(io::Error::new(ErrorKind::PermissionDenied, "is read-only")),
        // A rename would replace a file that only another user may write.
        Ok(old) if old.is_file() => File::options().write(true).open(path).map(|_| Some(old)),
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
