//! The first stage of a search for patterns, which takes one window on any thread.
//!
//! Each hit of a head is completed to a match: its chain is followed and its fields are read, or its
//! record is verified. A start that leaves the window, or costs too much, is left to the second stage.

use std::ops::Range;

use super::chain::ChainCache;
use super::found::{Capture, Match, Query};
use super::patterns::PatternSet;
use super::record::{Budget, Context, Layers, OverBudget, State, Verdict};
use crate::flow::{GO_ON, STOP};
use crate::matcher::bits::Haystack;
use crate::matcher::finder::{FieldReader, Fit, Hit, Starts};
use crate::matcher::pattern::record::Style;
use crate::matcher::position::{Bit, StreamBit, byte_of};
use crate::matcher::window::{Confined, Lookahead, Window};

/// A window keeps this many findings, or one for each [`BYTES_PER_FINDING`] if that is more. The pass
/// searches for the rest, so that memory stays small.
const MIN_FINDINGS: usize = 4 << 10;
const BYTES_PER_FINDING: usize = 256;

/// A start that costs a worker more than this is left to the pass, so that many threads need little memory.
const WORKER_BUDGET: Budget = Budget { steps: 1 << 16, bytes: 64 << 10 };

#[derive(Default)]
pub struct PatternFindings<'m> {
    /// The number of matches, if only that is wanted.
    pub(super) count: u64,
    pub(super) list: Vec<Finding<'m>>,
    /// The first start and pattern that was not searched, if the list is full.
    pub(super) resume: Option<(StreamBit, usize)>,
}

pub(super) enum Finding<'m> {
    Match(Match<'m>),
    /// The start and the pattern of a head whose match, if it has one, does not end in the window.
    Undecided(StreamBit, usize),
    /// The same for a record that has no match within the limit, but may have a longer one.
    GivenUp(StreamBit, usize),
}

/// What one thread keeps from one hit to the next.
#[derive(Default)]
pub(super) struct Workspace {
    pub chains: ChainCache,
    state: State,
    layers: Layers,
}

impl PatternSet {
    pub(super) fn findings_bytes(&self, query: &Query) -> usize {
        if self.counts_hits(query) { 0 } else { MIN_FINDINGS * size_of::<Finding<'_>>() }
    }

    pub(super) fn search<'m>(
        &'m self,
        window: Window<'_>,
        owned: &Range<u64>,
        query: &Query,
        findings: &mut PatternFindings<'m>,
    ) {
        let PatternFindings { count, list, resume } = findings;
        let starts = starts(window, window.bits_of(owned), query);
        list.clear();
        (*count, *resume) = (0, None);
        if self.counts_hits(query) {
            return *count = self.heads.count(window.hay, starts, query.limit);
        }
        let mut room = MIN_FINDINGS.max(window.hay.bytes.len() / BYTES_PER_FINDING);
        if self.are_heads_whole() && !query.no_overlap {
            room = query.limit.min(room as u64) as usize;
        }
        let (mut workspace, mut has_given_up) = (Workspace::default(), false);
        let _ = self.heads.search(window.hay, starts, &mut |hit| {
            let (start, mut confined) =
                (window.in_stream(hit.start), Confined { window, has_overrun: false });
            if query.is_inside_symbol(start) {
                return GO_ON;
            }
            let undecided = Finding::Undecided(start, hit.pattern);
            let finding = match self.verify(
                window,
                (start, hit.pattern),
                query,
                &mut workspace,
                WORKER_BUDGET,
                &mut confined,
            ) {
                None => {
                    let found =
                        self.complete(window, hit, query, &mut workspace.chains, &mut confined);
                    // Reading fields takes time in proportion to the match, which may yet be dropped for overlapping.
                    let with_fields = found.as_ref().filter(|found| found.fields.is_some());
                    room = room.saturating_sub(
                        with_fields.map_or(0, |found| found.len_bits / 8 / BYTES_PER_FINDING),
                    );
                    found.map_or(undecided, Finding::Match)
                }
                Some(Err(OverBudget)) => {
                    room = 0;
                    undecided
                }
                Some(Ok(_)) if confined.has_overrun => undecided,
                Some(Ok(Verdict::Match(found))) => {
                    let copies = found.fields.iter().flatten().flat_map(|field| &field.decoded);
                    let bytes: usize = copies.map(|copy| copy.bytes().len()).sum();
                    room = room.saturating_sub(bytes / BYTES_PER_FINDING);
                    Finding::Match(found)
                }
                // Only the first draws a warning, unless it lies in an earlier match.
                Some(Ok(Verdict::GivenUp))
                    if !std::mem::replace(&mut has_given_up, !query.no_overlap) =>
                {
                    Finding::GivenUp(start, hit.pattern)
                }
                Some(Ok(_)) => return GO_ON,
            };
            list.push(finding);
            room = room.saturating_sub(1);
            *resume = (room == 0).then_some((start, hit.pattern + 1));
            if room == 0 { STOP } else { GO_ON }
        });
    }

