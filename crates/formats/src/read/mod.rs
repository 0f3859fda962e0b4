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
use format::InputFormat;
pub use ranges::Ranges;

use crate::{
    Columns, Content, FormatError, LabeledTable, Molecule, parse_binvox, parse_bt, pdb, text, voxels::read_ot,
};

/// The longest file that is read, also after unpacking.
pub const MAX_BYTES: u64 = 1 << 32;

/// What a reader assumed, doubted or left out, in sentences for the user.
pub(crate) type Warnings = Vec<String>;

/// Gives the bytes of a file that another names.
pub(crate) type Fetch<'a> = &'a dyn Fn(&str) -> io::Result<Vec<u8>>;

fn too_large() -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, format!("is larger than {} GiB", MAX_BYTES >> 30))
}

/// The bytes of the file at `path`, unless they are more than [`MAX_BYTES`].
pub fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length > MAX_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(length).map_err(|_| too_large())?)?;
    // A pipe reports no length, so the limit is checked again.
    let read = file.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if read as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// Unpacks up to `limit` bytes. Memory grows only as they come.
fn read_limited(packed: impl Read, limit: u64) -> Result<Vec<u8>, ParseError> {
    let mut bytes = Vec::new();
    let read = packed.take(limit + 1).read_to_end(&mut bytes).map_err(ParseError::damaged)?;
    if read as u64 > limit {
        return Err(ParseError::TooMany { what: "bytes when unpacked", limit: limit as usize });
    }
    Ok(bytes)
}

/// Unpacks all the members of a gzip file. White space may follow them, since an editor may add a line end.
pub(crate) fn gunzip(mut bytes: &[u8]) -> Result<Vec<u8>, ParseError> {
    let mut whole = Vec::new();
    while !bytes.trim_ascii().is_empty() {
        let part = read_limited(flate2::bufread::GzDecoder::new(&mut bytes), MAX_BYTES - whole.len() as u64)?;
        if whole.is_empty() { whole = part } else { whole.extend(part) }
    }
    Ok(whole)
}

/// What the caller knows of a file.
#[derive(Clone, Copy)]
pub(crate) struct ReadContext<'a> {
    pub(crate) path: &'a Path,
    pub(crate) range_step: Option<f64>,
    /// Whether an array of 3 to 9 columns is a range image, and not a list of points.
    pub(crate) expects_ranges: bool,
    pub(crate) fetch: Fetch<'a>,
}

/// Parses a file of any format. The content tells the format, and the extension counts only where it does not.
pub(crate) fn parse(bytes: &[u8], context: ReadContext<'_>, warnings: &mut Warnings) -> Result<Content, FormatError> {
    if bytes.len() as u64 > MAX_BYTES {
        return Err(too_large().into());
    }
    if InputFormat::by_magic(bytes) != Some(InputFormat::Gzip) {
        return parse_unpacked(bytes, context, warnings);
    }
    let has_gz_extension = context.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let path = if has_gz_extension { &context.path.with_extension("") } else { context.path };
    parse_unpacked(&gunzip(bytes)?, ReadContext { path, ..context }, warnings)
}

/// Parses a table that has a column of labels.
pub fn parse_labeled(bytes: &[u8], columns: &Columns) -> Result<LabeledTable, FormatError> {
    let is_gzip = InputFormat::by_magic(bytes) == Some(InputFormat::Gzip);
    let bytes = if is_gzip { &gunzip(bytes)? } else { bytes };
    match text::plain(text::decode(bytes)?) {
        text if text.trim_ascii().is_empty() => Err(FormatError::Empty),
        text => Ok(table::labeled::parse(&text, columns)?),
    }
}

