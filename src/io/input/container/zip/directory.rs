//! The central directory of a zip file, as the rawzip crate reads it.

use std::io;
use std::ops::Range;

use anyhow::{Result, anyhow};
use rawzip::{ReaderAt, ZipArchive, ZipFileHeaderRecord, ZipLocator};

use super::member::{Declared, LOCAL_HEADER_BYTES, Member};
use crate::io::input::Store;

/// The last record of a zip file has this signature and size, and then a comment.
const END_SIGNATURE: &[u8] = b"PK\x05\x06";
const END_BYTES: usize = 22;
/// A zip file behind other data is noticed if its comment and that record fit in this many bytes.
const TAIL_BYTES: usize = 4096;

pub struct Directory {
    archive: ZipArchive<Store>,
    /// Where the first member starts.
    pub start: u64,
    /// Where a member starts inside another.
    pub first_overlap: Option<u64>,
}

impl ReaderAt for Store {
    fn read_at(&self, room: &mut [u8], offset: u64) -> io::Result<usize> {
        Self::read_at(self, room, offset)
    }
}

/// Whether the last bytes of a store are those of a zip file.
pub fn ends_like_zip(store: &Store) -> bool {
    let mut tail = [0; TAIL_BYTES];
    let len = store.read_at(&mut tail, store.len.saturating_sub(TAIL_BYTES as u64)).unwrap_or(0);
    memchr::memmem::find_iter(&tail[..len], END_SIGNATURE).any(|at| {
        tail[at..len].split_first_chunk::<END_BYTES>().is_some_and(|(&[.., low, high], comment)| {
            usize::from(u16::from_le_bytes([low, high])) == comment.len()
        })
    })
}

impl Directory {
    /// Finds the directory, and reads it once to check it.
    pub fn find(store: Store) -> Result<Self> {
        let (mut buffer, len) = (vec![0; rawzip::RECOMMENDED_BUFFER_SIZE], store.len);
        let archive = ZipLocator::new().locate_in_reader(store, &mut buffer, len);
        let archive = archive.map_err(|_| anyhow!("it has no central directory"))?;
        let directory = Self { archive, start: 0, first_overlap: None };
        let (mut first, mut end, mut ascends) = (u64::MAX, 0, true);
        for extent in directory.read(&mut buffer, |record| Some(extent_of(record))) {
            let extent = extent?;
            (first, ascends, end) =
                (first.min(extent.start), ascends && extent.start >= end, extent.end);
        }

        let first_overlap = if ascends { None } else { directory.find_overlap(&mut buffer)? };
        Ok(Self { start: first, first_overlap, ..directory })
    }

    fn find_overlap(&self, buffer: &mut Vec<u8>) -> Result<Option<u64>> {
        let extents = self.read(buffer, |record| Some(extent_of(record)));
        let mut extents: Vec<Range<u64>> = extents.collect::<Result<_>>()?;
        extents.sort_unstable_by_key(|extent| extent.start);
        Ok(extents.windows(2).find(|pair| pair[1].start < pair[0].end).map(|pair| pair[1].start))
    }

    pub fn end(&self) -> u64 {
        self.archive.end_offset()
    }

    pub fn members<'a>(
        &'a self,
        buffer: &'a mut Vec<u8>,
    ) -> impl Iterator<Item = Result<Member>> + Send {
        self.read(buffer, |record| {
            let is_directory = record.is_dir() && record.uncompressed_size_hint() == 0;
            (!is_directory && !record.mode().is_symlink()).then(|| Member {
                name: record.file_path().as_bytes().to_vec(),
                offset: record.local_header_offset(),
                flags: record.flags().bits(),
                method: record.compression_method(),
                packed_len: record.compressed_size_hint(),
                declared: Some(Declared {
                    len: record.uncompressed_size_hint(),
                    crc: record.crc32(),
                }),
            })
        })
    }

    /// What `convert` makes of each record.
    fn read<'a, T>(
        &'a self,
        buffer: &'a mut Vec<u8>,
        convert: fn(&ZipFileHeaderRecord<'_>) -> Option<T>,
    ) -> impl Iterator<Item = Result<T>> + Send {
        buffer.resize(rawzip::MAX_CENTRAL_DIRECTORY_RECORD_SIZE, 0);
        let mut records = self.archive.entries(buffer);
        let next = move || {
            let record = records.next_entry().transpose()?;
            let record =
                record.map_err(|error| anyhow!("its central directory cannot be read ({error})"));
            Some(record.map(|record| convert(&record)))
        };
        std::iter::from_fn(next).filter_map(Result::transpose)
    }
}

/// The least that a member takes.
fn extent_of(record: &ZipFileHeaderRecord<'_>) -> Range<u64> {
    let start = record.local_header_offset();
    start
        ..start
            .saturating_add(LOCAL_HEADER_BYTES as u64)
            .saturating_add(record.compressed_size_hint())
}
