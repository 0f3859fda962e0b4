//! The normals of a surface's triangles, and the smooth groups that they form.

use formwork_core::{DisjointSets, Solid, Vector};

use super::Surface;

impl Surface {
    pub(super) fn find_normals(&mut self) {
        self.normals = (0..self.triangles.len()).map(|triangle| self.own_normal(triangle)).collect();
        self.fill_in_normals();
        // A group that is narrower than its error is a ledge between tangent leaves, which the true surface does not have.
        let group_of = self.groups(|_, _| true);
        // Twice the area of each group, and its border's length times the error there.
        let mut sums = vec![[0.0; 2]; group_of.len()];
        for (triangle, &group) in group_of.iter().enumerate() {
            sums[group][0] += self.run(3 * triangle).cross(&self.run(3 * triangle + 1)).norm();
            for edge in (3 * triangle..3 * triangle + 3).filter(|&edge| group_of[self.across(edge)] != group) {
                sums[group][1] += self.run(edge).norm() * self.error(triangle);
            }
        }
        let own = self.normals.clone();
        for (normal, &group) in self.normals.iter_mut().zip(&group_of) {
            if sums[group][0] < 1.25 * sums[group][1] {
                *normal = Vector::zeros();
            }
        }
        // A shell that is all so narrow keeps its own.
        self.fill_in_normals().into_iter().for_each(|triangle| self.normals[triangle] = own[triangle]);
    }

    /// The triangle's normal, or zero if it is so narrow that rounding would decide. One of a contour that is narrower
    /// than its error takes that of its leaf.
    fn own_normal(&self, triangle: usize) -> Vector {
        const NEEDLE: f64 = 1e-9;
        let [a, b, c] = self.corners(triangle);
        let cross = (b - a).cross(&(c - a));
        let length = (b - a).norm().max((c - a).norm());
        let own = cross.try_normalize(NEEDLE * length * length).unwrap_or_default();
        let Some(leaf) = self.leaf(triangle).filter(|leaf| leaf.is_contoured && cross.norm() < length * leaf.error)
        else {
            return own;
        };
        let middle = a + ((b - a) + (c - a)) / 3.0;
        let gradient = leaf.inverse.tr_mul(&leaf.solid.gradient(leaf.inverse * (middle - leaf.shift)));
        let sign = if self.sources[triangle].1 { -1.0 } else { 1.0 };
        // On a plate that is thinner than the error, the field may tell of the other side.
        (gradient * sign).try_normalize(0.0).filter(|normal| normal.dot(&own) > -0.5).unwrap_or(own)
    }

    /// Gives each triangle without a normal that of a neighbour, across the longest edge that has one. It returns those
    /// that are left.
    fn fill_in_normals(&mut self) -> Vec<usize> {
        let is_blank = |normal: Vector| normal == Vector::zeros();
        let mut blank = Vec::from_iter((0..self.normals.len()).filter(|&triangle| is_blank(self.normals[triangle])));
        loop {
            let donor = |&triangle: &usize| {
                let edges = (3 * triangle..3 * triangle + 3).filter(|&edge| !is_blank(self.normals[self.across(edge)]));
                let longest = edges.max_by(|&a, &b| self.run(a).norm().total_cmp(&self.run(b).norm()))?;
                Some((triangle, self.normals[self.across(longest)]))
            };
            let filled = Vec::from_iter(blank.iter().filter_map(donor));
            if filled.is_empty() {
                return blank;
            }
            filled.into_iter().for_each(|(triangle, normal)| self.normals[triangle] = normal);
            blank.retain(|&triangle| is_blank(self.normals[triangle]));
        }
    }

    /// For each triangle, the number of its group. Neighbours of one part share one if they meet smoothly and `are_alike`.
    pub(crate) fn groups(&self, are_alike: impl Fn(usize, usize) -> bool) -> Vec<usize> {
        let mut sets = DisjointSets::new(self.triangles.len());
        for edge in 0..3 * self.triangles.len() {
            let [a, b] = [edge / 3, self.across(edge)];
            if a < b && self.is_smooth(edge) && self.part(a) == self.part(b) && are_alike(a, b) {
                sets.join(a, b);
            }
        }
        let roots = sets.into_roots();
        let mut distinct = roots.clone();
        distinct.sort_unstable();
        distinct.dedup();
        roots.iter().map(|root| distinct.partition_point(|other| other < root)).collect()
    }
}
