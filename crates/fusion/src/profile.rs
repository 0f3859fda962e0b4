//! Where a part's surface can be along the rays of a cone.

use formwork_core::{Aabb, Enclosure, Interval, Region, Shape, Side, Solid, Vector};

use crate::{cone::Cone, polar_space::PolarSpace};

/// A range of distances from the centre in which the bounds cannot tell whether the rays are in the part.
#[derive(Clone, Debug)]
pub(crate) struct Shell {
    pub(crate) from: f64,
    pub(crate) to: f64,
    /// The part, pruned to the shell.
    pub(crate) solid: Shape,
    /// The side that all rays are on from here to the next shell.
    pub(crate) after: Side,
}

/// A shell that each ray is proven to cross once.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sheet {
    /// The ray along u meets a tangent plane at 1 / (plane · u).
    pub(crate) plane: Vector,
    /// A bound on the secant of the angle between ray and normal. It may be infinite.
    pub(crate) secant: f64,
    /// Bounds on r² g″ / g, for the gauge g = r / ρ. They are infinite at a crease.
    pub(crate) bend: Interval,
}

/// The shells in order. Before the first, all rays are inside.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    pub(crate) shells: Vec<Shell>,
    /// Set only if there is one shell.
    pub(crate) sheet: Option<Sheet>,
    /// How far below zero the field is at the centre, if it is convex. Else 0.
    depth: f64,
}

impl Profile {
    /// The profile of all rays, for a part within `bounds`.
    pub(crate) fn whole(space: &PolarSpace, solid: Shape, bounds: &Aabb) -> Self {
        let farthest = (0..8).map(|i| space.polar(bounds.corner(i).into()).0).fold(0.0, f64::max);
        let is_inside = |&half: &f64| {
            let region = Region::from(space.flat_box(&Aabb::around(space.center, [half; 3])));
            solid.prune(&region, Interval::ZERO).enclosure.values().high() < 0.0
        };
        let from = (1..64).map(|halvings| farthest * 0.7f64.powi(halvings)).find(is_inside).unwrap_or(0.0);
        let to = 1.001 * farthest;
        let whole = solid.prune(&Region::from(*bounds), Interval::ALL).enclosure;
        let depth = if whole.hessian().low() >= 0.0 { -solid.value(space.center) } else { 0.0 };
        Self { shells: vec![Shell { from, to, solid, after: Side::Outside }], sheet: None, depth }
    }

    /// The profile in a narrower `cone`, where shells need be no thinner than `thinnest`. Once all rays have left the
    /// part, what lies past `horizon` is dropped.
    pub(crate) fn within(&self, space: &PolarSpace, cone: &Cone, thinnest: f64, horizon: f64) -> Self {
        let margin = 16.0 * space.resolution();
        let mut narrowed = Vec::with_capacity(self.shells.len());
        let mut bisector = ShellBisector {
            cone,
            thinnest,
            horizon,
            margin,
            budget: 0,
            side: Side::Inside,
            has_left: false,
            undecided: None,
            found: Vec::new(),
        };
        let mut bounds = None;
        for shell in &self.shells {
            bisector.budget = ShellBisector::BUDGET;
            bisector.halve(shell.solid.inner(), shell.from, shell.to);
            bisector.settle(shell.after, shell.to);
            for (from, to, after) in bisector.found.drain(..) {
                let region = cone.between(from, to, margin);
                let pruned = shell.solid.prune(&region, Interval::ZERO);
                bounds = Some((region, pruned.enclosure)).filter(|_| pruned.enclosure.values().contains(0.0));
                narrowed.push(Shell { from, to, solid: pruned.simpler.unwrap_or_else(|| shell.solid.clone()), after });
            }
        }
        let sheet = match (&narrowed[..], bounds) {
            ([only], Some((region, bounds))) if only.after == Side::Outside => {
                only.sheet(space, cone, &region, &bounds, self.depth)
            }
            _ => None,
        };
        Self { shells: narrowed, sheet, ..*self }
    }

