//! The mesher of Decaudin and Gagalowicz: a tetrahedron that is projected from the centre and refined.
//!
//! The paper takes the sharp edges from its parts' meshes. Here they are found by the jumps of the normal.

mod triangulation;

use std::collections::BinaryHeap;

use formwork_core::{Mesh, Point, Sample, Vector, nalgebra::Matrix3};
use triangulation::SphericalTriangulation;

use crate::{FusionError, field::Field};

/// Edges that span more than this angle at the centre are always split. A wider angle lets a bump hide between the
/// samples, and a narrower one adds triangles to flat faces.
const WIDEST: f64 = 0.3;
/// Normals that are further apart than this across no distance make a crease. It is about 3°.
const CREASE: f64 = 0.05;
/// How far inside an edge or a face, as a share of it, the normals by its corners are taken.
const INSET: f64 = 1e-3;
const MOST_VERTICES: usize = 1 << 22;

/// A point of the surface.
#[derive(Clone, Copy)]
struct SurfaceSample {
    point: Point,
    normal: Vector,
}

struct Refiner<'a> {
    field: &'a Field,
    tolerance: f64,
    /// Whether coordinates are rounded to f32, so that the mesh is sound in an STL file too.
    is_single: bool,
}

pub(crate) fn mesh(field: &Field, tolerance: f64) -> Result<Mesh, FusionError> {
    let center = field.space.center;
    let is_single = 64.0 * f64::from(f32::EPSILON) * (center.coords.amax() + field.space.size) < tolerance;
    let refiner = Refiner { field, tolerance, is_single };
    // The corners are askew, so that no edge runs along a crease of an upright part by chance.
    let ways = [[1.0, 0.9, 1.1], [1.2, -1.0, -0.9], [-0.9, 1.1, -1.0], [-1.0, -1.2, 0.95]];
    let [a, b, c, d] = ways.map(|way| {
        refiner.project(center + Vector::from(way) * field.unit).map(|sample| refiner.rounded(sample.point))
    });
    let failure = |near: Point| FusionError::OutOfTolerance { tolerance, near };
    let mut triangulation = SphericalTriangulation::tetrahedron(center, [a?, b?, c?, d?]).ok_or(failure(center))?;
    let mut edges = EdgeQueue::default();
    triangulation.faces().into_iter().for_each(|face| edges.add_around(&triangulation, &face));
    let mut faces = Vec::new();
    loop {
        let (point, rim, inner) = if let Some((_, [a, b])) = edges.0.pop() {
            let Some(c) = triangulation.apex([a, b]) else { continue };
            let Some(d) = triangulation.apex([b, a]) else { continue };
            faces.extend([[a, b, c], [b, a, d]]);
            let Some(point) = refiner.edge_split_point([a, b].map(|i| triangulation.point(i)))? else { continue };
            (point, vec![a, d, b, c], Some([a, b]))
        } else if let Some(face @ [a, b, c]) = faces.pop() {
            let is_there = triangulation.apex([a, b]) == Some(c);
            let found = if is_there { refiner.face_split_point(&triangulation, face)? } else { None };
            let Some((point, face)) = found else { continue };
            (point, face.to_vec(), None)
        } else {
            break;
        };
        if triangulation.points.len() >= MOST_VERTICES {
            return Err(failure(point));
        }
        if triangulation.points.len() % 4096 == 0 {
            // The tables of edges and faces double as they grow, and then take 300 bytes more for each vertex.
            formwork_core::memory::check("a mesh of this tolerance", 300.0 * triangulation.points.len() as f64)?;
        }
        // Insertion fails if rounding puts the point on the wrong side of a sliver. So thin a face needs no split.
        if let Some(new) = triangulation.insert(refiner.rounded(point), &rim, inner) {
            refiner.flip_edges_around(&mut triangulation, new, &rim, &mut edges)?;
        }
    }
    let faces = triangulation.faces();
    Mesh::new(triangulation.points, faces).map_err(|_| failure(center))
}

