//! Tests triangles for contact: new ones before an edit is made, or all that remain after many.

use formwork_core::{Aabb, Point, Vector};
use formwork_polyhedron::{
    intersection::{Facet, is_open_fan},
    triple::Triple,
};

use super::patch::{Care, NONE, Patch, next};

const GROUP: usize = 16;
/// The cosine within which triangles face one way. At 0, those on both sides of a narrow crevice can.
const UPRIGHT: f64 = 0.3;

/// A box in whole numbers, as its low corner and its high corner negated, so that one vector instruction compares two.
/// Rounding keeps the order of coordinates, so boxes that overlap still do.
#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
struct Tag([i16; 8]);

impl Tag {
    const EMPTY: Self = Self([i16::MAX; 8]);

    #[inline(always)]
    fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i].min(other.0[i])))
    }

    /// What the tag of an overlapping box is nowhere above.
    #[inline(always)]
    fn ceiling(self) -> Self {
        let [a, b, c, d, e, f, ..] = self.0;
        Self([-d, -e, -f, -a, -b, -c, 0, 0])
    }

    #[inline(always)]
    fn is_under(&self, ceiling: &Self) -> bool {
        (0..8).fold(0, |above, i| above | ceiling.0[i].saturating_sub(self.0[i])) >= 0
    }
}

/// The boxes of a list of triangles, of each run of them, of each run of runs and so on. Triangles that are numbered
/// alike lie near each other, and an edit reuses the numbers that it frees, so nothing needs sorting or rebuilding.
#[derive(Debug)]
pub(super) struct Guard {
    levels: Vec<Vec<[Tag; GROUP]>>,
    center: Point,
    per_length: f64,
}

impl Guard {
    /// A guard for `triangles`, which are in `bounds` or near them. `None` leaves a number free.
    fn new(bounds: Aabb, triangles: impl Iterator<Item = Option<[Point; 3]>>) -> Self {
        let mut guard =
            Self { levels: Vec::new(), center: bounds.center(), per_length: 32_000.0 / bounds.size().max() };
        let mut tags =
            Vec::from_iter(triangles.map(|corners| corners.map_or(Tag::EMPTY, |corners| guard.tag(corners))));
        loop {
            tags.resize(tags.len().max(1).next_multiple_of(GROUP), Tag::EMPTY);
            let groups = tags.as_chunks().0.to_vec();
            tags =
                groups.iter().map(|group: &[Tag; GROUP]| group.iter().copied().fold(Tag::EMPTY, Tag::union)).collect();
            guard.levels.push(groups);
            if tags.len() <= 4 {
                return guard;
            }
        }
    }

    #[inline(always)]
    fn tag(&self, [a, b, c]: [Point; 3]) -> Tag {
        /// Adding this leaves the nearest whole number in the low bits.
        const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
        let whole = |x: f64| ((x * self.per_length).clamp(-32_000.0, 32_000.0) + ROUNDER).to_bits() as i16;
        let (low, high) = (a.inf(&b).inf(&c) - self.center, self.center - a.sup(&b).sup(&c));
        let tag = [whole(low[0]), whole(low[1]), whole(low[2]), whole(high[0]), whole(high[1]), whole(high[2]), 0, 0];
        Tag(tag)
    }

    #[inline]
    fn remove(&mut self, face: u32) {
        self.levels[0][face as usize / GROUP][face as usize % GROUP] = Tag::EMPTY;
    }

    #[inline]
    fn insert(&mut self, face: u32, corners: [Point; 3]) {
        let (mut index, tag) = (face as usize, self.tag(corners));
        if index / GROUP < self.levels[0].len() {
            self.remove(face);
        }
        for level in &mut self.levels {
            if index / GROUP >= level.len() {
                level.resize(index / GROUP + 1, [Tag::EMPTY; GROUP]);
            }
            let place = &mut level[index / GROUP][index % GROUP];
            *place = place.union(tag);
            index /= GROUP;
        }
    }