    /// Calls `cross` where the rays would cross the surface if every shell were wholly on the side `undecided`.
    pub(crate) fn each_crossing(&self, undecided: Side, mut cross: impl FnMut(f64)) {
        let mut side = Side::Inside;
        for shell in &self.shells {
            if side != undecided {
                cross(shell.from);
            }
            if shell.after != undecided {
                cross(shell.to);
            }
            side = shell.after;
        }
    }
}

impl Shell {
    /// The rays cross once if the field is convex, or if it rises along each. Its gradient strays from that in the middle
    /// by at most the second derivative times the radius. A convex one also rises by at least `depth` / ρ. Then
    /// g″(v, v) = f″(w, w) / (g ρ ∇f·u), with |w| ≤ |v| sec α.
    fn sheet(&self, space: &PolarSpace, cone: &Cone, region: &Region, bounds: &Enclosure, depth: f64) -> Option<Sheet> {
        let stray = bounds.hessian().magnitude() * region.radius();
        let is_convex = bounds.hessian().low() >= 0.0;
        let middle = (is_convex || stray.is_finite()).then(|| self.solid.sample(region.center()))?;
        let gradient = Vector::from(space.flat(middle.gradient.into()));
        let rise =
            Some((cone.least_along(&gradient) - stray).max(depth / self.to)).filter(|&rise| is_convex || rise > 0.0)?;
        let secant = (gradient.norm() + stray).min(bounds.slope()) / rise;
        // The crossing of the axis, after one step, is a far better start than the middle of the shell.
        let foot = region.center() - cone.axis() * (middle.value / gradient.dot(&cone.axis()));
        let foot = if (foot - region.center()).norm() < region.radius() { foot } else { region.center() };
        let tangent = self.solid.sample(foot);
        let normal = Vector::from(space.flat(tangent.gradient.into()));
        let plane = normal / (normal.dot(&(foot - space.center)) - tangent.value);
        let bend = bounds.hessian().hull(Interval::ZERO) * (self.to * secant * secant / rise);
        (plane.sum().is_finite() && secant >= 0.0).then_some(Sheet { plane, secant, bend })
    }
}

/// Halves a shell until its pieces are settled or as thin as the cone is wide.
struct ShellBisector<'a> {
    cone: &'a Cone,
    thinnest: f64,
    horizon: f64,
    margin: f64,
    budget: u32,
    /// The side that was last settled.
    side: Side,
    has_left: bool,
    /// The start of the current run of undecided pieces.
    undecided: Option<f64>,
    found: Vec<(f64, f64, Side)>,
}

impl ShellBisector<'_> {
    /// The most prunings for one shell. Without a limit, rays that run along a surface would have every piece halved. A
    /// lower one leaves thicker shells to cast through.
    const BUDGET: u32 = 96;

    fn halve(&mut self, solid: &dyn Solid, from: f64, to: f64) {
        let middle = (from + to) / 2.0;
        if self.budget == 0 || to - from <= (0.5 * to * self.cone.width()).max(self.thinnest).max(self.margin) {
            self.undecided.get_or_insert(from);
            return;
        }
        for (from, to) in [(from, middle), (middle, to)] {
            if self.has_left && from > self.horizon {
                return self.settle(self.side, from);
            }
            self.budget = self.budget.saturating_sub(1);
            let pruned = solid.prune(&self.cone.between(from, to, self.margin), Interval::ZERO);
            match pruned.enclosure.values() {
                values if values.contains(0.0) => self.halve(pruned.or(solid), from, to),
                values => self.settle(Side::of(values.low()), from),
            }
        }
    }

    /// All rays are on `side` from the distance `at`.
    fn settle(&mut self, side: Side, at: f64) {
        let side = if self.has_left && at > self.horizon { Side::Outside } else { side };
        if let Some(from) = self.undecided.take().or((side != self.side).then_some(at)) {
            self.found.push((from, at, side));
        }
        self.side = side;
        self.has_left = self.has_left || side == Side::Outside;
    }
}
