//! Restores creases and corners, and divides the triangles that miss the tolerance.

use std::{
    collections::{HashMap, VecDeque},
    ops::{
        ControlFlow::{self, Break, Continue},
        Range,
    },
};

use formwork_core::{Point, Sample, Side};
use formwork_polyhedron::triple::Triple;
use nalgebra::center;

use super::{
    State,
    fit::{BLIND, Fit, KINK, crease_error, plain_span},
    insert::{Demand, Edit},
    patch::{Patch, half_edge, next, previous},
};
use crate::{
    block_tree::BlockTree,
    grid::Scale,
    probe::{self, Segment},
    vertex::Vertex,
};

/// Repairs on top of each other stop at this depth. Each halves an edge, so the finest tolerance needs about 20.
const MAX_GENERATIONS: u8 = 24;
/// Repairs this deep are counted by their cells. Where a crease fades out, each may call for two more without end.
const DEEP: u8 = 6;
/// A cell may have this many of them for each time that the tolerance goes into it.
const DEEP_REPAIRS: usize = 4;
/// The share of the tolerance that the estimated error may reach without a repair.
const TRUST: f64 = 0.96;
/// The cosine of 3°, the least angle at which a crease is sought.
pub(super) const SHALLOWEST: f64 = 0.9986;

/// The distance from `point` to the surface, to first order.
pub(super) fn height(tree: &BlockTree, point: Point) -> f64 {
    height_of(tree.sample(point))
}

/// The same, from the point's sample.
pub(super) fn height_of(sample: Sample) -> f64 {
    sample.value.abs() / sample.gradient.norm().max(f64::MIN_POSITIVE)
}

pub(super) fn centroid([a, b, c]: [Point; 3]) -> Point {
    a + ((b - a) + (c - a)) / 3.0
}

/// The middles of a triangle's three edges, and then its own.
pub(super) fn middles(corners @ [a, b, c]: [Point; 3]) -> [Point; 4] {
    [center(&a, &b), center(&b, &c), center(&c, &a), centroid(corners)]
}

/// What is wrong with a face.
struct Defect {
    face: u32,
    fit: Fit,
    /// The estimated error is above the tolerance.
    rough: bool,
    /// The estimate is low, but the normals cannot vouch for it.
    unsure: bool,
    /// It may span a crease.
    kinked: bool,
    /// A half-edge along a crease that bows too far from it.
    bowed: Option<u32>,
}

