//! Deformed solids.

use std::sync::OnceLock;

use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, ParameterError, Part, Point, Points, Pruned, Region, Sample,
    Samples, Shape, Solid, Vector,
    description::Structure,
    for_groups,
    nalgebra::Matrix3,
    parameter,
    part::{Mixes, Probe},
    scratch,
    simd::{Real, dot},
};

use crate::{
    Bend, Chain, Profile, ProfileTaper, Taper, Twist, kinds,
    step::{AXES, DerivativeBounds, Step},
    warp,
};

/// Deforms any solid. Deformations in a row are kept as one flat list.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_deformation::Deform;
/// use formwork_superquadric::Superellipsoid;
///
/// let drill = Superellipsoid::new([1.0, 0.2, 4.0], [0.1, 0.5])?.twist(std::f64::consts::FRAC_PI_2)?;
/// assert!(drill.contains(Point::new(0.0, 0.9, 1.0)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub trait Deform: Solid + Sized {
    /// Applies any deformation of this crate, a [`Chain`], or a [`Warp`](crate::Warp) of your own. It fails if the solid is
    /// nested too [deep](Solid::depth), or if a warp fails its checks.
    fn deform(self, deformation: impl Into<Chain>) -> Result<Shape, ParameterError> {
        deform(shared(self), deformation.into())
    }

    /// Scales x by 1 + kx·z and y by 1 + ky·z. See [`Taper`].
    fn taper(self, kx: f64, ky: f64) -> Result<Shape, ParameterError> {
        one_step(shared(self), Step::Taper(Taper::new(kx, ky)?))
    }

    /// Scales x by fx(z) and y by fy(z). See [`ProfileTaper`].
    fn taper_by(self, fx: Profile, fy: Profile) -> Result<Shape, ParameterError> {
        self.deform(ProfileTaper::new(fx, fy))
    }

    /// Turns each slice by `rate` radians for each unit of z. See [`Twist`].
    fn twist(self, rate: f64) -> Result<Shape, ParameterError> {
        one_step(shared(self), Step::Twist(Twist::new(rate)?))
    }

    /// Twists only the slices from z = `low` to `high`, and turns each end as a whole. See
    /// [`RangedTwist`](crate::RangedTwist).
    fn twist_within(self, rate: f64, [low, high]: [f64; 2]) -> Result<Shape, ParameterError> {
        one_step(shared(self), Step::RangedTwist(Twist::new(rate)?.within(low, high)?))
    }

    /// Bends only the slices from z = `low` to `high`, and leaves the ends straight. See [`RangedBend`](crate::RangedBend).
    fn bend_within(self, curvature: f64, direction: f64, [low, high]: [f64; 2]) -> Result<Shape, ParameterError> {
        one_step(shared(self), Step::RangedBend(Bend::new(curvature, direction)?.within(low, high)?))
    }

    /// Curves the z axis toward the angle `direction` from the x axis. See [`Bend`].
    fn bend(self, curvature: f64, direction: f64) -> Result<Shape, ParameterError> {
        one_step(shared(self), Step::Bend(Bend::new(curvature, direction)?))
    }
}

impl<S: Solid> Deform for S {}

/// Drops the caller's handle, so that a shape that had one owner still has one.
fn shared(solid: impl Solid) -> Shape {
    Shape::new(solid)
}

fn deform(solid: Shape, chain: Chain) -> Result<Shape, ParameterError> {
    let chain = warp::fitted_to(&solid, chain)?;
    Deformed::shape(solid, chain)
}

/// A step that moves nothing leaves the field as it is, but is still described, so that its parameter can be changed.
fn one_step(solid: Shape, step: Step) -> Result<Shape, ParameterError> {
    if step.is_identity() {
        return Ok(kinds::describe(&step, solid.clone()).with_structure(Structure::Opaque).attach(solid));
    }
    Deformed::shape(solid, Chain::of(step))
}

#[derive(Clone, Debug)]
struct Deformed {
    solid: Shape,
    chain: Chain,
    /// How many of the chain's steps apply: at least one. A description's child shares the chain, less its last step.
    len: usize,
    depth: usize,
    /// Cached, since the bounds take longer to find than a ray takes to cast.
    bounds: OnceLock<Aabb>,
}

