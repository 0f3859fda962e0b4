//! The one place where a file's bytes become text.

use std::borrow::Cow;

pub(crate) use formwork_core::text::excerpt;

/// Bytes that are not text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    /// A UTF-16 or UTF-32 file is damaged or cut off.
    #[error("the text is cut off or damaged at byte {offset}: it is not valid UTF-{bits}")]
    Damaged {
        /// 16 or 32.
        bits: usize,
        /// Where the bad character starts.
        offset: usize,
    },
    /// There is a zero byte, as in a binary or compressed file.
    #[error("line {line} holds a zero byte, so this is not a text file; unpack it if it is compressed")]
    Binary {
        /// The line, counted from 1.
        line: usize,
    },
}

/// Whether `bytes` start as UTF-16 or UTF-32 do. Every format starts in ASCII, so they need no byte-order mark.
pub(crate) fn is_wide(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, _, ..] | [_, 0, ..])
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and anything else as Latin-1. Lines come out
/// ending in LF, and without a terminal's colour codes.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, TextError> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?.into(),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, ..] => utf32(bytes, u32::from_be_bytes)?.into(),
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?.into(),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?.into(),
        _ => narrow(bytes),
    };
    // Most text needs no cleaning. Each chunk is tested without branches, so that the test is vectorised.
    let has_control =
        |chunk: &[u8]| chunk.iter().fold(false, |any, &byte| any | (byte < b' ') & (byte != b'\n') & (byte != b'\t'));
    if !text.starts_with('\u{FEFF}') && !text.as_bytes().chunks(1 << 12).any(has_control) {
        return Ok(text);
    }
    // DOS ends a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\x1A', '\0']);
    if let Some(at) = text.find('\0') {
        return Err(TextError::Binary { line: text[..=at].replace("\r\n", "\n").split(['\n', '\r']).count() });
    }
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    Ok(if text.contains('\x1B') { without_colors(&text) } else { text }.into())
}

/// Decodes UTF-8, or else Latin-1.
pub(crate) fn narrow(bytes: &[u8]) -> Cow<'_, str> {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Cow::Borrowed)
}

/// Drops the codes of the form `ESC [ 1;31 m` that text keeps when it is saved from a terminal.
pub(crate) fn without_colors(text: &str) -> String {
    let after_code = |rest| str::trim_start_matches(rest, |c: char| c == ';' || c.is_ascii_digit());
    let mut pieces = text.split("\x1B[");
    let mut kept = pieces.next().unwrap_or_default().to_owned();
    for rest in pieces {
        kept += after_code(rest).strip_prefix(['m', 'K']).unwrap_or(rest);
    }
    kept
}

/// Undoes what a word processor does to numbers: spaces, minus signs and quotes become ASCII, and zero-width spaces go.
pub(crate) fn plain(text: Cow<'_, str>) -> Cow<'_, str> {
    let plain = |c: char| match c {
        '\u{200B}' | '\u{FEFF}' => None,
        '\u{2212}' => Some('-'),
        '\u{201C}' | '\u{201D}' => Some('"'),
        _ => Some(if c.is_whitespace() && !c.is_ascii() { ' ' } else { c }),
    };
    if text.is_ascii() { text } else { text.chars().filter_map(plain).collect() }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, TextError> {
    let characters = char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit));
    let text = String::from_iter(characters.map_while(Result::ok));
    check_complete(bytes, 2 * text.encode_utf16().count(), 16).map(|()| text)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, TextError> {
    let text = String::from_iter(bytes.as_chunks().0.iter().copied().map(unit).map_while(char::from_u32));
    check_complete(bytes, 4 * text.chars().count(), 32).map(|()| text)
}

/// Fails if decoding stopped at an `offset` before the end.
fn check_complete(bytes: &[u8], offset: usize, bits: usize) -> Result<(), TextError> {
    if offset == bytes.len() { Ok(()) } else { Err(TextError::Damaged { bits, offset }) }
}

/// `text` as it may stand in XML, between tags or in double quotes. XML cannot hold most control
/// characters, even as references.
#[cfg(any(feature = "3mf", feature = "svg"))]
pub(crate) fn xml_escaped(text: &str) -> String {
    let escaped = |character: char| match character {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '"' => "&quot;".into(),
        '\t' | '\n' | '\r' => " ".into(),
        '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER.into(),
        _ => String::from(character),
    };
    text.chars().map(escaped).collect()
}
