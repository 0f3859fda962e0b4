//! A boolean tree, kept up to date as a line of sight enters and leaves its parts.
//!
//! Each union or intersection is a *gate*, as in a logic circuit. With complements pushed to the leaves and like
//! operations merged, the two kinds alternate down the tree. An operand *controls* a gate if it alone decides the
//! result: a union if the point is in the operand, and an intersection if it is not. So a gate controls its parent
//! exactly when nothing controls the gate itself, and the only state needed is each gate's count of controlling
//! operands.

/// The gates of the two trees: the solid, and the one that trims it in a pass. Both are intersections.
pub(super) const ROOTS: [usize; 2] = [0, 1];

/// How the gates and the parts of both trees are connected.
#[derive(Clone, Debug)]
pub(super) struct Gates {
    /// Each gate's parent, which comes before it. A root has itself.
    parents: Vec<usize>,
    /// Each part's gate, and whether the part controls that gate at a point outside the part.
    parts: Vec<(usize, bool)>,
}

impl Gates {
    pub(super) fn new() -> Self {
        Self { parents: ROOTS.to_vec(), parts: Vec::new() }
    }

    /// Adds a gate as an operand of `parent`. It is a union if `parent` is an intersection, and the reverse.
    pub(super) fn add_gate(&mut self, parent: usize) -> usize {
        self.parents.push(parent);
        self.parents.len() - 1
    }

    pub(super) fn add_part(&mut self, gate: usize, controls_from_outside: bool) {
        self.parts.push((gate, controls_from_outside));
    }
}

/// The state at one point: a parity bit for each part, and a count for each gate.
#[derive(Clone)]
pub(super) struct Stencil<'a> {
    gates: &'a Gates,
    /// Whether each part controls its gate.
    controlling: Vec<bool>,
    /// How many operands control each gate.
    counts: Vec<u32>,
}

impl<'a> Stencil<'a> {
    /// The state outside every part.
    pub(super) fn new(gates: &'a Gates) -> Self {
        let mut counts = vec![0; gates.parents.len()];
        for &(gate, controls) in &gates.parts {
            counts[gate] += u32::from(controls);
        }
        for gate in (ROOTS.len()..counts.len()).rev() {
            counts[gates.parents[gate]] += u32::from(counts[gate] == 0);
        }
        Self { gates, controlling: gates.parts.iter().map(|part| part.1).collect(), counts }
    }

    /// Crosses the surface of `part`.
    #[inline(always)]
    pub(super) fn cross(&mut self, part: usize) {
        self.controlling[part] ^= true;
        let mut gate = self.gates.parts[part].0;
        let mut controls = self.controlling[part];
        loop {
            let count = &mut self.counts[gate];
            *count = if controls { *count + 1 } else { *count - 1 };
            // The gate's result changes only when its count goes from 0 to 1, or back.
            if *count != u32::from(controls) || gate < ROOTS.len() {
                return;
            }
            gate = self.gates.parents[gate];
            controls = !controls;
        }
    }

    /// Whether the point is in each of the two trees.
    #[inline]
    pub(super) fn inside(&self) -> [bool; 2] {
        ROOTS.map(|root| self.counts[root] == 0)
    }
}
