//! The grid, which places a tree's cells in space.

use std::{array::from_fn, fmt};

use formwork_core::{Aabb, parameter};

use crate::{Block, Point, TreeError, Vector};

/// A cell is at least this share of its coordinates. Rounding then moves its faces by about a thousandth of a cell.
const FINEST: f64 = 1024.0 * f64::EPSILON;

/// A square or cube, the root, cut into 2^depth cells along each side.
///
/// A point on the face between two cells belongs to the upper one. The root's own upper faces belong to it.
///
/// ```
/// let grid = formwork_octree::Grid::new([-1.0; 3], 2.0, 9)?;
/// assert_eq!((grid.cells(), grid.cell_size()), (512, 2.0 / 512.0));
/// assert_eq!(grid.cell_at([-1.0, 0.0, 1.0])?, [0, 256, 511]);
/// # Ok::<(), formwork_octree::TreeError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid<const D: usize> {
    low: Point<D>,
    cell: f64,
    depth: u32,
}

impl<const D: usize> Grid<D> {
    /// The greatest depth: 31 in the plane and 21 in space.
    pub const MAX_DEPTH: u32 = 63 / D as u32;

    /// The grid whose root has the corner `low` and the edge `side`.
    pub fn new(low: impl Into<Point<D>>, side: f64, depth: u32) -> Result<Self, TreeError> {
        const { assert!(D == 2 || D == 3, "a tree has two or three dimensions") };
        let cells = Self::cells_at(depth as usize)?;
        let low = Point::from(finite("low", low.into().coords)?);
        let cell = parameter::positive("side", side)? / f64::from(cells);
        parameter::within("the size of a cell this far from the origin", cell, FINEST * low.coords.amax(), side)?;
        Ok(Self { low, cell, depth })
    }

    pub(crate) fn cells_at(depth: usize) -> Result<u32, TreeError> {
        let most = Self::MAX_DEPTH;
        if depth > most as usize { Err(TreeError::TooDeep { depth, most }) } else { Ok(1 << depth) }
    }

    /// The root's corner with the least coordinates.
    #[inline]
    pub fn low(&self) -> Point<D> {
        self.low
    }

    /// The root's corner with the greatest coordinates.
    pub fn high(&self) -> Point<D> {
        self.corners(self.root())[1]
    }

    /// The length of the root's edge.
    pub fn side(&self) -> f64 {
        self.cell * f64::from(self.cells())
    }

    /// How often the root is halved to give a cell.
    #[inline]
    pub fn depth(&self) -> u32 {
        self.depth
    }

    /// The number of cells along a side.
    #[inline]
    pub fn cells(&self) -> u32 {
        1 << self.depth
    }

    /// The length of a cell's edge.
    #[inline]
    pub fn cell_size(&self) -> f64 {
        self.cell
    }

    /// All the cells.
    #[inline]
    pub fn root(&self) -> Block<D> {
        Block { corner: [0; D], level: self.depth }
    }

    /// The cell that holds `point`.
    #[inline(always)]
    pub fn cell_at(&self, point: impl Into<Point<D>>) -> Result<[u32; D], TreeError> {
        let point = point.into();
        let local = self.to_local(point);
        // One integer comparison checks both ends of the range. The bits of positive floats sort as the floats do, and
        // those of negative floats and NaN come after them all.
        let holds = |axis: usize| local[axis].to_bits() < f64::from(self.cells()).to_bits();
        if (0..D).fold(true, |all, axis| all & holds(axis)) {
            return Ok(from_fn(|axis| local[axis] as u32));
        }
        self.cell_at_boundary(point)
    }

    /// The slow path of [`cell_at`](Self::cell_at), for a point on the root's faces or outside it.
    #[cold]
    fn cell_at_boundary(&self, point: Point<D>) -> Result<[u32; D], TreeError> {
        let low = self.low;
        let high = self.high();
        let list = |p: Point<D>| p.coords.as_slice().to_vec();
        if (0..D).all(|axis| (low[axis]..=high[axis]).contains(&point[axis])) {
            return Ok(self.root().cell_near(self.to_local(point)));
        }
        Err(TreeError::PointOutside { point: list(point), low: list(low), high: list(high) })
    }

