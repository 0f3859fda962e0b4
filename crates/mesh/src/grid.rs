use formwork_core::{Aabb, Point};
use formwork_polyhedron::triple::Triple;

use crate::{MeshError, Precision};

/// The number of cells along a block, the unit of sampling.
pub(crate) const BLOCK: usize = 8;

/// A node of the grid, which also names the cell, faces and edges that start at it.
pub(crate) type Index = [u32; 3];

/// `index`, moved by `by` along `axis`.
#[inline]
pub(crate) fn stepped(mut index: Index, axis: usize, by: i32) -> Index {
    index[axis] = index[axis].wrapping_add_signed(by);
    index
}

/// The lengths that the mesher works to, and the numbers in which it keeps positions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) cell: f64,
    pub(crate) tolerance: f64,
    /// The widest gap between neighbouring coordinates.
    pub(crate) ulp: f64,
    single: bool,
}

impl Scale {
    /// A cell is this many times the default tolerance.
    pub(crate) const FINENESS: f64 = 20.0;

    pub(crate) fn new(bounds: &Aabb, cell: f64, tolerance: f64, precision: Precision) -> Result<Self, MeshError> {
        /// Rounding may use this share of the tolerance, or of the default one if that is less.
        const SHARE: f64 = 1.0 / 8.0;
        /// `Auto` takes f32 only if it is this much finer still, so that thin features do not suffer.
        const SPARE: f64 = 16.0;
        let magnitude = bounds.grown(2.0 * cell).magnitude();
        let allowed = SHARE * tolerance.min(cell / Self::FINENESS);
        let single_ulp = f64::from((magnitude as f32).next_up() - magnitude as f32);
        let single = match precision {
            Precision::Single if single_ulp <= allowed => true,
            Precision::Single => return Err(MeshError::BeyondSingle { tolerance, magnitude }),
            Precision::Auto => single_ulp * SPARE <= allowed,
            Precision::Double => false,
        };
        let ulp = if single { single_ulp } else { magnitude.next_up() - magnitude };
        if ulp > allowed {
            return Err(MeshError::BeyondDouble { tolerance, magnitude });
        }
        Ok(Self { cell, tolerance, ulp, single })
    }

    pub(crate) fn is_single(&self) -> bool {
        self.single
    }

    /// The tolerance, or the default one if that is less.
    #[inline]
    pub(crate) fn fine_tolerance(&self) -> f64 {
        self.tolerance.min(self.cell / Self::FINENESS)
    }

    /// In f32, rounds to a multiple of the widest gap. Points that should be one then are, even near zero.
    #[inline(always)]
    pub(crate) fn round(&self, x: f64) -> f64 {
        let rounder = self.ulp * (1.5 * (1u64 << 52) as f64);
        if self.single { (x + rounder) - rounder } else { x }
    }

    #[inline(always)]
    pub(crate) fn round_point(&self, p: Point) -> Point {
        Point::new(self.round(p[0]), self.round(p[1]), self.round(p[2]))
    }

    /// The length below which a stretch of a ray counts as no stretch at all, as between faces that coincide.
    pub(crate) fn coincidence(&self) -> f64 {
        let double_ulp = if self.single { self.ulp / f64::from(1 << 29) } else { self.ulp };
        (1e-7 * self.cell).max(64.0 * double_ulp)
    }
}

/// The planes at which a solid is sampled. They are rounded like vertices, so a vertex on an edge is exactly on it.
#[derive(Debug)]
pub(crate) struct Grid {
    planes: [Vec<f64>; 3],
    pub(crate) scale: Scale,
    /// The least distance between a vertex and a node, which keeps triangles from going flat.
    pub(crate) margin: f64,
}

impl Grid {
    /// The most cells along one side.
    pub(crate) const WIDEST: f64 = (1 << 22) as f64;

    /// A grid with a cell or more to spare around `bounds`. Each `attempt` has other planes and a wider margin.
    pub(crate) fn new(bounds: &Aabb, scale: Scale, attempt: u32) -> Self {
        // Irrational offsets keep the nodes off faces at round coordinates, and off their diagonals.
        const OFFSETS: [f64; 3] = [0.414_213_562_373_095, 0.732_050_807_568_877, 0.236_067_977_499_79];
        let planes = [0, 1, 2].each(|axis| {
            let lead = 1.0 + (OFFSETS[axis] * f64::from(attempt + 1)).fract();
            let blocks = ((bounds.size()[axis] / scale.cell + lead + 1.0) / BLOCK as f64).ceil() as usize;
            (0..=blocks * BLOCK).map(|i| scale.round(bounds.low()[axis] + (i as f64 - lead) * scale.cell)).collect()
        });
        let margin = ((scale.cell / 1024.0).max(8.0 * scale.ulp) * 4f64.powi(attempt as i32)).min(scale.cell / 4.0);
        Self { planes, scale, margin }
    }

    /// The number of cells along `axis`, a multiple of [`BLOCK`].
    pub(crate) fn cells(&self, axis: usize) -> u32 {
        self.planes[axis].len() as u32 - 1
    }

    #[inline(always)]
    pub(crate) fn plane(&self, axis: usize, index: u32) -> f64 {
        self.planes[axis][index as usize]
    }

    #[inline(always)]
    pub(crate) fn node(&self, [i, j, k]: Index) -> Point {
        Point::new(self.plane(0, i), self.plane(1, j), self.plane(2, k))
    }

    /// The cell that holds `point` up to rounding, or the nearest one.
    #[inline]
    pub(crate) fn cell_at(&self, point: Point) -> Index {
        let offset = (point - self.node([0; 3])) * self.scale.cell.recip();
        [0, 1, 2].each(|axis| (offset[axis] as u32).min(self.cells(axis) - 1))
    }

    /// The box of `size` cells from `corner`, cut to the grid.
    pub(crate) fn aabb(&self, corner: Index, size: [u32; 3]) -> Aabb {
        Aabb::new(self.node(corner), self.node([0, 1, 2].each(|i| (corner[i] + size[i]).min(self.cells(i)))))
    }

    /// The point at `share` of the edge from `node` along `axis`, kept off both ends.
    #[inline]
    pub(crate) fn on_edge(&self, node: Index, axis: usize, share: f64) -> Point {
        let mut point = self.node(node);
        let end = self.plane(axis, node[axis] + 1);
        let start = point[axis];
        point[axis] = self.scale.round((start + share * (end - start)).max(start + self.margin).min(end - self.margin));
        point
    }
}
