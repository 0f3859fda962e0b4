use std::io::Cursor;

use formwork_core::{Mesh, Point, Vector};
use formwork_io::{FileErrorKind, MeshFormat, write_npy, write_png};

fn tetrahedron(size: f64, shift: f64) -> Mesh {
    let corners = [Vector::zeros(), Vector::x(), Vector::y(), Vector::z()].map(|v| (v * size).add_scalar(shift).into());
    Mesh::new(corners.into(), vec![[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]).unwrap()
}

fn encode(format: MeshFormat, mesh: &Mesh) -> Result<Vec<u8>, FileErrorKind> {
    let mut bytes = Vec::new();
    format.write(&mut bytes, mesh).map(|()| bytes)
}

fn read_stl(mesh: &Mesh) -> Vec<stl_io::Triangle> {
    let bytes = encode(MeshFormat::Stl, mesh).unwrap();
    assert_eq!(bytes.len(), 84 + 50 * mesh.triangles().len());
    stl_io::create_stl_reader(&mut Cursor::new(bytes)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn stl_holds_the_corners_and_unit_normals_at_any_scale() {
    for size in [1e-30, 0.1, 1e30] {
        let mesh = tetrahedron(size, 0.0);
        let triangles = read_stl(&mesh);
        let slant = (1.0f64 / 3.0).sqrt() as f32;
        let normals = Vec::from_iter(triangles.iter().map(|triangle| triangle.normal.0));
        assert_eq!(normals, [[0.0, 0.0, -1.0], [0.0, -1.0, 0.0], [slant; 3], [-1.0, 0.0, 0.0]]);
        for (read, corners) in triangles.iter().zip(mesh.corners()) {
            assert_eq!(read.vertices.map(|v| v.0), corners.map(|p| <[f32; 3]>::from(p.cast())));
        }
    }
    assert_eq!(encode(MeshFormat::Stl, &Mesh::default()).unwrap().len(), 84);
}

#[test]
fn a_mesh_that_was_never_sound_is_written_with_finite_normals() {
    let flat = Mesh::new(vec![Point::new(0.1, 0.2, 0.3)], vec![[0, 0, 0]]).unwrap();
    assert_eq!(read_stl(&flat)[0].normal.0, [0.0; 3]);
}

#[test]
fn stl_refuses_what_rounding_would_break() {
    for mesh in [tetrahedron(1e39, 0.0), tetrahedron(1.0, 1e9), tetrahedron(1e-50, 0.0)] {
        assert!(encode(MeshFormat::Stl, &mesh).unwrap_err().to_string().contains("OBJ"));
        encode(MeshFormat::Obj, &mesh).unwrap();
    }
}

#[test]
fn obj_keeps_every_bit_and_the_order_of_a_large_mesh() {
    const COUNT: u32 = 150_000;
    let scattered = |i: u32| f64::from_bits(u64::from(i).wrapping_mul(0x9E37_79B9_7F4A_7C15) & !(1 << 52));
    let vertices = (0..COUNT).map(|i| Point::new(scattered(i), f64::from(i).sqrt(), -f64::from(i)));
    let mesh = Mesh::new(vertices.collect(), (2..COUNT).map(|i| [i, i - 1, i - 2]).collect()).unwrap();
    let text = String::from_utf8(encode(MeshFormat::Obj, &mesh).unwrap()).unwrap();
    let words = |kind| text.lines().filter_map(move |line| line.strip_prefix(kind)).flat_map(|rest| rest.split(' '));
    let bits = mesh.vertices().iter().flat_map(Point::iter).map(|x| x.to_bits());
    assert!(words("v ").map(|word| word.parse::<f64>().unwrap().to_bits()).eq(bits));
    assert!(
        words("f ")
            .map(|word| word.split_once("//").unwrap().0.parse::<u32>().unwrap() - 1)
            .eq(mesh.triangles().concat())
    );
}

#[test]
fn npy_has_an_aligned_header_and_little_endian_rows() {
    let mut bytes = Vec::new();
    let values = [1.0, 2.0, f64::NAN, -0.5, 0.1, 6.0];
    write_npy(&mut bytes, &[2, 3], &values).unwrap();
    let header = format!("{:117}\n", "{'descr': '<f8', 'fortran_order': False, 'shape': (2,3,)}");
    assert_eq!(bytes, [b"\x93NUMPY\x01\0\x76\0", header.as_bytes(), &values.map(f64::to_le_bytes).concat()].concat());
    assert!(write_npy(&mut Vec::new(), &[2, 2], &values).is_err());
}

#[test]
fn png_decodes_to_its_pixels() {
    let mut bytes = Vec::new();
    let pixels = Vec::from_iter((0..6).map(|i| [i, 40 * i, 255 - i]));
    write_png(&mut bytes, 3, 2, &pixels).unwrap();
    let mut decoded = [0; 18];
    let frame = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap().next_frame(&mut decoded).unwrap();
    assert_eq!((frame.width, frame.height, &decoded[..]), (3, 2, pixels.as_flattened()));
    assert!(write_png(&mut Vec::new(), 2, 2, &pixels).is_err());
}
