//! Segmentations: volumes whose samples number the things that they belong to.
//!
//! Labels cannot be interpolated, since a level between 0 and 7 would pass for a label, so they become a mask of 0 and 1.

use formwork_blobby::Volume;

use super::{VolumeFile, samples};
use crate::{
    Parser,
    read::{ParseError, Warnings, words::number},
    text::excerpt,
};

/// A label that the file names.
pub(super) struct Segment {
    pub(super) name: String,
    pub(super) value: f64,
    /// Segments that overlap are in different layers.
    pub(super) layer: usize,
}

const REMEDY: &str = "choose one with --label, or a scene's \"label\"";

/// The mask of the label that `settings` asks for, or of all the labels of a segmentation, or else the samples as they are.
pub(super) fn chosen(file: VolumeFile, settings: &Parser, warnings: &mut Warnings) -> Result<Volume, ParseError> {
    let segments = file.segments.as_deref().unwrap_or_default();
    if let Some(label) = &settings.label {
        let mask = match segment(segments, label)? {
            Some(segment) => mask(&file, |layer, value| layer == segment.layer && value == segment.value)?,
            None => {
                let wanted = number(label.trim());
                mask(&file, |_, value| Some(value) == wanted)?
            }
        };
        if mask.range().is_some_and(|range| range.high() > 0.0) {
            return Ok(mask);
        }
        let known = listing(&file).map_or(String::new(), |labels| format!("; its labels are {labels}"));
        return Err(ParseError::Missing(format!("sample with the label {:?}{known}", excerpt(label))));
    }
    if file.segments.is_none() {
        if let Some(labels) = (!settings.expects_volume).then(|| listing(&file)).flatten().filter(|it| it.contains(','))
        {
            warnings.push(format!("the samples are only 0 and {labels}; if those are labels, {REMEDY}"));
        }
        return Ok(file.samples);
    }
    let labels = listing(&file).unwrap_or_else(|| "many".into());
    if settings.expects_volume && file.layers == 1 {
        if file.samples.range().is_some_and(|range| range.high() > 1.0) {
            warnings.push(format!("the samples are labels ({labels}), which a level swells or drops; {REMEDY}"));
        }
        return Ok(file.samples);
    }
    if labels.contains(',') {
        warnings.push(format!("all the labels ({labels}) were joined; {REMEDY}"));
    }
    mask(&file, |_, value| value != 0.0)
}

/// The segment with the name or the number `label`.
fn segment<'a>(segments: &'a [Segment], label: &str) -> Result<Option<&'a Segment>, ParseError> {
    let label = label.trim().to_lowercase();
    let mut found = Vec::from_iter(segments.iter().filter(|segment| segment.name.to_lowercase() == label));
    if found.is_empty() {
        found.extend(segments.iter().filter(|segment| Some(segment.value) == number(&label)));
    }
    match found[..] {
        [first, second, ..] => Err(ParseError::Ambiguous(format!(
            "the label {:?} is that of both {:?} and {:?}; choose by a name or a number that only one has",
            excerpt(&label),
            excerpt(&first.name),
            excerpt(&second.name),
        ))),
        _ => Ok(found.pop()),
    }
}

/// 1 where `is_wanted(layer, value)` holds for some layer, and 0 elsewhere.
fn mask(file: &VolumeFile, is_wanted: impl Fn(usize, f64) -> bool) -> Result<Volume, ParseError> {
    let [width, rows, slices] = file.samples.sizes();
    let sizes = [width / file.layers, rows, slices];
    let is_inside = |[i, j, k]: [usize; 3]| {
        let sample = |layer| file.samples.get([i * file.layers + layer, j, k]);
        (0..file.layers).any(|layer| sample(layer).is_some_and(|value| is_wanted(layer, value)))
    };
    let mut mask = samples::reserved(sizes)?;
    samples::indices(sizes).for_each(|index| mask.push(u8::from(is_inside(index))));
    Ok(Volume::from_samples(sizes, mask)?)
}

/// The labels other than 0, with commas between them, unless the samples do not look like labels.
fn listing(file: &VolumeFile) -> Option<String> {
    /// A message lists this many, so that it stays readable. A scan has more values within its first few rows.
    const MOST: usize = 24;
    if let Some(segments @ [_, ..]) = file.segments.as_deref() {
        let names = segments.iter().take(MOST).map(|segment| format!("{} {:?}", segment.value, excerpt(&segment.name)));
        return Some(Vec::from_iter(names.chain((segments.len() > MOST).then(|| "...".into()))).join(", "));
    }
    let volume = &file.samples;
    match volume.range().map(|range| [range.low(), range.high()])? {
        [0.0, 0.0] => return None,
        [0.0, 1.0] => return Some("1".into()),
        [0.0, _] => {}
        _ => return None,
    }
    let mut values = Vec::new();
    for value in samples::indices(volume.sizes()).filter_map(|index| volume.get(index)) {
        if value != 0.0 && !values.contains(&value) {
            if values.len() == MOST || value.fract() != 0.0 {
                return None;
            }
            values.push(value);
        }
    }
    values.sort_by(f64::total_cmp);
    Some(Vec::from_iter(values.iter().map(f64::to_string)).join(", "))
}
