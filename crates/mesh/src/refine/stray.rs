//! Asks the field whether a face is on the surface, where its normals cannot tell.

use formwork_core::{BATCH, Point, Points, Sample, Samples};

use super::{
    State,
    fit::Fit,
    patch::{Patch, half_edge},
    repair::centroid,
};

/// The share of the tolerance that a sample may reach. It is seldom at the worst point.
const SAMPLED: f64 = 0.91;
/// Fewer points than this are cheaper one by one than as a batch.
const WORTH_A_BATCH: usize = 3;

/// A point of a face, and the half-edge that it is on, if any.
type Spot = (Point, Option<u32>);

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
        let (mut spots, mut order) = (Vec::new(), Vec::new());
        for face in 0..self.faces.len() as u32 {
            if self.face(face).state != State::Unsampled || !self.is_at_home(face) {
                continue;
            }
            self.faces[face as usize].state = State::Fine;
            for (point, _) in self.spots(face, &self.fit(face)) {
                order.push((self.tree.place_of(point) as u64) << 32 | spots.len() as u64);
                spots.push((point, face));
            }
        }
        order.sort_unstable();
        let (mut points, mut samples, mut any) = (Points::default(), Samples::default(), false);
        for batch in order.chunk_by(|a, b| a >> 32 == b >> 32).flat_map(|block| block.chunks(BATCH)) {
            let (solid, spot) =
                (self.tree.at((batch[0] >> 32) as usize), |lane: usize| spots[batch[lane] as u32 as usize]);
            if batch.len() < WORTH_A_BATCH {
                (0..batch.len()).for_each(|lane| samples.set(lane, solid.sample(spot(lane).0)));
            } else {
                points.resize(batch.len());
                (0..batch.len()).for_each(|lane| points.set(lane, spot(lane).0));
                solid.samples(&points, &mut samples);
            }
            for lane in 0..batch.len() {
                if self.is_off(samples.get(lane)) {
                    (self.faces[spot(lane).1 as usize].state, any) = (State::Astray, true);
                }
            }
        }
        any
    }
}
