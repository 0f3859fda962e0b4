//! Joins cylinders that continue each other, such as the struts along a line of a lattice.
//!
//! Their ends and their common faces would give most of a boolean's cuts, and leave no trace in its result.

use formwork_core::{Point, Vector, description::Form};
use formwork_polyhedron::boolean::Input;

use super::{coaxial::ROUNDING, draft::Draft, tree::Leaf};

/// A rod has at most this many cylinders. Longer ones have so many cuts on each face that those cost more.
const LONGEST: usize = 16;

/// A cylinder, measured along the axis of the first of its family.
struct Strut {
    leaf: usize,
    /// Only those with one family and one input can be joined.
    group: (usize, Input),
    radius: f64,
    /// The middles of its ends, and how far along the axis they are. The lower comes first.
    ends: [(f64, Point); 2],
}

/// Lengthens the first cylinder of each rod to the whole. Gives each leaf the one that stands for it.
pub(super) fn join(leaves: &[Leaf], drafts: &mut [&mut Option<Draft>]) -> Vec<usize> {
    let mut axes = vec![None; leaves.len()];
    let mut struts = Vec::new();
    for (leaf, draft) in drafts.iter().enumerate().filter(|(leaf, _)| leaves[*leaf].input.is_plain()) {
        let Some((family, radius, [low, high])) = draft.as_ref().and_then(as_cylinder) else { continue };
        let &mut (origin, axis): &mut (Point, Vector) = axes[family].get_or_insert((low, (high - low).normalize()));
        let mut ends = [low, high].map(|end| (axis.dot(&(end - origin)), end));
        ends.sort_by(|a, b| a.0.total_cmp(&b.0));
        struts.push(Strut { leaf, group: (family, leaves[leaf].input), radius, ends });
    }
    struts.sort_by(|a, b| a.group.cmp(&b.group).then(a.radius.total_cmp(&b.radius)));

    let mut hosts = Vec::from_iter(0..leaves.len());
    for mut rest in struts.chunk_by_mut(|a, b| a.group == b.group && b.radius - a.radius <= ROUNDING * b.radius) {
        rest.sort_by(|a, b| a.ends[0].0.total_cmp(&b.ends[0].0));
        while let Some(first) = rest.split_off_first_mut() {
            let mut top = first.ends[1];
            for _ in 1..LONGEST {
                let continues = |next: &Strut| next.ends[0].0 - top.0 <= ROUNDING * (top.0 - first.ends[0].0);
                if !rest.first().is_some_and(continues) {
                    break;
                }
                let Some(next) = rest.split_off_first_mut() else { break };
                top = if next.ends[1].0 > top.0 { next.ends[1] } else { top };
                hosts[next.leaf] = first.leaf;
            }
            if let Some(draft) = drafts[first.leaf].as_mut().filter(|_| top != first.ends[1]) {
                lengthen(draft, top.1);
            }
        }
    }
    hosts
}

/// The family, the radius and the middles of the ends, if `draft` is a cylinder.
fn as_cylinder(draft: &Draft) -> Option<(usize, f64, [Point; 2])> {
    let (Form::Revolution { profile }, Some(revolved), 0.0) = (&draft.form, &draft.revolved, draft.error) else {
        return None;
    };
    let &[a, b, c, d] = &profile.as_array::<1>()?[0][..] else { return None };
    let placement = revolved.placement();
    let ends = [a, d].map(|end| placement * Point::new(0.0, 0.0, end.y));
    let is_rectangle = a.x == 0.0 && d.x == 0.0 && b.x == c.x && a.y == b.y && c.y == d.y && a.y < d.y;
    (is_rectangle && ends[0] != ends[1])
        .then(|| (revolved.family, (placement * Vector::new(b.x, 0.0, 0.0)).norm(), ends))
}

/// Moves the nearer end of a cylinder to `end`.
fn lengthen(draft: &mut Draft, end: Point) {
    let (Form::Revolution { profile }, Some(revolved)) = (&mut draft.form, &draft.revolved) else { return };
    let placement = revolved.placement();
    let axis = placement * Vector::z();
    let height = axis.dot(&(end - placement * Point::origin())) / axis.norm_squared();
    let is_below = 2.0 * height < profile[0][0].y + profile[0][3].y;
    let corners = &mut profile[0][if is_below { 0..2 } else { 2..4 }];
    corners.iter_mut().for_each(|corner| corner.y = height);
}
