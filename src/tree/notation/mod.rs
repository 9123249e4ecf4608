//! Reads the four notations into one array of nodes. Nothing here recurses.

mod brackets;
mod lisp;
mod ranked;
mod term;

pub use self::lisp::Dialect;
pub use self::ranked::split_symbol;
use super::forest::{LIST, Labels, Node, Symbol};
use crate::simd::Simd;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    /// a2 a0 b1 a0: trailing digits are the arity, or log2/1 spells it out
    Ranked,
    /// Lisp, Scheme, WebAssembly text, KiCad, SMT-LIB
    Sexpr,
    /// Brackets and atoms only; the default for .mrg and .ptb
    Treebank,
    /// f(a, g(b))
    Term,
}

impl Notation {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// Why reading stopped early.
#[derive(Debug, PartialEq)]
pub struct Fault {
    pub offset: usize,
    pub cause: String,
    /// Whether more text could have mended it.
    pub wants_more: bool,
}

impl Fault {
    pub fn at(offset: usize, cause: impl Into<String>) -> Box<Self> {
        Box::new(Self { offset, cause: cause.into(), wants_more: false })
    }

    fn cut_short(offset: usize, cause: impl Into<String>) -> Box<Self> {
        Box::new(Self { offset, cause: cause.into(), wants_more: true })
    }
}

type Parsed<T = ()> = Result<T, Box<Fault>>;

/// Text to be read, of under 4 GiB.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub text: &'a [u8],
    pub notation: Notation,
    pub dialect: Dialect,
    /// Whether nothing follows. Otherwise a token that touches the end may go on.
    pub is_final: bool,
    pub is_pattern: bool,
}

impl<'a> Source<'a> {
    /// Fills `nodes` with the trees that are whole. On a fault, also gives where they end.
    pub fn parse(
        self,
        labels: &Labels,
        simd: Simd,
        nodes: &mut Vec<Node>,
    ) -> Result<(), (Box<Fault>, usize)> {
        nodes.clear();
        let mut builder =
            Builder { nodes: std::mem::take(nodes), open: Vec::new(), children: 0, note: AT_TOP };
        let result = match self.notation {
            Notation::Ranked => ranked::parse(self, labels, &mut builder),
            Notation::Term => term::parse(self, labels, &mut builder),
            Notation::Sexpr | Notation::Treebank => {
                brackets::parse(self, labels, simd, &mut builder)
            }
        };
        *nodes = builder.nodes;
        result.map_err(|fault| {
            let unfinished = builder.open.first().map(|root| root.node as usize);
            let whole_end = unfinished.map_or(fault.offset, |root| nodes[root].start as usize);
            nodes.truncate(unfinished.unwrap_or(nodes.len()));
            (fault, whole_end)
        })
    }

    /// The text of a node's label, which is empty for a list.
    pub fn label(self, nodes: &[Node], index: usize) -> &'a [u8] {
        let (node, text) = (nodes[index], &self.text[nodes[index].source()]);
        match self.notation {
            Notation::Ranked => {
                let token = text.split(|&byte| is_space(byte)).next().unwrap_or(text);
                split_symbol(token).map_or(token, |(label, _)| label)
            }
            Notation::Term => &text[..term::name_len(text).unwrap_or(text.len())],
            _ if node.symbol.label() == LIST => b"",
            _ if node.jump as usize == index + 1 => text,
            _ => &text[..(nodes[index + 1].start - node.start) as usize],
        }
    }

    /// Refuses a token that ends where the text does, unless the text is final.
    fn check_complete(self, start: usize, end: usize) -> Parsed<usize> {
        if end >= self.text.len() && !self.is_final {
            return Err(Fault::cut_short(start, "the text ends here"));
        }
        Ok(end.min(self.text.len()))
    }
}

#[inline(always)]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// The length of the quoted text that starts `text`, in which a backslash escapes any byte.
#[inline]
fn quoted_len(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr::memchr2(text[0], b'\\', text.get(at..)?)?;
        if text[at] == text[0] {
            return Some(at + 1);
        }
        at += 2;
    }
}

/// A node whose subtree has not ended.
#[derive(Clone, Copy)]
struct Open {
    node: u32,
    elder_siblings: u32,
    outer_note: u32,
}

/// The note when no node is open.
const AT_TOP: u32 = u32::MAX;

struct Builder {
    nodes: Vec<Node>,
    open: Vec<Open>,
    /// Of the innermost open node, so far.
    children: u32,
    /// What the notation wants to remember about that node.
    note: u32,
}

impl Builder {
    #[inline(always)]
    fn leaf(&mut self, label: u16, start: usize, end: usize) {
        let jump = self.nodes.len() as u32 + 1;
        self.nodes.push(Node {
            symbol: Symbol::new(label, 0),
            jump,
            start: start as u32,
            end: end as u32,
        });
        self.children += 1;
    }

    #[inline(always)]
    fn open(&mut self, label: u16, start: usize, note: u32) {
        self.open.push(Open {
            node: self.nodes.len() as u32,
            elder_siblings: self.children,
            outer_note: self.note,
        });
        self.nodes.push(Node {
            symbol: Symbol::new(label, 0),
            jump: 0,
            start: start as u32,
            end: 0,
        });
        (self.children, self.note) = (0, note);
    }

    #[inline(always)]
    fn close(&mut self, end: usize) {
        let Some(open) = self.open.pop() else { return };
        let jump = self.nodes.len() as u32;
        let node = &mut self.nodes[open.node as usize];
        (node.symbol, node.jump, node.end) =
            (Symbol::new(node.symbol.label(), self.children), jump, end as u32);
        (self.children, self.note) = (open.elder_siblings + 1, open.outer_note);
    }

    /// Forgets the innermost open node and all under it.
    fn discard(&mut self) {
        let Some(open) = self.open.pop() else { return };
        self.nodes.truncate(open.node as usize);
        (self.children, self.note) = (open.elder_siblings, open.outer_note);
    }

    /// The note and the start of the innermost open node.
    #[inline(always)]
    fn innermost(&self) -> Option<(u32, usize)> {
        self.open.last().map(|open| (self.note, self.nodes[open.node as usize].start as usize))
    }

    #[inline(always)]
    fn note(&self) -> Option<u32> {
        Some(self.note).filter(|&note| note != AT_TOP)
    }
}
