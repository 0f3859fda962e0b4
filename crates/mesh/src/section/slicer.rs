use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use formwork_core::{
    Aabb, Implicit, ParameterError, Progress, Solid, Vector, parallel, parameter, tight_bounds, tight_bounds_along,
};
use nalgebra::Point2;

use super::{
    Contour, Plane, Ring, Section, SectionError,
    contour::{perimeter, sides, signed_area},
    corner::sharpen,
    faces::Faces,
    field::{Field, Tolerances},
    link, predicates,
    quadtree::{CHORD_SHARE, Quadtree},
    simplify::{simplify, to_segment},
};
use crate::{clip::Clipped, warning::thinned};

/// Cuts solids with planes, and traces implicit curves.
///
/// Corners are sharp, and plates and gaps are kept however much thinner than the tolerance they are. Faces that
/// coincide leave no line, and a face that lies in the plane is part of the section.
///
/// Below, the width is the solid's greater extent along the plane's two axes.
///
/// - A turn of a degree or more is a corner, so a rectangle has four points. If a part is cut by its faces and some are
///   round, only turns of over 31° are listed as corners.
/// - Plates, slots and wedges are kept down to about 10⁻⁷ of the width. Faces nearer than 6.4 × 10⁻⁸ of it coincide.
/// - Parts that touch at a point are joined or parted by a hair.
/// - The plane counts as 10⁻⁹ of the width thick to each side, so one that is tangent to a curved surface may give a
///   speck. One that only touches an edge gives nothing. Between stacked boxes, the section is the union of both.
/// - A face of a mesh file lies in the plane if it does so to the rounding of that file.
/// - A solid that is over 10⁷ widths from the origin needs more than the least tolerance.
///
/// ```
/// use formwork_core::Implicit;
/// use formwork_mesh::{Plane, Slicer};
///
/// let cube = Implicit::new(|p| p.coords.amax() - 1.0, 1.0)?;
/// let section = Slicer::new().with_tolerance(1e-3).section(&cube, Plane::new([1.0, 1.0, 1.0], 0.0)?)?;
/// assert_eq!(section.contours()[0].points().len(), 6);
/// assert!((section.area() - 3.0 * 3f64.sqrt()).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Slicer {
    tolerance: Option<f64>,
    region: Aabb,
    progress: Progress,
}

impl Default for Slicer {
    fn default() -> Self {
        Self { tolerance: None, region: Aabb::EVERYWHERE, progress: Progress::default() }
    }
}

impl Slicer {
    /// A slicer with the default tolerance.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the greatest distance between polygons and true outlines. It is 10⁻⁴ of the solid's width along the plane
    /// by default, and must be at least 10⁻⁶ of it.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Cuts only the part in `region`, closed by its walls. A section without an end needs this.
    pub fn with_region(self, region: Aabb) -> Self {
        Self { region, ..self }
    }

    /// Reports to `progress` after each layer, and stops when that is cancelled.
    pub fn with_progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// The section of `solid` by `plane`.
    pub fn section(&self, solid: &(impl Solid + ?Sized), plane: Plane) -> Result<Section, SectionError> {
        self.section_of(solid.as_solid(), plane)
    }

    fn section_of(&self, solid: &dyn Solid, plane: Plane) -> Result<Section, SectionError> {
        self.check_tolerance()?;
        let mut bounds = self.bounds_along(solid, &plane);
        if !bounds.is_bounded() {
            // An endless solid may still have a section with an end. The slab is thick enough to hold both sheets.
            let slab = |half| Aabb::around([0.0, 0.0, plane.offset], [f64::INFINITY, f64::INFINITY, half]);
            let rough = tight_bounds_along(solid, &plane.frame, slab(0.0).intersection(&bounds));
            let half = if rough.is_bounded() { 1e-6 * rough.magnitude() } else { 0.0 };
            bounds = tight_bounds_along(solid, &plane.frame, slab(half).intersection(&bounds));
        }
        let section = self.cut(solid, self.faces(solid, &plane, &bounds)?.as_ref(), plane, &bounds)?;
        self.progress.report(1.0)?;
        Ok(section)
    }

