//! The tags of an XML text, without their namespaces.

use quick_xml::{
    Reader,
    events::{BytesStart, Event},
};

use crate::read::{ParseError, Place, words::number};

pub(super) struct XmlTag<'a> {
    start: BytesStart<'a>,
    /// The text up to the tag's end, whose lines are counted for an error.
    before: &'a str,
}

/// Calls `visit` with each opening tag.
pub(super) fn each_tag(
    text: &str,
    mut visit: impl FnMut(&XmlTag<'_>) -> Result<(), ParseError>,
) -> Result<(), ParseError> {
    let mut reader = Reader::from_str(text);
    let mut open = 0usize;
    loop {
        let event = reader.read_event();
        let before = &text[..text.floor_char_boundary(reader.buffer_position() as usize)];
        let event = event
            .map_err(|error| ParseError::damaged(format!("line {} of its XML: {error}", before.lines().count())))?;
        match event {
            Event::Start(_) => open += 1,
            Event::End(_) => open = open.saturating_sub(1),
            _ => {}
        }
        match event {
            Event::Start(start) | Event::Empty(start) => visit(&XmlTag { start, before })?,
            Event::Eof if open > 0 => return Err(ParseError::cut_off("a closing tag")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

impl XmlTag<'_> {
    pub(super) fn is(&self, name: &str) -> bool {
        self.start.local_name().as_ref() == name
    }

    pub(super) fn mismatch(&self, found: &str, expected: impl ToString) -> ParseError {
        Place::Line(self.before.lines().count()).mismatch(found, expected)
    }

    /// The attribute `name`, if the tag has it.
    pub(super) fn get<T>(
        &self,
        name: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, ParseError> {
        let mut attributes = self.start.attributes();
        for attribute in attributes.with_checks(false) {
            let attribute =
                attribute.map_err(|_| self.mismatch(&self.start, "attributes of the form name=\"value\""))?;
            if attribute.key.local_name().as_ref() == name {
                let text = quick_xml::escape::unescape(&attribute.value)
                    .map_err(|_| self.mismatch(&attribute.value, "XML text"))?;
                return parse(&text).map(Some).ok_or_else(|| self.mismatch(&text, format!("{expected} for {name}")));
            }
        }
        Ok(None)
    }

    pub(super) fn text(&self, name: &str) -> Result<Option<String>, ParseError> {
        self.get(name, "text", |text| Some(text.to_owned()))
    }

    pub(super) fn index(&self, name: &str) -> Result<Option<usize>, ParseError> {
        self.get(name, "a whole number", |text| text.trim().parse().ok())
    }

    pub(super) fn require<T>(&self, name: &str, found: Result<Option<T>, ParseError>) -> Result<T, ParseError> {
        found?.ok_or_else(|| self.mismatch(&self.start, format!("the attribute {name}")))
    }

    pub(super) fn number(&self, name: &str) -> Result<f64, ParseError> {
        self.require(name, self.get(name, "a number", |text| number(text.trim())))
    }
}
