//! Convex hulls of points, with exact predicates.

use formwork_core::Mesh;

use crate::{BSpline, BSplineSurface, Point, Vector};

/// Positive if a, b and c run counter-clockwise, and zero only if they are on a line.
pub(crate) fn turn(a: Point<2>, b: Point<2>, c: Point<2>) -> f64 {
    let [a, b, c] = [a, b, c].map(|p| robust::Coord { x: p.x, y: p.y });
    robust::orient2d(a, b, c)
}

/// The indices of the hull's corners, counter-clockwise (Andrew 1979, "Another efficient algorithm for convex hulls").
fn polygon(points: &[Point<2>]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..points.len());
    // Adding zero makes -0 equal to 0.
    let by = |a: usize, b: usize, axis: usize| (points[a][axis] + 0.0).total_cmp(&(points[b][axis] + 0.0));
    order.sort_by(|&a, &b| by(a, b, 0).then(by(a, b, 1)));
    order.dedup_by_key(|i| points[*i]);
    let chain = |order: &mut dyn Iterator<Item = &usize>| {
        let mut chain: Vec<usize> = Vec::new();
        for &next in order {
            while chain.last_chunk().is_some_and(|&[a, b]| turn(points[a], points[b], points[next]) <= 0.0) {
                chain.pop();
            }
            chain.push(next);
        }
        chain.pop();
        chain
    };
    if order.len() == 1 { order } else { [chain(&mut order.iter()), chain(&mut order.iter().rev())].concat() }
}

/// Six times the volume between a triangle and a point in front of it. The sign is exact.
fn height(points: &[Point<3>], [a, b, c]: [usize; 3], d: usize) -> f64 {
    let [a, b, c, d] = [a, b, c, d].map(|i| robust::Coord3D { x: points[i].x, y: points[i].y, z: points[i].z });
    -robust::orient3d(a, b, c, d)
}

/// The hull's triangles. A point that is within `margin` of the hull of the others may be left out.
fn polyhedron(points: &[Point<3>], margin: f64) -> Vec<[usize; 3]> {
    let furthest = |distance: &dyn Fn(usize) -> f64| {
        (0..points.len()).map(|i| (distance(i), i)).max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 0.0)
    };
    let project = |i: usize, axis: usize| Point::from([points[i][(axis + 1) % 3], points[i][(axis + 2) % 3]]);
    let Some((_, a)) = furthest(&|i| (points[i] - points[0]).norm()) else { return Vec::new() };
    let Some((_, b)) = furthest(&|i| (points[i] - points[a]).norm()) else { return Vec::new() };
    let areas = |i: usize| Vector::<3>::from_fn(|axis, _| turn(project(a, axis), project(b, axis), project(i, axis)));
    let Some((_, c)) = furthest(&|i| areas(i).amax()) else { return Vec::new() };
    let Some((_, apex)) = furthest(&|i| height(points, [a, b, c], i).abs()) else {
        let axis = areas(c).iamax();
        let rim = polygon(&Vec::from_iter((0..points.len()).map(|i| project(i, axis))));
        return rim[1..].array_windows().flat_map(|&[b, c]| [[rim[0], b, c], [rim[0], c, b]]).collect();
    };
    let base = if height(points, [a, b, c], apex) < 0.0 { [a, b, c] } else { [a, c, b] };
    Quickhull::tetrahedron(points, margin, base, apex).finish()
}

/// A hull that grows by the furthest point in front of a face (Barber, Dobkin and Huhdanpaa 1996, "The Quickhull
/// algorithm for convex hulls").
struct Quickhull<'a> {
    points: &'a [Point<3>],
    margin: f64,
    faces: Vec<Face>,
}

struct Face {
    corners: [usize; 3],
    /// The face across the side that starts at each corner.
    neighbours: [usize; 3],
    /// Points in front of it, with their heights. No point is listed by two faces.
    outside: Vec<(f64, usize)>,
    is_replaced: bool,
}

impl Face {
    fn new(corners: [usize; 3], neighbours: [usize; 3]) -> Self {
        Self { corners, neighbours, outside: Vec::new(), is_replaced: false }
    }
}

impl<'a> Quickhull<'a> {
    fn tetrahedron(points: &'a [Point<3>], margin: f64, [a, b, c]: [usize; 3], apex: usize) -> Self {
        let faces = vec![
            Face::new([a, b, c], [1, 2, 3]),
            Face::new([b, a, apex], [0, 3, 2]),
            Face::new([c, b, apex], [0, 1, 3]),
            Face::new([a, c, apex], [0, 2, 1]),
        ];
        let mut hull = Self { points, margin, faces };
        hull.assign((0..points.len()).collect(), 0);
        hull
    }

