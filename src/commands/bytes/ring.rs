//! The last so many bytes of a stream, in memory or, if they are too many, in a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

const MAX_MEMORY_BYTES: u64 = 24 << 20;

/// The byte at each offset has its place at that offset modulo the capacity.
pub struct Ring {
    capacity: u64,
    store: Store,
}

enum Store {
    Memory(Vec<u8>),
    File(File),
}

impl Ring {
    pub fn new(capacity: u64) -> io::Result<Self> {
        let store = match capacity <= MAX_MEMORY_BYTES {
            // The system gives the pages only as they are written.
            true => Store::Memory(vec![0; capacity as usize]),
            false => Store::File(tempfile::tempfile()?),
        };
        Ok(Self { capacity, store })
    }

    pub fn capacity(&self) -> u64 {
        self.capacity
    }

    pub fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.places(offset, bytes.len()).into_iter().try_for_each(|(place, part)| {
            match &mut self.store {
                Store::Memory(memory) => {
                    memory[place as usize..][..part.len()].copy_from_slice(&bytes[part]);
                    Ok(())
                }
                Store::File(file) => {
                    file.seek(SeekFrom::Start(place)).and_then(|_| file.write_all(&bytes[part]))
                }
            }
        })
    }

    pub fn read(&mut self, offset: u64, room: &mut [u8]) -> io::Result<()> {
        self.places(offset, room.len()).into_iter().try_for_each(|(place, part)| {
            match &mut self.store {
                Store::Memory(memory) => (&memory[place as usize..]).read_exact(&mut room[part]),
                Store::File(file) => {
                    file.seek(SeekFrom::Start(place)).and_then(|_| file.read_exact(&mut room[part]))
                }
            }
        })
    }

    /// Where `len` bytes go: those before the ring's end, and those after.
    fn places(&self, offset: u64, len: usize) -> [(u64, Range<usize>); 2] {
        let place = offset % self.capacity;
        let before_end = (self.capacity - place).min(len as u64) as usize;
        [(place, 0..before_end), (0, before_end..len)]
    }
}
