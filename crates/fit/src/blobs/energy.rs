//! Muraki's energy of a sum V = Σ b · exp(-a r²) at the threshold 1.
//!
//! The value term is (V - 1)² at each point, and the shrink term (Σ |b| a^(-3/2))². The normal term here is |∇V + g
//! n|², for one slope g. The paper normalises the gradient. That lets the field go flat, and then V - 1 says nothing of
//! the distance. The probe term is not in the paper: it keeps V low at points that are plainly outside the solid, and
//! high at those that are plainly inside.

use formwork_core::{
    Point, Vector,
    simd::{Level, Real, WIDTH, dot},
    with_lanes,
};
use nalgebra::{DMatrix, DVector};

use super::Blob;
use crate::{
    packed::{LaneArray, PackedPoints, in_lanes, store},
    solver::{NormalEquations, Problem},
};

/// A source has a centre, a strength, and the logarithm of its decay.
const PARAMETERS: usize = 5;
/// The slope g that the field should have at the surface, with lengths in units of the cloud's radius.
const SLOPE: f64 = 3.0;
/// The normal term uses only this many points, since each adds three rows to the Jacobian.
const MOST_ORIENTED: usize = 400;
/// The weights of the normal and shrink terms. At half these values, noise raises bumps on the scan of a face.
const NORMAL_WEIGHT: f64 = 0.06;
const SHRINK_WEIGHT: f64 = 2e-3;
/// The weight of the probe term. A lower one lets lumps grow in empty space, and a higher one lets a probe that was
/// judged wrongly pull the surface off the points.
const PROBE_WEIGHT: f64 = 0.3;
/// V should be this far from the threshold at a probe.
const MARGIN: f64 = 0.3;
/// The scales of Cauchy's loss for the value and the gradient. Errors beyond them count for less. Smaller scales
/// ignore stray points better, but also true detail that is not fitted yet.
const VALUE_SCALE: f64 = 0.1;
const GRADIENT_SCALE: f64 = 1.5;

/// What the field should be like.
pub(super) struct Targets {
    points: PackedPoints,
    /// The points whose normals count, and the gradient that is wanted at each.
    oriented: PackedPoints,
    gradients: [Vec<LaneArray>; 3],
    probes: PackedPoints,
    /// 1 where V should be below 1 - margin, and -1 where it should be above 1 + margin.
    sides: Vec<LaneArray>,
    weights: TermWeights,
}

/// The factor on each residual of the four terms.
#[derive(Clone, Copy)]
struct TermWeights {
    value: f64,
    normal: f64,
    probe: f64,
    shrink: f64,
}

/// The field of some sources, wherever [`Targets`] ask about it.
#[derive(Clone)]
pub(super) struct SampledField {
    at_points: Vec<LaneArray>,
    /// At the oriented points, one column for each axis.
    gradients: [Vec<LaneArray>; 3],
    at_probes: Vec<LaneArray>,
    /// The sum of the sources' masses.
    mass: f64,
}

impl Targets {
    pub(super) fn new(points: &[Point], normals: &[Vector], probes: &[(Point, f64)]) -> Self {
        let oriented = points.len().min(MOST_ORIENTED);
        let per = |count: usize, weight: f64| weight / (count as f64).sqrt();
        Self {
            points: PackedPoints::new(points),
            oriented: PackedPoints::new(&points[..oriented]),
            gradients: [0, 1, 2]
                .map(|axis| in_lanes(normals[..oriented].iter().map(|normal| -SLOPE * normal[axis]), 0.0)),
            probes: PackedPoints::new(&Vec::from_iter(probes.iter().map(|probe| probe.0))),
            sides: in_lanes(probes.iter().map(|probe| probe.1), 0.0),
            weights: TermWeights {
                value: per(points.len(), 1.0 / SLOPE),
                normal: per(oriented, NORMAL_WEIGHT / SLOPE),
                probe: per(points.len(), PROBE_WEIGHT),
                shrink: SHRINK_WEIGHT,
            },
        }
    }

    /// The field of no sources.
    pub(super) fn empty_field(&self) -> SampledField {
        let zeros = |packed: &PackedPoints| vec![LaneArray::default(); packed.groups()];
        SampledField {
            at_points: zeros(&self.points),
            gradients: [&self.oriented; 3].map(zeros),
            at_probes: zeros(&self.probes),
            mass: 0.0,
        }
    }

