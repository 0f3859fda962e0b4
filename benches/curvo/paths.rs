//! Times crossings beside curvo, and offsets and fits of cubics beside kurbo, on one thread and on the same inputs.
//!
//! kurbo runs at a tolerance, and its error is measured. Formwork then runs at that error, and must not exceed it. Each
//! time is the best of several, and includes any index that Formwork builds. A file of Newell's patches, such as the Utah
//! teapot, may be named in the variable `PATCHES`.

use std::{f64::consts::FRAC_PI_2, hint::black_box, ops::Range, time::Instant};

use curvo::prelude::{Intersects, NurbsCurve2D};
use fastrand::Rng;
use formwork_spline::{
    BSpline, BSplineSurface, BezierPath, Curve, Interval, Knots, PlaneOffset, PlaneRegion, Ray,
    kurbo::{self, BezPath, CubicBez, CurveFitSample, ParamCurveFit},
    nalgebra::{Point2, Point3, Vector2, Vector3},
};

/// The least milliseconds that `work` takes, and its result.
fn time<T>(mut work: impl FnMut() -> T) -> (f64, T) {
    let began = Instant::now();
    let mut least = f64::INFINITY;
    for round in 0.. {
        let start = Instant::now();
        let result = black_box(work());
        least = least.min(start.elapsed().as_secs_f64() * 1e3);
        if round >= 2 && began.elapsed().as_secs_f64() > 0.3 {
            return (least, result);
        }
    }
    unreachable!()
}

fn in_square(rng: &mut Rng) -> Point2<f64> {
    [(); 2].map(|()| 2.0 * rng.f64() - 1.0).into()
}

/// A cubic that goes along x, with about one turn in each span.
fn wave(rng: &mut Rng, spans: usize) -> BSpline<2> {
    BSpline::uniform(3, (0..spans + 3).map(|i| [i as f64 + 0.4 * rng.f64(), 2.0 * rng.f64()])).unwrap()
}

fn crossings(rng: &mut Rng) {
    let twin = |curve: &BSpline<2>| {
        let points = curve.control_points().iter().map(|p| Point3::new(p.x, p.y, 1.0)).collect();
        NurbsCurve2D::try_new(curve.degree(), points, curve.knots().values().to_vec()).unwrap()
    };
    println!("| Crossings | Formwork, ms | Found | curvo, ms | Found | Ratio |\n| --- | --- | --- | --- | --- | --- |");
    for (job, pairs, count) in [("100 pairs of cubics", 100, 4), ("10 pairs of 12 control points", 10, 12)] {
        let mut random = || BSpline::open_uniform(3, (0..count).map(|_| in_square(rng))).unwrap();
        let curves = Vec::from_iter((0..pairs).map(|_| [random(), random()]));
        let twins = Vec::from_iter(curves.iter().map(|pair| pair.each_ref().map(twin)));
        let ours = time(|| curves.clone().iter().map(|[a, b]| a.crossings(b).len()).sum::<usize>());
        let theirs = time(|| twins.iter().map(|[a, b]| a.find_intersection(b, None).unwrap().len()).sum::<usize>());
        println!("| {job} | {:.2} | {} | {:.1} | {} | {:.0} |", ours.0, ours.1, theirs.0, theirs.1, theirs.0 / ours.0);
    }
}

/// The greatest distance between two curves, both ways, from `count` points in each span.
fn apart(a: &BSpline<2>, b: &BSpline<2>, count: u32) -> f64 {
    let furthest = |from: &BSpline<2>, to: &BSpline<2>| {
        let breaks = from.breaks();
        let params = breaks.array_windows().flat_map(|&[a, b]| (0..count).map(move |i| a + (b - a) * f64::from(i) / f64::from(count)));
        params.map(|t| to.nearest(from.point(t)).unwrap().distance).fold(0.0, f64::max)
    };
    furthest(a, b).max(furthest(b, a))
}

