//! What each reader of meshes, clouds and volumes makes of odd files.

use formwork_core::{Point, Vector};
use formwork_io::{Columns, Content, Input, Reader};

use crate::samples::{mesh_of, sample};

fn refusal(name: &str, bytes: impl AsRef<[u8]>) -> String {
    Input::parse(name, bytes.as_ref()).unwrap_err().kind().to_string()
}

fn warnings(name: &str, bytes: impl AsRef<[u8]>) -> String {
    Input::parse(name, bytes.as_ref()).unwrap().warnings().join("; ")
}

#[test]
fn tables_of_every_dialect_give_the_same_points() {
    let tables = [
        "665187.522077 -2 0.5\n4 5 6\n",
        "2\n665187.522077 -2 0.5 17 255 0 0\n4 5 6 17 255 0 0\n",
        "//X,Y,Z,R\n665187.522077, -2, 0.5, 1\n\n,,,\n4, 5, 6, 1",
        "Site 12\n\"id\",\"Z\",\"note\",\"Y\",\"X\"\n1,0.5,\"a, \"\"b\"\"\",-2,665187.522077\n2,6,,5,4\n",
        "sep=;\nx (m);y (m);z (m)\n665187,522077;-2;0,5\n4;5;6\n",
        "\"665187,522077\",\"-2\",\"0,5\"\n\"4\",\"5\",\"6\"\n",
        "665187,522077 -2 0,5\n4 5 6\n",
        "665187,522077\t-2\t0,5\n4\t5\t6\n",
        "# y x z\n-2 665187.522077 0.5\n5 4 6 # last\n",
        "normal_x,normal_y,normal_z,pos_x,pos_y,pos_z\n0,0,1,665187.522077,-2,.5\n0,0,1,+4,5,6e0\n",
        "Point|Northing|Easting|Elevation\nA|-2|665187.522077|0.5\nB|5|4|6\n",
        "x,y,z\n665187.522077,-2,0.5\nx,y,z\n4,5,6,\n",
        "C 665187.522077 -2 0.5\nO 4 5 6\n",
        "2\ncell 30 30 30\nC 665187.522077 -2 0.5\nO 4 5 6\n",
        "1\n665187.522077 -2 0.5\n1\n4 5 6\n",
        "Pt,Northing (m),Easting (m),Elev,Lat\n10,-2,665187.522077,0.5,51\n20,5,4,6,51\n",
        "Time,ZCoord,PosY,field.pose.position.x\n1,0.5,-2,665187.522077\n2,6,5,4\n",
        "id,\"X\n(m)\",y,z,note\n1,665187.522077,-2,0.5,\"a\n\n\"\"b\"\"\"\n2,4,5,6,12\" pipe\n",
        "x,y,z,note\n665187.522077,-2,0.5,\"\n4,5,6,\"\n",
        "665187.522077 , -2 , 0.5 , 0,1\n4 , 5 , 6 , 0,1\n",
    ];
    for table in tables {
        let input = Input::parse("a.csv", table.as_bytes()).expect(table);
        assert_eq!(input.points().unwrap(), [[665187.522077, -2.0, 0.5], [4.0, 5.0, 6.0]].map(Point::from), "{table}");
        assert!(input.warnings().is_empty(), "{table}");
    }
}

