//! Times the meshing of solids under a user's own twist, against the built-in one.
//!
//! The figures are ratios, so the rounds take turns and each keeps its least time, without criterion.

use std::{error::Error, time::Instant};

use formwork::{
    deformation::{Chain, Deformation, Twist, Warp},
    nalgebra::Matrix3,
    prelude::*,
};

const RATE: f64 = 1.2;
const ROUNDS: usize = 5;

fn turned(p: Point, rate: f64) -> Point {
    let (sin, cos) = (rate * p.z).sin_cos();
    Point::new(cos * p.x - sin * p.y, sin * p.x + cos * p.y, p.z)
}

fn stretch(region: &Aabb) -> f64 {
    let [x, y, _] = region.intervals();
    1.0 + RATE * x.hypot(y).high()
}

/// Gives the map and its stretch.
#[derive(Debug)]
struct Forward;

impl Deformation for Forward {
    fn map_point(&self, p: Point) -> Point {
        turned(p, RATE)
    }
}

impl Warp for Forward {
    fn stretch(&self, region: &Aabb) -> f64 {
        stretch(region)
    }
}

/// Gives the inverse too.
#[derive(Debug)]
struct Invertible;

impl Deformation for Invertible {
    fn map_point(&self, p: Point) -> Point {
        turned(p, RATE)
    }

    fn unmap_point(&self, p: Point) -> Point {
        turned(p, -RATE)
    }
}

impl Warp for Invertible {
    fn stretch(&self, region: &Aabb) -> f64 {
        stretch(region)
    }
}

/// Gives the derivatives too.
#[derive(Debug)]
struct Complete;

impl Deformation for Complete {
    fn map_point(&self, p: Point) -> Point {
        turned(p, RATE)
    }

    fn unmap_point(&self, p: Point) -> Point {
        turned(p, -RATE)
    }

    fn jacobian(&self, p: Point) -> Matrix3<f64> {
        let (sin, cos) = (RATE * p.z).sin_cos();
        let image = turned(p, RATE);
        Matrix3::new(cos, -sin, -RATE * image.y, sin, cos, RATE * image.x, 0.0, 0.0, 1.0)
    }
}

impl Warp for Complete {
    fn stretch(&self, region: &Aabb) -> f64 {
        stretch(region)
    }

    fn inverse_second_derivative(&self, region: &Aabb) -> f64 {
        RATE * stretch(region)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let bar = Cuboid::new([2.0, 0.6, 4.0])?;
    let drop = |t: f64| Source::new([0.6 * (2.0 * t).sin(), 0.3 * t.cos(), 0.3 * t - 1.6], 1.0, 6.0);
    let drops = (0..12).map(f64::from).map(drop).collect::<Result<Vec<_>, _>>()?;
    let solids = [
        ("cuboid", Shape::new(bar)),
        ("drilled cuboid", bar.difference(Cylinder::new(0.2, 5.0)?)),
        ("superellipsoid", Shape::new(Superellipsoid::new([1.0, 0.4, 2.0], [0.3, 0.3])?)),
        ("ellipsoid", Shape::new(Superellipsoid::new([1.0, 0.6, 2.0], [1.0, 1.0])?)),
        ("blend", bar.blend_union(Sphere::new(0.8)?, 8.0)?),
        ("blobs", Shape::new(Blobs::new(0.5, drops)?)),
    ];
    let twists = [Chain::from(Twist::new(RATE)?), Forward.into(), Invertible.into(), Complete.into()];
    println!("solid           cells  built in, ms  map alone  with inverse  with derivatives");
    for (name, solid) in &solids {
        for cells in [64, 128, 256] {
            let mut least = [f64::INFINITY; 4];
            for _ in 0..ROUNDS {
                for (twist, least) in twists.iter().zip(&mut least) {
                    let start = Instant::now();
                    solid.clone().deform(twist.clone())?.to_mesh(Resolution::cells(cells))?;
                    *least = least.min(start.elapsed().as_secs_f64() * 1e3);
                }
            }
            let [_, forward, invertible, complete] = least.map(|time| time / least[0]);
            println!("{name:14}  {cells:5}  {:12.1}  {forward:8.2}×  {invertible:11.2}×  {complete:15.2}×", least[0]);
        }
    }
    Ok(())
}
