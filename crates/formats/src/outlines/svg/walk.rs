//! Gathers the region of each shape in a document's tree.

use std::collections::HashMap;

use formwork_core::{nalgebra::Matrix3, parameter};
use formwork_spline::{FillRule, PlaneRegion, SplineError};
use simplecss::StyleSheet;
use svgtypes::{Length, LengthUnit, ViewBox};

use super::{
    SvgReader,
    element::{Element, diagonal, user_units},
    shapes,
    style::{Cap, Properties, Style},
};
use crate::{
    ParseError,
    outlines::{Budget, Curve, MOST_DEPTH, Vector, Warnings, on_line},
    text::excerpt,
};

/// The most parts of a selector. Matching one backtracks, in a time that grows as the depth to this power.
const MOST_SELECTOR_PARTS: usize = 4;

/// The size that CSS gives a picture that states none.
const DEFAULT_PAGE: [f64; 2] = [300.0, 150.0];

/// The regions of the shapes under `root`, in millimetres.
pub(super) fn regions(reader: &SvgReader, root: Element<'_>) -> Result<(Vec<PlaneRegion>, Warnings), ParseError> {
    let mut walk = Walk {
        reader,
        sheet: StyleSheet::new(),
        by_id: HashMap::new(),
        is_found: reader.id.is_none(),
        regions: Vec::new(),
        budget: Budget::default(),
        warnings: Warnings::default(),
    };
    for element in root.node.descendants().map(|node| Element { node, ..root }) {
        if let Some(id) = element.attribute("id") {
            walk.by_id.entry(id).or_insert(element);
        }
        if element.name() == "style" {
            walk.add_rules(element);
        }
    }
    walk.sheet.rules.sort_by_cached_key(|rule| rule.selector.specificity());
    let (map, viewport) = page(root, reader, &mut walk.warnings)?;
    let mut style = Style::INITIAL;
    if reader.is_openscad {
        style.cap = Cap::Square;
    }
    let top = Context { map, viewport, style, is_chosen: reader.id.is_none(), depth: 0 };
    walk.element(root, top, None)?;
    match &reader.id {
        Some(id) if !walk.is_found => Err(ParseError::Missing(format!("drawn element or layer {id:?}"))),
        _ => Ok((walk.regions, walk.warnings)),
    }
}

/// The map from the root's user units to millimetres with y up, and the size of its view.
fn page(root: Element<'_>, reader: &SvgReader, warnings: &mut Warnings) -> Result<(Matrix3<f64>, Vector), ParseError> {
    let view = root.parsed::<ViewBox>("viewBox")?.map(|view| Vector::new(view.w, view.h));
    let side = |name| -> Result<Option<f64>, ParseError> {
        let Some(length) = root.parsed::<Length>(name)?.filter(|it| it.unit != LengthUnit::Percent) else {
            return Ok(None);
        };
        let per_inch = if length.unit == LengthUnit::None { reader.dpi } else { 96.0 };
        Ok(Some(parameter::positive(&format!("the page's {name}"), user_units(length, 0.0) * 25.4 / per_inch)?))
    };
    let unit = 25.4 / reader.dpi;
    let size = match (side("width")?, side("height")?, view) {
        (Some(width), Some(height), _) => Vector::new(width, height),
        (Some(width), None, Some(view)) => view * (width / view.x),
        (None, Some(height), Some(view)) => view * (height / view.y),
        (None, None, Some(view)) => view * unit,
        (width, height, None) => {
            if height.is_none() {
                warnings.add(root.line(), "the page has no height, so its top is at y = 0");
            }
            Vector::new(width.unwrap_or(DEFAULT_PAGE[0] * unit), height.unwrap_or(0.0))
        }
    };
    let flip = Matrix3::new(1.0, 0.0, 0.0, 0.0, -1.0, size.y, 0.0, 0.0, 1.0);
    let (map, viewport) = match view {
        Some(_) if reader.is_openscad => {
            let (map, viewport) = root.view(size)?;
            let top = root.parsed::<ViewBox>("viewBox")?.map_or(0.0, |view| view.y);
            (map * Matrix3::new_translation(&Vector::new(0.0, 2.0 * top)), viewport)
        }
        Some(_) => root.view(size)?,
        None if reader.is_openscad => (Matrix3::identity(), size),
        None if size.y == 0.0 => (Matrix3::new_scaling(unit), Vector::new(size.x / unit, DEFAULT_PAGE[1])),
        None => (Matrix3::new_scaling(unit), size / unit),
    };
    Ok((flip * map, viewport))
}

