//! Arithmetic on the parameters of a symbol.

use formwork_core::Random;

/// One step of a stack machine.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Number(f64),
    Parameter(usize),
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    /// A uniform number between the two on top.
    Random,
}

/// Steps that leave one number on the stack for each expression that they were read from.
pub(super) type Program = Vec<Step>;

/// Each operator with its precedence. One that starts like another comes before it.
pub(super) const OPERATORS: [(&str, u8, Step); 13] = [
    ("||", 1, Step::Binary(|a, b| truth(a, b, a != 0.0 || b != 0.0))),
    ("&&", 2, Step::Binary(|a, b| truth(a, b, a != 0.0 && b != 0.0))),
    ("==", 3, Step::Binary(|a, b| truth(a, b, a == b))),
    ("!=", 3, Step::Binary(|a, b| truth(a, b, a != b))),
    ("<=", 3, Step::Binary(|a, b| truth(a, b, a <= b))),
    (">=", 3, Step::Binary(|a, b| truth(a, b, a >= b))),
    ("<", 3, Step::Binary(|a, b| truth(a, b, a < b))),
    (">", 3, Step::Binary(|a, b| truth(a, b, a > b))),
    ("+", 4, Step::Binary(|a, b| a + b)),
    ("-", 4, Step::Binary(|a, b| a - b)),
    ("*", 5, Step::Binary(|a, b| a * b)),
    ("/", 5, Step::Binary(|a, b| a / b)),
    ("^", POWER, Step::Binary(f64::powf)),
];

/// The precedence of `^`, which groups from the right and binds more tightly than a sign.
pub(super) const POWER: u8 = 6;

/// Each function with the number of its arguments.
pub(super) const FUNCTIONS: [(&str, usize, Step); 6] = [
    ("sqrt", 1, Step::Unary(f64::sqrt)),
    ("sin", 1, Step::Unary(|degrees| degrees.to_radians().sin())),
    ("cos", 1, Step::Unary(|degrees| degrees.to_radians().cos())),
    ("min", 2, Step::Binary(f64::min)),
    ("max", 2, Step::Binary(f64::max)),
    ("random", 2, Step::Random),
];

/// 1 or 0, or NaN if an operand is, so that a fault in a condition is not taken for an answer.
fn truth(a: f64, b: f64, holds: bool) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { holds.into() }
}

/// Pushes the values of `program` onto `stack`.
pub(super) fn run(program: &[Step], parameters: &[f64], random: &mut Random, stack: &mut Vec<f64>) {
    for step in program {
        let mut pop = || stack.pop().expect("the parser puts operands before their operator");
        let value = match *step {
            Step::Number(number) => number,
            Step::Parameter(index) => parameters[index],
            Step::Unary(function) => function(pop()),
            Step::Binary(function) => {
                let right = pop();
                function(pop(), right)
            }
            Step::Random => {
                let high = pop();
                let low = pop();
                low + (high - low) * random.uniform()
            }
        };
        stack.push(value);
    }
}
