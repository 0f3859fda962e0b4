use std::f64::consts::TAU;

use formwork_core::{Description, Kind, ParameterError, Point, Shape, parameter};
use formwork_spline::{Outline, PlaneRegion, Revolution};

use crate::{
    Point2, ROUNDING, SweepError, error,
    faceted::{self, Facets},
    polygons, records,
    skin::{self, Skin},
};

const KIND: Kind = Kind::built_in("rotate_extrude", |it| {
    let extrusion = RotaryExtrusion {
        region: records::region(it.parameters())?,
        angle: it.get("angle")?,
        pitch: it.get("pitch")?,
        sides: it.get("sides")?,
        tolerance: it.get("tolerance")?,
    };
    Ok(extrusion.build()?)
});

/// A region swept about the z axis, through any angle, and along a helix if it has a pitch.
///
/// At the angle θ, the region's point (x, y) is at (x cos θ, x sin θ, y + pitch · θ / 2π). The region must keep to one
/// side of x = 0. Turns of a helix may overlap.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_spline::{BSpline, PlaneRegion};
/// use formwork_sweep::RotaryExtrusion;
///
/// let bore = PlaneRegion::new([BSpline::circle([4.0, 0.0], 1.0)?])?;
/// let elbow = RotaryExtrusion::new(bore).with_angle(std::f64::consts::FRAC_PI_2).build()?;
/// assert!(elbow.contains(Point::new(3.0, 3.0, 0.0)) && !elbow.contains(Point::new(-3.0, 3.0, 0.0)));
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct RotaryExtrusion {
    region: PlaneRegion,
    angle: f64,
    pitch: f64,
    sides: Option<usize>,
    tolerance: Option<f64>,
}

impl RotaryExtrusion {
    /// A full, smooth turn of `region`.
    pub fn new(region: PlaneRegion) -> Self {
        Self { region, angle: TAU, pitch: 0.0, sides: None, tolerance: None }
    }

    /// Sweeps through `angle` radians, counter-clockwise as seen from above. With no pitch, it is at most a full turn
    /// either way.
    pub fn with_angle(self, angle: f64) -> Self {
        Self { angle, ..self }
    }

    /// Rises by `pitch` in each counter-clockwise turn. A negative one gives a left-handed helix.
    pub fn with_pitch(self, pitch: f64) -> Self {
        Self { pitch, ..self }
    }

    /// Makes it faceted, with `sides` straight steps over the whole angle. Each must be less than half a turn.
    pub fn with_sides(self, sides: usize) -> Self {
        Self { sides: Some(sides), ..self }
    }

    /// Sets how far the field's surface may be from a curved one.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Checks the numbers, and makes the solid.
    pub fn build(self) -> Result<Shape, SweepError> {
        let turns = parameter::positive("the size of the angle", self.angle.abs())? / TAU;
        if parameter::finite("pitch", self.pitch)? == 0.0 && turns > 1.0 + ROUNDING {
            return Err(ParameterError::new("angle", self.angle, "at most a full turn, if there is no pitch").into());
        }
        if let Some(sides) = self.sides.filter(|&sides| sides as f64 <= 2.0 * turns) {
            return Err(ParameterError::new("sides", sides as f64, "more than two for each turn").into());
        }
        let [low, high] = polygons::bounds(&self.region)?;
        let radius = self.radius()?;
        if low.x < -ROUNDING * radius && high.x > ROUNDING * radius {
            return Err(ParameterError::new("the region's least x", low.x, "on the same side of 0 as the rest").into());
        }
        let height = high.y - low.y + turns * self.pitch.abs();
        let tolerance = faceted::tolerance(self.tolerance, height.max(2.0 * radius))?;
        let it = self.clone();
        let description = Description::deferred(KIND, move || {
            records::of_region(&it.region)
                .with("angle", it.angle)
                .with("pitch", it.pitch)
                .with_optional("sides", it.sides)
                .with_optional("tolerance", it.tolerance)
        });
        if self.is_ring() && self.sides.is_none() && low.x >= 0.0 {
            return Ok(description.attach(Revolution::new(Outline::try_from(self.region)?)?));
        }
        faceted::solid(description, tolerance, move |tolerance| self.facets(tolerance))
    }

    fn radius(&self) -> Result<f64, SweepError> {
        let [low, high] = polygons::bounds(&self.region)?;
        Ok(high.x.max(-low.x))
    }

    fn is_ring(&self) -> bool {
        self.pitch == 0.0 && self.angle.abs() >= TAU * (1.0 - ROUNDING)
    }

    fn facets(&self, tolerance: f64) -> Result<Facets, SweepError> {
        // The region's curves, the paths of its corners and the quads between them each take a third.
        let third = tolerance / 3.0;
        let radius = self.radius()?;
        let mut section = polygons::flatten(&self.region, third)?;
        section.iter_mut().flatten().filter(|p| p.x.abs() <= ROUNDING * radius).for_each(|p| p.x = 0.0);
        let turn = self.angle.abs();
        let sides = match self.sides {
            Some(sides) => sides,
            None => error::triangles(skin::chords(radius * turn * turn, third).max(turn / skin::WIDEST_TURN))?,
        };
        let mut skin = Skin::swept(&section, sides, |side| {
            let angle = self.angle * (side as f64 / sides as f64);
            let (sin, cos) = skin::sin_cos(angle);
            move |p: Point2| Point::new(p.x * cos, p.x * sin, p.y + self.pitch * angle / TAU)
        })?;
        if self.is_ring() {
            skin.close();
        }
        if self.sides.is_none() {
            skin.divide(third)?;
        }
        let is_exact = self.sides.is_some() && !polygons::is_curved(&self.region);
        Ok(Facets::new(skin.mesh()?, if is_exact { 0.0 } else { tolerance }))
    }
}
