//! The faces of a closed mesh in a hierarchy, and the queries that hold anywhere.

use formwork_core::{Aabb, Arrival, Bvh, Column, Packet, Point, Sample, Side, Vector, parameter::LARGEST};

use super::face::{Face, Outline};
use crate::{
    intersection::{Flat, covering},
    triple::Triple,
};

#[derive(Debug)]
pub(super) struct Surface {
    pub(super) faces: Vec<Face>,
    pub(super) bvh: Bvh,
    /// The box around the faces that show.
    bounds: Aabb,
}

impl Surface {
    pub(super) fn of(vertices: &[Point], triangles: &[Triangle]) -> Self {
        let face = |triangle: &Triangle| Face::new(triangle.corners.each(|i| vertices[i as usize]), triangle.sources);
        Self::new(triangles.iter().map(face).collect())
    }

    pub(super) fn new(faces: Vec<Face>) -> Self {
        let bvh = Bvh::new(faces.iter().map(|face| Aabb::from_points(face.corners)));
        Self { faces, bvh, bounds: Aabb::EMPTY }.with_new_bounds()
    }

    pub(super) fn with_new_bounds(self) -> Self {
        Self { bounds: Aabb::from_points(self.shown().flat_map(|face| face.corners)), ..self }
    }

    pub(super) fn shown(&self) -> impl Iterator<Item = &Face> + Clone {
        self.faces.iter().filter(|face| face.shows)
    }

    /// Faces that are nearer to each other than this coincide.
    pub(super) fn coincidence(&self) -> f64 {
        1e-9 * self.bvh.bounds().size().max() + 64.0 * f64::EPSILON * self.bvh.bounds().magnitude()
    }

    pub(super) fn bounds_at(&self, level: f64) -> Aabb {
        if level > LARGEST { Aabb::EVERYWHERE } else { self.bounds.grown(level) }
    }

    pub(super) fn nearest(&self, point: Point) -> Option<&Face> {
        let cost = |index: usize| match &self.faces[index] {
            face if face.shows => Outline::new(face).distance_squared(point.into()),
            _ => f64::INFINITY,
        };
        let (index, _) = self.bvh.nearest(f64::INFINITY, |aabb| aabb.distance_squared(point), cost)?;
        Some(&self.faces[index])
    }

    /// The field is [`LARGEST`] where there is no surface to be near.
    pub(super) fn sample(&self, point: Point) -> Sample {
        let nowhere = Sample { value: LARGEST, gradient: Vector::zeros() };
        self.nearest(point).map_or(nowhere, |face| face.sample(face.offset(point), self.winding(point) != 0))
    }

    pub(super) fn winding(&self, point: Point) -> i32 {
        self.winding_of(point, |_| true)
    }

    /// The winding number of the faces whose indices `count`, which must be closed by themselves.
    pub(super) fn winding_of(&self, point: Point, count: impl Fn(usize) -> bool) -> i32 {
        let mut winding = 0;
        let line = Line::new(point, Vector::x());
        let ahead = Aabb::new(point, [f64::INFINITY, point.y, point.z]);
        let visit = |index: usize| match line.pierce(&self.faces[index]) {
            Some((t, exits)) if t > 0.0 && count(index) => winding += exits,
            _ => {}
        };
        if self.bounds.contains(point) {
            self.bvh.search(|aabb| aabb.overlaps(&ahead), visit);
        }
        winding
    }

