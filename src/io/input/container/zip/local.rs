//! Finds the members of a zip file that has lost its directory, by their local headers.

use anyhow::Result;
use memchr::memmem;

use super::member::{Declared, LOCAL_HEADER_BYTES, LOCAL_SIGNATURE, LocalHeader, Member};
use crate::io::input::Store;

/// With this flag, a member's size and checksum come after its data.
const HAS_DESCRIPTOR: u16 = 8;
const SCAN_BYTES: usize = 4096;

/// A member of unknown size is taken to reach to the next header. So no two members overlap.
pub fn members(store: &Store) -> impl Iterator<Item = Result<Member>> + Send {
    let mut from = 0;
    let next = move || {
        let member = next_member(store, &mut from).transpose();
        from = if matches!(member, Some(Err(_))) { store.len } else { from };
        member
    };
    std::iter::from_fn(next)
        .filter(|member| !member.as_ref().is_ok_and(|member| member.name.ends_with(b"/")))
}

/// Reads the first header from `from` on, and moves that past the member.
fn next_member(store: &Store, from: &mut u64) -> Result<Option<Member>> {
    let offset = next_header(store, *from)?;
    if offset + LOCAL_HEADER_BYTES as u64 > store.len {
        return Ok(None);
    }
    let header = LocalHeader::read(store, offset)?;
    let mut name = vec![0; header.name_len()];
    let name_len = store.read_at(&mut name, offset + LOCAL_HEADER_BYTES as u64)?;
    name.truncate(name_len);
    let (start, flags, method) =
        (offset + header.total_len(), header.u16_at(6), header.u16_at(8).into());
    let [crc, packed_len, len] = [14, 18, 22].map(|at| header.u32_at(at));
    let has_sizes = flags & HAS_DESCRIPTOR == 0 && packed_len != u32::MAX && len != u32::MAX;
    *from = if has_sizes {
        start + u64::from(packed_len)
    } else {
        next_header(store, start)?.max(start)
    };
    let declared = has_sizes.then_some(Declared { len: len.into(), crc });
    Ok(Some(Member { name, offset, flags, method, packed_len: *from - start, declared }))
}

/// The offset of the first signature from `from` on, or else of the end.
fn next_header(store: &Store, mut from: u64) -> Result<u64> {
    let mut bytes = [0; SCAN_BYTES];
    loop {
        let len = store.read_at(&mut bytes, from)?;
        match memmem::find(&bytes[..len], LOCAL_SIGNATURE) {
            Some(at) => return Ok(from + at as u64),
            None if len < SCAN_BYTES => return Ok(store.len),
            None => from += (SCAN_BYTES + 1 - LOCAL_SIGNATURE.len()) as u64,
        }
    }
}
