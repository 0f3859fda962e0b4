//! Simple regions and affine maps, against closed forms.

use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use formwork_spline::{
    Curve, PlaneRegion,
    nalgebra::{Matrix3, Point2},
};

#[test]
fn areas_are_the_closed_forms_at_any_scale() {
    for scale in [1e-12, 0.1, 1.0, 3e12] {
        let low = [scale, -2.0 * scale];
        let high = [6.0 * scale, scale];
        let check = |region: PlaneRegion, area: f64| {
            assert_eq!(region.loops().len(), 1);
            assert_relative_eq!(region.area() / (scale * scale), area, max_relative = 1e-11);
        };
        check(PlaneRegion::rectangle(low, high).unwrap(), 15.0);
        for radius in [0.0, 0.4, 1.5] {
            let rounded = PlaneRegion::rounded_rectangle(low, high, radius * scale).unwrap();
            check(rounded, 15.0 - (4.0 - PI) * radius * radius);
        }
        check(PlaneRegion::rounded_rectangle([-scale; 2], [scale; 2], scale).unwrap(), PI);
        check(PlaneRegion::circle(low, scale).unwrap(), PI);
        check(PlaneRegion::ellipse(low, [scale, 3.0 * scale]).unwrap(), 3.0 * PI);
        check(PlaneRegion::polygon([[0.0, 0.0], high, low]).unwrap(), 6.5);
        for sides in [3, 4, 6, 7, 100] {
            let area = 0.5 * sides as f64 * (TAU / sides as f64).sin();
            check(PlaneRegion::regular_polygon(low, scale, sides).unwrap(), area);
        }
    }
}

#[test]
fn a_regular_polygon_has_exact_corners_on_the_axes() {
    let bounds = PlaneRegion::regular_polygon([0.0, 0.0], 2.0, 4).unwrap().bounds();
    assert_eq!(bounds, Some([[-2.0, -2.0].into(), [2.0, 2.0].into()]));
}

#[test]
fn superellipses_keep_their_tolerance() {
    // The area is 4ab Γ(1 + 1/n)² / Γ(1 + 2/n).
    for (exponent, area) in
        [(0.5, 2.0 / 3.0), (2.0 / 3.0, 3.0 * PI / 8.0), (1.0, 2.0), (2.0, PI), (4.0, 3.708149354603)]
    {
        let region = PlaneRegion::superellipse([1.0, 2.0], [3.0, 2.0], exponent, 1e-6).unwrap();
        assert_relative_eq!(region.area(), 6.0 * area, epsilon = 2e-5);
    }
    for (exponent, tolerance) in [0.2, 0.9, 1.01, 2.5, 30.0, 1000.0].into_iter().flat_map(|n| [(n, 1e-2), (n, 1e-6)]) {
        let region = PlaneRegion::superellipse([0.0, 0.0], [3.0, 2.0], exponent, tolerance).unwrap();
        assert_eq!(region.loops().len(), 1, "{exponent}");
        let path = &region.loops()[0];
        let level = |x: f64, y: f64| (x.max(0.0) / 3.0).powf(exponent) + (y.max(0.0) / 2.0).powf(exponent);
        for k in 0..1000 {
            let point = path.point(path.domain().high() * f64::from(k) / 1000.0).map(f64::abs);
            let [inner, outer] = [-tolerance, tolerance].map(|step| level(point.x + step, point.y + step));
            assert!(inner <= 1.0 && outer >= 1.0, "{exponent} {tolerance} {point}");
        }
    }
}

#[test]
fn an_affine_map_carries_points_and_scales_the_area() {
    let hole = PlaneRegion::circle([1.0, 1.0], 0.7).unwrap();
    let plate = PlaneRegion::rounded_rectangle([0.0, 0.0], [4.0, 2.0], 0.5).unwrap().difference(&hole).unwrap();
    let entries = [-2.0, 0.0, 1.0];
    for code in 0..81 {
        let [a, b, c, d] = [1, 3, 9, 27].map(|place| entries[code / place % 3]);
        let map = Matrix3::new(a, b, 5.0, c, d, -3.0, 0.0, 0.0, 1.0);
        let mapped = plate.transform(map).unwrap();
        assert_relative_eq!(mapped.area(), (a * d - b * c).abs() * plate.area(), max_relative = 1e-11);
        for k in (0..60).filter(|_| !mapped.is_empty()) {
            let point = Point2::new(0.47 * f64::from(k % 10) - 0.1, 0.43 * f64::from(k / 10) - 0.1);
            assert_eq!(mapped.contains(map.transform_point(&point)), plate.contains(point));
        }
    }
    let far = plate.transform(Matrix3::new_translation(&[1e6, 0.0].into())).unwrap();
    assert_relative_eq!(far.area(), plate.area(), max_relative = 1e-8);
    assert!(plate.transform(Matrix3::new_translation(&[1e25, 1e25].into())).unwrap().is_empty());
}

#[test]
fn errors_name_the_bad_value() {
    let disc = PlaneRegion::circle([0.0, 0.0], 1.0).unwrap();
    let cases = [
        (PlaneRegion::rectangle([0.0, 0.0], [1.0, 0.0]), "size"),
        (PlaneRegion::rounded_rectangle([0.0, 0.0], [1.0, 2.0], 0.6), "radius"),
        (PlaneRegion::polygon([[0.0, 0.0], [1.0, 0.0]]), "points"),
        (PlaneRegion::regular_polygon([0.0, 0.0], 1.0, 2), "sides"),
        (PlaneRegion::regular_polygon([0.0, 0.0], 1.0, usize::MAX), "sides"),
        (PlaneRegion::superellipse([0.0, 0.0], [1.0, 1.0], f64::NAN, 0.1), "exponent"),
        (PlaneRegion::superellipse([0.0, 0.0], [1.0, 1.0], 3.0, 0.0), "tolerance"),
        (disc.transform(Matrix3::repeat(1.0)), "last row"),
        (disc.transform(Matrix3::new_scaling(f64::NAN)), "matrix"),
    ];
    for (outcome, word) in cases {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(word), "{message}");
    }
}
