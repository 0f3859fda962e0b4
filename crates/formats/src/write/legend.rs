//! Parts' names in the comments of a file.

use std::io::{self, Write};

use formwork_core::part::Labels;

/// Words that some readers of PLY act on wherever they stand in the header.
const KEYWORDS: [&str; 2] = ["end_header", "texturefile"];

/// Writes a line `LEAD part LABEL "NAME"` for each name.
pub(crate) fn write_legend(out: &mut dyn Write, lead: &str, labels: &Labels) -> io::Result<()> {
    for (name, label) in labels.names().zip(1u32..) {
        writeln!(out, "{lead} part {label} {}", quoted(name))?;
    }
    Ok(())
}

/// A JSON string in printable ASCII, so that no name can end its line or pass for a part of the format.
fn quoted(name: &str) -> String {
    let lower = name.to_ascii_lowercase();
    let spell = |(at, c): (usize, char)| {
        let is_plain = matches!(c, ' '..='~') && !matches!(c, '"' | '\\');
        match is_plain && !KEYWORDS.iter().any(|word| lower[at..].starts_with(word)) {
            true => c.to_string(),
            false => c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect(),
        }
    };
    format!("\"{}\"", String::from_iter(name.char_indices().map(spell)))
}
