//! Classifies the faces of a closed mesh: each is on the solid's boundary, or is interior, or cancels another.
//!
//! A face is on the boundary if the winding number is zero on just one side of it. A face that others cross is first
//! split along the crossings.

use std::cell::Cell;

use formwork_core::{Aabb, Point, Vector, parallel};

use super::{
    edges::{flood, neighbors},
    face::{GENERIC_WEIGHTS, MeshFace},
    surface::{IndexedSurface, WeldedTriangle},
};
use crate::triple::Triple;

/// A face with more others near it than this is kept whole, as boundary, which bounds the time spent on it. The
/// distance is then too low near any interior part of it.
const MOST_NEIGHBORS: usize = 8192;
/// A face is also kept whole if it splits into more pieces than this, plus [`PIECES_PER_MEAN_AREA`]. The trade-off is
/// the same.
const MOST_PIECES: usize = 256;
/// The further pieces that a face may have for each face of mean area that it could hold, since many small faces can
/// cross a large one.
const PIECES_PER_MEAN_AREA: f64 = 16.0;
/// The faces in one parallel job. Fewer spread the work more evenly, and cost more to hand out.
const FACES_PER_JOB: usize = 1024;
/// Faces with a common edge are tested for a fold only if the cosine between their planes exceeds this. It spares most
/// neighbours the test.
const FOLD_COSINE: f64 = 0.99;
/// A cut must run over a face for this many margins. One that only touches a corner gets some length from the margin
/// itself, and would split the face for nothing.
const SHORTEST_CUT: f64 = 1024.0;

/// A segment along which another face meets one.
type CutSegment = [Point; 2];

/// Marks the faces that are not on the boundary, and turns each normal outward. A face that is partly on the boundary
/// is replaced by the pieces that are.
pub(super) fn classified(mut surface: IndexedSurface, triangles: &[WeldedTriangle]) -> IndexedSurface {
    let indices = Vec::from_iter(0..triangles.len());
    let mean_area = surface.faces.iter().map(|face| face.cross().norm()).sum::<f64>() / triangles.len() as f64;
    let crossed = parallel::map(indices.chunks(FACES_PER_JOB), |chunk| {
        let split = |&index: &usize| Some((index, split_face(&surface, triangles, index, mean_area)?));
        Vec::from_iter(chunk.iter().filter_map(split))
    });
    let neighbors = neighbors(triangles);
    let mut taken = vec![false; triangles.len()];
    for &(index, _) in crossed.iter().flatten() {
        taken[index] = true;
    }
    // Faces that nothing crosses have the same winding numbers on their two sides as their neighbours have.
    let patches = (0..triangles.len()).map(|start| flood(&neighbors, &mut taken, start, |_, _, _| {}));
    let patches = Vec::from_iter(patches.filter(|patch| !patch.is_empty()));
    let classes = parallel::map(&patches, |patch| {
        let area = |index: &&usize| surface.faces[**index].cross().norm_squared().to_bits();
        let largest = patch.iter().max_by_key(area);
        match largest.and_then(|&largest| classify(&surface, &surface.faces[largest])) {
            Some(class) => vec![Some(class); patch.len()],
            // Dropping a face wrongly would make the field discontinuous, so each is tested by itself before that.
            None => patch.iter().map(|&index| classify(&surface, &surface.faces[index])).collect(),
        }
    });
    for (&index, class) in patches.iter().flatten().zip(classes.into_iter().flatten()) {
        apply(&mut surface.faces[index], class);
    }
    let mut added = Vec::new();
    for (index, split) in crossed.into_iter().flatten() {
        let face = &mut surface.faces[index];
        match split {
            FaceSplit::Uniform(class) => apply(face, class),
            FaceSplit::TooComplex(class) => {
                // Some of it may be boundary even if its middle is not. It then counts for distance but not for
                // measures.
                apply(face, class.or(Some(BoundaryClass { outward: 1.0, share: 0.0 })));
                face.is_classified = false;
            }
            FaceSplit::BoundaryPieces(faces) => {
                face.is_boundary = false;
                added.extend(faces);
            }
        }
    }
    if added.is_empty() {
        return surface.with_new_bounds();
    }
    surface.faces.extend(added);
    IndexedSurface::new(surface.faces)
}

/// How a face lies on the boundary.
#[derive(Clone, Copy, PartialEq)]
struct BoundaryClass {
    /// 1 if the solid is behind it, and -1 if it is in front.
    outward: f64,
    /// Its [`MeshFace::share`]. Faces that coincide divide one share between them.
    share: f64,
}

