//! The passes over one tile of an image.

use formwork_core::{
    BATCH,
    simd::{WIDTH, lanes_of},
};

use crate::{
    context::RenderContext,
    lines::ScreenStrokes,
    shade::{self, LaneColors},
    trace::{PATCH, RayBundle, RayBundles, TILE, TraceJob, trace},
};

/// Where an edge pixel is sampled, as cells of an 8×8 grid. Each has its own row and column (an n-rooks pattern).
const SUBSAMPLES: [[f64; 2]; 8] = [[0., 3.], [1., 6.], [2., 1.], [3., 4.], [4., 7.], [5., 2.], [6., 5.], [7., 0.]];
/// A pixel is on an edge if a channel differs from a neighbour's by more than this, out of 255. A lower value spends
/// rays on smooth shading, and a higher one leaves faint edges jagged.
const CONTRAST: u8 = 10;

/// A square of an image, or less at the image's right and bottom.
pub(crate) struct Tile<'a, T> {
    corner: [usize; 2],
    rows: Vec<&'a mut [T]>,
}

impl<'a, T: Copy> Tile<'a, T> {
    /// Cuts up an image whose rows have `width` pixels.
    pub(crate) fn split(image: &'a mut [T], width: usize) -> Vec<Self> {
        let mut tiles = Vec::new();
        for (band, rows) in image.chunks_mut(TILE * width).enumerate() {
            let first = tiles.len();
            let blank = |left| Self { corner: [left, band * TILE], rows: Vec::with_capacity(TILE) };
            tiles.extend((0..width).step_by(TILE).map(blank));
            for row in rows.chunks_mut(width) {
                for (tile, part) in tiles[first..].iter_mut().zip(row.chunks_mut(TILE)) {
                    tile.rows.push(part);
                }
            }
        }
        tiles
    }

    /// Traces a ray through the centre of each pixel, and hands `finish` each block of them that has hits.
    fn trace_centres(
        &mut self,
        context: &RenderContext<'_>,
        shaded: bool,
        mut finish: impl FnMut(&mut Self, &RayBundle),
    ) {
        let start = |[left, top]: [usize; 2], bundles: &mut RayBundles| {
            for y in (top..top + PATCH).step_by(WIDTH) {
                for x in (left..left + PATCH).step_by(WIDTH) {
                    bundles.add().cover([x, y], context.size);
                }
            }
        };
        let corner = self.corner;
        let mut finish = |block: &RayBundle| {
            if block.hits != 0 {
                finish(self, block);
            }
        };
        trace(context, corner, TraceJob { shaded, wanted: &|_| true, start: &start, finish: &mut finish });
    }

    /// Writes what `find` makes of each block of centres that has hits.
    pub(crate) fn gather(&mut self, context: &RenderContext<'_>, find: impl Fn(&RayBundle) -> [T; BATCH]) {
        self.trace_centres(context, true, |tile, block| tile.paste(block, &find(block)));
    }

    /// Copies the 8×8 `values` of `block` into the tile, leaving out those beyond its edges.
    fn paste(&mut self, block: &RayBundle, values: &[T; BATCH]) {
        let left = block.x[0] as usize - self.corner[0];
        let top = block.y[0] as usize - self.corner[1];
        for (row, values) in self.rows.iter_mut().skip(top).zip(values.as_chunks::<WIDTH>().0) {
            let row = row.get_mut(left..).unwrap_or_default();
            match row.first_chunk_mut() {
                Some(whole) => *whole = *values,
                None => row.copy_from_slice(&values[..row.len()]),
            }
        }
    }
}

impl Tile<'_, f64> {
    /// Writes the ranges of the hits.
    pub(crate) fn measure(&mut self, context: &RenderContext<'_>) {
        for row in &mut self.rows {
            row.fill(f64::NAN);
        }
        self.trace_centres(context, false, |tile, block| {
            tile.paste(block, &block.range.map(|range| if range.is_finite() { range } else { f64::NAN }));
        });
    }
}

