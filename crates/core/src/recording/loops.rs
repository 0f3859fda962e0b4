//! Loops in a recording: over a count, and over parts that differ only in their constants.

use std::{array, collections::HashMap};

use super::{
    Symbol,
    instruction::{Argument, Instruction, Op},
};
use crate::BuildError;

/// Like parts become a loop if that spares this many instructions. Three placed cylinders stay plain code.
const WORTH_A_LOOP: usize = 256;

/// Records a loop of `count` rounds. `body` takes what the round before gave, or at first `start`, and the round's number
/// from 0. It is called once, and only its result may be used afterwards.
pub fn repeat<'a, const N: usize>(
    count: Symbol<'a>,
    start: [Symbol<'a>; N],
    body: impl FnOnce([Symbol<'a>; N], Symbol<'a>) -> Result<[Symbol<'a>; N], BuildError>,
) -> Result<[Symbol<'a>; N], BuildError> {
    if count.argument.constant() == Some(1.0) {
        return body(start, count.with(0.0.into()));
    }
    let variables = start.map(|first| count.push(Op::Variable, &[first.argument]).argument);
    let load = || variables.map(|variable| count.push(Op::Load, &[variable]));
    let round = count.push(Op::Loop, &[count.argument]);
    for (variable, next) in variables.into_iter().zip(body(load(), round)?) {
        count.push(Op::Store, &[variable, next.argument, round.argument]);
    }
    count.push(Op::End, &[round.argument]);
    Ok(load())
}

/// Records `body` for each of `items`, in any order. Items whose instructions differ only in their constants share one
/// loop over tables of those, so a thousand struts compile as fast as one.
#[doc(hidden)]
pub fn fold<'a, T, const N: usize>(
    items: &[T],
    start: [Symbol<'a>; N],
    body: impl Fn([Symbol<'a>; N], &T) -> Result<[Symbol<'a>; N], BuildError>,
) -> Result<[Symbol<'a>; N], BuildError> {
    if items.len() <= 2 {
        return items.iter().try_fold(start, body);
    }
    let any = start[0];
    let tape = &any.recorder.tape;
    let first = tape.borrow().instructions.len();
    let placeholders = array::from_fn(|_| any.push(Op::Placeholder, &[]));
    let mut numbers = HashMap::new();
    let mut groups = Vec::<(Body<N>, Vec<Vec<Argument>>)>::new();
    for item in items {
        let results = body(placeholders, item)?.map(|result| result.argument);
        let mut body = Body { first, instructions: tape.borrow_mut().split_off(first + N), results };
        let constants = body.take_constants();
        let number = *numbers.entry(body.clone()).or_insert(groups.len());
        if number == groups.len() {
            groups.push((body, Vec::new()));
        }
        groups[number].1.push(constants);
    }
    groups.iter().try_fold(start, |carried, (body, rows)| {
        if (rows.len() - 1) * body.instructions.len() < WORTH_A_LOOP {
            return Ok(rows.iter().fold(carried, |carried, row| body.replay(carried, row.iter().copied())));
        }
        repeat(any.with((rows.len() as f64).into()), carried, |carried, round| {
            let column = |index: usize| Vec::from_iter(rows.iter().map(|row| row[index]));
            let constants = (0..rows[0].len()).map(|index| tape.borrow_mut().lookup(column(index), round.argument));
            Ok(body.replay(carried, constants))
        })
    })
}

/// The instructions for one item, which followed `N` placeholders from the place `first`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Body<const N: usize> {
    first: usize,
    instructions: Vec<Instruction>,
    results: [Argument; N],
}

impl<const N: usize> Body<N> {
    /// Gives the constants in order, and leaves 0 for each.
    fn take_constants(&mut self) -> Vec<Argument> {
        let arguments = self.instructions.iter_mut().flat_map(|it| &mut it.arguments).chain(&mut self.results);
        arguments.filter(|it| it.constant().is_some()).map(|it| std::mem::replace(it, 0.0.into())).collect()
    }

    /// Records the instructions again, on `carried` and with `constants` put back.
    fn replay<'a>(&self, carried: [Symbol<'a>; N], mut constants: impl Iterator<Item = Argument>) -> [Symbol<'a>; N] {
        let any = carried[0];
        let mut moved = Vec::from(carried.map(|symbol| symbol.argument));
        let mut renew = |argument: Argument, moved: &[Argument]| match argument {
            Argument::Constant(_) => constants.next().unwrap_or(argument),
            Argument::Result(place) => place.checked_sub(self.first).map_or(argument, |own| moved[own]),
        };
        for instruction in &self.instructions {
            let arguments = instruction.arguments.map(|argument| renew(argument, &moved));
            moved.push(any.push(instruction.op, &arguments).argument);
        }
        self.results.map(|result| any.with(renew(result, &moved)))
    }
}
