//! From SVG path data to the paths of a milling cutter, drawn in `cutter.svg`. An argument gives other path data.

use std::{error::Error, fmt::Write};

use formwork::spline::{BezierPath, Curve, FillRule, PlaneOffset, PlaneRegion};

/// A guitar's body with a sound hole, and a neck that is too narrow for the cutter at one end. It is in millimetres.
const POCKET: &str = "M20 70C20 25 70 8 105 22S140 48 165 34 235 20 235 70 190 120 165 106 140 104 105 118 20 115 20 70Z\
                      M150 70a17 17 0 0 0-34 0 17 17 0 0 0 34 0Z M55 48V92H66V48Z M225 66H275L300 70 275 74H225Z";
const CUTTER_RADIUS: f64 = 3.0;
const STEPOVER: f64 = 4.0;
const TOLERANCE: f64 = 1e-3;

fn main() -> Result<(), Box<dyn Error>> {
    let data = std::env::args().nth(1).unwrap_or_else(|| POCKET.into());
    let pocket = PlaneRegion::fill(BezierPath::from_svg(&data)?, FillRule::NonZero)?;
    let [low, high] = pocket.bounds().ok_or("the path encloses nothing")?;

    // Each pass is measured from the pocket itself, so errors do not add up.
    let mut passes = Vec::new();
    loop {
        let pass = pocket.offset(PlaneOffset::new(-CUTTER_RADIUS - STEPOVER * passes.len() as f64, TOLERANCE)?)?;
        if pass.is_empty() {
            break;
        }
        passes.push(pass);
    }
    let reached =
        passes.first().ok_or("the cutter does not fit")?.offset(PlaneOffset::new(CUTTER_RADIUS, TOLERANCE)?)?;

    let [width, height]: [f64; 2] = (high - low).add_scalar(10.0).into();
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{} {} {width} {height}">"#,
        low.x - 5.0,
        low.y - 5.0
    );
    let mut draw = |region: &PlaneRegion, fill: &str, stroke: &str| -> Result<(), Box<dyn Error>> {
        Ok(write!(
            svg,
            r#"<path d="{}" fill="{fill}" stroke="{stroke}" stroke-width="0.4"/>"#,
            region.to_svg(TOLERANCE)?
        )?)
    };
    // What the cutter cannot reach stays red.
    draw(&pocket, "#d64533", "none")?;
    draw(&reached, "#f3ead7", "none")?;
    draw(&pocket, "none", "#333")?;
    passes.iter().try_for_each(|pass| draw(pass, "none", "#1f6fb5"))?;
    std::fs::write("cutter.svg", svg + "</svg>\n")?;

    let paths = || passes.iter().flat_map(PlaneRegion::loops);
    let segments: usize = paths().map(|path| path.segments().len()).sum();
    let length: f64 = paths().map(Curve::length).sum();
    println!(
        "cutter.svg: {} loops in {} passes, with {segments} segments and {length:.0} mm in all",
        paths().count(),
        passes.len()
    );
    Ok(())
}