#[test]
fn an_ambiguous_or_broken_row_is_named() {
    for (table, start) in [
        ("x,y,z\n1,5,2,5,3,5\n", r#"line 2: found "1,5,2,5,3,5", but expected 3 fields, as line 1 names"#),
        ("1,2,3\n1,2,3\n1,5,2,3\n", r#"line 3: found "1,5,2,3", but expected 3 fields"#),
        ("1.5;2;3\n1,234;2;3\n", r#"line 2: found "1,234", but expected a number with a decimal point"#),
        ("1,5;2;3\n1.234,5;2;3\n", r#"line 2: found "1.234,5", but expected a number with a decimal comma"#),
        ("1 2\n1 2 3\n1 2 3\n", r#"line 1: found "1 2", but expected 3 fields"#),
        ("1 2 3\n1 two 3\n", r#"line 2: found "two""#),
        ("x1 2 3\n1 2 3\n1 2 3\n", r#"line 1: found "x1""#),
        ("1 2 3 4\n1 2 3 4\n1 2 3", r#"line 3: found "1 2 3", but expected 4 fields"#),
    ] {
        assert!(refusal("a.csv", table).starts_with(start), "{}", refusal("a.csv", table));
    }
    let long = "1.5 2.5 3.5\n".repeat(200_000) + "1 2 x\n";
    assert!(refusal("a.xyz", long).starts_with("line 200001: "));
    assert!(refusal("a.csv", "x,y,z,note\n1,2,3,\"a\nb\"\n1,2,c,d\n").starts_with("line 4: "));
    assert!(warnings("a.csv", "x,y,z\n1,2,3\n1,,3\n1,2,-1.#IND\n").starts_with("2 of the 3 points are not finite"));
}

#[test]
fn numbers_in_a_comment_are_no_columns() {
    assert!(refusal("a.xyz", "title\nlabel # 1 2 3\n").contains("expected a row of three numbers"));
}

#[test]
fn a_table_that_reads_two_ways_asks_for_its_columns() {
    for (table, names) in [
        ("10 5 6 7\n20 6 6 6\n25 1 1 1\n40 0 0 0\n", ["2", "3", "4"]),
        ("t,u,v,w\n0.5,5,6,7\n", ["u", "V", "4"]),
        ("N,E,H\n6,5,7\n", ["e", "n", "h"]),
    ] {
        assert!(refusal("a.csv", table).contains("--columns"), "{table}");
        let input = Reader::new().with_columns(Columns::new().with_axes(names)).parse("a.csv", table.as_bytes());
        assert_eq!(input.unwrap().points().unwrap()[0], Point::new(5.0, 6.0, 7.0));
    }
}

#[test]
fn surveys_land_where_their_headers_put_them() {
    let points = |bytes: &[u8]| Input::parse("a", bytes).unwrap().points().unwrap().to_vec();
    let grid = b"NCOLS 2\nNROWS 2\nXLLCORNER 10\nYLLCENTER 20\nCELLSIZE 2\nNODATA_VALUE -1\n1 -1 3\n4\n";
    assert_eq!(points(grid), [[11.0, 22.0, 1.0], [11.0, 20.0, 3.0], [13.0, 20.0, 4.0]].map(Point::from));
    let scan = "1\n2\n9 0 0\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n9 0 0 1\n1 2 3 0.5\n0 0 0 0.5\n";
    assert_eq!(points(scan.repeat(2).as_bytes()), [Point::new(7.0, 1.0, 3.0); 2]);
    let expected = (0..12).map(f64::from).map(|i| Point::new(5e5 + 0.25 * i, 4e6 - 0.5 * i * i, i % 3.0 * 0.125));
    for name in ["survey.las", "survey.laz", "survey_old.laz"] {
        assert_eq!(points(&sample(name)), Vec::from_iter(expected.clone()), "{name}");
        assert!(warnings(name, sample(name)).starts_with("1 of the 13 points are marked as withheld"));
    }
}

#[test]
fn each_face_of_an_off_file_has_its_own_scale_of_colour() {
    let mesh = mesh_of("a.off", b"OFF\n3 2 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2 0.0 1.0 0.0\n3 2 1 0 200 1 0\n");
    assert_eq!([0, 3].map(|vertex| mesh.parts()[vertex].color().unwrap().srgb()), [[0, 255, 0], [200, 1, 0]]);
}

#[test]
fn what_a_mesh_loses_is_counted() {
    let said = warnings("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv nan 0 0\nf 1 2 3\nf 1 2 4\nf 1 2\nl 1 2\nl 2 3\n");
    assert!(
        ["2 \"l\" statements, from line 8 on", "1 faces have fewer", "1 faces have a corner"]
            .iter()
            .all(|s| said.contains(s))
    );
    assert!(warnings("a.stl", [sample("ell_binary.stl"), vec![0; 7]].concat()).starts_with("7 bytes follow"));
    let mut uncounted = sample("ell_binary.stl");
    uncounted[80] = 0;
    assert_eq!(mesh_of("a.stl", &uncounted).mesh().volume(), 3.0);
}

#[test]
fn a_bad_index_is_named_with_its_line() {
    let expected = r#"line 4: found "4", but expected the number of one of the 3 vertices, counted from 1"#;
    assert_eq!(refusal("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4\n"), expected);
    assert!(refusal("a.obj", "v 0 0 0\nf 1 0 1\n").starts_with(r#"line 2: found "0""#));
    assert!(refusal("a.off", "OFF\n1 1 0\n0 0 0\n3 0 0 4294967296\n").starts_with(r#"line 4: found "4294967296""#));
}

#[test]
fn a_false_count_takes_no_memory() {
    let ply = "ply\nformat binary_little_endian 1.0\nelement none 99999999999999\nelement vertex 99999999999999\n\
        property float x\nproperty float y\nproperty float z\nend_header\n";
    let pcd = "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS 99999999999999\nDATA binary\n";
    let nrrd = "NRRD0004\ntype: uchar\nsizes: 1000 1000 1000\nencoding: raw\n\n";
    let stl = [&[0; 80][..], &[255; 4], &[0; 50]].concat();
    for (name, bytes) in [
        ("a.ply", ply.as_bytes()),
        ("a.pcd", pcd.as_bytes()),
        ("a.nrrd", nrrd.as_bytes()),
        ("a.stl", &stl),
        ("a.off", b"OFF 99999999999999 1 0\n"),
    ] {
        assert!(refusal(name, bytes).starts_with("the file is cut off where"), "{}", refusal(name, bytes));
    }
    assert!(refusal("a.nrrd", nrrd.replace("1000", "99999")).contains("more than 2147483648 samples"));
}

#[test]
fn the_rarer_forms_of_meshes_are_read() {
    let square = "0 0 0\n1 0 0\n0 1 0\n1 1 0\n";
    let strip = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n\
        element tristrips 1\nproperty list int int vertex_indices\nend_header\n";
    let one_line = "solid a facet normal 0 0 1 outer loop vertex 0 0 0 vertex 1 0 0 vertex 1 1 0 vertex 0 1 0 endloop endfacet endsolid a";
    for (name, text) in [
        ("a.ply", format!("{strip}{square}5 0 1 2 3 -1\n")),
        ("a.off", format!("OFF4 1 0\n{square}4 0 1 3 2\n")),
        ("a.off", "OFF 4 1\n0 0 0 0 1 0\n0 0 1 0 1 1 0 4\n0 1\n3 2\n".into()),
        ("a.off", format!("4 1 0\n{square}4 0 1 3 2\n")),
        ("a.off", "4OFF\n4 1 0\n0 0 0 2\n2 0 0 2\n0 2 0 2\n2 2 0 2\n4 0 1 3 2\n".into()),
        ("a.obj", "f 1 2 4 3\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nv 9 9 9\n".into()),
        ("a.stl", one_line.into()),
    ] {
        let mesh = mesh_of(name, text.as_bytes()).into_mesh();
        assert_eq!((mesh.area(), mesh.vertices().len()), (1.0, 4), "{text}");
        assert!(mesh.face_normals().all(|normal| normal == Vector::z()), "{text}");
    }
}

#[test]
fn nrrd_axes_may_be_given_by_their_ends() {
    let text = "NRRD0004\ntype: float\ndimension: 4\nsizes: 1 2 2 1\naxis mins: nan 0 10 0\naxis maxs: nan 4 14 nan\n\
        centers: ??? cell node cell\nspacings: nan nan nan -3\nencoding: text\nnote:=a: b\n\n1 2 3 nan\n";
    let input = Input::parse("a", text.as_bytes()).unwrap();
    let Content::Volume(volume) = input.content() else { panic!() };
    assert_eq!((volume.origin(), volume.axes().diagonal()), ([1.0, 10.0, -1.5].into(), [2.0, 4.0, -3.0].into()));
    assert_eq!(input.warnings()[0], "1 samples are not finite, and count as outside");
    assert_eq!(input.warnings()[1], "the samples run from 1 to 3; no level was given, so it is 2");
}

#[test]
fn components_of_3mf_cannot_loop_or_multiply_without_end() {
    let package = |objects: &str| {
        let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        archive.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default()).unwrap();
        let text = format!(r#"<model><resources>{objects}</resources><build><item objectid="0"/></build></model>"#);
        std::io::Write::write_all(&mut archive, text.as_bytes()).unwrap();
        archive.finish().unwrap().into_inner()
    };
    let twice =
        |id, of| format!(r#"<object id="{id}"><component objectid="{of}"/><component objectid="{of}"/></object>"#);
    assert!(refusal("a.3mf", package(&twice(0, 0))).contains("more than 64 components one inside another"));
    let doubling = String::from_iter((0..50).map(|id| twice(id, id + 1))) + r#"<object id="50"/>"#;
    assert!(refusal("a.3mf", package(&doubling)).contains("triangles, for its length"));
}

#[test]
fn a_long_binary_stl_is_welded_throughout() {
    let mut bytes = sample("ell_binary.stl");
    bytes = [&bytes[..80], &40_000u32.to_le_bytes(), &bytes[84..].repeat(2000)].concat();
    let mesh = mesh_of("a.stl", &bytes).into_mesh();
    assert_eq!((mesh.vertices().len(), mesh.area()), (12, 28_000.0));
    bytes[96..100].copy_from_slice(&f32::NAN.to_le_bytes());
    assert!(warnings("a.stl", &bytes).starts_with("1 faces have a corner that is not finite"));
    assert_eq!(mesh_of("a.stl", &bytes).mesh().triangles().len(), 39_999);
}
