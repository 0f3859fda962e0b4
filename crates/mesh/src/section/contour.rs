use nalgebra::Point2;

use super::{Plane, Vertex};

/// What a plane cuts from a solid: closed polygons that neither cross nor touch, themselves or each other.
///
/// ```
/// use formwork_core::Implicit;
/// use formwork_mesh::{Plane, Slicer};
///
/// let ring = Implicit::new(|p| (p.x.hypot(p.y) - 2.0).hypot(p.z) - 0.5, 1.0)?;
/// let section = Slicer::new().section(&ring, Plane::at_z(0.0)?)?;
/// let [rim, bore] = section.contours() else { panic!("an annulus has two outlines") };
/// assert!(!rim.is_hole() && bore.is_hole());
/// assert!((section.area() - 4.0 * std::f64::consts::PI).abs() < 1e-2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Section {
    pub(super) plane: Plane,
    pub(super) tolerance: f64,
    pub(super) contours: Vec<Contour>,
    pub(super) specks: Vec<Point2<f64>>,
}

impl Section {
    /// The plane, in whose coordinates the points are.
    pub fn plane(&self) -> Plane {
        self.plane
    }

    /// The greatest distance between the polygons and the true outlines. It is 0 if none was given, and the solid's
    /// bounds are empty.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The outlines, largest first. Each thus comes after those that surround it.
    pub fn contours(&self) -> &[Contour] {
        &self.contours
    }

    /// Where an island or a hole was found, but left out because it is smaller than the tolerance.
    pub fn specks(&self) -> &[Point2<f64>] {
        &self.specks
    }

    /// Whether there are no outlines.
    pub fn is_empty(&self) -> bool {
        self.contours.is_empty()
    }

    /// The area inside the solid.
    pub fn area(&self) -> f64 {
        self.contours.iter().fold(0.0, |sum, contour| sum + contour.signed_area())
    }

    /// The length of all the outlines.
    pub fn length(&self) -> f64 {
        self.contours.iter().fold(0.0, |sum, contour| sum + contour.length())
    }
}

/// One closed outline of a [`Section`]. The solid is on its left, so it runs counter-clockwise unless it is a hole.
///
/// ```
/// use formwork_mesh::Slicer;
///
/// let diamond = Slicer::new().trace(|p| p.x.abs() + p.y.abs() - 1.0, 1.5)?;
/// let contour = &diamond.contours()[0];
/// assert_eq!((contour.points().len(), contour.corners().count()), (4, 4));
/// # Ok::<(), formwork_mesh::SectionError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Contour {
    points: Vec<Point2<f64>>,
    corners: Vec<usize>,
    signed_area: f64,
}

impl Contour {
    pub(super) fn new(ring: &[Vertex]) -> Self {
        Self {
            points: ring.iter().map(|vertex| vertex.point).collect(),
            corners: (0..ring.len()).filter(|&i| ring[i].is_corner).collect(),
            signed_area: signed_area(ring.iter().map(|vertex| vertex.point)),
        }
    }

    /// Three or more vertices. The last joins the first, which is not repeated.
    pub fn points(&self) -> &[Point2<f64>] {
        &self.points
    }

    /// The indices of the points at which the true outline has a corner, rising.
    pub fn corners(&self) -> impl Iterator<Item = usize> + '_ {
        self.corners.iter().copied()
    }

    /// The enclosed area: negative for a hole.
    pub fn signed_area(&self) -> f64 {
        self.signed_area
    }

    /// Whether the solid is on the outside.
    pub fn is_hole(&self) -> bool {
        self.signed_area < 0.0
    }

    /// The perimeter.
    pub fn length(&self) -> f64 {
        perimeter(self.points.iter().copied())
    }
}

/// The sides of the polygon through `points`.
pub(super) fn sides<T: Copy>(points: impl Iterator<Item = T> + Clone) -> impl Iterator<Item = (T, T)> {
    points.clone().zip(points.cycle().skip(1))
}

/// The shoelace formula, about the first point so that a far origin costs no digits.
pub(super) fn signed_area(points: impl Iterator<Item = Point2<f64>> + Clone) -> f64 {
    let first = points.clone().next().unwrap_or_default();
    sides(points).map(|(a, b)| (a - first).perp(&(b - first))).sum::<f64>() / 2.0
}

pub(super) fn perimeter(points: impl Iterator<Item = Point2<f64>> + Clone) -> f64 {
    sides(points).map(|(a, b)| (b - a).norm()).sum()
}

formwork_core::approx_by_numbers!(Contour, |it| formwork_core::value::coordinates(&it.points), exactly & it.corners);

formwork_core::approx_by_numbers!(
    Section,
    |it| {
        let points = it.contours.iter().map(Contour::points).chain([it.specks()]);
        points.flat_map(formwork_core::value::coordinates).chain(formwork_core::value::Numbers::to_numbers(&it.plane))
    },
    exactly Vec::from_iter(it.contours.iter().map(|contour| (contour.points.len(), &contour.corners))),
);

formwork_core::serde_by_fields!(Contour, |it| {
    points: Vec<Point2<f64>> = it.points.clone(),
    corners: Vec<usize> = it.corners.clone(),
} => {
    use formwork_core::parameter::{each, finite, within};
    let last = within("the number of points", points.len() as f64, 3.0, f64::INFINITY)? - 1.0;
    points.iter().try_for_each(|&point| each("point", point, finite).map(drop))?;
    corners.iter().try_for_each(|&corner| within("a corner", corner as f64, 0.0, last).map(drop))?;
    Self { signed_area: signed_area(points.iter().copied()), points, corners }
});
