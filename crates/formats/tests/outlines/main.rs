//! Regions from drawings and text, against closed forms.

mod dxf;
mod font;
mod svg;
mod text;

use approx::assert_relative_eq;
use formwork_formats::Outlines;

/// Checks the area, and the box as its left, bottom, right and top.
#[track_caller]
fn check(outlines: &Outlines, area: f64, sides: [f64; 4]) {
    let [low, high] = outlines.region.bounds().expect("the region is not empty");
    assert_relative_eq!([low.x, low.y, high.x, high.y][..], sides[..], epsilon = 1e-9, max_relative = 1e-9);
    assert_relative_eq!(outlines.region.area(), area, max_relative = 1e-9);
}

/// Each text that lacks one of the words of `text`, or has an awkward one in its place.
fn damaged(text: &str, separator: char) -> Vec<String> {
    let words = Vec::from_iter(text.split(separator));
    let mut all = Vec::new();
    for (index, other) in
        (0..words.len()).flat_map(|index| ["", "0", "-1", "1e30", "1e-300", "NaN"].map(|it| (index, it)))
    {
        let mut words = words.clone();
        words[index] = other;
        all.push(words.join(&separator.to_string()));
    }
    all
}
