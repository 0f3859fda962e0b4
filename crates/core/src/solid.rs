use std::{any::Any, fmt::Debug};

use nalgebra::{Affine3, Matrix3};

use crate::{
    Aabb, Column, Description, Enclosure, Hits, Interval, Operation, Packet, Part, Point, Points, Pruned, Ray, Region,
    Samples, Shape, Side, Spans, Vector, bounds, description,
    part::{Mix, Mixes, Probe},
    recording::Symbol,
};

/// A field's value and gradient at one point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Sample {
    /// Negative inside.
    pub value: f64,
    /// Points outward. On a crease it is the gradient of one of the pieces that meet there.
    pub gradient: Vector,
}

impl Sample {
    /// The gradient at length 1, or zero where the gradient is zero or not finite.
    #[inline]
    pub fn normal(&self) -> Vector {
        let square = self.gradient.norm_squared();
        if (1e-280..1e280).contains(&square) {
            return self.gradient / square.sqrt();
        }
        let normal = (self.gradient / self.gradient.amax()).normalize();
        if normal.sum().is_finite() { normal } else { Vector::zeros() }
    }
}

impl From<(f64, [f64; 3])> for Sample {
    #[inline]
    fn from((value, gradient): (f64, [f64; 3])) -> Self {
        Self { value, gradient: gradient.into() }
    }
}

/// Views any solid as a trait object. It is implemented for you.
pub trait AsSolid {
    /// The solid as `&dyn Solid`.
    fn as_solid(&self) -> &dyn Solid;
}

impl<S: Solid> AsSolid for S {
    #[inline]
    fn as_solid(&self) -> &dyn Solid {
        self
    }
}

/// A shape, given by a field that is negative inside it.
///
/// A shape of your own needs [`value`](Self::value) and [`interval`](Self::interval). Every other method has a
/// default that is right, and that a shape overrides to be faster. Bounds hold up to rounding.
///
/// | Job | Methods |
/// | --- | --- |
/// | The field | `value`, `sample`, `gradient`, `normal`, `contains`, `values`, `samples`, `is_distance`, `formula` |
/// | Bounds | `interval`, `prune`, `bounds`, `bounds_at`, `bounds_under` |
/// | Rays | `cast`, `spans`, `hits` |
/// | Structure | `describe`, `operands`, `placement`, `depth`, `node_count` |
/// | Names and colours | `part_at`, `identify`, `each_part` |
///
/// [`solid_from_formula!`](crate::solid_from_formula) writes the field and its bounds from one formula. A `Box<dyn Solid>`
/// is a solid too. To wrap another solid and change a few of these, use
/// [`forward_solid!`](crate::forward_solid).
///
/// ```
/// use formwork_core::{Aabb, Interval, Point, Solid};
///
/// #[derive(Debug)]
/// struct Octahedron;
///
/// impl Solid for Octahedron {
///     fn value(&self, p: Point) -> f64 {
///         p.x.abs() + p.y.abs() + p.z.abs() - 1.0
///     }
///
///     fn interval(&self, region: &Aabb) -> Interval {
///         let [x, y, z] = region.intervals();
///         x.abs() + y.abs() + z.abs() - 1.0
///     }
/// }
///
/// assert!((1.0..1.1).contains(&Octahedron.bounds().high().x));
/// ```
pub trait Solid: AsSolid + Any + Debug + Send + Sync {
    /// The field at `point`. It need not be a distance.
    fn value(&self, point: Point) -> f64;

    /// An interval that holds every value in `region`. It should shrink as the region does.
    fn interval(&self, region: &Aabb) -> Interval;

    /// The value and gradient at `point`. The default takes central differences.
    fn sample(&self, point: Point) -> Sample {
        central_differences(self.as_solid(), point)
    }

    /// The gradient at `point`.
    fn gradient(&self, point: Point) -> Vector {
        self.sample(point).gradient
    }

    /// The outward unit normal of the level set through `point`, or zero where it has none.
    fn normal(&self, point: Point) -> Vector {
        self.sample(point).normal()
    }

    /// Whether `point` is inside.
    fn contains(&self, point: Point) -> bool {
        self.value(point) < 0.0
    }

    /// The values at a batch of points. Lanes of `out` past the batch's length may be overwritten.
    fn values(&self, points: &Points, out: &mut Column) {
        for i in 0..points.len() {
            out[i] = self.value(points.get(i));
        }
    }

    /// The values and gradients at a batch of points. Lanes of `out` past the batch's length may be overwritten.
    fn samples(&self, points: &Points, out: &mut Samples) {
        for i in 0..points.len() {
            out.set(i, self.sample(points.get(i)));
        }
    }

