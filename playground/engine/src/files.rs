//! The files that the user has dropped on the page.

use std::io;

use formwork::io::Reader;

use crate::host;

pub(crate) fn bytes(name: &str) -> io::Result<Vec<u8>> {
    host::read_file(name).ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "drop this file on the page"))
}

/// A reader that finds those files, and no others.
pub(crate) fn reader() -> Reader {
    let _ = host::file_names();
    Reader::new()
}
