use crate::support::{Outcome, Sandbox};

fn search(pattern: &str, name: &str, text: impl AsRef<[u8]>) -> Outcome {
    Sandbox::new().write(name, text).run(&["tree", pattern, name])
}

#[test]
fn the_lexical_oddities_of_real_languages() {
    let count = |name: &str, text: &str| search("(f _)", name, text).stdout.lines().count();
    for subtree in [
        r"#\(",
        r"#\;",
        r#"#\""#,
        r"?\)",
        "'(a b)",
        ",@(a b)",
        "#vu8(1 2)",
        "[a b]",
        "|a (b|",
        "#{a ) b}#",
        "'#{ a }#",
        "'|a b|",
        "#;(x) a",
        "a #!\n(\n!#",
    ] {
        assert_eq!(count("f.scm", &format!("(f {subtree})")), 1, "{subtree}");
    }
    assert_eq!(count("f.scm", "(; note\n f a) ; smile ;)\n(| (f a) |)"), 2);
    assert_eq!(count("f.wat", "(f (; (; (f a) ;)\n ;) (;0;) a)"), 1);
    assert_eq!(count("f.smt2", "(f |\n;\"(|) (f \"a\\\") (f \"a\"\"b\")"), 3);
    search("(: ;)", "f.mrg", "( (S (: ;) (`` \")) )").prints("1:6:(: ;)\n");
}

#[test]
fn files_are_read_however_they_were_saved() {
    let utf16: Vec<u8> =
        "\u{feff}(g\r\n (f é))".encode_utf16().flat_map(u16::to_be_bytes).collect();
    search("(f é)", "f", utf16).prints("2:2:(f é)\n");
    assert_eq!(search("(f _)", "f", b"(f \xe9)").bytes, b"1:1:(f \xe9)\n");
}

#[test]
fn faults_have_a_line_a_column_and_a_cause() {
    assert_eq!(
        search("(f a)", "f", "(f a)\n (g (h)\n")
            .fails_with("f:2:2: this '(' is never closed")
            .stdout,
        "1:1:(f a)\n"
    );
    search("(f a)", "f", "(f a))").fails_with("f:1:6: this ')' closes nothing");
    search("(f a)", "f", "(f \"a)").fails_with("f:1:4: this string");
    search("a0", "f", "a2 b2 a0").fails_with("f:1:4: 'b2' lacks children: it has 1 of 2");
    search("f(a)", "f", "f(a b)").fails_with("f:1:5: a comma is missing");
    search("(f a", "f", "").fails_with("never closed");
    search(&format!("({})", "a ".repeat(10_000)), "f", "").fails_with("10,000 nodes");
}

#[test]
fn a_walk_passes_over_binary_files() {
    Sandbox::new()
        .write("d/a", "(f a)")
        .write("d/b", b"(f a\0")
        .run(&["tree", "-c", "(f a)", "d"])
        .prints("d/a:1\n");
}

#[test]
fn a_million_levels_need_no_stack() {
    let nested = |open: &str, leaf: &str, close: &str| {
        open.repeat(1_000_000) + leaf + &close.repeat(1_000_000)
    };
    let count = |pattern: &str, text: String| {
        Sandbox::new().write("f", text).run(&["tree", "-c", pattern, "f"])
    };
    count("(f _)", nested("(f\n", "a", ")")).prints("1000000\n");
    count("f(a)", nested("f(", "a", ")")).prints("1\n");
    count("f1 S", nested("f1 ", "a0", "")).prints("1000000\n");
    count("(?x ?x)", format!("({0} {0})", nested("(", "a", ")"))).prints("1\n");
}

#[test]
fn runs_of_siblings_do_not_multiply() {
    search(&format!("({}... b)", "... a ".repeat(40)), "f", format!("({})", "a ".repeat(20_000)))
        .finds_nothing();
    let distinct: String = (0..200_000).map(|number| format!("{number} ")).collect();
    search("(... ?x ... ?x ...)", "f", format!("({distinct})")).finds_nothing();
}

#[test]
fn bindings_in_json_and_on_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("f", "\u{feff} (f (g  a) and a tail that is too long for the line)");
    let json = sandbox.run(&["tree", "--json", "(f ?x ...)", "f"]).stdout;
    assert!(
        json.contains(r#""offset":4,"#) && json.ends_with("\"bindings\":{\"x\":\"(g a)\"}}\n"),
        "{json}"
    );
    assert!(
        sandbox
            .run(&["tree", "--color=always", "(f ?x ...)", "f"])
            .stdout
            .contains("\x1b[31m(g a)\x1b[0m")
    );
    #[cfg(unix)]
    assert_eq!(
        crate::terminal::on_terminal(&sandbox, &["tree", "(f ...)", "f"]),
        "1:2:(f (g a) and a tail that is too lon…\n"
    );
}

#[test]
fn a_binding_that_is_not_utf8_is_also_given_in_hex() {
    let outcome = Sandbox::new().pipe(&["tree", "--json", "(f ?x ?y)"], b"(f caf\xe9 tea)");
    assert!(
        outcome.stdout.ends_with("\"y\":\"tea\"},\"bindings_hex\":{\"x\":\"636166e9\"}}\n"),
        "{outcome:?}"
    );
}

#[test]
fn what_would_be_only_half_searched_draws_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.pipe(&["tree", "(?or (f _) (g _))"], b"(f 1)").warns(1, "?or has a meaning");
    sandbox.pipe(&["tree", "(/^f/ _)"], b"(f 1)").warns(1, "only with -E");
    sandbox.pipe(&["tree", "?or(f(_), g(_))"], b"f(1)").fails_with("only with -E");
    sandbox.pipe(&["tree", "7"], b"{ \"a\": 3}").warns(1, "JSON");
    sandbox.pipe(&["tree", "b"], b"<?xml?><a>b</a>").warns(1, "XML");
    sandbox.write("d/a.py", "x").write("d/b.py", "x");
    let walk = sandbox.run(&["tree", "y", "d"]);
    assert_eq!(walk.warns(1, "program source").stderr.lines().count(), 1);
}

#[test]
fn a_named_file_is_read_in_the_patterns_notation_if_its_own_cannot_be() {
    Sandbox::new()
        .write("q.el", "f(a, b)\n")
        .run(&["tree", "f(_, b)", "q.el"])
        .prints("1:1:f(a, b)\n");
}
