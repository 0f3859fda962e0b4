//! A tiny TrueType font, of 1000 units to the em and 1200 from line to line.
//!
//! | Glyph | Outline | Advance |
//! | --- | --- | --- |
//! | Missing | A square from (0, 0) to (100, 100) | 200 |
//! | A | A rectangle from (100, 0) to (500, 700) | 600, or 500 before B |
//! | B | A square from (0, -200) to (400, 200), with a hole of half its side | 400 |
//! | C | The parabola from (0, 0) over (300, 300) to (600, 0) | 600 |

fn words(values: &[i32]) -> Vec<u8> {
    values.iter().flat_map(|&value| (value as u16).to_be_bytes()).collect()
}

/// A glyph from its box and contours. A point is x, y, and 1 if it is on the curve.
fn glyph(bounds: [i32; 4], contours: &[&[[i32; 3]]]) -> Vec<u8> {
    let points = contours.concat();
    let mut bytes = [words(&[contours.len() as i32]), words(&bounds)].concat();
    bytes.extend((1..=contours.len()).flat_map(|count| words(&[contours[..count].concat().len() as i32 - 1])));
    bytes.extend(words(&[0]));
    bytes.extend(points.iter().map(|point| point[2] as u8));
    for axis in 0..2 {
        let before = [0].into_iter().chain(points.iter().map(|point| point[axis]));
        bytes.extend(points.iter().zip(before).flat_map(|(point, before)| words(&[point[axis] - before])));
    }
    bytes.resize(bytes.len().next_multiple_of(2), 0);
    bytes
}

fn rectangle([left, bottom, right, top]: [i32; 4]) -> [[i32; 3]; 4] {
    [[left, bottom, 1], [left, top, 1], [right, top, 1], [right, bottom, 1]]
}

fn names(family: &str, style: &str) -> Vec<u8> {
    let mut records = words(&[0, 3, 42]);
    let mut strings = Vec::new();
    for (id, name) in [(1, family), (2, style), (6, &format!("{family}-{style}"))] {
        records.extend(words(&[3, 1, 0x409, id, 2 * name.len() as i32, strings.len() as i32]));
        strings.extend(name.encode_utf16().flat_map(u16::to_be_bytes));
    }
    [records, strings].concat()
}

pub(super) fn bytes(family: &str, style: &str) -> Vec<u8> {
    let glyphs = [
        glyph([0, 0, 100, 100], &[&rectangle([0, 0, 100, 100])]),
        glyph([100, 0, 500, 700], &[&rectangle([100, 0, 500, 700])]),
        glyph([0, -200, 400, 200], &[&rectangle([0, -200, 400, 200]), &rectangle([300, -100, 100, 100])]),
        glyph([0, 0, 600, 300], &[&[[0, 0, 1], [300, 600, 0], [600, 0, 1]]]),
    ];
    let tables = [
        (b"cmap", words(&[0, 1, 0, 3, 0, 12, 6, 16, 0, 65, 3, 1, 2, 3])),
        (b"glyf", glyphs.concat()),
        (b"head", words(&[&[1, 0, 1, 0, 0, 0, 0x5f0f, 0x3cf5, 0, 1000][..], &[0; 17]].concat())),
        (b"hhea", words(&[&[1, 0, 800, -200, 200][..], &[0; 12], &[4]].concat())),
        (b"hmtx", words(&[200, 0, 600, 100, 400, 0, 600, 0])),
        (b"kern", words(&[0, 1, 0, 20, 1, 1, 6, 0, 0, 1, 2, -100])),
        (b"loca", words(&[0, 1, 2, 3, 4].map(|count| glyphs[..count].concat().len() as i32 / 2))),
        (b"maxp", words(&[0, 0x5000, 4])),
        (b"name", names(family, style)),
    ];
    let mut directory = words(&[1, 0, tables.len() as i32, 0, 0, 0]);
    let mut body = Vec::new();
    for (tag, table) in &tables {
        directory.extend(*tag);
        directory.extend(words(&[0, 0, 0, (12 + 16 * tables.len() + body.len()) as i32, 0, table.len() as i32]));
        body.extend(table);
    }
    [directory, body].concat()
}
