//! The readers of meshes, clouds and volumes, and the choice among all readers.

mod error;
mod faces;
mod format;
#[cfg(feature = "gltf")]
mod gltf;
mod gzip;
#[cfg(any(feature = "3mf", feature = "gltf"))]
mod instances;
#[cfg(feature = "las")]
mod las;
mod legend;
mod npy;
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
mod volume;
pub(crate) mod words;

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

pub use error::{ParseError, Place};
pub(crate) use faces::is_usable;
use format::InputFormat;
pub(crate) use format::extension;
use formwork_core::memory;
pub(crate) use gzip::gunzip;
pub use ranges::Ranges;

use crate::{
    Columns, Content, FormatError, LabeledTable, Parsed, Parser, Resolver, Unit, molecule::pdb, parse_binvox, parse_bt,
    text, voxels::read_ot,
};

/// Returns `$outcome`, or without the feature an error that names it.
macro_rules! with_feature {
    ($feature:literal, $what:literal, $outcome:expr) => {{
        #[cfg(feature = $feature)]
        return $outcome;
        #[cfg(not(feature = $feature))]
        return Err(ParseError::Unsupported(concat!("without the feature \"", $feature, "\", ", $what).into()).into());
    }};
}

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
    memory::check("the file", length as f64)?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(usize::try_from(length).map_err(|_| too_large())?)?;
    // A pipe reports no length, so the limit is checked again.
    let read = file.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if read as u64 > MAX_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// Refuses to parse `length` bytes of a `format`, if the result would not fit in memory.
fn check_memory(format: InputFormat, length: usize) -> Result<(), ParseError> {
    Ok(memory::check("the file's content", format.memory_per_byte() * length as f64)?)
}

/// What the caller knows of a file.
#[derive(Clone, Copy)]
pub(crate) struct ReadContext<'a> {
    pub(crate) path: &'a Path,
    pub(crate) settings: &'a Parser,
    pub(crate) fetch: Fetch<'a>,
    /// Lists the folder of a DICOM series, if that is allowed.
    #[cfg_attr(not(feature = "dicom"), expect(dead_code))]
    pub(crate) lister: Option<&'a dyn Resolver>,
}

/// Parses a file of any format, or with no `bytes` a folder.
pub(crate) fn parse(bytes: Option<&[u8]>, context: ReadContext<'_>) -> Result<Parsed, FormatError> {
    let mut warnings = Vec::new();
    let (content, unit) = match bytes {
        None => parse_dicom(None, context, &mut warnings)?,
        Some(bytes) if bytes.len() as u64 > MAX_BYTES => return Err(too_large().into()),
        Some(bytes) if InputFormat::by_magic(bytes) == Some(InputFormat::Gzip) => {
            parse_packed(bytes, context, &mut warnings)?
        }
        Some(bytes) => parse_unpacked(bytes, context, &mut warnings)?,
    };
    if context.settings.label.is_some() && !matches!(content, Content::Volume(_)) {
        warnings.push("the label has no effect, since the file is no volume".into());
    }
    if context.settings.columns.axes.is_some() && !matches!(content, Content::Cloud(_)) {
        warnings.push("the columns have no effect, since the file is no table".into());
    }
    if let Some(unit) = unit.filter(|&unit| unit != Unit::Millimetre) {
        warnings.push(format!("the file's unit is the {unit}, and its numbers were kept as they are"));
    }
    Ok(Parsed { content, unit, warnings })
}

/// What a file holds, and the unit that it states.
type Outcome = Result<(Content, Option<Unit>), FormatError>;

