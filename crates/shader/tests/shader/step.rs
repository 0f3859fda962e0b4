//! The step for sphere tracing, against rays that the library casts.

use formwork_blobby::{Blobs, Source};
use formwork_core::{Random, Ray, Shape, Solid, Vector};
use formwork_csg::{Combine, Cuboid, Sphere, Transform};
use formwork_deformation::Deform;
use formwork_shader::ShaderWarning;
use formwork_superquadric::Superellipsoid;

use crate::{Outcome, wgsl};

/// The cap and the slope in the last line of `field_step`.
fn cap_and_slope(source: &str) -> Option<[f64; 2]> {
    let (cap, slope) = source.split_once("clamp(field(q), 0.0, ")?.1.split_once(") / ")?;
    Some([cap.parse().ok()?, slope.split_once(')')?.0.parse().ok()?])
}

#[test]
fn no_step_passes_the_surface_and_some_nearly_reach_it() -> Outcome {
    let bar = Cuboid::new([1.5, 0.3, 3.0])?;
    let shapes = [
        bar.twist(3.0)?,
        bar.taper(0.6, 0.6)?.bend(0.6, 0.0)?,
        Shape::new(Blobs::new(1.0, [Source::new([0.0; 3], 3.0, 9.0)?, Source::new([0.9, 0.0, 0.5], 5.0, 30.0)?])?),
        bar.scale_axes([1.0, 3.0, 0.5])?.blend_difference(Sphere::new(0.6)?, 10.0)?,
    ];
    let mut random = Random::new(5);
    for shape in shapes {
        let shader = wgsl().write(&shape)?;
        assert_eq!(shader.warnings(), [], "{shape:?}");
        let [cap, slope] = cap_and_slope(shader.source()).ok_or("no step")?;
        let bounds = formwork_core::tight_bounds(&shape, shape.bounds());
        let mut most = 0.0f64;
        for _ in 0..2000 {
            let point = bounds.low() + bounds.size().component_mul(&Vector::from_fn(|_, _| random.uniform()));
            let Ok(downhill) = Ray::new(point, -shape.normal(point)) else { continue };
            let step = shape.value(point).clamp(0.0, cap) / slope;
            if let Some(span) = shape.spans(&downhill).next().filter(|_| step > 0.0) {
                most = most.max(step / span.enter);
            }
        }
        assert!((0.4..=1.0 + 1e-6).contains(&most), "{most} for {shape:?}");
    }
    Ok(())
}

#[test]
fn a_cusp_has_only_an_estimate() -> Outcome {
    let star = Shape::new(Superellipsoid::new([1.0; 3], [3.0, 3.0])?);
    assert_eq!(wgsl().write(&star)?.warnings(), [ShaderWarning::EstimatedStep]);
    Ok(())
}
