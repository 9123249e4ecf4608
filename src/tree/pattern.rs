//! Compiles a tree pattern: a skeleton for the border matcher, and steps for what that cannot say.
//!
//! The skeleton matches wherever the pattern does, and perhaps elsewhere: it has a wildcard for whatever
//! it cannot express. Where that loses something, the verifier has the last word.

use bstr::ByteSlice;

use super::border::BorderMatcher;
use super::forest::{LIST, Labels, Node, Symbol, children};
use super::notation::{Dialect, Notation, Source, is_space, split_symbol};
use crate::flow::Flow;
use crate::pattern::SyntaxError;
use crate::simd::Simd;

const MAX_NODES: usize = 10_000;

pub struct TreePattern {
    pub notation: Notation,
    pub labels: Labels,
    /// The pattern with a wildcard for each variable, and for each node that has `...` as a child.
    pub skeleton: BorderMatcher,
    /// Whether all that the skeleton matches is a match.
    pub is_all_skeleton: bool,
    pub steps: Vec<Step>,
    pub variables: Vec<String>,
}

#[derive(Debug)]
pub struct Step {
    pub action: Action,
    /// The step that entered the node among whose children this one works.
    pub parent: Option<usize>,
}

#[derive(Debug, PartialEq)]
pub enum Action {
    Leaf(Symbol),
    Enter(u16),
    Leave,
    Any,
    Bind(usize),
    Same(usize),
    /// `...`, with the variables that are bound before it and compared after it.
    Siblings {
        live: Vec<usize>,
    },
}

/// What a node of the pattern stands for.
#[derive(Clone, Copy, PartialEq)]
enum Role<'a> {
    List,
    Label(&'a [u8]),
    Any,
    Variable(&'a [u8]),
    Siblings,
}

impl<'a> Role<'a> {
    fn of(token: &'a [u8], notation: Notation) -> Self {
        let bare = token.trim_start_with(|c| c == '\\');
        let special = match bare {
            b"_" => Self::Any,
            b"S" if notation == Notation::Ranked => Self::Any,
            b"..." => Self::Siblings,
            [b'?', name @ ..] if !name.is_empty() => Self::Variable(name),
            _ => return Self::Label(token),
        };
        token.strip_prefix(b"\\").map_or(special, Self::Label)
    }
}

/// The notation that a pattern looks like.
pub fn guess_notation(pattern: &[u8]) -> Notation {
    let tokens = || pattern.split(|&byte| is_space(byte)).filter(|token| !token.is_empty());
    let is_wildcard = |token: &[u8]| !matches!(Role::of(token, Notation::Ranked), Role::Label(_));
    let is_ranked = tokens().all(|token| is_wildcard(token) || split_symbol(token).is_some());
    match pattern.trim_ascii() {
        [b'(' | b'[', ..] | [b'"', .., b'"'] | [b'#', b'\\', _] => Notation::Sexpr,
        text if text.contains(&b'(') => Notation::Term,
        _ if is_ranked && !tokens().all(is_wildcard) => Notation::Ranked,
        _ => Notation::Sexpr,
    }
}

impl TreePattern {
    /// Gives `sink` each node that may match, in order.
    #[inline]
    pub fn candidates(&self, nodes: &[Node], mut sink: impl FnMut(usize) -> Flow) -> Flow {
        let (None, Action::Enter(label)) = (self.skeleton.symbols[0], &self.steps[0].action) else {
            return self.skeleton.search(nodes, sink);
        };
        // The root has a `...`, so the skeleton matches every node. The first labels do better.
        let (ahead, label) = match self.steps[1].action {
            Action::Enter(first_child) => (1, first_child),
            Action::Leaf(first_child) => (1, first_child.label()),
            _ => (0, *label),
        };
        nodes
            .iter()
            .skip(ahead)
            .enumerate()
            .filter(|(_, node)| node.symbol.label() == label)
            .try_for_each(|(root, _)| sink(root))
    }

    pub fn parse(text: &[u8], notation: Notation) -> Result<Self, SyntaxError> {
        let source =
            Source { text, notation, dialect: Dialect::Unknown, is_final: true, is_pattern: true };
        let mut nodes = Vec::new();
        let parsed = source.parse(&Labels::new([].into_iter()), Simd::Portable, &mut nodes);
        parsed.map_err(|(fault, _)| SyntaxError::at(text, fault.offset, fault.cause))?;
        let roles = roles(source, &nodes)?;
        let texts: Vec<&[u8]> = roles
            .iter()
            .filter_map(|role| if let Role::Label(text) = role { Some(*text) } else { None })
            .collect();
        let labels = Labels::new(texts.into_iter());
        let label = |index: usize| {
            if let Role::Label(text) = roles[index] {
                labels.number(text, 0..text.len())
            } else {
                LIST
            }
        };
        let (steps, variables) = compile(&nodes, &roles, label);
        let is_all_skeleton = !steps
            .iter()
            .any(|step| matches!(step.action, Action::Same(_) | Action::Siblings { .. }));
        Ok(Self {
            notation,
            skeleton: skeleton(&nodes, &roles, label),
            labels,
            is_all_skeleton,
            steps,
            variables,
        })
    }
}

fn roles<'a>(source: Source<'a>, nodes: &[Node]) -> Result<Vec<Role<'a>>, SyntaxError> {
    let fault = |index: usize, message: &str| {
        SyntaxError::at(source.text, nodes[index].start as usize, message)
    };
    match nodes.first().map(|root| root.jump as usize) {
        None => return Err(SyntaxError::new("the pattern is empty")),
        Some(end) if end < nodes.len() => {
            return Err(fault(end, "a pattern is one tree, and a second starts here"));
        }
        Some(end) if end > MAX_NODES => {
            return Err(SyntaxError::new("the pattern has more than the limit of 10,000 nodes"));
        }
        Some(_) => {}
    }
    let role = |index: usize| {
        let (label, whole) = (source.label(nodes, index), &source.text[nodes[index].source()]);
        let role = match source.notation {
            _ if nodes[index].symbol.label() == LIST => return Ok(Role::List),
            // A ranked wildcard has no arity, so `S0` is a symbol and `?x1` a variable.
            Notation::Ranked if label == whole || whole[0] == b'?' => {
                Role::of(whole, source.notation)
            }
            Notation::Ranked if label[0] != b'\\' => Role::Label(label),
            _ => Role::of(label, source.notation),
        };
        match role {
            Role::Siblings if index == 0 => {
                Err(fault(index, "'...' stands for siblings, so it cannot be the root"))
            }
            Role::Any | Role::Variable(_) | Role::Siblings
                if source.notation == Notation::Term && label != whole =>
            {
                Err(fault(index, "a wildcard stands for a whole subtree, so it takes no arguments"))
            }
            role => Ok(role),
        }
    };
    (0..nodes.len()).map(role).collect()
}

