//! What the source holds, and what is refused.

use formwork_blobby::{Blobs, Kernel, Source};
use formwork_core::{Color, Implicit, Point, Shape, Solid, Tag, forward_solid};
use formwork_csg::{Combine, Cuboid, Cylinder, Gyroid, Operation, Pattern, Sphere, Transform, combine};
use formwork_deformation::Deform;
use formwork_shader::{Language, ShaderError, ShaderWarning, ShaderWriter};
use formwork_superquadric::Superellipsoid;

use crate::{Outcome, validated, wgsl};

fn ball_without_formula() -> Outcome<Implicit> {
    Ok(Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?)
}

#[test]
fn a_mix_of_everything_is_valid_with_each_setting() -> Outcome {
    let bone = Source::segment([0.0; 3], [1.0, 0.0, 1.0], 2.0, 9.0)?;
    let blobs = Blobs::new(1.0, [bone.clone(), bone.with_kernel(Kernel::Compact), Source::new([0.0; 3], 2.0, 4.0)?])?;
    let horn = Superellipsoid::new([0.3, 0.2, 1.0], [0.3, 0.6])?.taper(0.2, 0.1)?.twist(1.0)?.bend(0.3, 0.0)?;
    let horns = horn.colored(Color::new([200, 0, 0]))?.translate([3.0, 0.0, 0.0])?.repeat_ring(24)?;
    let infill = Cuboid::new([2.0; 3])?.intersection(Gyroid::new(1.0, 0.1)?).mirror([1.0, 0.0, 0.0], 1.0)?;
    let all = horns.blend_union(blobs, 20.0)?.local_blend_difference(infill, 0.1, 3.0)?;
    assert!(!validated(wgsl(), &all)?.source().contains("@group"));
    let shader = validated(wgsl().with_viewer(true).with_uniform("blobs[0].sources[1].to[2]"), &all)?;
    assert_eq!(shader.uniforms()[0].value(), 1.0);
    assert!(shader.source().contains("@fragment"));
    Ok(())
}

#[test]
fn the_length_of_a_pattern_does_not_follow_its_count() -> Outcome {
    let lines = |count: u32| -> Outcome<usize> {
        Ok(validated(wgsl(), &Sphere::new(0.4)?.repeat_grid([1.0; 3], [count; 3])?)?.source().lines().count())
    };
    assert_eq!(lines(5)?, lines(1000)?);
    Ok(())
}

#[test]
fn like_parts_share_one_loop() -> Outcome {
    let strut = |i: u32| {
        Cylinder::new(0.1, 2.0)?.rotate([1.0, 2.0, 3.0], 0.1 + f64::from(i))?.translate([0.5 + f64::from(i); 3])
    };
    let struts = combine(Operation::Union, (0..300).map(strut).collect::<Result<Vec<_>, _>>()?)?;
    let shader = validated(wgsl(), &struts)?;
    assert_eq!([shader.source().matches("for (").count(), shader.source().matches("sqrt(").count()], [1, 2]);
    Ok(())
}

#[test]
fn a_solid_without_a_formula_is_refused_by_name() -> Outcome {
    let shape = Sphere::new(1.0)?.union(ball_without_formula()?).named("lid")?;
    let message = wgsl().write(&shape).unwrap_err().to_string();
    assert!(message.starts_with("the solid with no description in lid/union[0] has no formula"), "{message}");
    let floor = Shape::new(Implicit::new(|p| p.z, 1.0)?);
    assert!(matches!(wgsl().with_baking(8).write(&floor), Err(ShaderError::CannotBake { .. })));
    assert!(matches!(wgsl().with_baking(8).with_viewer(true).write(&shape), Err(ShaderError::BakedViewer)));
    assert!(matches!(wgsl().with_baking(usize::MAX).write(&shape), Err(ShaderError::Parameter(_))));
    Ok(())
}

