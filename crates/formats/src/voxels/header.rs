//! The lines of text with which each format starts.

use std::str::FromStr;

use super::VoxelError;
use crate::text::excerpt;

/// What follows `magic` at the start of `bytes`, in any letter case and after any byte-order mark or white space.
pub(super) fn after_magic<'a>(bytes: &'a [u8], magic: &str) -> Option<&'a [u8]> {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start();
    bytes.split_at_checked(magic.len()).filter(|(start, _)| start.eq_ignore_ascii_case(magic.as_bytes())).map(|s| s.1)
}

/// Lines of a key and its values, in any order, with comments after `#`.
pub(super) struct VoxelHeader<'a>(&'a [u8]);

impl<'a> VoxelHeader<'a> {
    /// The header, and the bytes after its last line, `data`.
    pub(super) fn split(bytes: &'a [u8], magic: &'static str) -> Result<(Self, &'a [u8]), VoxelError> {
        let bytes = after_magic(bytes, magic).ok_or(VoxelError::WrongStart(magic))?;
        let mut length = 0;
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            length += line.len();
            if content(line).eq_ignore_ascii_case(b"data") {
                return Ok((Self(&bytes[..length]), &bytes[length..]));
            }
        }
        Err(VoxelError::Missing("data"))
    }

    /// The `N` values of `key`, which must pass `test`, if it has a line.
    pub(super) fn get<T: FromStr, const N: usize>(
        &self,
        key: &'static str,
        expected: &'static str,
        test: impl Fn(&[T; N]) -> bool,
    ) -> Result<Option<[T; N]>, VoxelError> {
        let values = self.0.split(|&byte| byte == b'\n').find_map(|line| {
            after_magic(content(line), key).filter(|rest| rest.first().is_none_or(u8::is_ascii_whitespace))
        });
        let Some(text) = values.map(|values| String::from_utf8_lossy(values.trim_ascii())) else { return Ok(None) };
        let values = text.split_whitespace().take(N + 1).map(|word| word.parse().ok()).collect::<Option<Vec<T>>>();
        let values = values.and_then(|values| values.try_into().ok()).filter(test);
        values.map(Some).ok_or_else(|| VoxelError::Header { key, found: excerpt(&text), expected })
    }

    /// The value of `key`, which must be a length, if it has a line.
    pub(super) fn length(&self, key: &'static str) -> Result<Option<f64>, VoxelError> {
        Ok(self.get(key, "a positive number", |&[x]: &[f64; 1]| x > 0.0 && x.is_finite())?.map(|[x]| x))
    }
}

/// A line without its comment and the white space at its ends.
fn content(line: &[u8]) -> &[u8] {
    line.split(|&byte| byte == b'#').next().unwrap_or(line).trim_ascii()
}

/// Checks that only white space follows the data, such as an editor's line end.
pub(super) fn check_end(rest: &[u8]) -> Result<(), VoxelError> {
    if rest.trim_ascii().is_empty() { Ok(()) } else { Err(VoxelError::Trailing(rest.len())) }
}
