//! The control points of a Bézier volume.

use formwork_core::{Aabb, Interval, Vector, nalgebra::Matrix3, simd::Real};

/// The most points along an axis.
pub(super) const MAX_COUNT: usize = 16;

/// Control points over the unit cube. The index along z runs fastest.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Net {
    pub(super) counts: [usize; 3],
    pub(super) points: Vec<Vector>,
}

/// The `count` Bernstein polynomials at `t`, each with its derivative.
#[inline(always)]
fn basis<R: Real>(t: R, count: usize) -> [[R; 2]; MAX_COUNT] {
    let zero = t.splat(0.0);
    let rest = -t + 1.0;
    let mut terms = [[zero; 2]; MAX_COUNT];
    terms[0][0] = t.splat(1.0);
    for degree in 1..count {
        let mut before = zero;
        for term in &mut terms[..=degree] {
            let lower = term[0];
            *term = [lower.mul_add(rest, before * t), (before - lower) * degree as f64];
            before = lower;
        }
    }
    terms
}

impl Net {
    /// The point at `at`, and the derivative along each axis.
    #[inline(always)]
    pub(super) fn evaluate<R: Real>(&self, at: [R; 3]) -> ([R; 3], [[R; 3]; 3]) {
        let [across, deep, high] = self.counts;
        let along_x = basis(at[0], across);
        let along_y = basis(at[1], deep);
        let along_z = basis(at[2], high);
        let zero = [at[0].splat(0.0); 3];
        // Each level holds the sum, and then its derivatives along the axes summed so far.
        let mut volume = [zero; 4];
        for (points, [weight, rate]) in self.points.chunks_exact(deep * high).zip(&along_x) {
            let mut layer = [zero; 3];
            for (points, [weight, rate]) in points.chunks_exact(high).zip(&along_y) {
                let mut line = [zero; 2];
                for (point, [weight, rate]) in points.iter().zip(&along_z) {
                    for i in 0..3 {
                        line[0][i] = weight.mul_add(point[i], line[0][i]);
                        line[1][i] = rate.mul_add(point[i], line[1][i]);
                    }
                }
                for i in 0..3 {
                    layer[0][i] = weight.mul_add(line[0][i], layer[0][i]);
                    layer[1][i] = rate.mul_add(line[0][i], layer[1][i]);
                    layer[2][i] = weight.mul_add(line[1][i], layer[2][i]);
                }
            }
            for i in 0..3 {
                volume[0][i] = weight.mul_add(layer[0][i], volume[0][i]);
                volume[1][i] = rate.mul_add(layer[0][i], volume[1][i]);
                volume[2][i] = weight.mul_add(layer[1][i], volume[2][i]);
                volume[3][i] = weight.mul_add(layer[2][i], volume[3][i]);
            }
        }
        (volume[0], [volume[1], volume[2], volume[3]])
    }

    /// How far apart neighbours along `axis` are in the list.
    fn stride(&self, axis: usize) -> usize {
        self.counts[axis + 1..].iter().product()
    }

    /// The net of the part from `from` to `to` along `axis`, by de Casteljau's algorithm.
    pub(super) fn part(mut self, axis: usize, from: f64, to: f64) -> Self {
        let count = self.counts[axis];
        let stride = self.stride(axis);
        let share = if to > 0.0 { from / to } else { 0.0 };
        for block in self.points.chunks_exact_mut(count * stride) {
            for level in (1..count).filter(|_| to < 1.0) {
                for i in (level * stride..count * stride).rev() {
                    block[i] = block[i - stride].lerp(&block[i], to);
                }
            }
            for level in (1..count).filter(|_| share > 0.0) {
                for i in 0..(count - level) * stride {
                    block[i] = block[i].lerp(&block[i + stride], share);
                }
            }
        }
        self
    }

    /// The net of the derivative along `axis`, where the cube's side stands for `length`.
    pub(super) fn derivative(&self, axis: usize, length: f64) -> Self {
        let degree = self.counts[axis] - 1;
        if degree == 0 {
            return Self { counts: [1; 3], points: vec![Vector::zeros()] };
        }
        let stride = self.stride(axis);
        let scale = degree as f64 / length;
        let mut points = Vec::with_capacity(self.points.len());
        for block in self.points.chunks_exact((degree + 1) * stride) {
            points.extend(block.iter().zip(&block[stride..]).map(|(before, after)| (after - before) * scale));
        }
        let mut counts = self.counts;
        counts[axis] = degree;
        Self { counts, points }
    }

    /// The mean of the points, which is also that of the volume over the cube.
    pub(super) fn mean(&self) -> Vector {
        self.points.iter().sum::<Vector>() / self.points.len() as f64
    }

    pub(super) fn mapped(&self, linear: &Matrix3<f64>) -> Self {
        Self { counts: self.counts, points: self.points.iter().map(|point| linear * point).collect() }
    }

    /// The ranges of the points' coordinates, which hold the volume.
    pub(super) fn ranges(&self) -> [Interval; 3] {
        Aabb::from_points(self.points.iter().map(|&point| point.into())).intervals()
    }
}
