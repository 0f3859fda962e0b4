//! PLY, as text and in binary of either byte order.

mod header;

use formwork_core::Point;
use header::{Element, Role};

use super::{
    Notes, ParseError, Place,
    faces::Faces,
    scalar::{Kind, Scalar},
    words::{Header, Line, Words, statements, whole},
};
use crate::{Content, FormatError, text};

pub(super) fn parse(bytes: &[u8], notes: &mut Notes) -> Result<Content, FormatError> {
    let mut header = Header::new(bytes);
    let mut faces = Faces::default();
    let (elements, is_text) = header::parse(&mut header, &mut faces.legend)?;
    if is_text {
        let text = text::plain(text::decode(header.rest)?);
        let mut data = Text { lines: statements(&text, header.line), words: Line { number: 0, text: "" }.words() };
        read(&elements, &mut data, &mut faces)?;
        let extra = data.lines.next().map(|line| line.number);
        notes.extend(extra.map(|line| format!("the counts end before line {line}, so the rest was left out")));
    } else {
        let mut data = Binary { rest: header.rest, end: bytes.len() };
        read(&elements, &mut data, &mut faces)?;
        let extra = data.rest.trim_ascii().len();
        notes.extend((extra > 0).then(|| format!("{extra} bytes follow the last element, and were left out")));
    }
    Ok(faces.finish(0, notes)?)
}

/// The numbers after the header. `None` is the end of the file.
trait Data {
    fn start_record(&mut self) -> Option<()>;
    fn number(&mut self, scalar: Scalar) -> Result<Option<f64>, ParseError>;
    fn place(&self) -> Place;
}

struct Text<'a, I> {
    lines: I,
    words: Words<'a>,
}

impl<'a, I: Iterator<Item = Line<'a>>> Data for Text<'a, I> {
    fn start_record(&mut self) -> Option<()> {
        self.lines.next().map(|line| self.words = line.words())
    }

    #[inline]
    fn number(&mut self, _: Scalar) -> Result<Option<f64>, ParseError> {
        self.words.number().map(Some)
    }

    fn place(&self) -> Place {
        self.words.line.place()
    }
}

struct Binary<'a> {
    rest: &'a [u8],
    end: usize,
}

impl Data for Binary<'_> {
    fn start_record(&mut self) -> Option<()> {
        Some(())
    }

    #[inline(always)]
    fn number(&mut self, scalar: Scalar) -> Result<Option<f64>, ParseError> {
        Ok(self.rest.split_off(..scalar.size).map(|bytes| scalar.read(bytes)))
    }

    fn place(&self) -> Place {
        Place::Byte(self.end - self.rest.len())
    }
}

fn read(elements: &[Element], data: &mut impl Data, faces: &mut Faces) -> Result<(), ParseError> {
    let mut list = Vec::new();
    let vertices = elements.iter().find(|element| element.name == "vertex");
    if !vertices.is_some_and(|vertices| (0..3).all(|slot| vertices.find(Role::Slot(slot)).is_some())) {
        return Err(ParseError::Missing("element \"vertex\" with the properties x, y and z".into()));
    }
    for element in elements.iter().filter(|element| !element.properties.is_empty() && element.count > 0) {
        let is_vertex = element.name == "vertex";
        let is_face = element.name == "face";
        let is_strip = element.name == "tristrips";
        if (is_face || is_strip) && element.find(Role::Corners).is_none() {
            return Err(ParseError::Missing(format!("list \"vertex_indices\" in its element {:?}", element.name)));
        }
        let red = element.find(Role::Slot(3)).filter(|_| (4..6).all(|slot| element.find(Role::Slot(slot)).is_some()));
        let full = red.map(|red| if red.scalar.kind == Kind::Float { 1.0 } else { 255.0 });
        for index in 0..element.count {
            let cut_off =
                || ParseError::cut_off(format!("{} {} of {}", text::excerpt(&element.name), index + 1, element.count));
            let [x, y, z, red, green, blue, label] = record(element, data, &mut list)?.ok_or_else(cut_off)?;
            let vertex = |number: f64| {
                whole(number).ok_or_else(|| data.place().mismatch(&number.to_string(), "a vertex's number"))
            };
            if is_vertex {
                full.into_iter()
                    .for_each(|full| faces.vertex_colors.set(faces.vertices.len(), [red, green, blue], full));
                faces.vertices.push(Point::new(x, y, z));
                faces.label(faces.vertices.len() - 1, whole(label).and_then(|label| label.try_into().ok()));
            } else if is_face {
                list.iter().try_for_each(|&number| vertex(number).map(|vertex| faces.corner(vertex, data.place())))?;
                let face = faces.close();
                full.into_iter().for_each(|full| faces.face_colors.set(face, [red, green, blue], full));
            } else if is_strip {
                let triangles =
                    list.split(|&number| number == -1.0).flat_map(|strip| strip.array_windows().enumerate());
                for (step, &[a, b, c]) in triangles.filter(|(_, [a, b, c])| a != b && b != c && c != a) {
                    for number in if step % 2 == 0 { [a, b, c] } else { [b, a, c] } {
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
fn record(element: &Element, data: &mut impl Data, list: &mut Vec<f64>) -> Result<Option<[f64; 7]>, ParseError> {
    let Some(()) = data.start_record() else { return Ok(None) };
    let mut slots = [0.0; 7];
    list.clear();
    for property in &element.properties {
        let Some(first) = data.number(property.length.unwrap_or(property.scalar))? else { return Ok(None) };
        if let Role::Slot(slot) = property.role {
            slots[slot] = first;
        } else if property.length.is_some() {
            for _ in 0..whole(first).ok_or_else(|| data.place().mismatch(&first.to_string(), "the length of a list"))? {
                let Some(item) = data.number(property.scalar)? else { return Ok(None) };
                list.extend((property.role == Role::Corners).then_some(item));
            }
        }
    }
    Ok(Some(slots))
}
