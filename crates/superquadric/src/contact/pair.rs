//! Two placed superellipsoids, as the Minkowski sum of their shapes and the offset of their centres.
//!
//! Each shape is symmetric about its centre. So their signed distance is that from the offset to the sum.

use formwork_core::{Vector, nalgebra::Matrix3};

use super::{
    PlacedSuperellipsoid,
    element::{Bend, Element},
};

pub(super) struct Pair<'a> {
    pub(super) bodies: [&'a PlacedSuperellipsoid; 2],
    /// From the first centre to the second.
    pub(super) offset: Vector,
    /// The sum of their greatest radii.
    pub(super) size: f64,
}

/// A normal, the points of both shapes that face along it, and the gap between the bodies along it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Solution {
    pub(super) normal: Vector,
    /// In units of the radii.
    pub(super) units: [Vector; 2],
    pub(super) distance: f64,
    pub(super) bends: [Bend; 4],
}

impl<'a> Pair<'a> {
    pub(super) fn new(first: &'a PlacedSuperellipsoid, second: &'a PlacedSuperellipsoid) -> Self {
        let size = first.shape.radii().max() + second.shape.radii().max();
        Self { bodies: [first, second], offset: second.center() - first.center(), size }
    }

    /// A guess: the normal of an ellipsoid that is like the sum, grown until it about reaches the offset.
    pub(super) fn first_normal(&self) -> Vector {
        let [first, second] = self.bodies.map(|body| body.axes * body.axes.transpose());
        let gap = (self.offset.norm() - self.size).max(0.0);
        let form = first + second + Matrix3::from_diagonal_element(gap * (gap + self.size));
        let [a, b, c] = [0, 1, 2].map(|i| form.column(i) / form.trace());
        let normal = b.cross(&c) * self.offset.x + c.cross(&a) * self.offset.y + a.cross(&b) * self.offset.z;
        normal.try_normalize(1e-150).unwrap_or_else(Vector::z)
    }

    #[inline]
    pub(super) fn facing(&self, normal: Vector) -> [Element; 2] {
        [Element::facing(self.bodies[0], normal), Element::facing(self.bodies[1], normal)]
    }

    /// The `elements` that face along `normal`, as they are.
    pub(super) fn evaluate(&self, elements: &[Element; 2], normal: Vector) -> Solution {
        let units = [elements[0].unit(), elements[1].unit()];
        Solution { normal, units, distance: (self.offset - self.sum(&units)).dot(&normal), bends: self.bends(elements) }
    }

    /// The same as [`evaluate`](Self::evaluate) gives for the opposite normal.
    pub(super) fn opposite(&self, &Solution { normal, units, distance, bends }: &Solution) -> Solution {
        let distance = distance - 2.0 * self.offset.dot(&normal);
        Solution { normal: -normal, units: units.map(|unit| -unit), distance, bends }
    }

    #[inline(always)]
    pub(super) fn bends(&self, elements: &[Element; 2]) -> [Bend; 4] {
        let [a, b] = elements[0].bends(self.bodies[0]);
        let [c, d] = elements[1].bends(self.bodies[1]);
        [a, b, c, d]
    }

    /// The point of the sum that is made of these two.
    #[inline(always)]
    pub(super) fn sum(&self, units: &[Vector; 2]) -> Vector {
        self.bodies[0].axes * units[0] + self.bodies[1].axes * units[1]
    }
}
