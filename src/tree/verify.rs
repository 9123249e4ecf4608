//! Decides what the border matcher cannot: whether variables agree, and how long each `...` is.
//!
//! It backtracks, trying the shortest runs first. A `...` that failed from one child on fails from
//! every later child too, if the variables still to be compared are the same. Remembering that makes
//! the time at most pattern times subject, unless variables recur across a `...`.

use foldhash::HashMap;

use super::classes::{Classes, Subject};
use super::pattern::{Action, TreePattern};

/// With many variables across many `...` the problem is NP-hard. This many steps take seconds.
const MAX_STEPS: usize = 1 << 27;
/// Forgetting failures costs time, never a match.
const MAX_REMEMBERED_WORDS: usize = 1 << 22;
/// Among more nodes than this, a bound subtree is looked up and not looked for.
const MAX_NODES_WALKED: usize = 64;

/// Deciding one node takes too many steps.
pub struct TooHard;

impl TooHard {
    pub const CAUSE: &str = "deciding this node passes the limit of 134 million steps: \
                             too many variables recur across '...'";
}

/// A `...` that can still grow.
struct Choice {
    step: usize,
    /// The sibling after its run, and the last such sibling worth trying.
    at: usize,
    last: usize,
}

/// Working memory, valid for one [`Subject`].
#[derive(Default)]
pub struct Verifier {
    /// After a match, the node for which each variable stands.
    pub bindings: Vec<usize>,
    /// The node that each step has entered.
    entered: Vec<usize>,
    choices: Vec<Choice>,
    /// By step, parent and live classes: the earliest child from which a `...` has been tried.
    tried_from: HashMap<Vec<u32>, usize>,
    key: Vec<u32>,
    classes: Classes,
}

impl Verifier {
    pub fn reset(&mut self, pattern: &TreePattern) {
        self.bindings.resize(pattern.variables.len(), 0);
        self.entered.resize(pattern.steps.len(), 0);
        self.classes.clear();
    }

    pub fn matches(
        &mut self,
        pattern: &TreePattern,
        subject: Subject<'_>,
        root: usize,
    ) -> Result<bool, TooHard> {
        let nodes = subject.nodes;
        self.choices.clear();
        if !self.tried_from.is_empty() {
            // Clearing a large table for each of many small nodes would be quadratic.
            self.tried_from.clear();
            self.tried_from.shrink_to(16);
        }
        let mut budget = MAX_STEPS + (nodes[root].jump as usize - root) * pattern.steps.len();
        let (mut index, mut at) = (0, root);
        while let Some(step) = pattern.steps.get(index) {
            budget = budget.checked_sub(1).ok_or(TooHard)?;
            let parent = step.parent.map_or(root, |parent| self.entered[parent]);
            let end = nodes[parent].jump as usize;
            let next = match &step.action {
                Action::Leave => (at == end).then_some(at),
                Action::Siblings { .. } if pattern.steps[index + 1].action == Action::Leave => {
                    Some(end)
                }
                Action::Siblings { live } => {
                    budget = budget.saturating_sub(8 * live.len());
                    if let Some(last) = self.last_untried(subject, index, parent, live, at) {
                        self.choices.push(Choice { step: index, at, last });
                    }
                    None
                }
                _ if at == end => None,
                Action::Leaf(symbol) => (nodes[at].symbol == *symbol).then_some(at + 1),
                Action::Enter(label) => {
                    self.entered[index] = at;
                    (nodes[at].symbol.label() == *label).then_some(at + 1)
                }
                Action::Any => Some(nodes[at].jump as usize),
                Action::Bind(variable) => {
                    self.bindings[*variable] = at;
                    Some(nodes[at].jump as usize)
                }
                Action::Same(variable) => self
                    .classes
                    .are_equal(subject, self.bindings[*variable], at)
                    .then_some(nodes[at].jump as usize),
            };
            let Some(resumed) =
                next.map(|next| (index + 1, next)).or_else(|| self.next_choice(pattern, subject))
            else {
                return Ok(false);
            };
            (index, at) = resumed;
        }
        Ok(true)
    }

    /// The last node that a `...` starting at `at` need try as its successor, if there is any.
    fn last_untried(
        &mut self,
        subject: Subject<'_>,
        step: usize,
        parent: usize,
        live: &[usize],
        at: usize,
    ) -> Option<usize> {
        let end = subject.nodes[parent].jump as usize;
        // With no choice open before it, this step is never reached again.
        if self.choices.is_empty() {
            return Some(end);
        }
        self.key.clear();
        self.key.extend([step as u32, parent as u32]);
        self.key
            .extend(live.iter().map(|&variable| self.classes.of(subject, self.bindings[variable])));
        if let Some(earliest) = self.tried_from.get_mut(&self.key) {
            return (at < *earliest).then(|| std::mem::replace(earliest, at) - 1);
        }
        if self.tried_from.len() * (self.key.len() + 8) > MAX_REMEMBERED_WORDS {
            self.tried_from.clear();
        }
        self.tried_from.insert(self.key.clone(), at);
        Some(end)
    }

    /// Takes the next run of the latest `...` that has one, and gives the step and node after it.
    fn next_choice(
        &mut self,
        pattern: &TreePattern,
        subject: Subject<'_>,
    ) -> Option<(usize, usize)> {
        loop {
            let choice = self.choices.last_mut()?;
            let parent = self.entered[pattern.steps[choice.step].parent?];
            let end = subject.nodes[parent].jump as usize;
            if let Action::Same(variable) = pattern.steps[choice.step + 1].action
                && choice.at + MAX_NODES_WALKED < end
            {
                choice.at = self
                    .classes
                    .next_alike(subject, parent, choice.at, self.bindings[variable])
                    .unwrap_or(usize::MAX);
            }
            let (step, at) = (choice.step, choice.at);
            if at <= choice.last {
                choice.at = if at < end { subject.nodes[at].jump as usize } else { end + 1 };
                return Some((step + 1, at));
            }
            self.choices.pop();
        }
    }
}
