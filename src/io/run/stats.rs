//! The figures of `--stats`.

use std::time::Duration;

use super::Search;
use crate::io::output::{Output, to_stderr};

pub fn print(output: &Output, search: &dyn Search, elapsed: Duration) {
    let (tally, bytes, seconds) = (output.tally(), output.progress.done(), elapsed.as_secs_f64());
    let mut lines = vec![
        ("files", format!("{} searched, {} with a match", tally.files, tally.files_matched)),
        ("bytes", bytes.to_string()),
        ("matches", tally.matches.to_string()),
    ];
    lines.extend(search.stats());
    lines.push(("time", format!("{seconds:.4} s")));
    lines.push(("throughput", format!("{:.1} MB/s", bytes as f64 / 1e6 / seconds)));
    for (name, value) in lines {
        to_stderr(&format!("{:<12}{value}", format!("{name}:")));
    }
}
