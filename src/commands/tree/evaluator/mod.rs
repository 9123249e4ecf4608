//! Decides whether an expression matches a node, in time linear in the trees for a given expression.
//!
//! Each part of an expression is asked about each node once at most. The parts of a node are asked only
//! by that node, through its automaton. The part of a relation is tried on all nodes in one pass, when
//! it is first needed, and the answers are kept in a table. Recursion follows the expression alone.
//!
//! Here a name matches anything. That can only let more through, since `?not` holds no name from outside
//! it. Where a name that recurs has its scope, the verifier is asked too.

mod verify;

use foldhash::HashMap;

pub use self::verify::TOO_HARD;
use self::verify::Verifier;
use super::classes::{Classes, Subject};
use super::forest::{self, children};
use super::query::{Head, Key, Kind, Query, Relation, State};

pub const NOWHERE: u32 = u32::MAX;
/// This many regex results are cached, because labels recur and a regex costs far more than a lookup.
const REMEMBERED_LABELS: usize = 1 << 10;

/// Working memory, which is reused from one [`Subject`] to the next.
#[derive(Default)]
pub struct Memory {
    pub classes: Classes,
    /// Each relation has a table. That of `?has` lists the nodes that match its part. The others give
    /// each node's nearest relative that does.
    tables: Vec<Option<Vec<u32>>>,
    /// A cache of regex results. Each is a short label's key, the regex, and whether it matches.
    answers: Vec<(u64, u32, bool)>,
    state_sets: Vec<StateSet>,
    #[allow(clippy::vec_box, reason = "one is taken out and put back for each node")]
    pub verifiers: Vec<Box<Verifier>>,
    /// The bindings of each expression at each node, as far as they are known.
    pub bindings: HashMap<(usize, usize), Vec<(usize, usize)>>,
}

#[derive(Default)]
struct StateSet {
    /// The states that take a child.
    current: Vec<usize>,
    /// The states whose successors are yet to be added.
    pending: Vec<usize>,
    /// For each state, the last child before which it was added, counted from 1.
    stamps: Vec<usize>,
}

pub struct Evaluator<'a> {
    pub query: &'a Query,
    pub subject: Subject<'a>,
    pub memory: &'a mut Memory,
    /// The node at which the verifier has given up. No later answer is valid.
    pub too_hard: Option<usize>,
}

impl<'a> Evaluator<'a> {
    pub fn new(query: &'a Query, subject: Subject<'a>, memory: &'a mut Memory) -> Self {
        memory.classes.clear();
        memory.tables.clear();
        memory.bindings.clear();
        Self { query, subject, memory, too_hard: None }
    }

    /// The first of the patterns that matches at `node`.
    #[inline]
    pub fn first_match(&mut self, node: usize) -> Option<usize> {
        let (query, nodes) = (self.query, self.subject.nodes);
        let mut matches = |&pattern: &usize| match &query.patterns[pattern] {
            pattern if pattern.is_plain => self.verify(pattern.root, node, None),
            pattern => self.holds(pattern.root, node),
        };
        if query.patterns.len() == 1 {
            return Some(0).filter(matches);
        }
        let head = children(nodes, node).next().map(|first| Key::Head(nodes[first].symbol.label()));
        let keys = [Key::Own(nodes[node].symbol.label())].into_iter().chain(head);
        let lists = keys.filter_map(|key| query.by_key.get(&key)).chain([&query.keyless]);
        lists.filter_map(|patterns| patterns.iter().copied().find(&mut matches)).min()
    }

    pub fn holds(&mut self, expr: usize, node: usize) -> bool {
        let (query, parts) = (self.query, &self.query.exprs[expr].parts);
        let may_hold = match query.exprs[expr].kind {
            Kind::Any | Kind::Name(_) => true,
            Kind::Node(head) => self.has_head(head, node) && self.has_children(expr, node),
            Kind::Or => parts.iter().any(|&part| self.holds(part, node)),
            Kind::And => parts.iter().all(|&part| self.holds(part, node)),
            Kind::Not => !self.holds(parts[0], node),
            Kind::Related(relation) => self.relative(relation, expr, node, node).is_some(),
            Kind::Rest | Kind::Repeat { .. } => unreachable!("they are states of an automaton"),
        };
        may_hold && (!query.plans[expr].must_verify || self.verify(expr, node, None))
    }

    #[inline]
    pub fn has_head(&mut self, head: Head, node: usize) -> bool {
        match head {
            Head::Label(label) => self.subject.nodes[node].symbol.label() == label,
            Head::Regex(regex) => self.fits_regex(regex, node),
        }
    }

