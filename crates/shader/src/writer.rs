//! From a shape to its shader.

use std::collections::{BTreeSet, HashMap};

use formwork_core::{
    Aabb, Interval, Shape, Side, Solid,
    description::Value,
    parameter,
    recording::{Op, Program},
    tight_bounds,
};

use crate::{
    Language, Shader, ShaderError, ShaderWarning, Texture, Uniform, check, function::Scope, source::Source,
    step::StepBound, tables::Tables,
};

/// WebGL 2 promises a shader no more textures.
const MAX_TEXTURES: f64 = 16.0;

/// Writes shapes as shaders.
///
/// ```
/// use formwork_csg::Cuboid;
/// use formwork_deformation::Deform;
/// use formwork_shader::{Language, ShaderWriter};
///
/// let bar = Cuboid::new([1.0, 0.4, 4.0])?.twist(0.0)?;
/// let shader = ShaderWriter::new(Language::Glsl).with_uniform("twist[0].rate").write(&bar)?;
/// assert!(shader.source().contains("uniform float field_u0_twist_0_rate;"));
/// assert_eq!(shader.uniforms()[0].value(), 0.0);
/// # Ok::<(), formwork_shader::ShaderError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ShaderWriter {
    language: Language,
    uniforms: Vec<String>,
    cells: Option<usize>,
    has_viewer: bool,
}

impl ShaderWriter {
    /// Writes the three functions, with no bindings.
    pub fn new(language: Language) -> Self {
        Self { language, uniforms: Vec::new(), cells: None, has_viewer: false }
    }

    /// Makes a [parameter](Shape::parameters) a uniform, which can change with no new shader. Nothing checks its later
    /// values. `field_step` then estimates the slope at each point, and a pattern that holds it visits all its copies.
    pub fn with_uniform(mut self, name: impl Into<String>) -> Self {
        let name = name.into();
        if !self.uniforms.contains(&name) {
            self.uniforms.push(name);
        }
        self
    }

    /// Bakes each solid that has no formula into a [`Texture`] with `cells` along its longest side, from 2 to 1024.
    /// Without this, such a solid is an error that names it.
    pub fn with_baking(self, cells: usize) -> Self {
        Self { cells: Some(cells), ..self }
    }

    /// Adds a viewer. In GLSL that is `mainImage`, so that the whole text can be pasted into Shadertoy, and uniforms become
    /// global variables. In WGSL it is a vertex and a fragment stage, whose comment says what to bind.
    pub fn with_viewer(self, has_viewer: bool) -> Self {
        Self { has_viewer, ..self }
    }

    /// The shader of `shape`. Its formula is first compared with the shape's field, also with each uniform changed.
    pub fn write(&self, shape: &Shape) -> Result<Shader, ShaderError> {
        let uniforms = self.uniforms_of(shape)?;
        let program = Program::record(shape, &self.uniforms)?;
        let baked = self.baked(&program)?;

        let bounds =
            Some(tight_bounds(shape, Aabb::EVERYWHERE)).filter(|it| !it.is_empty()).unwrap_or(Aabb::EVERYWHERE);
        let frame = finite_part(&bounds);
        check_uniforms(&program, &uniforms, shape, &frame)?;
        let bake = |&(solid, is_color): &(usize, bool)| {
            let (solid, name) = &program.opaque[solid];
            Texture::bake(solid, name, is_color, self.cells.unwrap_or_default())
        };
        let textures = baked.iter().map(bake).collect::<Result<Vec<_>, _>>()?;

        let mut step = StepBound::find(shape, &frame);
        step.is_proved &= uniforms.is_empty() && textures.is_empty();
        step.is_proved &= bounds.is_bounded() || shape.is_distance(Side::Outside);
        let mut warnings = Vec::new();
        if !step.is_proved {
            warnings.push(ShaderWarning::EstimatedStep);
        }
        if is_imprecise(&frame) {
            warnings.push(ShaderWarning::Imprecise);
        }

        let prefix = self.language.choose("field_uniforms.", "");
        let scope = Scope {
            language: self.language,
            program: &program,
            tables: Tables::new(&program, self.language),
            uniforms: uniforms.iter().map(|uniform| format!("{prefix}{}", uniform.identifier())).collect(),
            textures: HashMap::from_iter(baked.into_iter().zip(0..)),
        };
        // Interpolation can move a baked surface a little past the solid's box.
        let bounds = bounds
            .grown(self.cells.filter(|_| !textures.is_empty()).map_or(0.0, |cells| frame.size().max() / cells as f64));
        let has_viewer = self.has_viewer;
        let source = Source { scope, uniforms: &uniforms, textures: &textures, has_viewer, bounds, frame, step }.text();
        Ok(Shader { language: self.language, source, uniforms, textures, warnings })
    }

