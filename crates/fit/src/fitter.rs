//! The entry point: normalises the cloud, runs the model's search, and labels the points.

use formwork_blobby::Blobs;
use formwork_core::{Operation, Point, Progress, Shape, parallel, parameter};
use formwork_csg::combine;

use crate::{
    Fit, FitError, FitWarning, Primitive, Uncertainty,
    blobs::{self, Blob},
    frame::CloudFrame,
    packed::PackedPoints,
    scan::{DEVIATION_PER_MEDIAN, FreeSpace, Table, is_finite, median},
    superquadric::{EmptySpace, Form, Freedom, Mixture, compact, distances, parts, single},
};

/// What to fit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Model {
    /// One superellipsoid.
    #[default]
    Superquadric,
    /// One that is tapered, if the points call for it (Solina and Bajcsy 1990, "Recovery of parametric models from
    /// range images").
    Tapered,
    /// One that is bent, and tapered too, each if the points call for it.
    Bent,
    /// A union of superellipsoids, which may be tapered and bent.
    Parts,
    /// A sum of Gaussian sources (Muraki 1991, "Volumetric shape description of range data using blobby model").
    Blobs,
}

/// Fits solids to points. It needs no setting but the model, and gives the same result on every run.
///
/// ```
/// use formwork_core::Point;
/// use formwork_fit::{Fitter, Model};
/// use formwork_superquadric::Superellipsoid;
///
/// let can = Superellipsoid::new([1.0, 1.0, 2.0], [0.3, 1.0])?;
/// let points = Vec::from_iter((0..400).map(f64::from).map(|i| can.surface_point(i / 130.0 - 1.5, 2.4 * i)));
/// let fit = Fitter::new(Model::Superquadric).fit(&points)?;
/// assert!((fit.primitives()[0].shape().volume() / can.volume() - 1.0).abs() < 1e-4);
///
/// let moved = Vec::from_iter(points.iter().map(|p| Point::new(p.x + 0.1, p.y, p.z)));
/// let next = Fitter::new(Model::Superquadric).starting_from(&fit).fit(&moved)?;
/// assert!((next.primitives()[0].pose().translation.x - 0.1).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Fitter {
    model: Model,
    count: Option<usize>,
    start: Option<(Vec<Primitive>, Mixture)>,
    free_space: Option<FreeSpace>,
    support: Option<Table>,
    /// A second plane to keep out of, which is above the object.
    lid: Option<Table>,
    /// Whether the solid is left above the support even if it could reach down to it.
    may_hover: bool,
    progress: Progress,
}

/// No search looks at more points than this, which bounds the time for a large cloud. All points still get labels.
const MOST_POINTS: usize = 20_000;

impl Fitter {
    /// The least number of finite points.
    pub const MIN_POINTS: usize = 16;

    /// A fitter of `model`.
    pub fn new(model: Model) -> Self {
        Self { model, ..Self::default() }
    }

    /// Allows up to `count` parts, from 1 to 64, or sources, from 1 to 256. Without this, the points decide on up to 16
    /// parts, and blobs have 40 sources. The other models have one primitive.
    pub fn with_count(self, count: usize) -> Self {
        Self { count: Some(count), ..self }
    }

    /// Starts from the superellipsoids of an earlier fit, as to track a moving object. That is faster, and keeps the
    /// axes and the parts in their order. One superellipsoid that has been lost is sought afresh.
    pub fn starting_from(self, earlier: &Fit) -> Self {
        Self { start: (!earlier.primitives.is_empty()).then(|| (earlier.primitives.clone(), earlier.mixture)), ..self }
    }

    /// Keeps the solid out of the space that the scanner saw through. Where no solid of the model can, as for a cup,
    /// the fit has a warning. Blobs do not allow this.
    pub fn with_free_space(self, free_space: FreeSpace) -> Self {
        Self { free_space: Some(free_space), ..self }
    }

    /// Keeps the solid from sinking into `table`. One upright superellipsoid also reaches down to it, unless the points
    /// or the free space show a gap. Blobs do not allow this.
    pub fn with_support(self, table: Table) -> Self {
        Self { support: Some(table), ..self }
    }

    /// For a solid that fills a vessel up to `lid`. It needs a support too.
    pub(crate) fn with_lid(self, lid: Table) -> Self {
        Self { lid: Some(lid), ..self }
    }

    /// For an object that may stand on another.
    pub(crate) fn without_resting(self) -> Self {
        Self { may_hover: true, ..self }
    }

