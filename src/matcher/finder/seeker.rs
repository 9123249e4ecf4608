//! Patterns as users write them. A [`Finder`] gets their heads, without labels; the rest is done for
//! each hit.

use std::collections::BTreeMap;

use super::pursuit::{LegFinder, Pursuit};
use super::sweep::Tracer;
use super::{Finder, Fit, Hit, Source, Tolerance, Window};
use crate::matcher::engine::Engines;
use crate::matcher::pattern::{MAX_SPAN_BYTES, Pattern, SyntaxError};

pub struct Seeker {
    pub heads: Finder,
    /// By pattern, form and inversion.
    legs: BTreeMap<(usize, u8, bool), Vec<LegFinder>>,
    /// By pattern and form.
    tracers: BTreeMap<(usize, u8), Tracer>,
}

impl Seeker {
    pub fn new(
        patterns: impl IntoIterator<Item: IntoIterator<Item = Pattern>>,
        tolerance: Tolerance,
        engines: &Engines,
    ) -> Result<Self, SyntaxError> {
        let (mut legs, mut tracers, mut heads, mut leg_count) =
            (BTreeMap::new(), BTreeMap::new(), Vec::new(), 0);
        for (index, forms) in patterns.into_iter().enumerate() {
            let mut own_heads = Vec::with_capacity(1);
            for (mut pattern, form) in forms.into_iter().zip(0..) {
                tolerance.check(&pattern, index + 1)?;
                if pattern.has_labels() {
                    let plain = pattern.without_labels();
                    tracers.insert(
                        (index, form),
                        Tracer::new(std::mem::replace(&mut pattern, plain), engines),
                    );
                }
                if pattern.reaches_far() {
                    let own_legs;
                    (pattern, own_legs) = pattern.split()?;
                    for inverted in
                        [false].into_iter().chain(tolerance.both_polarities.then_some(true))
                    {
                        let finders = own_legs
                            .iter()
                            .zip(leg_count..)
                            .map(|(leg, id)| LegFinder::new(id, leg, inverted, engines));
                        legs.insert((index, form, inverted), finders.collect::<Result<_, _>>()?);
                        leg_count += own_legs.len();
                    }
                }
                own_heads.push(pattern);
            }
            heads.push(own_heads);
        }
        Ok(Self { heads: Finder::of_forms(heads, tolerance, engines)?, legs, tracers })
    }

    /// If so, a hit of [`Seeker::heads`] may be no match.
    pub fn reaches_far(&self) -> bool {
        !self.legs.is_empty()
    }

    /// How far past the start of a hit a [`Source`] may be asked for bytes, a short look apart.
    pub fn reach_bytes(&self) -> u64 {
        let longest_leg = self.legs.values().flatten().map(LegFinder::max_len_bits).max();
        let bits =
            longest_leg.map_or(self.heads.max_len_bits(), |leg| MAX_SPAN_BYTES * 8 + 2 * leg);
        bits.div_ceil(8) as u64 + 1
    }

    /// How the whole pattern of a hit matches there, if it does.
    #[inline]
    pub fn fit(
        &self,
        window: Window<'_>,
        hit: Hit,
        pursuit: &mut Pursuit,
        source: &mut dyn Source,
    ) -> Option<Fit> {
        if !self.reaches_far() {
            return Some(self.heads.fit(window.hay, hit));
        }
        let start = window.held().start + hit.start.0 as u128;
        let mut complete = |head: Fit| {
            let legs = self
                .legs
                .get(&(hit.pattern, head.form, head.inverted))
                .map_or(&[][..], Vec::as_slice);
            let end = pursuit.complete(legs, start..start + head.len_bits as u128, source)?;
            Some(Fit { len_bits: (end - start) as usize, ..head })
        };
        match self.heads.only_fit(hit) {
            Some(head) => complete(head),
            None => self.heads.fits(window.hay, hit).filter_map(complete).min(),
        }
    }

    /// What reads the fields of a match, if its pattern has any.
    #[inline]
    pub fn tracer(&self, pattern: usize, fit: Fit) -> Option<&Tracer> {
        self.tracers.get(&(pattern, fit.form))
    }
}
