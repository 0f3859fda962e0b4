//! Changes to one source of a field.

use std::sync::{Arc, OnceLock};

use formwork_core::{Aabb, ParameterError, Point, parameter, simd::WIDTH};

use super::{Blobs, Indexed, check};
use crate::{Source, field::FEW};

/// A field of up to this many sources is packed again at each edit, so that it stays small and allocates nothing.
const ALWAYS_PACKED: usize = FEW * WIDTH;
/// The bounds only grow until there has been one edit for so many sources, and are then found anew when next asked for.
/// That is the most sources that a caller pays for, who asks for them after each edit.
const SOURCES_PER_EDIT: usize = 1024;

/// An edit takes the same few steps however many sources there are, and each gives the box in which it changed the field.
///
/// The field is always that of [`Blobs::new`] with the same sources, up to rounding. Since the cut-off of Gaussians follows
/// their number n, adding or removing a source also shifts the field outside that box, by under 10⁻⁶ / n of the threshold.
///
/// A query near edited sources is a few times slower than in a new field. If sources have names or colours, the first query
/// for one after an edit takes time in proportion to their number.
///
/// The first edit of a field that shares its data with a clone copies them. An edit that fails changes nothing.
///
/// ```
/// use formwork_blobby::{Blobs, Kernel, Point, Solid, Source};
///
/// let drop = |x| Source::new([x, 0.0, 0.0], 2.0, 3.0).map(|source| source.with_kernel(Kernel::Compact));
/// let mut blobs = Blobs::new(1.0, [drop(0.0)?, drop(5.0)?])?;
/// let changed = blobs.move_to(1, [6.0, 0.0, 0.0])?;
/// assert_eq!((changed.low().x, changed.high().x), (4.0, 7.0));
/// assert!(blobs.contains(Point::new(6.0, 0.0, 0.0)));
/// # Ok::<(), formwork_core::ParameterError>(())
/// ```
impl Blobs {
    /// Adds a source after the others. Like a `Vec`, a growing field is now and then built again with room to double.
    pub fn push(&mut self, source: Source) -> Result<Aabb, ParameterError> {
        let index = self.sources().len();
        check(index, &source)?;
        let field = Arc::make_mut(&mut self.0);
        if index == field.index.capacity {
            field.pack(2 * index);
        }
        let changed = field.index.insert(index, &source);
        field.sources.push(source);
        Ok(field.edited(index, changed))
    }

    /// Puts `source` in the place of source `index`.
    pub fn replace(&mut self, index: usize, source: Source) -> Result<Aabb, ParameterError> {
        self.source(index)?;
        check(index, &source)?;
        let field = Arc::make_mut(&mut self.0);
        let changed = field.index.vacate(index, &field.sources[index]).union(&field.index.insert(index, &source));
        field.sources[index] = source;
        Ok(field.edited(index, changed))
    }

    /// Moves source `index` so that its centre is at `center`. A segment keeps its length and direction.
    pub fn move_to(&mut self, index: usize, center: impl Into<Point>) -> Result<Aabb, ParameterError> {
        self.replace(index, self.source(index)?.moved_to(center.into())?)
    }

    /// Removes source `index`, and gives that index to the last source. The only source cannot be removed.
    pub fn swap_remove(&mut self, index: usize) -> Result<Aabb, ParameterError> {
        self.source(index)?;
        if self.sources().len() == 1 {
            return Err(super::no_sources());
        }
        let field = Arc::make_mut(&mut self.0);
        let changed = field.index.vacate(index, &field.sources[index]);
        field.index.close_gap(index);
        field.sources.swap_remove(index);
        Ok(field.edited(index, changed))
    }

    fn source(&self, index: usize) -> Result<&Source, ParameterError> {
        parameter::within("index", index as f64, 0.0, (self.sources().len() - 1) as f64)?;
        Ok(&self.sources()[index])
    }
}

impl Indexed {
    fn pack(&mut self, capacity: usize) {
        *self = Self::new(self.index.packed.threshold, std::mem::take(&mut self.sources), capacity);
    }

    /// Brings all but the index up to date with a change to the source at `index`, and passes on the `changed` box.
    fn edited(&mut self, index: usize, changed: Aabb) -> Aabb {
        if self.sources.len() <= ALWAYS_PACKED {
            self.pack(self.index.capacity);
            return changed;
        }
        self.edits += 1;
        match self.bounds.get_mut() {
            Some(bounds) if self.edits * SOURCES_PER_EDIT < self.sources.len() => *bounds = bounds.union(&changed),
            _ => (self.bounds, self.edits) = (OnceLock::new(), 0),
        }
        if self.color_index.is_some() || self.sources.get(index).is_some_and(|source| source.part().is_some()) {
            self.color_index = Some(OnceLock::new());
        }
        changed
    }
}
