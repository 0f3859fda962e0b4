//! Names and colours, through every kind of solid and into hits, pictures and meshes.

use formwork::core::seeded;
use formwork::{
    core::Points,
    core::part::{Labels, Probe},
    csg::{blend, combine},
    prelude::*,
};
use proptest::prelude::Strategy;

use crate::{
    Outcome,
    solids::{leaves, trees},
};

const RED: Color = Color::new([255, 0, 0]);
const BLUE: Color = Color::new([0, 0, 255]);

/// The names of the faces that a ray crosses, with a dash for none.
fn names(solid: &dyn Solid, origin: impl Into<Point>, direction: impl Into<Vector>) -> String {
    solid.hits(&Ray::new(origin, direction).unwrap()).map(|hit| hit.part.name().unwrap_or("-").to_owned()).collect()
}

fn color_from_above(solid: &dyn Solid, x: f64) -> Option<Color> {
    solid.hits(&Ray::new([x, 0.0, 9.0], -Vector::z()).unwrap()).next().unwrap().part.color()
}

#[test]
fn a_cut_face_belongs_to_the_cutter_or_else_to_what_was_cut() -> Outcome {
    let body = Cuboid::new([4.0; 3])?;
    let bore = Cylinder::new(0.5, 4.0)?;
    let across = |solid: Shape| names(&solid, [-9.0, 0.0, 0.0], Vector::x());
    assert_eq!(across(body.named("a")?.difference(bore)), "aaaa");
    assert_eq!(across(body.named("a")?.difference(bore.named("b")?)), "abba");
    assert_eq!(across(body.difference(bore.named("b")?)), "-bb-");
    assert_eq!(across(body.difference(bore.named("b")?).named("a")?), "abba");
    assert_eq!(across(bore.intersection(body.named("a")?)), "aa");
    assert_eq!(across(body.named("a")?.blend_difference(bore, 20.0)?), "aaaa");
    assert_eq!(across(body.blend_difference(bore.named("b")?, 20.0)?), "-bb-");
    // The second bore's wall is nearer to the first than to any face of the body.
    let bored = body.named("a")?.difference(bore.named("b")?).rotate(Vector::z(), 0.1)?;
    assert_eq!(across(bored.difference(bore.scale_axes([0.2, 0.2, 1.0])?.translate([0.7, 0.0, 0.0])?)), "abbaaa");
    Ok(())
}

#[test]
fn flush_faces_show_the_later_part_at_any_turn_and_scale() -> Outcome {
    let plate = Cuboid::new([4.0, 4.0, 1.0])?.named("a")?;
    let disc = Cylinder::new(1.0, 1.0)?;
    let inlay = disc.scale_axes([0.5, 1.0, 1.0])?.named("b")?;
    let plugged = inlay.clone().union(plate.clone().difference(disc));
    let turn = formwork::nalgebra::Rotation3::new(Vector::new(0.3, -0.7, 0.2));
    let (axis, angle) = turn.axis_angle().unwrap();
    for size in [1e-6, 1.0, 1e6] {
        let place = |solid: &Shape| solid.clone().rotate(*axis, angle).unwrap().scale(size).unwrap();
        let cases = [(place(&plate).union(place(&inlay)), "bb"), (place(&inlay).union(place(&plate)), "aa")];
        for (solid, expected) in cases.into_iter().chain([(place(&plugged), "bb")]) {
            for step in 0..20 {
                let origin = turn * Point::new(0.02 * f64::from(step), 0.1, 3.0) * size;
                assert_eq!(names(&solid, origin, turn * -Vector::z()), expected);
            }
        }
    }
    Ok(())
}

#[test]
fn parts_follow_a_deformation() -> Outcome {
    let half = |x: f64, name: &str| Cuboid::new([1.0, 1.0, 6.0])?.translate([x, 0.0, 0.0])?.named(name);
    let bar = half(-0.5, "a")?.union(half(0.5, "b")?).twist(std::f64::consts::FRAC_PI_2)?;
    assert_eq!([0.0, 2.0].map(|z| names(&bar, [-9.0, 0.1, z], Vector::x())), ["ab", "ba"]);
    Ok(())
}

