//! Reads compressed members end to end. Each is known by its own first bytes.

use std::io::{self, Read};

use lz4_flex::frame::FrameDecoder;

use super::codecs::{Codec, Step, codec};
use super::source::Source;
use crate::input::{Format, Input};

const CUT_SHORT: &str = "it is cut short";

pub struct Members {
    state: State,
    /// That of the last member.
    format: Format,
}

enum State {
    Between(Source),
    Stepping(Source, Box<dyn Codec>),
    Lz4(Box<FrameDecoder<Unending>>),
    /// With the message, which every further read gives.
    Failed(String),
    Ended,
}

/// The LZ4 decoder takes the end of its input for the end of a frame, so that is made an error.
struct Unending {
    source: Source,
    may_end: bool,
}

impl Read for Unending {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        match self.source.read(room)? {
            0 if !self.may_end && !room.is_empty() => Err(io::Error::other(CUT_SHORT)),
            len => Ok(len),
        }
    }
}

impl Members {
    pub fn new(input: Input) -> Self {
        Self { state: State::Between(Source::new(input)), format: Format::Gzip }
    }

    /// Gives the next state and the bytes written.
    fn advance(&mut self, state: State, room: &mut [u8]) -> io::Result<(State, usize)> {
        Ok(match state {
            State::Between(source) => (self.begin_member(source)?, 0),
            State::Stepping(mut source, mut codec) => {
                // What is decoded already must not wait for a pipe.
                let mut step = codec.step(source.look(|_| false)?, room);
                if matches!(step, Step { read: 0, written: 0, outcome: Ok(false) }) {
                    step = codec.step(source.look(<[u8]>::is_empty)?, room);
                }
                source.consume(step.read);
                let state = match step.outcome {
                    Ok(true) => State::Between(source),
                    Ok(false) if step.read + step.written > 0 => State::Stepping(source, codec),
                    Ok(false) if codec.may_end() => State::Ended,
                    Ok(false) => self.damage(&source, CUT_SHORT),
                    Err(cause) => self.damage(&source, &cause),
                };
                (state, step.written)
            }
            State::Lz4(mut frame) => match frame.read(room) {
                Ok(0) => (State::Between(frame.into_inner().source), 0),
                Ok(len) => (State::Lz4(frame), len),
                Err(cause) => (self.damage(&frame.get_ref().source, &cause.to_string()), 0),
            },
            over => (over, 0),
        })
    }

    fn begin_member(&mut self, mut source: Source) -> io::Result<State> {
        // Tapes, archives and flash images pad with zeros.
        while let zeros @ 1.. =
            source.look(<[u8]>::is_empty)?.iter().take_while(|&&byte| byte == 0).count()
        {
            source.consume(zeros);
        }
        let head = source.look(Format::is_undecided)?;
        if head.is_empty() {
            return Ok(State::Ended);
        }
        let format = Format::of(head);
        let state = match (format, format.and_then(codec)) {
            (_, Some(Ok(codec))) => State::Stepping(source, codec),
            (_, Some(Err(cause))) => State::Failed(cause),
            (Some(Format::Lz4 | Format::LegacyLz4), _) => {
                let may_end = format == Some(Format::LegacyLz4);
                State::Lz4(Box::new(FrameDecoder::new(Unending { source, may_end })))
            }
            _ => State::Failed(format!(
                "other data follows the {} data, from byte {} of the file",
                self.format, source.offset
            )),
        };
        self.format = format.unwrap_or(self.format);
        Ok(state)
    }

    fn damage(&self, source: &Source, cause: &str) -> State {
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
