//! Smooths a sound mesh, and pins the vertices around any defect that this makes, until there is none.

use formwork_core::{Aabb, Bvh, Mesh, Point, Progress, Vector, parallel};

use super::Shells;
use crate::{
    adjacency::{Buckets, Fans, next_corner},
    proximity::Frame,
    soundness::{defects, inside_out},
    triple::Triple,
};

/// Taubin's λ and μ: a step toward the mean of the neighbours, and a longer one back.
const STEPS: [f64; 2] = [0.5, -0.53];
/// After this many rounds the pinned patches double in width with each, so that the rounds end.
const CAREFUL_ROUNDS: u32 = 8;
const MOST_ROUNDS: u32 = 20;
const VERTICES_PER_JOB: usize = 8192;

struct Smoother<'a> {
    mesh: &'a Mesh,
    shells: Shells<'a>,
    volumes: Vec<f64>,
    /// The corners at each vertex.
    corners: Buckets,
    /// The share of its move that each vertex makes.
    freedoms: Vec<f64>,
}

/// `mesh` is sound and welded.
pub(super) fn smoothed(mesh: &Mesh, passes: u8) -> Mesh {
    let homes = mesh.vertices();
    let shells = Shells::new(mesh);
    let corners = Buckets::new(homes.len(), mesh.triangles().as_flattened());
    let freedoms = corners.iter().map(|corners| if corners.is_empty() { 0.0 } else { 1.0 }).collect();
    let mut smoother = Smoother { mesh, volumes: shells.volumes(homes), shells, corners, freedoms };
    let mut targets = homes.to_vec();
    for _ in 0..passes {
        targets = STEPS.into_iter().fold(targets, |points, step| smoother.relaxed(&points, step));
        // Without this in each pass, a speck would shrink to a point.
        smoother.inflate(&mut targets);
    }
    let is_single = homes.iter().flat_map(|home| home.iter()).all(|&x| f64::from(x as f32) == x);
    for round in 0..MOST_ROUNDS {
        let mut points = smoother.toward(&targets);
        if is_single {
            points.iter_mut().for_each(|point| *point = point.map(|x| f64::from(x as f32)));
        }
        let Ok(moved) = Mesh::new(points, mesh.triangles().to_vec()) else { break };
        let culprits = smoother.culprits(&moved);
        if culprits.is_empty() {
            return moved;
        }
        smoother.pin(culprits, 1 << round.saturating_sub(CAREFUL_ROUNDS));
    }
    mesh.clone()
}

