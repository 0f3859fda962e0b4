//! The field of a fusion, whole or pruned to a cone.
//!
//! Pruning narrows each part to the shells in which its surface crosses a cone of rays. Where bounds prove one smooth
//! sheet there, a value takes two or three Newton steps on each part. Elsewhere, as at creases and on meshes, it takes
//! a cast ray. There the bounds are loose, so pictures go by samples. Those are 1/256 of the size apart near the
//! surface, and closer where A is not star-shaped.

use formwork_core::{
    Aabb, Column, Enclosure, Interval, Point, Points, Pruned, Region, Sample, Samples, Shape, Solid, for_groups,
    simd::Real,
};

use crate::{
    cone::Cone,
    convex,
    mass::MassExtent,
    polar_space::PolarSpace,
    term::{PolarPoints, Term},
};

/// Where the surface is creased or faceted, the stride of rays is the solid's size over this. A lower count steps over
/// wider features, and a higher one takes more samples.
const STRIDES: f64 = 256.0;

/// How the masses a and b of the parts make the result. With m for the mass up to a point, that is inside where the
/// ratio below is less than 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    /// m / (a + b), and all of A.
    Fuse,
    /// (m + b) / a, within A.
    Subtract,
    /// m / ((1 - t) a + t b).
    Morph(f64),
}

impl Rule {
    pub(crate) fn counts(self) -> [MassExtent; 2] {
        match self {
            Self::Fuse => [MassExtent::Near, MassExtent::Whole],
            Self::Subtract => [MassExtent::Far, MassExtent::Whole],
            Self::Morph(_) => [MassExtent::Whole; 2],
        }
    }

    /// The weights of a and b in the result.
    #[inline(always)]
    pub(crate) fn weights(self) -> [f64; 2] {
        match self {
            Self::Fuse => [1.0, 1.0],
            Self::Subtract => [1.0, 0.0],
            Self::Morph(t) => [1.0 - t, t],
        }
    }

    /// The weight of b in what is taken away.
    #[inline(always)]
    pub(crate) fn taken(self) -> f64 {
        if self == Self::Subtract { 1.0 } else { 0.0 }
    }

    /// 1 if A's field joins the radial one as a minimum, and -1 if as a maximum.
    #[inline(always)]
    fn sign(self) -> f64 {
        1.0 - 2.0 * self.taken()
    }
}

/// `unit` times (the root of the rule's ratio, less 1), joined with the field of `body`.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) space: PolarSpace,
    pub(crate) rule: Rule,
    pub(crate) unit: f64,
    pub(crate) terms: [Term; 2],
    /// A, where its own surface may show.
    pub(crate) body: Option<Shape>,
    /// The radius of the region that the terms were last narrowed to.
    pub(crate) radius: f64,
}

impl Field {
    #[inline(always)]
    fn radial<R: Real>(&self, (r, u): (R, [R; 3]), a: (R, [R; 3]), b: (R, [R; 3])) -> (R, [R; 3]) {
        let [of_a, of_b] = self.rule.weights();
        let taken = self.rule.taken();
        let power = self.space.dimension();
        let own = self.space.mass(r);
        let above = b.0.mul_add(taken, own);
        let below = a.0.mul_add(of_a, b.0 * of_b).max(1e-150);
        let per_above = above.recip();
        let per_below = below.recip();
        let gauge = self.space.radius(above * per_below);
        let factor = gauge * (self.unit / power);
        let outward = own * power / r;
        let mut gradient = u;
        for i in 0..3 {
            let rise = b.1[i].mul_add(taken, u[i] * outward) * per_above;
            gradient[i] = (rise - a.1[i].mul_add(of_a, b.1[i] * of_b) * per_below) * factor;
        }
        ((gauge - 1.0) * self.unit, gradient)
    }

    #[inline(always)]
    fn joined<R: Real>(&self, radial: (R, [R; 3]), body: (R, [R; 3])) -> (R, [R; 3]) {
        let wins = ((body.0 - radial.0) * self.rule.sign()).lt(0.0);
        let [a, b, c] = self.space.flat(body.1);
        let [x, y, z] = radial.1;
        (R::select(wins, body.0, radial.0), [R::select(wins, a, x), R::select(wins, b, y), R::select(wins, c, z)])
    }

