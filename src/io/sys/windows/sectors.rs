//! Reads any range of a raw disk, which allows only reads of whole sectors into aligned memory.

use std::io;

/// One read through our own buffer takes at most this many bytes.
const MAX_COPIED_BYTES: usize = 256 << 10;

#[derive(Clone, Copy)]
pub struct Disk {
    /// The disk's length. Reading past it is an error, and not a short read.
    pub len: u64,
    pub sector_bytes: usize,
}

impl Disk {
    /// Touches only the sectors that hold bytes asked for, so that a bad one costs no others.
    pub fn read_at(
        self,
        buffer: &mut [u8],
        offset: u64,
        read_sectors: impl Fn(&mut [u8], u64) -> io::Result<usize>,
    ) -> io::Result<usize> {
        let sector = self.sector_bytes;
        let wanted = self.len.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let skipped = (offset % sector as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        if skipped == 0 && wanted >= sector && buffer.as_ptr().addr().is_multiple_of(sector) {
            return read_sectors(&mut buffer[..wanted / sector * sector], offset);
        }
        let len = (skipped + wanted.min(MAX_COPIED_BYTES)).next_multiple_of(sector);
        let mut storage = vec![0; len + sector];
        let skew = storage.as_ptr().addr().wrapping_neg() % sector;
        let room = &mut storage[skew..][..len];
        let got = read_sectors(room, offset - skipped as u64)?.saturating_sub(skipped).min(wanted);
        buffer[..got].copy_from_slice(&room[skipped..][..got]);
        Ok(got)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_read_is_served_by_a_disk_that_takes_only_whole_sectors() {
        let mut rng = fastrand::Rng::with_seed(1);
        let contents: Vec<u8> = (0..600 << 10).map(|_| rng.u8(..)).collect();
        let mut storage = vec![0; 1 << 20];
        let aligned = storage.as_ptr().addr().wrapping_neg() % 4096;
        for round in 0..400 {
            let disk = Disk { len: contents.len() as u64, sector_bytes: [512, 4096][round % 2] };
            let mut pick = |most: usize| rng.usize(..most) & [!0, !4095][rng.usize(..2)];
            let (offset, len, skew) =
                (pick(620 << 10), pick([9000, 400 << 10][round / 2 % 2]), pick(9));
            let strict = |room: &mut [u8], at: u64| {
                let at = at as usize;
                assert_eq!((at | room.len() | room.as_ptr().addr()) % disk.sector_bytes, 0);
                assert!(
                    at + disk.sector_bytes > offset
                        && at + room.len() < offset + len + disk.sector_bytes
                );
                room.copy_from_slice(&contents[at..at + room.len()]);
                Ok(room.len())
            };
            let (buffer, mut filled) = (&mut storage[aligned + skew..][..len], 0);
            while let more @ 1.. =
                disk.read_at(&mut buffer[filled..], (offset + filled) as u64, strict).unwrap()
            {
                filled += more;
            }
            assert!(
                buffer[..filled]
                    == contents[offset.min(contents.len())..(offset + len).min(contents.len())]
            );
        }
    }
}
