//! The result of a fit.

use formwork_blobby::Source;
use formwork_core::{Point, Shape};

use crate::{
    FitWarning, Primitive, Uncertainty,
    frame::CloudFrame,
    packed::PackedPoints,
    superquadric::{Mixture, distances},
};

/// A solid that was fitted to points, and how well.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(crate) solid: Shape,
    pub(crate) primitives: Vec<Primitive>,
    pub(crate) sources: Vec<Source>,
    pub(crate) labels: Vec<Option<u32>>,
    pub(crate) residual: f64,
    pub(crate) skipped: usize,
    pub(crate) converged: bool,
    pub(crate) frame: CloudFrame,
    pub(crate) mixture: Mixture,
    pub(crate) uncertainties: Vec<Uncertainty>,
    pub(crate) warnings: Vec<FitWarning>,
    /// The rays that the solid blocks, over those that ended on the object.
    pub(crate) blocked_share: f64,
}

impl Fit {
    /// The solid, in the cloud's frame.
    pub fn solid(&self) -> &Shape {
        &self.solid
    }

    /// The superellipsoids whose union it is. Blobs have none.
    pub fn primitives(&self) -> &[Primitive] {
        &self.primitives
    }

    /// How well the parameters of each primitive are known.
    pub fn uncertainties(&self) -> &[Uncertainty] {
        &self.uncertainties
    }

    /// The reasons to doubt the result, such as points that do not settle the shape.
    pub fn warnings(&self) -> &[FitWarning] {
        &self.warnings
    }

    /// The distance of each of `points` from the surface of the first primitive, to first order.
    pub(crate) fn distances(&self, points: &[Point]) -> Vec<f64> {
        let local = Vec::from_iter(points.iter().map(|&point| self.frame.to_local(point)));
        let signed = distances(&self.primitives[0].to_form(self.frame), &PackedPoints::new(&local));
        signed.as_flattened()[..points.len()].iter().map(|distance| distance.abs() * self.frame.radius).collect()
    }

    /// The sources of blobs, whose threshold is 1. Other models have none.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// For each point, the index of its primitive or of its strongest source. A point that is an outlier or not finite
    /// has none.
    pub fn labels(&self) -> &[Option<u32>] {
        &self.labels
    }

    /// The number of points that have a label.
    pub fn inliers(&self) -> usize {
        self.labels.iter().flatten().count()
    }

    /// The number of points that were not finite.
    pub fn skipped(&self) -> usize {
        self.skipped
    }

    /// The root mean square of the inliers' distances from the surface, each to first order.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// The estimated standard deviation of the points across the surface. It includes what the model cannot follow.
    pub fn noise(&self) -> f64 {
        self.mixture.noise * self.frame.radius
    }

    /// The estimated share of outliers among the finite points, where repeated ones count once. Some of those lie on the surface by chance.
    pub fn outlier_share(&self) -> f64 {
        self.mixture.outliers
    }

    /// Whether the last run of the solver converged. That does not prove that no better fit exists.
    pub fn converged(&self) -> bool {
        self.converged
    }
}