    fn radial_sample(&self, point: Point) -> (f64, [f64; 3]) {
        let polar = self.space.polar(point.into());
        let [a, b] = self.terms.each_ref().map(|term| term.mass(&self.space, polar));
        self.radial(polar, (a.value, a.gradient.into()), (b.value, b.gradient.into()))
    }

    fn radial_samples(&self, points: &Points, has_gradients: bool, out: &mut Samples) {
        let mut polar_points = PolarPoints::new(&self.space, points);
        let mut other = Samples::default();
        polar_points.has_gradients = has_gradients;
        self.terms[0].masses(&self.space, &polar_points, out);
        self.terms[1].masses(&self.space, &polar_points, &mut other);
        for_groups!(points, |group| {
            let polar = (polar_points.radii.load(group), polar_points.directions.load(group));
            out.store(group, self.radial(polar, out.load(group), other.load(group)));
        });
    }

    pub(crate) fn flat_points(&self, points: &Points) -> Points {
        let mut flat = points.blank();
        for_groups!(points, |group| flat.store(group, self.space.flat_point(points.load(group))));
        flat
    }

    fn has_sheets(&self) -> bool {
        self.terms.iter().all(|term| term.profile.sheet.is_some())
    }

    /// Bounds on the radial field over `region`, which lies at `radii` from the centre.
    fn enclose(&self, region: &Region, radii: Interval, band: Interval) -> Enclosure {
        let [a, b] = self.terms.each_ref().map(|term| term.range(&self.space, radii));
        let space = &self.space;
        let [of_a, of_b] = self.rule.weights();
        let taken = self.rule.taken();
        let above = radii.map(|r| space.mass(r)) + b * taken;
        let below = a * of_a + b * of_b;
        let gauge = Interval::new(above.low() / below.high(), above.high() / below.low().max(0.0));
        let gauge = gauge.map(|ratio| if ratio.is_finite() { space.radius(ratio) } else { ratio.max(0.0) });
        let bounds = Enclosure::new((gauge - 1.0) * self.unit);
        let [Some(a), Some(b)] = self.terms.each_ref().map(|term| term.profile.sheet) else { return bounds };
        if !bounds.values().overlaps(band) {
            return bounds;
        }
        let is_convex = self.rule != Rule::Subtract && a.bend.low().min(b.bend.low()) >= 0.0;
        let has_corners = is_convex && region.slack() == 0.0 && radii.low() > radii.width();
        let gauge = if has_corners { gauge.meet(convex::gauge_range(self, region)) } else { gauge };
        let bounds = Enclosure::new((gauge - 1.0) * self.unit);
        // With gauges gᵢ and their shares πᵢ of the mass, G″ / G = Σ πᵢ gᵢ″ / gᵢ - 4 Var(gᵢ′ / gᵢ).
        let secant = a.secant.max(b.secant);
        let (steepness, bend) = match self.rule {
            Rule::Subtract => (2.0 * secant, a.bend - b.bend + Interval::new(-6.0, 8.0) * (secant * secant)),
            _ => (secant, a.bend.hull(b.bend) - Interval::new(0.0, 4.0 * (secant * secant - 1.0))),
        };
        let scale = self.unit * gauge.high() / radii.low();
        if !(scale * steepness).is_finite() {
            return bounds;
        }
        let bounds = bounds.with_slope(scale * steepness).with_hessian(bend * (scale / radii.low()));
        if has_corners { bounds } else { bounds.narrowed(region, &self.radial_sample(region.center()).into()) }
    }

    /// The radial field alone, narrowed to `region` if that is worth while, and its bounds there.
    fn prune_radial(&self, region: &Region, band: Interval) -> (Enclosure, Option<Self>) {
        let (radii, cone) = Cone::around(&self.space, region);
        let radius = region.radius();
        let bounds = self.enclose(region, radii, band);
        let is_smaller = radius < self.radius * if self.has_sheets() { 0.6 } else { 0.9 };
        let Some(cone) = cone.filter(|_| is_smaller && bounds.values().overlaps(band)) else { return (bounds, None) };
        let terms = self.terms.each_ref().map(|term| {
            let horizon = if term.count == MassExtent::Near { radii.high() } else { f64::INFINITY };
            Term { profile: term.profile.within(&self.space, &cone, radii.width() / 8.0, horizon), ..*term }
        });
        let narrowed = Self { terms, radius, body: None, ..*self };
        let closer = narrowed.enclose(region, radii, band);
        (closer.with_values(closer.values().meet(bounds.values())), Some(narrowed))
    }
}

