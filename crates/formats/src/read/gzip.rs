//! Data that may be packed, and are unpacked only as memory allows.

use std::io::{self, Read};

use flate2::bufread::GzDecoder;
use formwork_core::memory;

use super::{MAX_BYTES, ParseError};

pub(super) const MAGIC: &[u8] = b"\x1f\x8b\x08";
/// Deflate packs by at most this ratio.
const MOST_RATIO: usize = 1032;

/// Bytes as they are, or all the members of a gzip file. White space may follow those, since an editor may add a line end.
pub(super) enum Stream<'a> {
    Plain(&'a [u8]),
    Gzip(Box<GzDecoder<&'a [u8]>>),
}

impl<'a> Stream<'a> {
    pub(super) fn new(bytes: &'a [u8], is_gzip: bool) -> Self {
        if is_gzip { Self::Gzip(Box::new(GzDecoder::new(bytes))) } else { Self::Plain(bytes) }
    }

    /// Unpacks `bytes` if they start as gzip does.
    pub(super) fn sniffed(bytes: &'a [u8]) -> Self {
        Self::new(bytes, bytes.starts_with(MAGIC))
    }

    /// A bound on the bytes that are left, by which a false count is refused before it takes memory.
    pub(super) fn most_bytes(&self) -> usize {
        /// The decoder may hold this many bytes that it has not yet given.
        const BUFFERED: usize = 1 << 16;
        match self {
            Self::Plain(bytes) => bytes.len(),
            Self::Gzip(decoder) => decoder.get_ref().len().saturating_mul(MOST_RATIO).saturating_add(BUFFERED),
        }
    }

    /// Passes over up to `count` bytes, and tells how many there were.
    pub(super) fn skip(&mut self, count: usize) -> Result<usize, ParseError> {
        let count = MAX_BYTES.min(count as u64);
        Ok(io::copy(&mut self.take(count), &mut io::sink()).map_err(ParseError::damaged)? as usize)
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self {
                Self::Plain(bytes) => return bytes.read(buffer),
                Self::Gzip(decoder) => match decoder.read(buffer)? {
                    0 if !buffer.is_empty() && !decoder.get_ref().trim_ascii_start().is_empty() => {
                        **decoder = GzDecoder::new(*decoder.get_ref());
                    }
                    count => return Ok(count),
                },
            }
        }
    }
}

/// Unpacks up to `limit` bytes. Memory grows only as they come.
pub(super) fn read_limited(mut packed: impl Read, limit: u64) -> Result<Vec<u8>, ParseError> {
    let mut bytes = Vec::new();
    loop {
        // Growing by a quarter leaves little unused, and copies each byte only a few times.
        let step = (bytes.len() / 4).max(1 << 16);
        memory::check("the unpacked file", step as f64)?;
        bytes.try_reserve_exact(step).map_err(|_| ParseError::too_many("bytes when unpacked", bytes.len()))?;
        let start = bytes.len();
        bytes.resize(start + step, 0);
        let mut rest = &mut bytes[start..];
        let read = io::copy(&mut packed.by_ref().take(step as u64), &mut rest).map_err(ParseError::damaged)? as usize;
        bytes.truncate(start + read);
        if bytes.len() as u64 > limit {
            return Err(ParseError::too_many("bytes when unpacked", limit as usize));
        }
        if read < step {
            bytes.shrink_to_fit();
            return Ok(bytes);
        }
    }
}

pub(crate) fn gunzip(bytes: &[u8]) -> Result<Vec<u8>, ParseError> {
    read_limited(Stream::new(bytes, true), MAX_BYTES)
}
