use formwork_core::{
    Aabb, Column, Description, Enclosure, Interval, Kind, Packet, ParameterError, Pruned, Region, Shape, Side, Solid,
    Vector, derive_solid,
    description::Boundary,
    parameter,
    simd::{Real, dot, splat_all},
};
use nalgebra::Matrix3;

use super::{
    RoundedCuboid, Span, TINY, corner_distance, curvature_beyond, only_side, reciprocal, span::advance, supported,
};

/// A box. Its field is the signed distance.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// assert_eq!(formwork_csg::Cuboid::new([2.0, 4.0, 6.0])?.value(Point::new(4.0, 6.0, 0.0)), 5.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cuboid {
    pub(super) half: [f64; 3],
}

impl Cuboid {
    /// The box around the origin whose edges have the lengths `size`.
    pub fn new(size: impl Into<Vector>) -> Result<Self, ParameterError> {
        Ok(Self { half: parameter::each("size", size.into(), parameter::positive)?.map(|side| side / 2.0) })
    }

    /// The lengths of the edges.
    pub fn size(&self) -> Vector {
        Vector::from(self.half) * 2.0
    }

    #[inline(always)]
    pub(super) fn span<R: Real>(&self, o: [R; 3], d: [R; 3]) -> Span<R> {
        let [x, y, z] = self.half;
        let across = Span::slab(o[0], reciprocal(d[0]), -x, x).meet(Span::slab(o[1], reciprocal(d[1]), -y, y));
        across.meet(Span::slab(o[2], reciprocal(d[2]), -z, z))
    }

    #[inline(always)]
    pub(super) fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        field(p, splat_all(p[0], self.half))
    }

    pub(super) fn enclose(&self, region: &Region, band: Interval) -> Enclosure {
        let ranges = region.intervals();
        let sides = [0, 1, 2].map(|i| ranges[i].abs() - self.half[i]);
        let mut values = corner_distance(sides);
        let bounds = Enclosure::new(values).with_slope(1.0);
        if only_side(sides).is_some_and(|i| !ranges[i].contains(0.0)) {
            return bounds.with_hessian(Interval::ZERO);
        }
        if !values.overlaps(band) {
            return bounds;
        }
        // The plane parallel to the rays and to an edge may separate the region from the box, which raises the lower
        // bound.
        for edge in 0..3 {
            let n = region.axes().column(2).cross(&Vector::ith(edge, 1.0));
            let clear = n.dot(&region.center().coords).abs() - region.reach(&n) - n.abs().dot(&Vector::from(self.half));
            if clear > 0.0 {
                values = values.max((clear / n.norm()).into());
            }
        }
        bounds.with_values(values).with_hessian(curvature_beyond(values.low())).narrowed_within(band, region, self)
    }
}

#[inline(always)]
fn field<R: Real>(p: [R; 3], half: [R; 3]) -> (R, [R; 3]) {
    let q = [p[0].abs() - half[0], p[1].abs() - half[1], p[2].abs() - half[2]];
    let beyond = [q[0].max(0.0), q[1].max(0.0), q[2].max(0.0)];
    let outside = dot(beyond, beyond).sqrt();
    let nearest = q[0].max(q[1]).max(q[2]);
    let inverse = outside.max(TINY).recip();
    let zero = outside.splat(0.0);
    let x = q[0].ge(nearest);
    let y = q[1].ge(nearest);
    let faces = [x, y & !x, !(x | y)];
    let mut gradient = p;
    for i in 0..3 {
        let within = R::select(faces[i], zero + 1.0, zero);
        gradient[i] = R::select(outside.gt(0.0), beyond[i] * inverse, within).copysign(p[i]);
    }
    (outside + nearest.min(0.0), gradient)
}

pub(super) const KIND: Kind = Kind::built_in("cuboid", |it| {
    let size: Vector = it.get("size")?;
    Ok(match it.get("radius")? {
        Some(radius) => Shape::new(RoundedCuboid::new(size, radius)?),
        None => Shape::new(Cuboid::new(size)?),
    })
})
.with_formula(|it, p| {
    let radius = if it.get::<Option<f64>>("radius")?.is_some() { it.number("radius")? } else { p[0].splat(0.0) };
    let inner = it.numbers("size")?.map(|side| side * 0.5 - radius);
    Ok((field(p, inner).0 - radius).into())
});

impl Solid for Cuboid {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        self.enclose(region, band).into()
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        let half = Vector::from(self.half).add_scalar(level.min(0.0));
        if half.min() < 0.0 {
            return Aabb::EMPTY;
        }
        supported(linear, |n| n.abs().dot(&half) + level.max(0.0) * n.norm())
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        advance!(rays, t, |o, d, from, far| self.span(o, d).next_on(side, from, rays));
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        let aabb = Aabb::around([0.0; 3], self.half);
        Some(Description::new(KIND).with("size", self.size()).with_faces(move |_| Some(Boundary::cuboid(&aabb))))
    }
}

formwork_core::approx_by_numbers!(Cuboid, |it| it.half.map(|half| 2.0 * half));

formwork_core::serde_by_fields!(Cuboid, |it| { size: Vector = it.size() } => Self::new(size)?);
