//! The triangles around one vertex, seen along their mean normal.
//!
//! Seen so, they and the fan that replaces them are two height fields over one polygon. The greatest difference between
//! those bounds the error, and the space between them is all that the edit sweeps.

use formwork_core::{Point, Vector};
use formwork_polyhedron::triple::Triple;
use nalgebra::Matrix3;

/// A vertex with more neighbours than this costs more to test than its removal saves.
pub(super) const MOST_NEIGHBOURS: usize = 16;
/// A new triangle's height is at least this share of its longest edge.
const LEAST_ASPECT: f64 = 0.02;
/// The least cosine between its normal and the star's.
const LEAST_FACING: f64 = 0.7;
/// A sine or a share of a length that is far above any rounding.
const CLEAR: f64 = 1e-9;

#[derive(Default)]
pub(super) struct Star {
    center: Point,
    /// Takes offsets from the centre to the view, in which z is the height.
    view: Matrix3<f64>,
    count: usize,
    /// The neighbours in the view, counter-clockwise and twice over.
    ring: [Vector; 2 * MOST_NEIGHBOURS],
}

#[inline(always)]
fn turn(a: &Vector, b: &Vector) -> f64 {
    a.x * b.y - a.y * b.x
}

impl Star {
    /// Becomes the star of `center`, and tells whether that is a height field.
    pub(super) fn look(&mut self, center: Point, neighbours: &[u32], points: &[Point]) -> bool {
        let count = neighbours.len();
        let ring = &mut self.ring;
        for (offset, &neighbour) in ring.iter_mut().zip(neighbours) {
            *offset = points[neighbour as usize] - center;
        }
        ring[count] = ring[0];
        let area: Vector = ring[..=count].array_windows().map(|[a, b]| a.cross(b)).sum();
        let Some(normal) = area.try_normalize(0.0) else { return false };
        // Duff et al. 2017, "Building an orthonormal basis, revisited".
        let sign = 1f64.copysign(normal.z);
        let factor = -1.0 / (sign + normal.z);
        let [x, y, z] = normal.into();
        let mixed = x * y * factor;
        self.view = Matrix3::new(
            1.0 + sign * x * x * factor,
            sign * mixed,
            -sign * x,
            mixed,
            sign + y * y * factor,
            -y,
            x,
            y,
            z,
        );
        for i in 0..count {
            ring[i] = self.view * ring[i];
            ring[i + count] = ring[i];
        }
        self.center = center;
        self.count = count;
        let mut rounds = 0;
        let mut is_upright = true;
        for [a, b] in ring[..=count].array_windows() {
            rounds += u32::from((a.y <= 0.0) & (b.y > 0.0));
            is_upright &= turn(a, b) > CLEAR * (a.norm_squared() + b.norm_squared());
        }
        is_upright && rounds == 1
    }

    /// The neighbour whose fan is nearest to the star, and how near, if that is within `limit`.
    pub(super) fn best_apex(&self, mut limit: f64) -> Option<(usize, f64)> {
        let mut best = None;
        for apex in 0..self.count {
            let ring = &self.ring[apex..][..self.count];
            if let Some(deviation) = deviation(ring, limit).filter(|_| is_shapely(ring)) {
                best = Some((apex, deviation));
                limit = deviation;
            }
        }
        best
    }

    /// The test of whether a triangle might be in the way of any fan.
    ///
    /// Along a line of sight, a sound mesh faces toward the viewer and away in turn. So if any of it is in the swept space,
    /// the part that is next to the star faces away or is seen edge on. Triangles that face the viewer need no test.
    pub(super) fn obstacle_test(&self) -> impl Fn([Point; 3]) -> bool {
        let ring = &self.ring[..self.count];
        let low = ring.iter().fold(Vector::zeros(), |low, it| low.inf(it));
        let high = ring.iter().fold(Vector::zeros(), |high, it| high.sup(it));
        let slack = CLEAR * (high - low).sum();
        let normal = self.view.row(2).transpose();
        move |[a, b, c]| {
            let [u, v] = [b - a, c - a];
            if u.cross(&v).dot(&normal) > CLEAR * (u.norm_squared() + v.norm_squared()) {
                return false;
            }
            let [a, b, c] = [a, b, c].each(|corner| self.view * (corner - self.center));
            let meets_box =
                |i: usize| a[i].min(b[i]).min(c[i]) <= high[i] + slack && a[i].max(b[i]).max(c[i]) >= low[i] - slack;
            if !(0..3).all(meets_box) {
                return false;
            }
            // The far side of a thin wall may meet the box, and still have the whole star on one side of its plane.
            let across = (b - a).cross(&(c - a));
            let toward_center = across * 1f64.copysign(-across.dot(&a));
            let clearance = slack * (u.norm_squared() + v.norm_squared());
            ring.iter().chain([&Vector::zeros()]).any(|point| toward_center.dot(&(point - a)) <= clearance)
        }
    }
}

/// The greatest difference in height between the star and the fan from the first of `ring`, unless that is over `limit`. It
/// is at the centre, or where a new edge crosses an old one. It means nothing if the fan folds over.
#[inline(always)]
fn deviation(ring: &[Vector], limit: f64) -> Option<f64> {
    let apex = &ring[0];
    // The ring passes behind the centre, as seen from the apex, between these two.
    let after = (2..ring.len()).find(|&i| turn(apex, &ring[i]) <= 0.0)?;
    let mut greatest = height_at_center(apex, &ring[after - 1], &ring[after]);
    for end in 2..ring.len() - 1 {
        if greatest > limit {
            return None;
        }
        let crossed = if end < after { &ring[1..end] } else { &ring[end + 1..] };
        let end = &ring[end];
        for spoke in crossed {
            let weights = [turn(spoke, end), turn(apex, spoke)];
            let gap = weights[0] * apex.z + weights[1] * end.z - turn(apex, end) * spoke.z;
            greatest = greatest.max((gap / (weights[0] + weights[1])).abs());
        }
    }
    (greatest <= limit).then_some(greatest)
}

#[inline(always)]
fn height_at_center(a: &Vector, b: &Vector, c: &Vector) -> f64 {
    let weights = [turn(b, c), turn(c, a), turn(a, b)];
    ((weights[0] * a.z + weights[1] * b.z + weights[2] * c.z) / (weights[0] + weights[1] + weights[2])).abs()
}

/// Whether each triangle of the fan from the first of `ring` faces the viewer, and is no sliver.
#[inline(always)]
fn is_shapely(ring: &[Vector]) -> bool {
    ring[1..].array_windows().all(|[b, c]| {
        let [u, v] = [b - ring[0], c - ring[0]];
        let area = u.cross(&v);
        let longest = u.norm_squared().max(v.norm_squared()).max((c - b).norm_squared());
        area.z > LEAST_ASPECT * longest && area.z * area.z > LEAST_FACING * LEAST_FACING * area.norm_squared()
    })
}
