use std::f64::consts::TAU;

use formwork_core::{Point, Solid, Vector};
use formwork_csg::{Combine, Cuboid, HalfSpace, Sphere};
use formwork_procedural::{Emitter, Force, MengerSponge, ParticleSystem, Terrain, skin};

use crate::{Outcome, fault};

fn one(step: f64, position: [f64; 3], velocity: [f64; 3], force: Force) -> ParticleSystem {
    ParticleSystem::new(step).unwrap().with_emitter(Emitter::new(position, velocity, 1).unwrap()).with_force(force)
}

fn gravity() -> Force {
    Force::gravity([0.0, 0.0, -10.0]).unwrap()
}

#[test]
fn free_flight_has_its_closed_forms() -> Outcome {
    let thrown = one(0.3, [1.0, 0.0, 0.0], [2.0, -1.0, 5.0], gravity()).at(2.0)?[0];
    assert!(
        (thrown.position - Point::new(5.0, -2.0, -10.0)).norm() < 1e-12 && (thrown.velocity.z + 15.0).abs() < 1e-12
    );

    let terminal = Vector::new(3.0, 0.0, -5.0);
    let miss = |step| {
        let blown = one(step, [0.0; 3], [0.0; 3], gravity()).with_force(Force::drag(2.0, [3.0, 0.0, 0.0]).unwrap());
        (blown.at(1.0).unwrap()[0].position.coords - terminal * (1.0 + (-2f64).exp_m1() / 2.0)).norm()
    };
    assert!(miss(0.01) < 1e-3 && (miss(0.02) / miss(0.01) - 4.0).abs() < 0.1);

    // With a radius of 3, the pull at 4 is 4 / 125 of the strength.
    let orbit = one(1e-3, [4.0, 0.0, 0.0], [0.0, 4.0, 0.0], Force::attractor([0.0; 3], 125.0, 3.0)?);
    assert!((orbit.at(TAU / 4.0)?[0].position - Point::new(0.0, 4.0, 0.0)).norm() < 1e-5);
    Ok(())
}

#[test]
fn a_ball_rebounds_by_the_square_of_the_restitution_and_a_puck_stops_by_friction() -> Outcome {
    let floor = HalfSpace::new([0.0, 0.0, 1.0], 0.0)?;
    let ball = one(1e-4, [0.0, 0.0, 5.0], [0.0; 3], gravity()).with_obstacle(floor, 0.6, 0.0)?;
    assert!((ball.at(1.6)?[0].position.z - 0.36 * 5.0).abs() < 2e-3);
    let puck = one(1e-3, [0.0; 3], [4.0, 0.0, 0.0], gravity()).with_obstacle(floor, 0.0, 0.2)?;
    let end = puck.at(3.0)?[0].position;
    assert!((end - Point::new(16.0 / (2.0 * 0.2 * 10.0), 0.0, 0.0)).norm() < 1e-2 && end.z >= 0.0, "{end}");
    Ok(())
}

#[test]
fn a_particle_that_does_not_rebound_slides_round_a_hollow() -> Outcome {
    let hollow = Cuboid::new([3.0; 3])?.difference(Sphere::new(1.0)?);
    let bead = ParticleSystem::new(0.005)?.with_emitter(Emitter::new([0.0, 0.0, -0.999_999], [1.0, 0.0, 0.0], 1)?);
    let end = bead.with_obstacle(hollow, 0.0, 0.0)?.at(TAU / 4.0)?[0];
    assert!((end.position - Point::new(1.0, 0.0, 0.0)).norm() < 0.03 && end.velocity.z > 0.97, "{end:?}");
    Ok(())
}

#[test]
fn fast_particles_stay_within_thin_walls_and_keep_their_speed() -> Outcome {
    let burst =
        ParticleSystem::new(0.05)?.with_emitter(Emitter::new([0.3; 3], [30.0, 0.0, 0.0], 100)?.with_spread(3.1)?);
    let room = Cuboid::new([2.0001; 3])?.difference(Cuboid::new([2.0; 3])?);
    let particles = burst.with_obstacle(room, 1.0, 0.0)?.at(2.0)?;
    assert_eq!(particles.len(), 100);
    assert!(particles.iter().all(|it| it.position.coords.amax() <= 1.0 && (it.velocity.norm() - 30.0).abs() < 1e-9));
    Ok(())
}

