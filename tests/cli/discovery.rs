//! `repeats` and `frames`: their output, options and limits.

use crate::support::{Sandbox, random_bytes};

const KEY: &str = "0123456789abcdefghijklmnopqrstuvwxyz";

#[test]
fn a_repeat_is_printed_with_its_offsets_and_cut_short() {
    let sandbox = Sandbox::new();
    sandbox.write("f", format!("<{KEY}>({KEY})"));
    let data = "303132333435363738396162636465666768696a6b6c6d6e6f70717273747576...";
    sandbox.run(&["repeats", "f"]).prints(&format!("36:0x00000001,0x00000027:{data}\n"));
    sandbox.run(&["repeats", "--json", "f"]).prints(&format!(
        "{{\"path\":\"f\",\"length\":36,\"offsets\":[1,39],\"data\":\"{data}\"}}\n"
    ));
    sandbox
        .run(&["repeats", "-H", "--skip=30", "--min=7", "--offsets=dec", "f"])
        .prints("f:7:30,68:7475767778797a\n");
    sandbox.run(&["repeats", "--length=54", "f"]).finds_nothing();
    sandbox
        .pipe(&["repeats", "--from=bit-text", "--min=4"], b"110100 1101")
        .prints("4:0x00000000.0,0x00000000.6:b:1101\n");
}

#[test]
fn twenty_repeats_are_printed_unless_more_are_asked_for() {
    let sandbox = Sandbox::new();
    let runs = random_bytes(&mut fastrand::Rng::with_seed(1), 30 * 20);
    sandbox.write("f", runs.chunks(20).flat_map(|run| run.repeat(2)).collect::<Vec<u8>>());
    for (option, lines) in [("-j1", 20), ("-m25", 25), ("--all", 30)] {
        assert_eq!(sandbox.run(&["repeats", option, "f"]).stdout.lines().count(), lines);
    }
    sandbox.run(&["repeats", "-c", "f"]).prints("30\n");
}

#[test]
fn a_signature_is_in_every_sample_and_no_clean_file() {
    let sandbox = Sandbox::new();
    sandbox.write("bad/a", "library code;evil!").write("bad/b", "evil!.library code");
    sandbox.write("good/deep/c", "the library code");
    let common = ["repeats", "--common", "--min=4", "--offsets=dec", "bad"];
    sandbox.run(&common).prints("12:0,6:6c69627261727920636f6465\n5:13,0:6576696c21\n");
    sandbox.run(&[&common[..], &["--not", "good"]].concat()).prints("5:13,0:6576696c21\n");
    sandbox.run(&[&common[..], &["--not", "absent"]].concat()).fails_with("absent");
    sandbox.run(&["repeats", "--common", "bad/a"]).fails_with("needs two files");
}

#[test]
fn too_much_to_compare_is_refused_before_it_is_read() {
    let sandbox = Sandbox::new();
    let file = std::fs::File::create(sandbox.path("f")).unwrap();
    file.set_len((128 << 20) + 1).unwrap();
    sandbox.run(&["repeats", "-b", "f"]).fails_with("128 MiB").fails_with("--length");
    file.set_len((2000 << 20) + 1).unwrap();
    sandbox.run(&["repeats", "f"]).fails_with("2000 MiB").fails_with("--length");
    sandbox.run(&["repeats", "--length=1K", "f"]).finds_nothing();
}

#[test]
fn the_words_are_no_commands_where_options_make_them_text_or_paths() {
    let sandbox = Sandbox::new();
    for word in ["repeats", "frames"] {
        sandbox.write(word, format!("{word}!")).write("list", "21");
        sandbox.run(&[word, "-cF", word]).prints("1\n");
        sandbox.run(&[word, "-c", "-e", "21"]).prints("1\n");
        sandbox.run(&[word, "-c", "-f", "list"]).prints("1\n");
        sandbox.run(&[word, "-c", "--needle", word]).prints("1\n");
        sandbox.run(&[word, word]).finds_nothing();
    }
}

#[test]
fn frames_have_absolute_offsets_and_a_long_input_is_examined_in_part() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    let frames =
        (0..100).flat_map(|_| [vec![0x1a, 0xcf, 0xfc, 0x1d], random_bytes(&mut rng, 60)].concat());
    sandbox.write("f", frames.collect::<Vec<u8>>());
    sandbox.run(&["frames", "f"]).prints("0x00000000.0:100:512:1acffc1d\n");
    sandbox.run(&["frames", "--json", "--skip=10", "f"]).prints(
        "{\"path\":\"f\",\"offset\":64,\"bit\":0,\"count\":99,\"period\":512,\"pattern\":\"1acffc1d\"}\n",
    );
    let outcome = sandbox.pipe(&["frames"], &vec![0; (16 << 20) + 1]);
    assert!(
        outcome.status == 1 && outcome.stderr.contains("only the 16 MiB from byte 0"),
        "{}",
        outcome.stderr
    );
}
