//! A boolean tree, kept up to date as a line of sight enters and leaves its parts.
//!
//! With complements pushed to the leaves and like operations merged, unions and intersections alternate. An operand
//! *settles* a union if the point is in it, and an intersection if the point is not. So a gate settles its parent just
//! when nothing settles the gate itself, and a count for each gate is all the state.

/// The gates of the two trees: the solid, and the one that trims it in a pass. Both are intersections.
pub(super) const ROOTS: [usize; 2] = [0, 1];

/// The shape of the trees.
#[derive(Clone, Debug)]
pub(super) struct Gates {
    /// Each gate's parent, which comes before it. A root has itself.
    parents: Vec<usize>,
    /// Each part's gate, and whether the part settles that gate from outside.
    parts: Vec<(usize, bool)>,
}

impl Gates {
    pub(super) fn new() -> Self {
        Self { parents: ROOTS.to_vec(), parts: Vec::new() }
    }

    /// Adds an operand of `parent` that is the other operation.
    pub(super) fn add_gate(&mut self, parent: usize) -> usize {
        self.parents.push(parent);
        self.parents.len() - 1
    }

    pub(super) fn add_part(&mut self, gate: usize, settles_from_outside: bool) {
        self.parts.push((gate, settles_from_outside));
    }
}

/// The state at one point: a parity bit for each part, and a count for each gate.
#[derive(Clone)]
pub(super) struct Stencil<'a> {
    gates: &'a Gates,
    settling: Vec<bool>,
    counts: Vec<u32>,
}

impl<'a> Stencil<'a> {
    /// The state outside every part.
    pub(super) fn new(gates: &'a Gates) -> Self {
        let mut counts = vec![0; gates.parents.len()];
        gates.parts.iter().for_each(|&(gate, settles)| counts[gate] += u32::from(settles));
        for gate in (ROOTS.len()..counts.len()).rev() {
            counts[gates.parents[gate]] += u32::from(counts[gate] == 0);
        }
        Self { gates, settling: gates.parts.iter().map(|part| part.1).collect(), counts }
    }

    /// Crosses the surface of `part`.
    #[inline(always)]
    pub(super) fn cross(&mut self, part: usize) {
        self.settling[part] ^= true;
        let mut gate = self.gates.parts[part].0;
        let mut settles = self.settling[part];
        loop {
            let count = &mut self.counts[gate];
            *count = if settles { *count + 1 } else { *count - 1 };
            if *count != u32::from(settles) || gate < ROOTS.len() {
                return;
            }
            gate = self.gates.parents[gate];
            settles = !settles;
        }
    }

    /// Whether the point is in each of the two trees.
    #[inline]
    pub(super) fn inside(&self) -> [bool; 2] {
        ROOTS.map(|root| self.counts[root] == 0)
    }
}