/// Prints a row, where `theirs` is kurbo's time and paths. `ours` makes as many paths at a tolerance.
fn compare(job: &str, exact: &[BezierPath<2>], theirs: (f64, Vec<BezPath>), ours: impl Fn(f64) -> Vec<BezierPath<2>>) {
    let error = |paths: &[BezierPath<2>]| paths.iter().zip(exact).map(|(a, b)| apart(a, b, 32)).fold(0.0, f64::max);
    let count = |paths: &[BezierPath<2>]| paths.iter().map(|path| path.segments().len()).sum::<usize>();
    let joined = |path: &BezPath| {
        let parts = BezierPath::from_kurbo(path).unwrap();
        BezierPath::new(parts.iter().flat_map(|part| part.segments().to_vec())).unwrap()
    };
    let peer = Vec::from_iter(theirs.1.iter().map(joined));
    let allowed = error(&peer);
    let (least, paths) = time(|| ours(allowed));
    let reached = error(&paths);
    println!("| {job} | {least:.3} | {} | {reached:.1e} | {:.3} | {} | {allowed:.1e} |", count(&paths), theirs.0, count(&peer));
    assert!(reached <= allowed);
}

fn offsets(rng: &mut Rng) {
    let cubics = Vec::from_iter((0..200).map(|_| BSpline::open_uniform(3, (0..4).map(|_| in_square(rng))).unwrap()));
    let smooth = BezierPath::new(wave(rng, 200).to_beziers()).unwrap().into();
    for (job, curves, distance) in [("200 cubics", cubics, 0.1), ("a spline of 200 spans", vec![smooth], 0.2)] {
        let ours = |tolerance| Vec::from_iter(curves.iter().map(|curve| curve.parallel(PlaneOffset::new(distance, tolerance).unwrap()).unwrap()));
        let spans = |curve: &BSpline<2>| Vec::from_iter(curve.to_kurbo(1.0).unwrap().segments().map(|segment| segment.to_cubic()));
        let peers: Vec<Vec<CubicBez>> = curves.iter().map(spans).collect();
        let exact = ours(1e-9);
        for tolerance in [1e-2, 1e-4, 1e-6] {
            let mut part = BezPath::new();
            let mut offset = |spans: &Vec<CubicBez>| {
                let mut path = BezPath::new();
                for &cubic in spans {
                    // Its positive distances are to the left.
                    kurbo::offset::offset_cubic(cubic, -distance, tolerance, &mut part);
                    path.extend(part.iter().skip(usize::from(!path.elements().is_empty())));
                }
                path
            };
            compare(&format!("Offset of {job}, {tolerance:e}"), &exact, time(|| peers.iter().map(&mut offset).collect()), ours);
        }
    }
}

