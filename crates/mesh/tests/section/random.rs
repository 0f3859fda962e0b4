//! `PROPTEST_RNG_SEED=2 PROPTEST_CASES=1000 cargo test -p formwork-mesh --test section random` tries other solids.

use formwork_core::{Shape, Solid};
use formwork_csg::{Combine, Cone, Cylinder, Sphere, Torus, Transform};
use formwork_deformation::Deform;
use formwork_mesh::{Plane, Slicer};
use formwork_superquadric::Superellipsoid;
use nalgebra::{Point2, Vector2};
use proptest::{array::uniform3, collection::vec, prelude::*};

use crate::{block, checked, distance, sides, winding};

fn part(kind: u8, [a, b, c]: [f64; 3]) -> Shape {
    match kind {
        0 => block([-a, -b, -c], [a, b, c]),
        1 => Shape::new(Sphere::new(a).unwrap()),
        2 => Shape::new(Cylinder::new(a, 2.0 * b).unwrap()),
        3 => Shape::new(Cone::new(a, 2.0 * b).unwrap()),
        4 => Shape::new(Torus::new(a, b / 3.0).unwrap()),
        5 => Shape::new(Superellipsoid::new([a, b, c], [2.0 * b, 2.0 * c]).unwrap()),
        _ => Shape::new(block([-a, -b, -c], [a, b, c]).twist(2.0 * a).unwrap()),
    }
}

proptest! {
    #![proptest_config(formwork_core::seeded::config(40))]

    #[test]
    fn sections_agree_with_the_field(
        parts in vec((0..7u8, uniform3(0.2..1.0), uniform3(0.1..2.0), uniform3(-0.5..0.5), 0..4), 1..7),
        normal in uniform3(0.1..1.0),
    ) {
        let placed = parts.iter().map(|&(kind, size, turn, shift, operation)| {
            (part(kind, size).rotate(turn, 3.0 * turn[0]).unwrap().translate(shift).unwrap(), operation)
        });
        let (solid, _) = placed.reduce(|(a, _), (b, operation)| match operation {
            0 => (a.blend_union(b, 20.0).unwrap(), 0),
            1 => (a.union(b), 0),
            _ => (a.difference(b), 0),
        }).unwrap();
        let plane = Plane::new(normal, 0.1).unwrap();
        let tolerance = 1e-3;
        let sides = sides(&checked(Slicer::new().with_tolerance(tolerance).section(&solid, plane).unwrap()));
        let grid = (0..900).map(|i| Point2::new(f64::from(i % 30), f64::from(i / 30)) * 0.1 - Vector2::repeat(1.5));
        let beside = sides.iter().flat_map(|&[a, b]| {
            let across = Vector2::new(b.y - a.y, a.x - b.x).normalize() * 1.01 * tolerance;
            [a + across, a - across, a.lerp(&b, 0.5) + across, a.lerp(&b, 0.5) - across]
        });
        for point in grid.chain(beside) {
            let is_right = winding(sides.iter().copied(), point) == i32::from(solid.contains(plane.lift(point)));
            prop_assert!(is_right || distance(&sides, point) <= tolerance, "{}", point);
        }
    }

    #[test]
    fn boxes_on_a_lattice_give_the_cells_that_they_fill(
        boxes in vec((uniform3(0..4u8), uniform3(1..3u8), any::<bool>()), 1..8),
        height in 0..9u8,
        angle in prop_oneof![Just(0.0), 0.0..1.5],
    ) {
        const STEP: f64 = 0.3;
        let scaled = |corner: [u8; 3]| corner.map(|i| STEP * f64::from(i));
        let solid = boxes.iter().fold(block([0.0; 3], scaled([3; 3])), |solid, &(low, size, adds)| {
            let part = block(scaled(low), scaled([0, 1, 2].map(|i| low[i] + size[i])));
            if adds { solid.union(part) } else { solid.difference(part) }
        });
        // Half the planes lie in faces, and take the cells on both sides.
        let z = STEP * f64::from(height) / 2.0;
        let is_full = |[i, j]: [i32; 2]| {
            let [x, y] = [i, j].map(|i| STEP * (f64::from(i) + 0.5));
            [-0.1, 0.1].iter().any(|up| solid.contains([x, y, z + up].into()))
        };
        let cells = Vec::from_iter((0..36).map(|i| [i % 6, i / 6]).filter(|&cell| is_full(cell)));
        let walls = cells.iter().flat_map(|&[i, j]| [[i - 1, j], [i + 1, j], [i, j - 1], [i, j + 1]]);
        let walls = walls.filter(|&cell| !is_full(cell)).count();
        let turned = solid.clone().rotate([0.0, 0.0, 1.0], angle).unwrap();
        let section = checked(Slicer::new().with_tolerance(1e-2).section(&turned, Plane::at_z(z).unwrap()).unwrap());
        prop_assert!((section.area() - STEP * STEP * cells.len() as f64).abs() < 1e-6, "{:?}", section);
        prop_assert!((section.length() - STEP * walls as f64).abs() < 1e-5, "{:?}", section);
        prop_assert!(section.specks().is_empty());
    }
}
