//! The faces of a closed mesh in a bounding volume hierarchy, with queries for distance, winding number and rays.

use formwork_core::{Aabb, Arrival, Bvh, Column, Packet, Point, Sample, Side, Vector, parameter::LARGEST};

use super::face::{FaceDistance, MeshFace};
use crate::{
    intersection::{Flat, covering},
    triple::Triple,
};

/// All the faces of a mesh's solid. Unlike a [`LocalSolid`](super::local::LocalSolid), it answers for any point.
#[derive(Debug)]
pub(super) struct IndexedSurface {
    pub(super) faces: Vec<MeshFace>,
    pub(super) bvh: Bvh,
    /// The box around the faces.
    bounds: Aabb,
}

impl IndexedSurface {
    pub(super) fn of(vertices: &[Point], triangles: &[WeldedTriangle]) -> Self {
        let face = |triangle: &WeldedTriangle| {
            MeshFace::new(triangle.corners.each(|i| vertices[i as usize]), triangle.sources)
        };
        Self::new(triangles.iter().map(face).collect())
    }

    pub(super) fn new(faces: Vec<MeshFace>) -> Self {
        let bvh = Bvh::new(faces.iter().map(|face| Aabb::from_points(face.corners)));
        Self { faces, bounds: bvh.bounds(), bvh }
    }

    /// Faces that are nearer to each other than this coincide. The first term is far below any real detail, and the
    /// second covers the rounding of a mesh that is far from the origin.
    pub(super) fn coincidence(&self) -> f64 {
        1e-9 * self.bvh.bounds().size().max() + 64.0 * f64::EPSILON * self.bvh.bounds().magnitude()
    }

    pub(super) fn bounds_at(&self, level: f64) -> Aabb {
        if level > LARGEST { Aabb::EVERYWHERE } else { self.bounds.grown(level) }
    }

    pub(super) fn nearest(&self, point: Point) -> Option<&MeshFace> {
        let cost = |index: usize| FaceDistance::new(&self.faces[index]).distance_squared(point.into());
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

    /// The winding number of the faces whose indices pass `count`. Those faces must form closed shells.
    pub(super) fn winding_of(&self, point: Point, count: impl Fn(usize) -> bool) -> i32 {
        let mut winding = 0;
        let ray = ShearedRay::new(point, Vector::x());
        let ahead = Aabb::new(point, [f64::INFINITY, point.y, point.z]);
        let visit = |index: usize| match ray.intersect(&self.faces[index]) {
            Some(RayCrossing { t, exits }) if t > 0.0 && count(index) => winding += exits,
            _ => {}
        };
        if self.bounds.contains(point) {
            self.bvh.search(|aabb| aabb.overlaps(&ahead), visit);
        }
        winding
    }

    /// Casts `rays` as `Solid::cast` does. `shortcut` may list the crossings in a stretch of a ray, and return the
    /// winding number after them. If it does not, the ray is followed out of the mesh, where the winding number is 0.
    pub(super) fn cast(
        &self,
        rays: &Packet,
        side: Side,
        t: &mut Column,
        shortcut: impl Fn(&ShearedRay, [f64; 2], &mut Vec<RayCrossing>) -> Option<i32>,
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
            let ray = ShearedRay::new(origin, direction);
            crossings.clear();
            let last = shortcut(&ray, [from, rays.far()[lane]], &mut crossings).unwrap_or_else(|| {
                crossings.clear();
                self.bvh.search(
                    |aabb| ray.meets(aabb, from),
                    |index| crossings.extend(ray.intersect(&self.faces[index]).filter(|crossing| crossing.t > from)),
                );
                0
            });
            crossings.sort_unstable_by(|a, b| a.t.total_cmp(&b.t));
            // Counting back from the ray's end gives the winding number at its start.
            let mut winding = crossings.iter().fold(last, |winding, crossing| winding + crossing.exits);
            let found = crossings.iter().try_for_each(|&RayCrossing { t, exits }| {
                winding -= exits;
                arrival.pass(side_of(winding + exits), t)
            });
            t[lane] = found.break_value().unwrap_or_else(|| arrival.stay(side_of(last)));
        }
    }
}

