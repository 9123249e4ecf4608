//! Compiles an expression into steps for the verifier, which is needed where names must agree or be
//! shown.
//!
//! The verifier has a current node. The steps of an expression, if they succeed, move it past that
//! node's subtree. Parts without names are left to the evaluator. Nothing here recurses.

use super::expr::{Expr, Head, Kind, Relation};
use super::names::Naming;

#[derive(Debug)]
pub struct Step {
    pub action: Action,
    /// The step that entered the node among whose children this one works.
    pub parent: Option<usize>,
    /// What the rest of the match depends on, for a step that can be reached in several ways.
    pub context: Context,
}

#[derive(Debug, Default)]
pub struct Context {
    /// The steps that have moved to a relative and have not returned yet.
    pub origins: Vec<usize>,
    /// The names that may be bound here and compared later.
    pub live: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Leaf(Head),
    Enter(Head),
    Leave,
    Any,
    Name(usize),
    /// Asks the evaluator about this expression.
    Test(usize),
    /// Records the node without moving. This expression's own steps bind its names later.
    Defer(usize),
    /// Matches `...`, with the shortest run first.
    Siblings,
    /// Goes on to the next step, or if that fails to this one.
    Prefer(usize),
    /// Goes on to this step, or if that fails to the next one.
    PreferJump(usize),
    Jump(usize),
    /// Records the node without moving.
    Mark,
    /// Records the node, and moves to each relative that matches this relation's part, or only to the
    /// first.
    Relate {
        relation: Relation,
        expr: usize,
        is_first_enough: bool,
    },
    /// Goes back to the node that this step has noted.
    Return(usize),
    /// Goes past the node that this step has noted.
    Resume(usize),
}

/// What is known of a query's expressions.
#[derive(Clone, Copy)]
pub struct Outline<'a> {
    pub exprs: &'a [Expr],
    pub namings: &'a [Naming],
    /// Whether each name of the pattern recurs.
    pub recurring: &'a [bool],
    /// Whether the pattern is plain, in which case it may be too deep for the evaluator.
    pub is_plain: bool,
}

impl Outline<'_> {
    /// Whether an expression has steps of its own.
    pub fn stands_alone(&self, index: usize) -> bool {
        let (Naming { is_open, is_scope, binds }, expr) = (self.namings[index], &self.exprs[index]);
        match expr.parent.map(|parent| self.exprs[parent].kind) {
            None => self.is_plain || binds || is_scope,
            _ if self.is_plain || is_open => false,
            Some(Kind::Related(_)) => binds,
            Some(_) => is_scope,
        }
    }

    pub fn steps(&self, root: usize) -> Vec<Step> {
        let mut writer = Writer {
            outline: *self,
            root,
            steps: Vec::new(),
            targets: Vec::new(),
            loops: Vec::new(),
        };
        let mut pending = vec![Task::Expr(root, Place::default())];
        while let Some(task) = pending.pop() {
            match task {
                Task::Expr(index, place) => {
                    pending.extend(writer.expand(index, place).into_iter().rev())
                }
                Task::Step(action, place) => writer.push(action, &place),
                Task::Target(target) => writer.targets[target] = writer.steps.len(),
            }
        }
        writer.finish()
    }
}

enum Task {
    Expr(usize, Place),
    /// A step. If it jumps, it holds the number of a target whose step is not known yet.
    Step(Action, Place),
    Target(usize),
}

#[derive(Clone, Default)]
struct Place {
    parent: Option<usize>,
    origins: Vec<usize>,
}

struct Writer<'a> {
    outline: Outline<'a>,
    root: usize,
    steps: Vec<Step>,
    targets: Vec<usize>,
    /// The targets at the start and at the end of each loop.
    loops: Vec<(usize, usize)>,
}