    /// Adds `share` times the field of `blob`.
    pub(super) fn add(&self, field: &mut SampledField, blob: &Blob, share: f64) {
        let SampledField { at_points, gradients: [x, y, z], at_probes, .. } = field;
        with_lanes!(Level::best(), |lanes| {
            for (packed, column) in [(&self.points, &mut *at_points), (&self.probes, &mut *at_probes)] {
                for (group, sum) in column.iter_mut().enumerate() {
                    let height = gaussian(blob, packed.load(lanes, group)).height;
                    *sum = store(lanes, height.mul_add(share * blob.strength, lanes.read(sum)));
                }
            }
            for group in 0..self.oriented.groups() {
                let GaussianSample { offset, height, .. } = gaussian(blob, self.oriented.load(lanes, group));
                let rate = height * (-2.0 * blob.decay * share * blob.strength);
                for (axis, sum) in [&mut x[group], &mut y[group], &mut z[group]].into_iter().enumerate() {
                    *sum = store(lanes, offset[axis].mul_add(rate, lanes.read(sum)));
                }
            }
        });
        field.mass += share * blob.mass();
    }

    /// The field `rest`, with that of `blobs` added.
    pub(super) fn field_with(&self, rest: &SampledField, blobs: &[Blob]) -> SampledField {
        let mut field = rest.clone();
        for blob in blobs {
            self.add(&mut field, blob, 1.0);
        }
        field
    }

    /// The weighted residuals: of the values, the gradients, each probe that is on the wrong side, and the mass. Also
    /// lists those probes in `violated`.
    fn residuals(&self, field: &SampledField, violated: &mut Vec<usize>) -> Vec<f64> {
        let weights = self.weights;
        let values = &field.at_points.as_flattened()[..self.points.len];
        let mut residuals = Vec::from_iter(values.iter().map(|value| (value - 1.0) * weights.value));
        for axis in 0..3 {
            let pairs = field.gradients[axis].as_flattened().iter().zip(self.gradients[axis].as_flattened());
            residuals.extend(pairs.take(self.oriented.len).map(|(found, wanted)| (found - wanted) * weights.normal));
        }
        violated.clear();
        for (probe, (value, side)) in field.at_probes.as_flattened().iter().zip(self.sides.as_flattened()).enumerate() {
            let error = value - 1.0 + side * MARGIN;
            if side * error > 0.0 {
                residuals.push(error * weights.probe);
                violated.push(probe);
            }
        }
        residuals.push(field.mass * weights.shrink);
        residuals
    }

    /// The cost of `residuals`, and the square root of each one's weight in reweighted least squares. Values and
    /// gradients have Cauchy's loss, so that no source is spent on a stray point.
    fn weigh(&self, residuals: &[f64]) -> (f64, Vec<f64>) {
        let values_end = self.points.len;
        let gradients_end = values_end + 3 * self.oriented.len;
        let value_scale = VALUE_SCALE * self.weights.value;
        let gradient_scale = GRADIENT_SCALE * self.weights.normal;
        let mut cost = 0.0;
        let mut roots = vec![1.0; residuals.len()];
        for (row, residual) in residuals.iter().enumerate() {
            if row < gradients_end {
                let scale = if row < values_end { value_scale } else { gradient_scale };
                let excess = (residual / scale).powi(2);
                cost += scale * scale * excess.ln_1p();
                roots[row] = (1.0 + excess).sqrt().recip();
            } else {
                cost += residual * residual;
            }
        }
        (0.5 * cost, roots)
    }

    /// The loss of the value at each point.
    pub(super) fn errors(&self, field: &SampledField) -> Vec<f64> {
        field.at_points.as_flattened()[..self.points.len]
            .iter()
            .map(|value| ((value - 1.0) / VALUE_SCALE).powi(2).ln_1p())
            .collect()
    }
}

/// One source's Gaussian at a point.
struct GaussianSample<R> {
    /// From the source to the point.
    offset: [R; 3],
    /// exp(-a r²).
    height: R,
    /// a r².
    exponent: R,
}

#[inline(always)]
fn gaussian<R: Real>(blob: &Blob, p: [R; 3]) -> GaussianSample<R> {
    let offset = [p[0] - blob.center.x, p[1] - blob.center.y, p[2] - blob.center.z];
    // The cap keeps `exp` from underflowing. The height is negligible long before it.
    let exponent = (dot(offset, offset) * blob.decay).min(60.0);
    GaussianSample { offset, height: (-exponent).exp(), exponent }
}

