//! Compiles patterns as users write them, with their fields and their open gaps.
//!
//! A [`Finder`] gets the head of each pattern, which is all of it up to its first long gap. The rest
//! becomes a [chain](super::chain). The head of a [record](super::record) is what all its matches start
//! with, and its programs decide the rest.

use std::collections::BTreeMap;
use std::ops::Range;

use super::chain::LinkFinder;
use super::found::Query;
use super::record::{Programs, Settings};
use crate::matcher::engine::Engines;
use crate::matcher::finder::{FieldReader, Finder, Hit, Tolerance};
use crate::matcher::pattern::record::Record;
use crate::matcher::pattern::{Form, Item, MAX_SPAN_BYTES, SyntaxError};
use crate::matcher::position::Bit;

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
    pub(super) records: BTreeMap<usize, Programs>,
    /// If every pattern is tied to an edge of the input: the bytes at its start and at its end in which a
    /// match can start.
    edges: Option<(u64, u64)>,
    /// The links after each head that has any, by pattern, form and inversion.
    pub(super) chains: BTreeMap<(usize, u8, bool), Vec<LinkFinder>>,
    /// The reader for each pattern and form that has fields.
    pub(super) field_readers: BTreeMap<(usize, u8), FieldReader>,
}

impl PatternSet {
    /// Each pattern matches where any of its forms does.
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

    pub fn has_records(&self) -> bool {
        !self.records.is_empty()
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
