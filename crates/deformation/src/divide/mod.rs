//! Divides faces until they stay flat enough under a map. The mesher shares this, and it is no part of the public API.
//!
//! Faces are first sliced by planes across the axes. Both sides of a wall are cut by the same planes, so they bend alike.
//! The few edges that still stray are then halved.

mod pieces;

use std::collections::{HashMap, HashSet};

use formwork_core::{Aabb, Mesh, Point, Vector, parallel, parameter};
pub use pieces::split_triangle;
use pieces::{Pieces, edge_key, edges_of};

use crate::{DeformError, Deformation};

/// Under a quadratic map, the middle of a triangle strays by at most 4/3 of what its edges do.
const EDGE_SHARE: f64 = 0.75;
/// Slices are made for this much less than the tolerance, so that one more step is seldom needed.
const SPARE: f64 = 1.05;
/// The number of slices along an axis grows by a factor in this range at each step.
const GROWTH: [f64; 2] = [1.25, 4.0];
/// Once the edges that stray are no more than this share of the triangles, they are halved one by one.
const FEW_STRAY: f64 = 0.125;
/// A small dent in a large face takes two rounds for each halving of its triangles.
const MAX_HALVINGS: usize = 40;
/// After this many rounds, a triangle with an edge that strays has all three halved. Across a kink, as at the face of a
/// lattice's box, halving that edge alone can make another as long for ever.
const SPARING_HALVINGS: usize = 8;
/// This many of the edges that stray choose the axis to slice.
const VOTERS: usize = 32;
/// The triangles in one parallel job.
const TRIANGLES_PER_JOB: usize = 4096;
/// The spacing of the probes within large triangles is in this range, as a share of the surface's size.
const PROBE_SPACING: [f64; 2] = [1.0 / 256.0, 1.0 / 32.0];

/// See [`Deformation::map_mesh`].
pub(crate) fn map_mesh(map: &(dyn Deformation + Sync), mesh: &Mesh, tolerance: f64) -> Result<Mesh, DeformError> {
    /// These take about a gigabyte.
    const MOST_ADDED: usize = 1 << 23;
    /// The vertices that tell whether the map mirrors.
    const SAMPLES: usize = 64;
    let divider = Divider {
        map: &|point| map.map_point(point),
        feature_size: map.feature_size(),
        tolerance: parameter::positive("tolerance", tolerance)?,
        most: mesh.triangles().len() + MOST_ADDED,
        is_closed: false,
    };
    let polygons = Vec::from_iter(mesh.triangles().iter().map(|triangle| triangle.to_vec()));
    let Divided { images, mut triangles, .. } = divider.divide(mesh.vertices(), &polygons)?;
    let samples = mesh.vertices().iter().step_by(mesh.vertices().len() / SAMPLES + 1);
    if samples.map(|&vertex| map.jacobian(vertex).determinant()).sum::<f64>() < 0.0 {
        triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    Ok(Mesh::new(images, triangles).expect("the images are finite, and the triangles index them"))
}

/// A map, and how finely to follow it.
#[derive(Clone, Copy)]
pub struct Divider<'a> {
    /// Where each point goes.
    pub map: &'a (dyn Fn(Point) -> Point + Sync),
    /// See [`Deformation::feature_size`].
    pub feature_size: f64,
    /// How far a triangle may be from its true image.
    pub tolerance: f64,
    /// The most triangles.
    pub most: usize,
    /// Whether each edge runs both ways, so that one way need not be measured.
    pub is_closed: bool,
}

impl std::fmt::Debug for Divider<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Divider").field("tolerance", &self.tolerance).finish_non_exhaustive()
    }
}

/// The image of a surface.
#[derive(Debug)]
pub struct Divided {
    /// The images of the given vertices, and then of the new ones.
    pub images: Vec<Point>,
    /// For each image, a given vertex of the same face.
    pub origins: Vec<u32>,
    /// Indices of images.
    pub triangles: Vec<[u32; 3]>,
}

/// An edge's error, and its ends.
type Stray = (f64, [u32; 2]);

/// Triangles before and after the map.
struct Surface {
    pieces: Pieces,
    images: Vec<Point>,
    triangles: Vec<[u32; 3]>,
}

