use formwork_core::{
    Aabb, BuildError, ParameterError, Part, Point, Solid, Vector,
    description::Record,
    nalgebra::{Matrix3, Point2, UnitQuaternion},
    parameter,
};
use formwork_superquadric::Superellipsoid;

/// One term of a blob field: strength · exp(-decay · r²).
///
/// r is the distance from the centre, or the [gauge](Superellipsoid::gauge) of the source's shape if it has one. A
/// negative strength dents its neighbours.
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
    /// Boxed, since most sources are round and a field may have millions.
    form: Option<Box<OrientedShape>>,
    part: Option<Box<Part>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct OrientedShape {
    shape: Option<Superellipsoid>,
    rotation: UnitQuaternion<f64>,
}

impl Source {
    /// A round source. `strength` may have either sign.
    pub fn new(center: impl Into<Point>, strength: f64, decay: f64) -> Result<Self, ParameterError> {
        Ok(Self {
            center: parameter::each("center", center.into(), parameter::finite)?.into(),
            strength: parameter::finite("strength", strength)?,
            decay: parameter::positive("decay", decay)?,
            form: None,
            part: None,
        })
    }

    /// A round source in the plane z = 0, for [`PlanarBlobs`](crate::PlanarBlobs).
    pub fn planar(center: impl Into<Point2<f64>>, strength: f64, decay: f64) -> Result<Self, ParameterError> {
        Self::new(center.into().coords.push(0.0), strength, decay)
    }

    /// Gives the source's level sets the form of `shape`.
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

    /// Where the source is strongest.
    pub fn center(&self) -> Point {
        self.center
    }

    /// The potential at the centre.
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
        let offset = point - self.center;
        let gauge = |shape: &Superellipsoid| shape.gauge(self.rotation().inverse_transform_vector(&offset).into());
        self.strength * (-self.decay * self.shape().map_or(offset.norm_squared(), |shape| gauge(shape).powi(2))).exp()
    }

    /// The source as a parameter of its field.
    pub(crate) fn to_record(&self) -> Record {
        let mut record =
            Record::new().with("center", self.center).with("strength", self.strength).with("decay", self.decay);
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
        let mut source = Self::new(record.get::<Point>("center")?, record.get("strength")?, record.get("decay")?)?;
        if let Some(shape) = record.get::<Option<Record>>("shape")? {
            source = source.with_shape(Superellipsoid::new(shape.get::<Vector>("radii")?, shape.get("exponents")?)?);
        }
        if let Some(rotate) = record.get::<Option<Record>>("rotate")? {
            source = source.with_rotation(rotate.rotation()?)?;
        }
        Ok(source.with_part(record.part()?))
    }

    /// The numbers that `approx` compares.
    pub(crate) fn numbers(&self) -> Vec<f64> {
        let mut numbers = vec![self.center.x, self.center.y, self.center.z, self.strength, self.decay];
        numbers.push(self.shape().is_some().into());
        if let Some(shape) = self.shape() {
            numbers.extend(shape.radii().iter().chain(&shape.exponents()));
            numbers.extend(self.rotation().to_rotation_matrix().matrix());
        }
        numbers
    }

    /// The least box around the image under `linear` of the points where decay · r² is at most `exponent`.
    pub(crate) fn reach(&self, linear: &Matrix3<f64>, exponent: f64) -> Aabb {
        let unit = match self.shape() {
            Some(shape) => shape.bounds_under(&(linear * self.rotation().to_rotation_matrix()), 0.0).high().coords,
            None => Vector::from_fn(|i, _| linear.row(i).norm()),
        };
        if exponent > 0.0 {
            Aabb::around(linear * self.center, unit * (exponent / self.decay).sqrt())
        } else {
            Aabb::EMPTY
        }
    }
}

formwork_core::approx_by_numbers!(Source, |it| it.numbers(), exactly it.part());

formwork_core::serde_by_fields!(Source, |it| {
    center: Point = it.center,
    strength: f64 = it.strength,
    decay: f64 = it.decay,
    shape: Option<Superellipsoid> = it.shape().copied(),
    rotation: Option<UnitQuaternion<f64>> = it.shape().map(|_| it.rotation()),
    part: Option<Part> = it.part().cloned(),
} => {
    let shaped = shape.into_iter().fold(Self::new(center, strength, decay)?, Self::with_shape);
    rotation.into_iter().try_fold(part.into_iter().fold(shaped, Self::with_part), Self::with_rotation)?
});
