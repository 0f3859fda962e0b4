//! Blobs around labelled points.

use std::{collections::HashSet, f64::consts::PI};

use formwork::{core::Random, fit::ClassWrapper, prelude::*, render::Layer};

use crate::Outcome;

/// A noisy circle of radius 3 around a small cloud.
fn target(scale: f64) -> Vec<(&'static str, Point)> {
    let mut random = Random::new(5);
    let point = |i: u32| {
        let (name, radius) = if i < 200 { ("rim", 3.0) } else { ("eye", 0.0) };
        let [x, y] = [f64::from(i).cos(), f64::from(i).sin()].map(|x| radius * x + 0.15 * random.gaussian());
        (name, Point::new(x + 50.0, y, 0.0) * scale)
    };
    (0..240).map(point).collect()
}

#[test]
fn each_blob_holds_its_class_and_follows_its_shape_at_any_scale() -> Outcome {
    for scale in [1e-6, 1.0, 1e9] {
        let classes = ClassWrapper::new().wrap(target(scale))?;
        let solid = classes.solid();
        assert!(target(scale).into_iter().all(|(name, p)| solid.contains(p) && solid.part_at(p).name() == Some(name)));
        let rim = Slicer::new().section(&classes.iter().next().unwrap().blobs().clone(), Plane::at_z(0.0)?)?;
        assert_eq!(Vec::from_iter(rim.contours().iter().map(|contour| contour.is_hole())), [false, true]);
        assert!(!solid.contains(Point::new(51.6, 0.0, 0.0) * scale));
    }
    Ok(())
}

#[test]
fn the_threshold_counts_points_and_repeats_do_not_narrow_the_width() -> Outcome {
    let lattice = || (0..100).map(|i| ("a", Point::new(f64::from(i % 10), f64::from(i / 10), 0.0)));
    let width = |copies: usize| {
        ClassWrapper::new().wrap(lattice().cycle().take(100 * copies)).unwrap().iter().next().unwrap().width()
    };
    // Along an edge, the fourth nearest point is on a diagonal.
    assert!((width(1) - 0.7 * 2f64.sqrt()).abs() < 1e-12 && width(30) == width(1));
    let stray = Point::new(40.0, 0.0, 0.0);
    for (threshold, is_held) in [(0.9, true), (1.1, false)] {
        let solid =
            ClassWrapper::new().with_threshold(threshold).wrap(lattice().chain([("a", stray)]))?.solid().clone();
        assert!(solid.contains(stray) == is_held && solid.contains(Point::origin()));
    }
    Ok(())
}

#[test]
fn a_scene_keeps_the_field_the_names_and_distinct_colours() -> Outcome {
    let names = Vec::from_iter((0..256).map(|i| format!("<\"{i}\">\n")));
    let classes =
        ClassWrapper::new().wrap(names.iter().zip(0..).map(|(name, i)| (&**name, Point::new(i.into(), 0.0, 0.0))))?;
    assert_eq!(HashSet::<_>::from_iter(classes.iter().map(|class| class.color().srgb())).len(), 256);
    let back = Scene::from(&classes).to_json()?.parse::<Scene>()?.to_solid()?;
    let p = Point::new(7.2, 0.5, 0.1);
    assert_eq!((back.value(p), back.part_at(p)), (classes.solid().value(p), classes.solid().part_at(p)));
    Ok(())
}

#[test]
fn data_that_cannot_be_wrapped_are_errors() {
    let error = |wrapper: ClassWrapper, xs: &[f64]| {
        wrapper.wrap(xs.iter().map(|&x| ("a", Point::new(x, 0.0, 0.0)))).unwrap_err().to_string()
    };
    assert!(error(ClassWrapper::new(), &[]).starts_with("the number of classes is 0"));
    assert!(error(ClassWrapper::new(), &[2.0, 2.0]).contains("unless a width is given"));
    assert!(error(ClassWrapper::new(), &[2.0, f64::NAN]).contains("is NaN"));
    assert!(error(ClassWrapper::new().with_width(0.0), &[2.0]).starts_with("the width is 0"));
    assert!(error(ClassWrapper::new().with_threshold(-1.0), &[1.0, 2.0]).starts_with("threshold is -1"));
}

#[test]
fn a_chart_has_each_layer_in_its_place_and_a_key_beside_it() -> Outcome {
    let red = Color::new([255, 0, 0]);
    let blue = Color::new([0, 0, 255]);
    let layers = [
        Layer::new(Sphere::new(1.0)?.translate([-2.0, 1.0, 0.0])?, red),
        Layer::new(Sphere::new(0.5)?, blue).with_dots([Point::new(3.0, -1.0, 7.0)])?,
    ];
    let renderer = Renderer::new(161, 101)?.with_legend(false);
    let region = Aabb::around([0.0; 3], [4.025, 2.0, 0.0]);
    let picture = renderer.picture_of_layers(&layers, Plane::at_z(0.0)?, region)?;
    let at = |x: f64, y: f64| picture.pixels()[(50.0 - 20.0 * y) as usize * 161 + (80.0 + 20.0 * x) as usize];
    assert_eq!([at(-3.0, 1.0), at(0.0, -0.5), at(2.0, 1.0)], [[255, 0, 0, 255], [0, 0, 255, 255], [255; 4]]);
    assert!(at(-2.0, 1.0)[0] == 255 && (150..230).contains(&at(-2.0, 1.0)[1]) && at(3.0, -1.0)[..2] == [0, 0]);
    assert!((picture.hits() as f64 * 0.0025 / (1.25 * PI) - 1.0).abs() < 0.02);

    let keyed = picture.clone().with_key([("Green ones", Color::new([0, 255, 0]))]);
    assert!(keyed.pixels().contains(&[0, 255, 0, 255]));
    assert!(keyed.pixels().chunks(keyed.width() as usize).map(|row| &row[..161]).eq(picture.pixels().chunks(161)));
    for side in [1, 2, 30] {
        let tiny = Renderer::new(side, 3 * side)?.picture_of_layers(&layers, Plane::at_z(0.0)?, Aabb::EVERYWHERE)?;
        assert_eq!(tiny.with_key([("名前", red); 40]).height(), 3 * side);
    }
    Ok(())
}