    /// Lists the triangles whose boxes overlap `tag`.
    #[inline]
    fn near(&self, tag: Tag, found: &mut Vec<u32>, scratch: &mut Vec<u32>) {
        let ceiling = tag.ceiling();
        found.clear();
        found.extend(0..self.levels.last().map_or(0, Vec::len) as u32);
        for level in self.levels.iter().rev() {
            std::mem::swap(found, scratch);
            found.resize(GROUP * scratch.len(), 0);
            let mut count = 0;
            for &group in scratch.iter() {
                for (place, tag) in level[group as usize].iter().enumerate() {
                    found[count] = group * GROUP as u32 + place as u32;
                    count += usize::from(tag.is_under(&ceiling));
                }
            }
            found.truncate(count);
        }
    }

    #[inline(always)]
    fn leaf(&self, index: u32) -> &Tag {
        &self.levels[0][index as usize / GROUP][index as usize % GROUP]
    }

    /// Checks that the `fan`, given by its vertices and their positions, touches neither itself nor any face but those
    /// that it would `replace`. The error is the face that is in the way, if one is.
    ///
    /// If the patch is hasty, triangles that all face one way are taken not to touch.
    pub(super) fn admits(
        &self,
        patch: &Patch,
        fan: &[([u32; 3], [Point; 3])],
        replace: &[u32],
    ) -> Result<(), Option<u32>> {
        let area = |[a, b, c]: [Point; 3]| (b - a).cross(&(c - a));
        let up = fan.iter().map(|triangle| area(triangle.1)).sum::<Vector>();
        let least = UPRIGHT * UPRIGHT * up.norm_squared();
        let is_up = |area: Vector| area.dot(&up) * area.dot(&up).abs() > least * area.norm_squared();
        let hasty = patch.care == Care::Hasty && fan.iter().all(|triangle| is_up(area(triangle.1)));
        let tags = Vec::from_iter(fan.iter().map(|triangle| self.tag(triangle.1)));
        let mut near = Vec::with_capacity(256);
        self.near(tags.iter().copied().fold(Tag::EMPTY, Tag::union), &mut near, &mut Vec::with_capacity(256));
        near.retain(|&face| !(hasty && is_up(area(patch.positions(face))) || replace.contains(&face)));
        if hasty && near.is_empty() {
            return Ok(());
        }
        let facets = Vec::from_iter(fan.iter().map(|&(ids, corners)| Facet::new(ids, corners)));
        let touches_earlier = |i: usize| facets[..i].iter().any(|other| other.touches(&facets[i]));
        if facets.iter().any(Facet::is_flat) || !hasty && (0..facets.len()).any(touches_earlier) {
            return Err(None);
        }
        for face in near {
            let (ceiling, mut other) = (self.leaf(face).ceiling(), None);
            for (facet, _) in facets.iter().zip(&tags).filter(|pair| pair.1.is_under(&ceiling)) {
                if facet.touches(other.get_or_insert_with(|| patch.facet(face))) {
                    return Err(Some(face));
                }
            }
        }
        Ok(())
    }
}

