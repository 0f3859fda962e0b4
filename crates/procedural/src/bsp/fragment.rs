//! Planes, and the convex polygons that they cut.

use formwork_core::{Point, Vector};

#[derive(Clone, Copy, Debug)]
pub(super) struct Plane {
    pub(super) origin: Point,
    pub(super) normal: Vector,
}

impl Plane {
    pub(super) fn height(&self, point: Point) -> f64 {
        self.normal.dot(&(point - self.origin))
    }
}

/// Where a polygon is, seen from a plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Classification {
    On,
    Front,
    Back,
    Spanning,
}

/// A convex piece of one of the polygons of a [`Bsp`](crate::Bsp).
#[derive(Clone, Debug)]
pub struct Fragment {
    corners: Vec<Point>,
    /// That of the whole triangle, which a small piece would give less well.
    pub(super) plane: Plane,
    polygon: usize,
}

impl Fragment {
    /// The triangle, unless it is no wider than `tolerance`.
    pub(super) fn triangle(corners @ [a, b, c]: [Point; 3], polygon: usize, tolerance: f64) -> Option<Self> {
        let normal = (b - a).cross(&(c - a));
        let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
        let plane = Plane { origin: a, normal: normal.try_normalize(tolerance * longest)? };
        Some(Self { corners: corners.to_vec(), plane, polygon })
    }

    /// The corners, which run the same way round as the polygon's.
    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    /// The unit normal, from whose side the corners run anticlockwise.
    pub fn normal(&self) -> Vector {
        self.plane.normal
    }

    /// The index of the polygon that this is a piece of.
    pub fn polygon(&self) -> usize {
        self.polygon
    }

    pub(super) fn center(&self) -> Point {
        (self.corners.iter().map(|corner| corner.coords).sum::<Vector>() / self.corners.len() as f64).into()
    }

    /// Corners within `tolerance` of the plane count as on it.
    pub(super) fn classify(&self, plane: &Plane, tolerance: f64) -> Classification {
        let heights = self.corners.iter().map(|&corner| plane.height(corner));
        match heights.fold((false, false), |(front, back), h| (front || h > tolerance, back || h < -tolerance)) {
            (false, false) => Classification::On,
            (true, false) => Classification::Front,
            (false, true) => Classification::Back,
            (true, true) => Classification::Spanning,
        }
    }

    /// The pieces in front of `plane` and behind it (Sutherland and Hodgman 1974).
    pub(super) fn split(&self, plane: &Plane, tolerance: f64) -> [Self; 2] {
        [1.0, -1.0].map(|sign| {
            let mut corners = Vec::with_capacity(self.corners.len() + 1);
            for (&from, &to) in self.corners.iter().zip(self.corners.iter().cycle().skip(1)) {
                let a = sign * plane.height(from);
                let b = sign * plane.height(to);
                if a >= -tolerance {
                    corners.push(from);
                }
                if a.min(b) < -tolerance && a.max(b) > tolerance {
                    corners.push(from + (to - from) * (a / (a - b)));
                }
            }
            Self { corners, ..*self }
        })
    }
}
