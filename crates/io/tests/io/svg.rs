use formwork_csg::Torus;
use formwork_io::{Drawing, Paint, Save};
use formwork_mesh::{Plane, Slicer};

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn text(drawing: &Drawing) -> String {
    let mut bytes = Vec::new();
    drawing.write_svg(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The first attribute called `name`.
fn attribute<'a>(svg: &'a str, name: &str) -> &'a str {
    svg.split(&format!(" {name}=\"")).nth(1).unwrap().split('"').next().unwrap()
}

fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', ',']).map(|word| word.parse().unwrap()).collect()
}

#[test]
fn a_saved_section_reads_back_exactly_and_lies_on_the_page() -> Outcome {
    let section = Slicer::new().section(&Torus::new(2.0, 0.5)?, Plane::new([0.1, 0.0, 1.0], 0.1)?)?;
    let folder = tempfile::tempdir()?;
    section.save(folder.path().join("ring.SVG"))?;
    let svg = std::fs::read_to_string(folder.path().join("ring.SVG"))?;
    let rings = attribute(&svg, "d").split_terminator('Z').map(|ring| numbers(ring.strip_prefix('M').unwrap()));
    let rings = Vec::from_iter(rings);
    let page = numbers(attribute(&svg, "viewBox"));
    assert_eq!(rings.len(), 2);
    for (ring, contour) in rings.iter().zip(section.contours()) {
        assert_eq!(*ring, Vec::from_iter(contour.points().iter().flat_map(|point| [point.x, -point.y])));
        assert!(ring.iter().enumerate().all(|(i, x)| (0.0..page[2 + i % 2]).contains(&(x - page[i % 2]))));
    }
    assert!(section.save(folder.path().join("ring.png")).is_err());
    Ok(())
}

#[test]
fn a_stack_has_a_labelled_group_for_each_layer() -> Outcome {
    let layers = Slicer::new().with_tolerance(0.01).layers(&Torus::new(2.0, 0.5)?, [0.0, 0.0, 1.0], 0.1)?;
    let svg = text(&Drawing::of_sections(&layers)?);
    assert_eq!([svg.matches("<g ").count(), svg.matches("<path").count()], [10; 2]);
    assert!(svg.contains(">-0.35<") && !text(&Drawing::of_sections(&[])?).contains("<path"));
    Ok(())
}

#[test]
fn a_far_page_counts_from_its_corner() -> Outcome {
    let mut drawing = Drawing::new([5e5, 4e6], [5e5 + 4.0, 4e6 + 2.0])?;
    drawing.group([1.0, 0.0], |inner| inner.line([[5e5, 4e6], [5e5 + 0.125, 4e6 + 1.0]], Paint::default()))?;
    let svg = text(&drawing);
    assert_eq!(
        ["viewBox", "transform", "d"].map(|name| attribute(&svg, name)),
        ["0 -2 4 2", "translate(1 0)", "M0,0 0.125,-1"]
    );
    Ok(())
}

#[test]
fn a_unit_gives_a_true_size() -> Outcome {
    let svg = text(&Drawing::new([1.0, 1.0], [5.0, 3.0])?.with_unit(10.0)?);
    assert_eq!(["width", "height", "viewBox"].map(|name| attribute(&svg, name)), ["40mm", "20mm", "1 -3 4 2"]);
    Ok(())
}

#[test]
fn text_stays_text_and_a_bad_number_draws_nothing() -> Outcome {
    let mut drawing = Drawing::new([0.0; 2], [1.0; 2])?;
    drawing.label([0.5; 2], 0.1, "</text><b>&\0")?;
    assert!(text(&drawing).contains(">&lt;/text&gt;&lt;b&gt;&amp;\u{fffd}</text>"));
    let before = drawing.clone();
    let error = drawing.group([0.0; 2], |inner| inner.line([[0.0, 0.0], [1.0, f64::NAN]], Paint::default()));
    assert!(error.unwrap_err().to_string().starts_with("point[1] is NaN"));
    assert!(drawing.dot([0.0; 2], 1.0, Paint::default().with_stroke([0; 3], -1.0)).is_err());
    assert!(drawing == before && Drawing::new([0.0; 2], [1.0, 0.0]).is_err());
    Ok(())
}
