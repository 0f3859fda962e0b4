//! Which format a file is in.

use std::path::Path;

use super::{
    npy, off, stl,
    words::{HeaderLines, number},
};
use crate::voxels::{is_binvox, is_bt, is_ot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum InputFormat {
    Json,
    Pdb,
    Bt,
    Ot,
    Binvox,
    Stl,
    Obj,
    Ply,
    Off,
    ThreeMf,
    Pcd,
    Table,
    Nrrd,
    Npy,
    Png,
    Gzip,
    /// A format that is not read, but is recognised so that the error can name it.
    Other(&'static str),
}

impl InputFormat {
    /// By the first bytes of a binary file.
    pub(super) fn by_magic(bytes: &[u8]) -> Option<Self> {
        let magics: [(&[u8], Self); 7] = [
            (npy::MAGIC, Self::Npy),
            (b"\x89PNG", Self::Png),
            (b"PK\x03\x04", Self::ThreeMf),
            (b"\x1f\x8b\x08", Self::Gzip),
            (b"glTF\x02\0", Self::Other("glTF")),
            (b"LASF", Self::Other("LAS")),
            (b"ISO-10303-21", Self::Other("STEP")),
        ];
        // A binary STL's header may start with anything, so its length is tested first.
        if stl::is_binary(bytes) {
            Some(Self::Stl)
        } else if let Some((_, format)) = magics.into_iter().find(|(magic, _)| bytes.starts_with(magic)) {
            Some(format)
        } else if is_bt(bytes) {
            Some(Self::Bt)
        } else if is_ot(bytes) {
            Some(Self::Ot)
        } else if is_binvox(bytes) {
            Some(Self::Binvox)
        } else {
            None
        }
    }

    /// By the first line that only one format has. A title or comments may come before it.
    pub(super) fn by_lines(bytes: &[u8]) -> Option<Self> {
        /// The bytes that are searched. More would find a keyword after longer comments, and slow down files that have
        /// none.
        const LOOKED_AT: usize = 1 << 18;
        let mut header = HeaderLines::new(&bytes[..bytes.len().min(LOOKED_AT)]);
        let mut is_first = true;
        while let Some(line) = header.next_line().filter(|line| !line.contains('\0')) {
            let lower = line.to_ascii_lowercase();
            let mut words = lower.split_ascii_whitespace();
            let first = words.next().unwrap_or_default();
            let second = words.next();
            return Some(match (first, second) {
                ("", _) => continue,
                _ if std::mem::take(&mut is_first) && first.starts_with('{') => Self::Json,
                ("ply", None) => Self::Ply,
                (_, None) if first.starts_with("nrrd0") => Self::Nrrd,
                ("fields" | "columns", Some(_)) if has_line(header.rest, "data ") => Self::Pcd,
                ("facet", Some("normal")) | ("endsolid", _) => Self::Stl,
                ("solid", _) if lower.contains(" facet normal ") => Self::Stl,
                ("v" | "vn" | "vt", Some(word)) if number(word).is_some() => Self::Obj,
                ("atom" | "hetatm", _) if crate::pdb::has_atoms(&line) => Self::Pdb,
                _ if off::keyword(&line).is_some() => Self::Off,
                _ if first.starts_with(['#', '/', '%']) => continue,
                // A long row of numbers before any keyword means a table, so the search ends. A short one may be a
                // title.
                _ if lower.bytes().all(|byte| b"0123456789+-.,;e \t".contains(&byte)) && lower.len() > 16 => {
                    return None;
                }
                _ => continue,
            });
        }
        None
    }

    pub(super) fn by_extension(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "json" => Self::Json,
            "pdb" | "ent" => Self::Pdb,
            "stl" => Self::Stl,
            "obj" => Self::Obj,
            "ply" => Self::Ply,
            "off" => Self::Off,
            "3mf" => Self::ThreeMf,
            "pcd" => Self::Pcd,
            "xyz" | "csv" | "tsv" | "pts" | "asc" => Self::Table,
            "nrrd" | "nhdr" => Self::Nrrd,
            "bt" => Self::Bt,
            "ot" => Self::Ot,
            "binvox" => Self::Binvox,
            _ => return None,
        })
    }
}

/// Whether a line in the next 4 KiB has this `start`, in any letter case and with any white space.
fn has_line(bytes: &[u8], start: &str) -> bool {
    let mut header = HeaderLines::new(&bytes[..bytes.len().min(1 << 12)]);
    std::iter::from_fn(|| header.next_line())
        .any(|line| line.to_ascii_lowercase().replace('\t', " ").starts_with(start))
}
