//! Contours the cells that the table cannot: those with thin features, ambiguous faces or several sheets.
//!
//! Each such face gets a node of its own, and is cut into triangles around it. The cell gets a node too. Every part of
//! the cell's boundary that is on the other side from that node is then drawn in toward it, as far as the surface. The
//! result is a radial graph about the node, so it cannot cross itself.

use std::collections::HashMap;

use formwork_core::{
    BATCH, Column, Point, Side,
    root::{Bracket, Crossing},
};
use formwork_polyhedron::{intersection::orientation, triple::Triple};

use super::{Blocks, Unclosed, cases::face_corners};
use crate::{
    block_tree::BlockTree,
    grid::{Index, stepped},
    vertex::Vertex,
};

/// What one meets on a walk around a polygon.
#[derive(Clone, Copy, Debug)]
pub(super) enum Stop {
    Node(Node),
    Crossing(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Node {
    pub(super) position: Point,
    pub(super) side: Side,
}

/// Convex polygons that tile a face, counter-clockwise about its axis. Each has no crossings or two.
pub(super) type Tiling = Vec<Vec<Stop>>;

/// New vertices, numbered on from those of the mesh.
#[derive(Debug, Default)]
pub(super) struct Added(pub(super) Vec<Vertex>);

pub(super) struct Cones<'a> {
    pub(super) blocks: &'a Blocks<'a>,
    pub(super) vertices: &'a [Vertex],
    /// The vertices on each edge that is crossed more than once.
    pub(super) edges: &'a HashMap<(Index, usize), std::ops::Range<u32>>,
}

impl Cones<'_> {
    fn add(&self, added: &mut Added, vertex: Vertex) -> u32 {
        added.0.push(vertex);
        (self.vertices.len() + added.0.len() - 1) as u32
    }

    /// The walk around the face at `node` that is normal to `axis`.
    fn perimeter(&self, node: Index, axis: usize) -> Result<Vec<Stop>, Unclosed> {
        let (case, corners) = (self.blocks.case(node)?, face_corners(axis));
        let grid = self.blocks.tree.grid;
        let index = |corner: usize| [0, 1, 2].each(|i| node[i] + (corner >> i & 1) as u32);
        let side = |corner: usize| if case >> corner & 1 == 1 { Side::Inside } else { Side::Outside };
        let mut stops = Vec::with_capacity(12);
        for (from, to) in (0..4).map(|i| (corners[i], corners[(i + 1) % 4])) {
            let edge = (index(from.min(to)), (from ^ to).ilog2() as usize);
            let mut crossings = Vec::from_iter(self.edges.get(&edge).cloned().unwrap_or_default());
            if crossings.is_empty() && side(from) != side(to) {
                crossings.push(self.blocks.vertex(edge.0, edge.1)?);
            }
            if from > to {
                crossings.reverse();
            }
            let mut node = Node { position: grid.node(index(from)), side: side(from) };
            stops.push(Stop::Node(node));
            for (i, &crossing) in crossings.iter().enumerate() {
                if i > 0 {
                    let [a, b] = [crossings[i - 1], crossing].map(|v| self.vertices[v as usize].position);
                    node =
                        Node { position: grid.scale.round_point(nalgebra::center(&a, &b)), side: node.side.opposite() };
                    stops.push(Stop::Node(node));
                }
                stops.push(Stop::Crossing(crossing));
            }
        }
        Ok(stops)
    }

    /// Cuts a face into triangles around a new node. `witness` is a point of a wire that pierces the face.
    pub(super) fn tile(
        &self,
        node: Index,
        axis: usize,
        witness: Option<Point>,
        added: &mut Added,
    ) -> Result<Tiling, Unclosed> {
        let mut stops = self.perimeter(node, axis)?;
        let face = self.blocks.tree.grid.aabb(node, stepped([1; 3], axis, -1));
        let hub = self.hub(&face, &stops, witness);
        let across = stops.iter().filter_map(|stop| match *stop {
            Stop::Node(node) if node.side != hub.side => Some(node),
            _ => None,
        });
        let (mut crossings, mut spokes) = (self.spokes(hub, &Vec::from_iter(across), 0.0).into_iter(), Vec::new());
        stops.push(stops[0]);
        for (place, stop) in stops.iter().enumerate() {
            if let Stop::Node(node) = *stop {
                let crossing = match spokes.first() {
                    Some(&(_, first)) if place == stops.len() - 1 => first,
                    _ if node.side == hub.side => None,
                    _ => crossings.next().map(|vertex| Stop::Crossing(self.add(added, vertex))),
                };
                spokes.push((place, crossing));
            }
        }
        let triangle = |pair: &[(usize, Option<Stop>)]| {
            let rim = stops[pair[0].0..=pair[1].0].iter().copied();
            [Stop::Node(hub)].into_iter().chain(pair[0].1).chain(rim).chain(pair[1].1).collect()
        };
        Ok(spokes.windows(2).map(triangle).collect())
    }

