use formwork_core::{Point, Random, Ray, Solid, Vector, nalgebra::Point2};
use formwork_csg::{Cuboid, Sphere};
use formwork_procedural::{Contraction, Ifs, MengerSponge, Terrain, box_counting_dimension};

use crate::{Outcome, fault, somewhere};

fn scaling(ratio: f64, x: f64) -> Contraction<2> {
    Contraction::new([[ratio, 0.0], [0.0, ratio]], [x, 0.0]).unwrap()
}

#[test]
fn similarity_dimensions_have_their_closed_forms() -> Outcome {
    // With x = 2⁻ᵈ, x + x² = 1.
    let golden = Ifs::new([scaling(0.5, 0.0), scaling(0.25, 0.75)])?;
    for (found, expected) in [
        (Ifs::koch().similarity_dimension(), 4f64.log(3.0)),
        (Ifs::sierpinski_triangle().similarity_dimension(), 3f64.log2()),
        (Ifs::sierpinski_tetrahedron().similarity_dimension(), 2.0),
        (Ifs::menger().similarity_dimension(), 20f64.log(3.0)),
        (golden.similarity_dimension(), (0.5 + 1.25f64.sqrt()).log2()),
        (Ifs::new([scaling(0.5, 1.0)])?.similarity_dimension(), 0.0),
    ] {
        assert!((found.unwrap() - expected).abs() < 1e-12, "{found:?} is not {expected}");
    }
    assert_eq!(Ifs::fern().similarity_dimension(), None);
    Ok(())
}

#[test]
fn box_counting_finds_the_dimension() -> Outcome {
    let mut random = Random::new(1);
    for (found, expected) in [
        (box_counting_dimension(&Ifs::koch().points(8)?, 3..=10)?, 4f64.log(3.0)),
        (box_counting_dimension(&Ifs::koch().chaos_game(100_000, 1)?, 3..=10)?, 4f64.log(3.0)),
        (box_counting_dimension(&Ifs::sierpinski_triangle().chaos_game(200_000, 1)?, 3..=8)?, 3f64.log2()),
        (box_counting_dimension(&Vec::from_iter((0..50_000).map(|_| somewhere(&mut random, 1.0))), 1..=4)?, 3.0),
        (box_counting_dimension(&[Point::origin(); 4], 0..=32)?, 0.0),
    ] {
        assert!((found - expected).abs() < 0.05, "{found} is not {expected}");
    }
    Ok(())
}

#[test]
fn the_koch_curve_is_one_line_of_the_known_length_and_area() -> Outcome {
    let lines = Ifs::koch().outlines(&[[0.0, 0.0], [1.0, 0.0]], 6)?;
    let sum =
        |term: fn(Point2<f64>, Point2<f64>) -> f64| lines[0].windows(2).map(|ends| term(ends[0], ends[1])).sum::<f64>();
    assert_eq!((lines.len(), lines[0].len()), (1, 4097));
    assert!((sum(|a, b| (b - a).norm()) - (4f64 / 3.0).powi(6)).abs() < 1e-10);
    assert!(
        (sum(|a, b| (b.x - a.x) * (a.y + b.y) / 2.0) - 3f64.sqrt() / 20.0 * (1.0 - (4f64 / 9.0).powi(6))).abs() < 1e-12
    );
    let triangle = [[0.0, 0.0], [1.0, 0.0], [0.5, 0.75f64.sqrt()], [0.0, 0.0]];
    assert_eq!(Ifs::sierpinski_triangle().outlines(&triangle, 3)?.len(), 27);
    Ok(())
}

#[test]
fn the_chaos_game_stays_on_the_attractor_and_follows_its_weights_and_seed() -> Outcome {
    let sponge = MengerSponge::new(1.0, 6)?;
    assert!(Ifs::menger().chaos_game(2000, 3)?.iter().all(|&point| sponge.value(point) < 1e-14));
    let halves = Ifs::new([scaling(0.5, 0.0), scaling(0.5, 0.5)])?.with_weights(&[3.0, 1.0])?;
    let left = halves.chaos_game(10_000, 1)?.iter().filter(|point| point.x < 0.5).count();
    assert!(left.abs_diff(7500) < 200, "{left}");
    assert!(
        halves.chaos_game(50, 1)? == halves.chaos_game(50, 1)?
            && halves.chaos_game(50, 1)? != halves.chaos_game(50, 2)?
    );
    Ok(())
}

#[test]
fn the_folded_sponge_is_the_union_of_its_cubes() -> Outcome {
    let cubes = Ifs::menger().solid(Cuboid::new([1.0; 3])?, 2)?;
    let sponge = MengerSponge::new(1.0, 2)?;
    let mut random = Random::new(1);
    for _ in 0..500 {
        let point = somewhere(&mut random, 0.55);
        assert_eq!(sponge.contains(point), cubes.contains(point));
        let ray = Ray::new(point, somewhere(&mut random, 1.0).coords)?;
        let [found, expected] = [&sponge as &dyn Solid, &cubes].map(|solid| Vec::from_iter(solid.spans(&ray)));
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(expected).all(|(a, b)| (a.enter - b.enter).hypot(a.exit - b.exit) < 1e-9));
    }
    Ok(())
}