    /// The sections through the middles of layers of equal `thickness`, in order along `normal`: at the offsets
    /// (k + ½) · `thickness` for whole k, from the first that meets the solid to the last.
    ///
    /// The result is the same at any number of threads.
    ///
    /// ```
    /// use formwork_core::{Implicit, Vector};
    /// use formwork_mesh::Slicer;
    ///
    /// let ball = Implicit::new(|p| p.coords.norm() - 1.0, 1.0)?;
    /// let layers = Slicer::new().layers(&ball, Vector::z(), 0.5)?;
    /// assert_eq!(Vec::from_iter(layers.iter().map(|layer| layer.plane().offset())), [-0.75, -0.25, 0.25, 0.75]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn layers(
        &self,
        solid: &(impl Solid + ?Sized),
        normal: impl Into<Vector>,
        thickness: f64,
    ) -> Result<Vec<Section>, SectionError> {
        self.layers_of(solid.as_solid(), Plane::new(normal, 0.0)?, thickness)
    }

    fn layers_of(&self, solid: &dyn Solid, base: Plane, thickness: f64) -> Result<Vec<Section>, SectionError> {
        const MOST_LAYERS: f64 = 1e5;
        const BYTES_PER_POINT: f64 = 64.0;
        let thickness = parameter::positive("the thickness", thickness)?;
        self.check_tolerance()?;
        let bounds = self.bounds_along(solid, &base);
        if !bounds.is_bounded() {
            return Err(SectionError::Unbounded);
        }
        if bounds.size().z > MOST_LAYERS * thickness {
            let requirement = format!("at least {:.3e}, for {MOST_LAYERS} layers", bounds.size().z / MOST_LAYERS);
            return Err(ParameterError::new("the thickness", thickness, requirement).into());
        }
        let first = (bounds.low().z / thickness).floor();
        let count = if bounds.is_empty() { 0 } else { (bounds.size().z / thickness) as usize + 2 };
        let faces = self.faces(solid, &base, &bounds)?;
        let done = self.progress.counter(0.0, 1.0, count);
        // Once a layer fails, the rest need not be cut.
        let failed = AtomicUsize::new(count);
        let points = AtomicUsize::new(0);
        // What is left must hold the drawing of all the layers so far.
        let check_memory = |layer: &Section| {
            let added = layer.contours().iter().map(|contour| contour.points().len()).sum();
            formwork_core::memory::check(
                "the layers",
                BYTES_PER_POINT * (points.fetch_add(added, Relaxed) + added) as f64,
            )
        };
        let layers = parallel::map(0..count, |k| {
            let plane = Plane { offset: (first + k as f64 + 0.5) * thickness, ..base };
            let layer = (k < failed.load(Relaxed)).then(|| self.cut(solid, faces.as_ref(), plane, &bounds))?;
            let layer = layer.and_then(|layer| {
                check_memory(&layer)?;
                done()?;
                Ok(layer)
            });
            Some(layer.inspect_err(|_| _ = failed.fetch_min(k, Relaxed)))
        });
        let mut layers = layers.into_iter().flatten().collect::<Result<Vec<_>, _>>()?;
        let is_met = |layer: &Section| !layer.is_empty() || !layer.specks.is_empty();
        layers.truncate(layers.iter().rposition(is_met).map_or(0, |last| last + 1));
        Ok(layers.split_off(layers.iter().position(is_met).unwrap_or(0)))
    }

    /// The outlines of where `field` is negative, as a section at z = 0. `slope` limits the field's gradient, as for
    /// an [`Implicit`]. A curve that has no such limit needs a [`Solid`] with intervals of its own.
    ///
    /// ```
    /// use formwork_mesh::Slicer;
    /// use formwork_superquadric::Superellipse;
    ///
    /// let squircle = Superellipse::new([1.0, 1.0], 0.5)?;
    /// let traced = Slicer::new().trace(move |p| squircle.gauge(p) - 1.0, 1.0)?;
    /// assert!((traced.area() - squircle.area()).abs() < traced.tolerance() * traced.length());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn trace(
        &self,
        field: impl Fn(Point2<f64>) -> f64 + Send + Sync + 'static,
        slope: f64,
    ) -> Result<Section, SectionError> {
        let sheet = Aabb::around([0.0; 3], [f64::INFINITY, f64::INFINITY, 0.0]).intersection(&self.region);
        self.section(&Implicit::new(move |p| field(p.xy()), slope)?.with_bounds(sheet), Plane::at_z(0.0)?)
    }

    /// Fails before any long work.
    fn check_tolerance(&self) -> Result<(), ParameterError> {
        self.tolerance.map_or(Ok(()), |tolerance| parameter::positive("the tolerance", tolerance).map(drop))
    }

    /// A box in the frame of `plane` around the part of `solid` that is in the region.
    fn bounds_along(&self, solid: &dyn Solid, plane: &Plane) -> Aabb {
        if self.region == Aabb::EVERYWHERE {
            return tight_bounds_along(solid, &plane.frame, Aabb::EVERYWHERE);
        }
        let within = tight_bounds(solid, self.region).mapped(&plane.frame.transpose());
        tight_bounds_along(solid, &plane.frame, within)
    }

    /// The faces to cut, if they serve better than the field. `bounds` are in the plane's frame.
    fn faces(&self, solid: &dyn Solid, plane: &Plane, bounds: &Aabb) -> Result<Option<Faces>, SectionError> {
        /// Curved faces take this share of the tolerance, since a plane that cuts one at a slant magnifies its error.
        const SHARE: f64 = 0.25;
        if !bounds.is_bounded() || bounds.size().xy().min() == 0.0 {
            return Ok(None);
        }
        let tolerance = SHARE * Tolerances::new(bounds, self.tolerance)?.error();
        Faces::of(solid, self.region, plane, tolerance, &self.progress)
    }

    /// `bounds` are in the plane's frame.
    fn cut(
        &self,
        solid: &dyn Solid,
        faces: Option<&Faces>,
        plane: Plane,
        bounds: &Aabb,
    ) -> Result<Section, SectionError> {
        /// The squares are laid again if a corner is so near the outline that rounding decides its side.
        const ATTEMPTS: u32 = 3;
        if !bounds.is_bounded() {
            return Err(SectionError::Unbounded);
        }
        if bounds.size().xy().min() == 0.0 {
            let tolerance = self.tolerance.unwrap_or(0.0);
            return Ok(Section { plane, tolerance, contours: Vec::new(), specks: Vec::new() });
        }
        let scale = Tolerances::new(bounds, self.tolerance)?;
        if let Some((rings, error)) = faces.and_then(|faces| Some((faces.rings(plane.offset)?, faces.error))) {
            // Exact outlines lose only the points at which they crossed a diagonal.
            let contours = largest_first(simplify(rings, error.max(scale.gap)));
            return Ok(Section { plane, tolerance: scale.tolerance, contours, specks: Vec::new() });
        }
        let field = Field { solid: Clipped::new(solid, &self.region), plane: &plane, scale: &scale };
        let mut attempt = 0;
        loop {
            let tree = Quadtree::new(field, bounds, attempt, &self.progress)?;
            attempt += 1;
            match link::rings(&tree, field) {
                Err(_) if attempt < ATTEMPTS => {}
                rings => return Ok(finish(rings?, tree.specks, field)),
            }
        }
    }
}

