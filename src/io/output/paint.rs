//! Colours, and the escaping that keeps data from driving a terminal.

use std::path::Path;

use termcolor::{Ansi, Color, ColorSpec, WriteColor};

/// What a piece of output is, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Paint {
    Plain,
    Path,
    Position,
    Match,
    Tag,
    Faint,
    PrintableByte,
    ControlByte,
    HighByte,
    /// What the field or the variable with this number stands for.
    Binding(usize),
}

impl Paint {
    pub(super) fn start(self, text: &mut Vec<u8>) {
        const BINDINGS: [Color; 4] = [Color::Red, Color::Yellow, Color::Cyan, Color::Blue];
        let color = match self {
            Paint::Plain | Paint::Faint => None,
            Paint::Path => Some(Color::Magenta),
            Paint::Position | Paint::ControlByte => Some(Color::Green),
            Paint::Match => Some(Color::Red),
            Paint::Tag | Paint::PrintableByte => Some(Color::Cyan),
            Paint::HighByte => Some(Color::Yellow),
            Paint::Binding(number) => Some(BINDINGS[number % BINDINGS.len()]),
        };
        let bold = matches!(self, Paint::Match | Paint::Binding(_));
        let mut spec = ColorSpec::new();
        spec.set_reset(false).set_fg(color).set_bold(bold).set_dimmed(self == Paint::Faint);
        // Writing to a vector cannot fail.
        let _ = Ansi::new(text).set_color(&spec);
    }

    pub(super) fn end(text: &mut Vec<u8>) {
        let _ = Ansi::new(text).reset();
    }
}

/// `text` with its control characters, other than tabs, and its invalid bytes spelled out.
pub fn escaped(text: &[u8]) -> String {
    let mut shown = String::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\n' | '\r' => shown.extend(character.escape_default()),
                '\0'..='\x08' | '\x0b'..='\x1f' | '\x7f' => {
                    shown += &format!("\\x{:02x}", character as u8)
                }
                _ if is_control_beyond_ascii(character) => shown.extend(character.escape_unicode()),
                _ => shown.push(character),
            }
        }
        shown.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    shown
}

/// A name as a message quotes it.
pub fn escaped_path(path: &Path) -> String {
    escaped(path.as_os_str().as_encoded_bytes())
}

/// Whether it is DEL, a C1 control, or a control that reorders bidirectional text.
pub(super) fn is_control_beyond_ascii(character: char) -> bool {
    matches!(character, '\x7f'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