    /// Decides a start of a record. Returns `None` if the pattern is plain.
    #[inline(always)]
    pub(super) fn verify(
        &self,
        window: Window<'_>,
        (start, pattern): (StreamBit, usize),
        query: &Query,
        Workspace { chains, state, layers }: &mut Workspace,
        budget: Budget,
        lookahead: &mut dyn Lookahead,
    ) -> Option<Result<Verdict<'_>, OverBudget>> {
        let context = Context {
            window,
            lookahead,
            state,
            layers,
            chains,
            budget,
            reads_fields: query.reads_fields,
        };
        Some(self.records.get(&pattern)?.verify(start, pattern, context))
    }

    /// The shortest match that starts with a hit of a plain pattern, if there is one.
    #[inline(always)]
    pub(super) fn complete(
        &self,
        window: Window<'_>,
        hit: Hit,
        query: &Query,
        cache: &mut ChainCache,
        lookahead: &mut dyn Lookahead,
    ) -> Option<Match<'_>> {
        let Fit { len_bits, errors, inverted, key, form } = match self.chains.is_empty() {
            true => self.heads.fit(window.hay, hit),
            false => self.follow_chains(window, hit, cache, lookahead)?,
        };
        let (start, pattern) = (window.in_stream(hit.start), hit.pattern);
        let mut found =
            Match { start, len_bits, pattern, errors, unknown: 0, inverted, key, fields: None };
        if query.reads_fields
            && let Some(reader) = self.field_readers.get(&(pattern, form))
        {
            let is_held = window.holds(start..found.end());
            let window =
                if is_held { window } else { lookahead.look(found.bytes(), found.bytes()) };
            found.fields = read_fields(reader, &found, window);
        }
        Some(found)
    }

    fn follow_chains(
        &self,
        window: Window<'_>,
        hit: Hit,
        cache: &mut ChainCache,
        lookahead: &mut dyn Lookahead,
    ) -> Option<Fit> {
        let start = window.in_stream(hit.start);
        let mut follow = |head: Fit| {
            let links = self.chains.get(&(hit.pattern, head.form, head.inverted));
            let end = cache.follow(
                links.map_or(&[], Vec::as_slice),
                start..start + head.len_bits as u128,
                lookahead,
            )?;
            Some(Fit { len_bits: (end - start) as usize, ..head })
        };
        match self.heads.only_fit(hit) {
            Some(head) => follow(head),
            None => self.heads.fits(window.hay, hit).filter_map(follow).min(),
        }
    }
}

/// `None` if the window lacks a part of the match, because that could not be read.
fn read_fields<'m>(
    reader: &'m FieldReader,
    found: &Match<'_>,
    window: Window<'_>,
) -> Option<Vec<Capture<'m>>> {
    let first = window.holds(found.start..found.end()).then(|| window.local(found.start))?;
    let (mut captures, mut plain) = (Vec::new(), Vec::new());
    let matched = if found.shift() == 0 && found.xor_mask() == 0 {
        window.part(first..first + found.len_bits).hay
    } else {
        let bits = first.0..first.0 + found.len_bits;
        reader.order().copy_aligned(window.hay.bytes, bits, found.xor_mask(), &mut plain);
        Haystack { bytes: &plain, len_bits: found.len_bits }
    };
    reader.read(matched, &mut |name, value, bits| {
        captures.push(Capture {
            name,
            style: Style::Number,
            value: Some(value),
            bits,
            decoded: None,
        })
    });
    Some(captures)
}

/// The aligned starts among `bits`.
pub(super) fn starts(window: Window<'_>, bits: Range<Bit>, query: &Query) -> Starts {
    match query.align {
        Some(align) => Starts::aligned(bits, align.phase(window.offset), align.every),
        None => bits.into(),
    }
}

impl PatternFindings<'_> {
    pub fn needed_starts(&self) -> impl Iterator<Item = Range<u64>> {
        let listed = self.list.iter().map(|finding| match *finding {
            Finding::Match(Match { start, .. })
            | Finding::Undecided(start, _)
            | Finding::GivenUp(start, _) => byte_of(start),
        });
        listed
            .map(|byte| byte..byte + 1)
            .chain(self.resume.map(|(start, _)| byte_of(start)..u64::MAX))
    }
}