    /// Bounds the field over `region`, and finds a cheaper solid that stands for this one there.
    ///
    /// Only values in `band` matter to the caller. Where the field is in the band, the cheaper solid equals it up to
    /// rounding. Where it is above or below the band, so is the cheaper solid. [`Interval::ZERO`] thus keeps the
    /// surface and the signs, and [`Interval::ALL`] keeps every value.
    ///
    /// If the returned values miss the band, they tell on which side the field is, and nothing more is promised.
    ///
    /// The cheaper solid stands for the field alone. Ask the whole one for names and colours.
    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let _ = band;
        Enclosure::new(self.interval(&region.aabb())).into()
    }

    /// A box that holds every point where the field is below `level`.
    ///
    /// The default searches with [`prune`](Self::prune), which takes milliseconds. It gives an endless box where
    /// the intervals cannot show that the solid ends.
    fn bounds_at(&self, level: f64) -> Aabb {
        bounds::shrink(self.as_solid(), level, Aabb::EVERYWHERE)
    }

    /// A box that holds `linear * p` for every point p where the field is below `level`. The default maps the box of
    /// [`bounds_at`](Self::bounds_at). A shape that knows its support function stays tight when it is turned.
    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        self.bounds_at(level).mapped(linear)
    }

    /// Whether, everywhere on `side` of the surface, the field's magnitude is the distance to it. Offsets and fillets
    /// then use the field as it is. The default, `false`, promises nothing.
    fn is_distance(&self, side: Side) -> bool {
        let _ = side;
        false
    }

    /// The field at a [recorded](crate::recording) point, for shaders. With the default, `None`, a shader needs the solid's
    /// [kind](crate::Kind::with_formula) to have a formula, or else must bake it.
    fn formula<'a>(&self, point: [Symbol<'a>; 3]) -> Option<Symbol<'a>> {
        let _ = point;
        None
    }

    /// How many solids deep a query goes: 1, or one more than the deepest part. A solid that holds others passes its
    /// depth through [`parameter::depth`](crate::parameter::depth), so that no query overflows the stack.
    fn depth(&self) -> usize {
        1
    }

    /// How many solids a query visits, if this one is **small**. A small solid allocates nothing for a value, a gradient
    /// or a ray. Its [`prune`](Self::prune) with the band [`Interval::ALL`] gives bounds alone, with no simpler solid and
    /// no stride, and allocates nothing either. A solid that holds others counts by
    /// [`parameter::node_count`](crate::parameter::node_count). The default, `None`, promises nothing.
    fn node_count(&self) -> Option<usize> {
        None
    }

    /// What the solid is made of, so that it can be saved, edited by name and taken apart. With the default, `None`, it
    /// still works everywhere as a plain field.
    ///
    /// It should be cheap: see [`Description::deferred`]. The simpler solids that pruning gives need none.
    fn describe(&self) -> Option<Description> {
        None
    }

    /// The operation and the parts, if the solid is a sharp combination of others. The default reads them from the
    /// [description](Self::describe).
    ///
    /// A map of a combination gives the combination of the mapped parts.
    fn operands(&self) -> Option<(Operation, Vec<Shape>)> {
        description::operands(self.as_solid())
    }

    /// A map and another solid, if this solid's inside is that one's under the map. Work done on the other solid, such
    /// as a mesh, then serves wherever it is put. The default reads them from the [description](Self::describe).
    fn placement(&self) -> Option<(Affine3<f64>, Shape)> {
        description::placement(self.as_solid())
    }

    /// A box that holds the solid. [`tight_bounds`](crate::tight_bounds) finds a closer one.
    fn bounds(&self) -> Aabb {
        self.bounds_at(0.0)
    }

    /// Moves each ray's `t` forward to where that ray is next on `side`, or to infinity if that does not happen
    /// before the ray's far end. A ray that is already on `side` keeps its `t`.
    ///
    /// The solid is regularised: stretches shorter than [`Packet::gap`] do not count, so faces that coincide leave no
    /// skin and no crack. The default is [`march`](crate::march).
    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        crate::march(self.as_solid(), rays, side, t);
    }

    /// The stretches of `ray` that are inside, in order.
    fn spans(&self, ray: &Ray) -> Spans<'_> {
        Spans::new(self.as_solid(), ray)
    }

    /// Each place where `ray` enters or leaves, in order, with the normal and the part there.
    fn hits(&self, ray: &Ray) -> Hits<'_> {
        Hits::new(self.as_solid(), ray)
    }

    /// The name and colour of the material at `point`. For those of a face, see [`hits`](Self::hits) and
    /// [`surface_points`](crate::part::surface_points).
    fn part_at(&self, point: Point) -> Part {
        part_at(self.as_solid(), point)
    }

    /// Finds the field on both sides of `probe`, and the [part](crate::part) that shows between them. A solid that
    /// holds others overrides this and [`each_part`](Self::each_part), or else it hides their names and colours.
    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        identify_blank(self.as_solid(), probe, out);
    }

    /// Calls `visit` with every name and colour that was given to anything in the solid. Some may come again.
    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        let _ = visit;
    }
}

// A default method is compiled again for each solid, in each crate that makes a `Shape` of it. These are compiled once.

fn part_at(solid: &dyn Solid, point: Point) -> Part {
    let points = Points::from_iter([point]);
    Probe::new(&points, &points).mixes(solid)[0].to_part()
}

fn identify_blank(solid: &dyn Solid, probe: Probe<'_>, out: &mut Mixes<'_>) {
    probe.find_values(solid, out);
    out.lanes.fill(Mix::default());
}

/// The step is relative to the point's distance from the origin. Near the origin that can vanish beside the solid's
/// size, so the step grows until the differences stand clear of rounding.
fn central_differences(solid: &dyn Solid, point: Point) -> Sample {
    const FIRST_STEP: f64 = 1.0 / (1u64 << 26) as f64;
    const CLEAR_OF_ROUNDING: f64 = 1e-9;
    let value = solid.value(point);
    let mut step = (point.coords.amax() * FIRST_STEP).max(crate::parameter::LARGEST.recip() * FIRST_STEP);
    loop {
        let mut change = 0.0f64;
        let gradient = Vector::from_fn(|axis, _| {
            let mut before = point;
            let mut after = point;
            before[axis] -= step;
            after[axis] += step;
            let a = solid.value(before);
            let b = solid.value(after);
            change = change.max((a - value).abs()).max((b - value).abs());
            (b - a) / (after[axis] - before[axis])
        });
        if change > CLEAR_OF_ROUNDING * value.abs() || step > crate::parameter::LARGEST {
            return Sample { value, gradient: gradient.map(|g| if g.is_finite() { g } else { 0.0 }) };
        }
        step *= 64.0;
    }
}

crate::approx_by_numbers!(Sample, |it| it.gradient.iter().copied().chain([it.value]));
