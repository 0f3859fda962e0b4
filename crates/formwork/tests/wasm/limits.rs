//! What a small stack, a small memory and the lack of a system change.

use formwork::{
    core::{memory, simd::Level},
    io::{Input, OpenScadModel},
    prelude::*,
    scene::MAX_DEPTH,
};

use crate::Outcome;

fn document(root: &str) -> String {
    format!(r#"{{"formwork": 1, "solid": {root}}}"#)
}

#[test]
fn kernels_have_vector_instructions() {
    assert_eq!(Level::best().name(), "SIMD128");
}

#[test]
fn the_disk_and_installed_fonts_give_errors() -> Outcome {
    assert!(Input::open("ball.json").is_err());
    assert!(Shape::new(Sphere::new(1.0)?).save("ball.json").is_err());
    assert!(Font::find("Liberation Sans", "").is_err());
    Ok(())
}

#[test]
fn memory_counts_while_it_is_held() {
    let held = [(); 3].map(|()| std::hint::black_box(Vec::<u8>::with_capacity(1 << 30)));
    assert!(memory::check("a test", 1.5e9).unwrap_err().to_string().contains("WebAssembly's memory leaves"));
    assert!(memory::available() < 1 << 30);
    drop(held);
    assert_eq!(memory::check("a test", 1.5e9), Ok(()));
    assert!(memory::available() > 1 << 30);
}

#[test]
fn work_past_32_bits_is_refused() -> Outcome {
    let ball = Sphere::new(1.0)?;
    assert!(ball.to_mesh(Resolution::cells(60_000)).is_err());
    assert!(Renderer::new(1 << 14, 1 << 14)?.range_image(&ball).is_err());
    // Each count is 0 when it is cut to 32 bits.
    let files: [(&str, &[u8]); 4] = [
        ("a.nrrd", b"NRRD0004\ntype: uchar\nsizes: 65536 65536 2\nencoding: raw\n\n12"),
        ("a.nrrd", b"NRRD0004\ntype: double\nendian: little\nsizes: 1024 1024 512\nencoding: raw\n\n12"),
        ("a.off", b"OFF\n4294967296 0 0\n0 0 0\n"),
        ("a.pcd", b"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 65536\nHEIGHT 65536\nDATA binary\n123456789012"),
    ];
    for (name, bytes) in files {
        assert!(Input::parse(name, bytes).is_err(), "{}", bytes.escape_ascii());
    }
    Ok(())
}

#[test]
fn a_scene_of_any_depth_works_or_is_refused() -> Outcome {
    let ball = r#"{"sphere": {"radius": 1}}"#;
    let extruded = |region: String| format!(r#"{{"linear_extrude": {{"height": 1, "region": {region}}}}}"#);
    let nested = |[opening, closing]: [&str; 2], leaf, levels| opening.repeat(levels) + leaf + &closing.repeat(levels);
    // The parser's own limit lets half as many again through.
    for levels in [MAX_DEPTH - 2, 3 * MAX_DEPTH / 2, 100_000] {
        let roots = [
            nested([r#"{"transform": {"translate": [0, 0, 0.001], "of": "#, "}}"], ball, levels),
            nested([r#"{"twist": {"degrees_per_unit": 0.01, "of": "#, "}}"], ball, levels),
            nested([r#"{"blend": {"op": "union", "p": 9, "of": ["#, "]}}"], ball, levels),
            nested([&format!(r#"{{"union": [{ball}, "#), "]}"], ball, levels),
            extruded(nested([r#"{"transform": {"of": "#, "}}"], r#"{"circle": {"radius": 1}}"#, levels)),
        ];
        for root in roots {
            let built = Input::parse("deep.json", document(&root).as_bytes()).and_then(|input| input.to_solid());
            assert_eq!(built.is_ok(), levels < MAX_DEPTH, "{levels} of {}: {:?}", &root[..30], built.err());
            if let Ok(solid) = built {
                assert!(
                    Scene::from_solid(&solid)?
                        .to_json()?
                        .parse::<Scene>()?
                        .to_solid()?
                        .contains([0.0, 0.0, 0.5].into())
                );
            }
        }
    }
    let levels = OpenScadModel::MAX_DEPTH - 1;
    let tree = nested(["group() {", "}"], "cube(size = [1, 1, 1]);", levels);
    assert!(Input::parse("deep.csg", tree.as_bytes())?.to_solid()?.contains(Point::new(0.5, 0.5, 0.5)));
    Ok(())
}

#[test]
fn the_deepest_drawing_is_read() -> Outcome {
    let body = "<g>".repeat(62) + r#"<rect width="2" height="3"/>"# + &"</g>".repeat(62);
    let drawing = format!(r#"<svg xmlns="http://www.w3.org/2000/svg">{body}</svg>"#);
    assert!(formwork::formats::SvgReader::new().parse(drawing.as_bytes())?.region.area() > 0.0);
    Ok(())
}
