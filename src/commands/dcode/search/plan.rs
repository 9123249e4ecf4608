//! How a query is looked for in one segment, whatever its codewords stand for.

use anyhow::Result;

use super::newlines::NewlineCounts;
use super::numbers::NumberSet;
use super::phrases::PhrasePlan;
use super::query::Query;
use super::words::WordPlan;
use crate::commands::dcode::file::{Block, Entries, Segment};
use crate::commands::dcode::stream::Codeword;
use crate::io::run::Threads;
use crate::matcher::engine::Engines;

pub struct Plan<'a> {
    kind: Kind<'a>,
    newlines: NewlineCounts<'a>,
}

enum Kind<'a> {
    Words(Box<WordPlan>),
    Phrases(Box<PhrasePlan<'a>>),
}

impl<'a> Plan<'a> {
    /// `None` if every line has to be decoded. An error is a fault of the vocabulary.
    pub fn new(
        query: &'a Query,
        segment: &'a Segment,
        engines: &Engines,
        threads: &Threads,
    ) -> Result<Option<Self>> {
        let vocabulary = &segment.vocabulary;
        let kind = match (
            query.required.as_ref().filter(|_| !segment.is_code_in_doubt),
            &vocabulary.entries,
        ) {
            (Some(required), Entries::Words(words)) => {
                WordPlan::new(required, words, &vocabulary.book, engines, threads)?
                    .map(Box::new)
                    .map(Kind::Words)
            }
            (Some(required), Entries::Phrases(phrases)) => {
                PhrasePlan::new(required.filter(), phrases, vocabulary, engines)?
                    .map(Box::new)
                    .map(Kind::Phrases)
            }
            _ => None,
        };
        if kind.is_none() {
            vocabulary.spell_out()?;
        }
        Ok(kind.map(|kind| Self { kind, newlines: NewlineCounts::new(&vocabulary.entries) }))
    }

    /// Whether each find is a match, and holds no newline.
    pub fn is_decisive(&self) -> bool {
        matches!(&self.kind, Kind::Words(plan) if plan.is_decisive)
    }

    /// The entries that hold a newline.
    #[inline(always)]
    pub fn line_ends(&self) -> &NumberSet {
        match &self.kind {
            Kind::Words(plan) => &plan.line_ends,
            Kind::Phrases(plan) => &plan.line_ends,
        }
    }

    /// For one of [`Self::line_ends`].
    #[inline(always)]
    pub fn newlines_in(&self, entry: usize) -> usize {
        self.newlines.of(entry, self.line_ends())
    }

    /// Gives `sink` a codeword from each place that may match, in order. It answers with the bit
    /// before which no more are wanted, or `None` to stop.
    #[inline(always)]
    pub fn find(&self, block: Block<'_>, sink: impl FnMut(Codeword) -> Option<usize>) {
        match &self.kind {
            Kind::Words(plan) => plan.find(block, sink),
            Kind::Phrases(plan) => plan.find(block, sink),
        }
    }
}
