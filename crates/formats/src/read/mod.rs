//! The readers of meshes, clouds and volumes, and the choice among all readers.

mod error;
mod faces;
mod format;
mod legend;
mod npy;
mod nrrd;
mod obj;
mod off;
mod pcd;
mod ply;
mod ranges;
mod scalar;
mod stl;
mod table;
#[cfg(feature = "3mf")]
mod threemf;
pub(crate) mod words;

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

pub use error::{ParseError, Place};
use format::Format;
pub use ranges::Ranges;

use crate::{Columns, Content, FormatError, LabeledTable, Molecule, parse_binvox, parse_bt, pdb, text};

/// The longest file that is read, also after unpacking.
pub const MAX_BYTES: u64 = 1 << 32;

/// What a reader assumed, doubted or left out, in sentences for the user.
pub(crate) type Notes = Vec<String>;

/// Gives the bytes of a file that another names.
pub(crate) type Fetch<'a> = &'a dyn Fn(&str) -> io::Result<Vec<u8>>;

fn too_large() -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, format!("is larger than {} GiB", MAX_BYTES >> 30))
}

/// The bytes of the file at `path`, unless they are more than [`MAX_BYTES`].
pub fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let length = Some(file.metadata()?.len()).filter(|&length| length <= MAX_BYTES).ok_or_else(too_large)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(length).map_err(|_| too_large())?)?;
    // A pipe tells no length.
    if file.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// Unpacks up to `limit` bytes. Memory grows only as they come.
fn read_limited(packed: impl Read, limit: u64) -> Result<Vec<u8>, ParseError> {
    let mut bytes = Vec::new();
    match packed.take(limit + 1).read_to_end(&mut bytes).map_err(ParseError::damaged)? as u64 > limit {
        true => Err(ParseError::TooMany { what: "bytes when unpacked", limit: limit as usize }),
        false => Ok(bytes),
    }
}

/// An editor's line end may follow the data.
fn gunzip(mut bytes: &[u8]) -> Result<Vec<u8>, ParseError> {
    let mut whole = Vec::new();
    while !bytes.trim_ascii().is_empty() {
        let part = read_limited(flate2::bufread::GzDecoder::new(&mut bytes), MAX_BYTES - whole.len() as u64)?;
        if whole.is_empty() { whole = part } else { whole.extend(part) }
    }
    Ok(whole)
}

/// What the caller knows of a file.
#[derive(Clone, Copy)]
pub(crate) struct Hints<'a> {
    pub(crate) path: &'a Path,
    pub(crate) range_step: Option<f64>,
    pub(crate) has_camera: bool,
    pub(crate) fetch: Fetch<'a>,
}

/// The content tells the format, and the extension counts only where it does not.
pub(crate) fn parse(bytes: &[u8], hints: Hints<'_>, notes: &mut Notes) -> Result<Content, FormatError> {
    if bytes.len() as u64 > MAX_BYTES {
        return Err(too_large().into());
    }
    if Format::by_magic(bytes) != Some(Format::Gzip) {
        return parse_unpacked(bytes, hints, notes);
    }
    let is_named_so = hints.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let path = if is_named_so { &hints.path.with_extension("") } else { hints.path };
    parse_unpacked(&gunzip(bytes)?, Hints { path, ..hints }, notes)
}

/// Parses a table that has a column of labels.
pub fn parse_labeled(bytes: &[u8], columns: &Columns) -> Result<LabeledTable, FormatError> {
    let unpacked = (Format::by_magic(bytes) == Some(Format::Gzip)).then(|| gunzip(bytes)).transpose()?;
    match text::plain(text::decode(unpacked.as_deref().unwrap_or(bytes))?) {
        text if text.trim_ascii().is_empty() => Err(FormatError::Empty),
        text => Ok(table::labeled::parse(&text, columns)?),
    }
}

fn parse_unpacked(bytes: &[u8], hints: Hints<'_>, notes: &mut Notes) -> Result<Content, FormatError> {
    let magic = Format::by_magic(bytes);
    let named = Format::by_extension(hints.path);
    let widened = (magic.is_none() && text::is_wide(bytes)).then(|| text::decode(bytes).ok()).flatten();
    let lines = widened.as_deref().map_or(bytes, str::as_bytes);
    let text = || text::decode(lines);
    let numbers = || text().map(text::plain);
    let format = match magic.or_else(|| Format::by_lines(lines)) {
        Some(format) => format,
        None if lines.trim_ascii().is_empty() || lines == b"\xEF\xBB\xBF" => return Err(FormatError::Empty),
        None if named == Some(Format::Table) => Format::Table,
        // Numbers alone are a cloud under any name, but only OFF may lack its keyword.
        None => match (named, text()) {
            (Some(format @ (Format::Off | Format::Pdb | Format::Json)), _) | (Some(format), Err(_)) => format,
            (_, Ok(text)) if pdb::has_atoms(&text[..text.floor_char_boundary(1 << 22)]) => Format::Pdb,
            (_, Ok(text)) => match (table::parse(&text::plain(text), notes), named) {
                (Err(ParseError::Missing(_)), None) => return Err(FormatError::UnknownFormat),
                (Err(_), Some(format)) => format,
                (outcome, _) => return Ok(outcome?),
            },
            (None, Err(_)) => return Err(FormatError::UnknownFormat),
        },
    };
    let content = match format {
        Format::Json => Content::Json(text()?.into_owned()),
        Format::Pdb => {
            Content::Molecule(text()?.parse().inspect(|molecule: &Molecule| notes.extend(molecule.warnings()))?)
        }
        Format::Bt => Content::Map(parse_bt(bytes)?),
        Format::Binvox => Content::Voxels(parse_binvox(bytes)?),
        Format::Stl => match magic.is_none().then(numbers) {
            Some(Ok(text)) => stl::text(&text, notes)?,
            _ => stl::binary(bytes, notes)?,
        },
        Format::Obj => obj::parse(&numbers()?, notes)?,
        Format::Off => off::parse(&numbers()?, notes)?,
        Format::Table => table::parse(&numbers()?, notes)?,
        Format::Ply => ply::parse(lines, notes)?,
        Format::Pcd => pcd::parse(lines, notes)?,
        Format::Nrrd => nrrd::parse(lines, hints.fetch, notes)?,
        Format::Npy => npy::parse(bytes, hints, notes)?,
        Format::Png => ranges::parse(bytes, hints.range_step, notes)?,
        #[cfg(feature = "3mf")]
        Format::ThreeMf => threemf::parse(bytes, notes)?,
        #[cfg(not(feature = "3mf"))]
        Format::ThreeMf => return Err(ParseError::Unsupported("without the feature \"3mf\", a 3MF file".into()).into()),
        Format::Gzip => return Err(ParseError::Unsupported("a file that is packed twice".into()).into()),
        Format::Other(name) => return Err(ParseError::Unsupported(format!("a {name} file")).into()),
    };
    if let Content::Volume(volume) = &content {
        notes.extend(
            (volume.missing() > 0)
                .then(|| format!("{} samples are not finite, and count as outside", volume.missing())),
        );
    }
    Ok(content)
}
