//! The header of a PLY file: which elements follow, and what each of their numbers is for.

use crate::read::{
    ParseError,
    legend::{self, Legend},
    scalar::Scalar,
    words::{Header, Words},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// x, y and z are 0 to 2, red, green and blue 3 to 5, and the label 6.
    Slot(usize),
    Corners,
    Ignored,
}

pub(super) struct Property {
    pub(super) role: Role,
    pub(super) scalar: Scalar,
    /// The type of its length, if it is a list.
    pub(super) length: Option<Scalar>,
}

pub(super) struct Element {
    pub(super) name: String,
    pub(super) count: usize,
    pub(super) properties: Vec<Property>,
}

impl Element {
    pub(super) fn find(&self, role: Role) -> Option<&Property> {
        self.properties.iter().find(|property| property.role == role)
    }
}

/// The elements, and whether they are written as text.
pub(super) fn parse(header: &mut Header<'_>, names: &mut Legend) -> Result<(Vec<Element>, bool), ParseError> {
    let mut elements = Vec::<Element>::new();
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
                elements.push(Element { name, count: words.whole()?, properties: Vec::new() });
            }
            ("property", Some(format)) => {
                let element = elements.last_mut().ok_or_else(|| words.line.mismatch("a line \"element\" before it"))?;
                element.properties.push(property(words, format == "binary_big_endian")?);
            }
            ("end_header", Some(format)) => return Ok((elements, format == "ascii")),
            // Blender has written comments without the word. Before the elements they can do no harm.
            (word, _)
                if ["", "comment", "obj_info"].contains(&word) || word.starts_with('#') || elements.is_empty() => {}
            _ => return Err(words.line.mismatch("\"element\", \"property\", \"comment\" or \"end_header\"")),
        }
    }
}

fn property(mut words: Words<'_>, is_big_endian: bool) -> Result<Property, ParseError> {
    let is_list = words.clone().next() == Some("list") && words.next().is_some();
    let mut scalar =
        || Ok::<_, ParseError>(Scalar { is_big_endian, ..words.parse("a type, such as float", Scalar::named)? });
    let length = is_list.then(&mut scalar).transpose()?;
    let scalar = scalar()?;
    let name = words.next().unwrap_or_default().trim_matches('"').trim_start_matches("diffuse_");
    let slot =
        ["x", "y", "z", "red", "green", "blue", "", "", "", "r", "g", "b"].iter().position(|&known| known == name);
    let role = match (is_list, slot) {
        (true, _) if name.starts_with("vertex_ind") => Role::Corners,
        (false, Some(slot)) if !name.is_empty() => Role::Slot(slot % 6),
        (false, _) if name == "label" => Role::Slot(6),
        _ => Role::Ignored,
    };
    Ok(Property { role, scalar, length })
}
