//! Man pages and shell completions, made from the definitions that also make `--help`.

use std::io::Write;

use anyhow::Result;
use clap::{Command, ValueEnum};
use clap_complete::Shell;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Document {
    Man,
    ManDcode,
    ManPack,
    ManUnpack,
    ManTree,
    ManSeries,
    ManRepeats,
    ManFrames,
    ManIndex,
    CompleteBash,
    CompleteZsh,
    CompleteFish,
    CompletePowershell,
}

pub fn write(document: Document, mut command: Command, out: &mut dyn Write) -> Result<()> {
    let mut text = Vec::new();
    let mut complete =
        |shell: Shell| clap_complete::generate(shell, &mut command, "bitsift", &mut text);
    match document {
        Document::CompleteBash => complete(Shell::Bash),
        Document::CompleteZsh => complete(Shell::Zsh),
        Document::CompleteFish => complete(Shell::Fish),
        Document::CompletePowershell => complete(Shell::PowerShell),
        _ => {
            command.build();
            let name = document.to_possible_value().unwrap_or_default();
            let subcommand =
                name.get_name().strip_prefix("man-").and_then(|name| command.find_subcommand(name));
            write_man_page(subcommand.unwrap_or(&command), &mut text)?;
        }
    }
    Ok(out.write_all(&text)?)
}

fn write_man_page(command: &Command, text: &mut Vec<u8>) -> Result<()> {
    let source = concat!("bitsift ", env!("CARGO_PKG_VERSION"));
    let page = clap_mangen::Man::new(command.clone()).source(source);
    page.render_title(text)?;
    page.render_name_section(text)?;
    let usage = command.clone().render_usage().to_string();
    writeln!(text, ".SH SYNOPSIS\n.nf")?;
    for line in usage.trim_start_matches("Usage:").lines() {
        writeln!(text, "{}", to_roff(line.trim()))?;
    }
    writeln!(text, ".fi")?;
    page.render_description_section(text)?;
    page.render_options_section(text)?;
    if command.has_subcommands() {
        page.render_subcommands_section(text)?;
    }
    // The closing help is headings with preformatted text under them.
    for line in command.get_after_long_help().map(ToString::to_string).unwrap_or_default().lines() {
        match line.strip_suffix(':').filter(|_| !line.starts_with(' ')) {
            Some(heading) => writeln!(text, ".SH {}\n.nf", heading.to_uppercase())?,
            None if line.is_empty() => {}
            None => writeln!(text, "{}", to_roff(line.strip_prefix("  ").unwrap_or(line)))?,
        }
    }
    Ok(())
}

fn to_roff(line: &str) -> String {
    format!(
        "\\&{}",
        line.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq").replace('~', "\\(ti")
    )
}
