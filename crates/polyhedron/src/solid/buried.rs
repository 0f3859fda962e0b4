//! Finds which faces of a closed mesh are surface, and which lie within the solid or cancel each other.

use std::cell::Cell;

use formwork_core::{Aabb, Point, Vector, parallel};

use super::{
    edges::{flood, neighbors},
    face::Face,
    surface::{Surface, Triangle},
};
use crate::triple::Triple;

/// A face with more neighbours than this is kept whole, as surface. The distance is then too low near any buried part.
const MOST_NEIGHBORS: usize = 8192;
/// So is one that falls into more pieces than this, and 16 more for each face of mean area that it could hold.
const MOST_PIECES: usize = 256;

/// A segment along which another face meets one.
type Cut = [Point; 2];

/// Hides what is no surface, and turns each normal outward. A face that others cross gives way to its visible pieces.
pub(super) fn sorted_out(mut surface: Surface, triangles: &[Triangle]) -> Surface {
    let indices = Vec::from_iter(0..triangles.len());
    let mean_area = surface.faces.iter().map(|face| face.cross().norm()).sum::<f64>() / triangles.len() as f64;
    let crossed = parallel::map(indices.chunks(1024), |chunk| {
        Vec::from_iter(chunk.iter().filter_map(|&index| Some((index, pieces(&surface, triangles, index, mean_area)?))))
    });
    let neighbors = neighbors(triangles);
    let mut taken = vec![false; triangles.len()];
    crossed.iter().flatten().for_each(|&(index, _)| taken[index] = true);
    // Faces that nothing crosses have the same winding numbers on their two sides as their neighbours have.
    let patches = (0..triangles.len()).map(|start| flood(&neighbors, &mut taken, start, |_, _, _| {}));
    let patches = Vec::from_iter(patches.filter(|patch| !patch.is_empty()));
    let verdicts = parallel::map(&patches, |patch| {
        let area = |index: &&usize| surface.faces[**index].cross().norm_squared().to_bits();
        match patch.iter().max_by_key(area).and_then(|&largest| judge(&surface, &surface.faces[largest])) {
            Some(verdict) => vec![Some(verdict); patch.len()],
            // Hiding a face wrongly would tear the field, so none is hidden on the word of another.
            None => patch.iter().map(|&index| judge(&surface, &surface.faces[index])).collect(),
        }
    });
    for (&index, verdict) in patches.iter().flatten().zip(verdicts.into_iter().flatten()) {
        apply(&mut surface.faces[index], verdict);
    }
    let mut added = Vec::new();
    for (index, pieces) in crossed.into_iter().flatten() {
        let face = &mut surface.faces[index];
        match pieces {
            Pieces::Alike(verdict) => apply(face, verdict),
            Pieces::TooMany(verdict) => {
                apply(face, verdict.or(Some(Verdict { outward: 1.0, share: 0.0 })));
                face.is_sure = false;
            }
            Pieces::Visible(faces) => {
                face.shows = false;
                added.extend(faces);
            }
        }
    }
    if added.is_empty() {
        return surface.with_new_bounds();
    }
    surface.faces.extend(added);
    Surface::new(surface.faces)
}

/// How a face that is surface counts.
#[derive(Clone, Copy, PartialEq)]
struct Verdict {
    /// 1 if the solid is behind it, and -1 if it is in front.
    outward: f64,
    share: f64,
}

fn apply(face: &mut Face, verdict: Option<Verdict>) {
    match verdict {
        Some(verdict) => (face.normal, face.share) = (face.normal * verdict.outward, verdict.share),
        None => face.shows = false,
    }
}

fn judge(surface: &Surface, face: &Face) -> Option<Verdict> {
    let middle = face.at([0.3, 0.33, 0.37]);
    let step = face.normal * surface.coincidence();
    let [behind, before] = [middle - step, middle + step].map(|point| surface.winding(point));
    let outward = f64::from(i32::from(behind != 0) - i32::from(before != 0));
    (outward != 0.0).then(|| Verdict { outward, share: outward / f64::from(behind - before) })
}

