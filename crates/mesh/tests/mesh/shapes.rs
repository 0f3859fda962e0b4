//! Meshes of solids whose measures are known.

use std::f64::consts::{PI, TAU};

use formwork_blobby::{Blobs, Source};
use formwork_core::{Mesh, Number, Point, Shape, Solid, Vector, solid_from_formula};
use formwork_csg::{Combine, Cone, Cuboid, Cylinder, HalfSpace, RoundedCuboid, Sphere, Torus, Transform};
use formwork_deformation::Deform;
use formwork_mesh::{Mesher, Resolution, Soundness, ToMesh, Warning};
use formwork_superquadric::Superellipsoid;
use proptest::{array::uniform3, prelude::*};

use crate::{Field, Outcome, both_ways, for_all, stored, turns};

const CELL: f64 = 0.1;
const TOLERANCE: f64 = CELL / 20.0;

/// What a mesh must have. Its volume may be off by the tolerance times its area, but never by `share` of itself.
struct Known<'a> {
    volume: f64,
    share: f64,
    shells: usize,
    euler_number: i64,
    corners: &'a [[f64; 3]],
    /// It is a few tolerances thick, so the mesher may warn that it missed the tolerance. It may leave nothing out.
    slender: bool,
}

impl Known<'_> {
    /// One piece without holes, with flat faces.
    fn polyhedron(volume: f64) -> Self {
        Self { volume, share: 1e-3, shells: 1, euler_number: 2, corners: &[], slender: false }
    }

    /// Meshes `solid` upright and in three other poses, from its faces and from its field.
    #[track_caller]
    fn holds_for(&self, solid: impl Solid) -> Outcome {
        let solid = Shape::new(solid);
        let mut faults = Vec::new();
        let turns = [[0.0; 3], [0.0, 0.0, PI / 4.0], [0.3, -0.5, 0.8], [-1.9, 0.7, 0.2]];
        for (solid, turn) in both_ways(solid).iter().flat_map(|solid| turns.map(|turn| (solid, turn))) {
            let pose = nalgebra::Isometry3::rotation(turn.into());
            let meshed = Mesher::new(Resolution::cell_size(CELL)).mesh(&solid.clone().pose(pose)?)?;
            let mesh = &stored(meshed.mesh());
            mesh.check()?;
            let allowed = (self.share * self.volume).min(TOLERANCE * mesh.area());
            let has = |corner: Point| mesh.vertices().iter().any(|vertex| (vertex - corner).norm() < TOLERANCE / 10.0);
            let chipped = Vec::from_iter(self.corners.iter().filter(|&&corner| !has(pose * Point::from(corner))));
            let volume = mesh.volume();
            let topology = (mesh.shells(), mesh.euler_number());
            let warnings = meshed.warnings();
            let is_excused = |warning| self.slender && matches!(warning, &Warning::OutOfTolerance { .. });
            if (volume - self.volume).abs() > allowed
                || topology != (self.shells, self.euler_number)
                || !(chipped.is_empty() && warnings.iter().all(is_excused))
            {
                faults.push(format!("turned by {turn:?}: {volume}, {topology:?}, lacks {chipped:?}, {warnings:?}"));
            }
        }
        assert!(faults.is_empty(), "not {}, {:?}: {faults:#?}", self.volume, (self.shells, self.euler_number));
        Ok(())
    }
}

#[test]
fn a_box_at_any_rotation_has_twelve_triangles() {
    let sizes = uniform3((2..9).prop_map(|quarters| f64::from(quarters) / 4.0));
    for_all((sizes, turns(), 12..50usize), 60, |(size, (axis, degrees), cells)| {
        for solid in both_ways(Cuboid::new(size)?.rotate(axis, degrees.to_radians())?) {
            let mesh = solid.to_mesh(Resolution::cells(cells))?;
            stored(&mesh).check()?;
            prop_assert_eq!(mesh.triangles().len(), 12);
            prop_assert!((mesh.volume() / size.iter().product::<f64>() - 1.0).abs() < 1e-4, "{}", mesh.volume());
        }
        Ok(())
    });
}

#[test]
fn a_flush_hole_is_open() -> Outcome {
    let part = Cuboid::new([2.0, 2.0, 1.0])?.difference(Cylinder::new(0.5, 1.0)?);
    Known { share: 5e-3, euler_number: 0, ..Known::polyhedron(4.0 - PI / 4.0) }.holds_for(part)
}

#[test]
fn stacked_boxes_join() -> Outcome {
    let cube = Cuboid::new([1.0; 3])?;
    let base = Cuboid::new([2.0, 2.0, 1.0])?;
    let tower = base.union(cube.translate([0.0, 0.0, 1.0])?).union(cube.translate([0.0, 0.0, 2.0])?);
    Known { corners: &[[0.5, 0.5, 0.5], [0.5, -0.5, 2.5]], ..Known::polyhedron(6.0) }.holds_for(tower)
}

#[test]
fn a_cone_keeps_its_apex() -> Outcome {
    let known = Known { share: 0.02, corners: &[[0.0, 0.0, 1.0]], ..Known::polyhedron(PI * 0.64 * 2.0 / 3.0) };
    known.holds_for(Cone::new(0.8, 2.0)?)
}

