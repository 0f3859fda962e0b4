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
pub(super) fn indices([x, y, z]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..z).flat_map(move |k| (0..y).flat_map(move |j| (0..x).map(move |i| [i, j, k])))
}

/// The volume whose samples come next in `stream`, with x fastest.
pub(in crate::read) fn from_stream(
    stream: &mut Stream<'_>,
    scalar: ScalarType,
    sizes: [usize; 3],
) -> Result<Volume, ParseError> {
    if stream.most_bytes() / scalar.size < count(sizes)? {
        return Err(cut_off(sizes));
    }
    read(SampleBytes::Stream(stream), scalar, sizes)
}

/// The volume whose samples are in `bytes`, with z fastest. There must be enough of them, and at least one.
pub(in crate::read) fn from_transposed(
    bytes: &[u8],
    scalar: ScalarType,
    sizes: [usize; 3],
) -> Result<Volume, ParseError> {
    read(SampleBytes::Transposed(bytes), scalar, sizes)
}

fn cut_off([x, y, z]: [usize; 3]) -> ParseError {
    ParseError::cut_off(format!("the last of the {x}x{y}x{z} samples"))
}

fn read(bytes: SampleBytes<'_, '_>, scalar: ScalarType, sizes: [usize; 3]) -> Result<Volume, ParseError> {
    let source = SampleSource { bytes, sizes, is_big_endian: scalar.is_big_endian };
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

enum SampleBytes<'a, 'b> {
    Stream(&'a mut Stream<'b>),
    Transposed(&'a [u8]),
}

struct SampleSource<'a, 'b> {
    bytes: SampleBytes<'a, 'b>,
    sizes: [usize; 3],
    is_big_endian: bool,
}

impl SampleSource<'_, '_> {
    fn collect<T: SampleType, const N: usize>(
        self,
        from_little_endian: impl Fn([u8; N]) -> T,
    ) -> Result<Volume, ParseError> {
        /// The samples that are read from a stream at once. Their bytes stay in a core's cache.
        const BATCH: usize = 1 << 14;
        /// The rows that are transposed together. One at a time, a volume of 100 MB misses the cache at every sample.
        const TILE: usize = 32;
        let sample = |mut bytes: [u8; N]| {
            if self.is_big_endian {
                bytes.reverse();
            }
            from_little_endian(bytes)
        };
        let count = count(self.sizes)?;
        let mut samples = reserved(self.sizes)?;
        match self.bytes {
            SampleBytes::Stream(stream) => {
                let mut buffer = vec![[0; N]; BATCH.min(count)];
                while samples.len() < count {
                    let batch = &mut buffer[..BATCH.min(count - samples.len())];
                    stream.read_exact(batch.as_flattened_mut()).map_err(|error| match error.kind() {
                        ErrorKind::UnexpectedEof => cut_off(self.sizes),
                        _ => ParseError::damaged(error),
                    })?;
                    samples.extend(batch.iter().copied().map(sample));
                }
            }
            SampleBytes::Transposed(bytes) => {
                let [x, y, z] = self.sizes;
                let stored = bytes.as_chunks().0;
                samples.resize(count, sample(stored[0]));
                for [k, tile, j] in indices([z, x.div_ceil(TILE), y]) {
                    for i in TILE * tile..x.min(TILE * (tile + 1)) {
                        samples[i + x * (j + y * k)] = sample(stored[k + z * (j + y * i)]);
                    }
                }
            }
        }
        Ok(Volume::from_samples(self.sizes, samples)?)
    }
}
