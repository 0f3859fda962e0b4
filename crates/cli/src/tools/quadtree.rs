//! Compresses an image into a quadtree, and draws the cells over it.

use std::path::PathBuf;

use clap::Args;
use formwork::{
    core::memory,
    io::{Image, write_atomically, write_png},
    prelude::*,
    render::Picture,
};

use crate::{InputFlags, Meter, Report, Result};

/// Compresses an image into squares of one colour, and draws them.
#[derive(Args)]
pub(crate) struct Flags {
    /// A PNG file [default: a picture of a chess rook]
    input: Option<PathBuf>,
    /// The picture to write
    #[arg(short, long, value_name = "OUT.png", default_value = "quadtree.png")]
    output: PathBuf,
    /// How far any channel of any pixel may change, from 0 to 255
    #[arg(long, value_name = "T", default_value_t = 16)]
    tolerance: u8,
    /// Draw no outlines. By default squares of 4 pixels or more have one
    #[arg(long)]
    plain: bool,
    /// Print one JSON object with the keys pixels, leaves, bytes (the tree's memory) and seconds
    #[arg(long)]
    json: bool,
}

/// Smaller cells would vanish under their outlines.
const LEAST_OUTLINED: u32 = 4;

pub(crate) fn run(flags: Flags) -> Result {
    Picture::check_path(&flags.output)?;
    // The pixels are borrowed from one of these.
    let image;
    let picture;
    let (width, height, pixels) = match &flags.input {
        Some(path) => {
            image = Image::open(path)?;
            (image.width(), image.height(), image.pixels())
        }
        None => {
            picture = Renderer::new(768, 768)?.picture(&InputFlags::default().open()?.to_solid()?)?;
            (picture.width(), picture.height(), picture.pixels())
        }
    };

    let meter = Meter::start("Compressing");
    let tree = Quadtree::from_image_within(width, height, pixels, flags.tolerance)?;
    let time = meter.stop();

    memory::check("the drawing", size_of_val(pixels) as f64)?;
    // The tree has y up, and a picture's rows run down.
    let mut drawn = Vec::with_capacity(pixels.len());
    for (x, y) in (0..height).rev().flat_map(|y| (0..width).map(move |x| (x, y))) {
        let leaf = tree.leaf([x, y])?;
        let [left, bottom] = leaf.block.corner();
        let on_outline = !flags.plain && leaf.block.size() >= LEAST_OUTLINED && (x == left || y == bottom);
        drawn.push(if on_outline { contrasting(leaf.value) } else { leaf.value });
    }
    write_atomically(&flags.output, |out| write_png(out, width, height, &drawn))?;

    let leaves = tree.leaves().filter(|leaf| leaf.block.corner()[0] < width && leaf.block.corner()[1] < height).count();
    let name = flags.output.display();
    let count = pixels.len();
    let bytes = tree.bytes();
    let summary = format!("Wrote {name}: {count} pixels in {leaves} cells, which take {bytes} bytes");
    Report::new(time).with("pixels", count).with("leaves", leaves).with("bytes", bytes).print(flags.json, summary)
}

/// The colour, darker if it is light and lighter if it is dark.
fn contrasting([red, green, blue, _]: [u8; 4]) -> [u8; 4] {
    let is_light = red.max(green).max(blue) > 80;
    let shade = |channel: u8| if is_light { channel / 2 } else { channel + 80 };
    [shade(red), shade(green), shade(blue), 255]
}
