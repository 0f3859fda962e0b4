//! The choice of a node's plane.

use formwork_core::Vector;

use super::fragment::{Classification, Fragment, Plane};

/// The number of fragments whose planes are tried. More find a better plane, and take longer at each node.
const CANDIDATES: usize = 5;
/// The number of fragments that each plane is tried on. More judge it better, and take longer at each node.
const SAMPLE: usize = 64;
/// Up to this many fragments are left to their own planes, since a chain of them is short.
const FEW: usize = 16;
/// A fragment that is cut costs as much as this many on the fuller side. A higher cost gives deeper trees, and a lower
/// one more fragments.
const SPLIT_COST: usize = 3;

/// A plane that parts `fragments` evenly with few cuts, and the index of the fragment that it comes from, if any.
///
/// No face of a convex solid has others on both sides, so its own planes make a chain as long as the list. Planes
/// across the axes are therefore tried too. One counts only if it has a whole fragment on each side, so each side gets
/// fewer, and every leaf still lies next to a fragment that tells its side.
pub(super) fn choose(fragments: &[Fragment], tolerance: f64) -> (Plane, Option<usize>) {
    let spaced = |count: usize| (0..fragments.len()).step_by(fragments.len().div_ceil(count));
    let judge = |plane: Plane, own: Option<usize>| {
        let mut front = 0;
        let mut back = 0;
        let mut across = 0;
        for index in spaced(SAMPLE) {
            match fragments[index].classify(&plane, tolerance) {
                Classification::On => {}
                Classification::Front => front += 1,
                Classification::Back => back += 1,
                Classification::Spanning => across += 1,
            }
        }
        (own.is_some() || front.min(back) > 0).then_some((front.max(back) + SPLIT_COST * across, plane, own))
    };
    let median = |axis: usize| {
        let mut centers = Vec::from_iter(spaced(SAMPLE).map(|index| fragments[index].center()));
        centers.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
        Plane { origin: centers[centers.len() / 2], normal: Vector::ith(axis, 1.0) }
    };
    let own = spaced(CANDIDATES).filter_map(|index| judge(fragments[index].plane, Some(index)));
    let axial = (0..3).filter(|_| fragments.len() > FEW).filter_map(|axis| judge(median(axis), None));
    let (_, plane, own) = own.chain(axial).min_by_key(|entry| entry.0).expect("a node has a fragment");
    (plane, own)
}
