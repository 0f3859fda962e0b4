//! Decides which patches bound the result, by the winding numbers on the two sides of one point of each.

use std::cell::LazyCell;

use formwork_core::{Aabb, Bvh, Point, Progress, Vector, parallel};

use super::{
    Expression, Failure, Input,
    expression::Evaluator,
    faces::{FaceIndex, FaceSet},
    graph::Graph,
    patches::Patches,
};
use crate::{
    distance::{to_segment_squared, to_triangle_squared},
    intersection::exits_along,
    proximity::jobs,
};

/// A sample is taken at this share of an edge. A symmetric model has other edges at its middle.
const ALONG_EDGE: f64 = 0.414_213_562_373_095;
/// A face gets a hierarchy of its edges if it has more samples than this.
const FEW_SAMPLES: usize = 32;
/// Faces through one point coincide if their normals have at least this cosine. Any other has only a cut there.
const PARALLEL: f64 = 0.99;
/// The samples in one parallel job.
const SAMPLES_PER_JOB: usize = 128;

/// What becomes of a patch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Dropped,
    Kept,
    Flipped,
}

/// The fate of each patch. It fails if two points of one patch disagree.
pub(super) fn classify(
    set: &FaceSet<'_>,
    index: &FaceIndex,
    graph: &Graph,
    patches: &Patches,
    expression: &Expression,
    progress: &Progress,
) -> Result<Vec<Fate>, Failure> {
    let face_of = |sample: u32| patches.face_of[sample as usize] as usize;
    let mut samples = patches.doubtful(graph);
    // A sliver has no plane, and so no sides.
    samples.retain(|&sample| graph.faces[face_of(sample)].normal != Vector::zeros());
    samples.extend(&patches.samples);
    samples.sort_unstable();
    // An intact region has no plane. It shares its patch with a face beside it, unless a third face touches them both.
    if let Some(&last) = samples.last().filter(|&&last| face_of(last) >= graph.numbers.len()) {
        return Err(Failure::Near(graph.vertices[patches.half_edges[last as usize][0] as usize]));
    }
    let faces = Vec::from_iter(samples.chunk_by(|&a, &b| face_of(a) == face_of(b)));
    let points = parallel::map(jobs(&faces, |samples| samples.len(), SAMPLES_PER_JOB), |faces| {
        Vec::from_iter(faces.iter().flat_map(|samples| inner_points(graph, patches, samples)))
    });
    let points = points.concat();

    let bounds = Vec::from_iter(index.groups.iter().map(|groups| index.polygons.bounds_of(groups.clone())));
    let evaluator = Evaluator::new(expression, set.operands.iter().map(|operand| operand.input));
    let classifier = Classifier { set, index, operand_boxes: Bvh::new(bounds.iter().copied()), bounds, evaluator };
    let done = progress.counter(0.0, 1.0, points.len().div_ceil(SAMPLES_PER_JOB));
    let found =
        parallel::map(samples.chunks(SAMPLES_PER_JOB).zip(points.chunks(SAMPLES_PER_JOB)), |(samples, points)| {
            progress.check()?;
            let fate = |(&sample, &point): (&u32, &Point)| classifier.fate(graph.numbers[face_of(sample)], point);
            let fates = Vec::from_iter(samples.iter().zip(points).map(fate));
            done().map(|()| fates)
        });
    let found = found.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
    let mut fates = vec![None; patches.samples.len()];
    for ((sample, point), fate) in samples.into_iter().zip(points).zip(found) {
        if *fates[patches.patch_of[sample as usize] as usize].get_or_insert(fate) != fate {
            return Err(Failure::Near(point));
        }
    }
    Ok(fates.into_iter().flatten().collect())
}

/// For each of some half-edges of one face, a point on its left that is halfway to the nearest other edge.
fn inner_points(graph: &Graph, patches: &Patches, samples: &[u32]) -> Vec<Point> {
    let number = patches.face_of[samples[0] as usize] as usize;
    let face = &graph.faces[number];
    let edges = &patches.half_edges[patches.half_edges_of(number)];
    let ends = |edge: [u32; 2]| edge.map(|end| graph.vertices[end as usize]);
    let boxes =
        (samples.len() > FEW_SAMPLES).then(|| Bvh::new(edges.iter().map(|&edge| Aabb::from_points(ends(edge)))));
    let inner_point = |&sample: &u32| {
        let own = patches.half_edges[sample as usize];
        let [from, to] = ends(own);
        let foot = from + (to - from) * ALONG_EDGE;
        let left = face.normal.cross(&(to - from)).try_normalize(0.0).unwrap_or_default();
        let distance_squared = |index: usize| {
            let is_on_left = |&end: &u32| !own.contains(&end) && left.dot(&(graph.vertices[end as usize] - foot)) > 0.0;
            let [a, b] = ends(edges[index]);
            if edges[index].iter().any(is_on_left) { to_segment_squared(foot, a, b) } else { f64::INFINITY }
        };
        let limit = (foot - from).norm_squared();
        let clearance = match &boxes {
            Some(boxes) => {
                boxes.nearest(limit, |aabb| aabb.distance_squared(foot), distance_squared).map_or(limit, |it| it.1)
            }
            None => (0..edges.len()).map(distance_squared).fold(limit, f64::min),
        };
        let point = foot + left * (clearance.sqrt() / 2.0);
        point - face.normal * face.height(point)
    };
    samples.iter().map(inner_point).collect()
}

