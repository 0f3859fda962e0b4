//! The one way to wrap a solid.

/// Implements every method of [`Solid`](crate::Solid) by passing it on to a member, but for those named after `except`.
///
/// The member is a field or a call without arguments, and may be a path of them, as in `inner.solid()`. A method that is
/// excepted and not written takes the trait's default.
///
/// Some methods follow from others. If you replace `identify`, except `part_at` and `hits` too. If you replace `cast`,
/// except `spans` and `hits`, and if `bounds_at`, those and `bounds`. If the wrapper should be saved, replace `describe`, and except `operands` and
/// `placement`. If it changes the shape, except those three and `formula`, or a mesher and a shader will take the member's. The
/// laws check that these agree.
///
/// ```
/// use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
///
/// use formwork_core::{Implicit, Point, Shape, Solid, forward_solid};
///
/// #[derive(Debug)]
/// struct Counted {
///     solid: Shape,
///     calls: AtomicUsize,
/// }
///
/// impl Solid for Counted {
///     forward_solid!(solid, except value);
///
///     fn value(&self, point: Point) -> f64 {
///         self.calls.fetch_add(1, Relaxed);
///         self.solid.value(point)
///     }
/// }
///
/// let ball = Counted { solid: Shape::new(Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?), calls: 0.into() };
/// assert_eq!((ball.value(Point::origin()), ball.calls.load(Relaxed)), (-1.0, 1));
/// assert!(ball.bounds().is_bounded());
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[macro_export]
macro_rules! forward_solid {
    // For `Shape`. In other wrappers, inlining would compile the member's methods again in each crate that uses them.
    (#[inline] $member:tt) => {
        $crate::forward_solid!(@all [#[inline]] [$member] []);
    };
    (@all $attributes:tt $member:tt $excepted:tt) => {
        $crate::forward_methods! { $attributes $member $excepted
            value(point: $crate::Point) -> f64;
            interval(region: &$crate::Aabb) -> $crate::Interval;
            sample(point: $crate::Point) -> $crate::Sample;
            gradient(point: $crate::Point) -> $crate::Vector;
            normal(point: $crate::Point) -> $crate::Vector;
            contains(point: $crate::Point) -> bool;
            values(points: &$crate::Points, out: &mut $crate::Column) -> ();
            samples(points: &$crate::Points, out: &mut $crate::Samples) -> ();
            prune(region: &$crate::Region, band: $crate::Interval) -> $crate::Pruned;
            bounds() -> $crate::Aabb;
            bounds_at(level: f64) -> $crate::Aabb;
            bounds_under(linear: &$crate::nalgebra::Matrix3<f64>, level: f64) -> $crate::Aabb;
            is_distance(side: $crate::Side) -> bool;
            depth() -> usize;
            node_count() -> Option<usize>;
            cast(rays: &$crate::Packet, side: $crate::Side, t: &mut $crate::Column) -> ();
            spans(ray: &$crate::Ray) -> $crate::Spans<'_>;
            hits(ray: &$crate::Ray) -> $crate::Hits<'_>;
            describe() -> Option<$crate::Description>;
            operands() -> Option<($crate::Operation, Vec<$crate::Shape>)>;
            placement() -> Option<($crate::nalgebra::Affine3<f64>, $crate::Shape)>;
            part_at(point: $crate::Point) -> $crate::Part;
            identify<'a>(probe: $crate::part::Probe<'_>, out: &mut $crate::part::Mixes<'a>) -> ();
            each_part<'a>(visit: &mut dyn FnMut(&'a $crate::Part)) -> ();
        }
        $crate::unless_listed! { formula $excepted $crate::forward_solid!(@formula $member); }
    };
    // Its lifetime is the recording's, and not the solid's as in the others.
    (@formula [$($member:tt)+]) => {
        fn formula<'a>(&self, point: [$crate::recording::Symbol<'a>; 3]) -> Option<$crate::recording::Symbol<'a>> {
            self.$($member)+.formula(point)
        }
    };
    ($($member:tt $(($($call:tt)*))?).+ $(, except $($excepted:ident),+ $(,)?)?) => {
        $crate::forward_solid!(@all [] [$($member $(($($call)*))?).+] [$($($excepted)+)?]);
    };
}

/// Writes a forwarding method for each signature that is not excepted.
#[doc(hidden)]
#[macro_export]
macro_rules! forward_methods {
    (@one [$($attribute:tt)*] [$($member:tt)+] $name:ident $(<$life:lifetime>)? ($($argument:ident: $type:ty),*) -> $result:ty) => {
        $($attribute)*
        fn $name $(<$life>)? (& $($life)? self, $($argument: $type),*) -> $result {
            self.$($member)+.$name($($argument),*)
        }
    };
    ($attributes:tt $member:tt $excepted:tt $($name:ident $(<$life:lifetime>)? ($($arguments:tt)*) -> $result:ty;)*) => {$(
        $crate::unless_listed! { $name $excepted
            $crate::forward_methods! { @one $attributes $member $name $(<$life>)? ($($arguments)*) -> $result }
        }
    )*};
}

/// Drops the items that follow if the first name is in the list. A macro can compare names only by a rule for each.
#[doc(hidden)]
#[macro_export]
macro_rules! unless_listed {
    (value [value $($rest:ident)*] $($item:tt)*) => {};
    (interval [interval $($rest:ident)*] $($item:tt)*) => {};
    (sample [sample $($rest:ident)*] $($item:tt)*) => {};
    (gradient [gradient $($rest:ident)*] $($item:tt)*) => {};
    (normal [normal $($rest:ident)*] $($item:tt)*) => {};
    (contains [contains $($rest:ident)*] $($item:tt)*) => {};
    (values [values $($rest:ident)*] $($item:tt)*) => {};
    (samples [samples $($rest:ident)*] $($item:tt)*) => {};
    (prune [prune $($rest:ident)*] $($item:tt)*) => {};
    (bounds [bounds $($rest:ident)*] $($item:tt)*) => {};
    (bounds_at [bounds_at $($rest:ident)*] $($item:tt)*) => {};
    (bounds_under [bounds_under $($rest:ident)*] $($item:tt)*) => {};
    (is_distance [is_distance $($rest:ident)*] $($item:tt)*) => {};
    (formula [formula $($rest:ident)*] $($item:tt)*) => {};
    (depth [depth $($rest:ident)*] $($item:tt)*) => {};
    (node_count [node_count $($rest:ident)*] $($item:tt)*) => {};
    (cast [cast $($rest:ident)*] $($item:tt)*) => {};
    (spans [spans $($rest:ident)*] $($item:tt)*) => {};
    (hits [hits $($rest:ident)*] $($item:tt)*) => {};
    (describe [describe $($rest:ident)*] $($item:tt)*) => {};
    (operands [operands $($rest:ident)*] $($item:tt)*) => {};
    (placement [placement $($rest:ident)*] $($item:tt)*) => {};
    (part_at [part_at $($rest:ident)*] $($item:tt)*) => {};
    (identify [identify $($rest:ident)*] $($item:tt)*) => {};
    (each_part [each_part $($rest:ident)*] $($item:tt)*) => {};
    ($name:ident [$other:ident $($rest:ident)*] $($item:tt)*) => { $crate::unless_listed! { $name [$($rest)*] $($item)* } };
    ($name:ident [] $($item:tt)*) => { $($item)* };
}
