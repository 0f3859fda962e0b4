use formwork_core::{
    Aabb, ParameterError, Point, Solid,
    nalgebra::{Matrix3, Point2},
    parameter,
};

use crate::{Blobs, Source};

/// A sum of sources in the plane, such as V(x, y) = Σ strength · exp(-decay · r²), and the region where it is above
/// a threshold (Blinn 1982, "A generalization of algebraic surface drawing").
///
/// That region is the section of [`solid`](Self::solid) at z = 0, so a slicer gives its outlines and a renderer its
/// picture.
///
/// ```
/// use formwork_blobby::{PlanarBlobs, Source};
///
/// // A negative source makes a hole in a wider, positive one.
/// let ring = PlanarBlobs::new(1.0, [Source::planar([0.0, 0.0], 4.0, 0.5)?, Source::planar([0.0, 0.0], -5.0, 4.0)?])?;
/// assert!((ring.potential([0.0, 0.0]) + 1.0).abs() < 1e-6);
/// assert!(ring.contains([1.0, 0.0]) && !ring.contains([0.0, 0.0]));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PlanarBlobs(Blobs);

impl PlanarBlobs {
    /// The field of one or more `sources` whose centres and ends are in the plane z = 0, with a positive `threshold`.
    pub fn new(threshold: f64, sources: impl IntoIterator<Item = Source>) -> Result<Self, ParameterError> {
        let blobs = Blobs::new(threshold, sources)?;
        for (index, source) in blobs.sources().iter().enumerate() {
            if let Some(point) = [source.center()].into_iter().chain(source.end()).find(|point| point.z != 0.0) {
                return Err(ParameterError::new(format!("the z of source {index}"), point.z, "0"));
            }
        }
        Ok(Self(blobs))
    }

    /// The same sources at another threshold. A higher one breaks the region up, and a lower one merges it.
    pub fn with_threshold(&self, threshold: f64) -> Result<Self, ParameterError> {
        Blobs::new(threshold, self.0.sources().iter().cloned()).map(Self)
    }

    /// The potential on the outlines.
    pub fn threshold(&self) -> f64 {
        self.0.threshold()
    }

    /// V at `point`, to within 10⁻⁶ of the threshold.
    pub fn potential(&self, point: impl Into<Point2<f64>>) -> f64 {
        self.threshold() - self.0.value(Point::from(point.into().coords.push(0.0)))
    }

    /// Whether V is above the threshold at `point`.
    pub fn contains(&self, point: impl Into<Point2<f64>>) -> bool {
        self.0.contains(point.into().coords.push(0.0).into())
    }

    /// The same sources in space. The field is the threshold less V.
    pub fn solid(&self) -> &Blobs {
        &self.0
    }

    /// A box for a picture. It holds the region, and each source of either sign out to a fiftieth of its strength.
    pub fn extent(&self) -> Aabb {
        let reach = |source: &Source| source.reach(&Matrix3::identity(), source.kernel().inverse(50f64.ln()));
        let all = self.0.sources().iter().fold(self.0.bounds(), |all, source| all.union(&reach(source)));
        all.intersection(&Aabb::around([0.0; 3], [parameter::LARGEST, parameter::LARGEST, 0.0]))
    }
}

formwork_core::approx_by_numbers!(
    PlanarBlobs,
    |it| formwork_core::value::Numbers::to_numbers(&it.0),
    exactly Vec::from_iter(it.0.sources().iter().map(Source::choices)),
);

formwork_core::serde_by_fields!(PlanarBlobs, |it| {
    threshold: f64 = it.threshold(),
    sources: Vec<Source> = it.0.sources().to_vec(),
} => Self::new(threshold, sources)?);