impl Deformed {
    fn shape(mut solid: Shape, chain: Chain) -> Result<Shape, ParameterError> {
        if chain.steps().is_empty() {
            return Ok(solid);
        }
        if let Some(inner) = solid.downcast_mut::<Self>() {
            inner.append(chain);
            return Ok(solid);
        }
        if let Some(inner) = solid.downcast_ref::<Self>() {
            let mut longer = inner.clone();
            longer.append(chain);
            return Ok(Shape::new(longer));
        }
        // Pruning through the steps takes as much stack as two plainer solids do.
        let depth = parameter::depth(solid.depth() + 2)?;
        Ok(Shape::new(Self { solid, len: chain.steps().len(), chain, depth, bounds: OnceLock::new() }))
    }

    fn append(&mut self, next: Chain) {
        self.chain.truncate(self.len);
        self.chain = std::mem::take(&mut self.chain).then(next);
        self.len = self.chain.steps().len();
        self.bounds.take();
    }

    /// The first `len` steps, applied to `solid`.
    fn with(&self, solid: Shape, len: usize) -> Shape {
        Shape::new(Self { solid, chain: self.chain.clone(), len, depth: self.depth, bounds: OnceLock::new() })
    }

    #[inline]
    fn steps(&self) -> &[Step] {
        &self.chain.steps()[..self.len]
    }

    #[inline]
    fn undo<const N: usize>(&self, point: Point, tangents: &mut [[f64; 3]; N]) -> Point {
        self.steps().iter().rfold(point.into(), |point, step| step.undo(point, tangents)).into()
    }

    fn undo_batch<const N: usize>(&self, points: &mut Points, tangents: &mut [Points; N]) {
        for step in self.steps().iter().rev() {
            step.undo_batch(points, tangents);
        }
    }

    fn is_deep(&self) -> bool {
        scratch::is_deep(self.depth)
    }

    /// Prunes over a `region` in the space that `steps` lead to. At most `splits` cuts are split, one inside another.
    fn prune_through(&self, steps: &[Step], mut region: Region, band: Interval, splits: u32) -> Pruned {
        let mut all = DerivativeBounds::RIGID;
        for (index, step) in steps.iter().enumerate().rev() {
            let (preimage, derivative_bounds) = step.preimage(&region);
            // The two sides of a cut come from far apart. One box around both would hold all that lies between.
            if derivative_bounds.stretch.is_infinite()
                && splits > 0
                && let Some(sides) = step.sides(&region)
            {
                let [a, b] = sides.map(|side| self.prune_through(&steps[..index], side, band, splits - 1));
                let values = a.enclosure.values().hull(b.enclosure.values());
                if !values.overlaps(band) {
                    return Enclosure::new(values).into();
                }
            }
            all.second_derivative = derivative_bounds.second_derivative * all.stretch * all.stretch
                + derivative_bounds.stretch * all.second_derivative;
            all.stretch *= derivative_bounds.stretch;
            region = preimage;
        }
        let Pruned { enclosure: inner, simpler, stride, .. } = self.solid.prune(&region, band);
        let mut enclosure = Enclosure::new(inner.values());
        if !inner.values().overlaps(band) {
            return enclosure.into();
        }
        // (f ∘ Φ)″ = f″(Φ′, Φ′) + ∇f · Φ″. A NaN from endless limits promises nothing.
        let hessian = inner.hessian().hull(Interval::ZERO) * Interval::new(0.0, all.stretch * all.stretch);
        enclosure = enclosure.with_slope(inner.slope() * all.stretch);
        enclosure = enclosure.with_hessian(hessian + Interval::around(0.0, inner.slope() * all.second_derivative));
        Pruned::new(enclosure, simpler.map(|solid| self.with(solid, self.len)))
            // The stretch is capped, since an unbounded one would make the stride zero.
            .with_stride(stride.map(|stride| stride / all.stretch.min(4.0)))
    }
}

