//! Finds the triangles that are near each other.
//!
//! Triangles come in groups, each with its own hierarchy. Most groups are known not to touch themselves, so only pairs
//! from two groups are sought. The larger triangle of a pair does the seeking, and tests its own shape against boxes:
//! the box of a long, slanted triangle holds far more than the triangle meets.

mod charts;

use std::{
    cell::RefCell,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

pub(crate) use charts::charts;
use formwork_core::{Aabb, Bvh, Cancelled, Point, Progress, Vector, nalgebra::Matrix3, parallel};

use crate::triple::Triple;

/// The triangles in one parallel job. Fewer spread the work more evenly, and cost more to hand out.
const TRIANGLES_PER_JOB: usize = 512;

/// Some of the triangles, by their indices.
#[derive(Debug)]
pub struct Group {
    /// The indices.
    pub members: Vec<u32>,
    /// Whether pairs within the group are sought too.
    pub may_touch_itself: bool,
}

/// Triangles in groups, for finding pairs and for casting rays. Its boxes and corners are in its own frame.
#[derive(Debug)]
pub struct TriangleIndex {
    frame: Frame,
    corners: Vec<[Point; 3]>,
    margins: Vec<f64>,
    groups: Vec<IndexedGroup>,
    group_boxes: Bvh,
}

#[derive(Debug)]
struct IndexedGroup {
    group: Group,
    boxes: Bvh,
    /// The mean size of its triangles.
    coarseness: f64,
}

/// The axes along which boxes are taken. Those of a part's largest face hold its triangles far more closely, if it has
/// been turned.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame(Option<Matrix3<f64>>);

impl Frame {
    /// The frame of the images of the axes under `linear`.
    pub fn of(linear: &Matrix3<f64>) -> Self {
        let x = linear.column(0).normalize();
        let z = x.cross(&linear.column(1)).normalize();
        let axes = Matrix3::from_columns(&[x, z.cross(&x), z]);
        Self((axes.sum().is_finite() && x.amax().min(z.amax()) < 1.0).then(|| axes.transpose()))
    }

    /// The coordinates of `point`.
    #[inline]
    pub fn local(&self, point: Point) -> Point {
        self.0.map_or(point, |rotation| rotation * point)
    }

    /// The most by which rounding moves a point in `aabb`.
    fn rounding(&self, aabb: &Aabb) -> f64 {
        if self.0.is_some() { 8.0 * f64::EPSILON * aabb.magnitude() } else { 0.0 }
    }
}

impl TriangleIndex {
    /// Indexes triangles, each of which reaches its margin beyond its `corners`. Only those in `groups` count.
    pub fn new(frame: Frame, mut corners: Vec<[Point; 3]>, mut margins: Vec<f64>, groups: Vec<Group>) -> Self {
        if frame.0.is_some() {
            for (corners, margin) in corners.iter_mut().zip(&mut margins) {
                *corners = corners.each(|corner| frame.local(corner));
                *margin += frame.rounding(&Aabb::from_points(*corners));
            }
        }
        let mut parts = Vec::new();
        for mut group in groups {
            match group.may_touch_itself {
                true => divide(&mut group.members, &corners, &mut parts),
                false => parts.push(group),
            }
        }
        let index = |group: Group| {
            let aabb = |&member: &u32| Aabb::from_points(corners[member as usize]).grown(margins[member as usize]);
            let boxes = Vec::from_iter(group.members.iter().map(aabb));
            let coarseness = boxes.iter().map(|aabb| aabb.size().sum()).sum::<f64>() / boxes.len().max(1) as f64;
            IndexedGroup { group, boxes: Bvh::new(boxes), coarseness }
        };
        let groups = if corners.len() > TRIANGLES_PER_JOB {
            parallel::map(parts, index)
        } else {
            parts.into_iter().map(index).collect()
        };
        let group_boxes = Bvh::new(groups.iter().map(|group| group.boxes.bounds()));
        Self { frame, corners, margins, groups, group_boxes }
    }

    pub(crate) fn frame(&self) -> Frame {
        self.frame
    }

    /// The corners of a triangle, in the index's frame.
    #[inline]
    pub(crate) fn corners(&self, triangle: usize) -> [Point; 3] {
        self.corners[triangle]
    }

    /// What `test` gives for each pair of triangles that may be within their two margins of each other. The search
    /// ends early once it has more than `most`.
    pub fn pairs<T: Send>(
        &self,
        most: usize,
        progress: &Progress,
        test: impl Fn(usize, usize) -> Option<T> + Sync,
    ) -> Result<Vec<T>, Cancelled> {
        let runs = self
            .groups
            .iter()
            .enumerate()
            .flat_map(|(number, it)| it.group.members.chunks(TRIANGLES_PER_JOB).map(move |run| (number, run)));
        let runs = Vec::from_iter(runs);
        let jobs = jobs(&runs, |run| run.1.len(), TRIANGLES_PER_JOB);
        let done = progress.counter(0.0, 1.0, jobs.len());
        let total = AtomicUsize::new(0);
        let found = parallel::map(jobs, |runs| {
            let mut found = Vec::new();
            for &(number, members) in runs {
                progress.check()?;
                let IndexedGroup { group, boxes, .. } = &self.groups[number];
                // Such a group is never longer than one run.
                if group.may_touch_itself && total.load(Relaxed) <= most {
                    boxes.overlapping_pairs(|a, b| found.extend(test(members[a] as usize, members[b] as usize)));
                }
                let finer = self.finer_neighbors(number);
                for &triangle in members.iter().filter(|_| finer.as_ref().is_none_or(|few| !few.is_empty())) {
                    if total.load(Relaxed) + found.len() <= most {
                        self.seek(triangle as usize, number, finer.as_deref(), &mut |other| {
                            found.extend(test(triangle as usize, other))
                        });
                    }
                }
            }
            total.fetch_add(found.len(), Relaxed);
            done().map(|()| found)
        });
        Ok(found.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    }

    fn is_finer(&self, group: usize, than: usize) -> bool {
        (self.groups[group].coarseness, group) < (self.groups[than].coarseness, than)
    }

    /// The finer groups whose boxes meet that of group `number`, if they are few enough to try in turn.
    fn finer_neighbors(&self, number: usize) -> Option<Vec<usize>> {
        const FEW: usize = 12;
        let own = self.groups[number].boxes.bounds();
        let found = RefCell::new(Vec::new());
        self.group_boxes.search(
            |aabb| aabb.overlaps(&own) && found.borrow().len() <= FEW,
            |other| found.borrow_mut().extend(Some(other).filter(|&other| self.is_finer(other, number))),
        );
        Some(found.into_inner()).filter(|found| found.len() <= FEW)
    }

    /// Visits the triangles near `triangle`, of group `own`, in the groups that are finer. Those may be listed in `few`.
    fn seek(&self, triangle: usize, own: usize, few: Option<&[usize]>, visit: &mut dyn FnMut(usize)) {
        let reach = Reach::new(self.corners[triangle], self.margins[triangle]);
        let mut search = |number: usize| {
            let IndexedGroup { group, boxes, .. } = &self.groups[number];
            boxes.search(|aabb| reach.meets(aabb), |member| visit(group.members[member] as usize));
        };
        match few {
            Some(few) => few.iter().copied().for_each(search),
            None => self.group_boxes.search(
                |aabb| reach.meets(aabb),
                |number| {
                    if self.is_finer(number, own) {
                        search(number);
                    }
                },
            ),
        }
    }

    /// Visits each triangle whose box passes `test`.
    pub(crate) fn search(&self, test: impl Fn(&Aabb) -> bool, visit: impl FnMut(usize)) {
        self.search_among(|_| true, test, visit);
    }

    /// The same, in the groups whose triangles pass `wanted`. All of a group's triangles must agree on that.
    pub(crate) fn search_among(
        &self,
        wanted: impl Fn(usize) -> bool,
        test: impl Fn(&Aabb) -> bool,
        mut visit: impl FnMut(usize),
    ) {
        self.group_boxes.search(&test, |number| {
            let IndexedGroup { group, boxes, .. } = &self.groups[number];
            if group.members.first().is_some_and(|&first| wanted(first as usize)) {
                boxes.search(&test, |member| visit(group.members[member] as usize));
            }
        });
    }
}

/// Halves a group that may touch itself, in space, until each part is one job.
fn divide(members: &mut [u32], corners: &[[Point; 3]], parts: &mut Vec<Group>) {
    if members.len() <= TRIANGLES_PER_JOB {
        return parts.push(Group { members: members.to_vec(), may_touch_itself: true });
    }
    let place = |&member: &u32| corners[member as usize][0];
    let axis = Aabb::from_points(members.iter().step_by(members.len() / 64).map(place)).size().imax();
    let mut keys = Vec::from_iter(members.iter().map(|member| (place(member)[axis], *member)));
    keys.select_nth_unstable_by(members.len() / 2, |a, b| a.0.total_cmp(&b.0));
    members.iter_mut().zip(keys).for_each(|(member, key)| *member = key.1);
    let (low, high) = members.split_at_mut(members.len() / 2);
    divide(low, corners, parts);
    divide(high, corners, parts);
}

/// Runs of `items` whose weights come to about `load` each.
pub(crate) fn jobs<T>(items: &[T], weight: impl Fn(&T) -> usize, load: usize) -> Vec<&[T]> {
    let mut jobs = Vec::new();
    let mut start = 0;
    let mut sum = 0;
    for (index, item) in items.iter().enumerate() {
        sum += weight(item);
        if sum >= load || index + 1 == items.len() {
            jobs.push(&items[start..=index]);
            start = index + 1;
            sum = 0;
        }
    }
    jobs
}

/// The space within a margin of a triangle, as seen by boxes.
pub(crate) struct Reach {
    aabb: Aabb,
    corners: [Point; 3],
    margin: f64,
    /// Boxes smaller than this are also tested against the triangle's plane and edges.
    small: f64,
}

impl Reach {
    #[inline]
    pub(crate) fn new(corners: [Point; 3], margin: f64) -> Self {
        /// A triangle is slender if twice its area is below this share of the square of its box's size.
        const SLENDER: f64 = 1.0 / 256.0;
        let aabb = Aabb::from_points(corners).grown(margin);
        let size = aabb.size().sum();
        let cross = (corners[1] - corners[0]).cross(&(corners[2] - corners[0]));
        let small = if cross.abs().sum() < SLENDER * size * size { 4.0 * size } else { size / 2.0 };
        // The tests below are not exact, so they allow for their own rounding.
        Self { aabb, corners, margin: margin + 64.0 * f64::EPSILON * aabb.magnitude(), small }
    }

    /// Whether the triangle may come within the margin of `aabb`.
    #[inline]
    pub(crate) fn meets(&self, aabb: &Aabb) -> bool {
        self.aabb.overlaps(aabb) && (aabb.size().sum() > self.small || !self.is_separated_from(aabb))
    }

    /// The separating axes of Akenine-Möller 2001, "Fast 3D triangle-box overlap testing".
    fn is_separated_from(&self, aabb: &Aabb) -> bool {
        let half = (aabb.size() / 2.0).add_scalar(self.margin);
        let center = aabb.low() + aabb.size() / 2.0;
        let [a, b, c] = self.corners.each(|corner| corner - center);
        let separates = |axis: Vector| {
            let reach = half.dot(&axis.abs());
            let [a, b, c] = [a, b, c].each(|corner| corner.dot(&axis));
            (a > reach) & (b > reach) & (c > reach) | (a < -reach) & (b < -reach) & (c < -reach)
        };
        separates((b - a).cross(&(c - a)))
            || [b - a, c - b, a - c].into_iter().any(|edge| {
                separates(Vector::new(0.0, -edge.z, edge.y))
                    | separates(Vector::new(edge.z, 0.0, -edge.x))
                    | separates(Vector::new(-edge.y, edge.x, 0.0))
            })
    }
}
