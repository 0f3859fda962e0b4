//! A shape of your own: deformed, blended, meshed, saved, read back and written as a shader.

use formwork::{
    core::{Description, Kind, ParameterError, parameter},
    io::Reader,
    prelude::*,
    scene::Kinds,
};

/// A cage with round bars along the edges of a cube.
#[derive(Debug)]
struct Cage {
    /// Half the cube's side.
    half: f64,
    /// From 1, where the bars part in their middles, to √2, where the windows close.
    fullness: f64,
}

/// The one formula, which runs on points, on vector lanes, on intervals and into shaders.
#[inline(always)]
fn cage<N: Number>([x, y, z]: [N; 3], half: N, fullness: N) -> N {
    let from_face = |coordinate: N| coordinate.square() / half - half;
    0.5 * (from_face(x).hypot(from_face(y)).hypot(from_face(z)) - fullness * half)
}

impl Cage {
    fn new(half: f64, fullness: f64) -> Result<Self, ParameterError> {
        let half = parameter::positive("half", half)?;
        let fullness = parameter::within("fullness", fullness, 1.0, 1.4)?;
        Ok(Self { half, fullness })
    }

    #[inline(always)]
    fn field<N: Number>(&self, point: [N; 3]) -> N {
        cage(point, point[0].constant(self.half), point[0].constant(self.fullness))
    }
}

/// How a cage is built from a file, and how a shader reads its parameters.
const CAGE: Kind = Kind::new("cage", |it| Ok(Shape::new(Cage::new(it.get("half")?, it.get("fullness")?)?)))
    .with_formula(|it, point| Ok(cage(point, it.number("half")?, it.number("fullness")?).into()));

impl Solid for Cage {
    solid_from_formula!(field);

    fn describe(&self) -> Option<Description> {
        Some(Description::new(CAGE).with("half", self.half).with("fullness", self.fullness))
    }
}

fn main() -> formwork::Result<()> {
    let bars = Cage::new(20.0, 1.08)?.scale_axes([1.0, 1.0, 1.5])?;
    let bars = bars.taper(-0.005, -0.005)?.twist(0.012)?.colored("#2f6fb0".parse()?)?;
    let foot = Cylinder::new(56.0, 8.0)?.translate([0.0, 0.0, -42.0])?.colored("#e0b040".parse()?)?;
    let lantern = bars.local_blend_union(foot, 4.0, 2.0)?;
    let lantern = lantern.intersection(HalfSpace::new([0.0, 0.0, -1.0], 44.0)?);

    let meshed = Mesher::new(Resolution::cells(192)).mesh(&lantern)?;
    meshed.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    meshed.mesh().save("lantern.stl")?;

    lantern.save("lantern.json")?;
    let reader = Reader::new().with_kinds(Kinds::new().with(CAGE));
    let again = reader.open("lantern.json")?.to_solid()?;
    Renderer::new(480, 360)?.picture(&again)?.save("lantern.png")?;

    let shader = ShaderWriter::new(Language::Glsl).with_viewer(true).write(&again)?;
    shader.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    shader.save("lantern.glsl")?;

    let live = ShaderWriter::new(Language::Wgsl).with_uniform("cage[0].fullness").with_uniform("twist[0].rate");
    live.write(&again)?.save("lantern.wgsl")?;
    println!("Wrote lantern.stl, lantern.json, lantern.png, lantern.glsl and lantern.wgsl");
    Ok(())
}
