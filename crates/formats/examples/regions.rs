//! Draws regions from simple shapes, text and an SVG document into `regions.svg`. Its argument is a font's family.

use std::error::Error;

use formwork_formats::{
    Drawing, Font, HorizontalAlign, Paint, PlaneRegion, SvgReader, Text, VerticalAlign, replace_file,
};

const KEY: &str = r#"<svg width="40mm" height="24mm" viewBox="0 0 40 24" fill="none" stroke="black" stroke-width="3">
    <circle cx="9" cy="12" r="6.5"/><path d="M15.5 12H36V19M29 12V17" stroke-linecap="round" stroke-linejoin="round"/>
</svg>"#;

fn main() -> Result<(), Box<dyn Error>> {
    let family = std::env::args().nth(1).unwrap_or("Liberation Sans".into());
    let font = Font::find(&family, "Bold")?;
    let label = Text::new("AVA 17", 9.0).with_horizontal_align(HorizontalAlign::Center);
    let label = label.with_vertical_align(VerticalAlign::Center).to_region(&font)?.region;
    let tag = PlaneRegion::rounded_rectangle([-20.0, -9.0], [20.0, 9.0], 4.0)?.difference(&label)?;
    let nut = PlaneRegion::regular_polygon([0.0, 0.0], 13.0, 6)?.difference(&PlaneRegion::circle([0.0, 0.0], 6.0)?)?;
    let superellipse = |exponent, radii| PlaneRegion::superellipse([0.0, 0.0], radii, exponent, 0.01);
    let frame = superellipse(4.0, [16.0, 11.0])?.difference(&superellipse(0.7, [13.0, 9.0])?)?;
    let key = SvgReader::new().with_paint(true).with_center(true).parse(KEY.as_bytes())?.region;

    let mut drawing = Drawing::new([-20.0, -22.0], [152.0, 15.0])?.with_background([255; 3]);
    let paint = Paint::default().with_fill([0xc9, 0xdb, 0xec]).with_stroke([0x1b, 0x3a, 0x5c], 0.25);
    let panels = [
        (nut, -2.0, "Hexagon less a disc"),
        (frame, 36.0, "Superellipses"),
        (tag, 81.0, "Text"),
        (key, 128.0, "SVG strokes"),
    ];
    for (region, x, caption) in panels {
        let rings = region.loops().iter().map(|path| path.flatten(0.02)).collect::<Result<Vec<_>, _>>()?;
        // Rounding keeps the file small.
        let rounded = rings.iter().map(|ring| ring.iter().map(|(_, point)| point.map(|x| (x * 100.0).round() / 100.0)));
        drawing.group([x, 0.0], |drawing| {
            drawing.region(rounded, paint)?;
            drawing.label([0.0, -18.0], 3.2, caption)
        })?;
    }
    Ok(replace_file("regions.svg", |out| drawing.write_svg(out))?)
}
