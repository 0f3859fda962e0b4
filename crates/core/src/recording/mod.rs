//! A shape's formula, written down by running its kernels on [`Symbol`]s. Shaders are made from that.
//!
//! [`solid_from_formula!`](crate::solid_from_formula) is enough to record a solid with its present numbers. Give its
//! [`Kind`](crate::Kind) a [formula](crate::Kind::with_formula) to let its parameters be uniforms, or to record children.
//!
//! ```
//! use formwork_core::{Description, Implicit, Kind, Number, Point, recording::Program};
//!
//! fn slab<N: Number>([_, _, z]: [N; 3], half: N) -> N {
//!     z.abs() - half
//! }
//!
//! const SLAB: Kind = Kind::new("slab", |it| {
//!     let half: f64 = it.get("half")?;
//!     Ok(it.clone().attach(Implicit::new(move |p| slab(p.into(), half), 1.0)?))
//! })
//! .with_formula(|it, point| Ok(slab(point, it.number("half")?).into()));
//!
//! let shape = Description::new(SLAB).with("half", 1.0).build()?;
//! # let program = Program::record(&shape, &["slab[0].half".into()])?;
//! # assert_eq!(program.evaluate(program.value, &[Point::origin()], &[3.0])?, [-3.0]);
//! # Ok::<(), formwork_core::BuildError>(())
//! ```

mod instruction;
mod loops;
mod program;
mod recorded;
mod symbol;
mod tape;

use std::{
    array,
    cell::{Cell, RefCell},
    collections::{HashMap, HashSet},
    rc::Rc,
};

#[doc(hidden)]
pub use instruction::{Argument, Instruction, Op};
#[doc(hidden)]
pub use loops::fold;
pub use loops::repeat;
#[doc(hidden)]
pub use program::Program;
pub use recorded::Recorded;
pub use symbol::{Condition, Symbol};
use tape::Tape;

use crate::{
    BuildError, Description, ParameterError, Shape, Solid,
    description::{FromValue, Record, Structure, entries},
    parameter,
    part::Mix,
    simd::{Real, dot},
};

/// The most instructions and visits in one recording, which then takes a few seconds.
const MAX_WORK: usize = 1 << 24;

/// Records a kind of solid at a point.
pub type Formula = for<'a> fn(&Recording<'a>, [Symbol<'a>; 3]) -> Result<Recorded<'a>, BuildError>;

/// What all the symbols of one recording share.
#[derive(Debug, Default)]
struct Recorder {
    tape: RefCell<Tape>,
    /// The described solids by their addresses, with the names that their parameters start with.
    named: HashMap<usize, (Rc<Description>, Rc<str>)>,
    uniforms: Vec<String>,
    opaque: RefCell<Vec<(Shape, String)>>,
    /// How often a solid without a formula was met.
    opaque_visits: Cell<usize>,
    depth: Cell<usize>,
}

impl Recorder {
    fn new(shape: &Shape, uniforms: &[String]) -> Self {
        // The descriptions hold their children, so no address is used again.
        let named = entries(shape).into_iter().map(|it| (it.shape.address(), (it.description.into(), it.name.into())));
        Self { named: named.collect(), uniforms: uniforms.to_vec(), ..Self::default() }
    }
}

/// One solid while it is recorded. It gives its parameters as constants, or as uniforms where those were asked for.
///
/// The [module](self) has an example.
#[derive(Clone, Debug)]
pub struct Recording<'a> {
    zero: Symbol<'a>,
    shape: Shape,
    description: Option<Rc<Description>>,
    /// A record within the parameters, which is then read in their place.
    member: Option<Record>,
    /// What the names of its parameters start with. A solid that has none is named by its place.
    name: Rc<str>,
}

impl<'a> Recording<'a> {
    fn new(recorder: &'a Recorder, shape: &Shape, place: &str) -> Self {
        let (description, name) = match recorder.named.get(&shape.address()) {
            Some((description, name)) => (Some(description.clone()), name.clone()),
            None => (shape.describe().map(Rc::new), place.into()),
        };
        Self { zero: Symbol { recorder, argument: 0.0.into() }, shape: shape.clone(), description, member: None, name }
    }

