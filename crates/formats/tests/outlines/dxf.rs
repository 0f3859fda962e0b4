//! Reading and writing DXF.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use formwork_formats::{DxfReader, FormatError, ParseError, PlaneRegion, write_dxf};

use super::*;

/// A file from words that would each have a line.
fn file(header: &str, blocks: &str, entities: &str) -> String {
    let sections = [("HEADER", header), ("BLOCKS", blocks), ("ENTITIES", entities)];
    let words = sections.map(|(name, body)| format!("0 SECTION 2 {name} {body} 0 ENDSEC ")).concat() + "0 EOF";
    words.split_whitespace().map(|word| format!("{word}\n")).collect()
}

fn read(entities: &str) -> Outlines {
    DxfReader::new().parse(file("", "", entities).as_bytes()).unwrap()
}

fn lines(lines: &[[f64; 4]]) -> String {
    lines.iter().map(|[a, b, c, d]| format!("0 LINE 10 {a} 20 {b} 11 {c} 21 {d} ")).collect()
}

const SQUARE: [[f64; 4]; 4] = [[0.0, 0.0, 2.0, 0.0], [0.0, 2.0, 2.0, 2.0], [0.0, 0.0, 0.0, 2.0], [2.0, 2.0, 2.0, 0.0]];
const BLOCK: &str = "0 BLOCK 2 Tab 10 1 20 1 0 LWPOLYLINE 8 0 70 1 10 1 20 1 10 3 20 1 10 3 20 2 10 1 20 2 0 ENDBLK";

#[test]
fn curves_link_in_any_order_and_direction() {
    for turn in 0..4 {
        let mut sides = SQUARE;
        sides.rotate_left(turn);
        let outlines = read(&(lines(&sides) + "0 CIRCLE 10 1 20 1 40 0.5"));
        check(&outlines, 4.0 - PI / 4.0, [0.0, 0.0, 2.0, 2.0]);
        assert!(outlines.warnings.is_empty());
    }
    check(&read("0 ARC 10 0 20 0 40 1 50 270 51 90 0 LINE 10 0 20 -1 11 0 21 1"), PI / 2.0, [0.0, -1.0, 1.0, 1.0]);
}

#[test]
fn small_gaps_close_and_wide_ones_get_a_warning() {
    let with_gap = |gap: f64| lines(&[SQUARE[0], SQUARE[1], SQUARE[2], [2.0, 2.0, 2.0, gap]]);
    assert!(read(&with_gap(1e-4)).warnings.is_empty());
    let open = read(&with_gap(0.1));
    check(&open, 4.0, [0.0, 0.0, 2.0, 2.0]);
    assert!(open.warnings[0].contains("an outline is open"));
    let lenient = DxfReader::new().with_gap(0.2).unwrap().parse(file("", "", &with_gap(0.1)).as_bytes());
    assert!(lenient.unwrap().warnings.is_empty());
}

#[test]
fn stray_and_repeated_curves_do_not_change_the_region() {
    let square = lines(&SQUARE);
    for extra in [lines(&[[0.0, 0.0, -1.0, -3.0], [5.0, 4.0, 2.0, 2.0]]), lines(&SQUARE[..1]), square.clone()] {
        for entities in [format!("{square}{extra}"), format!("{extra}{square}")] {
            let outlines = read(&entities);
            check(&outlines, 4.0, [0.0, 0.0, 2.0, 2.0]);
            assert_eq!(outlines.warnings.len(), 1);
        }
    }
    let neighbor = lines(&SQUARE.map(|[a, b, c, d]| [a + 2.0, b, c + 2.0, d]));
    check(&read(&(square + &neighbor)), 8.0, [0.0, 0.0, 4.0, 2.0]);
}

#[test]
fn bulges_are_arcs() {
    for bulge in [1e-6, 0.1, 1.0, 3.0, -0.2, -2.0f64] {
        let angle = 4.0 * bulge.abs().atan();
        let radius = 1.0 / (0.5 * angle).sin();
        let excess = if angle < 1e-3 { angle.powi(3) / 6.0 } else { angle - angle.sin() };
        let light = format!("0 LWPOLYLINE 70 1 10 -1 20 0 42 {bulge} 10 1 20 0");
        let heavy = format!("0 POLYLINE 70 1 0 VERTEX 10 -1 20 0 42 {bulge} 0 VERTEX 10 1 20 0 0 SEQEND");
        let reach = if bulge.abs() > 1.0 { radius } else { 1.0 };
        for entities in [light, heavy] {
            let sides = [-reach, (-bulge).min(0.0), reach, (-bulge).max(0.0)];
            check(&read(&entities), 0.5 * radius * radius * excess, sides);
        }
    }
}

#[test]
fn ellipses_and_splines_are_exact() {
    check(&read("0 ELLIPSE 10 1 20 0 11 0 21 4 40 0.5 41 0 42 6.283185"), 8.0 * PI, [-1.0, -4.0, 3.0, 4.0]);
    let half = format!("0 ELLIPSE 10 0 20 0 11 2 21 0 40 0.5 41 0 42 {PI} 230 -1");
    check(&read(&half), PI, [-2.0, -1.0, 2.0, 0.0]);
    let knots = "0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1";
    let quarter = format!("{knots} 10 1 20 0 41 1 10 1 20 1 41 {FRAC_1_SQRT_2} 10 0 20 1 41 1");
    check(&read(&quarter), PI / 4.0 - 0.5, [0.0, 0.0, 1.0, 1.0]);
    let fitted = read("0 SPLINE 70 1 11 1 21 0 11 0 21 1 11 -1 21 0 11 0 21 -1");
    assert!(fitted.warnings[0].contains("fit points") && (fitted.region.area() - PI).abs() < 0.1);
}

