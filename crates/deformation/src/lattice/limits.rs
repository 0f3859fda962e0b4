//! Proves that a lattice does not fold, and bounds its derivatives on the way.
//!
//! The net is first multiplied by the inverse of its mean Jacobian. Beyond a face of the box, the Jacobian's column for
//! that axis is then a unit vector. If every such Jacobian has a positive determinant, the map is one-to-one on all of
//! space, since it is so near each point, and affine up to a bounded term (Hadamard's theorem).

use formwork_core::{Aabb, Interval, Point, Vector, nalgebra::Matrix3};

use super::net::Net;

/// Cells are halved until the greatest determinant in each is at most this many times the least, so that bounds are close.
const EVEN: f64 = 3.0;
/// That halving stops where the cells would have this many control points in all, after about 10 ms.
const POINTS_FOR_EVENNESS: usize = 1 << 17;
/// The proof is given up after this many control points, or about a second.
const MAX_POINTS: usize = 1 << 24;
/// A determinant that is not yet positive in a cell this thin, as a share of the box, counts as zero.
const THINNEST: f64 = 1e-6;

/// The ranges of a vector's coordinates.
type Ranges = [Interval; 3];

/// Bounds that hold in all of space.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Limits {
    /// The greatest magnitude of each entry in the inverse of the Jacobian.
    pub(super) inverse: Matrix3<f64>,
    /// The second derivatives, by the two axes.
    pub(super) hessian: [[Aabb; 3]; 3],
}

struct Cell {
    net: Net,
    /// Its part of the unit cube.
    shares: Aabb,
    halvings: u32,
}

/// The bounds on one of a cell's Jacobians.
struct Jacobian {
    /// The rows of its inverse, times the determinant.
    cofactors: [Ranges; 3],
    determinant: Interval,
    /// Bit i is set if this is the Jacobian beyond a face across axis i.
    beyond: usize,
}

impl Jacobian {
    fn new(mut columns: [Ranges; 3], beyond: usize) -> Self {
        for axis in (0..3).filter(|axis| beyond >> axis & 1 == 1) {
            columns[axis] = [0, 1, 2].map(|i| f64::from(u8::from(i == axis)).into());
        }
        let cofactors = [0, 1, 2].map(|axis| {
            let [a, b] = [1, 2].map(|step| columns[(axis + step) % 3]);
            [0, 1, 2].map(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
        });
        let determinant = (0..3).fold(Interval::ZERO, |sum, i| sum + columns[0][i] * cofactors[0][i]);
        Self { cofactors, determinant, beyond }
    }

    fn evenness(&self) -> f64 {
        if self.determinant.high() > 0.0 { self.determinant.low() / self.determinant.high() } else { f64::NEG_INFINITY }
    }

    /// How much the determinant may change along each axis of a cell of `size`.
    fn changes(&self, hessian: &[[Ranges; 3]; 3], size: &Vector) -> Vector {
        let by_column = |column: usize, along: usize| {
            (0..3).map(|i| self.cofactors[column][i].magnitude() * hessian[column][along][i].magnitude()).sum::<f64>()
        };
        let columns = (0..3).filter(|column| self.beyond >> column & 1 == 0);
        Vector::from_fn(|along, _| size[along] * columns.clone().map(|column| by_column(column, along)).sum::<f64>())
    }
}

impl Limits {
    /// The limits of `net` over a box of `size`, or else the point of the unit cube where it folds. Without
    /// `includes_beyond`, only the box counts.
    pub(super) fn of(net: Net, size: Vector, includes_beyond: bool) -> Result<Self, Point> {
        let count = net.points.len();
        let mut limits = Self { inverse: Matrix3::zeros(), hessian: [[Aabb::EMPTY; 3]; 3] };
        let mut waiting = vec![Cell { net, shares: Aabb::new([0.0; 3], [1.0; 3]), halvings: 0 }];
        let mut points_left = MAX_POINTS;
        while let Some(cell) = waiting.pop() {
            let middle = cell.shares.center();
            // A cell of few points costs as much as one of 32.
            points_left = points_left.checked_sub(count.max(32)).ok_or(middle)?;
            let size = size.component_mul(&cell.shares.size());
            let columns = [0, 1, 2].map(|axis| cell.net.derivative(axis, size[axis]));
            let hessian = columns.each_ref().map(|net| [0, 1, 2].map(|axis| net.derivative(axis, size[axis]).ranges()));
            let columns = columns.each_ref().map(Net::ranges);
            let is_at_face = |axis: usize| cell.shares.low()[axis] == 0.0 || cell.shares.high()[axis] == 1.0;
            let faces: usize = (0..3).filter(|&axis| includes_beyond && is_at_face(axis)).map(|axis| 1 << axis).sum();
            let jacobians = (0..8).filter(|beyond| beyond & !faces == 0).map(|beyond| Jacobian::new(columns, beyond));
            let jacobians = Vec::from_iter(jacobians);
            let worst = jacobians.iter().min_by(|a, b| a.evenness().total_cmp(&b.evenness())).ok_or(middle)?;
            let is_regular = worst.determinant.low() > 0.0;
            let axis = worst.changes(&hessian, &size).imax();
            let is_thinnest = cell.shares.size()[axis] < THINNEST;
            let is_fine = is_thinnest || cell.halvings >= (POINTS_FOR_EVENNESS / count).ilog2();
            if is_regular && (is_fine || EVEN * worst.evenness() >= 1.0) {
                limits.include(&jacobians, &hessian);
            } else if is_thinnest || worst.determinant.high() <= 0.0 {
                return Err(middle);
            } else {
                waiting.extend(cell.halves(axis));
            }
        }
        Ok(limits)
    }

    fn include(&mut self, jacobians: &[Jacobian], hessian: &[[Ranges; 3]; 3]) {
        for jacobian in jacobians {
            let cofactors = Matrix3::from_fn(|row, column| jacobian.cofactors[row][column].magnitude());
            self.inverse = self.inverse.sup(&(cofactors / jacobian.determinant.low()));
        }
        for (all, ranges) in self.hessian.as_flattened_mut().iter_mut().zip(hessian.as_flattened()) {
            *all = all.union(&Aabb::from_intervals(*ranges));
        }
    }
}

impl Cell {
    fn halves(&self, axis: usize) -> [Self; 2] {
        [0.0, 0.5].map(|from| {
            let mut shares = self.shares.intervals();
            let whole = shares[axis];
            shares[axis] = Interval::new(from, from + 0.5) * whole.width() + whole.low();
            let net = self.net.clone().part(axis, from, from + 0.5);
            Self { net, shares: Aabb::from_intervals(shares), halvings: self.halvings + 1 }
        })
    }
}
