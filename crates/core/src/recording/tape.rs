//! The list of instructions that a recording grows. Constants are folded, and nothing is computed twice.

use std::collections::HashMap;

use super::instruction::{Argument, Instruction, Op};

#[derive(Debug, Default)]
pub(super) struct Tape {
    pub(super) instructions: Vec<Instruction>,
    /// The places of the pure instructions whose results are in scope.
    places: HashMap<Instruction, usize>,
    /// The number of each column, by its entries.
    pub(super) columns: HashMap<Vec<Argument>, usize>,
    /// How many instructions were ever offered, which measures the work of recording.
    pub(super) offered: usize,
}

impl Tape {
    pub(super) fn push(&mut self, op: Op, arguments: &[Argument]) -> Argument {
        self.offered += 1;
        let instruction = Instruction::new(op, arguments);
        if let Some(result) = instruction.simplified() {
            return result;
        }
        let next = self.instructions.len();
        let place = if op.is_pure() { *self.places.entry(instruction).or_insert(next) } else { next };
        if place == next {
            self.instructions.push(instruction);
        }
        if let (Op::End, Argument::Result(start)) = (op, instruction.arguments[0]) {
            self.close_scope(start);
        }
        Argument::Result(place)
    }

    /// Takes back the instructions from `start` on.
    pub(super) fn split_off(&mut self, start: usize) -> Vec<Instruction> {
        self.close_scope(start);
        self.instructions.split_off(start)
    }

    /// Entry `index` of `column`, which holds constants.
    pub(super) fn lookup(&mut self, column: Vec<Argument>, index: Argument) -> Argument {
        if column.iter().all(|&entry| entry == column[0]) {
            return column[0];
        }
        let next = self.columns.len();
        let number = *self.columns.entry(column).or_insert(next);
        self.push(Op::Lookup(number), &[index])
    }

    fn close_scope(&mut self, start: usize) {
        for instruction in &self.instructions[start..] {
            self.places.remove(instruction);
        }
    }
}
