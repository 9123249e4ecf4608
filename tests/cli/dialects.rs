//! Each language's forms are those of its own reader.

use crate::support::Sandbox;

/// An extension, and texts that are each one form there.
const FORMS: [(&str, &[&str]); 10] = [
    ("psd", &[";", "\"", "#", "*x*", "[", "|a"]),
    ("wat", &["$\"a b\"", ";", "a;; )\n", "(; (; ;) ) ;) a", "[", "|"]),
    ("smt2", &["\"a\"\"b\"", "\"\\\"", "|\n;\"(|", "(_ a)"]),
    (
        "scm",
        &["' a", "'#|)|#a", "#u8(1)", "#0=(a)", "#!r6rs a", "#\\)", "#\\x41", "a'b", "|", "#,@[a]"],
    ),
    (
        "rkt",
        &["{a}", "#<<E\n)\nE\n", "#rx#\"(\"", "a|b )|c", "#hash[]", "#&a", "#\\ ", "#lang x a"],
    ),
    (
        "lisp",
        &[
            ":|a b|",
            "a[0]",
            "#+(or) a",
            "#-x #'a",
            "#p\"a b\"",
            "#2A((1))",
            ",.a",
            "a\\ b",
            "#\\\\",
        ],
    ),
    (
        "el",
        &[
            "?\"",
            "?;",
            "?(",
            "?\\)",
            "?\\C-;",
            "?\\^[",
            "? ",
            "?\\N{EM DASH}",
            "|",
            "#s(a)",
            "#[a]",
            "#1#",
            "#'a",
        ],
    ),
    (
        "clj",
        &[
            "{:a 1}",
            ", a,",
            "#_ #_ a b c",
            "~@a",
            "^:m ^{:n 1} a",
            "#{a}",
            "#(a %)",
            "\\(",
            "#\"\\\"\"",
            "#inst \"1\"",
            "#?(:a b)",
            "#:n{:a 1}",
            "##Inf",
            "a'",
        ],
    ),
    ("kicad_pcb", &["a;b", "#x", "\"\\\")\"", "\n  # )\n a", "1\""]),
    (
        "dsn",
        &[
            "\"a b\"-1",
            "U1-\"D )\"",
            "\"0.5\"\"",
            "\"C:\\\"",
            "R[T]_a'",
            "(string_quote \")",
            "((string_quote $) $\" ($)",
        ],
    ),
];

#[test]
fn each_of_these_is_one_form_however_the_text_arrives() {
    let sandbox = Sandbox::new();
    for (extension, forms) in FORMS {
        let name = format!("f.{extension}");
        let notation = bitsift::internals::tree::Notation::of(name.as_ref()).unwrap().name();
        for form in forms {
            let text = format!("(f {form}\n)\n(f a b)\n");
            let outcome = sandbox.write(&name, &text).run(&["tree", "-c", "(f _)", &name]);
            assert_eq!((&*outcome.stdout, &*outcome.stderr), ("1\n", ""), "{extension}: {form}");
            assert_eq!(
                sandbox.trickle(
                    &["tree", "-c", "--notation", notation, "(f _)"],
                    text.as_bytes(),
                    1
                ),
                b"1\n",
                "{extension}: {form}"
            );
        }
    }
}

fn found(name: &str, arguments: &[&str], text: &str) -> String {
    let outcome = Sandbox::new().write(name, text).run(&[&["tree"], arguments, &[name]].concat());
    outcome.stdout + &outcome.stderr
}

#[test]
fn clojure_tells_its_brackets_apart_and_searches_metadata_by_itself() {
    let text = "(a ^{:k (g 1)} x [g 2] #{g 3} {g 4} (g 5) #_^(g 6) y)";
    assert_eq!(found("f.clj", &["(g _)"], text), "1:9:(g 1)\n1:37:(g 5)\n");
    assert_eq!(found("f.clj", &["-m1", "(g _)"], text), "1:9:(g 1)\n");
    assert_eq!(found("f.clj", &["-e", "{g _}", "-e", "[g _]"], text), "1:18:[g 2]\n1:31:{g 4}\n");
    assert_eq!(found("f.clj", &["-c", "(a x ...)"], text), "1\n");
    assert_eq!(found("f.clj", &["(?x ?x)"], "([a] (a)) ([a] [a])"), "1:11:([a] [a])\n");
    assert!(found("f.clj", &["(a ^:k x)"], text).contains("metadata"));
}

#[test]
fn the_extension_outranks_the_guess_and_the_pattern_is_read_in_its_dialect() {
    assert_eq!(found("f.smt2", &["x1"], "(g x1)"), "1:4:x1\n");
    assert_eq!(found("f.SCM", &["'?x"], "(g ' a)"), "1:4:' a\n");
    assert_eq!(found("f.el", &["(?f ?\")"], "(g ?\") (g ?a)"), "1:1:(g ?\")\n");
    assert_eq!(found("f.edn", &["(s _)"], "(EDIF (s \"\\\") (s \"\\\"))").lines().count(), 2);
    assert_eq!(found("f.wat", &["--notation=sexpr", "a"], "(; a ;) ; a"), "1:11:a\n");
    let sandbox = Sandbox::new();
    sandbox
        .write("d/a.scm", "(f a)")
        .write("d/b", "f(a)")
        .run(&["tree", "f(a)", "d"])
        .prints("d/b:1:1:f(a)\n");
}

#[test]
fn notes_between_the_trees_of_a_treebank_are_passed_over() {
    let text = "#1 a ( b\n*x* (N c\n/~*\n(N d\n*~/\n(S\n# (N e))\n";
    assert_eq!(found("f.ptb", &["(N _)"], text), "7:3:(N e)\n");
}

#[test]
fn a_file_that_fails_gets_the_notations_that_would_read_it() {
    assert!(
        found("f", &["(N _)"], "(S (N dog) (. ;))\n")
            .contains("would parse with --notation treebank")
    );
    assert!(found("f.scm", &["(N _)"], "(a ?( b)\n").ends_with("--notation elisp\n"));
    assert!(!found("f", &["(N _)"], "(S (N dog)\n").contains("hint"));
}

#[test]
fn terms_have_lists_and_prolog_has_operators_and_comments() {
    assert_eq!(
        found("f", &["f([?x, ...], 'it''s')"], "f([a[0], b], 'it''s') f(a, 'it''s')"),
        "1:1:f([a[0], b], 'it''s')\n"
    );
    assert!(found("f", &["f(a)"], "f([a))").contains("this ')' cannot close a '['"));
    let program =
        "% p(x)\np(X) :- /* p(y) */ ( q(X, 0')) -> p([H|T]) ; X is 1.5e+3 + p(a, b) ).\np('.').";
    assert_eq!(found("f.pl", &["p(_)"], program), "2:1:p(X)\n2:35:p([H|T])\n3:1:p('.')\n");
    assert_eq!(
        found("f.pl", &["-E", "--print=x", "?and(p(?x), ?parent(_ :- _))"], program),
        "2:3:X\n"
    );
}
