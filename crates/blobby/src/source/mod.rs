mod curve;
mod on_grid;
#[cfg(feature = "serde")]
mod serial;

use formwork_core::{
    Aabb, BuildError, ParameterError, Part, Point, Solid, Vector,
    description::Record,
    nalgebra::{Matrix3, Point2, UnitQuaternion},
    parameter,
};
use formwork_superquadric::Superellipsoid;
pub use on_grid::GridSource;

use crate::{Kernel, cutoff::Cutoff, kernel::Compact, segment::Segment};

/// One term of a blob field: strength · exp(-decay · r²), or another [`Kernel`] of decay · r².
///
/// r is the distance from the centre, or the [gauge](Superellipsoid::gauge) of the source's shape if it has one. A
/// negative strength dents its neighbours. A [segment](Self::segment) spreads the term along a line.
///
/// ```
/// use formwork_blobby::Source;
/// use formwork_core::Point;
/// use formwork_superquadric::Superellipsoid;
///
/// let brick = Source::new([0.0; 3], 3.0, 1.0)?.with_shape(Superellipsoid::new([2.0, 1.0, 1.0], [0.3, 0.3])?);
/// assert_eq!(brick.potential(Point::new(2.0, 0.0, 0.0)), 3.0 * (-1f64).exp());
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    center: Point,
    strength: f64,
    decay: f64,
    kernel: Kernel,
    /// Boxed, since most sources are round and a field may have millions.
    form: Option<Box<Form>>,
    part: Option<Box<Part>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Form {
    shape: Option<Superellipsoid>,
    rotation: UnitQuaternion<f64>,
    end: Option<Point>,
}

