//! The shape operator, from how the unit normal turns along the surface.

use nalgebra::Matrix2;

use super::{DifferentialError, finite};
use crate::{Point, Solid, Vector, packet::frame_along, parameter::LARGEST};

/// How a surface bends at a point. A curvature is positive where the solid is convex: 1/r on a ball of radius r.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Curvature {
    principal: [f64; 2],
    directions: [Vector; 2],
}

impl Curvature {
    /// The greatest and the least normal curvature, κ₁ and κ₂.
    pub fn principal(&self) -> [f64; 2] {
        self.principal
    }

    /// The unit tangents along which the curvature is κ₁ and κ₂. Their cross product is the outward normal.
    pub fn directions(&self) -> [Vector; 2] {
        self.directions
    }

    /// (κ₁ + κ₂) / 2.
    pub fn mean(&self) -> f64 {
        0.5 * (self.principal[0] + self.principal[1])
    }

    /// κ₁κ₂.
    pub fn gaussian(&self) -> f64 {
        self.principal[0] * self.principal[1]
    }
}

/// The curvature of the level set through `point`, which is the surface if the point is on that.
///
/// The principal curvatures are the eigenvalues of Sᵢⱼ = tᵢ·∂n/∂tⱼ, for n = ∇f / |∇f| and two unit tangents t. Only the
/// unit normal enters, so the field need not be a distance. The derivative is a central difference, whose step grows
/// until two results agree. That gives some eight digits from an exact gradient, and four or five from the default one.
pub fn curvature(solid: &dyn Solid, point: Point) -> Result<Curvature, DifferentialError> {
    /// A step over which the normal turns by more radians than this is too long, or crosses a crease.
    const WIDEST_TURN: f64 = 0.02;
    /// Steps grow in leaps until the normal turns by this much, well clear of rounding.
    const CLEAR_TURN: f64 = 1e-7;
    const AGREED: f64 = 1e-8;
    let point = finite(point)?;
    let rough = DifferentialError::NotSmooth { at: point };
    let normal = solid.normal(point);
    let magnitude = point.coords.amax();
    if normal == Vector::zeros() {
        return Err(rough);
    }
    let frame = frame_along(normal);
    let tangents = [frame.column(1).into_owned(), -frame.column(0)];
    // The operator for a step, and how far the normal turns over it.
    let estimate = |step: f64| {
        let ends = tangents.map(|tangent| [-step, step].map(|step| solid.normal(point + tangent * step)));
        let operator = Matrix2::from_fn(|i, j| tangents[i].dot(&(ends[j][1] - ends[j][0])) / (2.0 * step));
        (operator, ends.as_flattened().iter().map(|end| (end - normal).norm()).fold(0.0, f64::max))
    };

    let mut step = magnitude.max(LARGEST.recip()) / 2f64.powi(32);
    let (mut operator, mut turn) = estimate(step);
    if turn > WIDEST_TURN {
        return Err(rough);
    }
    let mut best = (f64::INFINITY, operator);
    while step < LARGEST {
        let longer = step * (CLEAR_TURN / turn).clamp(4.0, 1024.0);
        let (next, next_turn) = estimate(longer);
        let rounding = 4.0 * f64::EPSILON * (1.0 + magnitude * operator.amax()) / step;
        // Where there is no next result to compare with, the truncation is taken as the square of the turn.
        let change = if next_turn > WIDEST_TURN { turn * turn * operator.amax() } else { (next - operator).amax() };
        if change + rounding < best.0 {
            best = (change + rounding, operator);
        }
        if next_turn > WIDEST_TURN || best.0 <= AGREED * best.1.amax() {
            break;
        }
        step = longer;
        operator = next;
        turn = next_turn;
    }

    let a = best.1[(0, 0)];
    let b = 0.5 * (best.1[(0, 1)] + best.1[(1, 0)]);
    let c = best.1[(1, 1)];
    let mean = 0.5 * (a + c);
    let half_gap = b.hypot(0.5 * (a - c));
    let (sin, cos) = (0.5 * b.atan2(0.5 * (a - c))).sin_cos();
    let first = tangents[0] * cos + tangents[1] * sin;
    Ok(Curvature { principal: [mean + half_gap, mean - half_gap], directions: [first, normal.cross(&first)] })
}

crate::approx_by_numbers!(Curvature, |it| crate::value::coordinates(&it.directions).chain(it.principal));
