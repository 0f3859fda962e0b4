//! Rays through a tree, by the times at which they cross each node's middle planes (Revelles, Ureña and Lastra 2000,
//! "An efficient parametric algorithm for octree traversal").

use std::{array::from_fn, ops::ControlFlow};

use formwork_core::{ParameterError, parameter};

use crate::{
    Block, Leaf, Point, Tree, TreeError, Value, Vector,
    block::mask,
    grid::finite,
    store::{NodeLink, Store},
};

/// Where a ray first meets a filled cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Hit<V, const D: usize> {
    /// How far the ray has come: 0 if it starts in the cell.
    pub distance: f64,
    /// The cell.
    #[cfg_attr(feature = "serde", serde(with = "crate::serial::cell"))]
    pub cell: [u32; D],
    /// Its value.
    pub value: V,
    /// The outward normal of the face through which the ray enters, or zero if it starts within.
    pub normal: Vector<D>,
}

impl<V: Value, const D: usize> Tree<V, D> {
    /// The first filled cell on the ray from `origin` along `direction`, less than `range` away. The origin may be
    /// outside the root, and the range infinite. A ray that only grazes an edge or a corner does not hit.
    ///
    /// ```
    /// let tree: formwork_octree::Quadtree = "G(WWWS)".parse()?;
    /// let hit = tree.cast_ray([-1.0, 0.75], [2.0, 0.0], f64::INFINITY)?.expect("the ray meets a cell");
    /// assert_eq!((hit.distance, hit.cell, hit.normal.x), (1.5, [1, 1], -1.0));
    /// # Ok::<(), formwork_octree::TreeError>(())
    /// ```
    pub fn cast_ray(
        &self,
        origin: impl Into<Point<D>>,
        direction: impl Into<Vector<D>>,
        range: f64,
    ) -> Result<Option<Hit<V, D>>, TreeError> {
        let origin = self.grid.checked_local("origin", origin.into())?;
        let direction = finite("direction", direction.into())?;
        let range = parameter::within("range", range, 0.0, f64::INFINITY)?;
        let velocity = match direction.amax() {
            0.0 => return Err(ParameterError::new("the length of direction", 0.0, "positive").into()),
            largest => (direction / largest).normalize() / self.grid.cell_size(),
        };
        let line = Line::new(origin, velocity.into());
        let first = self.trace(&line, [0.0, range], &mut |leaf, [enter, _]| match leaf.value.is_filled() {
            true => ControlFlow::Break((leaf, enter)),
            false => ControlFlow::Continue(()),
        });
        Ok(first.break_value().map(|(Leaf { block, value }, distance)| {
            let entry = (0..D).find(|&axis| line.slab(&block, axis)[0] == distance);
            let normal = Vector::from_fn(|axis, _| if entry == Some(axis) { -velocity[axis].signum() } else { 0.0 });
            let cell = block.cell_near(from_fn(|axis| origin[axis] + velocity[axis] * distance));
            Hit { distance, cell, value, normal }
        }))
    }

    /// Calls `visit` with each leaf that `line` passes through between the times `from` and `to`, in order. It also
    /// gets the times at which the line enters and leaves that leaf.
    pub(crate) fn trace<B>(
        &self,
        line: &Line<D>,
        [mut from, mut to]: [f64; 2],
        visit: &mut impl FnMut(Leaf<V, D>, [f64; 2]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let block = self.grid.root();
        for axis in 0..D {
            let [enter, exit] = line.slab(&block, axis);
            from = from.max(enter);
            to = to.min(exit);
        }
        match self.root.value() {
            _ if from >= to => ControlFlow::Continue(()),
            Some(value) => visit(Leaf { block, value }, [from, to]),
            None => line.cross(&self.store, self.root, block, [from, to], visit),
        }
    }
}

/// A ray, as a point that moves with time. Lengths are in cells.
pub(crate) struct Line<const D: usize> {
    origin: [f64; D],
    /// The time to pass one cell, with the sign of the motion: +∞ on an axis along which the point stands still.
    inverse_velocity: [f64; D],
    /// A bit for each axis along which it moves down.
    descending: usize,
}

impl<const D: usize> Line<D> {
    pub(crate) fn new(origin: [f64; D], velocity: [f64; D]) -> Self {
        let inverse_velocity =
            velocity.map(|speed| if speed.recip().is_finite() { speed.recip() } else { f64::INFINITY });
        Self { origin, inverse_velocity, descending: mask::<D>(|axis| inverse_velocity[axis] < 0.0) }
    }

    /// When the point reaches `plane`. One that stands still in the plane gives NaN.
    #[inline(always)]
    fn time(&self, axis: usize, plane: u32) -> f64 {
        (f64::from(plane) - self.origin[axis]) * self.inverse_velocity[axis]
    }

    /// When the point comes between the two faces of `block` on `axis`, and when it leaves.
    fn slab(&self, block: &Block<D>, axis: usize) -> [f64; 2] {
        let low = self.time(axis, block.corner[axis]);
        let high = self.time(axis, block.corner[axis] + block.size());
        let (enter, exit) = if self.inverse_velocity[axis] < 0.0 { (high, low) } else { (low, high) };
        // This turns NaN into an infinity, so a point that stays in a face counts as between the two.
        [enter.max(f64::NEG_INFINITY), exit.min(f64::INFINITY)]
    }

    /// Visits the leaves under `node` that the point passes between the times `from` and `to`.
    fn cross<V: Value, B>(
        &self,
        store: &Store<V, D>,
        node: NodeLink,
        block: Block<D>,
        [mut from, to]: [f64; 2],
        visit: &mut impl FnMut(Leaf<V, D>, [f64; 2]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let middles: [f64; D] = from_fn(|axis| self.time(axis, block.corner[axis] + block.size() / 2));
        loop {
            // The middle planes that are yet to be crossed. NaN is not among them, so a point that stays in a middle
            // plane is in the upper half.
            let ahead = mask::<D>(|axis| middles[axis] > from);
            let until =
                middles.iter().fold(to, |until, &time| if (time > from) & (time < until) { time } else { until });
            let index = !(ahead ^ self.descending) & ((1 << D) - 1);
            let child = store.child(node, index);
            match child.value() {
                Some(value) => visit(Leaf { block: block.child(index), value }, [from, until])?,
                None => self.cross(store, child, block.child(index), [from, until], visit)?,
            }
            if until >= to {
                return ControlFlow::Continue(());
            }
            from = until;
        }
    }
}

formwork_core::approx_by_numbers!(
    impl[V: PartialEq, const D: usize] Hit<V, D>,
    |it| it.normal.iter().copied().chain([it.distance]),
    exactly (it.cell, &it.value),
);
