use formwork_core::seeded;
use formwork_core::{Point, Solid};
use formwork_io::{
    Content, FileErrorKind, Image, Input, Save, VoxelError, VoxelFormat, parse_binvox, parse_binvox_labels, parse_bt,
    parse_ot, write_png,
};
use formwork_octree::{Grid, LogOdds, Occupancy, Octree, Value};
use proptest::{collection::vec, prelude::*};

fn written<V: Value>(format: VoxelFormat, tree: &Octree<V>) -> Result<Vec<u8>, FileErrorKind> {
    let mut bytes = Vec::new();
    format.write(&mut bytes, tree).map(|()| bytes)
}

fn bt(size: &str, data: &[u8]) -> Vec<u8> {
    [format!("# Octomap OcTree binary file\nid OcTree\nsize {size}\nres 1.0\ndata\n").as_bytes(), data].concat()
}

/// Each node is its log-odds, `color`, and its children.
fn ot(id: &str, size: u32, color: &[u8], nodes: &[(f32, u8)]) -> Vec<u8> {
    let data = nodes.iter().flat_map(|&(odds, children)| [&odds.to_le_bytes(), color, &[children]].concat());
    format!("# Octomap OcTree file\nid {id}\nsize {size}\nres 1.0\ndata\n").bytes().chain(data).collect()
}

fn binvox(header: &str, data: &[u8]) -> Vec<u8> {
    [format!("#binvox 1\n{header}\ndata\n").as_bytes(), data].concat()
}

/// The words that lead to the cell from (1, 0, 0) to (2, 1, 1).
fn one_cell() -> Vec<u8> {
    [&[0x00, 0xC0][..], &[0x03, 0x00].repeat(14), &[0x08, 0x00]].concat()
}

#[test]
fn one_cell_has_octomaps_bytes() {
    let tree = Octree::from_points(Grid::new([-1.0; 3], 4.0, 2).unwrap(), [[1.5, 0.5, 0.5]]).unwrap();
    assert_eq!(written(VoxelFormat::Bt, &tree).unwrap(), bt("17", &one_cell()));
    let map = parse_bt(&bt("17", &one_cell())).unwrap();
    assert_eq!(map.filled_bounds(), Some([Point::new(1.0, 0.0, 0.0), Point::new(2.0, 1.0, 1.0)]));
}

#[test]
fn uniform_maps_survive() {
    let grid = *parse_bt(&bt("0", &[])).unwrap().grid();
    for value in [Occupancy::Unknown, Occupancy::Free, Occupancy::Occupied] {
        let map = Octree::uniform(grid, value);
        assert_eq!(parse_bt(&written(VoxelFormat::Bt, &map).unwrap()), Ok(map));
    }
    assert_eq!(parse_bt(&bt("1", &[0, 0])), Ok(Octree::uniform(grid, Occupancy::Occupied)));
}

#[test]
fn a_header_may_have_comments_in_any_order() {
    let bytes = b"\xEF\xBB\xBF#binvox 1\r\n# \xE9\r\n  Scale 6 # wide\r\ntranslate 1 2 3\r\ndim 3 3 3\r\ndata\r\n\x01\x1B\x01\0\n";
    assert_eq!(Input::parse("cube.dat", bytes).unwrap().to_solid().unwrap().bounds().high(), [7.0, 8.0, 9.0].into());
}

