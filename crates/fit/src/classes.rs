//! Blobs around classes of points.

use std::{collections::HashMap, f64::consts::TAU};

use formwork_blobby::{Blobs, Source};
use formwork_core::{Aabb, Bvh, Color, ParameterError, Part, Point, Shape, Tag, parallel, parameter};
use formwork_csg::{Operation, combine};

/// With more labels than this, they most likely name single points and not classes.
const MOST_CLASSES: f64 = 256.0;

/// Wraps each class of labelled points in a blob of its own name and colour.
///
/// A class's blob is where Σ exp(-r² / 2w²) over its points is above the threshold: a level set of a kernel density
/// estimate. Each point adds 1 at its own place, so below a threshold of 1 the blob holds every point. A higher one
/// leaves out the points that have few neighbours.
///
/// The width w is 0.7 of the distance within which nine points in ten have k neighbours of their class, where k is the
/// cube root of their number, from 3 to 16. So the blob follows a curved class, and splits only at true gaps. A class
/// with fewer than four distinct points takes the width of all the points together.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_fit::ClassWrapper;
///
/// let points = (0..40).map(|i| (["low", "high"][i % 2], Point::new(0.05 * i as f64, (i % 2) as f64 * 3.0, 0.0)));
/// let classes = ClassWrapper::new().wrap(points)?;
/// assert_eq!(classes.solid().part_at(Point::new(1.0, 3.0, 0.0)).name(), Some("high"));
/// assert!(!classes.solid().contains(Point::new(1.0, 1.5, 0.0)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClassWrapper {
    threshold: f64,
    width: Option<f64>,
}

impl Default for ClassWrapper {
    fn default() -> Self {
        Self { threshold: 0.5, width: None }
    }
}

impl ClassWrapper {
    /// A wrapper with a threshold of 0.5, that chooses the widths itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the sum on the blobs' surfaces, which must be positive.
    pub fn with_threshold(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// Gives every class this width, in the points' units.
    pub fn with_width(self, width: f64) -> Self {
        Self { width: Some(width), ..self }
    }

    /// The blobs of `points`, each of which comes with the name of its class. There may be up to 256 classes.
    pub fn wrap<'a>(&self, points: impl IntoIterator<Item = (&'a str, Point)>) -> Result<Classes, ParameterError> {
        self.wrap_all(&mut points.into_iter())
    }

    fn wrap_all(&self, points: &mut dyn Iterator<Item = (&str, Point)>) -> Result<Classes, ParameterError> {
        let mut numbers = HashMap::new();
        let mut groups = Vec::<(&str, Vec<Point>)>::new();
        for (name, point) in points {
            parameter::each("a point", point, parameter::finite)?;
            let number = *numbers.entry(name).or_insert(groups.len());
            if number == groups.len() {
                groups.push((name, Vec::new()));
            }
            groups[number].1.push(point);
        }
        parameter::within("the number of classes", groups.len() as f64, 1.0, MOST_CLASSES)?;
        let widths = parallel::map(&groups, |(_, points)| self.width.or_else(|| width(points.clone(), 4)));
        // A class that is too small for a width of its own takes that of all the points together.
        let all = || Vec::from_iter(groups.iter().flat_map(|(_, points)| points).copied());
        let pooled = if widths.contains(&None) { width(all(), 2) } else { None };
        let all_equal =
            || ParameterError::new("the number of distinct points", 1.0, "2 or more, unless a width is given");
        let mut classes = Vec::new();
        for ((name, points), width) in groups.into_iter().zip(widths) {
            let width = parameter::positive("the width", width.or(pooled).ok_or_else(all_equal)?)?;
            let decay = 0.5 * parameter::within("the width", width, 1e-15, 1e14)?.powi(-2);
            let sources = points.into_iter().map(|point| Source::new(point, 1.0, decay));
            let blobs = Blobs::new(self.threshold, sources.collect::<Result<Vec<_>, _>>()?)?;
            classes.push(Class { name: name.into(), color: color(classes.len()), width, blobs });
        }
        let tagged =
            |class: &Class| class.blobs.clone().tagged(Part::default().with_name(class.name()).with_color(class.color));
        let solid = combine(Operation::Union, classes.iter().map(tagged).collect::<Result<Vec<_>, _>>()?)?;
        Ok(Classes { classes, solid })
    }
}

/// What a [`ClassWrapper`] makes.
#[derive(Clone, Debug)]
pub struct Classes {
    classes: Vec<Class>,
    solid: Shape,
}

impl Classes {
    /// The classes, in the order of their first points.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Class> {
        self.classes.iter()
    }

    /// The union of the blobs, with their names and colours.
    pub fn solid(&self) -> &Shape {
        &self.solid
    }
}

/// One of [`Classes`].
#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    name: String,
    color: Color,
    width: f64,
    blobs: Blobs,
}

impl Class {
    /// The label of its points.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A colour that no other class has.
    pub fn color(&self) -> Color {
        self.color
    }

    /// The standard deviation of each point's Gaussian.
    pub fn width(&self) -> f64 {
        self.width
    }

    /// Its points, in the order given.
    pub fn points(&self) -> impl ExactSizeIterator<Item = Point> {
        self.blobs.sources().iter().map(Source::center)
    }

    /// Its blob, without the name and the colour.
    pub fn blobs(&self) -> &Blobs {
        &self.blobs
    }
}

/// The width for `points`, if at least `least` of them are distinct. Repeated points count once, or data in whole
/// numbers would get a width of 0.
fn width(mut points: Vec<Point>, least: usize) -> Option<f64> {
    /// The spacing is measured at no more than this many points, which bounds the time.
    const SAMPLE: usize = 2048;
    /// The width as a share of the spacing. A smaller one breaks a class into beads, and a larger one fills its bends.
    const WIDTH_PER_SPACING: f64 = 0.7;
    points.sort_by(|a, b| <[f64; 3]>::from(*a).partial_cmp(&(*b).into()).unwrap_or(std::cmp::Ordering::Equal));
    points.dedup();
    if points.len() < least {
        return None;
    }
    let index = Bvh::new(points.iter().map(|&point| Aabb::from_points([point])));
    let neighbors = ((points.len() as f64).cbrt() as usize).clamp(3, 16);
    let sample = points.iter().step_by(points.len().div_ceil(SAMPLE));
    let mut squares =
        Vec::from_iter(sample.filter_map(|&point| Some(index.nearest_few(point, neighbors + 1).last()?.1)));
    squares.sort_by(f64::total_cmp);
    Some(WIDTH_PER_SPACING * squares[(squares.len() - 1) * 9 / 10].sqrt())
}

/// The first few differ in lightness as well as in hue. The rest go round the hues by the golden angle.
fn color(number: usize) -> Color {
    const FIRST: [[u8; 3]; 8] = [
        [44, 112, 200],
        [240, 140, 32],
        [40, 160, 112],
        [204, 52, 64],
        [140, 92, 196],
        [216, 196, 48],
        [72, 196, 220],
        [236, 132, 188],
    ];
    const GOLDEN_ANGLE: f64 = 2.399_963;
    let hue = GOLDEN_ANGLE * number as f64;
    let middle = 90.0 + 30.0 * (number % 3) as f64;
    let spread = || [0.0, 1.0, 2.0].map(|third| (middle + 80.0 * (hue - third * TAU / 3.0).cos()) as u8);
    Color::new(FIRST.get(number).copied().unwrap_or_else(spread))
}
