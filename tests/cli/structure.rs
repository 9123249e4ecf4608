//! The source keeps to the map in docs/architecture.md.

use std::path::Path;

/// A module may import only those in the layers before its own.
const LAYERS: [&[&str]; 10] = [
    &["flow", "position", "simd", "sync", "sys", "text"],
    &["bits"],
    &["input", "pattern"],
    &["engine", "output"],
    &["finder", "run"],
    &["api", "bytes", "dcode", "frames", "repeats", "series", "tree"],
    &["unzip"],
    &["cli"],
    &["lib"],
    &["main"],
];

/// Each source file's top module, and its text.
fn sources() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = ignore::Walk::new(&root)
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.is_file());
    let source = |path: std::path::PathBuf| {
        let top = path.strip_prefix(&root).unwrap().iter().next().unwrap().to_str().unwrap();
        (top.trim_end_matches(".rs").to_owned(), std::fs::read_to_string(&path).unwrap())
    };
    files.map(source).collect()
}

#[test]
fn imports_point_one_way() {
    let layer =
        |module: &str| LAYERS.iter().position(|layer| layer.contains(&module)).expect(module);
    for (module, text) in sources() {
        for path in text.split("crate::").skip(1) {
            let imported = path.split(|letter: char| !letter.is_alphanumeric()).next().unwrap();
            assert!(
                imported == module || layer(imported) < layer(&module),
                "{module} imports {imported}"
            );
        }
    }
}

#[test]
fn only_one_module_knows_the_system_and_only_one_knows_clap() {
    let owners = [("libc::", "sys"), ("std::os::", "sys"), ("target_os", "sys"), ("clap::", "cli")];
    for (module, text) in sources() {
        for (word, owner) in owners {
            assert!(module == owner || !text.contains(word), "{module} uses {word}");
        }
    }
}
