//! The `bitsift` command.

fn main() -> std::process::ExitCode {
    bitsift::cli_main()
}
