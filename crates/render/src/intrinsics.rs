//! The intrinsic parameters of a calibrated pinhole camera.

use formwork_core::{ParameterError, parameter};

/// The tangent of the widest angle from the viewing direction, which is within 0.06° of a right angle.
const WIDEST: f64 = 1e3;

/// The numbers of a calibrated pinhole camera, in pixels.
///
/// A point that is X to the right, Y down and Z ahead is seen at column fx·X/Z + cx and row fy·Y/Z + cy. The centre of
/// the top left pixel is (0, 0), as in OpenCV. A picture of another size shows the same view, stretched to fit.
///
/// ```
/// use formwork_render::{Camera, Intrinsics, Projection};
///
/// let sensor = Intrinsics::new([640, 480], [525.0, 525.0], [319.5, 239.5])?;
/// let camera = Camera::new([0.0, -2.0, 0.0], [0.0; 3], [0.0, 0.0, 1.0], Projection::Pinhole(sensor))?;
/// # Ok::<(), formwork_render::RenderError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Intrinsics {
    /// The width and height of the view at range 1.
    pub(crate) extent: [f64; 2],
    /// Where the viewing direction is, as shares of the picture from its top left corner.
    pub(crate) middle: [f64; 2],
}

impl Intrinsics {
    /// A camera for pictures of `size`, with the `focal` lengths fx and fy and the `principal` point (cx, cy).
    pub fn new(size: [u32; 2], focal: [f64; 2], principal: [f64; 2]) -> Result<Self, ParameterError> {
        let size = parameter::each("size", size.map(f64::from), parameter::positive)?;
        let mut intrinsics = Self { extent: [0.0; 2], middle: [0.0; 2] };
        for (i, [f, c]) in [["fx", "cx"], ["fy", "cy"]].into_iter().enumerate() {
            let from_edge = parameter::finite(c, principal[i])? + 0.5;
            let least = from_edge.max(size[i] - from_edge) / WIDEST;
            let focal = parameter::within(f, parameter::positive(f, focal[i])?, least, parameter::LARGEST)?;
            intrinsics.extent[i] = size[i] / focal;
            intrinsics.middle[i] = from_edge / size[i];
        }
        Ok(intrinsics)
    }

    /// Half the width and height, at range 1, of the largest part of the view that is centred on the viewing direction.
    /// If that direction is outside the picture, they are half those of the whole view.
    pub(crate) fn half_extent(&self) -> [f64; 2] {
        let share = |middle: f64| {
            let to_edge = middle.min(1.0 - middle);
            if to_edge > 0.0 { to_edge } else { 0.5 }
        };
        [0, 1].map(|i| self.extent[i] * share(self.middle[i]))
    }
}

formwork_core::approx_by_numbers!(Intrinsics, |it| it.extent.into_iter().chain(it.middle));

formwork_core::serde_by_fields!(Intrinsics, |it| { extent: [f64; 2] = it.extent, middle: [f64; 2] = it.middle } => {
    for (i, middle) in parameter::each("middle", middle, parameter::finite)?.into_iter().enumerate() {
        let widest = WIDEST * (1.0 + 8.0 * f64::EPSILON) / middle.max(1.0 - middle);
        parameter::within("extent", parameter::positive("extent", extent[i])?, 0.0, widest)?;
    }
    Self { extent, middle }
});
