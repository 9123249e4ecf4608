//! Tells whether a file is still the one that was indexed.
//!
//! A file is known by a hash of its path, number, length and times. A program can restore the time of
//! modification, but not the time of change. So a file that has been written since has another key.

use std::hash::Hasher;
use std::path::{Component, Path};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use twox_hash::XxHash64;

use crate::io::input::Input;
use crate::io::sys::Times;

/// A system stamps files by a clock that moves in ticks of less than this.
const TICK: Duration = Duration::from_millis(20);
const COARSE_TICK: Duration = Duration::from_millis(2020);

#[derive(Clone, Copy, PartialEq)]
pub struct Identity {
    pub key: u64,
    /// A device has none.
    times: Option<Times>,
}

impl Identity {
    /// The identity that a file or device has now. Its path counts from `directory`.
    pub fn of(input: &Input, directory: &Path) -> Option<Self> {
        let (file, len) =
            input.file.as_ref().zip(input.len).filter(|_| input.members.is_empty())?;
        let mut path = directory.join(&input.path);
        if path.components().any(|part| part == Component::ParentDir) {
            path = path.canonicalize().ok()?;
        }
        let mut hasher = XxHash64::with_seed(0);
        for part in path.components() {
            hasher.write(part.as_os_str().as_encoded_bytes());
            hasher.write(b"\0");
        }
        hasher.write(&len.to_le_bytes());
        let times = file.info.is_file().then(|| file.handle.times()).transpose().ok()?;
        if let Some(Times { modified, changed, is_reliable }) = times {
            // Where the times are not reliable, the number may be made up at each mount.
            let number = if is_reliable { file.info.id.number_in_volume() } else { 0 };
            [number.to_le_bytes(), modified.to_le_bytes(), changed.to_le_bytes()]
                .iter()
                .for_each(|bytes| hasher.write(bytes));
        }
        Some(Self { key: hasher.finish(), times })
    }

    /// Whether any write gives the file another key.
    pub fn is_reliable(self) -> bool {
        self.times.is_some_and(|times| times.is_reliable)
    }

    /// A write in the same tick as the last one would leave the times as they are. So a file may be read for
    /// an index only after this, which waits for the tick to pass.
    pub fn settle(self) {
        let (Some(times), Ok(now)) = (self.times, SystemTime::now().duration_since(UNIX_EPOCH))
        else {
            return;
        };
        let tick = if times.is_coarse() { COARSE_TICK } else { TICK }.as_nanos() as i128;
        let left = times.changed + tick - now.as_nanos() as i128;
        // A time far in the future is not from this clock.
        if (1..=2 * tick).contains(&left) {
            std::thread::sleep(Duration::from_nanos(left as u64));
        }
    }
}
