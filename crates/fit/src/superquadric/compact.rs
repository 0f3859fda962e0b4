//! Settles the sides of a form that its points do not show.
//!
//! The plain search puts a light price on area, which is unbiased where the points hold a form on all sides. Where they
//! do not, a form grows without end to follow a slight bow in a face. The compact search pays the full price.

use formwork_core::{Aabb, Point, Vector};

use super::{
    boxes,
    empty_space::EmptySpace,
    form::{Form, Freedom},
    problem::{AreaPrice, Loss, Mixture, distances},
    single::{Candidate, FINEST, FormSearch, LEAST_GAIN, MEDIUM, SearchLevel, principal_ellipsoid},
};
use crate::{
    packed::PackedPoints,
    scan::{self, principal_axes},
    solver::StopCriteria,
};

/// A cloud is thin if its least spread is below the first, and flat if that is below the second.
const THIN: f64 = 0.02;
const FLAT: f64 = 1e-4;

impl<'a> FormSearch<'a> {
    /// A search that pays the full price for area, and keeps out of `empty`.
    pub(super) fn compact(points: &'a [Point], empty: Option<&'a EmptySpace>) -> Self {
        /// The bias of the full price is larger than the noise of a fit to more points than this.
        const MOST_POINTS: usize = 2048;
        /// Outliers are made rarer by these factors, without empty space and with it. Otherwise a narrow face, or one
        /// that shows only behind another object, is given up to save area.
        const RARER: [f64; 2] = [2.0, 20.0];
        let mut search = Self::new(&points[..points.len().min(MOST_POINTS)]);
        let spreads = principal_axes(search.medium.points.iter().map(|&point| (point, 1.0))).spreads;
        for level in [&mut search.coarse, &mut search.medium, &mut search.fine] {
            level.area_price = AreaPrice::Full;
            level.least_noise = least_noise(spreads);
            level.empty = empty;
        }
        // A sheet has a square rim and a form a round one. With no noise, the form would grow to hide that.
        if spreads.x > THIN {
            search.fine.least_noise = Mixture::LEAST_NOISE;
        }
        search.fine.stop = StopCriteria { iterations: 40, tolerance: 4.0 * search.fine.stop.tolerance };
        search.prior.depth *= RARER[usize::from(empty.is_some())];
        search
    }

    /// Starts from boxes and from ellipsoids.
    pub(super) fn all_starts(&self) -> Vec<(Form, Mixture)> {
        let points = self.medium.points;
        let up = self.fine.empty.and_then(|empty| empty.support).map(|table| table.normal());
        let boxes = boxes::starts(points, up).into_iter().map(|form| (form, Mixture { noise: 0.1, ..self.prior }));
        boxes.chain(self.fresh(principal_ellipsoid(points), points, self.prior.noise)).collect()
    }

    /// The box around the inliers, in the form's own frame and in units of its radii.
    fn seen_box(&self, found: &Candidate) -> Aabb {
        let form = found.form;
        let local = self.inliers(found).into_iter().map(|point| form.rotation.inverse() * (point - form.center));
        Aabb::from_points(local.map(|offset| offset.component_div(&form.radii).into()))
    }

    /// The form of `found`, cut down to the box around its inliers.
    fn trimmed(&self, found: &Candidate) -> Form {
        let seen = self.seen_box(found);
        let mut form = found.form;
        if !seen.is_empty() {
            form.center += form.rotation * seen.center().coords.component_mul(&form.radii);
            form.radii.component_mul_assign(&(seen.size() / 2.0));
        }
        form.bounded()
    }

    /// Whether the inliers come up to both ends of each of the form's axes, and it is not thin.
    fn is_held_all_round(&self, found: &Candidate) -> bool {
        /// Even an octahedron has one of 500 points this near to each tip, as a share of its radius.
        const NEAR: f64 = 0.15;
        /// A box's point is on a face if it is this near.
        const ON_FACE: f64 = 0.01;
        let form = found.form;
        let seen = self.seen_box(found);
        let slack = ON_FACE + NEAR * form.exponents[0].max(form.exponents[1]);
        seen.grown(slack).encloses(&Aabb::around(Point::origin(), [1.0; 3]))
            && form.radii.min() > 0.05 * form.radii.max()
    }

