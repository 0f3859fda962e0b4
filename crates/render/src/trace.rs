//! Finds the hits of one tile's rays.
//!
//! The tile's frustum is split front to back and into quarters, pruning the solid on the way (Keeter 2020, "Massively
//! parallel rendering of complex closed-form implicit surfaces"). Rays are cast only through cells that may hold
//! surface, and only on what is left of the solid there.

use formwork_core::{
    BATCH, Column, Interval, Packet, Points, Samples, Side, Solid, Vector, for_groups,
    simd::{Real, WIDTH, lanes_of},
};

use crate::{context::RenderContext, subject::RenderMethod};

/// The side of a tile, in pixels. A thread takes one tile at a time.
pub(crate) const TILE: usize = 64;
/// The side of a patch, the smallest square to which the solid is pruned. Smaller patches leave less of the solid to
/// each ray, but spread the cost of pruning over fewer rays.
pub(crate) const PATCH: usize = 16;
/// The patches along a tile's side. The tile's 16 patches are the bits of a `u16`.
const ACROSS: usize = TILE / PATCH;
/// Cells are at most this many times as deep as they are wide. Deeper cells prune less of the solid away, and shallower
/// ones take more prunings and casts for each ray.
const DEEPEST: f64 = 3.0;
/// A very narrow view is cut into no more than about this many slices. Its cells would otherwise be countless.
const MOST_SLICES: f64 = 256.0;
/// A cell that is this many gaps deep is not split, so that cells stay far above the resolution of the rays.
const THINNEST_GAPS: f64 = 1024.0;

/// Up to [`BATCH`] sample positions in the picture, and what their rays meet.
#[derive(Clone)]
pub(crate) struct RayBundle {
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

impl RayBundle {
    const BLANK: Self = {
        let zero = Column::splat(0.0);
        Self { x: zero, y: zero, len: 0, range: zero, gradient: [zero; 3], open: 0, hits: 0 }
    };

    /// Adds a sample position, in pixels from the picture's top left corner.
    #[inline]
    pub(crate) fn push(&mut self, x: f64, y: f64) {
        self.x[self.len] = x;
        self.y[self.len] = y;
        self.open |= 1 << self.len;
        self.len += 1;
    }

    /// Samples the centres of the 8×8 pixels from `corner` on, by rows. Lanes outside a picture of `size` are not open.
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
        let one_row = (1 << columns) - 1;
        self.open = (0..rows).fold(0, |open, row| open | one_row << (WIDTH * row));
    }
}

/// The bundles of one patch. Their memory is reused from patch to patch, so that it stays in the cache.
#[derive(Default)]
pub(crate) struct RayBundles {
    all: Vec<RayBundle>,
    len: usize,
}

impl RayBundles {
    /// Adds a bundle with no samples.
    #[inline]
    pub(crate) fn add(&mut self) -> &mut RayBundle {
        if self.len == self.all.len() {
            self.all.push(RayBundle::BLANK);
        }
        let bundle = &mut self.all[self.len];
        bundle.len = 0;
        bundle.open = 0;
        bundle.hits = 0;
        bundle.range.fill(f64::INFINITY);
        self.len += 1;
        bundle
    }

    fn used(&mut self) -> &mut [RayBundle] {
        &mut self.all[..self.len]
    }
}

/// Where a patch starts within its tile.
fn patch_corner(index: usize) -> [usize; 2] {
    [index % ACROSS * PATCH, index / ACROSS * PATCH]
}

/// What to trace in a tile.
pub(crate) struct TraceJob<'a> {
    /// Whether to find gradients.
    pub(crate) shaded: bool,
    /// Whether the patch at a corner has any samples to trace.
    pub(crate) wanted: &'a dyn Fn([usize; 2]) -> bool,
    /// Adds the samples of the patch at a corner. It is not called for a patch with nothing to hit.
    pub(crate) start: &'a dyn Fn([usize; 2], &mut RayBundles),
    /// Takes each bundle that was started, once it is traced.
    pub(crate) finish: &'a mut dyn FnMut(&RayBundle),
}

/// Traces the tile at `corner`.
pub(crate) fn trace<'a>(context: &'a RenderContext<'a>, corner: [usize; 2], job: TraceJob<'a>) {
    let Some(ranges) = context.ranges else { return };
    match &context.method {
        RenderMethod::Rays => cast_rays(context, corner, job, ranges),
        RenderMethod::Mesh(raster) => raster.trace(context, corner, job),
        RenderMethod::ZBuffer(assembly) => assembly.trace(context, corner, job),
        RenderMethod::Octree(painter) => painter.trace(context, corner, job),
    }
}

/// Does `job` by a method that fills a buffer for a whole tile.
///
/// `fill` makes one buffer for each distinct offset that samples have within their pixels. `read` gets that buffer, the
/// pixel's index in it and the sample's position, and gives the range and the gradient there.
pub(crate) fn look_up<B>(
    context: &RenderContext<'_>,
    corner: [usize; 2],
    job: TraceJob<'_>,
    fill: impl Fn([f64; 2]) -> B,
    mut read: impl FnMut(&B, usize, [f64; 2]) -> Option<(f64, Vector)>,
) {
    let mut buffers = Vec::<([f64; 2], B)>::new();
    let mut bundles = RayBundles::default();
    let patches = (0..ACROSS * ACROSS).map(|index| [0, 1].map(|i| corner[i] + patch_corner(index)[i]));
    for at in patches.filter(|at| at[0] < context.size[0] && at[1] < context.size[1] && (job.wanted)(*at)) {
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
                    for i in 0..3 {
                        bundle.gradient[i][lane] = gradient[i];
                    }
                }
            }
            (job.finish)(bundle);
        }
    }
}

