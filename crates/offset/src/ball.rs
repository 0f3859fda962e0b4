//! The nearest place to a point for a ball that clears two parts.
//!
//! Each part is replaced by a tangent plane, the ball is put against the planes, and the planes are taken anew there.

use formwork_core::{Point, Sample, Shape, Solid, Vector};

/// A part's distance field, turned to be positive where the ball rolls.
#[derive(Clone, Debug)]
pub(crate) struct Wall {
    pub(crate) field: Shape,
    pub(crate) sign: f64,
}

impl Wall {
    #[inline]
    pub(crate) fn sample(&self, point: Point) -> Sample {
        let Sample { value, gradient } = self.field.sample(point);
        Sample { value: value * self.sign, gradient: gradient * self.sign }
    }

    /// The tangent plane for the point at `offset` from `origin`.
    #[inline]
    fn plane(&self, origin: Point, offset: Vector) -> Plane {
        let Sample { value, gradient } = self.sample(origin + offset);
        Plane { normal: gradient, height: value - gradient.dot(&offset), is_extended: false }
    }
}

/// A plane with a unit normal, and the query's height above it.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub(crate) normal: Vector,
    pub(crate) height: f64,
    /// Whether it stands for a face where another face of the part is nearer to the ball.
    pub(crate) is_extended: bool,
}

impl Plane {
    fn at(&self, offset: &Vector) -> f64 {
        self.height + self.normal.dot(offset)
    }
}

/// A ball that clears both planes.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    /// From the query to its middle.
    pub(crate) offset: Vector,
    pub(crate) planes: [Plane; 2],
    /// Whether it touches both.
    pub(crate) is_wedged: bool,
    /// Whether a plane was still moving when the search ended.
    pub(crate) is_loose: bool,
}

/// The shortest offset that is `clearance` above both planes, and whether both hold it back. Planes that face
/// each other may leave none.
fn nearest_above([a, b]: &[Plane; 2], clearance: f64, slack: f64) -> Option<(Vector, bool)> {
    let (lift_a, lift_b, cosine) = (clearance - a.height, clearance - b.height, a.normal.dot(&b.normal));
    if lift_a.max(0.0) * cosine >= lift_b - slack {
        return Some((a.normal * lift_a.max(0.0), false));
    }
    if lift_b.max(0.0) * cosine >= lift_a - slack {
        return Some((b.normal * lift_b.max(0.0), false));
    }
    let square = a.normal.cross(&b.normal).norm_squared();
    let offset = (a.normal * (lift_a - cosine * lift_b) + b.normal * (lift_b - cosine * lift_a)) / square;
    (square > 1e-20).then_some((offset, true))
}

/// One query.
pub(crate) struct Ball<'a> {
    pub(crate) walls: &'a [Wall; 2],
    pub(crate) radius: f64,
    pub(crate) point: Point,
    /// A step shorter than this is the last.
    pub(crate) precision: f64,
    pub(crate) most_steps: usize,
}

impl Ball<'_> {
    /// The search stays within this many radii.
    const FARTHEST: f64 = 4.0;

    /// Of the balls that are found, that over whose face the query has the greatest `height`. There is none if the walls
    /// leave no room nearby. `planes` are those at the query.
    pub(crate) fn seat(&self, planes: [Plane; 2], height: impl Fn(&Seat) -> f64) -> Option<Seat> {
        let mut best = self.settle(planes, Vector::zeros())?;
        if !best.is_wedged {
            return Some(best);
        }
        // Where a seam turns a convex corner, a nearer ball may sit round it.
        let (first, along) = (best, best.planes[0].normal.cross(&best.planes[1].normal).normalize() * self.radius);
        for offset in [first.offset + along, first.offset - along] {
            let new = [0, 1].map(|i| self.walls[i].plane(self.point, offset));
            let is_convex = [0, 1].map(|i| new[i].at(&offset) > first.planes[i].at(&offset) + self.precision);
            if is_convex.contains(&true) {
                let other = self.settle([0, 1].map(|i| if is_convex[i] { new[i] } else { first.planes[i] }), offset);
                let is_near = |other: &Seat| other.offset.norm() < first.offset.norm() + self.radius / 2.0;
                best = other.filter(|other| is_near(other) && height(other) > height(&best)).unwrap_or(best);
            }
        }
        Some(best)
    }

    /// Moves the ball from `at` toward where the planes put it. Long leaps would land anywhere, and make the field
    /// chaotic, so steps are short, and get shorter each time that they turn back.
    fn settle(&self, mut planes: [Plane; 2], mut at: Vector) -> Option<Seat> {
        let (mut longest, mut last_step) = (0.75 * self.radius, Vector::zeros());
        for round in 0.. {
            let (offset, is_wedged) = nearest_above(&planes, self.radius, 1e-3 * self.precision)?;
            let (step, way) = (offset - at, (offset - at).norm());
            let ratio = step.dot(&last_step) / last_step.norm_squared();
            longest *= if ratio < -0.5 { 0.5 } else { 1.0 };
            let is_stuck = longest < self.radius / 64.0 && way > longest || round == self.most_steps;
            if way <= self.precision || is_stuck || at.norm() > Self::FARTHEST * self.radius {
                let is_loose = way > 1e3 * self.precision;
                return (way < self.radius / 8.0).then_some(Seat { offset, planes, is_wedged, is_loose });
            }
            // Steps that shrink by a steady ratio are summed ahead (Aitken).
            // Ones that grow are leaving a saddle, and are hurried.
            let is_steady = round % 3 == 2 && way < self.radius / 8.0 && ratio > 0.2;
            let haste = if is_steady { (1.0 - ratio).max(1.0 / 32.0).recip() } else { 1.0 };
            at += (step * haste).cap_magnitude(if is_steady { longest / 3.0 } else { longest });
            last_step = if is_steady { Vector::zeros() } else { step };
            planes = [self.renewed(&self.walls[0], planes[0], at), self.renewed(&self.walls[1], planes[1], at)];
        }
        None
    }

    /// The tangent plane of `wall` for a ball at `offset`, on the same face as `old`. A nearer surface may be another
    /// face of the same part, whose own edge is to stay sharp, so the plane is then taken low over the old face.
    #[inline]
    fn renewed(&self, wall: &Wall, old: Plane, offset: Vector) -> Plane {
        let (new, height) = (wall.plane(self.point, offset), old.at(&offset));
        if new.at(&offset) >= height - 1e-3 * self.precision || new.normal == old.normal {
            return new;
        }
        // Lower than the query, which is nearer to this face than to the other.
        let low = (old.height / 2.0).min(self.radius / 64.0).max(self.precision);
        Plane { is_extended: true, ..wall.plane(self.point, offset - old.normal * (height - low)) }
    }
}
