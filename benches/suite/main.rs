//! Every benchmark, each beside its peers. `cargo bench` prints them as Markdown tables, and
//! `cargo bench -- NAME...` runs some. A peer that is not installed is left out.

mod actions;
mod chart;
mod cliffs;
mod containers;
mod data;
mod dcode;
mod discovery;
mod index;
mod kernels;
mod measure;
mod peers;
mod records;
mod runs;
mod series;
mod tree;

const BENCHMARKS: [(&str, fn()); 15] = [
    ("kernels", kernels::beside_peers),
    ("engines", kernels::engines),
    ("files", runs::files),
    ("patterns", runs::patterns),
    ("list", cliffs::beside_yara),
    ("cliffs", cliffs::run),
    ("actions", actions::run),
    ("records", records::run),
    ("containers", containers::run),
    ("index", index::run),
    ("dcode", dcode::run),
    ("tree", tree::run),
    ("series", series::run),
    ("discovery", discovery::run),
    ("startup", runs::startup),
];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let wanted: Vec<&str> =
        arguments.iter().map(String::as_str).filter(|name| !name.starts_with('-')).collect();
    let names = BENCHMARKS.map(|(name, _)| name);
    assert!(wanted.iter().all(|name| names.contains(name)), "the benchmarks are {names:?}");
    println!("SIMD: {}", bitsift::internals::Simd::best().name());
    for (name, run) in BENCHMARKS {
        if wanted.is_empty() || wanted.contains(&name) {
            println!("\n## {name}");
            run();
        }
    }
}
