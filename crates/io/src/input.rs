//! A parsed file, and how it becomes a solid.

use std::{
    collections::{BTreeMap, HashMap},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use formwork_blobby::Volume;
use formwork_core::{ColoredMesh, Point, Shape, text::excerpt};
use formwork_formats as formats;
use formwork_mesh::MeshSolid;
use formwork_octree::{Occupancy, OccupancyMap, Octree, Value};
use formwork_render::{Camera, RangeImage};
use formwork_spline::PlaneRegion;

use crate::{
    Cloud, FileError, FileErrorKind, Molecule, OpenScadModel, ParseError, Reader, Scene, SceneErrorKind, Unit,
    outlines::SceneOutlines,
    scene::{Files, Kinds, RegionSource, VolumeReading, Wanted},
};

/// Reads any file that stands for a solid, and builds it. [`Input`] takes the two steps apart.
///
/// ```
/// use formwork_core::{Point, Solid};
///
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// std::fs::write("ball.json", r#"{"formwork": 1, "solid": {"sphere": {"radius": 2}}}"#)?;
/// assert!(formwork_io::load("ball.json")?.contains(Point::new(1.9, 0.0, 0.0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn load(path: impl AsRef<Path>) -> Result<Shape, FileError> {
    Input::open(path)?.to_solid()
}

/// A file that is parsed, with all that it names, but not yet built.
///
/// The content tells the format, and the extension counts only where it does not. Text may be in UTF-8, UTF-16, UTF-32
/// or Latin-1, with any line ends.
///
/// ```
/// let input = formwork_io::Input::parse("ball.json", br#"{"formwork": 1, "solid": {"sphere": {"radius": 0}}}"#)?;
/// let error = input.to_solid().unwrap_err();
/// assert_eq!(error.to_string(), "ball.json: solid.sphere: radius is 0, but must be positive");
/// # Ok::<(), formwork_io::FileError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub(crate) path: PathBuf,
    pub(crate) content: Content,
    pub(crate) unit: Option<Unit>,
    /// What a cloud has besides its points.
    pub(crate) attributes: formats::Attributes,
    pub(crate) warnings: Vec<String>,
    pub(crate) level: IsoLevel,
    /// The files that a scene names, by their paths as it writes them, and by how they are read.
    pub(crate) named: BTreeMap<(String, Option<VolumeReading>), Arc<Input>>,
    pub(crate) outlines: SceneOutlines,
    pub(crate) kinds: Kinds,
}

/// What an [`Input`] holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Content {
    /// A scene.
    Scene(Scene),
    /// A PDB or mmCIF file.
    Molecule(Molecule),
    /// OctoMap's `.bt`. Its solid is the occupied cells.
    Map(Octree<Occupancy>),
    /// OctoMap's `.ot`. Its solid is the occupied cells.
    LogOdds(OccupancyMap),
    /// A `.binvox` file.
    Voxels(Octree),
    /// The triangles of an STL, OBJ, PLY, OFF, 3MF or glTF file, and the vertices that they use.
    Mesh(ColoredMesh),
    /// The finite points of a file that has no faces.
    Cloud(Vec<Point>),
    /// A range image that was read without a camera.
    Ranges(RangeImage),
    /// A sampled volume.
    Volume(Volume),
    /// An OpenSCAD tree.
    OpenScad(OpenScadModel),
}

impl Content {
    /// Makes scenes and range images of what the parser left as text and numbers. A cloud fills in `attributes`.
    pub(crate) fn new(
        parsed: formats::Content,
        attributes: &mut formats::Attributes,
        warnings: &mut Vec<String>,
    ) -> Result<Self, FileErrorKind> {
        Ok(match parsed {
            formats::Content::Json(text) => Self::Scene(text.parse()?),
            formats::Content::Molecule(molecule) => Self::Molecule(molecule),
            formats::Content::Map(map) => Self::Map(map),
            formats::Content::LogOdds(map) => Self::LogOdds(map),
            formats::Content::Voxels(tree) => Self::Voxels(tree),
            formats::Content::Mesh(mesh) => Self::Mesh(mesh),
            formats::Content::Cloud(cloud) => {
                let points;
                (points, *attributes) = cloud.into_parts();
                Self::Cloud(points)
            }
            formats::Content::Ranges(ranges) => Self::Ranges(range_image(ranges, warnings)?),
            formats::Content::Volume(volume) => Self::Volume(volume),
            _ => return Err(FileErrorKind::UnknownFormat),
        })
    }

    /// What this is, in words for a message.
    fn kind(&self) -> &'static str {
        match self {
            Self::Scene(_) => "a scene",
            Self::OpenScad(_) => "an OpenSCAD tree",
            Self::Molecule(_) => "a molecule",
            Self::Map(_) | Self::LogOdds(_) | Self::Voxels(_) => "voxels",
            Self::Mesh(_) => "a mesh",
            Self::Cloud(_) => "a point cloud",
            Self::Ranges(_) => "a range image",
            Self::Volume(_) => "a sampled volume",
        }
    }
}