    /// Reports to `progress`, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Fits `points`. Those that are not finite are skipped, repeated ones count once, and a large cloud is thinned for the search.
    ///
    /// Fewer than 16 points, and points on one line, are errors. A flat cloud gives a sheet. All the points get labels.
    pub fn fit(&self, points: &[Point]) -> Result<Fit, FitError> {
        let (most, usual) = match self.model {
            Model::Parts => (64.0, 16),
            Model::Blobs => (256.0, 40),
            _ => (1.0, 1),
        };
        let count = parameter::within("the count", self.count.unwrap_or(usual) as f64, 1.0, most)? as usize;
        let (frame, sample) = CloudFrame::of(points, Self::MIN_POINTS, MOST_POINTS)?;
        let start = self.start.as_ref().map(|(primitives, mixture)| {
            let forms = Vec::from_iter(primitives.iter().map(|primitive| primitive.to_form(frame)));
            (forms, *mixture)
        });
        self.progress.check()?;
        let freedom = Freedom { taper: self.model != Model::Superquadric, bend: self.model == Model::Bent };
        let empty = self.empty_space(&sample, frame)?;
        let empty = empty.as_ref();
        let (mut found, converged, mixture) = match (self.model, start) {
            (Model::Blobs, _) => {
                let (blobs, converged) = blobs::fit(&sample, count, &self.progress)?;
                (FittedModel::Blobs(blobs), converged, None)
            }
            (Model::Parts, start) => {
                let (forms, converged) = match start {
                    Some((forms, _)) => parts::track(&sample, &forms[..count.min(forms.len())], empty),
                    None => parts::fit(&sample, count, self.count.is_none(), empty, &self.progress)?,
                };
                (FittedModel::Forms(forms), converged, None)
            }
            (_, start) => {
                let best = match start {
                    Some((forms, before)) => single::track(&sample, freedom, forms[0], before, empty),
                    None => single::fit(&sample, freedom, empty),
                };
                let best = best.flattened();
                let best = empty.filter(|_| !self.may_hover).map_or(best, |empty| compact::rest(&sample, best, empty));
                (FittedModel::Forms(vec![best.form]), best.converged, Some(best.mixture))
            }
        };
        if let (FittedModel::Forms(forms), Some(table)) = (&mut found, self.support) {
            // The solver leaves a form a little way in the support, since it only weighs that against the points.
            for form in forms {
                let sunk = form.reach_along(-table.normal()) - table.within(frame).height(form.center);
                form.center += table.normal() * sunk.max(0.0);
            }
        }
        let mut fit = found.to_fit(points, frame, converged, mixture)?;
        if let FittedModel::Forms(forms) = &found {
            fit.uncertainties = found.uncertainties(&sample, &fit);
            fit.blocked_share = empty.map_or(0.0, |empty| forms.iter().map(|form| empty.blocked_share(form)).sum());
            // Parts hide each other's ends, and are no claim about a shape's parameters.
            fit.warnings
                .extend((self.model != Model::Parts).then(|| FitWarning::of_shape(&forms[0], points, &fit)).flatten());
        }
        fit.warnings.extend(FitWarning::of_rays(&fit));
        fit.warnings.extend(FitWarning::of_marks(points, &fit));
        self.progress.report(1.0)?;
        Ok(fit)
    }

    /// What the free space and the support leave empty around `sample`, if there is either.
    fn empty_space(&self, sample: &[Point], frame: CloudFrame) -> Result<Option<EmptySpace>, FitError> {
        /// An eye that is further than this from the cloud's middle, in units of its radius, is outside the object.
        const FAR: f64 = 3.0;
        if self.free_space.is_none() && self.support.is_none() {
            return Ok(None);
        }
        if self.model == Model::Blobs {
            return Err(FitError::BoundedBlobs);
        }
        if let Some(table) = self.support.map(|table| table.within(frame)) {
            let height = median(sample.iter().map(|&point| table.height(point)).collect());
            if height < -Mixture::LEAST_NOISE.max(table.noise()) {
                return Err(FitError::UnderSupport);
            }
        }
        if let Some(eye) = self.free_space.as_ref().map(FreeSpace::eye) {
            let local = frame.to_local(eye);
            let is_inside = |form: Form| distances(&form, &PackedPoints::new(&[local]))[0][0] < 0.0;
            if local.coords.norm() < FAR && is_inside(single::fit(sample, Freedom::NONE, None).form) {
                return Err(FitError::EyeInside { eye });
            }
        }
        Ok(Some(EmptySpace::around(sample, frame, self.free_space.as_ref(), self.support, self.lid)))
    }
}

/// What a search gives, in the cloud's normalised frame.
enum FittedModel {
    Forms(Vec<Form>),
    Blobs(Vec<Blob>),
}

