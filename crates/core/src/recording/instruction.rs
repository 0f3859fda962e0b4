//! The instructions of a recorded formula.

/// What an instruction reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    /// A number, by its bits.
    Constant(u64),
    /// The result of the instruction at this place.
    Result(usize),
}

impl Argument {
    /// The number, if it is known before the formula runs.
    pub fn constant(self) -> Option<f64> {
        match self {
            Self::Constant(bits) => Some(f64::from_bits(bits)),
            Self::Result(_) => None,
        }
    }

    /// The place of the instruction that gives it.
    pub fn place(self) -> Option<usize> {
        match self {
            Self::Constant(_) => None,
            Self::Result(place) => Some(place),
        }
    }
}

impl From<f64> for Argument {
    fn from(value: f64) -> Self {
        Self::Constant(value.to_bits())
    }
}

/// What an instruction does with its arguments a, b and c. Conditions are 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the rest have the names of their functions")]
pub enum Op {
    /// The point's x, y or z.
    Coordinate(usize),
    /// The parameter of this number.
    Uniform(usize),
    /// Entry a of the column of this number.
    Lookup(usize),
    /// The field at (a, b, c) of the solid with this number, which has no formula.
    OpaqueValue(usize),
    /// A channel of that solid's colour.
    OpaqueColor(usize, usize),
    Neg,
    Abs,
    Floor,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    Atan2,
    Copysign,
    Less,
    LessOrEqual,
    And,
    Or,
    Not,
    /// b if a holds, and otherwise c.
    Select,
    /// A variable that starts at a.
    Variable,
    /// The present value of the variable a.
    Load,
    /// Sets the variable a to b, in the loop c.
    Store,
    /// Starts a loop of a rounds. Its result is the number of the round, from 0.
    Loop,
    /// Ends the loop a.
    End,
    /// Stands for what a loop will carry, while its body is recorded.
    Placeholder,
}

impl Op {
    /// The result, if it follows from the arguments alone.
    pub(super) fn apply(self, [a, b, c]: [f64; 3]) -> Option<f64> {
        Some(match self {
            Self::Neg => -a,
            Self::Abs => a.abs(),
            Self::Floor => a.floor(),
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Min | Self::And => a.min(b),
            Self::Max | Self::Or => a.max(b),
            Self::Atan2 => a.atan2(b),
            Self::Copysign => a.copysign(b),
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Not => 1.0 - a,
            Self::Select if a != 0.0 => b,
            Self::Select => c,
            _ => return None,
        })
    }

    /// Whether two such instructions with the same arguments have the same result.
    pub fn is_pure(self) -> bool {
        !matches!(self, Self::Variable | Self::Load | Self::Store | Self::Loop | Self::End | Self::Placeholder)
    }
}

/// One step of a formula. Arguments that its operation does not read are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    /// What it does.
    pub op: Op,
    /// What it reads.
    pub arguments: [Argument; 3],
}

impl Instruction {
    pub(super) fn new(op: Op, given: &[Argument]) -> Self {
        let mut arguments = [Argument::from(0.0); 3];
        arguments[..given.len()].copy_from_slice(given);
        Self { op, arguments }
    }

    /// The result, if it is a constant or one of the arguments.
    pub(super) fn simplified(&self) -> Option<Argument> {
        const ENDLESS: f64 = f64::INFINITY;
        let [a, b, c] = self.arguments;
        let known = self.arguments.map(Argument::constant);
        if let [Some(a), Some(b), Some(c)] = known {
            return self.op.apply([a, b, c]).map(Argument::from);
        }
        match (self.op, known[0], known[1]) {
            (Op::Add | Op::Or, Some(0.0), _) | (Op::Mul | Op::And, Some(1.0), _) => Some(b),
            (Op::Add | Op::Sub | Op::Or, _, Some(0.0)) | (Op::Mul | Op::Div | Op::And, _, Some(1.0)) => Some(a),
            (Op::Mul | Op::Div | Op::And, Some(0.0), _) | (Op::Or, Some(1.0), _) => Some(a),
            (Op::Mul | Op::And, _, Some(0.0)) | (Op::Or, _, Some(1.0)) => Some(b),
            (Op::Min, Some(ENDLESS), _) => Some(b),
            (Op::Less, _, Some(ENDLESS)) => Some(1.0.into()),
            (Op::Add | Op::Sub, _, Some(far)) if far.is_infinite() => {
                self.op.apply([0.0, far, 0.0]).map(Argument::from)
            }
            (Op::Select, Some(0.0), _) => Some(c),
            (Op::Select, Some(_), _) => Some(b),
            (Op::Select, ..) if b == c => Some(b),
            _ => None,
        }
    }
}
