use formwork_core::{
    Aabb, Column, Enclosure, Interval, Operation, Packet, ParameterError, Part, Point, Points, Pruned, Region, Sample,
    Samples, Shape, Side, Solid, Vector, for_groups, parameter,
    part::{Mixes, Probe},
    simd::{Real, affine},
};
use nalgebra::{Affine3, Isometry3, Matrix3, Matrix4, Rotation3, Unit};

/// Rigid and affine maps of any solid.
///
/// The field at a mapped point is the old one times the map's least stretch, so a distance stays a bound on the
/// distance. A chain of maps folds into one.
///
/// ```
/// use formwork_core::{Point, Solid};
/// use formwork_csg::{Sphere, Transform};
///
/// let egg = Sphere::new(1.0)?.scale_axes([2.0, 2.0, 3.0])?.translate([0.0, 0.0, 3.0])?;
/// assert_eq!(egg.value(Point::origin()), 0.0);
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
pub trait Transform: Solid + Sized {
    /// Moves the solid by `offset`.
    fn translate(self, offset: impl Into<Vector>) -> Result<Shape, ParameterError> {
        let translation = parameter::each("translation", offset.into(), parameter::finite)?.into();
        Frame { translation, ..Frame::rotation(Matrix3::identity()) }.apply(Shape::new(self))
    }

    /// Turns the solid by `angle` radians about `axis` through the origin, by the right-hand rule.
    fn rotate(self, axis: impl Into<Vector>, angle: f64) -> Result<Shape, ParameterError> {
        let axis = Unit::new_unchecked(parameter::direction("axis", axis)?);
        let rotation = Rotation3::from_axis_angle(&axis, parameter::finite("angle", angle)?);
        Frame::rotation(rotation.into_inner()).apply(Shape::new(self))
    }

    /// Scales the solid about the origin. A negative `factor` also mirrors it.
    fn scale(self, factor: f64) -> Result<Shape, ParameterError> {
        self.scale_axes([nonzero("scale", factor)?; 3])
    }

    /// Scales the solid along x, y and z. A negative factor also mirrors it.
    fn scale_axes(self, factors: impl Into<Vector>) -> Result<Shape, ParameterError> {
        let factors = Vector::from(parameter::each("scale", factors.into(), nonzero)?);
        let linear = Matrix3::from_diagonal(&factors);
        let inverse = Matrix3::from_diagonal(&factors.map(f64::recip));
        let factor = factors.amin();
        let stretch = Interval::new(factors.amin(), factors.amax());
        Frame { linear, inverse, translation: Vector::zeros(), factor, stretch }.apply(Shape::new(self))
    }

    /// Turns and then moves the solid.
    fn pose(self, pose: Isometry3<f64>) -> Result<Shape, ParameterError> {
        let translation = parameter::each("translation", pose.translation.vector, parameter::finite)?.into();
        parameter::within("the length of the rotation's quaternion", pose.rotation.norm(), 0.999, 1.001)?;
        let rotation = Unit::new_normalize(pose.rotation.into_inner()).to_rotation_matrix();
        Frame { translation, ..Frame::rotation(rotation.into_inner()) }.apply(Shape::new(self))
    }

    /// Applies any affine `map` that does not flatten space.
    fn transform(self, map: Affine3<f64>) -> Result<Shape, ParameterError> {
        Frame::affine(&map)?.apply(Shape::new(self))
    }
}

impl<S: Solid> Transform for S {}

fn nonzero(name: &str, value: f64) -> Result<f64, ParameterError> {
    if parameter::finite(name, value)?.abs() < parameter::LARGEST.recip() {
        return Err(ParameterError::new(name, value, "at least 1e-30 in magnitude"));
    }
    Ok(value)
}

/// The map p ↦ linear * p + translation, and the factor on the field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    linear: Matrix3<f64>,
    inverse: Matrix3<f64>,
    translation: Vector,
    factor: f64,
    /// The range of the singular values of `linear`.
    stretch: Interval,
}

impl Frame {
    fn rotation(linear: Matrix3<f64>) -> Self {
        Self { linear, inverse: linear.transpose(), translation: Vector::zeros(), factor: 1.0, stretch: 1.0.into() }
    }

