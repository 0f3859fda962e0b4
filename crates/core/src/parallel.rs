//! Work shared among rayon's threads when the `parallel` feature is on, and done in turn when it is not.
//!
//! Results keep their order, so they are the same at any thread count.

use std::sync::OnceLock;

/// Applies `work` to each of `items`.
///
/// ```
/// assert_eq!(formwork_core::parallel::map(1..4, |i| i * i), [1, 4, 9]);
/// ```
pub fn map<T: Send, U: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> U + Sync + Send) -> Vec<U> {
    #[cfg(feature = "parallel")]
    let items = {
        let items = Vec::from_iter(items);
        if items.len() > 1 {
            return threads::map(items, work);
        }
        items
    };
    items.into_iter().map(work).collect()
}

/// Runs two jobs.
pub fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    #[cfg(feature = "parallel")]
    return threads::join(a, b);
    #[cfg(not(feature = "parallel"))]
    (a(), b())
}

/// Jobs reach rayon as trait objects, so that it is compiled once and not for each caller.
#[cfg(feature = "parallel")]
mod threads {
    use std::sync::Mutex;

    use rayon::prelude::*;

    pub(super) fn map<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
        let slots = Vec::from_iter(items.into_iter().map(|item| Mutex::new((Some(item), None))));
        each(slots.len(), &|index| {
            if let Ok(mut slot) = slots[index].lock() {
                slot.1 = slot.0.take().map(&work);
            }
        });
        slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
    }

    pub(super) fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
        let mut jobs = (Some(a), Some(b));
        let mut results = (None, None);
        both(&mut || results.0 = jobs.0.take().map(|a| a()), &mut || results.1 = jobs.1.take().map(|b| b()));
        results.0.zip(results.1).expect("rayon runs both jobs")
    }

    fn each(count: usize, work: &(dyn Fn(usize) + Sync)) {
        // Items differ widely in cost, so each may be stolen alone.
        (0..count).into_par_iter().with_max_len(1).for_each(work);
    }

    fn both(a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
        rayon::join(a, b);
    }
}

/// The contents of `cell`, built outside its lock: building may wait on threads, which may come here too.
#[inline]
pub fn built<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let contents = build();
        cell.get_or_init(|| contents)
    })
}
