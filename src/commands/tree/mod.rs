//! Finds subtrees in prefix-notation files.
//!
//! A file is cut where a new tree seems to start, and the chunks are searched in parallel. A wrong
//! guess is put right by [`join`].

mod chunk;
mod classes;
mod evaluator;
mod forest;
mod join;
mod notation;
mod places;
mod print;
mod queries;
mod query;
mod squeeze;

use std::collections::HashSet;
use std::sync::Mutex;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use memchr::memmem;

pub use self::chunk::Display;
use self::chunk::{Chunk, Task};
use self::join::Joiner;
pub use self::notation::{Notation, Purpose};
use self::notation::{is_space, unread_language};
pub use self::queries::{PatternText, Queries, split_patterns};
use self::query::Query;
use crate::io::input::{Input, Pieces};
use crate::io::output::Report;
use crate::io::run::{Outcome, Search, Threads, Workers};
use crate::io::text::TextReader;
use crate::matcher::simd::Simd;
use crate::sync::lock;

// The benchmark of the matcher alone needs these.
#[cfg(feature = "internals")]
pub use self::{forest::Node, notation::Document, query::Query as CompiledQuery};

const CHUNK_BYTES: usize = 128 << 10;
/// A chunk is cut at this size even if it has no likely start of a tree.
const MAX_CHUNK_BYTES: usize = 16 << 20;
/// Reading is serial, and cannot keep more workers than this busy.
const MAX_WORKERS: usize = 8;
/// A worker may run this many chunks ahead, because one tree can take as long as many after it.
const SLOTS_PER_WORKER: usize = 12;

/// Looking for the labels of more patterns than this takes longer than parsing.
const MAX_CHECKED_PATTERNS: usize = 32;

pub struct TreeSearch {
    queries: Queries,
    display: Display,
    simd: Simd,
    /// A walk warns of each language only once.
    languages_warned_of: Mutex<HashSet<&'static str>>,
}

impl TreeSearch {
    pub fn new(queries: Queries, display: Display, simd: Simd) -> Result<Self> {
        if let Some(name) = &display.name {
            let has_name = |query: &Query| {
                query.patterns.iter().any(|pattern| {
                    pattern.names.contains(name) && !query.plans[pattern.root].steps.is_empty()
                })
            };
            ensure!(
                queries.compiled().any(has_name),
                "--print {name}: no pattern has a ?{name}, outside ?not"
            );
        }
        Ok(Self { queries, display, simd, languages_warned_of: Mutex::default() })
    }
}

impl Search for TreeSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        if input.is_foreign()? {
            return Ok(Outcome::PassedOver);
        }
        let reader = TextReader::new(input)?;
        if reader.looks_binary && !input.is_named {
            return Ok(Outcome::PassedOver);
        }
        let own = self.queries.notation_of(input.inner_path(), &reader.opening);
        let usual = self.queries.get(self.queries.usual);
        let query = match (own.map_or(usual, |own| self.queries.get(own)), usual) {
            (Ok(query), _) => query,
            // The patterns are meant for other files, and this one's language has nothing like them.
            (Err(_), Ok(_)) if !input.is_named => return Ok(Outcome::PassedOver),
            (Err(_), Ok(query)) if own.is_some_and(|own| !own.is_like(query.notation)) => query,
            (Err(error), _) => return Err(anyhow!("{error}")),
        };
        if own.is_none()
            && self.queries.chosen.is_none()
            && let Some(language) = unread_language(input.inner_path(), &reader.opening)
            && (input.is_named || lock(&self.languages_warned_of).insert(language))
        {
            report.warn(&format!(
                "this looks like {language}, which is only half searched: it is read as {}",
                query.notation.name()
            ));
        }
        let task = Task {
            query,
            simd: self.simd,
            wanted: report.remaining(),
            display: report.prints_matches().then_some(&self.display),
            shows_bindings: report.style().json
                || report.style().color
                || self.display.name.is_some(),
            workspaces: Default::default(),
        };
        let mut joiner = Joiner::new(&task, report, reader.mark_len as u64);
        let mut chunks = Pieces::new(reader, CHUNK_BYTES);
        // A small file in a walk is read whole, and not parsed if it lacks one of the labels.
        let may_pass_over = !input.is_named && input.large_file().is_none();
        let mut is_first = true;
        threads.in_order_with(
            Workers {
                slots_each: SLOTS_PER_WORKER,
                ..Workers::at_most(input.max_workers(MAX_WORKERS))
            },
            |chunk: &mut Chunk| {
                let more = chunks.next(&mut chunk.text, |text, refused| {
                    let must_cut = text.len() >= MAX_CHUNK_BYTES || !input.is_ready(Duration::ZERO);
                    Ok(if must_cut {
                        Some(text.len())
                    } else {
                        likely_start(text, refused, query.notation).filter(|_| !may_pass_over)
                    })
                })?;
                chunk.is_final = chunks.is_ended();
                chunk.is_whole_file = std::mem::take(&mut is_first) && chunk.is_final;
                Ok(more)
            },
            |chunk| {
                match chunk.is_whole_file && may_pass_over && !may_match(query, &chunk.text) {
                    true => chunk.findings.clear(),
                    false => task.search(chunk),
                }
                Ok(())
            },
            |chunk| {
                let flow = joiner.take(chunk)?;
                joiner.report.end_piece(input);
                Ok(flow)
            },
        )?;
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        let are_plain = self
            .queries
            .compiled()
            .any(|query| query.patterns.iter().all(|pattern| pattern.is_plain));
        let engine = if are_plain { "tree borders" } else { "tree automata" };
        vec![("engine", format!("{engine} (SIMD: {})", self.simd.name()))]
    }
}

/// Whether the text has all the labels that some pattern needs.
fn may_match(query: &Query, text: &[u8]) -> bool {
    let has = |&label: &u16| {
        query.labels.text(label).is_none_or(|label| memmem::find(text, label).is_some())
    };
    query.patterns.len() > MAX_CHECKED_PATTERNS
        || query.patterns.iter().any(|pattern| pattern.required.iter().all(has))
}

/// Finds the last line that is not indented, among those that start at `from` or later.
fn likely_start(text: &[u8], from: usize, notation: Notation) -> Option<usize> {
    let from = from.saturating_sub(1);
    let text = &text[from..];
    let newline = match notation {
        // The search goes forwards, because that is vectorised and a large tree has no such line.
        _ if notation.has_lists_of_atoms() => {
            memmem::find(text, b"\n(").and_then(|_| memmem::rfind(text, b"\n("))
        }
        _ => memchr::memrchr_iter(b'\n', text)
            .find(|at| text.get(at + 1).is_some_and(|&next| !is_space(next) && next != b')')),
    };
    newline.map(|at| from + at + 1)
}
