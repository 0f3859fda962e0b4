//! The scene language: a tree of solids as JSON.
//!
//! [`Scene::from_solid`] saves any built-in shape, and [`Scene::to_solid`] builds it again. [`as_scene`] does both for a
//! field of your own serde type. No file is opened here: `formwork-io` does that.
//!
//! The types mirror the file and not the library, so either can change. They hold numbers as written, with angles in
//! degrees, and building checks them.
//!
//! ```
//! use formwork_core::{Point, Solid};
//! use formwork_csg::{Combine, Cuboid, Sphere};
//! use formwork_scene::Scene;
//!
//! let cage = Cuboid::new([2.0; 3])?.difference(Sphere::new(1.25)?);
//! let text = Scene::from_solid(&cage)?.to_json()?;
//! assert!(text.contains(r#"{"sphere": {"radius": 1.25}}"#));
//! assert_eq!(text.parse::<Scene>()?.to_solid()?.value(Point::origin()), 1.25);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod as_scene;
mod budget;
mod builder;
mod curve;
mod custom;
mod deformation;
mod error;
mod files;
#[cfg(feature = "fit")]
mod fitted;
mod from_solid;
mod inline;
mod json;
mod lettering;
mod members;
mod node;
mod node_macro;
mod procedural;
mod region;
#[cfg(feature = "schema")]
mod schema;
mod sweep;
mod typed;

use std::{panic, str::FromStr, thread};

use builder::{Builder, Context};
pub use curve::{CurveNode, TubeRadius};
pub use custom::{CustomValue, Kinds};
pub use error::{SceneError, SceneErrorKind};
#[doc(hidden)]
pub use files::{Files, Need, RegionSource, VolumeReading, Wanted};
use files::{NoFiles, PlaceholderFiles};
use formwork_core::{Shape, Solid};
pub use inline::{PackedSamples, PartLabel};
use json::Json;
pub use lettering::{AlignKind, DrawingNode, TextNode, VerticalAlignKind};
pub use members::{BlobKernel, BlobShape, BlobSource, BooleanOp, Definition, EdgeKind, Rotation, Scale};
pub use node::Node;
pub use procedural::{ForceNode, IfsMap, IfsPreset, MapsNode, ParticleEmitter, TurtleSettings};
pub use region::{JoinKind, ProjectionNode, RegionNode};
#[cfg(feature = "schema")]
pub use schema::json_schema;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
pub use sweep::LoftSection;

/// The most nodes that may stand one inside another: 1000, or 128 in WebAssembly, which has no thread to lend a deep
/// stack. A list may be of any length.
///
/// Booleans and transforms flatten as they are built. Other nodes also meet the limit of
/// [`parameter::depth`](formwork_core::parameter::depth).
pub const MAX_DEPTH: usize = if cfg!(target_family = "wasm") { 128 } else { 1000 };

/// The most nodes that `use` may add to those that are written, where a definition counts in full at each use. Without
/// a limit, a short file could ask for a solid that no query would ever finish.
pub const MAX_REUSED: usize = 10_000_000;

const VERSION: f64 = 1.0;

/// The content of a scene file.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_scene::{Node, Scene};
///
/// let scene: Scene = r#"{"formwork": 1, "solid": {"union": [{"sphere": {"radius": 2}}]}}"#.parse()?;
/// assert_eq!(scene, Scene::new(Node::Union(vec![r#"{"sphere": {"radius": 2}}"#.parse()?])));
/// assert_eq!(scene.to_solid()?.value(Point::origin()), -2.0);
/// assert_eq!(scene.to_json()?.parse::<Scene>()?, scene);
/// # Ok::<(), formwork_scene::SceneError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scene {
    root: Node,
    /// It was made from a solid, so its numbers have passed their constructors.
    is_checked: bool,
}

impl PartialEq for Scene {
    fn eq(&self, other: &Self) -> bool {
        self.root == other.root
    }
}

/// One solid, as a tree of nodes.
#[derive(Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
struct Document<N> {
    /// Where an editor finds the schema. Formwork passes over it.
    #[serde(rename = "$schema", skip_serializing_if = "Option::is_none")]
    schema: Option<String>,
    /// The version of the format.
    formwork: f64,
    /// The outermost node.
    solid: N,
}

impl Scene {
    /// The scene whose solid is `root`.
    pub fn new(root: Node) -> Self {
        Self { root, is_checked: false }
    }

    /// The scene of `solid`, from its [description](Solid::describe). Built again, it has the same field up to rounding,
    /// and the same names and colours.
    ///
    /// Meshes, volumes and octrees go into the scene itself. A solid that stands in several places is written once. It
    /// fails, with the place in the tree, for a closure or any other solid that does not describe itself.
    pub fn from_solid(solid: &dyn Solid) -> Result<Self, SceneError> {
        Ok(Self { root: from_solid::root_node(solid)?, is_checked: true })
    }

