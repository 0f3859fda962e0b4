//! The syntax of CIF 1.1, as a stream of rows.

use std::iter::Peekable;

use crate::read::{ParseError, Place};

#[derive(Clone, Copy)]
enum Token<'a> {
    /// `data_NAME`.
    Block,
    Loop,
    Tag(&'a str),
    /// It is empty for `.` and `?`, which stand for no value.
    Value(&'a str),
}

/// The tokens of a text, each after its line's number.
struct Tokens<'a> {
    rest: &'a str,
    line: usize,
    starts_line: bool,
}

impl<'a> Iterator for Tokens<'a> {
    type Item = (usize, Token<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let bytes = self.rest.as_bytes();
            let ends_word = |at: usize| bytes.get(at).is_none_or(u8::is_ascii_whitespace);
            let line_end = || self.rest.find('\n').unwrap_or(bytes.len());
            let (token, length) = match *bytes.first()? {
                space if space.is_ascii_whitespace() => (None, 1),
                b'#' => (None, line_end()),
                // A text runs from one semicolon that starts a line to the next.
                b';' if self.starts_line => {
                    let end = self.rest.find("\n;").unwrap_or(bytes.len());
                    (Some(Token::Value(self.rest[1..end].trim())), bytes.len().min(end + 2))
                }
                // A quote ends a value only before white space.
                quote @ (b'\'' | b'"') => {
                    let end =
                        (1..bytes.len()).find(|&at| bytes[at] == b'\n' || bytes[at] == quote && ends_word(at + 1));
                    let end = end.unwrap_or(bytes.len());
                    (Some(Token::Value(&self.rest[1..end])), bytes.len().min(end + 1))
                }
                _ => {
                    let word = self.rest.split_ascii_whitespace().next()?;
                    (Some(classify(word)), word.len())
                }
            };
            let line = self.line;
            self.line += bytes[..length].iter().filter(|&&byte| byte == b'\n').count();
            self.starts_line = bytes[length - 1] == b'\n';
            self.rest = &self.rest[length..];
            if let Some(token) = token {
                return Some((line, token));
            }
        }
    }
}

fn classify(word: &str) -> Token<'_> {
    match word {
        "." | "?" => Token::Value(""),
        _ if word.starts_with('_') => Token::Tag(word),
        _ if word.eq_ignore_ascii_case("loop_") => Token::Loop,
        _ if word.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("data_")) => Token::Block,
        _ => Token::Value(word),
    }
}

/// The rows of one category: a loop, or a run of tags that each have a value.
pub(super) struct CifTable<'t, 'a> {
    /// The category's name, in lower case.
    pub(super) category: String,
    tags: Vec<&'a str>,
    /// The one row of a table that is no loop, and its line.
    only_row: Option<(usize, Vec<&'a str>)>,
    tokens: Option<&'t mut Peekable<Tokens<'a>>>,
}

impl<'a> CifTable<'_, 'a> {
    /// The place in a row of the first of `names` that the table has.
    pub(super) fn column(&self, names: &[&str]) -> Option<usize> {
        let is_named =
            |tag: &str, name: &str| tag.split_once('.').is_some_and(|(_, own)| own.eq_ignore_ascii_case(name));
        names.iter().find_map(|name| self.tags.iter().position(|tag| is_named(tag, name)))
    }

    /// Puts the next row in `row`, and gives its line.
    pub(super) fn next_row(&mut self, row: &mut Vec<&'a str>) -> Result<Option<usize>, ParseError> {
        let Some(tokens) = &mut self.tokens else {
            return Ok(self.only_row.take().map(|(line, values)| {
                *row = values;
                line
            }));
        };
        row.clear();
        let mut first_line = None;
        while row.len() < self.tags.len()
            && let Some(&(line, Token::Value(value))) = tokens.peek()
        {
            tokens.next();
            first_line.get_or_insert(line);
            row.push(value);
        }
        match first_line {
            Some(line) if row.len() < self.tags.len() => Err(Place::Line(line)
                .mismatch(&row.join(" "), format!("{} values in the loop's last row", self.tags.len()))),
            _ => Ok(first_line),
        }
    }
}

/// Calls `visit` with each table of the first data block, and gives the number of later blocks.
pub(super) fn each_table<'a, E>(
    text: &'a str,
    mut visit: impl FnMut(CifTable<'_, 'a>) -> Result<(), E>,
) -> Result<usize, E> {
    let category = |tag: &str| tag[1..].split('.').next().unwrap_or_default().to_ascii_lowercase();
    let mut tokens = Tokens { rest: text, line: 1, starts_line: true }.peekable();
    let mut has_tables = false;
    while let Some(&(line, token)) = tokens.peek() {
        let mut tags = Vec::new();
        match token {
            Token::Block if has_tables => return Ok(tokens.filter(|(_, token)| matches!(token, Token::Block)).count()),
            Token::Block | Token::Value(_) => _ = tokens.next(),
            Token::Loop => {
                tokens.next();
                while let Some(&(_, Token::Tag(tag))) = tokens.peek() {
                    tokens.next();
                    tags.push(tag);
                }
                let category = tags.first().map_or(String::new(), |tag| category(tag));
                visit(CifTable { category, tags, only_row: None, tokens: Some(&mut tokens) })?;
                has_tables = true;
            }
            Token::Tag(first) => {
                let own = category(first);
                let mut values = Vec::new();
                while let Some(&(_, Token::Tag(tag))) =
                    tokens.peek().filter(|it| matches!(it.1, Token::Tag(tag) if category(tag) == own))
                {
                    tokens.next();
                    if let Some(&(_, Token::Value(value))) = tokens.peek() {
                        tokens.next();
                        tags.push(tag);
                        values.push(value);
                    }
                }
                visit(CifTable { category: own, tags, only_row: Some((line, values)), tokens: None })?;
                has_tables = true;
            }
        }
    }
    Ok(0)
}
