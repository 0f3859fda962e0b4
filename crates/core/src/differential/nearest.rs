//! The nearest point of a surface: a search over boxes finds where to look, and a descent finds the point.

use super::{DifferentialError, finite};
use crate::{
    Aabb, Interval, Point, Region, Sample, Shape, Side, Solid, Vector, description::similarity_scale,
    parameter::LARGEST, region::HORIZON, root::Bracket,
};

/// Boxes are halved down to this share of the distance, or of the solid's size if that is less. Coarser boxes can
/// confuse two places that are almost equally near, and finer ones are more to prune.
const FINEST: f64 = 1.0 / 32.0;
/// Where intervals cannot clear boxes, the search goes on with this many of the nearest.
const MOST_BOXES: usize = 4096;
/// The most starting points that are refined. Fewer can miss the nearest of many similar places, and more take longer.
const MOST_DESCENTS: usize = 12;

/// The point of the surface that is nearest to `point`, from inside or outside. It may be on a crease or at a corner.
///
/// A solid that [is a distance](Solid::is_distance) or [gives one](crate::Description::with_distance_field) answers at
/// once. For many points of any other, `formwork_offset::SurfaceDistance` is far faster.
///
/// Intervals rule out all but the nearest boxes, down to 1/32 of the distance. From the surface in those, steps toward
/// `point` are projected back onto the tangent planes met so far, until none gets nearer. The distance is then right to
/// about nine digits, and the position to five or more. Of places that are nearly as near as each other, a further one
/// may be taken.
pub fn nearest_point(solid: &dyn Solid, point: Point) -> Result<Point, DifferentialError> {
    let point = finite(point)?;
    let bounds = solid.bounds();
    if bounds.is_empty() {
        return Err(DifferentialError::NoSurface);
    }
    if let Some(foot) = by_distance_field(solid, point) {
        return Ok(foot);
    }
    let size = bounds.size().iter().copied().filter(|side| side.is_finite()).fold(0.0, f64::max);
    let mut value = solid.value(point);
    if value == 0.0 {
        // The field is also zero between coincident faces. There it has the same sign all around, unlike on a true
        // surface.
        let step = (1e-9 * size).max(1024.0 * f64::EPSILON * point.coords.amax()).max(LARGEST.recip());
        let around = (0..8).map(|i| Vector::from_fn(|axis, _| [-1.0, 1.0][i >> axis & 1] * (1.0 + axis as f64).sqrt()));
        match around.filter(|&toward| solid.contains(point + toward * step)).count() {
            0 => value = 1.0,
            8 => value = -1.0,
            _ => return Ok(point),
        }
    }
    let query = Query { point, sign: Side::of(value).sign() };
    let (mut starts, side) = query.search(solid, bounds);
    starts.sort_by(|a, b| query.distance(*a).total_cmp(&query.distance(*b)));
    let reach = query.distance(*starts.first().ok_or(DifferentialError::NoSurface)?) + 2.0 * side;
    let pruned = solid.prune(&Region::from(Aabb::around(point, [2.0 * reach; 3])), Interval::ZERO);
    let mut visited = Vec::<[Point; 2]>::new();
    let mut nearest = starts[0];
    for start in starts.into_iter().take_while(|&start| query.distance(start) <= reach) {
        let is_new = visited.as_flattened().iter().all(|other| (other - start).norm() > 2.0 * side);
        if is_new && visited.len() < MOST_DESCENTS {
            let end = query.descend(pruned.or(solid), start, side);
            visited.push([start, end]);
            nearest = if query.distance(end) < query.distance(nearest) { end } else { nearest };
        }
    }
    Ok(nearest)
}

