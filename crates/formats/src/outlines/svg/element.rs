//! An element's attributes, lengths and transforms.

use std::str::FromStr;

use formwork_core::nalgebra::Matrix3;
use svgtypes::{Align, AspectRatio, Length, LengthUnit, Transform, ViewBox};

use crate::{ParseError, Place, outlines::Vector};

const SVG: &str = "http://www.w3.org/2000/svg";

/// Finds the line of a byte without counting from the start each time.
pub(super) struct Lines {
    breaks: Vec<usize>,
    /// The white space before the document.
    skipped: usize,
}

impl Lines {
    pub(super) fn new(text: &str, skipped: usize) -> Self {
        Self { breaks: text.match_indices('\n').map(|found| found.0).collect(), skipped }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub(super) node: roxmltree::Node<'a, 'a>,
    pub(super) lines: &'a Lines,
}

impl<'a> Element<'a> {
    /// The tag's name, or nothing if it belongs to an editor's own namespace.
    pub(super) fn name(self) -> &'a str {
        let tag = self.node.tag_name();
        if tag.namespace().is_none_or(|namespace| namespace == SVG) { tag.name() } else { "" }
    }

    pub(super) fn line(self) -> usize {
        1 + self.lines.breaks.partition_point(|&at| at < self.node.range().start + self.lines.skipped)
    }

    pub(super) fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(|node| node.is_element()).map(move |node| Self { node, ..self })
    }

    /// An attribute in any namespace.
    pub(super) fn any_attribute(self, name: &str) -> Option<&'a str> {
        self.node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value())
    }

    /// An attribute of SVG's own, unless it is blank.
    pub(super) fn attribute(self, name: &str) -> Option<&'a str> {
        let found = self.node.attributes().find(|it| it.name() == name && it.namespace().is_none());
        found.map(|attribute| attribute.value().trim()).filter(|value| !value.is_empty())
    }

    pub(super) fn mismatch(self, name: &str, value: &str) -> ParseError {
        Place::Line(self.line()).mismatch(value, format!("a valid {name}"))
    }

    pub(super) fn parse<T: FromStr>(self, name: &str, value: &str) -> Result<T, ParseError> {
        value.parse().map_err(|_| self.mismatch(name, value))
    }

    pub(super) fn parsed<T: FromStr>(self, name: &str) -> Result<Option<T>, ParseError> {
        self.attribute(name).filter(|&value| value != "auto").map(|value| self.parse(name, value)).transpose()
    }

    /// A length in user units, where 100% is `whole`.
    pub(super) fn length(self, name: &str, whole: f64) -> Result<Option<f64>, ParseError> {
        Ok(self.parsed(name)?.map(|length| user_units(length, whole)))
    }

    /// Two lengths along x and y, which are 0 if absent.
    pub(super) fn lengths(self, names: [&str; 2], viewport: Vector) -> Result<Vector, ParseError> {
        let length = |k: usize| self.length(names[k], viewport[k]).map(Option::unwrap_or_default);
        Ok(Vector::new(length(0)?, length(1)?))
    }

    pub(super) fn transform(self, value: &str) -> Result<Matrix3<f64>, ParseError> {
        let Transform { a, b, c, d, e, f } = self.parse("transform", value)?;
        Ok(Matrix3::new(a, c, e, b, d, f, 0.0, 0.0, 1.0))
    }

    /// The map from the element's view box to a viewport of `size`, and the size of the box.
    pub(super) fn view(self, size: Vector) -> Result<(Matrix3<f64>, Vector), ParseError> {
        let Some(view) = self.parsed::<ViewBox>("viewBox")? else { return Ok((Matrix3::identity(), size)) };
        let inner = Vector::new(view.w, view.h);
        let ratio: AspectRatio = self.parsed("preserveAspectRatio")?.unwrap_or_default();
        let mut scale = size.component_div(&inner);
        if ratio.align != Align::None {
            scale.fill(if ratio.slice { scale.max() } else { scale.min() });
        }
        let shares = Vector::from(match ratio.align {
            Align::None | Align::XMinYMin => [0.0, 0.0],
            Align::XMidYMin => [0.5, 0.0],
            Align::XMaxYMin => [1.0, 0.0],
            Align::XMinYMid => [0.0, 0.5],
            Align::XMidYMid => [0.5, 0.5],
            Align::XMaxYMid => [1.0, 0.5],
            Align::XMinYMax => [0.0, 1.0],
            Align::XMidYMax => [0.5, 1.0],
            Align::XMaxYMax => [1.0, 1.0],
        });
        let slack = (size - inner.component_mul(&scale)).component_mul(&shares);
        let shift = slack - Vector::new(view.x, view.y).component_mul(&scale);
        Ok((Matrix3::new_translation(&shift) * Matrix3::new_nonuniform_scaling(&scale), inner))
    }
}

/// A length in CSS pixels, where 100% is `whole`. An em is that of the default font.
pub(super) fn user_units(length: Length, whole: f64) -> f64 {
    let unit = match length.unit {
        LengthUnit::None | LengthUnit::Px => 1.0,
        LengthUnit::Em | LengthUnit::Pc => 16.0,
        LengthUnit::Ex => 8.0,
        LengthUnit::In => 96.0,
        LengthUnit::Cm => 96.0 / 2.54,
        LengthUnit::Mm => 96.0 / 25.4,
        LengthUnit::Pt => 96.0 / 72.0,
        LengthUnit::Percent => whole / 100.0,
    };
    length.number * unit
}

/// What 100% is for a length along neither axis.
pub(super) fn diagonal(viewport: Vector) -> f64 {
    viewport.norm() / std::f64::consts::SQRT_2
}
