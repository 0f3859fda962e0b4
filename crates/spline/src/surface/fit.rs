//! Least-squares surfaces through scattered samples.

use formwork_core::parameter;
use nalgebra::Matrix3;

use super::BSplineSurface;
use crate::{Knots, Point, SplineError, Vector, error, fit::LeastSquares, net::corners};

impl<const D: usize> BSplineSurface<D> {
    /// The surface on `knots` with the least Σ |S(params\[i\]) - samples\[i\]|² + `smoothing` × bending, where bending is
    /// the thin-plate energy of the control points, in second differences.
    ///
    /// The samples may be scattered anywhere in the domain. With a `smoothing` of 0 this is plain least squares. Any
    /// more bridges places that have no samples.
    pub fn fit(
        knots: [Knots; 2],
        params: &[[f64; 2]],
        samples: impl IntoIterator<Item = impl Into<Point<D>>>,
        smoothing: f64,
    ) -> Result<Self, SplineError> {
        let samples = error::points("samples", samples)?;
        let [height, width] = knots.each_ref().map(Knots::point_count);
        error::at_least("samples", samples.len(), 1)?;
        error::exactly("params", params.len(), samples.len())?;
        parameter::within("smoothing", smoothing, 0.0, parameter::LARGEST)?;
        let band = knots[0].degree().max(2) * width + knots[1].degree().max(2) + 1;
        let mut system = LeastSquares::new(height * width, band, samples[0])?;
        let mut terms = Vec::new();
        for (index, (at, sample)) in params.iter().zip(samples).enumerate() {
            for k in 0..2 {
                let domain = knots[k].domain();
                if !domain.contains(at[k]) {
                    parameter::within(&format!("params[{index}][{k}]"), at[k], domain.low(), domain.high())?;
                }
            }
            terms.clear();
            for (i, a) in knots[0].blending(at[0], 0) {
                terms.extend(knots[1].blending(at[1], 0).map(|(j, b)| (i * width + j, a * b)));
            }
            system.sample(&terms, sample);
        }
        // The thin-plate energy is Sᵤᵤ² + Sᵥᵥ² + 2 Sᵤᵥ².
        for n in 0..height * width {
            let i = n / width;
            let j = n % width;
            if i > 0 && i + 1 < height {
                system.add_bending(n, width, smoothing);
            }
            if j > 0 && j + 1 < width {
                system.add_bending(n, 1, smoothing);
            }
            if i > 0 && j > 0 {
                system.add_square(&[(n - width - 1, 1.0), (n - width, -1.0), (n - 1, -1.0), (n, 1.0)], 2.0 * smoothing);
            }
        }
        Self::new(knots, system.solve()?.chunks(width).map(<[_]>::to_vec))
    }
}

impl BSplineSurface<3> {
    /// As [`fit`](Self::fit), for samples that have no parameters and that lie over a plane without folding. They get
    /// their parameters by projection onto their plane of best fit, with u along their greatest spread.
    pub fn fit_cloud(
        knots: [Knots; 2],
        samples: impl IntoIterator<Item = impl Into<Point<3>>>,
        smoothing: f64,
    ) -> Result<Self, SplineError> {
        let samples = error::points("samples", samples)?;
        error::at_least("samples", samples.len(), 3)?;
        let mean = samples[0] + samples.iter().map(|p| p - samples[0]).sum::<Vector<3>>() / samples.len() as f64;
        let spread =
            samples.iter().map(|p| (p - mean) * (p - mean).transpose()).sum::<Matrix3<f64>>().symmetric_eigen();
        let mut order = [0, 1, 2];
        order.sort_by(|&a, &b| spread.eigenvalues[b].total_cmp(&spread.eigenvalues[a]));
        let project = |p: &Point<3>| Point::from([0, 1].map(|k| (p - mean).dot(&spread.eigenvectors.column(order[k]))));
        let [low, high] = corners(samples.iter().map(project));
        // Samples on a line span no plane.
        if high.y - low.y <= 1e-9 * (high.x - low.x) {
            parameter::positive("the width of the samples across their length", 0.0)?;
        }
        let place = |p: Point<2>| {
            [0, 1].map(|k| {
                let domain = knots[k].domain();
                crate::curve::confine(domain.low() + domain.width() * ((p[k] - low[k]) / (high[k] - low[k])), domain)
            })
        };
        let params = Vec::from_iter(samples.iter().map(project).map(place));
        Self::fit(knots, &params, samples, smoothing)
    }
}
