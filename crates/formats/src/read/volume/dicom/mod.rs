//! A DICOM series as a volume, in the patient's coordinates: LPS, in millimetres.
//!
//! The slices are ordered and placed by their positions alone (PS3.3, C.7.6.2), so a tilted gantry gives slanted axes.
//! Each file is read twice, for its place and for its pixels, so that only one is in memory at a time.

mod file;
mod pixels;

use std::{
    borrow::Cow,
    collections::{BTreeMap, HashSet},
    io,
    path::Path,
};

use dicom_dictionary_std::tags;
use file::DicomFile;
use formwork_blobby::{SampleType, Volume};
use formwork_core::{Vector, memory, nalgebra::Matrix3};
use pixels::PixelFormat;

use super::{Placement, VolumeFile, samples};
use crate::{
    FormatError, Resolver, Unit,
    read::{
        ParseError, ReadContext, Warnings,
        format::InputFormat,
        scalar::{ScalarKind, ScalarType},
        words::whole,
    },
    text::excerpt,
};

/// One frame of a file.
struct Slice {
    /// The index of its file.
    file: usize,
    frame: usize,
    position: Vector,
    /// The steps along a row and down a column.
    steps: [Vector; 2],
    /// The slope and the intercept that take a stored value to a sample.
    rescale: [f64; 2],
}

/// What places the frames of a file.
struct ImageFile {
    name: String,
    instance: String,
    description: String,
    format: PixelFormat,
    frames: usize,
    thickness: Option<f64>,
    slices: Vec<Slice>,
}

/// Reads the series of the file that has `bytes`, or with none the only series in the folder at the context's path.
pub(in crate::read) fn parse(
    bytes: Option<&[u8]>,
    context: ReadContext<'_>,
    warnings: &mut Warnings,
) -> Result<VolumeFile, FormatError> {
    let own_name = context.path.file_name().unwrap_or_default().to_string_lossy();
    let folder = if bytes.is_some() { &context.path.with_file_name(".") } else { context.path };
    let names = context.lister.map_or(Ok(Vec::new()), |lister| dicom_names(lister, folder))?;
    let fetch = |name: &str| match bytes {
        Some(bytes) if name == own_name => Ok(Cow::Borrowed(bytes)),
        _ => (context.fetch)(name).map(Cow::Owned),
    };
    let mut all = BTreeMap::<String, Vec<ImageFile>>::new();
    let mut wanted = None;
    if let Some(bytes) = bytes {
        let (series, image) = survey(&own_name, bytes, None)?.ok_or(ParseError::Missing("pixels".into()))?;
        all.insert(series.clone(), vec![image]);
        wanted = Some(series);
    }
    for name in names.iter().filter(|&name| bytes.is_none() || *name != own_name) {
        match survey(name, &fetch(name)?, wanted.as_deref()) {
            Ok(Some((series, image))) => all.entry(series).or_default().push(image),
            Ok(None) => {}
            Err(error) => warnings.push(format!("{} was left out: {error}", excerpt(name))),
        }
    }
    let mut files = only_series(all, warnings)?;
    let mut instances = HashSet::new();
    files.retain(|file| {
        file.instance.is_empty() || instances.insert((file.instance.clone(), file.slices[0].position.map(f64::to_bits)))
    });
    let mut slices = Vec::new();
    for (index, file) in files.iter_mut().enumerate() {
        slices.extend(file.slices.drain(..).map(|slice| Slice { file: index, ..slice }));
    }
    let placement = stack(&files, &mut slices, warnings)?;
    let samples = Series { files: &files, slices: &slices, fetch: &fetch }.volume()?;
    Ok(VolumeFile { placement, unit: Some(Unit::Millimetre), ..samples.into() })
}

/// The names of the DICOM files in `folder`, which often have no extension.
fn dicom_names(lister: &dyn Resolver, folder: &Path) -> io::Result<Vec<String>> {
    let is_dicom = |path: &Path| {
        let is_named_so = InputFormat::by_extension(path) == Some(InputFormat::Dicom);
        let start = lister.canonical(path).and_then(|path| lister.read_start(&path, 132));
        start.is_ok_and(|start| start.ends_with(b"DICM") || is_named_so)
    };
    let mut names = lister.list(&lister.canonical(folder)?)?;
    // macOS leaves a file "._NAME" beside each on a foreign disk.
    names.retain(|name| !name.starts_with("._") && is_dicom(&folder.join(name)));
    names.sort();
    Ok(names)
}

