//! Muraki's energy of a sum V = Σ b · exp(-a r²) at the threshold 1.
//!
//! The value term is (V - 1)² at each point, and the shrink term (Σ |b| a^(-3/2))². The normal term here is |∇V + g n|²,
//! for one slope g. The paper takes the gradient at length 1, which lets the field go flat, so that V - 1 says nothing
//! of the distance. Probes, which the paper lacks, keep V low where there is plainly no solid.

use formwork_core::{
    Point, Vector,
    simd::{Level, Real, WIDTH, dot},
    with_lanes,
};
use nalgebra::{DMatrix, DVector};

use super::Blob;
use crate::{
    rows::{Lanes, Rows, in_lanes, store},
    solver::{Normal, Problem},
};

/// A source has a centre, a strength, and the logarithm of its decay.
const PARAMETERS: usize = 5;
/// The slope g, with lengths in units of the cloud's radius, and the number of points at which it counts.
const SLOPE: f64 = 3.0;
const TILTED: usize = 400;
/// The weights of the normal, shrink and probe terms. At half the first two, noise raises warts on a face.
const ALPHA: f64 = 0.06;
const BETA: f64 = 2e-3;
const PROBE: f64 = 0.3;
/// V should be this far from the threshold at a probe.
const MARGIN: f64 = 0.3;
/// Errors of the value and the gradient count for less beyond these.
const VALUE_SCALE: f64 = 0.1;
const GRADIENT_SCALE: f64 = 1.5;

/// What the field should be like.
pub(super) struct Targets {
    points: Rows,
    /// The points whose normals count, and the gradient there.
    tilted: Rows,
    gradients: [Vec<Lanes>; 3],
    probes: Rows,
    /// 1 where V should be below 1 - margin, and -1 where it should be above 1 + margin.
    sides: Vec<Lanes>,
    weights: [f64; 4],
}

/// The field at the points, its gradient at the tilted ones, the field at the probes, and the sources' mass.
#[derive(Clone)]
pub(super) struct Field {
    columns: [Vec<Lanes>; 5],
    mass: f64,
}

impl Targets {
    pub(super) fn new(points: &[Point], normals: &[Vector], probes: &[(Point, f64)]) -> Self {
        let slope = SLOPE;
        let tilted = points.len().min(TILTED);
        let per = |count: usize, weight: f64| weight / (count as f64).sqrt();
        Self {
            points: Rows::new(points),
            tilted: Rows::new(&points[..tilted]),
            gradients: [0, 1, 2]
                .map(|axis| in_lanes(normals[..tilted].iter().map(|normal| -slope * normal[axis]), 0.0)),
            probes: Rows::new(&Vec::from_iter(probes.iter().map(|probe| probe.0))),
            sides: in_lanes(probes.iter().map(|probe| probe.1), 0.0),
            weights: [per(points.len(), 1.0 / slope), per(tilted, ALPHA / slope), per(points.len(), PROBE), BETA],
        }
    }

    pub(super) fn nothing(&self) -> Field {
        let rows = [&self.points, &self.tilted, &self.tilted, &self.tilted, &self.probes];
        Field { columns: rows.map(|rows| vec![Lanes::default(); rows.groups()]), mass: 0.0 }
    }

    /// Adds `share` times the field of `blob`.
    pub(super) fn add(&self, field: &mut Field, blob: &Blob, share: f64) {
        let [values, x, y, z, probed] = &mut field.columns;
        with_lanes!(Level::best(), |lanes| {
            for (rows, column) in [(&self.points, &mut *values), (&self.probes, &mut *probed)] {
                for (group, sum) in column.iter_mut().enumerate() {
                    *sum = store(
                        lanes,
                        bell(blob, rows.load(lanes, group)).1.mul_add(share * blob.strength, lanes.read(sum)),
                    );
                }
            }
            for group in 0..self.tilted.groups() {
                let (way, height, _) = bell(blob, self.tilted.load(lanes, group));
                let rate = height * (-2.0 * blob.decay * share * blob.strength);
                for (axis, sum) in [&mut x[group], &mut y[group], &mut z[group]].into_iter().enumerate() {
                    *sum = store(lanes, way[axis].mul_add(rate, lanes.read(sum)));
                }
            }
        });
        field.mass += share * blob.mass();
    }

    pub(super) fn with(&self, rest: &Field, blobs: &[Blob]) -> Field {
        let mut field = rest.clone();
        blobs.iter().for_each(|blob| self.add(&mut field, blob, 1.0));
        field
    }

    /// The weighted residuals: of the values, the gradients, each probe that is on the wrong side, and the mass. Also
    /// lists those probes.
    fn residuals(&self, field: &Field, offenders: &mut Vec<usize>) -> Vec<f64> {
        let [of_value, of_normal, of_probe, of_mass] = self.weights;
        let [values, .., probed] = &field.columns;
        let mut residuals =
            Vec::from_iter(values.as_flattened()[..self.points.len].iter().map(|value| (value - 1.0) * of_value));
        for axis in 0..3 {
            let pairs = field.columns[1 + axis].as_flattened().iter().zip(self.gradients[axis].as_flattened());
            residuals.extend(pairs.take(self.tilted.len).map(|(found, wanted)| (found - wanted) * of_normal));
        }
        offenders.clear();
        let margin = MARGIN;
        for (probe, (value, side)) in probed.as_flattened().iter().zip(self.sides.as_flattened()).enumerate() {
            if side * (value - 1.0 + side * margin) > 0.0 {
                residuals.push((value - 1.0 + side * margin) * of_probe);
                offenders.push(probe);
            }
        }
        residuals.push(field.mass * of_mass);
        residuals
    }

