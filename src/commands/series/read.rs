//! Tells the kinds of file apart, and hands each to its reader.

use std::io::{Cursor, Read};

use anyhow::{Result, ensure};

use super::binary::{self, NPY_MAGIC, RawOptions};
use super::feed::{Consumer, Diagnostics, Feed};
use super::reverse::Reversed;
use super::text::{self, TextOptions};
use super::turns::{Swing, Turns};
use super::value::Value;
use crate::io::input::{Input, read_full};
use crate::io::run::Outcome;

/// How to read a file.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub text: TextOptions,
    pub raw: RawOptions,
    /// Takes only the turning points.
    pub turns: Option<Swing>,
}

/// Feeds the series of `input` to `consumer`.
pub fn read(
    input: &Input,
    options: &ReadOptions,
    diagnostics: &dyn Diagnostics,
    consumer: impl Consumer,
) -> Result<Outcome> {
    struct Transform<'a, C>(&'a ReadOptions, C);
    impl<C: Consumer> Consumer for Transform<'_, C> {
        fn consume<T: Value>(self, mut feed: Box<dyn Feed<T> + '_>) -> Result<()> {
            let Self(ReadOptions { text, turns, .. }, consumer) = self;
            if text.is_reversed {
                feed = Box::new(Reversed(feed));
            }
            if let Some(swing) = *turns {
                feed = Box::new(Turns { feed, swing, simd: text.simd });
            }
            consumer.consume(feed)
        }
    }
    read_as_it_is(input, options, diagnostics, Transform(options, consumer))
}

fn read_as_it_is(
    input: &Input,
    options: &ReadOptions,
    diagnostics: &dyn Diagnostics,
    consumer: impl Consumer,
) -> Result<Outcome> {
    if options.raw.kind.is_none() && options.raw.skip.is_none() && input.is_foreign()? {
        return Ok(Outcome::PassedOver);
    }
    input.skip(options.raw.skip.unwrap_or(0))?;
    let mut head = vec![0; NPY_MAGIC.len()];
    let len = read_full(input, &mut head)?;
    head.truncate(len);
    if head == NPY_MAGIC {
        ensure!(options.text.label.is_none(), "a .npy file has no labels");
        binary::read_npy(input, &options.raw, options.text.column.as_deref(), consumer)?;
    } else if let Some(kind) = options.raw.kind {
        binary::read_raw(input, Cursor::new(head).chain(input), kind, &options.raw, consumer)?;
    } else if binary::is_wav(input, &mut head)? {
        ensure!(options.text.label.is_none(), "a WAV file has no labels");
        binary::read_wav(
            input,
            &head,
            &options.raw,
            options.text.column.as_deref(),
            diagnostics,
            consumer,
        )?;
    } else {
        ensure!(
            options.raw.channel.is_none(),
            "--channel is for binary input\nhint: give --type, or --column for a table"
        );
        return text::read(
            input,
            Cursor::new(head).chain(input),
            &options.text,
            diagnostics,
            consumer,
        );
    }
    Ok(Outcome::Searched)
}
