//! Parametric, stochastic L-systems (Prusinkiewicz and Lindenmayer 1990, "The algorithmic beauty of plants").

mod expression;
mod parser;
mod turtle;
mod word;

use std::{collections::BTreeMap, sync::Arc};

use formwork_core::{Random, description::Record, parameter};
use parser::{Rule, Successor};
pub use turtle::Turtle;
pub use word::Word;

use crate::{Limit, Result};

/// The memory for a symbol or a parameter while its word grows, and for the rule that it will pick.
const BYTES_PER_SYMBOL: usize = 24;

/// An axiom, and rules that rewrite all the symbols of a word at once.
///
/// A rule reads `A(x, y) : condition -> successor : weight`. The parameters, the condition and the weight are optional.
/// A symbol is any one character but `(),:`, and spaces do not count. A rule applies to its symbol where that has as
/// many parameters and the condition is not 0. Of several that apply, one is drawn in proportion to its weight, which
/// is 1 by default. A symbol to which none applies stays.
///
/// Expressions have `+ - * / ^`, `< <= > >= == !=`, `&& ||`, `sqrt`, `min`, `max`, `sin` and `cos` of degrees, and
/// `random(low, high)`.
///
/// ```
/// use formwork_procedural::LSystem;
///
/// let countdown = LSystem::new("A(2)", ["A(n) : n > 0 -> F(n ^ 2) A(n - 1)"])?;
/// assert_eq!(countdown.grow(5, 0)?.to_string(), "F(4)F(1)A(0)");
/// # Ok::<(), formwork_procedural::ProceduralError>(())
/// ```
#[derive(Clone, Debug)]
pub struct LSystem {
    axiom: Successor,
    rules: BTreeMap<(char, usize), Vec<Rule>>,
    /// The axiom and the rules as they were written.
    text: Record,
}

impl LSystem {
    /// The most generations.
    pub const MAX_GENERATIONS: u32 = 10_000;

    /// Reads the `axiom` and the `rules`. Square brackets must match within each.
    pub fn new(axiom: &str, rules: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let start = parser::axiom(axiom)?;
        let mut parsed = BTreeMap::<_, Vec<_>>::new();
        let mut written = Vec::new();
        for text in rules {
            let rule = parser::rule(text.as_ref())?;
            parsed.entry(rule.predecessor).or_default().push(rule);
            written.push(text.as_ref().to_owned());
        }
        Ok(Self { axiom: start, rules: parsed, text: Record::new().with("axiom", axiom).with("rules", written) })
    }

    /// The word after `generations` of rewriting.
    ///
    /// With conditions, a word's length cannot be told from the rules. So each generation picks its rules and counts
    /// what they would write, and is refused before it is written if that passes a [`Limit`].
    pub fn grow(&self, generations: u32, seed: u64) -> Result<Word> {
        self.grow_counted(generations, seed).map(|(word, _)| word)
    }

    /// The same, with the work that counts toward [`Limit::Rewrites`].
    #[doc(hidden)]
    pub fn grow_counted(&self, generations: u32, seed: u64) -> Result<(Word, usize)> {
        parameter::within("generations", generations.into(), 0.0, Self::MAX_GENERATIONS.into())?;
        let mut word = Word::default();
        let mut derivation = Derivation { random: Random::new(seed), stack: Vec::new(), work: 0 };
        Limit::Symbols.check(self.axiom.length as f64)?;
        derivation.write(&self.axiom, &[], &mut word)?;
        for _ in 0..generations {
            word = self.rewrite(&word, &mut derivation)?;
        }
        word.origin = Some(Arc::new(self.text.clone().with("generations", generations).with("seed", seed)));
        Ok((word, derivation.work))
    }

    fn rewrite(&self, word: &Word, derivation: &mut Derivation) -> Result<Word> {
        let mut picks = Vec::with_capacity(word.len());
        let mut length = 0.0;
        for (symbol, parameters) in word.iter() {
            let rules = self.rules.get(&(symbol, parameters.len())).map_or(&[][..], Vec::as_slice);
            let pick = derivation.pick(rules, parameters)?;
            let (written, steps) = pick.map_or((1 + parameters.len(), 0), |pick| (pick.length, pick.program.len()));
            derivation.spend(1 + written + steps)?;
            length += written as f64;
            Limit::Symbols.check(length)?;
            picks.push(pick);
        }
        Limit::Symbols.check_with_memory(length, BYTES_PER_SYMBOL)?;
        let mut next = Word::default();
        for ((symbol, parameters), pick) in word.iter().zip(picks) {
            match pick {
                Some(successor) => derivation.write(successor, parameters, &mut next)?,
                None => next.push(symbol, parameters),
            }
        }
        Ok(next)
    }
}

/// What lasts from one generation to the next, besides the word.
struct Derivation {
    random: Random,
    stack: Vec<f64>,
    work: usize,
}

impl Derivation {
    fn spend(&mut self, work: usize) -> Result<usize> {
        self.work += work;
        Limit::Rewrites.check(self.work as f64)
    }

    fn run(&mut self, program: &[expression::Step], parameters: &[f64]) -> &[f64] {
        self.stack.clear();
        expression::run(program, parameters, &mut self.random, &mut self.stack);
        &self.stack
    }

    /// Each rule that applies replaces the pick so far, with its share of the weight so far as the chance.
    fn pick<'a>(&mut self, rules: &'a [Rule], parameters: &[f64]) -> Result<Option<&'a Successor>> {
        let mut pick = None;
        let mut total = 0.0;
        for rule in rules {
            self.spend(1 + rule.condition.len())?;
            let condition = self.run(&rule.condition, parameters).first().copied().unwrap_or(1.0);
            if checked(condition, "the condition of a rule for", rule.predecessor.0)? != 0.0 {
                total += rule.weight;
                if pick.is_none() || self.random.uniform() * total < rule.weight {
                    pick = Some(&rule.successor);
                }
            }
        }
        Ok(pick)
    }

    fn write(&mut self, successor: &Successor, parameters: &[f64], word: &mut Word) -> Result<()> {
        let mut values = self.run(&successor.program, parameters);
        for &(symbol, count) in &successor.symbols {
            let own;
            (own, values) = values.split_at(count);
            own.iter().try_for_each(|&value| checked(value, "a parameter of", symbol).map(drop))?;
            word.push(symbol, own);
        }
        Ok(())
    }
}

/// Passes a finite number, and spells out its name only if it is not one.
fn checked(value: f64, role: &str, symbol: char) -> Result<f64> {
    if value.abs() <= parameter::LARGEST {
        Ok(value)
    } else {
        Ok(parameter::finite(&format!("{role} {symbol:?}"), value)?)
    }
}
