//! Large arrays in huge pages.
//!
//! Faulting a megabyte in, 4 KiB at a time, takes as long as searching ten. Reading all over a large
//! array is also faster when few pages cover it.

use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

pub const HUGE_PAGE_BYTES: usize = 2 << 20;

/// An array of fixed length. Its memory is not touched until it is used.
pub struct LargeArray<T> {
    memory: MmapMut,
    len: usize,
    items: PhantomData<T>,
}

impl<T: Pod> LargeArray<T> {
    pub fn zeroed(len: usize) -> io::Result<Self> {
        let bytes = len * size_of::<T>();
        let is_large = bytes >= HUGE_PAGE_BYTES / 8;
        let unit = if is_large { HUGE_PAGE_BYTES } else { 1 };
        let memory = MmapMut::map_anon(bytes.max(1).next_multiple_of(unit))?;
        #[cfg(target_os = "linux")]
        if is_large {
            // This is only a hint, so a failure does not matter.
            let _ = memory.advise(memmap2::Advice::HugePage);
        }
        Ok(Self { memory, len, items: PhantomData })
    }
}

impl<T: Pod> Deref for LargeArray<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.memory[..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for LargeArray<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.memory[..self.len * size_of::<T>()])
    }
}