impl Writer<'_> {
    fn push(&mut self, action: Action, place: &Place) {
        let context = Context { origins: place.origins.clone(), live: Vec::new() };
        self.steps.push(Step { action, parent: place.parent, context });
    }

    fn target(&mut self) -> usize {
        self.targets.push(0);
        self.targets.len() - 1
    }

    /// Returns the tasks for an expression, in order. Its first step will be the next one written.
    fn expand(&mut self, index: usize, place: Place) -> Vec<Task> {
        let (outline, first) = (self.outline, self.steps.len());
        let (Expr { kind, parts, parent, .. }, naming) =
            (&outline.exprs[index], outline.namings[index]);
        let step = |action: Action| Task::Step(action, place.clone());
        let all = |place: &Place| {
            parts.iter().map(|&part| Task::Expr(part, place.clone())).collect::<Vec<Task>>()
        };
        let is_apart = index != self.root && kind.is_one_node() && !outline.is_plain;
        let is_relative =
            parent.is_some_and(|parent| matches!(outline.exprs[parent].kind, Kind::Related(_)));
        match *kind {
            Kind::Any => vec![step(Action::Any)],
            Kind::Name(name) => vec![step(Action::Name(name))],
            // The evaluator has picked this relative, and it does not matter where the step ends.
            _ if is_apart && outline.stands_alone(index) && is_relative => {
                vec![step(Action::Defer(index))]
            }
            _ if is_apart && outline.stands_alone(index) => {
                vec![step(Action::Defer(index)), step(Action::Test(index))]
            }
            _ if is_apart && !naming.binds => vec![step(Action::Test(index))],
            Kind::Not => vec![step(Action::Test(index))],
            Kind::Rest => vec![step(Action::Siblings)],
            Kind::Node(head) if parts.is_empty() => vec![step(Action::Leaf(head))],
            Kind::Node(head) => {
                let inside = Place { parent: Some(first), ..place.clone() };
                let inner = all(&inside).into_iter().chain([Task::Step(Action::Leave, inside)]);
                [step(Action::Enter(head))].into_iter().chain(inner).collect()
            }
            Kind::And => {
                let mut tasks = vec![step(Action::Mark)];
                tasks.extend(
                    all(&place).into_iter().flat_map(|part| [part, step(Action::Return(first))]),
                );
                tasks.push(step(Action::Resume(first)));
                tasks
            }
            Kind::Or => {
                let (mut tasks, end) = (Vec::new(), self.target());
                for (part, left) in all(&place).into_iter().zip((0..parts.len()).rev()) {
                    let next = self.target();
                    tasks.extend((left > 0).then(|| step(Action::Prefer(next))));
                    tasks.extend([part, step(Action::Jump(end)), Task::Target(next)]);
                }
                tasks.push(Task::Target(end));
                tasks
            }
            Kind::Related(relation) => {
                let away = Place { parent: None, origins: [&place.origins[..], &[first]].concat() };
                let relate = Action::Relate {
                    relation,
                    expr: index,
                    is_first_enough: !naming.is_open && !naming.is_scope,
                };
                vec![step(relate), Task::Expr(parts[0], away), step(Action::Resume(first))]
            }
            Kind::Repeat { is_optional, may_recur } => {
                let (start, end) = (self.target(), self.target());
                self.loops.extend(may_recur.then_some((start, end)));
                let skip = is_optional.then(|| step(Action::Prefer(end)));
                let again = may_recur.then(|| step(Action::PreferJump(start)));
                skip.into_iter()
                    .chain([Task::Target(start)])
                    .chain(all(&place))
                    .chain(again)
                    .chain([Task::Target(end)])
                    .collect()
            }
        }
    }

    fn finish(mut self) -> Vec<Step> {
        // For each name that recurs, the steps among which its value matters.
        let mut lives = vec![None::<(usize, usize)>; self.outline.recurring.len()];
        for (index, step) in self.steps.iter().enumerate() {
            let Action::Name(name) = step.action else { continue };
            let loops =
                self.loops.iter().map(|&(start, end)| (self.targets[start], self.targets[end]));
            let around = loops.filter(|&(start, end)| (start..end).contains(&index));
            let stretches = around.chain([(index, index + 1)]).chain(lives[name]);
            lives[name] = stretches
                .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
                .filter(|_| self.outline.recurring[name]);
        }
        for (index, step) in self.steps.iter_mut().enumerate() {
            if let Action::Prefer(target) | Action::PreferJump(target) | Action::Jump(target) =
                &mut step.action
            {
                *target = self.targets[*target];
            }
            if matches!(
                step.action,
                Action::Siblings | Action::Prefer(_) | Action::PreferJump(_) | Action::Resume(_)
            ) {
                let is_live = |&name: &usize| {
                    lives[name].is_some_and(|(start, end)| (start..end).contains(&index))
                };
                step.context.live = (0..lives.len()).filter(is_live).collect();
            }
        }
        self.steps
    }
}
