//! Finds the starts from which a match could reach the end of a text.
//!
//! Each expression has a *partial* form, in which the end of the text also matches every byte and
//! assertion. So the partial form matches every prefix of a match that the end has cut off. Its reversed
//! automaton reads back from the end, and stops as soon as no such prefix is possible.

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Class, Dot, Hir, HirKind, Look, Repetition};

use super::caches::CachedDfa;
use super::text::LOOK_AROUND_BYTES;

/// A counted repeat of n has about n states of n entries each. This holds them for a few thousand.
const CACHE_BYTES: usize = 8 << 20;
/// [`fresh_start`] steps back at most this often. Each step costs a search, and few are usually needed.
const MAX_STEPS_BACK: usize = 256;

pub struct Partial {
    /// This is `None` if the automaton is too large to build.
    reversed: Option<CachedDfa>,
}

impl Partial {
    pub fn new(hir: &Hir) -> Self {
        let config = DFA::config().cache_capacity(CACHE_BYTES);
        Self { reversed: reversed(&partial(hir, Look::End), config).map(CachedDfa::new) }
    }

    /// Returns an index from `from` on, such that no match that starts before it can reach the end of
    /// `text`. It is the last such index, unless the expression has Unicode word boundaries.
    pub fn horizon(&self, text: &[u8], from: usize) -> usize {
        let Some(CachedDfa { dfa, caches }) = &self.reversed else { return from };
        earliest_start(dfa, &mut caches.get(), text, from).unwrap_or(from)
    }
}

/// Finds a place in `text` that no match can span, so that a search from there finds the same as one from
/// the start of the input. What precedes `text` is unknown, so its start is taken to match anything too.
///
/// It gives up once it has built `effort` bytes of automaton.
pub fn fresh_start(hir: &Hir, text: &[u8], effort: usize) -> Option<usize> {
    let config = DFA::config().cache_capacity(effort.min(CACHE_BYTES));
    let form = partial(&partial(hir, Look::Start), Look::End);
    let dfa = reversed(&form, config.minimum_cache_clear_count(Some(0)))?;
    let (mut cache, mut place) = (dfa.create_cache(), text.len());
    for _ in 0..MAX_STEPS_BACK {
        match earliest_start(&dfa, &mut cache, &text[..place], 0)? {
            earlier if earlier < LOOK_AROUND_BYTES => break,
            earlier if earlier < place => place = earlier,
            _ => return Some(place),
        }
    }
    None
}

/// Returns the earliest start of a match that ends with `text`, or `None` if the automaton gives up.
fn earliest_start(dfa: &DFA, cache: &mut Cache, text: &[u8], from: usize) -> Option<usize> {
    let input = Input::new(text).range(from..).anchored(Anchored::Yes);
    Some(dfa.try_search_rev(cache, &input).ok()?.map_or(text.len(), |found| found.offset()))
}

fn reversed(hir: &Hir, config: regex_automata::hybrid::dfa::Config) -> Option<DFA> {
    let backwards =
        thompson::Config::new().reverse(true).utf8(false).which_captures(WhichCaptures::None);
    let nfa = thompson::Compiler::new().configure(backwards).build_from_hir(hir).ok()?;
    let config = config.match_kind(MatchKind::All).skip_cache_capacity_check(true);
    DFA::builder().configure(config).build_from_nfa(nfa).ok()
}

/// The partial form in which `edge`, the start or the end of the text, matches every byte and assertion.
fn partial(hir: &Hir, edge: Look) -> Hir {
    let or_edge = |hir: Hir| Hir::alternation(vec![hir, Hir::look(edge)]);
    // The edge may fall inside a character.
    let near_edge = || {
        let sub = Box::new(Hir::dot(Dot::AnyByte));
        let bytes = Hir::repetition(Repetition { min: 0, max: Some(3), greedy: true, sub });
        Hir::concat(match edge {
            Look::End => vec![bytes, Hir::look(edge)],
            _ => vec![Hir::look(edge), bytes],
        })
    };
    let partial_form = |hir: &Hir| partial(hir, edge);
    match hir.kind() {
        HirKind::Empty => Hir::empty(),
        HirKind::Literal(literal) => {
            Hir::concat(literal.0.iter().map(|&byte| or_edge(Hir::literal([byte]))).collect())
        }
        HirKind::Class(Class::Unicode(_)) => Hir::alternation(vec![hir.clone(), near_edge()]),
        // A DFA cannot test a Unicode word boundary, so that is taken to hold everywhere.
        HirKind::Look(_) if hir.properties().look_set().contains_word_unicode() => {
            Hir::alternation(vec![near_edge(), Hir::empty()])
        }
        HirKind::Class(_) | HirKind::Look(_) => or_edge(hir.clone()),
        HirKind::Repetition(repetition) => {
            Hir::repetition(repetition.with(partial_form(&repetition.sub)))
        }
        HirKind::Capture(capture) => partial_form(&capture.sub),
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(partial_form).collect()),
        HirKind::Alternation(branches) => {
            Hir::alternation(branches.iter().map(partial_form).collect())
        }
    }
}
