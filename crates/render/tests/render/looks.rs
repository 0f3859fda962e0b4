use formwork_core::{Aabb, Color, Vector};
use formwork_csg::{Combine, Cuboid, Sphere, Torus, Transform};
use formwork_mesh::Plane;
use formwork_render::{Camera, ColorScale, Picture, Renderer, View};

use crate::Outcome;

/// One ray a pixel, from above, with pixels 0.1 wide.
fn above(side: u32) -> Renderer {
    let camera = Camera::orthographic([0.0, 0.0, 5.0], [0.0; 3], Vector::y(), 0.1 * f64::from(side)).unwrap();
    Renderer::new(side, side).unwrap().with_camera(camera).with_anti_aliasing(false).with_shadows(false)
}

/// The x and y under each pixel of such a picture.
fn places(picture: &Picture) -> impl Iterator<Item = (f64, f64, [u8; 4])> + '_ {
    let side = picture.width();
    let at = |i: u32| 0.1 * (f64::from(i) + 0.5 - f64::from(picture.width()) / 2.0);
    picture.pixels().iter().zip(0..).map(move |(&pixel, i)| (at(i % side), -at(i / side), pixel))
}

fn shows(pixel: [u8; 4], color: Color) -> bool {
    (0..3).all(|i| pixel[i].abs_diff(color.srgb()[i]) <= 3)
}

#[test]
fn a_transparent_picture_has_its_coverage_as_alpha_and_no_fringe() -> Outcome {
    let picture = above(20).with_anti_aliasing(true).with_transparency(true).picture(&Cuboid::new([0.9; 3])?)?;
    let [solid, edge, clear] = [13, 14, 15].map(|column| picture.pixels()[10 * 20 + column]);
    assert_eq!((solid[3], edge, clear), (255, [solid[0], solid[1], solid[2], 128], [0; 4]));
    Ok(())
}

#[test]
fn occlusion_darkens_a_floor_toward_a_wall_and_leaves_a_convex_solid_alone() -> Outcome {
    let floor = Cuboid::new([8.0, 8.0, 1.0])?;
    let corner = floor.union(Cuboid::new([2.0, 8.0, 8.0])?.translate([3.0, 0.0, 0.0])?);
    let plain = above(60).picture(&corner)?;
    let dim = above(60).with_occlusion(true).picture(&corner)?;
    let light = |picture: &Picture, column: usize| Color::new([picture.pixels()[30 * 60 + column][0]; 3]).linear()[0];
    let shares = [10, 43, 46, 49].map(|column| light(&dim, column) / light(&plain, column));
    assert!(shares[0] == 1.0 && shares.is_sorted_by(|a, b| a > b), "{shares:?}");
    // A wall hides at most half of the sky, which leaves a quarter of the soft light and 5/8 of the main one.
    assert!((0.49..0.65).contains(&shares[3]), "{shares:?}");
    assert_eq!(above(30).with_occlusion(true).picture(&Sphere::new(1.0)?)?, above(30).picture(&Sphere::new(1.0)?)?);
    Ok(())
}

#[test]
fn views_of_a_ball_show_its_normals_and_its_depth() -> Outcome {
    let [normals, depth] =
        [View::Normals, View::Depth].map(|view| above(41).with_view(view).picture(&Sphere::new(2.0).unwrap()));
    let normals = normals?;
    let depth = depth?;
    let scale = depth.scale().ok_or("no scale")?;
    assert!((scale.low() - 3.0).abs() < 1e-9 && scale.high() > 4.7);
    for ((x, y, normal), &range) in places(&normals).zip(depth.pixels()).filter(|((x, y, _), _)| x.hypot(*y) < 1.99) {
        let z = (4.0 - x * x - y * y).sqrt();
        assert!(shows(normal, Color::new([x, y, z].map(|n| (127.5 + 63.75 * n).round() as u8))), "{x} {y} {normal:?}");
        assert!(shows(range, scale.color(5.0 - z)));
    }
    Ok(())
}

