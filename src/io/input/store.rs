//! All the bytes of an input, to be read at any offset and any number of times.

use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use anyhow::Result;

use super::file::OpenFile;
use super::reader::Input;
use super::sequence::READ_BYTES;
use crate::buffer::Buffer;
use crate::io::spill::Spill;
use crate::sync::lock;

/// The rest of a longer copy is kept in a temporary file.
const MAX_MEMORY_BYTES: usize = 2 << 20;

#[derive(Clone)]
pub struct Store {
    place: Place,
    pub len: u64,
}

#[derive(Clone)]
enum Place {
    File(Arc<OpenFile>),
    Copy(Arc<Mutex<Spill>>),
}

impl Store {
    /// The store of an input that is a file, and has not been read from.
    pub fn of_file(input: &Input) -> Option<Self> {
        let len = input.len.filter(|&len| len > 0 && input.bytes_read() == 0)?;
        Some(Self { place: Place::File(Arc::clone(input.file.as_ref()?)), len })
    }

    /// A file serves as it is, and the rest of any other input is copied. Also returns how the copying has
    /// ended: after an error, the store has the bytes before that.
    pub fn of(mut input: &Input) -> (Self, Result<()>) {
        if let Some(store) = Self::of_file(input) {
            return (store, Ok(()));
        }
        let (mut spill, mut buffer) = (Spill::new(MAX_MEMORY_BYTES), Buffer::default());
        let mut copy = || loop {
            match input.read(buffer.room(READ_BYTES))? {
                0 => return Ok(()),
                len => spill.write_all(buffer.room(len))?,
            }
        };
        let ending = copy();
        (Self { len: spill.kept().end, place: Place::Copy(Arc::new(Mutex::new(spill))) }, ending)
    }

    /// Fills `room` from `offset` on. Returns fewer bytes only at the end.
    pub fn read_at(&self, room: &mut [u8], offset: u64) -> io::Result<usize> {
        let len = self.len.saturating_sub(offset).min(room.len() as u64) as usize;
        match &self.place {
            _ if len == 0 => Ok(0),
            Place::File(file) => file.read_at(&mut room[..len], offset).map_err(io::Error::other),
            Place::Copy(spill) => lock(spill).read_at(offset, &mut room[..len]).map(|()| len),
        }
    }

    /// Like [`Store::read_at`], but gives zeros for bad sectors.
    pub(super) fn salvage_at(&self, room: &mut [u8], offset: u64) -> Result<usize> {
        let Place::File(file) = &self.place else { return Ok(self.read_at(room, offset)?) };
        let len = self.len.saturating_sub(offset).min(room.len() as u64) as usize;
        let (len, outcome) = file.salvage_at(&mut room[..len], offset, &mut Vec::new());
        outcome.map(|()| len)
    }

    pub(super) fn reader(&self, rest: Range<u64>) -> StoreReader {
        StoreReader { store: self.clone(), rest }
    }

    /// An input with the name of `original`, and with what `reader` makes of this store. It never waits.
    pub(super) fn input_through(original: &Input, reader: impl Read + Send + 'static) -> Input {
        let mut input = original.decoded(reader);
        input.is_stream = false;
        input
    }

    /// An input that reads all of `original` again. If that is a file, it must not have been read from.
    pub fn again(&self, original: &Input) -> Input {
        match self.place {
            Place::File(_) => original.clone(),
            Place::Copy(_) => self.input(original, 0),
        }
    }

    /// An input with the name of `original`, and with the bytes from `start` on.
    pub fn input(&self, original: &Input, start: u64) -> Input {
        let input = Self::input_through(original, self.reader(start..self.len));
        input.reader().offset = start;
        input
    }
}

pub struct StoreReader {
    store: Store,
    rest: Range<u64>,
}

impl Read for StoreReader {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let wanted = self.rest.end.saturating_sub(self.rest.start).min(room.len() as u64);
        let len = self.store.read_at(&mut room[..wanted as usize], self.rest.start)?;
        self.rest.start += len as u64;
        Ok(len)
    }
}
