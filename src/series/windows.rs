//! Searches a series batch by batch. The windows that span batches are searched as those arrive.
//!
//! A window lies within one batch, where a worker finds it, or starts in the *seam*: the last rows before
//! a batch, one fewer than a window has. With as many of the batch's first rows, the seam holds exactly
//! the windows that cross the edge, so each is found once.

use anyhow::{Result, ensure};

use super::MAX_PATTERN_VALUES;
use super::feed::{Consumer, Feed, Rows};
use super::print::{print_legend, print_window};
use super::read::{ReadOptions, read};
use super::shape::Shape;
use super::text::NOT_UTF8;
use super::value::{Number, Value};
use crate::engine::Engines;
use crate::flow::Flow;
use crate::input::Input;
use crate::output::{Output, Report};
use crate::run::{Outcome, Search, Threads};

pub struct ShapeSearch {
    pattern: Vec<Number>,
    shape: Shape,
    options: ReadOptions,
    engines: Engines,
}

impl ShapeSearch {
    pub fn new(
        pattern: Vec<Number>,
        whole_order: bool,
        options: ReadOptions,
        engines: Engines,
    ) -> Result<Self> {
        ensure!(!pattern.is_empty(), "the pattern is empty");
        ensure!(
            pattern.len() <= MAX_PATTERN_VALUES,
            "the pattern has more than the limit of 100,000 values"
        );
        Ok(Self { shape: Shape::new(&pattern, whole_order, &engines), pattern, options, engines })
    }

    /// On a terminal, shows the pattern once above its matches.
    pub fn introduce(&self, output: &Output) {
        if output.style.is_terminal() && output.style.prints_lines() {
            print_legend(&mut output.report("".as_ref(), None), &self.pattern);
        }
    }
}

impl Search for ShapeSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        read(
            input,
            &self.options,
            Windows { shape: &self.shape, input, threads, report, has_warned: false },
        )
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        vec![("engine", self.engines.describe())]
    }
}

struct Windows<'a, 'r> {
    shape: &'a Shape,
    input: &'a Input,
    threads: &'a Threads,
    report: &'a mut Report<'r>,
    has_warned: bool,
}

#[derive(Default)]
struct Found {
    starts: Vec<usize>,
    ups: Vec<u8>,
}

impl Consumer for Windows<'_, '_> {
    fn consume<T: Value>(mut self, feed: impl Feed<T>) -> Result<()> {
        let (shape, overlap) = (self.shape, self.shape.window_len() - 1);
        // The last rows so far, at which windows start that have not been searched.
        let (mut seam, mut next_seam, mut seam_starts) =
            (Rows::<T>::default(), Rows::default(), Vec::new());
        let mut rows_before = 0;
        feed.for_each_batch(
            self.threads,
            |rows, found: &mut Found| {
                found.starts.clear();
                shape.find(rows.values(), &mut found.ups, &mut found.starts);
            },
            |rows, found, bytes| {
                self.report.advance(bytes as u64);
                let (len, held) = (rows.values().len(), seam.values().len());
                debug_assert_eq!(held as u64, rows_before.min(overlap as u64));
                seam.append(rows, 0..len.min(overlap));
                seam_starts.clear();
                shape.find_linear(seam.values(), 0, &mut seam_starts);
                let mut flow = self.take(&seam, &seam_starts, rows_before - held as u64);
                if flow.is_continue() {
                    flow = self.take(rows, &found.starts, rows_before);
                }
                let last = if len >= overlap { rows } else { &seam };
                let end = last.values().len();
                next_seam.clear();
                next_seam.append(last, end.saturating_sub(overlap)..end);
                std::mem::swap(&mut seam, &mut next_seam);
                rows_before += len as u64;
                self.report.end_piece(self.input);
                Ok(flow)
            },
        )
    }
}

impl Windows<'_, '_> {
    fn take<T: Value>(&mut self, rows: &Rows<T>, starts: &[usize], rows_before: u64) -> Flow {
        if starts.is_empty() || !self.report.prints_matches() {
            return self.report.count(starts.len() as u64);
        }
        let mut scratch = String::new();
        starts.iter().try_for_each(|&start| {
            let values = &rows.values()[start..][..self.shape.window_len()];
            let is_legacy =
                rows.label(start).is_some_and(|label| std::str::from_utf8(label).is_err());
            if is_legacy && !std::mem::replace(&mut self.has_warned, true) {
                self.report.warn(NOT_UTF8);
            }
            print_window(
                self.report,
                rows_before + start as u64 + 1,
                rows.label(start),
                values,
                &mut scratch,
            );
            self.report.count(1)
        })
    }
}
