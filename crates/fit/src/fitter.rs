//! The entry point: normalises the cloud, runs the model's search, and labels the points.

use formwork_blobby::Blobs;
use formwork_core::{Operation, Point, Progress, Shape, parallel, parameter};
use formwork_csg::combine;

use crate::{
    Fit, FitError, Primitive,
    blobs::{self, Blob},
    frame::CloudFrame,
    packed::PackedPoints,
    scan::{DEVIATION_PER_MEDIAN, is_finite, median},
    superquadric::{Form, Freedom, Mixture, distances, parts, single},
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

    /// Reports to `progress`, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Fits `points`. Those that are not finite are skipped, and a large cloud is thinned for the search.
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
        let (found, converged, mixture) = match (self.model, start) {
            (Model::Blobs, _) => {
                let (blobs, converged) = blobs::fit(&sample, count, &self.progress)?;
                (FittedModel::Blobs(blobs), converged, None)
            }
            (Model::Parts, start) => {
                let (forms, converged) = match start {
                    Some((forms, _)) => parts::track(&sample, &forms[..count.min(forms.len())]),
                    None => parts::fit(&sample, count, self.count.is_none(), &self.progress)?,
                };
                (FittedModel::Forms(forms), converged, None)
            }
            (_, start) => {
                let best = match start {
                    Some((forms, before)) => single::track(&sample, freedom, forms[0], before),
                    None => single::fit(&sample, freedom),
                };
                (FittedModel::Forms(vec![best.form]), best.converged, Some(best.mixture))
            }
        };
        let fit = found.into_fit(points, frame, converged, mixture)?;
        self.progress.report(1.0)?;
        Ok(fit)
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

    /// Labels `points`, and takes the model back to their frame. If the search gave no `mixture`, only points far
    /// beyond the usual distance from the surface are outliers.
    fn into_fit(
        self,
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
        Ok(Fit { solid, primitives, sources, labels, residual, skipped, converged, frame, mixture })
    }
}
