//! The variants of each pattern: its forms, each in one polarity or two. They share its hits.

use std::ops::Range;

use super::Tolerance;
use super::searcher::Searcher;
use crate::matcher::pattern::{Pattern, SyntaxError};

#[derive(Clone, Copy)]
pub struct Variant {
    pub pattern: u32,
    pub form: u8,
    pub inverted: bool,
    /// Whether another variant of the pattern can match at the same start.
    pub may_coincide: bool,
}

pub struct Variants {
    pub searchers: Vec<Searcher>,
    /// Each searcher has one.
    pub variants: Vec<Variant>,
    /// The index of each pattern's first searcher, and then the number of searchers.
    firsts: Vec<u32>,
}

impl Variants {
    pub fn new(
        patterns: impl IntoIterator<Item: IntoIterator<Item = Pattern>>,
        tolerance: Tolerance,
    ) -> Result<Self, SyntaxError> {
        let patterns = patterns.into_iter();
        let mut searchers = Vec::with_capacity(patterns.size_hint().0);
        let (mut variants, mut firsts) = (Vec::new(), vec![0]);
        for (forms, pattern) in patterns.zip(0..) {
            let first = searchers.len();
            for (plain, form) in forms.into_iter().zip(0..) {
                tolerance.check(&plain, pattern as usize + 1)?;
                let inverse = tolerance.both_polarities.then(|| plain.complement());
                for (polarity, inverted) in [plain].into_iter().chain(inverse).zip([false, true]) {
                    searchers.push(Searcher::new(polarity, tolerance.max_errors));
                    variants.push(Variant { pattern, form, inverted, may_coincide: false });
                }
            }
            let may_coincide = variants[first..].iter().any(|variant| variant.form > 0)
                || tolerance.both_polarities && searchers[first].may_coincide_with_complement();
            variants[first..].iter_mut().for_each(|variant| variant.may_coincide = may_coincide);
            firsts.push(searchers.len() as u32);
        }
        Ok(Self { searchers, variants, firsts })
    }

    pub fn patterns(&self) -> usize {
        self.firsts.len() - 1
    }

    /// The searchers of a pattern.
    #[inline]
    pub fn of(&self, pattern: usize) -> Range<usize> {
        self.firsts[pattern] as usize..self.firsts[pattern + 1] as usize
    }
}