#[test]
fn copies_of_a_baked_solid_share_its_texture() -> Outcome {
    let shader = validated(wgsl().with_baking(12), &ball_without_formula()?.repeat_row([3.0, 0.0, 0.0], 4)?)?;
    let [texture] = shader.textures() else { panic!("{} textures", shader.textures().len()) };
    let [columns, rows, layers] = texture.size();
    let cell = texture.bounds().size().x / (columns - 1) as f64;
    for (i, j, k) in [(0, 0, 0), (3, 5, 7), (columns - 1, rows - 1, layers - 1)] {
        let node = texture.bounds().low() + Point::new(i as f64, j as f64, k as f64).coords * cell;
        assert!((f64::from(texture.texels()[i + columns * (j + rows * k)]) - (node.coords.norm() - 1.0)).abs() < 1e-6);
    }
    assert_eq!(shader.warnings(), [ShaderWarning::EstimatedStep]);
    Ok(())
}

#[test]
fn names_stay_in_comments() -> Outcome {
    let name = "a\n}\\\r*/ #error \u{2028}é__b";
    let shape = Sphere::new(1.0)?.named(name)?;
    let parameter = format!("{name}/sphere[0].radius");
    let glsl = ShaderWriter::new(Language::Glsl).with_uniform(&parameter).write(&shape)?;
    assert_eq!(glsl.uniforms()[0].identifier(), "field_u0_a_error_b_sphere_0_radius");
    for shader in [glsl, validated(wgsl().with_uniform(&parameter), &shape)?] {
        assert!(shader.source().is_ascii());
        let mut code = shader.source().lines().map(|line| line.split("//").next().unwrap_or_default());
        assert!(code.all(|code| !code.contains(['#', '\\', '"'])));
    }
    Ok(())
}

#[test]
fn a_parameter_that_the_formula_does_not_follow_is_refused() -> Outcome {
    let bar = Cuboid::new([0.5, 0.5, 4.0])?.bend_within(0.5, 0.0, [-1.0, 1.0])?.named("bar")?;
    for name in ["bar/bend[0].curvature", "bar/part[0].name"] {
        assert!(matches!(wgsl().with_uniform(name).write(&bar), Err(ShaderError::NotAUniform { .. })), "{name}");
    }
    let message = wgsl().with_uniform("bar/cuboid[0].sise").write(&bar).unwrap_err().to_string();
    assert!(message.contains("bar/cuboid[0].size[0]"), "{message}");
    Ok(())
}

/// A pattern caps its field half a step from the copies, and this blend reaches further.
#[test]
fn a_uniform_in_a_pattern_under_a_wide_blend_is_refused_by_name() -> Outcome {
    let beads = Sphere::new(0.1)?.repeat_grid([0.4; 3], [6, 6, 1])?;
    let shape = beads.local_blend_union(Cuboid::new([2.0, 2.0, 1.0])?.translate([1.0, 1.0, -1.5])?, 1.0, 1.0)?;
    wgsl().write(&shape)?;
    let error = wgsl().with_uniform("cuboid[0].size[0]").with_uniform("sphere[0].radius").write(&shape).unwrap_err();
    assert!(error.to_string().starts_with("sphere[0].radius cannot be a uniform"), "{error}");
    Ok(())
}

#[test]
fn a_wrapper_that_changes_the_field_but_passes_on_the_formula_is_caught() -> Outcome {
    #[derive(Debug)]
    struct Swollen(Sphere);

    impl Solid for Swollen {
        forward_solid!(0, except value, sample);

        fn value(&self, point: Point) -> f64 {
            self.0.value(point) - 0.1
        }
    }

    let swollen = Shape::new(Swollen(Sphere::new(1.0)?));
    assert!(matches!(wgsl().write(&swollen), Err(ShaderError::WrongFormula { .. })));
    Ok(())
}

#[test]
fn a_shape_that_doubles_at_each_step_is_refused() -> Outcome {
    let mut shape = Shape::new(Sphere::new(1.0)?);
    for _ in 0..40 {
        shape = shape.clone().translate([1.0, 0.0, 0.0])?.union(shape.twist(0.1)?);
    }
    assert!(wgsl().write(&shape).unwrap_err().to_string().contains("the number of operations"));
    Ok(())
}

#[test]
fn a_far_solid_warns_of_single_precision() -> Outcome {
    assert_eq!(wgsl().write(&Sphere::new(1.0)?.translate([1e6, 0.0, 0.0])?)?.warnings(), [ShaderWarning::Imprecise]);
    assert_eq!(wgsl().write(&Sphere::new(1.0)?.translate([100.0, 0.0, 0.0])?)?.warnings(), []);
    Ok(())
}