fn parse_packed(bytes: &[u8], context: ReadContext<'_>, warnings: &mut Warnings) -> Outcome {
    let has_gz_extension = context.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let path = if has_gz_extension { &context.path.with_extension("") } else { context.path };
    let context = ReadContext { path, ..context };
    // NIfTI is unpacked straight into its samples.
    let mut header = [0; format::NIFTI_HEADER];
    if gzip::Stream::sniffed(bytes).read_exact(&mut header).is_ok() && format::is_nifti(&header) {
        return parse_as(InputFormat::Nifti, bytes, bytes, context, warnings);
    }
    parse_unpacked(&gunzip(bytes)?, context, warnings)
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

/// The content tells the format, and the extension counts only where it does not.
fn parse_unpacked(bytes: &[u8], context: ReadContext<'_>, warnings: &mut Warnings) -> Outcome {
    /// The bytes that are searched for an atom's record. A PDB file's remarks can run past what `by_lines` reads, and a
    /// longer search would slow down every large table.
    const PDB_SEARCH: usize = 1 << 22;
    let magic = InputFormat::by_magic(bytes);
    let named = InputFormat::by_extension(context.path);
    // UTF-16 and UTF-32 become UTF-8 first, so that the keywords can be found in the bytes.
    let transcoded = if magic.is_none() && text::is_wide(bytes) { text::decode(bytes).ok() } else { None };
    let lines = transcoded.as_deref().map_or(bytes, str::as_bytes);
    let format = match magic.or_else(|| InputFormat::by_lines(lines)) {
        Some(format) => format,
        None if lines.trim_ascii().is_empty() || lines == b"\xEF\xBB\xBF" => return Err(FormatError::Empty),
        None if named == Some(InputFormat::Table) => InputFormat::Table,
        // Bare numbers are a table under any extension, except that an OFF file may lack its keyword. If they are no
        // table, the extension's reader gives the error.
        None => match (named, check_memory(InputFormat::Table, lines.len()).map(|()| text::decode(lines))?) {
            (Some(format @ (InputFormat::Off | InputFormat::Pdb | InputFormat::Json)), _) | (Some(format), Err(_)) => {
                format
            }
            (_, Ok(text)) if pdb::has_atoms(&text[..text.floor_char_boundary(PDB_SEARCH)]) => InputFormat::Pdb,
            (_, Ok(text)) => match (table::parse(&text::plain(text), &context.settings.columns, warnings), named) {
                (Err(ParseError::Missing(_)), None) if context.settings.columns.axes.is_none() => {
                    return Err(FormatError::UnknownFormat);
                }
                (Err(_), Some(format)) => format,
                (outcome, _) => return Ok((outcome?, None)),
            },
            (None, Err(_)) => return Err(FormatError::UnknownFormat),
        },
    };
    parse_as(format, bytes, lines, context, warnings)
}

/// `lines` are the file's `bytes`, or their UTF-8 if they are wider text.
fn parse_as(
    format: InputFormat,
    bytes: &[u8],
    lines: &[u8],
    context: ReadContext<'_>,
    warnings: &mut Warnings,
) -> Outcome {
    let settings = context.settings;
    let text = || text::decode(lines);
    let plain_text = || text().map(text::plain);
    check_memory(format, lines.len())?;
    let content = match format {
        InputFormat::Json => match text()? {
            text if format::is_gltf(&text) => return parse_as(InputFormat::Gltf, lines, lines, context, warnings),
            text => Content::Json(text.into_owned()),
        },
        InputFormat::Pdb => Content::Molecule(pdb::parse(&text()?, &extension(context.path), warnings)?),
        InputFormat::Bt => Content::Map(parse_bt(bytes)?),
        InputFormat::Ot => {
            let (map, has_colors) = read_ot(bytes)?;
            warnings.extend(has_colors.then(|| "the colours of the map's cells are left out".to_owned()));
            Content::LogOdds(map)
        }
        InputFormat::Binvox => Content::Voxels(parse_binvox(bytes)?),
        InputFormat::Stl => match (!stl::is_binary(bytes)).then(plain_text) {
            Some(Ok(text)) => stl::text(&text, warnings)?,
            _ => stl::binary(bytes, warnings)?,
        },
        InputFormat::Obj => obj::parse(&plain_text()?, warnings)?,
        InputFormat::Off if off::is_binary(lines) => {
            return Err(ParseError::Unsupported("a binary OFF file".into()).into());
        }
        InputFormat::Off => off::parse(&plain_text()?, warnings)?,
        InputFormat::Table => table::parse(&plain_text()?, &settings.columns, warnings)?,
        InputFormat::Ply => ply::parse(lines, warnings)?,
        InputFormat::Pcd => pcd::parse(lines, warnings)?,
        InputFormat::Npy => npy::parse(bytes, settings, warnings)?,
        InputFormat::Png => ranges::parse(bytes, settings.range_step, warnings)?,
        InputFormat::Nrrd => return placed(volume::nrrd::parse(lines, context, warnings)?, settings, warnings),
        InputFormat::Dicom => return parse_dicom(Some(bytes), context, warnings),
        InputFormat::Nifti => with_feature!(
            "nifti",
            "a NIfTI file",
            placed(volume::nifti::parse(bytes, context, warnings)?, settings, warnings)
        ),
        InputFormat::ThreeMf => with_feature!("3mf", "a 3MF file", threemf::parse(bytes, warnings)),
        InputFormat::Gltf => with_feature!("gltf", "a glTF file", gltf::parse(bytes, context.fetch, warnings)),
        InputFormat::Las => with_feature!("las", "a LAS or LAZ file", Ok((las::parse(bytes, warnings)?, None))),
        InputFormat::Mmcif => with_feature!("mmcif", "an mmCIF file", {
            Ok((Content::Molecule(crate::molecule::mmcif::parse(&text()?, warnings)?), None))
        }),
        InputFormat::Gzip => return Err(ParseError::Unsupported("a file that is packed twice".into()).into()),
        InputFormat::Other(what) => return Err(ParseError::Unsupported(what.into()).into()),
    };
    Ok((content, None))
}

#[cfg_attr(not(feature = "dicom"), expect(unused_variables))]
fn parse_dicom(bytes: Option<&[u8]>, context: ReadContext<'_>, warnings: &mut Warnings) -> Outcome {
    with_feature!(
        "dicom",
        "a DICOM file or a folder",
        placed(volume::dicom::parse(bytes, context, warnings)?, context.settings, warnings)
    )
}

fn placed(file: volume::VolumeFile, settings: &Parser, warnings: &mut Warnings) -> Outcome {
    let unit = file.unit;
    Ok((file.into_content(settings, warnings)?, unit))
}