impl Patch<'_> {
    /// The guard of all faces, which is built on first use.
    pub(super) fn guard(&self) -> &Guard {
        let faces = (0..self.faces.len() as u32).map(|face| self.face(face).alive.then(|| self.positions(face)));
        self.guard.get_or_init(|| Guard::new(self.bounds, faces))
    }

    /// Tells the guard, if there is one, that `face` has changed or gone.
    #[inline]
    pub(super) fn update_guard(&mut self, face: u32) {
        let positions = (self.guard.get().is_some() && self.face(face).alive).then(|| self.positions(face));
        match (self.guard.get_mut(), positions) {
            (Some(guard), Some(positions)) => guard.insert(face, positions),
            (Some(guard), None) => guard.remove(face),
            (None, _) => {}
        }
    }

    #[inline]
    pub(super) fn facet(&self, face: u32) -> Facet {
        Facet::new(self.face(face).vertices, self.positions(face))
    }

    /// The pairs of faces that touch. A flat face is paired with itself. Only unproven faces are tested.
    pub(super) fn contacts(&self) -> Vec<[u32; 2]> {
        const RUN: usize = 8;
        let (mut contacts, doubted) = (Vec::new(), |face: u32| self.face(face).unproven);
        if !self.living().any(doubted) {
            return contacts;
        }
        // Edits have scattered the numbers, and the guard needs neighbours together.
        let per_length = 1023.0 / self.bounds.size().max();
        let place =
            |face: u32| morton((self.vertex(self.face(face).vertices[1]).position - self.bounds.low()) * per_length);
        let mut order = Vec::from_iter(self.living().map(|face| u64::from(place(face)) << 32 | u64::from(face)));
        order.sort_unstable();
        let faces = Vec::from_iter(order.into_iter().map(|key| (key as u32, doubted(key as u32))));
        let guard = Guard::new(self.bounds, faces.iter().map(|face| Some(self.positions(face.0))));
        let ids = Vec::from_iter(faces.iter().map(|face| self.face(face.0).vertices));
        // Faces that share a vertex need no test if the whole fan there is seen without overlap.
        let (mut open, mut ring) = (vec![None; self.vertices.len()], Vec::new());
        let mut is_open = |vertex: u32| {
            *open[vertex as usize].get_or_insert_with(|| {
                ring.clear();
                if self.leaving[vertex as usize] != NONE {
                    ring.extend(self.spokes(vertex).map(|spoke| self.vertex(self.origin(next(spoke))).position));
                }
                is_open_fan(self.vertex(vertex).position, &ring)
            })
        };
        let (mut near, mut scratch) = (Vec::new(), Vec::new());
        let doubts = Vec::from_iter((0..faces.len() as u32).filter(|&index| faces[index as usize].1));
        for run in doubts.chunk_by(|a, b| a / RUN as u32 == b / RUN as u32) {
            guard.near(
                run.iter().fold(Tag::EMPTY, |all, &index| all.union(*guard.leaf(index))),
                &mut near,
                &mut scratch,
            );
            near.retain(|&other| other < run[run.len() - 1] || !faces[other as usize].1);
            for &index in run {
                let (face, ceiling) = (faces[index as usize].0, guard.leaf(index).ceiling());
                let [a, b, c] = ids[index as usize].each(|vertex| if is_open(vertex) { vertex } else { NONE });
                // Sifting without branches is faster than skipping.
                scratch.resize(near.len(), 0);
                let mut count = 0;
                for &other in &near {
                    scratch[count] = other;
                    count += usize::from(guard.leaf(other).is_under(&ceiling));
                }
                let (overlapping, mut count) = (count, 0);
                for i in 0..overlapping {
                    let other = scratch[i];
                    let in_open_fan =
                        ids[other as usize].iter().fold(false, |any, &v| any | (v == a) | (v == b) | (v == c));
                    scratch[count] = other;
                    count += usize::from(((other < index) | !faces[other as usize].1) & !in_open_fan);
                }
                // An open fan has no flat triangle.
                if count > 0 || a & b & c == NONE {
                    let facet = self.facet(face);
                    contacts.extend(facet.is_flat().then_some([face; 2]));
                    let others = scratch[..count].iter().map(|&other| faces[other as usize].0);
                    contacts
                        .extend(others.filter(|&other| facet.touches(&self.facet(other))).map(|other| [face, other]));
                }
            }
        }
        contacts
    }
}

/// The place on the Z-order curve of a point whose coordinates are from 0 to 1023.
#[inline]
fn morton(point: Vector) -> u32 {
    let spread = |x: f64| {
        let steps = [(16, 0x0300_00ff), (8, 0x0300_f00f), (4, 0x030c_30c3), (2, 0x0924_9249)];
        steps.into_iter().fold((x as u32).min(1023), |bits, (shift, mask)| (bits | bits << shift) & mask)
    };
    spread(point[0]) | spread(point[1]) << 1 | spread(point[2]) << 2
}
