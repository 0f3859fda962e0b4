//! Gathers the faces that no cut comes near, so that the later steps need not look at them.
//!
//! On a finely curved operand, nine faces in ten are such. Each connected region of them is kept or dropped as a whole, so
//! its outline can stand for it.

use formwork_core::{DisjointSets, Vector, parallel};

use super::{cuts::Cut, faces::FaceSet};
use crate::adjacency::{DirectedEdge, edge_key};

/// An operand with fewer faces than this has too few intact ones to repay the search.
const FEWEST_FACES: usize = 256;
/// The faces in one parallel job. A region ends where its job does.
const FACES_PER_JOB: usize = 16_384;

/// The region of a face that is in none.
const ALONE: u32 = u32::MAX;

/// Connected faces without cuts.
pub(super) struct Region {
    /// One of its operand's faces.
    pub(super) face: u32,
    pub(super) outline: Vec<DirectedEdge>,
}

/// The regions of all operands.
pub(super) struct Intact {
    /// The region of each face, or [`ALONE`].
    region_of: Vec<u32>,
    pub(super) regions: Vec<Region>,
}

impl Intact {
    /// Every face stands alone.
    pub(super) fn none(set: &FaceSet<'_>) -> Self {
        Self { region_of: vec![ALONE; set.faces.len()], regions: Vec::new() }
    }

    pub(super) fn find(set: &FaceSet<'_>, cuts: &[Vec<Cut>]) -> Self {
        let mut is_cut = vec![false; set.faces.len()];
        cuts.iter().flatten().flat_map(|cut| cut.faces).for_each(|face| is_cut[face as usize] = true);
        let mut runs = Vec::new();
        let mut start = 0;
        while let Some(face) = set.faces.get(start) {
            let end = start + set.operands[face.operand as usize].face_ends.len();
            runs.extend((start..end).step_by(FACES_PER_JOB).map(|first| first..end.min(first + FACES_PER_JOB)));
            start = end;
        }
        let found = parallel::map(runs.iter().filter(|run| run.len() >= FEWEST_FACES), |run| {
            (run.clone(), Self::among(set, run.start, &is_cut[run.clone()]))
        });
        let mut all = Self::none(set);
        for (run, Self { region_of, regions }) in found {
            let first = all.regions.len() as u32;
            all.region_of[run]
                .iter_mut()
                .zip(region_of)
                .for_each(|(slot, region)| *slot = region.saturating_add(first));
            all.regions.extend(regions);
        }
        all
    }

    /// The region that holds `face`.
    #[inline]
    pub(super) fn region_of(&self, face: usize) -> Option<usize> {
        Some(self.region_of[face]).filter(|&region| region != ALONE).map(|region| region as usize)
    }

    /// The regions among some faces of one operand, which are numbered from `first`.
    fn among(set: &FaceSet<'_>, first: usize, is_cut: &[bool]) -> Self {
        let faces = &set.faces[first..first + is_cut.len()];
        let may_merge = set.operands[faces[0].operand as usize].material.is_some();
        let mut half_edges = Vec::with_capacity(4 * faces.len());
        for (number, face) in (0u32..).zip(faces) {
            set.outline(face, |edge| half_edges.push((edge_key(edge), number, edge[0] < edge[1])));
        }
        half_edges.sort_unstable_by_key(|half_edge| half_edge.0);

        // The last step merges faces, and drops vertices along the edges of large ones. It must see those.
        let mut is_alone = Vec::from_iter(
            faces
                .iter()
                .zip(is_cut)
                .map(|(face, &is_cut)| is_cut || face.triangle_count() > 2 || face.normal == Vector::zeros()),
        );
        let mut pairs = Vec::with_capacity(half_edges.len() / 2);
        for along in half_edges.chunk_by(|a, b| a.0 == b.0) {
            match *along {
                [(key, a, rises), (_, b, falls)]
                    if rises != falls
                        && !(may_merge && faces[a as usize].is_coplanar_with(&faces[b as usize], false)) =>
                {
                    pairs.push((key, if rises { [a, b] } else { [b, a] }.map(|face| face as usize)));
                }
                _ => along.iter().for_each(|half_edge| is_alone[half_edge.1 as usize] = true),
            }
        }
        let mut sets = DisjointSets::new(faces.len());
        pairs.iter().filter(|(_, [a, b])| !is_alone[*a] && !is_alone[*b]).for_each(|(_, [a, b])| sets.join(*a, *b));
        let roots = sets.into_roots();

        // The widest face of each region stays out of it, to be classified for all.
        let mut widest = Vec::from_iter(0..faces.len());
        for (number, &root) in roots.iter().enumerate() {
            if faces[number].tilt < faces[widest[root]].tilt {
                widest[root] = number;
            }
        }
        let mut found = Self { region_of: vec![ALONE; faces.len()], regions: Vec::new() };
        let mut numbers = vec![ALONE; faces.len()];
        for (number, &root) in roots.iter().enumerate().filter(|&(number, &root)| widest[root] != number) {
            if numbers[root] == ALONE {
                numbers[root] = found.regions.len() as u32;
                found.regions.push(Region { face: (first + number) as u32, outline: Vec::new() });
            }
            found.region_of[number] = numbers[root];
        }
        for (key, [rising, falling]) in pairs {
            let [low, high] = [(key >> 32) as u32, key as u32];
            let sides = [found.region_of(rising), found.region_of(falling)];
            match sides {
                [Some(region), None] => found.regions[region].outline.push([low, high]),
                [None, Some(region)] => found.regions[region].outline.push([high, low]),
                _ => {}
            }
        }
        found
    }
}
