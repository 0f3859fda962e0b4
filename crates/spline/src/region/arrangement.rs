//! The boundary of what curves hold, from their arrangement: the curves cut wherever they meet.
//!
//! Each vertex cuts every curve that passes near it, as in snap rounding (Hobby 1999, "Practical segment intersection
//! with finite precision output"). So curves that run together get the same vertices, and their edges merge.

use formwork_core::{Aabb, Bvh, DisjointSets};

use super::{
    edge::{self, Edge, Winding},
    rings,
};
use crate::{
    BezierPath, Point, SplineError, bernstein,
    crossing::{Margins, MonotoneArc, meetings},
    error::{self, MOST},
    net::{corners, in_space},
    segment::Segment,
};

/// The reaches that are tried in turn, as multiples of the usual one. A feature of just the reach's size can be seen
/// in two ways at once, and then the loops do not close. It is clear at another reach.
const REACHES: [f64; 5] = [1.0, 7.0, 0.13, 50.0, 400.0];

/// The segments that edges refer to.
pub(crate) struct Arrangement {
    segments: Vec<Segment<2>>,
}

impl Arrangement {
    /// The loops around the points whose winding numbers pass `rule`, with those points on their left.
    pub(crate) fn boundary(
        segments: Vec<(Segment<2>, Winding)>,
        rule: impl Fn([i32; 2]) -> bool,
    ) -> Result<(Self, Vec<Vec<Edge>>), SplineError> {
        error::points("points", segments.iter().flat_map(|(segment, _)| segment.points()))?;
        let mut whole = Vec::new();
        for (source, (segment, winding)) in segments.iter().enumerate() {
            let add = |arc| whole.push(Edge { arc, source, vertices: [0; 2], winding: *winding });
            MonotoneArc::divide(&segment.0, [0.0, 1.0], add);
        }
        let arrangement = Self { segments: segments.into_iter().map(|it| it.0).collect() };
        if whole.is_empty() {
            return Ok((arrangement, Vec::new()));
        }
        let usual = Margins::new([corners(whole.iter().flat_map(|edge| edge.arc.ends)); 2]);
        for factor in REACHES {
            let margins = Margins { reach: usual.rounding + factor * 1e-9 * usual.size, ..usual };
            let (edges, vertex_count) = cut(&whole, &margins)?;
            let kept = classify(merged(edges, &margins), vertex_count, &margins, &rule);
            if let Some(rings) = rings::link(kept, vertex_count) {
                return Ok((arrangement, rings));
            }
        }
        Err(SplineError::ToleranceNotMet { tolerance: usual.reach, reached: usual.reach * REACHES[REACHES.len() - 1] })
    }

    /// The path along `edges`. Parts of one segment that follow each other become one again.
    pub(crate) fn path(&self, edges: &[Edge]) -> BezierPath<2> {
        let segment = |run: &[Edge]| {
            let first = &run[0].arc;
            let last = &run[run.len() - 1].arc;
            let source = &self.segments[run[0].source];
            let mut segment = match first.range[0] < last.range[1] {
                true => source.between([first.range[0], last.range[1]]),
                false => source.between([last.range[1], first.range[0]]).reversed(),
            };
            segment.move_end(0, first.ends[0]);
            segment.move_end(1, last.ends[1]);
            segment
        };
        BezierPath::from_segments(&Vec::from_iter(edges.chunk_by(Edge::is_continued_by).map(segment)))
    }
}

