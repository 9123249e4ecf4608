//! Parses and searches one chunk of a file.

use std::ops::Range;
use std::sync::Mutex;

use super::classes::Subject;
use super::evaluator::{Evaluator, Memory, TOO_HARD};
use super::forest::Node;
use super::notation::{Document, Fault, Purpose, Stop};
use super::places::{Locate, Place};
use super::query::{Query, Skeleton, TreePattern};
use crate::flow::{Flow, GO_ON, STOP};
use crate::matcher::simd::Simd;
use crate::sync::lock;

/// What is printed of a match.
#[derive(Clone, Default)]
pub struct Display {
    /// If a name is given, its subtree is printed in place of the match.
    pub name: Option<String>,
    /// Whether to print only the atoms that are not first in their list.
    pub words: bool,
}

/// What all chunks of one file share.
pub struct Task<'a> {
    pub query: &'a Query,
    pub simd: Simd,
    pub wanted: u64,
    /// What to print, or `None` if matches are only counted.
    pub display: Option<&'a Display>,
    pub shows_bindings: bool,
    /// Nodes take several times the memory of their text, so only chunks that are being searched have
    /// them.
    pub workspaces: Mutex<Vec<(Vec<Node>, Memory)>>,
}

/// A match that is to be printed.
pub struct Record {
    /// The position of the text to print. It is empty if there is none, as for a name that has no
    /// value.
    pub place: Place,
    pub end: u32,
    /// Where its own subtree starts.
    start: u32,
    pub pattern: u32,
    /// The range of the chunk's bindings that belong to this match.
    pub bindings: Range<u32>,
}

#[derive(Default)]
pub struct Chunk {
    pub text: Vec<u8>,
    pub is_final: bool,
    pub is_whole_file: bool,
    pub findings: Findings,
}

#[derive(Default)]
pub struct Findings {
    pub matches: u64,
    pub records: Vec<Record>,
    /// A name's number, and where in the text its subtree is.
    pub bindings: Vec<(usize, Range<u32>)>,
    /// With [`Display::words`], all the words that could be printed, in order.
    pub words: Vec<Range<u32>>,
    /// What stopped the search, and how much of the text is dealt with.
    pub fault: Option<Stop>,
    /// Where the whole trees end.
    pub done: Place,
}

impl Findings {
    pub fn clear(&mut self) {
        (self.matches, self.fault) = (0, None);
        self.records.clear();
        self.bindings.clear();
        self.words.clear();
    }

    fn locate(&mut self, text: &[u8], simd: Simd) {
        self.done =
            Place::at(self.fault.as_ref().map_or(text.len(), |&(_, whole_end)| whole_end) as u32);
        let is_sorted = self
            .records
            .iter()
            .map(|record| record.place.offset)
            .chain([self.done.offset])
            .is_sorted();
        let places =
            self.records.iter_mut().map(|record| &mut record.place).chain([&mut self.done]);
        if is_sorted {
            return simd.run(Locate { text, places });
        }
        let mut places: Vec<&mut Place> = places.collect();
        places.sort_by_key(|place| place.offset);
        simd.run(Locate { text, places: places.into_iter() });
    }
}

