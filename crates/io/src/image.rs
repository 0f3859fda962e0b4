//! Pictures from PNG files.

use std::{io, path::Path};

use formwork_formats::{png::decode_rgba, read_bytes};

use crate::FileError;

/// The pixels of a PNG file, as 8-bit RGBA.
///
/// ```
/// let mut bytes = Vec::new();
/// formwork_io::write_png(&mut bytes, 1, 1, &[[255, 0, 0]])?;
/// assert_eq!(formwork_io::Image::parse(&bytes)?.pixels(), [[255, 0, 0, 255]]);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    width: u32,
    height: u32,
    pixels: Vec<[u8; 4]>,
}

impl Image {
    /// Reads the PNG file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let path = path.as_ref();
        read_bytes(path).and_then(|bytes| Self::parse(&bytes)).map_err(|error| FileError::new(path, error))
    }

    /// Decodes a PNG of any colour type and bit depth, with up to 2²⁶ pixels.
    pub fn parse(bytes: &[u8]) -> io::Result<Self> {
        let ([width, height], pixels) = decode_rgba(bytes)?;
        Ok(Self { width, height, pixels })
    }

    /// The number of columns.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The pixels, top row first.
    pub fn pixels(&self) -> &[[u8; 4]] {
        &self.pixels
    }
}
