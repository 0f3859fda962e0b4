//! Volume, area, centroid and inertia of any solid, by ray casting.

mod crossings;
mod integrals;
mod lattice;

use nalgebra::{Matrix3, Vector4};

use self::{
    integrals::Integrals,
    lattice::{Lattice, Rays},
};
use crate::{
    Aabb, Cancelled, Interval, ParameterError, Point, Progress, Solid, Vector, bounds::tightened, parameter,
    tight_bounds,
};

/// The fewest lattices whose results are averaged. Their spread gives the error.
const LATTICES: usize = 8;
/// The error is taken as this many standard errors of the mean: Student's t for 98%, at 7 degrees of freedom.
const CONFIDENCE: f64 = 3.0;
/// The first lattice is refined until it has this many crossings. With fewer, the spread between lattices is a poor
/// estimate of the error. More make loose tolerances cost more.
const MIN_CROSSINGS: u64 = 2000;
/// The first lattice is not refined past this many cubes, and a solid that no ray has met by then counts as empty. A
/// lower limit loses thin solids, and a higher one takes longer over empty ones.
const MAX_SEARCHED_CUBES: u64 = 8192;
/// The most cubes on one lattice. All the lattices then take some 10⁹ rays.
const MOST_CUBES: f64 = (1 << 19) as f64;
/// The crossings that count as the work of one cube. A flat face through a cube has about this many.
const CROSSINGS_PER_CUBE: u64 = 128;
/// A solid is far from the origin if it is smaller than this share of its coordinates.
const FAR: f64 = 1e-6;

/// Why a solid was not measured.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MeasureError {
    /// The tolerance or the number of cells cannot be used.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// The solid has no end, or its bounds cannot show that it has one.
    #[error("the solid is unbounded: intersect it with a box to measure a part")]
    Unbounded,
    /// The tolerance needs over a billion rays, or the solid tapers to less than rays can find.
    #[error("a tolerance of {tolerance:e} is out of reach for this solid: {}", best.summary())]
    #[non_exhaustive]
    OutOfReach {
        /// The relative error that was asked for.
        tolerance: f64,
        /// The estimated error of the best attempt. It is infinite if that was too coarse to have one.
        reached: f64,
        /// The measures of that attempt.
        best: Box<Measures>,
    },
    /// The solid's features are lost in the rounding of its coordinates, of which this is the greatest.
    ///
    /// At the default tolerance, that is some 10⁹ times its size from the origin for rays, and 10¹¹ for faces.
    #[error(
        "the solid is too far from the origin for its size: f64 rounds it at coordinates of {0:.1e}, so move it nearer"
    )]
    TooFar(f64),
    /// The caller stopped the job.
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// A solid's measures, at density 1.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Measures {
    volume: f64,
    area: f64,
    centroid: Option<Point>,
    inertia: Matrix3<f64>,
    bounds: Aabb,
    error: f64,
}

impl Measures {
    fn of_nothing() -> Self {
        Self { volume: 0.0, area: 0.0, centroid: None, inertia: Matrix3::zeros(), bounds: Aabb::EMPTY, error: 0.0 }
    }

    /// The exact measures of a polyhedron that has `bounds`, by the divergence theorem. `each_face` gives each triangle,
    /// and the share of it that counts: 1 if it faces outward, -1 if inward, and less where it coincides with others.
    #[doc(hidden)]
    pub fn of_boundary(bounds: Aabb, each_face: impl FnOnce(&mut dyn FnMut([Point; 3], f64))) -> Self {
        let size = bounds.size().max();
        let mut integrals = Integrals::default();
        each_face(&mut |corners, share| {
            let [a, b, c] = corners.map(|corner| (corner - bounds.center()) / size);
            let normal = (b - a).cross(&(c - a));
            let middle = (a + b + c) / 4.0;
            let spread =
                [a, b, c, Vector::zeros()].iter().map(|v| (v - middle) * (v - middle).transpose()).sum::<Matrix3<_>>();
            integrals.add_piece(share * a.dot(&normal) / 6.0, middle, spread / 20.0);
            integrals.area += share.abs() * normal.norm() / 2.0;
        });
        if integrals.volume > 0.0 { Self::from_integrals(&integrals, &bounds, bounds, 0.0) } else { Self::of_nothing() }
    }

    /// The measures of a curved solid within `bounds`, from those of a polyhedron and of one that strays four times as
    /// far from it. Errors are in proportion to that distance, which gives Richardson's extrapolation and its error.
    #[doc(hidden)]
    pub fn extrapolated(&self, coarse: &Self, bounds: Aabb) -> Option<Self> {
        let volume = (self.volume - coarse.volume) / 3.0;
        let area = (self.area - coarse.area) / 3.0;
        let centroid = (self.centroid? - coarse.centroid?) / 3.0;
        let inertia = (self.inertia - coarse.inertia) / 3.0;
        let gyration = (self.inertia.trace() / (2.0 * self.volume)).sqrt();
        let whiten = self.inertia.cholesky()?.l().try_inverse()?;
        let errors = [
            volume / self.volume,
            area / self.area,
            centroid.norm() / gyration,
            (whiten * inertia * whiten.transpose()).norm(),
        ];
        Some(Self {
            volume: self.volume + volume,
            area: self.area + area,
            centroid: Some(self.centroid? + centroid),
            inertia: self.inertia + inertia,
            bounds,
            error: Vector4::from(errors).amax(),
        })
    }

