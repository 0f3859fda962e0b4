//! Finds the hits of one tile's rays.
//!
//! The tile's frustum is split front to back and into quarters, pruning the solid on the way (Keeter 2020, "Massively
//! parallel rendering of complex closed-form implicit surfaces"). Rays are cast only through cells that may hold
//! surface, and only on what is left of the solid there.

use formwork_core::{
    BATCH, Column, Interval, Packet, Points, Samples, Side, Solid, Vector, for_groups,
    simd::{Real, WIDTH, lanes_of},
};

use crate::{stage::Stage, subject::Method};

/// The side of the squares that threads take, in pixels.
pub(crate) const TILE: usize = 64;
/// The side of the smallest squares to which the solid is pruned.
pub(crate) const PATCH: usize = 16;
const ACROSS: usize = TILE / PATCH;
/// Cells are at most this many times as deep as they are wide.
const DEEPEST: f64 = 3.0;
/// A very narrow view is not cut into more slices than about this.
const MOST_SLICES: f64 = 256.0;

/// Up to [`BATCH`] places in the picture, and what their rays meet.
#[derive(Clone)]
pub(crate) struct Bundle {
    pub(crate) x: Column,
    pub(crate) y: Column,
    pub(crate) len: usize,
    /// Infinite for a miss.
    pub(crate) range: Column,
    pub(crate) gradient: [Column; 3],
    /// The lanes whose rays have met nothing yet.
    open: u64,
    /// The lanes whose rays have met the surface.
    pub(crate) hits: u64,
}

impl Bundle {
    const BLANK: Self = {
        let zero = Column::splat(0.0);
        Self { x: zero, y: zero, len: 0, range: zero, gradient: [zero; 3], open: 0, hits: 0 }
    };

    /// Adds a place, in pixels from the picture's top left corner.
    #[inline]
    pub(crate) fn push(&mut self, x: f64, y: f64) {
        self.x[self.len] = x;
        self.y[self.len] = y;
        self.open |= 1 << self.len;
        self.len += 1;
    }

    /// Takes the centres of the 8×8 pixels from `corner` on, by rows. Those outside a picture of `size` are closed.
    #[inline]
    pub(crate) fn cover(&mut self, corner: [usize; 2], size: [usize; 2]) {
        let [columns, rows] = [0, 1].map(|i| size[i].saturating_sub(corner[i]).min(WIDTH));
        let left = corner[0] as f64 + 0.5;
        let top = corner[1] as f64 + 0.5;
        self.x.as_chunks_mut::<WIDTH>().0.fill(std::array::from_fn(|column| left + column as f64));
        for (row, ys) in self.y.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
            *ys = [top + row as f64; WIDTH];
        }
        self.len = BATCH;
        self.open = (0..rows).fold(0, |open, row| open | ((1 << columns) - 1) << (WIDTH * row));
    }
}

/// The bundles of one patch. Their memory serves patch after patch, and so stays in the cache.
#[derive(Default)]
pub(crate) struct Bundles {
    all: Vec<Bundle>,
    len: usize,
}

impl Bundles {
    /// Adds a bundle with no places.
    #[inline]
    pub(crate) fn add(&mut self) -> &mut Bundle {
        if self.len == self.all.len() {
            self.all.push(Bundle::BLANK);
        }
        let bundle = &mut self.all[self.len];
        bundle.len = 0;
        bundle.open = 0;
        bundle.hits = 0;
        bundle.range.fill(f64::INFINITY);
        self.len += 1;
        bundle
    }

    fn used(&mut self) -> &mut [Bundle] {
        &mut self.all[..self.len]
    }
}

/// Where a patch starts within its tile.
fn patch_corner(index: usize) -> [usize; 2] {
    [index % ACROSS * PATCH, index / ACROSS * PATCH]
}

/// What to trace in a tile.
pub(crate) struct Job<'a> {
    /// Whether to find gradients.
    pub(crate) shaded: bool,
    /// Whether the patch at a corner has any places.
    pub(crate) wanted: &'a dyn Fn([usize; 2]) -> bool,
    /// Adds the places of the patch at a corner. It is not called for a patch with nothing to hit.
    pub(crate) start: &'a dyn Fn([usize; 2], &mut Bundles),
    /// Takes each bundle that was started, once it is traced.
    pub(crate) finish: &'a mut dyn FnMut(&Bundle),
}

