//! Words as solids.

use std::{f64::consts::PI, mem};

use formwork_core::{
    Description, Kind, Operation, ParameterError, Point, Shape, Solid, Vector,
    description::Record,
    nalgebra::{Isometry3, UnitQuaternion},
    parameter,
};
use formwork_csg::{Transform, combine};
use formwork_spline::{BSpline, Tube};

use super::{LSystem, Word};
use crate::{Limit, ProceduralError, Result, limit::parts};

/// Reads a [`Word`] as moves in space, and leaves tubes and shapes on its way.
///
/// The turtle starts at the origin. In its own frame, which is at first the world's, it heads along z with x to its
/// left and y above it. Angles in a word are degrees. A parameter that is left out takes the turtle's setting.
///
/// | Symbol | Does |
/// | --- | --- |
/// | `F(length)`, `f(length)` | Moves ahead, with and without drawing |
/// | `+(angle)`, `-(angle)` | Turns left, right |
/// | `&(angle)`, `^(angle)` | Pitches down, up |
/// | `\(angle)`, `/(angle)` | Rolls left, right |
/// | `\|` | Turns back |
/// | `$` | Rolls until its left is level |
/// | `!(radius)` | Sets the radius. A line that goes on tapers to it over the next `F` |
/// | `[`, `]` | Starts a branch, and returns to where that started |
/// | `~(scale, index)` | Places one of its shapes in its own frame: by default the first, at scale 1 |
///
/// Other symbols do nothing.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_procedural::{LSystem, Turtle};
///
/// let hook = Turtle::new().draw(&LSystem::new("!(0.25) F(2) +(90) F", [""; 0])?.grow(0, 0)?)?;
/// assert!((hook.value(Point::new(2.0, 0.0, 2.0)) - 0.75).abs() < 1e-12);
/// # Ok::<(), formwork_procedural::ProceduralError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Turtle {
    step: f64,
    angle: f64,
    radius: f64,
    tropism: Vector,
    shapes: Vec<Shape>,
}

/// What a branch saves.
struct TurtleState {
    position: Point,
    frame: UnitQuaternion<f64>,
    radius: f64,
    /// The corners of the line that ends here, with the radius at each.
    line: Vec<(Point, f64)>,
}

const KIND: Kind = Kind::built_in("l_system", |it| {
    let settings: Record = it.get("turtle")?;
    let turtle = Turtle { shapes: it.children().to_vec(), ..Turtle::new() }
        .with_step(settings.get("step")?)?
        .with_angle(settings.get("angle")?)?
        .with_radius(settings.get("radius")?)?
        .with_tropism(settings.get::<Vector>("tropism")?)?;
    let system = LSystem::new(&it.get::<String>("axiom")?, it.get::<Vec<String>>("rules")?)?;
    Ok(turtle.draw(&system.grow(it.get("generations")?, it.get("seed")?)?)?)
});

impl Default for Turtle {
    fn default() -> Self {
        Self::new()
    }
}

impl Turtle {
    /// A turtle with a step of 1, an angle of 30° and a radius of 0.1.
    pub fn new() -> Self {
        Self { step: 1.0, angle: PI / 6.0, radius: 0.1, tropism: Vector::zeros(), shapes: Vec::new() }
    }

    /// Sets the length of a move that gives none.
    pub fn with_step(self, step: f64) -> Result<Self, ParameterError> {
        Ok(Self { step: parameter::positive("step", step)?, ..self })
    }

    /// Sets the angle of a turn that gives none, in radians.
    pub fn with_angle(self, angle: f64) -> Result<Self, ParameterError> {
        Ok(Self { angle: parameter::finite("angle", angle)?, ..self })
    }

    /// Sets the radius at the start, and after a `!` that gives none.
    pub fn with_radius(self, radius: f64) -> Result<Self, ParameterError> {
        Ok(Self { radius: parameter::positive("radius", radius)?, ..self })
    }

    /// Bends lines toward `tropism`, as weight or light does: after each `F`, the heading H turns by |H × tropism|
    /// radians.
    pub fn with_tropism(self, tropism: impl Into<Vector>) -> Result<Self, ParameterError> {
        Ok(Self { tropism: parameter::each("tropism", tropism.into(), parameter::finite)?.into(), ..self })
    }

    /// Adds a shape for `~`, such as a leaf. They are counted from 0.
    pub fn with_shape(mut self, shape: impl Solid) -> Self {
        self.shapes.push(Shape::new(shape));
        self
    }

