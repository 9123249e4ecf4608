//! The latest lines that were not printed, in bounded memory however many `-B` asks for.
//!
//! Lines go to the newer of two spools. When that holds as many as are wanted, the older is emptied and
//! they change places. So the wanted lines are always in the two, and never twice as many.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};

/// A spool moves to a temporary file whenever it has this much in memory.
const MAX_HELD_BYTES: usize = 4 << 20;

/// Where a line is in the text.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// From 1.
    pub number: u64,
    pub offset: u64,
}

pub struct Backlog {
    wanted: usize,
    older: Spool,
    newer: Spool,
}

impl Backlog {
    pub fn new(wanted: usize) -> Self {
        Self { wanted, older: Spool::default(), newer: Spool::default() }
    }

    pub fn push(&mut self, place: Place, text: &[u8]) -> io::Result<()> {
        if self.newer.lines == self.wanted {
            self.older.clear();
            std::mem::swap(&mut self.older, &mut self.newer);
        }
        self.newer.push(place, text)
    }

    /// Gives the lines that are near enough before line `next`, and forgets all.
    pub fn drain(&mut self, next: u64, mut take: impl FnMut(Place, &[u8])) -> io::Result<()> {
        let first = next.saturating_sub(self.wanted as u64);
        for spool in [&mut self.older, &mut self.newer].into_iter().filter(|spool| spool.lines > 0)
        {
            spool.replay(|place, text| {
                if place.number >= first {
                    take(place, text);
                }
            })?;
            spool.clear();
        }
        Ok(())
    }
}

/// Lines as their place, their length and their text: first those in the file, then those held.
#[derive(Default)]
struct Spool {
    file: Option<File>,
    held: Vec<u8>,
    lines: usize,
}

impl Spool {
    fn push(&mut self, place: Place, text: &[u8]) -> io::Result<()> {
        self.held.extend(place.number.to_le_bytes());
        self.held.extend(place.offset.to_le_bytes());
        self.held.extend((text.len() as u64).to_le_bytes());
        self.held.extend(text);
        self.lines += 1;
        if self.held.len() >= MAX_HELD_BYTES {
            let file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
            self.file.insert(file).write_all(&self.held)?;
            self.held.clear();
        }
        Ok(())
    }

    fn replay(&mut self, take: impl FnMut(Place, &[u8])) -> io::Result<()> {
        let Some(file) = &mut self.file else {
            return read_lines(&self.held[..], self.lines, take);
        };
        file.rewind()?;
        read_lines(BufReader::new(file).chain(&self.held[..]), self.lines, take)
    }

    fn clear(&mut self) {
        (self.file, self.lines) = (None, 0);
        self.held.clear();
    }
}

fn read_lines(
    mut records: impl Read,
    count: usize,
    mut take: impl FnMut(Place, &[u8]),
) -> io::Result<()> {
    let (mut head, mut text) = ([[0; 8]; 3], Vec::new());
    for _ in 0..count {
        records.read_exact(head.as_flattened_mut())?;
        let [number, offset, len] = head.map(u64::from_le_bytes);
        text.resize(len as usize, 0);
        records.read_exact(&mut text)?;
        take(Place { number, offset }, &text);
    }
    Ok(())
}