/// The series and the frames of a file, unless it has no pixels or is not of the `wanted` series.
fn survey(name: &str, bytes: &[u8], wanted: Option<&str>) -> Result<Option<(String, ImageFile)>, ParseError> {
    let (syntax, data) = file::split(bytes)?;
    let file = DicomFile::parse(&syntax, &data)?;
    let series = file.text(tags::SERIES_INSTANCE_UID);
    if wanted.is_some_and(|wanted| wanted != series) {
        return Ok(None);
    }
    if !file.has_pixels() {
        // A report or a directory has no image. An image with no pixels was cut short.
        return if file.short(tags::ROWS).is_some() { Err(ParseError::cut_off("the pixels")) } else { Ok(None) };
    }
    let format = PixelFormat::of(&file)?;
    let frames = file.numbers(tags::NUMBER_OF_FRAMES, 0)?.and_then(|[count]| whole(count)).unwrap_or(1).max(1);
    if file.all(tags::IMAGE_POSITION_PATIENT).len() < frames {
        return Err(ParseError::Missing("Image Position (Patient) for each frame, by which to place it".into()));
    }
    /// Lossless JPEG spends a bit or more on each pixel, and lossy JPEG on each block of 64.
    const MOST_RATIO: usize = 512;
    let ratio = if file.fragments.is_empty() { 1 } else { MOST_RATIO };
    if format.frame_bytes() == 0 || format.frame_bytes() / ratio > data.len() / frames {
        return Err(ParseError::cut_off(format!("{frames} frames of {}x{} pixels", format.size[0], format.size[1])));
    }
    let slice = |frame| {
        let missing = |name: &str| ParseError::Missing(format!("element {name}"));
        let cosines: [f64; 6] = file
            .numbers(tags::IMAGE_ORIENTATION_PATIENT, frame)?
            .ok_or_else(|| missing("Image Orientation (Patient)"))?;
        // The distance between rows comes first.
        let [down, along] = file.numbers(tags::PIXEL_SPACING, frame)?.ok_or_else(|| missing("Pixel Spacing"))?;
        let [slope] = file.numbers(tags::RESCALE_SLOPE, frame)?.filter(|&[slope]| slope != 0.0).unwrap_or([1.0]);
        let [intercept] = file.numbers(tags::RESCALE_INTERCEPT, frame)?.unwrap_or([0.0]);
        Ok(Slice {
            file: 0,
            frame,
            position: file.numbers(tags::IMAGE_POSITION_PATIENT, frame)?.unwrap_or_default().into(),
            steps: [Vector::from_row_slice(&cosines[..3]) * along, Vector::from_row_slice(&cosines[3..]) * down],
            rescale: [slope, intercept],
        })
    };
    let image = ImageFile {
        name: name.into(),
        instance: file.text(tags::SOP_INSTANCE_UID),
        description: file.text(tags::SERIES_DESCRIPTION),
        format,
        frames,
        thickness: file.numbers(tags::SLICE_THICKNESS, 0).ok().flatten().map(|[thickness]| thickness),
        slices: (0..frames).map(slice).collect::<Result<_, ParseError>>()?,
    };
    Ok(Some((series, image)))
}

fn only_series(mut all: BTreeMap<String, Vec<ImageFile>>, warnings: &Warnings) -> Result<Vec<ImageFile>, ParseError> {
    /// A message lists this many series, so that it stays readable.
    const MOST: usize = 8;
    if all.len() > 1 {
        let mut largest = Vec::from_iter(all.values());
        largest.sort_by_key(|files| std::cmp::Reverse(files.len()));
        let describe = |files: &&Vec<ImageFile>| {
            format!("{} ({} files, {:?})", excerpt(&files[0].name), files.len(), excerpt(&files[0].description))
        };
        let list = Vec::from_iter(largest.iter().take(MOST).map(describe)).join(", ");
        return Err(ParseError::Ambiguous(format!(
            "the folder holds {} series; open a file of one: {list}",
            all.len()
        )));
    }
    all.pop_first().map(|(_, files)| files).ok_or_else(|| {
        let cause = warnings.first().map_or(String::new(), |warning| format!(" ({warning})"));
        ParseError::Unsupported(format!("a folder with no DICOM image directly in it{cause}"))
    })
}

