//! Finds subtrees in prefix-notation files.
//!
//! A file is cut where a new tree seems to start, and the pieces are searched in parallel. A wrong
//! guess is put right by [`join`].

mod border;
mod classes;
mod forest;
mod join;
mod notation;
mod pattern;
mod piece;
mod print;
mod verify;

use std::time::Duration;

use anyhow::Result;
use memchr::memmem;

use self::join::Joiner;
pub use self::notation::Notation;
use self::notation::{Dialect, is_space};
use self::pattern::{TreePattern, guess_notation};
use self::piece::{Piece, Task};
use crate::input::{Input, Pieces};
use crate::output::Report;
use crate::pattern::SyntaxError;
use crate::run::{Outcome, Search, Threads};
use crate::simd::Simd;
use crate::text::TextReader;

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
/// Reading is serial, and feeds no more workers than this.
const MAX_WORKERS: usize = 8;
/// One tree can take as long as many after it.
const SLOTS_PER_WORKER: usize = 12;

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
        let is_treebank = input.inner_path().extension().is_some_and(|extension| {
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
        if input.is_foreign()? {
            return Ok(Outcome::PassedOver);
        }
        let reader = TextReader::new(input)?;
        if reader.looks_binary && !input.named {
            return Ok(Outcome::PassedOver);
        }
        let pattern = self.pattern_for(input)?;
        let shown_variables =
            if report.style().json || report.style().color { pattern.variables.len() } else { 0 };
        let task = Task {
            pattern,
            dialect: Dialect::of(input.inner_path()),
            simd: self.simd,
            wanted: report.remaining(),
            spans_per_match: if report.prints_matches() { 1 + shown_variables } else { 0 },
            workspaces: Default::default(),
        };
        let mut joiner = Joiner::new(&task, report, reader.mark_len as u64);
        let mut pieces = Pieces::new(reader, PIECE_BYTES);
        // A small file in a walk is read whole, and not parsed if it lacks one of the labels.
        let may_pass_over = !input.named && input.large_len().is_none();
        let mut is_first = true;
        threads.in_order_with_slots(
            input.max_workers(MAX_WORKERS),
            SLOTS_PER_WORKER,
            |piece: &mut Piece| {
                let more = pieces.next(&mut piece.text, |text, refused| {
                    let must_cut = text.len() >= MAX_PIECE_BYTES || !input.is_ready(Duration::ZERO);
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
                let lacks = |label: &[u8]| memmem::find(&piece.text, label).is_none();
                if !(piece.is_whole_file && may_pass_over && pattern.labels.texts().any(lacks)) {
                    task.search(piece);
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
