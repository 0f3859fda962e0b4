//! Times formwork-spline beside curvo, on one thread and on the same inputs, and checks that their answers agree.
//!
//! Where a library offers several ways, each is timed and the fastest counts. Results go to memory that is already
//! there, wherever the library allows it.
//!
//! Control points and queries are random in a cube. A closest point counts as wrong if one of 200,000 points of the
//! curve is nearer.

use std::{
    hint::black_box,
    time::{Duration, Instant},
};

use criterion::{Criterion, SamplingMode};
use curvo::prelude::{Interpolation, NurbsCurve3D, NurbsSurface3D};
use fastrand::Rng;
use formwork_spline::{
    BSpline, BSplineSurface, Curve, Ends, Knots, Spacing, SurfaceGrid,
    nalgebra::{Point3, Point4, Vector3},
};

const MILLION: usize = 1_000_000;

type Point = Point3<f64>;

struct Race {
    criterion: Criterion,
    /// The job, the way, and its median seconds.
    results: Vec<(&'static str, &'static str, f64)>,
}

impl Race {
    /// Returns whether the job ran, which a filter on the command line can prevent.
    fn time<T>(&mut self, job: &'static str, way: &'static str, mut work: impl FnMut() -> T) -> bool {
        let mut times = Vec::new();
        let mut once = |_| {
            let start = Instant::now();
            let result = black_box(work());
            times.push(start.elapsed());
            drop(result);
            times[times.len() - 1]
        };
        let mut group = self.criterion.benchmark_group(job);
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function(way, |bencher| bencher.iter_custom(|count| (0..count).map(&mut once).sum()));
        group.finish();
        times.sort();
        self.results.extend(times.get(times.len() / 2).map(|median| (job, way, median.as_secs_f64())));
        !times.is_empty()
    }

    fn report(&self) {
        println!("\n| Job | Formwork, ms | curvo, ms | Ratio |\n| --- | --- | --- | --- |");
        for results in self.results.chunk_by(|a, b| a.0 == b.0) {
            let best = |name| results.iter().filter(|r| r.1.starts_with(name)).map(|r| r.2 * 1e3).reduce(f64::min);
            if let (Some(ours), Some(theirs)) = (best("formwork"), best("curvo")) {
                println!("| {} | {ours:.2} | {theirs:.1} | {:.1} |", results[0].0, theirs / ours);
            }
        }
    }
}

fn in_cube(rng: &mut Rng) -> Point {
    [(); 3].map(|()| 2.0 * rng.f64() - 1.0).into()
}

fn lifted(point: Point, weight: f64) -> Point4<f64> {
    (point.to_homogeneous() * weight).into()
}

fn twin(curve: &BSpline<3>) -> NurbsCurve3D<f64> {
    let weight = |i: usize| curve.weights().map_or(1.0, |weights| weights[i]);
    let points = curve.control_points().iter().enumerate().map(|(i, &point)| lifted(point, weight(i))).collect();
    NurbsCurve3D::try_new(curve.degree(), points, curve.knots().values().to_vec()).unwrap()
}

fn assert_agree(job: &str, pairs: impl Iterator<Item = (Vector3<f64>, Vector3<f64>)>) {
    let worst = pairs.map(|(a, b)| (a - b).norm() / b.norm().max(1.0)).max_by(f64::total_cmp).unwrap();
    assert!(worst < 1e-9, "{job}: the answers differ by {worst:e}");
}

#[inline(always)]
fn fill<I: Copy, O>(out: &mut [O], inputs: &[I], mut f: impl FnMut(I) -> O) {
    for (out, &input) in out.iter_mut().zip(black_box(inputs)) {
        *out = f(input);
    }
    black_box(out);
}

fn points(race: &mut Race, job: &'static str, curve: &BSpline<3>, params: &[f64]) {
    let peer = twin(curve);
    let mut ours = vec![Point::origin(); MILLION];
    let mut theirs = vec![Point::origin(); MILLION];
    let mut evaluator = peer.evaluator();
    let ran = race.time(job, "formwork point", || fill(&mut ours, params, |t| curve.point(t)))
        & race.time(job, "formwork points_into", || curve.points_into(params, &mut ours))
        & race.time(job, "curvo evaluator", || fill(&mut theirs, params, |t| evaluator.point_at(t)))
        & race.time(job, "curvo point_at", || fill(&mut theirs, params, |t| peer.point_at(t)));
    if params.is_sorted() {
        race.time(job, "curvo sample_regular_range", || peer.sample_regular_range(0.0, 1.0, MILLION));
    }
    if ran {
        assert_agree(job, ours.iter().zip(&theirs).map(|(a, b)| (a.coords, b.coords)));
    }
}

fn derivatives(race: &mut Race, job: &'static str, curve: &BSpline<3>, params: &[f64]) {
    let peer = twin(curve);
    let mut ours = vec![[Vector3::zeros(); 2]; MILLION];
    let mut theirs = ours.clone();
    let mut evaluator = peer.evaluator();
    let pair = |found: Vec<Vector3<f64>>| [found[0], found[1]];
    let ran = race.time(job, "formwork derivatives", || fill(&mut ours, params, |t| curve.derivatives(t)))
        & race.time(job, "formwork derivatives_into", || curve.derivatives_into(params, &mut ours))
        & race
            .time(job, "curvo evaluator", || fill(&mut theirs, params, |t| pair(evaluator.rational_derivatives(t, 1))));
    if ran {
        assert_agree(job, ours.into_iter().flatten().zip(theirs.into_iter().flatten()));
    }
}

