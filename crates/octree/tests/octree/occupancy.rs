use std::collections::HashMap;

use formwork_core::{Point, Random, Solid, Vector, nalgebra::Isometry3, seeded, strategies};
use formwork_octree::{Grid, LogOdds, Occupancy, OccupancyMap, SensorModel};
use proptest::{collection::vec, prelude::*, sample::select};

use crate::Outcome;

/// The cells between each two planes of the grid that the segment crosses.
fn crossed(grid: &Grid<3>, from: Point, to: Point) -> Vec<[u32; 3]> {
    let [first, last] = [from, to].map(|point| grid.cell_at(point).unwrap());
    let mut shares = vec![0.0, 1.0];
    for axis in 0..3 {
        let planes = first[axis].min(last[axis]) + 1..=first[axis].max(last[axis]);
        let places = planes.map(|i| grid.low()[axis] + f64::from(i) * grid.cell_size());
        shares.extend(places.map(|place| (place - from[axis]) / (to - from)[axis]));
    }
    shares.sort_by(f64::total_cmp);
    shares.array_windows().map(|[a, b]| grid.cell_at(from + (to - from) * (a + b) / 2.0).unwrap()).collect()
}

/// A rough wall with holes, in a cone of any width. Some readings are far nearer than their neighbours.
fn scan(seed: u64, count: usize, width: f64) -> Vec<Point> {
    let mut random = Random::new(seed);
    let point = |_| {
        let direction = (Vector::z() + Vector::from_fn(|_, _| random.gaussian()) * width).normalize();
        let range = if random.uniform() < 0.1 { random.uniform() } else { 0.8 + 0.1 * (9.0 * direction.x).sin() };
        Point::from(direction * range)
    };
    (0..count).map(point).collect()
}

#[test]
fn scans_change_the_cells_that_each_ray_would() {
    let scans =
        vec((strategies::poses(0.5), any::<u64>(), select(&[1, 30, 2000][..]), select(&[0.02, 0.3, 9.0][..])), 1..4);
    seeded::for_all((scans, 0..8u32, select(&[0.6, 9.0][..])).no_shrink(), 60, |(scans, depth, range)| {
        let grid = Grid::new([-1.61, -1.57, -1.63], 3.3, depth)?;
        let sensor = SensorModel::default().with_clamping(0.35, 0.8)?.with_range(range)?;
        let logit = |p: f64| (p / (1.0 - p)).ln() as f32;
        let mut map = OccupancyMap::new(grid);
        let mut expected = HashMap::<[u32; 3], f32>::new();
        for (pose, seed, count, width) in scans {
            let points = scan(seed, count, width);
            prop_assert_eq!(map.insert_scan(&pose, points.iter().copied(), &sensor)?, count);
            let mut is_hit = HashMap::new();
            for point in points {
                let end = pose * (point * (range / point.coords.norm()).min(1.0));
                let mut cells = crossed(&grid, pose * Point::origin(), end);
                let last = cells.pop().filter(|_| point.coords.norm() <= range);
                cells.into_iter().for_each(|cell| _ = is_hit.entry(cell).or_insert(false));
                is_hit.extend(last.map(|cell| (cell, true)));
            }
            for (cell, is_hit) in is_hit {
                let odds = expected.entry(cell).or_default();
                *odds = (*odds + logit(if is_hit { 0.7 } else { 0.4 })).clamp(logit(0.35), logit(0.8));
            }
        }
        let cells = expected.into_iter().map(|(cell, odds)| (grid.center(cell), LogOdds::new(odds).unwrap()));
        prop_assert!(map == OccupancyMap::from_values(grid, cells)?);
        Ok(())
    });
}

#[test]
fn a_wall_is_a_solid_until_it_is_seen_to_be_gone() -> Outcome {
    let wall = |z: f64| {
        (0..10_000).map(move |i| [(f64::from(i % 100) / 50.0 - 1.0) * z, (f64::from(i / 100) / 50.0 - 1.0) * z, z])
    };
    let mut map = OccupancyMap::with_cell_size(0.1)?;
    for _ in 0..20 {
        map.insert_scan(&Isometry3::identity(), wall(1.05), &SensorModel::default())?;
    }
    let on_wall = Point::new(0.05, 0.05, 1.05);
    assert!((map.value_at(on_wall)?.probability().unwrap() - 0.971).abs() < 1e-6);
    assert!((map.value(Point::new(0.0, 0.0, 0.3)) - 0.7).abs() < 1e-9);
    assert!(map.leaf(map.grid().cell_at([0.05, 0.05, 0.55])?)?.block.size() >= 4, "free cells merge");
    assert_eq!(serde_json::from_str::<OccupancyMap>(&serde_json::to_string(&map)?)?, map);
    // Clamping at 3.51 leaves nine misses of 0.405 to undo.
    for scans in 1..=9 {
        map.insert_scan(&Isometry3::identity(), wall(2.05), &SensorModel::default())?;
        assert_eq!(map.value_at(on_wall)?.occupancy() == Occupancy::Free, scans == 9);
    }
    Ok(())
}

#[test]
fn rays_may_run_along_the_faces_of_the_root() -> Outcome {
    let mut map = OccupancyMap::new(Grid::new([0.0; 3], 8.0, 3)?);
    map.insert_scan(&Isometry3::translation(8.0, 8.0, 8.0), [[-8.0, 0.0, 0.0]], &SensorModel::default())?;
    map.insert_scan(&Isometry3::identity(), [[0.0, 8.0, 0.0]], &SensorModel::default())?;
    assert_eq!((map.filled_cells(), map.select(|odds| odds.get().is_some()).filled_cells()), (2, 16));
    Ok(())
}

#[test]
fn a_bad_scan_is_named_and_changes_nothing() -> Outcome {
    let mut map = OccupancyMap::with_cell_size(0.1)?;
    let sensor = SensorModel::default();
    assert_eq!(map.insert_scan(&Isometry3::identity(), [[0.0; 3], [f64::NAN; 3], [f64::INFINITY; 3]], &sensor)?, 0);
    for (pose, far, expected) in [
        (Isometry3::translation(0.0, 0.0, f64::NAN), 1.0, "the pose's translation[2] is NaN"),
        (
            Isometry3::from_parts(
                [0.0; 3].into(),
                formwork_core::nalgebra::UnitQuaternion::from_euler_angles(f64::NAN, 0.0, 0.0),
            ),
            1.0,
            "the pose's rotation[0] is NaN",
        ),
        (Isometry3::translation(1e4, 0.0, 0.0), 1.0, "outside the root"),
        (Isometry3::identity(), 1e300, "outside the root"),
    ] {
        let said = map.insert_scan(&pose, [[1.0; 3], [far; 3]], &sensor).unwrap_err().to_string();
        assert!(said.contains(expected), "{said}");
    }
    assert_eq!(map, OccupancyMap::with_cell_size(0.1)?);
    assert_eq!(map.insert_scan(&Isometry3::identity(), [[1e300; 3]], &sensor.with_range(5.0)?)?, 1);
    Ok(())
}