#[test]
fn blends_and_blobs_mix_colours_by_their_weights() -> Outcome {
    let ball = |x: f64| Sphere::new(1.0)?.translate([x, 0.0, 0.0]);
    let blended = ball(-0.8)?.colored(RED)?.blend_union(ball(0.8)?.colored(BLUE)?, 3.0)?;
    let source =
        |x: f64, color| Source::new([x, 0.0, 0.0], 3.0, 1.0).map(|s| s.with_part(Part::default().with_color(color)));
    let blobs = Blobs::new(1.0, [source(-0.8, RED)?, source(0.8, BLUE)?])?;
    for x in [-1.2, -0.3, 0.0, 0.5] {
        let at = blended.hits(&Ray::new([x, 0.0, 9.0], -Vector::z())?).next().unwrap().point;
        // On the surface, the terms sum to 1.
        let red = (-3.0 * ball(-0.8)?.value(at)).exp();
        assert_eq!(color_from_above(&blended, x), Some(Color::from_linear([red, 0.0, 1.0 - red])));
        let red = 1.0 / (1.0 + (3.2 * x).exp());
        assert_eq!(color_from_above(&blobs, x), Some(Color::from_linear([red, 0.0, 1.0 - red])));
    }
    let half = ball(-0.8)?.colored(RED)?.blend_union(ball(0.8)?, 30.0)?;
    assert_eq!([-1.0, 1.0].map(|x| color_from_above(&half, x)), [Some(RED), None]);
    assert_eq!(color_from_above(&half.colored(BLUE)?, 0.0), Some(Color::from_linear([0.5, 0.0, 0.5])));
    Ok(())
}

#[test]
fn wide_combinations_name_the_nearest_part() -> Outcome {
    let bead = |i: u32| Sphere::new(0.6)?.translate([f64::from(i), 0.0, 0.0])?.named(i.to_string());
    let beads = (0..200).map(bead).collect::<Result<Vec<_>, _>>()?;
    for string in [combine(Operation::Union, beads.clone())?, blend(Operation::Union, 20.0, beads)?] {
        let halved = string.clone().intersection(HalfSpace::new(Vector::z(), 0.1)?);
        for i in [0, 77, 199] {
            assert_eq!(names(&halved, [f64::from(i) + 0.3, 0.0, 5.0], -Vector::z()), format!("{i}{i}"));
            assert_eq!(string.part_at(Point::new(f64::from(i), 9.0, 0.0)).name(), Some(&*i.to_string()));
        }
        assert_eq!(Labels::of(&halved).names().len(), 200);
    }
    Ok(())
}

#[test]
fn identifying_any_mix_of_solids_gives_its_field_and_its_name() -> Outcome {
    let points =
        |lift: f64| (0..40).map(move |i| Point::from([1.0, 2.0, 3.0].map(|k| (k * f64::from(i) + lift).sin())));
    let inner = Points::from_iter(points(0.0));
    let outer = Points::from_iter(points(0.1));
    for solid in seeded::samples(trees(), 60) {
        let is_blank = Labels::of(&solid).is_blank();
        let solid = solid.named("a")?;
        let mut found = Default::default();
        solid.identify(Probe::new(&inner, &outer).exact(), &mut found);
        for (side, points) in [&inner, &outer].into_iter().enumerate() {
            for lane in 0..points.len() {
                let value = solid.value(points.get(lane));
                assert!((found.values[side][lane] - value).abs() <= 1e-9 * (1.0 + value.abs()), "{solid:?}");
                let part = found.lanes[lane].to_part();
                assert!(if is_blank { part == Part::default().with_name("a") } else { part.name().is_some() });
            }
        }
    }
    Ok(())
}

#[test]
fn each_face_of_a_random_boolean_is_named_for_the_leaf_whose_surface_it_is() -> Outcome {
    let mut checked = 0;
    for (round, group) in seeded::samples(leaves().prop_filter("it has parts", |leaf| Labels::of(leaf).is_blank()), 120)
        .chunks(12)
        .enumerate()
    {
        let wave = |i: usize| Vector::from([1.0, 2.3, 3.7].map(|k| (k * (i + 31 * round) as f64).sin()));
        let place = |(i, leaf): (usize, &Shape)| leaf.clone().translate(wave(i))?.named(i.to_string());
        let parts = group.iter().enumerate().map(place).collect::<Result<Vec<_>, _>>()?;
        let body = combine(Operation::Union, parts[..7].to_vec())?.intersection(Sphere::new(2.0)?.named("ball")?);
        let solid = combine(Operation::Difference, [body].into_iter().chain(parts[7..11].to_vec()))?;
        let solid = solid.union(parts[11].clone().intersection(Sphere::new(2.0)?.named("ball")?));
        for ray in (20..40).map(|i| Ray::new(Point::from(wave(i).normalize() * 5.0), 0.2 * wave(3 * i) - wave(i))) {
            for hit in solid.hits(&ray?) {
                let off = match hit.part.name().ok_or("no name")?.parse::<usize>() {
                    Ok(index) => parts[index].value(hit.point),
                    Err(_) => hit.point.coords.norm() - 2.0,
                };
                assert!(off.abs() < 1e-6, "{hit:?} in {solid:?}");
                checked += 1;
            }
        }
    }
    assert!(checked > 200);
    Ok(())
}

