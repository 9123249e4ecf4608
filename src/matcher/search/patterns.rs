//! Searches a stream for patterns as users write them, with their fields and their open gaps.
//!
//! A [`Finder`] gets the head of each pattern, which is all of it up to its first long gap. Each of its hits
//! is then completed to a match: the [chain](super::chain) after the head is followed, and the fields are
//! read. That is done on the worker thread, unless the chain leaves the window.

use std::collections::BTreeMap;
use std::ops::Range;

use super::chain::{ChainCache, LinkFinder};
use super::found::{Match, Query, Sink, TooLong};
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::bits::Haystack;
use crate::matcher::engine::Engines;
use crate::matcher::finder::{FieldReader, Finder, Fit, Hit, Starts, Tolerance};
use crate::matcher::pattern::{Item, MAX_SPAN_BYTES, Pattern, SyntaxError, Value};
use crate::matcher::position::{Bit, StreamBit, byte_of, first_bit_of};
use crate::matcher::window::{Lookahead, Window};

/// A window keeps this many findings, or one for each [`BYTES_PER_FINDING`] if that is more. The pass
/// searches for the rest, so that memory stays small.
const MIN_FINDINGS: usize = 4 << 10;
const BYTES_PER_FINDING: usize = 256;

pub struct PatternSet {
    heads: Finder,
    /// The links after each head that has any, by pattern, form and inversion.
    chains: BTreeMap<(usize, u8, bool), Vec<LinkFinder>>,
    /// The reader for each pattern and form that has fields.
    field_readers: BTreeMap<(usize, u8), FieldReader>,
}

#[derive(Default)]
pub struct PatternFindings<'m> {
    /// The number of matches, if only that is wanted.
    count: u64,
    list: Vec<Finding<'m>>,
    /// The first start and pattern that was not searched, if the list is full.
    resume: Option<(StreamBit, usize)>,
}

enum Finding<'m> {
    Match(Match<'m>),
    /// The start and the pattern of a head whose chain does not end in the window.
    Undecided(StreamBit, usize),
}