/// The edges cut at every vertex, and a bound on the vertices' numbers.
fn cut(whole: &[Edge], margins: &Margins) -> Result<(Vec<Edge>, usize), SplineError> {
    let reach = margins.reach;
    let arcs = Bvh::new(whole.iter().map(|edge| edge.arc.aabb().grown(3.0 * reach)));
    // The ends of edge i are the points 2i and 2i + 1.
    let mut points = Vec::from_iter(whole.iter().flat_map(|edge| edge.arc.ends));
    arcs.overlapping_pairs(|i, j| {
        if points.len() <= MOST {
            let zones = meetings([&whole[i].arc, &whole[j].arc], margins);
            let within = zones.iter().filter(|zone| zone.extent.is_none());
            points.extend(within.map(|zone| whole[i].arc.point(zone.best.at[0])));
        }
    });
    error::at_most("crossings", points.len(), MOST)?;
    let vertices = clusters(&points, 1.5 * reach);
    let mut cuts = Vec::new();
    for (index, &point) in points.iter().enumerate() {
        let vertex = vertices[index];
        if index == vertex || point != points[vertex] {
            let visit = |edge: usize| {
                if vertices[2 * edge] != vertex && vertices[2 * edge + 1] != vertex {
                    cuts.extend(whole[edge].arc.foot(point, 3.0 * reach).map(|(s, _)| (edge, s, vertex)));
                }
            };
            arcs.search(|aabb| aabb.contains(in_space(point)), visit);
        }
    }
    cuts.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut cuts = cuts.into_iter().peekable();
    let mut edges = Vec::with_capacity(whole.len());
    for (index, edge) in whole.iter().enumerate() {
        let own = std::iter::from_fn(|| cuts.next_if(|cut| cut.0 == index)).map(|(_, s, vertex)| (s, vertex));
        let mut from = (0.0, vertices[2 * index]);
        for to in own.chain([(1.0, vertices[2 * index + 1])]) {
            if to.1 != from.1 {
                let arc = part(&edge.arc, [from.0, to.0], [points[from.1], points[to.1]]);
                edges.push(Edge { arc, vertices: [from.1, to.1], ..*edge });
                from = to;
            }
        }
    }
    Ok((edges, points.len()))
}

/// For each point, the first of those that are linked to it by steps of at most twice `radius` along each axis.
fn clusters(points: &[Point<2>], radius: f64) -> Vec<usize> {
    let mut sets = DisjointSets::new(points.len());
    // Equal points are joined first, so that many of them cost no more than as many others.
    let mut distinct = Vec::from_iter(0..points.len());
    distinct.sort_by(|&a, &b| points[a].x.total_cmp(&points[b].x).then(points[a].y.total_cmp(&points[b].y)));
    distinct.dedup_by(|next, kept| {
        let is_same = points[*next] == points[*kept];
        if is_same {
            sets.join(*next, *kept);
        }
        is_same
    });
    let boxes = distinct.iter().map(|&index| Aabb::around(in_space(points[index]), [radius; 3]));
    Bvh::new(boxes).overlapping_pairs(|a, b| sets.join(distinct[a], distinct[b]));
    let mut firsts = vec![None; points.len()];
    sets.into_roots().into_iter().enumerate().map(|(index, root)| *firsts[root].get_or_insert(index)).collect()
}

/// The part of an arc over `range`, with its ends moved to `ends`.
fn part(arc: &MonotoneArc<2>, range: [f64; 2], ends: [Point<2>; 2]) -> MonotoneArc<2> {
    let on_segment = range.map(|s| arc.parameter(s));
    if range[0] == range[1] {
        return MonotoneArc::line(ends, on_segment);
    }
    let mut controls = bernstein::between(&arc.controls, range);
    let last = controls.len() - 1;
    controls.iter_mut().for_each(|control| control.scaled += (arc.ends[0] - ends[0]) * control.weight);
    controls[0].scaled *= 0.0;
    controls[last].scaled = (ends[1] - ends[0]) * controls[last].weight;
    MonotoneArc { controls, ends, range: on_segment }
}

