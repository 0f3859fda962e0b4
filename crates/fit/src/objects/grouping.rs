//! Decides which points are one object. Convex segments are split where no one solid fits them, and joined where one
//! solid fits two, as when something in front cuts an object's picture in two.

use std::cmp::Reverse;

use formwork_core::{Aabb, Point, Progress, Random, Vector, parallel};

use super::Vessel;
use crate::{
    Fit, FitError, Fitter, Model,
    scan::{self, Footprint, FreeSpace, Table},
};

/// An object has at least this many of the thinned points. At 640 × 480 that is about 14 × 14 pixels.
pub(super) const LEAST_POINTS: usize = 32;

/// Some points, and the solid that was fitted to them.
pub(super) struct Group {
    pub(super) members: Vec<usize>,
    pub(super) fit: Fit,
    /// Its true shape, if it is hollow. The fit then fills it.
    pub(super) vessel: Option<Vessel>,
}

/// The thinned points above a table, and what is needed to judge groups of them.
pub(super) struct Grouping<'a> {
    pub(super) points: &'a [Point],
    pub(super) normals: Vec<Vector>,
    pub(super) table: Table,
    free_space: &'a FreeSpace,
    fitter: Fitter,
    /// The usual distance between neighbours.
    pub(super) spacing: f64,
    /// How far noise may take a point from its surface.
    pub(super) tolerance: f64,
}

impl<'a> Grouping<'a> {
    pub(super) fn new(points: &'a [Point], table: Table, free_space: &'a FreeSpace, fitter: Fitter) -> Self {
        let spacing = scan::spacing(points, &scan::index(points), 4);
        let tolerance = (2.5 * table.noise()).max(0.7 * spacing);
        let normals = scan::normals(points, Some(free_space.eye()));
        Self { points, normals, table, free_space, fitter, spacing, tolerance }
    }

    /// The objects whose middles are over `footprint`.
    pub(super) fn groups(&self, footprint: Option<&Footprint>, progress: &Progress) -> Result<Vec<Group>, FitError> {
        if self.points.len() < LEAST_POINTS {
            return Ok(Vec::new());
        }
        let mut segments = scan::convex_segments(self.points, self.free_space, self.tolerance)?;
        segments.retain(|members| footprint.is_none_or(|footprint| footprint.covers(self.bounds(members).center())));
        let vessels = self.take_vessels(&mut segments);
        let split = parallel::map(segments, |members| progress.check().map(|()| self.split(members)));
        let mut groups = Vec::from_iter(split.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten());
        groups.sort_by_key(|group| Reverse(group.members.len()));
        let mut kept = Vec::<Group>::new();
        let count = groups.len();
        for (done, group) in groups.into_iter().enumerate() {
            progress.report(0.5 + 0.5 * done as f64 / count as f64)?;
            self.join_or_keep(group, &mut kept);
        }
        let filler = Fitter::new(Model::Superquadric).with_support(self.table).without_resting();
        kept.extend(vessels.into_iter().filter_map(|(members, vessel)| {
            Some(Group { fit: filler.fit(&self.places(&members)).ok()?, members, vessel: Some(vessel) })
        }));
        Ok(kept)
    }

    fn places(&self, members: &[usize]) -> Vec<Point> {
        members.iter().map(|&member| self.points[member]).collect()
    }

    fn bounds(&self, members: &[usize]) -> Aabb {
        Aabb::from_points(self.places(members))
    }

    /// The group of `members`, unless they are too few, or are only the table's noise.
    fn group(&self, members: Vec<usize>) -> Option<Group> {
        /// Noise that rises above the table's clearance stays under this many standard deviations.
        const NOISE: f64 = 5.5;
        let places = self.places(&members);
        let height = scan::median(places.iter().map(|&point| self.table.height(point)).collect());
        if members.len() < LEAST_POINTS || height < NOISE * self.table.noise() {
            return None;
        }
        Some(Group { fit: self.fitter.fit(&places).ok()?, members, vessel: None })
    }

    /// Whether each of `members` is on the surface of `fit`.
    pub(super) fn are_on(&self, fit: &Fit, members: &[usize]) -> Vec<bool> {
        // A real object departs from a superellipsoid by about half as much again as the noise.
        let reach = 1.5 * self.tolerance;
        fit.distances(&self.places(members)).into_iter().map(|distance| distance < reach).collect()
    }

    fn share_on(&self, fit: &Fit, members: &[usize]) -> f64 {
        self.are_on(fit, members).into_iter().filter(|&is_on| is_on).count() as f64 / members.len() as f64
    }

