//! Takes a file's pieces in order. If one ends inside a tree, the next did not start where its
//! search assumed, so the two are joined and searched again.

use anyhow::{Result, ensure};

use super::piece::{Piece, Task};
use super::print::Found;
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
        let (text, variables) = (&piece.text[..], &self.task.pattern.variables);
        let (mut position, mut counted) = (self.position, 0);
        let flow = match self.task.spans_per_match {
            0 => self.report.count(piece.matches),
            spans => piece.spans.chunks(spans).try_for_each(|spans| {
                let start = spans[0].start as usize;
                (position, counted) = (position.after(&text[counted..start]), start);
                Found { text, spans, variables, position, offset: self.offset + start as u64 }
                    .print(self.report);
                self.report.count(1)
            }),
        };
        let done = match piece.fault.take().filter(|_| flow.is_continue()) {
            None => text.len(),
            Some((fault, done)) if fault.wants_more && !piece.is_final => done,
            Some((fault, _)) => {
                return Err(self.position.after(&text[..fault.offset]).error(fault.cause));
            }
        };
        (self.position, self.offset) =
            (position.after(&text[counted..done]), self.offset + done as u64);
        let left = text.len() - done;
        ensure!(
            left < MAX_TREE_BYTES,
            self.position.error("this tree is unclosed, or longer than the limit of 1 GiB")
        );
        self.retry_len = if left < SMALL_TREE_BYTES { 0 } else { MAX_TREE_BYTES.min(2 * left) };
        Ok((self.report.flow(), done))
    }
}
