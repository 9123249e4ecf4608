//! Expressions over the fields of a record, in integers of 128 bits.

use super::function::Function;

/// The least and the greatest value of something.
pub type Bounds = (i128, i128);

const UNBOUNDED: Bounds = (i128::MIN, i128::MAX);

#[derive(Clone, Debug)]
pub enum Expr {
    Number(i128),
    /// The value in a register.
    Field(usize),
    /// A function of the span in a register.
    Call(Function, usize),
    Binary(Operator, Box<[Expr; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    And,
    Or,
}

impl Function {
    /// The functions that are not CRCs.
    pub const NAMED: [(&str, Self); 8] = [
        ("len", Self::Len),
        ("ones", Self::Ones),
        ("sum", Self::Sum),
        ("xor", Self::Xor),
        ("sum16le", Self::Sum16Le),
        ("sum16be", Self::Sum16Be),
        ("adler32", Self::Adler32),
        ("fletcher8", Self::Fletcher8),
    ];
}

impl Operator {
    /// Returns `None` for an overflow, a division by zero or a negative shift. True is 1, and false is 0.
    #[inline]
    pub fn apply(self, a: i128, b: i128) -> Option<i128> {
        let shift = || u32::try_from(b.min(127)).ok();
        Some(match self {
            Self::Multiply => a.checked_mul(b)?,
            Self::Divide => a.checked_div(b)?,
            Self::Remainder => a.checked_rem(b)?,
            Self::Add => a.checked_add(b)?,
            Self::Subtract => a.checked_sub(b)?,
            Self::ShiftLeft => {
                let shifted = a << shift()?;
                (a == 0 || b < 128 && shifted >> b == a).then_some(shifted)?
            }
            Self::ShiftRight => a >> shift()?,
            Self::BitAnd => a & b,
            Self::Equal => (a == b).into(),
            Self::NotEqual => (a != b).into(),
            Self::Less => (a < b).into(),
            Self::AtMost => (a <= b).into(),
            Self::Greater => (a > b).into(),
            Self::AtLeast => (a >= b).into(),
            Self::And => (a != 0 && b != 0).into(),
            Self::Or => (a != 0 || b != 0).into(),
        })
    }
}

impl Expr {
    /// Joins two expressions. If both are numbers, so is the result.
    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        if let (&Self::Number(a), &Self::Number(b)) = (&left, &right)
            && let Some(value) = operator.apply(a, b)
        {
            return Self::Number(value);
        }
        Self::Binary(operator, Box::new([left, right]))
    }

    /// Bounds on its value, given those of the fields. They need not be tight.
    pub fn bounds(&self, fields: &[Bounds]) -> Bounds {
        use Operator::*;
        let (operator, [a, b]) = match self {
            Self::Number(value) => return (*value, *value),
            Self::Field(register) => return fields[*register],
            Self::Call(..) => return UNBOUNDED,
            Self::Binary(operator, operands) => {
                (*operator, operands.each_ref().map(|one| one.bounds(fields)))
            }
        };
        match operator {
            Divide if b.0 <= 0 => UNBOUNDED,
            // These are monotonic in each operand, so their extremes are at the corners.
            Multiply | Divide | Add | Subtract | ShiftLeft | ShiftRight => {
                let mut corners = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)].into_iter();
                let widen = |(min, max): Bounds, (a, b)| {
                    operator.apply(a, b).map(|value| (min.min(value), max.max(value)))
                };
                corners.try_fold((i128::MAX, i128::MIN), widen).unwrap_or(UNBOUNDED)
            }
            Remainder if a.0 >= 0 => (0, if b.0 > 0 { a.1.min(b.1) } else { a.1 }),
            BitAnd if b.0 >= 0 => (0, b.1),
            Remainder | BitAnd => UNBOUNDED,
            Equal | NotEqual | Less | AtMost | Greater | AtLeast | And | Or => (0, 1),
        }
    }

    /// Calls `visit` with each register that it reads, and whether it reads the bits and not the value.
    pub fn for_each_register(&self, visit: &mut impl FnMut(usize, bool)) {
        match self {
            Self::Number(_) => {}
            Self::Field(register) => visit(*register, false),
            Self::Call(_, register) => visit(*register, true),
            Self::Binary(_, operands) => {
                operands.iter().for_each(|one| one.for_each_register(visit))
            }
        }
    }
}