#[test]
fn the_sponge_of_level_4_keeps_its_share_of_the_cube() -> Outcome {
    // One ray down each column of its smallest cubes, whose side is 1.
    let sponge = MengerSponge::new(81.0, 4)?;
    let mut volume = 0.0;
    for column in 0..81 * 81 {
        let ray = Ray::new([f64::from(column % 81 - 40), f64::from(column / 81 - 40), -50.0], Vector::z())?;
        volume += sponge.spans(&ray).map(|span| span.exit - span.enter).sum::<f64>();
    }
    assert!((volume - 20f64.powi(4)).abs() < 1e-6, "{volume}");
    Ok(())
}

#[test]
fn maps_of_the_plane_keep_a_plate_as_thick_as_it_was() -> Outcome {
    let plates = Ifs::sierpinski_triangle().solid(Cuboid::new([0.8, 0.8, 2.0])?, 2)?.bounds();
    assert!((plates.high() - Point::new(0.85, 0.1 + 0.75 * 0.75f64.sqrt(), 1.0)).norm() < 1e-12);
    Ok(())
}

#[test]
fn terrain_passes_through_its_heights_which_span_the_relief() -> Outcome {
    let terrain = Terrain::new(16.0, 3.0, 4)?.with_seed(5);
    let heights = terrain.heights();
    let solid = terrain.with_base(2.0)?.to_solid()?;
    assert!(heights.contains(&0.0) && heights.contains(&3.0) && heights.iter().all(|h| (0.0..=3.0).contains(h)));
    assert!(heights == terrain.heights() && heights != terrain.with_seed(6).heights());
    for (x, y) in (1..16).flat_map(|x| (1..16).map(move |y| (x, y))) {
        let span = solid.spans(&Ray::new([x as f64 - 8.0, y as f64 - 8.0, 10.0], -Vector::z())?).next().unwrap();
        assert!((10.0 - span.enter - heights[x + 17 * y]).abs() < 1e-7 && (span.exit - 12.0).abs() < 1e-7);
    }
    Ok(())
}

#[test]
fn terrain_is_as_rough_as_it_is_asked_to_be() -> Outcome {
    for roughness in [0.4, 0.6, 0.8] {
        let heights = Terrain::new(1.0, 1.0, 8)?.with_roughness(roughness)?.heights();
        // Second differences scale as the displacements do.
        let bend = |lag: usize| {
            let rows = heights.chunks(257).flat_map(|row| row.windows(2 * lag + 1));
            let squares = Vec::from_iter(rows.map(|run| (run[0] - 2.0 * run[lag] + run[2 * lag]).powi(2)));
            (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
        };
        let found = (bend(4) / bend(16)).sqrt();
        assert!((found - roughness).abs() < 0.05, "{found} is not {roughness}");
    }
    Ok(())
}

#[test]
fn bad_fractals_are_refused() -> Outcome {
    let ball = Sphere::new(1.0)?;
    let menger = Ifs::menger();
    let flat = Ifs::new([Contraction::new([[0.0, 0.0], [0.0, 0.5]], [0.0; 2])?])?;
    for (message, words) in [
        (fault(Contraction::new([[0.6, -0.8], [0.8, 0.6]], [0.0; 2])), "does not contract"),
        (fault(Contraction::new([[0.1, 2.0], [0.0, 0.1]], [0.0; 2])), "by 2.00"),
        (fault(Contraction::new([[0.1, f64::NAN], [0.0, 0.1]], [0.0; 2])), "matrix[0][1] is NaN"),
        (fault(Contraction::new([[0.0; 3]; 3], [0.0; 3])), "stretch is 0"),
        (fault(Ifs::<2>::new([])), "maps is 0"),
        (fault(Ifs::koch().with_weights(&[1.0])), "must be 4"),
        (fault(Ifs::koch().with_weights(&[1.0, 0.0, 1.0, 1.0])), "weights[1] is 0"),
        (fault(Ifs::koch().outlines(&[[0.0; 2]], 1)), "at least 2"),
        (fault(flat.points(u32::MAX)), "level is 4294967295"),
        (fault(flat.solid(ball, 1)), "singular"),
        (fault(menger.solid(ball, 5)), "3200000 parts"),
        (fault(menger.solid(menger.solid(ball, 2)?, 3)), "3200000 parts"),
        (fault(menger.chaos_game(usize::MAX, 0)), "points or more"),
        (fault(menger.beads(10, 0.0, 0)), "radius is 0"),
        (fault(box_counting_dimension(&menger.points(2)?, 2..=8)), "points is 400"),
        (fault(box_counting_dimension::<2>(&[], 2..=8)), "points is 0"),
        (fault(box_counting_dimension(&menger.points(2)?, 2..=2)), "halvings is 2"),
        (fault(MengerSponge::new(-1.0, 1)), "size is -1"),
        (fault(MengerSponge::new(1.0, 9)), "level is 9"),
        (fault(Terrain::new(1.0, 0.0, 3)), "relief is 0"),
        (fault(Terrain::new(1.0, 1.0, 11)), "level is 11"),
    ] {
        assert!(message.contains(words), "{message}");
    }
    Ok(())
}
