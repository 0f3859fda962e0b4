//! The boundary of what curves hold, from their arrangement: the curves cut wherever they meet.
//!
//! Each vertex cuts every curve that passes near it, as in snap rounding (Hobby 1999, "Practical segment intersection
//! with finite precision output"). So curves that run together get the same vertices, and their edges merge.

use formwork_core::{Aabb, Bvh, DisjointSets};

use super::{
    edge::{Edge, Winding},
    rings,
    sides::classify,
};
use crate::{
    BezierPath, Point, SplineError, bernstein,
    crossing::{Margins, MonotoneArc, is_near_chord, meetings},
    error,
    net::{corners, in_space},
    segment::Segment,
};

/// The reaches that are tried in turn, as multiples of the usual one. A feature of just the reach's size can be seen
/// in two ways at once, and then the loops do not close. It is clear at another reach.
const REACHES: [f64; 5] = [1.0, 7.0, 0.13, 50.0, 400.0];

/// The most ends and crossings. Their edges then take about 3 GB.
const MOST_POINTS: usize = 1 << 22;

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
        if points.len() <= MOST_POINTS {
            let zones = meetings([&whole[i].arc, &whole[j].arc], margins);
            let within = zones.iter().filter(|zone| zone.extent.is_none());
            points.extend(within.map(|zone| whole[i].arc.point(zone.best.at[0])));
        }
    });
    error::at_most("ends and crossings", points.len(), MOST_POINTS)?;
    let clusters = Clusters::new(&points, 1.5 * reach);
    let vertices = &clusters.vertices;
    let mut edges = Vec::with_capacity(whole.len());
    let mut cuts = Vec::new();
    for (index, edge) in whole.iter().enumerate() {
        let ends = [vertices[2 * index], vertices[2 * index + 1]];
        let near = edge.arc.aabb().grown(3.0 * reach);
        let may_hold =
            |aabb: &Aabb| aabb.overlaps(&near) && is_near_chord(aabb, edge.arc.ends, edge.arc.sag + 3.0 * reach);
        clusters.bvh.search(may_hold, |distinct| {
            let point = clusters.distinct[distinct];
            if !ends.contains(&vertices[point]) {
                cuts.extend(edge.arc.foot(points[point], 3.0 * reach).map(|(s, _)| (s, vertices[point])));
            }
        });
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut from = (0.0, ends[0]);
        for to in cuts.drain(..).chain([(1.0, ends[1])]) {
            if to.1 != from.1 {
                let arc = part(&edge.arc, [from.0, to.0], [points[from.1], points[to.1]]);
                edges.push(Edge { arc, vertices: [from.1, to.1], ..*edge });
                from = to;
            }
        }
    }
    Ok((edges, points.len()))
}

/// Points, grouped where they are linked by steps of at most twice a radius along each axis.
struct Clusters {
    /// For each point, the first of its group.
    vertices: Vec<usize>,
    /// The indices of the points without repeats, and their boxes.
    distinct: Vec<usize>,
    bvh: Bvh,
}

impl Clusters {
    fn new(points: &[Point<2>], radius: f64) -> Self {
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
        let bvh = Bvh::new(distinct.iter().map(|&index| Aabb::around(in_space(points[index]), [radius; 3])));
        bvh.overlapping_pairs(|a, b| sets.join(distinct[a], distinct[b]));
        let mut firsts = vec![None; points.len()];
        let vertices =
            sets.into_roots().into_iter().enumerate().map(|(index, root)| *firsts[root].get_or_insert(index));
        Self { vertices: vertices.collect(), distinct, bvh }
    }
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
    MonotoneArc::new(&controls, ends, on_segment)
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
