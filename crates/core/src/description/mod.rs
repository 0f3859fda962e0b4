//! What a solid is made of: its kind, its named parameters and its children.
//!
//! Saving, editing by name and the search for a solid's parts all read this one record. A solid of your own takes part
//! by giving a [`Kind`] and implementing [`Solid::describe`].
//!
//! ```
//! use formwork_core::{Aabb, Description, Interval, Kind, Point, Shape, Solid, parameter};
//!
//! #[derive(Debug)]
//! struct Slab {
//!     half: f64,
//! }
//!
//! const SLAB: Kind = Kind::new("slab", |it| Ok(Shape::new(Slab { half: parameter::positive("half", it.get("half")?)? })));
//!
//! impl Solid for Slab {
//!     fn value(&self, p: Point) -> f64 {
//!         p.z.abs() - self.half
//!     }
//!
//!     fn interval(&self, region: &Aabb) -> Interval {
//!         region.intervals()[2].abs() - self.half
//!     }
//!
//!     fn describe(&self) -> Option<Description> {
//!         Some(Description::new(SLAB).with("half", self.half))
//!     }
//! }
//!
//! let thicker = Shape::new(Slab { half: 1.0 }).with_parameter("slab[0].half", 3.0)?;
//! assert_eq!(thicker.value(Point::origin()), -3.0);
//! # Ok::<(), formwork_core::BuildError>(())
//! ```

mod boundary;
mod error;
mod parameters;
mod recipe;
mod record;
mod structure;
mod value;

use std::{
    any::Any,
    borrow::Cow,
    fmt,
    sync::{Arc, LazyLock},
};

pub use boundary::{Boundary, FaceRequest, Faces, PointMap, Polygon};
#[doc(hidden)]
pub use boundary::{Form, Triangles, circle_sides, flatten_arc, unit_circle};
pub use error::BuildError;
pub(crate) use parameters::entries;
pub use record::Record;
#[doc(hidden)]
pub use structure::similarity_scale;
pub use structure::{Copies, Structure};
pub(crate) use structure::{operands, placement};
pub use value::{Data, FromValue, Value};

use crate::{Shape, Solid, nodes::SampleGrid, parameter, recording::Formula};

/// A sort of solid: its name, and the function that builds one from a description.
///
/// ```
/// use formwork_core::{Description, Implicit, Kind, Point, Shape, Solid};
///
/// const FLOOR: Kind = Kind::new("floor", |it| {
///     let height: f64 = it.get("height")?;
///     Ok(it.clone().attach(Implicit::new(move |p| p.z - height, 1.0)?))
/// });
///
/// let floor = Description::new(FLOOR).with("height", 2.0).build()?;
/// assert_eq!(floor.with_parameter("floor[0].height", 5.0)?.value(Point::origin()), -5.0);
/// # Ok::<(), formwork_core::BuildError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Kind {
    name: &'static str,
    build: Build,
    formula: Option<Formula>,
    is_built_in: bool,
}

type Build = fn(&Description) -> Result<Shape, BuildError>;

impl Kind {
    /// The kind called `name`. `build` checks the parameters, since they may come from a file, and gives a solid that
    /// has the same description.
    pub const fn new(name: &'static str, build: Build) -> Self {
        Self { name, build, formula: None, is_built_in: false }
    }

    /// A kind that the scene format has a node for.
    #[doc(hidden)]
    pub const fn built_in(name: &'static str, build: Build) -> Self {
        Self { name, build, formula: None, is_built_in: true }
    }

    /// The same, with a function that [records](crate::recording) the field from the parameters and the children. In a
    /// shader, the numbers that it reads can then be uniforms.
    pub const fn with_formula(self, formula: Formula) -> Self {
        Self { formula: Some(formula), ..self }
    }

    pub(crate) fn formula(self) -> Option<Formula> {
        self.formula
    }

    /// The name.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Whether the kind is one of Formwork's. A kind of your own may have the name of one, and is still told apart.
    pub fn is_built_in(self) -> bool {
        self.is_built_in
    }
}

impl fmt::Debug for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Kind").field(&self.name).finish()
    }
}

/// One level of a solid: all that its [`Kind`] needs to build it again. Angles are radians.
///
/// ```
/// use formwork_core::{Implicit, Solid, Tag};
///
/// let floor = Implicit::new(|p| p.z, 1.0)?.named("floor")?;
/// let description = floor.describe().expect("a part describes itself");
/// assert_eq!((description.kind().name(), description.children().len()), ("part", 1));
/// assert_eq!(description.get::<String>("name")?, "floor");
/// # Ok::<(), formwork_core::BuildError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Description {
    kind: Kind,
    parameters: Parameters,
    children: Vec<Shape>,
    structure: Structure,
    distance_field: Option<Shape>,
    samples: Option<Arc<dyn SampleGrid>>,
    remarks: Option<Arc<dyn Any + Send + Sync>>,
}

