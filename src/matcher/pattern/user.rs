//! A pattern as the user gave it, with its name and its warnings.

use super::form::Form;
use super::text::Encoding;
use super::{Pattern, Span, Syntax, SyntaxError, parse};

impl Pattern {
    /// Parses a pattern that is not a record.
    pub fn parse(text: &[u8], syntax: Syntax) -> Result<Self, SyntaxError> {
        match parse::parse(text, syntax, Encoding::AsTyped)?.form {
            Form::Plain(pattern) => Ok(pattern),
            Form::Record(_) => Err(SyntaxError::new("this pattern may not be a record")),
        }
    }
}

/// A pattern as the user gave it.
#[derive(Debug)]
pub struct UserPattern {
    pub name: Option<Vec<u8>>,
    pub form: Form,
    /// The pattern with its plain text in UTF-16LE, under [`Syntax::wide`].
    pub wide: Option<Box<Form>>,
    /// The extension of the files that it finds, if it is a built-in pattern.
    pub extension: Option<&'static str>,
    /// Warnings of spellings that are valid, but were probably meant otherwise.
    pub warnings: Vec<SyntaxError>,
}

impl UserPattern {
    pub fn parse(text: &[u8], syntax: Syntax) -> Result<Self, SyntaxError> {
        let output = parse::parse(text, syntax, Encoding::AsTyped)?;
        let wide = (syntax.wide && output.has_plain_text)
            .then(|| parse::parse(text, syntax, Encoding::Utf16Le));
        let wide = wide.transpose()?.map(|wide| Box::new(wide.form));
        Ok(Self { name: None, form: output.form, wide, extension: None, warnings: output.warnings })
    }

    pub fn spans(&self) -> impl Iterator<Item = Span> {
        [&self.form].into_iter().chain(self.wide.as_deref()).map(Form::span)
    }

    pub fn into_forms(self) -> impl Iterator<Item = Form> {
        [self.form].into_iter().chain(self.wide.map(|wide| *wide))
    }
}

impl From<Pattern> for UserPattern {
    fn from(pattern: Pattern) -> Self {
        Self {
            name: None,
            form: Form::Plain(pattern),
            wide: None,
            extension: None,
            warnings: Vec::new(),
        }
    }
}