/// The edges, with those that run together made one, and those that then change nothing left out.
fn merged(mut edges: Vec<Edge>, margins: &Margins) -> Vec<Edge> {
    let key = |edge: &Edge| (edge.vertices[0].min(edge.vertices[1]), edge.vertices[0].max(edge.vertices[1]));
    let mut order = Vec::from_iter(0..edges.len());
    order.sort_by_key(|&index| key(&edges[index]));
    let mut distinct: Vec<usize> = Vec::new();
    for index in order {
        let edge = &edges[index];
        let runs_with = |other: &Edge| {
            [0.5, 0.25, 0.75].iter().all(|&s| other.arc.foot(edge.arc.point(s), 6.0 * margins.reach).is_some())
        };
        let mut rivals = distinct.iter().rev().copied().take_while(|&other| key(&edges[other]) == key(edge));
        let Some(twin) = rivals.find(|&other| runs_with(&edges[other])) else {
            distinct.push(index);
            continue;
        };
        let sign = if edges[twin].vertices == edge.vertices { 1 } else { -1 };
        let added = std::mem::replace(&mut edges[index].winding, Winding::of_operand(0, 0));
        let winding = &mut edges[twin].winding;
        winding.steps = [0, 1].map(|k| winding.steps[k] + sign * added.steps[k]);
        winding.is_cut |= added.is_cut;
    }
    edges.retain(|edge| edge.winding != Winding::of_operand(0, 0));
    edges
}

/// The edges that have the region on one side, turned to have it on their left. A cut within it comes both ways.
fn classify(edges: Vec<Edge>, vertex_count: usize, margins: &Margins, rule: impl Fn([i32; 2]) -> bool) -> Vec<Edge> {
    // Edges that follow each other where nothing else meets them have the same sides, so one ray serves them all.
    let mut degrees = vec![0; vertex_count];
    let mut leaving = vec![None; vertex_count];
    for (index, edge) in edges.iter().enumerate() {
        edge.vertices.iter().for_each(|&vertex| degrees[vertex] += 1);
        leaving[edge.vertices[0]] = Some(index);
    }
    let mut chains = DisjointSets::new(edges.len());
    for (index, edge) in edges.iter().enumerate() {
        if let Some(next) = leaving[edge.vertices[1]].filter(|_| degrees[edge.vertices[1]] == 2) {
            chains.join(index, next);
        }
    }
    let chains = chains.into_roots();
    let bvh = Bvh::new(edges.iter().map(|edge| edge.arc.aabb()));
    let clear = 32.0 * margins.reach;
    // For each chain, the winding numbers on its right, from the ray that starts furthest from any other edge.
    let mut rights = vec![([0; 2], -1.0); edges.len()];
    for index in 0..edges.len() {
        for s in [0.5, 0.2, 0.8] {
            let best = &mut rights[chains[index]];
            if best.1 < clear {
                let found = right_of(&edges, &bvh, index, s, clear);
                *best = if found.1 > best.1 { found } else { *best };
            }
        }
    }
    let mut kept = Vec::new();
    for (edge, chain) in edges.into_iter().zip(chains) {
        let right = rights[chain].0;
        match (rule([0, 1].map(|k| right[k] + edge.winding.steps[k])), rule(right)) {
            (true, false) => kept.push(edge),
            (false, true) => kept.push(edge.reversed()),
            (true, true) if edge.winding.is_cut => kept.extend([edge.clone(), edge.reversed()]),
            _ => {}
        }
    }
    kept
}

/// The winding numbers just to the right of the point `s` of an edge, and how far that is from others, up to `clear`.
fn right_of(edges: &[Edge], bvh: &Bvh, index: usize, s: f64, clear: f64) -> ([i32; 2], f64) {
    let Edge { arc, winding, .. } = &edges[index];
    let point = arc.point(s);
    let velocity = arc.jet(s).1;
    let axis = velocity.iamin();
    let mut numbers = [0; 2];
    let mut add = |steps: [i32; 2], sign: i32| (0..2).for_each(|k| numbers[k] += sign * steps[k]);
    let mut clearance = clear.min(arc.chord().amax());
    edge::along_ray(bvh, point, axis, clear, |other| {
        let Edge { arc, winding, .. } = &edges[other];
        if let Some(ahead) = (other != index).then(|| edge::passes(arc, point, axis, clear)).flatten() {
            clearance = clearance.min(ahead.abs());
            add(winding.steps, if ahead > 0.0 { edge::passing_sign(arc.chord(), axis) } else { 0 });
        }
    });
    // The ray has counted the side that it leaves by.
    add(winding.steps, edge::passing_sign(velocity, axis).min(0));
    (numbers, clearance)
}
