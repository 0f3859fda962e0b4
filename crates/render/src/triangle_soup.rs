//! Pictures of triangles, which need not enclose anything.

use formwork_core::{
    Aabb, Bvh, Column, Enclosure, Interval, Mesh, Packet, ParameterError, Point, Pruned, Region, Sample, Side, Solid,
    Vector,
};
use nalgebra::Matrix3;

use crate::{Camera, Framing, Picture, RenderError, Renderer, Subject, raster::ShadedMesh};

/// Triangles reach this share of their size past their sides, so that no ray slips between two by rounding.
const OVERLAP: f64 = 1e-9;

impl Renderer {
    /// A shaded picture of `mesh`, which may be open: both sides of a triangle look alike. `normals` has one for each
    /// corner of each triangle, and they are blended across it. If it is empty, the triangles are flat.
    ///
    /// ```
    /// use formwork_core::{Mesh, Point};
    ///
    /// let sail = Mesh::new(vec![Point::origin(), Point::new(1.0, 0.0, 0.0), Point::new(0.0, 0.0, 2.0)], vec![[0, 1, 2]])?;
    /// assert!(formwork_render::Renderer::new(32, 32)?.picture_of_mesh(&sail, &[])?.hits() > 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn picture_of_mesh(&self, mesh: &Mesh, normals: &[[Vector; 3]]) -> Result<Picture, RenderError> {
        let count = mesh.triangles().len();
        if !normals.is_empty() && normals.len() != count {
            let requirement = format!("0 or {count}, as for the triangles");
            return Err(
                ParameterError::new("the number of triples of normals", normals.len() as f64, requirement).into()
            );
        }
        let soup = TriangleSoup::new(mesh, normals);
        self.picture(Subject::mesh(&soup, &soup.surface))
    }
}

impl Framing {
    /// As [`camera`](Self::camera), for a picture of `mesh`.
    pub fn camera_for_mesh(&self, mesh: &Mesh, aspect: f64) -> Result<Camera, RenderError> {
        self.camera(&TriangleSoup::new(mesh, &[]), aspect)
    }
}

/// Triangles as a solid, so that they can be framed and cast shadows. The field is the distance to them, and its
/// gradient is their given normal.
#[derive(Debug)]
struct TriangleSoup {
    triangles: Vec<[Point; 3]>,
    surface: ShadedMesh,
    bvh: Bvh,
}

impl TriangleSoup {
    fn new(mesh: &Mesh, normals: &[[Vector; 3]]) -> Self {
        let around = |corners| {
            let aabb = Aabb::from_points(corners);
            aabb.grown(4.0 * OVERLAP * aabb.size().max() + 16.0 * f64::EPSILON * aabb.magnitude())
        };
        let surface = if normals.is_empty() {
            ShadedMesh::flat(mesh.clone())
        } else {
            ShadedMesh::plain(mesh.clone(), normals.to_vec())
        };
        Self { triangles: mesh.corners().collect(), surface, bvh: Bvh::new(mesh.corners().map(around)) }
    }
}

/// Where a line meets a triangle's plane: its parameter, and the barycentric coordinates (Möller and Trumbore 1997,
/// "Fast, minimum storage ray-triangle intersection"). They are not finite if the line misses the plane.
fn intersect_plane([a, b, c]: [Point; 3], origin: Point, direction: Vector) -> (f64, [f64; 3]) {
    let first = b - a;
    let second = c - a;
    let offset = origin - a;
    let p = direction.cross(&second);
    let q = offset.cross(&first);
    let scale = first.dot(&p).recip();
    let u = offset.dot(&p) * scale;
    let v = direction.dot(&q) * scale;
    (second.dot(&q) * scale, [1.0 - u - v, u, v])
}

/// The distance to a triangle, and the barycentric coordinates of its nearest point.
fn nearest(corners @ [a, b, c]: [Point; 3], point: Point) -> (f64, [f64; 3]) {
    let normal = (b - a).cross(&(c - a));
    let (t, weights) = intersect_plane(corners, point, normal);
    if weights.iter().all(|&weight| weight >= 0.0) {
        return (t.abs() * normal.norm(), weights);
    }
    let on_side = |from: usize| {
        let to = (from + 1) % 3;
        let mut weights = [0.0; 3];
        let side = corners[to] - corners[from];
        let offset = point - corners[from];
        weights[to] = (offset.dot(&side) / side.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        weights[from] = 1.0 - weights[to];
        ((offset - side * weights[to]).norm(), weights)
    };
    [on_side(1), on_side(2)].into_iter().fold(on_side(0), |best, next| if next.0 < best.0 { next } else { best })
}

impl Solid for TriangleSoup {
    fn value(&self, point: Point) -> f64 {
        self.sample(point).value
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.prune(&Region::from(*region), Interval::ALL).enclosure.values()
    }

    fn sample(&self, point: Point) -> Sample {
        let bound = |aabb: &Aabb| aabb.distance_squared(point).sqrt();
        let Some((index, value)) = self.bvh.nearest(f64::INFINITY, bound, |i| nearest(self.triangles[i], point).0)
        else {
            return Sample { value: f64::MAX, gradient: Vector::zeros() };
        };
        let weights = nearest(self.triangles[index], point).1;
        Sample { value, gradient: (0..3).map(|k| self.surface.normals[index][k] * weights[k]).sum() }
    }

    fn prune(&self, region: &Region, _: Interval) -> Pruned {
        Enclosure::new(Interval::around(self.value(region.center()), region.radius()).max(Interval::ZERO)).into()
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.bvh.bounds().grown(level)
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        Aabb::from_points(self.triangles.iter().flatten().map(|corner| linear * corner)).grown(level * linear.norm())
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        for lane in 0..rays.len() {
            let (origin, direction) = rays.get(lane);
            let start = t[lane];
            let far = rays.far()[lane];
            let entry = |aabb: &Aabb| {
                aabb.clip(origin, direction).filter(|span| span.high() >= start).map_or(f64::INFINITY, Interval::low)
            };
            let hit = |index: usize| {
                let (t, weights) = intersect_plane(self.triangles[index], origin, direction);
                if t >= start && weights.iter().all(|&weight| weight >= -OVERLAP) { t } else { f64::INFINITY }
            };
            t[lane] = match side {
                _ if start >= far => f64::INFINITY,
                Side::Inside => self.bvh.nearest(far, entry, hit).map_or(f64::INFINITY, |found| found.1),
                Side::Outside => start,
            };
        }
    }
}
