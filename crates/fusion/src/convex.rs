//! Close bounds on the result where both parts are convex.
//!
//! The result's gauge G is a concave and rising function of the parts' gauges. Those are above their tangent planes, so
//! G is above a concave function of the point. G is also below its own tangent plane, which is a convex function of
//! the point. Both have their extremes at corners.

use formwork_core::{Interval, Points, Region, Samples, Vector};

use crate::{field::Field, term::PolarPoints};

/// The range of the result's gauge over `region`, which has no slack. The rule takes nothing away.
pub(crate) fn gauge_range(field: &Field, region: &Region) -> Interval {
    let space = &field.space;
    let corner = |i: usize| region.axes() * Vector::from_fn(|axis, _| [-1.0, 1.0][i >> axis & 1]);
    let corners: [Vector; 8] = std::array::from_fn(corner);
    let polar_points = PolarPoints::new(space, &Points::from_iter(corners.iter().map(|way| region.center() + way)));
    let mut masses = Samples::default();
    // The result's density, which is the mass of its reach over that of the point, under the parts' tangent planes.
    let mut densities = [0.0; 8];
    let mut middle_density = 0.0;
    // The parts' gauges at the corners, each times the rate at which the density falls with it in the middle.
    let mut rises = [0.0; 8];
    for term in &field.terms {
        term.masses(space, &polar_points, &mut masses);
        let sample = |lane: usize| {
            let mass = masses.get(lane);
            let radius = polar_points.radii[lane];
            let gauge = radius / space.radius(mass.value);
            let rate =
                polar_points.directions.get(lane).coords / radius - mass.gradient / (space.dimension() * mass.value);
            (gauge, rate * gauge)
        };
        let gauges = std::array::from_fn::<_, 8, _>(sample);
        // A gauge grows in proportion to the distance, so its tangent planes pass through the centre, and so does their mean.
        let plane = gauges.iter().map(|gauge| gauge.1).sum::<Vector>() / 8.0;
        let under = |way: &Vector| plane.dot(&(region.center() + way - space.center)).max(0.0);
        let middle = under(&Vector::zeros());
        let density = term.weight / space.mass(middle);
        middle_density += density;
        for lane in 0..8 {
            densities[lane] += term.weight / space.mass(under(&corners[lane]));
            rises[lane] += density / middle * gauges[lane].0;
        }
    }
    let densest = densities.into_iter().fold(0.0, |most, density| if density <= most { most } else { density });
    let gauge = space.radius(middle_density.recip());
    let highs = rises.into_iter().map(|rise| rise * gauge / middle_density);
    let high = highs.fold(0.0, |most, high| if high <= most { most } else { high });
    // The margins are for the last step of each search.
    if (densest + high).is_finite() && densities.iter().all(|density| density.is_finite()) {
        Interval::new(space.radius(densest.recip()) - 1e-7, high + 1e-7)
    } else {
        Interval::ALL
    }
}
