//! Which part of a boolean shows, by the signs of its terms on the two sides of the surface.

use formwork_core::{
    Aabb, Interval, Side, Solid,
    part::{Mix, Mixes, Probe},
    scratch,
};

use super::{Boolean, FEW, Step};

pub(super) fn identify<'a>(boolean: &'a Boolean, probe: Probe<'_>, out: &mut Mixes<'a>) {
    let steps = &boolean.steps;
    if boolean.nodes.is_some() {
        return identify_small(steps, probe, out);
    }
    let around = if boolean.is_original && steps.len() > FEW { probe.locality() } else { None };
    let near = around.and_then(|around| boolean.select(|aabb| aabb.overlaps(&around), usize::MAX));
    let (side, near) = near.unwrap_or_else(|| (steps[0].neutral(), Vec::from_iter(0..steps.len())));
    identify_steps(
        &mut near.into_iter().map(|index| &steps[index]),
        side,
        probe,
        &mut scratch::boxed(Mixes::default),
        out,
    );
}

#[inline(never)]
fn identify_small<'a>(steps: &'a [Step], probe: Probe<'_>, out: &mut Mixes<'a>) {
    identify_steps(&mut steps.iter(), steps[0].neutral(), probe, &mut Mixes::default(), out);
}

/// Applies `steps` to a place that is on `side` before them. `term` is room for each one's findings.
fn identify_steps<'a>(
    steps: &mut dyn Iterator<Item = &'a Step>,
    side: Side,
    probe: Probe<'_>,
    term: &mut Mixes<'a>,
    out: &mut Mixes<'a>,
) {
    out.values.iter_mut().for_each(|values| values.fill(side.sign() * f64::INFINITY));
    out.lanes.fill(Mix::default());
    for step in steps {
        if is_costly_and_apart(step, probe) {
            term.values.iter_mut().for_each(|values| values.fill(f64::INFINITY));
            term.lanes.fill(Mix::default());
        } else {
            step.term.identify(probe, step.term.is_negated(), term);
        }
        (0..probe.sides()[0].len()).for_each(|lane| apply(step, term, out, lane));
    }
}

/// Whether the part is better bounded than asked, and holds none of the points. A mesh, for one, finds its far distances
/// much more slowly than it shows a box to be empty.
#[inline(never)]
fn is_costly_and_apart(step: &Step, probe: Probe<'_>) -> bool {
    let part = &step.term.shape;
    let is_outside = |around: Aabb| part.prune(&around.into(), Interval::ZERO).enclosure.values().low() > 0.0;
    part.node_count().is_none()
        && probe.locality().filter(|around| !around.is_empty() && around.is_bounded()).is_some_and(is_outside)
}

#[inline]
fn apply<'a>(step: &Step, term: &Mixes<'a>, all: &mut Mixes<'a>, lane: usize) {
    let sign = step.term.sign;
    let old = all.values[0][lane];
    let before = all.lanes[lane];
    let [inner, outer] = [0, 1].map(|side| sign * term.values[side][lane]);
    // A subtracted part gives its name and colour only to the face that it cuts, and not to the material behind that.
    let own = if step.term.is_negated() && outer <= 0.0 { Mix::default() } else { term.lanes[lane] };
    all.lanes[lane] = match step.maximum {
        false if inner < old.max(0.0) => own,
        false => before,
        true if old < 0.0 && outer > 0.0 || old >= 0.0 && inner > old => own.over(before),
        true if step.term.is_negated() => before,
        true => before.over(own),
    };
    for (values, new) in all.values.iter_mut().zip([inner, outer]) {
        if step.prefers(new, values[lane]) {
            values[lane] = new;
        }
    }
}