    #[doc(hidden)]
    pub fn with_error(self, error: f64) -> Self {
        Self { error, ..self }
    }

    /// These measures, or the error that tells of them if they miss `tolerance`.
    #[doc(hidden)]
    pub fn within(self, tolerance: f64) -> Result<Self, MeasureError> {
        if self.error <= tolerance {
            return Ok(self);
        }
        Err(MeasureError::OutOfReach { tolerance, reached: self.error, best: Box::new(self) })
    }

    fn summary(&self) -> String {
        let Self { volume, area, error, .. } = self;
        match error {
            ..1.0 => format!(
                "the work stopped at an error of {error:.1e}, with a volume of {volume:.4e} and an area of {area:.4e}"
            ),
            _ => "its features are too thin or too many to measure".into(),
        }
    }

    /// `integrals` is in the units of `frame`.
    fn from_integrals(integrals: &Integrals, frame: &Aabb, bounds: Aabb, error: f64) -> Self {
        let size = frame.size().max();
        Self {
            volume: integrals.volume * size.powi(3),
            area: integrals.area * size.powi(2),
            centroid: Some(frame.center() + integrals.centroid() * size),
            inertia: integrals.inertia() * size.powi(5),
            bounds,
            error,
        }
    }

    /// The volume.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// The area of the surface, with that of any cavity. Faces that coincide and cancel have none.
    pub fn area(&self) -> f64 {
        self.area
    }

    /// The centre of mass, or `None` if the solid is empty.
    pub fn centroid(&self) -> Option<Point> {
        self.centroid
    }

    /// The inertia tensor about the centroid: the integral of |r|²·1 - rrᵀ.
    pub fn inertia(&self) -> Matrix3<f64> {
        self.inertia
    }

    /// A box that surely holds the solid. Each face is usually within the tolerance, times the longest side, of it.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The estimated relative error of the worst measure. It is no more than the tolerance, except in an error.
    pub fn error(&self) -> f64 {
        self.error
    }
}

/// Measures solids.
///
/// Parallel rays a distance h apart each stand for a column of section h². Their spans give the volume and its moments.
/// Over rays along three perpendicular directions d, the crossings give the area as h² Σ |n·d|, for the normals n.
/// Eight or more such lattices, each turned and shifted in another way, are made finer until their results agree.
///
/// A part that no ray meets is not counted, and a solid that no ray meets in 8192 cubes is empty. A tenth of the
/// tolerance takes 10 to 20 times the rays. The area usually sets the cost, and the volume is then much better than
/// asked.
///
/// ```
/// use formwork_core::{Implicit, Measurer};
/// use std::f64::consts::PI;
///
/// let ball = Implicit::new(|p| p.x.hypot(p.y).hypot(p.z) - 1.0, 1.0)?;
/// let measures = Measurer::new().measure(&ball)?;
/// assert!((measures.area() / (4.0 * PI) - 1.0).abs() < 1e-3);
/// assert!(Measurer::new().volume_bounds(&ball, 64)?.contains(4.0 / 3.0 * PI));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Measurer {
    tolerance: f64,
    progress: Progress,
}

impl Default for Measurer {
    fn default() -> Self {
        Self::new()
    }
}

impl Measurer {
    /// A measurer with a tolerance of 0.001.
    pub fn new() -> Self {
        Self { tolerance: 1e-3, progress: Progress::default() }
    }

    /// Sets the relative error, from 10⁻⁷ to 1. It holds for the volume, the area, the moment of inertia about every
    /// axis, and the centroid as a share of the radius of gyration. It is an estimate at about 98% confidence, not a bound.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Reports to `progress`, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// The tolerance, once it is checked, and the progress.
    #[doc(hidden)]
    pub fn settings(&self) -> Result<(f64, &Progress), ParameterError> {
        Ok((parameter::within("the tolerance", self.tolerance, 1e-7, 1.0)?, &self.progress))
    }

