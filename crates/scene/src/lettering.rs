//! The regions that come from fonts and drawings. `formwork-io` reads those.

use serde::{Deserialize, Serialize};

/// Text as a region. Its first line's baseline is the x axis, unless it is aligned otherwise.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TextNode {
    /// One or more lines.
    pub string: String,
    /// The em. A capital is about 0.7 of it.
    pub size: f64,
    /// The family of an installed font.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub font: Option<String>,
    /// Its style, such as "Bold Italic". It is regular if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub style: Option<String>,
    /// A TrueType or OpenType file, from the scene's folder, in place of `font`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub font_path: Option<String>,
    /// What lies on the y axis. It is the left end if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub align: Option<AlignKind>,
    /// What lies on the x axis. It is the baseline if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vertical_align: Option<VerticalAlignKind>,
    /// A factor on the step from letter to letter. It is 1 if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spacing: Option<f64>,
    /// A factor on the step from line to line. It is 1 if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line_spacing: Option<f64>,
}

/// The part of each line of a text that lies on the y axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AlignKind {
    /// Its left end.
    Left,
    /// Its middle.
    Center,
    /// Its right end.
    Right,
}

/// The part of a text that lies on the x axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum VerticalAlignKind {
    /// The baseline of its first line.
    Baseline,
    /// Its top.
    Top,
    /// Its middle.
    Center,
    /// Its bottom.
    Bottom,
}

/// An SVG or a DXF file as a region. SVG is read in millimetres, and DXF keeps its numbers.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DrawingNode {
    /// From the scene's folder.
    pub path: String,
    /// The only layer to take, or in SVG also the id of an element.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layer: Option<String>,
}