    /// The outermost node.
    pub fn root(&self) -> &Node {
        &self.root
    }

    /// Gives up the outermost node, to edit it or put it in another.
    pub fn into_root(self) -> Node {
        self.root
    }

    /// The paths of the files that its nodes name, in order and with repeats.
    pub fn paths(&self) -> Vec<&str> {
        let path = |need| match need {
            Need::Solid(path, _) | Need::Picture(path) => Some(path),
            Need::Region(source) => source.path(),
        };
        self.needs().into_iter().filter_map(path).collect()
    }

    /// All that its nodes need from outside, in order and with repeats.
    #[doc(hidden)]
    pub fn needs(&self) -> Vec<Need<'_>> {
        let mut waiting = vec![&self.root];
        let mut needs = Vec::new();
        while let Some(node) = waiting.pop() {
            let reading =
                if let Node::Volume { label, lps, .. } = *node { Some(VolumeReading::of(label, lps)) } else { None };
            needs.extend(node.path().map(|path| Need::Solid(path, reading)));
            needs.extend(node.regions().filter_map(|(region, _)| region.source()).map(Need::Region));
            if let Node::HeightMap { path: Some(path), .. } = node {
                needs.push(Need::Picture(path));
            }
            waiting.extend(node.children().into_iter().rev());
        }
        needs
    }

    /// Checks the numbers and builds the solid. It opens no file, so a scene that names one needs the
    /// `Input` of `formwork-io`.
    pub fn to_solid(&self) -> Result<Shape, SceneError> {
        self.to_solid_with(&Kinds::new())
    }

    /// The same for a scene that may use your own `kinds`.
    pub fn to_solid_with(&self, kinds: &Kinds) -> Result<Shape, SceneError> {
        self.build(&NoFiles, kinds, 1)
    }

    /// Builds the solid as a node that is `depth` deep, with the solids of the files that it names from `files`.
    #[doc(hidden)]
    pub fn build(&self, files: &dyn Files, kinds: &Kinds, depth: usize) -> Result<Shape, SceneError> {
        /// Building takes up to 5 kB of stack for each level without optimisation. This many fit any thread.
        const SHALLOW: usize = 100;
        let build = || Builder::new(&Context::new(files, kinds), depth).build(&self.root);
        let is_deep = self.root.is_deeper_than(SHALLOW.saturating_sub(depth));
        if is_deep { with_deep_stack(build) } else { build() }.map_err(|error| error.under("solid"))
    }

    /// The text of the file, which reads back as an equal scene. A scene with a bad number is refused.
    pub fn to_json(&self) -> Result<String, SceneError> {
        if !self.is_checked {
            self.build(&PlaceholderFiles, &Kinds::new(), 1)?;
        }
        with_deep_stack(|| {
            let compact = serde_json::to_string(self);
            let mut text = String::new();
            Json::parse(&compact.expect("nodes have only text as keys"))?.lay_out(&mut text, 0);
            Ok(text + "\n")
        })
    }
}

impl FromStr for Scene {
    type Err = SceneError;

    fn from_str(text: &str) -> Result<Self, SceneError> {
        with_deep_stack(|| {
            let tree = Json::parse(text)?;
            // The version comes first, since a later one may have keys that this one would call misspelt.
            if let Json::Object(members) = &tree
                && let Some((_, Json::Number(version))) =
                    members.iter().find(|(key, _)| key.eq_ignore_ascii_case("formwork"))
                && *version != VERSION
            {
                return Err(SceneErrorKind::Version(*version).into());
            }
            Ok(Self::new(Document::deserialize(&tree)?.solid))
        })
    }
}

impl FromStr for Node {
    type Err = SceneError;

    fn from_str(text: &str) -> Result<Self, SceneError> {
        with_deep_stack(|| Self::deserialize(&Json::parse(text)?))
    }
}

/// The form of the file, for a scene within your own data.
impl Serialize for Scene {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Document { schema: None, formwork: VERSION, solid: &self.root }.serialize(serializer)
    }
}

/// Needs a format that describes itself, as JSON does, and leaves the limit on nesting to it. Parsing gives better errors.
impl<'de> Deserialize<'de> for Scene {
    fn deserialize<R: Deserializer<'de>>(reader: R) -> Result<Self, R::Error> {
        match Document::deserialize(reader)? {
            Document { formwork: VERSION, solid, .. } => Ok(Self::new(solid)),
            Document { formwork, .. } => Err(R::Error::custom(SceneErrorKind::Version(formwork))),
        }
    }
}

/// Serde recurses, and without optimisation takes tens of kilobytes for each node, so `work` gets a thread of its own
/// where there are threads. Only the pages that it touches cost memory.
fn with_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    const BYTES_PER_NODE: usize = 64 << 10;
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(MAX_DEPTH * BYTES_PER_NODE).spawn_scoped(scope, &work) {
            Ok(thread) => thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
            Err(_) => work(),
        }
    })
}
