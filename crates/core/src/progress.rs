use std::{
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

/// The error of a job that was cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the job was cancelled")]
pub struct Cancelled;

/// A handle through which a long job reports how far it is, and learns that it should stop.
///
/// Clones share their state, so keep one to cancel from another thread.
///
/// ```
/// use formwork_core::{Cancelled, Progress};
///
/// let progress = Progress::new(|share| println!("{:.0}%", 100.0 * share));
/// assert_eq!(progress.report(0.5), Ok(()));
/// progress.clone().cancel();
/// assert_eq!(progress.report(0.6), Err(Cancelled));
/// ```
#[derive(Clone, Default)]
pub struct Progress {
    listener: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    cancelled: Arc<AtomicBool>,
}

impl Progress {
    /// A handle that calls `listener` with the share of the work that is done, from 0 to 1. Calls come from any of the
    /// job's threads, so they may be slightly out of order.
    pub fn new(listener: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), cancelled: Arc::default() }
    }

    /// Asks the job to stop.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Fails if the job should stop.
    #[inline]
    pub fn check(&self) -> Result<(), Cancelled> {
        if self.cancelled.load(Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    /// Tells the listener that `share` of the work is done. Fails if the job should stop.
    pub fn report(&self, share: f64) -> Result<(), Cancelled> {
        if let Some(listener) = &self.listener {
            listener(share);
        }
        self.check()
    }

    /// A handle for a stage that takes the job from share `from` to `to`. A stage that starts again does not report a
    /// lower share than it had reached.
    #[doc(hidden)]
    pub fn stage(&self, from: f64, to: f64) -> Self {
        let listener = self.listener.clone().map(|listener| {
            // Numbers that are not negative are ordered as their bits are.
            let reached = AtomicU64::new(0);
            let scaled = move |share: f64| {
                let most = reached.fetch_max(share.to_bits(), Relaxed).max(share.to_bits());
                listener(from + (to - from) * f64::from_bits(most));
            };
            Arc::new(scaled) as Arc<dyn Fn(f64) + Send + Sync>
        });
        Self { listener, cancelled: self.cancelled.clone() }
    }

    /// A function to call after each of `steps` equal steps, which together take the job from share `from` to `to`.
    #[doc(hidden)]
    pub fn counter(&self, from: f64, to: f64, steps: usize) -> impl Fn() -> Result<(), Cancelled> + Sync + '_ {
        let done = AtomicUsize::new(0);
        move || match self.listener {
            Some(_) => {
                self.report(from + (to - from) * ((done.fetch_add(1, Relaxed) + 1) as f64 / steps as f64).min(1.0))
            }
            None => self.check(),
        }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Progress").field("cancelled", &self.cancelled).finish_non_exhaustive()
    }
}
