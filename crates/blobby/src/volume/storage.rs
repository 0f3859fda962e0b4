//! Samples in the type that they came in.

use std::ops::Range;

/// A type in which a [`Volume`](super::Volume) keeps samples: `u8`, `i8`, `u16`, `i16`, `u32`, `i32`, `f32` or `f64`.
pub trait SampleType: Stored {}

mod sealed {
    pub trait Stored: Copy + PartialOrd + Into<f64> {
        fn store(samples: Vec<Self>) -> Storage;
    }

    #[derive(Debug)]
    pub enum Storage {
        U8(Vec<u8>),
        I8(Vec<i8>),
        U16(Vec<u16>),
        I16(Vec<i16>),
        U32(Vec<u32>),
        I32(Vec<i32>),
        F32(Vec<f32>),
        F64(Vec<f64>),
    }
}
pub(super) use sealed::Storage;
use sealed::Stored;

macro_rules! sample_types {
    ($($variant:ident $type:ty),*) => {$(
        impl SampleType for $type {}

        impl Stored for $type {
            fn store(samples: Vec<Self>) -> Storage {
                Storage::$variant(samples)
            }
        }
    )*};
}
sample_types!(U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32, F32 f32, F64 f64);

/// Compiles `$body` for each type, so that a loop in it chooses the type once.
macro_rules! with_samples {
    ($storage:expr, |$samples:ident| $body:expr) => {
        match $storage {
            Storage::U8($samples) => $body,
            Storage::I8($samples) => $body,
            Storage::U16($samples) => $body,
            Storage::I16($samples) => $body,
            Storage::U32($samples) => $body,
            Storage::I32($samples) => $body,
            Storage::F32($samples) => $body,
            Storage::F64($samples) => $body,
        }
    };
}

#[inline(always)]
fn widen(sample: impl SampleType) -> f64 {
    sample.into()
}

impl Storage {
    /// Adds a sample to storage of floats, which becomes f64 once f32 would lose a digit.
    #[inline]
    pub(super) fn push(&mut self, value: f64) {
        match self {
            Self::F32(values) if f64::from(value as f32) == value || value.is_nan() => values.push(value as f32),
            Self::F64(values) => values.push(value),
            _ => *self = Self::F64((0..self.len()).map(|index| self.get(index)).chain([value]).collect()),
        }
    }

    pub(super) fn len(&self) -> usize {
        with_samples!(self, |samples| samples.len())
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> f64 {
        with_samples!(self, |samples| widen(samples[index]))
    }

    /// Fills `out` with the samples from `start` on.
    #[inline(always)]
    pub(super) fn read(&self, start: usize, out: &mut [f64]) {
        with_samples!(self, |samples| {
            let samples = &samples[start..][..out.len()];
            for i in 0..out.len() {
                out[i] = widen(samples[i]);
            }
        })
    }

    /// The least and the greatest sample in each of `spans` of the rows that begin at `starts` and have `length`. The
    /// greatest is NaN if any is.
    pub(super) fn extremes(
        &self,
        starts: &[usize],
        length: usize,
        spans: impl Iterator<Item = Range<usize>>,
        out: &mut [[f64; 2]],
    ) {
        with_samples!(self, |samples| extremes(samples, starts, length, spans, out))
    }
}

fn extremes<T: SampleType>(
    samples: &[T],
    starts: &[usize],
    length: usize,
    spans: impl Iterator<Item = Range<usize>>,
    out: &mut [[f64; 2]],
) {
    let lesser = |a: T, b: T| if b < a { b } else { a };
    let greater = |a: T, b: T| if b > a || b.partial_cmp(&b).is_none() { b } else { a };
    let row = |start: usize| &samples[start..][..length];
    let mut lows = row(starts[0]).to_vec();
    let mut highs = lows.clone();
    for &start in &starts[1..] {
        for ((low, high), &sample) in lows.iter_mut().zip(&mut highs).zip(row(start)) {
            *low = lesser(*low, sample);
            *high = greater(*high, sample);
        }
    }
    for (out, span) in out.iter_mut().zip(spans) {
        let low = lows[span.clone()].iter().copied().fold(lows[span.start], lesser);
        let high = highs[span.clone()].iter().copied().fold(highs[span.start], greater);
        *out = [widen(low), widen(high)];
    }
}
