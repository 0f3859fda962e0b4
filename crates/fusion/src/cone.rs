use formwork_core::{Interval, Point, Region, Vector, nalgebra::Matrix3};

use crate::polar_space::PolarSpace;

/// A pyramid from the centre that holds a region.
pub(crate) struct Cone {
    apex: Point,
    /// Two unit vectors across, then the axis.
    frame: Matrix3<f64>,
    /// The tangents of the half-angles along the first two.
    spread: [f64; 2],
    /// The cosine of the greatest angle to the axis.
    cosine: f64,
}

impl Cone {
    /// The distances from the centre to a flat `region`, and the cone around it unless that would be wide.
    pub(crate) fn around(space: &PolarSpace, region: &Region) -> (Interval, Option<Self>) {
        let (distance, axis) = space.polar(region.center().into());
        let axis = Vector::from(axis);
        // The first side follows the region's longest edge, so that a bundle of rays gets a flat cone.
        let across = |edge: Vector| edge - axis * axis.dot(&edge);
        let edges = [0, 1, 2].map(|i| across(region.axes().column(i).into_owned()));
        let longest = edges.into_iter().max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
        let first = match longest.and_then(|edge| across(edge).try_normalize(1e-6 * region.radius())) {
            Some(first) if !space.is_planar => first,
            _ => axis.cross(&Vector::ith(if space.is_planar { 2 } else { axis.iamin() }, 1.0)).normalize(),
        };
        let second = axis.cross(&first);
        let [a, b, depth] = [first, second, axis].map(|way| region.reach(&way));
        let b = if space.is_planar { 0.0 } else { b };
        let near = distance - depth;
        let far = Vector::new(a, b, distance + depth).norm();
        let radii = Interval::new(near.max(0.0), far.min(distance + region.radius()));
        let cone = (a.max(b) < near).then(|| {
            let spread = [a / near, b / near];
            let cosine = Vector::new(spread[0], spread[1], 1.0).norm().recip();
            Self { apex: space.center, frame: Matrix3::from_columns(&[first, second, axis]), spread, cosine }
        });
        (radii, cone)
    }

    pub(crate) fn axis(&self) -> Vector {
        self.frame.column(2).into_owned()
    }

    /// About half the cone's width at distance 1.
    pub(crate) fn width(&self) -> f64 {
        self.spread[0] + self.spread[1]
    }

    /// A box that holds the cone between two distances from the centre.
    pub(crate) fn between(&self, from: f64, to: f64, margin: f64) -> Region {
        let near = from * self.cosine;
        let half = Vector::new(self.spread[0] * to, self.spread[1] * to, (to - near) / 2.0).add_scalar(margin);
        Region::new(self.apex + self.axis() * ((to + near) / 2.0), self.frame * Matrix3::from_diagonal(&half), 0.0)
    }

    /// A bound below `vector · u` for the unit vectors u in the cone, if that is positive.
    pub(crate) fn least_along(&self, vector: &Vector) -> f64 {
        let local = self.frame.tr_mul(vector);
        (local.z - local.x.abs() * self.spread[0] - local.y.abs() * self.spread[1]) * self.cosine
    }
}
