//! Tests a polygon's own shape against boxes. The box of a long, slanted one holds far more than it meets.

use formwork_core::{Aabb, Point, Vector};

/// The space within a margin of a flat convex polygon, as seen by boxes.
pub(crate) struct Reach {
    aabb: Aabb,
    corners: [Point; 4],
    margin: f64,
    /// Boxes smaller than this are also tested against the polygon's plane and edges.
    small: f64,
}

impl Reach {
    /// A triangle repeats its last corner.
    #[inline]
    pub(crate) fn new(corners @ [a, b, c, d]: [Point; 4], margin: f64) -> Self {
        /// A polygon is slender if twice its area is below this share of the square of its box's size.
        const SLENDER: f64 = 1.0 / 256.0;
        /// Otherwise, its shape is worth testing against boxes below this share of its own.
        const SMALL: f64 = 1.0 / 4.0;
        let aabb = Aabb::from_points(corners).grown(margin);
        let sides = aabb.size();
        let size = sides.sum();
        let cross = (c - a).cross(&(d - b)).abs().sum();
        // One that lies along an axis nearly fills its box as it is seen from the side.
        let is_slanted = sides.dot(&sides.yzx()) > 2.0 * cross;
        let small = if is_slanted && cross < SLENDER * size * size { 4.0 * size } else { SMALL * size };
        // The tests below are not exact, so they allow for their own rounding.
        Self { aabb, corners, margin: margin + 64.0 * f64::EPSILON * aabb.magnitude(), small }
    }

    /// Whether the polygon may come within the margin of `aabb`.
    #[inline(always)]
    pub(crate) fn meets(&self, aabb: &Aabb) -> bool {
        self.aabb.overlaps(aabb) && ((aabb.high() - aabb.low()).sum() > self.small || !self.is_separated_from(aabb))
    }

    /// The separating axes of Akenine-Möller 2001, "Fast 3D triangle-box overlap testing".
    #[inline(never)]
    fn is_separated_from(&self, aabb: &Aabb) -> bool {
        let half = (aabb.size() / 2.0).add_scalar(self.margin);
        let center = aabb.low() + aabb.size() / 2.0;
        let [a, b, c, d] = self.corners;
        let [a, b, c, d] = [a - center, b - center, c - center, d - center];
        let separates = |axis: Vector| {
            let reach = half.dot(&axis.abs());
            let [a, b, c, d] = [a.dot(&axis), b.dot(&axis), c.dot(&axis), d.dot(&axis)];
            (a > reach) & (b > reach) & (c > reach) & (d > reach)
                | (a < -reach) & (b < -reach) & (c < -reach) & (d < -reach)
        };
        separates((c - a).cross(&(d - b)))
            || [b - a, c - b, a - d].into_iter().any(|edge| {
                separates(Vector::new(0.0, -edge.z, edge.y))
                    | separates(Vector::new(edge.z, 0.0, -edge.x))
                    | separates(Vector::new(-edge.y, edge.x, 0.0))
            })
    }
}
