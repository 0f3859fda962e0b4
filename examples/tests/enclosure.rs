//! Runs the example `enclosure`, and measures the file that it saves. `cargo test` builds it first, unless a flag such as
//! `--test` narrows its targets.

use std::{collections::BTreeSet, env, f64::consts::PI, process::Command, sync::LazyLock};

use formwork::{
    core::ColoredMesh,
    io::{Content, Input},
    prelude::*,
};
use tempfile::TempDir;

/// Twice the example's tolerance, since a gap has two faces.
const ERROR: f64 = 0.02;
const SCREWS: [[f64; 2]; 4] = [[34.0, 17.0], [-34.0, 17.0], [34.0, -17.0], [-34.0, -17.0]];

static SAVED: LazyLock<ColoredMesh> = LazyLock::new(|| {
    let folder = TempDir::new().unwrap();
    let example = env::current_exe().unwrap().parent().unwrap().with_file_name("examples").join("enclosure");
    let output = Command::new(example).current_dir(&folder).output().expect("the examples are built");
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    let input = Input::open(folder.path().join("enclosure.3mf")).unwrap();
    assert!(input.warnings().is_empty(), "{:?}", input.warnings());
    let Content::Mesh(mesh) = input.into_content() else { panic!("the file has no mesh") };
    mesh
});

/// The object of this name, where it is printed.
fn object(name: &str) -> Mesh {
    let is_own = |triangle: &[u32; 3]| SAVED.parts()[triangle[0] as usize].name() == Some(name);
    let corners = SAVED.mesh().triangles().iter().copied().filter(is_own).flatten();
    let vertices = Vec::from_iter(corners.map(|vertex| SAVED.mesh().vertices()[vertex as usize]));
    let triangles = (0..vertices.len() as u32).step_by(3).map(|first| [first, first + 1, first + 2]).collect();
    Mesh::new(vertices, triangles).unwrap().welded()
}

/// The base, with the lid on its seat and the cap screwed home.
fn assembled() -> [Shape; 3] {
    let [base, lid, cap] = ["base", "lid", "cap"].map(|name| {
        let mesh = object(name);
        let center = mesh.bounds().center();
        MeshSolid::new(&mesh).unwrap().translate([-center.x, -center.y, 0.0]).unwrap()
    });
    let cap = cap.rotate(Vector::x(), PI).unwrap();
    [base, lid.translate([0.0, 0.0, 27.0]).unwrap(), cap.translate([18.0, 0.0, 44.4]).unwrap()]
}

/// The distances at which a ray crosses the surface.
fn crossings(solid: &Shape, from: [f64; 3], along: Vector) -> Vec<f64> {
    solid.hits(&Ray::new(from, along).unwrap()).map(|hit| hit.distance).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= ERROR);
    assert!(is_near, "{found:?} is not {expected:?}");
}

#[test]
fn three_sound_objects_lie_apart_on_the_bed() {
    assert_eq!((SAVED.mesh().check(), SAVED.mesh().welded().shells()), (Ok(()), 3));
    // The base has 11 vents in each side, and the lid has four screw holes and the bore.
    // The cap is 31.2 across its ribs, but has a flute on each axis.
    for (name, size, holes) in
        [("base", [90.0, 56.0, 30.0], 22), ("lid", [87.2, 53.2, 15.0], 5), ("cap", [31.09, 31.09, 13.9], 0)]
    {
        let mesh = object(name);
        assert_eq!((mesh.check(), mesh.shells(), 1 - mesh.euler_number() / 2), (Ok(()), 1, holes), "{name}");
        assert_near(mesh.bounds().size().as_slice(), &size);
        assert_eq!(mesh.bounds().low().z, 0.0, "{name}");
    }
}

#[test]
fn the_cap_and_the_label_have_the_second_colour() {
    let [blue, orange] = [[47, 111, 176], [240, 138, 36]];
    let found = SAVED.parts().iter().map(|part| (part.name().unwrap(), part.color().unwrap().srgb()));
    let expected = [("base", blue), ("lid", blue), ("lid", orange), ("cap", orange)];
    assert_eq!(BTreeSet::from_iter(found), BTreeSet::from(expected));

    let is_label = |part: &Part| part.name() == Some("lid") && part.color() == Some(Color::new(orange));
    let vertices = SAVED.mesh().vertices().iter().zip(SAVED.parts());
    let label = Aabb::from_points(vertices.filter(|(_, part)| is_label(part)).map(|(&vertex, _)| vertex));
    assert_near(&[label.low().z, label.high().z], &[3.0, 3.8]);
}