    /// The union of all that `word` draws. Each unbroken line is one tube with round ends.
    pub fn draw(&self, word: &Word) -> Result<Shape> {
        /// The peak memory for a line that is a tube of its own.
        const BYTES_PER_PART: usize = 3500;
        Limit::Parts.check_with_memory(self.parts(word)? as f64, BYTES_PER_PART)?;
        let frame = UnitQuaternion::identity();
        let mut state = TurtleState { position: Point::origin(), frame, radius: self.radius, line: Vec::new() };
        let mut saved = Vec::new();
        let mut solids = Vec::new();
        for (symbol, parameters) in word.iter() {
            let given = parameters.first().copied();
            let angle = given.map_or(self.angle, f64::to_radians);
            match symbol {
                'F' => state.draw(given.unwrap_or(self.step), &self.tropism),
                'f' => {
                    solids.extend(tube(mem::take(&mut state.line))?);
                    state.position += state.heading() * given.unwrap_or(self.step);
                }
                '+' => state.turn(Vector::y() * angle),
                '-' => state.turn(Vector::y() * -angle),
                '&' => state.turn(Vector::x() * angle),
                '^' => state.turn(Vector::x() * -angle),
                '/' => state.turn(Vector::z() * angle),
                '\\' => state.turn(Vector::z() * -angle),
                '|' => state.turn(Vector::y() * PI),
                '$' => state.level(),
                '!' => state.radius = given.unwrap_or(self.radius),
                '[' => saved.push(TurtleState { line: mem::take(&mut state.line), ..state }),
                ']' => {
                    let trunk = saved.pop().expect("the brackets of a word match");
                    solids.extend(tube(mem::replace(&mut state, trunk).line)?);
                }
                '~' => {
                    let shape = self.shapes[self.shape_index(parameters)?].clone().scale(given.unwrap_or(1.0))?;
                    solids.push(shape.pose(Isometry3::from_parts(state.position.into(), state.frame))?);
                }
                _ => {}
            }
        }
        solids.extend(tube(state.line)?);
        let union = combine(Operation::Union, solids)?;
        let Some(origin) = &word.origin else { return Ok(union) };
        let settings = Record::new()
            .with("step", self.step)
            .with("angle", self.angle)
            .with("radius", self.radius)
            .with("tropism", self.tropism);
        let recipe = Description::new(KIND).with_parameters(Record::clone(origin)).with("turtle", settings);
        Ok(recipe.with_children(self.shapes.clone()).attach(union))
    }

    /// Checks the sizes in `word`, and counts its parts.
    #[doc(hidden)]
    pub fn parts(&self, word: &Word) -> Result<usize> {
        let costs = self.shapes.iter().map(parts).collect::<Result<Vec<_>>>()?;
        let mut count = 0.0;
        for (symbol, parameters) in word.iter() {
            let (name, cost) = match symbol {
                'F' => ("the length of an F", 1.0),
                '!' => ("the radius of a !", 0.0),
                '~' => ("the scale of a ~", costs[self.shape_index(parameters)?]),
                _ => continue,
            };
            parameters.first().map(|&size| parameter::positive(name, size)).transpose()?;
            count += cost;
        }
        if count == 0.0 { Err(ProceduralError::NothingDrawn) } else { Limit::Parts.check(count) }
    }

    fn shape_index(&self, parameters: &[f64]) -> Result<usize, ParameterError> {
        let index = parameters.get(1).copied().unwrap_or(0.0);
        let count = self.shapes.len();
        if index.fract() == 0.0 && (0.0..count as f64).contains(&index) {
            return Ok(index as usize);
        }
        Err(ParameterError::new(
            "the index of a ~",
            index,
            format!("a whole number below {count}, the number of shapes"),
        ))
    }
}

impl TurtleState {
    fn heading(&self) -> Vector {
        self.frame * Vector::z()
    }

    /// Turns about an axis in the turtle's own frame, by its length.
    fn turn(&mut self, rotation: Vector) {
        self.frame *= UnitQuaternion::new(rotation);
        self.frame.renormalize_fast();
    }

    /// A turtle that heads straight up or down is level as it is.
    fn level(&mut self) {
        const UPRIGHT: f64 = 1e-9;
        let up = self.frame.inverse_transform_vector(&Vector::z());
        if up.xy().norm() > UPRIGHT {
            self.turn(Vector::z() * (-up.x).atan2(up.y));
        }
    }

    fn draw(&mut self, length: f64, tropism: &Vector) {
        if self.line.is_empty() {
            self.line.push((self.position, self.radius));
        }
        self.position += self.heading() * length;
        self.line.push((self.position, self.radius));
        self.turn(Vector::z().cross(&self.frame.inverse_transform_vector(tropism)));
    }
}

fn tube(line: Vec<(Point, f64)>) -> Result<Option<Shape>> {
    if line.is_empty() {
        return Ok(None);
    }
    let path = BSpline::open_uniform(1, line.iter().map(|corner| corner.0))?;
    let radius = BSpline::open_uniform(1, line.iter().map(|corner| [corner.1]))?;
    Ok(Some(Shape::new(Tube::with_profile(path, radius)?)))
}
