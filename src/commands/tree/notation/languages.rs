//! The table of notations, one row each. Each row follows its language's own description of its reader.

use super::lexer::Dialect;
use super::lexer::Escape::{Backslash, Doubling, Never};
use super::lexer::Rule::*;
use super::special;
use crate::commands::tree::forest::{CURLY, LIST, SET, SQUARE};

pub struct Language {
    pub name: &'static str,
    pub about: &'static str,
    /// The file extensions, in lower case. A final `*` matches any ending.
    pub extensions: &'static [&'static str],
    pub grammar: Grammar,
}

pub enum Grammar {
    Ranked,
    Term,
    Prolog,
    Brackets(Dialect),
}

/// The simplest dialect, which has only round brackets and atoms.
const BARE: Dialect =
    Dialect { rules: &[], terminators: "", inner_quotes: &[], has_escapes: false };

pub static LANGUAGES: [Language; 15] = [
    Language {
        name: "ranked",
        about: "a2 a0 b1 a0: trailing digits are the arity, or log2/1 spells it out",
        extensions: &[],
        grammar: Grammar::Ranked,
    },
    Language {
        name: "sexpr",
        about: "S-expressions of an unknown language",
        extensions: &[],
        grammar: Grammar::Brackets(Dialect {
            rules: &[
                ("(;", Special(special::likely_block_comment)),
                ("[", Open(LIST, b']')),
                ("]", Close),
                ("\"", Quoted(Backslash)),
                (";", LineComment),
                ("#|", BlockComment("|#")),
                ("#;", DatumComment),
                ("#!", Special(special::script_header)),
                ("|", Special(special::likely_atom)),
                ("'", Special(special::likely_atom)),
                ("`", Special(special::likely_atom)),
                (",", Special(special::likely_atom)),
                ("@", Special(special::likely_atom)),
                ("", Special(special::likely_atom)),
            ],
            terminators: "[]\";",
            has_escapes: true,
            ..BARE
        }),
    },
    Language {
        name: "treebank",
        about: "Round brackets and atoms only",
        extensions: &["mrg", "ptb", "psd", "tbf", "prd"],
        grammar: Grammar::Brackets(Dialect {
            // These rules skip the headers of treebank files, and the comments of CorpusSearch.
            rules: &[
                ("#", Note("\n")),
                ("*x*", Note("\n")),
                ("/*", Note("*/")),
                ("/~*", Note("*~/")),
            ],
            ..BARE
        }),
    },
    Language {
        name: "term",
        about: "f(a, [b, c])",
        extensions: &["aterm", "trm"],
        grammar: Grammar::Term,
    },
    Language {
        name: "prolog",
        about: "Terms with operators and comments",
        extensions: &["pl", "prolog"],
        grammar: Grammar::Prolog,
    },
    Language {
        name: "wat",
        about: "WebAssembly text",
        extensions: &["wat", "wast"],
        grammar: Grammar::Brackets(Dialect {
            rules: &[("(;", BlockComment(";)")), (";;", LineComment)],
            terminators: ";",
            inner_quotes: &[(b'"', Backslash)],
            ..BARE
        }),
    },
    Language {
        name: "smt",
        about: "SMT-LIB",
        extensions: &["smt2", "smt"],
        grammar: Grammar::Brackets(Dialect {
            rules: &[(";", LineComment), ("\"", Quoted(Doubling)), ("|", Quoted(Never))],
            terminators: ";\"|",
            ..BARE
        }),
    },
    Language {
        name: "scheme",
        about: "Scheme: R6RS, R7RS and Guile",
        extensions: &["scm", "ss", "sls", "sld", "sps"],
        grammar: Grammar::Brackets(Dialect {
            rules: &[
                ("[", Open(LIST, b']')),
                ("]", Close),
                ("\"", Quoted(Backslash)),
                (";", LineComment),
                ("|", Special(special::barred_symbol)),
                ("'", Prefix),
                ("`", Prefix),
                (",@", Prefix),
                (",", Prefix),
                ("#|", BlockComment("|#")),
                ("#;", DatumComment),
                ("#!", Special(special::script_header)),
                ("#!r6rs", Space),
                ("#!fold-case", Space),
                ("#!no-fold-case", Space),
                ("#\\", Character),
                ("#{", Special(special::braced_symbol)),
                ("#'", Prefix),
                ("#`", Prefix),
                ("#,@", Prefix),
                ("#,", Prefix),
                ("#%d=", Prefix),
                ("#", Special(special::vector_tag)),
            ],
            terminators: "[]\";",
            ..BARE
        }),
    },
    Language {
        name: "racket",
        about: "Racket",
        extensions: &["rkt", "rktl", "rktd"],
        grammar: Grammar::Brackets(Dialect {
            rules: &[
                ("[", Open(LIST, b']')),
                ("]", Close),
                ("{", Open(LIST, b'}')),
                ("}", Close),
                ("\"", Quoted(Backslash)),
                (";", LineComment),
                ("'", Prefix),
                ("`", Prefix),
                (",@", Prefix),
                (",", Prefix),
                ("#|", BlockComment("|#")),
                ("#;", DatumComment),
                ("#lang %w", Space),
                ("#! ", LineComment),
                ("#!/", LineComment),
                ("#!%w", Space),
                ("#\\", Character),
                ("#<<", Special(special::here_string)),
                ("#\"", Quoted(Backslash)),
                ("#rx\"", Quoted(Backslash)),
                ("#px\"", Quoted(Backslash)),
                ("#rx#\"", Quoted(Backslash)),
                ("#px#\"", Quoted(Backslash)),
                ("#'", Prefix),
                ("#`", Prefix),
                ("#,@", Prefix),
                ("#,", Prefix),
                ("#&", Prefix),
                ("#%d=", Prefix),
                ("#", Special(special::vector_tag)),
            ],
            terminators: "[]{}\";'`,",
            inner_quotes: &[(b'|', Never)],
            has_escapes: true,
        }),
    },
    Language {
        name: "lisp",
        about: "Common Lisp",
        extensions: &["lisp", "lsp", "cl", "asd"],
        grammar: Grammar::Brackets(Dialect {
            rules: &[
                ("\"", Quoted(Backslash)),
                (";", LineComment),
                ("'", Prefix),
                ("`", Prefix),
                (",@", Prefix),
                (",.", Prefix),
                (",", Prefix),
                ("#|", BlockComment("|#")),
                ("#!/", LineComment),
                ("#\\", Character),
                ("#'", Prefix),
                ("#.", Prefix),
                ("#%d=", Prefix),
                ("#+", PrefixOfTwo),
                ("#-", PrefixOfTwo),
                ("#p\"", Quoted(Backslash)),
                ("#P\"", Quoted(Backslash)),
                ("#", Special(special::vector_tag)),
            ],
            terminators: "\";'`,",
            inner_quotes: &[(b'|', Backslash)],
            has_escapes: true,
        }),
    },
    Language {
        name: "elisp",
        about: "Emacs Lisp",
        extensions: &["el"],
        grammar: Grammar::Brackets(Dialect {
            rules: &[
                ("[", Open(LIST, b']')),
                ("]", Close),
                ("\"", Quoted(Backslash)),
                (";", LineComment),
                ("?", Special(special::emacs_character)),
                ("'", Prefix),
                ("`", Prefix),
                (",@", Prefix),
                (",", Prefix),
                ("#!", LineComment),
                ("#'", Prefix),
                ("#%d=", Prefix),
                ("#%d#", Whole),
                ("#&%d\"", Quoted(Backslash)),
                ("#^[", PrefixOfLast),
                ("#^^[", PrefixOfLast),
                ("#", Special(special::vector_tag)),
            ],
            terminators: "[]\";'`,#",
            has_escapes: true,
            ..BARE
        }),
    },
    Language {
        name: "clojure",
        about: "Clojure and EDN",
        extensions: &["clj", "cljs", "cljc", "edn", "bb"],
        grammar: Grammar::Brackets(Dialect {
            rules: &[
                ("[", Open(SQUARE, b']')),
                ("]", Close),
                ("{", Open(CURLY, b'}')),
                ("}", Close),
                (",", Space),
                ("\"", Quoted(Backslash)),
                (";", LineComment),
                ("\\", Character),
                ("'", Prefix),
                ("`", Prefix),
                ("~@", Prefix),
                ("~", Prefix),
                ("@", Prefix),
                ("^", Metadata),
                ("#^", Metadata),
                ("#{", Open(SET, b'}')),
                ("#\"", Quoted(Backslash)),
                ("#_", DatumComment),
                ("#!", LineComment),
                ("##", Atom),
                ("#'", Prefix),
                ("#=", Prefix),
                ("#?@", Prefix),
                // These prefixes start functions, reader conditionals, tags and namespaced maps.
                ("#%w", Prefix),
            ],
            terminators: "[]{},\";\\`~@^",
            ..BARE
        }),
    },
    Language {
        name: "kicad",
        about: "KiCad",
        extensions: &["kicad_*"],
        grammar: Grammar::Brackets(Dialect {
            rules: &[("\"", Quoted(Backslash)), ("#", WholeLineComment)],
            ..BARE
        }),
    },
    Language {
        name: "edif",
        about: "EDIF netlists",
        extensions: &["edf", "edif", "edo"],
        grammar: Grammar::Brackets(Dialect {
            rules: &[("\"", Quoted(Never))],
            terminators: "\"",
            ..BARE
        }),
    },
    Language {
        name: "dsn",
        about: "Specctra designs and sessions",
        extensions: &["dsn", "ses"],
        grammar: Grammar::Brackets(Dialect {
            rules: &[
                ("#", WholeLineComment),
                // A file may declare any of these three quotes.
                ("\"", Special(special::specctra_atom)),
                ("'", Special(special::specctra_atom)),
                ("$", Special(special::specctra_atom)),
                ("", Special(special::specctra_atom)),
            ],
            ..BARE
        }),
    },
];