enum Pieces {
    Alike(Option<Verdict>),
    TooMany(Option<Verdict>),
    Visible(Vec<Face>),
}

/// `None` if nothing crosses or touches the face at `index`.
fn pieces(surface: &Surface, triangles: &[Triangle], index: usize, mean_area: f64) -> Option<Pieces> {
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
            // A neighbour can cover a part of the face only if it is folded flat onto it.
            if shared < 2
                || shared == 2
                    && face.normal.dot(&surface.faces[other].normal).abs() > 0.99
                    && is_folded(face, &surface.faces[other])
            {
                add_cuts(face, &surface.faces[other], margin, &mut cuts);
            }
        },
    );
    if cuts.is_empty() && seen.get() <= MOST_NEIGHBORS {
        return None;
    }
    let mut polygons = vec![face.corners.to_vec()];
    let most = MOST_PIECES + (16.0 * face.cross().norm() / mean_area) as usize;
    for cut in cuts.into_iter().filter(|_| seen.get() <= MOST_NEIGHBORS) {
        for index in 0..if polygons.len() > most { 0 } else { polygons.len() } {
            if let Some([near, far]) = divide(&polygons[index], face.normal, cut, margin) {
                polygons[index] = near;
                polygons.push(far);
            }
        }
    }
    if polygons.len() > most || seen.get() > MOST_NEIGHBORS {
        return Some(Pieces::TooMany(judge(surface, face)));
    }
    let piece = |corners| Face { normal: face.normal, winds: false, ..Face::new(corners, face.sources) };
    let fans =
        polygons.iter().flat_map(|polygon| polygon[1..].array_windows().map(|&[b, c]| piece([polygon[0], b, c])));
    let judged = Vec::from_iter(fans.map(|piece| (judge(surface, &piece), piece)));
    if judged.iter().all(|(verdict, _)| *verdict == judged[0].0) {
        return Some(Pieces::Alike(judged[0].0));
    }
    let visible = judged.into_iter().filter(|piece| piece.0.is_some()).map(|(verdict, mut piece)| {
        apply(&mut piece, verdict);
        piece
    });
    Some(Pieces::Visible(visible.collect()))
}

/// Whether two faces with a common edge lie on the same side of it.
fn is_folded(face: &Face, other: &Face) -> bool {
    let tip = |of: &Face, beside: &Face| of.corners.into_iter().find(|corner| !beside.corners.contains(corner));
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
fn add_cuts(face: &Face, other: &Face, margin: f64, cuts: &mut Vec<Cut>) {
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
    let segments = [(0, 1), (1, 2), (2, 0)].into_iter().take(if count == 3 { 3 } else { count / 2 });
    cuts.extend(segments.map(|(i, j)| [ends[i], ends[j]]).filter(|&[from, to]| runs_over(face, from, to, margin)));
}

/// Whether a segment in the plane of `face` has more than a point in common with it.
#[inline]
fn runs_over(face: &Face, from: Point, to: Point, margin: f64) -> bool {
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
    (exit - enter) * (to - from).amax() > 1024.0 * margin
}

/// The parts of a convex polygon with `normal` on the two sides of a cut's line, if the cut may pass through it.
fn divide(polygon: &[Point], normal: Vector, [from, to]: Cut, margin: f64) -> Option<[Vec<Point>; 2]> {
    let run = to - from;
    let along = |corner: &Point| (to - from).dot(&(corner - from));
    if polygon.iter().all(|corner| along(corner) < 0.0)
        || polygon.iter().all(|corner| along(corner) > run.norm_squared())
    {
        return None;
    }
    let across = normal.cross(&run).try_normalize(0.0)?;
    let height = |corner: &Point| Some(across.dot(&(corner - from))).filter(|x| x.abs() > margin).unwrap_or(0.0);
    if polygon.iter().all(|corner| height(corner) >= 0.0) || polygon.iter().all(|corner| height(corner) <= 0.0) {
        return None;
    }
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
            kept.extend((from >= 0.0).then_some(*a));
            kept.extend((from * to < 0.0).then(|| a.lerp(b, from / (from - to))));
        }
        kept
    };
    Some([part(1.0), part(-1.0)])
}
