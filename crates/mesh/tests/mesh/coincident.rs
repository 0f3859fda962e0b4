//! Meshes of random solids whose faces coincide.

use formwork_core::{Operation, Shape, Vector};
use formwork_mesh::{Meshed, Mesher, Resolution, Soundness};
use proptest::prelude::*;

use crate::{
    both_ways, for_all,
    lattice::{EXTENT, Model, Part, cubical, mixed},
    stored,
};

fn sound(mesher: &Mesher, solid: &Shape) -> Result<Meshed, TestCaseError> {
    let meshed = mesher.mesh(solid)?;
    stored(meshed.mesh()).check()?;
    Ok(meshed)
}

#[test]
fn they_are_sound_as_stored() {
    for_all((mixed(), 1..34usize), 150, |(model, cells)| {
        both_ways(model.solid())
            .iter()
            .try_for_each(|solid| sound(&Mesher::new(Resolution::cells(cells)), solid).map(drop))
    });
}

#[test]
fn their_uniform_meshes_are_sound_as_stored() {
    for_all((mixed(), 1..20usize), 100, |(model, cells)| {
        sound(&Mesher::new(Resolution::cells(cells)).with_uniform(true), &model.solid()).map(drop)
    });
}

#[test]
fn they_have_the_volume_and_area_of_their_cubes() {
    let cells = prop::sample::select(&[0.125, 0.17, 0.2, 0.25, 0.3, 1.0 / 3.0, 0.41, 0.5]);
    for_all((cubical(), cells), 100, |(model, cell)| {
        let cubes = (0..EXTENT.pow(3)).map(|i| [i % EXTENT, i / EXTENT % EXTENT, i / EXTENT / EXTENT]);
        let mut volume = 0.0;
        let mut area = 0.0;
        for cube in cubes.filter(|&cube| model.part.fills(cube)) {
            let beside = |face: usize| [0, 1, 2].map(|i| cube[i] + i32::from(i == face / 2) * [-1, 1][face % 2]);
            volume += 1.0;
            area += (0..6).filter(|&face| !model.part.fills(beside(face))).count() as f64;
        }
        for solid in both_ways(model.solid()) {
            let mesh = sound(&Mesher::new(Resolution::cell_size(cell)), &solid)?.into_mesh();
            prop_assert!((mesh.volume() - volume).abs() <= area * cell / 20.0, "volume {} for {volume}", mesh.volume());
            // A skin or a crack over one face of one cube has an area of 2. Chips where parts touch take a little away.
            prop_assert!((-1.0..0.5).contains(&(mesh.area() - area)), "area {} for {area}", mesh.area());
        }
        Ok(())
    });
}

#[test]
fn faces_are_not_pleated_where_parts_touch_along_an_edge() -> crate::Outcome {
    let bars = [[0, 0, 0], [2, 0, 2]].map(|low| Part::Block { low, size: [2, 3, 2] });
    for degrees in (5..180).step_by(7) {
        let turn = Some((Vector::new(1.0, -6.0, -7.0), f64::from(degrees)));
        let model = Model { part: Part::Joined(Operation::Union, bars.to_vec()), turn };
        for solid in both_ways(model.solid()) {
            let area = Mesher::new(Resolution::cell_size(0.3)).mesh(&solid)?.mesh().area();
            assert!((area - 64.0).abs() < 0.2, "{area} for {model:?}");
        }
    }
    Ok(())
}
