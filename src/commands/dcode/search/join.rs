//! Takes a file's blocks in order, and joins the lines that cross from one to the next.
//!
//! A line does so when it is too long for a segment, or when a member ends without a newline. A line of
//! which a part is lost is never reported, since what is left of it could match where it did not.

use anyhow::{Error, Result};

use super::backlog::Place;
use super::lines::Lines;
use super::print::Printer;
use crate::commands::dcode::file::{BlockSlot, Extent};
use crate::flow::{Flow, GO_ON, STOP};

pub struct Joiner<'a, 'r> {
    pub printer: Printer<'a, 'r>,
    open: Option<OpenLine>,
}

/// A line whose end has not come.
#[derive(Default)]
struct OpenLine {
    place: Place,
    text: Vec<u8>,
    /// Whether its segment says that there is more of it.
    must_continue: bool,
    is_damaged: bool,
}

impl<'a, 'r> Joiner<'a, 'r> {
    pub fn new(printer: Printer<'a, 'r>) -> Self {
        Self { printer, open: None }
    }

    pub fn is_mid_line(&self) -> bool {
        self.open.is_some()
    }

    /// Whether the text may not end here.
    pub fn awaits_more(&self) -> bool {
        self.open.as_ref().is_some_and(|open| open.must_continue && !open.is_damaged)
    }

    /// Takes the next block. `line_continues` is the flag of that name in its segment's header.
    pub fn take(&mut self, slot: &mut BlockSlot<Lines>, line_continues: bool) -> Result<Flow> {
        if let Some(damage) = slot.damage.take() {
            return self.lose(&damage, line_continues);
        }
        let own =
            Extent { bytes: slot.entry.text_len.into(), newlines: slot.entry.newlines.into() };
        self.take_lines(&slot.product, slot.before, own, line_continues)
    }

    /// Takes the lines of a block that has the extent `own`.
    pub fn take_lines(
        &mut self,
        lines: &Lines,
        before: Extent,
        own: Extent,
        line_continues: bool,
    ) -> Result<Flow> {
        let place = |bytes: u64, newlines: u64| {
            let Extent { bytes: offset, newlines: lines_before } = before;
            Place {
                number: lines_before.saturating_add(newlines + 1),
                offset: offset.saturating_add(bytes),
            }
        };
        if let (Some(open), Some(head)) = (&mut self.open, lines.head.clone()) {
            open.text.extend(&lines.text[head]);
            open.must_continue = false;
            if self.close()?.is_break() {
                return Ok(STOP);
            }
        }
        if !self.printer.report.prints_matches() {
            let _ = self.printer.report.count(lines.selected);
        }
        for line in &lines.kept {
            let text = &lines.text[line.text.start as usize..line.text.end as usize];
            let flow = self.printer.take(
                place(line.text.start.into(), line.index.into()),
                text,
                line.is_selected,
            )?;
            if flow.is_break() {
                return Ok(flow);
            }
        }
        let tail_start = own.bytes.saturating_sub(lines.tail.len() as u64);
        let next = place(tail_start, own.newlines);
        if !lines.tail.is_empty() {
            let open =
                self.open.get_or_insert_with(|| OpenLine { place: next, ..OpenLine::default() });
            open.text.extend(&lines.tail);
            open.must_continue = line_continues;
        }
        Ok(self.printer.flow(next.number - 1))
    }

    /// Reports that some text is lost here.
    pub fn lose(&mut self, cause: &Error, ends_mid_line: bool) -> Result<Flow> {
        let flow = self.close()?;
        if flow.is_continue() {
            self.printer.report.fail(cause);
        }
        self.open = ends_mid_line.then(|| OpenLine { is_damaged: true, ..OpenLine::default() });
        Ok(flow)
    }

    /// Forgets a line whose end is lost.
    pub fn drop_open_line(&mut self) {
        self.open = None;
    }

    /// Ends the open line, and searches it if it is whole.
    pub fn close(&mut self) -> Result<Flow> {
        match self.open.take() {
            Some(open) if !open.is_damaged && !open.must_continue => {
                self.printer.match_line(open.place, &open.text)
            }
            _ => Ok(GO_ON),
        }
    }
}