    /// Fits a solid to `members`. A large connected piece that it leaves out is another object, whose face is flush
    /// with this one's.
    fn split(&self, members: Vec<usize>) -> Vec<Group> {
        /// A piece must have this share of the points. A smaller one is a detail, such as a carton's gable.
        const LEAST_SHARE: f64 = 0.2;
        let Some(whole) = self.group(members) else { return Vec::new() };
        let is_on = self.are_on(&whole.fit, &whole.members);
        let off = Vec::from_iter(whole.members.iter().zip(is_on).filter(|pair| !pair.1).map(|pair| *pair.0));
        let pieces = scan::clusters(&self.places(&off), Some(2.0 * self.spacing)).unwrap_or_default();
        let least = LEAST_POINTS.max((LEAST_SHARE * whole.members.len() as f64) as usize);
        let Some(piece) = pieces.first().filter(|piece| (least..=whole.members.len() - least).contains(&piece.len()))
        else {
            return vec![whole];
        };
        let piece = Vec::from_iter(piece.iter().map(|&index| off[index]));
        let rest = whole.members.iter().copied().filter(|member| piece.binary_search(member).is_err()).collect();
        [rest, piece].into_iter().flat_map(|members| self.split(members)).collect()
    }

    /// Joins `group` to the nearest of the larger ones that are `kept` with which it makes one solid, or else keeps it.
    fn join_or_keep(&self, group: Group, kept: &mut Vec<Group>) {
        /// A solid takes a group over as it is if this share of the group's points are on it.
        const COVERED: f64 = 0.8;
        /// Each try costs a fit, so only so many neighbours get one.
        const TRIES: usize = 3;
        if let Some(larger) = kept.iter_mut().find(|larger| self.share_on(&larger.fit, &group.members) >= COVERED) {
            larger.members.extend(group.members);
            return;
        }
        let mut near =
            Vec::from_iter((0..kept.len()).filter_map(|index| Some((self.gap(&kept[index], &group)?, index))));
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let convex = near.into_iter().filter(|&(_, index)| self.may_be_convex([&kept[index].members, &group.members]));
        let joined = convex.take(TRIES).find_map(|(_, index)| Some((index, self.joined([&kept[index], &group])?)));
        match joined {
            Some((index, joined)) => {
                kept.remove(index);
                self.join_or_keep(joined, kept);
            }
            None => kept.push(group),
        }
    }

    /// About the least distance between two groups, unless that is more than the larger one's size.
    fn gap(&self, a: &Group, b: &Group) -> Option<f64> {
        const SAMPLE: usize = 64;
        let [few, others] = [a, b].map(|group| {
            Vec::from_iter(group.members.iter().step_by(group.members.len().div_ceil(SAMPLE)).map(|&i| self.points[i]))
        });
        let gap = few.iter().flat_map(|p| others.iter().map(move |q| (p - q).norm())).fold(f64::INFINITY, f64::min);
        let size = |group: &Group| 2.0 * group.fit.primitives[0].shape().radii().max();
        (gap < size(a).max(size(b))).then_some(gap)
    }

    /// Whether two sets of points lie mostly behind each other's tangent planes, with no free space between them.
    fn may_be_convex(&self, [a, b]: [&[usize]; 2]) -> bool {
        /// The share of the pairs that may fail either test. It is lax, since a fit decides afterwards.
        const MOST: f64 = 0.3;
        const PAIRS: usize = 200;
        /// The sine of the error that a normal may have.
        const SLACK: f64 = 0.25;
        let mut random = Random::new(0);
        let is_before = |from: usize, to: usize| {
            let chord = self.points[to] - self.points[from];
            self.normals[from].dot(&chord) > self.tolerance + SLACK * chord.norm()
        };
        let pairs = (0..PAIRS).map(|_| [a, b].map(|members| members[random.below(members.len())]));
        let concave = pairs.filter(|&[p, q]| is_before(p, q) || is_before(q, p)).count() as f64 / PAIRS as f64;
        concave < MOST && scan::share_of_free_chords(self.points, [a, b], self.free_space, self.tolerance) < MOST
    }

    /// The two groups as one, if one solid does about as well as their two.
    fn joined(&self, pair: [&Group; 2]) -> Option<Group> {
        /// The shares of the larger and of the smaller group that may come off the surface. A small group's own solid
        /// also follows its rough rim.
        const MOST_LOST: [f64; 2] = [0.08, 0.25];
        /// The rays that may be newly blocked, for each point. More show a gap between two objects.
        const MORE_BLOCKED: f64 = 0.05;
        let mut members = [&pair[0].members[..], &pair[1].members].concat();
        members.sort_unstable();
        let both = self.group(members)?;
        let loses =
            |group: &Group| self.share_on(&group.fit, &group.members) - self.share_on(&both.fit, &group.members);
        let blocked = pair.map(|group| group.fit.blocked_share * group.members.len() as f64).iter().sum::<f64>();
        let more_blocked = both.fit.blocked_share - blocked / both.members.len() as f64;
        let [larger, smaller] = if pair[0].members.len() > pair[1].members.len() { pair } else { [pair[1], pair[0]] };
        (loses(larger) < MOST_LOST[0] && loses(smaller) < MOST_LOST[1] && more_blocked < MORE_BLOCKED).then_some(both)
    }
}
