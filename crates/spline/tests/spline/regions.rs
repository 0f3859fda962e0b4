//! Booleans of regions in the plane.

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use formwork_spline::{FillRule, Outline, PlaneRegion, nalgebra::Isometry2};

use super::*;

pub(super) fn disc(center: [f64; 2], radius: f64) -> PlaneRegion {
    PlaneRegion::new([BSpline::circle(center, radius).unwrap()]).unwrap()
}

pub(super) fn rectangle([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> BSpline<2> {
    BSpline::periodic(1, [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]).unwrap()
}

/// Rectangles and circles on a coarse grid, so that many sides are flush and many circles tangent.
pub(super) fn drawing(turn: f64) -> impl Strategy<Value = Vec<BSpline<2>>> {
    let shape =
        (uniform::<_, 2>(-3..3), uniform::<_, 2>(1..4), any::<bool>()).prop_map(move |(low, size, is_round)| {
            let [low, size] = [low, size].map(|it| it.map(|x: i32| 0.5 * f64::from(x)));
            let curve = if is_round {
                BSpline::circle(low, size[0]).unwrap()
            } else {
                rectangle(low, [0, 1].map(|k| low[k] + size[k]))
            };
            curve.transform(|p| Isometry2::rotation(turn) * p).unwrap()
        });
    vec(shape, 1..5)
}

fn two_drawings() -> impl Strategy<Value = [Vec<BSpline<2>>; 2]> {
    let flush = prop_oneof![Just(0.0), 0.0..7.0].prop_flat_map(|turn| [drawing(turn), drawing(turn)]);
    prop_oneof![flush, [vec(curve::<2>(), 1..3), vec(curve::<2>(), 1..3)]]
}

/// The even-odd rule, on fine polygons.
fn holds(loops: &[BSpline<2>], point: Point<f64, 2>) -> bool {
    let passes = |curve: &BSpline<2>| {
        let mut corners = Vec::from_iter(curve.flatten(1e-4).unwrap().into_iter().map(|it| it.1 - point));
        corners.push(corners[0]);
        corners.array_windows().filter(|[a, b]| (a.y > 0.0) != (b.y > 0.0) && a.perp(b) * (b.y - a.y) > 0.0).count()
    };
    loops.iter().map(passes).sum::<usize>() % 2 == 1
}

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn booleans_hold_the_right_points_and_areas(loops in two_drawings(), probes in vec(point::<2>(), 6)) {
        let [a, b] = loops.each_ref().map(|loops| PlaneRegion::new(loops).unwrap());
        let [union, both, less, either] = [a.union(&b), a.intersection(&b), a.difference(&b), a.symmetric_difference(&b)].map(Result::unwrap);
        assert_abs_diff_eq!(union.area() + both.area(), a.area() + b.area(), epsilon = 1e-7);
        assert_abs_diff_eq!(less.area() + both.area(), a.area(), epsilon = 1e-7);
        assert_abs_diff_eq!(either.area() + both.area(), union.area(), epsilon = 1e-7);
        assert_abs_diff_eq!(union.pieces().iter().map(PlaneRegion::area).sum::<f64>(), union.area(), epsilon = 1e-7);
        prop_assert!(less.intersection(&b).unwrap().is_empty());
        prop_assert!(union.inner_point().is_none_or(|point| union.contains(point)));
        for point in probes {
            if loops.iter().flatten().all(|curve| curve.nearest(point).unwrap().distance > 1e-3) {
                let [in_a, in_b] = loops.each_ref().map(|loops| holds(loops, point));
                let found = [&union, &both, &less, &either].map(|region| region.contains(point));
                prop_assert_eq!(found, [in_a || in_b, in_a && in_b, in_a && !in_b, in_a != in_b]);
            }
        }
    }

    #[test]
    fn the_pieces_of_a_split_make_up_the_region([loops, cuts] in two_drawings()) {
        let region = PlaneRegion::new(loops).unwrap();
        let pieces = region.split(cuts).unwrap();
        assert_abs_diff_eq!(pieces.iter().map(PlaneRegion::area).sum::<f64>(), region.area(), epsilon = 1e-7);
        prop_assert!(PlaneRegion::union_of(&pieces).unwrap().symmetric_difference(&region).unwrap().area() < 1e-7);
    }
}

#[test]
fn booleans_keep_their_curves() {
    let plate = PlaneRegion::new([rectangle([0.0, -2.0], [4.0, 2.0])]).unwrap();
    let notched = plate.difference(&disc([0.0, 0.0], 1.0)).unwrap().difference(&disc([3.0, 0.0], 1.0)).unwrap();
    assert_abs_diff_eq!(notched.area(), 16.0 - 1.5 * PI, epsilon = 1e-12);
    assert_eq!(Vec::from_iter(notched.loops().iter().map(|path| path.segments().len())), [7, 4]);
    assert_eq!(notched.union(&notched).unwrap().loops().len(), 2);
    assert!(notched.difference(&notched).unwrap().is_empty());
    let outline = Outline::try_from(plate.difference(&disc([0.0, 0.0], 1.0)).unwrap()).unwrap();
    assert_abs_diff_eq!(outline.signed_distance([1.2, 0.9]), -0.5, epsilon = 1e-12);
    assert_abs_diff_eq!(PlaneRegion::try_from(&outline).unwrap().area(), 16.0 - 0.5 * PI, epsilon = 1e-12);
}

#[test]
fn fill_rules_differ_within_a_double_loop() {
    let loops = [rectangle([0.0; 2], [2.0; 2]), rectangle([1.0; 2], [3.0; 2])];
    assert_abs_diff_eq!(PlaneRegion::fill(&loops, FillRule::NonZero).unwrap().area(), 7.0, epsilon = 1e-12);
    assert_abs_diff_eq!(PlaneRegion::fill(&loops, FillRule::EvenOdd).unwrap().area(), 6.0, epsilon = 1e-12);
    assert!(PlaneRegion::new([BSpline::polyline([[1.0, 1.0]; 2]).unwrap()]).unwrap().is_empty());
}

#[test]
fn a_cut_that_ends_within_parts_nothing() {
    let cut = |x: f64| BSpline::polyline([[-2.0, 0.0], [x, 0.0]]).unwrap();
    assert_eq!(disc([0.0; 2], 1.0).split([cut(0.5)]).unwrap().len(), 1);
    assert_eq!(disc([0.0; 2], 1.0).split([cut(1.0)]).unwrap().len(), 2);
    let rings = disc([0.0; 2], 1.0).split([BSpline::circle([0.0; 2], 0.5).unwrap()]).unwrap();
    assert_eq!(Vec::from_iter(rings.iter().map(|ring| (4.0 * ring.area() / PI).round())), [3.0, 1.0]);
}

#[test]
fn far_points_are_outside_an_outline() {
    let square = Outline::new(rectangle([0.0; 2], [1.0; 2])).unwrap();
    assert_eq!(square.signed_distance([-2e6, -1e6]), 5e12f64.sqrt());
    assert_eq!(Outline::new(BSpline::circle([0.0; 2], 1.0).unwrap()).unwrap().signed_distance([1e17, 0.0]), 1e17);
}
