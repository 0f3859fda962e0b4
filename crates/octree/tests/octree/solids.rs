//! Octrees from solids, as solids, and as meshes.

use std::f64::consts::PI;

use formwork_core::{Aabb, Point, Ray, Solid, Vector, laws};
use formwork_csg::{Combine, Cuboid, Sphere, Torus, Transform};
use formwork_mesh::{Resolution, Soundness, ToMesh};
use formwork_octree::{Connectivity, Coverage, Grid, Occupancy, Octree, Voxelizer};
use proptest::{collection::vec, prelude::*};

use crate::{Outcome, dense::*};

#[test]
fn each_coverage_picks_its_cells() {
    for_all((0..6u32, [-3.0..3.0, -3.0..3.0, -3.0..3.0], 0.1..6.0f64), |(depth, center, radius)| {
        let ball = Sphere::new(radius)?.translate(center)?;
        let tree = |coverage| Voxelizer::new(grid(depth)).with_coverage(coverage).voxelize(&ball);
        Dense::new(depth, |cell| ball.contains(world(cell, 0.5).into())).is(&tree(Coverage::Centers)?)?;
        let cube = |cell| Aabb::new(world(cell, 0.0), world(cell, 1.0));
        Dense::new(depth, |cell| (0..8).all(|i| ball.contains(cube(cell).corner(i)))).is(&tree(Coverage::Inner)?)?;
        Dense::new(depth, |cell| cube(cell).distance_squared(center.into()) < radius * radius)
            .is(&tree(Coverage::Outer)?)
    });
}

#[test]
fn inner_and_outer_bracket_the_volume_at_any_scale() -> Outcome {
    for scale in [1e-9, 1.0, 1e9f64] {
        let ring = Torus::new(1.0, 0.4)?.rotate([1.0, 2.0, 3.0], 1.0)?.scale(scale)?;
        let voxelizer = Voxelizer::new(Grid::aligned_around(&ring.bounds(), 7)?);
        let [inner, centers, outer] = [Coverage::Inner, Coverage::Centers, Coverage::Outer]
            .map(|coverage| voxelizer.clone().with_coverage(coverage).voxelize(&ring).unwrap());
        let volume = 2.0 * PI * PI * 0.16 * scale.powi(3);
        assert!(inner.subtract(&centers)?.is_empty() && centers.subtract(&outer)?.is_empty());
        assert!(inner.volume() < volume && volume < outer.volume() && outer.volume() < 1.3 * inner.volume());
        assert!((centers.volume() / volume - 1.0).abs() < 2e-3 && centers.grid().lattice_offset().is_some());
    }
    Ok(())
}

#[test]
fn a_joint_through_the_centres_leaves_no_crack() -> Outcome {
    let brick = Cuboid::new([9.0; 3])?;
    let wall = brick.translate([-4.0, 0.0, 0.0])?.union(brick.translate([5.0, 0.0, 0.0])?);
    assert_eq!(Voxelizer::new(Grid::new([-4.0; 3], 8.0, 3)?).voxelize(&wall)?.to_string(), "S");
    Ok(())
}

#[test]
fn a_tree_less_itself_is_nothing() -> Outcome {
    let ball = Octree::from_solid(&Sphere::new(1.0)?, 5)?;
    let nothing = ball.subtract(&ball)?;
    assert_eq!((nothing.volume(), nothing.bounds(), nothing.boundary_mesh()?.is_empty()), (0.0, Aabb::EMPTY, true));
    for_all((points::<3>(), [-1.0..1.0, -1.0..1.0, -1.0..1.0]), |(origin, target)| {
        let direction = Point::from(target) - Point::from(origin);
        prop_assert!(!nothing.contains(target.into()) && !nothing.value_at(target)?);
        prop_assert_eq!(nothing.cast_ray(origin, direction, f64::INFINITY)?, None);
        prop_assert_eq!(nothing.spans(&Ray::new(origin, direction)?).next(), None);
        Ok(())
    });
    Ok(())
}