impl Task<'_> {
    /// Reads the chunk as if it began between two trees.
    pub fn search(&self, chunk: &mut Chunk) {
        let Chunk { text, is_final, findings, .. } = chunk;
        let (query, (mut nodes, mut memory)) =
            (self.query, lock(&self.workspaces).pop().unwrap_or_default());
        let source = Document {
            text,
            notation: query.notation,
            is_final: *is_final,
            purpose: Purpose::Subject,
        };
        findings.clear();
        let mut search = |nodes: &[Node], findings: &mut Findings| {
            self.search_trees(
                Evaluator::new(query, Subject { source, nodes }, &mut memory),
                findings,
            )
        };
        if let Some((mut lists, stop)) =
            query.heads.as_ref().and_then(|heads| source.skim(heads, self.simd))
        {
            findings.fault = stop;
            while lists.parse_some(&query.labels, self.simd, &mut nodes)
                && search(&nodes, findings).is_continue()
            {}
        } else {
            findings.fault = source.parse(&query.labels, self.simd, &mut nodes).err();
            let _ = search(&nodes, findings);
        }
        lock(&self.workspaces).push((nodes, memory));
        findings.locate(text, self.simd);
    }

    fn search_trees(&self, mut evaluator: Evaluator<'_>, findings: &mut Findings) -> Flow {
        let (Subject { source, nodes }, first_record) = (evaluator.subject, findings.records.len());
        // Trees that were set aside come last, so the first matches are not known until the end.
        let is_in_order = !source.notation.has_metadata();
        let flow = for_each_match(&mut evaluator, |evaluator, pattern, node| {
            findings.matches += 1;
            if let Some(display) = self.display {
                self.record(display, evaluator, pattern, node, findings);
            }
            if findings.matches < self.wanted || !is_in_order { GO_ON } else { STOP }
        });
        if let Some(node) = evaluator.too_hard {
            findings.fault = Some((Fault::at(nodes[node].start as usize, TOO_HARD), 0));
        }
        if findings.records.len() > first_record
            && self.display.is_some_and(|display| display.words)
        {
            findings.words.extend(word_spans(source, nodes));
        }
        if !is_in_order {
            findings.records[first_record..].sort_by_key(|record| record.start);
            findings.words.sort_by_key(|word| word.start);
        }
        flow
    }

    #[inline]
    fn record(
        &self,
        display: &Display,
        evaluator: &mut Evaluator<'_>,
        pattern: usize,
        node: usize,
        findings: &mut Findings,
    ) {
        let (TreePattern { root, names, .. }, nodes) =
            (&self.query.patterns[pattern], evaluator.subject.nodes);
        let first = findings.bindings.len();
        if self.shows_bindings && !names.is_empty() && !self.query.plans[*root].steps.is_empty() {
            let mut bound = Vec::new();
            evaluator.verify(*root, node, Some(&mut bound));
            bound.sort_unstable();
            findings
                .bindings
                .extend(bound.into_iter().map(|(name, node)| (name, nodes[node].span())));
        }
        let shown = display.name.as_ref().map_or(nodes[node].span(), |wanted| {
            let binding =
                findings.bindings[first..].iter().find(|(name, _)| names[*name] == *wanted);
            binding.map_or(0..0, |(_, span)| span.clone())
        });
        let (place, bindings) =
            (Place::at(shown.start), first as u32..findings.bindings.len() as u32);
        findings.records.push(Record {
            place,
            end: shown.end,
            start: nodes[node].start,
            pattern: pattern as u32,
            bindings,
        });
    }
}

/// Calls `sink` with each node that matches, and the first pattern that matches there.
fn for_each_match(
    evaluator: &mut Evaluator<'_>,
    mut sink: impl FnMut(&mut Evaluator<'_>, usize, usize) -> Flow,
) -> Flow {
    let (query, nodes) = (evaluator.query, evaluator.subject.nodes);
    if let Some(Skeleton { matcher, equal_places: Some(pairs) }) = &query.skeleton {
        let mut places = Vec::new();
        return matcher.search(nodes, |root| {
            places.clear();
            places.extend(
                matcher.places(nodes, root).take(pairs.last().map_or(0, |pair| pair.1 + 1)),
            );
            let is_match = pairs.iter().all(|&(a, b)| {
                evaluator.memory.classes.are_equal(evaluator.subject, places[a], places[b])
            });
            if is_match { sink(evaluator, 0, root) } else { GO_ON }
        });
    }
    let mut try_node = |node: usize| match evaluator.first_match(node) {
        _ if evaluator.too_hard.is_some() => STOP,
        Some(pattern) => sink(evaluator, pattern, node),
        None => GO_ON,
    };
    match &query.skeleton {
        Some(skeleton) => skeleton.matcher.search(nodes, try_node),
        None => query.prefilter.passing(nodes).try_for_each(&mut try_node),
    }
}

/// A term's name is its first element, so all its leaves are words.
fn word_spans(source: Document<'_>, nodes: &[Node]) -> impl Iterator<Item = Range<u32>> {
    let is_first = move |index: usize| {
        index.checked_sub(1).is_some_and(|before| {
            nodes[before].symbol.is_list() && nodes[before].jump as usize > index
        })
    };
    let is_word = move |&index: &usize| {
        let is_atom = nodes[index].jump as usize == index + 1 && !nodes[index].symbol.is_list();
        is_atom && !(source.notation.has_lists_of_atoms() && is_first(index))
    };
    (0..nodes.len()).filter(is_word).map(|index| nodes[index].span())
}
