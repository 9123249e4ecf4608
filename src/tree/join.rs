//! Takes a file's pieces in order. If one ends inside a tree, the next did not start where its
//! search assumed, so the two are joined and searched again.

use anyhow::{Result, ensure};

use super::notation::{Purpose, Source};
use super::piece::{Display, Piece, Task};
use super::print::Found;
use super::verify::TOO_HARD;
use crate::flow::{Flow, GO_ON};
use crate::output::Report;
use crate::text::Position;

const MAX_TREE_BYTES: usize = 1 << 30;
/// An unfinished tree up to this size is tried again with every piece, so that a pipe gets answers.
const SMALL_TREE_BYTES: usize = 16 << 10;

pub struct Joiner<'a, 'r> {
    task: &'a Task<'a>,
    pub report: &'a mut Report<'r>,
    /// Of the first byte that is not dealt with.
    position: Position,
    offset: u64,
    /// The text from there on, when a piece has ended inside a tree.
    rest: Piece,
    /// Waiting for twice the text before each new attempt keeps the time linear.
    retry_len: usize,
}

impl<'a, 'r> Joiner<'a, 'r> {
    /// The text starts at `offset` in the file.
    pub fn new(task: &'a Task<'a>, report: &'a mut Report<'r>, offset: u64) -> Self {
        Self {
            task,
            report,
            position: Position::START,
            offset,
            rest: Piece::default(),
            retry_len: 0,
        }
    }

    pub fn take(&mut self, piece: &mut Piece) -> Result<Flow> {
        self.report.advance(piece.text.len() as u64);
        if self.rest.text.is_empty() {
            let (flow, done) = self.report_piece(piece)?;
            self.rest.text.extend_from_slice(&piece.text[done..]);
            return Ok(flow);
        }
        let mut rest = std::mem::take(&mut self.rest);
        rest.text.extend_from_slice(&piece.text);
        rest.is_final = piece.is_final;
        let mut flow = GO_ON;
        if rest.is_final || rest.text.len() >= self.retry_len {
            self.task.search(&mut rest);
            let done;
            (flow, done) = self.report_piece(&mut rest)?;
            rest.text.drain(..done);
        }
        self.rest = rest;
        Ok(flow)
    }

    /// Reports the matches in the whole trees, and gives how much text those take up.
    fn report_piece(&mut self, piece: &mut Piece) -> Result<(Flow, usize)> {
        let (flow, mut places) = match self.task.display {
            None => (self.report.count(piece.matches), Places::new(self.position)),
            Some(display) => self.print(piece, display),
        };
        let text = &piece.text[..];
        let done = match piece.fault.take().filter(|_| flow.is_continue()) {
            None => text.len(),
            Some((fault, done)) if fault.wants_more && !piece.is_final => done,
            Some((fault, done)) => {
                let source = Source {
                    text,
                    notation: self.task.query.notation,
                    is_final: piece.is_final,
                    purpose: Purpose::Subject,
                };
                let hint =
                    source.hint(&fault, done, self.task.simd).filter(|_| fault.cause != TOO_HARD);
                return Err(places
                    .at(text, fault.offset)
                    .error(fault.cause + &hint.unwrap_or_default()));
            }
        };
        (self.position, self.offset) = (places.at(text, done), self.offset + done as u64);
        let left = text.len() - done;
        ensure!(
            left < MAX_TREE_BYTES,
            self.position.error("this tree is unclosed, or longer than the limit of 1 GiB")
        );
        self.retry_len = if left < SMALL_TREE_BYTES { 0 } else { MAX_TREE_BYTES.min(2 * left) };
        Ok((self.report.flow(), done))
    }

    fn print(&mut self, piece: &Piece, display: &Display) -> (Flow, Places) {
        let (text, mut places) = (&piece.text[..], Places::new(self.position));
        let flow = piece.records.iter().try_for_each(|record| {
            let names = &self.task.query.patterns[record.pattern as usize].names;
            let bindings =
                &piece.bindings[record.bindings.start as usize..record.bindings.end as usize];
            let span = match &display.name {
                Some(wanted) => {
                    bindings.iter().find(|(name, _)| names[*name] == *wanted).map(|(_, span)| span)
                }
                None => Some(&record.span),
            };
            if let Some(span) = span.cloned() {
                let before = |end: u32| piece.words.partition_point(|word| word.start < end);
                let words =
                    display.words.then(|| &piece.words[before(span.start)..before(span.end)]);
                let (position, offset) =
                    (places.at(text, span.start as usize), self.offset + u64::from(span.start));
                Found { text, span, words, bindings, names, position, offset }.print(self.report);
            }
            self.report.count(1)
        });
        (flow, places)
    }
}

/// Lines and columns in one piece. They are mostly asked for in order, and then counted on.
struct Places {
    first: Position,
    last: (usize, Position),
    /// Where each line starts, once a place has been asked for out of order.
    line_starts: Option<Vec<usize>>,
}

impl Places {
    fn new(first: Position) -> Self {
        Self { first, last: (0, first), line_starts: None }
    }

    fn at(&mut self, text: &[u8], offset: usize) -> Position {
        let (counted, position) = self.last;
        if offset >= counted {
            self.last = (offset, position.after(&text[counted..offset]));
            return self.last.1;
        }
        let starts = self
            .line_starts
            .get_or_insert_with(|| memchr::memchr_iter(b'\n', text).map(|at| at + 1).collect());
        match starts.partition_point(|&start| start <= offset) {
            0 => Position { column: self.first.column + offset as u64, ..self.first },
            lines => Position {
                line: self.first.line + lines as u64,
                column: (1 + offset - starts[lines - 1]) as u64,
            },
        }
    }
}
