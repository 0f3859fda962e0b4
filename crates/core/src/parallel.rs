//! Work shared among rayon's threads when the `parallel` feature is on, and done in turn when it is not.
//!
//! Results keep their order, so they are the same at any thread count. Where the system refuses threads, work goes on
//! with those that did start, or on the caller's.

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
        if items.len() > 1 && threads::are_running() {
            return threads::map(items, work);
        }
        items
    };
    items.into_iter().map(work).collect()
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
