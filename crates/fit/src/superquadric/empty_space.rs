//! The cost of a form that stands where the scanner's rays passed, or in its support.
//!
//! Both are sets of empty segments: the rays, and a grid of lines in the support's plane. With G the least gauge along
//! a segment, the form reaches r = 1 - G past it, as a share of its own size, and that costs ln(1 + (r / s)²). The
//! gauge serves where a distance would not: a ray through a thin sheet is never deep in it, but far from its rim.

use formwork_core::{
    Aabb, Point, Random, Vector,
    simd::{Level, Real, dot},
    with_lanes,
};
use nalgebra::{Isometry3, Matrix3};

use super::{
    form::{Form, Freedom, PARAMETERS},
    kernel::Kernel,
    problem::add_outer_products,
};
use crate::{
    frame::CloudFrame,
    packed::{LaneArray, PackedPoints, in_lanes, store},
    scan::{FreeSpace, Table, principal_axes, tangents, without_outliers},
    solver::NormalEquations,
};

/// The scale s of the loss. A form that reaches less far past a segment only grazes it.
const GRAZE: f64 = 0.1;
/// Segments are kept up to this far around the points, in units of the cloud's radius. A form that grows further has
/// to cross them first.
const SURROUNDINGS: f64 = 0.5;

type Segment = [Point; 2];

/// Segments that a form should not meet, in the cloud's normalised frame.
#[derive(Default)]
pub(crate) struct EmptySpace {
    /// In random order, so that any prefix is a fair sample.
    rays: Vec<Segment>,
    /// The number of rays that those stand for, over the number that ended on the object.
    rays_per_point: f64,
    support_lines: Vec<Segment>,
    pub(super) support: Option<Table>,
}

/// What the segments that a form meets add to its cost and to its normal equations.
#[derive(Clone, Default)]
pub(super) struct Intrusion {
    pub(super) cost: f64,
    derivatives: Vec<[LaneArray; PARAMETERS]>,
    weights: Vec<LaneArray>,
    cost_slopes: Vec<LaneArray>,
}

impl Intrusion {
    pub(super) fn add_to(&self, equations: &mut NormalEquations, size: usize) {
        add_outer_products(equations, size, &self.derivatives, &self.weights, &self.cost_slopes);
    }
}

impl EmptySpace {
    /// What is known to be empty around `sample`, which is in random order and in `frame`.
    pub(crate) fn around(
        sample: &[Point],
        frame: CloudFrame,
        rays: Option<&FreeSpace>,
        support: Option<Table>,
    ) -> Self {
        /// These are enough to tell where the object is.
        const SAMPLE: usize = 256;
        let few = &sample[..sample.len().min(SAMPLE)];
        let object = Vec::from_iter(without_outliers(few).into_iter().map(|index| few[index]));
        let mut empty = Self { support: support.map(|table| table.within(frame)), ..Self::default() };
        if let Some(rays) = rays {
            empty.add_rays(rays, &object, sample.len(), frame);
        }
        if let Some(table) = empty.support {
            empty.add_support_lines(table, &object);
        }
        empty
    }

    fn add_rays(&mut self, free_space: &FreeSpace, object: &[Point], points: usize, frame: CloudFrame) {
        /// With these, an outline of 40 cm has a ray within about a millimetre of it somewhere on each side.
        const MOST_RAYS: usize = 768;
        /// A ray ends this far before its point, in units of the cloud's radius, or three times the support's noise.
        /// So a form may smooth over a dent.
        const MARGIN: f64 = 0.1;
        let margin = MARGIN.max(3.0 * self.support.map_or(0.0, |table| table.noise()));
        let axes = principal_axes(object.iter().map(|&point| (point, 1.0)));
        let to_axes = Isometry3::from_parts(axes.mean.into(), axes.rotation.into()).inverse();
        let tight = Aabb::from_points(object.iter().map(|point| to_axes * point)).grown(margin);
        let region = tight.grown(SURROUNDINGS);
        let eye = Point::from((free_space.eye() - frame.center) / frame.radius);
        let center = frame.to_world(to_axes.inverse() * region.center());
        let mut own = 0usize;
        for hit in free_space.hits_toward(center, 0.5 * region.size().norm() * frame.radius) {
            let hit = Point::from((hit - frame.center) / frame.radius);
            own += usize::from(tight.contains(to_axes * hit));
            let back = (eye - hit).normalize();
            let is_near = region.clip(to_axes * hit, to_axes * back).is_some_and(|span| span.high() > margin);
            if is_near && (eye - hit).norm() > margin {
                self.rays.push([hit + back * margin, eye]);
            }
        }
        self.rays_per_point = self.rays.len() as f64 / (own as f64).max(free_space.share_kept() * points as f64);
        let mut random = Random::new(2);
        let count = self.rays.len();
        for i in 0..count.min(MOST_RAYS) {
            self.rays.swap(i, i + random.below(count - i));
        }
        self.rays.truncate(MOST_RAYS);
    }

    fn add_support_lines(&mut self, table: Table, object: &[Point]) {
        /// The lines in each of two directions. What slips between them is lifted out after the fit.
        const LINES: usize = 20;
        let [u, v] = tangents(table.normal());
        let to_plane = Matrix3::from_columns(&[u, v, table.normal()]).transpose();
        let feet = Aabb::from_points(object.iter().map(|point| to_plane * point)).grown(SURROUNDINGS);
        let level = table.normal().dot(&table.point().coords);
        let at = |x: f64, y: f64| {
            let place = feet.low() + feet.size().component_mul(&Vector::new(x, y, 0.0));
            to_plane.transpose() * Point::new(place.x, place.y, level)
        };
        for share in (0..LINES).map(|line| (line as f64 + 0.5) / LINES as f64) {
            self.support_lines.extend([[at(share, -1.0), at(share, 2.0)], [at(-1.0, share), at(2.0, share)]]);
        }
    }

