//! The latest lines that were not printed, in bounded memory however many `-B` asks for.
//!
//! Lines go to the newer of two lists. When that holds as many as are wanted, the older is emptied and
//! they change places. So the wanted lines are always in the two, and never twice as many.

use std::io::{self, Write};

use crate::io::spill::Spill;

const MAX_MEMORY_BYTES: usize = 4 << 20;
/// Lines are moved to a spill and back in batches of about this size.
const BATCH_BYTES: usize = 64 << 10;

/// Where a line is in the text.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// The first line has number 1.
    pub number: u64,
    pub offset: u64,
}

pub struct Backlog {
    wanted: usize,
    /// The older list, and the newer one.
    lists: [LineList; 2],
}

/// Each line is stored as its number, its offset, its length and its text.
struct LineList {
    spill: Spill,
    batch_lens: Vec<usize>,
    /// The lines after those in `spill`.
    batch: Vec<u8>,
    lines: usize,
}

impl Backlog {
    pub fn new(wanted: usize) -> Self {
        let list = |_| {
            let spill = Spill::new(MAX_MEMORY_BYTES);
            LineList { spill, batch_lens: Vec::new(), batch: Vec::new(), lines: 0 }
        };
        Self { wanted, lists: std::array::from_fn(list) }
    }

    pub fn push(&mut self, place: Place, text: &[u8]) -> io::Result<()> {
        if self.lists[1].lines == self.wanted {
            self.lists[0].clear();
            self.lists.swap(0, 1);
        }
        let LineList { spill, batch_lens, batch, lines } = &mut self.lists[1];
        batch.extend(
            [place.number, place.offset, text.len() as u64].map(u64::to_le_bytes).as_flattened(),
        );
        batch.extend(text);
        *lines += 1;
        if batch.len() >= BATCH_BYTES {
            spill.write_all(batch)?;
            batch_lens.push(batch.len());
            batch.clear();
        }
        Ok(())
    }

    /// Gives `take` the lines that are near enough before line `next`, and forgets all lines.
    pub fn drain(&mut self, next: u64, mut take: impl FnMut(Place, &[u8])) -> io::Result<()> {
        let first = next.saturating_sub(self.wanted as u64);
        let mut take_batch = |mut batch: &[u8]| {
            while let Some((head, rest)) = batch.split_first_chunk::<24>() {
                let [number, offset, len] = bytemuck::cast::<_, [u64; 3]>(*head).map(u64::from_le);
                let text;
                (text, batch) = rest.split_at(len as usize);
                if number >= first {
                    take(Place { number, offset }, text);
                }
            }
        };
        for list in &mut self.lists {
            let (mut offset, mut batch) = (0, Vec::new());
            for &len in &list.batch_lens {
                batch.resize(len, 0);
                list.spill.read_at(offset, &mut batch)?;
                take_batch(&batch);
                offset += len as u64;
            }
            take_batch(&list.batch);
            list.clear();
        }
        Ok(())
    }
}

impl LineList {
    fn clear(&mut self) {
        self.spill.clear();
        self.batch_lens.clear();
        self.batch.clear();
        self.lines = 0;
    }
}
