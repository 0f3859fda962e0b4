//! Keeps a thin wire, or a thin bore, joined to the wall that it runs into.
//!
//! Only faces whose corners agree are searched for wires, so one is last seen where it enters a cell that the wall
//! crosses. With that cell's added node in the wire, the two are joined within the cell.

use std::collections::HashMap;

use formwork_core::{Point, Side, Vector};

use super::cone::{Cones, Node, Stop, Tiling};
use crate::{
    grid::{Index, stepped},
    probe::{self, Segment},
};

impl Cones<'_> {
    /// A point of a straight wire that comes in by a face of the cell at `node`, and goes right through it.
    pub(super) fn in_wire(&self, node: Index, tilings: &HashMap<(Index, usize), Tiling>) -> Option<Point> {
        if matches!(self.blocks.case(node), Ok(0 | 255)) {
            return None;
        }
        let tree = self.blocks.tree;
        let aabb = tree.grid.aabb(node, [1; 3]);
        (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]).find_map(|(axis, high)| {
            let (hub, along) = self.wire_through(tilings.get(&(stepped(node, axis, high), axis))?)?;
            let inward = along * (along[axis].signum() * f64::from(1 - 2 * high));
            let run = inward * aabb.clip(hub.position, inward)?.high();
            let segment = Segment { start: hub.position, run, side: hub.side };
            let is_clear = || probe::crossings(tree.near(hub.position), &[segment], &tree.grid.scale).is_empty();
            (run.norm() > 8.0 * tree.grid.margin && is_clear()).then(|| segment.at(0.5))
        })
    }

    /// Points where the wire through a face goes on, up to a cell each way and clear of walls. If the mesh does not come
    /// near one, the wire was lost there.
    pub(super) fn wire_beyond(&self, tiling: &Tiling) -> Vec<Point> {
        let (Some((hub, along)), tree) = (self.wire_through(tiling), self.blocks.tree) else { return Vec::new() };
        let Stop::Crossing(vertex) = tiling[0][1] else { return Vec::new() };
        let (start, cell) = (self.vertices[vertex as usize].position, tree.grid.scale.cell);
        let goes_on = |&step: &Vector| {
            let is_open = matches!(self.blocks.case(tree.grid.cell_at(start + step)), Ok(0 | 255));
            let side = |point: Point| Side::of(tree.near(point).value(point));
            is_open && side(hub.position + step) == hub.side && side(start + (start - hub.position) + step) != hub.side
        };
        let steps = [-1.0, -0.6, 0.6, 1.0].into_iter().map(|share| along * (share * cell));
        steps.filter(goes_on).map(|step| start + step).collect()
    }

    /// The node within a face and the wire's unit direction, if the surface forms a small ring around that node.
    fn wire_through(&self, tiling: &Tiling) -> Option<(Node, Vector)> {
        /// A ring that is further than this many cells from its middle is no thin wire.
        const WIDEST: f64 = 0.4;
        /// The sine of 6°. What tapers more is a spike, which repairs take to its tip.
        const TAPER: f64 = 0.1;
        let ring = tiling.iter().map(|polygon| match polygon[..] {
            [Stop::Node(hub), Stop::Crossing(vertex), Stop::Node(_), Stop::Node(_), Stop::Crossing(_)] => {
                Some((hub, &self.vertices[vertex as usize]))
            }
            _ => None,
        });
        let ring = ring.collect::<Option<Vec<_>>>()?;
        let (hub, reach) = (ring.first()?.0, WIDEST * self.blocks.tree.grid.scale.cell);
        let is_small = ring.iter().all(|(_, vertex)| (vertex.position - hub.position).norm() < reach);
        let turns = ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| a.1.normal(0).cross(&b.1.normal(0)));
        let along = turns.sum::<Vector>().try_normalize(0.0)?;
        let is_even = ring.iter().all(|(_, vertex)| vertex.normal(0).dot(&along).abs() < TAPER);
        (is_small && is_even).then_some((hub, along))
    }
}
