use std::{fmt, sync::Arc};

use formwork_core::description::Record;

/// A string of symbols with their parameters, as an [`LSystem`](crate::LSystem) grows it. Its square brackets match,
/// and it prints as an axiom.
///
/// ```
/// let word = formwork_procedural::LSystem::new("F(1 + 1) [ + F ]", [""; 0])?.grow(0, 0)?;
/// assert_eq!((word.to_string().as_str(), word.iter().next()), ("F(2)[+F]", Some(('F', &[2.0][..]))));
/// # Ok::<(), formwork_procedural::ProceduralError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Word {
    /// Each with the number of its parameters.
    symbols: Vec<(char, u32)>,
    parameters: Vec<f64>,
    /// The axiom, rules, generations and seed that grew it, unless it was deserialised.
    pub(super) origin: Option<Arc<Record>>,
}

/// Two words are equal if their symbols and parameters are, however they were grown.
impl PartialEq for Word {
    fn eq(&self, other: &Self) -> bool {
        self.symbols == other.symbols && self.parameters == other.parameters
    }
}

impl Word {
    /// The number of symbols.
    pub fn len(&self) -> usize {
        self.symbols.len()
    }

    /// Whether there are no symbols.
    pub fn is_empty(&self) -> bool {
        self.symbols.is_empty()
    }

    /// The symbols in order, each with its parameters.
    pub fn iter(&self) -> impl Iterator<Item = (char, &[f64])> {
        self.symbols
            .iter()
            .scan(&self.parameters[..], |rest, &(symbol, count)| Some((symbol, rest.split_off(..count as usize)?)))
    }

    pub(super) fn push(&mut self, symbol: char, parameters: &[f64]) {
        self.symbols.push((symbol, parameters.len() as u32));
        self.parameters.extend(parameters);
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (symbol, parameters) in self.iter() {
            write!(f, "{symbol}")?;
            if !parameters.is_empty() {
                write!(f, "({})", Vec::from_iter(parameters.iter().map(f64::to_string)).join(","))?;
            }
        }
        Ok(())
    }
}

formwork_core::approx_by_numbers!(Word, |it| it.parameters.iter().copied(), exactly & it.symbols);

formwork_core::serde_by_fields!(Word, |it| {
    symbols: Vec<(char, Vec<f64>)> = it.iter().map(|(symbol, parameters)| (symbol, parameters.to_vec())).collect(),
} => {
    let mut word = Self::default();
    let mut open = 0.0;
    for (symbol, parameters) in symbols {
        open += f64::from(symbol == '[') - f64::from(symbol == ']');
        formwork_core::parameter::within("the number of open brackets", open, 0.0, f64::INFINITY)?;
        parameters.iter().try_for_each(|&value| formwork_core::parameter::finite("a parameter", value).map(drop))?;
        word.push(symbol, &parameters);
    }
    formwork_core::parameter::count("open brackets at the end", open as usize, 0).map(|()| word)?
});