/// Traces the tile at `corner`.
pub(crate) fn trace<'a>(stage: &'a Stage<'a>, corner: [usize; 2], job: Job<'a>) {
    let Some(ranges) = stage.ranges else { return };
    match &stage.method {
        Method::Rays => cast_rays(stage, corner, job, ranges),
        Method::Mesh(raster) => raster.trace(stage, corner, job),
        Method::ZBuffer(sweep) => sweep.trace(stage, corner, job),
        Method::Octree(painter) => painter.trace(stage, corner, job),
    }
}

/// Does `job` by a method that fills a buffer for a whole tile.
///
/// `fill` is called once for each offset that places have within their pixels. `read` gives the range and the gradient
/// at a place, from the buffer and the pixel's index in it.
pub(crate) fn look_up<B>(
    stage: &Stage<'_>,
    corner: [usize; 2],
    job: Job<'_>,
    fill: impl Fn([f64; 2]) -> B,
    mut read: impl FnMut(&B, usize, [f64; 2]) -> Option<(f64, Vector)>,
) {
    let mut buffers = Vec::<([f64; 2], B)>::new();
    let mut bundles = Bundles::default();
    let patches = (0..ACROSS * ACROSS).map(|index| [0, 1].map(|i| corner[i] + patch_corner(index)[i]));
    for at in patches.filter(|at| at[0] < stage.size[0] && at[1] < stage.size[1] && (job.wanted)(*at)) {
        bundles.len = 0;
        (job.start)(at, &mut bundles);
        for bundle in bundles.used() {
            for lane in lanes_of(bundle.open) {
                let x = bundle.x[lane];
                let y = bundle.y[lane];
                let column = x as i32;
                let row = y as i32;
                let offset = [x - f64::from(column), y - f64::from(row)];
                let index = buffers.iter().position(|buffer| buffer.0 == offset).unwrap_or_else(|| {
                    buffers.push((offset, fill(offset)));
                    buffers.len() - 1
                });
                let pixel = (row as usize - corner[1]) * TILE + (column as usize - corner[0]);
                if let Some((range, gradient)) = read(&buffers[index].1, pixel, [x, y]) {
                    bundle.range[lane] = range;
                    bundle.hits |= 1 << lane;
                    (0..3).for_each(|i| bundle.gradient[i][lane] = gradient[i]);
                }
            }
            (job.finish)(bundle);
        }
    }
}

fn cast_rays<'a>(stage: &'a Stage<'a>, corner: [usize; 2], job: Job<'a>, ranges: Interval) {
    let open = (0..ACROSS * ACROSS).fold(0, |open, index| {
        let at = [0, 1].map(|i| corner[i] + patch_corner(index)[i]);
        open | u16::from(at[0] < stage.size[0] && at[1] < stage.size[1] && (job.wanted)(at)) << index
    });
    let rays = stage.packet();
    let points = Points::new(stage.level());
    let samples = Samples::default();
    let mut tracer =
        Tracer { stage, corner, job, open, patches: Default::default(), spare: Vec::new(), rays, points, samples };
    tracer.visit(stage.solid, 0, ACROSS, ranges);
    tracer.patches.iter_mut().flat_map(Bundles::used).for_each(|bundle| (tracer.job.finish)(bundle));
}

struct Tracer<'a> {
    stage: &'a Stage<'a>,
    corner: [usize; 2],
    job: Job<'a>,
    /// The patches that have open rays.
    open: u16,
    patches: [Bundles; ACROSS * ACROSS],
    spare: Vec<Bundles>,
    rays: Packet,
    points: Points,
    samples: Samples,
}

