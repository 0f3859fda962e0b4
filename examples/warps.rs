//! Draws solids under ranged bends and twists, a lattice, a spline and a map of one's own, to `warps.png`.

use std::f64::consts::PI;

use formwork::{
    deformation::{Bend, CurveBend, Deformation, Lattice, Warp},
    prelude::*,
    render::{ContactSheet, Lines},
};

/// Rings that spread from the z axis.
#[derive(Debug)]
struct Ripple;

impl Deformation for Ripple {
    fn map_point(&self, p: Point) -> Point {
        p + Vector::z() * 0.12 * (8.0 * p.x.hypot(p.y)).cos()
    }
}

impl Warp for Ripple {
    fn stretch(&self, _: &Aabb) -> f64 {
        2.0
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let camera = Camera::perspective([4.0, -8.2, 4.2], Point::origin(), Vector::z(), 0.36)?;
    let renderer = Renderer::new(240, 240)?.with_camera(camera);
    let mut sheet = ContactSheet::new(3)?;

    let bar = Cuboid::new([0.7, 0.3, 2.8])?;
    sheet.add("twist within a range", renderer.picture(&bar.twist_within(PI, [-0.5, 0.5])?)?);
    let elbow = Cuboid::new([0.35, 0.6, 3.6])?.bend_within(2.0, 0.0, [-0.4, 0.4])?;
    sheet.add("bend within a range", renderer.picture(&elbow.translate([-0.6, 0.0, 0.0])?)?);

    let widths = [0.9, 1.7, 0.1, 0.8];
    let place = |[_, _, k]: [usize; 3], p: Point| Point::new(p.x * widths[k], p.y * widths[k], p.z);
    let lattice = Lattice::from_fn(Aabb::around([0.0; 3], [0.65, 0.65, 1.1]), [2, 2, 4], place)?;
    let points = lattice.points();
    let ring = |k: usize| [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]].map(|[i, j]| points[i][j][k]);
    let across = (0..16).map(|n| [ring(n / 4)[n % 4], ring(n / 4)[n % 4 + 1]]);
    let upward = (0..12).map(|n| [ring(n / 4)[n % 4], ring(n / 4 + 1)[n % 4]]);
    let caged = renderer.clone().with_lines(Lines::new(across.chain(upward))?);
    sheet.add("lattice", caged.picture(&Cylinder::new(0.65, 2.2)?.deform(lattice)?)?);

    let stops = [[-1.2, 0.0, -1.0], [0.5, -0.6, -0.8], [0.7, 0.6, 0.0], [-0.7, 0.0, 0.5], [0.6, 0.0, 1.2]];
    let path = BSpline::interpolate(stops, Spacing::Centripetal, Ends::Natural)?;
    let along = CurveBend::new(|t| (path.point(t), path.tangent(t)), &path.breaks(), 1e-4)?;
    let rope = Cuboid::new([0.28, 0.28, along.length()])?.translate([0.0, 0.0, along.length() / 2.0])?.twist(2.5)?;
    sheet.add("bend along a spline", renderer.picture(&rope.deform(along)?)?);

    sheet.add("a map of your own", renderer.picture(&Cylinder::new(1.4, 0.2)?.deform(Ripple)?)?);

    let twelve = Cuboid::new([0.5, 0.7, 3.4])?.to_mesh(Resolution::cells(8))?;
    let arch = Bend::new(0.8, 0.0)?.map_mesh(&twelve, 0.01)?;
    let wired = renderer.with_lines(Lines::edges(&arch)?.with_width(0.7)?);
    sheet.add("12 triangles, divided", wired.picture_of_mesh(&arch, &[])?);

    sheet.to_picture()?.save("warps.png")?;
    println!("Wrote warps.png");
    Ok(())
}
