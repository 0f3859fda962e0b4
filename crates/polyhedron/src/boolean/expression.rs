//! A tree of booleans, which tells from the operands that hold a point whether the result does.

use std::collections::BTreeMap;

use formwork_core::Operation;

/// Where an operand or a gate enters an [`Expression`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Input {
    gate: u32,
    is_negated: bool,
}

impl Input {
    /// The top of the tree, which unites all that enters here.
    pub const ROOT: Self = Self { gate: 0, is_negated: false };

    /// Whether a point in the operand here makes its gate true. Operands that enter at one such place are united.
    pub fn is_plain(self) -> bool {
        !self.is_negated
    }

    pub(super) fn shares_gate(self, other: Self) -> bool {
        self.gate == other.gate
    }

    fn negated(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

/// Gates that are true if any of their inputs is. De Morgan's laws make every operation of those.
#[derive(Clone, Debug)]
pub struct Expression {
    /// Where each gate's output goes: to an earlier gate. The first entry is unused.
    outputs: Vec<Input>,
}

impl Default for Expression {
    fn default() -> Self {
        Self { outputs: vec![Input::ROOT] }
    }
}

impl Expression {
    /// Puts `operation` at `input`, and gives the input for its first part and that for all its others.
    pub fn add(&mut self, input: Input, operation: Operation) -> [Input; 2] {
        let output = if operation == Operation::Union { input } else { input.negated() };
        // A gate that enters another as it is would only repeat that one's work.
        let gate = if output.is_negated {
            self.outputs.push(output);
            self.outputs.len() as u32 - 1
        } else {
            output.gate
        };
        let plain = Input { gate, is_negated: false };
        match operation {
            Operation::Union => [plain; 2],
            Operation::Intersection => [plain.negated(); 2],
            Operation::Difference => [plain.negated(), plain],
        }
    }

    /// Whether the result is the operand at `input`, if that is the only one.
    pub(super) fn is_identity(&self, input: Input) -> bool {
        let evaluator = Evaluator::new(self, [input].into_iter());
        evaluator.contains(&[input]) && !evaluator.contains(&[])
    }
}

/// An expression with its operands. A query costs as much as the operands that hold its point, however many others
/// there are.
pub(super) struct Evaluator<'a> {
    expression: &'a Expression,
    /// The number of true inputs of each gate, at a point that is in no operand.
    counts: Vec<i32>,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(expression: &'a Expression, operands: impl Iterator<Item = Input>) -> Self {
        let mut counts = vec![0; expression.outputs.len()];
        operands.for_each(|input| counts[input.gate as usize] += i32::from(input.is_negated));
        for (gate, output) in expression.outputs.iter().enumerate().skip(1).rev() {
            counts[output.gate as usize] += i32::from((counts[gate] > 0) != output.is_negated);
        }
        Self { expression, counts }
    }

    /// Whether the result holds a point that is in just the operands at `inputs`.
    pub(super) fn contains(&self, inputs: &[Input]) -> bool {
        let mut changed = BTreeMap::new();
        for &(mut input) in inputs {
            let mut is_true = true;
            loop {
                let count = changed.entry(input.gate).or_insert(self.counts[input.gate as usize]);
                let was_true = *count > 0;
                *count += if is_true != input.is_negated { 1 } else { -1 };
                is_true = *count > 0;
                if is_true == was_true || input.gate == 0 {
                    break;
                }
                input = self.expression.outputs[input.gate as usize];
            }
        }
        changed.get(&0).unwrap_or(&self.counts[0]) > &0
    }
}
