use std::f64::consts::PI;

use formwork_core::{Shape, laws::hold_for};
use formwork_csg::{Cuboid, Sphere};
use formwork_mesh::{Resolution, Soundness, ToMesh};
use formwork_procedural::{Emitter, Ifs, LSystem, MengerSponge, ParticleSystem, Terrain, Turtle, skin};
use proptest::prelude::*;

use crate::Outcome;

fn bush(seed: u64) -> Shape {
    let rule = "A(l) -> !(l / 6) F(l) [&(random(30, 60)) A(0.7 * l) ~(0.2)] /(random(90, 180)) ^(20) A(0.8 * l)";
    let turtle = Turtle::new().with_shape(Sphere::new(1.0).unwrap());
    turtle.draw(&LSystem::new("A(1)", [rule]).unwrap().grow(3, seed).unwrap()).unwrap()
}

fn spray(seed: u64) -> Shape {
    let nozzle = Emitter::new([0.0; 3], [0.0, 0.0, 1.0], 20).unwrap().with_spread(1.0).unwrap();
    let system = ParticleSystem::new(1.0).unwrap().with_emitter(nozzle).with_seed(seed);
    Shape::new(skin(&system.at(1.0).unwrap(), 0.2).unwrap())
}

fn terrain(size: f64, level: u32, roughness: f64, seed: u64) -> Shape {
    Terrain::new(size, size / 3.0, level)
        .unwrap()
        .with_roughness(roughness)
        .unwrap()
        .with_seed(seed)
        .to_solid()
        .unwrap()
}

fn check<S: formwork_core::Solid>(solids: impl Strategy<Value = S>, cases: u32) {
    hold_for(solids.no_shrink(), cases).unwrap_or_else(|failure| panic!("{failure}"));
}

fn size() -> impl Strategy<Value = f64> {
    (-9.0..9.0).prop_map(|power| 10f64.powf(power))
}

#[test]
fn sponges_obey_the_laws() {
    check((size(), 0..=MengerSponge::MAX_LEVEL).prop_map(|(size, level)| MengerSponge::new(size, level).unwrap()), 60);
}

#[test]
fn terrain_obeys_the_laws() {
    check((size(), 0..7u32, 0.0..0.8, any::<u64>()).prop_map(|(a, b, c, d)| terrain(a, b, c, d)), 40);
}

#[test]
fn copies_beads_plants_and_sprays_obey_the_laws() {
    let ball = Sphere::new(0.6).unwrap();
    check((0..3u32).prop_map(move |level| Ifs::sierpinski_tetrahedron().solid(ball, level).unwrap()), 4);
    check((0..3u32).prop_map(move |level| Ifs::koch().solid(ball, level).unwrap()), 4);
    check(any::<u64>().prop_map(|seed| Ifs::fern().beads(60, 0.4, seed).unwrap()), 3);
    check(any::<u64>().prop_map(bush), 4);
    check(any::<u64>().prop_map(spray), 4);
}

#[test]
fn sponges_mesh_with_their_volume_and_genus() -> Outcome {
    let cubes = Ifs::menger().solid(Cuboid::new([1.0; 3])?, 1)?;
    for (solid, level, genus) in [(cubes, 1, 5), (Shape::new(MengerSponge::new(1.0, 2)?), 2, 81)] {
        let mesh = solid.to_mesh(Resolution::cells(18))?;
        assert_eq!((mesh.check(), mesh.shells(), mesh.euler_number()), (Ok(()), 1, 2 - 2 * genus));
        assert!((mesh.volume() / (20f64 / 27.0).powi(level) - 1.0).abs() < 1e-3);
    }
    Ok(())
}

#[test]
fn the_other_solids_mesh_soundly_with_their_volumes() -> Outcome {
    // The mean of a bilinear cell is that of its corners.
    let heights = Terrain::new(8.0, 8.0 / 3.0, 3)?.heights();
    let cells = (0..64).flat_map(|cell| [0, 1, 9, 10].map(|corner| heights[cell % 8 + cell / 8 * 9 + corner] / 4.0));
    let rod = Turtle::new().draw(&LSystem::new("!(0.5) F F", [""; 0])?.grow(0, 0)?)?;
    for (solid, volume) in [
        (terrain(8.0, 3, 0.5, 0), Some(cells.sum::<f64>() + 64.0 * 0.4)),
        (Ifs::sierpinski_tetrahedron().solid(Sphere::new(0.6)?, 1)?, Some(4.0 * 4.0 / 3.0 * PI * 0.027)),
        (rod, Some(PI / 2.0 + PI / 6.0)),
        (Ifs::fern().beads(60, 0.4, 0)?, None),
        (bush(1), None),
        (spray(1), None),
    ] {
        let mesh = solid.to_mesh(Resolution::cells(48))?;
        assert_eq!((mesh.check(), mesh.is_empty()), (Ok(()), false));
        assert!(
            volume.is_none_or(|volume| (mesh.volume() / volume - 1.0).abs() < 0.015),
            "{} {volume:?}",
            mesh.volume()
        );
    }
    Ok(())
}
