//! Finds subtrees in prefix-notation files.
//!
//! A file is cut where a new tree seems to start, and the pieces are searched in parallel. If a
//! piece turns out to end inside a tree, the guess was wrong: its rest is joined to what follows
//! and read again.

mod border;
mod classes;
mod forest;
mod notation;
mod pattern;
mod piece;
mod print;
mod verify;

use anyhow::{Result, ensure};
use memchr::memmem;

use self::classes::Subject;
pub use self::notation::Notation;
use self::notation::{Dialect, is_space};
use self::pattern::{TreePattern, guess_notation};
use self::piece::{Piece, Task};
use self::print::Found;
use crate::engine::{Flow, GO_ON};
use crate::input::{Input, Pieces};
use crate::output::Report;
use crate::pattern::SyntaxError;
use crate::run::{Outcome, Search, Threads};
use crate::simd::Simd;
use crate::text::{Position, TextReader};

/// The matcher alone, for the benchmark.
#[cfg(feature = "internals")]
pub mod internals {
    pub use super::forest::Node;
    pub use super::notation::{Dialect, Notation, Source};
    pub use super::pattern::TreePattern;
}

const PIECE_BYTES: usize = 128 << 10;
/// With no likely start of a tree in this much text, it is cut anyway.
const MAX_PIECE_BYTES: usize = 16 << 20;
const MAX_TREE_BYTES: usize = 1 << 30;
/// Reading is serial, and feeds no more workers than this.
const MAX_WORKERS: usize = 8;

pub struct TreeSearch {
    usual: Result<TreePattern, SyntaxError>,
    /// For `.mrg` and `.ptb` files, when no notation was asked for.
    treebank: Option<Result<TreePattern, SyntaxError>>,
    simd: Simd,
}

impl TreeSearch {
    pub fn new(
        pattern: &[u8],
        notation: Option<Notation>,
        simd: Simd,
    ) -> Result<Self, SyntaxError> {
        let treebank = notation.is_none().then(|| TreePattern::parse(pattern, Notation::Treebank));
        let usual =
            TreePattern::parse(pattern, notation.unwrap_or_else(|| guess_notation(pattern)))
                .map_err(|error| match notation {
                    None => error.hint(format!(
                        "the pattern was taken for {}; --notation sets another",
                        guess_notation(pattern).name()
                    )),
                    Some(_) => error,
                });
        // `(: ;)` is a fault in an S-expression, but some of the files may be treebanks.
        let may_be_treebank =
            pattern.trim_ascii().starts_with(b"(") && matches!(treebank, Some(Ok(_)));
        match usual {
            Err(error) if !may_be_treebank => Err(error),
            usual => Ok(Self { usual, treebank, simd }),
        }
    }

    fn pattern_for(&self, input: &Input) -> Result<&TreePattern, SyntaxError> {
        let is_treebank = input.path.extension().is_some_and(|extension| {
            ["mrg", "ptb"].iter().any(|name| extension.eq_ignore_ascii_case(name))
        });
        self.treebank
            .as_ref()
            .filter(|_| is_treebank)
            .unwrap_or(&self.usual)
            .as_ref()
            .map_err(Clone::clone)
    }
}

impl Search for TreeSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let reader = TextReader::new(input)?;
        if reader.looks_binary && !input.named {
            return Ok(Outcome::PassedOver);
        }
        let pattern = self.pattern_for(input)?;
        let task = Task {
            pattern,
            dialect: Dialect::of(&input.path),
            simd: self.simd,
            wanted: report.remaining(),
        };
        let mut joiner = Joiner {
            task,
            report,
            position: Position::START,
            offset: reader.mark_len as u64,
            rest: Piece::default(),
            retry_len: 0,
        };
        let mut pieces = Pieces::new(reader, PIECE_BYTES);
        // A small file in a walk is read whole, and not parsed if it lacks one of the labels.
        let may_pass_over = !input.named && input.large_len().is_none();
        let mut is_first = true;
        threads.in_order(
            input.max_workers(MAX_WORKERS),
            |piece: &mut Piece| {
                let more = pieces.next(&mut piece.text, |text, refused| {
                    let must_cut = text.len() >= MAX_PIECE_BYTES || !input.is_ready(0);
                    Ok(if must_cut {
                        Some(text.len())
                    } else {
                        likely_start(text, refused, pattern.notation).filter(|_| !may_pass_over)
                    })
                })?;
                piece.is_final = pieces.is_ended();
                piece.is_whole_file = std::mem::take(&mut is_first) && piece.is_final;
                Ok(more)
            },
            |piece| {
                if piece.is_whole_file
                    && may_pass_over
                    && pattern
                        .labels
                        .texts()
                        .iter()
                        .any(|label| memmem::find(&piece.text, label).is_none())
                {
                    piece.roots.clear();
                    piece.fault = None;
                } else {
                    task.parse(piece);
                    task.find(piece);
                }
                Ok(())
            },
            |piece| {
                let flow = joiner.take(piece)?;
                joiner.report.end_piece(input);
                Ok(flow)
            },
        )?;
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", format!("tree borders (SIMD: {})", self.simd.name()))]
    }
}

