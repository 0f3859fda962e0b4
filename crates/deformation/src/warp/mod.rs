//! A map of the user's own.

mod check;
mod survey;

use std::{
    fmt::Debug,
    sync::{Arc, OnceLock},
};

use formwork_core::{Aabb, Description, ParameterError, Point, Points, Region, Solid, nalgebra::Matrix3, parallel};
use survey::{Survey, as_vector, indices};

use crate::{
    Chain, Deformation,
    defaults::NOWHERE,
    newton,
    step::{DerivativeBounds, FAR, Step, boxed, norm_bound, smaller_preimage, undo_by_lane},
};

/// A [`Deformation`] of your own that bounds its stretch. It then [deforms](crate::Deform::deform) any solid, and joins
/// any [`Chain`](crate::Chain).
///
/// A bound that is too high only costs time, while one that is too low loses parts of the surface. `deform` tries the
/// map at up to a few hundred points in the solid. It fails, and names the point, if the map has no inverse at one,
/// folds, or exceeds a bound on its stretch.
///
/// The map is not tried in a solid that has no end.
///
/// ```
/// use formwork_core::{Aabb, Implicit, Point, Solid};
/// use formwork_deformation::{Deform, Deformation, Warp};
///
/// #[derive(Debug)]
/// struct Ripple;
///
/// impl Deformation for Ripple {
///     fn map_point(&self, p: Point) -> Point {
///         Point::new(p.x, p.y, p.z + 0.2 * (5.0 * p.x).sin())
///     }
/// }
///
/// impl Warp for Ripple {
///     fn stretch(&self, _: &Aabb) -> f64 {
///         2.0
///     }
/// }
///
/// let ball = Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?.deform(Ripple)?;
/// assert!(ball.contains(Point::new(0.3, 0.0, 1.1)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub trait Warp: Deformation + Debug + Send + Sync + 'static {
    /// No less than the factor by which the map lengthens anything in `region`. Unless you give
    /// [`inverse_stretch`](Self::inverse_stretch), it must hold for the inverse too.
    fn stretch(&self, region: &Aabb) -> f64;

    /// No less than the factor by which the inverse lengthens anything in `region`, a box in the deformed space.
    fn inverse_stretch(&self, region: &Aabb) -> f64 {
        self.stretch(region)
    }

    /// No less than the length of the inverse's second derivative along any unit vector in `region`. Fast rays and meshes
    /// need it.
    ///
    /// With the default, infinity, it is measured on a grid around the solid, wherever the map proves smooth. That may miss
    /// a feature narrower than a sixteenth of the solid, unless [`feature_size`](Deformation::feature_size) tells of it.
    fn inverse_second_derivative(&self, region: &Aabb) -> f64 {
        let _ = region;
        f64::INFINITY
    }

    /// The map's kind and parameters, so that a solid under it can be saved and edited. The solid is added as the one
    /// child. With the default, `None`, it still meshes from its faces, but cannot be saved.
    fn describe(&self) -> Option<Description> {
        None
    }
}

/// Any warp. Two are equal if one is a clone of the other.
#[derive(Clone)]
pub(crate) struct SharedWarp {
    pub(crate) map: Arc<dyn Warp>,
    /// Set once the warp deforms a solid that has an end, unless it bounds its own second derivative.
    site: Option<Arc<Site>>,
}

/// The box of the solid that a warp deforms, and the survey around it. That takes a few milliseconds, so it waits until
/// bounds are wanted.
struct Site {
    bounds: Aabb,
    survey: OnceLock<Option<Survey>>,
}

impl Debug for SharedWarp {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.map.fmt(f)
    }
}

impl PartialEq for SharedWarp {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.map, &other.map)
    }
}

/// A bound that is NaN or negative promises nothing.
fn promised(bound: f64) -> f64 {
    if bound >= 0.0 { bound } else { f64::INFINITY }
}

impl Deformation for SharedWarp {
    fn map_point(&self, point: Point) -> Point {
        self.map.map_point(point)
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        self.map.jacobian(point)
    }

    fn feature_size(&self) -> f64 {
        self.map.feature_size()
    }
}

impl SharedWarp {
    pub(crate) fn new(map: Arc<dyn Warp>) -> Self {
        Self { map, site: None }
    }

    /// The same warp, for a solid in `bounds`.
    fn around(&self, bounds: Aabb) -> Self {
        let plain = Self::new(self.map.clone());
        if !bounds.is_bounded() || promised(self.map.inverse_second_derivative(&plain.image(&bounds))).is_finite() {
            return plain;
        }
        Self { site: Some(Arc::new(Site { bounds, survey: OnceLock::new() })), ..plain }
    }

    fn survey(&self) -> Option<&Survey> {
        let site = self.site.as_ref()?;
        parallel::built(&site.survey, || Survey::new(&*self.map, &site.bounds)).as_ref()
    }

    /// Whether the second derivative is unknown somewhere in the solid. Contouring is then 15 times as slow or more.
    pub(crate) fn is_rough(&self) -> bool {
        self.site.as_ref().is_some_and(|site| !self.survey().is_some_and(|survey| survey.is_smooth_in(&site.bounds)))
    }

    pub(crate) fn undo<const N: usize>(&self, point: [f64; 3], tangents: &mut [[f64; 3]; N]) -> [f64; 3] {
        let source = self.map.unmap_point(point.into());
        if !source.iter().all(|x| x.abs() < FAR) {
            *tangents = [[0.0; 3]; N];
            return NOWHERE.into();
        }
        if N > 0 {
            newton::carry(&newton::inverted(self.map.jacobian(source).into()), tangents);
        }
        source.into()
    }