/// What an element takes from those around it.
#[derive(Clone, Copy)]
struct Context {
    map: Matrix3<f64>,
    viewport: Vector,
    style: Style,
    is_chosen: bool,
    depth: usize,
}

struct Walk<'a> {
    reader: &'a SvgReader,
    sheet: StyleSheet<'a>,
    by_id: HashMap<&'a str, Element<'a>>,
    /// Whether the element that the reader asks for has been met.
    is_found: bool,
    regions: Vec<PlaneRegion>,
    budget: Budget,
    warnings: Warnings,
}

impl<'a> Walk<'a> {
    fn add_rules(&mut self, style: Element<'a>) {
        for text in style.node.children().filter(|node| node.is_text()).filter_map(|node| node.text()) {
            if text.contains("@import") || text.contains("@media") {
                self.warnings.add(style.line(), "the rules of @import and @media are left out");
            }
            for rule in StyleSheet::parse(text).rules {
                let selector = rule.selector.to_string();
                if selector.split_whitespace().filter(|part| !matches!(*part, ">" | "+")).count() > MOST_SELECTOR_PARTS
                {
                    self.warnings.add(style.line(), "a rule whose selector has more than 4 parts is left out");
                } else {
                    self.sheet.rules.push(rule);
                }
            }
        }
    }

    fn warn(&mut self, element: Element<'a>, context: &Context, message: impl Into<String>) {
        if context.is_chosen {
            self.warnings.add(element.line(), message);
        }
    }

