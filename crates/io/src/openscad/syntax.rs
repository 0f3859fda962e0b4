//! From the text of a `.csg` file to its calls. Nesting of calls takes no stack.

use formwork_core::text::excerpt;

use super::{OpenScadError, OpenScadErrorKind, OpenScadModel};

/// The deepest lists that OpenSCAD writes are lists of points.
const MAX_LIST_DEPTH: usize = 4;

/// An argument's value.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Undefined,
    Flag(bool),
    Number(f64),
    Text(String),
    List(Vec<Value>),
}

/// One call. In the list of all calls, those within it come right after it.
#[derive(Debug)]
pub(super) struct Call<'a> {
    pub(super) line: usize,
    pub(super) name: &'a str,
    /// The arguments as they are written.
    pub(super) source: &'a str,
    /// The name of one that is given by position is empty.
    pub(super) arguments: Vec<(&'a str, Value)>,
    /// It has `%` or `*`, so it is no part of the model.
    pub(super) is_left_out: bool,
    /// It has `!`, so it is the whole model.
    pub(super) is_root: bool,
    /// The index of the first call that is not within it.
    pub(super) end: usize,
}

/// All the calls of `text`, in the order in which they are written.
pub(super) fn parse(text: &str) -> Result<Vec<Call<'_>>, OpenScadError> {
    let mut scanner = Scanner { rest: text, line: 1 };
    scanner.calls().map_err(|kind| OpenScadError::new(scanner.line, kind))
}

/// The name of the call with which `text` starts.
pub(super) fn first_call(text: &str) -> Option<&str> {
    let mut scanner = Scanner { rest: text, line: 1 };
    scanner.modifiers();
    let name = scanner.word();
    scanner.take('(').then_some(name)
}

/// A call whose children are being read.
struct OpenCall {
    index: usize,
    /// Without braces, it ends with its one child.
    has_braces: bool,
}

