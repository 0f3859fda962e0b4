//! Finds the polygons that are near each other.
//!
//! Polygons come in groups, and most groups are known not to touch themselves. A large group is divided in space into
//! clusters, each with its own hierarchy. Of two clusters, the one with the larger polygons seeks in the other.

mod charts;
mod reach;

use std::{
    cell::RefCell,
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

pub(crate) use charts::charts;
use formwork_core::{Aabb, Bvh, Cancelled, Point, Progress, nalgebra::Matrix3, parallel};
pub(crate) use reach::Reach;

/// The most polygons in a cluster, and about as many make a parallel job. Smaller ones have more pairs between them.
const CLUSTER_SIZE: usize = 1024;

/// A flat convex quadrilateral, which is two triangles from its first corner. A triangle repeats its last corner.
pub type Quad = [u32; 4];

/// A triangle's corners as those of a [`Quad`].
#[inline(always)]
pub fn as_quad<T: Copy>([a, b, c]: [T; 3]) -> [T; 4] {
    [a, b, c, c]
}

/// Some of the polygons, by their indices.
#[derive(Debug)]
pub struct Group {
    /// The indices.
    pub members: Vec<u32>,
    /// Whether pairs within the group are sought too.
    pub may_touch_itself: bool,
}

/// Polygons in groups, for finding pairs and for casting rays. Its boxes and corners are in its own frame.
#[derive(Debug)]
pub struct PolygonIndex {
    frame: Frame,
    vertices: Vec<Point>,
    polygons: Vec<Quad>,
    /// In order of their groups.
    clusters: Vec<Cluster>,
    cluster_boxes: Bvh,
}

#[derive(Debug)]
struct Cluster {
    group: usize,
    may_touch_itself: bool,
    members: Vec<u32>,
    boxes: Bvh,
    /// The greatest margin of its polygons.
    margin: f64,
    /// Their mean size.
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
    #[inline]
    fn rounding(&self, aabb: &Aabb) -> f64 {
        if self.0.is_some() { 8.0 * f64::EPSILON * aabb.magnitude() } else { 0.0 }
    }
}

impl PolygonIndex {
    /// Indexes `polygons`, each of which reaches its `margin` beyond its corners. Only those in `groups` count.
    pub fn new(
        frame: Frame,
        vertices: &[Point],
        polygons: Vec<Quad>,
        margin: &(dyn Fn(usize) -> f64 + Sync),
        groups: Vec<Group>,
    ) -> Self {
        let vertices = parallel::tabulate(vertices.len(), |vertex| frame.local(vertices[vertex]));
        let mut index = Self { frame, vertices, polygons, clusters: Vec::new(), cluster_boxes: Bvh::default() };
        let groups = Vec::from_iter(groups.into_iter().enumerate());
        let clusters = parallel::map(jobs(&groups, |(_, group)| group.members.len(), CLUSTER_SIZE), |groups| {
            let mut clusters = Vec::new();
            for &(group, Group { ref members, may_touch_itself }) in groups {
                let cluster = |members| index.cluster(group, may_touch_itself, members, margin);
                clusters.extend(parallel::map(index.divided(members), cluster));
            }
            clusters
        });
        index.clusters = clusters.into_iter().flatten().collect();
        index.cluster_boxes = Bvh::new(index.clusters.iter().map(|cluster| cluster.boxes.bounds()));
        index
    }

    /// Halves `members` in space until each part makes a cluster.
    fn divided(&self, members: &[u32]) -> Vec<Vec<u32>> {
        type Key = ([f32; 3], u32);
        fn halve(keys: &mut [Key]) -> Vec<Vec<u32>> {
            if keys.len() <= CLUSTER_SIZE {
                return vec![keys.iter().map(|key| key.1).collect()];
            }
            let samples = keys.iter().step_by(keys.len() / 64).map(|key| Point::from(key.0.map(f64::from)));
            let axis = Aabb::from_points(samples).size().imax();
            let middle = keys.len() / 2;
            keys.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            let (low, high) = keys.split_at_mut(middle);
            let (mut parts, rest) = parallel::join(|| halve(low), || halve(high));
            parts.extend(rest);
            parts
        }
        if members.len() <= CLUSTER_SIZE {
            return vec![members.to_vec()];
        }
        let place = |member: u32| self.vertices[self.polygons[member as usize][0] as usize];
        let origin = place(members[0]);
        let key = |index: usize| ((place(members[index]) - origin).map(|x| x as f32).into(), members[index]);
        halve(&mut parallel::tabulate(members.len(), key))
    }

    fn cluster(
        &self,
        group: usize,
        may_touch_itself: bool,
        members: Vec<u32>,
        margin_of: &dyn Fn(usize) -> f64,
    ) -> Cluster {
        let mut boxes = Vec::from_iter(members.iter().map(|&member| Aabb::from_points(self.corners(member as usize))));
        let rounding = self.frame.rounding(&boxes.iter().fold(Aabb::EMPTY, |all, aabb| all.union(aabb)));
        let mut margin = 0.0f64;
        let mut sizes = 0.0;
        for (aabb, &member) in boxes.iter_mut().zip(&members) {
            let own = margin_of(member as usize) + rounding;
            if own > 0.0 {
                *aabb = aabb.grown(own);
                margin = margin.max(own);
            }
            sizes += (aabb.high() - aabb.low()).sum();
        }
        let boxes = Bvh::new(boxes);
        let coarseness = sizes / members.len().max(1) as f64;
        Cluster { group, may_touch_itself, members, boxes, margin, coarseness }
    }

    pub(crate) fn frame(&self) -> Frame {
        self.frame
    }

    /// The vertices of a polygon.
    #[inline(always)]
    pub(crate) fn polygon(&self, polygon: usize) -> Quad {
        self.polygons[polygon]
    }

    /// The corners of a polygon, in the index's frame.
    #[inline(always)]
    pub(crate) fn corners(&self, polygon: usize) -> [Point; 4] {
        let [a, b, c, d] = self.polygons[polygon];
        [self.vertices[a as usize], self.vertices[b as usize], self.vertices[c as usize], self.vertices[d as usize]]
    }

    /// What `test` gives for each pair of polygons that may be within their two margins of each other, job by job. The
    /// search ends early once it has more than `most`.
    pub fn pairs<T: Send>(
        &self,
        most: usize,
        progress: &Progress,
        test: impl Fn(usize, usize) -> Option<T> + Sync,
    ) -> Result<Vec<Vec<T>>, Cancelled> {
        let numbers = Vec::from_iter(0..self.clusters.len());
        let jobs = jobs(&numbers, |&number| self.clusters[number].members.len(), CLUSTER_SIZE / 4);
        let done = progress.counter(0.0, 1.0, jobs.len());
        let total = AtomicUsize::new(0);
        let found = parallel::map(jobs, |numbers| {
            let found = RefCell::new(Vec::new());
            let goes_on = || total.load(Relaxed) + found.borrow().len() <= most;
            let visit = |a: u32, b: u32| {
                if let Some(result) = test(a as usize, b as usize) {
                    found.borrow_mut().push(result);
                }
            };
            for &number in numbers.iter().take_while(|_| goes_on()) {
                progress.check()?;
                self.pairs_of(number, goes_on, visit);
            }
            let found = found.into_inner();
            total.fetch_add(found.len(), Relaxed);
            done().map(|()| found)
        });
        found.into_iter().collect()
    }

    /// Visits the pairs within one cluster, and those with the clusters that it seeks in.
    fn pairs_of(&self, number: usize, goes_on: impl Fn() -> bool, visit: impl Fn(u32, u32) + Copy) {
        let own = &self.clusters[number];
        if own.may_touch_itself {
            own.boxes.overlapping_pairs(|a, b| visit(own.members[a], own.members[b]));
        }
        let reach = |member: u32| Reach::new(self.corners(member as usize), own.margin);
        let seek = |member: u32, reach: &Reach, other: &Cluster| {
            other.boxes.search(|aabb| reach.meets(aabb), |place| visit(member, other.members[place]));
        };
        if let Some(few) = self.few_neighbors(number) {
            for other in few {
                let bounds = other.boxes.bounds();
                let seek = |place: usize| seek(own.members[place], &reach(own.members[place]), other);
                own.boxes.search(|aabb| aabb.overlaps(&bounds) && goes_on(), seek);
            }
            return;
        }
        for &member in own.members.iter().take_while(|_| goes_on()) {
            let reach = reach(member);
            let seek = |other: usize| {
                if self.seeks_in(number, other) {
                    seek(member, &reach, &self.clusters[other]);
                }
            };
            self.cluster_boxes.search(|aabb| reach.meets(aabb), seek);
        }
    }

    /// Whether two clusters may touch, and it is the first that seeks.
    fn seeks_in(&self, own: usize, other: usize) -> bool {
        let [first, second] = [own, other].map(|number| &self.clusters[number]);
        (first.may_touch_itself || first.group != second.group) && (second.coarseness, other) < (first.coarseness, own)
    }

    /// The clusters that cluster `number` seeks in, if they are few enough to try in turn.
    fn few_neighbors(&self, number: usize) -> Option<Vec<&Cluster>> {
        const FEW: usize = 48;
        let own = self.clusters[number].boxes.bounds();
        let found = RefCell::new(Vec::new());
        self.cluster_boxes.search(
            |aabb| aabb.overlaps(&own) && found.borrow().len() <= FEW,
            |other| {
                if self.seeks_in(number, other) {
                    found.borrow_mut().push(&self.clusters[other]);
                }
            },
        );
        Some(found.into_inner()).filter(|found| found.len() <= FEW)
    }

    /// The clusters of some groups.
    fn clusters_of(&self, groups: &Range<usize>) -> &[Cluster] {
        let [start, end] = [groups.start, groups.end].map(|group| self.clusters.partition_point(|it| it.group < group));
        &self.clusters[start..end]
    }

    /// A box around the polygons of some groups.
    pub(crate) fn bounds_of(&self, groups: Range<usize>) -> Aabb {
        self.clusters_of(&groups).iter().fold(Aabb::EMPTY, |all, cluster| all.union(&cluster.boxes.bounds()))
    }

    /// Visits each polygon whose box passes `test`.
    pub(crate) fn search(&self, test: impl Fn(&Aabb) -> bool, visit: impl FnMut(usize)) {
        self.search_among(0..usize::MAX, test, visit);
    }

    /// The same, in some of the groups.
    pub(crate) fn search_among(
        &self,
        groups: Range<usize>,
        test: impl Fn(&Aabb) -> bool,
        mut visit: impl FnMut(usize),
    ) {
        /// Up to this many clusters are tried in turn.
        const FEW: usize = 8;
        let mut search = |cluster: &Cluster| {
            if groups.contains(&cluster.group) {
                cluster.boxes.search(&test, |place| visit(cluster.members[place] as usize));
            }
        };
        match self.clusters_of(&groups) {
            few if few.len() <= FEW => few.iter().for_each(search),
            _ => self.cluster_boxes.search(&test, |number| search(&self.clusters[number])),
        }
    }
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
