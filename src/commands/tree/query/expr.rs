//! Parses patterns into expressions, which are all kept in one array in prefix order.

use bstr::ByteSlice;
use regex::bytes::Regex;

use crate::commands::tree::forest::{LIST, Labels, Node, children};
use crate::commands::tree::notation::{Document, Notation, Purpose};
use crate::matcher::pattern::SyntaxError;
use crate::matcher::simd::Simd;

const MAX_NODES: usize = 10_000;
/// Evaluating an expression recurses on its depth, so that is limited. A plain pattern needs no
/// recursion.
const MAX_DEPTH: usize = 200;

#[derive(Debug)]
pub struct Expr {
    pub kind: Kind,
    pub parts: Vec<usize>,
    pub parent: Option<usize>,
    /// Where it starts in its pattern's text.
    pub offset: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Any,
    /// The number of a name of its pattern.
    Name(usize),
    /// Its parts are the node's children.
    Node(Head),
    Or,
    And,
    Not,
    Related(Relation),
    /// This is `...`. It and a repeat stand for any number of siblings.
    Rest,
    Repeat {
        is_optional: bool,
        may_recur: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Head {
    Label(u16),
    /// The number of a regex for the label's text.
    Regex(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Has,
    Parent,
    In,
}

impl Kind {
    pub fn is_one_node(self) -> bool {
        !matches!(self, Self::Rest | Self::Repeat { .. })
    }

    /// Whether a pattern without `-E` can have it.
    pub fn is_plain(self) -> bool {
        matches!(self, Self::Any | Self::Name(_) | Self::Node(Head::Label(_)) | Self::Rest)
    }

    fn of_operator(name: &[u8]) -> Option<Self> {
        Some(match name {
            b"?or" => Self::Or,
            b"?and" => Self::And,
            b"?not" => Self::Not,
            b"?has" => Self::Related(Relation::Has),
            b"?parent" => Self::Related(Relation::Parent),
            b"?in" => Self::Related(Relation::In),
            b"?*" => Self::Repeat { is_optional: true, may_recur: true },
            b"?+" => Self::Repeat { is_optional: false, may_recur: true },
            b"??" => Self::Repeat { is_optional: true, may_recur: false },
            _ => return None,
        })
    }
}

pub fn is_operator(token: &[u8]) -> bool {
    Kind::of_operator(token).is_some()
}

/// What a token of a pattern stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Role<'a> {
    Label(&'a [u8]),
    Regex(&'a [u8]),
    Any,
    Name(&'a [u8]),
    Rest,
}

impl<'a> Role<'a> {
    pub fn of(token: &'a [u8], notation: Notation, purpose: Purpose) -> Self {
        let special = match token.trim_start_with(|c| c == '\\') {
            b"_" => Self::Any,
            b"S" if notation == Notation::RANKED => Self::Any,
            b"..." => Self::Rest,
            // These are character literals of Emacs Lisp, not names.
            [b'?', b'\\' | b'"' | b';' | b'(' | b')' | b'[' | b']', ..]
                if notation.name() == "elisp" =>
            {
                return Self::Label(token);
            }
            [b'?', name @ ..] if !name.is_empty() => Self::Name(name),
            [b'/', regex @ .., b'/'] if purpose == Purpose::Expression => Self::Regex(regex),
            [b'/', ..] if purpose == Purpose::Expression => Self::Label(token),
            _ => return Self::Label(token),
        };
        token.strip_prefix(b"\\").map_or(special, Self::Label)
    }
}

/// Gathers the patterns of a query.
#[derive(Default)]
pub struct Reader {
    pub exprs: Vec<Expr>,
    pub labels: Labels,
    pub regexes: Vec<Regex>,
}

impl Reader {
    /// Appends the expressions of one pattern, and returns its names in order of appearance.
    pub fn read(&mut self, source: Document<'_>) -> Result<Vec<String>, SyntaxError> {
        let nodes = parse(source)?;
        let (first, mut names) = (self.exprs.len(), Vec::new());
        let (mut pending, mut depth) = (vec![(0, None::<usize>, 1)], 0);
        while let Some((index, parent, level)) = pending.pop() {
            let (own, offset) = (self.exprs.len(), nodes[index].start as usize);
            let fault = |message: &str| SyntaxError::at(source.text, offset, message);
            let mut parts: Vec<usize> = children(&nodes, index).collect();
            let kind = match operator(source, &nodes, index) {
                Some(kind) => {
                    parts.drain(..usize::from(source.notation.has_lists_of_atoms()));
                    kind
                }
                None => self
                    .leaf_kind(source, &nodes, index, &mut names)
                    .map_err(|message| fault(&message))?,
            };
            check_place(kind, parts.len(), parent.map(|parent| self.exprs[parent].kind))
                .map_err(fault)?;
            parent.into_iter().for_each(|parent| self.exprs[parent].parts.push(own));
            self.exprs.push(Expr { kind, parts: Vec::new(), parent, offset });
            pending.extend(parts.into_iter().rev().map(|part| (part, Some(own), level + 1)));
            depth = depth.max(level);
        }
        if depth > MAX_DEPTH && !self.exprs[first..].iter().all(|expr| expr.kind.is_plain()) {
            return Err(SyntaxError::new("the expression nests past the limit of 200"));
        }
        Ok(names.iter().map(|name| name.to_str_lossy().into_owned()).collect())
    }

    /// The kind of a node that is not an operator.
    fn leaf_kind<'a>(
        &mut self,
        source: Document<'a>,
        nodes: &[Node],
        index: usize,
        names: &mut Vec<&'a [u8]>,
    ) -> Result<Kind, String> {
        let (label, whole) = (source.label(nodes, index), &source.text[nodes[index].source()]);
        let role_of = |token: &'a [u8]| Role::of(token, source.notation, source.purpose);
        let role = match source.notation {
            _ if nodes[index].symbol.is_list() => {
                return Ok(Kind::Node(Head::Label(nodes[index].symbol.label())));
            }
            // A ranked wildcard has no arity, so `S0` is a symbol and `?x1` a variable.
            Notation::RANKED if label == whole || whole[0] == b'?' => role_of(whole),
            Notation::RANKED if label[0] != b'\\' => Role::Label(label),
            _ => role_of(label),
        };
        Ok(match role {
            Role::Label(text) => Kind::Node(Head::Label(
                self.labels
                    .add(text)
                    .ok_or("the patterns have more than the limit of 65,000 different atoms")?,
            )),
            Role::Regex(regex) => {
                self.regexes.push(compile(regex)?);
                Kind::Node(Head::Regex(self.regexes.len() - 1))
            }
            _ if source.notation.has_terms() && label != whole && is_operator(label) => {
                return Err("this is an operator only with -E".to_owned());
            }
            _ if source.notation.has_terms() && label != whole => {
                return Err(
                    "a wildcard stands for a whole subtree, so it takes no arguments".to_owned()
                );
            }
            Role::Any => Kind::Any,
            Role::Rest => Kind::Rest,
            Role::Name(name) => {
                Kind::Name(names.iter().position(|&known| known == name).unwrap_or_else(|| {
                    names.push(name);
                    names.len() - 1
                }))
            }
        })
    }
}

fn parse(source: Document<'_>) -> Result<Vec<Node>, SyntaxError> {
    let mut nodes = Vec::new();
    let parsed = source.parse(&Labels::default(), Simd::Portable, &mut nodes);
    parsed.map_err(|(fault, _)| SyntaxError::at(source.text, fault.offset, fault.cause))?;
    match nodes.first().map(|root| root.jump as usize) {
        None => Err(SyntaxError::new("the pattern is empty")),
        Some(end) if end < nodes.len() => Err(SyntaxError::at(
            source.text,
            nodes[end].start as usize,
            "a pattern is one tree, and a second starts here",
        )),
        Some(end) if end > MAX_NODES => {
            Err(SyntaxError::new("the pattern has more than the limit of 10,000 nodes"))
        }
        Some(_) => Ok(nodes),
    }
}

fn operator(source: Document<'_>, nodes: &[Node], index: usize) -> Option<Kind> {
    let name = match source.notation.has_lists_of_atoms() {
        true => children(nodes, index).next().filter(|_| nodes[index].symbol.label() == LIST)?,
        false => Some(index).filter(|_| source.text[nodes[index].source()].ends_with(b")"))?,
    };
    Kind::of_operator(source.label(nodes, name)).filter(|_| source.purpose == Purpose::Expression)
}

fn check_place(kind: Kind, parts: usize, parent: Option<Kind>) -> Result<(), &'static str> {
    match (kind, parts, parent) {
        (Kind::Rest, _, None) => Err("'...' stands for siblings, so it cannot be the root"),
        (
            Kind::Rest | Kind::Repeat { .. },
            _,
            None | Some(Kind::Or | Kind::And | Kind::Not | Kind::Related(_)),
        ) => Err("this stands for siblings, and one node is needed here"),
        (Kind::Not | Kind::Related(_), 0 | 2.., _) => Err("this operator takes one pattern"),
        (Kind::Or | Kind::And | Kind::Repeat { .. }, 0, _) => Err("this operator needs a pattern"),
        _ => Ok(()),
    }
}

fn compile(regex: &[u8]) -> Result<Regex, String> {
    let regex =
        regex.to_str().map_err(|_| r"a regex must be UTF-8; write another byte as (?-u:\xNN)")?;
    Regex::new(regex).map_err(|error| match error {
        // Only the last line of the report is kept, because the others repeat the regex.
        regex::Error::Syntax(report) => format!(
            "bad regex: {}",
            report.lines().last().unwrap_or_default().trim_start_matches("error: ")
        ),
        _ => "this regex is larger than the limit of 10 MiB when compiled".to_owned(),
    })
}
