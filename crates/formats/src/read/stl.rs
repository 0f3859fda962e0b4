//! STL, as text or binary. Corners at one position become one vertex.

use formwork_core::{Mesh, Point, parallel};

use super::{
    Notes, ParseError, Place,
    faces::{Faces, is_usable},
    words::{lines, number},
};
use crate::Content;

const HEADER: usize = 84;
const RECORD: usize = 50;

/// The bits of a position.
type Key = (u32, u32, u32);
type Numbers<K> = std::collections::HashMap<K, u32, foldhash::fast::RandomState>;

fn stated_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?) as usize)
}

/// Whether the length is just what the count of triangles needs. The header's words say nothing.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    stated_count(bytes).is_some_and(|count| HEADER as u64 + RECORD as u64 * count as u64 == bytes.len() as u64)
}

pub(super) fn binary(bytes: &[u8], notes: &mut Notes) -> Result<Content, ParseError> {
    let stated = stated_count(bytes).ok_or_else(|| ParseError::cut_off("the count of triangles"))?;
    let (records, rest) = bytes[HEADER..].as_chunks::<RECORD>();
    // A program that writes as it goes may never come back to fill in the count.
    let count = if stated == 0 && rest.is_empty() { records.len() } else { stated };
    let records = records
        .get(..count)
        .ok_or_else(|| ParseError::cut_off(format!("triangle {} of {count}", records.len() + 1)))?;
    notes.extend((count != stated).then(|| format!("the header counts no triangles, but {count} follow")));
    let extra = bytes.len() - HEADER - RECORD * count;
    notes.extend((extra > 0).then(|| format!("{extra} bytes follow the last triangle, and were left out")));

    let (triangles, vertices) = indexed(records);
    if vertices.iter().all(is_usable) {
        return Ok(Content::Mesh(Mesh::new(vertices, triangles).expect("the coordinates were checked").into()));
    }
    let mut faces = Faces::default();
    for triangle in triangles {
        triangle.into_iter().for_each(|vertex| faces.corner(vertex as usize, Place::Byte(HEADER)));
        faces.close();
    }
    faces.vertices = vertices;
    faces.finish(0, notes)
}

/// The number of `key` among `keys`, which gain it if it is new.
#[inline(always)]
fn number_of(key: Key, numbers: &mut Numbers<Key>, keys: &mut Vec<Key>) -> u32 {
    *numbers.entry(key).or_insert_with(|| {
        keys.push(key);
        keys.len() as u32 - 1
    })
}

/// The triangles and their vertices. Most twins are near each other in the file, so they are first found within blocks
/// whose tables stay in a core's cache.
fn indexed(records: &[[u8; RECORD]]) -> (Vec<[u32; 3]>, Vec<Point>) {
    const BLOCK: usize = 1 << 14;
    let mut triangles = vec![[0; 3]; records.len()];
    let blocks = parallel::map(records.chunks(BLOCK).zip(triangles.chunks_mut(BLOCK)), |(records, triangles)| {
        let mut numbers = Numbers::with_capacity_and_hasher(records.len(), Default::default());
        let mut keys = Vec::new();
        for (record, triangle) in records.iter().zip(triangles) {
            for (corner, vertex) in record[12..].as_chunks::<12>().0.iter().zip(triangle) {
                // Adding zero turns -0.0 into 0.0.
                let bits = |axis: usize| (f32::from_le_bytes(corner.as_chunks().0[axis]) + 0.0).to_bits();
                *vertex = number_of((bits(0), bits(1), bits(2)), &mut numbers, &mut keys);
            }
        }
        keys
    });
    let mut numbers = Numbers::with_capacity_and_hasher(records.len() / 2, Default::default());
    let mut keys = Vec::new();
    for (block, triangles) in blocks.into_iter().zip(triangles.chunks_mut(BLOCK)) {
        let renumbered = Vec::from_iter(block.into_iter().map(|key| number_of(key, &mut numbers, &mut keys)));
        triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = renumbered[*vertex as usize]);
    }
    let point = |(x, y, z): Key| Point::from([x, y, z].map(|bits| f64::from(f32::from_bits(bits))));
    (triangles, keys.into_iter().map(point).collect())
}

pub(super) fn text(text: &str, notes: &mut Notes) -> Result<Content, ParseError> {
    let mut faces = Faces::default();
    let mut numbers = Numbers::default();
    let mut has_started = false;
    let mut in_solid = false;
    let mut corners = None;
    for line in lines(text, 0) {
        let mut words = line.words();
        let mut in_name = false;
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            // A name runs to the end of its line, unless the whole file is one.
            if in_name && !(is("facet") && words.clone().nth(5).is_some_and(|word| word.eq_ignore_ascii_case("loop"))) {
                continue;
            }
            in_name = false;
            match corners {
                Some(count) if is("vertex") => {
                    let position: Point = words.point()?;
                    let index = *numbers.entry(position.map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
                        faces.vertices.push(position);
                        faces.vertices.len() as u32 - 1
                    });
                    faces.corner(index as usize, line.place());
                    corners = Some(count + 1);
                }
                Some(0) if is("normal") || is("outer") || is("loop") || number(word).is_some() => {}
                Some(_) if is("endloop") || is("end") || is("loop") => {}
                Some(_) if is("endfacet") || is("facet") => {
                    faces.close();
                    corners =
                        words.clone().next().is_some_and(|next| next.eq_ignore_ascii_case("normal")).then_some(0usize);
                }
                _ if word.starts_with('#') || is("color") => break,
                Some(_) => return Err(line.place().mismatch(word, "\"vertex\", \"endloop\" or \"endfacet\"")),
                None if is("facet") => (has_started, corners) = (true, Some(0)),
                None if is("endsolid") || is("end") => (in_solid, in_name) = (false, true),
                None if word.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("solid")) => {
                    (in_solid, in_name) = (true, true)
                }
                None if !has_started && !is("vertex") => break,
                None => return Err(line.place().mismatch(word, "\"facet\" or \"endsolid\"")),
            }
        }
        has_started |= in_name && !in_solid;
    }
    match (corners, has_started) {
        (Some(_), _) => return Err(ParseError::cut_off("the end of a facet")),
        (_, false) => return Err(ParseError::Missing("facet".into())),
        _ => notes.extend(in_solid.then(|| "the file has no \"endsolid\", so it may be cut off".to_owned())),
    }
    faces.finish(0, notes)
}
