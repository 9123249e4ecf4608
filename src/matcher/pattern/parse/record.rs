//! The items that make a pattern a record, and fields of every kind.

use bstr::ByteSlice;

use super::names::Kind;
use super::{Parsed, Parser, Sequence};
use crate::matcher::pattern::field::Label;
use crate::matcher::pattern::number::NumberType;
use crate::matcher::pattern::record::{Code, Expr, Group, Name, Node, Operator, Style};
use crate::matcher::pattern::{Item, NumberKind, SyntaxError};

const FIELD_HINT: &str = "a field is written <width:u32be>, <kind:u3:1..5> or <name:text[8]>, and a span <body:( 01 [4] )>";

impl Parser<'_> {
    /// Parses an edge, or an item that starts with a keyword. Returns `None` before any other item.
    pub(super) fn keyword_item(&mut self, depth: usize) -> Parsed<Option<Node>> {
        let group = match self.rest() {
            [edge @ (b'^' | b'$'), ..] => {
                self.at += 1;
                return Ok(Some(if *edge == b'^' { Node::Start } else { Node::End }));
            }
            [b'i', b'f', ..] if self.eat_keyword(b"if") => {
                let open = self.at;
                self.at += 1;
                let condition = self.expression()?;
                return self.end_expression(open, b")").map(|()| Some(Node::If(condition)));
            }
            [b'r', ..] if self.eat(b"repeat:") => return self.repeat(depth).map(Some),
            [b'a', b'h', ..] if self.eat_keyword(b"ahead") => Group::Ahead,
            [b'a', b't', ..] if self.eat_keyword(b"atomic") => Group::Atomic,
            [b'n', ..] if self.eat_keyword(b"not_ahead") => Group::NotAhead,
            // A decoder's name has a letter that is no hex digit among its first three.
            [b'a'..=b'z', b'g'..=b'z', ..]
            | [b'g'..=b'z', ..]
            | [b'a'..=b'f', b'a'..=b'f', b'g'..=b'z', ..] => return self.decoder(depth),
            _ => return Ok(None),
        };
        if group == Group::Atomic {
            return Ok(Some(Node::Group(group, 0..0, self.brackets(depth)?.nodes)));
        }
        let first = self.names.len();
        self.names.enter_lookahead();
        let nodes = self.brackets(depth)?.nodes;
        self.names.leave_lookahead();
        Ok(Some(Node::Group(group, first..self.names.len(), nodes)))
    }

    /// Moves up to the opening bracket after `keyword`, if both are next.
    pub(super) fn eat_keyword(&mut self, keyword: &[u8]) -> bool {
        let rest = self.rest().strip_prefix(keyword).map(<[u8]>::trim_ascii_start);
        let rest = rest.filter(|rest| rest.starts_with(b"("));
        rest.inspect(|rest| self.at = self.source.len() - rest.len()).is_some()
    }

    fn repeat(&mut self, depth: usize) -> Parsed<Node> {
        let start = self.at;
        let min = self.count()?;
        let max = match self.eat(b"..") {
            true if self.rest().trim_ascii_start().starts_with(b"(") => None,
            true => Some(self.count()?),
            false => Some(min.clone()),
        };
        if let (Expr::Number(min), Some(Expr::Number(max))) = (&min, &max)
            && min > max
        {
            return Err(self
                .error(start, "this range is backwards")
                .hint("put the lower bound first"));
        }
        self.skip_blanks()?;
        if !self.rest().starts_with(b"(") {
            let hint =
                "write repeat:4( 00 ), repeat:2..8( 00 ), repeat:1..( 00 ) or repeat:n( 00 )";
            return Err(self.error(self.at, "expected '('").hint(hint));
        }
        Ok(Node::Repeat(min, max, self.brackets(depth)?.nodes))
    }

    fn count(&mut self) -> Parsed<Expr> {
        match self.rest().first().is_some_and(u8::is_ascii_digit) {
            true => self.integer().map(Expr::Number),
            false => self.field(),
        }
    }

    /// Parses `[n*2]` or `[n bits]`.
    pub(super) fn computed_gap(&mut self) -> Parsed<Node> {
        let open = self.at;
        self.at += 1;
        let length = self.expression()?;
        let unit_bits = if self.eat(b"bits") { 1 } else { 8 };
        self.syntax.any_bit |= unit_bits == 1;
        self.skip_blanks()?;
        self.end_expression(open, b"]")?;
        if matches!(length, Expr::Number(..0)) {
            let error = self.error(open, "this length is negative");
            return Err(error.hint("a gap that varies has decimal bounds, as in [2-16]"));
        }
        Ok(Node::Skip(length, unit_bits))
    }

    /// Parses a field or a span.
    pub(super) fn named(&mut self, depth: usize) -> Parsed<Sequence> {
        self.at += 1;
        let start = self.at;
        let text = self.run_of(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte));
        self.at += text.len();
        if text.is_empty() || !self.eat(b":") {
            return Err(self.expected("a name and a colon"));
        }
        let text = text.to_str_lossy().into_owned();
        let define = |parser: &mut Self, kind: Kind| {
            let register =
                parser.names.define(&text, kind).map_err(|message| parser.error(start, message))?;
            let style = if let Kind::Bits(style) = kind { style } else { Style::Number };
            Ok::<_, SyntaxError>(Name { text: text.clone(), register, style })
        };
        let (type_at, type_name) = (self.at, self.identifier());
        let nodes = match type_name {
            "" if self.rest().trim_ascii_start().starts_with(b"(") => {
                self.skip_blanks()?;
                let nodes = self.brackets(depth)?.nodes;
                vec![Node::Named(define(self, Kind::Bits(Style::Span))?, nodes)]
            }
            "text" | "hex" => {
                let length = self.string_length()?;
                let style = if type_name == "text" { Style::Text } else { Style::Hex };
                vec![Node::Named(define(self, Kind::Bits(style))?, vec![length])]
            }
            "ue" | "se" | "leb128" => {
                let (code, least) = match type_name {
                    "ue" => (Code::UnsignedExpGolomb, 0),
                    "se" => (Code::SignedExpGolomb, i128::MIN),
                    _ => (Code::Leb128, 0),
                };
                self.syntax.any_bit |= code != Code::Leb128;
                let range = self.eat(b":").then(|| self.range()).transpose()?;
                let name = define(self, Kind::Integer(range.unwrap_or((least, i128::MAX))))?;
                let field = Expr::Field(name.register);
                let limits = range
                    .into_iter()
                    .flat_map(|(min, max)| [(Operator::AtLeast, min), (Operator::AtMost, max)]);
                let condition = |(operator, bound)| {
                    Node::If(Expr::binary(operator, field.clone(), Expr::Number(bound)))
                };
                [Node::Coded(name, code)].into_iter().chain(limits.map(condition)).collect()
            }
            _ => {
                let number_type = NumberType::parse(type_name)
                    .ok_or_else(|| self.error(type_at, "expected a type").hint(FIELD_HINT))?
                    .map_err(|message| self.error(type_at, message))?;
                self.syntax.any_bit |= number_type.is_bit_field();
                let field = match self.eat(b":") {
                    true => self.number(&number_type)?,
                    false => number_type.any_value(self.syntax.order),
                };
                let kind = match number_type.kind {
                    NumberKind::Float => Kind::Float,
                    kind => Kind::Integer(field.bounds(kind)),
                };
                let Name { text, register, .. } = define(self, kind)?;
                let label = Label { name: text, register, kind: number_type.kind };
                vec![Node::Plain(Item::Field(field.labelled(label)))]
            }
        };
        self.at += self.run_of(|byte| byte == b' ').len();
        if !self.eat(b">") {
            return Err(self.expected("'>'"));
        }
        Ok(Sequence { nodes, ..Sequence::default() })
    }

    fn string_length(&mut self) -> Parsed<Node> {
        let start = self.at;
        if !self.rest().starts_with(b"[") {
            return Err(self.expected("a length in square brackets"));
        }
        match self.computed_gap()? {
            Node::Skip(_, 1) => Err(self.error(start, "the length of a string is in bytes")),
            length => Ok(length),
        }
    }

    /// Parses one integer, or two with `..` between them.
    fn range(&mut self) -> Parsed<(i128, i128)> {
        let signed = |parser: &mut Self| {
            Ok(if parser.eat(b"-") { -parser.integer()? } else { parser.integer()? })
        };
        let (start, min) = (self.at, signed(self)?);
        let max = if self.eat(b"..") { signed(self)? } else { min };
        if min > max {
            return Err(self.error(start, format!("the range is backwards: write {max}..{min}")));
        }
        Ok((min, max))
    }

    fn expected(&self, what: &str) -> SyntaxError {
        self.error(self.at, format!("expected {what}")).hint(FIELD_HINT)
    }
}
