//! Font files, and the search for one by name.

use std::{
    collections::BTreeSet,
    fmt, io,
    path::{Path, PathBuf},
    sync::{Arc, LazyLock},
};

use formwork_spline::SplineError;
use rustybuzz::ttf_parser::{self, name_id};

use crate::read_bytes;

/// Why a font cannot be had, or a text cannot be set in it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FontError {
    /// The file cannot be read.
    #[error("the font {} cannot be read: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The bytes are no font with outlines.
    #[error("this is not a TrueType or OpenType font with outlines: {0}")]
    Damaged(String),
    /// No font has this family.
    #[error("no font of the family {family:?} is installed{}", list("; similar families are", similar))]
    #[non_exhaustive]
    NoFamily {
        /// The family that was asked for.
        family: String,
        /// Some families that start alike.
        similar: Vec<String>,
    },
    /// The family lacks this style.
    #[error("the font {family:?} has no style {style:?}{}", list("; its styles are", styles))]
    #[non_exhaustive]
    NoStyle {
        /// The family.
        family: String,
        /// The style that was asked for.
        style: String,
        /// Those that it has.
        styles: Vec<String>,
    },
    /// A setting is out of range, or the text is too long.
    #[error(transparent)]
    Outline(#[from] SplineError),
}

fn list(lead: &str, names: &[String]) -> String {
    if names.is_empty() { String::new() } else { format!("{lead} {}", names.join(", ")) }
}

/// A TrueType or OpenType font. It is cheap to clone. A variable font has its default shape.
///
/// ```
/// let error = formwork_formats::Font::find("No Such Family", "Bold").unwrap_err();
/// assert!(error.to_string().starts_with(r#"no font of the family "No Such Family" is installed"#));
/// ```
#[derive(Clone, PartialEq)]
pub struct Font {
    bytes: Arc<[u8]>,
    index: u32,
}

impl Font {
    /// The font in `bytes`, or the first of a collection.
    pub fn from_bytes(bytes: impl Into<Arc<[u8]>>) -> Result<Self, FontError> {
        Self::from_collection(bytes, 0)
    }

    /// The font of a collection that has `index`, counted from 0.
    pub fn from_collection(bytes: impl Into<Arc<[u8]>>, index: u32) -> Result<Self, FontError> {
        let font = Self { bytes: bytes.into(), index };
        let face = font.face()?;
        let tables = face.tables();
        if tables.glyf.is_none() && tables.cff.is_none() && tables.cff2.is_none() {
            return Err(FontError::Damaged("it has no table of outlines".into()));
        }
        Ok(font)
    }

    /// Reads the file at `path`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FontError> {
        let path = path.as_ref();
        Self::from_bytes(read_bytes(path).map_err(|cause| FontError::Io { path: path.into(), cause })?)
    }

    /// An installed font, as [`Fonts::find`] gives it. The machine's fonts are listed once, at the first call.
    pub fn find(family: &str, style: &str) -> Result<Self, FontError> {
        static INSTALLED: LazyLock<Fonts> = LazyLock::new(Fonts::installed);
        INSTALLED.find(family, style)
    }

    pub(super) fn face(&self) -> Result<ttf_parser::Face<'_>, FontError> {
        ttf_parser::Face::parse(&self.bytes, self.index).map_err(|cause| FontError::Damaged(cause.to_string()))
    }
}

impl fmt::Debug for Font {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Font").field(&self.face().ok().and_then(|face| names(&face).into_iter().next())).finish()
    }
}

/// A list of fonts, in which to find one by name.
///
/// ```no_run
/// let font = formwork_formats::Fonts::installed().with_folder("fonts").find("Liberation Sans", "Bold Italic")?;
/// # Ok::<(), formwork_formats::FontError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Fonts(fontdb::Database);

impl Fonts {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// The fonts in the system's and the user's folders.
    pub fn installed() -> Self {
        let mut fonts = Self::new();
        fonts.0.load_system_fonts();
        fonts
    }

    /// Adds the fonts in a folder and those below it. It passes over whatever is not a readable font.
    pub fn with_folder(mut self, path: impl AsRef<Path>) -> Self {
        self.0.load_fonts_dir(path);
        self
    }