    pub(crate) fn undo_batch<const N: usize>(&self, points: &mut Points, tangents: &mut [Points; N]) {
        undo_by_lane(points, tangents, |point, tangents| self.undo(point, tangents));
    }

    pub(crate) fn preimage(&self, region: &Region) -> (Region, DerivativeBounds) {
        let aabb = region.aabb();
        let radius = region.radius();
        let center = Point::from(self.undo(region.center().into(), &mut []));
        let stretch = promised(self.map.inverse_stretch(&aabb));
        if center == NOWHERE || stretch * radius >= FAR || stretch.is_infinite() {
            return (boxed(&Matrix3::identity(), Aabb::EVERYWHERE.intervals()), DerivativeBounds::NONE);
        }
        let ball = |stretch: f64| Region::new(center, Matrix3::zeros(), stretch * radius);
        let first_order = (ball(stretch), DerivativeBounds { stretch, ..DerivativeBounds::NONE });
        let mut second_derivative = promised(self.map.inverse_second_derivative(&aabb));
        let survey = self.survey().filter(|_| second_derivative.is_infinite());
        let is_known = second_derivative.is_finite() || survey.is_some();
        let Some(inverse) = is_known.then(|| self.map.jacobian(center).try_inverse()).flatten() else {
            return first_order;
        };
        let axes = inverse * region.axes();
        let at_center = norm_bound(&inverse);
        if let Some(survey) = survey {
            let linear = Region::new(center, axes, region.slack() * at_center);
            second_derivative = survey.inverse_second_derivative(&linear, &ball(stretch).aabb(), radius);
        }
        if second_derivative.is_infinite() || at_center.is_infinite() {
            return first_order;
        }
        let stretch = stretch.min(at_center + second_derivative * radius);
        // A Jacobian from differences has about this error.
        let rounding = 1e-5 * stretch * radius;
        let remainder = 0.5 * second_derivative * radius * radius + rounding;
        let bounds = DerivativeBounds { stretch, second_derivative, remainder };
        (smaller_preimage(region, center, axes, bounds, || ball(stretch)), bounds)
    }

    /// The box is cut into cells that are near cubes. Each stays near the images of its corners, by Σ f″ᵢ sᵢ² / 8 for the
    /// sides s. Where f″ is unknown, it goes into a ball around the image of its centre.
    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        const CELLS_ALONG: f64 = 8.0;
        if !aabb.is_bounded() {
            return Aabb::EVERYWHERE;
        }
        let counts = [0, 1, 2].map(|i| (CELLS_ALONG * aabb.size()[i] / aabb.size().max()).ceil().max(1.0) as usize);
        let sides = aabb.size().component_div(&as_vector(counts));
        if let Some(survey) = self.survey().filter(|survey| survey.is_smooth_in(aabb)) {
            let corners =
                indices(counts.map(|count| count + 1)).map(|at| aabb.low() + sides.component_mul(&as_vector(at)));
            let hull = Aabb::from_points(corners.map(|corner| self.map.map_point(corner)));
            let bulge = survey.along_axes * sides.component_mul(&sides) / 8.0;
            return Aabb::new(hull.low() - bulge, hull.high() + bulge);
        }
        let image = |cell: Aabb| {
            let reach = promised(self.map.stretch(&cell)) * 0.5 * sides.norm();
            let center = self.map.map_point(cell.center());
            if (center.coords.sum() + reach).is_finite() { Aabb::around(center, [reach; 3]) } else { Aabb::EVERYWHERE }
        };
        cells(aabb, counts).fold(Aabb::EMPTY, |all, cell| all.union(&image(cell)))
    }
}

/// The equal cells of `aabb`, with `counts` of them along the axes.
fn cells(aabb: &Aabb, counts: [usize; 3]) -> impl Iterator<Item = Aabb> + use<> {
    let low = aabb.low();
    let sides = aabb.size().component_div(&as_vector(counts));
    let corner = move |index| low + sides.component_mul(&as_vector(index));
    indices(counts).map(move |index| Aabb::new(corner(index), corner(index) + sides))
}

/// Tries the warps of `chain` at points in `solid`, and tells each where it is used. A solid with no end is not tried.
pub(crate) fn fitted_to(solid: &dyn Solid, chain: Chain) -> Result<Chain, ParameterError> {
    if !chain.steps().iter().any(|step| matches!(step, Step::Warp(_))) {
        return Ok(chain);
    }
    let mut bounds = solid.bounds();
    if bounds.is_empty() || !bounds.is_bounded() {
        return Ok(chain);
    }
    let first_size = bounds.size().max();
    let mut points = check::points_within(solid, &bounds);
    let mut fitted = Chain::default();
    for mut step in chain.steps().iter().cloned() {
        if let Some(before) = fitted.steps().last() {
            points.iter_mut().for_each(|point| *point = before.deformation().map_point(*point));
            bounds = before.image(&bounds);
        }
        if let Step::Warp(warp) = &mut step {
            check::check(&*warp.map, &points, Aabb::from_points(points.iter().copied()).size().max().max(first_size))?;
            *warp = warp.around(bounds);
        }
        fitted = fitted.then(Chain::of(step));
    }
    Ok(fitted)
}
