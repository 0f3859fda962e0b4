//! Reading SVG documents.

use std::f64::consts::PI;

use formwork_formats::SvgReader;

use super::*;

/// A page on which a point (x, y) comes out as (x, -y).
fn page(body: &str) -> String {
    let spaces = r#"xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink""#;
    format!("<svg {spaces} width='100mm' height='50mm' viewBox='0 -50 100 50'>\n{body}</svg>")
}

fn read(body: &str) -> Outlines {
    SvgReader::new().parse(page(body).as_bytes()).unwrap()
}

#[test]
fn each_shape_has_its_area() {
    check(&read("<rect x='1' y='2' width='10%' height='4'/>"), 40.0, [1.0, -6.0, 11.0, -2.0]);
    check(&read("<rect width='10' height='4' rx='3'/>"), 40.0 - 6.0 * (4.0 - PI), [0.0, -4.0, 10.0, 0.0]);
    check(&read("<circle cx='1' r='2' fill='none' stroke='red'/>"), 4.0 * PI, [-1.0, -2.0, 3.0, 2.0]);
    check(&read("<ellipse rx='3' ry='1'/>"), 3.0 * PI, [-3.0, -1.0, 3.0, 1.0]);
    check(&read("<polygon points='0,0 4,0 0,3'/><polyline points='0 0 4 0 4 3'/>"), 9.0, [0.0, -3.0, 4.0, 0.0]);
    check(&read("<path d='M1 0a1 1 0 0 1-2 0z'/>"), PI / 2.0, [-1.0, -1.0, 1.0, 0.0]);
}

#[test]
fn the_page_sets_the_scale() {
    let inch = 25.4 / 96.0;
    let cases = [
        ("width='96' height='96'", inch, [0.0, 95.0 * inch]),
        ("viewBox='0 0 10 10'", inch, [0.0, 9.0 * inch]),
        ("width='1in' viewBox='0 0 2 1'", 12.7, [0.0, 0.0]),
        ("width='40mm' height='20mm' viewBox='0 0 10 10'", 2.0, [10.0, 18.0]),
        ("width='40mm' height='20mm' viewBox='0 0 10 10' preserveAspectRatio='xMinYMax slice'", 4.0, [0.0, 36.0]),
    ];
    for (attributes, side, [x, y]) in cases {
        let text = format!("<svg {attributes}><rect width='1' height='1'/></svg>");
        check(&SvgReader::new().parse(text.as_bytes()).unwrap(), side * side, [x, y, x + side, y + side]);
    }
    let reader = SvgReader::new().with_dpi(25.4).unwrap().with_center(true);
    let centered = reader.parse(b"<svg viewBox='0 0 9 9'><rect width='4' height='2'/></svg>").unwrap();
    check(&centered, 8.0, [-2.0, -1.0, 2.0, 1.0]);
}

/// The figures are those of OpenSCAD 2021.01.
#[test]
fn openscad_has_its_own_rules() {
    let read = |text: &str| SvgReader::openscad().parse(text.as_bytes()).unwrap();
    let rect = "<rect x='10' y='10' width='30' height='20'/>";
    check(&read(&format!("<svg width='100mm' height='50mm'>{rect}</svg>")), 600.0, [10.0, 20.0, 40.0, 40.0]);
    let unit = 25.4 / 72.0;
    let shifted = read(&format!("<svg viewBox='5 5 100 50'>{rect}</svg>"));
    check(&shifted, 600.0 * unit * unit, [5.0, 15.0, 35.0, 35.0].map(|x| x * unit));
    let open = read("<svg width='100mm' height='50mm' viewBox='0 0 100 50'><path d='M10,10 60,10 60,30'/></svg>");
    check(&open, 71.0, [9.5, 19.5, 60.5, 40.5]);
}

#[test]
fn transforms_copies_and_symbols_nest() {
    let body = "<defs><rect id='a' width='2' height='1'/></defs>
        <g transform='translate(10) rotate(90)'><use xlink:href='#a' x='1' transform='scale(2 -1)'/></g>";
    check(&read(body), 4.0, [10.0, -6.0, 11.0, -2.0]);
    let body = "<symbol id='s' viewBox='-1 -1 2 2'><circle r='1'/></symbol><use href='#s' x='1' width='4' height='4'/>";
    check(&read(body), 4.0 * PI, [1.0, -4.0, 5.0, 0.0]);
    let chosen = SvgReader::new().with_id("b").parse(page("<circle r='9'/><g id='b'><circle r='1'/></g>").as_bytes());
    check(&chosen.unwrap(), PI, [-1.0, -1.0, 1.0, 1.0]);
}

