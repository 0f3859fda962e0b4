//! NRRD, with raw, gzip or text data in the same file or in others.

mod header;
mod space;

use std::io::Read;

use formwork_blobby::Volume;
use formwork_core::memory;
use header::NrrdHeader;

use super::{VolumeFile, samples};
use crate::{
    FormatError,
    read::{
        ParseError, ReadContext, Warnings,
        gzip::Stream,
        scalar::ScalarType,
        words::{HeaderLines, number, statements},
    },
    text,
};

/// How a file's axes make a grid.
struct GridShape {
    /// The sizes along the three axes of space.
    sizes: [usize; 3],
    /// The indices of those axes in the file.
    axes: [usize; 3],
    /// The size of an axis before them.
    layers: usize,
}

pub(in crate::read) fn parse(
    bytes: &[u8],
    context: ReadContext<'_>,
    warnings: &mut Warnings,
) -> Result<VolumeFile, FormatError> {
    let mut lines = HeaderLines::new(bytes);
    let header = NrrdHeader::read(&mut lines)?;
    let segments = Some(header.segments()).filter(|segments| !segments.is_empty());
    let shape = shape(&header, segments.is_some())?;
    let [x, y, z] = shape.sizes;
    let sizes = [x.saturating_mul(shape.layers), y, z];
    let count = samples::count(sizes)?;
    let (placement, unit) = space::placement(&header, &shape, context.settings.wants_lps, warnings)?;
    let encoding = header.choice("encoding", "raw, gzip or ascii", |name| match name {
        "raw" => Some(Encoding::Raw),
        "gzip" | "gz" => Some(Encoding::Gzip),
        "ascii" | "text" | "txt" => Some(Encoding::Text),
        _ => None,
    })?;
    let data = SampleData { header: &header, encoding };
    let samples = match &data_files(&header, count)?[..] {
        [] => data.volume(lines.rest, lines.line, sizes, warnings)?,
        [name] => data.volume(&(context.fetch)(name)?, 0, sizes, warnings)?,
        names => {
            let mut joined = Vec::new();
            memory::check("the volume's samples", 3.0 * count as f64 * data.scalar()?.size as f64)
                .map_err(ParseError::from)?;
            for name in names {
                data.append(&(context.fetch)(name)?, count / names.len(), &mut joined, warnings)?;
            }
            samples::from_stream(&mut Stream::Plain(&joined), data.scalar()?, sizes)?
        }
    };
    Ok(VolumeFile { samples, layers: shape.layers, placement, unit, segments })
}

/// Any axis other than those of space must have one sample, except for the layers of a segmentation.
fn shape(header: &NrrdHeader, is_segmentation: bool) -> Result<GridShape, ParseError> {
    let line = header.require("sizes")?;
    let sizes: Option<Vec<usize>> = line.words().map(|word| word.parse().ok().filter(|&size| size > 0)).collect();
    let sizes = sizes.ok_or_else(|| line.mismatch("whole numbers above 0"))?;
    let kinds = header.get("kinds").map_or(String::new(), |line| line.text.to_ascii_lowercase());
    let holds_components = |kind: &str| {
        ["color", "vector", "matrix", "complex", "normal", "gradient"].iter().any(|end| kind.ends_with(end))
    };
    if let Some((kind, _)) =
        kinds.split_whitespace().zip(&sizes).find(|&(kind, &size)| size > 1 && holds_components(kind))
    {
        let what = format!("a picture or a field with several numbers ({}) at each sample", text::excerpt(kind));
        return Err(ParseError::Unsupported(what));
    }
    let starts_with_space = header.get("spacedirections").is_some_and(|line| line.text.starts_with('('));
    let first = usize::from(sizes.len() > 3 && !starts_with_space && (sizes[0] == 1 || is_segmentation));
    match sizes.get(first..).and_then(<[_]>::split_first_chunk) {
        Some((&space, others)) if others.iter().all(|&size| size == 1) => {
            Ok(GridShape { sizes: space, axes: [first, first + 1, first + 2], layers: sizes[..first].iter().product() })
        }
        _ => Err(line.mismatch("three sizes, for a volume with one number at each sample")),
    }
}

/// The names of the files that share the `count` samples equally: none, one, a list, or a pattern with its numbers.
fn data_files(header: &NrrdHeader, count: usize) -> Result<Vec<String>, ParseError> {
    /// A pattern may name this many files, which is more than a scan has slices.
    const MOST_FILES: usize = 1 << 16;
    let Some(line) = header.get("datafile") else { return Ok(Vec::new()) };
    let numbered = || {
        let mut words = line.words();
        let (start, rest) = words.next()?.split_once('%')?;
        let (width, end) = rest.split_once(['d', 'i', 'u'])?;
        let width = if width.is_empty() { 0 } else { usize::from(width.parse::<u8>().ok()?) };
        let mut bound = || words.next()?.parse::<i32>().ok().map(i64::from);
        let [first, last, step] = [bound()?, bound()?, bound()?];
        let steps = usize::try_from((last - first).checked_div(step)?).ok().filter(|&steps| steps < MOST_FILES)?;
        Some(Vec::from_iter((0..=steps as i64).map(|index| format!("{start}{:0width$}{end}", first + index * step))))
    };
    let names = match line.words().next() {
        Some("LIST") => header.listed_files.clone(),
        _ => numbered().unwrap_or_else(|| vec![line.text.into()]),
    };
    if !count.is_multiple_of(names.len()) {
        return Err(line.mismatch(format!("files that share the {count} samples equally, and not {}", names.len())));
    }
    Ok(names)
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Raw,
    Gzip,
    Text,
}

