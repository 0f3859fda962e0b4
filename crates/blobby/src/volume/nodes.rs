//! The samples of a level set, for a mesher that contours them directly.

use formwork_core::{
    dispatch,
    nalgebra::{Affine3, Translation3},
    nodes::{NodeBlock, SIDE, SampleGrid},
    simd::Level,
};

use super::LevelSet;

/// The nodes are the samples, and the layer of background around them.
impl SampleGrid for LevelSet {
    fn sizes(&self) -> [usize; 3] {
        self.cells.map(|count| count + 1)
    }

    fn placement(&self) -> Affine3<f64> {
        let axes = self.volume.axes;
        Translation3::from(self.volume.origin - axes.column_sum())
            * Affine3::from_matrix_unchecked(axes.to_homogeneous())
    }

    fn read(&self, first: [usize; 3], values: &mut NodeBlock) -> bool {
        let last_cell = [0, 1, 2].map(|i| (first[i] + SIDE - 2).min(self.cells[i] - 1));
        if (0..3).any(|i| first[i] > last_cell[i]) || !self.pyramid.range(first, last_cell).contains(0.0) {
            return false;
        }
        let volume = &self.volume;
        // In units of the spacing the field fits in an f32. One that is too faint for it keeps its sign.
        let unit = volume.spacing().min().recip();
        let [xs, ys, zs] = [0, 1, 2].map(|i| usize::from(first[i] == 0)..SIDE.min(self.cells[i] - first[i]));
        dispatch!(Level::best().backend(), _simd => {
            for (k, plane) in values.0.iter_mut().enumerate() {
                let mut stored = [[f64::NAN; SIDE]; SIDE];
                for j in ys.clone().filter(|_| zs.contains(&k)) {
                    let start = volume.index([first[0] + xs.start - 1, first[1] + j - 1, first[2] + k - 1]);
                    // A whole row has a length that the compiler knows.
                    match xs.len() {
                        SIDE => volume.samples.read(start, &mut stored[j]),
                        _ => volume.samples.read(start, &mut stored[j][xs.clone()]),
                    }
                }
                for (value, &stored) in plane.as_flattened_mut().iter_mut().zip(stored.as_flattened()) {
                    let field = self.field_at(volume.scale.apply(stored));
                    let faintest = if field < 0.0 { -f32::MIN_POSITIVE } else { f32::MAX };
                    let narrow = (field * unit) as f32;
                    *value = if narrow < faintest { narrow } else { faintest };
                }
            }
        });
        true
    }
}
