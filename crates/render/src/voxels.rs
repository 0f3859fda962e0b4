//! Pictures of octrees, painted from back to front (Meagher 1982, "Geometric modeling using octree encoding").

use formwork_core::{Point, Points, Progress, Sample, Shape, Solid, Vector, simd::lanes_of};
use formwork_octree::{Block, Grid, Octree, Voxelizer};

use crate::{
    RenderError,
    bins::{Bins, first_from},
    context::RenderContext,
    framing, nearby,
    trace::{RayBundle, TILE, TraceJob, look_up},
};

/// An octree, for a [`Renderer`](crate::Renderer) to paint cube by cube.
///
/// The cubes come from the back to the front, and each covers what is there, so no depths are compared.
///
/// ```
/// use formwork_render::{Renderer, Voxels};
///
/// let ball = Voxels::new(formwork_csg::Sphere::new(1.0)?, 5)?;
/// assert!(Renderer::new(64, 48)?.picture(&ball)?.hits() > 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Voxels {
    octree: Octree,
    pub(crate) solid: Shape,
    /// Whether the cubes stand for another solid, whose normals they take.
    is_sampled: bool,
}

impl Voxels {
    /// The cells whose centres are in `solid`, with 2^`depth` along its longest side. They are shaded with the
    /// solid's own normals. An endless solid is cut to a box around the origin and its finite parts.
    pub fn new(solid: impl Solid, depth: u32) -> Result<Self, RenderError> {
        Self::new_with_progress(solid, depth, Progress::default())
    }

    /// As [`new`](Self::new), but reports to `progress`, and stops if it is cancelled.
    pub fn new_with_progress(solid: impl Solid, depth: u32, progress: Progress) -> Result<Self, RenderError> {
        let solid = Shape::new(solid);
        let grid = Grid::around(&framing::extent(&solid), depth)?;
        let octree = Voxelizer::new(grid).with_progress(progress).voxelize(&solid)?;
        Ok(Self { octree, solid, is_sampled: true })
    }

    /// The cubes that are painted.
    pub fn octree(&self) -> &Octree {
        &self.octree
    }

    /// How far a cube's face may be from the solid's surface.
    pub(crate) fn error(&self) -> f64 {
        if self.is_sampled { self.octree.grid().cell_size() } else { 0.0 }
    }
}

/// Shows the cubes as they are, with flat faces.
impl From<Octree> for Voxels {
    fn from(octree: Octree) -> Self {
        Self { solid: Shape::new(octree.clone()), octree, is_sampled: false }
    }
}

/// The cubes of one image, in the order of painting.
pub(crate) struct Painter<'a> {
    voxels: &'a Voxels,
    bins: Bins<Block<3>>,
    /// Whether the eye is in a full cube. Then the walls of the grid are painted first, and the empty cubes over them.
    is_within: bool,
}

/// The range that a pixel shows, and the axis that is normal to the face there.
type CubeHit = Option<(f64, usize)>;

impl<'a> Painter<'a> {
    pub(crate) fn new(context: &RenderContext<'_>, voxels: &'a Voxels) -> Result<Self, RenderError> {
        /// One thread bins this many cubes at a time. Shorter runs share out better, but each allocates.
        const RUN: usize = 1 << 14;
        let octree = &voxels.octree;
        let grid = voxels.octree.grid();
        let forward = context.camera.forward();
        // Parallel rays meet the cubes in the same order as rays from the grid's nearest corner do.
        let corner = Vector::from_fn(|axis, _| if forward[axis] > 0.0 { grid.low()[axis] } else { grid.high()[axis] });
        let eye = if context.perspective { context.camera.eye() } else { corner.into() };
        let is_within = context.perspective && octree.value_at(eye) == Ok(true);
        let leaves = octree.back_to_front(eye)?;
        let blocks = Vec::from_iter(leaves.filter(|leaf| leaf.value != is_within).map(|leaf| leaf.block));
        let bins = Bins::new(context.size, blocks.chunks(RUN), |blocks, bin| {
            for &block in blocks {
                if let Some(extent) = extent(context, grid.corners(block)) {
                    bin.add(extent, block);
                }
            }
        });
        Ok(Self { voxels, bins, is_within })
    }

    /// Does `job` for the tile at `corner`.
    pub(crate) fn trace(&self, context: &RenderContext<'_>, corner: [usize; 2], job: TraceJob<'_>) {
        if self.bins.of(corner).is_empty() && !self.is_within {
            return;
        }
        let is_smooth = job.shaded && self.voxels.is_sampled;
        let mut finish = |bundle: &RayBundle| match is_smooth && bundle.hits != 0 {
            true => (job.finish)(&self.smoothed(context, bundle)),
            false => (job.finish)(bundle),
        };
        let paint = |offset| self.paint(context, corner, offset);
        look_up(context, corner, TraceJob { finish: &mut finish, ..job }, paint, |canvas, pixel, [x, y]| {
            let (range, axis) = canvas[pixel]?;
            let along = context.ray(x, y).1[axis].signum();
            Some((range, Vector::ith(axis, if self.is_within { along } else { -along })))
        });
    }

