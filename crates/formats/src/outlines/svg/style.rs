//! The properties that bear on an element's outline, from attributes and CSS.

use formwork_spline::{FillRule, Join};
use simplecss::{AttributeOperator, DeclarationTokenizer, PseudoClass, StyleSheet};

use super::element::{Element, user_units};
use crate::ParseError;

/// An element's own properties. Of two with one name, the later holds.
pub(super) struct Properties<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Properties<'a> {
    pub(super) fn new(element: Element<'a>, sheet: &StyleSheet<'a>) -> Self {
        let attributes = element.node.attributes().filter(|attribute| attribute.namespace().is_none());
        let mut all = Vec::from_iter(attributes.map(|attribute| (attribute.name(), attribute.value())));
        // The rules are in the order of their specificity.
        let rules = sheet.rules.iter().filter(|rule| rule.selector.matches(&element));
        let mut declarations = Vec::from_iter(rules.flat_map(|rule| rule.declarations.iter().copied()));
        declarations.extend(DeclarationTokenizer::from(element.attribute("style").unwrap_or_default()));
        declarations.sort_by_key(|declaration| declaration.important);
        all.extend(declarations.into_iter().map(|declaration| (declaration.name, declaration.value)));
        Self(all)
    }

    pub(super) fn get(&self, name: &str) -> Option<&'a str> {
        let value = self.0.iter().rfind(|property| property.0 == name)?.1.trim();
        (!matches!(value, "" | "inherit")).then_some(value)
    }

    /// The value, unless it is `none`.
    pub(super) fn get_some(&self, name: &str) -> Option<&'a str> {
        self.get(name).filter(|&value| value != "none")
    }
}

impl simplecss::Element for Element<'_> {
    fn parent_element(&self) -> Option<Self> {
        self.node.parent_element().map(|node| Self { node, ..*self })
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.node.prev_sibling_element().map(|node| Self { node, ..*self })
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator<'_>) -> bool {
        self.attribute(name).is_some_and(|value| operator.matches(value))
    }

    fn pseudo_class_matches(&self, class: PseudoClass<'_>) -> bool {
        class == PseudoClass::FirstChild && self.node.prev_sibling_element().is_none()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cap {
    Butt,
    Round,
    Square,
}

/// The properties that children inherit.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub(super) is_visible: bool,
    pub(super) has_fill: bool,
    pub(super) is_white: bool,
    pub(super) rule: FillRule,
    pub(super) has_stroke: bool,
    pub(super) has_dashes: bool,
    pub(super) width: f64,
    pub(super) cap: Cap,
    /// A mitre is `None`, since its limit is inherited apart.
    join: Option<Join>,
    miter_limit: f64,
}

impl Style {
    pub(super) const INITIAL: Self = Self {
        is_visible: true,
        has_fill: true,
        is_white: false,
        rule: FillRule::NonZero,
        has_stroke: false,
        has_dashes: false,
        width: 1.0,
        cap: Cap::Butt,
        join: None,
        miter_limit: 4.0,
    };

    pub(super) fn join(&self) -> Join {
        self.join.unwrap_or(Join::Miter { limit: self.miter_limit.clamp(1.0, 1e4) })
    }

    /// The style of a child. A width of 100% is `diagonal`.
    pub(super) fn of_child(
        mut self,
        child: Element<'_>,
        own: &Properties<'_>,
        diagonal: f64,
    ) -> Result<Self, ParseError> {
        let is_paint = |value| !matches!(value, "none" | "transparent");
        if let Some(value) = own.get("fill") {
            self.has_fill = is_paint(value);
            self.is_white = value.parse::<svgtypes::Color>().is_ok_and(|color| color == svgtypes::Color::white());
        }
        self.has_stroke = own.get("stroke").map_or(self.has_stroke, is_paint);
        self.has_dashes = own.get("stroke-dasharray").map_or(self.has_dashes, |value| value != "none");
        self.is_visible = own.get("visibility").map_or(self.is_visible, |value| value == "visible");
        if let Some(value) = own.get("stroke-width") {
            self.width = user_units(child.parse("stroke-width", value)?, diagonal);
        }
        if let Some(value) = own.get("stroke-miterlimit") {
            self.miter_limit = child.parse::<svgtypes::Number>("stroke-miterlimit", value)?.0;
        }
        self.rule = match own.get("fill-rule") {
            None => self.rule,
            Some("nonzero") => FillRule::NonZero,
            Some("evenodd") => FillRule::EvenOdd,
            Some(other) => return Err(child.mismatch("fill-rule", other)),
        };
        self.cap = match own.get("stroke-linecap") {
            None => self.cap,
            Some("butt") => Cap::Butt,
            Some("round") => Cap::Round,
            Some("square") => Cap::Square,
            Some(other) => return Err(child.mismatch("stroke-linecap", other)),
        };
        self.join = match own.get("stroke-linejoin") {
            None => self.join,
            Some("miter" | "miter-clip" | "arcs") => None,
            Some("round") => Some(Join::Round),
            Some("bevel") => Some(Join::Bevel),
            Some(other) => return Err(child.mismatch("stroke-linejoin", other)),
        };
        Ok(self)
    }
}
