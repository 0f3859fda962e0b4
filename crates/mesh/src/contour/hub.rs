//! Places the node that is added within a face or a cell.
//!
//! The first choice is the mean of the crossings around it. That lies in whichever side is convex there, so plates,
//! wires and gaps stay whole. Where one of those meets a wall, neither side is convex, and the node must be found
//! from which no spoke passes through the thin part.

use formwork_core::{Aabb, Point, Side, Vector};

use super::cone::{Cones, Node, Stop};
use crate::{
    probe::{self, Segment},
    vertex::OPPOSED,
};

/// The most places that are tried for one node.
const CANDIDATES: usize = 48;

impl Cones<'_> {
    /// The node to add within a face or a cell, around which are the `stops`.
    pub(super) fn hub(&self, aabb: &Aabb, stops: &[Stop], witness: Option<Point>) -> Node {
        let (first, mut nodes) = (self.mean(aabb, stops, witness), Vec::<Node>::new());
        for stop in stops {
            if let Stop::Node(node) = stop
                && !nodes.contains(node)
            {
                nodes.push(*node);
            }
        }
        let is_corner = |p: Point| (0..3).all(|i| p[i] == aabb.low()[i] || p[i] == aabb.high()[i]);
        let is_on_edge = |p: Point| (0..3).filter(|&i| aabb.low()[i] < p[i] && p[i] < aabb.high()[i]).count() == 1;
        if !nodes.iter().any(|node| is_on_edge(node.position)) {
            return first;
        }
        let mut best = (self.piercings(first, &nodes), first);
        if best.0 == 0 {
            return first;
        }
        let inner = Vec::from_iter(nodes.iter().filter(|node| !is_corner(node.position)));
        let onward = inner.iter().flat_map(|node| self.along_sheet(aabb, stops, node.position));
        let pairs = inner.iter().enumerate().flat_map(|(i, a)| inner[..i].iter().map(move |b| (a, b)));
        let between = pairs.filter(|(a, b)| a.side == b.side).map(|(a, b)| nalgebra::center(&a.position, &b.position));
        let off_walls =
            |p: &Point| (0..3).all(|i| aabb.size()[i] == 0.0 || aabb.low()[i] < p[i] && p[i] < aabb.high()[i]);
        for point in between.filter(off_walls).chain(onward).take(CANDIDATES) {
            let hub = self.node_at(aabb, point);
            let count = self.piercings(hub, &nodes);
            best = if count < best.0 { (count, hub) } else { best };
            if count == 0 {
                break;
            }
        }
        best.1
    }

    /// Points across `aabb` from `start`, which is in a thin part, along the middle of that part.
    fn along_sheet(&self, aabb: &Aabb, stops: &[Stop], start: Point) -> impl Iterator<Item = Point> {
        let crossings = stops.iter().filter_map(|stop| match stop {
            Stop::Crossing(vertex) => self.vertices.get(*vertex as usize),
            Stop::Node(_) => None,
        });
        let nearest = crossings
            .min_by(|a, b| (a.position - start).norm_squared().total_cmp(&(b.position - start).norm_squared()));
        let spanned = aabb.size().map(|side| if side > 0.0 { 1.0 } else { 0.0 });
        let normal =
            nearest.and_then(|vertex| vertex.normal(0).component_mul(&spanned).try_normalize(0.0)).unwrap_or_default();
        let inward = aabb.center() - start;
        let run = inward - normal * normal.dot(&inward);
        let room = |i: usize| (if run[i] > 0.0 { aabb.high()[i] } else { aabb.low()[i] } - start[i]) / run[i];
        let reach = (0..3).filter(|&i| run[i] != 0.0).map(room).fold(f64::INFINITY, f64::min);
        let shares = [0.5, 0.8, 0.98, 0.2].into_iter().filter(move |_| reach > 0.0 && reach.is_finite());
        shares.map(move |share| start + run * (reach * share))
    }

    /// How badly the spokes from `hub` pass through thin parts. One that the mesh would not cross at all counts most.
    fn piercings(&self, hub: Node, nodes: &[Node]) -> usize {
        let (solid, scale) = (self.blocks.tree.near(hub.position), &self.blocks.tree.grid.scale);
        let spoke = |node: &Node| Segment { start: hub.position, run: node.position - hub.position, side: hub.side };
        let spokes = Vec::from_iter(nodes.iter().map(spoke));
        let crossings = probe::crossings(solid, &spokes, scale);
        let normal = |(index, t): (usize, f64)| spokes[index].normal(solid, t, scale);
        let pierced = crossings.array_windows().filter(|&&[a, b]| a.0 == b.0 && normal(a).dot(&normal(b)) < OPPOSED);
        pierced.map(|[a, _]| if nodes[a.0].side == hub.side { 8 } else { 1 }).sum()
    }

    /// The node nearest to `point` that is strictly within `aabb`.
    pub(super) fn node_at(&self, aabb: &Aabb, point: Point) -> Node {
        let (tree, grid) = (self.blocks.tree, self.blocks.tree.grid);
        let margin = aabb.size().map(|side| if side > 0.0 { grid.margin / 2.0 } else { 0.0 });
        let position = grid.scale.round_point(point.sup(&(aabb.low() + margin)).inf(&(aabb.high() - margin)));
        Node { position, side: Side::of(tree.near(position).value(position)) }
    }

    /// The mean of the crossings, or the middle of a curved sheet near it.
    fn mean(&self, aabb: &Aabb, stops: &[Stop], witness: Option<Point>) -> Node {
        let (tree, grid) = (self.blocks.tree, self.blocks.tree.grid);
        let crossings = Vec::from_iter(stops.iter().filter_map(|stop| match stop {
            Stop::Crossing(vertex) => Some(&self.vertices[*vertex as usize]),
            Stop::Node(_) => None,
        }));
        let spanned = aabb.size().map(|side| if side > 0.0 { 1.0 } else { 0.0 });
        let node_at = |point: Point| self.node_at(aabb, point);
        // Crossings that are all on one side of the box say nothing about its inside.
        let spread = Aabb::from_points(crossings.iter().map(|vertex| vertex.position));
        if (0..3).any(|i| spanned[i] > 0.0 && (spread.high()[i] <= aabb.low()[i] || spread.low()[i] >= aabb.high()[i]))
        {
            let hub = node_at(witness.unwrap_or(aabb.center()));
            // Without a witness, a hub that is cut off from every node would be a speck of rounding.
            return match stops[0] {
                Stop::Node(node) if crossings.is_empty() && witness.is_none() => Node { side: node.side, ..hub },
                _ => hub,
            };
        }
        let offsets = crossings.iter().map(|vertex| vertex.position - aabb.low());
        let hub = node_at(aabb.low() + offsets.sum::<Vector>() / crossings.len() as f64);

        // A curved sheet bows away from the mean, so look for it along its normal.
        let (mut bulge, mut normal) = (0.0, Vector::zeros());
        for vertex in &crossings {
            bulge += vertex.normal(0).dot(&(vertex.position - hub.position));
            normal += vertex.normal(0) * vertex.normal(0).dot(&crossings[0].normal(0)).signum();
        }
        let Some(normal) = normal.component_mul(&spanned).try_normalize(0.0).filter(|_| Side::of(-bulge) != hub.side)
        else {
            return hub;
        };
        const BOW: f64 = 0.2;
        let reach = normal * (BOW * grid.scale.cell);
        let segment = Segment { start: hub.position - reach, run: reach * 2.0, side: hub.side };
        match probe::crossings(tree.near(hub.position), &[segment], &grid.scale)[..] {
            [(_, enter), (_, exit)] if enter > 0.0 => node_at(segment.at((enter + exit) / 2.0)),
            _ => hub,
        }
    }
}