    /// Walks an element, which the element `user` may have copied.
    fn element(&mut self, element: Element<'a>, outer: Context, user: Option<Element<'a>>) -> Result<(), ParseError> {
        let name = element.name();
        let is_undrawn = matches!(name, "" | "defs" | "style" | "title" | "desc" | "metadata" | "script" | "view")
            || matches!(name, "clipPath" | "mask" | "marker" | "pattern" | "filter" | "font" | "color-profile")
            || name.ends_with("Gradient")
            || name == "symbol" && user.is_none();
        self.budget.spend(1 + self.sheet.rules.len() / 256)?;
        if is_undrawn {
            return Ok(());
        }
        if outer.depth > MOST_DEPTH {
            return Err(ParseError::too_many("elements and copies within each other", MOST_DEPTH));
        }
        let Some(context) = self.context(element, outer)? else { return Ok(()) };
        match name {
            "svg" if outer.depth == 0 => self.children(element, context),
            "g" | "a" => self.children(element, context),
            "svg" | "symbol" => self.viewport(element, context, user.unwrap_or(element)),
            "switch" => {
                let is_plain = |child: &Element<'_>| {
                    !matches!(child.name(), "" | "foreignObject" | "title" | "desc")
                        && child.attribute("requiredExtensions").is_none()
                };
                element.children().find(is_plain).map_or(Ok(()), |child| self.element(child, context, None))
            }
            "use" => self.copy(element, context),
            "path" | "rect" | "circle" | "ellipse" | "polygon" | "polyline" | "line" => {
                self.shape(element, &context).map_err(|error| match error {
                    ParseError::Spline(cause) => on_line(element.line(), name, cause),
                    other => other,
                })
            }
            _ => {
                let advice = if matches!(name, "text" | "flowRoot") { "; convert it to paths" } else { "" };
                self.warn(element, &context, format!("<{}> is left out{advice}", excerpt(name)));
                Ok(())
            }
        }
    }

    /// The context within an element, unless it is hidden.
    fn context(&mut self, element: Element<'a>, outer: Context) -> Result<Option<Context>, ParseError> {
        let id = self.reader.id.as_deref();
        let is_named = id.is_some() && (element.attribute("id") == id || element.any_attribute("label") == id);
        self.is_found |= is_named;
        let own = Properties::new(element, &self.sheet);
        let mut context = Context { is_chosen: outer.is_chosen || is_named, depth: outer.depth + 1, ..outer };
        let is_clear = own.get("opacity").is_some_and(|value| value.parse() == Ok(0.0));
        if (own.get("display") == Some("none") || is_clear) && !is_named {
            self.warn(element, &context, "a hidden element is left out");
            return Ok(None);
        }
        context.style = outer.style.of_child(element, &own, diagonal(outer.viewport))?;
        if let Some(value) = own.get_some("transform") {
            context.map *= element.transform(value)?;
        }
        let markers = ["marker", "marker-start", "marker-mid", "marker-end"];
        for name in ["clip-path", "mask", "filter", "transform-origin"].into_iter().chain(markers) {
            if own.get_some(name).is_some() {
                self.warn(element, &context, format!("the property {name} is left out"));
            }
        }
        Ok(Some(context))
    }

    fn children(&mut self, element: Element<'a>, context: Context) -> Result<(), ParseError> {
        element.children().try_for_each(|child| self.element(child, context, None))
    }

    /// An inner `svg` or a `symbol`, whose size `user` may set.
    fn viewport(&mut self, element: Element<'a>, context: Context, user: Element<'a>) -> Result<(), ParseError> {
        let side = |name, whole| -> Result<f64, ParseError> {
            Ok(user.length(name, whole)?.or(element.length(name, whole)?).unwrap_or(whole))
        };
        let size = Vector::new(side("width", context.viewport.x)?, side("height", context.viewport.y)?);
        let (view, viewport) = element.view(size)?;
        let map = context.map * Matrix3::new_translation(&element.lengths(["x", "y"], context.viewport)?) * view;
        self.children(element, Context { map, viewport, ..context })
    }

    fn copy(&mut self, element: Element<'a>, context: Context) -> Result<(), ParseError> {
        let link = element.any_attribute("href").unwrap_or_default().trim();
        let Some(&original) = link.strip_prefix('#').and_then(|id| self.by_id.get(id)) else {
            self.warn(element, &context, format!("<use> is left out, since {:?} is not in this file", excerpt(link)));
            return Ok(());
        };
        let map = context.map * Matrix3::new_translation(&element.lengths(["x", "y"], context.viewport)?);
        self.element(original, Context { map, ..context }, Some(element))
    }

    fn shape(&mut self, element: Element<'a>, context: &Context) -> Result<(), ParseError> {
        let mut style = context.style;
        if self.reader.is_openscad {
            style.has_fill = false;
            style.has_stroke = true;
            style.rule = FillRule::EvenOdd;
        }
        if !context.is_chosen || !style.is_visible {
            self.warn(element, context, "a hidden element is left out");
            return Ok(());
        }
        let curves = shapes::curves(element, context.viewport)?;
        self.budget.spend(curves.iter().map(|curve| curve.control_points().len() / curve.degree()).sum())?;
        let is_painted = self.reader.is_painted;
        let has_inside = |curve: &&Curve| style.has_fill || !is_painted && curve.is_closed();
        let mut parts = vec![PlaneRegion::fill(curves.iter().filter(has_inside), style.rule)?];
        let is_filled = !parts[0].is_empty();
        if is_filled && style.is_white {
            self.warn(element, context, "a white shape counts as material, and not as a hole");
        }
        if style.has_stroke && style.width > 0.0 {
            for curve in curves.iter().filter(|curve| is_painted || !(is_filled && has_inside(curve))) {
                parts.push(shapes::stroke(curve, &style)?);
                if style.has_dashes {
                    self.warn(element, context, "a dashed stroke is taken as whole");
                }
            }
        } else if is_filled && !curves.iter().all(|curve| has_inside(&curve)) {
            self.warn(element, context, "an open subpath with no fill and no stroke is left out");
        }
        if parts.iter().all(PlaneRegion::is_empty) {
            self.warn(element, context, format!("<{}> is left out, since it covers nothing", element.name()));
        }
        let mapped = parts.iter().map(|part| part.transform(context.map));
        self.regions.extend(mapped.collect::<Result<Vec<_>, SplineError>>()?);
        Ok(())
    }
}
