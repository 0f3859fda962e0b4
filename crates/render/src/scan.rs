//! Simulated range scans, with optional noise.

use std::fmt;

use formwork_core::{
    ParameterError, Random, parameter,
    part::{Labels, Mix, SurfacePoint},
};

use crate::{Camera, Projection, RangeImage, RenderError, Renderer, Subject, hit::SurfaceHit};

/// What a range scanner would see: a range image, and a point with a normal and a part for each of its hits.
///
/// ```
/// use formwork_core::Tag;
///
/// let ball = formwork_csg::Sphere::new(1.0)?.named("ball")?;
/// let scan = formwork_render::Renderer::new(32, 24)?.scan(&ball)?.with_noise(0.001, 7)?;
/// let first = &scan.points()[0];
/// assert!((first.point.coords - first.normal).norm() < 0.01 && first.part.name() == Some("ball"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Scan {
    camera: Camera,
    image: RangeImage,
    points: Vec<SurfacePoint>,
    labels: Labels,
}

impl Renderer {
    /// Scans `subject` at each pixel's centre.
    pub fn scan<'a>(&self, subject: impl Into<Subject<'a>>) -> Result<Scan, RenderError> {
        self.scan_of(subject.into())
    }

    fn scan_of(&self, subject: Subject<'_>) -> Result<Scan, RenderError> {
        let context = self.context(subject)?;
        let labels = Labels::of(context.solid);
        let pixels = self.gather(&context, [0.0, 1.0], |hits| {
            let mixes =
                if labels.is_blank() { hits.map(|_| Mix::default()) } else { SurfaceHit::mixes(&context, hits) };
            std::array::from_fn(|lane| Some((hits[lane]?, mixes[lane])))
        })?;
        let ranges = pixels.iter().map(|pixel| pixel.map_or(f64::NAN, |(hit, _)| hit.range)).collect();
        let points = pixels.into_iter().flatten().map(|(hit, mix)| {
            let mut found = SurfacePoint::default();
            found.point = hit.point;
            found.normal = hit.normal;
            found.part = mix.to_part();
            found
        });
        let image = RangeImage { width: self.width, height: self.height, ranges };
        Ok(Scan { camera: context.camera, image, points: points.collect(), labels })
    }
}

impl Scan {
    /// Adds Gaussian noise of standard `deviation` to each range, and moves each point along its ray to match. No range
    /// falls below 0, and the normals and parts stay true. The noise depends only on the `seed` and the pixel.
    pub fn with_noise(mut self, deviation: f64, seed: u64) -> Result<Self, ParameterError> {
        let deviation = parameter::within("the noise", deviation, 0.0, parameter::LARGEST)?;
        if deviation == 0.0 {
            return Ok(self);
        }
        let is_parallel = matches!(self.camera.projection(), Projection::Orthographic(_));
        let hits = self.image.ranges.iter_mut().zip(0..).filter(|(range, _)| !range.is_nan());
        for ((range, pixel), found) in hits.zip(&mut self.points) {
            let along = match is_parallel || *range == 0.0 {
                true => self.camera.forward(),
                false => (found.point - self.camera.eye()) / *range,
            };
            let error = (deviation * Random::new(seed).skipping(2 * pixel).gaussian()).max(-*range);
            *range += error;
            found.point += along * error;
        }
        Ok(self)
    }

    /// The camera that took the scan.
    pub fn camera(&self) -> Camera {
        self.camera
    }

    /// The range at each pixel.
    pub fn range_image(&self) -> &RangeImage {
        &self.image
    }

    /// One for each pixel that has a range, in the same order. They are in the solid's coordinates, and their normals
    /// face the scanner.
    pub fn points(&self) -> &[SurfacePoint] {
        &self.points
    }

    /// The numbers of the solid's names, seen or not.
    pub fn labels(&self) -> &Labels {
        &self.labels
    }
}

impl fmt::Debug for Scan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Scan({}x{}, {} points)", self.image.width, self.image.height, self.points.len())
    }
}

formwork_core::approx_by_numbers!(
    Scan,
    |it| {
        use formwork_core::value::Numbers;
        it.points.iter().flat_map(Numbers::to_numbers).chain(it.image.to_numbers()).chain(it.camera.to_numbers())
    },
    exactly(it.image.width, Vec::from_iter(it.points.iter().map(|found| &found.part))),
);

formwork_core::serde_by_fields!(Scan, |it| {
    camera: Camera = it.camera,
    image: RangeImage = it.image.clone(),
    points: Vec<SurfacePoint> = it.points.clone(),
    labels: Labels = it.labels.clone(),
} => parameter::count("points", points.len(), image.hits()).map(|()| Self { camera, image, points, labels })?);