fn range_image(ranges: formats::Ranges, warnings: &mut Vec<String>) -> Result<RangeImage, ParseError> {
    let size = ranges.size();
    let [width, height] = size.map(|side| u32::try_from(side).unwrap_or(u32::MAX));
    let image = RangeImage::new(width, height, ranges.into_ranges())
        .map_err(|_| ParseError::Unsupported(format!("a range image of {}x{} pixels", size[0], size[1])))?;
    let pixels = image.ranges().len();
    let misses = pixels - image.hits();
    if misses > 0 {
        warnings.push(format!("{misses} of the {pixels} pixels have no range, and give no point"));
    }
    Ok(image)
}

/// Where a sampled volume's solid ends, and on which side it is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct IsoLevel {
    pub(crate) value: Option<f64>,
    pub(crate) is_below: bool,
}

impl IsoLevel {
    /// The value that was given, or else the middle of the samples' range.
    fn of(self, volume: &Volume) -> f64 {
        self.value.or(volume.range().map(|range| range.low() + range.width() / 2.0)).unwrap_or(0.0)
    }

    /// What the user should know of this level, for a file with `content`.
    pub(crate) fn warning(self, content: &Content) -> Option<String> {
        let Content::Volume(volume) = content else {
            return (self != Self::default()).then(|| format!("the level has no effect on {}", content.kind()));
        };
        let range = volume.range()?;
        let level = self.of(volume);
        let samples = format!("the samples run from {} to {}", range.low() as f32, range.high() as f32);
        match self.value {
            // A mask has only one level that makes sense.
            None if [range.low(), range.high()] == [0.0, 1.0] && is_mask(volume) => None,
            None => Some(format!("{samples}; no level was given, so it is {}", level as f32)),
            Some(_) => (!range.contains(level)).then(|| format!("{samples}, so none is at the level")),
        }
    }
}

/// Whether each sample is 0 or 1.
fn is_mask(volume: &Volume) -> bool {
    let [x, y, z] = volume.sizes();
    (0..z).all(|k| {
        (0..y).all(|j| (0..x).all(|i| volume.get([i, j, k]).is_none_or(|sample| sample == 0.0 || sample == 1.0)))
    })
}

impl Input {
    /// Reads and parses a file, and any that it names. A [`Reader`] has settings for that.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Reader::new().open(path)
    }

    /// Parses a file that is in memory, and may name no other. `name` stands for it in errors.
    pub fn parse(name: impl AsRef<Path>, bytes: &[u8]) -> Result<Self, FileError> {
        Reader::new().parse(name, bytes)
    }

    /// What the file holds.
    pub fn content(&self) -> &Content {
        &self.content
    }

    /// Gives up what the file holds.
    pub fn into_content(self) -> Content {
        self.content
    }

    /// The unit of the file's lengths, if it states one. [`MeshFormat::save_in`](crate::MeshFormat::save_in) passes it on.
    pub fn unit(&self) -> Option<Unit> {
        self.unit
    }

    /// What the reader assumed, doubted or left out, in sentences for the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The paths of the files whose solids it names, and of those that they name.
    #[doc(hidden)]
    pub fn named_paths(&self) -> Vec<&Path> {
        self.named.values().flat_map(|input| [vec![input.path.as_path()], input.named_paths()].concat()).collect()
    }

    /// Builds the solid, with its indices. It opens no file. Points and ranges make no solid.
    pub fn to_solid(&self) -> Result<Shape, FileError> {
        self.build(self.level, 1, &SolidCache::default())
    }

    /// The points of a cloud, or the vertices of a mesh.
    pub fn points(&self) -> Result<&[Point], FileError> {
        match &self.content {
            Content::Cloud(points) => Ok(points),
            Content::Mesh(colored) => Ok(colored.mesh().vertices()),
            Content::Ranges(_) => Err(FileError::new(&self.path, FileErrorKind::NoCamera)),
            _ => Err(self.wrong_content("points")),
        }
    }

    /// The same [points](Self::points), with the colours, normals, labels and pixel grid that a cloud's file has.
    pub fn to_cloud(&self) -> Result<Cloud, FileError> {
        Ok(Cloud::from_parts(self.points()?.to_vec(), self.attributes.clone()))
    }

    /// Turns a range image that `camera` took into a cloud, with its pixel grid. Other content stays as it is.
    pub fn seen_by(self, camera: &Camera) -> Self {
        let Content::Ranges(image) = &self.content else { return self };
        let pixels = (0..image.height()).flat_map(|row| (0..image.width()).map(move |column| [column, row]));
        let hits = pixels.zip(image.ranges()).filter(|(_, range)| !range.is_nan()).map(|(pixel, _)| pixel);
        let cloud = Cloud::new(image.to_points(camera)).with_grid([image.width(), image.height()], hits.collect());
        let (points, attributes) = cloud.expect("each hit has a point and a pixel").into_parts();
        Self { content: Content::Cloud(points), attributes, ..self }
    }

    fn wrong_content(&self, wanted: &'static str) -> FileError {
        FileError::new(&self.path, FileErrorKind::WrongContent { found: self.content.kind(), wanted })
    }

    fn build(&self, level: IsoLevel, depth: usize, cache: &SolidCache) -> Result<Shape, FileError> {
        let refused = |error| FileError::new(&self.path, ParseError::Parameter(error));
        Ok(match &self.content {
            Content::Scene(scene) => scene
                .build(&NamedFiles { input: self, cache }, &self.kinds, depth)
                .map_err(|error| FileError::new(&self.path, error))?,
            Content::OpenScad(model) => model.to_solid().map_err(|error| FileError::new(&self.path, error))?,
            Content::Molecule(molecule) => Shape::new(molecule.to_solid()),
            // Searches then need not look among the free and the unknown cells.
            Content::Map(map) => map.select(Value::is_filled).into_shape(),
            Content::LogOdds(map) => map.select(Value::is_filled).into_shape(),
            Content::Voxels(tree) => tree.clone().into_shape(),
            Content::Mesh(mesh) => {
                MeshSolid::check_memory(mesh.mesh())
                    .map_err(|error| FileError::new(&self.path, std::io::Error::from(error)))?;
                Shape::new(MeshSolid::from_colored(mesh).map_err(refused)?)
            }
            Content::Volume(volume) if level.is_below => Shape::new(volume.below(level.of(volume)).map_err(refused)?),
            Content::Volume(volume) => Shape::new(volume.above(level.of(volume)).map_err(refused)?),
            Content::Cloud(_) | Content::Ranges(_) => return Err(self.wrong_content("a solid")),
        })
    }
}