#[test]
fn an_octahedron_keeps_its_corners() -> Outcome {
    let corners = &[0, 1, 2, 3, 4, 5].map(|i| Vector::ith(i / 2, [-1.0, 1.0][i % 2]).into());
    Known { corners, ..Known::polyhedron(4.0 / 3.0) }.holds_for(Superellipsoid::new([1.0; 3], [2.0, 2.0])?)
}

#[test]
fn a_thin_plate_is_kept() -> Outcome {
    Known { share: 0.02, ..Known::polyhedron(1.5 * 0.02) }.holds_for(Cuboid::new([1.5, 1.0, 0.02])?)
}

#[test]
fn a_wedge_of_ten_degrees_keeps_its_edge() -> Outcome {
    let (sin, cos) = 5f64.to_radians().sin_cos();
    let bar = Cuboid::new([3.0, 1.0, 1.0])?.translate([0.5, 0.0, 0.0])?;
    let wedge = bar.intersection(HalfSpace::new([-sin, 0.0, cos], 0.0)?);
    let wedge = wedge.intersection(HalfSpace::new([-sin, 0.0, -cos], 0.0)?);
    let corners = &[[0.0, -0.5, 0.0], [0.0, 0.5, 0.0]];
    Known { share: 5e-3, corners, ..Known::polyhedron(4.0 * sin / cos) }.holds_for(wedge)
}

#[test]
fn a_thin_slot_stays_open() -> Outcome {
    let part = Cuboid::new([1.5, 1.5, 0.5])?.difference(Cuboid::new([1.0, 0.02, 1.0])?);
    Known { euler_number: 0, slender: true, ..Known::polyhedron(1.125 - 0.01) }.holds_for(part)
}

#[test]
fn a_thin_wire_stays_whole() -> Outcome {
    Known { share: 0.1, slender: true, ..Known::polyhedron(PI * 0.025 * 0.025 * 2.0) }
        .holds_for(Cylinder::new(0.025, 2.0)?)
}

#[test]
fn a_thin_wire_stays_joined_to_its_walls() -> Outcome {
    let slab = Cuboid::new([1.0, 1.0, 0.4])?;
    let walls = slab.translate([0.0, 0.0, 0.6])?.union(slab.translate([0.0, 0.0, -0.6])?);
    let reel = walls.union(Cylinder::new(CELL / 8.0, 1.0)?);
    Known { share: 2e-3, slender: true, ..Known::polyhedron(0.8004) }.holds_for(reel)
}

#[test]
fn a_speck_and_a_bubble_are_kept() -> Outcome {
    let speck = Sphere::new(0.025)?;
    let part = Cuboid::new([1.0; 3])?.difference(speck).union(speck.translate([0.83, 0.11, 0.27])?);
    Known { shells: 3, euler_number: 6, ..Known::polyhedron(1.0) }.holds_for(part)
}

#[test]
fn a_twisted_bar_keeps_its_volume_and_corners() -> Outcome {
    let corners = &[[-0.25, 0.5, 1.0], [0.25, -0.5, 1.0], [0.25, 0.5, -1.0]];
    Known { share: 0.02, corners, ..Known::polyhedron(1.0) }.holds_for(Cuboid::new([1.0, 0.5, 2.0])?.twist(PI / 2.0)?)
}

#[test]
fn a_lone_blob_is_a_ball() -> Outcome {
    let blob = Blobs::new(0.5, [Source::new([0.0; 3], 1.0, 1.0)?])?;
    Known { share: 0.02, ..Known::polyhedron(4.0 / 3.0 * PI * 2f64.ln().powf(1.5)) }.holds_for(blob)
}

#[test]
fn a_plate_of_a_field_that_is_far_too_thin_is_reported() -> Outcome {
    let plate = Cuboid::new([1.0, 1.0, 1e-5])?.translate([2.0, 0.0, 0.0])?;
    let meshed = Mesher::new(Resolution::cell_size(CELL)).mesh(&Field(Sphere::new(1.0)?.union(plate.clone())))?;
    meshed.mesh().check()?;
    assert!(!meshed.warnings().is_empty());
    for warning in meshed.warnings() {
        assert!(matches!(warning, Warning::TooThin { near, .. } if plate.value(*near) < CELL), "{warning}");
    }
    Ok(())
}

/// The greatest value of a distance field, at 28 points of each triangle.
fn deviation(mesh: &Mesh, solid: &dyn Solid) -> f64 {
    let shares = || (0..=6).flat_map(|i| (0..=6 - i).map(move |j| (f64::from(i) / 6.0, f64::from(j) / 6.0)));
    let points = mesh.corners().flat_map(|[a, b, c]| shares().map(move |(s, t)| a + (b - a) * s + (c - a) * t));
    points.map(|point| solid.value(point).abs()).fold(0.0, f64::max)
}

