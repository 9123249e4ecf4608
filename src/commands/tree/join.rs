//! Takes a file's chunks in order. If one ends inside a tree, the next did not start where its
//! search assumed, so the two are joined and searched again.

use anyhow::{Result, ensure};

use super::chunk::{Chunk, Display, Task};
use super::evaluator::TOO_HARD;
use super::notation::{Document, Purpose};
use super::print::Found;
use crate::flow::{Flow, GO_ON};
use crate::io::output::Report;
use crate::io::text::Position;

const MAX_TREE_BYTES: usize = 1 << 30;
/// An unfinished tree up to this size is parsed again with every chunk, so that a pipe gets prompt
/// answers.
const SMALL_TREE_BYTES: usize = 16 << 10;

pub struct Joiner<'a, 'r> {
    task: &'a Task<'a>,
    pub report: &'a mut Report<'r>,
    /// The position of the first byte that has not been searched.
    position: Position,
    offset: u64,
    /// The text from there on, when a chunk has ended inside a tree.
    rest: Chunk,
    /// Waiting for twice the text before each new attempt keeps the time linear.
    retry_len: usize,
    scratch: Vec<u8>,
}

impl<'a, 'r> Joiner<'a, 'r> {
    /// Makes a joiner for text that starts at `offset` in the file.
    pub fn new(task: &'a Task<'a>, report: &'a mut Report<'r>, offset: u64) -> Self {
        Self {
            task,
            report,
            position: Position::START,
            offset,
            rest: Chunk::default(),
            retry_len: 0,
            scratch: Vec::new(),
        }
    }

    pub fn take(&mut self, chunk: &mut Chunk) -> Result<Flow> {
        self.report.advance(chunk.text.len() as u64);
        if self.rest.text.is_empty() {
            let (flow, done) = self.report_chunk(chunk)?;
            self.rest.text.extend_from_slice(&chunk.text[done..]);
            return Ok(flow);
        }
        let mut rest = std::mem::take(&mut self.rest);
        rest.text.extend_from_slice(&chunk.text);
        rest.is_final = chunk.is_final;
        let mut flow = GO_ON;
        if rest.is_final || rest.text.len() >= self.retry_len {
            self.task.search(&mut rest);
            let done;
            (flow, done) = self.report_chunk(&mut rest)?;
            rest.text.drain(..done);
        }
        self.rest = rest;
        Ok(flow)
    }

    /// Reports the matches in the complete trees, and returns how much text those take up.
    fn report_chunk(&mut self, chunk: &mut Chunk) -> Result<(Flow, usize)> {
        let flow = match self.task.display {
            None => self.report.count(chunk.findings.matches),
            Some(display) => self.print(chunk, display),
        };
        let text = &chunk.text[..];
        let done = match chunk.findings.fault.take().filter(|_| flow.is_continue()) {
            None => text.len(),
            Some((fault, done)) if fault.wants_more && !chunk.is_final => done,
            Some((fault, done)) => {
                let source = Document {
                    text,
                    notation: self.task.query.notation,
                    is_final: chunk.is_final,
                    purpose: Purpose::Subject,
                };
                let hint =
                    source.hint(&fault, done, self.task.simd).filter(|_| fault.cause != TOO_HARD);
                return Err(self
                    .position
                    .after(&text[..fault.offset])
                    .error(fault.cause + &hint.unwrap_or_default()));
            }
        };
        (self.position, self.offset) =
            (chunk.findings.done.position(self.position), self.offset + done as u64);
        let left = text.len() - done;
        ensure!(
            left < MAX_TREE_BYTES,
            self.position.error("this tree is unclosed, or longer than the limit of 1 GiB")
        );
        self.retry_len = if left < SMALL_TREE_BYTES { 0 } else { MAX_TREE_BYTES.min(2 * left) };
        Ok((self.report.flow(), done))
    }

    fn print(&mut self, chunk: &Chunk, display: &Display) -> Flow {
        chunk.findings.records.iter().try_for_each(|record| {
            let span = record.place.offset..record.end;
            if !span.is_empty() {
                let before =
                    |end: u32| chunk.findings.words.partition_point(|word| word.start < end);
                let found = Found {
                    text: &chunk.text,
                    words: display
                        .words
                        .then(|| &chunk.findings.words[before(span.start)..before(span.end)]),
                    bindings: &chunk.findings.bindings
                        [record.bindings.start as usize..record.bindings.end as usize],
                    names: &self.task.query.patterns[record.pattern as usize].names,
                    position: record.place.position(self.position),
                    offset: self.offset + u64::from(span.start),
                    simd: self.task.simd,
                    span,
                };
                found.print(self.report, &mut self.scratch);
            }
            self.report.count(1)
        })
    }
}