#[test]
fn a_ray_with_a_negative_zero_hits_the_ball() -> Outcome {
    let ball = Octree::from_solid(&Sphere::new(1.0)?, 6)?;
    let origin = [-3.0, 0.0, 0.0];
    let direction = [1.0, 0.0, -0.0];
    let cell = ball.grid().cell_size();
    let hit = ball.cast_ray(origin, direction, f64::INFINITY)?.unwrap();
    assert!((hit.distance - 2.0).abs() <= cell && hit.normal == -Vector::x());
    let spans = Vec::from_iter(ball.spans(&Ray::new(origin, direction)?));
    assert!(spans.len() == 1 && (spans[0].enter - 2.0).abs() <= cell && (spans[0].exit - 4.0).abs() <= cell);
    Ok(())
}

#[test]
fn an_octree_obeys_the_laws() {
    laws::hold_for(arrays::<Occupancy, 3>().prop_map(|dense| dense.tree()), 60).unwrap();
}

#[test]
fn the_field_is_the_signed_distance() {
    for_all((arrays::<bool, 3>(), points::<3>()), |(dense, point)| {
        let tree = dense.tree();
        let point = Point::from(point);
        let to = |filled| {
            let kind = cells(dense.depth + 2).map(|cell| cell.map(|i| i - 1)).filter(|&cell| dense.at(cell) == filled);
            let cubes = kind.map(|cell| Aabb::new(world(cell, 0.0), world(cell, 1.0)));
            cubes.map(|cube| cube.distance_squared(point)).fold(1e60, f64::min).sqrt()
        };
        let sample = tree.sample(point);
        let outside = to(true);
        let expected = if outside > 0.0 { outside } else { -to(false) };
        prop_assert!((sample.value - expected).abs() <= 1e-12 * outside.max(1.0));
        prop_assert_eq!(tree.contains(point), expected < 0.0);
        prop_assert!(tree.is_empty() || (sample.gradient.norm() - 1.0).abs() < 1e-12);
        Ok(())
    });
}

#[test]
fn an_octree_combines_with_other_solids() -> Outcome {
    let stairs: Octree = "G(SSSSSSWW)".parse()?;
    let mesh = stairs.difference(Sphere::new(0.4)?).to_mesh(Resolution::cells(32))?;
    assert_eq!(mesh.check(), Ok(()));
    assert!((mesh.volume() / (0.75 - PI / 6.0 * 0.064) - 1.0).abs() < 5e-3);
    Ok(())
}

#[test]
fn every_pattern_of_eight_cells_gives_a_sound_mesh() -> Outcome {
    for pattern in 0..256 {
        let tree = Dense::<_, 3> { depth: 1, values: (0..8).map(|i| pattern >> i & 1 == 1).collect() }.tree();
        let mesh = tree.boundary_mesh()?;
        assert_eq!((mesh.check(), mesh.shells()), (Ok(()), tree.parts(Connectivity::Faces).len()), "{tree}");
    }
    Ok(())
}

#[test]
fn any_tree_gives_a_sound_mesh_of_its_size() {
    let noise = (0.2..0.9).prop_flat_map(|share| vec(prop::bool::weighted(share), 64));
    for_all(prop_oneof![arrays::<bool, 3>(), noise.prop_map(|values| Dense { depth: 2, values })], |dense| {
        let tree = dense.tree();
        let mesh = dense.tree().boundary_mesh()?;
        prop_assert_eq!(mesh.check(), Ok(()));
        prop_assert!((mesh.volume() - tree.volume()).abs() <= 0.05 * tree.volume());
        prop_assert!((mesh.area() - tree.surface_area()).abs() <= 0.05 * tree.surface_area());
        Ok(())
    });
    let mesh = "G(WWWWSG(WWWWWWSS)SS)".parse::<Octree>().unwrap().boundary_mesh().unwrap();
    assert!((mesh.volume() - 13.0 / 32.0).abs() < 1e-15);
}
