/// Compares the field, the names and the colours of `shape` with those of the `scene`, in and around its bounds.
fn compare(shape: formwork::Result<formwork::prelude::Shape>, scene: &str) {
    use formwork::{
        io::{FileAccess, Reader},
        prelude::*,
    };

    let input = Reader::new().with_file_access(FileAccess::Anywhere).parse("scene.json", scene.as_bytes());
    let (shape, expected) = match (shape, input.and_then(|input| input.to_solid())) {
        (Ok(shape), Ok(expected)) => (shape, expected),
        // Neither knows a kind of the user's own.
        (Err(error), Err(_)) if error.to_string().contains("is not registered") => return,
        (shape, expected) => panic!("{:?} and {:?} for {scene}", shape.err(), expected.err()),
    };
    let bounds = Some(expected.bounds()).filter(Aabb::is_bounded).unwrap_or(Aabb::new([-2.0; 3], [2.0; 3]));
    for step in 1..=200 {
        let shares = Vector::new(2.0, 3.0, 5.0).map(|prime: f64| 1.2 * (f64::from(step) * prime.sqrt()).fract() - 0.1);
        let point = bounds.low() + bounds.size().component_mul(&shares);
        let (found, wanted) = (shape.value(point), expected.value(point));
        let tolerance = 1e-9 * (bounds.size().max() + wanted.abs());
        assert!((found - wanted).abs() <= tolerance, "{found} is not {wanted} at {point} for {scene}");
        assert_eq!(shape.part_at(point), expected.part_at(point), "at {point} for {scene}");
    }
}