    pub(crate) fn affine(map: &Affine3<f64>) -> Result<Self, ParameterError> {
        /// A map that is flatter than this has an inverse made of rounding.
        const FLATTEST: f64 = 1e-14;
        let matrix = map.matrix();
        for (row, column) in (0..16).map(|i| (i / 4, i % 4)) {
            let name = format!("map[{row}][{column}]");
            let entry = matrix[(row, column)];
            let last_row = f64::from(column == 3);
            if parameter::finite(&name, entry)? != last_row && row == 3 {
                return Err(ParameterError::new(name, entry, format!("{last_row} in an affine map")));
            }
        }
        let linear = matrix.fixed_view::<3, 3>(0, 0).into_owned();
        let singular = linear.singular_values();
        let factor = singular.min();
        match linear.lu().try_inverse() {
            Some(inverse) if factor > FLATTEST * singular.max() => {
                let stretch = Interval::new(factor, singular.max());
                Ok(Self { linear, inverse, translation: matrix.column(3).xyz(), factor, stretch })
            }
            _ => Err(ParameterError::new("the least stretch of map", factor, "clear of zero: the map is singular")),
        }
    }

    pub(crate) fn inverse_matrix(&self) -> Matrix4<f64> {
        self.inverse.to_homogeneous().prepend_translation(&-self.translation)
    }

    /// This map after `first`.
    fn after(&self, first: &Self) -> Self {
        let linear = self.linear * first.linear;
        let inverse = first.inverse * self.inverse;
        let stretch = if self.stretch.width() == 0.0 || first.stretch.width() == 0.0 {
            self.stretch * first.stretch
        } else {
            Interval::new(inverse.singular_values().max().recip(), linear.singular_values().max())
        };
        let translation = self.translation + self.linear * first.translation;
        Self { linear, inverse, translation, factor: self.factor * first.factor, stretch }
    }

    fn apply(self, solid: Shape) -> Result<Shape, ParameterError> {
        let (frame, solid) = match solid.downcast_ref::<Transformed>() {
            Some(inner) => (self.after(&inner.frame), inner.solid.clone()),
            None => (self, solid),
        };
        for scale in [frame.factor, frame.stretch.low(), frame.stretch.high()] {
            parameter::positive("the whole scale", scale)?;
        }
        parameter::each("the whole translation", frame.translation, parameter::finite)?;
        let depth = parameter::depth(solid.depth() + 1)?;
        let only_moved = frame.inverse == Matrix3::identity() && frame.factor == 1.0;
        Ok(Shape::new(Transformed { frame, only_moved, depth, solid }))
    }
}

#[derive(Debug)]
struct Transformed {
    frame: Frame,
    only_moved: bool,
    depth: usize,
    solid: Shape,
}

impl Transformed {
    #[inline(always)]
    fn local_vector<R: Real>(&self, v: [R; 3]) -> [R; 3] {
        if self.only_moved { v } else { affine(&self.frame.inverse, v, &Vector::zeros()) }
    }

    /// The translation goes first, which is exact for points near a far solid.
    #[inline(always)]
    fn local_point<R: Real>(&self, p: [R; 3]) -> [R; 3] {
        let by = &self.frame.translation;
        self.local_vector([p[0] - by.x, p[1] - by.y, p[2] - by.z])
    }

    #[inline(always)]
    fn localize<'a>(&self, points: &Points, local: &'a mut Points) -> &'a Points {
        for_groups!(points, |group| local.store(group, self.local_point(points.load(group))));
        local
    }

    fn local_region(&self, region: &Region) -> Region {
        let axes = if self.only_moved { *region.axes() } else { self.frame.inverse * region.axes() };
        Region::new(self.local_point(region.center().into()).into(), axes, region.slack() / self.frame.stretch.low())
    }
}

impl Solid for Transformed {
    fn value(&self, point: Point) -> f64 {
        self.frame.factor * self.solid.value(self.local_point(point.into()).into())
    }

    fn interval(&self, region: &Aabb) -> Interval {
        self.prune(&Region::from(*region), Interval::ALL).enclosure.values()
    }

