use std::{collections::HashMap, sync::Arc};

use formwork_core::{
    Aabb, Column, Description, Interval, Mesh, Packet, ParameterError, Point, Pruned, Region, Side, Solid, Vector,
    derive_solid,
    description::{Boundary, FaceRequest, Triangles, circle_sides, unit_circle},
    parameter,
    simd::{Mask, Real, dot},
};
use nalgebra::Matrix3;

use super::{Cuboid, Span, cuboid, reciprocal, span::advance};

/// A length below this share of the longest side is lost in the rounding of a point of the box.
const NEGLIGIBLE: f64 = 1e-12;

/// A box whose edges and corners are rounded. Its field is the signed distance.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// let soap = formwork_csg::RoundedCuboid::new([6.0, 4.0, 2.0], 1.0)?;
/// assert_eq!(soap.value(Point::new(3.0, 0.0, 0.0)), 0.0);
/// assert_eq!(soap.value(Point::new(5.0, 5.0, 0.0)), 4.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoundedCuboid {
    outer: Cuboid,
    /// The solid is all that is within the radius of this box, which may be flat.
    inner: Cuboid,
    radius: f64,
}

impl RoundedCuboid {
    /// The [`Cuboid`] of `size`, rounded within that size. `radius` is from 0 to half the shortest side.
    pub fn new(size: impl Into<Vector>, radius: f64) -> Result<Self, ParameterError> {
        let outer = Cuboid::new(size)?;
        let radius = parameter::within("radius", radius, 0.0, outer.size().min() / 2.0)?;
        Ok(Self { outer, inner: Cuboid { half: outer.half.map(|half| half - radius) }, radius })
    }

    /// The distances between opposite faces.
    pub fn size(&self) -> Vector {
        self.outer.size()
    }

    /// The radius of the edges and corners.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    fn is_negligible(&self, length: f64) -> bool {
        length <= NEGLIGIBLE * self.size().max()
    }

    /// The point of the surface in the octant of `signs` whose normal has components of the sizes `normal`.
    fn surface_point(&self, normal: [f64; 3], signs: [f64; 3]) -> Point {
        let coordinate = |i: usize| match normal[i] {
            0.0 if self.is_negligible(self.inner.half[i]) => 0.0,
            // This form puts the flat faces exactly where those of the sharp box are.
            share => signs[i] * (self.outer.half[i] - self.radius * (1.0 - share)),
        };
        [0, 1, 2].map(coordinate).into()
    }

    /// A ball's grid of latitudes and longitudes, with its octants moved apart to the corners.
    fn boundary(&self, request: &FaceRequest) -> Option<Boundary> {
        if self.is_negligible(self.radius) {
            return Some(Boundary::cuboid(&self.outer.bounds()));
        }
        let sides = circle_sides(self.radius, request.tolerance() / 2.0)?;
        if sides > FaceRequest::MAX_TRIANGLES.isqrt() {
            return None;
        }
        let arc = &unit_circle(sides)[..=sides / 4];
        let mut longitudes = Vec::new();
        for [x, y] in [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]] {
            let step = |i: usize| if x == y { arc[i] } else { arc[arc.len() - 1 - i] };
            longitudes.extend((0..arc.len()).map(|i| (step(i), x, y)));
        }
        let latitudes = arc.iter().rev().map(|unit| (unit, -1.0)).chain(arc.iter().map(|unit| (unit, 1.0)));
        let rings = latitudes.map(|(up, z)| {
            let normal = |around: &nalgebra::Point2<f64>| [up.x * around.x, up.x * around.y, up.y];
            Vec::from_iter(longitudes.iter().map(|(around, x, y)| self.surface_point(normal(around), [*x, *y, z])))
        });
        let triangles = Triangles { mesh: closed_stack(rings, arc.len())?, ..Triangles::default() };
        Some(Boundary::triangles(Arc::new(triangles)).with_error(request.tolerance()))
    }

    #[inline(always)]
    fn span<R: Real>(&self, o: [R; 3], d: [R; 3], is_sharp: bool) -> Span<R> {
        let outer = self.outer.span(o, d);
        if is_sharp || !outer.enter.lt(outer.exit).any() {
            return outer;
        }
        let backward = Span { enter: -outer.exit, exit: -outer.enter };
        Span { enter: self.entry(o, d, outer), exit: -self.entry(o, [-d[0], -d[1], -d[2]], backward) }
    }

    /// Where a ray enters, or infinity, given its span in the outer box.
    ///
    /// The square of the distance to the inner box is convex along the ray, and quadratic between the planes of that
    /// box. The entry is in the piece that follows the last plane at which the ray is still outside and approaching.
    #[inline(always)]
    fn entry<R: Real>(&self, o: [R; 3], d: [R; 3], outer: Span<R>) -> R {
        let mut planes = [outer.enter; 6];
        for i in 0..3 {
            let slab = Span::slab(o[i], reciprocal(d[i]), -self.inner.half[i], self.inner.half[i]);
            planes[2 * i] = slab.enter.max(outer.enter).min(outer.exit);
            planes[2 * i + 1] = slab.exit.max(outer.enter).min(outer.exit);
        }
        let mut start = outer.enter;
        for t in planes {
            let offset = self.offset_at(o, d, t);
            let is_approaching = dot(offset, offset).gt(self.radius * self.radius) & dot(offset, d).lt(0.0);
            start = R::select(is_approaching, start.max(t), start);
        }
        let mut end = outer.exit;
        for t in planes {
            end = R::select(t.gt(start), end.min(t), end);
        }
        let middle = (start + end) * 0.5;
        let offset = self.offset_at(o, d, middle);
        let mut rate = d;
        for i in 0..3 {
            rate[i] = R::select(offset[i].abs().gt(0.0), d[i], middle.splat(0.0));
        }
        let near = Span::ball(offset, rate, self.radius);
        let enter = (near.enter + middle).max(start);
        R::select(
            near.enter.lt(near.exit) & enter.lt((near.exit + middle).min(outer.exit)),
            enter,
            enter.splat(f64::INFINITY),
        )
    }

    /// The offset of the ray's point at `t` from the nearest point of the inner box.
    #[inline(always)]
    fn offset_at<R: Real>(&self, o: [R; 3], d: [R; 3], t: R) -> [R; 3] {
        let mut offset = o;
        for i in 0..3 {
            let coordinate = d[i].mul_add(t, o[i]);
            offset[i] = coordinate - coordinate.max(-self.inner.half[i]).min(self.inner.half[i]);
        }
        offset
    }

    #[inline(always)]
    fn field<R: Real>(&self, p: [R; 3]) -> (R, [R; 3]) {
        let (distance, gradient) = self.inner.field(p);
        (distance - self.radius, gradient)
    }
}

