//! The parameters of a posed and deformed superellipsoid, which this crate calls a *form*.

use formwork_core::{Aabb, Point, Vector};
use formwork_superquadric::Superellipsoid;
use nalgebra::{Matrix3, Rotation3, Vector2};

/// Where each group of parameters starts in a step of the solver. The first six are a translation and a rotation in the
/// form's own frame. Then come the logarithms of the radii, the exponents, the rates of taper, and the bend.
pub(crate) const RADII: usize = 6;
pub(crate) const EXPONENTS: usize = 9;
pub(crate) const TAPER: usize = 11;
pub(crate) const BEND: usize = 13;
pub(crate) const PARAMETERS: usize = 15;

/// In units of the cloud's radius. The bounds keep a flat cloud from driving one radius to 0, or another to infinity.
const RADIUS_RANGE: [f64; 2] = [1e-4, 12.0];
/// From nearly a box to an octahedron. Above 2 the solid is not convex, and the formula divides by the exponent.
const EXPONENT_RANGE: [f64; 2] = [0.04, 2.0];
/// The share of its width that an end may lose. At 1 it would be a point, where the taper cannot be inverted.
const MOST_TAPER: f64 = 0.95;

/// Which deformations are free.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Freedom {
    pub(crate) taper: bool,
    pub(crate) bend: bool,
}

impl Freedom {
    pub(crate) const NONE: Self = Self { taper: false, bend: false };
    pub(crate) const ALL: Self = Self { taper: true, bend: true };

    /// The number of parameters in a step.
    pub(crate) fn size(self) -> usize {
        match self {
            Self { bend: true, .. } => PARAMETERS,
            Self { taper: true, .. } => BEND,
            _ => TAPER,
        }
    }
}

/// A superellipsoid that is tapered, then bent, then posed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Form {
    pub(crate) center: Point,
    pub(crate) rotation: Rotation3<f64>,
    pub(crate) radii: Vector,
    pub(crate) exponents: [f64; 2],
    pub(crate) taper: Vector2<f64>,
    /// The curvature, times the unit vector toward the bend's centre.
    pub(crate) bend: Vector2<f64>,
}

impl Form {
    /// An ellipsoid along the principal axes of weighted points, longest last, with the extent of their surface.
    pub(crate) fn around(points: impl Iterator<Item = (Point, f64)> + Clone) -> Self {
        let axes = crate::scan::principal_axes(points);
        Self {
            center: axes.mean,
            rotation: axes.rotation,
            // Points on a sphere of radius r have the standard deviation r / √3 along each axis.
            radii: axes.spreads * 3f64.sqrt(),
            exponents: [1.0; 2],
            taper: Vector2::zeros(),
            bend: Vector2::zeros(),
        }
        .bounded()
    }

    pub(crate) fn freedom(&self) -> Freedom {
        Freedom { taper: self.taper != Vector2::zeros(), bend: self.bend != Vector2::zeros() }
    }

    /// Without the deformations that `freedom` lacks.
    pub(crate) fn within(self, freedom: Freedom) -> Self {
        let keep = |free: bool, rates: Vector2<f64>| if free { rates } else { Vector2::zeros() };
        Self { taper: keep(freedom.taper, self.taper), bend: keep(freedom.bend, self.bend), ..self }
    }

    /// With each parameter clamped to its range.
    pub(crate) fn bounded(mut self) -> Self {
        self.radii = self.radii.map(|radius| radius.clamp(RADIUS_RANGE[0], RADIUS_RANGE[1]));
        self.exponents = self.exponents.map(|exponent| exponent.clamp(EXPONENT_RANGE[0], EXPONENT_RANGE[1]));
        self.taper = self.taper.map(|rate| rate.clamp(-MOST_TAPER / self.radii.z, MOST_TAPER / self.radii.z));
        self.bend = self.bend.cap_magnitude(self.most_curvature());
        self
    }

    /// The greatest curvature at which the bend's centre stays outside the solid, and the solid's ends stay apart.
    fn most_curvature(&self) -> f64 {
        /// The solid may reach this share of the way to the bend's centre. At 1 the bend would fold it.
        const MOST_REACH: f64 = 0.98;
        /// Each half may turn by this angle. At π the ends would meet.
        const MOST_ANGLE: f64 = 2.5;
        let toward_center = self.widest().dot(&self.bend.try_normalize(0.0).unwrap_or_default().abs());
        (MOST_REACH / toward_center).min(MOST_ANGLE / self.radii.z)
    }

    /// The radii of the widest cross-section.
    fn widest(&self) -> Vector2<f64> {
        self.radii.xy().component_mul(&(self.taper.abs() * self.radii.z).add_scalar(1.0))
    }