    /// Any shape, in the recording that `like` belongs to.
    #[doc(hidden)]
    pub fn of(shape: &Shape, like: Symbol<'a>) -> Self {
        Self::new(like.recorder, shape, "a part")
    }

    /// The solid.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Its description.
    pub fn description(&self) -> Option<&Description> {
        self.description.as_deref()
    }

    /// The present value of a parameter, which cannot be a uniform.
    pub fn get<T: FromValue>(&self, name: &str) -> Result<T, BuildError> {
        self.member.as_ref().or(self.description().map(Description::parameters)).unwrap_or(&Record::new()).get(name)
    }

    /// A parameter that is a number.
    pub fn number(&self, name: &str) -> Result<Symbol<'a>, BuildError> {
        Ok(self.input(self.get(name)?, || name.into()))
    }

    /// A parameter that is a list of numbers.
    pub fn numbers<const N: usize>(&self, name: &str) -> Result<[Symbol<'a>; N], BuildError> {
        let values: [f64; N] = self.get(name)?;
        Ok(array::from_fn(|i| self.input(values[i], || format!("{name}[{i}]"))))
    }

    /// The solids that this one was made from.
    pub fn children(&self) -> Vec<Self> {
        let place = format!("the solid with no description in {}", self.name);
        let children = self.description().map_or(&[][..], Description::children);
        children.iter().map(|child| Self::new(self.zero.recorder, child, &place)).collect()
    }

    /// The one child. It fails if there are none or several.
    pub fn child(&self) -> Result<Self, BuildError> {
        let mut children = self.children();
        parameter::count("parts", children.len(), 1)?;
        Ok(children.remove(0))
    }

    /// Records the solid at `point`: by its kind's formula, by its [expansion](Structure::Expansion), or by
    /// [its own](Solid::formula). A solid with none of these is left for a shader to bake or refuse.
    pub fn field(&self, point: [Symbol<'a>; 3]) -> Result<Recorded<'a>, BuildError> {
        let recorder = self.zero.recorder;
        recorder.tape.borrow_mut().offered += 1;
        if recorder.tape.borrow().offered > MAX_WORK {
            return Err(ParameterError::new(
                "the number of operations",
                MAX_WORK as f64,
                "less: the shape is too large",
            )
            .into());
        }
        let depth = recorder.depth.get();
        recorder.depth.set(parameter::depth(depth + 1)?);
        let result = match self.description().and_then(|description| description.kind().formula()) {
            Some(formula) => formula(self, point),
            None => self.expanded(point),
        };
        recorder.depth.set(depth);
        result
    }

    fn input(&self, value: f64, path: impl FnOnce() -> String) -> Symbol<'a> {
        let uniforms = &self.zero.recorder.uniforms;
        let name = (!uniforms.is_empty()).then(|| format!("{}.{}", self.name, path()));
        match uniforms.iter().position(|uniform| Some(uniform) == name.as_ref()) {
            Some(number) => self.zero.push(Op::Uniform(number), &[]),
            None => self.zero.splat(value),
        }
    }

    fn opaque(&self, point: [Symbol<'a>; 3]) -> Recorded<'a> {
        let recorder = self.zero.recorder;
        recorder.opaque_visits.update(|visits| visits + 1);
        let mut opaque = recorder.opaque.borrow_mut();
        // The same solid mostly comes again soon, if at all. A shader takes only a few.
        let recent = opaque.iter().enumerate().rev().take(64).find(|entry| entry.1.0.is(&self.shape));
        let number = recent.map_or(opaque.len(), |entry| entry.0);
        if number == opaque.len() {
            opaque.push((self.shape.clone(), self.name.to_string()));
        }
        let point = point.map(|coordinate| coordinate.argument);
        let mut recorded = Recorded::from(self.zero.push(Op::OpaqueValue(number), &point));
        if self.has_colors() {
            recorded.color = array::from_fn(|channel| self.zero.push(Op::OpaqueColor(number, channel), &point));
        }
        recorded
    }
}

/// What several built-in kinds share.
#[doc(hidden)]
impl<'a> Recording<'a> {
    /// The solid without its kind's formula. If that meets a piece with no formula, it has none as a whole: the pieces of
    /// a fillet mean nothing to a user, and would each take a texture.
    pub fn expanded(&self, point: [Symbol<'a>; 3]) -> Result<Recorded<'a>, BuildError> {
        let visits = &self.zero.recorder.opaque_visits;
        let before = visits.get();
        let recorded = match self.description().map(Description::structure) {
            Some(Structure::Expansion(inner)) => Some(Self::of(inner, self.zero).field(point)?),
            _ => self.shape.formula(point).map(Recorded::from),
        };
        Ok(recorded.filter(|_| visits.get() == before).unwrap_or_else(|| self.opaque(point)))
    }

    /// The `record` that stands at `path` in the parameters.
    pub fn member(&self, path: &str, record: Record) -> Self {
        Self { member: Some(record), name: format!("{}.{path}", self.name).into(), ..self.clone() }
    }

    /// A list of numbers that stands at `path` in the parameters.
    pub fn list<const N: usize>(&self, path: &str, values: [f64; N]) -> [Symbol<'a>; N] {
        array::from_fn(|i| self.input(values[i], || format!("{path}[{i}]")))
    }

    /// A vector parameter, at length 1.
    pub fn direction(&self, name: &str) -> Result<[Symbol<'a>; 3], BuildError> {
        let vector = self.numbers(name)?;
        let length = dot(vector, vector).sqrt();
        Ok(vector.map(|coordinate| coordinate / length))
    }

    /// Where `point` was before the turn `rotate` and then a move by `translation`. It is Rodrigues' formula.
    pub fn unposed(&self, translation: [Symbol<'a>; 3], point: [Symbol<'a>; 3]) -> Result<[Symbol<'a>; 3], BuildError> {
        let vector = array::from_fn(|axis| point[axis] - translation[axis]);
        let turn = self.member("rotate", self.get("rotate")?);
        let axis = turn.direction("axis")?;
        let (sin, cos) = turn.number("angle")?.sin_cos();
        let entry = |row: usize, column: usize| {
            let along = axis[row] * axis[column] * (1.0 - cos);
            match (column + 3 - row) % 3 {
                0 => along + cos,
                1 => along + axis[(row + 2) % 3] * sin,
                _ => along - axis[(row + 1) % 3] * sin,
            }
        };
        Ok(array::from_fn(|row| dot(vector, array::from_fn(|column| entry(row, column)))))
    }

    /// The parameter `color`, as [`Recorded::color`].
    pub fn color(&self) -> Result<[Symbol<'a>; 4], BuildError> {
        let part = Record::new().with_optional("color", self.get::<Option<String>>("color")?).part()?;
        Ok(Mix::from(&part).light().map(|channel| self.zero.splat(channel)))
    }

    /// Whether anything in the solid has a colour.
    pub fn has_colors(&self) -> bool {
        let mut has_colors = false;
        self.shape.each_part(&mut |part| has_colors |= part.color().is_some());
        has_colors
    }

    /// Whether a parameter of the solid, or of one in it, is a uniform.
    pub fn has_uniforms(&self) -> bool {
        let uniforms = &self.zero.recorder.uniforms;
        let mut seen = HashSet::new();
        let mut waiting = Vec::from_iter((!uniforms.is_empty()).then(|| self.clone()));
        while let Some(next) = waiting.pop() {
            if uniforms.iter().any(|name| name.starts_with(&*next.name)) {
                return true;
            }
            waiting.extend(next.children().into_iter().filter(|child| seen.insert(child.shape.address())));
        }
        false
    }
}