fn apply(face: &mut MeshFace, class: Option<BoundaryClass>) {
    match class {
        Some(class) => {
            face.normal *= class.outward;
            face.share = class.share;
        }
        None => face.is_boundary = false,
    }
}

/// Compares the winding numbers on the two sides of `face`. `None` means that it is not on the boundary.
fn classify(surface: &IndexedSurface, face: &MeshFace) -> Option<BoundaryClass> {
    let middle = face.at(GENERIC_WEIGHTS);
    let step = face.normal * surface.coincidence();
    let behind = surface.winding(middle - step);
    let in_front = surface.winding(middle + step);
    let outward = f64::from(i32::from(behind != 0) - i32::from(in_front != 0));
    (outward != 0.0).then(|| BoundaryClass { outward, share: outward / f64::from(behind - in_front) })
}

/// The result of splitting a face along the faces that cross it.
enum FaceSplit {
    /// All the pieces have this class, so the face stays whole.
    Uniform(Option<BoundaryClass>),
    /// A limit was passed, so the face stays whole. This is the class of its middle.
    TooComplex(Option<BoundaryClass>),
    /// The pieces differ, and these are the ones on the boundary.
    BoundaryPieces(Vec<MeshFace>),
}

/// Splits the face at `index` and classifies the pieces. `None` means that nothing crosses or touches it.
fn split_face(
    surface: &IndexedSurface,
    triangles: &[WeldedTriangle],
    index: usize,
    mean_area: f64,
) -> Option<FaceSplit> {
    let face = &surface.faces[index];
    let margin = surface.coincidence();
    let around = Aabb::from_points(face.corners).grown(margin);
    let seen = Cell::new(0);
    let mut cuts = Vec::new();
    let meets_plane = |aabb: &Aabb| {
        face.normal.dot(&(aabb.center() - face.corners[0])).abs() <= face.normal.abs().dot(&aabb.size()) / 2.0 + margin
    };
    surface.bvh.search(
        |aabb| aabb.overlaps(&around) && meets_plane(aabb) && seen.get() <= MOST_NEIGHBORS,
        |other| {
            seen.set(seen.get() + 1);
            let shared =
                triangles[other].corners.iter().filter(|vertex| triangles[index].corners.contains(vertex)).count();
            let other = &surface.faces[other];
            // A neighbour across an edge can cover a part of the face only if it is folded flat onto it.
            if shared < 2 || shared == 2 && face.normal.dot(&other.normal).abs() > FOLD_COSINE && is_folded(face, other)
            {
                add_cuts(face, other, margin, &mut cuts);
            }
        },
    );
    if seen.get() > MOST_NEIGHBORS {
        return Some(FaceSplit::TooComplex(classify(surface, face)));
    }
    if cuts.is_empty() {
        return None;
    }
    let most_pieces = MOST_PIECES + (PIECES_PER_MEAN_AREA * face.cross().norm() / mean_area) as usize;
    let mut polygons = vec![face.corners.to_vec()];
    for cut in cuts {
        for index in 0..polygons.len() {
            if let Some([near, far]) = divide(&polygons[index], face.normal, cut, margin) {
                polygons[index] = near;
                polygons.push(far);
            }
        }
        if polygons.len() > most_pieces {
            return Some(FaceSplit::TooComplex(classify(surface, face)));
        }
    }
    let piece =
        |corners| MeshFace { normal: face.normal, counts_in_winding: false, ..MeshFace::new(corners, face.sources) };
    let fans =
        polygons.iter().flat_map(|polygon| polygon[1..].array_windows().map(|&[b, c]| piece([polygon[0], b, c])));
    let pieces = Vec::from_iter(fans.map(|piece| (classify(surface, &piece), piece)));
    let first_class = pieces[0].0;
    if pieces.iter().all(|(class, _)| *class == first_class) {
        return Some(FaceSplit::Uniform(first_class));
    }
    let mut on_boundary = Vec::new();
    for (class, mut piece) in pieces {
        if class.is_some() {
            apply(&mut piece, class);
            on_boundary.push(piece);
        }
    }
    Some(FaceSplit::BoundaryPieces(on_boundary))
}

