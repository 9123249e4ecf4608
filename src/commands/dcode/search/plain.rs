//! Searches text that is not packed, in blocks like those of a `.dc` file.

use anyhow::Result;

use super::join::Joiner;
use super::lines::{BlockSearch, Lines, count_newlines};
use crate::commands::dcode::file::Extent;
use crate::flow::{Flow, GO_ON};
use crate::io::input::{Input, Pieces, READ_BYTES};
use crate::io::run::Threads;

/// One thread at a time reads the text, and that feeds no more workers than this.
const MAX_WORKERS: usize = 8;

#[derive(Default)]
struct Slot {
    lines: Lines,
    starts_mid_line: bool,
    extent: Extent,
}

pub fn search(
    search: &BlockSearch<'_>,
    input: &Input,
    threads: &Threads,
    joiner: &mut Joiner,
) -> Result<Flow> {
    let (mut pieces, mut is_mid_line) = (Pieces::new(input, READ_BYTES), false);
    let (mut before, mut flow) = (Extent::default(), GO_ON);
    let outcome = threads.in_order(
        input.max_workers(MAX_WORKERS),
        |slot: &mut Slot| {
            let has_come = pieces.next(&mut slot.lines.text, |text, _| Ok(Some(text.len())))?;
            slot.starts_mid_line = is_mid_line;
            is_mid_line = slot.lines.text.last().map_or(is_mid_line, |&last| last != b'\n');
            Ok(has_come)
        },
        |Slot { lines, starts_mid_line, extent }| {
            *extent = Extent {
                bytes: lines.text.len() as u64,
                newlines: count_newlines(&lines.text) as u64,
            };
            search.run_on_text(*starts_mid_line, lines);
            Ok(())
        },
        |Slot { lines, extent, .. }| {
            joiner.printer.report.advance(extent.bytes);
            flow = joiner.take_lines(lines, before, *extent, false)?;
            before = before.plus(extent.bytes, extent.newlines);
            joiner.printer.report.end_piece(input);
            Ok(flow)
        },
    );
    outcome.inspect_err(|_| joiner.drop_open_line()).map(|()| flow)
}
