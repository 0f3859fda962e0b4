//! The statements that compute some results of a recording.

use std::collections::HashMap;

use formwork_core::recording::{Argument, Instruction, Op, Program};

use crate::{
    Language,
    language::{Type, literal},
    tables::Tables,
};

/// A result that is used once is written where it is used, up to this length.
const LONGEST_INLINED: usize = 48;

/// The names that a function's body may use.
pub(crate) struct Scope<'a> {
    pub(crate) language: Language,
    pub(crate) program: &'a Program,
    pub(crate) tables: Tables,
    /// The expression for each uniform.
    pub(crate) uniforms: Vec<String>,
    /// The number of the texture for each solid without a formula, and whether it holds that solid's colour.
    pub(crate) textures: HashMap<(usize, bool), usize>,
}

/// The text for a result.
#[derive(Clone)]
struct Expression {
    text: String,
    /// Whether it needs brackets to stand beside an operator.
    has_operator: bool,
}

impl Expression {
    fn operand(&self) -> String {
        if self.has_operator { format!("({})", self.text) } else { self.text.clone() }
    }
}

impl From<String> for Expression {
    fn from(text: String) -> Self {
        Self { text, has_operator: false }
    }
}

impl Scope<'_> {
    /// The statements, and an expression for each of `results`. The point is `p`.
    pub(crate) fn body<const N: usize>(&self, results: [Argument; N]) -> (Vec<String>, [String; N]) {
        let instructions = &self.program.instructions;
        let places = self.program.needed_for(&results);
        let mut uses = HashMap::<Argument, usize>::new();
        for &argument in places.iter().flat_map(|&place| &instructions[place].arguments).chain(&results) {
            *uses.entry(argument).or_default() += 1;
        }
        let mut expressions = HashMap::<usize, Expression>::new();
        let read = |argument: Argument, expressions: &HashMap<usize, Expression>| match argument.constant() {
            Some(value) => literal(value).into(),
            None => expressions[&argument.place().unwrap_or_default()].clone(),
        };
        let mut lines = Vec::new();
        let mut depth = 0;
        for place in places {
            let Instruction { op, arguments: sources } = instructions[place];
            let arguments = sources.map(|argument| read(argument, &expressions));
            let name = format!("v{}", lines.len());
            let expression = self.expression(op, sources[0], &arguments);
            let is_short = uses.get(&Argument::Result(place)) == Some(&1) && expression.text.len() <= LONGEST_INLINED;
            if op.is_pure() && is_short || matches!(op, Op::Coordinate(_) | Op::Uniform(_) | Op::Lookup(_)) {
                expressions.insert(place, expression);
                continue;
            }
            depth -= usize::from(op == Op::End);
            lines.push("    ".repeat(depth) + &self.statement(op, &name, &expression.text, &arguments[1].text));
            depth += usize::from(op == Op::Loop);
            lines.extend(self.tables.fetch(Argument::Result(place), &name).map(|line| "    ".repeat(depth) + &line));
            expressions.insert(place, name.into());
        }
        (lines, results.map(|result| read(result, &expressions).text))
    }

    fn statement(&self, op: Op, name: &str, value: &str, stored: &str) -> String {
        let language = self.language;
        match op {
            Op::Variable => language.variable(name, value),
            Op::Store => format!("{value} = {stored};"),
            Op::Loop => format!("for ({} {name} + 1.0 <= {value}; {name} += 1.0) {{", language.variable(name, "0.0")),
            Op::End => "}".into(),
            Op::Less | Op::LessOrEqual | Op::And | Op::Or | Op::Not => language.define(name, Type::Bool, value),
            _ => language.define(name, Type::Float, value),
        }
    }

    /// The result of a pure operation. For any other, it is the first argument.
    fn expression(&self, op: Op, first: Argument, [a, b, c]: &[Expression; 3]) -> Expression {
        let operator = |text: String| Expression { text, has_operator: true };
        let infix = |sign: &str| operator(format!("{} {sign} {}", a.operand(), b.operand()));
        let unary = |function: &str| format!("{function}({})", a.text).into();
        let binary = |function: &str| format!("{function}({}, {})", a.text, b.text).into();
        let texel = |key: (usize, bool), channel: usize| {
            let point = format!("vec3({}, {}, {})", a.text, b.text, c.text);
            format!("field_baked{}({point})[{channel}]", self.textures[&key]).into()
        };
        match op {
            Op::Coordinate(axis) => format!("p.{}", ["x", "y", "z"][axis]).into(),
            Op::Uniform(number) => self.uniforms[number].clone().into(),
            Op::Lookup(column) => self.tables.entry(first, &a.text, column).into(),
            Op::OpaqueValue(solid) => texel((solid, false), 0),
            Op::OpaqueColor(solid, channel) => texel((solid, true), channel),
            Op::Neg => operator(format!("-{}", a.operand())),
            Op::Not => operator(format!("!{}", a.operand())),
            Op::Abs => unary("abs"),
            Op::Floor => unary("floor"),
            Op::Sqrt => unary("sqrt"),
            Op::Exp => unary("exp"),
            Op::Ln => unary("log"),
            Op::Sin => unary("field_sin"),
            Op::Cos => unary("field_cos"),
            Op::Add => infix("+"),
            Op::Sub => infix("-"),
            Op::Mul => infix("*"),
            Op::Div => infix("/"),
            Op::Less => infix("<"),
            Op::LessOrEqual => infix("<="),
            Op::And => infix("&&"),
            Op::Or => infix("||"),
            Op::Min => binary("min"),
            Op::Max => binary("max"),
            Op::Atan2 => binary("field_atan2"),
            Op::Copysign => binary("field_copysign"),
            Op::Select => match self.language {
                Language::Wgsl => self.language.select(&a.text, &b.text, &c.text).into(),
                Language::Glsl => operator(self.language.select(&a.operand(), &b.operand(), &c.operand())),
            },
            Op::Variable | Op::Load | Op::Store | Op::Loop | Op::End | Op::Placeholder => a.clone(),
        }
    }
}