    /// The rays that `form` blocks, over those that ended on the object.
    pub(crate) fn blocked_share(&self, form: &Form) -> f64 {
        let (_, reaches, _) = reaches(form, form.freedom(), self.rays.iter());
        let blocked = reaches.as_flattened().iter().filter(|&&reach| reach > 0.5 * GRAZE).count();
        self.rays_per_point * blocked as f64 / self.rays.len().max(1) as f64
    }

    /// The cost of `form`, to be added to that of so many `points`. More points get more rays.
    pub(super) fn intrusion(&self, form: &Form, freedom: Freedom, points: usize) -> Intrusion {
        /// All the lines of the support together weigh as much as this many rays for each point.
        const SUPPORT_WEIGHT: f64 = 2.0;
        let rays = &self.rays[..self.rays.len().min(3 * points.max(128) / 2)];
        let per_ray = self.rays_per_point * points as f64 / rays.len() as f64;
        let per_line = SUPPORT_WEIGHT * points as f64 / self.support_lines.len() as f64;
        let (met, reaches, derivatives) = reaches(form, freedom, rays.iter().chain(&self.support_lines));
        let mut cost = 0.0;
        let mut weights = Vec::with_capacity(met.len());
        for (&index, &reach) in met.iter().zip(reaches.as_flattened()) {
            let factor = if index < rays.len() { per_ray } else { per_line };
            let is_inside = reach > 0.0;
            cost += if is_inside { factor * (reach / GRAZE).powi(2).ln_1p() } else { 0.0 };
            weights.push(if is_inside { 2.0 * factor / (GRAZE * GRAZE + reach * reach) } else { 0.0 });
        }
        let cost_slopes = in_lanes(weights.iter().zip(reaches.as_flattened()).map(|(w, reach)| -w * reach), 0.0);
        Intrusion { cost, derivatives, weights: in_lanes(weights.into_iter(), 0.0), cost_slopes }
    }
}

/// The indices of the `segments` that meet the box of `form`. Also gives 1 - G for each of those, and the derivatives
/// of G, its least gauge.
///
/// Bisection narrows the place of the least. The tangents at the two ends then stand for the gauge between them, which
/// is right at a box's edge too, where the gradient jumps.
fn reaches<'a>(
    form: &Form,
    freedom: Freedom,
    segments: impl Iterator<Item = &'a Segment>,
) -> (Vec<usize>, Vec<LaneArray>, Vec<[LaneArray; PARAMETERS]>) {
    /// The evaluations for each segment: its two ends, and then the bisections.
    const STEPS: usize = 6;
    let bounds = form.local_bounds();
    let to_local = form.rotation.inverse();
    let mut met = Vec::new();
    let mut starts = Vec::new();
    let mut runs = Vec::new();
    for (index, &[start, end]) in segments.enumerate() {
        let start = Point::from(to_local * (start - form.center));
        let run = to_local * (end - form.center) - start.coords;
        let Some(span) = bounds.clip(start, run) else { continue };
        let enter = span.low().max(0.0);
        let exit = span.high().min(1.0);
        if enter < exit {
            met.push(index);
            starts.push(start + run * enter);
            runs.push(Point::from(run * (exit - enter)));
        }
    }
    let [starts, runs] = [starts, runs].map(|points| PackedPoints::new(&points));
    let kernel = Kernel::new(form, freedom);
    let mut reaches = vec![LaneArray::default(); starts.groups()];
    let mut derivatives = vec![[LaneArray::default(); PARAMETERS]; starts.groups()];
    with_lanes!(Level::best(), |lanes| {
        for group in 0..starts.groups() {
            let start = starts.load(lanes, group);
            let run = runs.load(lanes, group);
            let zero = lanes.splat(0.0);
            // Each end of the bracket has the gauge's derivatives, and then G - 1, its slope along the run, and t.
            let [value, slope, place] = [PARAMETERS, PARAMETERS + 1, PARAMETERS + 2];
            let mut low = [zero; PARAMETERS + 3];
            let mut high = low;
            for step in 0..STEPS {
                let t = if step < 2 { lanes.splat(step as f64) } else { (low[place] + high[place]) * 0.5 };
                let point = [run[0].mul_add(t, start[0]), run[1].mul_add(t, start[1]), run[2].mul_add(t, start[2])];
                let (gauge, slopes) = kernel.local_gauge(point);
                let mut here = [t; PARAMETERS + 3];
                here[..PARAMETERS].copy_from_slice(&slopes);
                here[value] = gauge;
                here[slope] = -dot([slopes[0], slopes[1], slopes[2]], run);
                let is_low = if step < 2 { t.lt(0.5) } else { here[slope].lt(0.0) };
                for i in 0..PARAMETERS + 3 {
                    low[i] = Real::select(is_low, here[i], low[i]);
                    high[i] = Real::select(is_low, high[i], here[i]);
                }
            }
            let of_low = (high[slope] / (high[slope] - low[slope]).max(f64::EPSILON)).max(0.0).min(1.0);
            let dip = of_low * low[slope].min(0.0) * (high[place] - low[place]);
            let least = (low[value] - high[value]) * of_low + high[value] + dip;
            reaches[group] = store(lanes, -least * lanes.read(&starts.presence[group]));
            for i in 0..PARAMETERS {
                derivatives[group][i] = store(lanes, (low[i] - high[i]) * of_low + high[i]);
            }
        }
    });
    (met, reaches, derivatives)
}
