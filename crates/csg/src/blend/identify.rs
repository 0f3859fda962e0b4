//! Which parts of a blend show, each by its weight.

use formwork_core::{
    BATCH, Region,
    part::{Mix, Mixes, Probe},
    scratch,
};

use super::{Blend, SoftMinimum, Sum};
use crate::boolean::Term;

/// The terms of a blend so far, for each lane of a probe.
struct BlendedParts<'a> {
    /// On the inner side and on the outer.
    sums: [[Sum<f64>; 2]; BATCH],
    /// Each term at its weight.
    mixes: [Mix<'a>; BATCH],
    /// What shows where an intersection or a difference is cut by a term that has no name or colour.
    body: [Mix<'a>; BATCH],
    term: Mixes<'a>,
}

impl BlendedParts<'_> {
    #[inline(always)]
    fn new() -> Self {
        let sums = [[Sum::EMPTY; 2]; BATCH];
        let blank = [Mix::default(); BATCH];
        Self { sums, mixes: blank, body: blank, term: Mixes::default() }
    }
}

impl<M: SoftMinimum> Blend<M> {
    pub(super) fn identify_terms<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        let near = match (&self.index, probe.locality()) {
            _ if self.nodes.is_some() => return self.identify_few(probe, out),
            (Some(index), Some(around)) => self.near(index, &Region::from(around)),
            _ => self.terms.iter().collect(),
        };
        self.identify_among(&mut near.into_iter(), probe, &mut scratch::boxed(BlendedParts::new), out);
    }

    #[inline(never)]
    fn identify_few<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        self.identify_among(&mut self.terms.iter(), probe, &mut BlendedParts::new(), out);
    }

    fn identify_among<'a>(
        &self,
        near: &mut dyn Iterator<Item = &'a Term>,
        probe: Probe<'_>,
        all: &mut BlendedParts<'a>,
        out: &mut Mixes<'a>,
    ) {
        let len = probe.sides()[0].len();
        for term in near {
            let cuts = term.sign != self.sign;
            term.identify(probe.exact(), cuts, &mut all.term);
            for lane in 0..len {
                let [(old, new), _] = [0, 1].map(|side| {
                    self.minimum.add(&mut all.sums[lane][side], term.sign * all.term.values[side][lane]).weights
                });
                let before = all.mixes[lane].scaled(old);
                let own = all.term.lanes[lane].scaled(new);
                all.mixes[lane] = if new >= old { own.plus(before) } else { before.plus(own) };
                if self.sign < 0.0 && !cuts {
                    all.body[lane] = all.body[lane].over(all.term.lanes[lane]);
                }
            }
        }
        for lane in 0..len {
            let sums = all.sums[lane];
            (0..2).for_each(|side| out.values[side][lane] = self.sign * self.minimum.finish(sums[side]).0);
            out.lanes[lane] = all.mixes[lane].scaled(sums[0].total.max(1.0).recip()).over(all.body[lane]);
        }
    }
}
