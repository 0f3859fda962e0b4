//! Which format a file is in.

use std::path::Path;

use super::{
    gzip, npy, off, stl,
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
    Nifti,
    Dicom,
    Las,
    Gltf,
    Mmcif,
    Gzip,
    /// A format that is not read, but is recognised so that the error can name it.
    Other(&'static str),
}

impl InputFormat {
    /// By the first bytes of a binary file.
    pub(super) fn by_magic(bytes: &[u8]) -> Option<Self> {
        let magics: [(&[u8], Self); 8] = [
            (npy::MAGIC, Self::Npy),
            (b"\x89PNG", Self::Png),
            (b"PK\x03\x04", Self::ThreeMf),
            (gzip::MAGIC, Self::Gzip),
            (b"glTF", Self::Gltf),
            (b"LASF", Self::Las),
            (b"ISO-10303-21", Self::Other("a STEP file")),
            (b"ASTM-E57", Self::Other("an E57 file")),
        ];
        // A binary STL's header may start with anything, so its length is tested first.
        if stl::is_binary(bytes) {
            Some(Self::Stl)
        } else if bytes.get(128..132) == Some(b"DICM") {
            Some(Self::Dicom)
        } else if is_nifti(bytes) {
            Some(Self::Nifti)
        } else if matches!(bytes.get(4..8), Some(b"n+2\0" | b"ni2\0")) {
            Some(Self::Other("a NIfTI-2 file"))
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
            let starts_file = !first.is_empty() && std::mem::take(&mut is_first);
            return Some(match (first, second) {
                ("", _) => continue,
                _ if starts_file && first.starts_with('{') => Self::Json,
                _ if starts_file && first.starts_with('<') && is_xml(&lower, header.rest) => {
                    Self::Other("XML of this kind")
                }
                (_, None) if first.starts_with("data_") && has_line(header.rest, "_") => Self::Mmcif,
                ("ply", None) => Self::Ply,
                (_, None) if first.starts_with("nrrd0") => Self::Nrrd,
                ("fields" | "columns", Some(_)) if has_line(header.rest, "data ") => Self::Pcd,
                ("facet", Some("normal")) | ("endsolid", _) => Self::Stl,
                ("solid", _) if lower.contains(" facet normal ") => Self::Stl,
                ("v" | "vn" | "vt", Some(word)) if number(word).is_some() => Self::Obj,
                ("atom" | "hetatm", _) if crate::molecule::pdb::has_atoms(&line) => Self::Pdb,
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
        Some(match extension(path).as_str() {
            "json" => Self::Json,
            "pdb" | "ent" | "pdb1" | "pqr" | "pdbqt" => Self::Pdb,
            "cif" | "mmcif" => Self::Mmcif,
            "nii" => Self::Nifti,
            "dcm" | "ima" => Self::Dicom,
            "stl" => Self::Stl,
            "obj" => Self::Obj,
            "ply" => Self::Ply,
            "off" => Self::Off,
            "3mf" => Self::ThreeMf,
            "pcd" => Self::Pcd,
            "xyz" | "csv" | "tsv" | "pts" | "ptx" | "asc" => Self::Table,
            "nrrd" | "nhdr" => Self::Nrrd,
            "bt" => Self::Bt,
            "ot" => Self::Ot,
            "binvox" => Self::Binvox,
            _ => return None,
        })
    }

    /// About how many bytes the reader needs for each of a usual file's. It is 0 for one that counts them by the header.
    pub(super) fn memory_per_byte(self) -> f64 {
        match self {
            Self::Nrrd | Self::Npy | Self::Nifti | Self::Dicom | Self::Las | Self::Png => 0.0,
            Self::Obj | Self::Off | Self::Ply | Self::Pcd => 4.0,
            _ => 2.0,
        }
    }
}

/// The length of a NIfTI-1 header, which ends in its magic.
pub(super) const NIFTI_HEADER: usize = 348;

pub(super) fn is_nifti(bytes: &[u8]) -> bool {
    matches!(bytes.get(NIFTI_HEADER - 4..NIFTI_HEADER), Some(b"n+1\0" | b"ni1\0"))
}

/// Whether a JSON text is glTF. No scene has an asset.
pub(super) fn is_gltf(text: &str) -> bool {
    text.contains("\"asset\"")
        && serde_json::from_str::<serde_json::Value>(text).is_ok_and(|json| json["asset"].is_object())
}

/// Whether a text whose `first` line starts with a bracket is XML, and no table under a title.
fn is_xml(first: &str, rest: &[u8]) -> bool {
    first.starts_with("<?xml")
        || if rest.trim_ascii().is_empty() { first.ends_with('>') } else { rest.trim_ascii_end().ends_with(b">") }
}

/// In lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// Whether a line in the next 4 KiB has this `start`, in any letter case and with any white space.
fn has_line(bytes: &[u8], start: &str) -> bool {
    let mut header = HeaderLines::new(&bytes[..bytes.len().min(1 << 12)]);
    std::iter::from_fn(|| header.next_line())
        .any(|line| line.to_ascii_lowercase().replace('\t', " ").starts_with(start))
}
