//! Searches a stream for patterns as users write them, with their fields and their open gaps.
//!
//! A [`Finder`] gets the head of each pattern, which is all of it up to its first long gap. Each of its hits
//! is then completed to a match: the [chain](super::chain) after the head is followed, and the fields are
//! read. The head of a [record](super::record) is what all its matches start with, and its verifier does
//! the rest. All that is done on the worker thread, unless it leaves the window.

use std::collections::BTreeMap;
use std::ops::Range;

use super::chain::{ChainCache, LinkFinder};
use super::found::{Capture, Match, Query};
use super::record::{Budget, Context, Layers, OverBudget, Programs, Settings, State, Verdict};
use crate::flow::{GO_ON, STOP};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::Engines;
use crate::matcher::finder::{FieldReader, Finder, Fit, Hit, Starts, Tolerance};
use crate::matcher::pattern::record::{Record, Style};
use crate::matcher::pattern::{Form, Item, MAX_SPAN_BYTES, SyntaxError};
use crate::matcher::position::{Bit, StreamBit, byte_of};
use crate::matcher::window::{Confined, Lookahead, Window};

/// A window keeps this many findings, or one for each [`BYTES_PER_FINDING`] if that is more. The pass
/// searches for the rest, so that memory stays small.
const MIN_FINDINGS: usize = 4 << 10;
const BYTES_PER_FINDING: usize = 256;

/// A start that costs a worker more than this is left to the pass, so that many threads need little memory.
const WORKER_BUDGET: Budget = Budget { steps: 1 << 16, bytes: 64 << 10 };

/// The limits on a match that the user has set.
#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub max_span: Option<usize>,
    /// How many unknown bits may lie under a head's fixed bits, if the input can have any.
    pub max_unknown: Option<u32>,
}