impl Solid for Field {
    formwork_core::derive_solid!(value from sample, interval from prune);

    fn sample(&self, point: Point) -> Sample {
        let radial = self.radial_sample(point);
        let body = self.body.as_ref().map(|body| body.sample(self.space.flat_point(point.into()).into()));
        body.map_or(radial, |body| self.joined(radial, (body.value, body.gradient.into()))).into()
    }

    fn values(&self, points: &Points, out: &mut Column) {
        let mut radial = Samples::default();
        self.radial_samples(points, false, &mut radial);
        match &self.body {
            Some(body) => body.values(&self.flat_points(points), out),
            None => *out = Column::splat(self.rule.sign() * f64::INFINITY),
        }
        for_groups!(points, |group| {
            let radial = radial.load(group);
            out.store(group, self.joined(radial, (out.load(group), radial.1)).0);
        });
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.radial_samples(points, true, out);
        if let Some(body) = &self.body {
            let mut own = Samples::default();
            body.samples(&self.flat_points(points), &mut own);
            for_groups!(points, |group| out.store(group, self.joined(out.load(group), own.load(group))));
        }
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let region = &self.space.flat_region(region);
        let sign = self.rule.sign();
        // Multiplying by `sign` lets the rest of this function treat the join with the body as a minimum.
        let turned = |bounds: &Enclosure| bounds.values() * sign;
        let (radial, narrowed) = self.prune_radial(region, band);
        let field = narrowed.as_ref().unwrap_or(self);
        let limits = band * sign;
        if turned(&radial).high() < limits.low() {
            return Enclosure::new(Interval::new(f64::NEG_INFINITY, turned(&radial).high()) * sign).into();
        }
        // If each ray of the cone leaves A just once, the radial field alone has the right signs.
        let is_hidden = band == Interval::ZERO && field.terms[0].profile.sheet.is_some();
        let body = self.body.as_ref().filter(|_| !is_hidden).map(|body| (body, body.prune(region, band)));
        let shows = |own: Interval| own.low() <= limits.high().min(turned(&radial).high());
        let is_close = radial.hessian().magnitude() * region.radius() < radial.slope();
        let mut bounds = radial;
        let mut stride = (!is_close).then_some(self.space.size / STRIDES);
        let body = match body.filter(|(_, pruned)| shows(turned(&pruned.enclosure))) {
            Some((_, pruned)) if turned(&pruned.enclosure).high() < limits.low() => {
                return Enclosure::new(Interval::new(f64::NEG_INFINITY, turned(&pruned.enclosure).high()) * sign)
                    .into();
            }
            Some((body, pruned)) => {
                let own = pruned.enclosure;
                let simpler = pruned.simpler.clone().unwrap_or_else(|| body.clone());
                if turned(&radial).low() > limits.high() && !self.space.is_planar {
                    return Pruned::new(own, Some(simpler)).with_stride(pruned.stride);
                }
                let hessian = radial.hessian().hull(own.hessian()).hull((-sign * f64::INFINITY).into());
                bounds = Enclosure::new(turned(&radial).min(turned(&own)) * sign);
                bounds = bounds.with_slope(radial.slope().max(own.slope())).with_hessian(hessian);
                // The radial field does not show a gap in A until a ray from the centre meets it. The stride is divided
                // by the most strides in a step, so that even the longest step is short.
                stride = stride.map(|stride| stride / 16.0).into_iter().chain(pruned.stride).reduce(f64::min);
                Some(simpler)
            }
            None => None,
        };
        if !bounds.values().overlaps(band) {
            return bounds.into();
        }
        let is_same = narrowed.is_none() && body.is_none() && self.body.is_none();
        let simpler = (!is_same).then(|| Shape::new(Self { body, ..narrowed.unwrap_or_else(|| self.clone()) }));
        Pruned::new(bounds, simpler).with_stride(stride)
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        let reach = |term: &Term| term.profile.shells.last().map_or(0.0, |shell| self.space.mass(shell.to));
        let radius = self.space.radius(self.terms.iter().map(reach).sum::<f64>()) * (1.0 + level / self.unit);
        let radial = Aabb::around(self.space.center, [radius; 3]);
        let all = self.body.iter().fold(radial, |all, body| all.union(&body.bounds_at(level)));
        if self.space.is_planar { Aabb::EVERYWHERE } else { all }
    }
}