fn skeleton(nodes: &[Node], roles: &[Role<'_>], label: impl Fn(usize) -> u16) -> BorderMatcher {
    let (mut symbols, mut origins, mut index) = (Vec::new(), Vec::new(), 0);
    while index < nodes.len() {
        let is_fixed = matches!(roles[index], Role::List | Role::Label(_))
            && children(nodes, index).all(|child| roles[child] != Role::Siblings);
        symbols.push(
            is_fixed.then(|| Symbol::new(label(index), children(nodes, index).count() as u32)),
        );
        origins.push(index);
        index = if is_fixed { index + 1 } else { nodes[index].jump as usize };
    }
    let jump =
        |&origin: &usize| origins.partition_point(|&other| other < nodes[origin].jump as usize);
    BorderMatcher::new(symbols, &origins.iter().map(jump).collect::<Vec<usize>>())
}

fn compile(
    nodes: &[Node],
    roles: &[Role<'_>],
    label: impl Fn(usize) -> u16,
) -> (Vec<Step>, Vec<String>) {
    let mut steps: Vec<Step> = Vec::new();
    // Each variable's name and last node, and each open node's step and end.
    let (mut variables, mut open) = (Vec::<(&[u8], usize)>::new(), Vec::<(usize, usize)>::new());
    for (index, (&role, node)) in roles.iter().zip(nodes).enumerate() {
        let parent = open.last().map(|&(step, _)| step);
        let action = match role {
            Role::List | Role::Label(_) if node.jump as usize == index + 1 => {
                Action::Leaf(Symbol::new(label(index), 0))
            }
            Role::List | Role::Label(_) => {
                open.push((steps.len(), node.jump as usize));
                Action::Enter(label(index))
            }
            Role::Any => Action::Any,
            Role::Variable(name) => {
                variables.iter().position(|&(known, _)| known == name).map_or_else(
                    || {
                        variables.push((
                            name,
                            roles.iter().rposition(|&other| other == role).unwrap_or(index),
                        ));
                        Action::Bind(variables.len() - 1)
                    },
                    Action::Same,
                )
            }
            Role::Siblings => Action::Siblings {
                live: (0..variables.len())
                    .filter(|&variable| variables[variable].1 > index)
                    .collect(),
            },
        };
        steps.push(Step { action, parent });
        while let Some((step, _)) = open.pop_if(|&mut (_, end)| end == index + 1) {
            steps.push(Step { action: Action::Leave, parent: Some(step) });
        }
    }
    (steps, variables.iter().map(|(name, _)| name.to_str_lossy().into_owned()).collect())
}
