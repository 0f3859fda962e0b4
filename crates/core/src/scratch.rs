//! Room for the buffers that a solid needs while it asks its parts.
//!
//! A batch of points or rays takes kilobytes. On the stack at each of 256 levels, they would overflow a thread's 2 MB. So
//! only the lowest levels of a nest keep them there, which is fastest and lets small solids allocate nothing.

use crate::parameter::SMALL;

/// Whether a solid of this [`depth`](crate::Solid::depth) keeps its buffers on the heap.
#[inline]
pub fn is_deep(depth: usize) -> bool {
    depth > SMALL
}

/// Runs `work` on the buffer that `make` gives. The buffer is never in the caller's frame.
#[inline]
pub fn with<T>(is_deep: bool, make: impl FnOnce() -> T, mut work: impl FnMut(&mut T)) {
    // As a trait object, the work is compiled once for both ways.
    let work: &mut dyn FnMut(&mut T) = &mut work;
    if is_deep { work(&mut boxed(make)) } else { on_stack(make, work) }
}

/// The buffer that `make` gives, on the heap. It passes through a frame of its own, which is gone before any recursion.
#[inline(never)]
pub fn boxed<T>(make: impl FnOnce() -> T) -> Box<T> {
    Box::new(make())
}

#[inline(never)]
fn on_stack<T>(make: impl FnOnce() -> T, work: &mut dyn FnMut(&mut T)) {
    work(&mut make());
}
