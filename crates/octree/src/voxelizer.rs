//! Octrees of solids, by interval pruning (Duff 1992, "Interval arithmetic and recursive subdivision for implicit
//! functions and constructive solid geometry").

use std::{
    array::from_fn,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use formwork_core::{Aabb, BATCH, Column, Interval, Points, Progress, Region, Shape, Solid, parallel, tight_bounds};
use nalgebra::Matrix3;

use crate::{
    Block, Grid, Octree, TreeError,
    store::{MOST_BYTES, NodeLink, Store},
};

/// The level of a block whose cells fill one batch.
const BRICK: u32 = 2;
/// The top of the tree is divided until there are this many undecided blocks, which threads then build one by one.
/// With fewer, threads would idle, and the estimate of the tree's size would be poor.
const LEAST_TASKS: usize = 4096;
/// Centres are moved by this, in cells, off the planes in which the faces of two parts may meet. The field is 0 there,
/// which would leave a crack a whole cell wide (see the test `a_joint_through_the_centres_leaves_no_crack`). Each is
/// below the millionth of a cell that [`Coverage::Centers`] promises.
const NUDGE: [f64; 3] = [9.5e-7, 7.2e-7, 5.4e-7];

/// Which cells stand for a solid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Coverage {
    /// Those that the solid's intervals show to be inside. The tree lies in the solid.
    Inner,
    /// Those whose centre is inside, to a millionth of a cell. The tree's volume is close to the solid's.
    #[default]
    Centers,
    /// Those that the intervals do not show to be outside. The tree holds all of the solid that is in the grid.
    Outer,
}

/// Turns solids into octrees on one grid. The result is the same on any number of threads.
///
/// ```
/// use formwork_octree::{Coverage, Grid, Voxelizer};
///
/// let ball = formwork_csg::Sphere::new(1.0)?;
/// let voxelizer = Voxelizer::new(Grid::new([-1.0; 3], 2.0, 5)?);
/// let inner = voxelizer.clone().with_coverage(Coverage::Inner).voxelize(&ball)?;
/// let outer = voxelizer.with_coverage(Coverage::Outer).voxelize(&ball)?;
/// assert!((inner.volume()..outer.volume()).contains(&(4.0 / 3.0 * std::f64::consts::PI)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Voxelizer {
    grid: Grid<3>,
    coverage: Coverage,
    progress: Progress,
}

impl Octree {
    /// The cells whose centre is in `solid`, on a grid of `depth` that fits it. [`Voxelizer`] has more choices.
    pub fn from_solid(solid: &dyn Solid, depth: u32) -> Result<Self, TreeError> {
        Voxelizer::new(Grid::around(&tight_bounds(solid, Aabb::EVERYWHERE), depth)?).voxelize(solid)
    }
}

/// What pruning tells of a block.
enum BlockClass {
    Uniform(bool),
    /// It must be divided. A cheaper solid may stand for the whole in it.
    Mixed(Option<Shape>),
}

/// A block that is still to be built, and the solid that stands for the whole in it, if that is not the whole itself.
type PendingBlock = (Block<3>, Option<Shape>);

impl Voxelizer {
    /// A voxelizer that fills the cells of `grid` whose centre is inside. What lies outside the grid is cut off.
    pub fn new(grid: Grid<3>) -> Self {
        Self { grid, coverage: Coverage::default(), progress: Progress::default() }
    }

    /// Chooses the cells to fill.
    pub fn with_coverage(self, coverage: Coverage) -> Self {
        Self { coverage, ..self }
    }

    /// Reports to `progress`, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Builds the tree. The work follows the solid's surface, so it grows fourfold with each level.
    pub fn voxelize(&self, solid: &dyn Solid) -> Result<Octree, TreeError> {
        // The top is divided a level at a time. A layer has the value of each leaf, and `None` for each undecided
        // block.
        let mut tasks = vec![(self.grid.root(), None)];
        let mut layers = Vec::new();
        while (1..LEAST_TASKS).contains(&tasks.len()) && tasks[0].0.level > BRICK + 1 {
            self.progress.check()?;
            let (layer, next) = self.divide(solid, tasks);
            layers.push(layer);
            tasks = next;
        }
        // Estimate the size, to fail early. A surface meets four times as many blocks on each level down, and those
        // above the twigs are branches.
        let branches =
            tasks.first().map_or(0.0, |(block, _)| tasks.len() as f64 * 4f64.powi(block.level as i32) / 12.0);
        // The subtrees and the tree that joins them are in memory together.
        let most_bytes = formwork_core::memory::available().min(2 * MOST_BYTES as u64) as usize / 2;
        if branches * Store::<bool, 3>::BRANCH_BYTES as f64 > most_bytes as f64 {
            return Err(TreeError::TooLarge);
        }
        let step = self.progress.counter(0.0, 1.0, tasks.len());
        let bytes = AtomicUsize::new(0);
        let subtrees = parallel::map(tasks, |(block, simpler)| {
            if bytes.load(Relaxed) > most_bytes {
                return Err(TreeError::TooLarge);
            }
            let mut store = Store::default();
            let root = self.node(&mut store, simpler.as_ref().map_or(solid, Shape::inner), block)?;
            store.shrink();
            bytes.fetch_add(store.bytes(), Relaxed);
            step()?;
            Ok((store, root))
        });
        Octree::build(self.grid, |store| {
            let mut nodes = Vec::new();
            for subtree in subtrees {
                let (own, root) = subtree?;
                nodes.push(store.append(&own, root)?);
            }
            // Join the layers from the bottom up. Each undecided block takes the next node from the layer below.
            for layer in layers.iter().rev() {
                let mut below = nodes.into_iter();
                let links = Vec::from_iter(layer.iter().filter_map(|leaf| match *leaf {
                    Some(filled) => Some(NodeLink::leaf(filled)),
                    None => below.next(),
                }));
                nodes = links.as_chunks().0.iter().map(|children| store.join(children)).collect::<Result<_, _>>()?;
            }
            Ok::<_, TreeError>(nodes[0])
        })
    }