impl Smoother<'_> {
    /// The neighbours of `vertex`, as the two other corners of each of its triangles.
    #[inline(always)]
    fn ring(&self, vertex: usize) -> impl ExactSizeIterator<Item = [usize; 2]> {
        let vertices = self.mesh.triangles().as_flattened();
        self.corners.get(vertex).iter().map(|&corner| {
            let next = next_corner(corner as usize);
            [vertices[next] as usize, vertices[next_corner(next)] as usize]
        })
    }

    fn for_each_vertex<T: Clone + Send>(&self, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let count = self.freedoms.len();
        let job = |first: usize| Vec::from_iter((first..count.min(first + VERTICES_PER_JOB)).map(&work));
        parallel::map((0..count).step_by(VERTICES_PER_JOB), job).concat()
    }

    /// `points`, each moved by `step` of the way to the mean of its neighbours.
    fn relaxed(&self, points: &[Point], step: f64) -> Vec<Point> {
        self.for_each_vertex(|vertex| {
            let ring = self.ring(vertex);
            let share = step / ring.len().max(1) as f64;
            points[vertex] + share * ring.map(|[next, _]| points[next] - points[vertex]).sum::<Vector>()
        })
    }

    /// One Newton step for each shell's volume, which moves its free vertices along their normals. It gives the share by
    /// which each volume was wrong before.
    fn inflate(&self, points: &mut [Point]) -> Vec<f64> {
        // Six times the derivative of the volume by each vertex.
        let gradients = self.for_each_vertex(|vertex| {
            self.ring(vertex)
                .map(|[b, c]| (points[b] - points[vertex]).cross(&(points[c] - points[vertex])))
                .sum::<Vector>()
        });
        let free = || (0..gradients.len()).filter(|&vertex| self.freedoms[vertex] > 0.0);
        let shell = |vertex: usize| self.shells.of_vertex[vertex] as usize;
        let mut rates = vec![0.0; self.volumes.len()];
        free().for_each(|vertex| rates[shell(vertex)] += self.freedoms[vertex] * gradients[vertex].norm());
        let lacks = Vec::from_iter(self.volumes.iter().zip(self.shells.volumes(points)).map(|(old, new)| old - new));
        for vertex in free() {
            if let Some(normal) = gradients[vertex].try_normalize(0.0) {
                points[vertex] += normal * (self.freedoms[vertex] * lacks[shell(vertex)] / rates[shell(vertex)]);
            }
        }
        lacks.iter().zip(&self.volumes).map(|(lack, volume)| (lack / volume).abs()).collect()
    }

    /// The vertices, as far toward `targets` as they are free to go, with the old volumes. A shell that cannot get its volume
    /// back stays where it was.
    fn toward(&self, targets: &[Point]) -> Vec<Point> {
        const MOST_STEPS: usize = 8;
        /// A Newton step from this share of a volume leaves about its square.
        const CLOSE: f64 = 1e-6;
        let homes = self.mesh.vertices();
        let mut points = self.for_each_vertex(|i| homes[i] + (targets[i] - homes[i]) * self.freedoms[i]);
        let mut misses = Vec::new();
        for _ in 0..MOST_STEPS {
            misses = self.inflate(&mut points);
            if misses.iter().all(|&miss| miss < CLOSE) {
                break;
            }
        }
        let is_kept =
            |vertex: usize| self.freedoms[vertex] > 0.0 && misses[self.shells.of_vertex[vertex] as usize] < CLOSE;
        self.for_each_vertex(|vertex| if is_kept(vertex) { points[vertex] } else { homes[vertex] })
    }

    /// The vertices of triangles that are flat or touch. If there are none, those around any shell that is on the wrong side
    /// of another.
    fn culprits(&self, moved: &Mesh) -> Vec<usize> {
        let triangles = moved.triangles();
        let fans = Fans::new(moved.vertices().len(), triangles);
        // Nobody else has this handle, so the search is never cancelled.
        let found =
            defects(moved.vertices(), triangles, &fans, Frame::default(), &Progress::default()).map(|(_, found)| found);
        let touching = found.into_iter().flatten().flatten().flat_map(|triangle| triangles[triangle]);
        let mut culprits = Vec::from_iter(touching.map(|vertex| vertex as usize));
        if !culprits.is_empty() {
            return culprits;
        }
        let inverted = inside_out(moved, &self.shells.labels);
        let swept = |triangle: &[u32; 3]| {
            let [old, new] = [self.mesh, moved].map(|mesh| triangle.each(|vertex| mesh.vertices()[vertex as usize]));
            Aabb::from_points(old.into_iter().chain(new))
        };
        let strays = triangles.iter().zip(&self.shells.labels).filter(|(_, label)| inverted[**label as usize]);
        let strays = Bvh::new(strays.map(|(triangle, _)| swept(triangle)));
        for triangle in triangles.iter().filter(|_| inverted.contains(&true)) {
            let aabb = swept(triangle);
            strays.search(|other| other.overlaps(&aabb), |_| culprits.extend(triangle.each(|vertex| vertex as usize)));
        }
        culprits
    }

    /// Pins the vertices that are fewer than `width` edges from one of `front`, and holds back the next ones by half.
    fn pin(&mut self, mut front: Vec<usize>, width: usize) {
        let mut is_reached = vec![false; self.freedoms.len()];
        for distance in 0..=width {
            front.retain(|&vertex| !std::mem::replace(&mut is_reached[vertex], true));
            front.iter().for_each(|&vertex| self.freedoms[vertex] *= if distance < width { 0.0 } else { 0.5 });
            front = front.iter().flat_map(|&vertex| self.ring(vertex)).map(|[next, _]| next).collect();
        }
    }
}
