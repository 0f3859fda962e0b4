//! A solid's surface as triangles that know the true surface behind them.
//!
//! The triangles tell where the surface is and how it is joined. Positions and normals come from the leaves' fields.

mod foot;
mod normals;
mod plane;
mod tubes;

use std::{ops::Range, sync::OnceLock};

pub(crate) use foot::Foot;
use formwork_core::{
    Aabb, Interval, Point, Sample, Shape, Side, Solid, Vector,
    description::{Structure, similarity_scale},
    nalgebra::Matrix3,
    parallel::built,
};
use formwork_mesh::tessellation::{PlacedLeaf, Tessellation};
use formwork_polyhedron::{
    adjacency::{Buckets, next_corner},
    distance::nearest_weights,
};
use formwork_spline::Tube;
pub(crate) use plane::Plane;

use tubes::with_tubes;

/// The cosine of 35°. Triangles whose normals differ by more meet in a crease. The coarsest circle turns by 30°.
pub(crate) const SMOOTH: f64 = 0.819;
/// A leaf's field tells of a triangle's own face only if their normals have at least this cosine.
const SAME_FACE: f64 = 0.6;

/// A leaf, prepared for sampling in the whole solid's coordinates.
#[derive(Debug)]
struct Leaf {
    solid: Shape,
    inverse: Matrix3<f64>,
    shift: Vector,
    error: f64,
    part: usize,
    /// Whether its field gives the distance inside, and outside.
    is_distance: [bool; 2],
    /// Whether it is curved, and may be much cheaper once it is pruned.
    is_costly: bool,
    /// Whether its triangles come from a grid. A narrow one may then lean any way, and a blunt crease may not show.
    is_contoured: bool,
}

impl Leaf {
    fn new(PlacedLeaf { solid, map, error, part }: PlacedLeaf) -> Self {
        let linear = map.matrix().fixed_view::<3, 3>(0, 0).into_owned();
        // Within a tube, the field is the distance to the sheet that the nearest ball touches.
        let is_tube = solid.downcast_ref::<Tube>().is_some();
        let is_similar = similarity_scale(&map).is_some();
        Self {
            is_distance: [Side::Inside, Side::Outside]
                .map(|side| is_similar && error > 0.0 && (is_tube || solid.is_distance(side))),
            is_contoured: is_contoured(&solid),
            is_costly: error > 0.0 && solid.node_count().is_none(),
            solid,
            inverse: linear.try_inverse().unwrap_or_default(),
            shift: map.matrix().column(3).xyz(),
            error,
            part: part.unwrap_or(0),
        }
    }
}

/// Whether the triangles of a leaf come from a grid.
pub(crate) fn is_contoured(leaf: &Shape) -> bool {
    leaf.describe().is_none_or(|it| matches!(it.structure(), Structure::Opaque | Structure::Combination(_)))
}

/// The point of one triangle that is nearest to a query.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Closest {
    pub(crate) triangle: usize,
    pub(crate) point: Point,
    pub(crate) distance: f64,
    /// Barycentric. One is 0 on an edge, and two at a corner.
    pub(crate) weights: [f64; 3],
}

impl Closest {
    /// The same point, as a start for the search from another `query`.
    pub(crate) fn measured_from(self, query: Point) -> Self {
        Self { distance: (query - self.point).norm(), ..self }
    }
}

/// A closed surface. Half-edge 3t + i runs from corner i of triangle t to the next, and has that triangle on its left.
#[derive(Debug)]
pub(crate) struct Surface {
    pub(crate) vertices: Vec<Point>,
    pub(crate) triangles: Vec<[u32; 3]>,
    pub(crate) normals: Vec<Vector>,
    /// The half-edge that runs against each. One on an edge of more than two triangles is its own.
    twins: Vec<u32>,
    /// For each triangle, its leaf and whether it faces into that.
    sources: Vec<(u32, bool)>,
    leaves: Vec<Leaf>,
    /// The leaves that are the tubes of fillets.
    fillets: Range<usize>,
    /// The half-edges along which the surface is not smooth, by the vertices that they start from.
    creases: HalfEdges,
    /// For each triangle of a costly leaf, the leaf pruned to a box around it, once that has been asked for.
    local_leaves: Vec<OnceLock<Option<(Aabb, Shape)>>>,
}