/// The nearest point, if `solid` or what it is a similar copy of has a distance field with a gradient at `point`.
fn by_distance_field(solid: &dyn Solid, point: Point) -> Option<Point> {
    let foot = |field: &dyn Solid, point: Point| {
        let Sample { value, gradient } = field.sample(point);
        let is_regular = value != 0.0 && value < LARGEST && (gradient.norm() - 1.0).abs() < 1e-9;
        (is_regular && field.is_distance(Side::of(value))).then(|| point - gradient * value)
    };
    foot(solid, point).or_else(|| match solid.placement() {
        Some((map, inner)) => {
            similarity_scale(&map)?;
            Some(map * by_distance_field(&inner, map.try_inverse()? * point)?)
        }
        None => foot(solid.describe()?.distance_field()?, point),
    })
}

/// A point, and the sign of the field there.
struct Query {
    point: Point,
    sign: f64,
}

/// The offsets x with `normal · x ≥ height`.
#[derive(Clone, Copy)]
struct HalfSpace {
    normal: Vector,
    height: f64,
}

impl Query {
    fn distance(&self, other: Point) -> f64 {
        (other - self.point).norm()
    }

    /// Points of the surface, with one in each box that may hold a nearer point than the best, and the boxes' side.
    fn search(&self, solid: &dyn Solid, bounds: Aabb) -> (Vec<Point>, f64) {
        let mut found = Vec::from_iter(self.project(solid, self.point));
        let mut best = found.first().map_or(HORIZON, |&first| self.distance(first));
        let within = bounds.intersection(&Aabb::around(self.point, [best; 3]));
        let size = within.size().max();
        let rounding = 1024.0 * f64::EPSILON * self.point.coords.amax();
        let mut side = 1.01 * size;
        let mut boxes = vec![(Aabb::around(within.center(), [side / 2.0; 3]), None::<Shape>)];
        // The second limit ends the search along faces that coincide, when there is no true surface.
        let mut crowded_rounds = 0;
        while !boxes.is_empty()
            && side > (FINEST * best.min(size)).max(rounding).max(HORIZON.recip())
            && crowded_rounds < 3
        {
            side /= 2.0;
            let parents = std::mem::take(&mut boxes);
            for (parent, octant) in parents.iter().flat_map(|parent| (0..8).map(move |octant| (parent, octant))) {
                let aabb = parent.0.octant(octant);
                let whole = parent.1.as_ref().map_or(solid, Shape::inner);
                if aabb.distance_squared(self.point) >= best * best {
                    continue;
                }
                let roomy = aabb.grown(side / 4.0);
                let pruned = whole.prune(&Region::from(roomy), Interval::ZERO);
                if pruned.enclosure.values().contains(0.0) {
                    let foot = self.project(pruned.or(whole), aabb.center()).filter(|&foot| roomy.contains(foot));
                    best = foot.map_or(best, |foot| best.min(self.distance(foot)));
                    found.extend(foot);
                    boxes.push((aabb, pruned.simpler.or_else(|| parent.1.clone())));
                }
            }
            if boxes.len() > MOST_BOXES {
                boxes.sort_by(|a, b| a.0.distance_squared(self.point).total_cmp(&b.0.distance_squared(self.point)));
                boxes.truncate(MOST_BOXES);
                crowded_rounds += 1;
            }
        }
        (found, side)
    }

    /// Moves a point of the surface nearer, by projected gradient steps that start at the length `step`.
    fn descend(&self, solid: &dyn Solid, mut foot: Point, mut step: f64) -> Point {
        const MOST_STEPS: usize = 2000;
        for _ in 0..MOST_STEPS {
            let distance = self.distance(foot);
            if step <= 1e-9 * distance || distance == 0.0 {
                break;
            }
            step = step.min(distance);
            let toward = (self.point - foot) * (step / distance);
            let nearer = |by| self.project(solid, foot + by).filter(|&nearer| self.distance(nearer) < distance);
            // Near coincident faces, projection finds the true surface only from close by, so a tangential step is
            // tried too.
            let along = || Some(solid.normal(foot)).and_then(|normal| nearer(toward - normal * normal.dot(&toward)));
            match nearer(toward).or_else(along) {
                Some(nearer) => {
                    foot = nearer;
                    step *= 1.3;
                }
                None => step *= 0.4,
            }
        }
        foot
    }

