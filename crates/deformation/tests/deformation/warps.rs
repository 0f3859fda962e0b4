use formwork_core::{Aabb, Description, Kind, Point, Solid, Vector, laws, nalgebra::Matrix3, seeded};
use formwork_csg::{Cuboid, Transform};
use formwork_deformation::{Bend, Chain, Deform, DeformError, Deformation, Twist, Warp};
use proptest::{array::uniform3, prelude::*};

use crate::solids::{bodies, rod};

/// A map that gives only itself, and a bound on its stretch.
pub(crate) struct Forward<F>(pub(crate) F, pub(crate) f64);

impl<F> std::fmt::Debug for Forward<F> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Forward")
    }
}

impl<F: Fn(Point) -> Point> Deformation for Forward<F> {
    fn map_point(&self, point: Point) -> Point {
        self.0(point)
    }
}

impl<F: Fn(Point) -> Point + Send + Sync + 'static> Warp for Forward<F> {
    fn stretch(&self, _: &Aabb) -> f64 {
        self.1
    }
}

/// A twist that gives all that a warp can.
#[derive(Debug)]
struct Screw(Twist);

const SCREW: Kind = Kind::new("screw", |it| Ok(it.child()?.deform(Screw(Twist::new(it.get("rate")?)?))?));

impl Deformation for Screw {
    fn map_point(&self, point: Point) -> Point {
        self.0.map_point(point)
    }

    fn unmap_point(&self, point: Point) -> Point {
        self.0.unmap_point(point)
    }

    fn jacobian(&self, point: Point) -> Matrix3<f64> {
        self.0.jacobian(point)
    }
}

impl Warp for Screw {
    fn stretch(&self, region: &Aabb) -> f64 {
        let [x, y, _] = region.intervals();
        1.0 + self.0.rate().abs() * x.hypot(y).high()
    }

    fn inverse_second_derivative(&self, region: &Aabb) -> f64 {
        self.0.rate().abs() * self.stretch(region)
    }

    fn describe(&self) -> Option<Description> {
        Some(Description::new(SCREW).with("rate", self.0.rate()))
    }
}

fn ripple(height: f64) -> impl Warp {
    let map = move |p: Point| p + Vector::new((2.0 * p.z).sin(), 0.0, (2.0 * p.x).cos()) * height;
    Forward(map, 1.0 / (1.0 - 2.0 * height))
}

#[test]
fn a_twist_of_ones_own_has_the_field_of_the_built_in_one() {
    seeded::for_all((bodies(), -3.0..3.0, uniform3(-2.0..2.0f64)), 100, |(body, rate, point)| {
        let twist = Twist::new(rate).unwrap();
        let bend = Bend::new(0.2, 1.0).unwrap();
        let expected = body.deform(Chain::from(twist).then(bend)).unwrap().sample(point.into());
        let forward = Forward(move |p| twist.map_point(p), 12.0);
        for own in [Chain::from(Screw(twist)), forward.into()] {
            let found = body.deform(own.then(bend)).unwrap().sample(point.into());
            prop_assert!((found.value - expected.value).abs() < 1e-9, "{found:?} is not {expected:?}");
            prop_assert!((found.gradient - expected.gradient).norm() < 1e-5 * expected.gradient.norm());
        }
        Ok(())
    });
}

#[test]
fn newton_undoes_a_map_at_any_scale() {
    seeded::for_all((-20..20, -6.0..6.0, uniform3(-3.0..3.0f64), 0..4usize), 1000, |(power, rate, point, zeros)| {
        let scale = 10f64.powi(power);
        let map = Forward(|p: Point| (Twist::new(rate).unwrap().map_point(p / scale) + Vector::x()) * scale, 0.0);
        let image = Point::from(Vector::from_fn(|axis, _| if axis < zeros { 0.0 } else { point[axis] * scale }));
        let source = map.try_unmap_point(image);
        prop_assert!((map.map_point(source?) - image).norm() < 1e-9 * scale);
        Ok(())
    });
}

#[test]
fn warps_obey_the_laws() {
    let screwed = (bodies(), -3.0..3.0).prop_map(|(body, rate)| body.deform(Screw(Twist::new(rate).unwrap())).unwrap());
    laws::hold_for(screwed, 20).unwrap();
    laws::hold_for((bodies(), 0.0..0.3).prop_map(|(body, height)| body.deform(ripple(height)).unwrap()), 6).unwrap();
}

