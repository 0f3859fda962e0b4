//! The tags of an XML text, in the namespaces that 3MF has.

use quick_xml::{
    NsReader,
    events::{BytesStart, Event},
    name::{NamespaceResolver, QName, ResolveResult},
};

use crate::read::{ParseError, Place, words::number};

pub(super) struct XmlTag<'a> {
    start: BytesStart<'a>,
    resolver: &'a NamespaceResolver,
    /// The text up to the tag's end, whose lines are counted for an error.
    before: &'a str,
    /// The text from there on.
    after: &'a str,
}

/// The extension that a namespace is of, such as "material", unless it is a vendor's own.
pub(super) fn extension(namespace: &str) -> Option<&str> {
    let path = ["http://schemas.microsoft.com/3dmanufacturing/", "http://schemas.3mf.io/3dmanufacturing/"]
        .iter()
        .find_map(|start| namespace.strip_prefix(start))?;
    path.split('/').next()
}

/// Calls `visit` with each opening tag that is in the root's namespace or is one of materials. Any other element is
/// passed over with all that it holds, unless it gives an object its shape.
pub(super) fn each_tag(
    text: &str,
    mut visit: impl FnMut(&XmlTag<'_>) -> Result<(), ParseError>,
) -> Result<(), ParseError> {
    const SHAPES: [&str; 4] = ["beamlattice", "booleanshape", "displacementmesh", "levelset"];
    let mut reader = NsReader::from_str(text);
    let mut root_namespace = None;
    let mut open = 0usize;
    // The depth of the foreign element that is open.
    let mut foreign = None;
    loop {
        let event = reader.read_event();
        let (before, after) = text.split_at(text.floor_char_boundary(reader.buffer_position() as usize));
        let event = event
            .map_err(|error| ParseError::damaged(format!("line {} of its XML: {error}", before.lines().count())))?;
        let has_content = matches!(event, Event::Start(_));
        match event {
            Event::Start(start) | Event::Empty(start) if foreign.is_none() => {
                let tag = XmlTag { start, resolver: reader.resolver(), before, after };
                let namespace = tag.namespace(tag.start.name());
                if *root_namespace.get_or_insert_with(|| namespace.to_owned()) == namespace
                    || extension(namespace) == Some("material")
                {
                    visit(&tag)?;
                } else if let Some(name) = SHAPES.iter().find(|name| tag.is(name) && extension(namespace).is_some()) {
                    return Err(ParseError::Unsupported(format!("3MF's extension for a {name}")));
                } else if has_content {
                    foreign = Some(open);
                }
            }
            Event::End(_) => {
                open = open.saturating_sub(1);
                foreign = foreign.filter(|&depth| depth < open);
            }
            Event::Eof if open > 0 => return Err(ParseError::cut_off("a closing tag")),
            Event::Eof => return Ok(()),
            _ => {}
        }
        open += usize::from(has_content);
    }
}

impl XmlTag<'_> {
    pub(super) fn is(&self, name: &str) -> bool {
        self.start.local_name().as_ref() == name
    }

    /// The namespace of `name` where this tag stands. A prefix that is not declared stands for itself.
    pub(super) fn namespace<'n>(&'n self, name: QName<'n>) -> &'n str {
        match self.resolver.resolve_element(name).0 {
            ResolveResult::Bound(namespace) => namespace.0,
            ResolveResult::Unbound => "",
            ResolveResult::Unknown(_) => name.0,
        }
    }

    /// The text that follows the tag, as it is written.
    pub(super) fn content(&self) -> &str {
        self.after.split('<').next().unwrap_or_default().trim()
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
            // Only the production extension adds attributes that count.
            let is_known = || attribute.key.0 == name || extension(self.namespace(attribute.key)) == Some("production");
            if attribute.key.local_name().as_ref() == name && is_known() {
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
