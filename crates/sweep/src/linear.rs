use formwork_core::{Description, Kind, Mesh, Point, Shape, description::Polygon, parameter};
use formwork_csg::Transform;
use formwork_spline::{Extrusion, Outline, PlaneRegion};

use crate::{
    Point2, SweepError, error,
    faceted::{self, Facets},
    polygons, records,
    skin::{self, Skin},
};

const KIND: Kind = Kind::built_in("linear_extrude", |it| {
    let extrusion = LinearExtrusion {
        region: records::region(it.parameters())?,
        height: it.get("height")?,
        twist: it.get("twist")?,
        scale: it.get("scale")?,
        slices: it.get("slices")?,
        tolerance: it.get("tolerance")?,
    };
    Ok(extrusion.build()?)
});

/// A region swept up the z axis from 0, while it turns and grows evenly.
///
/// At the share t of the height, the region is turned by t · twist and then scaled by 1 + t (scale - 1), both about
/// the axis.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_spline::{BSpline, PlaneRegion};
/// use formwork_sweep::LinearExtrusion;
///
/// let bar = PlaneRegion::new([BSpline::polyline([[-3.0, -1.0], [3.0, -1.0], [3.0, 1.0], [-3.0, 1.0]])?])?;
/// let blade = LinearExtrusion::new(bar, 10.0).with_twist(std::f64::consts::PI).build()?;
/// assert!(blade.contains(Point::new(0.0, 2.5, 5.0)) && !blade.contains(Point::new(2.5, 0.0, 5.0)));
/// # Ok::<(), formwork_sweep::SweepError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct LinearExtrusion {
    region: PlaneRegion,
    height: f64,
    twist: f64,
    scale: [f64; 2],
    slices: Option<usize>,
    tolerance: Option<f64>,
}

impl LinearExtrusion {
    /// The prism of `region` from z = 0 to `height`.
    pub fn new(region: PlaneRegion, height: f64) -> Self {
        Self { region, height, twist: 0.0, scale: [1.0; 2], slices: None, tolerance: None }
    }

    /// Turns the top by `twist` radians, counter-clockwise as seen from above.
    pub fn with_twist(self, twist: f64) -> Self {
        Self { twist, ..self }
    }

    /// Scales the top along x and y. A factor of 0 gives a ridge, and two give a point.
    pub fn with_scale(self, scale: [f64; 2]) -> Self {
        Self { scale, ..self }
    }

    /// Makes it faceted: in each of `slices`, a side of the region is two triangles that share the shorter diagonal.
    /// In a slice that ends in a ridge, they share the longer.
    pub fn with_slices(self, slices: usize) -> Self {
        Self { slices: Some(slices), ..self }
    }

    /// Sets how far the field's surface may be from a curved one.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Checks the numbers, and makes the solid.
    pub fn build(self) -> Result<Shape, SweepError> {
        parameter::positive("height", self.height)?;
        parameter::finite("twist", self.twist)?;
        parameter::each("scale", self.scale, |name, factor| parameter::within(name, factor, 0.0, parameter::LARGEST))?;
        parameter::positive("slices", self.slices.unwrap_or(1) as f64)?;
        let [low, high] = polygons::bounds(&self.region)?;
        let tolerance = faceted::tolerance(self.tolerance, self.height.max((high - low).max() * self.stretch()))?;
        let it = self.clone();
        let description = Description::deferred(KIND, move || {
            records::of_region(&it.region)
                .with("height", it.height)
                .with("twist", it.twist)
                .with("scale", it.scale)
                .with_optional("slices", it.slices)
                .with_optional("tolerance", it.tolerance)
        });
        if self.twist == 0.0 && self.scale == [1.0; 2] {
            let prism = Extrusion::new(Outline::try_from(self.region)?, self.height)?;
            return Ok(description.attach(prism.translate([0.0, 0.0, self.height / 2.0])?));
        }
        faceted::solid(description, tolerance, move |tolerance| self.facets(tolerance))
    }

    fn stretch(&self) -> f64 {
        self.scale[0].max(self.scale[1]).max(1.0)
    }

    fn facets(&self, tolerance: f64) -> Result<Facets, SweepError> {
        // The region's curves, the paths of its corners and the quads between them each take a third.
        let third = tolerance / 3.0;
        let section = polygons::flatten(&self.region, third / self.stretch())?;
        let turn = self.twist.abs();
        let growth = (self.scale[0] - 1.0).abs().max((self.scale[1] - 1.0).abs());
        let acceleration = polygons::reach(&self.region)? * turn * (turn * self.stretch() + 2.0 * growth);
        let slices = match self.slices {
            Some(slices) => slices,
            None => error::triangles(skin::chords(acceleration, third).max(turn / skin::WIDEST_TURN))?,
        };
        let mut skin = Skin::swept(&section, slices, |slice| {
            let share = slice as f64 / slices as f64;
            let (sin, cos) = skin::sin_cos(share * self.twist);
            let [x, y] = self.scale.map(|factor| 1.0 - share + share * factor);
            move |p: Point2| Point::new(x * (cos * p.x - sin * p.y), y * (sin * p.x + cos * p.y), share * self.height)
        })?;
        let is_exact = self.slices.is_some() || skin.divide(third)? && turn == 0.0;
        let error = if is_exact && !polygons::is_curved(&self.region) { 0.0 } else { tolerance };
        Ok(Facets::new(if self.slices.is_some() { self.sliced(skin, &section)? } else { skin.mesh()? }, error))
    }

    /// The mesh with the diagonals that OpenSCAD 2021.01 is seen to choose. With few slices, they decide the shape.
    fn sliced(&self, skin: Skin, section: &[Polygon]) -> Result<Mesh, SweepError> {
        let sides = |polygon: &Polygon| std::iter::repeat_n(polygons::signed_area(polygon) < 0.0, polygon.len());
        let is_of_hole = Vec::from_iter(section.iter().flat_map(sides));
        let ridge = self.scale.contains(&0.0).then_some(skin.layers.len() - 2);
        skin.mesh_by(|slice, edge, order| {
            let leads = if order.is_eq() { (self.twist < 0.0) != is_of_hole[edge] } else { order.is_lt() };
            leads != (ridge == Some(slice))
        })
    }
}