#[test]
fn styles_cascade() {
    let area = |before: &str, attributes: &str| {
        let path = format!("{before}<g fill-rule='evenodd'><path {attributes} d='M0 0h3v3h-3zM1 1h1v1h-1z'/></g>");
        read(&path).region.area().round()
    };
    let sheet = "<style><![CDATA[ #b { fill-rule: evenodd } g .a { fill-rule: nonzero } ]]></style>";
    assert_eq!(area("", ""), 8.0);
    assert_eq!(area("", "fill-rule='nonzero'"), 9.0);
    assert_eq!(area(sheet, "class='x a' fill-rule='evenodd'"), 9.0);
    assert_eq!(area(sheet, "class='a' id='b'"), 8.0);
    assert_eq!(area(sheet, "class='a' style='fill:red; fill-rule:evenodd'"), 8.0);
}

#[test]
fn strokes_have_their_caps_and_joins() {
    let corner =
        |attributes| read(&format!("<path d='M0 0h9v9' fill='none' stroke='red' stroke-width='2' {attributes}/>"));
    check(&corner(""), 36.0, [0.0, -9.0, 10.0, 1.0]);
    check(&corner("stroke-linecap='square' stroke-linejoin='bevel'"), 39.5, [-1.0, -10.0, 10.0, 1.0]);
    check(&corner("stroke-linecap='round' stroke-linejoin='round'"), 35.0 + 1.25 * PI, [-1.0, -10.0, 10.0, 1.0]);
    check(&read("<line x2='5' stroke='red'/>"), 5.0, [0.0, -0.5, 5.0, 0.5]);
    let ring = SvgReader::new().with_paint(true).parse(page("<circle r='2' fill='none' stroke='red'/>").as_bytes());
    check(&ring.unwrap(), 4.0 * PI, [-2.5, -2.5, 2.5, 2.5]);
}

#[test]
fn what_is_left_out_is_told_with_its_line() {
    let body =
        "<text>a</text><text>b</text>\n<circle r='1' clip-path='url(#c)'/>\n<g style='display:none'><circle r='5'/></g>
        <use href='other.svg#a'/>\n<rect width='0' height='1'/>";
    let outlines = read(body);
    check(&outlines, PI, [-1.0, -1.0, 1.0, 1.0]);
    let expected = [
        "line 2: <text> is left out; convert it to paths (2 times)",
        "line 3: the property clip-path is left out",
        "line 4: a hidden element is left out",
        r#"line 5: <use> is left out, since "other.svg#a" is not in this file"#,
        "line 6: <rect> is left out, since it covers nothing",
    ];
    assert_eq!(outlines.warnings, expected);
}

#[test]
fn entities_of_text_are_read() {
    let text = "<!-- <a> --><!DOCTYPE svg [<!ENTITY r '2'>]>".to_owned() + &page("<circle r='&r;'/>");
    check(&SvgReader::new().parse(text.as_bytes()).unwrap(), 4.0 * PI, [-2.0, -2.0, 2.0, 2.0]);
}

/// Groups that each hold two copies of the next. The last holds copies of the element whose id is `count`.
fn doublings(count: usize) -> String {
    (0..count).map(|k| format!("<g id='{k}'>{}</g>", format!("<use href='#{}'/>", k + 1).repeat(2))).collect()
}

#[test]
fn thousands_of_copies_in_one_place_are_one() {
    check(&read(&(doublings(11) + "<circle id='11' r='1'/>")), PI, [-1.0, -1.0, 1.0, 1.0]);
}

#[test]
fn faults_are_named() {
    let cases = [
        (page("<circle r='1,5'/>"), r#"line 2: found "1,5""#),
        (page("<path d='M0 0L1 x'/>"), "line 2"),
        (page("<polygon points='0 0 1 1 2'/>"), "points"),
        (page("<g id='a'><use href='#a'/></g>"), "within each other"),
        (page(&"<g>".repeat(100_000)), "within each other"),
        (page(&doublings(30)), "limit"),
        (page("<g>"), "line 2"),
        ("<!DOCTYPE svg [<!ENTITY a '<g/>'>]><svg/>".into(), "entity"),
        ("<html/>".into(), "svg"),
    ];
    for (text, words) in cases {
        let message = SvgReader::new().parse(text.as_bytes()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn damage_gives_an_error_or_a_finite_region() {
    let body =
        "<g transform='matrix( 1 0 0 1 0 0 )' stroke='red' stroke-width=' 1 '><rect width=' 3 ' height=' 2 ' rx=' 1 '/>
        <path fill='none' d='M 0 0 A 2 1 0 0 1 3 0 Q 4 1 5 0 '/></g>";
    for text in damaged(&page(body), ' ') {
        assert!(SvgReader::new().parse(text.as_bytes()).map_or(true, |it| it.region.area().is_finite()), "{text}");
    }
}
