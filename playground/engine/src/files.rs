//! The files that the user has dropped on the page. The worker holds them, and only those that are named are read.

use std::{io, path::Path};

use formwork::{
    formats::{Font, FontError},
    io::{MemoryFiles, Reader, Resolver},
};

use crate::host;

#[derive(Debug)]
pub(crate) struct DroppedFiles;

impl DroppedFiles {
    pub(crate) fn reader() -> Reader {
        Reader::new().with_resolver(Self)
    }
}

impl Resolver for DroppedFiles {
    /// A browser does not tell which folder a file came from, so only its name counts.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let missing = || io::Error::new(io::ErrorKind::NotFound, "drop this file on the page");
        host::read_file(&path.file_name().unwrap_or_default().to_string_lossy()).ok_or_else(missing)
    }

    fn list(&self, _: &Path) -> io::Result<Vec<String>> {
        Ok(host::file_names())
    }

    fn font(&self, family: &str, style: &str) -> Result<Font, FontError> {
        let mut fonts = MemoryFiles::new();
        for name in host::file_names().iter().filter(|name| is_font(name.as_ref())) {
            fonts.insert(name, host::read_file(name).unwrap_or_default());
        }
        fonts.font(family, style)
    }
}

pub(crate) fn is_font(path: &Path) -> bool {
    matches!(extension(path).as_str(), "ttf" | "otf" | "ttc" | "otc")
}

/// In lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
