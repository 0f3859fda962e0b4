//! Draws the classic figures of superquadric and implicit modelling, as contact sheets.

use std::{path::PathBuf, process::ExitCode};

use clap::Parser;
use formwork::{
    csg::{blend, combine},
    prelude::*,
    render::{Assembler, ColorScale, ContactSheet, Faces, Lines, Picture},
};
use formwork_cli::{Meter, Report, Result, run};

/// Writes contact sheets of superquadrics, deformations, booleans, quadrics, normals, blends, fusions and 2D blobs.
#[derive(Parser)]
#[command(name = "figures")]
struct Flags {
    /// The folder to write them to
    #[arg(short, long, value_name = "FOLDER", default_value = ".")]
    output: PathBuf,
    /// The side of one figure, in pixels
    #[arg(long, value_name = "PIXELS", default_value_t = 240, value_parser = clap::value_parser!(u32).range(32..=1024))]
    side: u32,
    /// Print one JSON object and nothing else
    #[arg(long)]
    json: bool,
}

const OPERATIONS: [(&str, Operation); 3] =
    [("union", Operation::Union), ("intersection", Operation::Intersection), ("difference", Operation::Difference)];

/// A square picture of what lies within `radius` of the origin. Figures that share it have one scale.
fn view(side: u32, radius: f64) -> Result<Renderer> {
    let camera = Camera::perspective(Vector::new(2.4, -4.6, 2.6) * radius, Point::origin(), Vector::z(), 0.35)?;
    Ok(Renderer::new(side, side)?.with_camera(camera))
}

fn superquadrics(side: u32) -> Result<ContactSheet> {
    const EXPONENTS: [f64; 5] = [0.1, 0.5, 1.0, 2.0, 3.0];
    let renderer = view(side, 1.7)?;
    let mut sheet = ContactSheet::new(5)?;
    for e1 in [0.1, 1.0, 2.0, 3.0] {
        for e2 in EXPONENTS {
            sheet.add(format!("ε1 = {e1}, ε2 = {e2}"), renderer.picture(&Superellipsoid::new([1.0; 3], [e1, e2])?)?);
        }
    }
    for e in [0.2, 1.0, 2.0] {
        sheet.add(format!("toroid, ε = {e}"), renderer.picture(&Supertoroid::new(0.9, [0.3; 2], [e; 2])?)?);
    }
    let slab = Cuboid::new([9.0, 9.0, 2.0])?;
    let one = Superhyperboloid::one_sheet([0.4; 3], [1.0, 0.5])?.intersection(slab);
    let two = Superhyperboloid::two_sheets([0.3; 3], [1.0, 0.5])?.intersection(slab);
    sheet.add("one sheet", renderer.picture(&one)?);
    sheet.add("two sheets", renderer.picture(&two)?);
    Ok(sheet)
}

fn deformations(side: u32) -> Result<ContactSheet> {
    let renderer = view(side, 1.8)?;
    let mut sheet = ContactSheet::new(4)?;
    let taper = "taper";
    let twist = "twist";
    let bend = "bend";
    let chains: [&[&str]; 8] =
        [&[], &[taper], &[twist], &[bend], &[taper, twist], &[taper, bend], &[twist, bend], &[taper, twist, bend]];
    for chain in chains {
        // A round bar would not show its twist.
        let bar = Shape::new(Superellipsoid::new([0.45, 0.35, 1.4], [0.1, 0.4])?);
        let solid = chain.iter().try_fold(bar, |solid, &step| match step {
            "taper" => solid.taper(-0.4, -0.4),
            "twist" => solid.twist(1.3),
            _ => solid.bend(0.6, 0.5),
        })?;
        sheet.add(if chain.is_empty() { "plain".into() } else { chain.join(", ") }, renderer.picture(&solid)?);
    }
    Ok(sheet)
}