    fn fits_regex(&mut self, regex: usize, node: usize) -> bool {
        let Subject { source, nodes } = self.subject;
        let is_prefix =
            source.notation.has_lists_of_atoms() && nodes[node].jump as usize > node + 1;
        if nodes[node].symbol.is_list() || is_prefix {
            return false;
        }
        let (label, start) = (source.label(nodes, node), nodes[node].start as usize);
        if label.len() >= 8 {
            return self.query.regexes[regex].is_match(label);
        }
        let key = forest::key(source.text, start..start + label.len());
        let slot = (key ^ (regex as u64) << 20).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            >> (64 - REMEMBERED_LABELS.ilog2());
        self.memory.answers.resize(REMEMBERED_LABELS, (0, 0, false));
        let answer = &mut self.memory.answers[slot as usize];
        if (answer.0, answer.1) != (key, regex as u32) {
            *answer = (key, regex as u32, self.query.regexes[regex].is_match(label));
        }
        answer.2
    }

    #[inline]
    fn has_children(&mut self, expr: usize, node: usize) -> bool {
        let (siblings, nodes) = (&self.query.plans[expr].siblings, self.subject.nodes);
        let (mut child, end) = (node + 1, nodes[node].jump as usize);
        for &part in &siblings.leading {
            if child == end || !self.holds(part, child) {
                return false;
            }
            child = nodes[child].jump as usize;
        }
        match siblings.states[..] {
            [State::Accept] => child == end,
            [State::Rest, State::Accept] => true,
            _ => {
                let mut set = self.memory.state_sets.pop().unwrap_or_default();
                let accepts = self.run_automaton(&siblings.states, child, end, &mut set);
                self.memory.state_sets.push(set);
                accepts
            }
        }
    }

    fn run_automaton(
        &mut self,
        states: &[State],
        mut child: usize,
        end: usize,
        set: &mut StateSet,
    ) -> bool {
        let StateSet { current, pending, stamps } = set;
        stamps.clear();
        stamps.resize(states.len(), 0);
        pending.clear();
        pending.push(0);
        loop {
            current.clear();
            while let Some(state) = pending.pop() {
                if std::mem::replace(&mut stamps[state], child) == child {
                    continue;
                }
                match states[state..] {
                    [State::Rest, State::Accept] => return true,
                    [State::Accept] if child == end => return true,
                    [State::Take(_), ..] => current.push(state),
                    [State::Rest, ..] => {
                        current.push(state);
                        pending.push(state + 1);
                    }
                    [State::Fork(other), ..] => pending.extend([other, state + 1]),
                    [State::Jump(next), ..] => pending.push(next),
                    _ => {}
                }
            }
            if child == end || current.is_empty() {
                return false;
            }
            for &state in current.iter() {
                match states[state] {
                    State::Take(part) => {
                        pending.extend(self.holds(part, child).then_some(state + 1))
                    }
                    _ => pending.push(state),
                }
            }
            child = self.subject.nodes[child].jump as usize;
        }
    }

    /// Returns the next relative of `node` after `last` that matches the part of relation `expr`.
    /// Descendants come in prefix order, and ancestors from the nearest. At first `last` is `node`.
    pub fn relative(
        &mut self,
        relation: Relation,
        expr: usize,
        node: usize,
        last: usize,
    ) -> Option<usize> {
        if self.memory.tables.get(expr).is_none_or(Option::is_none) {
            let table = self.tabulate(relation, expr);
            self.memory.tables.resize(self.query.exprs.len(), None);
            self.memory.tables[expr] = Some(table);
        }
        let table = self.memory.tables[expr].as_ref()?;
        let found = match relation {
            Relation::Has => {
                let next = table.get(table.partition_point(|&other| other as usize <= last));
                *next.filter(|&&next| next < self.subject.nodes[node].jump)?
            }
            Relation::Parent if last != node => NOWHERE,
            Relation::Parent | Relation::In => table[last],
        };
        (found != NOWHERE).then_some(found as usize)
    }

    fn tabulate(&mut self, relation: Relation, expr: usize) -> Vec<u32> {
        let (query, nodes) = (self.query, self.subject.nodes);
        let (prefilter, part) = (&query.plans[expr].prefilter, query.exprs[expr].parts[0]);
        let matches = prefilter.passing(nodes).filter(|&node| self.holds(part, node));
        if relation == Relation::Has {
            return matches.map(|node| node as u32).collect();
        }
        let mut nearest = vec![NOWHERE; nodes.len()];
        matches
            .for_each(|node| children(nodes, node).for_each(|child| nearest[child] = node as u32));
        if relation == Relation::In {
            // A parent comes before its children, so they can inherit its answer.
            for node in 0..nodes.len() {
                let above = nearest[node];
                if above != NOWHERE
                    && nodes[node].jump as usize > node + 1
                    && nearest[node + 1] == NOWHERE
                {
                    children(nodes, node).for_each(|child| nearest[child] = above);
                }
            }
        }
        nearest
    }
}