#[derive(Clone, Debug)]
enum Parameters {
    Ready(Record),
    Deferred(Arc<LazyLock<Record, Box<dyn FnOnce() -> Record + Send>>>),
}

impl Description {
    /// A solid of `kind`, with no parameters and no children yet.
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            parameters: Parameters::Ready(Record::new()),
            children: Vec::new(),
            structure: Structure::Opaque,
            distance_field: None,
            samples: None,
            remarks: None,
        }
    }

    /// The same, with `parameters` that are made only if they are read. Use it where they are many: whoever seeks a
    /// solid's parts asks each for its description.
    pub fn deferred(kind: Kind, parameters: impl FnOnce() -> Record + Send + 'static) -> Self {
        Self { parameters: Parameters::Deferred(Arc::new(LazyLock::new(Box::new(parameters)))), ..Self::new(kind) }
    }

    /// Adds a parameter, or replaces the one of that name.
    pub fn with(mut self, name: impl Into<Cow<'static, str>>, value: impl Into<Value>) -> Self {
        self.parameters_mut().set(name.into(), value.into());
        self
    }

    /// Adds a parameter if it has a value.
    pub fn with_optional(self, name: &'static str, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }

    /// Replaces all the parameters.
    pub fn with_parameters(self, parameters: Record) -> Self {
        Self { parameters: Parameters::Ready(parameters), ..self }
    }

    /// Replaces the children.
    pub fn with_children(self, children: impl Into<Vec<Shape>>) -> Self {
        Self { children: children.into(), ..self }
    }

    /// Says how the solid's inside follows from its children. The default is [`Structure::Opaque`].
    pub fn with_structure(self, structure: Structure) -> Self {
        Self { structure, ..self }
    }

    /// Says that the solid gives its own faces, by `boundary`. See [`Faces`].
    pub fn with_faces(self, boundary: impl Fn(&FaceRequest) -> Option<Boundary> + Send + Sync + 'static) -> Self {
        self.with_structure(Structure::Faces(Faces::new(boundary)))
    }

    /// Gives a solid with the same inside, whose field [is the distance](Solid::is_distance) on both sides. Offsets and
    /// nearest points then use that, and need no mesh.
    pub fn with_distance_field(self, field: impl Solid) -> Self {
        Self { distance_field: Some(Shape::new(field)), ..self }
    }

    /// The solid that was [given](Self::with_distance_field) for distances.
    pub fn distance_field(&self) -> Option<&Shape> {
        self.distance_field.as_ref()
    }

    /// Gives the samples that the solid's field interpolates. A mesher whose cell is their spacing contours them directly.
    pub fn with_samples(self, samples: impl SampleGrid + 'static) -> Self {
        Self { samples: Some(Arc::new(samples)), ..self }
    }

    /// The samples that were [given](Self::with_samples).
    pub fn samples(&self) -> Option<&Arc<dyn SampleGrid>> {
        self.samples.as_ref()
    }

    /// Keeps what a constructor has to say of its result. That is no parameter, and is not saved.
    #[doc(hidden)]
    pub fn with_remarks(self, remarks: impl Any + Send + Sync) -> Self {
        Self { remarks: Some(Arc::new(remarks)), ..self }
    }

    #[doc(hidden)]
    pub fn remarks<T: Any>(&self) -> Option<&T> {
        self.remarks.as_ref()?.downcast_ref()
    }

    /// The kind.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The parameters, in order.
    pub fn parameters(&self) -> &Record {
        match &self.parameters {
            Parameters::Ready(record) => record,
            Parameters::Deferred(record) => record,
        }
    }

    /// The parameter `name` as a `T`. An `Option` allows it to be absent.
    pub fn get<T: FromValue>(&self, name: &str) -> Result<T, BuildError> {
        self.parameters().get(name)
    }

    /// The solids that this one was made from.
    pub fn children(&self) -> &[Shape] {
        &self.children
    }

    /// The one child. It fails if there are none or several.
    pub fn child(&self) -> Result<Shape, BuildError> {
        parameter::count("parts", self.children.len(), 1)?;
        Ok(self.children[0].clone())
    }

    /// How the solid's inside follows from its children.
    pub fn structure(&self) -> &Structure {
        &self.structure
    }

    /// The solid that has these parameters and children.
    pub fn build(&self) -> Result<Shape, BuildError> {
        (self.kind.build)(self)
    }

    fn parameters_mut(&mut self) -> &mut Record {
        if let Parameters::Deferred(record) = &self.parameters {
            self.parameters = Parameters::Ready(Record::clone(record));
        }
        match &mut self.parameters {
            Parameters::Ready(record) => record,
            Parameters::Deferred(_) => unreachable!("deferred parameters were just replaced"),
        }
    }
}
