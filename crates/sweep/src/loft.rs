use std::f64::consts::TAU;

use formwork_core::{
    Aabb, Description, Kind, ParameterError, Point, Shape,
    description::{Polygon, Record, Value},
    nalgebra::Rotation2,
    parameter,
};
use formwork_spline::PlaneRegion;

use crate::{
    Point2, SweepError, Vector2, error,
    faceted::{self, Facets},
    polygons::{self, sides, signed_area},
    records,
    skin::Skin,
};

const KIND: Kind = Kind::built_in("loft", |it| {
    let mut sections = Vec::new();
    for section in it.get::<Vec<Record>>("sections")? {
        sections.push((section.get("z")?, records::region(&section)?));
    }
    Ok(Loft { sections, tolerance: it.get("tolerance")? }.build()?)
});

/// The solid through regions at several heights, with straight lines from each to the next.
///
/// The regions must have equally many pieces, and equally many holes. Each loop is joined to the nearest of its sort in
/// the next region. Polygons with equally many corners are joined corner to corner. Other loops are joined at equal
/// shares of their lengths, with the least twist.
///
/// Loops that differ greatly may cross on the way, and the solid is then what they wind round.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_spline::{BSpline, PlaneRegion};
/// use formwork_sweep::Loft;
///
/// let square = PlaneRegion::new([BSpline::polyline([[-2.0, -2.0], [2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]])?])?;
/// let disc = PlaneRegion::new([BSpline::circle([0.0, 0.0], 2.0)?])?;
/// let duct = Loft::new([(0.0, square), (5.0, disc)]).build()?;
/// assert!(duct.contains(Point::new(1.7, 1.7, 1.0)) && !duct.contains(Point::new(1.7, 1.7, 4.0)));
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Loft {
    sections: Vec<(f64, PlaneRegion)>,
    tolerance: Option<f64>,
}

impl Loft {
    /// The loft through two or more `sections`, each with its z. Those must rise.
    pub fn new(sections: impl IntoIterator<Item = (f64, PlaneRegion)>) -> Self {
        Self { sections: sections.into_iter().collect(), tolerance: None }
    }

    /// Sets how far the field's surface may be from a curved one.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Checks the sections, and makes the solid.
    pub fn build(self) -> Result<Shape, SweepError> {
        if self.sections.len() < 2 {
            return Err(ParameterError::new("the number of sections", self.sections.len() as f64, "at least 2").into());
        }
        let mut bounds = Aabb::EMPTY;
        for (index, &(z, ref region)) in self.sections.iter().enumerate() {
            let name = format!("the z of section {index}");
            if parameter::finite(&name, z)? <= bounds.high().z {
                return Err(ParameterError::new(name, z, "above that of the one before").into());
            }
            bounds = bounds.union(&Aabb::from_points(polygons::bounds(region)?.map(|p| Point::new(p.x, p.y, z))));
        }
        let tolerance = faceted::tolerance(self.tolerance, bounds.size().max())?;
        let it = self.clone();
        let description = Description::deferred(KIND, move || {
            let sections = it.sections.iter().map(|(z, region)| records::of_region(region).with("z", *z));
            Record::new().with("sections", Value::from_iter(sections)).with_optional("tolerance", it.tolerance)
        });
        faceted::solid(description, tolerance, move |tolerance| self.facets(tolerance))
    }

    fn facets(&self, tolerance: f64) -> Result<Facets, SweepError> {
        let is_curved = self.sections.iter().any(|(_, region)| polygons::is_curved(region));
        let mut sections: Vec<Vec<Polygon>> = Vec::new();
        for (index, (_, region)) in self.sections.iter().enumerate() {
            let loops = polygons::flatten(region, tolerance / 2.0)?;
            sections.push(match sections.last() {
                Some(below) => paired(below, loops, index)?,
                None => loops,
            });
        }
        for index in 0..sections[0].len() {
            let mut stack = Vec::from_iter(sections.iter_mut().map(|section| &mut section[index]));
            if !is_curved && stack.iter().all(|polygon| polygon.len() == stack[0].len()) {
                align_corners(&mut stack);
            } else {
                align_lengths(&mut stack)?;
            }
        }
        let layer = |(section, &(z, _)): (&Vec<Polygon>, &(f64, _))| {
            section.iter().flatten().map(|p| Point::new(p.x, p.y, z)).collect()
        };
        let mut skin = Skin {
            edges: polygons::edges(&sections[0]),
            layers: sections.iter().zip(&self.sections).map(layer).collect(),
            ends: Some([sections[0].concat(), sections[sections.len() - 1].concat()]),
        };
        let is_exact = skin.divide(tolerance / 2.0)? && !is_curved;
        Ok(Facets::new(skin.mesh()?, if is_exact { 0.0 } else { tolerance }))
    }
}

/// The centre of a polygon's perimeter.
fn center(polygon: &[Point2]) -> Vector2 {
    let moment: Vector2 = sides(polygon).map(|[a, b]| (a.coords + b.coords) * (b - a).norm()).sum();
    moment / (2.0 * perimeter(polygon))
}

fn perimeter(polygon: &[Point2]) -> f64 {
    sides(polygon).map(|[a, b]| (b - a).norm()).sum()
}