    /// Paints the tile at `corner`, with each pixel's sample at `offset` from its top left.
    fn paint(&self, context: &RenderContext<'_>, corner: [usize; 2], offset: [f64; 2]) -> Vec<CubeHit> {
        let grid = self.voxels.octree.grid();
        let origin = [0, 1].map(|i| corner[i] as f64 + offset[i]);
        let rays = Vec::from_iter((0..TILE * TILE).map(|pixel| {
            let (from, along) = context.ray(origin[0] + (pixel % TILE) as f64, origin[1] + (pixel / TILE) as f64);
            (from, along.map(|x| x.recip().clamp(-f64::MAX, f64::MAX)))
        }));
        let walls = |ray| {
            let exits = slabs(grid.corners(grid.root()), ray).map(|[_, exit]| -exit);
            let (negated_range, axis) = greatest(exits);
            Some((-negated_range, axis))
        };
        let mut canvas = if self.is_within { rays.iter().map(walls).collect() } else { vec![None; rays.len()] };
        for cube in self.bins.of(corner).iter().map(|&block| grid.corners(block)) {
            let Some([low, high]) = extent(context, cube) else { continue };
            let [columns, rows] = [0, 1].map(|i| first_from(low[i] - origin[i])..first_from(high[i] - origin[i]));
            for pixel in rows.flat_map(|row| columns.clone().map(move |column| row * TILE + column)) {
                let [x, y, z] = slabs(cube, &rays[pixel]);
                let (entry, axis) = greatest([x[0], y[0], z[0]]);
                if entry.max(0.0) < x[1].min(y[1]).min(z[1]) {
                    canvas[pixel] = Some((entry.max(0.0), axis));
                }
            }
        }
        canvas
    }

    /// Takes the solid's normals in place of those of the cubes' faces.
    fn smoothed(&self, context: &RenderContext<'_>, bundle: &RayBundle) -> RayBundle {
        let cell = self.voxels.error();
        let mut smooth = bundle.clone();
        // Sample half a cell off the face. That is outside the solid, where the seams between its parts do not show.
        let points = Points::from_iter(lanes_of(bundle.hits).map(|lane| {
            let (from, along) = context.ray(bundle.x[lane], bundle.y[lane]);
            let out = Vector::from_fn(|axis, _| bundle.gradient[axis][lane]);
            Point::from(from) + Vector::from(along) * bundle.range[lane] + out * (cell / 2.0)
        }));
        let samples = nearby::samples(&self.voxels.solid, &points, 2.0 * cell);
        for (slot, lane) in lanes_of(bundle.hits).enumerate() {
            let Sample { value, gradient } = samples.get(slot);
            // Where an endless solid was cut off, the face is deep inside it, and keeps its flat normal.
            if value > -cell * gradient.norm() {
                for axis in 0..3 {
                    smooth.gradient[axis][lane] = gradient[axis];
                }
            }
        }
        smooth
    }
}

/// Where a ray, given by its origin and the reciprocals of its direction, enters and leaves each slab of a cube.
/// Neighbours get the same number for the plane between them, so no ray slips through.
#[inline]
fn slabs([low, high]: [Point; 2], (from, inverse): &([f64; 3], [f64; 3])) -> [[f64; 2]; 3] {
    std::array::from_fn(|axis| {
        let a = (low[axis] - from[axis]) * inverse[axis];
        let b = (high[axis] - from[axis]) * inverse[axis];
        if a < b { [a, b] } else { [b, a] }
    })
}

#[inline]
fn greatest([x, y, z]: [f64; 3]) -> (f64, usize) {
    let (most, axis) = if x > y { (x, 0) } else { (y, 1) };
    if most > z { (most, axis) } else { (z, 2) }
}

/// The top left and bottom right corners of a rectangle around a cube's image, or `None` if the cube is behind the eye.
#[inline]
fn extent(context: &RenderContext<'_>, [low, high]: [Point; 2]) -> Option<[[f64; 2]; 2]> {
    let frame = &context.camera.frame;
    let half = (high - low) / 2.0;
    let middle = frame.tr_mul(&(low - context.camera.eye() + half));
    let reach = frame.abs().tr_mul(&half).add_scalar(context.gap());
    let least = middle - reach;
    let most = middle + reach;
    let ends = [least.z.max(context.near()), most.z];
    let [[a, b], [c, d]] = ends
        .map(|z| [context.project(Vector::new(least.x, most.y, z)), context.project(Vector::new(most.x, least.y, z))]);
    (ends[0] < ends[1]).then(|| [[a[0].min(c[0]), a[1].min(c[1])], [b[0].max(d[0]), b[1].max(d[1])]])
}