/// The chain rule, from the images of the three axes. What has overflowed becomes 0.
#[inline(always)]
fn pull_back<R: Real>(gradient: [R; 3], mut tangents: [[R; 3]; 3]) -> [R; 3] {
    for tangent in &mut tangents {
        let rate = dot(gradient, *tangent);
        tangent[0] = R::select(rate.abs().lt(f64::INFINITY), rate, rate.splat(0.0));
    }
    [tangents[0][0], tangents[1][0], tangents[2][0]]
}

impl Solid for Deformed {
    fn value(&self, point: Point) -> f64 {
        self.solid.value(self.undo(point, &mut []))
    }

    fn sample(&self, point: Point) -> Sample {
        let mut tangents = AXES;
        let inner = self.solid.sample(self.undo(point, &mut tangents));
        (inner.value, pull_back(inner.gradient.into(), tangents)).into()
    }

    fn values(&self, points: &Points, out: &mut Column) {
        scratch::with(
            self.is_deep(),
            || points.clone(),
            |inner| {
                self.undo_batch(inner, &mut []);
                self.solid.values(inner, out);
            },
        );
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        let buffers = || (points.clone(), [points.blank(), points.blank(), points.blank()]);
        scratch::with(self.is_deep(), buffers, |(inner, tangents)| {
            for_groups!(points, |group| {
                for (tangents, [x, y, z]) in tangents.iter_mut().zip(AXES) {
                    tangents.store(group, [group.splat(x), group.splat(y), group.splat(z)]);
                }
            });
            self.undo_batch(inner, tangents);
            self.solid.samples(inner, out);
            for_groups!(points, |group| {
                let (value, gradient) = out.load(group);
                let [x, y, z] = &*tangents;
                out.store(group, (value, pull_back(gradient, [x.load(group), y.load(group), z.load(group)])));
            });
        });
    }

    fn interval(&self, region: &Aabb) -> Interval {
        let back = self.steps().iter().rfold(Region::from(*region), |region, step| step.preimage(&region).0);
        self.solid.interval(&back.aabb())
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        // The work of splitting multiplies where bends are nested, so only shallow solids split.
        let splits = if self.depth <= 16 { 2 } else { 0 };
        self.prune_through(self.steps(), *region, band, splits)
    }

    fn node_count(&self) -> Option<usize> {
        // A bend along a curve lists the arcs near a region on the heap, and a lattice finds its bounds there.
        let allocates = |step: &Step| matches!(step, Step::Curve(_) | Step::Lattice(_));
        parameter::node_count([&self.solid]).filter(|_| !self.steps().iter().any(allocates))
    }

    fn depth(&self) -> usize {
        self.depth
    }

    fn describe(&self) -> Option<Description> {
        let (last, before) = self.steps().split_last()?;
        let child = if before.is_empty() { self.solid.clone() } else { self.with(self.solid.clone(), before.len()) };
        Some(kinds::describe(last, child))
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        let find = || self.bounds_under(&Matrix3::identity(), level);
        if level == 0.0 { *formwork_core::parallel::built(&self.bounds, find) } else { find() }
    }

    /// Thin slices of the solid's box follow a chain far more closely than the whole box does.
    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        const SLICES: u32 = 64;
        let image = |aabb| self.steps().iter().fold(aabb, |aabb, step| step.image(&aabb)).mapped(linear);
        let inner = self.solid.bounds_at(level);
        let height = inner.size().z;
        if height == 0.0 || height.is_infinite() {
            return image(inner);
        }
        let rise = |i: u32| Vector::z() * (height * f64::from(i) / f64::from(SLICES));
        let slice = |i: u32| Aabb::from_points([inner.low() + rise(i), inner.high() - rise(SLICES - 1 - i)]);
        (0..SLICES).fold(Aabb::EMPTY, |all, i| all.union(&image(slice(i))))
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        scratch::with(
            self.is_deep(),
            || probe.sides().map(Points::clone),
            |[inner, outer]| {
                self.undo_batch(inner, &mut []);
                self.undo_batch(outer, &mut []);
                self.solid.identify(probe.at([inner, outer]), out);
            },
        );
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.solid.each_part(visit);
    }
}