/// Does `job` for the tile at `corner` by ray casting.
fn cast_rays<'a>(context: &'a RenderContext<'a>, corner: [usize; 2], job: TraceJob<'a>, ranges: Interval) {
    let mut open = 0;
    for index in 0..ACROSS * ACROSS {
        let at = [0, 1].map(|i| corner[i] + patch_corner(index)[i]);
        if at[0] < context.size[0] && at[1] < context.size[1] && (job.wanted)(at) {
            open |= 1 << index;
        }
    }
    let mut tracer = Tracer {
        context,
        corner,
        job,
        open,
        patches: Default::default(),
        spare: Vec::new(),
        rays: context.packet(),
        points: Points::new(context.level()),
        samples: Samples::default(),
    };
    tracer.visit(context.solid, 0, ACROSS, ranges);
    // Patches in which some ray missed are still waiting to be finished.
    for patch in &mut tracer.patches {
        for bundle in patch.used() {
            (tracer.job.finish)(bundle);
        }
    }
}

/// The state of ray casting in one tile.
struct Tracer<'a> {
    context: &'a RenderContext<'a>,
    corner: [usize; 2],
    job: TraceJob<'a>,
    /// A bit for each patch that has open rays.
    open: u16,
    patches: [RayBundles; ACROSS * ACROSS],
    /// The storage of finished patches, for reuse.
    spare: Vec<RayBundles>,
    rays: Packet,
    points: Points,
    samples: Samples,
}

impl Tracer<'_> {
    /// Traces one cell: the square of `across` by `across` patches that starts at patch `first`, over `ranges`.
    fn visit(&mut self, solid: &dyn Solid, first: usize, across: usize, ranges: Interval) {
        let square = (0..across).fold(0, |square, row| square | ((1 << across) - 1) << (first + ACROSS * row));
        if self.open & square == 0 {
            return;
        }
        let context = self.context;
        let corner = [0, 1].map(|i| self.corner[i] + patch_corner(first)[i]);
        let frustum = context.frustum(corner, across * PATCH, ranges);
        // Intervals may never rule out the place where a map is singular, such as the axis of a bend.
        if context.side == Side::Inside && !frustum.aabb().overlaps(&context.bounds) {
            return;
        }
        let pruned = solid.prune(&frustum, Interval::ZERO);
        let values = pruned.enclosure.values();
        if !values.contains(0.0) && Side::of(values.low()) != context.side {
            return;
        }
        let solid = pruned.or(solid);
        let near = ranges.low();
        let far = ranges.high();
        let passed = context.ranges.map_or(0.0, |all| near - all.low());
        let thinnest = (context.scale.max(passed) / MOST_SLICES).max(THINNEST_GAPS * self.rays.gap(far));
        if far - near > thinnest.max(DEEPEST * (across * PATCH) as f64 * context.footprint(far)) {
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

    /// Casts a patch's open rays over `ranges`, and finishes the patch once all of them have hit.
    fn cast_patch(&mut self, solid: &dyn Solid, index: usize, corner: [usize; 2], ranges: Interval) {
        let mut bundles = std::mem::take(&mut self.patches[index]);
        if bundles.len == 0 {
            bundles = self.spare.pop().unwrap_or_default();
            (self.job.start)(corner, &mut bundles);
        }
        for bundle in bundles.used() {
            if bundle.open != 0 {
                self.cast(solid, bundle, ranges);
            }
        }
        if bundles.used().iter().any(|bundle| bundle.open != 0) {
            self.patches[index] = bundles;
            return;
        }
        for bundle in bundles.used() {
            (self.job.finish)(bundle);
        }
        self.open &= !(1 << index);
        self.spare.push(RayBundles { len: 0, ..bundles });
    }

    /// Casts a bundle's open rays over `ranges`, and records the ranges and gradients of the new hits.
    fn cast(&mut self, solid: &dyn Solid, bundle: &mut RayBundle, ranges: Interval) {
        let context = self.context;
        let rays = &mut self.rays;
        let mut t = Column::default();
        let size = context.size.map(|side| side as f64);
        rays.resize(bundle.len);
        for_groups!(rays, |group| {
            let x = bundle.x.load(group);
            let y = bundle.y.load(group);
            let (origins, directions) = context.ray(x, y);
            rays.store(group, origins, directions);
            rays.far_mut().store(group, group.splat(ranges.high()));
            let open = bundle.range.load(group).ge(f64::INFINITY) & x.lt(size[0]) & y.lt(size[1]);
            t.store(group, Real::select(open, group.splat(ranges.low()), group.splat(f64::INFINITY)));
        });
        solid.cast(rays, context.side, &mut t);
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
        // When most lanes have hit, all are sampled in place. Otherwise the hits are first packed to the front.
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
        for lane in lanes_of(hits) {
            _ = points.push(points.get(lane));
        }
        solid.samples(points, samples);
        for (slot, lane) in lanes_of(hits).enumerate() {
            let gradient = samples.get(slot).gradient;
            for i in 0..3 {
                bundle.gradient[i][lane] = gradient[i];
            }
        }
    }
}