impl Tracer<'_> {
    /// Takes the square of `across` patches from patch `first` on through `ranges`.
    fn visit(&mut self, solid: &dyn Solid, first: usize, across: usize, ranges: Interval) {
        let square = (0..across).fold(0, |square, row| square | ((1 << across) - 1) << (first + ACROSS * row));
        if self.open & square == 0 {
            return;
        }
        let stage = self.stage;
        let corner = [0, 1].map(|i| self.corner[i] + patch_corner(first)[i]);
        let pruned = solid.prune(&stage.frustum(corner, across * PATCH, ranges), Interval::ZERO);
        let values = pruned.enclosure.values();
        if !values.contains(0.0) && Side::of(values.low()) != stage.side {
            return;
        }
        let solid = pruned.or(solid);
        let near = ranges.low();
        let far = ranges.high();
        let passed = stage.ranges.map_or(0.0, |all| near - all.low());
        let thinnest = (stage.scale.max(passed) / MOST_SLICES).max(1024.0 * self.rays.gap(far));
        if far - near > thinnest.max(DEEPEST * (across * PATCH) as f64 * stage.footprint(far)) {
            let middle = 0.5 * near + 0.5 * far;
            self.visit(solid, first, across, Interval::new(near, middle));
            self.visit(solid, first, across, Interval::new(middle, far));
        } else if across > 1 {
            for quarter in [0, 1, ACROSS, ACROSS + 1] {
                self.visit(solid, first + quarter * across / 2, across / 2, ranges);
            }
        } else {
            self.cast_patch(solid, first, corner, ranges);
        }
    }

    fn cast_patch(&mut self, solid: &dyn Solid, index: usize, corner: [usize; 2], ranges: Interval) {
        let mut bundles = std::mem::take(&mut self.patches[index]);
        if bundles.len == 0 {
            bundles = self.spare.pop().unwrap_or_default();
            (self.job.start)(corner, &mut bundles);
        }
        bundles.used().iter_mut().filter(|bundle| bundle.open != 0).for_each(|bundle| self.cast(solid, bundle, ranges));
        if bundles.used().iter().any(|bundle| bundle.open != 0) {
            self.patches[index] = bundles;
            return;
        }
        bundles.used().iter().for_each(|bundle| (self.job.finish)(bundle));
        self.open &= !(1 << index);
        self.spare.push(Bundles { len: 0, ..bundles });
    }

    fn cast(&mut self, solid: &dyn Solid, bundle: &mut Bundle, ranges: Interval) {
        let stage = self.stage;
        let rays = &mut self.rays;
        let mut t = Column::default();
        let size = stage.size.map(|side| side as f64);
        rays.resize(bundle.len);
        for_groups!(rays, |group| {
            let x = bundle.x.load(group);
            let y = bundle.y.load(group);
            let (origins, directions) = stage.ray(x, y);
            rays.store(group, origins, directions);
            rays.far_mut().store(group, group.splat(ranges.high()));
            let open = bundle.range.load(group).ge(f64::INFINITY) & x.lt(size[0]) & y.lt(size[1]);
            t.store(group, Real::select(open, group.splat(ranges.low()), group.splat(f64::INFINITY)));
        });
        solid.cast(rays, stage.side, &mut t);
        let points = &mut self.points;
        let samples = &mut self.samples;
        let mut hits = 0;
        for_groups!(rays, |group| {
            let t = t.load(group);
            let (o, d) = rays.load(group);
            hits |= t.lt(f64::INFINITY).bits() << (WIDTH * group.index());
            bundle.range.store(group, t.min(bundle.range.load(group)));
            let t = t.min(ranges.high());
            points.store(group, [d[0].mul_add(t, o[0]), d[1].mul_add(t, o[1]), d[2].mul_add(t, o[2])]);
        });
        hits &= bundle.open;
        bundle.open &= !hits;
        bundle.hits |= hits;
        if !self.job.shaded || hits == 0 {
            return;
        }
        if hits.count_ones() as usize > BATCH / 2 {
            points.resize(bundle.len);
            solid.samples(points, samples);
            for_groups!(rays, |group| {
                let hit = t.load(group).lt(f64::INFINITY);
                let gradient = samples.load(group).1;
                for i in 0..3 {
                    bundle.gradient[i].store(group, Real::select(hit, gradient[i], bundle.gradient[i].load(group)));
                }
            });
            return;
        }
        points.resize(0);
        lanes_of(hits).for_each(|lane| _ = points.push(points.get(lane)));
        solid.samples(points, samples);
        for (slot, lane) in lanes_of(hits).enumerate() {
            (0..3).for_each(|i| bundle.gradient[i][lane] = samples.get(slot).gradient[i]);
        }
    }
}
