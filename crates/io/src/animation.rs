//! Sequences of frames: in one animated PNG, or in a file each.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use formwork_core::{ParameterError, parameter};
use formwork_render::Picture;

/// Pictures of one size that are shown in turn, over and over. It is [saved](crate::Save) as an animated PNG.
///
/// A program that knows only plain PNG shows the first frame.
///
/// ```
/// use formwork_core::Implicit;
/// use formwork_io::{Animation, Save};
/// use formwork_render::Renderer;
///
/// let mut frames = Vec::new();
/// for height in [1.0, 1.5, 2.0] {
///     let egg = Implicit::new(move |p| p.xy().coords.norm().hypot(p.z / height) - 1.0, 1.0)?;
///     frames.push(Renderer::new(32, 24)?.picture(&egg)?);
/// }
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// Animation::new(frames, 12.0)?.save("egg.png")?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Animation {
    frames: Vec<Picture>,
    frames_per_second: f64,
}

impl Animation {
    /// One or more `frames` of the same size, at 0.1 to 600 a second. The file keeps the rate to 0.5% or better.
    pub fn new(frames: Vec<Picture>, frames_per_second: f64) -> Result<Self, ParameterError> {
        parameter::within("the number of frames a second", frames_per_second, 0.1, 600.0)?;
        let first = frames.first().ok_or_else(|| ParameterError::new("the number of frames", 0.0, "1 or more"))?;
        for (index, frame) in frames.iter().enumerate() {
            let sides = [("width", frame.width(), first.width()), ("height", frame.height(), first.height())];
            if let Some((side, size, expected)) = sides.into_iter().find(|(_, size, expected)| size != expected) {
                let name = format!("the {side} of frame {index}");
                return Err(ParameterError::new(name, size.into(), format!("{expected}, as in the first frame")));
            }
        }
        Ok(Self { frames, frames_per_second })
    }

    /// The pictures, in order.
    pub fn frames(&self) -> &[Picture] {
        &self.frames
    }

    /// Writes it to a stream, as an animated PNG that loops.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        const FOREVER: u32 = 0;
        let mut encoder = formwork_formats::png::encoder::<4>(out, self.frames[0].width(), self.frames[0].height())?;
        encoder.set_animated(self.frames.len().try_into().map_err(io::Error::other)?, FOREVER)?;
        // A frame's delay is a fraction: so many seconds over the frames in that time. Both terms must fit in 16 bits,
        // so a rate above 65 gets the shorter time.
        let seconds: u16 = if self.frames_per_second <= 65.0 { 1000 } else { 100 };
        encoder.set_frame_delay(seconds, (self.frames_per_second * f64::from(seconds)).round() as u16)?;
        let mut writer = encoder.write_header()?;
        for frame in &self.frames {
            writer.write_image_data(frame.pixels().as_flattened())?;
        }
        Ok(writer.finish()?)
    }
}

/// The name for file `index` of `count`, counted from 0. Zeros pad the number to three digits, or to as many as the
/// last file needs, so that the names sort in order.
///
/// ```
/// use std::path::Path;
///
/// assert_eq!(formwork_io::numbered("out/morph.stl", 7, 24), Path::new("out/morph_007.stl"));
/// ```
pub fn numbered(path: impl AsRef<Path>, index: usize, count: usize) -> PathBuf {
    let path = path.as_ref();
    let digits = count.saturating_sub(1).to_string().len().max(3);
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_{index:0digits$}"));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}
