//! A match with all that it holds.

use std::ops::Range;

use crate::matcher::bits::BitOrder;
use crate::matcher::pattern::Value;
use crate::matcher::position::StreamBit;
use crate::matcher::search::{Capture, Match};
use crate::matcher::window::Window;

/// A match of a [`Searcher`](super::Searcher).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// The byte of the input in which it starts.
    pub offset: u64,
    /// How many bits into that byte it starts, 0 to 7, in stream order.
    pub bit: u8,
    /// Its length in bits.
    pub len_bits: usize,
    /// The index of its pattern in the list.
    pub pattern: usize,
    /// How many of its bits differ from the pattern.
    pub errors: u32,
    /// Whether it matches the pattern's complement.
    pub inverted: bool,
    /// The key that each of its bytes is XORed with.
    pub key: u8,
    /// Its bits as the input holds them, moved to start a byte. Zeros fill the last byte.
    pub data: Vec<u8>,
    /// The pattern's fields and spans, in their order there.
    pub fields: Vec<(String, Field)>,
}

/// The value of a field or a span, with any inversion, key and decoder undone.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Field {
    /// A whole number.
    Integer(i128),
    /// A float of either width.
    Float(f64),
    /// A span or a string field. Zeros fill the last byte.
    Bytes(Vec<u8>),
}

impl Found {
    /// Returns the value of the field or span with this name.
    ///
    /// ```
    /// use bitsift::{Field, Searcher};
    ///
    /// let record = Searcher::new(["7e <n:u8> <body:( [n] )> <check:u8> if( check == xor(body) )"])?;
    /// let found = record.search(b"\x7e\x02hi\x01").next().unwrap()?;
    /// assert_eq!(found.field("n"), Some(&Field::Integer(2)));
    /// assert_eq!(found.field("body"), Some(&Field::Bytes(b"hi".to_vec())));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }

    /// Copies a match. Its data and fields are left out unless there is a `window`, which must hold it.
    pub(super) fn new(found: &Match<'_>, window: Option<Window<'_>>, order: BitOrder) -> Self {
        let copy = |bits: Range<StreamBit>, key: u8| {
            let mut bytes = Vec::new();
            if let Some(window) = window {
                let bits = window.local(bits.start).0..window.local(bits.end).0;
                order.copy_aligned(window.hay.bytes, bits, key, &mut bytes);
            }
            bytes
        };
        let value = |capture: &Capture<'_>| match (capture.value, &capture.decoded) {
            (Some(Value::Integer(value)), _) => Field::Integer(value),
            (Some(Value::Single(value)), _) => Field::Float(value.into()),
            (Some(Value::Double(value)), _) => Field::Float(value),
            (None, Some(decoded)) => Field::Bytes(decoded.bytes().to_vec()),
            (None, None) => Field::Bytes(copy(found.bits_of(capture), found.xor_mask())),
        };
        let Match { len_bits, pattern, errors, inverted, key, .. } = *found;
        let fields = found.fields.iter().flatten();
        Self {
            offset: found.bytes().start,
            bit: found.shift() as u8,
            len_bits,
            pattern,
            errors,
            inverted,
            key,
            data: copy(found.start..found.end(), 0),
            fields: fields.map(|capture| (capture.name.to_owned(), value(capture))).collect(),
        }
    }

    /// Returns about how much memory it takes.
    pub(super) fn size(&self) -> usize {
        size_of::<Self>() + (1 + self.fields.len()) * (self.data.len() + 64)
    }
}