    /// The triangles in the cell at `node`. `witness` is a point of a speck in it.
    pub(super) fn contour(
        &self,
        node: Index,
        tilings: &HashMap<(Index, usize), Tiling>,
        witness: Option<Point>,
        added: &mut Added,
    ) -> Result<Vec<[u32; 3]>, Unclosed> {
        let mut polygons = Vec::new();
        for (axis, high) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            let (face, before) = (stepped(node, axis, high), polygons.len());
            match tilings.get(&(face, axis)) {
                Some(tiling) => polygons.extend(tiling.iter().cloned()),
                None => polygons.push(self.perimeter(face, axis)?),
            }
            polygons[before..].iter_mut().filter(|_| high == 0).for_each(|polygon| polygon.reverse());
        }
        let aabb = self.blocks.tree.grid.aabb(node, [1; 3]);
        let hub = match self.in_wire(node, tilings) {
            Some(point) => self.node_at(&aabb, point),
            None => self.hub(&aabb, &polygons.concat(), witness),
        };

        let (mut nodes, mut triangles) = (Vec::<Node>::new(), Vec::new());
        let first = self.vertices.len() + added.0.len();
        for polygon in &polygons {
            let far = |stop: &Stop| matches!(stop, Stop::Node(node) if node.side != hub.side);
            let Some(start) = polygon.iter().position(far) else { continue };
            let mut cap = Vec::with_capacity(6);
            for stop in polygon[start..].iter().chain(&polygon[..start]) {
                match *stop {
                    Stop::Crossing(vertex) => cap.push(vertex),
                    Stop::Node(node) if node.side != hub.side => {
                        let place = nodes.iter().position(|other| *other == node).unwrap_or(nodes.len());
                        nodes.extend((place == nodes.len()).then_some(node));
                        cap.push((first + place) as u32);
                    }
                    Stop::Node(_) => {}
                }
            }
            triangles.extend(cap[1..].windows(2).map(|pair| [cap[0], pair[0], pair[1]]));
        }

        // Rounding can turn over a triangle that is very near the hub, or put a vertex that is very near a node on the
        // cell's wall. The vertices then keep further from the ends of their spokes.
        let mut lifted = Vec::new();
        for floor in [0.0, 1.0 / 64.0, 1.0 / 8.0] {
            lifted = self.spokes(hub, &nodes, floor);
            let position =
                |v: u32| self.vertices.get(v as usize).unwrap_or_else(|| &lifted[v as usize - first]).position;
            let is_within = |p: Point| (0..3).all(|i| aabb.low()[i] < p[i] && p[i] < aabb.high()[i]);
            if lifted.iter().all(|vertex| is_within(vertex.position))
                && triangles.iter().all(|triangle| orientation(triangle.each(position), hub.position) < 0)
            {
                break;
            }
        }
        added.0.append(&mut lifted);
        if hub.side == Side::Outside {
            triangles.iter_mut().for_each(|triangle| triangle.reverse());
        }
        Ok(triangles)
    }

    /// The delicate vertices between `hub` and `nodes`.
    fn spokes(&self, hub: Node, nodes: &[Node], floor: f64) -> Vec<Vertex> {
        let mut vertices = between(self.blocks.tree, hub, nodes, floor);
        vertices.iter_mut().for_each(|vertex| vertex.delicate = true);
        vertices
    }
}

/// The crossings between `hub` and each of `nodes`, which are in one block, at least the share `floor` from both ends.
pub(super) fn between(tree: &BlockTree, hub: Node, nodes: &[Node], floor: f64) -> Vec<Vertex> {
    let (solid, grid) = (tree.near(hub.position), tree.grid);
    // A node that rounding has moved across the surface keeps its side.
    let held = |node: &Node, value: f64| (value * node.side.sign()).max(f64::MIN_POSITIVE) * node.side.sign();
    let (start, mut values) = (held(&hub, solid.value(hub.position)), Column::default());
    let (tolerance, mut searches) = (8.0 * grid.scale.coincidence() / grid.scale.cell, Vec::new());
    for nodes in nodes.chunks(BATCH) {
        solid.values(&nodes.iter().map(|node| node.position).collect(), &mut values);
        searches.extend(nodes.iter().zip(values.iter()).map(|(node, &value)| {
            let bracket = Bracket::new([0.0, 1.0], [start, held(node, value)], tolerance);
            Crossing::new(hub.position, node.position - hub.position, bracket)
        }));
    }
    let allowed = grid.scale.fine_tolerance() / grid.scale.cell / 100.0;
    Crossing::solve_all(
        &|points, out| solid.samples(points, out),
        &mut searches,
        if tree.is_smooth(hub.position) { allowed } else { 0.0 },
    );
    let vertex = |(search, node): (&Crossing, &Node)| {
        let run = node.position - hub.position;
        let margin = (grid.margin / run.norm()).max(floor).min(0.5);
        let position = hub.position + run * search.t().max(margin).min(1.0 - margin);
        Vertex::new(grid.scale.round_point(position), &[search.sample().normal()])
    };
    searches.iter().zip(nodes).map(vertex).collect()
}
