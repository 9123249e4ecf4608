//! The caches of a lazy DFA, one for each thread that is using it.

use std::panic::{RefUnwindSafe, UnwindSafe};

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::util::pool::{Pool, PoolGuard};

type Create = Box<dyn Fn() -> Cache + Send + Sync + UnwindSafe + RefUnwindSafe>;
pub type CacheGuard<'a> = PoolGuard<'a, Cache, Create>;

pub struct CachedDfa {
    pub dfa: DFA,
    pub caches: Pool<Cache, Create>,
}

impl CachedDfa {
    pub fn new(dfa: DFA) -> Self {
        let copy = dfa.clone();
        Self { dfa, caches: Pool::new(Box::new(move || copy.create_cache())) }
    }
}
