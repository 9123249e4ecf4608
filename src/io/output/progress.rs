//! Counts the bytes done, and shows them on a terminal once a run has passed a second.

use std::io::{self, IsTerminal, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// Clones share the count and the bar.
#[derive(Clone)]
pub struct Progress {
    done: Arc<AtomicU64>,
    bar: Option<ProgressBar>,
    color: bool,
}

impl Progress {
    /// The bar is shown if it is `wanted` and standard error is a terminal.
    pub fn new(wanted: bool, color: bool) -> Self {
        let bar = (wanted && io::stderr().is_terminal()).then(ProgressBar::hidden);
        Self { done: Arc::default(), bar, color }
    }

    /// Starts the clock, with the number of bytes to come if that is known.
    pub fn expect(&self, total: Option<u64>) {
        let Some(bar) = self.bar.clone() else { return };
        let paint = if self.color { ".cyan/blue" } else { "" };
        let template = &match total.filter(|&total| total > 0) {
            Some(_) => format!(
                "{{bar:30{paint}}} {{bytes}} of {{total_bytes}}, {{bytes_per_sec}}, {{eta}} left"
            ),
            None if self.color => "{spinner:.cyan} {bytes}, {bytes_per_sec}".to_owned(),
            None => "{spinner} {bytes}, {bytes_per_sec}".to_owned(),
        };
        bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        bar.set_length(total.unwrap_or(u64::MAX));
        let done = Arc::clone(&self.done);
        // The run does not depend on this thread, nor wait for it.
        let _ = thread::Builder::new().spawn(move || {
            thread::sleep(DELAY);
            bar.set_draw_target(ProgressDrawTarget::stderr());
            while !bar.is_finished() {
                bar.set_position(done.load(Ordering::Relaxed));
                thread::sleep(TICK);
            }
        });
    }

    /// Names work whose length is not known, in place of the bar.
    pub fn describe(&self, stage: impl FnOnce() -> String) {
        if let (Some(bar), Ok(style)) =
            (&self.bar, ProgressStyle::with_template("{spinner} {msg}, {elapsed}"))
        {
            bar.set_style(style);
            bar.set_message(stage());
        }
    }

    pub fn advance(&self, bytes: u64) {
        self.done.fetch_add(bytes, Ordering::Relaxed);
    }

    /// Wraps `reader`, so that what is read from it counts as done.
    pub fn reader(&self, reader: impl Read + Send) -> impl Read + Send {
        struct Counted<'a, R>(R, &'a Progress);
        impl<R: Read> Read for Counted<'_, R> {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                self.0.read(buffer).inspect(|&bytes| self.1.advance(bytes as u64))
            }
        }
        Counted(reader, self)
    }

    pub fn done(&self) -> u64 {
        self.done.load(Ordering::Relaxed)
    }

    /// Takes the bar off the screen while `write` runs.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub fn finish(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
