//! Binary space partitioning (Fuchs, Kedem and Naylor 1980, "On visible surface generation by a priori tree
//! structures"; Thibault and Naylor 1987, "Set operations on polyhedra using binary space partitioning trees").

mod fragment;
mod splitter;

use std::ops::Range;

use formwork_core::{Aabb, Mesh, Point, Side, parameter, triangulate};
pub use fragment::Fragment;
use fragment::{Classification, Plane};

use crate::{Limit, Result};

/// A corner counts as on a plane within this share of the polygons' extent. It is far above the rounding of a cut, and
/// far below that of f32, so faces that a file has bent are not taken for flat.
const THICKNESS: f64 = 1e-11;

/// A tree of planes that cuts polygons into fragments, none of which crosses the plane of a node above it.
///
/// Nothing in it recurses, so it may be of any depth.
///
/// A corner within 10⁻¹¹ of the polygons' extent counts as on a plane. The faces of a convex mesh would make a chain as
/// long as their list, so planes across the axes are tried too. The long faces of a cone still make a chain, which
/// takes time by the square of its length to build.
///
/// ```
/// use formwork_core::{Point, Side};
/// use formwork_procedural::Bsp;
///
/// let [o, x, y, z] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Point::from);
/// let tetrahedron = Bsp::new([[o, y, x], [o, x, z], [o, z, y], [x, y, z]])?;
/// assert_eq!(tetrahedron.side(Point::new(0.2, 0.2, 0.2)), Side::Inside);
/// assert_eq!(tetrahedron.back_to_front(Point::new(2.0, 2.0, 2.0))[3].polygon(), 3);
/// # Ok::<(), formwork_procedural::ProceduralError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Bsp {
    root: Link,
    nodes: Vec<Node>,
    fragments: Vec<Fragment>,
    depth: usize,
}

#[derive(Clone, Copy, Debug)]
enum Link {
    Node(usize),
    Leaf(Side),
}

#[derive(Clone, Debug)]
struct Node {
    plane: Plane,
    /// Those that lie in the plane.
    fragments: Range<usize>,
    /// In front of the plane, and behind it.
    children: [Link; 2],
}

impl Node {
    /// The child on the side of `point`, and the other.
    fn near_and_far(&self, point: Point) -> [Link; 2] {
        let [front, back] = self.children;
        if self.plane.height(point) < 0.0 { [back, front] } else { [front, back] }
    }
}

impl Bsp {
    /// The tree of `polygons`, each a list of corners. They are divided into triangles, so they need be neither convex
    /// nor flat. Those with no area are left out.
    pub fn new(polygons: impl IntoIterator<Item = impl AsRef<[Point]>>) -> Result<Self> {
        let mut triangles = Vec::new();
        for (index, polygon) in polygons.into_iter().enumerate() {
            let corners = polygon.as_ref();
            corners.iter().try_for_each(|&corner| parameter::each("a corner", corner, parameter::finite).map(drop))?;
            triangles.extend(triangulate(corners).into_iter().map(|triangle| (triangle.map(|i| corners[i]), index)));
            Limit::Fragments.check(triangles.len() as f64)?;
        }
        let bounds = Aabb::from_points(triangles.iter().flat_map(|triangle| triangle.0));
        let tolerance = THICKNESS * bounds.size().max() + 64.0 * f64::EPSILON * bounds.magnitude();
        let whole = triangles.into_iter().filter_map(|(corners, index)| Fragment::triangle(corners, index, tolerance));
        Self::partition(whole.collect(), tolerance)
    }

    /// The tree of the triangles of `mesh`.
    pub fn from_mesh(mesh: &Mesh) -> Result<Self> {
        Self::new(mesh.corners())
    }

    fn partition(fragments: Vec<Fragment>, tolerance: f64) -> Result<Self> {
        let mut tree = Self { root: Link::Leaf(Side::Outside), nodes: Vec::new(), fragments: Vec::new(), depth: 0 };
        let mut count = fragments.len();
        let mut waiting = vec![(fragments, None::<(usize, usize)>, 1)];
        while let Some((fragments, parent, depth)) = waiting.pop() {
            if fragments.is_empty() {
                continue;
            }
            let (plane, own) = splitter::choose(&fragments, tolerance);
            let first = tree.fragments.len();
            let mut front = Vec::new();
            let mut back = Vec::new();
            for (index, fragment) in fragments.into_iter().enumerate() {
                // Rounding must not keep a sliver off its own plane, or it would be chosen again.
                match if own == Some(index) { Classification::On } else { fragment.classify(&plane, tolerance) } {
                    Classification::On => tree.fragments.push(fragment),
                    Classification::Front => front.push(fragment),
                    Classification::Back => back.push(fragment),
                    Classification::Spanning => {
                        let [ahead, behind] = fragment.split(&plane, tolerance);
                        front.push(ahead);
                        back.push(behind);
                        count = Limit::Fragments.check((count + 1) as f64)?;
                    }
                }
            }
            // Where two solids touch, faces lie back to back and both sides are inside.
            let is_backed = tree.fragments[first..].iter().any(|other| other.normal().dot(&plane.normal) < 0.0);
            let children = [if is_backed { Side::Inside } else { Side::Outside }, Side::Inside].map(Link::Leaf);
            let index = tree.nodes.len();
            match parent {
                Some((node, side)) => tree.nodes[node].children[side] = Link::Node(index),
                None => tree.root = Link::Node(index),
            }
            tree.nodes.push(Node { plane, fragments: first..tree.fragments.len(), children });
            tree.depth = tree.depth.max(depth);
            waiting.extend([(front, Some((index, 0)), depth + 1), (back, Some((index, 1)), depth + 1)]);
        }
        Ok(tree)
    }

    /// The side that `point` is on, if the polygons close a solid, face outward and do not cross. A point on a polygon
    /// may get either.
    pub fn side(&self, point: Point) -> Side {
        let mut link = self.root;
        loop {
            match link {
                Link::Node(index) => link = self.nodes[index].near_and_far(point)[0],
                Link::Leaf(side) => return side,
            }
        }
    }

    /// Every fragment, in an order in which none hides a later one from `eye`. This holds for any polygons.
    pub fn back_to_front(&self, eye: Point) -> Vec<&Fragment> {
        let mut order = Vec::with_capacity(self.fragments.len());
        let mut waiting = Vec::new();
        let mut link = self.root;
        loop {
            while let Link::Node(index) = link {
                let [near, far] = self.nodes[index].near_and_far(eye);
                waiting.push((index, near));
                link = far;
            }
            let Some((index, near)) = waiting.pop() else { return order };
            order.extend(&self.fragments[self.nodes[index].fragments.clone()]);
            link = near;
        }
    }

    /// Every fragment, in no useful order.
    pub fn fragments(&self) -> &[Fragment] {
        &self.fragments
    }

    /// The most planes between the root and a leaf.
    pub fn depth(&self) -> usize {
        self.depth
    }
}