    /// How far off a form may be for no cost, since the object or the sensor departs from the model by that much.
    ///
    /// Noise differs from point to point, and such a departure does not. So this grows with the correlation between
    /// neighbours' distances from `found`, and is 0 for a noisy scan of a true superellipsoid.
    fn misfit(&self, found: &Candidate) -> f64 {
        /// Chance gives 500 points a correlation of up to this.
        const CHANCE: f64 = 0.12;
        /// A depth camera's scans of cartons have about 0.5, and need about three times their noise.
        const PER_CORRELATION: f64 = 8.0;
        /// With more, a carton loses its edges.
        const MOST: f64 = 0.05;
        let inliers = self.inliers(found);
        let tree = scan::index(&inliers);
        let offsets = distances(&found.form, &PackedPoints::new(&inliers));
        let mut shared = 0.0;
        let mut own = f64::MIN_POSITIVE;
        for (&point, offset) in inliers.iter().zip(offsets.as_flattened()) {
            shared +=
                tree.nearest_few(point, 2).last().map_or(0.0, |nearest| offset * offsets.as_flattened()[nearest.0]);
            own += offset * offset;
        }
        (PER_CORRELATION * (shared / own - CHANCE) * found.mixture.noise).clamp(0.0, MOST)
    }

    /// Minus the mean logarithm of the points' likelihood, with the form's true area.
    fn likelihood_cost(&self, candidate: &Candidate) -> f64 {
        let Mixture { noise, outliers, .. } = candidate.mixture;
        let mixture = Mixture { noise: noise.max(self.fine.least_noise), outliers, ..self.prior };
        let (peak, floor) = mixture.densities();
        let peak = peak * (-AreaPrice::Full.of(&candidate.form, &Loss::Mixture(mixture))).exp();
        let distances = distances(&candidate.form, &self.fine.packed);
        let cost = |distance: &f64| -(peak * (-0.5 * (distance / mixture.noise).powi(2)).exp() + floor).ln();
        distances.as_flattened()[..self.fine.points.len()].iter().map(cost).sum::<f64>() / self.fine.points.len() as f64
    }

    /// Settles the sides of `found` that the points do not show: by the silhouette, and then by a compact search.
    pub(super) fn settle(&self, found: Candidate) -> Candidate {
        /// A compact form must be this much likelier. It is biased, so it should not win by chance.
        const MARGIN: f64 = 0.03;
        let found = self.refit_one_sided(found);
        // Points that lie exactly on a flat face say nothing of its size.
        let is_curved = found.form.exponents.iter().all(|&exponent| exponent > 0.09);
        if found.is_exact() && is_curved || self.is_held_all_round(&found) {
            return found;
        }
        let mut search = Self::compact(self.fine.points, None);
        search.fine.least_noise = search.fine.least_noise.max(self.misfit(&found));
        let mut starts = search.all_starts();
        starts.push((found.form, Mixture { noise: found.mixture.noise.max(0.05), ..search.prior }));
        let fresh = search.best(starts, Freedom::NONE);
        // A sheet's faces are too close for the coarse levels, so this start skips them.
        let trimmed = search.fine.run(
            self.trimmed(&found),
            Mixture { depth: search.prior.depth, ..found.mixture },
            Freedom::NONE,
        );
        let compact = search.refit_one_sided(if trimmed.cost < fresh.cost { trimmed } else { fresh });
        let axes = principal_axes(self.medium.points.iter().map(|&point| (point, 1.0)));
        if axes.spreads.x < FLAT {
            // Any thickness would fit, so it gets none.
            let mut sheet = search.squared(compact);
            let normal = axes.rotation * Vector::x();
            sheet.form.radii[(sheet.form.rotation.inverse() * normal).iamax()] = 0.0;
            sheet.form.center -= normal * normal.dot(&(sheet.form.center - axes.mean));
            return Candidate { form: sheet.form.bounded(), ..sheet };
        }
        // A thin sheet's rim has too few points to bias it.
        let margin = if axes.spreads.x < THIN * axes.spreads.y { 0.0 } else { MARGIN };
        let is_likelier = search.likelihood_cost(&compact) < search.likelihood_cost(&found) - margin;
        if is_likelier { search.squared(compact) } else { found }
    }