#[test]
fn faults_are_named() {
    let too_deep = [3, 0].repeat(20);
    for (name, bytes, cause) in [
        ("a.bt", bt("17", &one_cell()[..21]), "cut off, after 11 of its 17 nodes"),
        ("a.bt", bt("18446744073709551615", &one_cell()), "promises 18446744073709551615 nodes, but the file has 17"),
        ("a.bt", bt("0", &one_cell()), "promises 0 nodes"),
        ("a.bt", bt("-1", &[]), r#"size is "-1""#),
        ("a.bt", bt("17", &[one_cell(), vec![1, 2]].concat()), "2 bytes follow"),
        ("a.bt", bt("21", &too_deep), "the depth is 17"),
        ("a.bt", b"# Octomap tree\n".to_vec(), "does not start with"),
        ("a.bt", b"# Octomap OcTree binary file\nsize 0\nres nan\ndata\n".to_vec(), r#"res is "nan""#),
        ("a.bt", Vec::new(), "empty"),
        ("a.ot", ot("OcTree", 3, &[], &[(1.0, 3), (1.0, 0)]), "cut off, after 2 of its 3 nodes"),
        ("a.ot", ot("OcTree", 2, &[], &[(1.0, 1), (f32::NAN, 0)]), "node 2 are NaN"),
        ("a.ot", ot("OcTree", 17, &[], &[(1.0, 1); 17]), "the depth is 17"),
        ("a.ot", ot("CountingOcTree", 0, &[], &[]), r#"id is "CountingOcTree""#),
        ("a.binvox", binvox("dim 2097152 2097152 2097152", &[1, 255]), "cut off, after 255 of"),
        ("a.binvox", binvox("dim 2 2 2", &[1, 9]), "promises 8 cells, but the file has 9"),
        ("a.binvox", binvox("dim 2 2 3", &[1, 12]), "three equal numbers"),
        ("a.binvox", binvox("dim 0 0 0", &[]), r#"dim is "0 0 0""#),
        ("a.binvox", binvox("dim 1 1 1\nscale 0,5", &[1, 1]), r#"scale is "0,5""#),
        ("a.binvox", binvox("", &[]), r#"no line "dim""#),
        ("a.binvox", b"#binvox 1\ndim 2 2".to_vec(), r#"no line "data""#),
    ] {
        let said = Input::parse(name, &bytes).unwrap_err().to_string();
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn log_odds_have_octomaps_bytes() {
    let nodes = [(1.5, 0x82), (-0.5, 0), (1.5, 0)];
    let map = parse_ot(&ot("OcTree", 3, &[], &nodes)).unwrap();
    let at = |point: [f64; 3]| map.value_at(point).unwrap().get();
    assert_eq!([[1.0, -1.0, -1.0], [1.0; 3], [-1.0; 3]].map(at), [Some(-0.5), Some(1.5), None]);
    assert_eq!(written(VoxelFormat::Ot, &map).unwrap(), ot("OcTree", 3, &[], &nodes));
    assert_eq!(written(VoxelFormat::Ot, &Octree::<bool>::new(*map.grid())).unwrap(), ot("OcTree", 0, &[], &[]));

    let colored = Input::parse("map", &ot("ColorOcTree", 3, &[9; 3], &nodes)).unwrap();
    assert!(matches!(colored.content(), Content::LogOdds(read) if *read == map));
    assert!(colored.warnings()[0].contains("colours"));
    assert_eq!(colored.to_solid().unwrap().bounds(), map.bounds());
}

#[test]
fn the_advice_for_a_large_tree_works() -> Result<(), Box<dyn std::error::Error>> {
    let far = Octree::uniform(Grid::new([4.0; 3], 1.0, 16)?, true);
    let wide = Octree::uniform(Grid::new([-0.5; 3], 1.0, 17)?, true);
    let said = |format, tree| written(format, tree).unwrap_err().to_string();
    assert!(said(VoxelFormat::Binvox, &far).ends_with("resample it at a depth of 12 or less"));
    for format in [VoxelFormat::Bt, VoxelFormat::Ot] {
        assert!(said(format, &far).ends_with("centre it on the origin"));
        written(format, &far.placed_at([-0.5; 3])?)?;
        assert!(said(format, &wide).ends_with("resample it at a depth of 15 or less"));
        written(format, &wide.resampled(Grid::new([-0.5; 3], 1.0, 3)?)?)?;
    }
    Ok(())
}

#[test]
fn a_tree_that_the_format_cannot_hold_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let cube = |low: f64, depth| Octree::uniform(Grid::new([low; 3], 1.0, depth).unwrap(), true);
    for (name, tree, expected) in [
        ("a.bt", cube(0.25, 1), VoxelError::OffLattice { cell: 0.5, low: [0.25; 3] }),
        ("a.bt", cube(32768.0, 0), VoxelError::OutOfReach(32769)),
        ("a.binvox", cube(0.0, 13), VoxelError::TooWide(8192)),
    ] {
        let path = folder.path().join(name);
        cube(0.0, 1).save(&path).unwrap();
        assert!(matches!(tree.save(&path).unwrap_err().kind(), FileErrorKind::Voxel(error) if *error == expected));
        assert_eq!(formwork_io::load(&path).unwrap().bounds(), cube(0.0, 1).bounds());
    }
}

#[test]
fn a_png_is_read_back() {
    let mut bytes = Vec::new();
    write_png(&mut bytes, 2, 1, &[[10], [200]]).unwrap();
    let image = Image::parse(&bytes).unwrap();
    assert_eq!((image.width(), image.height(), image.pixels()), (2, 1, &[[10, 10, 10, 255], [200, 200, 200, 255]][..]));
    assert!(Image::parse(&bytes[..bytes.len() - 20]).is_err());
}

/// The side of a cube, and runs of labels that fill it.
fn cubes() -> impl Strategy<Value = (u32, Vec<u8>)> {
    (1..12u32, vec((0..3u8, prop_oneof![1..4usize, 1..400usize]), 1..40)).prop_map(|(side, runs)| {
        let labels = runs.iter().cycle().flat_map(|&(label, count)| vec![label; count]);
        (side, labels.take(side.pow(3) as usize).collect())
    })
}

proptest! {
    #![proptest_config(seeded::config(64))]

    #[test]
    fn binvox_runs_along_y_then_z_then_x((side, labels) in cubes()) {
        let data = Vec::from_iter(labels.iter().flat_map(|&label| [label, 1]));
        let tree = parse_binvox_labels(&binvox(&format!("dim {side} {side} {side}\ntranslate 0.1 0.2 -7"), &data))?;
        for (i, &label) in (0..).zip(&labels) {
            prop_assert_eq!(tree.get([i / side / side, i % side, i / side % side])?, label);
        }
        prop_assert_eq!(tree.filled_cells(), labels.iter().filter(|&&label| label > 0).count() as u64);
        let bytes = written(VoxelFormat::Binvox, &tree)?;
        prop_assert_eq!(parse_binvox(&bytes)?, tree.select(|label| label > 0));
        prop_assert_eq!(parse_binvox_labels(&bytes)?, tree);
    }

    #[test]
    fn a_map_keeps_free_and_unknown_apart((side, labels) in cubes(), first in [-40..40, -40..40, -40..40]) {
        let values = Vec::from_iter(labels.iter().map(|&label| Occupancy::from_bits(label.into())));
        let grid = Grid::new(first.map(|cells| 0.08 * f64::from(cells)), 0.08 * 16.0, 4)?;
        let tree = Octree::from_dense(grid, [side; 3], &values)?;
        let input = Input::parse("map", &written(VoxelFormat::Bt, &tree)?)?;
        let Content::Map(map) = input.content() else { panic!("{input:?}") };
        prop_assert_eq!(map.reframed(first.map(|cells| 32768 + i64::from(cells)), 4)?.to_dense()?, tree.to_dense()?);
        let odds = parse_ot(&written(VoxelFormat::Ot, &tree)?)?;
        prop_assert_eq!(&odds.map(LogOdds::occupancy)?, map);
        let cropped = parse_binvox(&written(VoxelFormat::Binvox, map)?)?;
        prop_assert_eq!([map.filled_cells(), cropped.filled_cells()], [tree.filled_cells(); 2]);
        prop_assert!(tree.centroid().zip(cropped.centroid()).is_none_or(|(a, b)| (a - b).norm() < 1e-9));
    }

    #[test]
    fn a_file_cut_anywhere_is_an_error((side, labels) in cubes(), cut in 0.0..1.0) {
        let tree = Octree::from_dense(Grid::new([0.0; 3], 1.0, 4)?, [side; 3], &labels)?;
        for format in [VoxelFormat::Bt, VoxelFormat::Ot, VoxelFormat::Binvox] {
            let bytes = written(format, &tree)?;
            prop_assert!(Input::parse("cut", &bytes[..(cut * (bytes.len() - 1) as f64) as usize]).is_err());
        }
    }
}
