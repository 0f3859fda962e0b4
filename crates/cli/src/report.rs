//! What the tools print: a summary or JSON on standard output, and warnings and errors on standard error.

use std::{
    fmt::Display,
    io::{self, Write},
    time::Duration,
};

use serde_json::{Map, Value};

/// What a tool says when it is done.
#[derive(Debug)]
pub struct Report {
    time: Duration,
    figures: Map<String, Value>,
}

impl Report {
    /// A report on work that took `time`, from the parsed input to the result in memory.
    pub fn new(time: Duration) -> Self {
        Self { time, figures: Map::new() }.with("seconds", time.as_secs_f64())
    }

    /// Adds a key to the JSON form.
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.figures.insert(key.into(), value.into());
        self
    }

    /// Prints one JSON object if `json` is set, and otherwise `summary` with the time.
    pub fn print(self, json: bool, summary: impl Display) -> crate::Result {
        let line = match json {
            true => Value::Object(self.figures).to_string(),
            false => format!("{summary} ({:.3} s)", self.time.as_secs_f64()),
        };
        print(&line)
    }
}

/// Writes `text` and a line end on standard output. A closed pipe is no failure.
pub(crate) fn print(text: &str) -> crate::Result {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("standard output: {error}").into()),
        _ => Ok(()),
    }
}

/// Prints the first few `warnings` on standard error, and counts the rest.
pub(crate) fn warn(warnings: impl IntoIterator<Item: Display>) {
    /// A mesher can warn of very many places, which would push the summary off the screen.
    const SHOWN: usize = 3;
    let mut warnings = warnings.into_iter().fuse();
    for warning in warnings.by_ref().take(SHOWN) {
        print_diagnostic("warning", warning);
    }
    if let rest @ 1.. = warnings.count() {
        print_diagnostic("warning", format_args!("and {rest} more"));
    }
}

/// Writes one line on standard error. Names from files may hold control characters, which a terminal must not obey.
pub(crate) fn print_diagnostic(label: &str, message: impl Display) {
    let visible = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    _ = writeln!(io::stderr(), "{label}: {}", String::from_iter(message.to_string().chars().map(visible)));
}