#[test]
fn a_ring_shows_its_curvatures() -> Outcome {
    let ring = Torus::new(2.0, 1.0)?;
    let scale = ColorScale::new(-1.0, 1.0)?;
    for view in [View::MeanCurvature, View::GaussianCurvature] {
        let picture = above(64).with_view(view).with_scale(scale).picture(&ring)?;
        for (x, y, pixel) in places(&picture).filter(|(x, y, _)| (x.hypot(*y) - 2.0).abs() < 0.99) {
            let around = 1.0 - 2.0 / x.hypot(y);
            let full = scale.color(if view == View::MeanCurvature { (1.0 + around) / 2.0 } else { around }).linear();
            // The shade scales all channels alike.
            let light =
                Color::new([pixel[0], pixel[1], pixel[2]]).linear().iter().sum::<f64>() / full.iter().sum::<f64>();
            assert!(light > 0.5 && shows(pixel, Color::from_linear(full.map(|x| x * light))), "{view:?} {x} {y}");
        }
    }
    Ok(())
}

#[test]
fn a_fields_picture_has_its_values_and_contours_at_round_ones() -> Outcome {
    let ball = Sphere::new(4.0)?.translate([1.0, 2.0, 0.0])?;
    let scale = ColorScale::new(-4.0, 40.0)?;
    let region = Aabb::around([0.0; 3], [6.0; 3]);
    let picture = above(120).with_scale(scale).with_legend(false).picture_of_field(&ball, Plane::at_z(0.0)?, region)?;
    for (x, y, pixel) in places(&picture).filter(|(x, y, _)| x.abs().max(y.abs()) < 5.9) {
        let value = (x - 1.0).hypot(y - 2.0) - 4.0;
        match (value - value.round()).abs() {
            ..0.03 => assert!(pixel[1] + 20 < scale.color(value).srgb()[1], "{x} {y}"),
            0.15.. => assert!(shows(pixel, scale.color(value)), "{x} {y}"),
            _ => {}
        }
    }
    Ok(())
}

#[test]
fn every_look_copes_with_any_size_and_with_nothing_to_see() -> Outcome {
    let nothing = Sphere::new(1.0)?.difference(Sphere::new(2.0)?);
    let solids = [nothing, Cuboid::new([1.0; 3])?.scale(1e-25)?, Sphere::new(1.0)?.scale(1e25)?];
    for (solid, (width, height)) in
        solids.iter().flat_map(|solid| [(1, 1), (3, 200), (200, 3), (33, 35)].map(|size| (solid, size)))
    {
        let renderer = Renderer::new(width, height)?.with_occlusion(true);
        let hits = renderer.range_image(solid)?.hits();
        for view in [View::Shaded, View::Normals, View::Depth, View::GaussianCurvature] {
            let picture = renderer.clone().with_view(view).picture(solid)?;
            assert_eq!(picture.hits(), hits);
            assert!(picture.scale().is_none_or(|scale| scale.low() < scale.high()));
        }
        let scale = renderer.picture_of_field(solid, Plane::at_z(0.0)?, Aabb::EVERYWHERE)?.scale().ok_or("no scale")?;
        assert!(scale.low() < 0.0 && scale.high() > 0.0);
    }
    Ok(())
}

#[test]
fn a_legend_keeps_to_its_corner_and_every_look_is_the_same_at_any_thread_count() -> Outcome {
    let model = Torus::new(1.0, 0.3)?.union(Cuboid::new([0.9, 2.0, 2.0])?);
    let renderer = Renderer::new(240, 140)?.with_occlusion(true).with_anti_aliasing(false);
    for view in [View::Shaded, View::Depth] {
        let renderer = renderer.clone().with_view(view);
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| renderer.picture(&model).unwrap())
        });
        assert_eq!(one, three);
        let bare = renderer.with_legend(false).picture(&model)?;
        let changed = Vec::from_iter((0..240 * 140).filter(|&i| one.pixels()[i] != bare.pixels()[i]));
        assert!(changed.iter().all(|i| i % 240 > 160) && changed.is_empty() != view.has_scale());
    }
    Ok(())
}