/// The edges that are yet to be tested, longest first.
#[derive(Default)]
struct EdgeQueue(BinaryHeap<(u64, [u32; 2])>);

impl EdgeQueue {
    fn add(&mut self, triangulation: &SphericalTriangulation, [a, b]: [u32; 2]) {
        self.0.push(((triangulation.point(a) - triangulation.point(b)).norm_squared().to_bits(), [a, b]));
    }

    fn add_around(&mut self, triangulation: &SphericalTriangulation, rim: &[u32]) {
        (0..rim.len()).for_each(|i| self.add(triangulation, [rim[i], rim[(i + 1) % rim.len()]]));
    }
}

impl Refiner<'_> {
    fn rounded(&self, point: Point) -> Point {
        if self.is_single { point.map(|x| f64::from(x as f32)) } else { point }
    }

    /// The surface on the ray through `toward`.
    fn project(&self, toward: Point) -> Result<SurfaceSample, FusionError> {
        let Field { space, terms, .. } = self.field;
        let (_, u) = space.polar(toward.into());
        // From beyond both parts, every count is that of the whole ray.
        let far = 4.0 * space.size;
        let mut mass = Sample::default();
        let mut kept = 0.0;
        for term in terms {
            let part = term.mass(space, (far, u));
            mass.value += term.weight * part.value;
            mass.gradient += term.weight * part.gradient;
            kept += term.weight.max(0.0) * part.value;
        }
        if mass.value <= 1e-9 * kept {
            return Err(FusionError::NoSurface { direction: u.into() });
        }
        let normal = (Vector::from(u) - mass.gradient * (far / (3.0 * mass.value))).normalize();
        Ok(SurfaceSample { point: space.along(u, space.radius(mass.value)).into(), normal })
    }

    /// The point at which to split an edge, if it needs that.
    fn edge_split_point(&self, [a, b]: [Point; 2]) -> Result<Option<Point>, FusionError> {
        let at = |share: f64| self.project(a + (b - a) * share);
        let center = self.field.space.center;
        let [from, to] = [a, b].map(|end| (end - center).normalize());
        if (to - from).norm() > WIDEST {
            return Ok(Some(self.project(center + (from + to) * self.field.unit)?.point));
        }
        let miss = |sample: &SurfaceSample| {
            (sample.point - a - (b - a) * ((sample.point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0))
                .norm()
        };
        let middle = at(0.5)?;
        // Bisection follows the half in which the normal turns more. On a smooth surface the turn soon fades.
        let mut ends = [(INSET, at(INSET)?), (1.0 - INSET, at(1.0 - INSET)?)];
        let mut crease = None;
        for _ in 0..24 {
            crease = None;
            if (ends[0].1.normal - ends[1].1.normal).norm() < CREASE {
                break;
            }
            let share = (ends[0].0 + ends[1].0) / 2.0;
            let sample = at(share)?;
            let turns = ends.map(|end| (end.1.normal - sample.normal).norm());
            ends[usize::from(turns[0] > turns[1])] = (share, sample);
            crease = Some(sample);
        }
        // An edge across a crease is split at a far smaller error, or the crease would look chipped.
        let is_chipped = |sample: &SurfaceSample| {
            miss(sample) > self.tolerance / 16.0 && is_across(ends.map(|end| end.1.normal), b - a)
        };
        let crease = crease.filter(|sample| miss(sample) > self.tolerance || is_chipped(sample));
        Ok(crease.or((miss(&middle) > self.tolerance).then_some(middle)).map(|sample| sample.point))
    }

    /// A point at which to split `face` or one near it, if there is need, and that face.
    fn face_split_point(
        &self,
        triangulation: &SphericalTriangulation,
        face: [u32; 3],
    ) -> Result<Option<(Point, [u32; 3])>, FusionError> {
        let corners @ [a, b, c] = face.map(|vertex| triangulation.point(vertex));
        let miss = |&(point, face): &(Point, [u32; 3])| {
            let [a, b, c] = face.map(|vertex| triangulation.point(vertex));
            (b - a).cross(&(c - a)).normalize().dot(&(point - a)).abs()
        };
        let middle = a + ((b - a) + (c - a)) / 3.0;
        let corner = self.corner(corners, middle)?.and_then(|point| Some((point, triangulation.locate(point, face)?)));
        let bulge = Some((self.project(middle)?.point, face)).filter(|found| miss(found) > self.tolerance);
        Ok(corner.filter(|found| miss(found) > self.tolerance / 16.0).or(bulge))
    }

    /// A corner of the surface, where the tangent planes of the face with these `ends` meet (Kobbelt et al. 2001).
    /// They are taken ever nearer to it, so on a smooth surface they run together, and there is none.
    fn corner(&self, ends: [Point; 3], middle: Point) -> Result<Option<Point>, FusionError> {
        // A face that cuts a corner off has its ends on the creases, and the middles of its sides on the three sheets.
        let sides = [0, 1, 2].map(|i| ends[i] + (ends[(i + 1) % 3] - ends[i]) / 2.0);
        let [ends_within, sides_within] = [ends, sides].map(|all| all.map(|place| place + (middle - place) * INSET));
        let mut samples = Vec::new();
        for place in ends_within.into_iter().chain(sides_within) {
            samples.push(self.project(place)?);
        }
        let triples = (0..6).flat_map(|i| (0..i).flat_map(move |j| (0..j).map(move |k| [i, j, k])));
        let spread =
            |&[i, j, k]: &[usize; 3]| samples[i].normal.cross(&samples[j].normal).dot(&samples[k].normal).abs();
        let widest = triples.max_by(|a, b| spread(a).total_cmp(&spread(b))).unwrap_or_default();
        let mut samples = widest.map(|i| samples[i]);
        let mut corner = middle;
        let reach = 2.0 * ends.iter().map(|end| (end - middle).norm()).fold(0.0, f64::max);
        for round in 0..4 {
            for sample in samples.iter_mut().filter(|_| round > 0) {
                *sample = self.project(corner + (sample.point - corner) * 0.25)?;
            }
            let planes = Matrix3::from_rows(&samples.map(|sample| sample.normal.transpose()));
            let heights = Vector::from(samples.map(|sample| sample.normal.dot(&(sample.point - middle))));
            let inverse = planes.try_inverse().filter(|_| planes.determinant().abs() > CREASE * CREASE);
            let Some(way) = inverse.map(|inverse| inverse * heights).filter(|way| way.norm() < reach) else {
                return Ok(None);
            };
            corner = self.project(middle + way)?.point;
        }
        Ok(Some(corner))
    }

    /// Flips the edges around a `new` vertex where that shortens them and costs no accuracy, and queues what is new.
    fn flip_edges_around(
        &self,
        triangulation: &mut SphericalTriangulation,
        new: u32,
        rim: &[u32],
        edges: &mut EdgeQueue,
    ) -> Result<(), FusionError> {
        let mut open = Vec::from_iter((0..rim.len()).map(|i| [rim[i], rim[(i + 1) % rim.len()]]));
        rim.iter().for_each(|&corner| edges.add(triangulation, [corner, new]));
        while let Some([a, b]) = open.pop() {
            let Some(far) = triangulation.apex([b, a]) else { continue };
            let [p, q, r, s] = [a, b, new, far].map(|vertex| triangulation.point(vertex));
            let is_shorter = (r - s).norm() < (p - q).norm();
            let is_harmless = || {
                Ok::<_, FusionError>(
                    self.edge_split_point([r, s])?.is_none() || self.edge_split_point([p, q])?.is_some(),
                )
            };
            if is_shorter && is_harmless()? && triangulation.flip([a, b], [new, far]) {
                edges.add(triangulation, [new, far]);
                open.extend([[a, far], [far, b]]);
            }
        }
        Ok(())
    }
}

/// Whether an edge that runs `along` passes across the crease between two normals, and does not follow it.
fn is_across([a, b]: [Vector; 2], along: Vector) -> bool {
    a.cross(&b).normalize().dot(&along.normalize()).abs() < 0.98
}
