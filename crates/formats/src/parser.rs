//! Reads a file of any format.

use std::{io, path::Path};

use formwork_blobby::Volume;
use formwork_core::{ColoredMesh, text::excerpt};
use formwork_octree::{Occupancy, OccupancyMap, Octree};

use crate::{
    Cloud, FormatError, Molecule, Ranges,
    read::{self, ReadContext},
    read_bytes,
};

/// What a file holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Content {
    /// The triangles of an STL, OBJ, PLY, OFF or 3MF file, and the vertices that they use.
    Mesh(ColoredMesh),
    /// The finite points of a file that has no faces.
    Cloud(Cloud),
    /// A 16-bit PNG, or an array with two axes.
    Ranges(Ranges),
    /// A sampled volume.
    Volume(Volume),
    /// A `.binvox` file.
    Voxels(Octree),
    /// OctoMap's `.bt`.
    Map(Octree<Occupancy>),
    /// A PDB file.
    Molecule(Molecule),
    /// The text of a JSON file, such as a scene for `formwork-scene`.
    Json(String),
    /// OctoMap's `.ot`.
    LogOdds(OccupancyMap),
}

/// A file's content, and what there is to say about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parsed {
    /// What the file holds.
    pub content: Content,
    /// What the reader assumed, doubted or left out, in sentences for the user.
    pub warnings: Vec<String>,
}

/// Reads files. The content tells the format, and the extension counts only where it does not. Any file may be gzipped.
///
/// ```
/// use formwork_formats::{Cloud, Content, Parser};
///
/// let parsed = Parser::new().parse("scan.csv", b"x;y;z\n1,5;2;3\n")?;
/// assert_eq!(parsed.content, Content::Cloud(Cloud::new([[1.5, 2.0, 3.0].into()])));
/// # Ok::<(), formwork_formats::FormatError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Parser {
    range_step: Option<f64>,
    expects_ranges: bool,
}

impl Parser {
    /// A parser with no settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the length that 1 stands for in a range image. The default is what a PNG states or else 0.001, and 1 for an
    /// array.
    pub fn with_range_step(self, step: f64) -> Self {
        Self { range_step: Some(step), ..self }
    }

    /// Whether an array of 3 to 9 columns is a range image. By default it is a list of points.
    pub fn with_ranges_expected(self, expects_ranges: bool) -> Self {
        Self { expects_ranges, ..self }
    }

    /// Reads the file at `path`. A NRRD header's data file is sought from the same folder.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Parsed, FormatError> {
        let path = path.as_ref();
        let fetch = |name: &str| {
            let other = path.with_file_name("").join(name.replace('\\', "/"));
            read_plain_file(&other)
                .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", other.display())))
        };
        self.parse_with(path, &read_bytes(path)?, &fetch)
    }

    /// Parses a file that is in memory, and may name no other. Only the extension of `name` is used.
    pub fn parse(&self, name: impl AsRef<Path>, bytes: &[u8]) -> Result<Parsed, FormatError> {
        let refuse = |other: &str| {
            let cause = format!("it names the file {:?}, but may read no other", excerpt(other));
            Err(io::Error::new(io::ErrorKind::PermissionDenied, cause))
        };
        self.parse_with(name.as_ref(), bytes, &refuse)
    }

    /// The same, where `fetch` gives the bytes of any file that this one names.
    pub fn parse_with(
        &self,
        name: &Path,
        bytes: &[u8],
        fetch: &dyn Fn(&str) -> io::Result<Vec<u8>>,
    ) -> Result<Parsed, FormatError> {
        let context =
            ReadContext { path: name, range_step: self.range_step, expects_ranges: self.expects_ranges, fetch };
        let mut warnings = Vec::new();
        let content = read::parse(bytes, context, &mut warnings)?;
        Ok(Parsed { content, warnings })
    }
}

/// Refuses a pipe or a device, which could keep the reader waiting.
fn read_plain_file(path: &Path) -> io::Result<Vec<u8>> {
    if path.metadata()?.is_file() { read_bytes(path) } else { Err(io::Error::other("is not a plain file")) }
}
