use std::fmt;

use formwork_core::{ParameterError, memory::OutOfMemory, part::ColorError};
use formwork_procedural::{Limit, ProceduralError};
use formwork_spline::SplineError;

use crate::{MAX_DEPTH, MAX_REUSED, budget::for_scene, json::Json};

/// A fault in a scene, and where it stands.
///
/// ```
/// let text = r#"{"formwork": 1, "solid": {"union": [{"sphere": {"raduis": 1}}]}}"#;
/// let error = text.parse::<formwork_scene::Scene>().unwrap_err();
/// assert_eq!(error.to_string(), r#"solid.union[0].sphere: unknown key "raduis"; did you mean "radius"?"#);
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct SceneError {
    path: String,
    kind: Box<SceneErrorKind>,
}

/// What is wrong with a scene.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SceneErrorKind {
    /// The text is not JSON.
    #[error("{problem} at line {line}, column {column}, near {near:?}")]
    Syntax {
        /// What the parser met.
        problem: String,
        /// The line, counted from 1.
        line: usize,
        /// The character in the line, counted from 1.
        column: usize,
        /// The word that stands there.
        near: String,
    },
    /// The text ends before the scene does.
    #[error("the file is cut off at line {line}")]
    CutOff {
        /// The last line.
        line: usize,
    },
    /// The scene is of a version that this library does not read.
    #[error("the scene is of version {}, but this program reads version {}", Json::Number(*.0), crate::VERSION)]
    Version(f64),
    /// A key, a node or an operation has a name that the format lacks.
    #[error("unknown {role} {name:?}; did you mean {nearest:?}?")]
    Unknown {
        /// "key", or "name" for a word that stands as a value.
        role: &'static str,
        /// The name as written.
        name: String,
        /// The valid name that is most like it.
        nearest: &'static str,
    },
    /// A required key is absent.
    #[error("the key {0:?} is missing")]
    MissingKey(&'static str),
    /// An object has one key twice.
    #[error("the key {0:?} is given twice")]
    DuplicateKey(&'static str),
    /// A value is of the wrong type or length, or is not finite.
    #[error("found {found}, but expected {expected}")]
    Mismatch {
        /// The value, cut short if it is long.
        found: String,
        /// What belongs there.
        expected: String,
    },
    /// Nodes nest deeper than [`MAX_DEPTH`].
    #[error("nodes nest more than {MAX_DEPTH} deep; put the parts of a union in one list")]
    TooDeep,
    /// A node names a file, but the scene was not opened with its files.
    #[error("the file {0:?} was not read; open the scene as an Input")]
    NotOpened(String),
    /// A file that a node names makes no solid. The text has its path and the cause.
    #[error("{0}")]
    File(String),
    /// A shape cannot be built from its numbers.
    #[error(transparent)]
    Parameter(#[from] ParameterError),
    /// A colour cannot be read.
    #[error(transparent)]
    Color(#[from] ColorError),
    /// A curve, or a solid made of curves, cannot be built.
    #[error(transparent)]
    Spline(#[from] SplineError),
    /// Two parts cannot be fused or morphed.
    #[error(transparent)]
    Fusion(#[from] formwork_fusion::FusionError),
    /// A solid cannot be offset or filleted.
    #[error(transparent)]
    Offset(#[from] formwork_offset::OffsetError),
    /// A fractal, an L-system or a particle system cannot be built.
    #[error(transparent)]
    Procedural(#[from] ProceduralError),
    /// The points and triangles of a polyhedron make no mesh.
    #[error(transparent)]
    Mesh(#[from] formwork_core::InvalidMesh),
    /// An octree cannot be built.
    #[error(transparent)]
    Octree(#[from] formwork_octree::TreeError),
    /// A `use` names no definition.
    #[error("no solid is defined as {0:?} before this place")]
    Undefined(String),
    /// A `let` gives one name twice.
    #[error("the name {0:?} is defined twice")]
    Redefined(String),
    /// Shared solids would unfold to more than [`MAX_REUSED`] further nodes.
    #[error("solids are used so often that they stand for more than {MAX_REUSED} further nodes")]
    TooOftenUsed,
    /// A `custom` node is of a kind that is not among the [`Kinds`](crate::Kinds).
    #[error("the kind {0:?} is not registered, so only the program that defines it can read this scene")]
    UnknownKind(String),
    /// A custom kind refused its parameters. The text is its error.
    #[error("{0}")]
    Custom(String),
    /// A solid cannot be saved, since it has no description. The text is the name of its type.
    #[error("this {0} cannot be saved: it is a closure, or a solid that does not describe itself")]
    NotDescribed(String),
    /// A parameter cannot be saved.
    #[error("this parameter cannot be saved: it is a closure, or other data that is no number, flag or text")]
    NotPlainData,
    /// A lattice, or a bend along a curve, cannot be built.
    #[error(transparent)]
    Deform(#[from] formwork_deformation::DeformError),
    /// A sweep, a hull, a Minkowski sum or a polyhedron cannot be built. The text is the cause.
    #[error("{0}")]
    Sweep(String),
    /// The nodes are each within this limit, but together take more than a scene may.
    #[error("with this node the scene has more than {most} {0}, which is the limit for a whole scene", most = for_scene(*.0))]
    TooLarge(Limit),
    /// A node would not fit in the memory that is left.
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
}

impl SceneError {
    /// The keys and indices that lead to the fault, as in `solid.union[2].sphere`. It is empty at the top level.
    pub fn path(&self) -> &str {
        self.path.strip_prefix('.').unwrap_or(&self.path)
    }

    /// What is wrong.
    pub fn kind(&self) -> &SceneErrorKind {
        &self.kind
    }

    /// The same fault, seen from the object that holds it under `key`.
    pub(crate) fn under(mut self, key: &str) -> Self {
        self.path.insert_str(0, &format!(".{}", formwork_core::text::excerpt(key).escape_debug()));
        self
    }

    /// The same fault, seen from the list that holds it at `index`.
    pub(crate) fn at(mut self, index: usize) -> Self {
        self.path.insert_str(0, &format!("[{index}]"));
        self
    }

    /// The same fault, seen from the start of `path`.
    pub(crate) fn behind(mut self, path: &str) -> Self {
        self.path.insert_str(0, path);
        self
    }

    pub(crate) fn with_kind(self, kind: SceneErrorKind) -> Self {
        Self { kind: Box::new(kind), ..self }
    }
}

impl<K: Into<SceneErrorKind>> From<K> for SceneError {
    fn from(kind: K) -> Self {
        Self { path: String::new(), kind: Box::new(kind.into()) }
    }
}

impl fmt::Display for SceneError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const ENDS: usize = 12;
        let steps = Vec::from_iter(self.path().split('.'));
        if steps.len() > 2 * ENDS {
            write!(f, "{} ... {}: ", steps[..ENDS].join("."), steps[steps.len() - ENDS..].join("."))?;
        } else if !self.path.is_empty() {
            write!(f, "{}: ", self.path())?;
        }
        self.kind.fmt(f)
    }
}