#[test]
fn the_deepest_solid_is_identified_within_a_threads_stack() -> Outcome {
    let ball = Sphere::new(0.1)?;
    let mut solid = Sphere::new(1.0)?.named("a")?;
    while let Ok(deeper) = solid.clone().translate([1e-3, 0.0, 0.0]).and_then(|moved| moved.blend_union(ball, 99.0)) {
        solid = deeper;
    }
    assert_eq!((solid.depth() > 250, solid.part_at(Point::new(0.8, 0.0, 0.0)).name()), (true, Some("a")));
    Ok(())
}

#[test]
fn a_picture_shows_each_hits_colour_though_its_tiles_prune_the_parts_away() -> Outcome {
    let slab = |x: f64, color| Cuboid::new([4.0, 8.0, 4.0])?.translate([x, 0.0, 0.0])?.colored(color);
    let pocket = Cuboid::new([7.0; 3])?.translate([0.0, 0.0, 3.5])?;
    let tray = slab(-2.0, RED)?.union(slab(2.0, BLUE)?).difference(pocket);
    // From the second height, the view starts inside the tray.
    for height in [9.0, -1.0] {
        let camera = Camera::orthographic([0.0, 0.0, height], [0.0, 0.0, -9.0], Vector::y(), 8.0)?;
        let picture = Renderer::new(128, 128)?.with_camera(camera).with_anti_aliasing(false).picture(&tray)?;
        for (index, [red, green, blue, _]) in picture.pixels().iter().enumerate() {
            let (own, other) = if index % 128 < 64 { (red, blue) } else { (blue, red) };
            assert!(*own > 100 && other.abs_diff(*green) < 10 && *green < 60, "pixel {index}");
        }
    }
    Ok(())
}

#[test]
fn each_triangle_of_a_mesh_has_the_colour_of_its_face() -> Outcome {
    let solid = Cuboid::new([2.0; 3])?.colored(RED)?.difference(Cylinder::new(0.5, 2.0)?.colored(BLUE)?);
    let mesh = solid.clone().to_mesh(Resolution::cells(24))?;
    let colored = mesh.colored_by(&solid);
    assert!(colored.mesh().corners().eq(mesh.corners()));
    for (triangle, [a, b, c]) in colored.mesh().triangles().iter().zip(mesh.corners()) {
        let normal = (b - a).cross(&(c - a)).normalize();
        let radius = a.coords.xy().norm();
        let expected = match normal.z.abs() {
            ..0.1 if radius < 0.51 => Some(BLUE),
            ..0.1 | 0.99.. => Some(RED),
            // A chamfer on the rim belongs to neither face.
            _ => continue,
        };
        assert_eq!(triangle.map(|vertex| colored.parts()[vertex as usize].color()), [expected; 3], "{a} {b} {c}");
    }
    assert_eq!(mesh.colored_by(&Sphere::new(1.0)?.colored(RED)?).mesh(), &mesh, "one part splits no vertex");
    Ok(())
}

#[test]
fn colours_from_the_leaves_are_those_of_the_field() -> Outcome {
    let [red, green, blue] = [[255, 0, 0], [0, 255, 0], [0, 0, 255]].map(Color::new);
    let bore = Shape::new(Cuboid::new([1.0, 1.0, 5.0])?);
    let knob = Cuboid::new([1.0; 3])?.colored(green)?.translate([2.0, 0.0, 1.0])?;
    let block = Cuboid::new([4.0, 4.0, 2.0])?.union(knob).colored(red)?;
    let plain = Cuboid::new([1.0; 3])?.translate([-2.0, 0.0, 1.0])?;
    for cutter in [bore.clone().colored(blue)?, bore] {
        let solid = block.clone().difference(cutter).union(plain.clone());
        let colored = Mesher::default().mesh(&solid)?.colored_by(&solid);
        for (triangle, [a, b, c]) in colored.mesh().triangles().iter().zip(colored.mesh().corners()) {
            let normal = (b - a).cross(&(c - a)).normalize();
            let ray = Ray::new(a + ((b - a) + (c - a)) / 3.0 + 0.01 * normal, -normal)?;
            let expected = solid.hits(&ray).next().ok_or("no hit")?.part.color();
            assert!(triangle.iter().all(|&corner| colored.parts()[corner as usize].color() == expected), "at {a}");
        }
    }
    Ok(())
}
