//! How the command line spells the choices of the modules below it, which know nothing of clap.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::commands::bytes::DataForm;
use crate::commands::series::Decimal;
use crate::commands::tree::Notation;
use crate::io::input::{Encoding, ImageFormat};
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

/// A choice of `--from`.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum InputForm {
    /// As it is
    Bytes,
    /// One bit in the lowest place of each byte; implies -b
    Unpacked,
    /// Two bits in the lowest places of each byte; implies -b
    Dibits,
    /// A little-endian float for each bit, 1 from 0.0 up; implies -b
    SoftF32,
    /// A signed byte for each bit, 1 from 0 up; implies -b
    SoftI8,
    /// A byte for each bit, 1 from 128 up; implies -b
    SoftU8,
    /// The characters 0 and 1; implies -b
    BitText,
    /// Hex digits
    HexText,
    /// Intel HEX, with load addresses as offsets
    Ihex,
    /// Motorola S-records, with load addresses as offsets
    Srec,
}

impl InputForm {
    pub fn encoding(self) -> Encoding {
        match self {
            Self::Bytes | Self::Ihex | Self::Srec => Encoding::Bytes,
            Self::Unpacked => Encoding::Unpacked,
            Self::Dibits => Encoding::Dibits,
            Self::SoftF32 => Encoding::SoftF32,
            Self::SoftI8 => Encoding::SoftI8,
            Self::SoftU8 => Encoding::SoftU8,
            Self::BitText => Encoding::BitText,
            Self::HexText => Encoding::HexText,
        }
    }

    pub fn image(self) -> Option<ImageFormat> {
        match self {
            Self::Ihex => Some(ImageFormat::IntelHex),
            Self::Srec => Some(ImageFormat::SRecords),
            _ => None,
        }
    }
}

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
