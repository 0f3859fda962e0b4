use std::sync::Arc;

use super::{Color, Part};
use crate::{BATCH, Column};

/// A part's name with a mixture of colours, which may leave a share uncoloured for an outer part to fill.
///
/// ```
/// use formwork_core::{Color, Part, part::Mix};
///
/// let [black, white] = [0, 255].map(|level| Part::default().with_color(Color::new([level; 3])));
/// assert_eq!(Mix::from(&black).scaled(0.75).over(Mix::from(&white)).linear(), [0.25; 3]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mix<'a> {
    name: Option<&'a Arc<str>>,
    /// Linear red, green and blue, each times the coloured share, and then that share.
    light: [f64; 4],
}

impl<'a> From<&'a Part> for Mix<'a> {
    #[inline]
    fn from(part: &'a Part) -> Self {
        let light = part.color.map(Color::linear).map_or([0.0; 4], |[red, green, blue]| [red, green, blue, 1.0]);
        Self { name: part.name.as_ref(), light }
    }
}

impl Mix<'_> {
    /// Linear red, green and blue, each times the coloured share, and then that share.
    #[doc(hidden)]
    pub fn light(self) -> [f64; 4] {
        self.light
    }

    /// The colours at `weight` times their share.
    #[inline]
    pub fn scaled(self, weight: f64) -> Self {
        Self { light: self.light.map(|x| x * weight), ..self }
    }

    /// The sum of the colours, under this mix's name.
    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self { light: std::array::from_fn(|i| self.light[i] + other.light[i]), ..self }
    }

    /// This mix, with `under` filling in the name and the share of colour that it lacks.
    #[inline]
    pub fn over(self, under: Self) -> Self {
        Self { name: self.name.or(under.name), ..self.plus(under.scaled(1.0 - self.light[3])) }
    }

    /// Linear red, green and blue, with [`Color::PLAIN`] for the uncoloured share.
    #[inline]
    pub fn linear(self) -> [f64; 3] {
        let plain = Color::PLAIN.linear();
        std::array::from_fn(|i| self.light[i] + plain[i] * (1.0 - self.light[3]))
    }

    /// The name, and the nearest colour if there is enough of one to show in 8 bits.
    pub fn to_part(self) -> Part {
        Part { name: self.name.cloned(), color: (self.light[3] > 1e-3).then(|| Color::from_linear(self.linear())) }
    }
}

/// What [`Solid::identify`](crate::Solid::identify) finds for each lane of a [`Probe`](super::Probe).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mixes<'a> {
    /// The field at the inner points, and at the outer ones.
    pub values: [Column; 2],
    /// The part that shows between them.
    pub lanes: [Mix<'a>; BATCH],
}

impl Default for Mixes<'_> {
    #[inline]
    fn default() -> Self {
        Self { values: Default::default(), lanes: [Mix::default(); BATCH] }
    }
}
