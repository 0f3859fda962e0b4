//! The balls around a patch's faces, packed so that a query passes over most faces without touching them.

use formwork_core::{Aabb, Point, Vector, simd::lanes_of};

use super::face::Face;

const WIDTH: usize = 8;

/// Centres and radii in single precision, in units of the patch's room. Each test errs toward visiting.
#[derive(Debug)]
pub(super) struct Balls {
    groups: Vec<[[f32; WIDTH]; 4]>,
    count: usize,
    middle: Point,
    per_length: f64,
}

impl Balls {
    pub(super) fn new<'a>(faces: impl ExactSizeIterator<Item = &'a Face>, room: Aabb) -> Self {
        let count = faces.len();
        let middle = room.center();
        let per_length = room.size().max().recip();
        let mut balls = Self { groups: vec![[[f32::NAN; WIDTH]; 4]; count.div_ceil(WIDTH)], count, middle, per_length };
        for (member, face) in faces.enumerate() {
            let [x, y, z] = balls.local(face.center);
            let radius = (face.radius * per_length) as f32;
            let rounding = 1e-5 * (1.0 + radius + x.abs() + y.abs() + z.abs());
            for (column, number) in balls.groups[member / WIDTH].iter_mut().zip([x, y, z, radius + rounding]) {
                column[member % WIDTH] = number;
            }
        }
        balls
    }

    #[inline(always)]
    fn local(&self, point: Point) -> [f32; 3] {
        self.scaled(point - self.middle)
    }

    #[inline(always)]
    fn scaled(&self, way: Vector) -> [f32; 3] {
        [(way.x * self.per_length) as f32, (way.y * self.per_length) as f32, (way.z * self.per_length) as f32]
    }

    /// Visits each member for whose centre, as seen from `origin`, and radius `test` holds.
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

    /// Visits the members that may meet a segment in the room.
    #[inline]
    pub(super) fn along(&self, from: Point, to: Point, visit: impl FnMut(usize)) {
        let run = self.scaled(to - from);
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
        let half = self.scaled(aabb.size() * 0.500_01);
        let reach = (1.000_01 * reach * self.per_length) as f32;
        let is_near = |w: [f32; 3], radius: f32| {
            let beyond = |i: usize| if w[i].abs() < half[i] { 0.0 } else { w[i].abs() - half[i] };
            let way = [beyond(0), beyond(1), beyond(2)];
            dot(way, way) <= (radius + reach) * (radius + reach)
        };
        self.select(aabb.center(), is_near, visit);
    }

    /// Visits a member that is near `point`, and then all that may be nearer than the distance that `visit` last gave.
    #[inline]
    pub(super) fn near(&self, point: Point, mut visit: impl FnMut(usize) -> f64) {
        let [a, b, c] = self.local(point);
        // A square's bits sort as it does, and its lowest can hold the member's number.
        let mut keys = [i32::MAX; WIDTH];
        for (group, [x, y, z, _]) in self.groups.iter().enumerate() {
            for i in 0..WIDTH {
                let way = [x[i] - a, y[i] - b, z[i] - c];
                let key = dot(way, way).to_bits() as i32 & 0x7fff_fe00 | (WIDTH * group + i) as i32;
                keys[i] = keys[i].min(key);
            }
        }
        let first = (keys.into_iter().fold(i32::MAX, i32::min) as usize & 0x1ff).min(self.count - 1);
        let reach = (1.000_01 * visit(first) * self.per_length) as f32;
        let is_near = |w: [f32; 3], radius: f32| dot(w, w) <= (radius + reach) * (radius + reach);
        self.select(point, is_near, |member| _ = (member != first).then(|| visit(member)));
    }
}

#[inline(always)]
fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
