//! Wavefront OBJ: its vertices, their colours, its faces, and the groups that a legend names.

use std::collections::{BTreeMap, HashMap};

use super::{
    ParseError, Warnings,
    faces::IndexedFaceSet,
    legend,
    words::{TextLine, Words, number, statements},
};
use crate::{Content, text::excerpt, write::obj::as_word};

/// Statements that change no shape.
const IGNORED: &str = "vt vn vp o s mg mtllib usemtl maplib usemap lod bevel c_interp d_interp shadow_obj trace_obj \
    ctech stech cstype deg bmat step parm trim hole scrv sp end con curv2";

/// The statements that were left out, by their keywords.
type Omissions = BTreeMap<String, Omission>;

struct Omission {
    count: usize,
    first_line: usize,
}

/// The label of each group in the legend, and that of the group which is open.
struct ObjGroups {
    labels: HashMap<String, u32>,
    open: Option<u32>,
}

pub(super) fn parse(text: &str, warnings: &mut Warnings) -> Result<Content, ParseError> {
    let mut faces = IndexedFaceSet::default();
    let opening_comments = text.lines().take_while(|line| line.starts_with('#'));
    faces.legend.extend(opening_comments.filter_map(|line| legend::entry(line, "#")));
    let labels = faces.legend.iter().map(|(&label, name)| (as_word(name), label)).collect();
    let mut groups = ObjGroups { labels, open: None };
    let mut omissions = Omissions::new();
    let mut lines = statements(text, 0);
    while let Some(line) = lines.next() {
        // A backslash continues a line. A folder's name may end in one too, so it counts only in a statement of
        // numbers.
        if !line.text.ends_with('\\') || line.words().nth(1).is_some_and(|word| word.starts_with(char::is_alphabetic)) {
            statement(line, &mut faces, &mut groups, &mut omissions)?;
            continue;
        }
        let mut joined = line.text.to_owned();
        while joined.ends_with('\\') {
            joined.pop();
            joined.extend([" ", lines.next().ok_or_else(|| ParseError::cut_off("the rest of a line"))?.text]);
        }
        statement(TextLine { text: &joined, ..line }, &mut faces, &mut groups, &mut omissions)?;
    }
    if faces.vertices.is_empty() && statements(text, 0).next().is_some() {
        return Err(ParseError::Missing("vertex".into()));
    }
    for (keyword, Omission { count, first_line }) in omissions {
        warnings.push(format!(
            "{count} {keyword:?} statements, from line {first_line} on, are no faces, and were left out"
        ));
    }
    faces.finish(1, warnings)
}

fn statement(
    line: TextLine<'_>,
    faces: &mut IndexedFaceSet,
    groups: &mut ObjGroups,
    omissions: &mut Omissions,
) -> Result<(), ParseError> {
    /// Unknown keywords past this many share one warning, so that a garbled file gives only a few.
    const MOST_KINDS: usize = 8;
    let mut words = line.words();
    match words.next().unwrap_or_default() {
        "v" | "V" => vertex(words, faces)?,
        "g" | "G" => groups.open = words.next().and_then(|name| groups.labels.get(name)).copied(),
        "f" | "F" | "fo" => {
            for word in words {
                let index = match word.split('/').next().unwrap_or(word).parse::<isize>() {
                    Ok(number @ 1..) => Some(number as usize - 1),
                    Ok(number @ ..=-1) => faces.vertices.len().checked_add_signed(number),
                    _ => None,
                };
                let expected = "a vertex's number, counted from 1 or back from -1";
                let index = index.ok_or_else(|| line.place().mismatch(word, expected))?;
                faces.corner(index, line.place());
                faces.label(index, groups.open);
            }
            faces.close();
        }
        keyword if IGNORED.split(' ').any(|known| known.eq_ignore_ascii_case(keyword)) => {}
        // A vertex that is passed over would shift the numbers of all after it.
        keyword
            if keyword.starts_with(['v', 'V']) && keyword[1..].starts_with(|c: char| "0123456789-.,;".contains(c)) =>
        {
            return Err(line.mismatch("\"v\" and three numbers, with spaces between them"));
        }
        _title if faces.vertices.is_empty() => {}
        keyword => {
            let mut keyword = excerpt(keyword);
            if omissions.len() >= MOST_KINDS && !omissions.contains_key(&keyword) {
                keyword = "other".into();
            }
            omissions.entry(keyword).or_insert(Omission { count: 0, first_line: line.number }).count += 1;
        }
    }
    Ok(())
}

fn vertex(mut words: Words<'_>, faces: &mut IndexedFaceSet) -> Result<(), ParseError> {
    let point = words.point()?;
    let mut rest = words.map_while(number);
    if let (Some(red), Some(green), Some(blue)) = (rest.next(), rest.next(), rest.next()) {
        faces.vertex_colors.set(faces.vertices.len(), [red, green, blue], 1.0);
    }
    faces.vertices.push(point);
    Ok(())
}
