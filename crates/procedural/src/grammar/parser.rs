//! Reads axioms and rules.

use formwork_core::parameter;

use super::expression::{FUNCTIONS, OPERATORS, POWER, Program, Step};
use crate::{ProceduralError, Result};

/// Expressions are read by recursion, which this keeps off the end of the stack.
const MAX_LEVEL: usize = 64;
/// Names are looked up in a list, which this keeps short.
const MOST_NAMES: usize = 64;

/// A word whose parameters are still to be worked out.
#[derive(Clone, Debug, Default)]
pub(super) struct Successor {
    /// Each with the number of its parameters.
    pub(super) symbols: Vec<(char, usize)>,
    /// Gives all the parameters, in order.
    pub(super) program: Program,
    /// The number of symbols and parameters.
    pub(super) length: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    /// The symbol, and the number of its parameters.
    pub(super) predecessor: (char, usize),
    /// Empty if the rule always applies.
    pub(super) condition: Program,
    pub(super) successor: Successor,
    pub(super) weight: f64,
}

pub(super) fn axiom(text: &str) -> Result<Successor> {
    let mut parser = Parser { text, rest: text, names: Vec::new() };
    let successor = parser.successor()?;
    parser.end().map(|()| successor)
}

pub(super) fn rule(text: &str) -> Result<Rule> {
    let mut parser = Parser { text, rest: text, names: Vec::new() };
    let symbol = parser.symbol("[]").ok_or_else(|| parser.expected("a symbol other than a bracket"))?;
    parser.list(|parser| {
        if parser.names.len() == MOST_NAMES {
            return Err(parser.expected("at most 64 parameters"));
        }
        let name = parser.name().filter(|name| !parser.names.contains(name));
        let name = name.ok_or_else(|| parser.expected("a new name for a parameter"))?;
        parser.skip(name.len());
        parser.names.push(name);
        Ok(())
    })?;
    let mut condition = Program::new();
    if parser.take(":") {
        parser.expression(&mut condition, 0, 0)?;
    }
    parser.require("->", "an arrow, ->")?;
    let successor = parser.successor()?;
    let weight = if parser.take(":") { parameter::positive("a rule's weight", parser.number()?)? } else { 1.0 };
    parser.end().map(|()| Rule { predecessor: (symbol, parser.names.len()), condition, successor, weight })
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    names: Vec<&'a str>,
}

impl<'a> Parser<'a> {
    fn expected(&self, expected: &'static str) -> ProceduralError {
        const SHOWN: usize = 200;
        let column = 1 + self.text[..self.text.len() - self.ahead().len()].chars().count();
        ProceduralError::Syntax { text: self.text.chars().take(SHOWN).collect(), column, expected }
    }

    fn ahead(&self) -> &'a str {
        self.rest.trim_start()
    }

    fn skip(&mut self, bytes: usize) {
        self.rest = &self.ahead()[bytes..];
    }

    fn take(&mut self, token: &str) -> bool {
        self.ahead().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn require(&mut self, token: &str, expected: &'static str) -> Result<()> {
        if self.take(token) { Ok(()) } else { Err(self.expected(expected)) }
    }

    fn end(&self) -> Result<()> {
        if self.ahead().is_empty() { Ok(()) } else { Err(self.expected("the end")) }
    }

    /// Takes the next character, unless it is punctuation or `barred`.
    fn symbol(&mut self, barred: &str) -> Option<char> {
        let symbol = self.ahead().chars().next().filter(|&c| !"(),:".contains(c) && !barred.contains(c))?;
        self.skip(symbol.len_utf8());
        Some(symbol)
    }

    /// The name that comes next, without taking it.
    fn name(&self) -> Option<&'a str> {
        let name = self.ahead().split(|c: char| !c.is_alphanumeric() && c != '_').next();
        name.filter(|name| name.starts_with(char::is_alphabetic))
    }

    fn number(&mut self) -> Result<f64> {
        let mut before = ' ';
        let ends = |c: char| {
            let follows_exponent = matches!(std::mem::replace(&mut before, c), 'e' | 'E');
            !(c.is_ascii_digit() || ".eE".contains(c) || "+-".contains(c) && follows_exponent)
        };
        let digits = self.ahead().split(ends).next().unwrap_or_default();
        let number = digits.parse().map_err(|_| self.expected("a number"))?;
        self.skip(digits.len());
        Ok(number)
    }

    /// Reads items between parentheses, if there are any, and counts them.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<usize> {
        let mut count = 0;
        while self.take(if count == 0 { "(" } else { "," }) {
            item(self)?;
            count += 1;
        }
        if count > 0 {
            self.require(")", "a comma or a closing parenthesis")?;
        }
        Ok(count)
    }

    /// Brackets match within each successor, so they do in every word.
    fn successor(&mut self) -> Result<Successor> {
        let mut successor = Successor::default();
        let mut open = 0usize;
        while let Some(symbol) = self.symbol(if open == 0 { "]" } else { "" }) {
            open = open + usize::from(symbol == '[') - usize::from(symbol == ']');
            let count = self.list(|parser| parser.expression(&mut successor.program, 0, 0))?;
            successor.symbols.push((symbol, count));
            successor.length += 1 + count;
        }
        if open > 0 {
            Err(self.expected("a closing bracket"))
        } else if self.ahead().starts_with(']') {
            Err(self.expected("an opening bracket before the one"))
        } else {
            Ok(successor)
        }
    }

    /// Reads operands, and the operators between them whose precedence is `least` or more.
    fn expression(&mut self, program: &mut Program, least: u8, depth: usize) -> Result<()> {
        if depth > MAX_LEVEL {
            return Err(self.expected("an expression that nests at most 64 deep"));
        }
        self.operand(program, depth + 1)?;
        while !self.ahead().starts_with("->")
            && let Some(&(token, precedence, step)) = OPERATORS.iter().find(|entry| self.ahead().starts_with(entry.0))
            && precedence >= least
        {
            self.skip(token.len());
            self.expression(program, (precedence + 1).min(POWER), depth + 1)?;
            program.push(step);
        }
        Ok(())
    }

    fn operand(&mut self, program: &mut Program, depth: usize) -> Result<()> {
        if self.take("(") {
            self.expression(program, 0, depth)?;
            return self.require(")", "a closing parenthesis");
        }
        let step = if self.take("-") {
            self.expression(program, POWER, depth)?;
            Step::Unary(|x| -x)
        } else if let Some(name) = self.name() {
            self.named(name, program, depth)?
        } else {
            Step::Number(self.number()?)
        };
        program.push(step);
        Ok(())
    }

    /// Reads a parameter, or a function with its arguments, and returns the step that gives its value.
    fn named(&mut self, name: &str, program: &mut Program, depth: usize) -> Result<Step> {
        if let Some(index) = self.names.iter().position(|&known| known == name) {
            self.skip(name.len());
            return Ok(Step::Parameter(index));
        }
        let Some(&(_, count, step)) = FUNCTIONS.iter().find(|entry| entry.0 == name) else {
            return Err(self.expected("a parameter of the rule, or sqrt, sin, cos, min, max or random"));
        };
        let start = self.rest;
        self.skip(name.len());
        if self.list(|parser| parser.expression(program, 0, depth))? != count {
            self.rest = start;
            return Err(self.expected(["one argument for the function", "two arguments for the function"][count - 1]));
        }
        Ok(step)
    }
}
