//! From a depth camera's frame to superquadrics. One is fused with a designed star, and then morphs into another.
//!
//! `morph [FRAME]` takes a cloud of things on a table, seen from the origin. Without one, it simulates a frame.

use formwork::{
    csg::combine,
    fit::{Primitive, scan},
    io::{Animation, Input},
    prelude::*,
    render::ContactSheet,
};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const STEPS: usize = 10;
const BLUE: Color = Color::new([70, 130, 200]);
const GOLD: Color = Color::new([245, 185, 50]);
const RED: Color = Color::new([210, 80, 65]);

/// The points of a range image of a carton and a can, in metres, with a millimetre of noise.
pub(crate) fn simulated_frame() -> Result<Vec<Point>> {
    let carton = Superellipsoid::new([0.05, 0.04, 0.07], [0.3, 0.3])?.rotate(Vector::z(), 0.6)?;
    let can = Superellipsoid::new([0.04, 0.04, 0.06], [0.2, 1.0])?.translate([0.14, 0.0, -0.01])?;
    let table = Cuboid::new([0.5, 0.35, 0.02])?.translate([0.06, 0.0, -0.08])?;
    let room = carton.union(can).union(table).translate([-0.06, 0.55, -0.35])?;
    let camera = Camera::perspective(Point::origin(), [0.0, 0.55, -0.35], Vector::z(), 0.6)?;
    let seen = Renderer::new(320, 240)?.with_camera(camera).scan(&room)?.with_noise(0.001, 1)?;
    Ok(seen.range_image().to_points(&camera))
}

/// The two largest objects, and the table's normal.
pub(crate) fn recover(points: &[Point]) -> Result<([Primitive; 2], Vector)> {
    let found = ObjectFinder::new(Point::origin()).find(points)?;
    let mut objects = Vec::from_iter(found.objects().iter().map(|object| object.primitive()));
    objects.sort_by(|a, b| b.shape().volume().total_cmp(&a.shape().volume()));
    let largest = *objects.first_chunk().ok_or("the frame shows fewer than two objects")?;
    Ok((largest, found.table().ok_or("the frame shows no table")?.normal()))
}

/// A star of six arms, which lies across `up`.
pub(crate) fn star(reach: f64, up: Vector) -> Result<Shape> {
    Ok(Superellipsoid::ellipsoid([reach, 0.2 * reach, 0.3 * reach])?.repeat_ring(3)?.orient(up)?)
}

/// The first object fused with `design` at t = 0, and the second object at t = 1. All are about the origin.
pub(crate) fn morph(objects: [Primitive; 2], design: &Shape, t: f64) -> Result<Shape> {
    let [first, second] = objects.map(|object| object.to_solid()?.translate(-object.pose().translation.vector));
    // With one centre for every step, the shape cannot jump between frames.
    let fuser = Fuser::new().with_center(Point::origin());
    let fused = fuser.fuse(first?.colored(BLUE)?, design.clone().colored(GOLD)?)?;
    Ok(Shape::new(fuser.morph(fused, second?.colored(RED)?, t)?))
}

pub(crate) fn mesher() -> Mesher {
    Mesher::new(Resolution::cells(96))
}

fn main() -> Result<()> {
    let points = match std::env::args_os().nth(1) {
        Some(path) => {
            let input = Input::open(path)?;
            input.warnings().iter().for_each(|warning| eprintln!("{warning}"));
            input.points()?.to_vec()
        }
        None => simulated_frame()?,
    };
    let (objects, up) = recover(&points)?;
    objects.iter().for_each(|object| println!("found radii of {:.4?}", object.shape().radii().as_slice()));
    let reach = 1.2 * objects[0].shape().radii().norm();
    let design = star(reach, up)?;

    let halfway = mesher().mesh(&morph(objects, &design, 0.5)?)?;
    halfway.warnings().iter().for_each(|warning| eprintln!("{warning}"));
    halfway.mesh().save("morph.stl")?;

    let [first, second] = objects.map(|object| Point::from(object.pose().translation.vector));
    let camera = Camera::perspective(-4.0 * reach * first.coords.normalize(), Point::origin(), up, 0.5)?;
    let renderer = Renderer::new(220, 190)?.with_camera(camera);
    let mut frames = Vec::new();
    for step in 0..=STEPS {
        frames.push(renderer.picture(&morph(objects, &design, step as f64 / STEPS as f64)?)?);
    }

    let mut shown = vec![objects[0].to_solid()?.colored(BLUE)?, objects[1].to_solid()?.colored(RED)?];
    for index in scan::thin(&points, 2000) {
        shown.push(Sphere::new(reach / 70.0)?.translate(points[index].coords)?);
    }
    let scanner = Camera::perspective(Point::origin(), first.lerp(&second, 0.5), up, 0.55)?;
    let mut sheet = ContactSheet::new(4)?;
    sheet.add("scan and fit", renderer.with_camera(scanner).picture(&combine(Operation::Union, shown)?)?);
    for (caption, step) in [("fused", 0), ("halfway", STEPS / 2), ("morphed", STEPS)] {
        sheet.add(caption, frames[step].clone());
    }
    sheet.to_picture()?.save("morph.png")?;

    let way_back = Vec::from_iter(frames.iter().rev().cloned());
    Ok(Animation::new([frames, way_back].concat(), 10.0)?.save("morph_animation.png")?)
}
