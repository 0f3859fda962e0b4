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

/// Times a job, and shows its progress on a terminal once it has run for a second. Dropping it wipes the line.
#[derive(Debug)]
pub struct Meter {
    start: Instant,
    progress: Progress,
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Meter {
    /// Starts the clock for a job that `label` names, such as "Meshing".
    pub fn start(label: &'static str) -> Self {
        let start = Instant::now();
        if !io::stderr().is_terminal() {
            return Self { start, progress: Progress::default(), painter: None };
        }
        let percent = Arc::new(AtomicU8::new(0));
        let shown = percent.clone();
        let (stop, stopped) = mpsc::channel();
        let painter = thread::spawn(move || {
            let mut wait = Duration::from_secs(1);
            let mut line = String::new();
            while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                line = format!("{label}: {:3}%, {} s", shown.load(Relaxed), start.elapsed().as_secs());
                _ = write!(io::stderr(), "\r{line}");
                wait = Duration::from_millis(100);
            }
            if !line.is_empty() {
                _ = write!(io::stderr(), "\r{}\r", " ".repeat(line.len()));
            }
        });
        let progress = Progress::new(move |share| _ = percent.fetch_max((100.0 * share) as u8, Relaxed));
        Self { start, progress, painter: Some((stop, painter)) }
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
        if let Some((stop, painter)) = self.painter.take() {
            drop(stop);
            _ = painter.join();
        }
    }
}
