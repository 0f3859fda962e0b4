//! Every depth that is accepted works on a thread's default stack.
//!
//! Frames are largest without optimisation, so this has a binary of its own:
//! `cargo test --profile unoptimized -p formwork --test nesting`.

use std::{error::Error, thread};

use formwork::{
    core::{Column, Packet, Points, Region, Samples, Side, part::Labels, simd::Level},
    deformation::Profile,
    prelude::*,
};

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// Wraps a nest once more, given how often that has been done. It leaves the ball about where it is.
type Link = fn(Shape, f64) -> Outcome<Shape>;

fn on_default_stack(test: impl FnOnce() -> Outcome + Send + 'static) -> Outcome {
    if cfg!(target_family = "wasm") {
        return test();
    }
    thread::Builder::new().stack_size(2 << 20).spawn(test)?.join().expect("the test passes")
}

/// A superellipsoid has the largest kernel, and its rays are marched.
fn ball() -> Outcome<Shape> {
    Ok(Superellipsoid::new([1.0; 3], [0.9, 0.8])?.named("ball")?)
}

/// Touches the ball from inside, so that no region near the surface can prune it at once.
fn inner_ball() -> Outcome<Sphere> {
    Ok(Sphere::new(0.97)?)
}

/// Applies `link` until the depth is refused.
fn deepest(link: Link) -> Outcome<Shape> {
    let mut nest = ball()?;
    for count in 0..300 {
        match link(nest.clone(), count.into()) {
            Ok(deeper) => nest = deeper,
            Err(error) => {
                assert!(error.to_string().contains("the depth of nesting"), "{error}");
                assert!(nest.depth() > 220, "{}", nest.depth());
                return Ok(nest);
            }
        }
    }
    Err("the nest was never refused".into())
}

/// Asks everything of `nest`, whose surface is within 0.1 of 1 along the axes.
fn query(nest: &Shape) -> Outcome {
    let near = Point::new(0.0, 0.0, 1.2);
    assert!(nest.value(near) > 0.0 && nest.contains(Point::origin()));
    assert!(nest.normal(near).z > 0.9);

    let batch = Points::from_iter([near, Point::origin()]);
    let mut values = Column::default();
    let mut samples = Samples::default();
    nest.values(&batch, &mut values);
    nest.samples(&batch, &mut samples);
    assert!(values[0] > 0.0 && samples.get(1).value < 0.0);

    let around = Aabb::around([0.0, 0.0, 1.0], [0.2; 3]);
    assert!(nest.interval(&around).contains(0.0));
    assert!(nest.prune(&Region::from(around), Interval::ZERO).enclosure.values().contains(0.0));
    assert!(nest.bounds().contains(Point::new(0.0, 0.0, 0.9)));

    let hit = nest.hits(&Ray::new([0.01, 0.02, 2.0], -Vector::z())?).next().ok_or("the ray misses")?;
    assert!((hit.distance - 1.0).abs() < 0.1, "{hit:?}");
    assert_eq!(Vec::from_iter(Labels::of(nest).names()), ["ball"]);
    assert!(format!("{nest:?}").contains("Superellipsoid"));
    assert!(nest.parameters().iter().any(|(name, _)| name == "ball/superellipsoid[0].radii[0]"));
    Ok(())
}

fn works_until_refused(link: Link) -> Outcome {
    on_default_stack(move || {
        let nest = deepest(link)?;
        query(&nest)?;
        // One cell of the surface keeps this short without optimisation.
        let cap = Mesher::new(Resolution::cells(2)).with_region(Aabb::new([-0.1, -0.1, 0.8], [0.1, 0.1, 1.2]));
        let mesh = cap.mesh(&nest)?.into_mesh();
        assert!(mesh.check().is_ok() && mesh.volume() > 0.0);
        Ok(())
    })
}

#[test]
fn moved_unions() -> Outcome {
    works_until_refused(|nest, _| Ok(nest.union(inner_ball()?).rotate([0.0, 0.0, 1.0], 0.1)?))
}

#[test]
fn moved_chains_of_booleans() -> Outcome {
    works_until_refused(|nest, _| {
        let cut = nest.union(inner_ball()?).intersection(Sphere::new(1.05)?).union(inner_ball()?);
        Ok(cut.rotate([0.0, 0.0, 1.0], 0.1)?)
    })
}

#[test]
fn moved_wide_unions() -> Outcome {
    works_until_refused(|nest, _| {
        let speck = |i: u32| Sphere::new(0.01)?.translate([0.01 * f64::from(i), 0.0, 0.0]);
        let mut parts = (0..50).map(speck).collect::<Result<Vec<_>, _>>()?;
        parts.push(nest);
        Ok(formwork::csg::combine(Operation::Union, parts)?.translate([1e-5, 0.0, 0.0])?)
    })
}

