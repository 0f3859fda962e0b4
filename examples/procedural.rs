//! Draws a model of each procedural kind.

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;
use formwork::{
    core::tight_bounds,
    csg::combine,
    prelude::*,
    procedural::{box_counting_dimension, skin},
    render::Picture,
};
use formwork_cli::{Meter, Report, Result, run, size};

/// Draws a Menger sponge, a Koch snowflake, a bush, and a fountain on random ground.
#[derive(Parser)]
#[command(name = "procedural")]
struct Flags {
    /// The picture to write
    #[arg(short, long, value_name = "OUT.png", default_value = "procedural.png")]
    output: PathBuf,
    /// The picture's width and height
    #[arg(long, value_name = "WxH", default_value = "880x300", value_parser = size)]
    size: [u32; 2],
    /// The level of the sponge and the snowflake
    #[arg(long, value_name = "N", default_value_t = 3)]
    level: u32,
    /// Picks another bush, other ground and other drops
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print one JSON object with the keys hits, koch_dimension and seconds
    #[arg(long)]
    json: bool,
}

fn snowflake(level: u32) -> Result<Shape> {
    let side = Ifs::koch().outlines(&[[0.0, 0.0], [1.0, 0.0]], level)?.concat();
    let corners = (0..3).flat_map(|third| {
        let turn = formwork::nalgebra::Rotation2::new(f64::from(-120 * third).to_radians());
        side[1..].iter().map(move |point| turn * (point + Vector::new(-0.5, 3f64.sqrt() / 6.0, 0.0).xy()))
    });
    let plate = Extrusion::new(Outline::new(BSpline::periodic(1, corners)?)?, 0.1)?;
    Ok(plate.rotate(Vector::x(), 90f64.to_radians())?.colored("#9cc4e4".parse()?)?)
}

fn bush(seed: u64) -> Result<Shape> {
    let rule = "A(l) -> !(l / 9) F(l) [&(random(30, 50)) A(0.7 * l) ~] /(random(100, 170)) &(15) A(0.8 * l) ~";
    let leaf = Sphere::new(0.12)?.scale_axes([1.0, 0.4, 1.8])?.colored("#5a9a3c".parse()?)?;
    let plant = Turtle::new().with_shape(leaf).draw(&LSystem::new("A(1)", [rule])?.grow(6, seed)?)?;
    Ok(plant.colored("#7a5638".parse()?)?)
}

fn fountain(seed: u64) -> Result<Shape> {
    let ground = Terrain::new(4.0, 1.0, 6)?.with_seed(seed).to_solid()?;
    let jet = Emitter::new([0.0, 0.0, 1.0], [0.0, 0.0, 7.0], 200)?.with_spread(0.12)?.with_period(0.0, 1.8)?;
    let system = ParticleSystem::new(0.02)?.with_emitter(jet).with_force(Force::gravity([0.0, 0.0, -9.81])?);
    let drops = system.with_obstacle(ground.clone(), 0.2, 0.8)?.with_seed(seed).at(1.8)?;
    Ok(ground.colored("#a39a6b".parse()?)?.union(skin(&drops, 0.05)?.colored("#3f8fd6".parse()?)?))
}

/// Stands a solid in a cell of side 1 at x = `place`, turned to show two sides.
fn stand(solid: Shape, place: f64) -> Result<Shape> {
    let solid = solid.rotate(Vector::z(), -0.5)?;
    let bounds = tight_bounds(&solid, Aabb::EVERYWHERE);
    let foot = Vector::new(bounds.center().x, bounds.center().y, bounds.low().z);
    Ok(solid.translate(-foot)?.scale(0.92 / bounds.size().max())?.translate([place, 0.0, 0.0])?)
}

fn procedural(flags: Flags) -> Result {
    let [width, height] = flags.size;
    let renderer = Renderer::new(width, height)?;
    Picture::check_path(&flags.output)?;

    let meter = Meter::start("Rendering");
    let sponge = MengerSponge::new(1.0, flags.level)?.colored("#d9a441".parse()?)?;
    let models = [sponge, snowflake(flags.level)?, bush(flags.seed)?, fountain(flags.seed)?];
    let row = (0..).zip(models).map(|(place, model)| stand(model, f64::from(place)));
    let row = combine(Operation::Union, row.collect::<Result<Vec<_>>>()?)?;
    let middle = Point::new(1.5, 0.0, 0.38);
    let seen = (4.1 * f64::from(height) / f64::from(width)).max(1.3);
    let camera = Camera::orthographic(middle + Vector::new(0.0, -4.0, 1.8), middle, Vector::z(), seen)?;
    let picture = renderer.with_camera(camera).with_progress(meter.progress()).picture(&row)?;
    let dimension = box_counting_dimension(&Ifs::koch().points(8)?, 3..=10)?;
    let time = meter.stop();

    picture.save(&flags.output)?;
    let summary =
        format!("Wrote {}; box counting gives the Koch curve the dimension {dimension:.3}", flags.output.display());
    Report::new(time).with("hits", picture.hits()).with("koch_dimension", dimension).print(flags.json, summary)
}

fn main() -> ExitCode {
    run(procedural)
}
