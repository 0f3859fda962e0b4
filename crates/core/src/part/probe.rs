use super::{Mix, Mixes};
use crate::{Aabb, BATCH, Points, Solid};

/// Asks which part a surface belongs to, by a point just inside it and one just outside for each lane.
///
/// On the surface itself, rounding would choose among faces that coincide. Signs on its two sides need no tolerance.
///
/// ```
/// use formwork_core::{Implicit, Point, Points, Tag, part::Probe};
///
/// let floor = Implicit::new(|p| p.z, 1.0)?.named("floor")?;
/// let [inner, outer] = [-1e-9, 1e-9].map(|z| Points::from_iter([Point::new(0.0, 0.0, z)]));
/// assert_eq!(Probe::new(&inner, &outer).mixes(&floor)[0].to_part().name(), Some("floor"));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Probe<'p> {
    sides: [&'p Points; 2],
    exact: bool,
}

impl<'p> Probe<'p> {
    /// A probe with as many lanes as `inner` has. Points that lie close together are the fastest.
    #[inline]
    pub fn new(inner: &'p Points, outer: &'p Points) -> Self {
        Self { sides: [inner, outer], exact: false }
    }

    /// The inner points and the outer ones.
    #[inline]
    pub fn sides(&self) -> [&'p Points; 2] {
        self.sides
    }

    /// The same question at other points, as a transform asks it of the solid within.
    #[inline]
    pub fn at<'q>(&self, sides: [&'q Points; 2]) -> Probe<'q> {
        Probe { sides, exact: self.exact }
    }

    /// The same question where the values matter, as a blend asks it of its terms.
    #[inline]
    pub fn exact(self) -> Self {
        Self { exact: true, ..self }
    }

    /// A box around all the points, unless the probe is [exact](Self::exact). Only the values' signs then matter, so
    /// a solid may pass over the parts that miss the box.
    pub fn locality(&self) -> Option<Aabb> {
        let len = self.sides[0].len();
        let points = self.sides.into_iter().flat_map(|side| (0..len).map(|lane| side.get(lane)));
        (!self.exact).then(|| Aabb::from_points(points))
    }

    /// Sets the values of `out` to the field of `solid` on both sides, as [`Solid::identify`] must.
    pub fn find_values(&self, solid: &dyn Solid, out: &mut Mixes<'_>) {
        for (points, values) in self.sides.into_iter().zip(&mut out.values) {
            solid.values(points, values);
        }
    }

    /// The part of `solid` that shows in each lane. A lane that is off the solid gets the part with the least field.
    pub fn mixes<'a>(self, solid: &'a dyn Solid) -> [Mix<'a>; BATCH] {
        let mut found = Mixes::default();
        self.find_parts(solid, &mut found, &mut Mixes::default());
        found.lanes
    }

    /// Leaves the same in the lanes of `found`, for a solid that asks this of another. `spare` is room to work in.
    #[doc(hidden)]
    pub fn find_parts<'a>(self, solid: &'a dyn Solid, found: &mut Mixes<'a>, spare: &mut Mixes<'a>) {
        solid.identify(self, found);
        let off_solid = || (0..self.sides[0].len()).filter(|&lane| found.values[0][lane] >= 0.0);
        if !self.exact && off_solid().next().is_some() {
            solid.identify(self.exact(), spare);
            for lane in off_solid() {
                found.lanes[lane] = spare.lanes[lane];
            }
        }
    }
}
