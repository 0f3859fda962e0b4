//! Work shared among rayon's threads when the `parallel` feature is on, and done in turn when it is not.
//!
//! Results keep their order, so they are the same at any thread count. Where the system refuses threads, work goes on
//! with those that did start, or on the caller's.

use std::{cmp::Ordering, sync::OnceLock};

/// Applies `work` to each of `items`.
///
/// ```
/// assert_eq!(formwork_core::parallel::map(1..4, |i| i * i), [1, 4, 9]);
/// ```
pub fn map<T: Send, U: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> U + Sync + Send) -> Vec<U> {
    #[cfg(feature = "parallel")]
    let items = {
        let items = Vec::from_iter(items);
        if items.len() > 1 && threads::are_running() {
            return threads::map(items, work);
        }
        items
    };
    items.into_iter().map(work).collect()
}

/// The list of `item(index)` for each index below `count`. It suits items that are many and cheap.
///
/// ```
/// assert_eq!(formwork_core::parallel::tabulate(3, |i| 2 * i), [0, 2, 4]);
/// ```
#[inline]
pub fn tabulate<T: Send>(count: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
    flatten([count], |_, index| item(index))
}

/// One list of `item(part, index)`, for each part in turn and each index below its length.
///
/// ```
/// assert_eq!(formwork_core::parallel::flatten([2, 0, 1], |part, i| (part, i)), [(0, 0), (0, 1), (2, 0)]);
/// ```
#[inline]
pub fn flatten<T: Send>(lengths: impl IntoIterator<Item = usize>, item: impl Fn(usize, usize) -> T + Sync) -> Vec<T> {
    let mut starts = vec![0];
    lengths.into_iter().for_each(|length| starts.push(starts[starts.len() - 1] + length));
    let count = starts[starts.len() - 1];
    // Neighbouring places are mostly in one part, so the last part is tried first.
    let at = |part: &mut usize, place: usize| {
        if !(starts[*part]..starts[*part + 1]).contains(&place) {
            *part = starts.partition_point(|&start| start <= place) - 1;
        }
        item(*part, place - starts[*part])
    };
    #[cfg(feature = "parallel")]
    if count >= 2 * threads::ITEMS_PER_JOB && threads::are_running() {
        return threads::tabulate(count, at);
    }
    let mut part = 0;
    (0..count).map(|place| at(&mut part, place)).collect()
}

/// The items of all `parts`, in order.
pub fn concat<T: Copy + Send + Sync>(parts: &[Vec<T>]) -> Vec<T> {
    flatten(parts.iter().map(Vec::len), |part, index| parts[part][index])
}

/// Sorts `items`. Equal ones may change places, but in the same way at any thread count.
pub fn sort_by<T: Send>(items: &mut [T], compare: &(impl Fn(&T, &T) -> Ordering + Sync)) {
    /// Fewer items than this are sorted before another thread could help.
    const FEW: usize = 16_384;
    if items.len() < FEW {
        return items.sort_unstable_by(compare);
    }
    let (low, _, high) = items.select_nth_unstable_by(items.len() / 2, compare);
    join(|| sort_by(low, compare), || sort_by(high, compare));
}

/// Runs two jobs.
pub fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    #[cfg(feature = "parallel")]
    if threads::are_running() {
        return threads::join(a, b);
    }
    (a(), b())
}

/// Jobs reach rayon as trait objects, so that it is compiled once and not for each caller.
#[cfg(feature = "parallel")]
mod threads {
    use std::{
        env, io,
        num::NonZero,
        sync::{
            LazyLock, Mutex,
            mpsc::{self, Sender},
        },
        thread,
    };

    use rayon::{ThreadBuilder, ThreadPoolBuilder, prelude::*};

    use crate::memory;

    /// Whether there is a pool to take work: the caller's own, or the global one.
    pub(super) fn are_running() -> bool {
        static HAS_GLOBAL_POOL: LazyLock<bool> = LazyLock::new(start_global_pool);
        rayon::current_thread_index().is_some() || *HAS_GLOBAL_POOL
    }

    /// Rayon gives up its global pool for good if one thread fails to start. So the threads start first, and the pool is
    /// made of as many as there are. If the program has made the pool already, they end unused.
    fn start_global_pool() -> bool {
        let mut waiting = Vec::from_iter((0..wanted_threads()).map_while(|_| start_thread().ok()));
        if waiting.is_empty() {
            return false;
        }
        let pool = ThreadPoolBuilder::new().num_threads(waiting.len()).spawn_handler(|worker| {
            let sent = waiting.pop().and_then(|thread| thread.send(worker).ok());
            sent.ok_or_else(|| io::ErrorKind::BrokenPipe.into())
        });
        _ = pool.build_global();
        true
    }

    /// As many as rayon would start, unless they would take too much of a limited address space.
    fn wanted_threads() -> usize {
        /// A thread maps 66 MiB for its stack and for glibc's arena. This leaves three quarters of the space to the work.
        const SPACE_PER_THREAD: u64 = 4 * (66 << 20);
        let asked = env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
        let count = asked.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZero::get);
        let most = memory::address_space().map_or(u64::MAX, |bytes| bytes / SPACE_PER_THREAD);
        most.min(count.min(rayon::max_num_threads()) as u64) as usize
    }

    /// Starts a thread that runs the worker that it is sent.
    fn start_thread() -> io::Result<Sender<ThreadBuilder>> {
        let (sender, receiver) = mpsc::channel();
        thread::Builder::new().spawn(move || receiver.recv().map(ThreadBuilder::run))?;
        Ok(sender)
    }

    pub(super) fn map<T: Send, U: Send>(items: Vec<T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
        let slots = Vec::from_iter(items.into_iter().map(|item| Mutex::new((Some(item), None))));
        each(slots.len(), &|index| {
            if let Ok(mut slot) = slots[index].lock() {
                slot.1 = slot.0.take().map(&work);
            }
        });
        slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
    }

    /// Fewer cheap items than this take less time than it does to wake a thread.
    pub(super) const ITEMS_PER_JOB: usize = 4096;

    /// Each thread writes its own stretch of the list, and so takes its page faults too.
    pub(super) fn tabulate<T: Send>(count: usize, item: impl Fn(&mut usize, usize) -> T + Sync) -> Vec<T> {
        (0..count).into_par_iter().with_min_len(ITEMS_PER_JOB).map_init(|| 0, &item).collect()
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