/// A triangle of the mended mesh.
#[derive(Clone, Copy, Debug)]
pub(super) struct WeldedTriangle {
    /// Its vertices after welding.
    pub(super) corners: [u32; 3],
    /// Its vertices in the input mesh.
    pub(super) sources: [u32; 3],
}

impl WeldedTriangle {
    pub(super) fn turn_over(&mut self) {
        self.corners.swap(1, 2);
        self.sources.swap(1, 2);
    }
}

/// Where a ray passes through a face.
#[derive(Clone, Copy)]
pub(super) struct RayCrossing {
    pub(super) t: f64,
    /// 1 if the ray leaves there and -1 if it enters. The winding number falls by this.
    pub(super) exits: i32,
}

/// A ray, with the shear that makes it an axis. Each vertex is sheared alike for all its faces, so the ray cannot slip
/// between two faces (Woop, Benthin and Wald 2013, "Watertight ray/triangle intersection").
pub(super) struct ShearedRay {
    origin: Point,
    direction: Vector,
    reciprocals: Vector,
    axes: [usize; 3],
    shear: [f64; 2],
}

impl ShearedRay {
    #[inline]
    pub(super) fn new(origin: Point, direction: Vector) -> Self {
        let along = direction.iamax();
        let axes = [(along + 1) % 3, (along + 2) % 3, along];
        let shear = [direction[axes[0]] / direction[along], direction[axes[1]] / direction[along]];
        Self { origin, direction, reciprocals: direction.map(f64::recip), axes, shear }
    }

    #[inline]
    pub(super) fn at(&self, t: f64) -> Point {
        self.origin + self.direction * t
    }

    /// Whether the ray may meet `aabb` beyond `from`.
    #[inline(always)]
    fn meets(&self, aabb: &Aabb, from: f64) -> bool {
        let mut enter = from;
        let mut exit = f64::INFINITY;
        for i in 0..3 {
            let [a, b] = [aabb.low()[i], aabb.high()[i]].map(|wall| (wall - self.origin[i]) * self.reciprocals[i]);
            let (near, far) = if self.reciprocals[i] < 0.0 { (b, a) } else { (a, b) };
            // A ray in a wall of the box gives NaN, which sets no limit.
            enter = if near > enter { near } else { enter };
            exit = if far < exit { far } else { exit };
        }
        // The margin covers the rounding of both ends, so that a grazing ray misses no face.
        enter <= exit + 16.0 * f64::EPSILON * exit.abs()
    }

    /// Where the ray's whole line passes through `face`, if that counts toward the winding number.
    #[inline]
    pub(super) fn intersect(&self, face: &MeshFace) -> Option<RayCrossing> {
        let [x, y, z] = self.axes;
        let offsets = face.corners.each(|corner| corner - self.origin);
        let seen @ [a, b, c] =
            offsets.each(|v| Flat { x: v[x] - self.shear[0] * v[z], y: v[y] - self.shear[1] * v[z] });
        let facing = covering(seen, Flat { x: 0.0, y: 0.0 });
        if facing == 0 {
            return None;
        }
        let [u, v, w] = [(b, c), (c, a), (a, b)].each(|(p, q)| (p.x * q.y - p.y * q.x).abs());
        let rise = (v * (offsets[1][z] - offsets[0][z]) + w * (offsets[2][z] - offsets[0][z])) / (u + v + w);
        let depth = offsets[0][z] + if rise.is_finite() { rise } else { 0.0 };
        let exits = if self.reciprocals[z] < 0.0 { -facing } else { facing };
        Some(RayCrossing { t: depth * self.reciprocals[z], exits })
    }
}