/// The derivatives of a source's field by its parameters. The centre moves in units of the source's width.
#[inline(always)]
fn derivatives<R: Real>(blob: &Blob, sample: &GaussianSample<R>) -> [R; PARAMETERS] {
    let &GaussianSample { offset, height, exponent } = sample;
    let rate = height * (2.0 * blob.decay.sqrt() * blob.strength);
    [offset[0] * rate, offset[1] * rate, offset[2] * rate, height, height * exponent * -blob.strength]
}

/// The energy as a function of `blobs`. The sources that make the `rest` of the field are held fixed.
pub(super) struct Energy<'a> {
    pub(super) targets: &'a Targets,
    pub(super) rest: SampledField,
    pub(super) blobs: Vec<Blob>,
}

impl Energy<'_> {
    /// The derivatives of the residuals by the parameters of `blob`, a column for each.
    fn columns(&self, blob: &Blob, violated: &PackedPoints) -> [Vec<f64>; PARAMETERS] {
        let targets = self.targets;
        let mut columns = [const { Vec::new() }; PARAMETERS];
        let weights = targets.weights;
        // The blocks of rows, in the order of the residuals. Those of the gradient have an axis.
        let blocks = [
            (&targets.points, weights.value, None),
            (&targets.oriented, weights.normal, Some(0)),
            (&targets.oriented, weights.normal, Some(1)),
            (&targets.oriented, weights.normal, Some(2)),
            (violated, weights.probe, None),
        ];
        with_lanes!(Level::best(), |lanes| {
            for (packed, weight, axis) in blocks {
                for group in 0..packed.groups() {
                    let sample = gaussian(blob, packed.load(lanes, group));
                    let mut derivatives = derivatives(blob, &sample);
                    if let Some(axis) = axis {
                        // The gradient is -2a (p - c) V, so its derivatives follow from those of V by the product rule.
                        let value = sample.height * blob.strength;
                        let factor = sample.offset[axis] * (-2.0 * blob.decay);
                        derivatives[4] = derivatives[4] + value;
                        for slope in &mut derivatives {
                            *slope = *slope * factor;
                        }
                        derivatives[axis] = value.mul_add(2.0 * blob.decay.sqrt(), derivatives[axis]);
                    }
                    for (column, slope) in columns.iter_mut().zip(derivatives) {
                        column
                            .extend_from_slice(&store(lanes, slope * weight)[..WIDTH.min(packed.len - WIDTH * group)]);
                    }
                }
            }
        });
        let by_mass = [0.0, 0.0, 0.0, blob.strength.signum() * blob.decay.powf(-1.5), -1.5 * blob.mass()];
        for (column, slope) in columns.iter_mut().zip(by_mass) {
            column.push(slope * weights.shrink);
        }
        columns
    }
}

impl Problem for Energy<'_> {
    fn linearize(&mut self) -> (f64, NormalEquations) {
        let mut violated = Vec::new();
        let residuals = self.targets.residuals(&self.targets.field_with(&self.rest, &self.blobs), &mut violated);
        let violated =
            PackedPoints::new(&Vec::from_iter(violated.into_iter().map(|probe| self.targets.probes.point(probe))));
        let (cost, roots) = self.targets.weigh(&residuals);
        let weighted = |mut column: Vec<f64>| {
            for (entry, root) in column.iter_mut().zip(&roots) {
                *entry *= root;
            }
            column
        };
        let columns = Vec::from_iter(self.blobs.iter().flat_map(|blob| self.columns(blob, &violated)).map(weighted));
        let jacobian = DMatrix::from_vec(roots.len(), columns.len(), columns.concat());
        (cost, NormalEquations::of(&jacobian, &DVector::from_vec(weighted(residuals))))
    }

    fn try_step(&mut self, step: &[f64], before: f64) -> bool {
        let blobs = Vec::from_iter(self.blobs.iter().zip(step.as_chunks().0).map(|(blob, step)| blob.stepped(step)));
        let field = self.targets.field_with(&self.rest, &blobs);
        let (cost, _) = self.targets.weigh(&self.targets.residuals(&field, &mut Vec::new()));
        let is_better = cost < before;
        if is_better {
            self.blobs = blobs;
        }
        is_better
    }
}
