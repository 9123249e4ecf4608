//! `tree` with `-E`, several patterns, and parts of a match.

use crate::support::{Outcome, Sandbox};

fn search(arguments: &[&str], text: &str) -> Outcome {
    Sandbox::new().pipe(&[&["tree"], arguments].concat(), text.as_bytes())
}

const SENTENCE: &str = "(S (NP (DT the)\n (NN dog)) (VP (VB ate) (NP (NNS eggs))))";

#[test]
fn a_name_is_printed_at_its_own_place_once_for_each_match() {
    let pattern = "(?and (/^NN/ _) (?in (S (NP (_ ?first) ...) ...)))";
    search(&["-E", pattern, "--print", "first"], SENTENCE).prints("1:12:the\n1:12:the\n");
    search(&["-E", "(NP (?? (DT ?d)) _)", "--print", "?d"], SENTENCE).prints("1:12:the\n");
    search(&["(S _ ?vp)", "--print=vp", "--words"], SENTENCE).prints("2:12:ate eggs\n");
    let json = search(&["--json", "--words", "(NP _ ?n)"], SENTENCE).stdout;
    assert!(json.ends_with("\"text\":\"the dog\",\"bindings\":{\"n\":\"(NN dog)\"}}\n"), "{json}");
    search(&["(NP ?x)", "--print", "y"], SENTENCE).fails_with("no pattern has a ?y");
}

#[test]
fn a_file_has_patterns_of_one_line_or_several() {
    let sandbox = Sandbox::new();
    sandbox
        .write("p", "# nouns\r\n(NN _)\r\n\r\n(VP\r\n  (VB _) ...)\r\n; again\r\n(_ dog)")
        .write("bad", "a\n(b\n (?not))");
    sandbox
        .pipe(&["tree", "--words", "-f", "p", "-e", "the"], SENTENCE.as_bytes())
        .prints("1:12:the\n2:2:dog\n2:12:ate eggs\n");
    sandbox.run(&["tree", "-Ef", "bad"]).fails_with("bad:3: this operator takes one pattern");
}

#[test]
fn slashes_are_regexes_only_with_the_flag_and_around_something() {
    search(&["-E", r"(/ /^\/ (a|\))$/ \/b/)"], "(/ \"/ )\" /b/) (/ |/ a| /b/)").finds_nothing();
    search(&["-E", r"(/ /^.\/ (a|\)).$/ \/b/)"], "(/ \"/ )\" /b/)").prints("1:1:(/ \"/ )\" /b/)\n");
    assert_eq!(search(&["(?or /a/)"], "(x /a/) (x a)").warns(0, "-E").stdout, "1:1:(x /a/)\n");
    search(&["-E", "/^g/(?+(?or(a, b)), ...)"], "g(c) f(g2(a, c))").prints("1:8:g2(a, c)\n");
}

#[test]
fn a_bad_expression_is_pointed_at() {
    let deep = format!("{}a{}", "(?not ".repeat(200), ")".repeat(200));
    let cases = [
        ("(a /b(/)", "unclosed group\n    (a /b(/)\n       ^"),
        ("(a /b)", "regex is never closed"),
        ("(a /b/i)", "(?i)"),
        ("(?x (?not ?x))", "may not occur outside it\n    (?x (?not ?x))\n              ^"),
        ("(?or (?* a))", "one node is needed"),
        ("(?* a)", "one node is needed"),
        ("(?has a b)", "takes one pattern"),
        ("(a (?+))", "needs a pattern"),
        ("/(?:.{999}){999}/", "limit of 10 MiB"),
        (&deep, "limit of 200"),
    ];
    for (pattern, message) in cases {
        search(&["-E", pattern], "").fails_with(message);
    }
}

#[test]
fn deep_and_wide_trees_take_no_stack_and_linear_time() {
    let deep = "(f ".repeat(300_000) + "a" + &")".repeat(300_000);
    search(&["-cE", "(?and (?has (?has a)) (?in (?not (?parent _))))"], &deep).prints("299998\n");
    assert_eq!(
        search(&["-E", "(?has (f (?and ?x a)))", "--print=x"], &deep).stdout.lines().count(),
        299_999
    );
    let wide = format!("({}b)", "a ".repeat(200_000));
    search(&["-E", "((?* (?* (?? a) (?+ _)) ...) c)"], &wide).finds_nothing();
    assert_eq!(
        search(&["-E", "(?parent (... ?last))", "--print=last"], &wide).stdout.lines().count(),
        200_001
    );
    search(&["-E", "((?* ?x) ?y)", "--print=y"], &wide).prints("1:400002:b\n");
}

#[test]
fn a_plain_pattern_goes_to_the_border_matcher_with_the_flag_too() {
    for (pattern, engine) in [("(NN ?x)", "tree borders"), ("(/N/ ?x)", "tree automata")] {
        assert!(search(&["-E", "--stats", pattern], SENTENCE).stderr.contains(engine));
    }
}