    /// Measures `solid`. The result is the same at any number of threads.
    pub fn measure(&self, solid: &dyn Solid) -> Result<Measures, MeasureError> {
        let (tolerance, _) = self.settings()?;
        let bounds = finite_bounds(solid)?;
        if has_no_volume(&bounds) {
            return nothing_found(solid, &bounds);
        }
        let mut side = bounds.size().max() / 2.0;
        // Below this, a ray's rounding is a thousandth of its cube.
        let finest = 1024.0 * 256.0 * f64::EPSILON * bounds.magnitude();
        let cast = |number, side| Lattice::rotated(&bounds, side, number).integrate(solid, Rays::Cast, &self.progress);
        let mut first = cast(0, side)?;
        while first.crossings < MIN_CROSSINGS
            && first.cubes < MAX_SEARCHED_CUBES
            && first.cubes > 0
            && side > 2.0 * finest
        {
            side /= 2.0;
            first = cast(0, side)?;
        }
        if first.is_empty() {
            return nothing_found(solid, &bounds);
        }
        if side < finest {
            return Err(MeasureError::TooFar(bounds.magnitude()));
        }
        let mut estimates = vec![first];
        let mut done = 0.0;
        let mut lost_before = 0.0;
        loop {
            estimates.push(cast(estimates.len(), side)?);
            // How many lattices remain is not known, so each takes a share of what is left.
            done += 0.12 * (1.0 - done);
            self.progress.report(done)?;
            let count = estimates.len();
            let mean = Integrals::mean(&estimates);
            let error = CONFIDENCE * mean.standard_error(&estimates);
            let error_of = |lattices: usize| error * (count as f64 / lattices as f64).sqrt();
            let lost = mean.lost_area();
            let measures = |bounds_found| Measures::from_integrals(&mean, &bounds, bounds_found, error + lost);
            if count >= LATTICES && error + lost <= tolerance {
                let tight = tightened(solid, bounds, tolerance);
                self.progress.report(1.0)?;
                return Ok(measures(tight));
            }
            // Near the tolerance, more lattices cost less than a new start with finer ones.
            if count >= LATTICES / 2 && error_of(3 * LATTICES) + lost > tolerance {
                // The error falls as h² at best, and as h^1.5 for an area with creases.
                let excess = (error_of(LATTICES) + lost) / tolerance;
                side *= excess.powf(-0.55).max(0.25);
                let cubes = mean.cubes.max(mean.crossings / CROSSINGS_PER_CUBE) as f64;
                // Finer rays soon find what only seemed lost. On a true taper they gain next to nothing.
                let is_tapered = lost > tolerance.max(error).max(lost_before / 2.0) && lost_before > tolerance;
                if is_tapered || cubes * excess.min(1e4) > MOST_CUBES || side < finest {
                    return measures(bounds).within(tolerance);
                }
                lost_before = lost;
                estimates.clear();
                estimates.push(cast(0, side)?);
            }
        }
    }

    /// An interval that surely holds the volume, up to rounding: from the cells that intervals show to be inside, to
    /// all that they do not show to be outside. There are `cells` along the longest side, up to 8192. Twice as many
    /// halve the width, and take four times as long. The tolerance plays no part.
    pub fn volume_bounds(&self, solid: &dyn Solid, cells: usize) -> Result<Interval, MeasureError> {
        let cells = parameter::within("the number of cells", cells as f64, 1.0, 8192.0)?;
        let bounds = finite_bounds(solid)?;
        if has_no_volume(&bounds) {
            return nothing_found(solid, &bounds).map(|_| Interval::ZERO);
        }
        let size = bounds.size().max();
        let integrals = Lattice::axis_aligned(&bounds, size / cells).integrate(solid, Rays::None, &self.progress)?;
        let least = integrals.volume * size.powi(3);
        let most = (least + integrals.cubes as f64 * (size / cells).powi(3)).min(bounds.size().product());
        self.progress.report(1.0)?;
        Ok(Interval::new(least.min(most), most))
    }
}

fn finite_bounds(solid: &dyn Solid) -> Result<Aabb, MeasureError> {
    let bounds = tight_bounds(solid, Aabb::EVERYWHERE);
    if has_no_volume(&bounds) || bounds.is_bounded() { Ok(bounds) } else { Err(MeasureError::Unbounded) }
}

fn has_no_volume(bounds: &Aabb) -> bool {
    bounds.is_empty() || bounds.size().min() == 0.0
}

/// The measures of a solid in which nothing was found within `bounds`, unless rounding has hidden it.
///
/// Solids that only touch also leave tiny bounds. But those hold no point of the solid, and either the search made them
/// tiny or they are a few roundings wide.
fn nothing_found(solid: &dyn Solid, bounds: &Aabb) -> Result<Measures, MeasureError> {
    let is_far = |bounds: &Aabb| !bounds.is_empty() && bounds.size().max() < FAR * bounds.magnitude();
    let has_width = |bounds: &Aabb| bounds.size().min() > 4.0 * f64::EPSILON * bounds.magnitude();
    let is_hidden = || {
        let stated = solid.bounds();
        let unplaced = solid.placement().map_or(stated, |(_, inner)| inner.bounds());
        solid.contains(bounds.center()) || is_far(&stated) && has_width(&unplaced)
    };
    if is_far(bounds) && is_hidden() {
        return Err(MeasureError::TooFar(bounds.magnitude()));
    }
    Ok(Measures::of_nothing())
}

crate::approx_by_numbers!(Measures, |it| {
    let points = it.centroid.into_iter().chain([it.bounds.low(), it.bounds.high()]);
    points.flat_map(<[f64; 3]>::from).chain(it.inertia.iter().copied()).chain([it.volume, it.area])
});
