//! A stretch of a file, parsed and matched.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::classes::Subject;
use super::forest::Node;
use super::judge::{Judge, Memory};
use super::notation::{Fault, Purpose, Source, Stop};
use super::places::{Locate, Place};
use super::query::Query;
use super::verify::{Binding, TOO_HARD};
use crate::flow::{Flow, GO_ON, STOP};
use crate::simd::Simd;
use crate::sync::lock;

/// A shorter piece says little about the rest of its file.
const MIN_TELLING_BYTES: usize = 64 << 10;

/// What is printed of a match.
#[derive(Clone, Default)]
pub struct Display {
    /// What this name stands for, in place of the match.
    pub name: Option<String>,
    /// Only the atoms that are not first in their list.
    pub words: bool,
}

/// What all pieces of one file share.
pub struct Task<'a> {
    pub query: &'a Query,
    pub simd: Simd,
    pub wanted: u64,
    /// `None` if matches are only counted.
    pub display: Option<&'a Display>,
    pub shows_bindings: bool,
    /// Until the wanted lists turn out to be nearly all of the text.
    pub skim_pays: AtomicBool,
    /// Nodes are several times the size of their text, so only pieces at work have any.
    pub workspaces: Mutex<Vec<(Vec<Node>, Memory)>>,
}

/// A match that is to be printed.
pub struct Record {
    /// Of the text that is printed for it. Without that, as for a name that has no value, it is empty.
    pub place: Place,
    pub end: u32,
    /// Where its own subtree starts.
    start: u32,
    pub pattern: u32,
    /// Which of the piece's bindings are its own.
    pub bindings: Range<u32>,
}

#[derive(Default)]
pub struct Piece {
    pub text: Vec<u8>,
    pub is_final: bool,
    pub is_whole_file: bool,
    pub matches: u64,
    pub records: Vec<Record>,
    /// A name's number, and where in the text its subtree is.
    pub bindings: Vec<(usize, Range<u32>)>,
    /// Under [`Display::words`], all that could be printed, in order.
    pub words: Vec<Range<u32>>,
    /// What stopped the search, and how much of the text is dealt with.
    pub fault: Option<Stop>,
    /// Where the whole trees end.
    pub done: Place,
}

impl Piece {
    pub fn forget_matches(&mut self) {
        (self.matches, self.fault) = (0, None);
        self.records.clear();
        self.bindings.clear();
        self.words.clear();
    }
}

impl Task<'_> {
    /// Reads the piece as if it began between two trees.
    pub fn search(&self, piece: &mut Piece) {
        piece.forget_matches();
        let (query, is_final) = (self.query, piece.is_final);
        let Piece { text, matches, records, bindings, words, fault, done, .. } = piece;
        let (mut nodes, mut memory) = lock(&self.workspaces).pop().unwrap_or_default();
        let source = Source { text, notation: query.notation, is_final, purpose: Purpose::Subject };
        let parsed = match &query.heads {
            Some(heads) if self.skim_pays.load(Ordering::Relaxed) => {
                let parsed = source.parse_lists(heads, &query.labels, self.simd, &mut nodes);
                let roots =
                    std::iter::successors(nodes.first(), |root| nodes.get(root.jump as usize));
                if text.len() >= MIN_TELLING_BYTES
                    && roots.map(|root| root.source().len()).sum::<usize>() > text.len() / 10 * 9
                {
                    self.skim_pays.store(false, Ordering::Relaxed);
                }
                parsed
            }
            _ => source.parse(&query.labels, self.simd, &mut nodes),
        };
        *fault = parsed.err();
        // Trees that were set aside come last, and so the first matches are not known before then.
        let is_in_order = !source.notation.has_metadata();
        let mut judge = Judge::new(query, Subject { source, nodes: &nodes }, &mut memory);
        let mut bound: Vec<Binding> = Vec::new();
        let _ = for_each_match(&mut judge, |judge, pattern, node| {
            *matches += 1;
            if let Some(display) = self.display {
                let (root, first) = (query.patterns[pattern].root, bindings.len() as u32);
                if self.shows_bindings
                    && !query.patterns[pattern].names.is_empty()
                    && !query.plans[root].steps.is_empty()
                {
                    judge.verify(root, node, Some(&mut bound));
                    bound.sort_unstable();
                    bindings.extend(bound.drain(..).map(|(name, node)| (name, nodes[node].span())));
                }
                let is_shown = |(name, _): &&(usize, Range<u32>)| {
                    display.name.as_ref() == Some(&query.patterns[pattern].names[*name])
                };
                let shown = match display.name {
                    Some(_) => bindings[first as usize..]
                        .iter()
                        .find(is_shown)
                        .map_or(0..0, |(_, span)| span.clone()),
                    None => nodes[node].span(),
                };
                records.push(Record {
                    place: Place::at(shown.start),
                    end: shown.end,
                    start: nodes[node].start,
                    pattern: pattern as u32,
                    bindings: first..bindings.len() as u32,
                });
            }
            if *matches < self.wanted || !is_in_order { GO_ON } else { STOP }
        });
        if let Some(node) = judge.too_hard {
            *fault = Some((Fault::at(nodes[node].start as usize, TOO_HARD), 0));
        }
        if !records.is_empty() && self.display.is_some_and(|display| display.words) {
            words.extend(word_spans(source, &nodes));
        }
        if !is_in_order {
            records.sort_by_key(|record| record.start);
            words.sort_by_key(|word| word.start);
        }
        *done = Place::at(fault.as_ref().map_or(text.len(), |&(_, whole_end)| whole_end) as u32);
        let mut places: Vec<&mut Place> =
            records.iter_mut().map(|record| &mut record.place).chain([done]).collect();
        places.sort_by_key(|place| place.offset);
        self.simd.run(Locate { text, places: places.into_iter() });
        lock(&self.workspaces).push((nodes, memory));
    }
}

/// Gives `sink` each node that matches, with the first pattern that it does.
fn for_each_match(
    judge: &mut Judge<'_>,
    mut sink: impl FnMut(&mut Judge<'_>, usize, usize) -> Flow,
) -> Flow {
    let (query, nodes) = (judge.query, judge.subject.nodes);
    let is_proven = query.skeleton.as_ref().is_some_and(|skeleton| skeleton.is_whole);
    let mut try_node = |node: usize| match if is_proven { Some(0) } else { judge.first_match(node) }
    {
        _ if judge.too_hard.is_some() => STOP,
        Some(pattern) => sink(judge, pattern, node),
        None => GO_ON,
    };
    match &query.skeleton {
        Some(skeleton) => skeleton.matcher.search(nodes, try_node),
        None => std::iter::successors(query.sieve.next(nodes, 0), |&node| {
            query.sieve.next(nodes, node + 1)
        })
        .try_for_each(&mut try_node),
    }
}

/// A term's name is its first element, so all its leaves are words.
fn word_spans(source: Source<'_>, nodes: &[Node]) -> impl Iterator<Item = Range<u32>> {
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
