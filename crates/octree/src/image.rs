//! Quadtrees of images.

use std::array::from_fn;

use crate::{Block, Grid, Quadtree, TreeError, Value, build::array};

impl<V: Value> Quadtree<V> {
    /// The tree of `pixels`, which come top row first. Cells have size 1, y points up, and the image's lower left
    /// corner is the origin. Cells beyond the image have the default value.
    ///
    /// ```
    /// let tree = formwork_octree::Quadtree::<u8>::from_image(3, 2, &[1, 2, 3, 4, 5, 6])?;
    /// assert_eq!((tree.get([0, 0])?, tree.get([2, 1])?, tree.get([3, 3])?), (4, 3, 0));
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn from_image(width: u32, height: u32, pixels: &[V]) -> Result<Self, TreeError> {
        let image = ImageView { width, height, pixels };
        image.to_tree(|image, block| (block.level == 0).then(|| image.row(block, 0)[0]))
    }
}

impl<const N: usize> Quadtree<[u8; N]>
where
    [u8; N]: Value,
{
    /// As [`from_image`](Self::from_image), but a block takes its mean colour if no channel of any of its pixels is
    /// more than `tolerance` from that.
    pub fn from_image_within(width: u32, height: u32, pixels: &[[u8; N]], tolerance: u8) -> Result<Self, TreeError> {
        ImageView { width, height, pixels }.to_tree(|image, block| {
            let pixels = || (0..block.size()).flat_map(|y| image.row(block, y));
            let sum = pixels().fold([0; N], |sum: [u64; N], pixel| from_fn(|i| sum[i] + u64::from(pixel[i])));
            let mean = sum.map(|sum| ((sum + block.count() / 2) / block.count()) as u8);
            pixels().all(|pixel| (0..N).all(|i| pixel[i].abs_diff(mean[i]) <= tolerance)).then_some(mean)
        })
    }
}

/// Borrowed pixels, top row first.
struct ImageView<'a, V> {
    width: u32,
    height: u32,
    pixels: &'a [V],
}

impl<V: Value> ImageView<'_, V> {
    /// `decide` is asked about the blocks that lie wholly in the image.
    fn to_tree(&self, decide: impl Fn(&Self, Block<2>) -> Option<V>) -> Result<Quadtree<V>, TreeError> {
        let cells = array([self.width, self.height], self.pixels.len())?;
        let side = u64::from(self.width.max(self.height)).next_power_of_two();
        Quadtree::from_blocks(Grid::new([0.0; 2], side as f64, side.ilog2())?, |block| match block.span() {
            span if cells.holds(&span) => decide(self, block),
            span => (!cells.meets(&span)).then(V::default),
        })
    }

    /// The pixels of `block` that are `y` above its lower edge.
    fn row(&self, block: Block<2>, y: u32) -> &[V] {
        let from_top = (self.height - 1 - block.corner[1] - y) as usize;
        &self.pixels[from_top * self.width as usize + block.corner[0] as usize..][..block.size() as usize]
    }
}