    /// `shortcut` may list the crossings in a stretch of a line, and give the winding number after them. Otherwise the
    /// line is followed out of the mesh, where that is 0.
    pub(super) fn cast(
        &self,
        rays: &Packet,
        side: Side,
        t: &mut Column,
        shortcut: impl Fn(&Line, [f64; 2], &mut Vec<(f64, i32)>) -> Option<i32>,
    ) {
        let mut crossings = Vec::new();
        for lane in 0..rays.len() {
            let (origin, direction) = rays.get(lane);
            let from = t[lane].max(-f64::MAX);
            let mut arrival = Arrival::new(rays, lane, side, from);
            let side_of = |winding: i32| if winding == 0 { Side::Outside } else { Side::Inside };
            if from >= rays.far()[lane] || direction == Vector::zeros() {
                t[lane] = arrival.stay(side_of(self.winding(origin)));
                continue;
            }
            let line = Line::new(origin, direction);
            crossings.clear();
            let last = shortcut(&line, [from, rays.far()[lane]], &mut crossings).unwrap_or_else(|| {
                crossings.clear();
                self.bvh.search(
                    |aabb| line.meets(aabb, from),
                    |index| crossings.extend(line.pierce(&self.faces[index]).filter(|crossing| crossing.0 > from)),
                );
                0
            });
            crossings.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut winding = crossings.iter().fold(last, |winding, crossing| winding + crossing.1);
            let found = crossings.iter().try_for_each(|&(t, exits)| {
                winding -= exits;
                arrival.pass(side_of(winding + exits), t)
            });
            t[lane] = found.break_value().unwrap_or_else(|| arrival.stay(side_of(last)));
        }
    }
}

/// A triangle of the mended mesh.
#[derive(Clone, Copy, Debug)]
pub(super) struct Triangle {
    /// Its vertices after welding, and those that were given.
    pub(super) corners: [u32; 3],
    pub(super) sources: [u32; 3],
}

impl Triangle {
    pub(super) fn turn_over(&mut self) {
        self.corners.swap(1, 2);
        self.sources.swap(1, 2);
    }
}

/// A line, with the shear that makes it an axis. Each vertex is sheared alike for all its faces, so the line passes
/// between none (Woop, Benthin and Wald 2013, "Watertight ray/triangle intersection").
pub(super) struct Line {
    origin: Point,
    direction: Vector,
    reciprocals: Vector,
    axes: [usize; 3],
    shear: [f64; 2],
}

impl Line {
    #[inline]
    fn new(origin: Point, direction: Vector) -> Self {
        let along = direction.iamax();
        let axes = [(along + 1) % 3, (along + 2) % 3, along];
        let shear = [direction[axes[0]] / direction[along], direction[axes[1]] / direction[along]];
        Self { origin, direction, reciprocals: direction.map(f64::recip), axes, shear }
    }

    #[inline]
    pub(super) fn at(&self, t: f64) -> Point {
        self.origin + self.direction * t
    }

    /// Whether the line may meet `aabb` beyond `from`.
    #[inline(always)]
    fn meets(&self, aabb: &Aabb, from: f64) -> bool {
        let mut enter = from;
        let mut exit = f64::INFINITY;
        for i in 0..3 {
            let [a, b] = [aabb.low()[i], aabb.high()[i]].map(|wall| (wall - self.origin[i]) * self.reciprocals[i]);
            let (near, far) = if self.reciprocals[i] < 0.0 { (b, a) } else { (a, b) };
            // A line in a wall gives NaN, which sets no limit.
            enter = if near > enter { near } else { enter };
            exit = if far < exit { far } else { exit };
        }
        enter <= exit + 16.0 * f64::EPSILON * exit.abs()
    }

    /// Where the line passes through `face`, with 1 if it leaves there and -1 if it enters.
    #[inline]
    pub(super) fn pierce(&self, face: &Face) -> Option<(f64, i32)> {
        let [x, y, z] = self.axes;
        let offsets = face.corners.each(|corner| corner - self.origin);
        let seen @ [a, b, c] =
            offsets.each(|v| Flat { x: v[x] - self.shear[0] * v[z], y: v[y] - self.shear[1] * v[z] });
        let facing = covering(seen, Flat { x: 0.0, y: 0.0 });
        if facing == 0 || !face.winds {
            return None;
        }
        let [u, v, w] = [(b, c), (c, a), (a, b)].each(|(p, q)| (p.x * q.y - p.y * q.x).abs());
        let rise = (v * (offsets[1][z] - offsets[0][z]) + w * (offsets[2][z] - offsets[0][z])) / (u + v + w);
        let depth = offsets[0][z] + if rise.is_finite() { rise } else { 0.0 };
        Some((depth * self.reciprocals[z], if self.reciprocals[z] < 0.0 { -facing } else { facing }))
    }
}
