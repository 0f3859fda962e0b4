//! The call `text`.

use formwork_formats::{Font, FontError, HorizontalAlign, Text, TextDirection, VerticalAlign};

use super::{Result, arguments::Arguments, calls::CallReader, fineness::Fineness, step::Action, syntax::Call};
use crate::FileErrorKind;

/// The font of a `text` that names none.
const DEFAULT_FAMILY: &str = "Liberation Sans";

/// The families to try in place of one that is missing: those with its widths, and then what Linux mostly gives.
fn stand_ins(family: &str) -> &'static [&'static str] {
    let lower = family.to_lowercase();
    let has = |words: &[&str]| words.iter().any(|word| lower.contains(word));
    if has(&["arial", "helvetica", "liberation sans"]) {
        &["Liberation Sans", "Arimo", "Arial", "DejaVu Sans"]
    } else if has(&["times", "liberation serif"]) {
        &["Liberation Serif", "Tinos", "Times New Roman", "DejaVu Serif"]
    } else if has(&["courier", "liberation mono"]) {
        &["Liberation Mono", "Cousine", "Courier New", "DejaVu Sans Mono"]
    } else if has(&["mono"]) {
        &["DejaVu Sans Mono", "Liberation Mono", "Courier New"]
    } else if has(&["serif"]) && !has(&["sans"]) {
        &["DejaVu Serif", "Liberation Serif", "Times New Roman"]
    } else {
        &["DejaVu Sans", "Liberation Sans", "Arial"]
    }
}

impl CallReader<'_> {
    pub(super) fn text(&mut self, call: &Call<'_>, it: &Arguments<'_>, fineness: Fineness) -> Result<Action> {
        let size = it.number("size", 10.0)?;
        let mut text = Text::openscad(it.text("text")?, size)
            .with_spacing(it.number("spacing", 1.0)?)
            .with_horizontal_align(match it.text("halign")? {
                "center" => HorizontalAlign::Center,
                "right" => HorizontalAlign::Right,
                _ => HorizontalAlign::Left,
            })
            .with_vertical_align(match it.text("valign")? {
                "top" => VerticalAlign::Top,
                "center" => VerticalAlign::Center,
                "bottom" => VerticalAlign::Bottom,
                _ => VerticalAlign::Baseline,
            })
            .with_direction(match it.text("direction")? {
                "rtl" => TextDirection::RightToLeft,
                "ttb" => TextDirection::TopToBottom,
                "btt" => TextDirection::BottomToTop,
                _ => TextDirection::LeftToRight,
            });
        let given = |name| it.text(name).map(|value| Some(value).filter(|value| !value.is_empty()));
        text = given("language")?.into_iter().fold(text, Text::with_language);
        text = given("script")?.into_iter().fold(text, Text::with_script);
        let font = self.font(call, it.text("font")?).map_err(FileErrorKind::from)?;
        // Warnings are given as the file is read. The coarsest outlines tell as well as any which letters the font lacks.
        for warning in text.clone().with_curve_steps(1).to_region(&font).map_err(FileErrorKind::from)?.warnings {
            self.warnings.add(call, warning);
        }
        if !fineness.is_round {
            text = text.with_curve_steps((fineness.sides(size)? / 8 + 1).clamp(2, 1024));
        }
        Ok(Action::Text(Box::new((text, font))))
    }

    /// The font with a `name` such as "Liberation Sans:style=Bold". As in OpenSCAD, another stands in if it is missing.
    fn font(&mut self, call: &Call<'_>, name: &str) -> Result<Font, FontError> {
        if let Some(font) = self.fonts.get(name) {
            return Ok(font.clone());
        }
        let (family, properties) = name.split_once(':').unwrap_or((name, ""));
        let style = Vec::from_iter(properties.split(':').map(|it| it.rsplit('=').next().unwrap_or(it))).join(" ");
        let family = Some(family.trim()).filter(|family| !family.is_empty()).unwrap_or(DEFAULT_FAMILY);
        let resolver = self.files.resolver;
        let font = resolver.font(family, style.trim()).or_else(|error| {
            let families = [family].into_iter().chain(stand_ins(family).iter().copied());
            let mut others = families.flat_map(|family| [(family, style.trim()), (family, "")]);
            let found = others.find_map(|(family, style)| Some((family, resolver.font(family, style).ok()?)));
            let Some((family, font)) = found else { return Err(error) };
            self.warnings.add(call, format!("{error}, so {family} stands in"));
            Ok(font)
        })?;
        Ok(self.fonts.entry(name.into()).or_insert(font).clone())
    }
}