    fn sample(&self, point: Point) -> Sample {
        let Sample { value, gradient } = self.solid.sample(self.local_point(point.into()).into());
        let frame = &self.frame;
        Sample { value: frame.factor * value, gradient: frame.inverse.tr_mul(&gradient) * frame.factor }
    }

    fn values(&self, points: &Points, out: &mut Column) {
        self.solid.values(self.localize(points, &mut points.blank()), out);
        if self.frame.factor != 1.0 {
            for_groups!(points, |group| out.store(group, out.load(group) * self.frame.factor));
        }
    }

    fn samples(&self, points: &Points, out: &mut Samples) {
        self.solid.samples(self.localize(points, &mut points.blank()), out);
        if !self.only_moved {
            let back = self.frame.inverse.transpose() * self.frame.factor;
            for_groups!(points, |group| {
                let (value, gradient) = out.load(group);
                out.store(group, (value * self.frame.factor, affine(&back, gradient, &Vector::zeros())));
            });
        }
    }

    fn prune(&self, region: &Region, band: Interval) -> Pruned {
        let Frame { factor, stretch, .. } = self.frame;
        let local_band = if factor == 1.0 { band } else { band.map(|level| level / factor) };
        let Pruned { enclosure: mut bounds, simpler, stride, .. } =
            self.solid.prune(&self.local_region(region), local_band);
        if factor != 1.0 || stretch != 1.0.into() {
            bounds = Enclosure::new(bounds.values() * factor)
                .with_slope(bounds.slope() * factor / stretch.low())
                .with_hessian(bounds.hessian() * stretch.map(|s| factor / (s * s)));
        }
        Pruned::new(bounds, simpler.map(|solid| Shape::new(Self { solid, ..*self })))
            .with_stride(stride.map(|stride| stride * stretch.low()))
    }

    fn bounds_at(&self, level: f64) -> Aabb {
        self.bounds_under(&Matrix3::identity(), level)
    }

    fn bounds_under(&self, linear: &Matrix3<f64>, level: f64) -> Aabb {
        let bounds = self.solid.bounds_under(&(linear * self.frame.linear), level / self.frame.factor);
        let shift = linear * self.frame.translation;
        Aabb::new(bounds.low() + shift, bounds.high() + shift)
    }

    fn node_count(&self) -> Option<usize> {
        parameter::node_count([&self.solid])
    }

    fn depth(&self) -> usize {
        self.depth
    }

    fn is_distance(&self, side: Side) -> bool {
        let Frame { factor, stretch, .. } = self.frame;
        stretch.hull(factor.into()).width() <= 1e-12 * factor && self.solid.is_distance(side)
    }

    fn operands(&self) -> Option<(Operation, Vec<Shape>)> {
        let (operation, parts) = self.solid.operands()?;
        Some((operation, parts.into_iter().map(|part| self.frame.apply(part).ok()).collect::<Option<_>>()?))
    }

    fn placement(&self) -> Option<(Affine3<f64>, Shape)> {
        let matrix = self.frame.linear.to_homogeneous().append_translation(&self.frame.translation);
        Some((Affine3::from_matrix_unchecked(matrix), self.solid.clone()))
    }

    fn cast(&self, rays: &Packet, side: Side, t: &mut Column) {
        let mut local = rays.clone();
        for_groups!(rays, |group| {
            let (origins, directions) = rays.load(group);
            local.store(group, self.local_point(origins), self.local_vector(directions));
        });
        self.solid.cast(&local, side, t);
    }

    fn identify<'a>(&'a self, probe: Probe<'_>, out: &mut Mixes<'a>) {
        let [inner, outer] = probe.sides();
        self.solid.identify(
            probe.at([self.localize(inner, &mut inner.blank()), self.localize(outer, &mut outer.blank())]),
            out,
        );
        out.values.iter_mut().flat_map(|values| values.iter_mut()).for_each(|value| *value *= self.frame.factor);
    }

    fn each_part<'a>(&'a self, visit: &mut dyn FnMut(&'a Part)) {
        self.solid.each_part(visit);
    }
}