    /// The cost of `residuals`, and the root of each one's weight. Values and gradients have Cauchy's loss, so that no
    /// source is spent on a stray point.
    fn weigh(&self, residuals: &[f64]) -> (f64, Vec<f64>) {
        let points = self.points.len;
        let gradients = self.points.len + 3 * self.tilted.len;
        let scales = [VALUE_SCALE * self.weights[0], GRADIENT_SCALE * self.weights[1]];
        let mut cost = 0.0;
        let root = |(row, residual): (usize, &f64)| {
            let scale = if row < points { scales[0] } else { scales[1] };
            let excess = if row < gradients { (residual / scale).powi(2) } else { 0.0 };
            cost += if row < gradients { scale * scale * excess.ln_1p() } else { residual * residual };
            (1.0 + excess).sqrt().recip()
        };
        let roots = residuals.iter().enumerate().map(root).collect();
        (0.5 * cost, roots)
    }

    /// The loss of the value at each point.
    pub(super) fn errors(&self, field: &Field) -> Vec<f64> {
        field.columns[0].as_flattened()[..self.points.len]
            .iter()
            .map(|value| ((value - 1.0) / VALUE_SCALE).powi(2).ln_1p())
            .collect()
    }
}

/// The way from the source to `p`, exp(-a r²), and a r².
#[inline(always)]
fn bell<R: Real>(blob: &Blob, p: [R; 3]) -> ([R; 3], R, R) {
    let way = [p[0] - blob.center.x, p[1] - blob.center.y, p[2] - blob.center.z];
    let exponent = (dot(way, way) * blob.decay).min(60.0);
    (way, (-exponent).exp(), exponent)
}

/// The derivatives of a source's field by its parameters. The centre moves in units of the source's width.
#[inline(always)]
fn slopes<R: Real>(blob: &Blob, (way, height, exponent): ([R; 3], R, R)) -> [R; PARAMETERS] {
    let rate = height * (2.0 * blob.decay.sqrt() * blob.strength);
    [way[0] * rate, way[1] * rate, way[2] * rate, height, height * exponent * -blob.strength]
}

/// Some sources, while those that make the `rest` of the field are held.
pub(super) struct Energy<'a> {
    pub(super) targets: &'a Targets,
    pub(super) rest: Field,
    pub(super) blobs: Vec<Blob>,
}

impl Energy<'_> {
    /// The derivatives of the residuals by the parameters of `blob`, a column for each.
    fn columns(&self, blob: &Blob, offenders: &Rows) -> [Vec<f64>; PARAMETERS] {
        let targets = self.targets;
        let mut columns = [const { Vec::new() }; PARAMETERS];
        let [of_value, of_normal, of_probe, of_mass] = targets.weights;
        with_lanes!(Level::best(), |lanes| {
            let tilted = [0, 1, 2].map(|axis| (&targets.tilted, of_normal, Some(axis)));
            for (rows, weight, axis) in
                [(&targets.points, of_value, None)].into_iter().chain(tilted).chain([(offenders, of_probe, None)])
            {
                for group in 0..rows.groups() {
                    let found @ (way, height, _) = bell(blob, rows.load(lanes, group));
                    let mut slopes = slopes(blob, found);
                    if let Some(axis) = axis {
                        // The gradient is -2a (p - c) V.
                        let value = height * blob.strength;
                        let factor = way[axis] * (-2.0 * blob.decay);
                        slopes[4] = slopes[4] + value;
                        for slope in &mut slopes {
                            *slope = *slope * factor;
                        }
                        slopes[axis] = value.mul_add(2.0 * blob.decay.sqrt(), slopes[axis]);
                    }
                    for (column, slope) in columns.iter_mut().zip(slopes) {
                        column.extend_from_slice(&store(lanes, slope * weight)[..WIDTH.min(rows.len - WIDTH * group)]);
                    }
                }
            }
        });
        let by_mass = [0.0, 0.0, 0.0, blob.strength.signum() * blob.decay.powf(-1.5), -1.5 * blob.mass()];
        columns.iter_mut().zip(by_mass).for_each(|(column, slope)| column.push(slope * of_mass));
        columns
    }
}

impl Problem for Energy<'_> {
    fn linearize(&mut self) -> (f64, Normal) {
        let mut offenders = Vec::new();
        let residuals = self.targets.residuals(&self.targets.with(&self.rest, &self.blobs), &mut offenders);
        let offenders = Rows::new(&Vec::from_iter(offenders.into_iter().map(|probe| self.targets.probes.point(probe))));
        let (cost, roots) = self.targets.weigh(&residuals);
        let weighted = |mut column: Vec<f64>| {
            column.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
            column
        };
        let columns = Vec::from_iter(self.blobs.iter().flat_map(|blob| self.columns(blob, &offenders)).map(weighted));
        let jacobian = DMatrix::from_vec(roots.len(), columns.len(), columns.concat());
        (cost, Normal::of(&jacobian, &DVector::from_vec(weighted(residuals))))
    }

    fn try_step(&mut self, step: &[f64], before: f64) -> bool {
        let blobs = Vec::from_iter(self.blobs.iter().zip(step.as_chunks().0).map(|(blob, step)| blob.stepped(step)));
        let is_better =
            self.targets.weigh(&self.targets.residuals(&self.targets.with(&self.rest, &blobs), &mut Vec::new())).0
                < before;
        if is_better {
            self.blobs = blobs;
        }
        is_better
    }
}
