//! Searches for records, which have computed lengths, conditions and repeats.
//!
//! A record is compiled into a [program]. The program's [prefix] is a plain pattern, which the finder looks
//! for like any other. At each of its hits, a [verifier] runs the program. It reads the input through a
//! [`Lookahead`], so a long gap is jumped and no record has to be in memory at once.

mod checksum;
mod compiler;
mod layer;
mod op;
mod prefix;
mod program;
mod reader;
mod source;
mod state;
mod tried;
mod verifier;

pub use self::compiler::Settings;
use self::layer::LayerId;
pub use self::layer::Layers;
use self::program::Program;
use self::reader::Reader;
use self::source::Source;
pub use self::state::State;
pub use self::verifier::{Budget, OverBudget};
use self::verifier::{Fit, LOOKAHEAD_BITS, Verifier};
use super::chain::ChainCache;
use super::found::Match;
use crate::matcher::pattern::record::Record;
use crate::matcher::pattern::{Pattern, SyntaxError};
use crate::matcher::position::StreamBit;
use crate::matcher::window::{Lookahead, Window};

/// The programs of one pattern: one for each of its forms and polarities.
#[derive(Default)]
pub struct Programs {
    programs: Vec<Program>,
    /// How many bits from a start the verifier may read.
    pub reach_bits: u64,
}

pub enum Verdict<'p> {
    Match(Match<'p>),
    NoMatch,
    /// There is no match within the limit, but there may be a longer one.
    GivenUp,
}

/// Where a verifier reads, and what it may spend.
pub struct Context<'a> {
    pub window: Window<'a>,
    pub lookahead: &'a mut dyn Lookahead,
    pub state: &'a mut State,
    pub layers: &'a mut Layers,
    pub chains: &'a mut ChainCache,
    pub budget: Budget,
    pub reads_fields: bool,
}

impl Programs {
    /// Adds a form, and returns the plain pattern that all its matches start with.
    pub fn add(
        &mut self,
        record: &Record,
        both_polarities: bool,
        settings: &mut Settings<'_>,
    ) -> Result<Pattern, SyntaxError> {
        let plain = Program::new(record, false, settings)?;
        let head = plain.head();
        self.programs.push(plain);
        self.programs
            .extend(both_polarities.then(|| Program::new(record, true, settings)).transpose()?);
        // The search for what follows a gap reads a little further, and so does a test of an alternative.
        let reach = (record.reach_bits() as u64).min(settings.max_span_bits + LOOKAHEAD_BITS);
        self.reach_bits = self.reach_bits.max(reach + LOOKAHEAD_BITS);
        Ok(head)
    }

    /// Finds the shortest match at `start`, and among those the one with the fewest errors.
    pub fn verify(
        &self,
        start: StreamBit,
        pattern: usize,
        context: Context<'_>,
    ) -> Result<Verdict<'_>, OverBudget> {
        let (
            Context { window, lookahead, state, layers, chains, budget, reads_fields },
            mut verdict,
        ) = (context, Verdict::NoMatch);
        for program in &self.programs {
            let &Program { ref ops, order, simd, is_inverted: inverted, .. } = program;
            let source = Source { window, lookahead, start, order, simd, ops, layers };
            let reader = Reader { source, layer: LayerId::INPUT, is_input_inverted: inverted };
            let (fit, has_given_up) =
                Verifier::new(program, reader, state, chains, budget).verify(reads_fields)?;
            let found = fit.map(|fit| {
                let has_names =
                    reads_fields && program.registers.iter().any(|known| known.name.is_some());
                let Fit { len_bits, errors, unknown, captures } = fit;
                let (len_bits, fields) = (len_bits as usize, has_names.then_some(captures));
                Match { start, len_bits, pattern, errors, unknown, inverted, key: 0, fields }
            });
            let rank = |found: &Match<'_>| (found.len_bits, found.errors, found.inverted);
            verdict = match (verdict, found) {
                (Verdict::Match(best), Some(found)) if rank(&best) <= rank(&found) => {
                    Verdict::Match(best)
                }
                (_, Some(found)) => Verdict::Match(found),
                (Verdict::NoMatch, None) if has_given_up => Verdict::GivenUp,
                (verdict, None) => verdict,
            };
        }
        Ok(verdict)
    }
}