/// Whether two faces with a common edge lie on the same side of it.
fn is_folded(face: &MeshFace, other: &MeshFace) -> bool {
    let tip = |of: &MeshFace, beside: &MeshFace| of.corners.into_iter().find(|corner| !beside.corners.contains(corner));
    let mut common = face.corners.into_iter().filter(|corner| other.corners.contains(corner));
    let (Some(a), Some(b), Some(own), Some(others)) =
        (common.next(), common.next(), tip(face, other), tip(other, face))
    else {
        return false;
    };
    (b - a).cross(&(own - a)).dot(&(b - a).cross(&(others - a))) > 0.0
}

/// Adds a cut along each line in which `other` meets `face`.
#[inline]
fn add_cuts(face: &MeshFace, other: &MeshFace, margin: f64, cuts: &mut Vec<CutSegment>) {
    let heights = other.corners.each(|corner| face.normal.dot(&(corner - face.corners[0])));
    let sides = heights.each(|height| i32::from(height > margin) - i32::from(height < -margin));
    if sides.iter().sum::<i32>().abs() >= 2 || face.normal == Vector::zeros() {
        return;
    }
    let mut ends = [Point::origin(); 3];
    let mut count = 0;
    for (i, j) in [(0, 1), (1, 2), (2, 0)] {
        if sides[i] == 0 || sides[i] == -sides[j] {
            let share = if sides[i] == 0 { 0.0 } else { heights[i] / (heights[i] - heights[j]) };
            ends[count] = other.corners[i].lerp(&other.corners[j], share);
            count += 1;
        }
    }
    // Three ends mean that `other` lies in the plane, and each of its edges is a cut. Two ends make one cut.
    let segments = [(0, 1), (1, 2), (2, 0)].into_iter().take(if count == 3 { 3 } else { count / 2 });
    cuts.extend(segments.map(|(i, j)| [ends[i], ends[j]]).filter(|&[from, to]| runs_over(face, from, to, margin)));
}

/// Whether a segment in the plane of `face` has more than a point in common with it.
#[inline]
fn runs_over(face: &MeshFace, from: Point, to: Point, margin: f64) -> bool {
    let mut enter = 0.0f64;
    let mut exit = 1.0f64;
    for (i, j) in [(0, 1), (1, 2), (2, 0)] {
        let edge = face.corners[j] - face.corners[i];
        let inward = face.normal.cross(&edge);
        let slack = margin * edge.amax();
        let [a, b] = [from, to].map(|end| inward.dot(&(end - face.corners[i])) + slack);
        match (a < 0.0, b < 0.0) {
            (true, true) => return false,
            (true, false) => enter = enter.max(a / (a - b)),
            (false, true) => exit = exit.min(a / (a - b)),
            (false, false) => {}
        }
    }
    (exit - enter) * (to - from).amax() > SHORTEST_CUT * margin
}

/// The parts of a convex polygon with `normal` on the two sides of a cut's line, if the cut may pass through it.
fn divide(polygon: &[Point], normal: Vector, [from, to]: CutSegment, margin: f64) -> Option<[Vec<Point>; 2]> {
    let run = to - from;
    let along = |corner: &Point| (to - from).dot(&(corner - from));
    if polygon.iter().all(|corner| along(corner) < 0.0)
        || polygon.iter().all(|corner| along(corner) > run.norm_squared())
    {
        return None;
    }
    let across = normal.cross(&run).try_normalize(0.0)?;
    let height = |corner: &Point| {
        let height = across.dot(&(corner - from));
        if height.abs() > margin { height } else { 0.0 }
    };
    if polygon.iter().all(|corner| height(corner) >= 0.0) || polygon.iter().all(|corner| height(corner) <= 0.0) {
        return None;
    }
    // The line crosses the polygon, but the cut itself may end before it or start after it.
    let crossings =
        polygon.iter().zip(polygon.iter().cycle().skip(1)).filter_map(|(a, b)| match (height(a), height(b)) {
            (0.0, _) => Some(along(a)),
            (here, there) => (here * there < 0.0).then(|| along(&a.lerp(b, here / (here - there)))),
        });
    if crossings.clone().all(|place| place < 0.0) || crossings.clone().all(|place| place > run.norm_squared()) {
        return None;
    }
    let part = |sign: f64| {
        let mut kept = Vec::new();
        for (a, b) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let from = sign * height(a);
            let to = sign * height(b);
            if from >= 0.0 {
                kept.push(*a);
            }
            if from * to < 0.0 {
                kept.push(a.lerp(b, from / (from - to)));
            }
        }
        kept
    };
    Some([part(1.0), part(-1.0)])
}
