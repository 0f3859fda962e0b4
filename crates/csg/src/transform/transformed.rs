//! A solid under an affine map.

use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Packet, ParameterError, Part, Point, Points, Pruned, Region,
    Sample, Samples, Shape, Side, Solid, Vector, derive_solid, for_groups, parameter,
    part::{Mixes, Probe},
    scratch,
    simd::{Real, affine},
};
use nalgebra::Matrix3;

use super::{AffineMap, kinds};

#[derive(Debug)]
pub(super) struct Transformed {
    map: AffineMap,
    only_moved: bool,
    depth: usize,
    solid: Shape,
}

impl Transformed {
    /// `solid` under `map`. If it is transformed already, the two maps fold into one.
    pub(super) fn shape(solid: Shape, map: AffineMap) -> Result<Shape, ParameterError> {
        let (map, solid) = match solid.downcast_ref::<Self>() {
            Some(inner) => (map.after(&inner.map), inner.solid.clone()),
            None => (map, solid),
        };
        for scale in [map.factor, map.stretch.low(), map.stretch.high()] {
            parameter::positive("the whole scale", scale)?;
        }
        parameter::each("the whole translation", map.translation, parameter::finite)?;
        let depth = parameter::depth(solid.depth() + 1)?;
        let only_moved = map.inverse == Matrix3::identity() && map.factor == 1.0;
        Ok(Shape::new(Self { map, only_moved, depth, solid }))
    }

    #[inline(always)]
    fn local_vector<R: Real>(&self, v: [R; 3]) -> [R; 3] {
        if self.only_moved { v } else { affine(&self.map.inverse, v, &Vector::zeros()) }
    }

    /// The translation goes first, which is exact for points near a far solid.
    #[inline(always)]
    fn local_point<R: Real>(&self, p: [R; 3]) -> [R; 3] {
        let by = &self.map.translation;
        self.local_vector([p[0] - by.x, p[1] - by.y, p[2] - by.z])
    }

    fn is_deep(&self) -> bool {
        scratch::is_deep(self.depth)
    }

    fn localize<'a>(&self, points: &Points, local: &'a mut Points) -> &'a Points {
        for_groups!(points, |group| local.store(group, self.local_point(points.load(group))));
        local
    }

    fn local_region(&self, region: &Region) -> Region {
        let axes = if self.only_moved { *region.axes() } else { self.map.inverse * region.axes() };
        Region::new(self.local_point(region.center().into()).into(), axes, region.slack() / self.map.stretch.low())
    }
}

impl Solid for Transformed {
    derive_solid!(interval from prune, bounds_at from bounds_under);

    fn value(&self, point: Point) -> f64 {
        self.map.factor * self.solid.value(self.local_point(point.into()).into())
    }

    fn sample(&self, point: Point) -> Sample {
        let Sample { value, gradient } = self.solid.sample(self.local_point(point.into()).into());
        let map = &self.map;
        Sample { value: map.factor * value, gradient: map.inverse.tr_mul(&gradient) * map.factor }
    }

    fn values(&self, points: &Points, out: &mut Column) {
        scratch::with(self.is_deep(), || points.blank(), |local| self.solid.values(self.localize(points, local), out));
        if self.map.factor != 1.0 {
            for_groups!(points, |group| out.store(group, out.load(group) * self.map.factor));
        }
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        scratch::with(self.is_deep(), || points.blank(), |local| self.solid.samples(self.localize(points, local), out));
        if !self.only_moved {
            let back = self.map.inverse.transpose() * self.map.factor;
            for_groups!(points, |group| {
                let (value, gradient) = out.load(group);
                out.store(group, (value * self.map.factor, affine(&back, gradient, &Vector::zeros())));
            });
        }
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let AffineMap { factor, stretch, .. } = self.map;
        let local_band = if factor == 1.0 { band } else { band.map(|level| level / factor) };
        let inner = self.solid.prune(&self.local_region(region), local_band);
        let mut bounds = inner.enclosure;
        if factor != 1.0 || stretch != 1.0.into() {
            bounds = Enclosure::new(bounds.values() * factor)
                .with_slope(bounds.slope() * factor / stretch.low())
                .with_hessian(bounds.hessian() * stretch.map(|s| factor / (s * s)));
        }
        let mut pruned = inner.wrapped(bounds, |solid| Shape::new(Self { solid, ..*self }));
        pruned.stride = pruned.stride.map(|stride| stride * stretch.low());
        // An uneven stretch can spread the normals.
        pruned.is_sheet &= self.map.is_similarity();
        pruned
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        let bounds = self.solid.bounds_under(&(linear * self.map.linear), level / self.map.factor);
        let shift = linear * self.map.translation;
        Aabb::new(bounds.low() + shift, bounds.high() + shift)
    }

    fn node_count(&self) -> Option<usize> {
        parameter::node_count([&self.solid])
    }

    fn depth(&self) -> usize {
        self.depth
    }

    fn is_distance(&self, side: Side) -> bool {
        self.map.is_similarity() && self.solid.is_distance(side)
    }

    fn describe(&self) -> Option<Description> {
        Some(kinds::describe(&self.map, &self.solid))
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        scratch::with(
            self.is_deep(),
            || rays.clone(),
            |local| {
                for_groups!(rays, |group| {
                    let (origins, directions) = rays.load(group);
                    local.store(group, self.local_point(origins), self.local_vector(directions));
                });
                self.solid.cast(local, side, t);
            },
        );
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        let [inner, outer] = probe.sides();
        scratch::with(
            self.is_deep(),
            || [inner.blank(), outer.blank()],
            |[local_inner, local_outer]| {
                self.solid
                    .identify(probe.at([self.localize(inner, local_inner), self.localize(outer, local_outer)]), out);
            },
        );
        out.values.iter_mut().flat_map(|values| values.iter_mut()).for_each(|value| *value *= self.map.factor);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.solid.each_part(visit);
    }
}