fn finish(mut rings: Vec<Ring>, mut specks: Vec<Point2<f64>>, field: Field) -> Section {
    let scale = field.scale;
    rings.retain(|ring| {
        let points = ring.iter().map(|vertex| vertex.point);
        let area = signed_area(points.clone()).abs();
        let length = perimeter(points);
        if ring.len() < 3 && length > 8.0 * scale.gap {
            specks.push(ring[0].point);
        }
        // A ring with no width is what rounding leaves of faces that coincide.
        ring.len() >= 3 && area > scale.gap * length / 2.0
    });
    sharpen(&mut rings, field);
    let contours = largest_first(simplify(rings, (1.0 - CHORD_SHARE) * scale.error()));
    let specks = far_from(&contours, specks, 2.0 * scale.error());
    Section { plane: *field.plane, tolerance: scale.tolerance, contours, specks }
}

fn largest_first(rings: Vec<Ring>) -> Vec<Contour> {
    let mut contours = Vec::from_iter(rings.iter().map(|ring| Contour::new(ring)));
    contours.sort_by(|a, b| b.signed_area().abs().total_cmp(&a.signed_area().abs()));
    contours
}

/// Those of `points` that are further than `distance` from `contours`, without near repeats.
fn far_from(contours: &[Contour], points: Vec<Point2<f64>>, distance: f64) -> Vec<Point2<f64>> {
    let segments = contours.iter().flat_map(|contour| sides(contour.points().iter().copied()).map(Into::into));
    let segments: Vec<predicates::Segment> = if points.is_empty() { Vec::new() } else { segments.collect() };
    let bvh = predicates::index(segments.iter().copied());
    let far = points.into_iter().map(|point| point.coords.push(0.0).into()).filter(|point: &formwork_core::Point| {
        let bound = |aabb: &Aabb| aabb.distance_squared(*point).sqrt();
        bvh.nearest(distance, bound, |i| to_segment(point.xy(), segments[i])).is_none()
    });
    thinned(far, 16.0 * distance).map(|point| point.xy()).collect()
}