/// Kinks, ripples that the grid barely resolves, and bumps that fit between its nodes unless their size is told.
#[test]
fn measured_bounds_obey_the_laws() {
    #[derive(Debug)]
    struct Shear {
        profile: u8,
        width: f64,
    }

    impl Shear {
        /// Its slope is at most 1.
        fn lift(&self, p: Point) -> Vector {
            let [x, y] = [p.x - 0.1, p.y].map(|it| it / self.width);
            let height = match self.profile {
                0 => x.clamp(-1.0, 1.0),
                1 => (0.6 * x + 0.8 * y).sin(),
                2 => 0.5 * (1.0 - x * x - y * y).max(0.0).powi(3),
                _ => x.hypot(y).min(3.0),
            };
            Vector::z() * height * self.width
        }
    }

    impl Deformation for Shear {
        fn map_point(&self, point: Point) -> Point {
            point + self.lift(point)
        }

        fn unmap_point(&self, point: Point) -> Point {
            point - self.lift(point)
        }

        fn feature_size(&self) -> f64 {
            if self.profile == 2 { self.width } else { f64::INFINITY }
        }
    }

    impl Warp for Shear {
        fn stretch(&self, _: &Aabb) -> f64 {
            1.7
        }
    }

    let sheared = |(body, profile, width)| Deform::deform(body, Shear { profile, width }).unwrap();
    laws::hold_for((bodies(), 0..4u8, 0.05..0.6).prop_map(sheared), 40).unwrap();
}

#[test]
fn a_warp_that_describes_itself_is_edited_by_name() {
    let bar = Cuboid::new([2.0, 0.2, 4.0]).unwrap().deform(Screw(Twist::new(0.0).unwrap())).unwrap();
    let mut description = bar.describe().unwrap();
    assert_eq!(description.kind().name(), "screw");
    description = description.with("rate", std::f64::consts::FRAC_PI_2);
    assert!(description.build().unwrap().contains(Point::new(0.0, 0.9, 1.0)));
}

#[test]
fn a_point_with_no_source_is_named() {
    let squared = Forward(|p: Point| Point::new(p.x * p.x, p.y, p.z), 0.0);
    let levelled = Forward(|p: Point| Point::new(p.x.tanh(), p.y, p.z), 0.0);
    let flat = Forward(|p: Point| Point::new(-2.0, p.y, p.z), 0.0);
    let undefined = Forward(|p: Point| p.map(f64::sqrt), 0.0);
    for map in [&squared as &dyn Deformation, &levelled, &flat, &undefined] {
        let error = map.try_unmap_point(Point::new(-2.0, 0.5, 0.0)).unwrap_err();
        assert_eq!(error.to_string(), "the map has no inverse at (-2.0, 0.5, 0.0)");
    }
    let error = Twist::default().try_unmap_point(Point::new(0.0, 0.0, f64::NAN)).unwrap_err();
    assert!(matches!(error, DeformError::Parameter(error) if error.name() == "point[2]"));
}

#[test]
fn a_bad_warp_is_refused_with_the_place() {
    let refusal = |map: fn(Point) -> Point, stretch| rod(1.0).deform(Forward(map, stretch)).unwrap_err().to_string();
    assert!(refusal(|p| Point::new(p.x, p.y, 0.0), 1.0).starts_with("the map's change of volume at ("));
    assert!(refusal(|p| Point::new(p.x, p.y, p.z * p.z), 1e3).contains(" at ("));
    assert!(refusal(|p| Point::new(p.x, p.y, p.z.sqrt()), 1e3).starts_with("the map at ("));
    assert!(refusal(|p| p * 2.0, 1.5).starts_with("the bound on the map's stretch at ("));
    assert!(refusal(|p| p, f64::INFINITY).contains("must be finite"));
    assert!(refusal(|p| p / 2.0, 1.5).starts_with("the bound on the inverse's stretch at ("));
}

#[test]
fn a_thin_solid_has_its_warp_tried_too() {
    let wire = Cuboid::new([0.01, 0.01, 4.0]).unwrap().rotate([1.0, 2.0, 0.0], 1.0).unwrap();
    let wires = formwork_csg::Pattern::repeat_row(wire, [0.7, 0.0, 0.0], 2).unwrap();
    assert!(wires.deform(Forward(|p: Point| Point::new(p.x, p.y, 0.0), 1.0)).is_err());
}
