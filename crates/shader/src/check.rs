//! Compares a recording with the solid that it stands for, so that no shader is wrong in silence.

use formwork_core::{Aabb, Point, Random, Shape, Solid, Vector, recording::Program};

use crate::ShaderError;

const SAMPLES: usize = 96;

/// How far the surface may be off, as a share of the frame's size.
const TOLERANCE: f64 = 1e-4;

/// Points of `frame`: some at random, and those that Newton's method brings from there to the surface.
pub(crate) fn samples(solid: &Shape, frame: &Aabb) -> Vec<Point> {
    const STEPS: usize = 12;
    let mut random = Random::new(1);
    let anywhere = |_| frame.low() + frame.size().component_mul(&Vector::from_fn(|_, _| random.uniform()));
    let mut points = Vec::from_iter((0..SAMPLES).map(anywhere));
    let longest = frame.size().max() / 4.0;
    let step = |point: Point, _| {
        let sample = solid.sample(point);
        let length = (sample.value / sample.gradient.norm()).clamp(-longest, longest);
        Some(point - sample.normal() * length).filter(|&next| frame.contains(next))
    };
    points.extend(points.clone().into_iter().filter_map(|start| (0..STEPS).try_fold(start, step)));
    points
}

/// Fails unless `program` with `uniforms` has the surface of `solid`. Away from that only the signs must agree, since a
/// pattern caps its field there.
pub(crate) fn compare(program: &Program, uniforms: &[f64], solid: &Shape, frame: &Aabb) -> Result<(), ShaderError> {
    let points = samples(solid, frame);
    for (&point, found) in points.iter().zip(program.evaluate(program.value, &points, uniforms)?) {
        let sample = solid.sample(point);
        let value = sample.value;
        let allowed = TOLERANCE * frame.size().max() * sample.gradient.norm();
        let is_on_same_side = value.abs() > allowed && (found < 0.0) == (value < 0.0);
        if found.is_nan() || !is_on_same_side && (found - value).abs() > allowed {
            return Err(ShaderError::WrongFormula { point, found, value });
        }
    }
    Ok(())
}