struct Scanner<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Scanner<'a> {
    fn calls(&mut self) -> Result<Vec<Call<'a>>, OpenScadErrorKind> {
        let mut calls: Vec<Call<'a>> = Vec::new();
        let mut open: Vec<OpenCall> = Vec::new();
        loop {
            self.skip_space();
            if self.rest.is_empty() && open.is_empty() {
                return Ok(calls);
            }
            if let Some(closed) = open.pop_if(|last| last.has_braces && self.take('}')) {
                calls[closed.index].end = calls.len();
            } else if !self.take(';') {
                if open.len() == OpenScadModel::MAX_DEPTH {
                    return Err(OpenScadErrorKind::too_many("calls one inside another", OpenScadModel::MAX_DEPTH));
                }
                if calls.len() == OpenScadModel::MAX_CALLS {
                    return Err(OpenScadErrorKind::too_many("calls", OpenScadModel::MAX_CALLS));
                }
                calls.push(self.call()?);
                open.push(OpenCall { index: calls.len() - 1, has_braces: self.take('{') });
                continue;
            }
            while let Some(closed) = open.pop_if(|last| !last.has_braces) {
                calls[closed.index].end = calls.len();
            }
        }
    }

    fn call(&mut self) -> Result<Call<'a>, OpenScadErrorKind> {
        let modifiers = self.modifiers();
        let line = self.line;
        let name = self.word();
        if name.is_empty() {
            return Err(self.unexpected("a call"));
        }
        self.expect('(', "\"(\"")?;
        let start = self.rest;
        let arguments = self.items(')', "\",\" or \")\"", Self::argument)?;
        Ok(Call {
            line,
            name,
            source: &start[..start.len() - self.rest.len()],
            arguments,
            is_left_out: modifiers.contains(['%', '*']),
            is_root: modifiers.contains('!'),
            end: 0,
        })
    }

    fn modifiers(&mut self) -> &'a str {
        self.skip_space();
        self.take_while(|letter| "%#!*".contains(letter) || letter.is_whitespace())
    }

    fn argument(&mut self) -> Result<(&'a str, Value), OpenScadErrorKind> {
        self.skip_space();
        let name = if starts_with_assignment(self.rest) { self.word() } else { "" };
        if !name.is_empty() {
            self.expect('=', "\"=\"")?;
        }
        Ok((name, self.value(0)?))
    }

    fn value(&mut self, depth: usize) -> Result<Value, OpenScadErrorKind> {
        if self.take('[') {
            if depth == MAX_LIST_DEPTH {
                return Err(OpenScadErrorKind::too_many("lists one inside another", MAX_LIST_DEPTH));
            }
            return Ok(Value::List(self.items(']', "\",\" or \"]\"", |scanner| scanner.value(depth + 1))?));
        }
        if self.take('"') {
            return self.text().map(Value::Text);
        }
        let length = self.rest.find(|letter: char| !letter.is_ascii_alphanumeric() && !"+-.".contains(letter));
        let value = match &self.rest[..length.unwrap_or(self.rest.len())] {
            "undef" => Value::Undefined,
            "true" => Value::Flag(true),
            "false" => Value::Flag(false),
            word => Value::Number(word.parse().map_err(|_| self.unexpected("a value"))?),
        };
        self.advance(length.unwrap_or(self.rest.len()));
        Ok(value)
    }

    /// Items with commas between them, up to and with `close`.
    fn items<T>(
        &mut self,
        close: char,
        expected: &'static str,
        item: impl Fn(&mut Self) -> Result<T, OpenScadErrorKind>,
    ) -> Result<Vec<T>, OpenScadErrorKind> {
        let mut items = Vec::new();
        while !self.take(close) {
            items.push(item(self)?);
            if !self.take(',') {
                self.expect(close, expected)?;
                break;
            }
        }
        Ok(items)
    }

    /// The rest of a string. OpenSCAD 2021 does not escape the quotes in a `text`, so the string ends only at a quote
    /// after which the call can go on.
    fn text(&mut self) -> Result<String, OpenScadErrorKind> {
        let ends_argument = |after: &str| match after.trim_start().split_at_checked(1) {
            Some((",", next)) => starts_with_assignment(next.trim_start()),
            Some((")", next)) => next.trim_start().starts_with([';', '{']),
            _ => false,
        };
        let mut quotes = self.rest.match_indices('"').map(|(index, _)| index);
        let Some(end) = quotes.find(|&index| ends_argument(&self.rest[index + 1..])) else {
            return Err(self.unexpected("a string that ends"));
        };
        let text = unescaped(self.advance(end));
        self.advance(1);
        Ok(text)
    }

    fn word(&mut self) -> &'a str {
        self.take_while(is_in_name)
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.advance(self.rest.find(|letter| !belongs(letter)).unwrap_or(self.rest.len()))
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    /// Passes white space and comments.
    fn skip_space(&mut self) {
        loop {
            self.take_while(|letter| letter.is_whitespace() || letter == '\u{feff}');
            let close = match self.rest.as_bytes() {
                [b'/', b'/', ..] => "\n",
                [b'/', b'*', ..] => "*/",
                _ => return,
            };
            self.advance(self.rest[2..].find(close).map_or(self.rest.len(), |index| 2 + index + close.len()));
        }
    }

    /// Passes `symbol` if it comes next.
    fn take(&mut self, symbol: char) -> bool {
        self.skip_space();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, symbol: char, expected: &'static str) -> Result<(), OpenScadErrorKind> {
        if self.take(symbol) { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    fn unexpected(&self, expected: &'static str) -> OpenScadErrorKind {
        match self.rest.split_whitespace().next() {
            Some(found) => OpenScadErrorKind::Syntax { found: excerpt(found), expected },
            None => OpenScadErrorKind::CutOff,
        }
    }
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_' || letter == '$'
}

fn starts_with_assignment(text: &str) -> bool {
    let rest = text.trim_start_matches(is_in_name);
    rest.len() < text.len() && rest.trim_start().starts_with('=')
}

/// Only `\"` and `\\` are escapes. Any other backslash may be part of a Windows path.
fn unescaped(text: &str) -> String {
    let mut letters = text.chars().peekable();
    let mut plain = String::new();
    while let Some(letter) = letters.next() {
        plain.push(letters.next_if(|next| letter == '\\' && matches!(next, '"' | '\\')).unwrap_or(letter));
    }
    plain
}