    /// A box that holds the form, in its own frame.
    pub(crate) fn local_bounds(&self) -> Aabb {
        let straight = self.widest().push(self.radii.z);
        if !self.freedom().bend {
            return Aabb::around(Point::origin(), straight);
        }
        // The axis curves away by at most κz²/2, and the outer side is longer than the axis.
        let sag = self.bend.abs() * (0.5 * self.radii.z * self.radii.z);
        let width = self.widest().norm();
        Aabb::around(Point::origin(), sag.add_scalar(width).push(self.radii.z + width))
    }

    /// How far the form reaches from its centre along the unit vector `direction`. It is exact for an undeformed form,
    /// and otherwise the greatest over a grid on the surface.
    pub(crate) fn reach_along(&self, direction: Vector) -> f64 {
        /// The grid has this many steps from pole to pole, and twice as many around.
        const STEPS: u32 = 64;
        let local = self.rotation.inverse() * direction;
        let Ok(shape) = Superellipsoid::new(self.radii, self.exponents) else { return 0.0 };
        if self.freedom() == Freedom::NONE {
            return shape.support(local).coords.dot(&local);
        }
        let angle = |step: u32| std::f64::consts::PI * (f64::from(step) / f64::from(STEPS) - 0.5);
        let ways = (0..=STEPS)
            .flat_map(|i| (0..2 * STEPS).map(move |j| Rotation3::from_euler_angles(0.0, angle(i), angle(j))));
        let places =
            ways.map(|turn| (turn * Vector::x()).component_mul(&self.radii)).map(|way| way / shape.gauge(way.into()));
        places.map(|place| self.deformed(place).dot(&local)).fold(0.0, f64::max)
    }

    /// Where the taper and the bend take a point of the straight form.
    fn deformed(&self, straight: Vector) -> Vector {
        let across = straight.xy().component_mul(&(self.taper * straight.z).add_scalar(1.0));
        let Some(inward) = self.bend.try_normalize(0.0) else { return across.push(straight.z) };
        let radius = self.bend.norm().recip() - across.dot(&inward);
        let (sin, cos) = (self.bend.norm() * straight.z).sin_cos();
        (across + inward * radius * (1.0 - cos)).push(radius * sin)
    }

    /// Whether its least radius is at the bound, or too small to be told from `noise`.
    pub(crate) fn is_thin(&self, noise: f64) -> bool {
        self.radii.min() < 2.0 * RADIUS_RANGE[0].max(noise)
    }

    /// After a step of the solver. Parameters beyond the end of `step` do not change.
    pub(crate) fn stepped(&self, step: &[f64]) -> Self {
        /// A step is scaled down until no parameter changes by more than this. The linear model is useless further out.
        const LONGEST: f64 = 0.7;
        let shrink = (LONGEST / step.iter().fold(0.0f64, |most, x| most.max(x.abs()))).min(1.0);
        let at = |index: usize| step.get(index).map_or(0.0, |x| x * shrink);
        let three = |i| Vector::new(at(i), at(i + 1), at(i + 2));
        let two = |i| Vector2::new(at(i), at(i + 1));
        Self {
            center: self.center + self.rotation * three(0),
            rotation: self.rotation * Rotation3::new(three(3)),
            radii: self.radii.component_mul(&three(RADII).map(f64::exp)),
            exponents: [0, 1].map(|i| self.exponents[i] + at(EXPONENTS + i)),
            taper: self.taper + two(TAPER),
            bend: self.bend + two(BEND),
        }
        .bounded()
    }

    /// Whether a parameter must stay fixed: it is not free, or it is at a bound and the cost's `slope` pushes it past.
    pub(crate) fn is_held(&self, index: usize, slope: f64, freedom: Freedom) -> bool {
        let at_bound = |x: f64, [low, high]: [f64; 2]| if slope > 0.0 { x <= low } else { x >= high };
        let most_taper = 0.9999 * MOST_TAPER / self.radii.z;
        match index {
            RADII..EXPONENTS => at_bound(self.radii[index - RADII], RADIUS_RANGE),
            EXPONENTS..TAPER => at_bound(self.exponents[index - EXPONENTS], EXPONENT_RANGE),
            TAPER..BEND => !freedom.taper || at_bound(self.taper[index - TAPER], [-most_taper, most_taper]),
            _ => false,
        }
    }