pub struct PatternSet {
    pub(super) heads: Finder,
    pub(super) max_span_bits: u64,
    /// The programs of each pattern that is a record.
    records: BTreeMap<usize, Programs>,
    /// If every pattern is tied to an edge of the input: the bytes at its start and at its end in which a
    /// match can start.
    edges: Option<(u64, u64)>,
    /// The links after each head that has any, by pattern, form and inversion.
    chains: BTreeMap<(usize, u8, bool), Vec<LinkFinder>>,
    /// The reader for each pattern and form that has fields.
    field_readers: BTreeMap<(usize, u8), FieldReader>,
}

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
    /// Each pattern matches where any of its forms does.
    pub fn has_records(&self) -> bool {
        !self.records.is_empty()
    }

    pub fn new(
        patterns: impl IntoIterator<Item: IntoIterator<Item = Form>>,
        tolerance: Tolerance,
        Limits { max_span, max_unknown }: Limits,
        engines: &Engines,
    ) -> Result<Self, SyntaxError> {
        let (mut chains, mut field_readers) = (BTreeMap::new(), BTreeMap::new());
        let (mut heads, mut link_count) = (Vec::new(), 0);
        let (mut records, mut edges) = (BTreeMap::<usize, Programs>::new(), Some((0, 0)));
        let (max_errors, max_span_bits) =
            (tolerance.max_errors, max_span.unwrap_or(MAX_SPAN_BYTES) as u64 * 8);
        for (index, forms) in patterns.into_iter().enumerate() {
            let (forms, mut own_heads): (Vec<Form>, _) =
                (forms.into_iter().collect(), Vec::with_capacity(1));
            // Only the verifier of records compares unknown bits.
            let is_record =
                max_unknown.is_some() || forms.iter().any(|form| matches!(form, Form::Record(_)));
            for (given, form) in forms.into_iter().zip(0..) {
                let mut pattern = match given {
                    Form::Plain(pattern) if !is_record => pattern,
                    _ if tolerance.any_key => {
                        let message = format!(
                            "--xor needs plain patterns of fixed length, and pattern {} is not one",
                            index + 1
                        );
                        return Err(SyntaxError::new(message));
                    }
                    given => {
                        let record = given.into_record();
                        let settings = &mut Settings {
                            max_errors,
                            max_unknown,
                            max_span_bits,
                            engines,
                            links: &mut link_count,
                        };
                        own_heads.push(records.entry(index).or_default().add(
                            &record,
                            tolerance.both_polarities,
                            settings,
                        )?);
                        edges = edges.and_then(|edges| widened(edges, &record, max_span_bits));
                        continue;
                    }
                };
                edges = None;
                tolerance.check(&pattern, index + 1)?;
                if pattern.items.iter().any(Item::has_labels) {
                    field_readers.insert((index, form), FieldReader::new(pattern.clone(), engines));
                }
                // Only a needle from a file can be too large to copy, and that is a single run of bits.
                if !matches!(pattern.items[..], [Item::Bits(_)]) {
                    pattern = pattern.simplified();
                }
                if pattern.reaches_far() {
                    let links;
                    (pattern, links) = pattern.split()?;
                    for inverted in
                        [false].into_iter().chain(tolerance.both_polarities.then_some(true))
                    {
                        let finder = |(link, id)| LinkFinder::new(id, link, inverted, engines);
                        let chain = links.iter().zip(link_count..).map(finder);
                        chains.insert((index, form, inverted), chain.collect::<Result<_, _>>()?);
                        link_count += links.len();
                    }
                }
                own_heads.push(pattern);
            }
            heads.push(own_heads);
        }
        // To the finder, an unknown bit may be one more error.
        let max_errors = max_errors.saturating_add(max_unknown.unwrap_or(0));
        let heads = Finder::of_forms(heads, Tolerance { max_errors, ..tolerance }, engines)?;
        Ok(Self { heads, max_span_bits, records, edges, chains, field_readers })
    }

    pub(super) fn has_chains(&self) -> bool {
        !self.chains.is_empty()
    }

    #[inline]
    pub(super) fn is_record(&self, pattern: usize) -> bool {
        self.records.contains_key(&pattern)
    }

    /// Whether every hit of a head is a whole match.
    #[inline]
    pub(super) fn are_heads_whole(&self) -> bool {
        self.chains.is_empty() && self.records.is_empty()
    }

    pub(super) fn middle(&self, len: Option<u64>) -> Option<Range<u64>> {
        let (first, last) = self.edges?;
        Some(first..if last == 0 { u64::MAX } else { len?.saturating_sub(last).max(first) })
    }

    pub(super) fn margin_bytes(&self) -> usize {
        self.heads.max_len_bits().div_ceil(8)
    }

    pub(super) fn lookahead_bytes(&self) -> Option<u64> {
        let links = self.chains.values().flatten().map(LinkFinder::max_len_bits);
        let chains = links.map(|bits| (MAX_SPAN_BYTES + (2 * bits).div_ceil(8) + 1) as u64);
        chains.chain(self.records.values().map(|programs| programs.reach_bits / 8 + 2)).max()
    }

    pub(super) fn findings_bytes(&self, query: &Query) -> usize {
        if self.counts_hits(query) { 0 } else { MIN_FINDINGS * size_of::<Finding<'_>>() }
    }

    pub(super) fn matches_per_zero_byte(&self, query: &Query) -> Option<u64> {
        let is_aligned = |hit: &&Hit| query.align.is_none() || hit.start == Bit(0);
        let hits = self.heads.hits_in_zeros().iter().filter(is_aligned).count() as u64;
        // Matches in a hole can be counted unseen, but not listed.
        (hits == 0 || self.counts_hits(query)).then_some(hits)
    }

    /// Whether the number of hits is all that is needed.
    pub(super) fn counts_hits(&self, query: &Query) -> bool {
        query.only_counts && !query.no_overlap && !query.is_in_dibits && self.are_heads_whole()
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

/// Widens the bytes at both ends of the input to those in which `record` can start. Returns `None` if it can
/// start anywhere. A start that would be given up at the limit counts, since it draws a warning.
fn widened((first, last): (u64, u64), record: &Record, max_span_bits: u64) -> Option<(u64, u64)> {
    let longest = record.span().max as u64;
    match record.is_tied_to_start() {
        true => Some((1, last)),
        false => (record.is_tied_to_end() && longest <= max_span_bits)
            .then(|| (first, last.max(longest / 8 + 2))),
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
