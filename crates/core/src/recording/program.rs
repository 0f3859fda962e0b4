//! A finished recording: what it needs for a result, and its evaluation.

use std::collections::HashMap;

use super::{
    Recorder, Recording, Symbol,
    instruction::{Argument, Instruction, Op},
};
use crate::{BuildError, ParameterError, Point, Shape, Solid, part::Mix};

/// The most instructions that one point may take. A graphics card would not finish a picture of more.
const MAX_WORK: usize = 1 << 22;

/// A shape's field and colour, as instructions.
#[derive(Debug)]
pub struct Program {
    /// In the order in which they run.
    pub instructions: Vec<Instruction>,
    /// What [`Op::Lookup`] reads.
    pub columns: Vec<Vec<f64>>,
    /// The solids without a formula, each with its name.
    pub opaque: Vec<(Shape, String)>,
    /// The field.
    pub value: Argument,
    /// As [`Recorded::color`](super::Recorded::color).
    pub color: [Argument; 4],
}

impl Program {
    /// Records `shape`. The [parameters](Shape::parameters) that `uniforms` names become inputs.
    pub fn record(shape: &Shape, uniforms: &[String]) -> Result<Self, BuildError> {
        let recorder = Recorder::new(shape, uniforms);
        let zero = Symbol { recorder: &recorder, argument: 0.0.into() };
        let point = [0, 1, 2].map(|axis| zero.push(Op::Coordinate(axis), &[]));
        let whole = Recording::new(&recorder, shape, "the shape");
        let result = whole.field(point)?;
        let value = result.value.argument;
        // Loops would carry even a colour that is always 0.
        let color = if whole.has_colors() { result.color } else { [zero; 4] }.map(|channel| channel.argument);
        let tape = recorder.tape.into_inner();
        let mut columns = vec![Vec::new(); tape.columns.len()];
        for (entries, number) in tape.columns {
            columns[number].extend(entries.into_iter().filter_map(Argument::constant));
        }
        Ok(Self { instructions: tape.instructions, columns, opaque: recorder.opaque.into_inner(), value, color })
    }

    /// The places of the instructions that `results` depend on, in order.
    pub fn needed_for(&self, results: &[Argument]) -> Vec<usize> {
        // A variable needs its stores, and a loop its end. Each of those has its owner as the first argument.
        let mut followers = HashMap::<usize, Vec<usize>>::new();
        for (place, instruction) in self.instructions.iter().enumerate() {
            if let (Op::Store | Op::End, Argument::Result(owner)) = (instruction.op, instruction.arguments[0]) {
                followers.entry(owner).or_default().push(place);
            }
        }
        let mut is_needed = vec![false; self.instructions.len()];
        let mut waiting = Vec::from_iter(results.iter().filter_map(|result| result.place()));
        while let Some(place) = waiting.pop() {
            if !std::mem::replace(&mut is_needed[place], true) {
                waiting.extend(self.instructions[place].arguments.into_iter().filter_map(Argument::place));
                waiting.extend(followers.get(&place).into_iter().flatten());
            }
        }
        (0..is_needed.len()).filter(|&place| is_needed[place]).collect()
    }

    /// The instructions that the field and the colour need, in order.
    pub fn needed(&self) -> impl Iterator<Item = Instruction> {
        let results = [&[self.value][..], &self.color].concat();
        self.needed_for(&results).into_iter().map(|place| self.instructions[place])
    }

    /// `result` at each of `points`, in double precision.
    pub fn evaluate(&self, result: Argument, points: &[Point], uniforms: &[f64]) -> Result<Vec<f64>, ParameterError> {
        let places = self.needed_for(&[result]);
        let mut registers = vec![0.0; self.instructions.len()];
        let evaluate = |&point: &Point| {
            self.run(&places, point, uniforms, &mut registers)?;
            Ok(read(result, &registers))
        };
        points.iter().map(evaluate).collect()
    }

    fn run(
        &self,
        places: &[usize],
        point: Point,
        uniforms: &[f64],
        registers: &mut [f64],
    ) -> Result<(), ParameterError> {
        let position = |place: usize| places.partition_point(|&other| other < place);
        let mut next = 0;
        for _ in 0..MAX_WORK {
            let Some(&place) = places.get(next) else { return Ok(()) };
            next += 1;
            let Instruction { op, arguments } = self.instructions[place];
            let [a, b, c] = arguments.map(|argument| read(argument, registers));
            let owner = arguments[0].place().unwrap_or(place);
            let (target, value) = match op {
                Op::Coordinate(axis) => (place, point[axis]),
                Op::Uniform(number) => (place, uniforms[number]),
                Op::Lookup(number) => (place, self.columns[number][a as usize]),
                Op::OpaqueValue(solid) => (place, self.opaque[solid].0.value(Point::new(a, b, c))),
                Op::OpaqueColor(solid, channel) => {
                    (place, Mix::from(&self.opaque[solid].0.part_at(Point::new(a, b, c))).light()[channel])
                }
                Op::Variable | Op::Load => (place, a),
                Op::Store => (owner, b),
                Op::Loop => {
                    if a < 1.0 {
                        let end = Instruction::new(Op::End, &[Argument::Result(place)]);
                        next += places[next..].iter().take_while(|&&inner| self.instructions[inner] != end).count() + 1;
                    }
                    (place, 0.0)
                }
                Op::End => {
                    if a + 2.0 <= read(self.instructions[owner].arguments[0], registers) {
                        next = position(owner) + 1;
                    }
                    (owner, a + 1.0)
                }
                _ => (place, op.apply([a, b, c]).unwrap_or(f64::NAN)),
            };
            registers[target] = value;
        }
        Err(ParameterError::new(
            "the number of operations for one point",
            MAX_WORK as f64,
            "less: the shape is too large",
        ))
    }
}

fn read(argument: Argument, registers: &[f64]) -> f64 {
    match argument {
        Argument::Constant(bits) => f64::from_bits(bits),
        Argument::Result(place) => registers[place],
    }
}
