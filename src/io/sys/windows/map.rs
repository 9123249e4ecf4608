//! No file is mapped: a page that cannot be read would end the process, and a read just fails.

use std::convert::Infallible;
use std::io;
use std::ops::Range;

use super::Handle;

pub struct Map(Infallible);

impl Map {
    pub fn new(_: &Handle, _: u64) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn is_cached_in_huge_pages(&self) -> bool {
        match self.0 {}
    }

    pub fn read<T>(&self, _: Range<usize>, _: impl FnOnce(&[u8]) -> T) -> Option<T> {
        match self.0 {}
    }
}
