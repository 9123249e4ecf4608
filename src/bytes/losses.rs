//! Tells the user of each unreadable stretch once, however many chunks have met it.

use std::ops::Range;

use anyhow::anyhow;

use crate::input::Loss;
use crate::output::Report;

/// The stretches that a later chunk may still add to. They are in order, and do not touch.
#[derive(Default)]
pub struct Losses(Vec<Loss>);

impl Losses {
    pub fn add(&mut self, loss: Loss) {
        self.0.push(loss);
        self.0.sort_by_key(|loss| loss.bytes.start);
        self.0.dedup_by(|later, kept| {
            let touches = later.bytes.start <= kept.bytes.end;
            if touches {
                kept.bytes.end = kept.bytes.end.max(later.bytes.end);
            }
            touches
        });
    }

    /// Reports those that end before `offset`, and so cannot grow.
    pub fn report_before(&mut self, offset: u64, report: &mut Report) {
        let complete = self.0.partition_point(|loss| loss.bytes.end < offset);
        for Loss { bytes: Range { start, end }, cause } in self.0.drain(..complete) {
            let len = end - start;
            report.fail(&anyhow!(
                "cannot read the {len} bytes at {start}..{end} ({start:#x}..{end:#x}): {cause}"
            ));
        }
    }
}
