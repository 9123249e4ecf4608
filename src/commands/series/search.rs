//! The search for a pattern, by its tree or by correlation.

use std::path::Path;

use anyhow::{Result, ensure};

use super::MAX_PATTERN_VALUES;
use super::correlation::{Correlator, score_of};
use super::descriptions::Descriptions;
use super::print::{Printer, print_legend};
use super::read::{ReadOptions, read};
use super::shape::{Equivalence, Shape};
use super::similar::{Similar, Similarity};
use super::value::Number;
use super::windows::Windows;
use crate::io::input::Input;
use crate::io::output::{Output, Report};
use crate::io::run::{Outcome, Search, Threads};
use crate::matcher::engine::Engines;

#[derive(Clone, Copy)]
pub enum Matching {
    Exact(Equivalence),
    /// A window matches if its correlation is at least `least`. With `top`, only that many of the best
    /// do.
    Similar {
        least: f64,
        top: Option<usize>,
    },
}

enum Matcher {
    Exact(Box<Shape>),
    Similar(Similarity),
}

pub struct ShapeSearch {
    pattern: Vec<Number>,
    matcher: Matcher,
    options: ReadOptions,
    engines: Engines,
    descriptions: Descriptions,
}

impl ShapeSearch {
    pub fn new(
        pattern: Vec<Number>,
        matching: Matching,
        options: ReadOptions,
        engines: Engines,
    ) -> Result<Self> {
        ensure!(!pattern.is_empty(), "the pattern is empty");
        ensure!(
            pattern.len() <= MAX_PATTERN_VALUES,
            "the pattern has more than the limit of 100,000 values"
        );
        let matcher = match matching {
            Matching::Exact(equivalence) => {
                Matcher::Exact(Box::new(Shape::new(&pattern, equivalence, &engines)))
            }
            Matching::Similar { least, top } => {
                // Rounding may put a perfect opposite just below -1.
                let least = score_of(least) - i32::from(least == -1.0);
                Matcher::Similar(Similarity {
                    correlator: Correlator::new(&pattern, engines.simd)?,
                    least,
                    top,
                    simd: engines.simd,
                })
            }
        };
        Ok(Self { pattern, matcher, options, engines, descriptions: Descriptions::default() })
    }

    /// On a terminal, shows the pattern once above its matches.
    pub fn introduce(&self, output: &Output) {
        if output.style.is_terminal() && output.style.prints_lines() {
            print_legend(&mut output.report(Path::new("").into(), None), &self.pattern);
        }
    }
}

impl Search for ShapeSearch {
    fn search(&self, input: &Input, threads: &Threads, report: &mut Report) -> Result<Outcome> {
        let (options, diagnostics) =
            (&self.options, self.descriptions.diagnostics(report.warner()));
        let printer = Printer::new(report, options.turns.is_some());
        match &self.matcher {
            Matcher::Exact(shape) => {
                read(input, options, &diagnostics, Windows { shape, input, threads, printer })
            }
            Matcher::Similar(similarity) => {
                read(input, options, &diagnostics, Similar { similarity, input, threads, printer })
            }
        }
    }

    fn stats(&self) -> Vec<(&'static str, String)> {
        let engine = match self.matcher {
            Matcher::Exact(_) => self.engines.describe(),
            Matcher::Similar(_) => format!("correlation (SIMD: {})", self.engines.simd.name()),
        };
        [self.descriptions.stats(), vec![("engine", engine)]].concat()
    }
}