    /// Gives each of `waiting` to a face from `first` on that it is in front of. The rest are within the hull.
    fn assign(&mut self, mut waiting: Vec<usize>, first: usize) {
        for face in &mut self.faces[first..] {
            let [a, b, c] = face.corners.map(|i| self.points[i]);
            let least = self.margin * (b - a).cross(&(c - a)).norm();
            waiting.retain(|&point| {
                let height = height(self.points, face.corners, point);
                face.outside.extend((height > least).then_some((height, point)));
                height <= least
            });
        }
    }

    fn finish(mut self) -> Vec<[usize; 3]> {
        // For each point of the latest horizon, the new face whose first side starts there.
        let mut starting = vec![0; self.points.len()];
        let mut next = 0;
        while let Some(face) = self.faces.get(next) {
            if let Some(&(_, apex)) = face.outside.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
                self.add(apex, next, &mut starting);
            }
            next += 1;
        }
        self.faces.iter().filter(|face| !face.is_replaced).map(|face| face.corners).collect()
    }

    /// Replaces the faces that `apex` sees, of which `seen` is one, by a cone from it to their horizon.
    fn add(&mut self, apex: usize, seen: usize, starting: &mut [usize]) {
        let first = self.faces.len();
        let mut orphans = Vec::new();
        let mut waiting = vec![seen];
        self.faces[seen].is_replaced = true;
        while let Some(old) = waiting.pop() {
            orphans.extend(std::mem::take(&mut self.faces[old].outside).into_iter().map(|(_, point)| point));
            let Face { corners, neighbours, .. } = self.faces[old];
            for (side, across) in neighbours.into_iter().enumerate() {
                if self.faces[across].is_replaced {
                    continue;
                }
                if height(self.points, self.faces[across].corners, apex) > 0.0 {
                    self.faces[across].is_replaced = true;
                    waiting.push(across);
                    continue;
                }
                let new = self.faces.len();
                let from = corners[side];
                let to = corners[(side + 1) % 3];
                let kept = &mut self.faces[across];
                (0..3).filter(|&side| kept.corners[side] == to).for_each(|side| kept.neighbours[side] = new);
                starting[from] = new;
                self.faces.push(Face::new([from, to, apex], [across; 3]));
            }
        }
        for new in first..self.faces.len() {
            let following = starting[self.faces[new].corners[1]];
            self.faces[new].neighbours[1] = following;
            self.faces[following].neighbours[2] = new;
        }
        orphans.retain(|&point| point != apex);
        self.assign(orphans, first);
    }
}

fn mesh(points: &[Point<3>], margin: f64) -> Mesh {
    let faces = polyhedron(points, margin);
    let mut vertices = Vec::new();
    let mut numbers = vec![None; points.len()];
    let mut number = |i: usize| {
        *numbers[i].get_or_insert_with(|| {
            vertices.push(points[i]);
            vertices.len() as u32 - 1
        })
    };
    let triangles = faces.iter().map(|face| face.map(&mut number)).collect();
    // Control points are finite and each index was just made, so this cannot fail.
    Mesh::new(vertices, triangles).unwrap_or_default()
}

impl BSpline<2> {
    /// The corners of the control points' convex hull, counter-clockwise. The curve lies within it.
    pub fn convex_hull(&self) -> Vec<Point<2>> {
        Self::hull_of(self.control_points())
    }

    /// The same for any finite `points`.
    #[doc(hidden)]
    pub fn hull_of(points: &[Point<2>]) -> Vec<Point<2>> {
        polygon(points).into_iter().map(|i| points[i]).collect()
    }
}

impl BSpline<3> {
    /// The control points' convex hull, within which the curve lies. It has both faces of a polygon if they are in a
    /// plane, and is empty if they are on a line.
    pub fn convex_hull(&self) -> Mesh {
        mesh(self.control_points(), 0.0)
    }

    /// The same for any finite `points`. One that is within `margin` of the hull of the others may be left out.
    #[doc(hidden)]
    pub fn hull_of(points: &[Point<3>], margin: f64) -> Mesh {
        mesh(points, margin)
    }
}

impl BSplineSurface<3> {
    /// The control points' convex hull, as for a curve.
    pub fn convex_hull(&self) -> Mesh {
        mesh(&self.net.points, 0.0)
    }
}
