//! A checksum: a function of a span, and how its value is stored.

use crate::commands::frames::length::Number;
use crate::matcher::pattern::record::{Crc, CrcParameters, Function};

/// A field holds at most this many bits.
const MAX_WIDTH: u32 = 64;

/// What combines a function's value and the field to a constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Xor,
    /// The field minus the value, modulo the field's range.
    Difference,
    /// Their sum modulo that range, as where all bytes of a frame add up to zero.
    Sum,
    /// Their sum modulo one less, as in the checksum of the Internet.
    OnesComplement,
}

#[derive(Clone)]
pub struct Checksum {
    pub function: Function,
    pub number: Number,
    pub relation: Relation,
    pub constant: u64,
}

/// Lists one CRC for each polynomial and bit order of the catalogue, and the sums.
pub fn functions() -> Vec<Function> {
    let mut crcs: Vec<CrcParameters> = Vec::new();
    for (_, parameters) in CrcParameters::catalogue() {
        let bare = CrcParameters { init: 0, xorout: 0, ..parameters };
        crcs.extend((parameters.width <= MAX_WIDTH && !crcs.contains(&bare)).then_some(bare));
    }
    let sums = [
        Function::Sum,
        Function::Xor,
        Function::Sum16Le,
        Function::Sum16Be,
        Function::Fletcher8,
        Function::Adler32,
    ];
    crcs.into_iter().map(|bare| Function::Crc(Crc::new(bare))).chain(sums).collect()
}

/// Lists the ways in which the value of `function` may be stored, with a constant of zero.
pub fn forms(function: &Function) -> Vec<Checksum> {
    use Relation::{Difference, OnesComplement, Sum, Xor};
    let (widths, relations): (Vec<usize>, &[Relation]) = match function {
        Function::Crc(crc) => {
            let width = crc.parameters().width as usize;
            let mut widths = vec![width, width.next_multiple_of(8)];
            widths.dedup();
            (widths, &[Xor])
        }
        Function::Sum => (vec![8, 16, 32], &[Difference, Sum]),
        Function::Sum16Le | Function::Sum16Be => (vec![16], &[Difference, Sum, OnesComplement]),
        Function::Fletcher8 => (vec![16], &[Xor]),
        Function::Adler32 => (vec![32], &[Xor]),
        Function::Xor | Function::Len | Function::Ones => (vec![8], &[Xor]),
    };
    let numbers = widths.into_iter().flat_map(|width| {
        let orders = if width > 8 && width.is_multiple_of(8) { 2 } else { 1 };
        [false, true].into_iter().take(orders).map(move |is_swapped| Number { width, is_swapped })
    });
    let form =
        |number, &relation| Checksum { function: function.clone(), number, relation, constant: 0 };
    numbers
        .flat_map(|number| relations.iter().map(move |relation| form(number, relation)))
        .collect()
}

/// Takes `bytes` into `state`, after `count` bytes that came before.
#[inline(always)]
pub fn update(function: &Function, state: u128, bytes: &[u8], count: usize) -> u128 {
    let is_lowest_first = matches!(function, Function::Crc(crc) if crc.is_reflected());
    function.update(state, bytes, is_lowest_first, count % 2 == 1)
}

impl Checksum {
    /// Returns what the function's `state` and the `field` combine to.
    #[inline(always)]
    pub fn residue(&self, state: u128, field: u64) -> u64 {
        let (value, all) = (self.function.finish(state) as u64, self.all_ones());
        match self.relation {
            Relation::Xor => value ^ field,
            Relation::Difference => field.wrapping_sub(value) & all,
            Relation::Sum => field.wrapping_add(value) & all,
            Relation::OnesComplement => (field + value) % all,
        }
    }

    pub fn residue_of(&self, span: &[u8], field: u64) -> u64 {
        self.residue(update(&self.function, self.function.start(), span, 0), field)
    }

    pub fn crc(&self) -> Option<&Crc> {
        if let Function::Crc(crc) = &self.function { Some(crc) } else { None }
    }

    /// Returns how many bits of the field it decides.
    pub fn width(&self) -> usize {
        self.crc().map_or(self.number.width, |crc| crc.parameters().width as usize)
    }

    /// Returns its name in the catalogue, if it is a CRC from there.
    pub fn catalogue_name(&self) -> Option<String> {
        let parameters = self.crc()?.parameters();
        CrcParameters::catalogue().find(|(_, known)| *known == parameters).map(|(name, _)| name)
    }

    /// Writes the condition, for a field called `check` and a span called `frame`.
    pub fn format(&self) -> String {
        let (value, constant, all) = (self.format_value(), self.constant, self.all_ones());
        let modulus = u128::from(all) + 1;
        match (self.relation, constant) {
            (Relation::Xor, 0) => format!("check == {value}"),
            // The language has no operator for XOR.
            (Relation::Xor, _) => {
                format!("check == {value} + {constant:#x} - 2 * ({value} & {constant:#x})")
            }
            (Relation::Difference, 0) => format!("check == {value} % {modulus}"),
            (Relation::Difference, _) => format!("check == ({value} + {constant:#x}) % {modulus}"),
            (Relation::Sum, _) => format!("(check + {value}) % {modulus} == {constant}"),
            (Relation::OnesComplement, _) => format!("(check + {value}) % {all} == {constant}"),
        }
    }

    fn format_value(&self) -> String {
        let name = match &self.function {
            Function::Crc(crc) => match self.catalogue_name() {
                Some(name) => name,
                None => return format_crc(crc.parameters()),
            },
            sum => format!("{sum:?}").to_ascii_lowercase(),
        };
        format!("{name}(frame)")
    }

    fn all_ones(&self) -> u64 {
        u64::MAX >> (64 - self.number.width)
    }
}

fn format_crc(CrcParameters { width, poly, init, refin, refout, xorout }: CrcParameters) -> String {
    let optional = [
        (init != 0, format!(", init={init:#x}")),
        (refin, ", refin=true".into()),
        (refout, ", refout=true".into()),
        (xorout != 0, format!(", xorout={xorout:#x}")),
    ];
    let optional: String =
        optional.into_iter().filter(|(is_set, _)| *is_set).map(|(_, text)| text).collect();
    format!("crc(frame, width={width}, poly={poly:#x}{optional})")
}