    /// A point of the surface near `start`, and the nearest one if `start` is close. Each step goes to the nearest
    /// point past the tangent planes so far, which finds creases and corners too. Only a change of sign ends it, so
    /// faces that coincide are not taken for surface.
    fn project(&self, solid: &dyn Solid, start: Point) -> Option<Point> {
        const MOST_PLANES: usize = 24;
        let first = solid.sample(start);
        // Zero counts as the query's side.
        let sign = if first.value * self.sign < 0.0 { -self.sign } else { self.sign };
        let mut planes = Vec::new();
        let mut offset = Vector::zeros();
        let mut sample = first;
        for round in 0..MOST_PLANES {
            // A plane opposite to an earlier one means coincident faces with nothing between them. The true surface is
            // sought further behind them.
            let mut seen = offset;
            for depth in [2.0, 16.0, 128.0, 1024.0] {
                let faces = |plane: &&HalfSpace| plane.normal.dot(&sample.normal()) * sign > 1.0 - 1e-9;
                let Some(skin) = planes.iter().find(faces) else { break };
                seen = offset + skin.normal * (depth * offset.norm());
                sample = solid.sample(start + seen);
            }
            let normal = -sample.normal() * sign;
            let height = sample.value * sign / sample.gradient.norm();
            // Tangent planes approach a convex surface without ever crossing it, so each step overshoots, by more in
            // each round.
            let beyond =
                1e-10 * 2f64.powi(round as i32) * (offset.norm() + height) + 8.0 * f64::EPSILON * start.coords.amax();
            offset = nearest_past(&mut planes, HalfSpace { normal, height: normal.dot(&seen) + height + beyond })?;
            sample = solid.sample(start + offset);
            if sample.value * sign < 0.0 {
                // Negated so that the far end is the negative one, even if the near one is zero.
                let along = |t: f64| {
                    let sample = solid.sample(start + offset * t);
                    (sample.value * sign, sample.gradient.dot(&offset) * sign)
                };
                let bracket = Bracket::new([0.0, 1.0], [first.value * sign, sample.value * sign], 1e-13);
                return Some(start + offset * bracket.solve(along));
            }
        }
        None
    }
}

/// The shortest offset that is past `planes` and on `new`. Only the planes that it lies on are kept.
fn nearest_past(planes: &mut Vec<HalfSpace>, new: HalfSpace) -> Option<Vector> {
    let mut best: Option<(Vector, usize)> = None;
    for subset in (0..1usize << planes.len()).filter(|subset| subset.count_ones() < 3) {
        let is_chosen = |i: &usize| subset >> i & 1 == 1;
        let mut chosen = (0..planes.len()).filter(is_chosen).map(|i| planes[i]);
        let offset = match (chosen.next(), chosen.next()) {
            (None, _) => new.normal * new.height,
            (Some(a), b) => {
                let b = b.unwrap_or(HalfSpace { normal: new.normal.cross(&a.normal), height: 0.0 });
                let [x, y, z] = [[a, b], [b, new], [new, a]].map(|[p, q]| p.normal.cross(&q.normal));
                (x * new.height + y * a.height + z * b.height) / x.dot(&new.normal)
            }
        };
        let slack = 1e-12 * offset.norm();
        let is_past = |i: usize| is_chosen(&i) || planes[i].normal.dot(&offset) >= planes[i].height - slack;
        if slack.is_finite() && (0..planes.len()).all(is_past) && best.is_none_or(|best| offset.norm() < best.0.norm())
        {
            best = Some((offset, subset));
        }
    }
    let (offset, subset) = best?;
    *planes = (0..planes.len()).filter(|i| subset >> i & 1 == 1).map(|i| planes[i]).chain([new]).collect();
    Some(offset)
}
