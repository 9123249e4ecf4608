//! All that a byte search is told, except what to find.

use std::ops::Range;

use super::extract::Extraction;
use super::format::Format;
use super::replace::Replacement;
use crate::io::input::{Decoding, Encoding, ImageFormat, Input, READ_BYTES};
use crate::io::output::Report;
use crate::matcher::engine::Engines;
use crate::matcher::search::{Alignment, Matcher, Query};

pub struct Setup {
    pub engines: Engines,
    /// The format of the inputs, if they are memory images. Each of their segments is then decoded by itself.
    pub image: Option<ImageFormat>,
    pub decoding: Decoding,
    /// The bytes of the decoded stream in which matches may start.
    pub range: Range<u64>,
    pub align: Option<Alignment>,
    pub is_regex: bool,
    pub max_span_bytes: u64,
    /// Whether a file matches only once every pattern has.
    pub needs_all: bool,
    pub no_overlap: bool,
    /// Whether to map files. `None` decides for each file.
    pub mmap: Option<bool>,
    pub format: Format,
    pub action: Option<Action>,
}

/// What is done with matches besides printing them.
pub enum Action {
    Extract(Extraction),
    Replace(Replacement),
}

impl Setup {
    pub(super) fn query(&self, input: &Input, report: &Report) -> Query {
        // The user's offsets count from address 0, and the matcher's from the start of the input.
        let [start, end] =
            [self.range.start, self.range.end].map(|at| at.saturating_sub(input.address));
        let shifted = |align: Alignment| Alignment {
            remainder: (align.every - align.phase(input.address)) % align.every,
            ..align
        };
        Query {
            range: start..if self.range.end == u64::MAX { u64::MAX } else { end },
            align: self.align.map(shifted),
            is_in_dibits: self.decoding.encoding == Encoding::Dibits,
            no_overlap: self.no_overlap,
            limit: if self.needs_all { u64::MAX } else { report.remaining() },
            only_counts: !report.prints_matches() && self.action.is_none() && !self.needs_all,
            reads_fields: report.prints_matches() && self.format.is_shown
                || self.format.only_name.is_some(),
            context_after: self.format.context.map(|(_, after)| after),
        }
    }

    /// For a stream that is read in sequence: the first byte that is needed, and how much history to keep.
    /// Reading may be `in_flight` bytes ahead of the chunk whose matches are being reported.
    pub(super) fn history(
        &self,
        matcher: &Matcher,
        query: &Query,
        chunk_bytes: u64,
        in_flight: u64,
    ) -> (u64, u64) {
        let start = matcher.first_start(query);
        let (first, before, after) = match &self.action {
            Some(Action::Extract(Extraction { before, after, .. })) => {
                (start.saturating_sub(*before), *before, *after)
            }
            Some(Action::Replace(_)) => (0, 0, 0),
            None if matcher.lookahead_bytes().is_some() => (start, 0, 0),
            None => return (start, 0),
        };
        let ahead = after.saturating_add(chunk_bytes + matcher.lookahead_bytes().unwrap_or(0));
        // A request may want a few reads more than it needs.
        (first, ahead.max(in_flight).saturating_add(before).saturating_add(4 * READ_BYTES as u64))
    }

    /// Whether a walk has come upon a file that this search has made.
    pub(super) fn has_made(&self, input: &Input) -> bool {
        let Some(Action::Extract(Extraction { folder: Some(folder), .. })) = &self.action else {
            return false;
        };
        !input.is_named && folder.has_made(input.origin)
    }
}
