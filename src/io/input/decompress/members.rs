//! Reads compressed members end to end. Each is known by its own first bytes.

use std::io::{self, Read};

use super::codecs::codec;
use super::step::{Codec, Step};
use crate::io::input::peek::PeekReader;
use crate::io::input::{Format, Input, padding_len};

const BUFFER_BYTES: usize = 128 << 10;

pub struct Members {
    state: State,
    /// The format of the last member.
    format: Format,
}

enum State {
    Between(PeekReader),
    Stepping(PeekReader, Box<dyn Codec>),
    /// Decoding has failed, and every further read returns this message.
    Failed(String),
    Ended,
}

impl Members {
    pub fn new(compressed: Input) -> Self {
        Self { state: State::Between(PeekReader::new(compressed)), format: Format::Gzip }
    }

    /// Returns the next state, and the number of bytes written.
    fn advance(&mut self, state: State, room: &mut [u8]) -> io::Result<(State, usize)> {
        Ok(match state {
            State::Between(source) => (self.begin_member(source)?, 0),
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

    fn begin_member(&mut self, mut source: PeekReader) -> io::Result<State> {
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

impl Read for Members {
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
