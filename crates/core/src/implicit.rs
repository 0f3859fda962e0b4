use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use crate::{
    Aabb, Enclosure, Interval, ParameterError, Point, Pruned, Region, Solid, bounds, parallel::built, parameter,
};

/// A solid made of a closure and a limit on its slope.
///
/// The limit is a Lipschitz constant: |f(p) - f(q)| ≤ slope · |p - q|. It is 1 for a distance. A limit that is too
/// high only costs time, while one that is too low loses parts of the surface. NaN counts as outside.
///
/// ```
/// use formwork_core::{Implicit, Point, Solid};
///
/// let ring = Implicit::new(|p| (p.x.hypot(p.y) - 2.0).hypot(p.z) - 0.5, 1.0)?;
/// assert!(ring.contains(Point::new(2.0, 0.0, 0.0)) && ring.bounds().is_bounded());
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone)]
pub struct Implicit {
    field: Arc<dyn Fn(Point) -> f64 + Send + Sync>,
    slope: f64,
    bounds: Aabb,
    /// The bounds that a search has found, which every ray would else seek again.
    found: OnceLock<Aabb>,
}

impl Implicit {
    /// The solid where `field` is negative.
    pub fn new(field: impl Fn(Point) -> f64 + Send + Sync + 'static, slope: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            field: Arc::new(field),
            slope: parameter::positive("slope", slope)?,
            bounds: Aabb::EVERYWHERE,
            found: OnceLock::new(),
        })
    }

    /// Promises that the solid lies in `bounds`. A field that levels off far away needs this, since no slope limit
    /// can show that it stays positive.
    pub fn with_bounds(self, bounds: Aabb) -> Self {
        Self { bounds, found: OnceLock::new(), ..self }
    }
}

impl fmt::Debug for Implicit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Implicit").field("slope", &self.slope).field("bounds", &self.bounds).finish_non_exhaustive()
    }
}

impl Solid for Implicit {
    fn value(&self, point: Point) -> f64 {
        const FAR: f64 = 1e150;
        let value = (self.field)(point);
        if value.is_nan() { FAR } else { value.clamp(-FAR, FAR) }
    }

    crate::derive_solid!(interval from prune);

    fn prune(&self, region: &Region, _: Interval) -> Pruned {
        // Far from the solid, value and radius nearly cancel: the margin keeps their rounding from hiding it.
        let reach = self.slope * region.radius() * (1.0 + 16.0 * f64::EPSILON);
        Enclosure::new(Interval::around((self.field)(region.center()), reach)).with_slope(self.slope).into()
    }

    fn node_count(&self) -> Option<usize> {
        self.bounds.is_bounded().then_some(1)
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        if level <= 0.0 && self.bounds.is_bounded() {
            return self.bounds;
        }
        let search = || bounds::shrink(self, level, if level <= 0.0 { self.bounds } else { Aabb::EVERYWHERE });
        if level == 0.0 { *built(&self.found, search) } else { search() }
    }
}
