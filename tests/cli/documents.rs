//! The manual's examples are true, and the generated files are current.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::Sandbox;

fn in_project(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

#[test]
fn man_pages_and_completions_are_current() {
    let pages =
        ["", "-dcode", "-pack", "-unpack", "-tree", "-series", "-repeats", "-frames", "-index"]
            .map(|name| (format!("man{name}"), format!("man/bitsift{name}.1")));
    let completions = [
        ("bash", "bitsift.bash"),
        ("zsh", "_bitsift"),
        ("fish", "bitsift.fish"),
        ("powershell", "_bitsift.ps1"),
    ];
    let completions = completions
        .map(|(shell, name)| (format!("complete-{shell}"), format!("completions/{name}")));
    for (kind, name) in pages.into_iter().chain(completions) {
        let generated = Sandbox::new().run(&["--generate", &kind]).stdout;
        if std::env::var_os("REGENERATE").is_some() {
            fs::write(in_project(&name), &generated).unwrap();
        }
        assert!(
            generated.len() > 500 && fs::read_to_string(in_project(&name)).unwrap() == generated,
            "{name} is stale: REGENERATE=1 cargo test"
        );
    }
}

/// Runs the `console` blocks of each page in order, in one directory.
#[test]
#[cfg(unix)]
fn examples_print_what_the_manual_shows() {
    let pages = fs::read_dir(in_project("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut examples = 0;
    for page in
        pages.filter(|path| path.extension().unwrap() == "md").chain([in_project("README.md")])
    {
        let (sandbox, text) = (Sandbox::new(), fs::read_to_string(&page).unwrap());
        if ["bzip2", "parallel", "xxd"]
            .iter()
            .any(|program| text.contains(&format!("| {program}")) && crate::support::lacks(program))
        {
            continue;
        }
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let example = example.replace("\\\n", "");
            let (command, expected) = example.split_once('\n').unwrap_or((&example, ""));
            let outcome = sandbox.shell(&format!("export HOME=$PWD; exec 2>&1; {command}"));
            assert_eq!(
                outcome.stdout.trim_end(),
                expected.trim_end(),
                "{}: {command}",
                page.display()
            );
            examples += 1;
        }
    }
    assert!(examples > 10);
}

#[test]
#[cfg(unix)]
fn examples_in_the_help_are_valid() {
    let sandbox = Sandbox::new();
    for command in ["-h", "--help", "dcode --help", "tree --help", "series --help", "frames --help"]
    {
        let help = sandbox.shell(&format!("bitsift {command}")).stdout;
        let examples =
            help.split_once("Examples:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
        for example in
            examples.map(|line| line.trim().split("   ").next().unwrap().replace("/bin", "bin"))
        {
            let stderr = sandbox.shell(&example).stderr;
            assert!(
                stderr.lines().count() == 1 && stderr.contains("No such file"),
                "{example}: {stderr}"
            );
        }
    }
}

#[test]
fn short_help_fits_two_screens() {
    for command in ["-h", "dcode", "pack", "unpack", "tree", "series", "repeats", "frames", "index"]
    {
        let help = Sandbox::new().run(&[command, "-h"]).stdout;
        assert!((15..=75).contains(&help.lines().count()), "{help}");
    }
}

#[test]
fn each_command_has_the_summary_that_the_list_of_commands_gives() {
    let list = Sandbox::new().run(&["-h"]).stdout;
    for command in ["dcode", "pack", "unpack", "tree", "series", "repeats", "frames", "index"] {
        let help = Sandbox::new().run(&[command, "-h"]).stdout;
        let listed = list.lines().find_map(|line| line.trim_start().strip_prefix(command));
        assert_eq!(listed.map(str::trim_start), help.lines().next(), "{command}");
    }
}
