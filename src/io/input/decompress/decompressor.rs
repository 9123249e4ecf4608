//! Reads compressed streams end to end. Each is known by its own first bytes.

use std::io::{self, Read};

use super::codecs::codec;
use super::step::{Codec, Step};
use crate::io::input::peek::PeekReader;
use crate::io::input::{Format, padding_len};

const BUFFER_BYTES: usize = 128 << 10;

pub struct Decompressor {
    state: State,
    /// The format of the last stream.
    format: Format,
    /// Whether it ends with its first stream.
    is_single: bool,
    /// The offset in the input up to which it has decoded.
    pub offset: u64,
}

enum State {
    Between(PeekReader),
    Stepping(PeekReader, Box<dyn Codec>),
    /// Decoding has failed, and every further read returns this message.
    Failed(String),
    Ended,
}

impl Decompressor {
    pub fn new(compressed: impl Read + Send + 'static) -> Self {
        let state = State::Between(PeekReader::new(compressed));
        Self { state, format: Format::Gzip, is_single: false, offset: 0 }
    }

    /// Reads one stream of a known format, which starts at `offset` of its file, and ignores what follows.
    pub fn single(format: Format, compressed: impl Read + Send + 'static, offset: u64) -> Self {
        let mut source = PeekReader::new(compressed);
        source.offset = offset;
        let state = match codec(format).expect("a format that has a decoder") {
            Ok(codec) => State::Stepping(source, codec),
            Err(cause) => State::Failed(cause),
        };
        Self { state, format, is_single: true, offset }
    }

    /// Returns the next state, and the number of bytes written.
    fn advance(&mut self, state: State, room: &mut [u8]) -> io::Result<(State, usize)> {
        Ok(match state {
            State::Between(_) if self.is_single => (State::Ended, 0),
            State::Between(source) => (self.begin_stream(source)?, 0),
            State::Stepping(mut source, mut codec) => {
                // What is decoded already must not wait for a pipe.
                let mut held = source.peeked();
                let mut step = codec.step(held, room);
                while matches!(step, Step { read: 0, written: 0, outcome: Ok(false) }) {
                    let too_few = held.len();
                    held = source.peek(BUFFER_BYTES, |held| held.len() == too_few)?;
                    if held.len() == too_few {
                        break;
                    }
                    step = codec.step(held, room);
                }
                source.consume(step.read);
                self.offset = source.offset;
                let state = match step.outcome {
                    Ok(true) => State::Between(source),
                    Ok(false) if step.read + step.written > 0 => State::Stepping(source, codec),
                    Ok(false) if codec.may_end() => State::Between(source),
                    Ok(false) => self.damage(&source, "it is cut short"),
                    Err(cause) => self.damage(&source, &cause),
                };
                (state, step.written)
            }
            over => (over, 0),
        })
    }

    fn begin_stream(&mut self, mut source: PeekReader) -> io::Result<State> {
        while let padding @ 1.. = padding_len(source.peek(BUFFER_BYTES, <[u8]>::is_empty)?) {
            source.consume(padding);
        }
        let head = source.peek(BUFFER_BYTES, Format::is_undecided)?;
        if head.is_empty() {
            return Ok(State::Ended);
        }
        let format = Format::of(head);
        let state = match format.and_then(codec) {
            Some(Ok(codec)) => State::Stepping(source, codec),
            Some(Err(cause)) => State::Failed(cause),
            None => State::Failed(format!(
                "other data follows the {} data, from byte {} of the file",
                self.format, source.offset
            )),
        };
        self.format = format.unwrap_or(self.format);
        Ok(state)
    }

    fn damage(&self, source: &PeekReader, cause: &str) -> State {
        State::Failed(format!(
            "cannot read the {} data past byte {} of the file: {cause}",
            self.format, source.offset
        ))
    }
}

impl Read for Decompressor {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        while !room.is_empty() {
            let state = match std::mem::replace(&mut self.state, State::Ended) {
                State::Ended => break,
                State::Failed(message) => {
                    self.state = State::Failed(message.clone());
                    return Err(io::Error::other(message));
                }
                state => state,
            };
            let written;
            (self.state, written) = self
                .advance(state, room)
                .unwrap_or_else(|error| (State::Failed(error.to_string()), 0));
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}