fn parse_unpacked(bytes: &[u8], context: ReadContext<'_>, warnings: &mut Warnings) -> Result<Content, FormatError> {
    /// The bytes that are searched for an atom's record. A PDB file's remarks can run past what `by_lines` reads, and a
    /// longer search would slow down every large table.
    const PDB_SEARCH: usize = 1 << 22;
    let magic = InputFormat::by_magic(bytes);
    let named = InputFormat::by_extension(context.path);
    // UTF-16 and UTF-32 become UTF-8 first, so that the keywords can be found in the bytes.
    let transcoded = if magic.is_none() && text::is_wide(bytes) { text::decode(bytes).ok() } else { None };
    let lines = transcoded.as_deref().map_or(bytes, str::as_bytes);
    let text = || text::decode(lines);
    let plain_text = || text().map(text::plain);
    let format = match magic.or_else(|| InputFormat::by_lines(lines)) {
        Some(format) => format,
        None if lines.trim_ascii().is_empty() || lines == b"\xEF\xBB\xBF" => return Err(FormatError::Empty),
        None if named == Some(InputFormat::Table) => InputFormat::Table,
        // Bare numbers are a table under any extension, except that an OFF file may lack its keyword. If they are no
        // table, the extension's reader gives the error.
        None => match (named, text()) {
            (Some(format @ (InputFormat::Off | InputFormat::Pdb | InputFormat::Json)), _) | (Some(format), Err(_)) => {
                format
            }
            (_, Ok(text)) if pdb::has_atoms(&text[..text.floor_char_boundary(PDB_SEARCH)]) => InputFormat::Pdb,
            (_, Ok(text)) => match (table::parse(&text::plain(text), warnings), named) {
                (Err(ParseError::Missing(_)), None) => return Err(FormatError::UnknownFormat),
                (Err(_), Some(format)) => format,
                (outcome, _) => return Ok(outcome?),
            },
            (None, Err(_)) => return Err(FormatError::UnknownFormat),
        },
    };
    let content = match format {
        InputFormat::Json => Content::Json(text()?.into_owned()),
        InputFormat::Pdb => {
            let molecule: Molecule = text()?.parse()?;
            warnings.extend(molecule.warnings());
            Content::Molecule(molecule)
        }
        InputFormat::Bt => Content::Map(parse_bt(bytes)?),
        InputFormat::Ot => {
            let (map, has_colors) = read_ot(bytes)?;
            warnings.extend(has_colors.then(|| "the colours of the map's cells are left out".to_owned()));
            Content::LogOdds(map)
        }
        InputFormat::Binvox => Content::Voxels(parse_binvox(bytes)?),
        InputFormat::Stl => match magic.is_none().then(plain_text) {
            Some(Ok(text)) => stl::text(&text, warnings)?,
            _ => stl::binary(bytes, warnings)?,
        },
        InputFormat::Obj => obj::parse(&plain_text()?, warnings)?,
        InputFormat::Off => off::parse(&plain_text()?, warnings)?,
        InputFormat::Table => table::parse(&plain_text()?, warnings)?,
        InputFormat::Ply => ply::parse(lines, warnings)?,
        InputFormat::Pcd => pcd::parse(lines, warnings)?,
        InputFormat::Nrrd => nrrd::parse(lines, context.fetch, warnings)?,
        InputFormat::Npy => npy::parse(bytes, context, warnings)?,
        InputFormat::Png => ranges::parse(bytes, context.range_step, warnings)?,
        #[cfg(feature = "3mf")]
        InputFormat::ThreeMf => threemf::parse(bytes, warnings)?,
        #[cfg(not(feature = "3mf"))]
        InputFormat::ThreeMf => {
            return Err(ParseError::Unsupported("without the feature \"3mf\", a 3MF file".into()).into());
        }
        InputFormat::Gzip => return Err(ParseError::Unsupported("a file that is packed twice".into()).into()),
        InputFormat::Other(name) => return Err(ParseError::Unsupported(format!("a {name} file")).into()),
    };
    if let Content::Volume(volume) = &content
        && volume.missing() > 0
    {
        warnings.push(format!("{} samples are not finite, and count as outside", volume.missing()));
    }
    Ok(content)
}
