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
        let value = |sample: f64| match self.field_at(sample) {
            field if field < 0.0 => ((field * unit) as f32).min(-f32::MIN_POSITIVE),
            field => (field * unit) as f32,
        };
        values.0.as_flattened_mut().as_flattened_mut().fill(value(f64::NAN));
        let [xs, ys, zs] = [0, 1, 2].map(|i| usize::from(first[i] == 0)..SIDE.min(self.cells[i] - first[i]));
        dispatch!(Level::best().backend(), _simd => {
            for k in zs {
                for j in ys.clone() {
                    let start = volume.index([first[0] + xs.start - 1, first[1] + j - 1, first[2] + k - 1]);
                    volume.samples.read(start, &mut values.0[k][j][xs.clone()], |it| value(volume.scale.apply(it)));
                }
            }
        });
        true
    }
}