/// The `loops` of section `index`, in the order of their partners `below`. The nearest pairs are made first.
fn paired(below: &[Polygon], mut loops: Vec<Polygon>, index: usize) -> Result<Vec<Polygon>, SweepError> {
    const MAX_LOOPS: usize = 1024;
    let holes = |loops: &[Polygon]| loops.iter().filter(|polygon| signed_area(polygon) < 0.0).count();
    parameter::count(&format!("holes in section {index}"), holes(&loops), holes(below))?;
    parameter::count(&format!("loops in section {index}"), loops.len(), below.len())?;
    error::at_most("loops in a section", loops.len() as f64, MAX_LOOPS)?;
    // Places and sizes are relative to the section's own, so that a section may move and grow.
    let traits = |loops: &[Polygon]| {
        let length: f64 = loops.iter().map(|polygon| perimeter(polygon)).sum();
        let middle = loops.iter().map(|polygon| center(polygon) * perimeter(polygon)).sum::<Vector2>() / length;
        let of = |polygon: &Polygon| (center(polygon) - middle).push(perimeter(polygon) / TAU) / length;
        Vec::from_iter(loops.iter().map(|polygon| (signed_area(polygon) < 0.0, of(polygon))))
    };
    let upper = traits(&loops);
    let mut pairs = Vec::new();
    for (i, low) in traits(below).iter().enumerate() {
        let alike = upper.iter().enumerate().filter(|(_, high)| high.0 == low.0);
        pairs.extend(alike.map(|(j, high)| ((high.1 - low.1).norm(), i, j)));
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut ordered = vec![Polygon::new(); loops.len()];
    for (_, i, j) in pairs {
        if ordered[i].is_empty() {
            ordered[i] = std::mem::take(&mut loops[j]);
        }
    }
    Ok(ordered)
}

/// The direction of the first Fourier coefficient of `points`, which go once round at even steps. Two loops are joined
/// with the least twist if it is the same for both.
fn phase(points: &[Point2]) -> f64 {
    let sense = signed_area(points).signum();
    let term = |(index, point): (usize, &Point2)| {
        Rotation2::new(-sense * TAU * index as f64 / points.len() as f64) * (point - points[0])
    };
    let sum: Vector2 = points.iter().enumerate().map(term).sum();
    sense * sum.y.atan2(sum.x) / TAU
}

/// Starts each polygon at the corner that suits the start of the one below.
fn align_corners(stack: &mut [&mut Polygon]) {
    /// Breaks the tie between a square and one that is turned by 45° the same way, whatever the rounding.
    const BIAS: f64 = 1e-6;
    for index in 1..stack.len() {
        let count = stack[index].len() as f64;
        let shift = (phase(stack[index - 1]) - phase(stack[index])) * count;
        stack[index].rotate_left((shift + BIAS).round().rem_euclid(count) as usize);
    }
}

/// Gives each polygon a corner at each share of its length at which any of them has one.
fn align_lengths(stack: &mut [&mut Polygon]) -> Result<(), SweepError> {
    /// The points from which a loop's phase is found.
    const SAMPLES: usize = 1024;
    /// Corners whose shares differ by less than this are joined to each other, and not by a sliver.
    const SAME_SHARE: f64 = 1e-7;
    let mut all = Vec::new();
    let mut loops = Vec::new();
    for polygon in stack.iter() {
        let measured = Measured::new(polygon);
        let start = -phase(&Vec::from_iter((0..SAMPLES).map(|i| measured.at(i as f64 / SAMPLES as f64))));
        all.extend(measured.shares.iter().map(|share| (share - start).rem_euclid(1.0)));
        loops.push((measured, start));
    }
    all.sort_by(f64::total_cmp);
    all.dedup_by(|next, kept| *next - *kept <= SAME_SHARE);
    let first = all[0];
    all.pop_if(|last| first + 1.0 - *last <= SAME_SHARE);
    error::triangles(2.0 * all.len() as f64 * stack.len() as f64)?;
    for (polygon, (measured, start)) in stack.iter_mut().zip(loops) {
        **polygon = all.iter().map(|share| measured.snapped((share + start).rem_euclid(1.0), SAME_SHARE)).collect();
    }
    Ok(())
}

/// A polygon with the share of its length at each corner. The first corner comes again at the end.
struct Measured {
    corners: Polygon,
    shares: Vec<f64>,
}

impl Measured {
    fn new(polygon: &[Point2]) -> Self {
        let total = perimeter(polygon);
        let mut shares = vec![0.0];
        sides(polygon).for_each(|[a, b]| shares.push(shares[shares.len() - 1] + (b - a).norm() / total));
        Self { corners: [polygon, &polygon[..1]].concat(), shares }
    }

    fn at(&self, share: f64) -> Point2 {
        self.snapped(share, 0.0)
    }

    /// The point at `share`, or a corner if that is within `margin` of it.
    fn snapped(&self, share: f64, margin: f64) -> Point2 {
        let next = self.shares.partition_point(|&at| at <= share).clamp(1, self.shares.len() - 1);
        let before = share - self.shares[next - 1];
        let after = self.shares[next] - share;
        if before.min(after) <= margin {
            return self.corners[if before < after { next - 1 } else { next }];
        }
        self.corners[next - 1] + (self.corners[next] - self.corners[next - 1]) * (before / (before + after))
    }
}