impl Patch<'_> {
    /// As [`repair`](Self::repair), but also samples the field on the faces that need it.
    pub(super) fn repair_all(&mut self, retry: bool) -> bool {
        let mut changed = self.repair(retry);
        while self.find_strays() {
            changed |= self.repair(false);
        }
        changed
    }

    /// Works on every face that is not known to be fine, but on stuck ones only if `retry` is set. Tells whether
    /// anything changed.
    pub(super) fn repair(&mut self, retry: bool) -> bool {
        let due = |state: State| !matches!(state, State::Fine | State::Unsampled) && (retry || state != State::Stuck);
        let (mut queue, trusted) = (VecDeque::new(), 4.0 * self.stride().powi(2));
        for face in 0..self.faces.len() as u32 {
            if !due(self.face(face).state) || !self.is_at_home(face) {
                continue;
            }
            match plain_span(self.corners(face), TRUST * self.scale.tolerance) {
                Some(span) if self.face(face).state == State::Unchecked => {
                    self.faces[face as usize].state = if span > trusted { State::Unsampled } else { State::Fine };
                }
                _ => queue.push_back(face),
            }
        }

        let fineness = (self.scale.cell / self.scale.tolerance).max(Scale::FINENESS) as usize;
        let (mut edits, most) = (0, fineness * (self.faces.len() + 1000));
        let mut deep = HashMap::new();
        let mut is_overworked = |patch: &Self, face: u32| {
            let count = deep.entry(patch.tree.grid.cell_at(centroid(patch.positions(face)))).or_insert(0);
            *count += 1;
            *count > DEEP_REPAIRS * fineness
        };
        while let Some(face) = queue.pop_front() {
            if !self.face(face).alive || !due(self.face(face).state) {
                continue;
            }
            // A face that was stuck with all its neighbours at hand is not worth a pass of its own.
            let later = if self.face(face).state == State::Stuck { State::Stuck } else { State::Waiting };
            self.faces[face as usize].state = match self.defect(face) {
                Continue(state) => state,
                Break(_) if !self.face(face).owned => later,
                Break(_) if self.face(face).age >= MAX_GENERATIONS || edits >= most => State::Stuck,
                Break(_) if self.face(face).age >= DEEP && is_overworked(self, face) => State::Stuck,
                Break(defect) => match self.remedy(&defect) {
                    Err(Some(mut edit)) => {
                        self.fill(&mut edit.cavity, &edit.apex, self.face(face).age + 1);
                        queue.extend(edit.cavity.faces);
                        edits += 1;
                        continue;
                    }
                    Err(None) => later,
                    Ok(state) => state,
                },
            };
        }
        edits > 0
    }

    /// The state of a face that needs no repair, or else what is wrong with it.
    #[inline]
    fn defect(&self, face: u32) -> ControlFlow<Defect, State> {
        let (fit, tolerance) = (Fit::new(self.corners(face)), self.scale.tolerance);
        let ranks = self.corners(face).each(Vertex::rank);
        // The normals at three points say little about a triangle much wider than a stride, or about one at an apex.
        let unsure = fit.longest_squared > 4.0 * self.stride().powi(2)
            || ranks.contains(&Vertex::CORNER)
            || fit.spread() < BLIND;
        let rough = fit.error > TRUST * tolerance;
        let along_creases = (0..3).filter(|&i| ranks[i] > 1 && ranks[(i + 1) % 3] > 1).map(|i| half_edge(face, i));
        let bowed = along_creases.into_iter().find(|&edge| self.is_bowed(edge, &fit));
        let kinked = (rough || fit.spread() < KINK)
            && !self
                .positions(face)
                .into_iter()
                .chain([centroid(self.positions(face))])
                .all(|point| self.tree.is_smooth(point));
        // A face at a corner is sampled at once, before simplifying can build on it.
        let astray = (ranks.contains(&Vertex::CORNER)
            || matches!(self.face(face).state, State::Astray | State::Stuck | State::Waiting))
            && !rough
            && unsure
            && self.stray_point(face, &fit).is_some();
        match rough || astray || kinked || bowed.is_some() || fit.spread() < BLIND {
            true => Break(Defect { face, fit, rough, unsure: unsure && !rough, kinked, bowed }),
            false if unsure && self.face(face).state == State::Unchecked => Continue(State::Unsampled),
            false => Continue(State::Fine),
        }
    }

    /// The length over which normals are trusted: a cell, or less where the tolerance is finer than the default.
    #[inline]
    pub(super) fn stride(&self) -> f64 {
        Scale::FINENESS * self.scale.fine_tolerance()
    }

    /// Whether a triangle's normals can tell how it fits, or else the field shows that its middle is on the surface.
    /// A corner may have any normal, so it tells nothing.
    #[inline]
    pub(super) fn is_vouched_for(&self, vertices: [&Vertex; 3]) -> bool {
        vertices.iter().filter(|vertex| vertex.rank() == Vertex::CORNER).count() < 2 || {
            let corners @ [a, b, c] = vertices.each(|vertex| vertex.position);
            let (middle, out) = (centroid(corners), (b - a).cross(&(c - a)).normalize() * self.scale.tolerance);
            let (solid, segment) =
                (self.tree.near(middle), Segment { start: middle - out, run: out * 2.0, side: Side::Inside });
            // A ray also finds the face of a plate that is thinner than the tolerance.
            solid.contains(middle - out) && !solid.contains(middle + out)
                || out.sum().is_finite()
                    && probe::crossings(solid, &[segment], &self.scale).iter().step_by(2).any(|exit| exit.1 > 0.0)
        }
    }

    pub(super) fn ends(&self, edge: u32) -> [&Vertex; 2] {
        [self.vertex(self.origin(edge)), self.vertex(self.origin(next(edge)))]
    }

    fn is_bowed(&self, edge: u32, fit: &Fit) -> bool {
        let ([a, b], twin) = (self.ends(edge), self.twin(edge));
        let parts_sheets = || {
            let other = self.fit(twin / 4).normals;
            other[twin as usize & 3] != fit.normals[next(edge) as usize & 3]
                && other[next(twin) as usize & 3] != fit.normals[edge as usize & 3]
        };
        crease_error(a, b) > self.scale.tolerance && (!self.face(edge / 4).owned || parts_sheets())
    }

    /// Tries each remedy in turn, and stops with the first edit that works, or with `None` at one that needs faces
    /// beyond the chunk. If none applies, gives the state in which that leaves the face.
    fn remedy(&self, defect: &Defect) -> Result<State, Option<Box<Edit>>> {
        let &Defect { face, ref fit, rough, unsure, kinked, bowed } = defect;
        let cosine = |edge: u32| fit.normals[edge as usize & 3].dot(&fit.normals[next(edge) as usize & 3]);
        let mut edges = [0, 1, 2].each(|corner| half_edge(face, corner));
        edges.sort_by(|&a, &b| cosine(a).total_cmp(&cosine(b)));
        let reach = 2.0 * self.scale.cell + fit.longest_squared.sqrt();
        let mut creased = false;

        if kinked {
            if let Some(corner) = self.corner(face, reach) {
                creased = true;
                self.try_point(face, None, corner)?;
            }
            let has_corner = self.corners(face).iter().any(|vertex| vertex.rank() == Vertex::CORNER);
            let limit = if rough { SHALLOWEST } else { KINK };
            let kinked = edges
                .iter()
                .enumerate()
                .filter(|&(i, &edge)| cosine(edge) < limit && (i == 0 || cosine(edge) < KINK) || rough && has_corner);
            for (_, &edge) in kinked {
                for tip in [previous(edge), previous(self.twin(edge))].map(|edge| self.origin(edge)) {
                    if self.vertex(tip).rank() > 1 {
                        self.try_flip(edge, tip, Demand::Sharper)?;
                    }
                }
                for vertex in self.creases_across(edge, reach) {
                    creased = true;
                    self.try_point(face, Some(edge), vertex)?;
                }
            }
        }
        let featured = self.corners(face).iter().any(|vertex| vertex.rank() > 1);
        if creased || featured && fit.spread() < BLIND {
            for vertex in self.face(face).vertices {
                self.try_collapse(vertex, Demand::Sharper)?;
            }
        }
        let discover = |edges: [u32; 3], cosines: Range<f64>| {
            let mut sharp = edges.into_iter().filter(|&edge| cosines.contains(&cosine(edge)));
            sharp.try_for_each(|edge| {
                self.discover(edge, fit).map_or(Ok(()), |found| self.try_point(face, Some(edge), found))
            })
        };
        // Rays cost far more than Newton's method, which serves on a smooth bend unless that turns right round.
        let steep = if kinked { BLIND } else { -BLIND };
        discover(edges, -2.0..steep)?;
        if let Some((edge, vertex)) = bowed.and_then(|edge| Some((edge, self.along_crease(edge, fit)?))) {
            self.try_point(face, Some(edge), vertex)?;
        }
        if rough {
            edges.sort_by(|&a, &b| fit.edge_errors[b as usize & 3].total_cmp(&fit.edge_errors[a as usize & 3]));
            self.try_flip(edges[0], self.origin(previous(edges[0])), Demand::Closer)?;
            for edge in edges.into_iter().filter(|&edge| {
                fit.edge_errors[edge as usize & 3] > 0.7 * self.scale.tolerance && cosine(edge) > -BLIND
            }) {
                if let Some(vertex) = self.midpoint(edge, fit) {
                    self.try_point(face, Some(edge), vertex)?;
                }
            }
        }
        if rough {
            discover(edges, steep..BLIND)?;
        }
        // Slivers leave no room for a new point.
        for vertex in self.face(face).vertices.into_iter().filter(|_| rough) {
            self.try_collapse(vertex, Demand::Closer)?;
        }
        // A merged cube whose surface hugs one of its faces can have a fan that folds back.
        for vertex in self.face(face).vertices.into_iter().filter(|_| rough && !kinked && fit.facing() < 0.0) {
            self.try_collapse(vertex, Demand::Unfolded)?;
        }
        let astray = unsure.then(|| self.stray_point(face, fit)).flatten();
        if let Some((point, edge)) = astray
            && let Some(vertex) = self.project(point, fit.longest_squared.sqrt())
        {
            self.try_point(face, edge, vertex)?;
        }
        Ok(if creased || rough || astray.is_some() || fit.spread() < steep { State::Stuck } else { State::Fine })
    }
}