#[test]
fn a_normal_along_minus_z_mirrors_and_a_tilted_one_is_left_out() {
    let outlines = read("0 CIRCLE 10 3 20 0 40 1 210 0 220 0 230 -1 0 CIRCLE 10 0 20 0 40 1 210 1 230 0 0 TEXT 0 TEXT");
    check(&outlines, PI, [-4.0, -1.0, -2.0, 1.0]);
    assert!(outlines.warnings[0].contains("plane") && outlines.warnings[1].ends_with("TEXT is left out (2 times)"));
}

#[test]
fn inserts_place_blocks_on_their_layers() {
    let text = file("", BLOCK, "0 INSERT 8 Cut 2 TAB 10 10 20 0 41 2 50 90 70 2 44 5 0 CIRCLE 8 b 10 0 20 0 40 1");
    let layer = |name| DxfReader::new().with_layer(name).parse(text.as_bytes());
    check(&layer("cut").unwrap(), 8.0, [9.0, 0.0, 10.0, 9.0]);
    check(&layer("b").unwrap(), PI, [-1.0, -1.0, 1.0, 1.0]);
    let Err(FormatError::Parse(ParseError::NoLayer { layers, .. })) = layer("c") else { panic!("there is no c") };
    assert_eq!(layers, ["Cut", "b"]);
}

#[test]
fn units_are_told_and_converted() {
    let text = file("9 $INSUNITS 70 1", "", &lines(&SQUARE));
    let kept = DxfReader::new().parse(text.as_bytes()).unwrap();
    assert_eq!(kept.unit, Some(25.4));
    check(&kept, 4.0, [0.0, 0.0, 2.0, 2.0]);
    let converted = DxfReader::new().with_unit(1.0).unwrap().parse(text.as_bytes()).unwrap();
    check(&converted, 50.8 * 50.8, [0.0, 0.0, 50.8, 50.8]);
}

#[test]
fn facets_give_an_arc_its_share() {
    let reader = DxfReader::new().with_facets(|radius| (3.0 * radius) as usize);
    for (entity, sides) in [("CIRCLE", 6), ("ARC 50 0 51 180", 4), ("ARC 50 0 51 181", 5)] {
        let outlines = reader.parse(file("", "", &format!("0 {entity} 10 0 20 0 40 2")).as_bytes()).unwrap();
        assert_eq!(outlines.region.loops()[0].segments().len(), sides);
    }
}

#[test]
fn what_is_written_reads_back() {
    let round_trip = |region: &PlaneRegion| {
        let mut bytes = Vec::new();
        write_dxf(&mut bytes, region, 1e-4).unwrap();
        let outlines = DxfReader::new().parse(&bytes).unwrap();
        assert!(outlines.warnings.is_empty());
        outlines
    };
    let plate = PlaneRegion::rounded_rectangle([0.0, 0.0], [8.0, 4.0], 1.0).unwrap();
    let holed = plate.difference(&PlaneRegion::circle([2.0, 2.0], 1.0).unwrap()).unwrap();
    check(&round_trip(&holed), 28.0, [0.0, 0.0, 8.0, 4.0]);
    let loss = 2.0 * PI - round_trip(&PlaneRegion::ellipse([0.0, 0.0], [2.0, 1.0]).unwrap()).region.area();
    assert!(loss > 0.0 && loss < 1e-3);
    assert!(write_dxf(&mut Vec::new(), &plate, f64::NAN).is_err());
}

#[test]
fn faults_are_named() {
    let whole = file("", "", &lines(&SQUARE));
    let cases = [
        (file("", "", "0 CIRCLE 10 0 20 0 40 1,5"), r#"line 24: found "1,5""#),
        (file("", "", "0 CIRCLE 10 0 20 0"), "group 40"),
        (file("", "", "0 INSERT 2 lost 10 0 20 0"), "lost"),
        (file("", "0 BLOCK 2 a 0 INSERT 2 a 10 0 20 0 0 ENDBLK", "0 INSERT 2 a 10 0 20 0"), "within each other"),
        (file("", BLOCK, "0 INSERT 2 tab 10 0 20 0 70 30000 71 30000 44 1 45 1"), "limit"),
        (whole[..whole.len() - 30].into(), "cut off"),
        ("AutoCAD Binary DXF\r\n\x1a\0".into(), "ASCII DXF"),
    ];
    for (text, words) in cases {
        let message = DxfReader::new().parse(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn damage_gives_an_error_or_a_finite_region() {
    let entities = "0 INSERT 2 tab 10 4 20 0 41 2 0 ARC 10 0 20 0 40 1 50 0 51 90 0 ELLIPSE 10 1 20 0 11 0 21 4 40 0.5
        0 LWPOLYLINE 10 1 20 0 42 0.5 10 0 20 1 0 SPLINE 71 1 40 0 40 0 40 1 40 1 10 1 20 0 10 3 20 3";
    for text in damaged(&file("9 $INSUNITS 70 4", BLOCK, entities), '\n') {
        assert!(DxfReader::new().parse(text.as_bytes()).map_or(true, |it| it.region.area().is_finite()), "{text}");
    }
}