/// Each part is meshed once for the whole sheet. The range images share a scale, on which yellow is near.
fn booleans(side: u32) -> Result<ContactSheet> {
    let a = Superellipsoid::new([0.9; 3], [0.2; 2])?.translate([-0.25, 0.2, -0.15])?.colored("#e7a26f".parse()?)?;
    let b = Sphere::new(0.9)?.translate([0.45, -0.4, 0.45])?.colored("#6f9fd8".parse()?)?;
    let renderer = view(side, 1.7)?;
    let mut sheet = ContactSheet::new(3)?;
    let mut assembler = Assembler::new(64)?;
    let depth = renderer.clone().with_view(View::Depth).with_scale(ColorScale::new(8.3, 10.7)?).with_legend(false);
    let mut ranges = Vec::new();
    for (name, operation) in OPERATIONS {
        let assembly = assembler.assemble(combine(operation, [a.clone(), b.clone()])?)?;
        sheet.add(name, renderer.picture(&assembly)?);
        ranges.push((format!("range of the {name}"), depth.picture(&assembly)?));
    }
    ranges.into_iter().for_each(|(caption, picture)| sheet.add(caption, picture));
    sheet.add("front of box in ball", renderer.picture(&assembler.interior(a.clone(), Faces::Front, b.clone())?)?);
    sheet.add("front of box outside ball", renderer.picture(&assembler.exterior(a.clone(), Faces::Front, b.clone())?)?);
    sheet.add("back of ball in box", renderer.picture(&assembler.interior(b, Faces::Back, a)?)?);
    Ok(sheet)
}

fn quadrics(side: u32) -> Result<ContactSheet> {
    let renderer = view(side, 1.75)?;
    let mut sheet = ContactSheet::new(4)?;
    let diagonal = |entries: [f64; 4]| Quadric::new(formwork::nalgebra::Matrix4::from_diagonal(&entries.into()));
    for (name, quadric) in [
        ("plane", Shape::new(Quadric::plane([0.3, -0.4, 1.0], 0.0)?)),
        ("cylinder", Shape::new(Quadric::cylinder(0.7)?)),
        ("sphere", Shape::new(Quadric::sphere(0.95)?)),
        ("ellipsoid", Shape::new(diagonal([1.0, 4.0, 2.5, -0.95])?)),
        ("cone", Shape::new(Quadric::cone(0.9)?)),
        ("paraboloid", Quadric::paraboloid(0.12)?.translate([0.0, 0.0, -0.9])?),
        ("hyperboloid, one sheet", Shape::new(Quadric::hyperboloid_of_one_sheet(0.4, 0.85)?)),
        ("hyperboloid, two sheets", Shape::new(Quadric::hyperboloid_of_two_sheets(0.3, 0.95)?)),
    ] {
        sheet.add(name, renderer.picture(&quadric.intersection(Cuboid::new([2.0; 3])?))?);
    }
    Ok(sheet)
}

/// A quadric's gradient is longest where its level sets crowd. On a fine mesh it is parallel to the faces' normals.
fn normals(side: u32) -> Result<ContactSheet> {
    let renderer = view(side * 3 / 2, 1.45)?;
    let mut sheet = ContactSheet::new(3)?;
    let egg = Quadric::new(formwork::nalgebra::Matrix4::from_diagonal(&[0.7, 2.0, 2.0, -1.0].into()))?;
    let mesh = Mesher::new(Resolution::cells(8)).with_tolerance(0.03).mesh(&egg)?.into_mesh();
    let edges = Lines::edges(&mesh)?.with_width(0.7)?;
    let normals = Lines::face_normals(&mesh, 0.2)?;
    let middles = normals.segments().iter().map(|arrow| arrow[0]);
    let gradients = renderer.clone().with_lines(Lines::gradients(&egg, mesh.vertices().iter().copied(), 0.13)?);
    sheet.add("gradients", gradients.picture(&egg)?);
    let faces = renderer.with_shadows(false).with_lines(edges);
    sheet.add("face normals", faces.clone().with_lines(normals.clone()).picture_of_mesh(&mesh, &[])?);
    let both = faces.with_lines(Lines::gradients(&egg, middles, 0.13)?).with_lines(normals);
    sheet.add("both", both.picture_of_mesh(&mesh, &[])?);
    Ok(sheet)
}

fn blends(side: u32) -> Result<ContactSheet> {
    let renderer = view(side, 1.7)?.with_shadows(false);
    let mut sheet = ContactSheet::new(5)?;
    let parts = [Shape::new(Cuboid::new([1.7; 3])?), Sphere::new(0.85)?.translate([0.4, -0.4, 0.45])?];
    for (name, operation) in OPERATIONS {
        for p in [4.0, 8.0, 16.0, 32.0] {
            sheet.add(format!("{name}, p = {p}"), renderer.picture(&blend(operation, p, parts.clone())?)?);
        }
        sheet.add(format!("{name}, sharp"), renderer.picture(&combine(operation, parts.clone())?)?);
    }
    Ok(sheet)
}