fn surface(race: &mut Race, rng: &mut Rng) {
    let job = "1M points and normals, bicubic 20×20 NURBS";
    let mut control =
        |i: u8, j: u8| (Point::new(i.into(), j.into(), 0.0) + 0.4 * in_cube(rng).coords, 0.5 + 1.5 * rng.f64());
    let net = Vec::from_iter((0..20).map(|i| Vec::from_iter((0..20).map(|j| control(i, j)))));
    let knots = Knots::open_uniform(3, 20).unwrap();
    let rows = net.iter().map(|row| row.iter().map(|&(point, weight)| lifted(point, weight)).collect()).collect();
    let peer = NurbsSurface3D::new(3, 3, knots.values().to_vec(), knots.values().to_vec(), rows);
    let surface =
        BSplineSurface::new([knots.clone(), knots], net.iter().map(|row| row.iter().map(|control| control.0)))
            .and_then(|plain| {
                plain.with_weights(net.iter().map(|row| Vec::from_iter(row.iter().map(|control| control.1))))
            })
            .unwrap();
    let params = Vec::from_iter((0..1000).map(|i| f64::from(i) / 999.0));
    let pairs = Vec::from_iter(params.iter().flat_map(|&u| params.iter().map(move |&v| (u, v))));
    let mut ours = SurfaceGrid::default();
    let mut theirs = vec![[Vector3::zeros(); 2]; MILLION];
    let mut evaluator = peer.evaluator();
    let sample = |found: &[Vec<Vector3<f64>>]| [found[0][0], found[1][0].cross(&found[0][1]).normalize()];
    let ran = race.time(job, "formwork grid_into", || surface.grid_into(&params, &params, &mut ours))
        & race.time(job, "formwork grid, new memory", || surface.grid(&params, &params))
        & race.time(job, "curvo regular_sample", || {
            (peer.regular_sample_points(999, 999), peer.regular_sample_normals(999, 999))
        })
        & race.time(job, "curvo evaluator", || {
            fill(&mut theirs, &pairs, |(u, v)| sample(&evaluator.rational_derivatives(u, v, 1)))
        });
    if ran {
        let ours = ours.points().iter().zip(ours.normals()).flat_map(|(point, &normal)| [point.coords, normal]);
        assert_agree(job, ours.zip(theirs.into_iter().flatten()));
    }
}

/// Both use chord lengths. The time includes one point of the result, so that no work is left for later.
fn interpolation(race: &mut Race, rng: &mut Rng) {
    let job = "Interpolate 1,000 points";
    let points = Vec::from_iter((0..1000).map(|_| in_cube(rng)));
    let ours = || BSpline::interpolate(points.iter().copied(), Spacing::ChordLength, Ends::NotAKnot).unwrap();
    race.time(job, "formwork", || ours().point(0.5));
    race.time(job, "curvo", || NurbsCurve3D::interpolate(&points, 3).unwrap().point_at(0.5));
}

/// Our time includes building the index. An answer is wrong if one of 200,000 points of the curve is nearer.
fn nearest(race: &mut Race, rng: &mut Rng, fresh: &BSpline<3>) {
    let job = "10,000 closest points";
    let peer = twin(fresh);
    let queries = Vec::from_iter((0..10_000).map(|_| in_cube(rng)));
    let mut ours = queries.clone();
    let mut theirs = queries.clone();
    let ran = race.time(job, "formwork", || {
        let curve = fresh.clone();
        fill(&mut ours, &queries, |query| curve.nearest(query).unwrap().point);
    }) & race
        .time(job, "curvo", || fill(&mut theirs, &queries, |query| peer.find_closest_point(&query).unwrap()));
    if ran {
        let dense = peer.sample_regular_range(0.0, 1.0, 200_000);
        let boxes = Vec::from_iter(
            dense.chunks(200).map(|run| (run, run.iter().map(|p| (p - run[0]).norm()).fold(0.0, f64::max))),
        );
        let is_wrong = |(query, answer): &(&Point, &Point)| {
            let distance = (*answer - *query).norm() - 1e-9;
            let near = boxes.iter().filter(|(run, radius)| (run[0] - *query).norm() - radius < distance);
            near.flat_map(|(run, _)| *run).any(|p| (p - *query).norm() < distance)
        };
        let wrong = |answers: &[Point]| queries.iter().zip(answers).filter(is_wrong).count();
        println!("wrong closest points: Formwork {}, curvo {}", wrong(&ours), wrong(&theirs));
        assert_eq!(wrong(&ours), 0);
    }
}

fn main() {
    let criterion = Criterion::default().sample_size(10).nresamples(2000).warm_up_time(Duration::from_millis(200));
    let criterion = criterion.measurement_time(Duration::from_secs(1)).configure_from_args();
    let mut race = Race { criterion, results: Vec::new() };
    let mut rng = Rng::with_seed(1);
    let cubic = BSpline::open_uniform(3, (0..100).map(|_| in_cube(&mut rng))).unwrap();
    let nurbs = cubic.clone().with_weights(Vec::from_iter((0..100).map(|_| 0.5 + 1.5 * rng.f64()))).unwrap();
    let sorted = Vec::from_iter((0..MILLION).map(|i| i as f64 / (MILLION - 1) as f64));
    let random = Vec::from_iter((0..MILLION).map(|_| rng.f64()));
    points(&mut race, "1M sorted parameters, cubic of 100 points", &cubic.clone(), &sorted);
    points(&mut race, "1M random parameters", &cubic.clone(), &random);
    derivatives(&mut race, "1M sorted, NURBS with first derivative", &nurbs, &sorted);
    surface(&mut race, &mut rng);
    interpolation(&mut race, &mut rng);
    nearest(&mut race, &mut rng, &cubic);
    race.report();
}