    /// The middle of `cell`.
    pub fn center(&self, cell: [u32; D]) -> Point<D> {
        self.to_world(cell.map(|i| f64::from(i) + 0.5))
    }

    /// The low and the high corner of `block`.
    pub fn corners(&self, block: Block<D>) -> [Point<D>; 2] {
        [0, block.size()].map(|size| self.to_world(block.corner.map(|i| f64::from(i + size))))
    }

    /// How many cells the low corner is from the origin along each axis, if those are whole numbers up to rounding.
    pub fn lattice_offset(&self) -> Option<[i64; D]> {
        let cells: [f64; D] = from_fn(|axis| self.low[axis] / self.cell);
        // The tolerance allows for a grid that was cut from a larger one, and so carries that grid's rounding.
        let is_whole = |x: &f64| (x - x.round()).abs() <= 1e-6 + 4.0 * f64::EPSILON * x.abs();
        cells.iter().all(is_whole).then(|| cells.map(|x| x.round() as i64))
    }

    /// Coordinates in cells, from the low corner.
    #[inline]
    pub(crate) fn to_local(self, point: Point<D>) -> [f64; D] {
        from_fn(|axis| (point[axis] - self.low[axis]) / self.cell)
    }

    #[inline]
    pub(crate) fn to_world(self, local: [f64; D]) -> Point<D> {
        self.low + Vector::from(local) * self.cell
    }

    /// As [`to_local`](Self::to_local), for a caller's point, which must be finite.
    #[inline]
    pub(crate) fn checked_local(&self, name: &str, point: Point<D>) -> Result<[f64; D], TreeError> {
        Ok(self.to_local(finite(name, point.coords)?.into()))
    }

    #[inline]
    pub(crate) fn check(&self, cell: [u32; D]) -> Result<[u32; D], TreeError> {
        let cells = self.cells();
        if cell.iter().all(|&i| i < cells) {
            Ok(cell)
        } else {
            Err(TreeError::CellOutside { cell: cell.into(), cells })
        }
    }
}

/// [`parameter::finite`] on each coordinate, with a fast path for when all pass.
#[inline(always)]
pub(crate) fn finite<const D: usize>(name: &str, vector: Vector<D>) -> Result<Vector<D>, TreeError> {
    if !(0..D).all(|axis| vector[axis].abs() <= parameter::LARGEST) {
        parameter::each::<D>(name, vector, parameter::finite)?;
    }
    Ok(vector)
}

impl Grid<3> {
    /// The least cube around `bounds`, with the same middle. An empty box gets the unit cube.
    pub fn around(bounds: &Aabb, depth: u32) -> Result<Self, TreeError> {
        if !bounds.is_bounded() {
            return Err(TreeError::Unbounded);
        }
        if bounds.is_empty() {
            return Self::new([0.0; 3], 1.0, depth);
        }
        let side = bounds.size().max();
        Self::new(bounds.low() - bounds.size().map(|own| (side - own) / 2.0), side, depth)
    }

    /// A cube around `bounds` that has a [`lattice_offset`](Self::lattice_offset), as OctoMap's files need. It is at
    /// most a cell larger than [`around`](Self::around) gives.
    pub fn aligned_around(bounds: &Aabb, depth: u32) -> Result<Self, TreeError> {
        let tight = Self::around(bounds, depth)?;
        if tight.lattice_offset().is_some() {
            return Ok(tight);
        }
        parameter::positive("the depth of an aligned grid", depth.into())?;
        // One cell is spare, so that the corner can move down to a multiple of the cell size.
        let cell = tight.side() / f64::from(tight.cells() - 1);
        Self::new(tight.low.map(|x| (x / cell).floor() * cell), cell * f64::from(tight.cells()), depth)
    }
}

impl<const D: usize> fmt::Display for Grid<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "depth {} and side {:?} from {:?}", self.depth, self.side(), self.low.coords.as_slice())
    }
}

formwork_core::approx_by_numbers!(Grid<D>, |it| it.low.iter().copied().chain([it.cell]), exactly it.depth);