fn fusions(side: u32) -> Result<ContactSheet> {
    let renderer = view(side, 1.75)?.with_shadows(false);
    let mut sheet = ContactSheet::new(5)?;
    let mut add =
        |caption: String, solid: &dyn Solid| renderer.picture(solid).map(|picture| sheet.add(caption, picture));
    let [red, blue, yellow] = [[231, 70, 70], [70, 130, 230], [240, 210, 70]].map(Color::new);
    let ball = |radius: f64, at: [f64; 3], color| Sphere::new(radius)?.translate(at)?.colored(color);
    let balls =
        [ball(0.8, [-0.5, -0.2, -0.3], red)?, ball(0.8, [0.5, 0.2, -0.3], blue)?, ball(0.7, [0.0, 0.0, 0.45], yellow)?];
    let [a, b, c] = balls.clone();
    add("three balls".into(), &combine(Operation::Union, balls)?)?;
    add("fused".into(), &a.fuse(b)?.fuse(c)?)?;
    let cube = Cuboid::new([1.5; 3])?.colored(blue)?;
    let bead = ball(0.6, [0.15, -0.15, 0.15], red)?;
    let corner = ball(0.7, [0.45, -0.45, 0.45], red)?;
    add("box and ball".into(), &cube.clone().union(corner.clone()))?;
    add("fused".into(), &cube.clone().fuse(corner.clone())?)?;
    add("box less a ball".into(), &cube.clone().fuse_subtract(bead)?)?;

    for x in [0.15, 0.4, 0.65] {
        let fuser = Fuser::new().with_center([x, -x, x]);
        add(format!("centre at {x}"), &fuser.fuse(cube.clone(), corner.clone())?)?;
    }
    let ring = Torus::new(0.85, 0.3)?.colored(blue)?;
    let drop = ball(0.5, [0.4, -0.7, 0.1], red)?;
    add("ring and ball".into(), &ring.clone().union(drop.clone()))?;
    add("fused".into(), &ring.fuse(drop)?)?;

    let cross = Superellipsoid::ellipsoid([1.45, 0.4, 0.4])?
        .fuse(Superellipsoid::ellipsoid([0.4, 0.4, 1.45])?)?
        .colored(yellow)?;
    for t in [0.0, 0.4, 0.7, 0.9, 1.0] {
        add(format!("morph, t = {t}"), &cube.clone().morph(cross.clone(), t)?)?;
    }
    Ok(sheet)
}

/// A higher threshold parts the blobs, and a negative source makes a valley.
fn fields(side: u32) -> Result<ContactSheet> {
    let renderer = Renderer::new(side * 3 / 2, side)?.with_legend(false);
    let mut sheet = ContactSheet::new(3)?;
    let pair = [Source::planar([-0.9, 0.0], 3.0, 1.3)?, Source::planar([0.9, 0.0], 3.0, 1.3)?];
    let valley = Source::planar([0.0, -0.6], -3.5, 3.0)?;
    for (name, extra) in [("two sources", None), ("one negative", Some(valley))] {
        for threshold in [0.7, 1.8, 2.5] {
            let field = PlanarBlobs::new(threshold, pair.iter().cloned().chain(extra.clone()))?;
            let plane = Plane::at_z(0.0)?;
            let region = Aabb::around([0.0; 3], [2.4, 1.6, 1.0]);
            sheet.add(
                format!("{name}, t = {threshold}"),
                renderer.picture_of_potential(field.solid(), threshold, plane, region)?,
            );
        }
    }
    Ok(sheet)
}

fn figures(flags: Flags) -> Result {
    let sheets: [(_, fn(u32) -> _); 8] = [
        ("superquadrics.png", superquadrics),
        ("deformations.png", deformations),
        ("booleans.png", booleans),
        ("quadrics.png", quadrics),
        ("normals.png", normals),
        ("blends.png", blends),
        ("fusions.png", fusions),
        ("fields.png", fields),
    ];
    Picture::check_path(flags.output.join(sheets[0].0))?;

    let meter = Meter::start("Drawing");
    let mut pictures = Vec::new();
    for (name, draw) in sheets {
        pictures.push((name, draw(flags.side)?.to_picture()?));
        meter.progress().report(pictures.len() as f64 / sheets.len() as f64)?;
    }
    let time = meter.stop();

    pictures.iter().try_for_each(|(name, picture)| picture.save(flags.output.join(name)))?;
    let summary = format!("Wrote {} to {}", sheets.map(|sheet| sheet.0).join(", "), flags.output.display());
    Report::new(time).with("sheets", sheets.len()).print(flags.json, summary)
}

fn main() -> ExitCode {
    run(figures)
}