impl Divider<'_> {
    /// The image of the convex `polygons`.
    pub fn divide(&self, vertices: &[Point], polygons: &[Vec<u32>]) -> Result<Divided, DeformError> {
        let bounds = Aabb::from_points(vertices.iter().copied());
        let [finest, coarsest] = PROBE_SPACING.map(|share| share * bounds.size().max());
        let spacing = (0.5 * self.feature_size).min(coarsest).max(finest);
        let (mut surface, mut stray) = self.sliced(vertices, polygons, &bounds)?;
        let mut changed = surface.triangles.clone();
        for round in 0..MAX_HALVINGS {
            let mut edges = Vec::from_iter(stray.iter().map(|stray| stray.1));
            let keys = HashSet::<_>::from_iter(edges.iter().copied().map(edge_key));
            let holds_stray = |triangle| edges_of(triangle).iter().any(|&side| keys.contains(&edge_key(side)));
            if round >= SPARING_HALVINGS {
                edges.extend(changed.iter().copied().filter(|&triangle| holds_stray(triangle)).flat_map(edges_of));
            }
            // A triangle that is split anyway has its pieces probed in the next round.
            let dented = self.dented(&surface, &changed, spacing)?;
            edges.extend(dented.into_iter().filter(|&triangle| !holds_stray(triangle)).flat_map(edges_of));
            if edges.is_empty() {
                let Surface { pieces, images, triangles } = surface;
                return Ok(Divided { images, origins: pieces.origins, triangles });
            }
            changed = self.halve(&mut surface, &edges)?;
            stray = self.stray_edges(&surface, &changed)?;
        }
        Err(self.too_fine())
    }

    fn too_fine(&self) -> DeformError {
        DeformError::TooFine { tolerance: self.tolerance, most: self.most }
    }

    fn image(&self, point: Point) -> Result<Point, DeformError> {
        let image = (self.map)(point);
        if image.iter().all(|x| x.is_finite()) { Ok(image) } else { Err(DeformError::NotFinite { point }) }
    }

    /// Slices the polygons ever more finely, until few edges stray. It gives those too.
    fn sliced(
        &self,
        vertices: &[Point],
        polygons: &[Vec<u32>],
        bounds: &Aabb,
    ) -> Result<(Surface, Vec<Stray>), DeformError> {
        let mut counts = [1.0f64; 3];
        loop {
            let mut pieces = Pieces::new(vertices, polygons);
            for axis in 0..3 {
                let spacing = bounds.size()[axis] / counts[axis];
                pieces.slice(axis, bounds.low()[axis], spacing, self.most).ok_or_else(|| self.too_fine())?;
            }
            let images = in_parallel(&pieces.vertices, |point, images| self.image(point).map(|it| images.push(it)))?;
            let surface = Surface { triangles: pieces.triangles(&images), pieces, images };
            if surface.triangles.len() > self.most {
                return Err(self.too_fine());
            }
            let mut stray = self.stray_edges(&surface, &surface.triangles)?;
            if stray.len() as f64 <= FEW_STRAY * surface.triangles.len() as f64 {
                return Ok((surface, stray));
            }
            // The worse half of the edges decides, since a few that are left over cost little.
            stray.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            let mut votes = Vector::zeros();
            for (_, edge) in stray[..stray.len().div_ceil(2)].iter().step_by(stray.len() / VOTERS + 1) {
                votes[self.axis_to_slice(edge.map(|end| surface.pieces.vertices[end as usize]))] += 1.0;
            }
            let growth = (SPARE * stray[stray.len() / 8].0 / (EDGE_SHARE * self.tolerance)).sqrt();
            let count = &mut counts[votes.imax()];
            // An error falls no faster than the square of the spacing, so a hopeless tolerance shows at once.
            if *count * growth > self.most as f64 {
                return Err(self.too_fine());
            }
            *count = (*count * growth.clamp(GROWTH[0], GROWTH[1])).ceil();
        }
    }

    /// Splits `edges` at their middles, and gives the new triangles.
    fn halve(&self, surface: &mut Surface, edges: &[[u32; 2]]) -> Result<Vec<[u32; 3]>, DeformError> {
        let Surface { pieces, images, triangles } = surface;
        let first_new = images.len() as u32;
        let mut middles = HashMap::new();
        for &edge in edges {
            let next = images.len() as u32;
            if *middles.entry(edge_key(edge)).or_insert(next) == next {
                let [from, to] = edge.map(|end| pieces.vertices[end as usize]);
                let middle = from + (to - from) / 2.0;
                pieces.vertices.push(middle);
                pieces.origins.push(pieces.origins[edge[0] as usize]);
                images.push(self.image(middle)?);
            }
        }
        for triangle in std::mem::take(triangles) {
            split_triangle(triangle, images, &|edge| middles.get(&edge_key(edge)).copied(), triangles);
        }
        if triangles.len() > self.most {
            return Err(self.too_fine());
        }
        Ok(triangles.iter().copied().filter(|ids| ids.iter().any(|&id| id >= first_new)).collect())
    }

    /// How far the image of a segment strays from its chord. A whole turn of a twist could hide at one point, but not at both.
    fn error(&self, [from, to]: [Point; 2], [start, end]: [Point; 2]) -> Result<f64, DeformError> {
        let chord = end - start;
        let at = |share: f64| {
            let offset = self.image(from + (to - from) * share)? - start;
            let along = offset.dot(&chord) / chord.norm_squared();
            Ok::<_, DeformError>((offset - chord * if along > 0.0 { along.min(1.0) } else { 0.0 }).norm())
        };
        Ok(at(0.5)?.max(at(0.382)?))
    }

    /// The edges of `triangles` whose errors are more than their share of the tolerance.
    fn stray_edges(&self, surface: &Surface, triangles: &[[u32; 3]]) -> Result<Vec<Stray>, DeformError> {
        in_parallel(triangles, |triangle, stray| {
            for edge in edges_of(triangle).into_iter().filter(|[a, b]| a < b || !self.is_closed) {
                let ends = |points: &[Point]| edge.map(|end| points[end as usize]);
                let error = self.error(ends(&surface.pieces.vertices), ends(&surface.images))?;
                if error > EDGE_SHARE * self.tolerance {
                    stray.push((error, edge));
                }
            }
            Ok(())
        })
    }

    /// Those of `triangles` that stray at a grid of probes with this `spacing`. Their edges alone may miss a dent.
    fn dented(&self, surface: &Surface, triangles: &[[u32; 3]], spacing: f64) -> Result<Vec<[u32; 3]>, DeformError> {
        in_parallel(triangles, |triangle, dented| {
            let mut corners = triangle.map(|corner| surface.pieces.vertices[corner as usize]);
            let sides = Vector::from_fn(|i, _| (corners[(i + 1) % 3] - corners[i]).norm());
            if sides.max() <= 2.0 * spacing {
                return Ok(());
            }
            corners.rotate_left(sides.imax());
            let [a, b, tip] = corners;
            let rows = ((b - a).cross(&(tip - a)).norm() / sides.max() / spacing).ceil().max(1.0);
            let walls = walls(triangle.map(|corner| surface.images[corner as usize]));
            for row in 0..rows as usize {
                let [from, to] = [a, b].map(|end| end.lerp(&tip, row as f64 / rows));
                let columns = ((to - from).norm() / spacing).ceil().max(1.0);
                for column in 0..=columns as usize {
                    let image = self.image(from.lerp(&to, column as f64 / columns))?;
                    if walls.iter().any(|(point, normal)| (image - point).dot(normal) > self.tolerance) {
                        dented.push(triangle);
                        return Ok(());
                    }
                }
            }
            Ok(())
        })
    }

    /// The longest of the axes along which a shorter edge would stray much less. That keeps the pieces near square.
    fn axis_to_slice(&self, [from, to]: [Point; 2]) -> usize {
        /// An edge is made this much shorter before it is compared, since a long one may wind round many times.
        const PROBE: f64 = 1.0 / 64.0;
        let error = |run: Vector| {
            let middle = from + (to - from) / 2.0;
            let ends = [middle - run * PROBE, middle + run * PROBE];
            self.error(ends, ends.map(self.map)).unwrap_or(0.0)
        };
        let run = to - from;
        let gains = Vector::from_fn(|axis, _| (error(run) - error(run - Vector::ith(axis, run[axis] / 2.0))).max(0.0));
        Vector::from_fn(|axis, _| if gains[axis] >= gains.max() / 2.0 { run[axis].abs() } else { 0.0 }).imax()
    }
}

/// The five planes that close a triangle in, each as a point and an outward unit normal. One with no area has none.
fn walls([a, b, c]: [Point; 3]) -> [(Point, Vector); 5] {
    let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
    let side = |from: Point, to: Point| (from, (to - from).cross(&normal).try_normalize(0.0).unwrap_or_default());
    [(a, normal), (a, -normal), side(a, b), side(b, c), side(c, a)]
}

/// All that `work` adds to its list for each of `items`, in order.
fn in_parallel<T: Copy + Sync, U: Send>(
    items: &[T],
    work: impl Fn(T, &mut Vec<U>) -> Result<(), DeformError> + Sync + Send,
) -> Result<Vec<U>, DeformError> {
    let lists = parallel::map(items.chunks(TRIANGLES_PER_JOB), |items| {
        let mut list = Vec::new();
        items.iter().try_for_each(|&item| work(item, &mut list)).map(|()| list)
    });
    Ok(lists.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}
