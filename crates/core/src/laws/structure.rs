//! The laws of a solid's description, and of the methods that follow from others.

use nalgebra::Affine3;
use proptest::{
    prelude::*,
    test_runner::{TestCaseError, TestCaseResult},
};

use super::Checker;
use crate::{
    Description, Operation, Point, Points, Shape, Solid,
    description::Structure,
    part::{Labels, Probe},
    recording::Program,
};

/// A pattern of more copies than this is not compared with them.
const MAX_COPIES: u64 = 1000;

impl Checker<'_> {
    pub(super) fn structure(&self, points: &[Point]) -> TestCaseResult {
        // Rounding may put a point on either side where it is near the surface, or where the field jumps.
        let is_clear = |&p: &Point| {
            let sample = self.solid.sample(p);
            sample.value.abs() > 1e3 * self.noise(0.0) + 1e-6 * self.size * sample.gradient.norm()
        };
        let points = Vec::from_iter(points.iter().copied().filter(is_clear));
        self.derived_methods(&points)?;
        if let Some((operation, parts)) = self.solid.operands() {
            self.same_inside("its operands", &points, |p| combination_contains(operation, &parts, p))?;
        }
        if let Some((map, inner)) = self.solid.placement() {
            let back = inverse(map)?;
            self.same_inside("its placement", &points, |p| inner.contains(back * p))?;
        }
        self.solid.describe().map_or(Ok(()), |description| self.description(&description, &points))
    }

    fn derived_methods(&self, points: &[Point]) -> TestCaseResult {
        let solid = self.solid;
        prop_assert_eq!(solid.bounds(), solid.bounds_at(0.0));
        self.same_inside("its values", points, |p| solid.value(p) < 0.0)?;
        for &p in points.iter().take(8) {
            prop_assert_eq!(solid.gradient(p), solid.sample(p).gradient, "at {}", p);
            let batch = Points::from_iter([p]);
            prop_assert_eq!(solid.part_at(p), Probe::new(&batch, &batch).mixes(solid)[0].to_part(), "at {}", p);
        }
        Ok(())
    }

    fn description(&self, description: &Description, points: &[Point]) -> TestCaseResult {
        let kind = description.kind().name();
        let rebuilt =
            description.build().map_err(|error| TestCaseError::fail(format!("{kind} is not built: {error}")))?;
        prop_assert_eq!(rebuilt.describe().map(|it| it.kind().name()), Some(kind));
        prop_assert_eq!(Labels::of(&rebuilt), Labels::of(self.solid));
        self.same_field("built again", points, &rebuilt)?;
        self.recording(&rebuilt, points)?;

        let children = description.children();
        let child = || description.child().map_err(|error| TestCaseError::fail(format!("{kind}: {error}")));
        match description.structure() {
            Structure::Combination(operation) => {
                self.same_inside("its children", points, |p| combination_contains(*operation, children, p))
            }
            Structure::Placement(map) => {
                let back = inverse(*map)?;
                let child = child()?;
                self.same_inside("its placed child", points, |p| child.contains(back * p))
            }
            Structure::Pattern(copies) if copies.count() <= MAX_COPIES => {
                let backs = copies.maps().map(inverse).collect::<Result<Vec<_>, _>>()?;
                let child = child()?;
                self.same_inside("its copies", points, |p| backs.iter().any(|back| child.contains(back * p)))
            }
            Structure::Deformation(_) | Structure::Pattern(_) => child().map(drop),
            Structure::Expansion(expansion) => self.same_field("expanded", points, expansion),
            Structure::Opaque | Structure::Faces(_) => Ok(()),
        }
    }

    /// A recording that is refused for its size breaks no law.
    fn recording(&self, shape: &Shape, points: &[Point]) -> TestCaseResult {
        let points = &points[..points.len().min(16)];
        let Ok(program) = Program::record(shape, &[]) else { return Ok(()) };
        for (&p, found) in points.iter().zip(program.evaluate(program.value, points, &[]).unwrap_or_default()) {
            let value = self.solid.value(p);
            // A recording leaves out the cut-off of blobs, which is a millionth of their threshold.
            prop_assert!(
                (found - value).abs() <= 1e5 * self.noise(value),
                "recorded, it has {found} and not {value} at {p}"
            );
        }
        Ok(())
    }

    fn same_inside(&self, view: &str, points: &[Point], contains: impl Fn(Point) -> bool) -> TestCaseResult {
        for &p in points {
            prop_assert_eq!(self.solid.contains(p), contains(p), "the solid and {} differ at {}", view, p);
        }
        Ok(())
    }

    fn same_field(&self, how: &str, points: &[Point], other: &Shape) -> TestCaseResult {
        for &p in points {
            let value = self.solid.value(p);
            let found = other.value(p);
            prop_assert!((found - value).abs() <= self.noise(value), "{how}, it has {found} and not {value} at {p}");
        }
        Ok(())
    }
}

fn combination_contains(operation: Operation, parts: &[Shape], point: Point) -> bool {
    let mut inside = parts.iter().map(|part| part.contains(point));
    match operation {
        Operation::Union => inside.any(|is_inside| is_inside),
        Operation::Intersection => inside.all(|is_inside| is_inside),
        Operation::Difference => inside.next() == Some(true) && !inside.any(|is_inside| is_inside),
    }
}

fn inverse(map: Affine3<f64>) -> Result<Affine3<f64>, TestCaseError> {
    map.try_inverse().ok_or_else(|| TestCaseError::fail(format!("{map:?} has no inverse")))
}