impl Surface {
    /// With `side` inside, the surface is that of the solid's complement.
    pub(crate) fn new(tessellation: Tessellation, side: Side) -> Self {
        let first_fillet = tessellation.leaves.len();
        let Tessellation { vertices, mut triangles, mut sources, leaves, .. } = with_tubes(tessellation);
        let fillets = first_fillet..leaves.len();
        if side == Side::Inside {
            triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
            sources.iter_mut().for_each(|source| source.1 = !source.1);
        }
        let mut twins = Vec::from_iter(0..3 * triangles.len() as u32);
        for along in Buckets::of_triangle_edges(vertices.len(), &triangles).iter() {
            if let &[a, b] = along {
                twins.swap(a as usize, b as usize);
            }
        }
        let leaves = Vec::from_iter(leaves.into_iter().map(Leaf::new));
        let count = if leaves.iter().any(|leaf| leaf.is_costly) { triangles.len() } else { 0 };
        let local_leaves = vec![OnceLock::new(); count];
        let creases = HalfEdges::default();
        let mut surface =
            Self { vertices, triangles, normals: Vec::new(), twins, sources, leaves, fillets, creases, local_leaves };
        surface.find_normals();
        surface.creases = HalfEdges::new(&surface, |edge| surface.is_crease(edge));
        surface
    }

    #[inline]
    pub(crate) fn corners(&self, triangle: usize) -> [Point; 3] {
        let [a, b, c] = self.triangles[triangle];
        [self.vertices[a as usize], self.vertices[b as usize], self.vertices[c as usize]]
    }

    pub(crate) fn aabb(&self, triangle: usize) -> Aabb {
        Aabb::from_points(self.corners(triangle))
    }

    #[inline]
    pub(crate) fn twin(&self, edge: usize) -> usize {
        self.twins[edge] as usize
    }

    /// The triangle on the right of a half-edge.
    #[inline]
    pub(crate) fn across(&self, edge: usize) -> usize {
        self.twin(edge) / 3
    }

    /// The vertices that a half-edge runs from and to.
    #[inline]
    pub(crate) fn ends(&self, edge: usize) -> [usize; 2] {
        [edge, next_corner(edge)].map(|corner| self.triangles.as_flattened()[corner] as usize)
    }

    #[inline]
    pub(crate) fn segment(&self, edge: usize) -> [Point; 2] {
        self.ends(edge).map(|end| self.vertices[end])
    }

    /// The vector along a half-edge.
    #[inline]
    pub(crate) fn run(&self, edge: usize) -> Vector {
        let [from, to] = self.segment(edge);
        to - from
    }

    pub(crate) fn is_smooth(&self, edge: usize) -> bool {
        self.normals[edge / 3].dot(&self.normals[self.across(edge)]) > SMOOTH
    }

    /// Whether the true surface has an edge at a half-edge.
    fn is_crease(&self, edge: usize) -> bool {
        /// The cosine of 5°. Tangent planes that are nearer to parallel meet where their errors decide.
        const TANGENT: f64 = 0.996;
        /// The meshes of a fillet and its wall cross beside the true contact. Each step toward that halves their angle.
        const STEPS: usize = 4;
        let edge = edge.min(self.twin(edge));
        let sides = [edge / 3, self.across(edge)];
        (!self.is_smooth(edge) || !self.has_one_leaf(sides[0], sides[1])) && {
            let [from, to] = self.segment(edge);
            let middle = from.lerp(&to, 0.5);
            let nearer = |[a, b]: &[Plane; 2]| {
                let point = a.project_on_both(b, middle).filter(|_| self.is_smooth(edge))?;
                Some([self.tangent(sides[0], point)?, self.tangent(sides[1], point)?])
            };
            let tangents = std::iter::successors(Some(sides.map(|side| self.tangent_beside(side, middle))), nearer);
            tangents.take(1 + STEPS).all(|[a, b]| a.normal.dot(&b.normal) < TANGENT)
        }
    }

    /// The sine of the angle between the normals at a half-edge. It is positive if the edge is convex.
    #[inline]
    pub(crate) fn bend(&self, edge: usize) -> f64 {
        let turn = self.normals[edge / 3].cross(&self.normals[self.across(edge)]);
        turn.dot(&self.run(edge).try_normalize(0.0).unwrap_or_default())
    }

    #[inline]
    fn leaf(&self, triangle: usize) -> Option<&Leaf> {
        self.leaves.get(self.sources[triangle].0 as usize)
    }

    #[inline]
    pub(crate) fn has_one_leaf(&self, a: usize, b: usize) -> bool {
        self.sources[a].0 == self.sources[b].0
    }

    /// Whether the triangle is on the face of a fillet.
    #[inline]
    pub(crate) fn is_fillet(&self, triangle: usize) -> bool {
        self.fillets.contains(&(self.sources[triangle].0 as usize))
    }

    pub(crate) fn has_contoured_leaves(&self) -> bool {
        self.leaves.iter().any(|leaf| leaf.is_contoured)
    }

    /// Which part of the solid the triangle comes from. A wall of the region has none.
    #[inline]
    pub(crate) fn part(&self, triangle: usize) -> Option<usize> {
        self.leaf(triangle).map(|leaf| leaf.part)
    }

