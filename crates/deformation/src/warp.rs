//! A map of the user's own.

use std::{fmt::Debug, sync::Arc};

use formwork_core::{
    Aabb, Description, Interval, ParameterError, Point, Points, Region, Solid, Vector, nalgebra::Matrix3,
};

use crate::{
    Deformation,
    defaults::NOWHERE,
    error::place,
    newton,
    step::{DerivativeBounds, FAR, NORM_EXCESS, Step, boxed, norm_bound, smaller_preimage, undo_by_lane},
};

/// A [`Deformation`] of your own that bounds its stretch. It then [deforms](crate::Deform::deform) any solid, and joins
/// any [`Chain`](crate::Chain).
///
/// A bound that is too high only costs time, while one that is too low loses parts of the surface. `deform` tries the
/// map at some hundred points in the solid. It fails, and names the point, if the map has no inverse at one, folds, or
/// exceeds a bound on its stretch.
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

    /// No less than the length of the inverse's second derivative along any unit vector in `region`. Rays and meshes
    /// are faster with it. The default, infinity, promises nothing.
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
#[derive(Clone, Debug)]
pub(crate) struct SharedWarp(pub(crate) Arc<dyn Warp>);

impl PartialEq for SharedWarp {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// A bound that is NaN or negative promises nothing.
fn promised(bound: f64) -> f64 {
    if bound >= 0.0 { bound } else { f64::INFINITY }
}

impl Deformation for SharedWarp {
    fn map_point(&self, point: Point) -> Point {
        self.0.map_point(point)
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.undo(point.into(), &mut []).into()
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        self.0.jacobian(point)
    }