    /// The children of `tasks`, as a layer, and the tasks that remain.
    fn divide(&self, whole: &dyn Solid, tasks: Vec<PendingBlock>) -> (Vec<Option<bool>>, Vec<PendingBlock>) {
        let classes = parallel::map(&tasks, |(block, simpler)| -> [_; 8] {
            from_fn(|index| self.classify(simpler.as_ref().map_or(whole, Shape::inner), block.child(index)))
        });
        let mut layer = Vec::new();
        let mut next = Vec::new();
        for ((block, inherited), classes) in tasks.iter().zip(classes) {
            for (index, class) in classes.into_iter().enumerate() {
                match class {
                    BlockClass::Uniform(filled) => layer.push(Some(filled)),
                    BlockClass::Mixed(simpler) => {
                        layer.push(None);
                        next.push((block.child(index), simpler.or_else(|| inherited.clone())));
                    }
                }
            }
        }
        (layer, next)
    }

    fn classify(&self, solid: &dyn Solid, block: Block<3>) -> BlockClass {
        // If only the cells' centres count, the region need only hold those, with their nudge.
        let margin = if self.coverage == Coverage::Centers { 0.5 - 2.0 * NUDGE[0] } else { 0.0 };
        let half = (f64::from(block.size()) / 2.0 - margin) * self.grid.cell_size();
        let region = Region::new(self.grid.to_world(block.middle()), Matrix3::from_diagonal_element(half), 0.0);
        let pruned = solid.prune(&region, Interval::ZERO);
        match pruned.enclosure.values() {
            values if values.low() >= 0.0 => BlockClass::Uniform(false),
            values if values.high() < 0.0 => BlockClass::Uniform(true),
            _ => BlockClass::Mixed(pruned.simpler),
        }
    }

    /// Builds a block that is not known to be uniform.
    fn node(&self, store: &mut Store<bool, 3>, solid: &dyn Solid, block: Block<3>) -> Result<NodeLink, TreeError> {
        if self.coverage == Coverage::Centers && block.level <= BRICK {
            return self.brick(store, solid, block);
        }
        if block.level == 0 {
            let filled = match self.classify(solid, block) {
                BlockClass::Uniform(filled) => filled,
                BlockClass::Mixed(_) => self.coverage == Coverage::Outer,
            };
            return Ok(NodeLink::leaf(filled));
        }
        self.progress.check()?;
        store.grow(|store, index| match block.child(index) {
            cell if cell.level == 0 => self.node(store, solid, cell),
            part => match self.classify(solid, part) {
                BlockClass::Uniform(filled) => Ok(NodeLink::leaf(filled)),
                BlockClass::Mixed(simpler) => self.node(store, simpler.as_ref().map_or(solid, Shape::inner), part),
            },
        })
    }

    /// Samples a block's cells in one batch, in depth-first order. In a block below the level [`BRICK`], each cell
    /// takes several lanes.
    fn brick(&self, store: &mut Store<bool, 3>, solid: &dyn Solid, block: Block<3>) -> Result<NodeLink, TreeError> {
        let planes: [_; 4] = from_fn(|step| {
            let cell = block.corner.map(|i| i + (step as u32 >> (BRICK - block.level)));
            self.grid.to_world(from_fn(|axis| f64::from(cell[axis]) + (0.5 + NUDGE[axis])))
        });
        let mut points = Points::default();
        let mut values = Column::default();
        points.resize(BATCH);
        for lane in 0..BATCH {
            // A lane's number is a Morton code of two levels, which gives one of four planes on each axis.
            let plane = |axis: usize| (lane >> axis & 1) | (lane >> (axis + 2) & 2);
            points.set(lane, from_fn(|axis| planes[plane(axis)][axis]).into());
        }
        solid.values(&points, &mut values);
        Ok(store.grow(|store, twig| store.join(&from_fn(|cell| NodeLink::leaf(values[8 * twig + cell] < 0.0))))?)
    }
}
