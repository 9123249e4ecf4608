//! Cuts a sequence of bytes into pieces that end where the reader's format allows.

use std::io::Read;

use anyhow::Result;

/// A buffer is large if it has room for this many reads.
const LARGE_PIECES: usize = 4;

/// Hands out pieces in order. What follows a cut is carried over to the next piece.
pub struct Pieces<R> {
    reader: R,
    carried: Vec<u8>,
    /// Buffers that have held a large piece are kept, because fresh memory costs more than reading into
    /// it does.
    spares: Vec<Vec<u8>>,
    piece_bytes: usize,
    ended: bool,
}

impl<R: Read> Pieces<R> {
    pub fn new(reader: R, piece_bytes: usize) -> Self {
        Self { reader, carried: Vec::new(), spares: Vec::new(), piece_bytes, ended: false }
    }

    /// Whether the piece last handed out was the final one.
    pub fn is_ended(&self) -> bool {
        self.ended
    }

    /// Puts the next piece in `piece`, and says whether there was one. The final one may be empty.
    ///
    /// `cut` sees all that is read so far, and how much of it it has refused before. It gives the
    /// length of the piece, or `None` to see more.
    pub fn next(
        &mut self,
        piece: &mut Vec<u8>,
        mut cut: impl FnMut(&[u8], usize) -> Result<Option<usize>>,
    ) -> Result<bool> {
        if self.ended {
            return Ok(false);
        }
        // Otherwise every buffer in use would come to be as large as the largest piece.
        let large = LARGE_PIECES * self.piece_bytes;
        if piece.capacity() > large {
            self.spares.push(std::mem::take(piece));
        }
        // Keeping the old length saves zeroing the buffer again.
        let (mut filled, mut refused) = (self.carried.len(), 0);
        piece.resize(piece.len().max(filled), 0);
        piece[..filled].copy_from_slice(&self.carried);
        self.carried.clear();
        let len = loop {
            let wanted = filled + self.piece_bytes;
            if wanted > piece.capacity().max(large / 2)
                && let Some(mut spare) = self.spares.pop()
            {
                spare.resize(spare.len().max(filled), 0);
                spare[..filled].copy_from_slice(&piece[..filled]);
                *piece = spare;
            }
            piece.resize(piece.len().max(wanted), 0);
            let more = self.reader.read(&mut piece[filled..wanted])?;
            filled += more;
            if more == 0 {
                self.ended = true;
                break filled;
            }
            match cut(&piece[..filled], refused)? {
                Some(len) => break len,
                None => refused = filled,
            }
        };
        self.carried.extend_from_slice(&piece[len..filled]);
        piece.truncate(len);
        Ok(true)
    }
}
