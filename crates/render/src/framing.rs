//! Chooses a camera, and the box to show, for a solid that may be endless.

use formwork_core::{Aabb, Point, Shape, Solid, Vector, parameter, tight_bounds, tight_bounds_along};
use nalgebra::{Matrix3, Rotation3};

use crate::{Camera, Projection, RenderError, camera};

/// From the front, to the right and above.
const FORWARD: Vector = Vector::new(-0.48, 0.75, -0.45);
const FIELD_OF_VIEW: f64 = 30f64.to_radians();
/// Room around the solid. Perspective adds more, since the front of its box is fitted.
const MARGIN: f64 = 1.04;

/// Chooses a camera that shows a whole solid, and keeps whatever you fix.
///
/// By default the view is in perspective over 30°, from the front, right and above, with z up. An endless solid is
/// shown near the origin.
///
/// ```
/// use formwork_core::{Implicit, Point};
/// use formwork_render::Framing;
///
/// let ball = Implicit::new(|p| (p - Point::new(7.0, 0.0, 0.0)).norm() - 1.0, 1.0)?;
/// let camera = Framing::default().with_eye([0.0, 0.0, 9.0]).camera(&ball, 4.0 / 3.0)?;
/// assert!((camera.target().x - 7.0).abs() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Framing {
    eye: Option<Point>,
    target: Option<Point>,
    up: Option<Vector>,
    projection: Option<Projection>,
}

impl Framing {
    /// Fixes the eye.
    pub fn with_eye(self, eye: impl Into<Point>) -> Self {
        Self { eye: Some(eye.into()), ..self }
    }

    /// Fixes the point in the middle of the picture.
    pub fn with_target(self, target: impl Into<Point>) -> Self {
        Self { target: Some(target.into()), ..self }
    }

    /// Fixes the direction that points up. Otherwise it is z, or y for a view along z.
    pub fn with_up(self, up: impl Into<Vector>) -> Self {
        Self { up: Some(up.into()), ..self }
    }

    /// Fixes the projection.
    pub fn with_projection(self, projection: Projection) -> Self {
        Self { projection: Some(projection), ..self }
    }

    /// The camera for a picture of `solid` that is `aspect` times as wide as it is high.
    pub fn camera(&self, solid: &dyn Solid, aspect: f64) -> Result<Camera, RenderError> {
        let aspect = parameter::positive("aspect", aspect)?;
        let projection = self.projection.unwrap_or(Projection::Perspective(FIELD_OF_VIEW)).checked()?;
        let target = self.target.map(|target| camera::checked("target", target)).transpose()?;
        if let Some(eye) = self.eye {
            let target = target.unwrap_or_else(|| subject_bounds(solid, &Matrix3::identity()).center());
            let forward = camera::toward(camera::checked("eye", eye)?, target)?;
            let up = self.up.unwrap_or(if forward.xy().norm() < 1e-6 { Vector::y() } else { Vector::z() });
            return Camera::new(eye, target, up, projection);
        }
        // The default view is rotated by the rotation that takes z to `up`.
        let up = parameter::direction("up", self.up.unwrap_or(Vector::z()))?;
        let turn = Rotation3::rotation_between(&Vector::z(), &up).map_or(-Matrix3::identity(), Rotation3::into_inner);
        let frame = camera::frame(turn * FORWARD.normalize(), up)?;
        let seen = subject_bounds(solid, &frame);
        let middle = target.map_or(seen.center(), |target| frame.transpose() * target);
        let reach = (seen.high() - middle).sup(&(middle - seen.low()));
        let half_height = MARGIN * reach.y.max(reach.x / aspect);
        let clearance = match projection {
            Projection::Perspective(angle) => half_height / (angle / 2.0).tan(),
            Projection::Orthographic(_) => half_height,
            Projection::Pinhole(lens) => {
                MARGIN * (reach.x / lens.half_extent()[0]).max(reach.y / lens.half_extent()[1])
            }
        };
        let target = target.unwrap_or(frame * middle);
        Camera::new(target - frame.column(2) * (reach.z + clearance), target, up, projection)
    }
}

/// The finite box that the z-buffer and the octree draw. For an endless solid it holds the finite parts too.
pub(crate) fn extent(solid: &Shape) -> Aabb {
    /// Limits the search: a tree built from copies of itself may have more nodes than can be visited.
    const MOST_NODES: usize = 1 << 16;
    let shown = subject_bounds(solid, &Matrix3::identity());
    if solid.bounds().is_bounded() || tight_bounds(solid, Aabb::EVERYWHERE).is_bounded() {
        return shown;
    }
    let mut waiting = vec![solid.clone()];
    let mut finite = Aabb::EMPTY;
    for _ in 0..MOST_NODES {
        let Some(part) = waiting.pop() else { break };
        match part.bounds() {
            bounds if bounds.is_bounded() => finite = finite.union(&bounds),
            _ => {
                if let Some((_, operands)) = part.operands() {
                    waiting.extend(operands);
                }
            }
        }
    }
    if finite.is_empty() { shown } else { shown.union(&finite.grown(finite.size().max() / 2.0)) }
}

/// A finite box to look at, along the columns of `frame`.
pub(crate) fn subject_bounds(solid: &dyn Solid, frame: &Matrix3<f64>) -> Aabb {
    let whole = tight_bounds_along(solid, frame, Aabb::EVERYWHERE);
    if whole.size().max() > 0.0 && whole.is_bounded() {
        return whole;
    }
    // The only hints at an endless solid's scale are its finite bounds, and its distance from the origin.
    let bounds = solid.bounds();
    let ends =
        bounds.low().iter().chain(bounds.high().iter()).map(|x| x.abs()).filter(|x| x.is_finite()).fold(0.0, f64::max);
    let sample = solid.sample(Point::origin());
    let distance = sample.value.abs() / sample.gradient.norm();
    let hint = ends.max(if distance.is_finite() { distance } else { 0.0 });
    let scale = if parameter::positive("", hint).is_ok() { hint } else { 1.0 };
    Aabb::around(Point::origin(), [3.0 * scale; 3])
}