#[test]
fn the_tolerance_is_met_and_used() -> Outcome {
    let balls = both_ways(Shape::new(Sphere::new(1.0)?)).map(|ball| (ball, 2));
    let rings = both_ways(Shape::new(Torus::new(1.0, 0.35)?)).map(|ring| (ring, 0));
    for (solid, euler_number) in balls.into_iter().chain(rings) {
        for tolerance in [0.05, 0.015, 0.005, 0.0015, 0.0005] {
            let meshed = Mesher::new(Resolution::cell_size(CELL)).with_tolerance(tolerance).mesh(&solid)?;
            meshed.mesh().check()?;
            let share = deviation(meshed.mesh(), &solid) / tolerance;
            assert!((0.3..=1.0).contains(&share), "{solid:?} is off by {share} of {tolerance}");
            assert_eq!((meshed.mesh().euler_number(), meshed.warnings()), (euler_number, &[][..]));
        }
    }
    Ok(())
}

#[test]
fn the_uniform_mesh_has_triangles_of_a_cell() -> Outcome {
    let mesh = Mesher::new(Resolution::cell_size(CELL)).with_uniform(true).mesh(&Torus::new(1.0, 0.35)?)?.into_mesh();
    stored(&mesh).check()?;
    let longest =
        mesh.corners().flat_map(|[a, b, c]| [a - b, b - c, c - a]).map(|edge| edge.amax()).fold(0.0, f64::max);
    assert!(longest <= 1.001 * CELL, "{longest}");
    assert!((mesh.volume() / (TAU * PI * 0.35 * 0.35) - 1.0).abs() < 0.02, "{}", mesh.volume());
    assert_eq!(mesh.euler_number(), 0);
    Ok(())
}

/// Some merged cubes on its rounded edges have fans that fold back.
#[test]
fn a_horn_is_within_the_tolerance_everywhere() -> Outcome {
    let bar = Superellipsoid::new([0.5, 0.35, 2.0], [0.2, 0.3])?;
    let horn = bar.taper(-0.35, -0.35)?.twist(70f64.to_radians())?.bend(0.45, 30f64.to_radians())?;
    let mesher = Mesher::new(Resolution::cell_size(4.55 / 256.0)).with_precision(formwork_mesh::Precision::Single);
    assert_eq!(mesher.mesh(&horn)?.warnings(), []);
    Ok(())
}

/// The cube that is added and taken away meets the step along an edge.
#[test]
fn a_step_keeps_its_inner_corners() -> Outcome {
    let block = |size: [f64; 3], center: [f64; 3]| Cuboid::new(size)?.translate(center);
    let cube = block([1.0; 3], [1.5, 0.5, 2.5])?;
    let step = block([2.0, 3.0, 2.0], [3.0, 1.5, 1.0])?.union(block([1.0, 1.0, 2.0], [1.5, 1.5, 1.0])?);
    let solid = Field(step.union(cube.clone()).difference(cube));
    for cell in [0.16, 0.163, 0.17] {
        let volume = solid.to_mesh(Resolution::cell_size(cell))?.volume();
        assert!((volume - 14.0).abs() < 1e-3, "{volume} at {cell}");
    }
    Ok(())
}

/// The normals passed a few triangles that were off, and these were only warned of.
#[test]
fn a_triangle_that_the_field_shows_to_be_off_is_divided() -> Outcome {
    let tab = RoundedCuboid::new([12.0, 12.0, 3.5], 1.0)?.rotate([0.2, 1.0, 0.0], 0.3)?.translate([9.0, 0.0, 2.0])?;
    let plate = Cylinder::new(8.0, 4.0)?.local_blend_union(tab, 2.0, 2.0)?;
    for angle in [1.0, 2.0] {
        let turned = plate.clone().rotate([1.0, 2.0, 3.0], angle)?;
        let meshed = Mesher::new(Resolution::cell_size(0.5)).with_tolerance(0.05).mesh(&turned)?;
        assert_eq!((meshed.warnings(), meshed.mesh().check()), (&[][..], Ok(())));
    }
    Ok(())
}

/// A long chord of a saddle lay in a trench between newer vertices, and left no room for another.
#[test]
fn a_trench_along_a_chord_is_filled() -> Outcome {
    #[derive(Debug)]
    struct Cage;

    impl Cage {
        #[inline(always)]
        fn field<N: Number>(&self, [x, y, z]: [N; 3]) -> N {
            let from_face = |coordinate: N| coordinate.square() / 20.0 - 20.0;
            0.5 * (from_face(x).hypot(from_face(y)).hypot(from_face(z)) - 1.08 * 20.0)
        }
    }

    impl Solid for Cage {
        solid_from_formula!(field);
    }

    let bars = Cage.scale_axes([1.0, 1.0, 1.5])?.taper(-0.005, -0.005)?.twist(0.012)?;
    let lantern = bars.local_blend_union(Cylinder::new(56.0, 8.0)?.translate([0.0, 0.0, -42.0])?, 4.0, 2.0)?;
    let meshed =
        Mesher::new(Resolution::cells(192)).mesh(&lantern.intersection(HalfSpace::new(-Vector::z(), 44.0)?))?;
    assert_eq!((meshed.warnings(), meshed.mesh().check()), (&[][..], Ok(())));
    Ok(())
}