impl Source {
    /// A round source. `strength` may have either sign.
    pub fn new(center: impl Into<Point>, strength: f64, decay: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            center: parameter::each("center", center.into(), parameter::finite)?.into(),
            strength: parameter::finite("strength", strength)?,
            decay: parameter::positive("decay", decay)?,
            kernel: Kernel::Gaussian,
            form: None,
            part: None,
        })
    }

    /// A round source in the plane z = 0, for [`PlanarBlobs`](crate::PlanarBlobs).
    pub fn planar(center: impl Into<Point2<f64>>, strength: f64, decay: f64) -> Result<Self, ParameterError> {
        Self::new(center.into().coords.push(0.0), strength, decay)
    }

    /// A source along the line from `from` to `to`, which must differ.
    ///
    /// Its term is the kernel's integral along the segment, scaled so that an endless line has `strength` on its axis
    /// (Bloomenthal and Shoemake 1991, "Convolution surfaces"). So segments that meet end to end equal one long one, with
    /// no bulge at the joint. At a distance r from the middle of a long one, the term is strength · exp(-decay · r²), or
    /// with the compact kernel strength · (1 - decay · r² / 3)^3.5. At each end it is half that. The term errs by up
    /// to about 10⁻¹³ of `strength` however short the segment, so a speck of great strength is better as a point.
    ///
    /// A long, lone one has the radius √(ln(strength / threshold) / decay), or with the compact kernel
    /// √(3 · (1 - (threshold / strength)^(2/7)) / decay).
    ///
    /// ```
    /// use formwork_blobby::{Point, Source};
    ///
    /// let bones = [Source::segment([-9.0, 0.0, 0.0], [0.0; 3], 3.0, 1.0)?, Source::segment([0.0; 3], [9.0, 0.0, 0.0], 3.0, 1.0)?];
    /// let at_joint: f64 = bones.iter().map(|bone| bone.potential(Point::origin())).sum();
    /// assert!((at_joint - 3.0).abs() < 1e-12);
    /// # Ok::<(), formwork_core::ParameterError>(())
    /// ```
    pub fn segment(
        from: impl Into<Point>,
        to: impl Into<Point>,
        strength: f64,
        decay: f64,
    ) -> Result<Self, ParameterError> {
        let from = from.into();
        Self::new(from, strength, decay)?.between(from, to.into())
    }

    /// The same source as a segment with these ends.
    fn between(mut self, from: Point, to: Point) -> Result<Self, ParameterError> {
        self.center = parameter::each("center", from, parameter::finite)?.into();
        parameter::each("to", to, parameter::finite)?;
        parameter::positive("the length of the segment", (to - from).norm())?;
        self.form.get_or_insert_default().end = Some(to);
        Ok(self)
    }

    pub(crate) fn moved_to(&self, center: Point) -> Result<Self, ParameterError> {
        match self.end() {
            Some(end) => self.clone().between(center, center + (end - self.center)),
            None => Ok(Self { center: parameter::each("center", center, parameter::finite)?.into(), ..self.clone() }),
        }
    }

    /// Chooses how the source fades. The default is [`Kernel::Gaussian`].
    pub fn with_kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Gives the source's level sets the form of `shape`. A field refuses a segment that has one.
    pub fn with_shape(mut self, shape: Superellipsoid) -> Self {
        self.form.get_or_insert_default().shape = Some(shape);
        self
    }

    /// Turns the shape about the centre.
    pub fn with_rotation(mut self, rotation: UnitQuaternion<f64>) -> Result<Self, ParameterError> {
        parameter::within("the norm of rotation", rotation.as_ref().norm(), 0.999, 1.001)?;
        self.form.get_or_insert_default().rotation = UnitQuaternion::new_normalize(rotation.into_inner());
        Ok(self)
    }

    /// Gives the source a name or a colour. Colours mix in proportion to the sizes of the terms, and the largest term
    /// gives the name. A dent counts only if it has a part.
    pub fn with_part(self, part: Part) -> Self {
        Self { part: (part != Part::default()).then(|| Box::new(part)), ..self }
    }

    /// The name and colour, if it has either.
    pub fn part(&self) -> Option<&Part> {
        self.part.as_deref()
    }

    /// Where a point source is strongest, or where a segment starts.
    pub fn center(&self) -> Point {
        self.center
    }

    /// Where the source ends, if it is a segment.
    pub fn end(&self) -> Option<Point> {
        self.form.as_ref()?.end
    }

    /// How the source fades.
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// The potential at the centre, or on the axis of a long segment.
    pub fn strength(&self) -> f64 {
        self.strength
    }

    /// How fast the potential falls with r².
    pub fn decay(&self) -> f64 {
        self.decay
    }

    /// The shape, unless the source is round.
    pub fn shape(&self) -> Option<&Superellipsoid> {
        self.form.as_ref()?.shape.as_ref()
    }

    /// The rotation of the shape.
    pub fn rotation(&self) -> UnitQuaternion<f64> {
        self.form.as_ref().map_or_else(UnitQuaternion::identity, |form| form.rotation)
    }

    /// The source's term at `point`, with no cut-off.
    pub fn potential(&self, point: Point) -> f64 {
        if let Some(segment) = Segment::new(self, f64::INFINITY) {
            return segment.potential(point);
        }
        let offset = point - self.center;
        let gauge = |shape: &Superellipsoid| shape.gauge(self.rotation().inverse_transform_vector(&offset).into());
        self.strength
            * self.kernel.at(self.decay * self.shape().map_or(offset.norm_squared(), |shape| gauge(shape).powi(2)))
    }

    /// The source as a parameter of its field.
    pub(crate) fn to_record(&self) -> Record {
        let mut record = Record::new()
            .with("center", self.center)
            .with("strength", self.strength)
            .with("decay", self.decay)
            .with_optional("kernel", (self.kernel != Kernel::Gaussian).then_some(self.kernel))
            .with_optional("to", self.end());
        if let Some(shape) = self.shape() {
            let members = Record::new().with("radii", shape.radii()).with("exponents", shape.exponents());
            record = record.with("shape", members).with("rotate", Record::of_rotation(&self.rotation()));
        }
        match self.part() {
            Some(part) => record.with_part(part),
            None => record,
        }
    }

    pub(crate) fn from_record(record: &Record) -> Result<Self, BuildError> {
        let mut source = Self::new(record.get::<Point>("center")?, record.get("strength")?, record.get("decay")?)?
            .with_kernel(record.get::<Option<Kernel>>("kernel")?.unwrap_or_default());
        if let Some(to) = record.get("to")? {
            source = source.between(record.get("center")?, to)?;
        }
        if let Some(shape) = record.get::<Option<Record>>("shape")? {
            source = source.with_shape(Superellipsoid::new(shape.get::<Vector>("radii")?, shape.get("exponents")?)?);
        }
        if let Some(rotate) = record.get::<Option<Record>>("rotate")? {
            source = source.with_rotation(rotate.rotation()?)?;
        }
        Ok(source.with_part(record.part()?))
    }

    /// What `approx` takes to be equal only if it is the same.
    pub(crate) fn choices(&self) -> (Kernel, Option<&Part>) {
        (self.kernel, self.part())
    }

    /// The numbers that `approx` compares.
    pub(crate) fn numbers(&self) -> Vec<f64> {
        let mut numbers = vec![self.center.x, self.center.y, self.center.z, self.strength, self.decay];
        numbers.push(self.end().is_some().into());
        numbers.extend(self.end().iter().flat_map(|end| end.iter()));
        numbers.push(self.shape().is_some().into());
        if let Some(shape) = self.shape() {
            numbers.extend(shape.radii().iter().chain(&shape.exponents()));
            numbers.extend(self.rotation().to_rotation_matrix().matrix());
        }
        numbers
    }

    /// Whether the source is a point with no shape.
    pub(crate) fn is_round(&self) -> bool {
        self.form.as_ref().is_none_or(|form| form.shape.is_none() && form.end.is_none())
    }

    /// The q = decay · r² from which the term is zero in a field with `cutoff`.
    pub(crate) fn limit(&self, cutoff: &Cutoff) -> f64 {
        match self.kernel {
            Kernel::Gaussian => cutoff.limit(self.strength),
            Kernel::Compact if self.strength == 0.0 => 0.0,
            Kernel::Compact => Compact::LIMIT,
        }
    }

    /// The box outside which the term is zero in a field with `cutoff`.
    pub(crate) fn support(&self, cutoff: &Cutoff) -> Aabb {
        self.reach(&Matrix3::identity(), self.limit(cutoff))
    }

    /// The least box around the image under `linear` of the points where decay · r² is at most `q`. For a segment, r is
    /// the distance to it, and its term is at most that of a point at that distance.
    pub(crate) fn reach(&self, linear: &Matrix3<f64>, q: f64) -> Aabb {
        if q <= 0.0 {
            return Aabb::EMPTY;
        }
        let unit = match self.shape() {
            Some(shape) => shape.bounds_under(&(linear * self.rotation().to_rotation_matrix()), 0.0).high().coords,
            None => Vector::from_fn(|i, _| linear.row(i).norm()),
        };
        let around = |point: Point| Aabb::around(linear * point, unit * (q / self.decay).sqrt());
        self.end().into_iter().fold(around(self.center), |first, end| first.union(&around(end)))
    }
}

formwork_core::approx_by_numbers!(Source, |it| it.numbers(), exactly it.choices());
