//! The names of parts, as Formwork's own files list them in comments.

use std::{collections::HashMap, sync::Arc};

/// The name of each label.
pub(super) type Legend = HashMap<u32, Arc<str>>;

/// The entry in a line `LEAD part LABEL "NAME"`. Any other line is a plain comment.
pub(super) fn entry(line: &str, lead: &str) -> Option<(u32, Arc<str>)> {
    let (label, name) = line.strip_prefix(lead)?.strip_prefix(" part ")?.split_once(' ')?;
    Some((label.parse().ok()?, serde_json::from_str::<String>(name).ok()?.into()))
}
