//! The variables of a program: their names, and which of them it needs.

use std::collections::HashMap;

use super::layout::wrap;

/// Stands on both sides of a variable's number in code. No literal has it, since they escape control characters.
const MARK: char = '\0';

const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum extern false \
    final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct \
    super trait true try type typeof unsafe unsized use virtual where while yield";

/// What a variable is bound to.
pub(super) enum Binding {
    /// An expression, for a `let`.
    Code(String),
    /// The text of a scene, for a constant.
    Json(String),
}

/// Variables in order, each with the name that it would like.
#[derive(Default)]
pub(super) struct Statements(Vec<(String, Binding)>);

impl Statements {
    /// Adds a variable, and gives the code that stands for it.
    pub(super) fn bind(&mut self, name: &str, binding: Binding) -> String {
        self.0.push((identifier(name), binding));
        format!("{MARK}{}{MARK}", self.0.len() - 1)
    }

    /// The constants, and the body of a function that ends in `result`.
    pub(super) fn finish(self, result: &str) -> (String, String) {
        let mut uses = vec![0; self.0.len()];
        let count = |uses: &mut [usize], code: &str| variables(code).for_each(|variable| uses[variable] += 1);
        count(&mut uses, result);
        for (variable, (_, binding)) in self.0.iter().enumerate().rev() {
            if let (1.., Binding::Code(code)) = (uses[variable], binding) {
                count(&mut uses, code);
            }
        }

        let mut names = vec![String::new(); uses.len()];
        let mut taken = HashMap::from_iter(KEYWORDS.split(' ').map(|word| (word.into(), 1)));
        let mut constants = String::new();
        let mut body = String::new();
        for (variable, (wanted, binding)) in self.0.iter().enumerate() {
            if uses[variable] == 0 {
                continue;
            }
            names[variable] = match binding {
                Binding::Code(code) => {
                    let name = unique(wanted, &mut taken);
                    let start = format!("    let {name} = ");
                    body += &format!("{start}{};\n", wrap(&named(code, &names, &mut uses), 4, start.len()));
                    name
                }
                Binding::Json(json) => {
                    let name = unique(&wanted.to_uppercase(), &mut taken);
                    constants += &format!("const {name}: &str = {};\n\n", raw_string(json));
                    name
                }
            };
        }
        (constants, format!("{body}    {}", wrap(&named(result, &names, &mut uses), 4, 4)))
    }
}

/// Whether `code` is only a variable.
pub(super) fn is_variable(code: &str) -> bool {
    code.trim_matches(MARK).parse::<usize>().is_ok()
}

fn variables(code: &str) -> impl Iterator<Item = usize> {
    code.split(MARK).skip(1).step_by(2).filter_map(|number| number.parse().ok())
}

/// `code` with the `names` of its variables. Each is cloned while it has `uses` left.
fn named(code: &str, names: &[String], uses: &mut [usize]) -> String {
    let mut variables = variables(code);
    let mut text = String::new();
    for between in code.split(MARK).step_by(2) {
        text += between;
        if let Some(variable) = variables.next() {
            uses[variable] -= 1;
            text.extend([names[variable].as_str(), if uses[variable] > 0 { ".clone()" } else { "" }]);
        }
    }
    text
}

/// The first few words of any text, in snake case.
fn identifier(text: &str) -> String {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name = Vec::from_iter(words.take(4)).join("_").to_ascii_lowercase();
    match name.chars().next() {
        Some('a'..='z') => name,
        Some(_) => format!("part_{name}"),
        None => "part".into(),
    }
}

/// `wanted`, with a number if need be. Each name that is `taken` has the last number that was tried after it.
fn unique(wanted: &str, taken: &mut HashMap<String, usize>) -> String {
    let mut name = wanted.to_owned();
    while taken.contains_key(&name) {
        let number = taken.entry(wanted.into()).and_modify(|number| *number += 1).or_default();
        name = format!("{wanted}_{number}");
    }
    taken.insert(name.clone(), 1);
    name
}

fn raw_string(json: &str) -> String {
    // Rust refuses a literal with a character that turns the direction of text, and one with over 255 hashes. Within
    // JSON's strings, where alone either can stand, an escape means the same.
    let mut text = String::new();
    for letter in json.trim_end().chars() {
        let would_close = letter == '#' && text.ends_with("\"#");
        if would_close || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            text += &format!("\\u{:04x}", u32::from(letter));
        } else {
            text.push(letter);
        }
    }
    let hashes = if text.contains("\"#") { "##" } else { "#" };
    format!("r{hashes}\"{text}\"{hashes}")
}
