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
        Plane { normal: gradient, height: value - gradient.dot(&offset) }
    }
}

/// A plane with a unit normal, and the query's height above it.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub(crate) normal: Vector,
    pub(crate) height: f64,
}

impl Plane {
    fn at(&self, offset: &Vector) -> f64 {
        self.height + self.normal.dot(offset)
    }
}

/// A ball that touches both planes.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    /// From the query to its middle.
    pub(crate) offset: Vector,
    pub(crate) planes: [Plane; 2],
}

/// The shortest offset that is `clearance` above both planes, and whether both hold it back.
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
    /// A ball, or a seam, that is further off than this many radii does not count. Wedges down to 15° are filled whole.
    const FARTHEST: f64 = 8.0;

    /// The greatest `height` of the query over any ball that rests against both parts, or `None` if a ball near it
    /// needs only one, or the parts have no seam near it. `planes` are those at the query.
    pub(crate) fn seat(&self, planes: [Plane; 2], height: impl Fn(&Seat) -> f64) -> Option<Seat> {
        let mut best = self.settle(planes).filter(|_| self.is_near_seam(planes))?;
        // Where a seam turns a convex corner, a nearer ball may sit round it.
        let (first, along) = (best, best.planes[0].normal.cross(&best.planes[1].normal).normalize() * self.radius);
        for offset in [first.offset + along, first.offset - along] {
            let new = [0, 1].map(|i| self.walls[i].plane(self.point, offset));
            let is_convex = [0, 1].map(|i| new[i].at(&offset) > first.planes[i].at(&offset) + self.precision);
            if is_convex.contains(&true) {
                let other = self.settle([0, 1].map(|i| if is_convex[i] { new[i] } else { first.planes[i] }));
                best = other.filter(|other| height(other) > height(&best)).unwrap_or(best);
            }
        }
        Some(best)
    }

    fn settle(&self, mut planes: [Plane; 2]) -> Option<Seat> {
        let (mut last, mut last_step) = (Vector::zeros(), Vector::zeros());
        for round in 0.. {
            let (offset, is_wedged) = nearest_above(&planes, self.radius, 1e-3 * self.precision)?;
            let step = offset - last;
            if step.norm() <= self.precision || round == self.most_steps {
                return (is_wedged && offset.norm() < Self::FARTHEST * self.radius).then_some(Seat { offset, planes });
            }
            // Steps that shrink by a steady ratio are summed ahead (Aitken).
            let ratio = step.dot(&last_step) / last_step.norm_squared();
            let ahead = if round % 3 == 2 && (0.2..0.98).contains(&ratio) { ratio / (1.0 - ratio) } else { 0.0 };
            (last, last_step) = (offset + (step * ahead).cap_magnitude(self.radius / 4.0), step);
            last = last.cap_magnitude(Self::FARTHEST * self.radius);
            planes = [0, 1].map(|i| self.renewed(&self.walls[i], planes[i], last));
        }
        None
    }

    /// The tangent plane of `wall` for a ball at `offset`, on the same face as `old`. A nearer surface may be another
    /// face of the same part, whose own edge is to stay sharp, so the plane is then taken low over the old face.
    fn renewed(&self, wall: &Wall, old: Plane, offset: Vector) -> Plane {
        let (new, height) = (wall.plane(self.point, offset), old.at(&offset));
        if new.at(&offset) >= height - self.precision {
            return new;
        }
        wall.plane(self.point, offset - old.normal * (height - self.radius / 64.0))
    }

    /// Whether the parts meet near the query. Parts that only pass close by each other get no fillet.
    fn is_near_seam(&self, mut planes: [Plane; 2]) -> bool {
        let (touch, mut offset) = (1e-2 * self.radius + 4.0 * self.precision, Vector::zeros());
        for _ in 0..12 {
            if planes.iter().all(|plane| plane.at(&offset) <= touch) {
                return true;
            }
            let turned = planes.map(|plane| Plane { normal: -plane.normal, height: -plane.at(&offset) });
            let Some((step, _)) = nearest_above(&turned, -touch / 2.0, 0.0) else { break };
            offset += step.cap_magnitude(Self::FARTHEST * self.radius / 2.0);
            if offset.norm() > Self::FARTHEST * self.radius {
                break;
            }
            planes = [0, 1].map(|i| self.walls[i].plane(self.point, offset));
        }
        false
    }
}
