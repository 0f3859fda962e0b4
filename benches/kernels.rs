//! Each kernel on a batch of points: one point at a time, and on each set of vector instructions that the machine has.

use std::{error::Error, hint::black_box};

use criterion::{Criterion, Throughput};
use formwork::{
    core::{
        BATCH, Column, Points, Samples, for_groups,
        simd::{Level, Real},
    },
    nalgebra::Matrix4,
    prelude::*,
};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// Points spread evenly through [-1, 1]³, by steps of irrational length.
fn points(level: Level) -> Points {
    let mut points = Points::new(level);
    for i in 1..=BATCH {
        points.push(Point::from([2.0, 3.0, 5.0].map(|prime: f64| (i as f64 * prime.sqrt()).fract() * 2.0 - 1.0)));
    }
    points
}

/// Times `one` on each point as `name/scalar`, and `many` on the batch as `name/LEVEL`.
fn compare<T, U: Default>(c: &mut Criterion, name: &str, one: impl Fn(Point) -> T, many: impl Fn(&Points, &mut U)) {
    let mut group = c.benchmark_group(name);
    group.throughput(Throughput::Elements(BATCH as u64));
    let batch = points(Level::best());
    group.bench_function("scalar", |b| b.iter(|| (0..BATCH).for_each(|i| _ = black_box(one(black_box(batch.get(i)))))));
    for level in Level::available() {
        let batch = points(level);
        let mut out = U::default();
        group.bench_function(level.name(), |b| b.iter(|| many(black_box(&batch), black_box(&mut out))));
    }
}

fn elementary(c: &mut Criterion) {
    macro_rules! functions {
        ($($name:ident($x:ident, $y:pat) = $formula:expr;)*) => {$(
            #[inline(always)]
            fn $name<R: Real>([$x, $y, _]: [R; 3]) -> R {
                $formula
            }
            compare(c, stringify!($name), |p| $name(p.into()), |points, out: &mut Column| {
                for_groups!(points, |group| out.store(group, $name(points.load(group))));
            });
        )*};
    }
    functions! {
        exp(x, _) = x.exp();
        ln(x, _) = x.abs().ln();
        pow(x, y) = x.abs().pow(y);
        sin_cos(x, _) = { let (sin, cos) = x.sin_cos(); sin + cos };
        atan2(x, y) = y.atan2(x);
    }
}

/// A combinator is timed on balls, the cheapest solids that it can hold.
fn solids() -> Result<Vec<(&'static str, Shape)>> {
    let ball = || Sphere::new(0.7);
    let boxy = || Superellipsoid::new([0.9, 0.7, 0.5], [0.4, 0.7]);
    let centers = points(Level::best());
    let sources = (0..8).map(|i| Ok(Source::new(centers.get(i), 2.0, 4.0)?)).collect::<Result<Vec<_>>>()?;
    // The points lie among the copies, whatever the count.
    let grid = |count: u32| {
        let first = -0.7 * f64::from(count - 1) / 2.0;
        Sphere::new(0.25)?.translate([first; 3])?.repeat_grid([0.7; 3], [count; 3])
    };
    let ring = |count: u32| {
        let radius = 0.25 * f64::from(count);
        ball()?.translate([radius, 0.0, 0.0])?.repeat_ring(count)?.translate([-radius, 0.0, 0.0])
    };
    Ok(vec![
        ("sphere", Shape::new(ball()?)),
        ("gyroid", Shape::new(Gyroid::new(1.0, 0.1)?)),
        ("cuboid", Shape::new(Cuboid::new([1.0, 1.2, 1.4])?)),
        ("cylinder", Shape::new(Cylinder::new(0.6, 1.2)?)),
        ("cone", Shape::new(Cone::new(0.6, 1.2)?)),
        ("torus", Shape::new(Torus::new(0.7, 0.2)?)),
        ("half_space", Shape::new(HalfSpace::new([1.0, 2.0, 3.0], 0.1)?)),
        ("quadric", Shape::new(Quadric::new(Matrix4::from_diagonal(&[1.0, 2.0, -1.0, -0.2].into()))?)),
        ("ellipsoid", Shape::new(Superellipsoid::ellipsoid([0.9, 0.7, 0.5])?)),
        ("superellipsoid", Shape::new(boxy()?)),
        ("supertoroid", Shape::new(Supertoroid::new(0.7, [0.2, 0.3], [0.4, 0.7])?)),
        ("superhyperboloid", Shape::new(Superhyperboloid::one_sheet([0.5, 0.4, 0.6], [0.4, 0.7])?)),
        ("shaped_blob", Shape::new(Blobs::new(1.0, [Source::new([0.0; 3], 2.0, 1.0)?.with_shape(boxy()?)])?)),
        ("eight_blobs", Shape::new(Blobs::new(1.0, sources)?)),
        ("transform", ball()?.scale_axes([1.0, 0.8, 0.6])?.rotate([1.0, 2.0, 3.0], 0.5)?),
        ("union", ball()?.union(Sphere::new(0.5)?.translate([0.5, 0.0, 0.0])?)),
        ("blend", ball()?.blend_union(Sphere::new(0.5)?.translate([0.5, 0.0, 0.0])?, 10.0)?),
        ("taper", ball()?.taper(0.3, -0.2)?),
        ("twist", ball()?.twist(1.2)?),
        ("bend", ball()?.bend(0.4, 0.5)?),
        ("grid_of_3", grid(3)?),
        ("grid_of_100", grid(100)?),
        ("ring_of_12", ring(12)?),
        ("ring_of_10000", ring(10_000)?),
    ])
}

fn main() -> Result {
    let second = std::time::Duration::from_secs(1);
    let mut c = Criterion::default().warm_up_time(second / 5).measurement_time(second / 2).configure_from_args();
    elementary(&mut c);
    for (name, solid) in solids()? {
        compare(&mut c, &format!("{name}/value"), |p| solid.value(p), |points, out| solid.values(points, out));
        let samples = |points: &Points, out: &mut Samples| solid.samples(points, out);
        compare(&mut c, &format!("{name}/gradient"), |p| solid.sample(p), samples);
    }
    c.final_summary();
    Ok(())
}