impl FittedModel {
    /// The distance of each point from the surface, and the index of what it belongs to.
    fn assign(&self, points: &[Point]) -> Vec<(f64, u32)> {
        match self {
            Self::Blobs(blobs) => points.iter().map(|&point| blobs::assign(blobs, point)).collect(),
            Self::Forms(forms) => {
                let packed = PackedPoints::new(points);
                let mut nearest = vec![(f64::INFINITY, 0); points.len()];
                for (form, index) in forms.iter().zip(0..) {
                    for (nearest, &distance) in nearest.iter_mut().zip(distances(form, &packed).as_flattened()) {
                        if distance < nearest.0 {
                            *nearest = (distance, index);
                        }
                    }
                }
                nearest.into_iter().map(|(distance, index)| (distance.abs(), index)).collect()
            }
        }
    }

    /// The uncertainty of each form, by its inliers among `sample`.
    fn uncertainties(&self, sample: &[Point], fit: &Fit) -> Vec<Uncertainty> {
        let Self::Forms(forms) = self else { return Vec::new() };
        let mut inliers = vec![Vec::new(); forms.len()];
        let reach = fit.mixture.reach();
        for (&point, (distance, part)) in sample.iter().zip(self.assign(sample)) {
            inliers[part as usize].extend((distance <= reach).then_some(point));
        }
        let noise = fit.mixture.noise.max(Mixture::LEAST_NOISE);
        forms.iter().zip(inliers).map(|(form, inliers)| Uncertainty::of(form, &inliers, noise, fit.frame)).collect()
    }

    /// Labels `points`, and takes the model back to their frame. If the search gave no `mixture`, only points far
    /// beyond the usual distance from the surface are outliers.
    fn to_fit(
        &self,
        points: &[Point],
        frame: CloudFrame,
        converged: bool,
        mixture: Option<Mixture>,
    ) -> Result<Fit, FitError> {
        /// Without a mixture, an outlier is further off than this, in units of the cloud's radius. So detail that the
        /// model smooths over keeps its labels.
        const OUTLIER_DISTANCE: f64 = 0.25;
        /// It is also more than this many standard deviations off, so that a noisy scan keeps its labels.
        const OUTLIER_DEVIATIONS: f64 = 6.0;
        /// One thread labels this many points at a time.
        const RUN: usize = 1 << 14;
        let local = Vec::from_iter(points.iter().filter(|point| is_finite(point)).map(|&point| frame.to_local(point)));
        let assigned = parallel::map(local.chunks(RUN), |chunk| self.assign(chunk)).concat();
        let noise = || DEVIATION_PER_MEDIAN * median(assigned.iter().map(|&(distance, _)| distance).collect());
        let reach = match mixture {
            Some(mixture) => mixture.reach(),
            None => OUTLIER_DISTANCE.max(OUTLIER_DEVIATIONS * noise()),
        };
        let mut count = 0.0f64;
        let mut squares = 0.0;
        for &(distance, _) in &assigned {
            if distance <= reach {
                count += 1.0;
                squares += distance * distance;
            }
        }
        let mixture = mixture.unwrap_or_else(|| Mixture {
            noise: noise(),
            outliers: 1.0 - count / local.len() as f64,
            depth: 1.0,
            least_noise: Mixture::LEAST_NOISE,
        });
        let mut finite_labels = assigned.iter().map(|&(distance, index)| (distance <= reach).then_some(index));
        let labels = points.iter().map(|point| if is_finite(point) { finite_labels.next()? } else { None }).collect();
        let mut primitives = Vec::new();
        let mut sources = Vec::new();
        let solid = match self {
            Self::Forms(forms) => {
                primitives = forms.iter().map(|form| Primitive::new(form, frame)).collect::<Result<_, _>>()?;
                combine(Operation::Union, primitives.iter().map(Primitive::to_solid).collect::<Result<Vec<_>, _>>()?)?
            }
            Self::Blobs(blobs) => {
                sources = blobs.iter().map(|blob| blob.to_source(frame)).collect::<Result<_, _>>()?;
                Shape::new(Blobs::new(1.0, sources.clone())?)
            }
        };
        let residual = (squares / count.max(1.0)).sqrt() * frame.radius;
        let skipped = points.len() - local.len();
        Ok(Fit {
            solid,
            primitives,
            sources,
            labels,
            residual,
            skipped,
            converged,
            frame,
            mixture,
            uncertainties: Vec::new(),
            warnings: Vec::new(),
            blocked_share: 0.0,
        })
    }
}
