//! STL, as text or binary. Corners at one position become one vertex.

use formwork_core::{Mesh, Point, parallel};

use super::{
    ParseError, Place, Warnings,
    faces::{IndexedFaceSet, is_usable},
    words::{lines, number},
};
use crate::Content;

/// The bytes before the first triangle of a binary file: 80 of text, and the count.
const HEADER: usize = 84;
/// The bytes of a triangle: its normal and three corners in `f32`, and two spare.
const RECORD: usize = 50;

/// The bits of a position.
type PositionBits = (u32, u32, u32);
/// The index of the vertex at each position.
type VertexNumbers<K> = std::collections::HashMap<K, u32, foldhash::fast::RandomState>;

fn stated_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?) as usize)
}

/// Whether the length is just what the count of triangles needs. The header's text is no guide, since binary
/// files may start with "solid" too.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    stated_count(bytes).is_some_and(|count| HEADER as u64 + RECORD as u64 * count as u64 == bytes.len() as u64)
}

pub(super) fn binary(bytes: &[u8], warnings: &mut Warnings) -> Result<Content, ParseError> {
    let stated = stated_count(bytes).ok_or_else(|| ParseError::cut_off("the count of triangles"))?;
    let (records, rest) = bytes[HEADER..].as_chunks::<RECORD>();
    // A program that writes as it goes may never come back to fill in the count.
    let count = if stated == 0 && rest.is_empty() { records.len() } else { stated };
    let records = records
        .get(..count)
        .ok_or_else(|| ParseError::cut_off(format!("triangle {} of {count}", records.len() + 1)))?;
    if count != stated {
        warnings.push(format!("the header counts no triangles, but {count} follow"));
    }
    let extra = bytes.len() - HEADER - RECORD * count;
    if extra > 0 {
        warnings.push(format!("{extra} bytes follow the last triangle, and were left out"));
    }

    let (triangles, vertices) = indexed(records);
    if vertices.iter().all(is_usable) {
        return Ok(Content::Mesh(Mesh::new(vertices, triangles).expect("the coordinates were checked").into()));
    }
    // The slower path leaves out the faces that have a corner which is not finite.
    let mut faces = IndexedFaceSet::default();
    for triangle in triangles {
        for vertex in triangle {
            faces.corner(vertex as usize, Place::Byte(HEADER));
        }
        faces.close();
    }
    faces.vertices = vertices;
    faces.finish(0, warnings)
}

/// The number of `key` among `keys`, which gain it if it is new.
#[inline(always)]
fn number_of(key: PositionBits, numbers: &mut VertexNumbers<PositionBits>, keys: &mut Vec<PositionBits>) -> u32 {
    *numbers.entry(key).or_insert_with(|| {
        keys.push(key);
        keys.len() as u32 - 1
    })
}

/// The triangles and their welded vertices. Equal corners are mostly near each other in the file, so they are first
/// welded within blocks, in parallel.
fn indexed(records: &[[u8; RECORD]]) -> (Vec<[u32; 3]>, Vec<Point>) {
    /// The triangles in a block. A larger block's table would leave a core's cache, and a smaller block leaves more
    /// vertices to the serial pass.
    const BLOCK: usize = 1 << 14;
    let mut triangles = vec![[0; 3]; records.len()];
    let blocks = parallel::map(records.chunks(BLOCK).zip(triangles.chunks_mut(BLOCK)), |(records, triangles)| {
        let mut numbers = VertexNumbers::with_capacity_and_hasher(records.len(), Default::default());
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
    let mut numbers = VertexNumbers::with_capacity_and_hasher(records.len() / 2, Default::default());
    let mut keys = Vec::new();
    for (block, triangles) in blocks.into_iter().zip(triangles.chunks_mut(BLOCK)) {
        let renumbered = Vec::from_iter(block.into_iter().map(|key| number_of(key, &mut numbers, &mut keys)));
        for vertex in triangles.as_flattened_mut() {
            *vertex = renumbered[*vertex as usize];
        }
    }
    let point = |(x, y, z): PositionBits| Point::from([x, y, z].map(|bits| f64::from(f32::from_bits(bits))));
    (triangles, keys.into_iter().map(point).collect())
}

pub(super) fn text(text: &str, warnings: &mut Warnings) -> Result<Content, ParseError> {
    let mut faces = IndexedFaceSet::default();
    let mut numbers = VertexNumbers::default();
    // Until the first facet or "endsolid", unknown lines are taken for a title.
    let mut has_started = false;
    let mut in_solid = false;
    // The number of corners so far, while a facet is open.
    let mut corners = None;
    for line in lines(text, 0) {
        let mut words = line.words();
        let mut in_name = false;
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            // A solid's name runs to the end of its line, or to the first facet if the whole file is on one line.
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
                    // "facet normal" opens the next facet, even if "endfacet" was left out.
                    let opens_next = words.clone().next().is_some_and(|next| next.eq_ignore_ascii_case("normal"));
                    corners = opens_next.then_some(0usize);
                }
                _ if word.starts_with('#') || is("color") => break,
                Some(_) => return Err(line.place().mismatch(word, "\"vertex\", \"endloop\" or \"endfacet\"")),
                None if is("facet") => {
                    has_started = true;
                    corners = Some(0);
                }
                None if is("endsolid") || is("end") => {
                    in_solid = false;
                    in_name = true;
                }
                None if word.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("solid")) => {
                    in_solid = true;
                    in_name = true;
                }
                None if !has_started && !is("vertex") => break,
                None => return Err(line.place().mismatch(word, "\"facet\" or \"endsolid\"")),
            }
        }
        has_started |= in_name && !in_solid;
    }
    if corners.is_some() {
        return Err(ParseError::cut_off("the end of a facet"));
    }
    if !has_started {
        return Err(ParseError::Missing("facet".into()));
    }
    if in_solid {
        warnings.push("the file has no \"endsolid\", so it may be cut off".to_owned());
    }
    faces.finish(0, warnings)
}
