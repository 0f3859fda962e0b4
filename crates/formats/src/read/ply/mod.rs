//! PLY, as text and in binary of either byte order.

mod header;

use formwork_core::Point;
use header::{LABEL_SLOT, NORMAL_SLOT, PlyElement, PropertyRole, RED_SLOT, SLOTS};

use super::{
    ParseError, Place, Warnings,
    faces::{IndexedFaceSet, known_normal, strip_triangles},
    scalar::{ScalarKind, ScalarType},
    words::{HeaderLines, TextLine, Words, statements, whole},
};
use crate::{Content, FormatError, text};

pub(super) fn parse(bytes: &[u8], warnings: &mut Warnings) -> Result<Content, FormatError> {
    let mut header = HeaderLines::new(bytes);
    let mut faces = IndexedFaceSet::default();
    let (elements, is_text) = header::parse(&mut header, &mut faces.legend)?;
    if is_text {
        let text = text::plain(text::decode(header.rest)?);
        let mut data =
            AsciiBody { lines: statements(&text, header.line), words: TextLine { number: 0, text: "" }.words() };
        read(&elements, &mut data, &mut faces)?;
        if let Some(line) = data.lines.next() {
            warnings.push(format!("the counts end before line {}, so the rest was left out", line.number));
        }
    } else {
        let mut data = BinaryBody { rest: header.rest, end: bytes.len() };
        read(&elements, &mut data, &mut faces)?;
        let extra = data.rest.trim_ascii().len();
        if extra > 0 {
            warnings.push(format!("{extra} bytes follow the last element, and were left out"));
        }
    }
    Ok(faces.finish(0, warnings)?)
}

/// The numbers after the header. `None` is the end of the file.
trait PlyBody {
    fn start_record(&mut self) -> Option<()>;
    fn number(&mut self, scalar: ScalarType) -> Result<Option<f64>, ParseError>;
    fn place(&self) -> Place;
}

struct AsciiBody<'a, I> {
    lines: I,
    words: Words<'a>,
}

impl<'a, I: Iterator<Item = TextLine<'a>>> PlyBody for AsciiBody<'a, I> {
    fn start_record(&mut self) -> Option<()> {
        self.words = self.lines.next()?.words();
        Some(())
    }

    #[inline]
    fn number(&mut self, _: ScalarType) -> Result<Option<f64>, ParseError> {
        self.words.number().map(Some)
    }

    fn place(&self) -> Place {
        self.words.line.place()
    }
}

struct BinaryBody<'a> {
    rest: &'a [u8],
    /// The file's length, from which an error's offset is found.
    end: usize,
}

impl PlyBody for BinaryBody<'_> {
    fn start_record(&mut self) -> Option<()> {
        Some(())
    }

    #[inline(always)]
    fn number(&mut self, scalar: ScalarType) -> Result<Option<f64>, ParseError> {
        Ok(self.rest.split_off(..scalar.size).map(|bytes| scalar.read(bytes)))
    }

    fn place(&self) -> Place {
        Place::Byte(self.end - self.rest.len())
    }
}

fn read(elements: &[PlyElement], data: &mut impl PlyBody, faces: &mut IndexedFaceSet) -> Result<(), ParseError> {
    let mut list = Vec::new();
    let vertices = elements.iter().find(|element| element.name == "vertex");
    if !vertices.is_some_and(|vertices| (0..3).all(|slot| vertices.find(PropertyRole::Slot(slot)).is_some())) {
        if elements.iter().any(|element| element.name == "chunk") {
            return Err(ParseError::Unsupported("a compressed file of Gaussian splats".into()));
        }
        return Err(ParseError::Missing("element \"vertex\" with the properties x, y and z".into()));
    }
    let is_cloud = !elements.iter().any(|element| element.count > 0 && ["face", "tristrips"].contains(&&*element.name));
    for element in elements.iter().filter(|element| !element.properties.is_empty() && element.count > 0) {
        let is_vertex = element.name == "vertex";
        let is_face = element.name == "face";
        let is_strip = element.name == "tristrips";
        if (is_face || is_strip) && element.find(PropertyRole::Corners).is_none() {
            return Err(ParseError::Missing(format!("list \"vertex_indices\" in its element {:?}", element.name)));
        }
        let has_green_and_blue = (1..3).all(|channel| element.find(PropertyRole::Slot(RED_SLOT + channel)).is_some());
        let red = element.find(PropertyRole::Slot(RED_SLOT)).filter(|_| has_green_and_blue);
        // The scale of the colours, if the element has any.
        let full = red.map(|red| if red.scalar.kind == ScalarKind::Float { 1.0 } else { 255.0 });
        let keeps = |slot: usize| is_cloud && element.find(PropertyRole::Slot(slot)).is_some();
        let keeps_normals = keeps(NORMAL_SLOT);
        let keeps_labels = keeps(LABEL_SLOT);
        for index in 0..element.count {
            let cut_off =
                || ParseError::cut_off(format!("{} {} of {}", text::excerpt(&element.name), index + 1, element.count));
            let [x, y, z, red, green, blue, label, normal @ ..] =
                record(element, data, &mut list)?.ok_or_else(cut_off)?;
            let vertex = |number: f64| {
                whole(number).ok_or_else(|| data.place().mismatch(&number.to_string(), "a vertex's number"))
            };
            if is_vertex {
                if let Some(full) = full {
                    faces.vertex_colors.set(faces.vertices.len(), [red, green, blue], full);
                }
                faces.vertices.push(Point::new(x, y, z));
                if keeps_normals {
                    faces.attributes.normals.get_or_insert_default().push(known_normal(normal));
                }
                if keeps_labels {
                    faces.attributes.labels.get_or_insert_default().push(label as i64 as u32);
                }
                faces.label(faces.vertices.len() - 1, whole(label).and_then(|label| label.try_into().ok()));
            } else if is_face {
                for &number in &list {
                    faces.corner(vertex(number)?, data.place());
                }
                let face = faces.close();
                if let Some(full) = full {
                    faces.face_colors.set(face, [red, green, blue], full);
                }
            } else if is_strip {
                // An index of -1 starts a new strip.
                for triangle in list.split(|&number| number == -1.0).flat_map(strip_triangles) {
                    for number in triangle {
                        faces.corner(vertex(number)?, data.place());
                    }
                    faces.close();
                }
            }
        }
    }
    Ok(())
}

/// The slots of the next record. Its corners go to `list`.
#[inline]
fn record(
    element: &PlyElement,
    data: &mut impl PlyBody,
    list: &mut Vec<f64>,
) -> Result<Option<[f64; SLOTS]>, ParseError> {
    let Some(()) = data.start_record() else { return Ok(None) };
    let mut slots = [0.0; SLOTS];
    list.clear();
    for property in &element.properties {
        let Some(first) = data.number(property.length.unwrap_or(property.scalar))? else { return Ok(None) };
        if let PropertyRole::Slot(slot) = property.role {
            slots[slot] = first;
        } else if property.length.is_some() {
            let length =
                whole(first).ok_or_else(|| data.place().mismatch(&first.to_string(), "the length of a list"))?;
            for _ in 0..length {
                let Some(item) = data.number(property.scalar)? else { return Ok(None) };
                if property.role == PropertyRole::Corners {
                    list.push(item);
                }
            }
        }
    }
    Ok(Some(slots))
}