/// The mesh through `rings`, which rise and run counter-clockwise. The first and the last are rectangles, each of whose
/// corners comes `repeats` times. Points that coincide become one vertex.
fn closed_stack(rings: impl Iterator<Item = Vec<Point>>, repeats: usize) -> Option<Mesh> {
    let mut vertices = Vec::new();
    let mut indices = HashMap::new();
    let mut index = |point: Point| {
        *indices.entry(point.map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
            vertices.push(point);
            vertices.len() as u32 - 1
        })
    };
    let rings = Vec::from_iter(rings.map(|ring| Vec::from_iter(ring.into_iter().map(&mut index))));
    let mut quads = vec![[3, 2, 1, 0].map(|corner| rings[0][corner * repeats])];
    quads.push([0, 1, 2, 3].map(|corner| rings[rings.len() - 1][corner * repeats]));
    for [below, above] in rings.array_windows() {
        let edges = (0..below.len()).map(|i| (i, (i + 1) % below.len()));
        quads.extend(edges.map(|(i, next)| [below[i], below[next], above[next], above[i]]));
    }
    let triangles = quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Mesh::new(vertices, triangles.filter(|[a, b, c]| a != b && b != c && c != a).collect()).ok()
}

impl Solid for RoundedCuboid {
    derive_solid!(evaluation from field, interval from prune, bounds_at from bounds_under);

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let bounds = self.inner.enclose(region, band + self.radius);
        bounds.with_values(bounds.values() - self.radius).into()
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        self.inner.bounds_under(linear, level + self.radius)
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        let is_sharp = self.is_negligible(self.radius);
        advance!(rays, t, |o, d, from, far| self.span(o, d, is_sharp).next_on(side, from, rays));
    }

    fn is_distance(&self, _: Side) -> bool {
        true
    }

    fn node_count(&self) -> Option<usize> {
        Some(1)
    }

    fn describe(&self) -> Option<Description> {
        let rounded = *self;
        let description = Description::new(cuboid::KIND).with("size", self.size()).with("radius", self.radius);
        Some(description.with_faces(move |request| rounded.boundary(request)))
    }
}

formwork_core::approx_by_numbers!(RoundedCuboid, |it| it.size().iter().copied().chain([it.radius]));

formwork_core::serde_by_fields!(RoundedCuboid, |it| {
    size: Vector = it.size(),
    radius: f64 = it.radius,
} => Self::new(size, radius)?);