impl Tile<'_, [u8; 4]> {
    /// Colours each pixel by its centre, and counts the hits.
    pub(crate) fn paint(&mut self, context: &RenderContext<'_>, shadows: bool) -> usize {
        for (y, row) in self.rows.iter_mut().enumerate() {
            row.fill(shade::blank(context, self.corner[1] + y));
        }
        let mut colors = LaneColors::default();
        let mut hits = 0;
        self.trace_centres(context, true, |tile, block| {
            shade::shade(context, block, shadows, &mut colors);
            tile.paste(block, &shade::pixels(context, block, &colors));
            hits += block.hits.count_ones() as usize;
        });
        hits
    }

    /// Draws `strokes` where the solid does not hide them.
    pub(crate) fn overlay(&mut self, context: &RenderContext<'_>, strokes: &ScreenStrokes) {
        if !strokes.is_blank(self.corner) {
            let mut ranges = vec![0.0; TILE * TILE];
            Tile { corner: self.corner, rows: ranges.chunks_mut(TILE).collect() }.measure(context);
            strokes.draw(context, self.corner, &ranges, &mut self.rows);
        }
    }

    /// Anti-aliases: pixels that stand out from a neighbour in the `aliased` picture get the mean of several rays.
    pub(crate) fn smooth(&mut self, context: &RenderContext<'_>, shadows: bool, aliased: &[[u8; 4]]) {
        let corner = self.corner;
        let rows = edge_pixels(aliased, context.size, corner);
        let edges = |[left, top]: [usize; 2]| {
            let rows = &rows;
            let row = move |y: usize| rows[y - corner[1]] >> (left - corner[0]) & ((1 << PATCH) - 1);
            (top..top + PATCH).flat_map(move |y| lanes_of(row(y)).map(move |x| (left + x, y)))
        };
        let start = |corner, bundles: &mut RayBundles| {
            for pixels in Vec::from_iter(edges(corner)).chunks(BATCH / SUBSAMPLES.len()) {
                let bundle = bundles.add();
                for &(x, y) in pixels {
                    for [right, down] in SUBSAMPLES {
                        bundle.push(x as f64 + (right + 0.5) / 8.0, y as f64 + (down + 0.5) / 8.0);
                    }
                }
            }
        };
        let mut colors = LaneColors::default();
        let mut finish = |bundle: &RayBundle| {
            shade::shade(context, bundle, shadows, &mut colors);
            for first in (0..bundle.len).step_by(SUBSAMPLES.len()) {
                let x = bundle.x[first] as usize - corner[0];
                let y = bundle.y[first] as usize - corner[1];
                self.rows[y][x] = shade::mean(context, bundle, &colors, first..first + SUBSAMPLES.len());
            }
        };
        let wanted = |corner| edges(corner).next().is_some();
        trace(context, corner, TraceJob { shaded: true, wanted: &wanted, start: &start, finish: &mut finish });
    }
}

/// For each row of the tile at `corner`, a bit for each pixel that stands out from a neighbour.
fn edge_pixels(image: &[[u8; 4]], [width, height]: [usize; 2], [left, top]: [usize; 2]) -> [u64; TILE] {
    let count = TILE.min(width - left);
    let mut rows = [0; TILE];
    for (y, bits) in (top..height).zip(&mut rows) {
        let own = &image[y * width + left..][..count];
        let mut contrasts = [[0u8; 4]; TILE];
        // This runs on bytes, so that it compiles to vector instructions.
        let mut compare = |first: usize, others: &[[u8; 4]]| {
            let pairs = own[first..].as_flattened().iter().zip(others.as_flattened());
            for (contrast, (a, b)) in contrasts[first..].as_flattened_mut().iter_mut().zip(pairs) {
                *contrast = a.abs_diff(*b).max(*contrast);
            }
        };
        let row = |y: usize| &image[y * width..][..width];
        compare(0, &row(y.saturating_sub(1))[left..]);
        compare(0, &row((y + 1).min(height - 1))[left..]);
        compare(0, &row(y)[left + 1..]);
        compare(usize::from(left == 0), &row(y)[left.saturating_sub(1)..]);
        for (x, contrast) in contrasts.iter().enumerate() {
            *bits |= u64::from(contrast.map(|channel| channel.saturating_sub(CONTRAST)) != [0; 4]) << x;
        }
    }
    rows
}