    /// Takes the bias of the full price out of `found` if it is round. Its curvature then tells its depth, and the empty
    /// space keeps it from growing.
    pub(super) fn unbiased(&self, found: Candidate) -> Candidate {
        /// Below this exponent a form has faces, which say nothing of how far it goes on.
        const ROUND: f64 = 0.6;
        if self.fine.empty.is_none() || found.form.exponents.iter().any(|&exponent| exponent < ROUND) {
            return found;
        }
        let mut level = SearchLevel::new(self.fine.points, FINEST);
        level.least_noise = self.fine.least_noise;
        level.stop = self.fine.stop;
        level.empty = self.fine.empty;
        level.run(found.form, found.mixture, found.form.freedom())
    }

    /// A diamond is a square that is turned by 45°, but only the square's radii are the lengths of its sides. This gives
    /// the square, unless it fits worse.
    pub(super) fn squared(&self, found: Candidate) -> Candidate {
        let is_diamond = |form: &Form| form.exponents[1] > 1.8 && (form.radii.x / form.radii.y).ln().abs() < 0.05;
        let diamonds = [2, 0, 1].map(|axis| found.form.along(axis)).into_iter().filter(is_diamond);
        for diamond in diamonds {
            let square = self.fine.run(diamond.dual(), found.mixture, Freedom::NONE);
            // A form's square has slightly round corners and its diamond sharp ones, which is no reason to choose.
            let is_flat_square = diamond.exponents[1] > 1.95 && diamond.radii.z < 0.1 * diamond.radii.x;
            if is_flat_square || square.cost < found.cost + LEAST_GAIN {
                return square;
            }
        }
        found
    }
}

/// The noise that the compact search takes a cloud with these principal `spreads` to have at least. With less, a form
/// would cling to one of the layers into which a depth camera rounds its ranges.
fn least_noise(spreads: Vector) -> f64 {
    /// About a depth camera's noise on a carton.
    const USUAL: f64 = 0.02;
    /// It must not blur a sheet's two faces into one, nor shrink a wire.
    const OF_THICKNESS: f64 = 0.5;
    const OF_WIDTH: f64 = 0.02;
    /// A flat cloud has no two faces. It gets this noise, so that its rim can move.
    const OF_FLAT: f64 = 2e-3;
    let across = if spreads.x < FLAT { OF_FLAT } else { OF_THICKNESS * spreads.x };
    USUAL.min(across).min(OF_WIDTH * spreads.y).max(Mixture::LEAST_NOISE)
}

/// `found`, drawn down to the support if it hovers and neither its points nor the rays speak against that. A scan seldom
/// shows an object's foot.
pub(crate) fn rest(points: &[Point], found: Candidate, empty: &EmptySpace) -> Candidate {
    /// The cosine of the angle, 18°, within which an axis is upright.
    const UPRIGHT: f64 = 0.95;
    /// The cost may rise by this much, since a longer form rounds its edges more widely.
    const MOST_LOSS: f64 = 0.05;
    let Some(table) = empty.support else { return found };
    let mut form = found.form;
    let up = form.rotation.inverse() * table.normal();
    let axis = up.iamax();
    let gap = table.height(form.center) - form.reach_along(-table.normal());
    if up[axis].abs() < UPRIGHT || gap <= 0.0 || form.freedom() != Freedom::NONE {
        return found;
    }
    form.radii[axis] += gap / 2.0;
    form.center -= form.rotation * Vector::ith(axis, up[axis].signum() * gap / 2.0);
    let mut level = SearchLevel::new(points, MEDIUM);
    level.area_price = AreaPrice::Light(0.0);
    level.empty = Some(empty);
    // With no iterations, a run only tells the cost.
    level.stop.iterations = 0;
    let cost = |form: Form| level.run(form, found.mixture, Freedom::NONE).cost;
    let lowered = form.bounded();
    // The exponent falls as the radius grows, so that the upper edge stays as round as it was.
    let mut sharper = lowered;
    sharper.exponents[usize::from(axis != 2)] *= found.form.radii[axis] / form.radii[axis];
    let best =
        [lowered, sharper.bounded()].into_iter().map(|form| (cost(form), form)).min_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|best| best.0 < cost(found.form) + MOST_LOSS).map_or(found, |(_, form)| Candidate { form, ..found })
}
