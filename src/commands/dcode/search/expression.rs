//! Regular expressions over a line, and literals of which every match holds one.

use std::sync::OnceLock;

use anyhow::{Context, Result, anyhow};
use regex::bytes::{Regex, RegexBuilder};
use regex_syntax::ParserBuilder;
use regex_syntax::hir::literal::{Extractor, Seq};
use regex_syntax::hir::{
    Capture, Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind,
    Look, Repetition,
};

use super::literal::{Edge, LONG_TEXT_BYTES};

/// With more literals than this, searching for their shared beginnings is faster.
const MAX_LITERALS: usize = 16;
/// Shorter literals are in nearly every line.
const MIN_LITERAL_BYTES: usize = 2;
/// How many parts of a sequence are tried as the start of the literals, and how many each takes in.
const MAX_PARTS: usize = 32;
const MAX_COMPILED_BYTES: usize = 100 << 20;

pub struct Expression {
    pub regex: Regex,
    /// Every match holds one of these, in any case if the expression ignores case. It is `None` if
    /// there are no useful ones.
    pub literals: Option<Vec<Vec<u8>>>,
    /// Whether it spells out a newline, which no line holds.
    pub has_newline: bool,
    ignore_case: bool,
    across_lines: OnceLock<Option<Regex>>,
}

impl Expression {
    /// Matches where any of `sources` does.
    pub fn new(sources: &[&[u8]], ignore_case: bool, edge: Edge) -> Result<Self> {
        let parse = |source: &&[u8]| -> Result<Hir> {
            let source = std::str::from_utf8(source).ok().context(
                "a regular expression must be UTF-8\nhint: (?-u:\\xff) stands for a byte",
            )?;
            ParserBuilder::new()
                .utf8(false)
                .build()
                .parse(source)
                .map_err(|error| anyhow!("{error}"))
        };
        let parsed: Vec<Hir> = sources.iter().map(parse).collect::<Result<_>>()?;
        // Each expression has parsed by itself, so none can close another's bracket. The newline ends a
        // comment.
        let group = |source: &&[u8]| format!("(?:{}(?x)\n)", String::from_utf8_lossy(source));
        let any = sources.iter().map(group).collect::<Vec<String>>().join("|");
        let whole = match edge {
            Edge::Anything => any,
            Edge::NoWordCharacter => format!(r"\b{{start-half}}(?:{any})\b{{end-half}}"),
            Edge::Nothing => format!(r"\A(?:{any})\z"),
        };
        let regex = RegexBuilder::new(&whole)
            .case_insensitive(ignore_case)
            .size_limit(MAX_COMPILED_BYTES)
            .build();
        let literals = parsed
            .iter()
            .map(|hir| required_literals(hir, ignore_case))
            .collect::<Option<Vec<_>>>();
        Ok(Self {
            regex: regex.map_err(|error| match error {
                regex::Error::CompiledTooBig(_) => {
                    anyhow!("the expression is larger than the limit of 100 MiB when compiled")
                }
                error => error.into(),
            })?,
            has_newline: parsed.iter().any(has_newline),
            literals: literals.map(|all| all.concat()),
            ignore_case,
            across_lines: OnceLock::new(),
        })
    }

    /// A regex for a text of many lines, if the text is long enough to repay building one. It matches
    /// wherever this expression does, and never a newline.
    pub fn across_lines(&self, text_len: usize) -> Option<&Regex> {
        let build = || {
            let mut parser =
                ParserBuilder::new().utf8(false).case_insensitive(self.ignore_case).build();
            let source = within_a_line(&parser.parse(self.regex.as_str()).ok()?).to_string();
            RegexBuilder::new(&source).size_limit(MAX_COMPILED_BYTES).build().ok()
        };
        (text_len >= LONG_TEXT_BYTES)
            .then(|| self.across_lines.get_or_init(build).as_ref())
            .flatten()
    }
}

