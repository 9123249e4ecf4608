//! The text of a `.dc` file as a reader. Unpacking pushes its blocks, so it gets a thread of its own.

use std::io::{self, Cursor, ErrorKind, Read, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use anyhow::{Context, Result};

use super::unpack::unpack;
use crate::io::input::Input;
use crate::io::output::Progress;
use crate::io::run::Threads;
use crate::matcher::simd::Simd;

const PIECE_BYTES: usize = 256 << 10;
const PIECES_AHEAD: usize = 4;

type BlockText = Result<Vec<u8>, String>;

/// An input with the text of the `.dc` file `input`.
pub fn text_of(input: &Input, threads: &Threads, simd: Simd) -> Result<Input> {
    let (sender, receiver) = sync_channel(PIECES_AHEAD);
    let (packed, threads) = (input.clone(), Threads::new(threads.total()));
    let write_text = move || {
        let (mut writer, unseen) = (Writer(sender), Progress::new(false, false));
        if let Err(error) = unpack(&packed, &mut writer, &threads, simd, &unseen, &mut Err) {
            let _ = writer.0.send(Err(format!("{error:#}")));
        }
    };
    // The thread is not joined, because a pipe may block it for ever. It ends at its next block.
    std::thread::Builder::new().spawn(write_text).context("cannot start a thread to unpack it")?;
    Ok(input.decoded(Reader { receiver, piece: Ok(Cursor::default()) }))
}

struct Writer(SyncSender<BlockText>);

impl Write for Writer {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let piece = &text[..text.len().min(PIECE_BYTES)];
        self.0.send(Ok(piece.to_vec())).map_err(|_| ErrorKind::BrokenPipe)?;
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Reader {
    receiver: Receiver<BlockText>,
    piece: Result<Cursor<Vec<u8>>, String>,
}

impl Read for Reader {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self
                .piece
                .as_mut()
                .map_err(|message| io::Error::other(message.clone()))?
                .read(room)?;
            if len > 0 || room.is_empty() {
                return Ok(len);
            }
            let Ok(piece) = self.receiver.recv() else { return Ok(0) };
            self.piece = piece.map(Cursor::new);
        }
    }
}