/// What there is to know of the faces that coincide at a point.
struct Overlay {
    /// The greatest of their margins.
    margin: f64,
    is_first: bool,
}

struct Classifier<'a> {
    set: &'a FaceSet<'a>,
    index: &'a FaceIndex,
    bounds: Vec<Aabb>,
    operand_boxes: Bvh,
    evaluator: Evaluator<'a>,
}

impl Classifier<'_> {
    /// The fate of the patch of face `number` that holds `point`.
    fn fate(&self, number: u32, point: Point) -> Fate {
        let face = &self.set.faces[number as usize];
        // Of faces that coincide, only the first is kept. It stands for all, so its two sides are taken beyond all. Only
        // a file's faces can be further apart than a face's own margin, and most patches are dropped anyway.
        let overlay = LazyCell::new(|| self.overlay(number, point));
        let step = if self.set.fixed_vertices > 0 { overlay.margin } else { face.margin };
        let offset = face.normal * (1.125 * step);
        match self.contains(face.operand, [point - offset, point + offset]) {
            [true, false] if overlay.is_first => Fate::Kept,
            [false, true] if overlay.is_first => Fate::Flipped,
            _ => Fate::Dropped,
        }
    }

    /// The faces that coincide with face `number` at `point`.
    fn overlay(&self, number: u32, point: Point) -> Overlay {
        let face = &self.set.faces[number as usize];
        let mut overlay = Overlay { margin: face.margin, is_first: true };
        let near = Aabb::around(self.index.polygons.frame().local(point), [face.margin; 3]);
        self.index.polygons.search(
            |aabb| aabb.overlaps(&near),
            |polygon| {
                let other = &self.set.faces[self.index.face_of[polygon] as usize];
                let margin = face.margin.max(other.margin);
                let is_parallel = other.normal.dot(&face.normal).abs() > PARALLEL;
                let corners = self.index.polygons.polygon(polygon).map(|vertex| self.set.vertices[vertex as usize]);
                if is_parallel && halves(corners).any(|half| to_triangle_squared(point, half) <= margin * margin) {
                    overlay.margin = overlay.margin.max(margin);
                    overlay.is_first &= self.index.face_of[polygon] >= number;
                }
            },
        );
        overlay
    }

    /// Whether the result holds the points just behind and just in front of a face of operand `own`.
    fn contains(&self, own: u32, points: [Point; 2]) -> [bool; 2] {
        let points = points.map(|point| self.index.polygons.frame().local(point));
        let both = Aabb::from_points(points);
        let mut holders: [Vec<Input>; 2] = Default::default();
        self.operand_boxes.search(
            |aabb| aabb.overlaps(&both),
            |index| {
                let operand = &self.set.operands[index];
                let is_known = index == own as usize && !operand.may_cross_itself && !self.set.is_retry;
                for (holders, winding) in
                    holders.iter_mut().zip(if is_known { [1, 0] } else { self.windings(index, points) })
                {
                    // An operand that should not cross itself may still have a fold, which is inside out and holds nothing.
                    if winding > 0 || winding < 0 && operand.may_cross_itself {
                        holders.push(operand.input);
                    }
                }
            },
        );
        holders.map(|holders| self.evaluator.contains(&holders))
    }

    /// The winding numbers of an operand, by rays along the axis on which they leave its box soonest.
    fn windings(&self, operand: usize, points: [Point; 2]) -> [i32; 2] {
        let both = Aabb::from_points(points);
        let way_out: Vector = self.bounds[operand].high() - both.low();
        let axis = way_out.imin();
        let column = Aabb::new(both.low(), both.high() + Vector::ith(axis, way_out[axis].max(0.0)));
        let mut windings = [0; 2];
        self.index.polygons.search_among(
            self.index.groups[operand].clone(),
            |aabb| aabb.overlaps(&column),
            |polygon| {
                for half in halves(self.index.polygons.corners(polygon)) {
                    windings[0] += exits_along(axis, points[0], half);
                    windings[1] += exits_along(axis, points[1], half);
                }
            },
        );
        windings
    }
}

/// The one or two triangles of a polygon.
#[inline]
fn halves([a, b, c, d]: [Point; 4]) -> impl Iterator<Item = [Point; 3]> {
    [[a, b, c], [a, c, d]].into_iter().take(if c == d { 1 } else { 2 })
}
