//! Reads and writes PNG: 8-bit pictures, and 16-bit range images whose pixels count steps of a fixed length.

use std::io::{self, ErrorKind, Write};

use png::{BitDepth, ColorType, Decoder, Encoder, Info, OutputInfo, SrgbRenderingIntent, Transformations};

/// The keyword of the text chunk that gives a range image's step: the length that a pixel value of 1 stands for.
const STEP_KEYWORD: &str = "Range step";

/// Writes sRGB `pixels`, top row first. A pixel of 1, 3 or 4 bytes is grey, RGB or RGBA.
///
/// ```
/// let mut bytes = Vec::new();
/// formwork_formats::write_png(&mut bytes, 2, 1, &[[255, 0, 0], [0, 0, 255]])?;
/// assert!(bytes.starts_with(b"\x89PNG"));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn write_png<const N: usize>(out: &mut dyn Write, width: u32, height: u32, pixels: &[[u8; N]]) -> io::Result<()> {
    write_image(encoder::<N>(out, width, height)?, pixels.as_flattened())
}

fn write_image(encoder: Encoder<'_, &mut dyn Write>, bytes: &[u8]) -> io::Result<()> {
    let mut writer = encoder.write_header()?;
    writer.write_image_data(bytes)?;
    Ok(writer.finish()?)
}

/// An encoder for sRGB pixels of `N` bytes.
pub fn encoder<const N: usize>(
    out: &mut dyn Write,
    width: u32,
    height: u32,
) -> io::Result<Encoder<'static, &mut dyn Write>> {
    let mut encoder = Encoder::new(out, width, height);
    encoder.set_color(match N {
        1 => ColorType::Grayscale,
        3 => ColorType::Rgb,
        4 => ColorType::Rgba,
        _ => return Err(io::Error::new(ErrorKind::InvalidInput, format!("a pixel has {N} bytes, not 1, 3 or 4"))),
    });
    encoder.set_source_srgb(SrgbRenderingIntent::Perceptual);
    Ok(encoder)
}

/// Writes 16-bit grey with no colour space, so that no reader applies gamma to `counts`, and states the step in text
/// chunks.
pub fn write_steps(out: &mut dyn Write, [width, height]: [u32; 2], counts: &[u16], step: f64) -> io::Result<()> {
    let mut encoder = Encoder::new(out, width, height);
    let step = format!("{step:?}");
    encoder.set_color(ColorType::Grayscale);
    encoder.set_depth(BitDepth::Sixteen);
    let description = format!("The range along the view is the value times {step}. A value of 0 is a miss.");
    encoder.add_text_chunk("Description".into(), description)?;
    encoder.add_text_chunk(STEP_KEYWORD.into(), step)?;
    write_image(encoder, &Vec::from_iter(counts.iter().flat_map(|count| count.to_be_bytes())))
}

/// A 16-bit grey image.
pub(crate) struct RangePng {
    pub(crate) size: [u32; 2],
    pub(crate) counts: Vec<u16>,
    /// The length that a count of 1 stands for, if the file states it.
    pub(crate) step: Option<f64>,
}

pub(crate) fn read_steps(bytes: &[u8]) -> io::Result<RangePng> {
    let DecodedPng { frame, samples, step } = decode(bytes, Transformations::IDENTITY)?;
    if (frame.color_type, frame.bit_depth) != (ColorType::Grayscale, BitDepth::Sixteen) {
        return Err(invalid("this PNG is a picture; a range image is 16-bit grey".into()));
    }
    let counts = samples[..frame.buffer_size()].as_chunks().0.iter().copied().map(u16::from_be_bytes);
    Ok(RangePng { size: [frame.width, frame.height], counts: counts.collect(), step })
}

struct DecodedPng {
    frame: OutputInfo,
    samples: Vec<u8>,
    step: Option<f64>,
}

fn invalid(cause: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}

fn decode(bytes: &[u8], transformations: Transformations) -> io::Result<DecodedPng> {
    /// This is 8,192 pixels square. It bounds the memory that a file can claim.
    const MOST_PIXELS: u64 = 1 << 26;
    /// Deflate compresses by at most this ratio, so a header that implies more is false.
    const MOST_RATIO: usize = 1032;
    let damaged = |error| invalid(format!("this is not a whole PNG file: {error}"));
    let mut decoder = Decoder::new(io::Cursor::new(bytes));
    decoder.set_transformations(transformations);
    let mut reader = decoder.read_info().map_err(damaged)?;
    let (width, height) = reader.info().size();
    if u64::from(width) * u64::from(height) > MOST_PIXELS {
        return Err(invalid(format!("the image has {width}x{height} pixels, but may have at most {MOST_PIXELS}")));
    }
    if reader.info().raw_bytes() / MOST_RATIO > bytes.len() {
        return Err(invalid(format!("this is not a whole PNG file: it is too short for {width}x{height} pixels")));
    }
    // The samples are copied once more, at up to four bytes a pixel.
    formwork_core::memory::check("the image", 8.0 * f64::from(width) * f64::from(height))?;
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut samples).map_err(damaged)?;
    // Text may follow the pixels. Those are whole, so a fault after them loses no more than the text.
    _ = reader.finish();
    Ok(DecodedPng { frame, samples, step: stated_step(reader.info()) })
}

/// The step, from a text chunk of any of the three kinds.
fn stated_step(info: &Info<'_>) -> Option<f64> {
    /// No number is longer, so no more is unpacked.
    const LONGEST: usize = 1 << 10;
    let plain = info
        .uncompressed_latin1_text
        .iter()
        .filter(|chunk| chunk.keyword == STEP_KEYWORD)
        .map(|chunk| chunk.text.clone());
    let packed = info.compressed_latin1_text.iter().filter(|chunk| chunk.keyword == STEP_KEYWORD).cloned();
    let packed =
        packed.filter_map(|mut chunk| chunk.decompress_text_with_limit(LONGEST).and_then(|()| chunk.get_text()).ok());
    let wide = info.utf8_text.iter().filter(|chunk| chunk.keyword == STEP_KEYWORD).cloned();
    let wide =
        wide.filter_map(|mut chunk| chunk.decompress_text_with_limit(LONGEST).and_then(|()| chunk.get_text()).ok());
    plain.chain(packed).chain(wide).find_map(|text| text.trim().parse().ok())
}

/// The size and the 8-bit RGBA pixels of an image of any colour type and bit depth.
pub fn decode_rgba(bytes: &[u8]) -> io::Result<([u32; 2], Vec<[u8; 4]>)> {
    let DecodedPng { frame, samples, .. } = decode(bytes, Transformations::normalize_to_color8())?;
    let pixels = samples[..frame.buffer_size()].chunks(frame.color_type.samples()).map(|pixel| match *pixel {
        [red, green, blue, ref alpha @ ..] => [red, green, blue, *alpha.first().unwrap_or(&255)],
        _ => [pixel[0], pixel[0], pixel[0], *pixel.get(1).unwrap_or(&255)],
    });
    Ok(([frame.width, frame.height], pixels.collect()))
}