fn has_newline(hir: &Hir) -> bool {
    matches!(hir.kind(), HirKind::Literal(literal) if literal.0.contains(&b'\n'))
        || hir.kind().subs().iter().any(has_newline)
}

/// Takes the newline out of all that could match it. The ends of the text become those of a line.
fn within_a_line(hir: &Hir) -> Hir {
    let each = |parts: &[Hir]| parts.iter().map(within_a_line).collect();
    match hir.kind() {
        HirKind::Literal(literal) if literal.0.contains(&b'\n') => Hir::fail(),
        HirKind::Empty | HirKind::Literal(_) => hir.clone(),
        HirKind::Class(class) => {
            let mut class = class.clone();
            match &mut class {
                Class::Unicode(class) => {
                    class.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')]))
                }
                Class::Bytes(class) => {
                    class.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')]))
                }
            }
            Hir::class(class)
        }
        HirKind::Look(Look::Start | Look::StartLF) => Hir::look(Look::StartLF),
        HirKind::Look(Look::End | Look::EndLF) => Hir::look(Look::EndLF),
        // The line is matched exactly afterwards. A word boundary here would rule out the fastest
        // engine.
        HirKind::Look(_) => Hir::empty(),
        // The capture keeps the printed form of a repeated repetition from reading as a lazy one.
        HirKind::Repetition(repetition) => {
            let sub = Hir::capture(Capture {
                index: 1,
                name: None,
                sub: within_a_line(&repetition.sub).into(),
            });
            Hir::repetition(Repetition { sub: sub.into(), ..repetition.clone() })
        }
        HirKind::Capture(capture) => within_a_line(&capture.sub),
        HirKind::Concat(parts) => Hir::concat(each(parts)),
        HirKind::Alternation(parts) => Hir::alternation(each(parts)),
    }
}

/// Literals of which every match holds one. A match of a sequence holds a match of each of its tails,
/// and so one of that tail's prefixes.
fn required_literals(hir: &Hir, ignore_case: bool) -> Option<Vec<Vec<u8>>> {
    let tails: Vec<Hir> = match hir.kind() {
        HirKind::Capture(capture) => return required_literals(&capture.sub, ignore_case),
        HirKind::Alternation(branches) => {
            let each = branches.iter().map(|branch| required_literals(branch, ignore_case));
            return each.collect::<Option<Vec<_>>>().map(|all| all.concat());
        }
        HirKind::Concat(parts) => {
            let tail = |first: usize| {
                Hir::concat(parts[first..].iter().take(MAX_PARTS).cloned().collect())
            };
            (0..parts.len().min(MAX_PARTS)).map(tail).collect()
        }
        _ => vec![hir.clone()],
    };
    let options =
        tails.iter().filter_map(|tail| few_literals(Extractor::new().extract(tail), ignore_case));
    // A byte more makes a literal about sixteen times as rare.
    let commonness = |literals: &Vec<Vec<u8>>| -> f64 {
        literals.iter().map(|literal| 16f64.powi(-(literal.len().min(12) as i32))).sum()
    };
    options.min_by(|a, b| commonness(a).total_cmp(&commonness(b)))
}

fn few_literals(prefixes: Seq, ignore_case: bool) -> Option<Vec<Vec<u8>>> {
    (MIN_LITERAL_BYTES..=prefixes.max_literal_len()?).rev().find_map(|len| {
        let shortened = |bytes: &[u8]| {
            let bytes = &bytes[..bytes.len().min(len)];
            // Half a character has no other case.
            let whole = bytes.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len());
            bytes[..if ignore_case { whole } else { bytes.len() }].to_vec()
        };
        let mut literals: Vec<Vec<u8>> =
            prefixes.literals()?.iter().map(|one| shortened(one.as_bytes())).collect();
        literals.sort_unstable();
        literals.dedup();
        let is_useful = literals.len() <= MAX_LITERALS
            && literals.iter().all(|one| one.len() >= MIN_LITERAL_BYTES);
        is_useful.then_some(literals)
    })
}