/// How to find the samples in a data file.
struct SampleData<'a> {
    header: &'a NrrdHeader,
    encoding: Encoding,
}

impl SampleData<'_> {
    /// The volume in `file`, before which the header has `lines`.
    fn volume(
        &self,
        file: &[u8],
        lines: usize,
        sizes: [usize; 3],
        warnings: &mut Warnings,
    ) -> Result<Volume, FormatError> {
        let count = sizes.iter().product();
        if self.encoding == Encoding::Text {
            return Ok(Volume::new(sizes, self.numbers(file, lines, count, warnings)?).map_err(ParseError::from)?);
        }
        let mut stream = self.stream(file, count)?;
        let volume = samples::from_stream(&mut stream, self.scalar()?, sizes)?;
        finish(stream, warnings)?;
        Ok(volume)
    }

    /// Appends the bytes of the `count` samples in `file`.
    fn append(
        &self,
        file: &[u8],
        count: usize,
        bytes: &mut Vec<u8>,
        warnings: &mut Warnings,
    ) -> Result<(), FormatError> {
        if self.encoding == Encoding::Text {
            bytes.extend(self.numbers(file, 0, count, warnings)?.iter().flat_map(|number| number.to_le_bytes()));
            return Ok(());
        }
        let mut stream = self.stream(file, count)?;
        let length = count.saturating_mul(self.scalar()?.size);
        if stream.by_ref().take(length as u64).read_to_end(bytes)? < length {
            return Err(ParseError::cut_off(format!("the last of the {count} samples of a data file")).into());
        }
        Ok(finish(stream, warnings)?)
    }

    /// The type of the samples' bytes. Text is read as f64.
    fn scalar(&self) -> Result<ScalarType, ParseError> {
        if self.encoding == Encoding::Text {
            return Ok(ScalarType::F64);
        }
        let mut scalar = self.header.choice("type", "a type of number, such as short or float", ScalarType::named)?;
        if scalar.size > 1 {
            let is_big = |order: &str| ["little", "big"].contains(&order).then(|| order == "big");
            scalar.is_big_endian = self.header.choice("endian", "little or big", is_big)?;
        }
        Ok(scalar)
    }

    /// What follows the skipped lines, and the bytes to skip then. `None` means that the samples end the file.
    fn skipped<'f>(&self, file: &'f [u8]) -> Result<(&'f [u8], Option<usize>), ParseError> {
        let skip = |key: &str, least: isize| match self.header.get(key) {
            Some(line) => {
                line.words().parse(&format!("{least} or more"), |word| word.parse().ok().filter(|&skip| skip >= least))
            }
            None => Ok(0),
        };
        let lines = file.split_inclusive(|&byte| byte == b'\n').take(skip("lineskip", 0)? as usize);
        Ok((&file[lines.map(<[u8]>::len).sum()..], skip("byteskip", -1)?.try_into().ok()))
    }

    /// The binary data of `file`, from the first of its `count` samples on.
    fn stream<'f>(&self, file: &'f [u8], count: usize) -> Result<Stream<'f>, ParseError> {
        let (data, skip) = self.skipped(file)?;
        let open = || Stream::new(data, self.encoding == Encoding::Gzip);
        let skip = match skip {
            Some(skip) => skip,
            None => open().skip(usize::MAX)?.saturating_sub(count.saturating_mul(self.scalar()?.size)),
        };
        let mut stream = open();
        stream.skip(skip)?;
        Ok(stream)
    }

    fn numbers(
        &self,
        file: &[u8],
        lines: usize,
        count: usize,
        warnings: &mut Warnings,
    ) -> Result<Vec<f64>, FormatError> {
        let (data, skip) = self.skipped(file)?;
        let text = text::plain(text::decode(data.get(skip.unwrap_or(0)..).unwrap_or_default())?).replace(',', " ");
        let mut words = statements(&text, lines).flat_map(|line| line.words().map(move |word| (line, word)));
        let mut numbers = samples::reserved([count.min(text.len()), 1, 1])?;
        for (line, word) in words.by_ref().take(count) {
            numbers.push(number(word).ok_or_else(|| line.place().mismatch(word, "a number"))?);
        }
        if numbers.len() < count {
            return Err(ParseError::cut_off(format!("sample {} of {count}", numbers.len() + 1)).into());
        }
        match words.next() {
            // More numbers mean false sizes, or decimal commas.
            Some((line, word)) if number(word).is_some() => {
                return Err(line
                    .place()
                    .mismatch(word, format!("only the {count} samples that the sizes give"))
                    .into());
            }
            Some((line, _)) => {
                warnings.push(format!("the words after the last sample, from line {} on, were left out", line.number))
            }
            None => {}
        }
        Ok(numbers)
    }
}

/// Reads on to the end, where gzip has its checksum.
fn finish(mut stream: Stream<'_>, warnings: &mut Warnings) -> Result<(), ParseError> {
    let extra = match stream {
        Stream::Plain(rest) if rest.trim_ascii().is_empty() => 0,
        _ => stream.skip(usize::MAX)?,
    };
    if extra > 0 {
        warnings.push(format!("{extra} bytes follow the last sample, and were left out"));
    }
    Ok(())
}