/// The last line that is not indented, of those that start at `from` or later.
fn likely_start(text: &[u8], from: usize, notation: Notation) -> Option<usize> {
    let from = from.saturating_sub(1);
    let text = &text[from..];
    let newline = match notation {
        // Searching forwards is vectorised, and in a large tree finds nothing.
        Notation::Sexpr | Notation::Treebank => {
            memmem::find(text, b"\n(").and_then(|_| memmem::rfind(text, b"\n("))
        }
        _ => memchr::memrchr_iter(b'\n', text)
            .find(|at| text.get(at + 1).is_some_and(|&next| !is_space(next) && next != b')')),
    };
    newline.map(|at| from + at + 1)
}

/// Takes a file's pieces in order, and reports them or joins them.
struct Joiner<'a, 'r> {
    task: Task<'a>,
    report: &'a mut Report<'r>,
    /// Of the first byte that is not dealt with.
    position: Position,
    offset: u64,
    /// The text from there on, when a piece has ended inside a tree.
    rest: Piece,
    /// Waiting for twice the text before each new attempt keeps the time linear.
    retry_len: usize,
}

impl Joiner<'_, '_> {
    fn take(&mut self, piece: &mut Piece) -> Result<Flow> {
        self.report.advance(piece.text.len() as u64);
        if self.rest.text.is_empty() {
            let (flow, done) = self.report_piece(piece)?;
            self.rest.text.extend_from_slice(&piece.text[done..]);
            return Ok(flow);
        }
        let mut rest = std::mem::take(&mut self.rest);
        ensure!(
            rest.text.try_reserve(piece.text.len()).is_ok(),
            self.position.error("the tree is too large for the memory")
        );
        rest.text.extend_from_slice(&piece.text);
        rest.is_final = piece.is_final;
        let mut flow = GO_ON;
        if rest.is_final || rest.text.len() >= self.retry_len {
            self.task.parse(&mut rest);
            self.task.find(&mut rest);
            let done;
            (flow, done) = self.report_piece(&mut rest)?;
            rest.text.drain(..done);
        }
        self.rest = rest;
        Ok(flow)
    }

    /// Reports the matches in the whole trees, and gives how much text those take up.
    fn report_piece(&mut self, piece: &mut Piece) -> Result<(Flow, usize)> {
        let (text, pattern) = (&piece.text[..], self.task.pattern);
        let subject =
            Subject { source: self.task.source(text, piece.is_final), nodes: &piece.nodes };
        let shows_bindings = !pattern.variables.is_empty()
            && (self.report.style().json || self.report.style().color);
        let (mut position, mut counted) = (self.position, 0);
        let flow = match self.report.prints_matches() {
            false => self.report.count(piece.roots.len() as u64),
            true => piece.roots.iter().try_for_each(|&root| {
                let (root, start) = (root as usize, subject.nodes[root as usize].start as usize);
                (position, counted) = (position.after(&text[counted..start]), start);
                let is_bound = shows_bindings
                    && matches!(piece.verifier.matches(pattern, subject, root), Ok(true));
                let bindings = if is_bound { &piece.verifier.bindings[..] } else { &[] };
                Found {
                    subject,
                    root,
                    position,
                    offset: self.offset + start as u64,
                    variables: &pattern.variables,
                    bindings,
                }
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
        self.retry_len = if left < PIECE_BYTES / 8 { 0 } else { MAX_TREE_BYTES.min(2 * left) };
        Ok((flow, done))
    }
}
