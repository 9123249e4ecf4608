//! Proposes structures. Each way of proposing may be generous, since the evidence decides.

mod alternating;
mod chains;
mod correlation;
mod periods;
mod polarity;
mod word_counts;
mod words;

use anyhow::Result;

use self::periods::{MIN_INFORMATION, Suggestion, WHOLE_SHARE};
use super::stream::Stream;
use super::structure::Structure;
use crate::io::run::Threads;

#[derive(Clone, Copy)]
enum Method {
    Correlation,
    /// The frequent words of this many bits.
    Words(u32),
    Chains,
}

pub fn candidates(stream: &Stream, threads: &Threads) -> Result<Vec<Structure>> {
    let propose = |method: Method, (): &mut ()| -> Result<(Vec<Structure>, Vec<Suggestion>)> {
        Ok(match method {
            Method::Correlation => (Vec::new(), periods::by_correlation(stream)),
            Method::Words(width) => words::by_words(stream, width)?,
            Method::Chains => (chains::by_length(stream), Vec::new()),
        })
    };
    let methods = [Method::Correlation, Method::Words(24), Method::Words(16), Method::Chains];
    let (mut structures, mut suggestions) = (Vec::new(), Vec::new());
    for found in threads.map(methods, propose) {
        let (found, suggested) = found?;
        structures.extend(found);
        suggestions.extend(suggested);
    }
    let mut fixed = periods::try_all(stream, suggestions, threads);
    let whole = fixed.iter().filter(|one| one.evidence.share > WHOLE_SHARE);
    let multiples =
        whole.max_by_key(|one| one.period()).map(|longest| alternating::multiples(stream, longest));
    let multiples = periods::try_all(stream, multiples.unwrap_or_default(), threads);
    let divided: Vec<Structure> = fixed
        .iter()
        .chain(&multiples)
        .filter_map(|whole| alternating::divide(stream, whole))
        .collect();
    fixed.extend(divided);

    // Both polarities are sought only where one leaves something to explain.
    if !fixed.iter().any(|one| one.has_sync_word() && one.evidence.share > WHOLE_SHARE) {
        let transitions = stream.transitions();
        let flipping =
            periods::try_all(&transitions, periods::by_correlation(&transitions), threads);
        let flipping =
            flipping.iter().filter_map(|found| polarity::from_transitions(stream, found));
        let flipping: Vec<Structure> =
            flipping.filter(|one| !is_known(one, &fixed, WHOLE_SHARE)).collect();
        fixed.extend(flipping);
    }

    // A stack of whole frames shows their start better than the bits around a word do.
    structures.retain(|one| !is_known(one, &fixed, 0.9));
    structures.extend(fixed);
    // A walk that no marker confirms falls into step with any other structure.
    if structures.iter().any(|one| one.information >= MIN_INFORMATION) {
        structures.retain(|one| one.information >= MIN_INFORMATION);
    }
    Ok(structures)
}

/// Whether one of `known` has the same period, and at least this ratio of its share.
fn is_known(one: &Structure, known: &[Structure], ratio: f64) -> bool {
    let is_same = |other: &&Structure| one.period().is_some() && other.period() == one.period();
    known.iter().filter(is_same).any(|other| other.evidence.share >= ratio * one.evidence.share)
}
