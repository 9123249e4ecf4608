//! Keeps bytes that will be needed again: in memory up to a limit, and beyond that in a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

/// Writing appends to it. With a capacity it is a ring buffer, in which the byte at each offset has its
/// place at that offset modulo the capacity.
pub struct Spill {
    capacity: u64,
    /// The places below this are in `memory`, and the others in `file`.
    max_memory: u64,
    memory: Vec<u8>,
    file: Option<File>,
    len: u64,
}

impl Spill {
    /// Keeps all that is written.
    pub fn new(max_memory: usize) -> Self {
        Self::ring(u64::MAX, max_memory)
    }

    /// Keeps the last `capacity` bytes, which must be at least one.
    pub fn ring(capacity: u64, max_memory: usize) -> Self {
        Self { capacity, max_memory: max_memory as u64, memory: Vec::new(), file: None, len: 0 }
    }

    /// The offsets of the bytes that it has.
    pub fn kept(&self) -> Range<u64> {
        self.len.saturating_sub(self.capacity)..self.len
    }

    pub fn clear(&mut self) {
        (self.file, self.len) = (None, 0);
    }

    /// Fills `room` with bytes that it has, from `offset` on.
    pub fn read_at(&mut self, mut offset: u64, mut room: &mut [u8]) -> io::Result<()> {
        debug_assert!(self.kept().start <= offset && offset + room.len() as u64 <= self.len);
        while !room.is_empty() {
            let (place, len) = self.place_of(offset, room.len());
            let part;
            (part, room) = room.split_at_mut(len);
            match place.checked_sub(self.max_memory) {
                None => part.copy_from_slice(&self.memory[place as usize..][..len]),
                Some(place) => self.with_file_at(place, |file| file.read_exact(part))?,
            }
            offset += len as u64;
        }
        Ok(())
    }

    /// The place of `offset`, and how many of `len` bytes from there lie together.
    fn place_of(&self, offset: u64, len: usize) -> (u64, usize) {
        let place = offset % self.capacity;
        let end = if place < self.max_memory {
            self.max_memory.min(self.capacity)
        } else {
            self.capacity
        };
        (place, (end - place).min(len as u64) as usize)
    }

    fn with_file_at(
        &mut self,
        place: u64,
        action: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> io::Result<()> {
        let outcome = self.file.take().map_or_else(tempfile::tempfile, Ok).and_then(|file| {
            let file = self.file.insert(file);
            file.seek(SeekFrom::Start(place)).and_then(|_| action(file))
        });
        outcome.map_err(|error| {
            let hint = "hint: TMPDIR names the directory";
            io::Error::other(format!("cannot keep data in a temporary file: {error}\n{hint}"))
        })
    }
}

impl Write for Spill {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (place, len) = self.place_of(self.len, bytes.len());
        match place.checked_sub(self.max_memory) {
            None => {
                let old = &mut self.memory[place as usize..];
                let (over, after) = bytes[..len].split_at(len.min(old.len()));
                old[..over.len()].copy_from_slice(over);
                self.memory.extend_from_slice(after);
            }
            Some(place) => self.with_file_at(place, |file| file.write_all(&bytes[..len]))?,
        }
        self.len += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_bytes_come_back_from_memory_and_from_the_file() {
        for (capacity, max_memory) in [(7, 99), (50, 20), (u64::MAX, 20), (9, 0)] {
            let (mut spill, mut all) = (Spill::ring(capacity, max_memory), Vec::new());
            for len in 0..20 {
                let bytes: Vec<u8> = (all.len()..all.len() + len).map(|at| at as u8).collect();
                spill.write_all(&bytes).and(all.write_all(&bytes)).unwrap();
                let mut room = vec![0; (all.len() as u64).min(capacity) as usize];
                spill.read_at(spill.kept().start, &mut room).unwrap();
                assert!(all.ends_with(&room));
            }
        }
    }
}