impl PatternSet {
    /// Each pattern matches where any of its forms does.
    pub fn new(
        patterns: impl IntoIterator<Item: IntoIterator<Item = Pattern>>,
        tolerance: Tolerance,
        engines: &Engines,
    ) -> Result<Self, SyntaxError> {
        let (mut chains, mut field_readers) = (BTreeMap::new(), BTreeMap::new());
        let (mut heads, mut link_count) = (Vec::new(), 0);
        for (index, forms) in patterns.into_iter().enumerate() {
            let mut own_heads = Vec::with_capacity(1);
            for (mut pattern, form) in forms.into_iter().zip(0..) {
                tolerance.check(&pattern, index + 1)?;
                if pattern.has_labels() {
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
        Ok(Self { heads: Finder::of_forms(heads, tolerance, engines)?, chains, field_readers })
    }

    pub(super) fn margin_bytes(&self) -> usize {
        self.heads.max_len_bits().div_ceil(8)
    }

    pub(super) fn lookahead_bytes(&self) -> Option<u64> {
        let longest_link = self.chains.values().flatten().map(LinkFinder::max_len_bits).max()?;
        Some((MAX_SPAN_BYTES + (2 * longest_link).div_ceil(8) + 1) as u64)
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
    fn counts_hits(&self, query: &Query) -> bool {
        query.only_counts && !query.no_overlap && self.chains.is_empty()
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
        if self.chains.is_empty() && !query.no_overlap {
            room = query.limit.min(room as u64) as usize;
        }
        let mut cache = ChainCache::default();
        let _ = self.heads.search(window.hay, starts, &mut |hit| {
            let start = window.in_stream(hit.start);
            let found = self.complete(window, hit, query, &mut cache, &mut { window });
            // Reading fields takes time in proportion to the match, which may yet be dropped for overlapping.
            let with_fields = found.as_ref().filter(|found| found.fields.is_some());
            room = room.saturating_sub(
                1 + with_fields.map_or(0, |found| found.len_bits / 8 / BYTES_PER_FINDING),
            );
            list.push(found.map_or(Finding::Undecided(start, hit.pattern), Finding::Match));
            *resume = (room == 0).then_some((start, hit.pattern + 1));
            if room == 0 { STOP } else { GO_ON }
        });
    }

    /// The shortest match that starts with a hit, if there is one.
    #[inline(always)]
    fn complete(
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
        let mut found = Match { start, len_bits, pattern, errors, inverted, key, fields: None };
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
) -> Option<Vec<(&'m str, Value)>> {
    let first = window.holds(found.start..found.end()).then(|| window.local(found.start))?;
    if found.shift() == 0 && found.xor_mask() == 0 {
        return Some(reader.read(window.part(first..first + found.len_bits).hay));
    }
    let (bits, mut plain) = (first.0..first.0 + found.len_bits, Vec::new());
    reader.order().copy_aligned(window.hay.bytes, bits, found.xor_mask(), &mut plain);
    Some(reader.read(Haystack { bytes: &plain, len_bits: found.len_bits }))
}

/// The aligned starts among `bits`.
fn starts(window: Window<'_>, bits: Range<Bit>, query: &Query) -> Starts {
    query.align.map_or(bits.clone().into(), |align| Starts::aligned(bits, window.offset, align))
}

impl PatternFindings<'_> {
    pub fn needed_starts(&self) -> impl Iterator<Item = Range<u64>> {
        let listed = self.list.iter().map(|finding| match *finding {
            Finding::Match(Match { start, .. }) | Finding::Undecided(start, _) => byte_of(start),
        });
        listed
            .map(|byte| byte..byte + 1)
            .chain(self.resume.map(|(start, _)| byte_of(start)..u64::MAX))
    }
}

pub struct PatternPass<'m> {
    set: &'m PatternSet,
    pub query: &'m Query,
    cache: ChainCache,
    /// The least start and pattern that may still be reported.
    next: (StreamBit, usize),
    has_warned: bool,
}

impl<'m> PatternPass<'m> {
    pub fn new(set: &'m PatternSet, query: &'m Query) -> Self {
        Self { set, query, cache: ChainCache::default(), next: (0, 0), has_warned: false }
    }

    pub fn decided_to(&self) -> u64 {
        byte_of(self.next.0)
    }

    pub fn take(
        &mut self,
        window: Window<'_>,
        owned: &Range<u64>,
        findings: &PatternFindings<'m>,
        sink: &mut impl Sink,
    ) -> Flow {
        if findings.count > 0 && self.next > (first_bit_of(owned.start), 0) {
            // Some of these were counted while the pipe paused.
            return self.search(window, owned, sink);
        }
        sink.count(findings.count)?;
        for finding in &findings.list {
            match *finding {
                Finding::Match(ref found) => self.report(window, found, sink)?,
                Finding::Undecided(start, pattern) => {
                    self.take_hit(window, Hit { start: window.local(start), pattern }, sink)?;
                }
            }
        }
        let Some(resume) = findings.resume else { return GO_ON };
        self.next = self.next.max(resume);
        self.search(window, owned, sink)
    }

    pub fn search(&mut self, window: Window<'_>, owned: &Range<u64>, sink: &mut impl Sink) -> Flow {
        let (heads, query) = (&self.set.heads, self.query);
        let (first, end) = self.rest_of(window, owned);
        // Some patterns at the first start may have been reported, so that start is not counted in bulk.
        let bulk_start = match self.set.counts_hits(query) {
            true => end.min(first.start + usize::from(first.pattern > 0)),
            false => end,
        };
        let listed = starts(window, first.start..bulk_start, query);
        heads.search(window.hay, listed, &mut |hit| self.take_hit(window, hit, sink))?;
        sink.count(heads.count(window.hay, starts(window, bulk_start..end, query), query.limit))
    }

    pub fn search_unfinished(
        &mut self,
        window: Window<'_>,
        owned: &Range<u64>,
        sink: &mut impl Sink,
    ) -> Flow {
        // One form of a head may fit and lead nowhere, while another has yet to come.
        if !self.set.chains.is_empty() {
            return GO_ON;
        }
        let (heads, query, hay) = (&self.set.heads, self.query, window.hay);
        let (mut first, end) = self.rest_of(window, owned);
        let _ = heads.search(hay, starts(window, first.start..end, query), &mut |hit| {
            let lacks_context = |after: usize| {
                (hit.start + heads.fit(hay, hit).len_bits).next_boundary().0 + after
                    > hay.end().byte().0
            };
            if hit < first {
                return GO_ON;
            } else if heads.awaits_input(hay, first..hit)
                || query.context_after.is_some_and(lacks_context)
            {
                return STOP;
            }
            first = hit.successor();
            self.take_hit(window, hit, sink)
        });
        // Every start in the range may be decided, although its margin has not come.
        let is_over = byte_of(window.held().end) >= query.range.end
            && query.context_after.is_none()
            && !heads.awaits_input(hay, first..Hit::first_at(end));
        if is_over { STOP } else { sink.count(0) }
    }

    /// The first hit in `owned` that may still be reported, and the end of the starts.
    fn rest_of(&self, window: Window<'_>, owned: &Range<u64>) -> (Hit, Bit) {
        let Range { start, end } = window.bits_of(owned);
        let (first, pattern) =
            self.next.clamp((window.in_stream(start), 0), (window.in_stream(end.max(start)), 0));
        (Hit { start: window.local(first), pattern }, end)
    }

    #[inline]
    fn take_hit(&mut self, window: Window<'_>, hit: Hit, sink: &mut impl Sink) -> Flow {
        if (window.in_stream(hit.start), hit.pattern) < self.next {
            return GO_ON;
        }
        let found = self.set.complete(window, hit, self.query, &mut self.cache, sink);
        if let Some(byte) = self.cache.first_given_up
            && !std::mem::replace(&mut self.has_warned, true)
        {
            sink.too_long(byte, TooLong::Undecided);
        }
        match found {
            Some(found) => self.report(window, &found, sink),
            None => sink.count(0),
        }
    }

    #[inline]
    fn report(&mut self, window: Window<'_>, found: &Match<'_>, sink: &mut impl Sink) -> Flow {
        if (found.start, found.pattern) < self.next {
            return GO_ON;
        }
        self.next =
            if self.query.no_overlap { (found.end(), 0) } else { (found.start, found.pattern + 1) };
        sink.take(found, self.set.chains.is_empty().then_some(window))
    }
}
