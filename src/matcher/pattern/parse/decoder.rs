//! A decoder and the items inside it.

use bstr::ByteSlice;

use super::{Parsed, Parser};
use crate::matcher::decoder::{Decoder, LineCode};
use crate::matcher::pattern::record::Node;

impl Parser<'_> {
    /// Returns `None` if no decoder is next.
    pub(super) fn decoder(&mut self, depth: usize) -> Parsed<Option<Node>> {
        if !Decoder::has_name(self.word()) {
            return Ok(None);
        }
        let start = self.at;
        let text = self.run_of(|byte| byte.is_ascii_alphanumeric() || byte == b':');
        if !self.eat_keyword(text) {
            let hint = "a decoder takes items in brackets, as in manchester( 2dd4 ); to search for text, use -F";
            return Err(self.error(start + text.len(), "expected '('").hint(hint));
        }
        let decoder = Decoder::parse(&text.to_str_lossy(), self.syntax.order)
            .map_err(|message| self.error(start, message))?;
        self.syntax.any_bit |= matches!(decoder, Decoder::LineCode(code) if code != LineCode::Rbsp);
        Ok(Some(Node::Decoded(decoder, self.brackets(depth)?.nodes)))
    }
}
