//! Draws even points on superquadrics, and their meshes to a tolerance, to `even_points.png`.

use formwork::{
    csg::combine,
    prelude::*,
    render::{ContactSheet, Lines},
};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// `solid` with a bead on each of `points`.
fn beaded(solid: impl Solid, points: Vec<Point>) -> Result<Shape> {
    let bead = Sphere::new(0.028)?.colored("#23406e".parse()?)?;
    let beads: Result<Vec<_>> = points.iter().map(|point| Ok(bead.clone().translate(point.coords)?)).collect();
    Ok(solid.union(combine(Operation::Union, beads?)?))
}

fn main() -> Result<()> {
    let camera = Camera::perspective([4.2, -8.0, 5.0], [0.0; 3], Vector::z(), 0.31)?;
    let renderer = Renderer::new(220, 200)?.with_camera(camera).with_shadows(false);
    let mut sheet = ContactSheet::new(4)?;

    let brick = Superellipsoid::new([1.3, 0.8, 0.6], [0.2, 0.2])?;
    let spindle = Superellipsoid::new([1.5, 1.1, 1.3], [1.8, 1.0])?;
    let ring = Supertoroid::new(1.05, [0.35, 0.35], [1.0, 0.4])?;

    // Equal steps of Barr's angles crowd into the edges.
    let angle = |step: i32| (f64::from(step) + 0.5) * std::f64::consts::PI / 20.0;
    let by_angle = (0..800).map(|i| brick.surface_point(angle(i / 40 - 10), angle(i % 40))).collect();
    sheet.add("equal angles", renderer.picture(&beaded(brick, by_angle)?)?);
    sheet.add("even points", renderer.picture(&beaded(brick, brick.even_points(800)?)?)?);
    sheet.add("even points", renderer.picture(&beaded(spindle, spindle.even_points(800)?)?)?);
    sheet.add("even points", renderer.picture(&beaded(ring, ring.even_points(800)?)?)?);

    for (tolerance, quads) in [
        (0.03, brick.quad_mesh(0.03)?),
        (0.005, brick.quad_mesh(0.005)?),
        (0.01, spindle.quad_mesh(0.01)?),
        (0.02, ring.quad_mesh(0.02)?),
    ] {
        let side = |quad: &[u32; 4], i: usize| [quad[i], quad[(i + 1) % 4]].map(|at| quads.vertices()[at as usize]);
        let sides = Lines::new(quads.quads().iter().flat_map(|quad| [side(quad, 0), side(quad, 1)]))?;
        let picture = renderer.clone().with_lines(sides).picture_of_mesh(&quads.to_mesh(), &[])?;
        sheet.add(format!("tolerance {tolerance}"), picture);
    }

    sheet.to_picture()?.save("even_points.png")?;
    println!("Wrote even_points.png");
    Ok(())
}
