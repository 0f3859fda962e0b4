//! Where a region came from under a lattice.
//!
//! With K as the inverse of the Jacobian at the source of the region's centre, K·J(x) - I is bounded over a box around
//! that source. This bounds how far the inverse strays from its linear part. If it cannot stray out of the box, the box
//! holds the whole preimage.

use formwork_core::{Aabb, Interval, Point, Region, Vector, nalgebra::Matrix3};

use super::Lattice;
use crate::{
    Deformation,
    step::{AXES, DerivativeBounds, InverseMap, boxed, norm_bound, smaller_preimage},
};

/// A box is tried at this many times the size that the last one called for.
const INFLATION: f64 = 1.2;
const TRIES: usize = 4;

/// The lattice around one point of its source.
struct Neighbourhood {
    center: Point,
    bounds: Aabb,
    /// For each axis b, a bound on the derivative of K·J along b.
    rates: [Matrix3<f64>; 3],
    /// How much each column of K·J jumps at the faces across that axis.
    jumps: Matrix3<f64>,
}

/// A bound on K·J - I over a box, in two parts.
struct Deviation {
    /// The part that grows steadily from the centre.
    steady: Matrix3<f64>,
    sudden: Matrix3<f64>,
    /// 1 for each axis on which the box is partly between the lattice's faces, else 0.
    is_between: Vector,
    crosses_face: bool,
}

impl Neighbourhood {
    fn deviation(&self, half: &Vector) -> Deviation {
        let ranges = Aabb::around(self.center, *half).intervals();
        let faces = self.bounds.intervals();
        let flag = |test: bool| f64::from(u8::from(test));
        let is_between = Vector::from_fn(|i, _| flag(ranges[i].overlaps(faces[i])));
        let crosses =
            Vector::from_fn(|i, _| flag(ranges[i].contains(faces[i].low()) || ranges[i].contains(faces[i].high())));
        let moves = half.inf(&self.bounds.size()).component_mul(&is_between);
        Deviation {
            steady: self.rate_along(&moves) * Matrix3::from_diagonal(&is_between),
            sudden: self.jumps * Matrix3::from_diagonal(&crosses),
            is_between,
            crosses_face: crosses.sum() > 0.0,
        }
    }

    fn rate_along(&self, moves: &Vector) -> Matrix3<f64> {
        (0..3).map(|axis| self.rates[axis] * moves[axis]).sum()
    }

    /// How far the inverse may stray along each axis while it stays within `half` of the centre.
    fn remainder(&self, half: &Vector) -> Vector {
        let deviation = self.deviation(half);
        // In a box that is larger than the lattice's, the steady part may reach its bound early.
        let share = if half <= &self.bounds.size() { 0.5 } else { 1.0 };
        (deviation.steady * share + deviation.sudden) * half
    }
}

impl Lattice {
    fn neighbourhood(&self, center: Point, inverse: &Matrix3<f64>) -> Neighbourhood {
        let volume = &*self.volume;
        let to_local = inverse * volume.mean;
        let rates = volume.limits.hessian.map(|by_column| {
            Matrix3::from_columns(&by_column.map(|it| it.mapped(&to_local).intervals().map(Interval::magnitude).into()))
        });
        let nearest = center.sup(&volume.bounds.low()).inf(&volume.bounds.high());
        let jumps = (inverse * (volume.mean - self.jacobian(nearest))).abs();
        Neighbourhood { center, bounds: volume.bounds, rates, jumps }
    }

    pub(crate) fn preimage(&self, region: &Region) -> (Region, DerivativeBounds) {
        let volume = &*self.volume;
        let mut columns = AXES;
        let center = Point::from(self.undo(region.center().into(), &mut columns));
        let inverse = Matrix3::from(columns);
        let around = self.neighbourhood(center, &inverse);
        let reach = |matrix: &Matrix3<f64>| Vector::from_fn(|axis, _| region.reach(&matrix.row(axis).transpose()));
        let linear = reach(&inverse);

        let mut half = volume.limits.inverse * reach(&volume.mean_inverse);
        let mut needed = linear;
        for _ in 0..TRIES {
            let tried = needed * INFLATION;
            needed = linear + around.remainder(&tried);
            if needed <= tried {
                half = half.inf(&needed);
                break;
            }
        }
        // A thin side is too slow to settle above, if a long one feeds it. From a box that holds, each step holds too.
        for _ in 0..2 {
            half = half.inf(&(linear + around.remainder(&half)));
        }

        let deviation = around.deviation(&half);
        let total = deviation.steady + deviation.sudden;
        let growth = (1.0 - norm_bound(&total)).max(0.0).recip();
        let anywhere = volume.limits.inverse * volume.mean_inverse.abs();
        let stretch = norm_bound(&anywhere).min(norm_bound(&inverse) * growth);
        // How fast each coordinate of the source can change.
        let speed =
            |axis: usize| anywhere.row(axis).norm().min(inverse.row(axis).norm() + total.row(axis).norm() * stretch);
        let speeds = Vector::from_fn(|axis, _| speed(axis)).component_mul(&deviation.is_between);
        let second_derivative = match deviation.crosses_face || growth.is_infinite() {
            true => f64::INFINITY,
            false => growth * (around.rate_along(&speeds) * speeds).norm(),
        };
        let bounds = DerivativeBounds { stretch, second_derivative, remainder: around.remainder(&half).norm() };
        let preimage_box = || boxed(&Matrix3::identity(), Aabb::around(center, half).intervals());
        (smaller_preimage(region, center, inverse * region.axes(), bounds, preimage_box), bounds)
    }
}
