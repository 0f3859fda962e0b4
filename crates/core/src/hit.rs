use std::iter::FusedIterator;

use crate::{Part, Point, Points, Ray, Solid, Spans, Vector, part::Probe};

/// A place where a ray enters or leaves a solid.
///
/// ```
/// use formwork_core::{Implicit, Ray, Solid, Tag, Vector};
///
/// let floor = Implicit::new(|p| p.z, 1.0)?.named("floor")?;
/// let hit = floor.hits(&Ray::new([0.0, 0.0, 2.0], -Vector::z())?).next().expect("the ray meets the floor");
/// assert!(hit.enters && (hit.distance - 2.0).abs() < 1e-9);
/// assert_eq!((hit.normal, hit.part.name()), (Vector::z(), Some("floor")));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Hit {
    /// How far along the ray it is.
    pub distance: f64,
    /// Whether the ray enters here, or leaves.
    pub enters: bool,
    /// Where it is.
    pub point: Point,
    /// The outward unit normal: against the ray at an entry, and with it at an exit. Where the surface has none, it
    /// lies along the ray.
    pub normal: Vector,
    /// The name and colour of the face.
    pub part: Part,
}

/// The ends of a ray's [`Spans`], found one at a time. A start inside the solid and an endless exit are no hits.
#[derive(Debug)]
pub struct Hits<'a> {
    solid: &'a dyn Solid,
    ray: Ray,
    spans: Spans<'a>,
    exit: Option<f64>,
}

impl<'a> Hits<'a> {
    pub(crate) fn new(solid: &'a dyn Solid, ray: &Ray) -> Self {
        Self { solid, ray: *ray, spans: solid.spans(ray), exit: None }
    }

    fn hit(&self, distance: f64, enters: bool) -> Hit {
        let point = self.ray.at(distance);
        let gap = self.spans.gap(distance);
        let outward = if enters { -self.ray.direction() } else { self.ray.direction() };
        // On the surface itself the gradient may be that of a face which regularisation has removed.
        let normal = match self.solid.normal(point + outward * (2.0 * gap)) {
            none if none == Vector::zeros() => outward,
            normal if normal.dot(&outward) < 0.0 => -normal,
            normal => normal,
        };
        let [inner, outer] = [-4.0, 4.0].map(|gaps| Points::from_iter([point + normal * (gaps * gap)]));
        Hit { distance, enters, point, normal, part: Probe::new(&inner, &outer).mixes(self.solid)[0].to_part() }
    }
}

impl Iterator for Hits<'_> {
    type Item = Hit;

    fn next(&mut self) -> Option<Hit> {
        if self.exit.is_none() {
            let span = self.spans.next()?;
            self.exit = Some(span.exit);
            // A span that starts at 0 is a hit only if the ray comes from outside. The test is strict, since the field
            // is zero in a face that two parts share.
            if span.enter > 0.0 || self.solid.value(self.ray.at(-2.0 * self.spans.gap(0.0))) > 0.0 {
                return Some(self.hit(span.enter, true));
            }
        }
        self.exit.take().filter(|exit| exit.is_finite()).map(|exit| self.hit(exit, false))
    }
}

impl FusedIterator for Hits<'_> {}

crate::approx_by_numbers!(
    Hit,
    |it| it.point.iter().chain(&it.normal).chain([&it.distance]).copied(),
    exactly(it.enters, &it.part)
);
