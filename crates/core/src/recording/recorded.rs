//! A recorded field with its colour.

use std::array;

use super::Symbol;
use crate::simd::Real;

/// A solid's field and colour at a recorded point. A [`Symbol`] becomes one with no colour by `into`.
///
/// The [module](super) has an example.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Recorded<'a> {
    /// Negative inside.
    pub value: Symbol<'a>,
    /// Linear red, green and blue, each times the coloured share, and then that share, as in a [`Mix`](crate::part::Mix).
    pub color: [Symbol<'a>; 4],
}

impl<'a> Recorded<'a> {
    /// The same colour with another value.
    pub fn with_value(self, value: Symbol<'a>) -> Self {
        Self { value, ..self }
    }

    /// The same value, with `under` filling in the share of colour that this lacks.
    pub fn over(self, under: [Symbol<'a>; 4]) -> Self {
        let lacking = 1.0 - self.color[3];
        Self { color: array::from_fn(|i| under[i].mul_add(lacking, self.color[i])), ..self }
    }

    /// The lesser field, with its colour.
    pub fn union(self, other: Self) -> Self {
        let wins = other.value.lt(self.value);
        let color = array::from_fn(|i| Symbol::select(wins, other.color[i], self.color[i]));
        Self { value: self.value.min(other.value), color }
    }
}

impl<'a> From<Symbol<'a>> for Recorded<'a> {
    fn from(value: Symbol<'a>) -> Self {
        Self { value, color: [value.splat(0.0); 4] }
    }
}

/// The value and then the colour, as a [loop](super::repeat) carries them.
impl<'a> From<[Symbol<'a>; 5]> for Recorded<'a> {
    fn from([value, color @ ..]: [Symbol<'a>; 5]) -> Self {
        Self { value, color }
    }
}

impl<'a> From<Recorded<'a>> for [Symbol<'a>; 5] {
    fn from(Recorded { value, color: [red, green, blue, share] }: Recorded<'a>) -> Self {
        [value, red, green, blue, share]
    }
}