    /// Adds the fonts in a file's `bytes`, if it has any.
    pub(crate) fn with_bytes(mut self, bytes: Arc<Vec<u8>>) -> Self {
        self.0.load_font_source(fontdb::Source::Binary(bytes));
        self
    }

    /// The names of the families, in order.
    pub fn families(&self) -> Vec<String> {
        let names = self.0.faces().filter_map(|face| face.families.first()).map(|family| family.0.clone());
        BTreeSet::from_iter(names).into_iter().collect()
    }

    /// The font of a `family` and a `style`, such as "Liberation Sans" and "Bold Italic". Case, spaces and hyphens do
    /// not count, and "Oblique" is "Italic". An empty style is the one nearest to regular. No other font ever stands in.
    pub fn find(&self, family: &str, style: &str) -> Result<Font, FontError> {
        let wanted = key(family);
        let mut candidates = Vec::new();
        // A face may also go by a longer family with a shorter style, as "DejaVu Sans Condensed" does.
        for info in self.0.faces().filter(|info| info.families.iter().any(|it| wanted.starts_with(&key(&it.0)))) {
            let read_names = |bytes: &[u8], index| ttf_parser::Face::parse(bytes, index).map(|face| names(&face));
            let names = self.0.with_face_data(info.id, read_names).and_then(Result::ok).unwrap_or_default();
            candidates.extend(names.into_iter().filter(|name| key(&name.0) == wanted).map(|name| (info, name.1)));
        }
        if candidates.is_empty() {
            let start = String::from_iter(wanted.chars().take(4));
            let similar = self.families().into_iter().filter(|name| key(name).starts_with(&start)).take(8).collect();
            return Err(FontError::NoFamily { family: family.into(), similar });
        }
        let fitting = candidates.iter().filter(|it| style.trim().is_empty() || style_key(&it.1) == style_key(style));
        let distance = |info: &fontdb::FaceInfo| {
            (info.stretch != fontdb::Stretch::Normal, info.style != fontdb::Style::Normal, info.weight.0.abs_diff(400))
        };
        let Some((info, _)) =
            fitting.min_by_key(|it| (style_key(&it.1) != "regular", distance(it.0), &it.0.post_script_name))
        else {
            let styles = BTreeSet::from_iter(candidates.into_iter().map(|it| it.1)).into_iter().collect();
            return Err(FontError::NoStyle { family: family.into(), style: style.into(), styles });
        };
        let font = self.0.with_face_data(info.id, |bytes, index| Font::from_collection(bytes, index));
        font.unwrap_or_else(|| Err(FontError::Damaged(format!("the file of {family:?} can no longer be read"))))
    }
}

/// The pairs of a family and a style by which a face goes, in all its languages.
fn names(face: &ttf_parser::Face<'_>) -> Vec<(String, String)> {
    let all = |id: u16| {
        // The old Macintosh records are not Unicode, but are most often ASCII.
        let text =
            |name: ttf_parser::name::Name<'_>| name.to_string().or(str::from_utf8(name.name).ok().map(Into::into));
        BTreeSet::<String>::from_iter(face.names().into_iter().filter(|name| name.name_id == id).filter_map(text))
    };
    let or_else = |id, other| Some(all(id)).filter(|names| !names.is_empty()).unwrap_or_else(|| all(other));
    let typographic = (
        or_else(name_id::TYPOGRAPHIC_FAMILY, name_id::FAMILY),
        or_else(name_id::TYPOGRAPHIC_SUBFAMILY, name_id::SUBFAMILY),
    );
    let mut pairs = Vec::new();
    for (families, styles) in [typographic, (all(name_id::FAMILY), all(name_id::SUBFAMILY))] {
        for family in families {
            pairs.extend(styles.iter().map(|style| (family.clone(), style.clone())));
        }
    }
    pairs
}

fn key(name: &str) -> String {
    name.to_lowercase().replace([' ', '-'], "")
}

fn style_key(style: &str) -> String {
    let key = key(style).replace("oblique", "italic");
    if matches!(key.as_str(), "book" | "normal" | "roman") { "regular".into() } else { key }
}