    /// How far the triangle may be from the true surface.
    #[inline]
    pub(crate) fn error(&self, triangle: usize) -> f64 {
        self.leaf(triangle).map_or(0.0, |leaf| leaf.error)
    }

    #[inline]
    pub(crate) fn closest(&self, triangle: usize, query: Point) -> Closest {
        let corners @ [a, b, c] = self.corners(triangle);
        let weights = nearest_weights(query, corners);
        let point = a + (b - a) * weights[1] + (c - a) * weights[2];
        Closest { triangle, point, distance: (query - point).norm(), weights }
    }

    /// The triangle's own plane.
    #[inline]
    pub(crate) fn plane(&self, triangle: usize) -> Plane {
        Plane { point: self.vertices[self.triangles[triangle][0] as usize], normal: self.normals[triangle] }
    }

    /// The tangent plane of the true surface that the triangle stands for, near `point`. `None` means that the leaf's
    /// field tells of another face there.
    #[inline]
    pub(crate) fn tangent(&self, triangle: usize, point: Point) -> Option<Plane> {
        self.tangent_from(triangle, point, false)
    }

    /// The leaf of `triangle`, with the same surface near `point`, which is in its own coordinates.
    #[inline]
    fn local_leaf<'a>(&'a self, leaf: &'a Leaf, triangle: usize, point: Point) -> &'a Shape {
        let pruned = built(&self.local_leaves[triangle], || {
            let aabb = Aabb::from_points(self.corners(triangle).map(|corner| leaf.inverse * (corner - leaf.shift)));
            let aabb = aabb.grown(aabb.size().min().max(4.0 * leaf.error * leaf.inverse.amax()) / 2.0);
            let pruned = leaf.solid.prune(&aabb.into(), Interval::ZERO);
            Some((aabb, pruned.simpler.filter(|_| pruned.enclosure.values().contains(0.0))?))
        });
        pruned.as_ref().filter(|(aabb, _)| aabb.contains(point)).map_or(&leaf.solid, |(_, solid)| solid)
    }

    /// A `point` that `is_near` the triangle, and is one of many, may be answered by a pruned leaf.
    #[inline]
    fn tangent_from(&self, triangle: usize, point: Point, is_near: bool) -> Option<Plane> {
        let Some(leaf) = self.leaf(triangle).filter(|leaf| leaf.error > 0.0) else { return Some(self.plane(triangle)) };
        let local = leaf.inverse * (point - leaf.shift);
        let solid = if is_near && leaf.is_costly { self.local_leaf(leaf, triangle, local) } else { &leaf.solid };
        let Sample { value, gradient } = solid.sample(local);
        let gradient = leaf.inverse.tr_mul(&gradient);
        let scale = gradient.norm().recip();
        let normal = gradient * if self.sources[triangle].1 { -scale } else { scale };
        let plane = Plane { point: point - gradient * (value * scale * scale), normal };
        (normal.dot(&self.normals[triangle]) > SAME_FACE).then_some(plane)
    }

    /// The same for a point on the triangle's rim, where the field may be that of the next face.
    pub(crate) fn tangent_beside(&self, triangle: usize, point: Point) -> Plane {
        let [a, b, c] = self.corners(triangle);
        let inward = a + ((b - a) + (c - a)) / 3.0 - point;
        let within = || self.tangent(triangle, point + (inward / 2.0).cap_magnitude(2.0 * self.error(triangle)));
        let is_own = |plane: &Plane| plane.normal.dot(&self.normals[triangle]) > 0.95;
        self.tangent(triangle, point).filter(is_own).or_else(within).unwrap_or_else(|| self.plane(triangle))
    }
}

/// Some of a surface's half-edges, by the vertices that they start from.
#[derive(Debug)]
pub(crate) struct HalfEdges {
    edges: Vec<u32>,
    by_vertex: Buckets,
}

impl Default for HalfEdges {
    fn default() -> Self {
        Self { edges: Vec::new(), by_vertex: Buckets::new(0, &[]) }
    }
}

impl HalfEdges {
    pub(crate) fn new(surface: &Surface, is_wanted: impl Fn(usize) -> bool) -> Self {
        let edges = Vec::from_iter((0..3 * surface.triangles.len() as u32).filter(|&edge| is_wanted(edge as usize)));
        let starts = Vec::from_iter(edges.iter().map(|&edge| surface.triangles.as_flattened()[edge as usize]));
        Self { edges, by_vertex: Buckets::new(surface.vertices.len(), &starts) }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        self.edges.iter().map(|&edge| edge as usize)
    }

    #[inline]
    pub(crate) fn from(&self, vertex: usize) -> impl ExactSizeIterator<Item = usize> {
        self.by_vertex.get(vertex).iter().map(|&index| self.edges[index as usize] as usize)
    }
}