#[test]
fn blends_of_differing_sharpness() -> Outcome {
    works_until_refused(|nest, count| Ok(nest.blend_union(inner_ball()?, 200.0 + count)?))
}

#[test]
fn moved_parts() -> Outcome {
    works_until_refused(|nest, _| Ok(nest.translate([1e-5, 0.0, 0.0])?.colored(Color::PLAIN)?))
}

#[test]
fn moved_deformations() -> Outcome {
    works_until_refused(|nest, _| Ok(nest.twist(1e-3)?.bend(1e-4, 0.0)?.translate([1e-5, 0.0, 0.0])?))
}

#[test]
fn moved_profiles() -> Outcome {
    works_until_refused(|nest, _| {
        let level = Profile::new(|_| 1.0, 0.0)?.with_derivative(|_| 0.0, 0.0)?;
        Ok(nest.taper_by(level.clone(), level)?.translate([1e-5, 0.0, 0.0])?)
    })
}

#[test]
fn a_row_of_blends() -> Outcome {
    works_until_refused(|nest, count| match count {
        100.0 => Ok(nest.repeat_row([10.0, 0.0, 0.0], 100)?),
        _ => Ok(nest.blend_union(inner_ball()?, 200.0 + count)?),
    })
}

#[test]
fn rows_of_rows() -> Outcome {
    on_default_stack(|| {
        let mut nest = Sphere::new(1.0)?.named("ball")?;
        // Each row is far longer than the last, so that only one copy is near any place.
        for step in (1..=25).map(|power| 14f64.powi(power)) {
            nest = nest.repeat_row([step, 0.0, 0.0], 9)?;
        }
        assert_eq!(nest.value(Point::origin()), -1.0);
        assert_eq!(nest.part_at(Point::origin()).name(), Some("ball"));
        let mut rays = Packet::new(Level::best(), 1e-9);
        rays.push(Point::new(0.0, 0.0, 2.0), -Vector::z(), 2.0);
        let mut t = Column::default();
        nest.cast(&rays, Side::Inside, &mut t);
        assert!((t[0] - 1.0).abs() < 1e-9, "{}", t[0]);
        Ok(())
    })
}

#[test]
fn a_fusion_of_blends() -> Outcome {
    works_until_refused(|nest, count| match count {
        3.0 => Ok(Shape::new(Fuser::new().with_center([0.0; 3]).fuse(nest, Sphere::new(0.2)?)?)),
        _ => Ok(nest.blend_union(inner_ball()?, 200.0 + count)?),
    })
}

#[test]
fn offsets() -> Outcome {
    on_default_stack(|| {
        let mut nest = Sphere::new(1.0)?.named("ball")?;
        while let Ok(deeper) = nest.clone().offset(1e-4) {
            nest = deeper;
        }
        assert_eq!(nest.depth(), 256);
        let hit = nest.hits(&Ray::new([0.0, 0.0, 2.0], -Vector::z())?).next().ok_or("the ray misses")?;
        assert!((hit.distance - (1.0 - 127e-4)).abs() < 1e-6 && hit.part.name() == Some("ball"), "{hit:?}");
        assert_eq!(format!("{nest:?}").matches("Sphere").count(), 1);
        Ok(nest.to_mesh(Resolution::cells(3))?.check()?)
    })
}

#[test]
fn recipes_along_a_chain_of_any_length() -> Outcome {
    on_default_stack(|| {
        let mut chain = ball()?;
        for _ in 0..20_000 {
            chain = chain.union(inner_ball()?).twist(0.0)?;
        }
        assert!(chain.contains(Point::origin()));
        Ok(())
    })
}

#[test]
fn a_scene_of_the_greatest_depth() -> Outcome {
    on_default_stack(|| {
        let levels = formwork::scene::MAX_DEPTH - 1;
        for (opening, closing, name) in
            [(r#"{"transform": {"of": "#, "}}", "Transform"), (r#"{"union": ["#, "]}", "Union")]
        {
            let root = opening.repeat(levels) + r#"{"sphere": {"radius": 1}}"# + &closing.repeat(levels);
            let scene = Scene::new(root.parse()?);
            assert_eq!(scene.to_solid()?.value(Point::origin()), -1.0);
            assert_eq!(scene.to_json()?.parse::<Scene>()?, scene.clone());
            assert_eq!(format!("{scene:?}").matches(name).count(), levels);
        }
        Ok(())
    })
}