    fn uniforms_of(&self, shape: &Shape) -> Result<Vec<Uniform>, ShaderError> {
        let parameters = if self.uniforms.is_empty() { Vec::new() } else { shape.parameters() };
        let uniform = |(number, name): (usize, &String)| match parameters.iter().find(|entry| entry.0 == *name) {
            Some((_, Value::Number(value))) => Ok(Uniform::new(number, name, *value)),
            Some((_, Value::Whole(value))) => Ok(Uniform::new(number, name, *value as f64)),
            Some(_) => Err(ShaderError::NotAUniform { name: name.clone() }),
            None => Err(shape.unknown_parameter(name).into()),
        };
        self.uniforms.iter().enumerate().map(uniform).collect()
    }

    /// The textures that are needed, each as the number of its solid and whether it is of the colour.
    fn baked(&self, program: &Program) -> Result<BTreeSet<(usize, bool)>, ShaderError> {
        let texture = |op: Op| match op {
            Op::OpaqueValue(solid) => Some((solid, false)),
            Op::OpaqueColor(solid, _) => Some((solid, true)),
            _ => None,
        };
        let baked = BTreeSet::from_iter(program.needed().map(|it| it.op).filter_map(texture));
        let Some(&(first, _)) = baked.first() else { return Ok(baked) };
        let cells = self.cells.ok_or_else(|| ShaderError::NoFormula { name: program.opaque[first].1.clone() })?;
        parameter::within("the number of cells to bake", cells as f64, 2.0, 1024.0)?;
        parameter::within("the number of textures", baked.len() as f64, 1.0, MAX_TEXTURES)?;
        if self.has_viewer { Err(ShaderError::BakedViewer) } else { Ok(baked) }
    }
}

/// Compares `program` with `shape`, and then with the shape that each uniform gives when it is changed a little.
fn check_uniforms(program: &Program, uniforms: &[Uniform], shape: &Shape, frame: &Aabb) -> Result<(), ShaderError> {
    let values = Vec::from_iter(uniforms.iter().map(Uniform::value));
    if let Err(error) = check::compare(program, &values, shape, frame) {
        // A pattern with a uniform is a plain union, which a wide blend rounds differently.
        let agrees = |names: &[String], values: &[f64]| {
            Program::record(shape, names).is_ok_and(|program| check::compare(&program, values, shape, frame).is_ok())
        };
        let cause = uniforms.iter().find(|it| !agrees(&[it.name().into()], &[it.value()])).filter(|_| agrees(&[], &[]));
        return Err(cause.map_or(error, |uniform| ShaderError::NotAUniform { name: uniform.name().into() }));
    }
    for (number, uniform) in uniforms.iter().enumerate() {
        let refusal = || ShaderError::NotAUniform { name: uniform.name().into() };
        if !program.instructions.iter().any(|instruction| instruction.op == Op::Uniform(number)) {
            return Err(refusal());
        }
        // The first of these that the constructor takes. A count must stay whole.
        let value = uniform.value();
        let candidates = [1.1 * value, 0.9 * value, value + 1.0].into_iter().filter(|&other| other != value);
        let Some((other, changed)) =
            candidates.filter_map(|it| Some((it, shape.with_parameter(uniform.name(), it).ok()?))).next()
        else {
            continue;
        };
        let mut values = values.clone();
        values[number] = other;
        check::compare(program, &values, &changed, frame).map_err(|_| refusal())?;
    }
    Ok(())
}

/// `bounds`, where an endless side is as long as the longest finite one, or else 4.
fn finite_part(bounds: &Aabb) -> Aabb {
    let longest = bounds.size().iter().copied().filter(|side| side.is_normal()).reduce(f64::max).unwrap_or(4.0);
    Aabb::from_intervals(bounds.intervals().map(|side| match [side.low(), side.high()].map(f64::is_finite) {
        [true, true] => side,
        [true, false] => Interval::new(side.low(), side.low() + longest),
        [false, true] => Interval::new(side.high() - longest, side.high()),
        [false, false] => Interval::around(0.0, longest / 2.0),
    }))
}

/// Whether single precision has under 10,000 steps across `frame`, or cannot square its size.
fn is_imprecise(frame: &Aabb) -> bool {
    let size = frame.size().max();
    frame.magnitude() * f64::from(f32::EPSILON) > 1e-4 * size || !(1e-12..1e12).contains(&size)
}
