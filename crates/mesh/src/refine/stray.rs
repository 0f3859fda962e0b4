//! Asks the field whether a face is on the surface, where its normals cannot tell.

use formwork_core::{Point, Sample};

use super::{
    State,
    fit::Fit,
    patch::{Patch, half_edge},
    repair::centroid,
};

/// The share of the tolerance that a sample may reach. It is seldom at the worst point.
const SAMPLED: f64 = 0.91;

/// A point of a face, and the half-edge that it is on, if any.
pub(super) type Spot = (Point, Option<u32>);

impl Patch<'_> {
    /// The middle of `face`, and that of its longest edge if the face is long and curved. The surface may bow between
    /// two ends that agree, as under a chord of the top of a torus.
    #[inline]
    fn spots(&self, face: u32, fit: &Fit) -> impl Iterator<Item = Spot> + use<> {
        let corners = self.positions(face);
        let run = |i: usize| corners[(i + 1) % 3] - corners[i];
        let longest = (1..3).fold(0, |best, i| if run(i).norm_squared() > run(best).norm_squared() { i } else { best });
        let is_long = fit.longest_squared > 9.0 * self.stride().powi(2) && fit.error > 0.1 * self.scale.tolerance;
        let on_edge = is_long.then(|| (corners[longest] + run(longest) / 2.0, Some(half_edge(face, longest))));
        on_edge.into_iter().chain([(centroid(corners), None)])
    }

    #[inline]
    fn is_off(&self, sample: Sample) -> bool {
        sample.value.abs() > SAMPLED * self.scale.tolerance * sample.gradient.norm()
    }

    /// A point of `face` that is off the surface.
    pub(super) fn stray_point(&self, face: u32, fit: &Fit) -> Option<Spot> {
        self.spots(face, fit).find(|&(point, _)| self.is_off(self.tree.sample(point)))
    }

    /// Samples all the faces that await it, block by block. Tells whether any is astray.
    pub(super) fn find_strays(&mut self) -> bool {
        let mut points = Vec::new();
        let mut faces = Vec::new();
        for face in 0..self.faces.len() as u32 {
            if self.face(face).state == State::Unsampled && self.is_at_home(face) {
                self.faces[face as usize].state = State::Fine;
                points.extend(self.spots(face, &self.fit(face)).map(|(point, _)| point));
                faces.resize(points.len(), face);
            }
        }
        let mut any = false;
        self.tree.sample_all(&points, |index, sample| {
            if self.is_off(sample) {
                self.faces[faces[index] as usize].state = State::Astray;
                any = true;
            }
        });
        any
    }
}
