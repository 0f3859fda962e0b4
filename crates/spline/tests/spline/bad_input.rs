use formwork_core::{Point, Solid};
use formwork_spline::*;
use proptest::{collection::vec, prelude::*, sample::select};

use crate::config;

const ARCH: [[f64; 2]; 3] = [[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]];

#[track_caller]
fn refused<T: std::fmt::Debug>(result: Result<T, SplineError>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn errors_name_the_index_and_the_cause() {
    let arch = BSpline::open_uniform(2, ARCH).unwrap();
    refused(BSpline::open_uniform(3, ARCH), "too few points: 3, where at least 4");
    refused(BSpline::open_uniform(usize::MAX, ARCH), "too few points");
    refused(Bezier::<2>::new(Vec::<[f64; 2]>::new()), "too few points: 0");
    refused(BSpline::new(1, [0.0, 1.0, 2.0], ARCH), "knots has length 3, but must have length 5");
    refused(BSpline::new(1, [0.0, 1.0, 3.0, 2.0, 4.0], ARCH), "knots[3] is 2, below the 3");
    refused(BSpline::new(1, [0.0, 1.0, 1.0, 1.0, 4.0], ARCH), "knots[3] repeats 1 too often");
    refused(BSpline::new(1, [0.0, 1.0, f64::NAN, 3.0, 4.0], ARCH), "knots[2] is NaN");
    refused(Knots::new(1, [0.0, 1.0, 1.0, 2.0]), "the domain is empty");
    refused(Knots::uniform(1, usize::MAX), "more than");
    refused(Bezier::new([[0.0, 0.0], [1.0, f64::NAN]]), "points[1][1] is NaN");
    refused(arch.clone().with_weights([1.0, 0.0, 1.0]), "weights[1] is 0, but must be positive");
    refused(arch.clone().with_weights([1.0, 1.0, -2.0]), "weights[2] is -2");
    refused(BSpline::interpolate(ARCH, [0.0, 1.0, 1.0], Ends::Natural), "params[2] is 1, but must be above the 1");
    refused(BSpline::interpolate(ARCH, [0.0, 1.0, 2.0], Ends::Periodic), "the return to the first point");
    refused(Lagrange::new(ARCH, [0.0, 0.0, 1.0]), "params[1]");
    refused(Lagrange::new([[0.0]; 80], Spacing::Uniform), "rounding swamps");
    refused(Hermite::catmull_rom([[0.0], [1.0], [1.0]], Spacing::ChordLength), "points[2] repeats");
    refused(Hermite::new(ARCH, [[0.0; 2]; 2], Spacing::Uniform), "tangents has length 2");
    refused(Hermite::try_from(&BSpline::circle([0.0; 2], 1.0).unwrap()), "polynomial");
    refused(CubicBasis::from_conditions([(0.0, 0), (0.0, 0), (1.0, 0), (1.0, 1)]), "singular");
    refused(arch.insert_knot(0.5, usize::MAX), "repeats 0.5 too often");
    refused(arch.insert_knot(1.5, 1), "knot is 1.5");
    refused(arch.remove_knot(0.5, 1.0), "one of the knots");
    refused(arch.split(1.0), "t is 1");
    refused(arch.raise_degree(usize::MAX), "from 2 to 128");
    refused(arch.move_point(3, [0.0; 2]), "no point 3");
    refused(arch.flatten(0.0), "tolerance is 0");
    refused(arch.flatten(1e-20), "tolerance is 1e-20");
    refused(arch.nearest([f64::NAN, 0.0]), "query[0] is NaN");
    refused(BSpline::fit(arch.knots().clone(), &[0.0, 2.0, 1.0], ARCH, 0.0), "params[1] is 2");
    refused(BSplineSurface::bezier([ARCH.to_vec(), ARCH[..2].to_vec()]), "points[1] has length 2");
    refused(BSplineSurface::bezier([[[0.0], [f64::INFINITY]]]), "points[0][1][0] is inf");
    refused(BSplineSurface::bezier([ARCH]).unwrap().with_weights([[1.0, 0.0, 1.0]]), "weights[0][1] is 0");
    let saddle = BSplineSurface::bezier([[[0.0; 3], [0.0, 1.0, 0.0]], [[1.0, 0.0, 0.0], [1.0; 3]]]).unwrap();
    refused(SurfaceMesh::new([&saddle], 1e-20), "raise the tolerance");
    refused(
        BSplineSurface::fit_cloud(saddle.knots().clone(), [[1.0; 3], [2.0; 3], [4.0; 3]], 1.0),
        "width of the samples",
    );
}

#[test]
fn outlines_and_sweeps_are_checked() {
    let disc = |x: f64, radius: f64| BSpline::circle([x, 0.0], radius).unwrap();
    let plate = || Outline::new(disc(0.0, 2.0)).unwrap();
    refused(Outline::new(BSpline::polyline([[0.0, 0.0], [1.0, 1.0]]).unwrap()), "no area");
    refused(plate().with_hole(disc(0.0, 2.0)), "loop 0 encloses no area, or others cancel");
    refused(plate().with_hole(disc(5.0, 1.0)), "loop 1 is to be a hole");
    refused(plate().with_hole(disc(0.0, 3.0)), "loop 1 is to be a hole");
    refused(Extrusion::new(plate(), 0.0), "height is 0");
    refused(Revolution::new(plate()), "least x is -2");
    let line = BSpline::polyline([[0.0; 3], [1.0; 3]]).unwrap();
    refused(Tube::new(&line, f64::NAN), "radius is NaN");
    refused(Tube::with_radii(&line, &[1.0, -1.0]), "radii[1] is -1");
    refused(Tube::with_profile(&line, Bezier::new([[1.0], [-3.0], [1.0]]).unwrap()), "least radius is -1");
}

#[test]
fn a_parameter_outside_the_domain_counts_as_the_nearer_end() {
    let spline = BSpline::periodic(2, ARCH).unwrap();
    let lagrange = Lagrange::new(ARCH, Spacing::Uniform).unwrap();
    let high = spline.raise_degree(9).unwrap();
    for curve in [&spline as &dyn Curve<2>, &high, &lagrange] {
        let start = curve.domain().low();
        let end = curve.domain().high();
        for (outside, nearer) in
            [(-0.5, start), (f64::NEG_INFINITY, start), (f64::NAN, start), (1e300, end), (f64::INFINITY, end)]
        {
            assert!((0..4).all(|order| curve.derivative(outside, order) == curve.derivative(nearer, order)));
        }
    }
}

fn extreme() -> impl Strategy<Value = f64> {
    select(vec![0.0, 0.0, 1.0, 1.0, -1.0, 2.0, 1.0 + f64::EPSILON, 1e-30, 1e-300, 1e-9, 1e9, 1e30, -1e30])
}

fn extreme_weights() -> impl Strategy<Value = Vec<f64>> {
    prop_oneof![Just(vec![1.0; 9]), vec(select(vec![1.0, 0.5, 1e-30, 1e-6, 1e6, 1e30]), 9)]
}

proptest! {
    #![proptest_config(config(256))]

    #[test]
    fn extreme_curves_give_errors_or_numbers(
        degree in 0..4usize,
        mut knots in vec(extreme(), 8),
        points in vec([extreme(), extreme(), extreme()], 4),
        weights in extreme_weights(),
        t in extreme(),
    ) {
        knots.sort_by(f64::total_cmp);
        let curve = BSpline::new(degree, &knots[..degree + 5], points.clone()).or(BSpline::open_uniform(degree, points.clone()));
        let curve = curve.unwrap().with_weights(&weights[..4]).unwrap();
        let [low, high] = curve.bounds();
        let frame = Frame::along(&curve, points[0], &[0.0, t])[1];
        let numbers = [curve.point(t).x, curve.tangent(t).sum(), low.x, high.y, frame.normal.sum(), curve.nearest(points[1]).unwrap().distance];
        prop_assert!(numbers.iter().all(|x| x.is_finite()), "{numbers:?}");
        let numbers = [curve.length(), curve.arc_length().parameter_at(t), curve.curvature(t).unwrap_or(0.0), curve.derivative(t, 5).x];
        prop_assert!(!numbers.iter().any(|x| x.is_nan()), "{numbers:?}");
        let edits = [curve.reverse(), curve.insert_knot(t, 1), curve.remove_knot(t, 1.0), curve.raise_degree(4), curve.insert_point(1, points[0])];
        prop_assert!(edits.iter().flatten().all(|edited| edited.point(t).x.is_finite()));
        let _ = (curve.flatten(1e-3 * (high - low).norm()), curve.continuity_at(t, 1e-9), curve.convex_hull());
        let flat = Outline::new(curve.transform(|p| p.xy()).unwrap());
        let solids = [
            Tube::new(&curve, 1.0).map(formwork_core::Shape::new),
            flat.clone().and_then(|outline| Extrusion::new(outline, 1.0)).map(formwork_core::Shape::new),
            flat.and_then(Revolution::new).map(formwork_core::Shape::new),
        ];
        for sample in solids.iter().flatten().map(|solid| solid.sample(Point::from(points[2]))) {
            prop_assert!(sample.value < 1e31 && sample.gradient.sum().is_finite(), "{sample:?}");
        }
    }

    #[test]
    fn extreme_surfaces_give_errors_or_numbers(points in vec([extreme(), extreme(), extreme()], 6), weights in extreme_weights(), t in extreme()) {
        let surface = BSplineSurface::bezier(points.chunks(3).map(<[_]>::to_vec)).unwrap().with_weights(weights[..6].chunks(3)).unwrap();
        let grid = surface.grid(&[t], &[0.5]).unwrap();
        let [low, high] = surface.bounds();
        let numbers = [surface.normal(t, t).sum(), grid.points()[0].x, grid.normals()[0].sum(), low.x, surface.nearest([t; 3]).unwrap().distance];
        prop_assert!(numbers.iter().all(|x| x.is_finite()), "{numbers:?}");
        if weights[0] == 1.0 && weights.iter().all(|&w| w == 1.0) {
            prop_assert!(SurfaceMesh::new([&surface], ((high - low).norm() / 50.0).clamp(1e-30, 1e30)).is_ok());
        }
    }
}
