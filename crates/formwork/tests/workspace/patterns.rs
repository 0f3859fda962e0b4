use std::f64::consts::PI;

use formwork::prelude::*;

use crate::Outcome;

#[test]
fn patterns_give_sound_meshes_of_the_right_volume() -> Outcome {
    let ball = || Sphere::new(0.6)?.translate([0.0, 0.0, 0.3]);
    // Neighbours that are 1 apart share a lens.
    let whole = 4.0 / 3.0 * PI * 0.216;
    let lens = PI * (4.0 * 0.6 + 1.0) * 0.04 / 12.0;
    let radius = 0.5 / (PI / 24.0).sin();
    for (solid, volume, shells) in [
        (ball()?.mirror([0.0, 0.0, 1.0], 0.8)?, 2.0 * whole - lens, 1),
        (ball()?.repeat_row([0.6, 0.0, 0.8], 10)?, 10.0 * whole - 9.0 * lens, 1),
        (ball()?.repeat_grid([1.0, 1.5, 1.5], [4, 3, 2])?, 24.0 * whole - 18.0 * lens, 6),
        (ball()?.translate([0.0, radius, 0.0])?.repeat_ring(24)?, 24.0 * (whole - lens), 1),
        (Cuboid::new([1.0; 3])?.repeat_grid([1.0; 3], [4, 3, 3])?, 36.0, 1),
    ] {
        let mesh = solid.to_mesh(Resolution::cell_size(0.09))?;
        assert_eq!((mesh.check(), mesh.shells()), (Ok(()), shells));
        assert!((mesh.volume() / volume - 1.0).abs() < 0.015, "{} is not {volume}", mesh.volume());
    }
    Ok(())
}

#[test]
fn a_cell_of_gyroid_gives_a_sound_mesh_of_its_area_times_its_thickness() -> Outcome {
    let mesh = Cuboid::new([1.0; 3])?.intersection(Gyroid::new(1.0, 0.06)?).to_mesh(Resolution::cells(48))?;
    assert_eq!(mesh.check(), Ok(()));
    // Steiner's formula for a minimal surface of area 3.091 and Euler characteristic -8.
    let volume = 3.091 * 0.06 - 16.0 * PI * 0.06f64.powi(3) / 12.0;
    assert!((mesh.volume() / volume - 1.0).abs() < 0.01, "{} is not {volume}", mesh.volume());
    Ok(())
}

#[test]
fn a_pattern_of_blobs_is_exact_whatever_the_scale_of_their_field() -> Outcome {
    for (size, threshold) in [(1e6, 1e-3), (1e-6, 1e3)] {
        let blob = Blobs::new(threshold, [Source::new([0.0; 3], threshold * 1f64.exp(), 4.0 / (size * size))?])?;
        let grid = blob.clone().repeat_grid([size; 3], [1000; 3])?;
        let own = Point::new(0.4, 0.3, 0.2) * size;
        let corner = Vector::repeat(500.0 * size);
        assert!((grid.value(own + corner) - blob.value(own)).abs() < 1e-9 * threshold);
    }
    Ok(())
}
