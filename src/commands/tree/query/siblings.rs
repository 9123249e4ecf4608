//! An automaton that matches the children of a pattern's node against those of a subject's node, in one
//! pass.
//!
//! It is a Thompson NFA with one state for each part, and all current states are followed at once. So
//! it is never larger than the pattern, and each part is tried on each child once at most.

use super::expr::{Expr, Kind};

#[derive(Clone, Copy, Debug)]
pub enum State {
    /// Goes on to the next state with a child that matches this expression.
    Take(usize),
    /// Stays with any child, or goes on without one.
    Rest,
    /// Goes on to the next state and to this one.
    Fork(usize),
    Jump(usize),
    Accept,
}

#[derive(Default)]
pub struct Siblings {
    /// The parts before the first that repeats, which need no automaton.
    pub leading: Vec<usize>,
    /// The states for the other parts. The first is the start state.
    pub states: Vec<State>,
}

impl Siblings {
    pub fn new(exprs: &[Expr], parts: &[usize]) -> Self {
        let (leading, rest) = parts
            .split_at(parts.iter().take_while(|&&part| exprs[part].kind.is_one_node()).count());
        let mut states = Vec::new();
        append(exprs, rest, &mut states);
        states.push(State::Accept);
        Self { leading: leading.to_vec(), states }
    }
}

fn append(exprs: &[Expr], parts: &[usize], states: &mut Vec<State>) {
    for &part in parts {
        match exprs[part].kind {
            Kind::Rest => states.push(State::Rest),
            Kind::Repeat { is_optional, may_recur } => {
                let entry = states.len();
                states.push(State::Jump(entry + 1));
                append(exprs, &exprs[part].parts, states);
                states.extend(may_recur.then_some(State::Fork(entry + 1)));
                if is_optional {
                    states[entry] = State::Fork(states.len());
                }
            }
            _ => states.push(State::Take(part)),
        }
    }
}