#[test]
fn rain_enters_no_solid_and_none_starts_in_one() -> Outcome {
    let rain = Emitter::new([0.0, 0.0, 1.5], [0.2, 0.0, -1.0], 60)?.with_radius(0.9)?;
    let rain = ParticleSystem::new(0.02)?.with_emitter(rain).with_force(gravity());
    let ground = Terrain::new(4.0, 0.5, 4)?.to_solid()?.union(MengerSponge::new(2.0, 2)?);
    let drops = rain.clone().with_obstacle(ground.clone(), 0.3, 0.3)?.at(2.0)?;
    assert!(drops.iter().all(|drop| !ground.contains(drop.position)));
    assert!(drops.iter().filter(|drop| drop.position.z > 0.0).count() > 50);
    assert!(rain.with_obstacle(Sphere::new(3.0)?, 0.3, 0.3)?.at(1.0)?.is_empty());
    Ok(())
}

#[test]
fn an_emitter_fills_its_disc_and_its_cone_evenly() -> Outcome {
    let axis = Vector::new(2.0, -1.0, -2.0) / 3.0;
    let nozzle = Emitter::new([0.0; 3], [2.0, -1.0, -2.0], 4000)?;
    let system =
        ParticleSystem::new(1.0)?.with_emitter(nozzle.with_radius(2.0)?.with_spread(1.0)?.with_variation(0.5)?);
    let particles = system.at(0.0)?;
    let shares = particles.iter().map(|it| {
        assert!(it.position.coords.dot(&axis).abs() < 1e-12);
        let cap = (1.0 - it.velocity.normalize().dot(&axis)) / (1.0 - 1f64.cos());
        Vector::new(it.position.coords.norm_squared() / 4.0, cap, it.velocity.norm() / 3.0 - 0.5)
    });
    let mean = shares.inspect(|shares| assert!(shares.min() >= 0.0 && shares.max() <= 1.0)).sum::<Vector>() / 4000.0;
    assert!(mean.add_scalar(-0.5).amax() < 0.02, "{mean}");
    assert!(particles == system.at(0.0)? && particles != system.with_seed(1).at(0.0)?);
    Ok(())
}

#[test]
fn particles_live_from_their_birth_for_their_lifetime() -> Outcome {
    let stream = Emitter::new([0.0; 3], [1.0, 0.0, 0.0], 100)?.with_period(1.0, 11.0)?.with_lifetime(2.0)?;
    let system = ParticleSystem::new(0.5)?.with_emitter(stream.with_spread(1.0)?);
    for (time, alive) in [(0.5, 0), (1.95, 10), (6.05, 20), (12.05, 9), (13.0, 0)] {
        assert_eq!(system.at(time)?.len(), alive, "at {time}");
    }
    // The youngest of one frame is the oldest of a later one.
    assert_eq!(system.at(4.05)?[19].velocity, system.at(5.95)?[0].velocity);
    assert!(skin(&system.at(0.5)?, 1.0)?.bounds().is_empty());
    Ok(())
}

#[test]
fn bad_systems_are_refused() -> Outcome {
    let nozzle = Emitter::new([0.0; 3], [0.0; 3], 1)?;
    let system = one(1e-3, [0.0; 3], [0.0; 3], gravity());
    for (message, words) in [
        (fault(ParticleSystem::new(0.0)), "step is 0"),
        (fault(Emitter::new([0.0; 3], [0.0; 3], 0)), "count is 0"),
        (fault(nozzle.with_period(2.0, 1.0)), "end is 1"),
        (fault(Force::drag(-1.0, [0.0; 3])), "rate is -1"),
        (fault(system.clone().with_obstacle(Sphere::new(1.0)?, 1.5, 0.0)), "restitution is 1.5"),
        (fault(system.at(f64::NAN)), "time is NaN"),
        (fault(system.at(1e9)), "steps of particles"),
        (fault(system.with_emitter(Emitter::new([0.0; 3], [0.0; 3], usize::MAX)?).at(0.0)), "particles or more"),
        (fault(one(1e29, [0.0; 3], [0.0; 3], gravity()).at(1e30)), "a particle's"),
        (fault(skin(&[], 0.0)), "radius is 0"),
    ] {
        assert!(message.contains(words), "{message}");
    }
    Ok(())
}
