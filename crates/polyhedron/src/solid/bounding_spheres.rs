//! The bounding spheres of a short list of faces, packed so that a query rejects most faces without loading them.

use formwork_core::{Aabb, Point, Vector, simd::lanes_of};

use super::face::MeshFace;

/// The spheres in a group: eight `f32` fill a 256-bit register.
const WIDTH: usize = 8;
/// The relative margin on each radius. It covers the rounding to `f32`, so that no test misses a face.
const ROUNDING: f32 = 1e-5;
/// The bits of a key in [`BoundingSpheres::near`] that hold the member's index. They limit a list to 512 faces.
const INDEX_BITS: i32 = 0x1ff;
/// The bits of that key that hold the squared distance: all the others but the sign.
const DISTANCE_BITS: i32 = 0x7fff_fe00;

/// Centres and radii in single precision, relative to a box called the domain. A member is a face's index in the list.
///
/// A query may visit a face that does not matter, but skips none that does.
#[derive(Debug)]
pub(super) struct BoundingSpheres {
    /// The x, y, z and radius of `WIDTH` spheres each. Unused lanes are NaN, which fails every test.
    groups: Vec<[[f32; WIDTH]; 4]>,
    count: usize,
    middle: Point,
    /// The reciprocal of the domain's longest side.
    per_length: f64,
}

impl BoundingSpheres {
    pub(super) fn new<'a>(faces: impl ExactSizeIterator<Item = &'a MeshFace>, domain: Aabb) -> Self {
        let count = faces.len();
        let middle = domain.center();
        let per_length = domain.size().max().recip();
        let mut spheres =
            Self { groups: vec![[[f32::NAN; WIDTH]; 4]; count.div_ceil(WIDTH)], count, middle, per_length };
        for (member, face) in faces.enumerate() {
            let [x, y, z] = spheres.local(face.center);
            let radius = (face.radius * per_length) as f32;
            let rounding = ROUNDING * (1.0 + radius + x.abs() + y.abs() + z.abs());
            for (column, number) in spheres.groups[member / WIDTH].iter_mut().zip([x, y, z, radius + rounding]) {
                column[member % WIDTH] = number;
            }
        }
        spheres
    }

    #[inline(always)]
    fn local(&self, point: Point) -> [f32; 3] {
        self.scaled(point - self.middle)
    }

    #[inline(always)]
    fn scaled(&self, offset: Vector) -> [f32; 3] {
        [(offset.x * self.per_length) as f32, (offset.y * self.per_length) as f32, (offset.z * self.per_length) as f32]
    }

    /// Visits each member that passes `test`, which is given the sphere's centre relative to `origin`, and its radius.
    #[inline(always)]
    fn select(&self, origin: Point, test: impl Fn([f32; 3], f32) -> bool, mut visit: impl FnMut(usize)) {
        let [a, b, c] = self.local(origin);
        for (run, groups) in self.groups.chunks(64 / WIDTH).enumerate() {
            let mut bits = 0;
            for (place, [x, y, z, radius]) in groups.iter().enumerate() {
                let passed = (0..WIDTH)
                    .fold(0, |bits, i| bits | u32::from(test([x[i] - a, y[i] - b, z[i] - c], radius[i])) << i);
                bits |= u64::from(passed) << (WIDTH * place);
            }
            lanes_of(bits).for_each(|lane| visit(64 * run + lane));
        }
    }

    /// Visits the members that may meet a segment in the domain.
    #[inline]
    pub(super) fn along(&self, from: Point, to: Point, visit: impl FnMut(usize)) {
        let run = self.scaled(to - from);
        // The floor keeps this finite for a segment without length.
        let reciprocal = dot(run, run).max(1e-20).recip();
        let meets = |w: [f32; 3], radius: f32| {
            let share = (dot(w, run) * reciprocal).clamp(0.0, 1.0);
            let aside = [w[0] - share * run[0], w[1] - share * run[1], w[2] - share * run[2]];
            dot(aside, aside) <= radius * radius
        };
        self.select(from, meets, visit);
    }

    /// Visits the members that may be within `reach` of `aabb`.
    #[inline]
    pub(super) fn within(&self, aabb: &Aabb, reach: f64, visit: impl FnMut(usize)) {
        // Both lengths are a little too large, to cover the rounding to `f32`.
        let half = self.scaled(aabb.size() * 0.500_01);
        let reach = (1.000_01 * reach * self.per_length) as f32;
        let is_near = |w: [f32; 3], radius: f32| {
            let beyond = |i: usize| if w[i].abs() < half[i] { 0.0 } else { w[i].abs() - half[i] };
            let offset = [beyond(0), beyond(1), beyond(2)];
            dot(offset, offset) <= (radius + reach) * (radius + reach)
        };
        self.select(aabb.center(), is_near, visit);
    }

    /// Visits the member whose centre is about nearest to `point`, for which `visit` returns a distance. It then visits
    /// the others that may be within that distance.
    #[inline]
    pub(super) fn near(&self, point: Point, mut visit: impl FnMut(usize) -> f64) {
        let [a, b, c] = self.local(point);
        // The bits of a positive float sort as the float does. With the index in the lowest bits, one integer minimum
        // finds the member.
        let mut keys = [i32::MAX; WIDTH];
        for (group, [x, y, z, _]) in self.groups.iter().enumerate() {
            for i in 0..WIDTH {
                let offset = [x[i] - a, y[i] - b, z[i] - c];
                let key = dot(offset, offset).to_bits() as i32 & DISTANCE_BITS | (WIDTH * group + i) as i32;
                keys[i] = keys[i].min(key);
            }
        }
        let least_key = keys.into_iter().fold(i32::MAX, i32::min);
        let first = ((least_key & INDEX_BITS) as usize).min(self.count - 1);
        let reach = (1.000_01 * visit(first) * self.per_length) as f32;
        let is_near = |w: [f32; 3], radius: f32| dot(w, w) <= (radius + reach) * (radius + reach);
        self.select(point, is_near, |member| {
            if member != first {
                visit(member);
            }
        });
    }
}

#[inline(always)]
fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
