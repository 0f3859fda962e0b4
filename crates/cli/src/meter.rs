//! A tool's clock and its progress line.

use std::{
    io::{self, IsTerminal, Write},
    sync::{
        Arc,
        atomic::{AtomicU8, Ordering::Relaxed},
        mpsc::{self, RecvTimeoutError, Sender},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use formwork::core::Progress;

/// A job that ends sooner than this shows no progress, so that quick runs do not flicker.
const QUIET_TIME: Duration = Duration::from_secs(1);
/// The time between updates of the line.
const REFRESH_TIME: Duration = Duration::from_millis(100);

/// Times a job, and shows its progress on a terminal once it has run for a second. Dropping it wipes the line.
#[derive(Debug)]
pub struct Meter {
    start: Instant,
    progress: Progress,
    /// The thread that draws the line. Dropping the sender stops it.
    display: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Meter {
    /// Starts the clock for a job that `label` names, such as "Meshing".
    pub fn start(label: &'static str) -> Self {
        let start = Instant::now();
        if !io::stderr().is_terminal() {
            return Self { start, progress: Progress::default(), display: None };
        }
        let percent = Arc::new(AtomicU8::new(0));
        let shown = percent.clone();
        let (stop, stopped) = mpsc::channel();
        let display = thread::Builder::new().spawn(move || {
            let mut wait = QUIET_TIME;
            let mut line = String::new();
            while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                line = format!("{label}: {:3}%, {} s", shown.load(Relaxed), start.elapsed().as_secs());
                _ = write!(io::stderr(), "\r{line}");
                wait = REFRESH_TIME;
            }
            if !line.is_empty() {
                _ = write!(io::stderr(), "\r{}\r", " ".repeat(line.len()));
            }
        });
        let progress = Progress::new(move |share| _ = percent.fetch_max((100.0 * share) as u8, Relaxed));
        // If no thread can start, the work goes on without the line.
        Self { start, progress, display: display.ok().map(|display| (stop, display)) }
    }

    /// The handle to give to the job.
    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }

    /// Wipes the line, and tells how long the job took.
    pub fn stop(self) -> Duration {
        self.start.elapsed()
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if let Some((stop, display)) = self.display.take() {
            drop(stop);
            _ = display.join();
        }
    }
}
