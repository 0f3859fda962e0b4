//! Rays from a centre that test whether a shape is star-shaped.

use formwork_core::{Aabb, BATCH, Column, Point, Samples, Side, Solid, Vector, parallel, simd::Level};

use crate::{FusionError, Operand, polar_space::PolarSpace};

/// Where a ray from the centre crosses the surface.
#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    pub(crate) point: Point,
    pub(crate) normal: Vector,
    pub(crate) direction: Vector,
    pub(crate) enters: bool,
}

/// The first three crossings of each of `count` rays, for a `solid` within `bounds`.
pub(crate) fn crossings(space: &PolarSpace, solid: &dyn Solid, bounds: &Aabb, count: usize) -> Vec<Crossing> {
    let far = 1.001 * (0..8).map(|i| space.polar(bounds.corner(i).into()).0).fold(0.0, f64::max);
    let batch = |directions: &[Vector]| {
        let rays = space.rays(Level::best(), directions.iter().copied(), far);
        let mut t = Column::default();
        let mut samples = Samples::default();
        let mut found = Vec::new();
        for side in [Side::Outside, Side::Inside, Side::Outside] {
            solid.cast(&rays, side, &mut t);
            if t[..directions.len()].iter().all(|t| t.is_infinite()) {
                break;
            }
            let points = rays.points_at(&t);
            solid.samples(&points, &mut samples);
            for (lane, &direction) in directions.iter().enumerate().filter(|&(lane, _)| t[lane].is_finite()) {
                let normal = Vector::from(space.flat(samples.get(lane).normal().into()));
                let point = points.get(lane);
                let normal = normal.try_normalize(0.0).unwrap_or(direction);
                found.push(Crossing { point, normal, direction, enters: side == Side::Inside });
            }
            // A cast that starts on the surface could find that same crossing.
            t.iter_mut().for_each(|t| *t += 16.0 * rays.gap(*t));
        }
        found
    };
    parallel::map(space.directions(count).chunks(BATCH), batch).concat()
}

/// Fails at the first of `crossings` that enters.
pub(crate) fn check(space: &PolarSpace, operand: Operand, crossings: &[Crossing]) -> Result<(), FusionError> {
    crossings.iter().find(|crossing| crossing.enters).map_or(Ok(()), |&Crossing { point: at, direction, .. }| {
        Err(FusionError::NotStarShaped { operand, center: space.center, direction, at })
    })
}
