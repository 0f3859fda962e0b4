//! Blobs in the plane: their values, outlines and pictures.

use std::f64::consts::PI;

use formwork::{mesh::Section, prelude::*};

use crate::Outcome;

fn outlines(field: &PlanarBlobs) -> Section {
    Slicer::new().section(field.solid(), Plane::at_z(0.0).unwrap()).unwrap()
}

#[test]
fn a_negative_source_cuts_a_hole_of_the_right_radius() -> Outcome {
    // With u = exp(-r²), the potential 6u - 8u² is 1 at u = 1/2 and u = 1/4.
    let ring =
        PlanarBlobs::new(1.0, [Source::planar([3.0, -1.0], 6.0, 1.0)?, Source::planar([3.0, -1.0], -8.0, 2.0)?])?;
    let u = (-0.25f64).exp();
    assert!((ring.potential([3.3, -0.6]) - (6.0 * u - 8.0 * u * u)).abs() < 1e-6);
    let section = outlines(&ring);
    assert_eq!(section.contours().len(), 2);
    for (contour, square) in section.contours().iter().zip([4f64.ln(), 2f64.ln()]) {
        assert!(
            contour
                .points()
                .iter()
                .all(|p| ((p.x - 3.0).hypot(p.y + 1.0) - square.sqrt()).abs() <= section.tolerance())
        );
    }
    assert!((section.area() - PI * 2f64.ln()).abs() < section.tolerance() * section.length());
    Ok(())
}

#[test]
fn two_sources_merge_at_the_potential_of_their_saddle() -> Outcome {
    let pair = PlanarBlobs::new(1.0, [Source::planar([-1.0, 0.0], 2.0, 1.5)?, Source::planar([1.0, 0.0], 2.0, 1.5)?])?;
    let saddle = 4.0 * (-1.5f64).exp();
    for (threshold, count) in [(0.999 * saddle, 1), (1.001 * saddle, 2), (2.1, 0)] {
        assert_eq!(outlines(&pair.with_threshold(threshold)?).contours().len(), count);
    }
    let error = PlanarBlobs::new(1.0, [Source::new([0.0, 0.0, 2.0], 1.0, 1.0)?]).unwrap_err();
    assert_eq!(error.to_string(), "the z of source 0 is 2, but must be 0");
    Ok(())
}

#[test]
fn a_picture_shows_both_signs_and_the_outline() -> Outcome {
    let sources = [Source::planar([-4.0, 0.0], 1f64.exp(), 1.0)?, Source::planar([4.0, 0.0], -2.0, 1.0)?];
    let field = PlanarBlobs::new(1.0, sources)?;
    assert!(field.extent().contains(Point::new(5.5, 1.5, 0.0)));
    // Each pixel is 0.05 wide, and the middle one is at the origin.
    let renderer = Renderer::new(241, 81)?.with_legend(false);
    let region = Aabb::around([0.0; 3], [6.025, 2.0, 0.0]);
    let picture = renderer.picture_of_potential(field.solid(), 1.0, Plane::at_z(0.0)?, region)?;
    let at = |x: f64| picture.pixels()[40 * 241 + (120.0 + 20.0 * x) as usize];
    let scale = picture.scale().unwrap();
    assert!((scale.high() - 1f64.exp()).abs() < 1e-5 && scale.low() == -scale.high());
    assert!(at(-4.0)[0] > 2 * at(-4.0)[2] && at(4.0)[2] > at(4.0)[0] + 60 && at(-0.8)[..3] == scale.color(0.0).srgb());
    assert!(at(-3.0)[0] < 40 && at(-5.0)[0] < 40, "the outline is a circle of radius 1");
    assert!((picture.hits() as f64 * 0.0025 / PI - 1.0).abs() < 0.02);
    Ok(())
}
