//! The search of `--common`, for the longest stretch of one series that has the shape of a stretch of
//! another.

use anyhow::{Result, ensure};

use super::common::{self, ParentDistances};
use super::descriptions::Descriptions;
use super::feed::{Consumer, Diagnostics, Feed};
use super::read::{ReadOptions, read};
use super::value::Value;
use crate::flow::GO_ON;
use crate::io::input::Input;
use crate::io::output::{Paint, Report, Warner};
use crate::io::run::{Outcome, Search, Threads};

/// The most values in a series. Each takes 20 to 40 bytes of memory.
const MAX_COMMON_VALUES: usize = 100_000_000;

pub struct CommonSearch {
    other: Vec<u32>,
    options: ReadOptions,
    descriptions: Descriptions,
}

impl CommonSearch {
    pub fn new(
        other: &Input,
        options: ReadOptions,
        threads: &Threads,
        warner: Warner<'_>,
    ) -> Result<Self> {
        let descriptions = Descriptions::default();
        let other = parent_distances(
            other,
            &options,
            &descriptions.diagnostics(warner),
            threads,
            &mut |_| {},
        )?;
        Ok(Self { other, options, descriptions })
    }
}

impl Search for CommonSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let distances = parent_distances(
            input,
            &self.options,
            &self.descriptions.diagnostics(report.warner()),
            threads,
            &mut |bytes| report.advance(bytes as u64),
        )?;
        let found = common::longest(&distances, &self.other);
        let fields = [("length", found.len), ("row_a", found.in_a + 1), ("row_b", found.in_b + 1)];
        if found.len > 0 && report.prints_matches() && report.style().json {
            report.begin_object();
            fields.iter().for_each(|&(key, number)| report.json_number(key, number as u64));
            report.end_object();
        } else if found.len > 0 && report.prints_matches() {
            report.begin_line(b":");
            for ((_, number), (paint, end)) in fields.into_iter().zip([
                (Paint::Match, b":"),
                (Paint::Position, b":"),
                (Paint::Position, b"\n"),
            ]) {
                report.put_number(paint, number as u64);
                report.put(end);
            }
        }
        let _ = report.count((found.len > 0).into());
        Ok(Outcome::Searched)
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        [self.descriptions.stats(), vec![("engine", "parent distances".into())]].concat()
    }
}

fn parent_distances(
    input: &Input,
    options: &ReadOptions,
    diagnostics: &dyn Diagnostics,
    threads: &Threads,
    advance: &mut (dyn FnMut(usize) + Send),
) -> Result<Vec<u32>> {
    struct Measure<'a>(&'a mut Vec<u32>, &'a Threads, &'a mut (dyn FnMut(usize) + Send));
    impl Consumer for Measure<'_> {
        fn consume<T: Value>(self, feed: Box<dyn Feed<T> + '_>) -> Result<()> {
            let (Self(distances, threads, advance), mut parents) =
                (self, ParentDistances::<T>::default());
            feed.run(threads, &|_, _| {}, &mut |rows, _, bytes| {
                advance(bytes);
                rows.values().iter().for_each(|&value| parents.push(value));
                ensure!(
                    parents.distances.len() <= MAX_COMMON_VALUES,
                    "--common has a limit of 100 million values in a series"
                );
                Ok(GO_ON)
            })?;
            *distances = parents.distances;
            Ok(())
        }
    }
    let mut distances = Vec::new();
    read(input, options, diagnostics, Measure(&mut distances, threads, advance))?;
    Ok(distances)
}