    fn feature_size(&self) -> f64 {
        self.0.feature_size()
    }
}

impl SharedWarp {
    pub(crate) fn undo<const N: usize>(&self, point: [f64; 3], tangents: &mut [[f64; 3]; N]) -> [f64; 3] {
        let source = self.0.unmap_point(point.into());
        if !source.iter().all(|x| x.abs() < FAR) {
            *tangents = [[0.0; 3]; N];
            return NOWHERE.into();
        }
        if N > 0 {
            newton::carry(&newton::inverted(self.0.jacobian(source).into()), tangents);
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
        let mut stretch = promised(self.0.inverse_stretch(&aabb));
        if center == NOWHERE || stretch * radius >= FAR || stretch.is_infinite() {
            return (boxed(&Matrix3::identity(), Aabb::EVERYWHERE.intervals()), DerivativeBounds::NONE);
        }
        let ball = |stretch: f64| Region::new(center, Matrix3::zeros(), stretch * radius);
        let second_derivative = promised(self.0.inverse_second_derivative(&aabb));
        let inverse = second_derivative.is_finite().then(|| self.0.jacobian(center).try_inverse()).flatten();
        let Some(inverse) = inverse else {
            return (ball(stretch), DerivativeBounds { stretch, ..DerivativeBounds::NONE });
        };
        stretch = stretch.min(norm_bound(&inverse) + second_derivative * radius);
        // A Jacobian from differences has about this error.
        let rounding = 1e-6 * stretch * radius;
        let remainder = 0.5 * second_derivative * radius * radius + rounding;
        let bounds = DerivativeBounds { stretch, second_derivative, remainder };
        (smaller_preimage(region, center, inverse * region.axes(), bounds, || ball(stretch)), bounds)
    }

    /// The box is cut into cells that are near cubes, and each goes into a ball around the image of its centre.
    pub(crate) fn image(&self, aabb: &Aabb) -> Aabb {
        const CELLS_ALONG: f64 = 12.0;
        if !aabb.is_bounded() {
            return Aabb::EVERYWHERE;
        }
        let counts = (aabb.size() * (CELLS_ALONG / aabb.size().max())).map(|count| count.ceil().max(1.0));
        let image = |cell: Aabb| {
            let reach = promised(self.0.stretch(&cell)) * 0.5 * cell.size().norm();
            Aabb::around(self.0.map_point(cell.center()), Vector::repeat(reach))
        };
        cells(aabb, counts).fold(Aabb::EMPTY, |all, cell| all.union(&image(cell)))
    }

    /// Tries the map at `point`, and gives the determinant of its Jacobian. `length` is a step that suits the solid.
    fn check_at(&self, point: Point, length: f64) -> Result<f64, ParameterError> {
        let refusal = |what: &str, at: Point, value: f64, requirement: String| {
            Err(ParameterError::new(format!("{what} at {}", place(&at)), value, requirement))
        };
        let image = self.0.map_point(point);
        if let Some(&coordinate) = image.iter().find(|x| !x.is_finite()) {
            return refusal("the map", point, coordinate, "finite".into());
        }
        let jacobian = self.0.jacobian(point);
        let determinant = jacobian.determinant();
        let Some(inverse) = jacobian.try_inverse().filter(|it| it.sum().is_finite()) else {
            return refusal(
                "the map's change of volume",
                point,
                determinant,
                "other than 0, to have an inverse".into(),
            );
        };
        let miss = (self.0.unmap_point(image) - point).norm();
        if miss.is_nan() || miss > 1e-6 * length + 1e-9 * point.coords.amax() {
            return refusal("the error of the map's inverse", point, miss, "0: no two points may go to one".into());
        }
        let claims = [
            ("the bound on the map's stretch", point, self.0.stretch(&Aabb::from_points([point])), jacobian),
            ("the bound on the inverse's stretch", image, self.0.inverse_stretch(&Aabb::from_points([image])), inverse),
        ];
        for (what, at, claimed, matrix) in claims {
            let least = norm_bound(&matrix) / NORM_EXCESS;
            if claimed.is_nan() || claimed < least {
                return refusal(what, at, claimed, format!("more than {}", least as f32));
            }
        }
        Ok(determinant)
    }
}

/// The equal cells of `aabb`, with whole `counts` of them along the axes.
fn cells(aabb: &Aabb, counts: Vector) -> impl Iterator<Item = Aabb> + use<> {
    let low = aabb.low();
    let size = aabb.size().component_div(&counts);
    let [across, deep, high] = [0, 1, 2].map(|axis| counts[axis] as usize);
    (0..across * deep * high).map(move |index| {
        let steps = Vector::from([index % across, index / across % deep, index / (across * deep)].map(|i| i as f64));
        let corner = low + size.component_mul(&steps);
        Aabb::new(corner, corner + size)
    })
}

/// Points of a grid over `bounds` that are in `solid`. The grid is finer where the solid is thin.
fn points_within(solid: &dyn Solid, bounds: &Aabb) -> Vec<Point> {
    const ALONG: usize = 6;
    const ENOUGH: usize = 32;
    /// These find a wire that is a thousandth as thick as it is long.
    const MAX_HALVINGS: usize = 8;
    let mut grid = Vec::from_iter(cells(bounds, Vector::repeat(ALONG as f64)));
    let mut points = Vec::new();
    for _ in 0..=MAX_HALVINGS {
        points.extend(grid.iter().map(Aabb::center).filter(|&point| solid.contains(point)));
        if points.len() >= ENOUGH {
            break;
        }
        grid.retain(|&cell| solid.prune(&cell.into(), Interval::ZERO).enclosure.values().low() < 0.0);
        let kept = grid.iter().step_by(8 * grid.len() / ALONG.pow(3) + 1);
        grid = kept.flat_map(|cell| cells(cell, Vector::repeat(2.0))).collect();
    }
    points
}

/// Tries the warps among `steps` at points in `solid`. One that has no end is not tried.
pub(crate) fn check(solid: &dyn Solid, steps: &[Step]) -> Result<(), ParameterError> {
    let Some(last) = steps.iter().rposition(|step| matches!(step, Step::Warp(_))) else { return Ok(()) };
    let bounds = solid.bounds();
    if bounds.is_empty() || !bounds.is_bounded() {
        return Ok(());
    }
    let mut points = points_within(solid, &bounds);
    for step in &steps[..=last] {
        if let Step::Warp(warp) = step {
            let length = Aabb::from_points(points.iter().copied()).size().max().max(bounds.size().max());
            let mut first = None;
            for &point in &points {
                let determinant = warp.check_at(point, length)?;
                if determinant * *first.get_or_insert(determinant) < 0.0 {
                    let name = format!("the map's change of volume at {}", place(&point));
                    return Err(ParameterError::new(name, determinant, "of one sign in the solid, or the map folds"));
                }
            }
        }
        points.iter_mut().for_each(|point| *point = step.deformation().map_point(*point));
    }
    Ok(())
}
