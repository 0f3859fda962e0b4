use std::{any::Any, fmt, sync::Arc};

use nalgebra::Affine3;

use crate::{
    Aabb, Interval, Part, Pruned, Region, Side, Solid,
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
    crate::forward_field!(0);

    #[inline]
    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        self.0.prune(region, band)
    }

    #[inline]
    fn bounds_at(&self, level: f64) -> Aabb {
        self.0.bounds_at(level)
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

    fn placement(&self) -> Option<(Affine3<f64>, Shape)> {
        self.0.placement()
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

/// The methods of [`Solid`] that a wrapper passes on unchanged to its member `$inner`.
#[doc(hidden)]
#[macro_export]
macro_rules! forward_field {
    ($inner:tt) => {
        $crate::forward_field! { $inner:
            value(point: $crate::Point) -> f64;
            interval(region: &$crate::Aabb) -> $crate::Interval;
            sample(point: $crate::Point) -> $crate::Sample;
            values(points: &$crate::Points, out: &mut $crate::Column) -> ();
            samples(points: &$crate::Points, out: &mut $crate::Samples) -> ();
            bounds_under(linear: &$crate::nalgebra::Matrix3<f64>, level: f64) -> $crate::Aabb;
            operands() -> Option<($crate::Operation, Vec<$crate::Shape>)>;
            cast(rays: &$crate::Packet, side: $crate::Side, t: &mut $crate::Column) -> ();
        }
    };
    ($inner:tt: $($method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[inline]
        fn $method(&self, $($argument: $type),*) -> $result {
            self.$inner.$method($($argument),*)
        }
    )*};
}
