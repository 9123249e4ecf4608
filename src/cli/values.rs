//! How the command line spells the choices of the modules below it, which know nothing of clap.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::commands::bytes::DataForm;
use crate::commands::series::Decimal;
use crate::commands::tree::Notation;
use crate::io::input::Encoding;
use crate::io::output::Offsets;
use crate::matcher::engine::Preference;

macro_rules! spell {
    ($type:ident { $($variant:ident => $value:expr,)* }) => {
        impl ValueEnum for $type {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),*]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self { $(Self::$variant => $value.into()),* })
            }
        }
    };
}

fn explained(name: &'static str, help: &'static str) -> PossibleValue {
    PossibleValue::new(name).help(help)
}

spell!(Preference {
    Auto => "auto",
    Vector => "vector",
    Z => "z",
    Rz => "rz",
    Linear => "linear",
});

spell!(Offsets {
    Hex => explained("hex", "Bytes in hex, as 0x000073a3.5"),
    Dec => explained("dec", "Bytes in decimal, as 29603.5"),
    Bit => explained("bit", "Bits in decimal, as 236829"),
});

spell!(DataForm {
    Hex => explained("hex", "In hex, or as b: and bits if they are not whole bytes"),
    Text => explained("text", r"In double quotes, with \xNN for all but printable ASCII"),
    Length => explained("length", "The number of bytes, or of bits as 37b"),
});

spell!(Encoding {
    Bytes => explained("bytes", "As it is"),
    Unpacked => explained("unpacked", "One bit in the lowest place of each byte; implies -b"),
    Dibits => explained("dibits", "Two bits in the lowest places of each byte; implies -b"),
    SoftF32 => explained("soft-f32", "A little-endian float for each bit, 1 from 0.0 up; implies -b"),
    SoftI8 => explained("soft-i8", "A signed byte for each bit, 1 from 0 up; implies -b"),
    SoftU8 => explained("soft-u8", "A byte for each bit, 1 from 128 up; implies -b"),
    BitText => explained("bit-text", "The characters 0 and 1; implies -b"),
    HexText => explained("hex-text", "Hex digits"),
});

spell!(Decimal {
    Point => explained(".", "1,234.5").aliases(["point", "dot"]),
    Comma => explained(",", "1.234,5").alias("comma"),
});

impl ValueEnum for Notation {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let extensions: String =
            self.extensions().iter().map(|extension| format!(" .{extension}")).collect();
        let joint = if extensions.is_empty() { "" } else { ":" };
        Some(PossibleValue::new(self.name()).help(format!("{}{joint}{extensions}", self.about())))
    }
}
