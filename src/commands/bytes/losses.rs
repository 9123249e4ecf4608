//! Tells the user of each unreadable stretch once, however many chunks have met it.

use std::ops::Range;

use anyhow::anyhow;

use crate::io::input::Loss;
use crate::io::output::Report;

/// The stretches that a later chunk may still add to. They are in order, and do not touch.
#[derive(Default)]
pub struct Losses {
    open: Vec<Loss>,
    /// Where the last one that has been reported ends.
    reported_to: u64,
}

impl Losses {
    pub fn add(&mut self, loss: Loss) {
        if loss.bytes.end <= self.reported_to {
            return;
        }
        self.open.push(loss);
        self.open.sort_by_key(|loss| loss.bytes.start);
        self.open.dedup_by(|later, kept| {
            let touches = later.bytes.start <= kept.bytes.end;
            if touches {
                kept.bytes.end = kept.bytes.end.max(later.bytes.end);
            }
            touches
        });
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty() && self.reported_to == 0
    }

    /// Reports those that end before `offset`, and so cannot grow.
    pub fn report_before(&mut self, offset: u64, report: &mut Report) {
        let complete = self.open.partition_point(|loss| loss.bytes.end < offset);
        for Loss { bytes: Range { start, end }, cause } in self.open.drain(..complete) {
            let len = end - start;
            self.reported_to = end;
            report.fail(&anyhow!(
                "cannot read the {len} bytes at {start}..{end} ({start:#x}..{end:#x}): {cause}"
            ));
        }
    }
}
