//! Proposes structures. Each way of proposing may be generous, since the evidence decides.

mod correlation;
mod periods;
mod word_counts;
mod words;

use anyhow::Result;

use self::periods::Suggestion;
use super::stream::Stream;
use super::structure::Structure;
use crate::io::run::Threads;

/// What one way of proposing has found.
#[derive(Default)]
struct Findings {
    structures: Vec<Structure>,
    periods: Vec<Suggestion>,
}

#[derive(Clone, Copy)]
enum Method {
    Correlation,
    /// The frequent words of this many bits.
    Words(u32),
}

pub fn candidates(stream: &Stream, threads: &Threads) -> Result<Vec<Structure>> {
    let propose = |method: Method, (): &mut ()| -> Result<Findings> {
        Ok(match method {
            Method::Correlation => {
                Findings { periods: periods::by_correlation(stream), structures: Vec::new() }
            }
            Method::Words(width) => {
                let (structures, periods) = words::by_words(stream, width)?;
                Findings { structures, periods }
            }
        })
    };
    let (mut structures, mut suggestions) = (Vec::new(), Vec::new());
    for findings in
        threads.map([Method::Correlation, Method::Words(24), Method::Words(16)], propose)
    {
        let findings = findings?;
        structures.extend(findings.structures);
        suggestions.extend(findings.periods);
    }
    let try_period = |same: Vec<Suggestion>, (): &mut ()| periods::best_of(stream, &same);
    let fixed: Vec<Structure> =
        threads.map(periods::by_period(suggestions), try_period).into_iter().flatten().collect();
    // A stack of whole frames shows their start better than the bits around a word do.
    let is_known = |one: &Structure| {
        fixed.iter().any(|other| {
            other.period() == one.period()
                && other.period().is_some()
                && other.evidence.share > 0.9 * one.evidence.share
        })
    };
    structures.retain(|one| !is_known(one));
    structures.extend(fixed);
    Ok(structures)
}
