//! Searches a series batch by batch. The windows that span batches are searched as those arrive.
//!
//! A window lies within one batch, where a worker finds it, or starts in the *seam*: the last rows before
//! a batch, one fewer than a window has. With as many of the batch's first rows, the seam holds exactly
//! the windows that cross the edge, so each is found once.

use anyhow::Result;

use super::feed::{Consumer, Feed, Rows, typed};
use super::print::Printer;
use super::shape::Shape;
use super::value::Value;
use crate::flow::Flow;
use crate::io::input::Input;
use crate::io::run::Threads;

pub struct Windows<'a, 'r> {
    pub shape: &'a Shape,
    pub input: &'a Input,
    pub threads: &'a Threads,
    pub printer: Printer<'a, 'r>,
}

#[derive(Default)]
struct Found {
    starts: Vec<usize>,
    ups: Vec<u8>,
}

impl Consumer for Windows<'_, '_> {
    fn consume<T: Value>(mut self, feed: Box<dyn Feed<T> + '_>) -> Result<()> {
        let (shape, overlap) = (self.shape, self.shape.window_len() - 1);
        // The last rows so far, at which windows start that have not been searched.
        let (mut seam, mut next_seam, mut seam_starts) =
            (Rows::<T>::default(), Rows::default(), Vec::new());
        let mut rows_before = 0;
        feed.run(
            self.threads,
            &|rows, found| {
                let found: &mut Found = typed(found);
                found.starts.clear();
                shape.find(rows.values(), &mut found.ups, &mut found.starts);
            },
            &mut |rows, found, bytes| {
                let found: &mut Found = typed(found);
                self.printer.report.advance(bytes as u64);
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
                self.printer.report.end_piece(self.input);
                Ok(flow)
            },
        )
    }
}

impl Windows<'_, '_> {
    fn take<T: Value>(&mut self, rows: &Rows<T>, starts: &[usize], rows_before: u64) -> Flow {
        if starts.is_empty() || !self.printer.report.prints_matches() {
            return self.printer.report.count(starts.len() as u64);
        }
        let len = self.shape.window_len();
        starts
            .iter()
            .try_for_each(|&start| self.printer.take(rows, start..start + len, rows_before, None))
    }
}
