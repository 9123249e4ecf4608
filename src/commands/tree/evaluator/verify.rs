//! Decides whether the names of a pattern can agree, and finds what each stands for.
//!
//! It backtracks over the pattern's steps. What follows a step depends only on the node, on where it
//! has to come back to, and on the names still to be compared; so no such state is tried twice. A `...`
//! that was tried from one child on has been tried from every later child too. That makes the time at
//! most pattern times subject, unless names recur across a choice.

use foldhash::HashMap;

use super::{Evaluator, NOWHERE};
use crate::commands::tree::query::{Action, Step};

/// With many names across many `...` the problem is NP-hard. This many steps take seconds.
const MAX_STEPS: usize = 1 << 27;
/// The memory of failed states is cleared at this size. That costs time, and never a match.
const MAX_REMEMBERED_WORDS: usize = 1 << 22;
/// Among more nodes than this, a bound subtree is found through an index and not by walking.
const MAX_NODES_WALKED: usize = 64;
const UNSET: usize = usize::MAX;

pub const TOO_HARD: &str = "deciding this node passes the limit of 134 million steps: \
                            too many variables recur across '...'";

/// A name's number, and the node for which it stands.
pub type Binding = (usize, usize);

/// A choice point: a step that has an alternative left to try.
struct Choice {
    step: usize,
    /// For a `...`, this is the sibling after its run. For a relation it is the last relative, and
    /// otherwise the node.
    at: usize,
    /// For a `...`, the last sibling worth trying.
    last: usize,
    trail_len: usize,
}

/// Working memory for one run of steps.
#[derive(Default)]
pub struct Verifier {
    /// The node that each step has noted, and then the node of each name.
    slots: Vec<usize>,
    /// Slots and what they held before, for undoing.
    trail: Vec<(usize, usize)>,
    choices: Vec<Choice>,
    /// For each state, the earliest node from which it has been tried.
    tried_from: HashMap<Vec<u32>, usize>,
    key: Vec<u32>,
}

impl Evaluator<'_> {
    /// Runs the steps of `expr`. On a match, adds what its names stand for to `bindings`.
    pub fn verify(
        &mut self,
        expr: usize,
        node: usize,
        bindings: Option<&mut Vec<Binding>>,
    ) -> bool {
        let (plan, mut state) =
            (&self.query.plans[expr], self.memory.verifiers.pop().unwrap_or_default());
        state.slots.clear();
        state.slots.resize(plan.steps.len() + plan.names, UNSET);
        state.trail.clear();
        state.choices.clear();
        if !state.tried_from.is_empty() {
            // Clearing a large table for each of many small nodes would be quadratic.
            state.tried_from.clear();
            state.tried_from.shrink_to(16);
        }
        let is_match = self.too_hard.is_none()
            && Run { evaluator: self, state: &mut state, steps: &plan.steps }.matches(node);
        if let Some(bindings) = bindings.filter(|_| is_match) {
            let (noted, named) = state.slots.split_at(plan.steps.len());
            bindings.extend(named.iter().copied().enumerate().filter(|&(_, node)| node != UNSET));
            for (step, &node) in plan.steps.iter().zip(noted).filter(|&(_, &node)| node != UNSET) {
                if let Action::Defer(part) = step.action {
                    self.bind_deferred(part, node, bindings);
                }
            }
        }
        self.memory.verifiers.push(state);
        is_match
    }

    /// Adds the bindings of `expr` at `node`. They are cached, because many matches may have the same
    /// relative.
    fn bind_deferred(&mut self, expr: usize, node: usize, bindings: &mut Vec<Binding>) {
        if !self.memory.bindings.contains_key(&(expr, node)) {
            let mut own = Vec::new();
            self.verify(expr, node, Some(&mut own));
            self.memory.bindings.insert((expr, node), own);
        }
        bindings.extend(&self.memory.bindings[&(expr, node)]);
    }
}

struct Run<'r, 'a> {
    evaluator: &'r mut Evaluator<'a>,
    state: &'r mut Verifier,
    steps: &'r [Step],
}

impl Run<'_, '_> {
    #[inline]
    fn matches(&mut self, root: usize) -> bool {
        let mut budget = MAX_STEPS + self.evaluator.subject.nodes.len() * self.steps.len();
        let (mut index, mut at) = (0, root);
        while let Some(step) = self.steps.get(index) {
            let Some(left) = budget.checked_sub(1 + 8 * step.context.live.len()) else {
                self.evaluator.too_hard.get_or_insert(root);
                return false;
            };
            let Some(next) = self.take_step(index, at).or_else(|| self.next_choice()) else {
                return false;
            };
            (budget, (index, at)) = (left, next);
        }
        true
    }

    /// The first node after the children among which a step works.
    #[inline]
    fn end_for(&self, step: &Step) -> usize {
        step.parent.map_or(usize::MAX, |parent| {
            self.evaluator.subject.nodes[self.state.slots[parent]].jump as usize
        })
    }

