//! Standard output, shared between threads so that files come in turn and never interleave.
//!
//! Each file takes a ticket for a place in a list, and only the holder of the first place writes. An archive
//! splits its place, to give one to each member. A file that finishes early leaves its text in memory, and
//! one that has too much text waits. The holder of the turn never waits for another, so the queue cannot
//! stall.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;

use super::Progress;
use crate::io::sys::{BlockingWriter, stdout_file};
use crate::sync::lock;

/// Files that finish before their turn wait in memory, up to this much in all.
const MAX_BUFFERED_BYTES: usize = 4 << 20;
/// Each waiting file counts as this many bytes besides its text.
const OVERHEAD_BYTES: usize = 64;

pub struct Queue {
    state: Mutex<State>,
    turn_passed: Condvar,
    stopped: AtomicBool,
    separator: &'static str,
    flush_each_file: bool,
    progress: Progress,
}

struct State {
    writer: BufWriter<BlockingWriter<File>>,
    /// The places, by their numbers. They form a list from `turn` to `last`, which no ticket has yet.
    places: HashMap<u64, Place>,
    turn: u64,
    last: u64,
    highest_number: u64,
    buffered_bytes: usize,
    waiting: usize,
    last_writer: Option<u64>,
    failure: Option<io::Error>,
}

#[derive(Default)]
struct Place {
    previous: u64,
    next: u64,
    /// The text of a file that has finished before its turn.
    buffered: Option<Vec<u8>>,
}

impl State {
    fn place(&mut self, number: u64) -> &mut Place {
        self.places.get_mut(&number).expect("a place stays until its ticket is done with")
    }

    /// Adds a place after `previous`, and returns its number.
    fn insert_after(&mut self, previous: u64) -> u64 {
        self.highest_number += 1;
        let number = self.highest_number;
        let next = std::mem::replace(&mut self.place(previous).next, number);
        self.places.insert(number, Place { previous, next, buffered: None });
        match previous == self.last {
            true => self.last = number,
            false => self.place(next).previous = number,
        }
        number
    }

    fn remove(&mut self, number: u64) {
        let &mut Place { previous, next, .. } = self.place(number);
        self.places.remove(&number);
        self.place(next).previous = previous;
        match number == self.turn {
            true => self.turn = next,
            false => self.place(previous).next = next,
        }
    }
}

impl Queue {
    pub fn new(
        separator: &'static str,
        flush_each_file: bool,
        progress: Progress,
    ) -> io::Result<Self> {
        let state = State {
            writer: BufWriter::with_capacity(32 << 10, BlockingWriter(stdout_file()?)),
            places: [(0, Place::default())].into(),
            turn: 0,
            last: 0,
            highest_number: 0,
            buffered_bytes: 0,
            waiting: 0,
            last_writer: None,
            failure: None,
        };
        let (state, stopped) = (Mutex::new(state), AtomicBool::new(false));
        Ok(Self {
            state,
            turn_passed: Condvar::new(),
            stopped,
            separator,
            flush_each_file,
            progress,
        })
    }

    pub fn ticket(&self) -> Ticket<'_> {
        let mut state = lock(&self.state);
        let number = state.last;
        state.insert_after(number);
        Ticket { queue: self, number, rest: Vec::new() }
    }

    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    pub fn finish(&self) -> io::Result<()> {
        let mut state = lock(&self.state);
        self.write(&mut state, &[], true);
        state
            .failure
            .take()
            .filter(|error| error.kind() != ErrorKind::BrokenPipe)
            .map_or(Ok(()), Err)
    }

    fn wait_until(&self, ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let mut state = lock(&self.state);
        while !ready(&state) {
            state.waiting += 1;
            state = self.turn_passed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.waiting -= 1;
        }
        state
    }

    /// Writes for the file whose turn it is.
    fn write(&self, state: &mut State, text: &[u8], flush: bool) {
        if state.failure.is_some() || text.is_empty() && state.writer.buffer().is_empty() {
            return;
        }
        let turn = state.turn;
        let follows_another =
            !text.is_empty() && state.last_writer.replace(turn).is_some_and(|last| last != turn);
        let result = self.progress.suspend(|| {
            state.writer.write_all(if follows_another {
                self.separator.as_bytes()
            } else {
                b""
            })?;
            state.writer.write_all(text)?;
            if flush || self.flush_each_file { state.writer.flush() } else { Ok(()) }
        });
        if let Err(error) = result {
            state.failure = Some(error);
            self.stop();
        }
    }
}

/// A place in the output. Dropping it passes the turn on.
pub struct Ticket<'a> {
    queue: &'a Queue,
    number: u64,
    rest: Vec<u8>,
}

impl Ticket<'_> {
    /// A ticket for the place just before all that this one has yet to write.
    pub fn split(&mut self) -> Self {
        let later = lock(&self.queue.state).insert_after(self.number);
        let number = std::mem::replace(&mut self.number, later);
        Self { queue: self.queue, number, rest: Vec::new() }
    }

    pub fn is_due(&self) -> bool {
        lock(&self.queue.state).turn == self.number
    }

    /// Waits for the turn, and writes.
    pub fn write(&self, text: &[u8], flush: bool) {
        self.queue.write(
            &mut self.queue.wait_until(|state| state.turn == self.number),
            text,
            flush,
        );
    }

    /// Leaves the last of the text to be written in its turn.
    pub fn finish(mut self, rest: Vec<u8>) {
        self.rest = rest;
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        let (queue, number, rest) = (self.queue, self.number, std::mem::take(&mut self.rest));
        let mut guard = queue.wait_until(|state| {
            rest.is_empty() || state.turn == number || state.buffered_bytes < MAX_BUFFERED_BYTES
        });
        let state = &mut *guard;
        if rest.is_empty() {
            state.remove(number);
        } else {
            state.buffered_bytes += rest.capacity() + OVERHEAD_BYTES;
            state.place(number).buffered = Some(rest);
        }
        while let Some(text) = state.place(state.turn).buffered.take() {
            queue.write(state, &text, false);
            state.buffered_bytes -= text.capacity() + OVERHEAD_BYTES;
            state.remove(state.turn);
        }
        if state.waiting > 0 {
            queue.turn_passed.notify_all();
        }
    }
}
