//! Brings a file's samples into a volume in their own type, with no copy on the way.

use std::io::{ErrorKind, Read};

use formwork_blobby::{SampleType, Volume};
use formwork_core::memory;

use crate::read::{
    ParseError,
    gzip::Stream,
    scalar::{ScalarKind, ScalarType},
};

/// The number of samples, unless it passes the limit.
pub(super) fn count(sizes: [usize; 3]) -> Result<usize, ParseError> {
    match sizes.iter().fold(1usize, |count, &size| count.saturating_mul(size)) {
        count @ ..=Volume::MAX_SAMPLES => Ok(count),
        _ => Err(ParseError::too_many("samples", Volume::MAX_SAMPLES)),
    }
}

/// An empty list with room for the samples, if they fit in memory.
pub(super) fn reserved<T>(sizes: [usize; 3]) -> Result<Vec<T>, ParseError> {
    let count = count(sizes)?;
    memory::check("the volume's samples", count as f64 * size_of::<T>() as f64)?;
    Ok(Vec::with_capacity(count))
}

/// The index of each sample, with x fastest.
pub(in crate::read) fn indices([x, y, z]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..z).flat_map(move |k| (0..y).flat_map(move |j| (0..x).map(move |i| [i, j, k])))
}

pub(super) fn from_stream(
    stream: &mut Stream<'_>,
    scalar: ScalarType,
    sizes: [usize; 3],
) -> Result<Volume, ParseError> {
    let count = count(sizes)?;
    let cut_off = || ParseError::cut_off(format!("the last of the {count} samples"));
    if stream.most_bytes() / scalar.size < count {
        return Err(cut_off());
    }
    from_bytes(scalar, sizes, &mut |bytes| {
        let failed = |error: std::io::Error| {
            if error.kind() == ErrorKind::UnexpectedEof { cut_off() } else { ParseError::damaged(error) }
        };
        stream.read_exact(bytes).map_err(failed)
    })
}

/// Fills a buffer with the bytes of the next samples.
type Fill<'a> = &'a mut dyn FnMut(&mut [u8]) -> Result<(), ParseError>;

/// The volume whose samples `fill` gives, a few at a time.
pub(in crate::read) fn from_bytes(scalar: ScalarType, sizes: [usize; 3], fill: Fill<'_>) -> Result<Volume, ParseError> {
    let source = SampleSource { sizes, is_big_endian: scalar.is_big_endian, fill };
    let in_little_endian = ScalarType { is_big_endian: false, ..scalar };
    match (scalar.kind, scalar.size) {
        (ScalarKind::Unsigned, 1) => source.collect(u8::from_le_bytes),
        (ScalarKind::Unsigned, 2) => source.collect(u16::from_le_bytes),
        (ScalarKind::Unsigned, 4) => source.collect(u32::from_le_bytes),
        (ScalarKind::Signed, 1) => source.collect(i8::from_le_bytes),
        (ScalarKind::Signed, 2) => source.collect(i16::from_le_bytes),
        (ScalarKind::Signed, 4) => source.collect(i32::from_le_bytes),
        (ScalarKind::Float, 4) => source.collect(f32::from_le_bytes),
        // A volume has no halves, and no integers of 64 bits.
        (_, 2) => source.collect(|bytes: [u8; 2]| in_little_endian.read(&bytes) as f32),
        _ => source.collect(|bytes: [u8; 8]| in_little_endian.read(&bytes)),
    }
}

struct SampleSource<'a> {
    sizes: [usize; 3],
    is_big_endian: bool,
    fill: Fill<'a>,
}

impl SampleSource<'_> {
    fn collect<T: SampleType, const N: usize>(
        self,
        from_little_endian: impl Fn([u8; N]) -> T,
    ) -> Result<Volume, ParseError> {
        /// The samples that are converted at once. Their bytes stay in a core's cache.
        const BATCH: usize = 1 << 14;
        let count = count(self.sizes)?;
        let mut samples = reserved(self.sizes)?;
        let mut buffer = vec![[0; N]; BATCH.min(count)];
        while samples.len() < count {
            let batch = &mut buffer[..BATCH.min(count - samples.len())];
            (self.fill)(batch.as_flattened_mut())?;
            if self.is_big_endian {
                batch.iter_mut().for_each(|bytes| bytes.reverse());
            }
            samples.extend(batch.iter().map(|&bytes| from_little_endian(bytes)));
        }
        Ok(Volume::from_samples(self.sizes, samples)?)
    }
}
