//! Names and colours of parts, and how a surface tells which part it belongs to.
//!
//! [`Tag`] gives any solid a name or a colour. They never change the field, and no query of the field reads them.
//!
//! - An inner name or colour wins over an outer one, which fills in for parts that have none.
//! - Where parts of a union overlap or lie flush, the later one shows.
//! - A cut face has the name and colour of what cut it, or else those of what was cut.
//! - Blends and blobs mix colours by the weights of their terms, in linear light. The heaviest term gives the name.
//!
//! A blend of exponent p weights each term by exp(-p · fᵢ). A dent among blobs counts only if it has a name or a
//! colour. A transform or a deformation shows what was there before it. In a tree where unions and differences
//! alternate more than six times, the largest branch counts as the earliest.
//!
//! Parts are looked up afterward in the whole solid, at the points that need them, so pruning neither loses them nor
//! pays for them.
//!
//! ```
//! use formwork_core::{Color, Implicit, Point, Solid, Tag};
//!
//! let ball = Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?.named("ball")?.colored("#c03020".parse()?)?;
//! let part = ball.part_at(Point::origin());
//! assert_eq!((part.name(), part.color()), (Some("ball"), Some(Color::new([192, 48, 32]))));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod color;
mod mix;
mod probe;
mod surface;
mod tag;

use std::{collections::BTreeSet, sync::Arc};

pub use color::{Color, ColorError};
pub use mix::{Mix, Mixes};
pub use probe::Probe;
pub use surface::{SurfacePoint, surface_points};
pub(crate) use tag::PART;
pub use tag::Tag;

use crate::Solid;

/// A name and a colour, either of which may be absent.
///
/// ```
/// let lid = formwork_core::Part::default().with_name("lid");
/// assert_eq!((lid.name(), lid.color()), (Some("lid"), None));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Part {
    name: Option<Arc<str>>,
    color: Option<Color>,
}

impl Part {
    /// Sets the name, which may be any text.
    pub fn with_name(self, name: impl Into<Arc<str>>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Sets the colour.
    pub fn with_color(self, color: Color) -> Self {
        Self { color: Some(color), ..self }
    }

    /// The name.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The colour. Where there is none, pictures and files show [`Color::PLAIN`].
    pub fn color(&self) -> Option<Color> {
        self.color
    }
}

/// The names of a solid's parts, numbered from 1 in sorted order, so that a label does not depend on the view.
///
/// ```
/// use formwork_core::{Implicit, Point, Solid, Tag, part::Labels};
///
/// let floor = Implicit::new(|p| p.z, 1.0)?.named("floor")?;
/// assert_eq!(Labels::of(&floor).label(&floor.part_at(Point::origin())), 1);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Labels {
    names: Vec<Arc<str>>,
    colored: bool,
}

impl Labels {
    /// Lists the parts of `solid`.
    pub fn of(solid: &dyn Solid) -> Self {
        Self::gather(|visit| solid.each_part(visit))
    }

    pub(crate) fn gather<'a>(each_part: impl FnOnce(&mut dyn FnMut(&'a Part))) -> Self {
        let mut names = BTreeSet::new();
        let mut colored = false;
        each_part(&mut |part| {
            names.extend(&part.name);
            colored |= part.color.is_some();
        });
        Self { names: names.into_iter().cloned().collect(), colored }
    }

    /// The names, starting with that of label 1.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter().map(|name| &**name)
    }

    /// The number of `part`'s name, or 0 if it has none of these.
    pub fn label(&self, part: &Part) -> u32 {
        part.name.as_ref().and_then(|name| self.names.binary_search(name).ok()).map_or(0, |index| index as u32 + 1)
    }

    /// Whether any part has a colour.
    pub fn has_colors(&self) -> bool {
        self.colored
    }

    /// Whether no part has a name or a colour.
    pub fn is_blank(&self) -> bool {
        self.names.is_empty() && !self.colored
    }
}

crate::serde_by_fields!(Part, |it| {
    name: Option<String> = it.name().map(String::from),
    color: Option<Color> = it.color,
} => Self { name: name.map(Arc::from), color });

crate::serde_by_fields!(Labels, |it| {
    names: BTreeSet<String> = it.names().map(String::from).collect(),
    colored: bool = it.colored,
} => Self { names: names.into_iter().map(Arc::from).collect(), colored });