/// The solids that have been built, so that all the uses of a file share one.
type SolidCache = Mutex<HashMap<SolidKey, Shape>>;

/// A file, by its address, and the level at which it is built.
#[derive(PartialEq, Eq, Hash)]
struct SolidKey {
    input: usize,
    level_bits: Option<u64>,
    is_below: bool,
}

/// Gives a scene the solids of the files that it names.
struct NamedFiles<'a> {
    input: &'a Input,
    cache: &'a SolidCache,
}

impl Files for NamedFiles<'_> {
    fn region(&self, source: RegionSource<'_>) -> Result<PlaneRegion, SceneErrorKind> {
        self.input.outlines.region(source)
    }

    fn brightness(&self, path: &str) -> Result<Vec<Vec<f64>>, SceneErrorKind> {
        self.input.outlines.brightness(path)
    }

    fn solid(&self, path: &str, wanted: Wanted, depth: usize) -> Result<Shape, SceneErrorKind> {
        let reading = if let Wanted::Volume { reading, .. } = wanted { Some(reading) } else { None };
        let input = self
            .input
            .named
            .get(&(path.to_owned(), reading))
            .ok_or_else(|| SceneErrorKind::NotOpened(excerpt(path)))?;
        let failed = |error: FileError| SceneErrorKind::File(error.to_string());
        let level = match (wanted, &input.content) {
            (Wanted::Volume { level, is_below, .. }, Content::Volume(_)) => IsoLevel { value: Some(level), is_below },
            (Wanted::Mesh, Content::Mesh(_))
            | (Wanted::Voxels, Content::Map(_) | Content::LogOdds(_) | Content::Voxels(_)) => IsoLevel::default(),
            (Wanted::Scene, Content::Scene(_) | Content::OpenScad(_) | Content::Molecule(_)) => IsoLevel::default(),
            (Wanted::Volume { .. }, _) => return Err(failed(input.wrong_content("a sampled volume"))),
            (Wanted::Mesh, _) => return Err(failed(input.wrong_content("a mesh"))),
            (Wanted::Voxels, _) => return Err(failed(input.wrong_content("voxels"))),
            (Wanted::Scene, _) => return Err(failed(input.wrong_content("a scene or a molecule"))),
        };
        let key = SolidKey {
            input: Arc::as_ptr(input).addr(),
            level_bits: level.value.map(f64::to_bits),
            is_below: level.is_below,
        };
        let cache = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(solid) = cache().get(&key) {
            return Ok(solid.clone());
        }
        let solid = input.build(level, depth, self.cache).map_err(failed)?;
        Ok(cache().entry(key).or_insert(solid).clone())
    }
}
