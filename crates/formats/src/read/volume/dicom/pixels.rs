//! The pixels of a DICOM file's frames: plain, in runs, or as JPEG.

use std::borrow::Cow;

use dicom_dictionary_std::{tags, uids};

use super::file::DicomFile;
use crate::{
    read::{
        ParseError,
        scalar::{ScalarKind, ScalarType},
    },
    text::excerpt,
};

/// How a frame's pixels are laid out.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PixelFormat {
    /// The columns and the rows.
    pub(super) size: [usize; 2],
    pub(super) scalar: ScalarType,
    /// How many of a pixel's low bits are its value. Old scanners keep overlays in the others.
    pub(super) bits: usize,
}

impl PixelFormat {
    pub(super) fn of(file: &DicomFile<'_>) -> Result<Self, ParseError> {
        let require = |tag| file.short(tag).ok_or_else(|| ParseError::Missing(format!("element {tag}")));
        if file.short(tags::SAMPLES_PER_PIXEL).is_some_and(|count| count != 1) {
            return Err(ParseError::Unsupported("a DICOM picture in colour".into()));
        }
        let allocated = require(tags::BITS_ALLOCATED)?;
        if ![8, 16, 32].contains(&allocated) {
            return Err(ParseError::Unsupported(format!("a DICOM image of {allocated}-bit pixels")));
        }
        let kind =
            if file.short(tags::PIXEL_REPRESENTATION) == Some(1) { ScalarKind::Signed } else { ScalarKind::Unsigned };
        Ok(Self {
            size: [require(tags::COLUMNS)?, require(tags::ROWS)?],
            scalar: ScalarType { kind, size: allocated / 8, is_big_endian: file.is_big_endian },
            bits: file.short(tags::BITS_STORED).unwrap_or(allocated).clamp(1, allocated),
        })
    }

    fn pixels(self) -> usize {
        self.size[0] * self.size[1]
    }

    pub(super) fn frame_bytes(self) -> usize {
        self.pixels().saturating_mul(self.scalar.size)
    }

    /// The stored value of the pixel at the start of `bytes`.
    #[inline]
    pub(super) fn value(self, bytes: &[u8]) -> f64 {
        let spare = 64 - self.bits;
        let high = (self.scalar.read(bytes) as i64) << spare;
        if self.scalar.kind == ScalarKind::Signed { (high >> spare) as f64 } else { (high as u64 >> spare) as f64 }
    }

    /// The bytes of one of the `frames` of `file`.
    pub(super) fn frame<'a>(
        self,
        file: &DicomFile<'a>,
        syntax: &str,
        frame: usize,
        frames: usize,
    ) -> Result<Cow<'a, [u8]>, ParseError> {
        let cut_off = || ParseError::cut_off(format!("the pixels of frame {}", frame + 1));
        if let [plain] = file.all(tags::PIXEL_DATA) {
            return plain.chunks_exact(self.frame_bytes()).nth(frame).map(Cow::Borrowed).ok_or_else(cut_off);
        }
        let packed = match file.fragments.len() {
            count if count == frames => file.fragments[frame].to_vec(),
            // Where frames take several fragments, each starts with JPEG's first marker.
            _ => file
                .fragments
                .chunk_by(|_, next| !next.starts_with(b"\xFF\xD8"))
                .nth(frame)
                .ok_or_else(cut_off)?
                .concat(),
        };
        let bytes = match syntax {
            uids::RLE_LOSSLESS => self.unpack_runs(&packed).ok_or_else(cut_off)?,
            uids::JPEG_BASELINE8_BIT | uids::JPEG_LOSSLESS | uids::JPEG_LOSSLESS_SV1 => self.unpack_jpeg(&packed)?,
            _ => {
                let what = format!(
                    "until a tool such as `gdcmconv --raw` unpacks it, the transfer syntax {}",
                    excerpt(syntax)
                );
                return Err(ParseError::Unsupported(what));
            }
        };
        if bytes.len() == self.frame_bytes() { Ok(bytes.into()) } else { Err(cut_off()) }
    }

    /// PS3.5, annex G: a segment of PackBits for each byte of a pixel, the highest first.
    fn unpack_runs(self, packed: &[u8]) -> Option<Vec<u8>> {
        let offsets = packed.get(4..64)?.as_chunks::<4>().0;
        let mut planes = Vec::new();
        for &offset in &offsets[..self.scalar.size] {
            let mut rest = packed.get(u32::from_le_bytes(offset) as usize..)?;
            let mut plane = Vec::new();
            while plane.len() < self.pixels() {
                match usize::from(*rest.split_off_first()?) {
                    count @ ..128 => plane.extend_from_slice(rest.split_off(..=count)?),
                    128 => {}
                    count => plane.extend(std::iter::repeat_n(*rest.split_off_first()?, 257 - count)),
                }
            }
            planes.push(plane);
        }
        Some((0..self.pixels()).flat_map(|pixel| planes.iter().rev().map(move |plane| plane[pixel])).collect())
    }

    fn unpack_jpeg(self, packed: &[u8]) -> Result<Vec<u8>, ParseError> {
        let mut decoder = jpeg_decoder::Decoder::new(packed);
        decoder.read_info().map_err(ParseError::damaged)?;
        if decoder.info().is_none_or(|info| [info.width, info.height].map(usize::from) != self.size) {
            return Err(ParseError::damaged("its JPEG is not of the size that it states"));
        }
        decoder.decode().map_err(ParseError::damaged)
    }
}