    /// Runs one step, and returns the next step and node. Returns `None` if it fails, or has pushed a
    /// choice that decides them.
    #[inline]
    fn take_step(&mut self, index: usize, at: usize) -> Option<(usize, usize)> {
        let (step, subject) = (&self.steps[index], self.evaluator.subject);
        let (end, past) = (self.end_for(step), |node: usize| subject.nodes[node].jump as usize);
        let next = match step.action {
            Action::Leave => (at == end).then_some(at)?,
            Action::Siblings if self.steps[index + 1].action == Action::Leave => end,
            Action::Siblings => {
                let last = self.last_untried(index, at, None)?.min(end);
                return self.push_choice(index, at, last);
            }
            Action::Jump(target) => return Some((target, at)),
            Action::Prefer(target) | Action::PreferJump(target) => {
                self.last_untried(index, at, Some(at))?;
                self.push_choice(index, at, at);
                return Some((
                    if step.action == Action::Prefer(target) { index + 1 } else { target },
                    at,
                ));
            }
            Action::Return(mark) => self.state.slots[mark],
            Action::Resume(mark) => {
                let node = self.state.slots[mark];
                self.last_untried(index, node, Some(node)).map(|_| past(node))?
            }
            _ if at == end => return None,
            Action::Leaf(head) => {
                (past(at) == at + 1 && self.evaluator.has_head(head, at)).then_some(at + 1)?
            }
            Action::Enter(head) => {
                self.evaluator.has_head(head, at).then(|| self.set(index, at) + 1)?
            }
            Action::Any => past(at),
            Action::Name(name) => match self.state.slots[self.steps.len() + name] {
                UNSET => past(self.set(self.steps.len() + name, at)),
                bound => {
                    self.evaluator.memory.classes.are_equal(subject, bound, at).then(|| past(at))?
                }
            },
            Action::Test(expr) => self.evaluator.holds(expr, at).then(|| past(at))?,
            Action::Defer(_) | Action::Mark => self.set(index, at),
            Action::Relate { .. } => {
                self.set(index, at);
                return self.push_choice(index, at, at);
            }
        };
        Some((index + 1, next))
    }

    /// Sets a slot so that backtracking can undo it. Returns `node`.
    #[inline]
    fn set(&mut self, slot: usize, node: usize) -> usize {
        let old = std::mem::replace(&mut self.state.slots[slot], node);
        if !self.state.choices.is_empty() {
            self.state.trail.push((slot, old));
        }
        node
    }

    fn push_choice(&mut self, step: usize, at: usize, last: usize) -> Option<(usize, usize)> {
        self.state.choices.push(Choice { step, at, last, trail_len: self.state.trail.len() });
        None
    }

    /// Records that a step is tried at `at`. Returns the last node from there on at which it was
    /// untried, or `None` if it was tried at `at`. With `only`, attempts at other nodes do not count.
    fn last_untried(&mut self, index: usize, at: usize, only: Option<usize>) -> Option<usize> {
        let (Step { parent, context, .. }, Verifier { slots, choices, tried_from, key, .. }) =
            (&self.steps[index], &mut *self.state);
        // With no open choice before it, the step cannot be reached again in this state.
        if choices.is_empty() {
            return Some(usize::MAX);
        }
        let class = |&name: &usize| match slots[self.steps.len() + name] {
            UNSET => NOWHERE,
            bound => self.evaluator.memory.classes.of(self.evaluator.subject, bound),
        };
        key.clear();
        key.extend([index].into_iter().chain(only).map(|number| number as u32));
        key.extend(parent.iter().chain(&context.origins).map(|&step| slots[step] as u32));
        key.extend(context.live.iter().map(class));
        if let Some(earliest) = tried_from.get_mut(key) {
            return (at < *earliest).then(|| std::mem::replace(earliest, at) - 1);
        }
        if tried_from.len() * (key.len() + 8) > MAX_REMEMBERED_WORDS {
            tried_from.clear();
        }
        tried_from.insert(key.clone(), at);
        Some(usize::MAX)
    }

    /// Backtracks to the latest choice that has an alternative, and returns the step and the node for
    /// it.
    fn next_choice(&mut self) -> Option<(usize, usize)> {
        loop {
            let Choice { step, at, last, trail_len } = self.state.choices.pop()?;
            for (slot, old) in self.state.trail.drain(trail_len..).rev() {
                self.state.slots[slot] = old;
            }
            let next = match self.steps[step].action {
                Action::Prefer(target) => return Some((target, at)),
                Action::PreferJump(_) => return Some((step + 1, at)),
                Action::Relate { relation, expr, is_first_enough } => {
                    let relative =
                        self.evaluator.relative(relation, expr, self.state.slots[step], at);
                    relative.map(|relative| (relative, Some(relative).filter(|_| !is_first_enough)))
                }
                _ => self.next_run(step, at, last),
            };
            if let Some((node, kept)) = next {
                if let Some(kept) = kept {
                    self.push_choice(step, kept, last);
                }
                return Some((step + 1, node));
            }
        }
    }

    /// Returns the first sibling from `at` on that is worth trying after a `...`, and the sibling after
    /// that.
    fn next_run(
        &mut self,
        index: usize,
        mut at: usize,
        last: usize,
    ) -> Option<(usize, Option<usize>)> {
        let (step, subject) = (&self.steps[index], self.evaluator.subject);
        let end = self.end_for(step);
        if let Action::Name(name) = self.steps[index + 1].action
            && let bound @ ..UNSET = self.state.slots[self.steps.len() + name]
            && at + MAX_NODES_WALKED < end
        {
            at = self.evaluator.memory.classes.next_alike(
                subject,
                self.state.slots[step.parent?],
                at,
                bound,
            )?;
        }
        (at <= last).then(|| (at, (at < end).then(|| subject.nodes[at].jump as usize)))
    }
}
