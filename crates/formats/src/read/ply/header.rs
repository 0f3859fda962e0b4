//! The header of a PLY file: which elements follow, and what each of their numbers is for.

use crate::read::{
    ParseError,
    legend::{self, Legend},
    scalar::ScalarType,
    words::{HeaderLines, Words},
};

/// A record's values are gathered in slots: x, y and z, then red, green and blue, then the label and the normal.
pub(super) const SLOTS: usize = 10;
pub(super) const RED_SLOT: usize = 3;
pub(super) const LABEL_SLOT: usize = 6;
pub(super) const NORMAL_SLOT: usize = 7;

/// What a property is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum PropertyRole {
    /// A number for one of the [`SLOTS`].
    Slot(usize),
    /// The list of a face's or a strip's vertices.
    Corners,
    Ignored,
}

pub(super) struct PlyProperty {
    pub(super) role: PropertyRole,
    pub(super) scalar: ScalarType,
    /// The type of its length, if it is a list.
    pub(super) length: Option<ScalarType>,
}

pub(super) struct PlyElement {
    pub(super) name: String,
    pub(super) count: usize,
    pub(super) properties: Vec<PlyProperty>,
}

impl PlyElement {
    pub(super) fn find(&self, role: PropertyRole) -> Option<&PlyProperty> {
        self.properties.iter().find(|property| property.role == role)
    }
}

/// The elements, and whether they are written as text.
pub(super) fn parse(header: &mut HeaderLines<'_>, names: &mut Legend) -> Result<(Vec<PlyElement>, bool), ParseError> {
    let mut elements = Vec::<PlyElement>::new();
    let mut format = None;
    loop {
        let text = header.next_line().ok_or_else(|| ParseError::cut_off("\"end_header\""))?;
        names.extend(legend::entry(&text, "comment"));
        let text = text.to_ascii_lowercase();
        let mut words = header.at(&text).words();
        match (words.next().unwrap_or_default(), format) {
            ("format", None) => {
                let formats = ["ascii", "binary_little_endian", "binary_big_endian"];
                let find = |word: &str| formats.into_iter().find(|&known| known == word);
                format = Some(words.parse("ascii, binary_little_endian or binary_big_endian", find)?);
            }
            ("element" | "end_header", None) => return Err(words.line.mismatch("a line \"format\" before it")),
            ("element", _) => {
                let name = words.parse("a name", |word| Some(word.to_owned()))?;
                elements.push(PlyElement { name, count: words.whole()?, properties: Vec::new() });
            }
            ("property", Some(format)) => {
                let element = elements.last_mut().ok_or_else(|| words.line.mismatch("a line \"element\" before it"))?;
                element.properties.push(property(words, format == "binary_big_endian")?);
            }
            ("end_header", Some(format)) => return Ok((elements, format == "ascii")),
            // Blender has written comments without the keyword. Before the elements they can do no harm.
            (word, _)
                if ["", "comment", "obj_info"].contains(&word) || word.starts_with('#') || elements.is_empty() => {}
            _ => return Err(words.line.mismatch("\"element\", \"property\", \"comment\" or \"end_header\"")),
        }
    }
}

fn property(mut words: Words<'_>, is_big_endian: bool) -> Result<PlyProperty, ParseError> {
    let is_list = words.clone().next() == Some("list");
    if is_list {
        words.next();
    }
    let mut scalar = || {
        Ok::<_, ParseError>(ScalarType { is_big_endian, ..words.parse("a type, such as float", ScalarType::named)? })
    };
    let length = if is_list { Some(scalar()?) } else { None };
    let scalar = scalar()?;
    let name = words.next().unwrap_or_default().trim_matches('"').trim_start_matches("diffuse_");
    let slot = match name {
        "x" => Some(0),
        "y" => Some(1),
        "z" => Some(2),
        "red" | "r" => Some(RED_SLOT),
        "green" | "g" => Some(RED_SLOT + 1),
        "blue" | "b" => Some(RED_SLOT + 2),
        "label" => Some(LABEL_SLOT),
        "nx" => Some(NORMAL_SLOT),
        "ny" => Some(NORMAL_SLOT + 1),
        "nz" => Some(NORMAL_SLOT + 2),
        _ => None,
    };
    let role = match (is_list, slot) {
        (true, _) if name.starts_with("vertex_ind") => PropertyRole::Corners,
        (false, Some(slot)) => PropertyRole::Slot(slot),
        _ => PropertyRole::Ignored,
    };
    Ok(PlyProperty { role, scalar, length })
}