#[test]
fn the_wall_has_one_thickness_round_its_edges_too() {
    let [base, ..] = assembled();
    assert_near(&crossings(&base, [0.0, 0.0, -1.0], Vector::z()), &[1.0, 3.4]);
    assert_near(&crossings(&base, [0.0, 0.0, 15.0], Vector::x()), &[42.6, 45.0]);
    assert_near(&crossings(&base, [2.5, 0.0, 15.0], Vector::y()), &[25.6, 28.0]);
    // From the centres of the lower edge's radius of 3.4, on a side and in a corner.
    let in_corner = 4.6 * 0.5f64.sqrt();
    assert_near(&crossings(&base, [0.0, 24.6, 3.4], Vector::new(0.0, 1.0, -1.0).normalize()), &[1.0, 3.4]);
    let outward = Vector::new(1.0, 1.0, -1.0).normalize();
    assert_near(&crossings(&base, [37.0 + in_corner, 20.0 + in_corner, 3.4], outward), &[1.0, 3.4]);
}

#[test]
fn each_screw_passes_the_lid_into_a_filleted_boss() {
    let [base, lid, _] = assembled();
    for [x, y] in SCREWS {
        let inward = Vector::x() * -x.signum();
        assert_near(&crossings(&lid, [x, y, 27.5], inward)[..1], &[1.7]);
        assert_near(&crossings(&lid, [x, y, 29.5], inward)[..1], &[2.7]);
        assert_near(&crossings(&base, [x, y, 20.0], inward)[..2], &[1.25, 4.0]);
        assert_near(&crossings(&base, [x, y, 27.0], -Vector::z()), &[22.6, 27.0]);
        let center_of_fillet = [x + 6.0 * inward.x, y, 4.4];
        assert_near(&crossings(&base, center_of_fillet, (-inward - Vector::z()).normalize())[..1], &[2.0]);
    }
}

#[test]
fn the_lid_has_its_play_all_round() {
    let [base, lid, _] = assembled();
    for angle in (0..72).map(|step| f64::from(5 * step).to_radians()) {
        let outward = Vector::new(angle.cos(), angle.sin(), 0.0);
        let rim = lid.hits(&Ray::new([0.0, 0.0, 29.0], outward).unwrap()).last().unwrap();
        assert_near(&[base.value(rim.point)], &[0.2]);
    }
}

#[test]
fn the_thread_has_its_play_on_both_flanks() {
    let [_, lid, cap] = assembled();
    for angle in (0..12).map(|step| f64::from(30 * step + 7).to_radians()) {
        let upward = Ray::new([18.0 + 11.0 * angle.cos(), 11.0 * angle.sin(), 0.0], Vector::z()).unwrap();
        // The lead-ins are above and below.
        let flanks = lid.hits(&upward).filter(|hit| (33.0..39.0).contains(&hit.point.z));
        assert_near(&Vec::from_iter(flanks.map(|hit| cap.value(hit.point))), &[0.2; 4]);
    }
}

#[test]
fn no_two_parts_overlap_unless_the_cap_is_turned_without_rising() {
    let [base, lid, cap] = assembled();
    let overlap =
        |a: &Shape, b: &Shape| a.clone().intersection(b.clone()).to_mesh(Resolution::cells(16)).unwrap().volume();
    assert_eq!([overlap(&base, &lid), overlap(&lid, &cap)], [0.0; 2]);

    let half_a_turn = cap.rotate(Vector::z(), PI).unwrap().translate([36.0, 0.0, 0.0]).unwrap();
    assert!(overlap(&lid, &half_a_turn) > 100.0);
    assert_eq!(overlap(&lid, &half_a_turn.translate([0.0, 0.0, 1.5]).unwrap()), 0.0);
}