/// A sum of turning vectors, each with its length and its rate: a circle, or an epitrochoid.
struct Epicycles(&'static [(f64, f64)]);

impl Curve<2> for Epicycles {
    fn domain(&self) -> Interval {
        Interval::new(0.0, 4.0 * FRAC_PI_2)
    }

    fn derivative(&self, t: f64, order: usize) -> Vector2<f64> {
        let term = |&(length, rate): &(f64, f64)| {
            let (sin, cos) = (rate * t).sin_cos();
            (0..order).fold(Vector2::new(cos, sin) * length, |v, _| Vector2::new(-v.y, v.x) * rate)
        };
        self.0.iter().map(term).sum()
    }
}

impl ParamCurveFit for Epicycles {
    fn sample_pt_tangent(&self, t: f64, _: f64) -> CurveFitSample {
        let (p, tangent) = self.sample_pt_deriv(t);
        CurveFitSample { p, tangent }
    }

    fn sample_pt_deriv(&self, t: f64) -> (kurbo::Point, kurbo::Vec2) {
        let width = self.domain().width();
        let point = self.point(t * width);
        let velocity = self.derivative(t * width, 1) * width;
        ((point.x, point.y).into(), (velocity.x, velocity.y).into())
    }

    fn break_cusp(&self, _: Range<f64>) -> Option<f64> {
        None
    }
}

fn fits() {
    for (job, curve) in [("a circle", Epicycles(&[(1.0, 1.0)])), ("an epitrochoid", Epicycles(&[(1.0, 1.0), (0.4, 7.0)]))] {
        let ours = |tolerance| vec![BezierPath::approximate(&curve, tolerance).unwrap()];
        let exact = ours(1e-11);
        for tolerance in [1e-3, 1e-6] {
            compare(&format!("Fit of {job}, {tolerance:e}"), &exact, time(|| vec![kurbo::fit_to_bezpath(&curve, tolerance)]), ours);
            let fewest = time(|| vec![kurbo::fit_to_bezpath_opt(&curve, tolerance)]);
            compare("The same, beside `fit_to_bezpath_opt`", &exact, fewest, ours);
        }
    }
}

/// Newell's layout: the number of patches, 16 vertex numbers for each, the number of vertices, and their coordinates.
fn read_patches(text: &str) -> Vec<BSplineSurface<3>> {
    let numbers = Vec::from_iter(text.split([',', ' ', '\r', '\n']).filter_map(|word| word.parse::<f64>().ok()));
    let (indices, vertices) = numbers[1..].split_at(16 * numbers[0] as usize);
    let point = |&index: &f64| Point3::from_slice(&vertices[3 * index as usize - 2..][..3]);
    indices.chunks(16).map(|patch| BSplineSurface::bezier(patch.chunks(4).map(|row| row.iter().map(point))).unwrap()).collect()
}

fn picks(rng: &mut Rng, patches: &[BSplineSurface<3>]) {
    let mut in_cube = || Vector3::from([(); 3].map(|()| 2.0 * rng.f64() - 1.0));
    let center = Point3::new(0.0, 0.0, 1.5);
    let mut ray = |_| {
        let origin = center + in_cube().normalize() * 10.0;
        Ray::new(origin, center + in_cube() - origin).unwrap()
    };
    let rays = Vec::from_iter((0..100).map(&mut ray));
    let index = time(|| patches.to_vec().iter().map(|patch| patch.ray_crossings(&rays[0]).len()).sum::<usize>()).0;
    let (picking, hits) = time(|| Vec::from_iter(rays.iter().filter_map(|ray| BSplineSurface::pick(patches, ray))));
    let distances = |point: Point3<f64>| patches.iter().map(move |patch| patch.nearest(point).unwrap().distance);
    let (nearest, worst) = time(|| hits.iter().map(|hit| distances(hit.1.point).fold(1.0, f64::min)).fold(0.0, f64::max));
    assert!(hits.len() == rays.len() && worst < 1e-7);
    println!("\n100 picks: {picking:.2} ms, after {index:.1} ms for the index. `nearest` on each patch: {nearest:.0} ms, {:.0} times as long.", nearest / picking);
}

fn scaling(rng: &mut Rng) {
    let mut times = |spans: usize| {
        let [a, b] = [wave(rng, spans), wave(rng, spans)];
        let mut strip = || {
            let rows = (0..spans / 10 + 3).map(|i| [0.0, 1.0, 2.0, 3.0].map(|y| [i as f64, y, rng.f64()]));
            BSplineSurface::new([Knots::uniform(3, spans / 10 + 3).unwrap(), Knots::open_uniform(3, 4).unwrap()], rows).unwrap()
        };
        let [first, second] = [strip(), strip()];
        let lifted = a.transform(|p| [0.1 * p.x, 1.5, 0.5 * p.y]).unwrap();
        let offset = PlaneOffset::new(0.3, 1e-4).unwrap();
        let [left, right] = [&a, &b].map(|curve| curve.stroke(offset).unwrap());
        let fresh = |region: &PlaneRegion| region.clone();
        [
            ("Curve with curve", time(|| a.clone().crossings(&b.clone())).0),
            ("Curve with itself", time(|| a.clone().self_crossings()).0),
            ("Curve with plane", time(|| a.clone().plane_crossings([0.0, 1.0], 1.0)).0),
            ("Curve with surface", time(|| first.clone().curve_crossings(&lifted.clone())).0),
            ("Surface with surface", time(|| first.clone().crossings(&second.clone(), 1e-4)).0),
            ("Offset, trimmed", time(|| a.clone().offset(offset)).0),
            ("Union", time(|| fresh(&left).union(&fresh(&right))).0),
        ]
    };
    println!("\n| Job | 1,000 spans, ms | 10,000 spans, ms | Ratio |\n| --- | --- | --- | --- |");
    for ((job, few), (_, many)) in times(1000).into_iter().zip(times(10_000)) {
        println!("| {job} | {few:.2} | {many:.1} | {:.1} |", many / few);
    }
}

fn main() {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let wanted = |name: &str| name.contains(&filter).then(|| Rng::with_seed(1));
    wanted("crossings").iter_mut().for_each(crossings);
    println!("\n| Job, at kurbo's tolerance | Formwork, ms | Cubics | Error | kurbo, ms | Cubics | Error |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    wanted("offsets").iter_mut().for_each(offsets);
    wanted("fits").iter().for_each(|_| fits());
    if let (Some(mut rng), Some(path)) = (wanted("picks"), std::env::var_os("PATCHES")) {
        picks(&mut rng, &read_patches(&std::fs::read_to_string(path).unwrap()));
    }
    wanted("scaling").iter_mut().for_each(scaling);
}
