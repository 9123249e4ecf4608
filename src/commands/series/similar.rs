//! Searches a series for the windows that correlate best with a pattern.
//!
//! A window is *settled* once all that start within half a pattern after it have their scores. Rows are
//! kept from there on, and scores from half a pattern before, so where batches end changes nothing.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;

use super::correlation::{Correlator, NO_SCORE, Score, correlation_of};
use super::feed::{Consumer, Feed, Rows};
use super::print::Printer;
use super::scoring::{Scoring, max_workspaces};
use super::value::Value;
use crate::flow::{Flow, GO_ON};
use crate::io::input::Input;
use crate::io::run::Threads;
use crate::matcher::simd::{Isa, Kernel, Simd};

/// Rows with long labels are scored before they fill a transform.
const MAX_UNASKED_BYTES: usize = 4 << 20;

pub struct Similarity {
    pub correlator: Correlator,
    pub least: Score,
    /// If this is set, only that many of the best windows are reported, best first.
    pub top: Option<usize>,
    pub simd: Simd,
}

pub struct Similar<'a, 'r> {
    pub similarity: &'a Similarity,
    pub input: &'a Input,
    pub threads: &'a Threads,
    pub printer: Printer<'a, 'r>,
}

#[derive(Default)]
struct Retained<T> {
    rows: Rows<T>,
    rows_before: u64,
    /// The scores of the windows at the first rows, after `scores_before` scores of earlier windows.
    scores: Vec<Score>,
    scores_before: usize,
    /// How many of the windows have been given out for scoring.
    asked: usize,
    /// The best windows by rank, each with the number of rows before it.
    best: BTreeMap<(Reverse<Score>, u64), Rows<T>>,
}

impl<T: Value> Retained<T> {
    /// Submits windows of `len` values for scoring, in a multiple of `step`. Returns whether there were
    /// any.
    fn ask(&mut self, scoring: &Scoring<'_, T>, len: usize, step: usize) -> bool {
        let values = &self.rows.values()[self.asked..];
        let windows = (values.len() + 1).saturating_sub(len) / step * step;
        if windows > 0 {
            scoring.add(&values[..windows + len - 1]);
            self.asked += windows;
        }
        windows > 0
    }
}

impl Consumer for Similar<'_, '_> {
    fn consume<T: Value>(mut self, feed: Box<dyn Feed<T> + '_>) -> Result<()> {
        let correlator = &self.similarity.correlator;
        let (mut held, len) = (Retained::<T>::default(), correlator.window_len());
        // More readers would only hold batches that wait to be scored.
        let threads = self.threads.at_most(max_workspaces::<T>(correlator) + 1);
        let scoring = Scoring::new(correlator, threads.total());
        let mut unasked_bytes = 0;
        let fed = feed.run(&threads, &|_, _| _ = scoring.work(), &mut |rows, _, bytes| {
            self.printer.report.advance(bytes as u64);
            held.rows.append(rows, 0..rows.values().len());
            unasked_bytes += rows.bytes();
            let must_hurry = unasked_bytes > MAX_UNASKED_BYTES
                || !self.input.is_ready(Duration::from_micros(len as u64));
            if held.ask(&scoring, len, if must_hurry { 1 } else { correlator.stride() }) {
                unasked_bytes = 0;
            }
            while must_hurry && scoring.work() {}
            let flow = if scoring.collect(&mut held.scores) {
                self.settle(&mut held, false)
            } else {
                GO_ON
            };
            self.printer.report.end_piece(self.input);
            Ok(flow)
        });
        held.ask(&scoring, len, 1);
        while scoring.work() {}
        scoring.collect(&mut held.scores);
        if self.printer.report.flow().is_continue() && self.settle(&mut held, true).is_continue() {
            let mut best = held.best.iter();
            let _ = best.try_for_each(|(&(Reverse(score), before), rows)| {
                self.printer.take(rows, 0..len, before, Some(correlation_of(score)))
            });
        }
        fed
    }
}

impl Similar<'_, '_> {
    fn settle<T: Value>(&mut self, held: &mut Retained<T>, is_last: bool) -> Flow {
        let Similarity { correlator, least, top, simd } = self.similarity;
        let (len, before) = (correlator.window_len(), held.scores_before);
        let windows = held.scores.len() - before;
        let settled = if is_last { windows } else { windows.saturating_sub(len / 2) };
        let worst = held
            .best
            .last_key_value()
            .filter(|_| Some(held.best.len()) == *top)
            .map(|(rank, _)| rank.0.0);
        let least = worst.map_or(*least, |worst| worst + 1);
        for peak in simd.run(Peaks {
            scores: &held.scores,
            among: before..before + settled,
            reach: len / 2,
            least,
        }) {
            let (score, start) = (held.scores[peak], peak - before);
            let Some(top) = top else {
                self.printer.take(
                    &held.rows,
                    start..start + len,
                    held.rows_before,
                    Some(correlation_of(score)),
                )?;
                continue;
            };
            let rank = (Reverse(score), held.rows_before + start as u64);
            if held.best.len() < *top
                || held.best.last_key_value().is_some_and(|(last, _)| rank < *last)
            {
                let kept = if self.printer.report.prints_matches() { len } else { 0 };
                held.best.entry(rank).or_default().append(&held.rows, start..start + kept);
                if held.best.len() > *top {
                    held.best.pop_last();
                }
            }
        }
        held.rows.drop_first(settled);
        held.scores_before = (before + settled).min(len / 2);
        held.scores.drain(..before + settled - held.scores_before);
        held.rows_before += settled as u64;
        held.asked -= settled;
        self.printer.report.flow()
    }
}

/// Finds the local maxima: scores of at least `least` with no higher one within `reach`, and no equal
/// one before them.
struct Peaks<'a> {
    scores: &'a [Score],
    among: std::ops::Range<usize>,
    reach: usize,
    least: Score,
}

impl Kernel for Peaks<'_> {
    type Output = Vec<usize>;

    /// Each step goes to the best score ahead, which beats all between. So at least every second step
    /// moves on by a whole reach.
    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Vec<usize> {
        let Self { scores, among, reach, least } = self;
        let (mut peaks, mut at) = (Vec::new(), among.start);
        while let Some(next) = first_at_least(&scores[at.min(among.end)..among.end], least) {
            at += next;
            let ahead = &scores[at + 1..scores.len().min(at + 1 + reach)];
            match greatest(ahead) {
                best if best > scores[at] => at += 1 + first_at_least(ahead, best).unwrap_or(0),
                _ => {
                    if greatest(&scores[at.saturating_sub(reach)..at]) < scores[at] {
                        peaks.push(at);
                    }
                    at += 1 + reach;
                }
            }
        }
        peaks
    }
}

#[inline(always)]
fn greatest(scores: &[Score]) -> Score {
    let mut greatest = NO_SCORE;
    for &score in scores {
        greatest = greatest.max(score);
    }
    greatest
}

#[inline(always)]
fn first_at_least(scores: &[Score], least: Score) -> Option<usize> {
    let mut passed = 0;
    for block in scores.as_chunks::<16>().0 {
        if greatest(block) >= least {
            break;
        }
        passed += block.len();
    }
    scores[passed..].iter().position(|&score| score >= least).map(|at| passed + at)
}
