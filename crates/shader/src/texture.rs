//! Solids without a formula, sampled on a grid.

use formwork_core::{
    Aabb, BATCH, Column, Point, Points, Shape, Solid, Vector, memory, parallel, part::Mix, tight_bounds,
};

use crate::{
    Language, ShaderError,
    language::{FAR, Type, literal, quoted, vec3},
};

/// The grid reaches this share of the solid's size beyond it, so that a blend with it still finds its field.
const MARGIN: f64 = 0.1;

/// A solid's field or colour on a grid, to upload as a 3D texture of 32-bit floats. The shader interpolates it by itself,
/// so it needs no sampler and no filtering. In WebGL, set both filters to `NEAREST`.
///
/// ```
/// use formwork_core::{Implicit, Shape};
/// use formwork_shader::{Language, ShaderWriter};
///
/// let ball = Shape::new(Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?);
/// let shader = ShaderWriter::new(Language::Wgsl).with_baking(16).write(&ball)?;
/// let texture = &shader.textures()[0];
/// assert_eq!(texture.texels().len(), texture.size().iter().product::<usize>() * texture.channels());
/// # Ok::<(), formwork_shader::ShaderError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Texture {
    name: String,
    is_color: bool,
    low: Point,
    cell: f64,
    size: [usize; 3],
    texels: Vec<f32>,
}

impl Texture {
    /// The field or the colour of `solid`, with `cells` along the longest side of the grid.
    pub(crate) fn bake(solid: &Shape, name: &str, is_color: bool, cells: usize) -> Result<Self, ShaderError> {
        let bounds = tight_bounds(solid, Aabb::EVERYWHERE);
        if bounds.is_empty() || !bounds.is_bounded() {
            return Err(ShaderError::CannotBake { name: name.into() });
        }
        let bounds = bounds.grown(MARGIN * bounds.size().max());
        let cell = bounds.size().max() / cells as f64;
        let size = bounds.size().map(|side| ((side / cell).ceil() as usize).clamp(1, cells) + 1).into();
        let mut texture = Self { name: name.into(), is_color, low: bounds.low(), cell, size, texels: Vec::new() };
        let count = size.iter().map(|&side| side as f64).product::<f64>() * texture.channels() as f64;
        memory::check("the texture", 2.0 * 4.0 * count)?;
        let row = |number: usize| texture.row(solid, number % size[1], number / size[1]);
        texture.texels = parallel::concat(&parallel::map(0..size[1] * size[2], row));
        Ok(texture)
    }

    /// The solid, as the names of its parameters start.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of texels along x, y and z.
    pub fn size(&self) -> [usize; 3] {
        self.size
    }

    /// 1 for a field, in the format `r32float`, and 4 for a colour, in `rgba32float`.
    pub fn channels(&self) -> usize {
        if self.is_color { 4 } else { 1 }
    }

    /// The channels of each texel. x runs fastest, and then y.
    pub fn texels(&self) -> &[f32] {
        &self.texels
    }

    /// The box whose corners are the first and the last texel.
    pub fn bounds(&self) -> Aabb {
        Aabb::new(self.low, self.node(self.size.map(|count| count - 1)))
    }

    fn node(&self, index: [usize; 3]) -> Point {
        self.low + Vector::from(index.map(|i| i as f64)) * self.cell
    }

    fn row(&self, solid: &Shape, j: usize, k: usize) -> Vec<f32> {
        let nodes = Vec::from_iter((0..self.size[0]).map(|i| self.node([i, j, k])));
        if self.is_color {
            return nodes.iter().flat_map(|&node| Mix::from(&solid.part_at(node)).light().map(|x| x as f32)).collect();
        }
        let mut values = Column::default();
        let batch = |nodes: &[Point]| {
            solid.values(&Points::from_iter(nodes.iter().copied()), &mut values);
            Vec::from_iter((0..nodes.len()).map(|lane| values[lane].clamp(-FAR, FAR) as f32))
        };
        nodes.chunks(BATCH).flat_map(batch).collect()
    }

    /// The binding, and the function that interpolates it. Beyond the grid, a field grows by the distance to it.
    pub(crate) fn source(&self, language: Language, number: usize) -> String {
        let texture = format!("field_texture{number}");
        let [x, y, z] = self.size;
        let format = if self.is_color { "rgba32float" } else { "r32float" };
        let binding = language.choose(
            format!("@group(0) @binding({}) var {texture}: texture_3d<f32>;", number + 1),
            format!("uniform highp sampler3D {texture};"),
        );
        let load = language.choose("textureLoad", "texelFetch");
        let index = language.choose("vec3<i32>", "ivec3");
        let texel = |i: u8, j: u8, k: u8| format!("{load}({texture}, {index}(cell) + {index}({i}, {j}, {k}), 0)");
        let along_x = |name: &str, j: u8, k: u8| {
            language.define(name, Type::Vec4, &format!("mix({}, {}, t.x)", texel(0, j, k), texel(1, j, k)))
        };
        let low = vec3(self.low);
        let last_cell = vec3(self.size.map(|count| count as f64 - 2.0));
        let beyond = if self.is_color { "" } else { " + distance(p, q)" };
        let body = [
            language.define("q", Type::Vec3, &format!("clamp(p, {low}, {})", vec3(self.bounds().high()))),
            language.define("at", Type::Vec3, &format!("(q - {low}) / {}", literal(self.cell))),
            language.define("cell", Type::Vec3, &format!("min(floor(at), {last_cell})")),
            language.define("t", Type::Vec3, "at - cell"),
            along_x("a", 0, 0),
            along_x("b", 1, 0),
            along_x("c", 0, 1),
            along_x("d", 1, 1),
            format!("return mix(mix(a, b, t.y), mix(c, d, t.y), t.z){beyond};"),
        ];
        let function = language.function(&format!("field_baked{number}"), &[("p", Type::Vec3)], Type::Vec4, &body);
        format!("// {}, baked as {x} x {y} x {z} texels of {format}.\n{binding}\n{function}", quoted(&self.name))
    }
}
