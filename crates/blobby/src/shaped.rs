//! Sources in the form of a superellipsoid.

use formwork_core::{
    Enclosure, Interval, Point, Points, Region, Samples, Solid, Vector, for_groups,
    nalgebra::Matrix3,
    simd::{Real, affine},
};
use formwork_superquadric::Superellipsoid;

use crate::{
    Kernel, Source,
    cutoff::Cutoff,
    kernel::{Compact, Extremes, Falloff},
};

#[derive(Clone, Debug)]
pub(crate) struct ShapedSource {
    center: Point,
    rotation: Matrix3<f64>,
    back: Matrix3<f64>,
    shape: Superellipsoid,
    strength: f64,
    decay: f64,
    kernel: Kernel,
    limit: f64,
}

impl ShapedSource {
    pub(crate) fn new(source: &Source, limit: f64) -> Option<Self> {
        let center = source.center();
        let shape = *source.shape()?;
        let strength = source.strength();
        let decay = source.decay();
        let rotation = source.rotation().to_rotation_matrix().into_inner();
        Some(Self {
            center,
            rotation,
            back: rotation.transpose(),
            shape,
            strength,
            decay,
            kernel: source.kernel(),
            limit,
        })
    }

    /// Takes the term at a point from the field's value and gradient.
    #[inline(always)]
    pub(crate) fn subtract<R: Real>(
        &self,
        cutoff: &Cutoff,
        [x, y, z]: [R; 3],
        (value, gradient): (R, [R; 3]),
    ) -> (R, [R; 3]) {
        let none = Vector::zeros();
        let local = affine(&self.back, [x - self.center.x, y - self.center.y, z - self.center.z], &none);
        let (gauge, outward) = self.shape.gauge_with_gradient(local);
        let q = gauge * gauge * self.decay;
        let (term, rate) = match self.kernel {
            Kernel::Gaussian => cutoff.term(x.splat(self.strength), cutoff.power(q)),
            Kernel::Compact => Compact.term(x.splat(self.strength), Compact.power(q)),
        };
        let pull = rate * gauge * (2.0 * self.decay);
        let [x, y, z] = affine(&self.rotation, outward, &none);
        (value - term, [x.mul_add(pull, gradient[0]), y.mul_add(pull, gradient[1]), z.mul_add(pull, gradient[2])])
    }

    pub(crate) fn subtract_batch(&self, cutoff: &Cutoff, points: &Points, out: &mut Samples) {
        for_groups!(points, |group| out.store(group, self.subtract(cutoff, points.load(group), out.load(group))));
    }

    /// Bounds on minus the term, or `None` if it does not reach `region`.
    pub(crate) fn enclose(&self, cutoff: &Cutoff, region: &Region) -> Option<Enclosure> {
        // The shape's field is unit · (gauge - 1).
        let unit = self.shape.radii().min();
        let reach = (self.limit / self.decay).sqrt();
        let local = Region::new(
            (self.back * (region.center() - self.center)).into(),
            self.back * region.axes(),
            region.slack(),
        );
        let band = Interval::new(f64::NEG_INFINITY, unit * (reach * (1.0 + 1e-9) - 1.0 + 1e-14));
        let inner = self.shape.prune(&local, band).enclosure.scaled(unit.recip());
        // Adding 1 back loses the digits of a small gauge.
        let gauge = (inner.values() + Interval::around(1.0, 4.0 * f64::EPSILON)).max(Interval::ZERO);
        if gauge.low() >= reach {
            return None;
        }
        let q = [gauge.low(), gauge.high()].map(|gauge| self.decay * gauge * gauge);
        let Extremes { top, bottom, half_slope, crest, flank } =
            self.kernel.extremes(cutoff, self.strength.abs(), self.decay, q, self.limit);
        let steepest = 2.0 * half_slope;
        // -ψ(g) has the second derivative -ψ″ g′² - ψ′ g″.
        let along = Interval::new(-flank, crest) * (2.0 * self.decay * inner.slope().powi(2));
        let hessian = along + inner.hessian() * Interval::new(0.0, steepest);
        let values = -Interval::new(bottom, top);
        let enclosure = Enclosure::new(values).with_slope(steepest * inner.slope()).with_hessian(hessian);
        Some(enclosure.scaled(self.strength.signum()))
    }
}
