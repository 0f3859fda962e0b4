//! Reads a file of any format.

use std::{io, path::Path};

use formwork_blobby::Volume;
use formwork_core::{ColoredMesh, text::excerpt};
use formwork_octree::{Occupancy, OccupancyMap, Octree};

use crate::{
    Cloud, Columns, Disk, FormatError, Molecule, Ranges, Resolver, Unit,
    read::{self, ReadContext},
    read_bytes,
};

/// What a file holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Content {
    /// The triangles of an STL, OBJ, PLY, OFF, 3MF or glTF file, and the vertices that they use.
    Mesh(ColoredMesh),
    /// The finite points of a file that has no faces.
    Cloud(Cloud),
    /// A 16-bit PNG, or an array with two axes.
    Ranges(Ranges),
    /// A sampled volume, or the mask of a segmentation's labels.
    Volume(Volume),
    /// A `.binvox` file.
    Voxels(Octree),
    /// OctoMap's `.bt`.
    Map(Octree<Occupancy>),
    /// A PDB or mmCIF file.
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
    /// The unit of its lengths, if the file states one.
    pub unit: Option<Unit>,
    /// What the reader assumed, doubted or left out, in sentences for the user.
    pub warnings: Vec<String>,
}

/// Reads files. The content tells the format, and the extension counts only where it does not. Any file may be gzipped.
///
/// - STL is binary if its length says so, whatever its header says. All the solids of a text file count.
/// - OBJ may have colours after the coordinates, PLY may have strips, and OFF the prefixes `ST`, `C`, `N` and `4`.
///   Names come back from the PLY and OBJ files that Formwork writes.
/// - A face of n corners gives n - 2 triangles that cover it, even if it is concave or leads round a hole.
/// - Exact copies of a shell in a 3MF count once.
/// - A cloud from PCD or PLY keeps its colours, normals and labels, and from PCD its pixel grid.
/// - PTX scans are put in their poses. Of a chemist's XYZ file and of NIfTI, the first frame counts.
/// - NIfTI's samples are rescaled. NRRD in LAS is turned to LPS. A `.seg.nrrd` may have overlapping layers.
/// - A range image has 0 or NaN for a miss.
/// - A table's fields may be quoted. Its header may name x, y and z in any order, also as `pos_x`, `PosX`, `X (mm)`,
///   `Points:0`, or `Easting`, `Northing` and `Elev`. It is refused if its header does not say which columns are the
///   coordinates, or if its first column may number the rows.
/// - Text may have a byte-order mark, blank lines, a title above the header, and a terminal's colour codes.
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
    pub(crate) range_step: Option<f64>,
    pub(crate) expects_ranges: bool,
    pub(crate) expects_volume: bool,
    pub(crate) label: Option<String>,
    pub(crate) wants_lps: bool,
    pub(crate) columns: Columns,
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

    /// Whether the caller has a level for the samples. An array is then a volume whatever its shape, and a segmentation
    /// keeps its numbers. By default a segmentation becomes a mask that is 1 at all its labels.
    pub fn with_volume_expected(self, expects_volume: bool) -> Self {
        Self { expects_volume, ..self }
    }

    /// Reads a volume as a mask that is 1 at one `label`, and 0 elsewhere. The label is a number, or a segment's name.
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Whether a NRRD volume in RAS is turned to LPS, in which all other scans are. By default it stays, with a warning.
    pub fn with_lps(self, wants_lps: bool) -> Self {
        Self { wants_lps, ..self }
    }

    /// Takes a table's coordinates from the three [axes](Columns::with_axes) of `columns`.
    pub fn with_columns(self, columns: Columns) -> Self {
        Self { columns, ..self }
    }

    /// Reads the file at `path`, or the DICOM series in that folder. Any file that it names is sought beside it, and so
    /// is the rest of a DICOM file's series.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Parsed, FormatError> {
        let path = path.as_ref();
        let folder = if path.is_dir() { path.into() } else { path.with_file_name("") };
        let fetch = |name: &str| {
            let other = folder.join(name.replace('\\', "/"));
            read_plain_file(&other)
                .map_err(|error| io::Error::new(error.kind(), format!("{}: {error}", other.display())))
        };
        let bytes = if path.is_dir() { None } else { Some(read_bytes(path)?) };
        self.parse_file_or_folder(path, bytes.as_deref(), &fetch, Some(&Disk))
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
        self.parse_file_or_folder(name, Some(bytes), fetch, None)
    }

    /// The same, or with no `bytes` the DICOM series in the folder at `path`. A `lister` finds the files of a series.
    #[doc(hidden)]
    pub fn parse_file_or_folder(
        &self,
        path: &Path,
        bytes: Option<&[u8]>,
        fetch: &dyn Fn(&str) -> io::Result<Vec<u8>>,
        lister: Option<&dyn Resolver>,
    ) -> Result<Parsed, FormatError> {
        read::parse(bytes, ReadContext { path, settings: self, fetch, lister })
    }
}

/// Refuses a pipe or a device, which could keep the reader waiting.
fn read_plain_file(path: &Path) -> io::Result<Vec<u8>> {
    if path.metadata()?.is_file() { read_bytes(path) } else { Err(io::Error::other("is not a plain file")) }
}
