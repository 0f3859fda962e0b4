//! Text in a font whose glyphs are known.

use formwork_formats::{Font, Fonts, HorizontalAlign, Text, TextDirection, VerticalAlign};

use super::*;

/// The area of A and B at a size of 10.
const AB: f64 = 28.0 + 12.0;

fn set(text: Text) -> Outlines {
    text.to_region(&Font::from_bytes(font::bytes("Tiny", "Regular")).unwrap()).unwrap()
}

#[test]
fn glyphs_follow_their_advances_and_kerning() {
    check(&set(Text::new("BA", 10.0)), AB, [0.0, -2.0, 9.0, 7.0]);
    check(&set(Text::new("AB", 10.0)), AB, [1.0, -2.0, 9.0, 7.0]);
    check(&set(Text::new("AB", 10.0).with_kerning(false)), AB, [1.0, -2.0, 10.0, 7.0]);
    check(&set(Text::new("BA", 10.0).with_spacing(2.0)), AB, [0.0, -2.0, 13.0, 7.0]);
    check(&set(Text::new("AA", 10.0).with_spacing(0.5)), 49.0, [1.0, 0.0, 8.0, 7.0]);
}

#[test]
fn curves_are_exact_or_in_steps() {
    check(&set(Text::new("C", 10.0)), 12.0, [0.0, 0.0, 6.0, 3.0]);
    check(&set(Text::new("C", 10.0).with_curve_steps(2)), 9.0, [0.0, 0.0, 6.0, 3.0]);
}

#[test]
fn lines_align_one_by_one() {
    let text = Text::new("A\r\nB", 10.0);
    check(&set(text.clone()), AB, [0.0, -14.0, 5.0, 7.0]);
    check(&set(text.clone().with_line_spacing(2.0)), AB, [0.0, -26.0, 5.0, 7.0]);
    let centered = text.clone().with_horizontal_align(HorizontalAlign::Center);
    check(&set(centered.with_vertical_align(VerticalAlign::Center)), AB, [-2.0, -10.5, 2.0, 10.5]);
    let right = text.clone().with_horizontal_align(HorizontalAlign::Right);
    check(&set(right.with_vertical_align(VerticalAlign::Top)), AB, [-5.0, -21.0, 0.0, 0.0]);
    check(&set(text.with_vertical_align(VerticalAlign::Bottom)), AB, [0.0, 0.0, 5.0, 21.0]);
}

#[test]
fn directions_order_the_glyphs() {
    let region = |string, direction| set(Text::new(string, 10.0).with_direction(direction)).region;
    assert_eq!(region("AC", TextDirection::RightToLeft), region("CA", TextDirection::LeftToRight));
    assert_eq!(region("AC", TextDirection::BottomToTop), region("CA", TextDirection::TopToBottom));
    let [low, high] = region("AA", TextDirection::TopToBottom).bounds().unwrap();
    assert_relative_eq!(high - low, [4.0, 17.0].into(), epsilon = 1e-12);
}

#[test]
fn openscad_has_its_own_measures() {
    let advance = 6.0 * 1000.0 / 1024.0;
    check(&set(Text::openscad("AA", 7.2)), 56.0, [1.0, 0.0, advance + 5.0, 7.0]);
    let top = Text::openscad("A", 7.2).with_horizontal_align(HorizontalAlign::Right);
    let height = 7.0 * 1000.0 / 1024.0;
    let sides = [1.0 - advance, -height, 5.0 - advance, 7.0 - height];
    check(&set(top.with_vertical_align(VerticalAlign::Top)), 28.0, sides);
}

#[test]
fn a_missing_character_is_named() {
    let outlines = set(Text::new("é", 10.0));
    check(&outlines, 1.0, [0.0, 0.0, 1.0, 1.0]);
    assert_eq!(outlines.warnings, ["the font has no 'é' (U+00E9)"]);
    assert!(set(Text::new("", 10.0)).region.is_empty());
}

#[test]
fn fonts_are_found_by_family_and_style() {
    let folder = tempfile::tempdir().unwrap();
    for style in ["Book", "Bold Oblique"] {
        std::fs::write(folder.path().join(format!("{style}.ttf")), font::bytes("Tiny Sans", style)).unwrap();
    }
    let fonts = Fonts::new().with_folder(folder.path());
    assert_eq!(fonts.families(), ["Tiny Sans"]);
    for (asked, style) in [("regular", "Book"), ("BoldItalic", "Bold Oblique"), ("", "Book")] {
        let expected = Font::read(folder.path().join(format!("{style}.ttf"))).unwrap();
        assert_eq!(fonts.find("tiny sans", asked).unwrap(), expected);
    }
    let message = |family, style| fonts.find(family, style).unwrap_err().to_string();
    assert_eq!(message("Tiny", ""), r#"no font of the family "Tiny" is installed; similar families are Tiny Sans"#);
    assert!(message("Tiny Sans", "Thin").ends_with(r#"no style "Thin"; its styles are Bold Oblique, Book"#));
    assert!(Font::read(folder.path().join("lost.ttf")).unwrap_err().to_string().contains("lost.ttf"));
}

#[test]
fn bad_settings_and_damaged_fonts_give_errors() {
    let bytes = font::bytes("Tiny", "Regular");
    let font = Font::from_bytes(bytes.clone()).unwrap();
    let cases = [
        (Text::new("A", 0.0), "size"),
        (Text::new("A", 1.0).with_spacing(f64::NAN), "spacing"),
        (Text::new("A", 1.0).with_curve_steps(0), "steps"),
        (Text::new("A".repeat(70_000), 1.0), "bytes"),
    ];
    for (text, word) in cases {
        assert!(text.to_region(&font).unwrap_err().to_string().contains(word));
    }
    assert!(Font::from_bytes(&b"no font"[..]).is_err());
    for (index, byte) in (0..bytes.len()).flat_map(|index| [(index, 0x7f), (index, 0xff)]) {
        let mut bytes = bytes.clone();
        bytes[index] = byte;
        let outcome = Font::from_bytes(bytes).and_then(|font| Text::new("ABC", 1.0).to_region(&font));
        assert!(outcome.map_or(true, |it| it.region.area().is_finite()));
    }
}