/// Sorts `slices` along their normal, and gives the even grid on which they lie.
fn stack(files: &[ImageFile], slices: &mut [Slice], warnings: &mut Warnings) -> Result<Placement, ParseError> {
    /// A slice may be this share of a step off the grid. Scanners round positions to 0.1 mm, with steps from 0.6 mm.
    const SLACK: f64 = 0.2;
    let [along, down] = slices[0].steps;
    let normal = along.cross(&down).normalize();
    slices.sort_by(|a, b| a.position.dot(&normal).total_cmp(&b.position.dot(&normal)));
    let origin = slices[0].position;
    let step = match slices {
        [_, .., last] => (last.position - origin) / (slices.len() - 1) as f64,
        _ => {
            warnings.push("the series has only one slice".into());
            normal * files[0].thickness.filter(|&thickness| thickness > 0.0).unwrap_or(1.0)
        }
    };
    let name = |slice: &Slice| excerpt(&files[slice.file].name);
    let size = files[0].format.size;
    // How far the far edges of a slice are from the first's, in pixels.
    let drift = |slice: &Slice| {
        let of_axis = |axis: usize, step: Vector| (slice.steps[axis] - step).norm() / step.norm() * size[axis] as f64;
        of_axis(0, along) + of_axis(1, down)
    };
    if let Some(odd) = slices.iter().find(|slice| files[slice.file].format.size != size || drift(slice) > 0.5) {
        let what = format!(
            "a series whose slices differ in size or direction, as {} and {} do,",
            excerpt(&files[0].name),
            name(odd)
        );
        return Err(ParseError::Unsupported(what));
    }
    let is_off =
        |(index, slice): (usize, &Slice)| (origin + step * index as f64 - slice.position).norm() >= SLACK * step.norm();
    if slices.iter().enumerate().any(is_off) {
        let gap = |[a, b]: &[Slice; 2]| (b.position - a.position).norm();
        let oddness = |pair: &&[Slice; 2]| (gap(pair) - step.norm()).abs();
        if let Some(pair @ [a, b]) = slices.array_windows().max_by(|a, b| oddness(a).total_cmp(&oddness(b))) {
            let found = format!(
                "{} and {} are {:.3} mm apart, and the mean is {:.3}",
                name(a),
                name(b),
                gap(pair),
                step.norm()
            );
            return Err(ParseError::Unsupported(format!("a series with missing, repeated or uneven slices ({found})")));
        }
    }
    Ok(Placement { axes: Matrix3::from_columns(&[along, down, step]), origin })
}

/// The slices in their order, and a way to their files' bytes.
struct Series<'a, 'b> {
    files: &'a [ImageFile],
    slices: &'a [Slice],
    fetch: &'a dyn Fn(&str) -> io::Result<Cow<'b, [u8]>>,
}

impl Series<'_, '_> {
    /// The samples keep their own type, unless the slices differ in it or in their scale, as those of PET do.
    fn volume(&self) -> Result<Volume, FormatError> {
        let ScalarType { kind, size, .. } = self.files[0].format.scalar;
        let [slope, intercept] = self.slices[0].rescale;
        let is_alike = |slice: &Slice| {
            slice.rescale == [slope, intercept] && self.files[slice.file].format == self.files[0].format
        };
        if !self.slices.iter().all(is_alike) {
            return self.read(|value, [slope, intercept]| (slope * value + intercept) as f32);
        }
        let stored = match (kind == ScalarKind::Signed, size) {
            (false, 1) => self.read(|value, _| value as u8),
            (true, 1) => self.read(|value, _| value as i8),
            (false, 2) => self.read(|value, _| value as u16),
            (true, 2) => self.read(|value, _| value as i16),
            (false, _) => self.read(|value, _| value as u32),
            (true, _) => self.read(|value, _| value as i32),
        };
        Ok(stored?.with_rescale(slope, intercept).map_err(ParseError::from)?)
    }

    /// `sample` is given each pixel's value, and the rescale of its slice.
    fn read<T: SampleType>(&self, sample: impl Fn(f64, [f64; 2]) -> T) -> Result<Volume, FormatError> {
        let [columns, rows] = self.files[0].format.size;
        let sizes = [columns, rows, self.slices.len()];
        let mut stored = samples::reserved(sizes)?;
        for run in self.slices.chunk_by(|a, b| a.file == b.file) {
            let image = &self.files[run[0].file];
            let bytes = (self.fetch)(&image.name)?;
            let (syntax, data) = file::split(&bytes)?;
            let file = DicomFile::parse(&syntax, &data)?;
            // A decoder holds a frame a few times over.
            memory::check("a frame", 4.0 * image.format.frame_bytes() as f64).map_err(ParseError::from)?;
            for slice in run {
                let frame = image.format.frame(&file, &syntax, slice.frame, image.frames)?;
                let values = frame.chunks_exact(image.format.scalar.size).map(|pixel| image.format.value(pixel));
                stored.extend(values.map(|value| sample(value, slice.rescale)));
            }
        }
        Ok(Volume::from_samples(sizes, stored).map_err(ParseError::from)?)
    }
}