    /// The logarithm of the area over that of the unit ball, to about 15%. Also gives its derivatives by the radii's
    /// logarithms and by the exponents.
    pub(crate) fn log_area(&self) -> (f64, [f64; 5]) {
        /// How the logarithm changes with each exponent. These are fitted to a box, a cylinder, a ball and an
        /// octahedron.
        const ROUNDING: [f64; 2] = [-0.38, -0.24];
        /// Without this floor, the logarithm would fall without end as a form shrinks to a point.
        const FLOOR: f64 = 0.2;
        let a = self.radii.x;
        let b = self.radii.y;
        let c = self.radii.z;
        let sum = a * b + b * c + c * a + FLOOR;
        let log = (sum / 1.6).ln() + ROUNDING[0] * self.exponents[0] + ROUNDING[1] * self.exponents[1];
        (log, [a * (b + c) / sum, b * (a + c) / sum, c * (a + b) / sum, ROUNDING[0], ROUNDING[1]])
    }

    /// The logarithm of the true area, as `noise` blurs it by Steiner's formula. Without the blur, a form that is smaller
    /// than the noise would seem to hold its points in no area at all.
    pub(crate) fn blurred_log_area(&self, noise: f64) -> f64 {
        /// Gaussian noise σ adds about this times σ(a + b + c) around a box's edges, over the area of the unit ball.
        const EDGES: f64 = 0.4;
        /// It adds 0.5σ² around the corners. At that, a ball of noise can still beat a poor fit to a carton.
        const CORNERS: f64 = 2.0;
        (self.true_log_area().exp() + noise * (EDGES * self.radii.sum() + CORNERS * noise)).ln()
    }

    /// The logarithm of the area for an undeformed form, more accurately, from a mesh of one octant.
    pub(crate) fn true_log_area(&self) -> f64 {
        /// The mesh's quadrilaterals along each side. It must be even, so that a box's edges lie on the mesh.
        const STEPS: usize = 8;
        let quadrant = |exponent: f64| -> [[f64; 2]; STEPS + 1] {
            std::array::from_fn(|i| {
                let slope = 2.0 * i.min(STEPS - i) as f64 / STEPS as f64;
                let long = (1.0 + slope.powf(2.0 / exponent)).powf(-0.5 * exponent);
                if 2 * i <= STEPS { [long, long * slope] } else { [long * slope, long] }
            })
        };
        let [profile, section] = self.exponents.map(quadrant);
        let at = |i: usize, j: usize| {
            self.radii.component_mul(&Vector::new(
                profile[i][0] * section[j][0],
                profile[i][0] * section[j][1],
                profile[i][1],
            ))
        };
        let quad = |i: usize, j: usize| (at(i + 1, j + 1) - at(i, j)).cross(&(at(i + 1, j) - at(i, j + 1))).norm();
        // `quad` gives twice an area, so eight octants over the ball's 4π come to the sum over π.
        let sum = (0..STEPS * STEPS).map(|index| quad(index / STEPS, index % STEPS)).sum::<f64>();
        (sum / std::f64::consts::PI).ln()
    }

    /// The derivatives of `f` by the radii's logarithms and by the exponents, as forward differences.
    pub(crate) fn shape_slopes(&self, f: impl Fn(&Self) -> f64) -> [f64; 5] {
        const STEP: f64 = 1e-6;
        let here = f(self);
        std::array::from_fn(|index| {
            let mut nudged = *self;
            match index {
                0..3 => nudged.radii[index] *= STEP.exp(),
                _ => nudged.exponents[index - 3] += STEP,
            }
            (f(&nudged) - here) / STEP
        })
    }

    /// About the same solid, undeformed, with `axis` as its z.
    pub(crate) fn along(&self, axis: usize) -> Self {
        if axis == 2 {
            return *self;
        }
        let order = [(axis + 1) % 3, (axis + 2) % 3, axis];
        let columns = Matrix3::from_columns(&order.map(|i| self.rotation.matrix().column(i)));
        let rotation = Rotation3::from_matrix_unchecked(columns);
        let radii = order.map(|i| self.radii[i]).into();
        Self { rotation, radii, exponents: [self.exponents[1], self.exponents[0]], ..self.within(Freedom::NONE) }
    }

    /// The form whose cross-section is turned by 45°, with corners and sides exchanged: a square for a diamond.
    pub(crate) fn dual(&self) -> Self {
        let radius = (self.radii.x * self.radii.y).sqrt() * (0.5 - 0.5 * self.exponents[1]).exp2();
        let turn = Rotation3::from_axis_angle(&Vector::z_axis(), std::f64::consts::FRAC_PI_4);
        Self {
            rotation: self.rotation * turn,
            radii: Vector::new(radius, radius, self.radii.z),
            exponents: [self.exponents[0], 2.0 - self.exponents[1]],
            taper: Vector2::repeat(self.taper.mean()),
            bend: (turn.inverse() * self.bend.push(0.0)).xy(),
            ..*self
        }
        .bounded()
    }
}
