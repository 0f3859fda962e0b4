use std::{any::Any, fmt, sync::Arc};

use nalgebra::{Affine3, Matrix3};

use crate::{
    Aabb, Column, Interval, Operation, Packet, Part, Point, Points, Pruned, Region, Sample, Samples, Side, Solid,
    part::{Mixes, Probe},
};

/// Any solid behind a shared pointer: what combinations hold, and what lists of mixed solids are made of.
///
/// ```
/// use formwork_core::{Implicit, Point, Shape, Solid};
///
/// let floor = Shape::new(Implicit::new(|p| p.z, 1.0)?);
/// assert!(floor.clone().contains(Point::new(0.0, 0.0, -1.0)));
/// assert!(floor.downcast_ref::<Implicit>().is_some());
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone)]
pub struct Shape(Arc<dyn Solid>);

impl Shape {
    /// Shares `solid`. A `Shape` is not wrapped again.
    #[inline]
    pub fn new(solid: impl Solid) -> Self {
        match (&solid as &dyn Any).downcast_ref::<Self>() {
            Some(shape) => shape.clone(),
            None => Self(Arc::new(solid)),
        }
    }

    /// The solid within.
    #[inline]
    pub fn inner(&self) -> &dyn Solid {
        &*self.0
    }

    /// The solid within, if it is an `S`.
    pub fn downcast_ref<S: Solid>(&self) -> Option<&S> {
        (self.inner() as &dyn Any).downcast_ref()
    }

    /// The solid within, if it is an `S` and no other shape shares it.
    pub fn downcast_mut<S: Solid>(&mut self) -> Option<&mut S> {
        (Arc::get_mut(&mut self.0)? as &mut dyn Any).downcast_mut()
    }

    /// Whether the two share one solid.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Solid for Shape {
    #[inline]
    fn value(&self, point: Point) -> f64 {
        self.0.value(point)
    }

    #[inline]
    fn interval(&self, region: &Aabb) -> Interval {
        self.0.interval(region)
    }

    #[inline]
    fn sample(&self, point: Point) -> Sample {
        self.0.sample(point)
    }

    #[inline]
    fn values(&self, points: &Points, out: &mut Column) {
        self.0.values(points, out);
    }

    #[inline]
    fn samples(&self, points: &Points, out: &mut Samples) {
        self.0.samples(points, out);
    }

    #[inline]
    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        self.0.prune(region, band)
    }

    #[inline]
    fn bounds_at(&self, level: f64) -> Aabb {
        self.0.bounds_at(level)
    }

    #[inline]
    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        self.0.bounds_under(linear, level)
    }

    #[inline]
    fn depth(&self) -> usize {
        self.0.depth()
    }

    fn node_count(&self) -> Option<usize> {
        self.0.node_count()
    }

    fn is_distance(&self, side: Side) -> bool {
        self.0.is_distance(side)
    }

    fn operands(&self) -> Option<(Operation, Vec<Shape>)> {
        self.0.operands()
    }

    fn placement(&self) -> Option<(Affine3<f64>, Shape)> {
        self.0.placement()
    }

    #[inline]
    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        self.0.cast(rays, side, t);
    }

    #[inline]
    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        self.0.identify(probe, out);
    }

    #[inline]
    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.0.each_part(visit);
    }
}
