//! Records, against an interpreter that tries every layout.

mod naive;

use bitsift::internals::Simd;
use fastrand::Rng;

use self::naive::{Branches, Expr, Interpreter, Node, Way, text_of};
use crate::decoders::naive::{LINE_CODES, TRANSFORMS};
use crate::support::{BINARY, Sandbox, finish, rounds};

struct Generator<'a> {
    rng: &'a mut Rng,
    is_in_bits: bool,
    /// The names that an expression may use, and whether each is a span.
    names: Vec<(String, bool)>,
    count: usize,
    is_in_decoder: bool,
}

impl Generator<'_> {
    fn name(&mut self, is_span: bool) -> String {
        self.count += 1;
        self.names.push((format!("n{}", self.count), is_span));
        format!("n{}", self.count)
    }

    fn expr(&mut self, depth: usize) -> Expr {
        match (self.rng.u8(..4), self.rng.choice(&self.names)) {
            (0, _) if depth < 2 => {
                let operator = ["+", "-", "/", "&", "==", "<", "||"][self.rng.usize(..7)];
                Expr::Binary(operator, self.operand(), self.expr(depth + 1).into())
            }
            (1, _) | (_, None) => Expr::Number(self.rng.i128(0..4)),
            (_, Some((name, false))) => Expr::Field(name.clone()),
            (_, Some((name, true))) => {
                let call = Expr::Call(
                    ["len", "ones", "sum", "sum16be", "crc_5_usb"][self.rng.usize(..5)],
                    name.clone(),
                );
                Expr::Binary(["&", "<"][self.rng.usize(..2)], call.into(), Expr::Number(3).into())
            }
        }
    }

    /// This is never negative, so no length is refused for being a negative constant.
    fn operand(&mut self) -> Box<Expr> {
        match self.expr(2) {
            Expr::Number(value) => Expr::Number(value + 6).into(),
            other => other.into(),
        }
    }

    fn branches(&mut self, depth: usize) -> Branches {
        Branches((0..[1, 1, 2, 3][self.rng.usize(..4)]).map(|_| self.nodes(depth + 1)).collect())
    }

    fn nodes(&mut self, depth: usize) -> Vec<Node> {
        (0..self.rng.usize(1..4)).map(|_| self.node(depth)).collect()
    }

    fn node(&mut self, depth: usize) -> Node {
        let unit = if self.is_in_bits && self.rng.bool() { 1 } else { 8 };
        match self.rng.u8(..if depth < 2 { 24 } else { 12 }) {
            0 if unit == 1 => Node::Bit(self.rng.bool()),
            0..=2 => Node::Byte(self.rng.u8(..3)),
            3 => Node::NotByte(self.rng.u8(..3)),
            4 => Node::Gap(self.rng.usize(..2), Some(self.rng.usize(1..4)), unit),
            5 => Node::Gap(self.rng.usize(..3), self.rng.bool().then_some(40), unit),
            6 => Node::Skip(Expr::Binary("+", self.expr(0).into(), Expr::Number(0).into()), unit),
            7 if unit == 1 => Node::ExpGolomb(self.name(false)),
            7 | 8 => Node::Field(self.name(false), if unit == 1 { 2 } else { 8 }),
            9 | 10 => Node::If(self.expr(0)),
            11 if self.is_in_decoder => Node::Byte(0),
            11 => {
                [Node::Start, Node::End, Node::Byte(1), Node::Byte(2)][self.rng.usize(..4)].clone()
            }
            12 | 13 => {
                let branches = self.branches(depth);
                Node::Span(self.name(true), branches)
            }
            14 => Node::Choice(self.branches(depth)),
            15..=17 => {
                let field = self
                    .names
                    .iter()
                    .rfind(|(_, is_span)| !is_span)
                    .filter(|_| self.rng.u8(..4) == 0);
                let min = field.map_or(Expr::Number(self.rng.i128(0..3)), |(name, _)| {
                    Expr::Field(name.clone())
                });
                let max = [None, None, Some(Expr::Number(3)), Some(min.clone())]
                    [self.rng.usize(..4)]
                .clone();
                Node::Repeat(min, max, self.branches(depth))
            }
            18 => Node::Group("atomic", self.branches(depth)),
            19..=21 => {
                let decoder = match (self.rng.bool(), self.is_in_bits) {
                    (true, true) => LINE_CODES[self.rng.usize(..LINE_CODES.len())],
                    (true, false) => ["rbsp", "xor:01", "swap16"][self.rng.usize(..3)],
                    (false, _) => TRANSFORMS[self.rng.usize(..TRANSFORMS.len())],
                };
                let was_inside = std::mem::replace(&mut self.is_in_decoder, true);
                let branches = self.branches(depth);
                self.is_in_decoder = was_inside;
                Node::Decoded(decoder, branches)
            }
            _ => {
                let (visible, branches) = (self.names.len(), self.branches(depth));
                self.names.truncate(visible);
                Node::Group(["ahead", "not_ahead"][self.rng.usize(..2)], branches)
            }
        }
    }
}

/// A search, whose pattern is `head` and then `rest`. The head is bytes, and takes the errors.
struct Case {
    head: Vec<u8>,
    rest: Vec<Node>,
    is_in_bits: bool,
    is_lsb_first: bool,
    both_polarities: bool,
    max_errors: u32,
}

impl Case {
    fn new(rng: &mut Rng) -> Self {
        let (is_in_bits, max_errors) = (rng.u8(..3) == 0, u32::from(rng.u8(..6) == 0));
        let mut generator =
            Generator { rng, is_in_bits, names: Vec::new(), count: 0, is_in_decoder: false };
        // The conditions let a gap stand at either end, and make every pattern a record.
        let always = || vec![Node::If(Expr::Number(1))];
        let end_of_head = vec![Node::Gap(0, Some(1), 8); max_errors as usize];
        let rest =
            [always(), end_of_head, generator.nodes(0), generator.nodes(0), always()].concat();
        let head = (0..rng.usize(..2) + 2 * max_errors as usize).map(|_| rng.u8(..3)).collect();
        Self {
            head,
            rest,
            is_in_bits,
            is_lsb_first: rng.u8(..4) == 0,
            both_polarities: rng.u8(..4) == 0,
            max_errors,
        }
    }

    fn arguments(&self) -> Vec<String> {
        let head: Vec<Node> = self.head.iter().map(|&byte| Node::Byte(byte)).collect();
        let flags = [
            (true, "--offsets=bit"),
            (true, "--data=length"),
            (self.is_in_bits, "-b"),
            (self.is_lsb_first, "--lsb-first"),
            (self.both_polarities, "--both-polarities"),
            (self.max_errors > 0, "-k1"),
        ];
        let flags = flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1.to_owned());
        flags.chain([text_of(&[head, self.rest.clone()].concat())]).collect()
    }

    /// The lines for `bytes`, unless there are too many layouts to list.
    fn expected(&self, bytes: &[u8], mut fuel: usize) -> Option<String> {
        let place = |bit: usize| if self.is_lsb_first { bit } else { 7 - bit };
        let bits_of = |bytes: &[u8], flip: u8| -> Vec<bool> {
            bytes
                .iter()
                .flat_map(|byte| (0..8).map(move |bit| (byte ^ flip) >> place(bit) & 1 == 1))
                .collect()
        };
        let (head, streams) = (bits_of(&self.head, 0), [0, 0xff].map(|flip| bits_of(bytes, flip)));
        let mut lines = String::new();
        for start in (0..bytes.len() * 8).step_by(if self.is_in_bits { 1 } else { 8 }) {
            let mut ways = Vec::new();
            for (bits, inverted) in
                streams.iter().zip([false, true]).take(1 + usize::from(self.both_polarities))
            {
                let Some(seen) = bits[start..].get(..head.len()) else { continue };
                let errors = seen.iter().zip(&head).filter(|(a, b)| a != b).count() as u32;
                if errors <= self.max_errors {
                    let mut interpreter =
                        Interpreter { bits, is_lsb_first: self.is_lsb_first, fuel };
                    let first = Way { at: start + head.len(), errors, ..Way::default() };
                    ways.extend(
                        interpreter.all(&self.rest, first).into_iter().map(|way| (way, inverted)),
                    );
                    fuel = Some(interpreter.fuel).filter(|&fuel| fuel > 0)?;
                }
            }
            let best = ways
                .iter()
                .filter(|(way, _)| way.at > start)
                .min_by_key(|(way, inverted)| (way.at, way.errors, *inverted));
            let Some((way, inverted)) = best else { continue };
            let len = way.at - start;
            lines += &if len.is_multiple_of(8) {
                format!("{start}:{}", len / 8)
            } else {
                format!("{start}:{len}b")
            };
            lines += &if self.max_errors > 0 {
                format!(":errors={}", way.errors)
            } else {
                String::new()
            };
            lines += if *inverted { ":inverted" } else { "" };
            lines.extend(
                way.names
                    .iter()
                    .filter_map(|(name, value, _)| Some(format!(":{name}={}", (*value)?))),
            );
            lines += "\n";
        }
        Some(lines)
    }
}

/// Stretches of a few small values, some of them inverted.
fn input(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let (values, flip) = (rng.u8(1..5), if rng.u8(..6) == 0 { 0xff } else { 0 });
        bytes.extend((0..rng.usize(1..12)).map(|_| ((1 + rng.u8(..values)) % 4) ^ flip));
    }
    bytes
}

#[test]
fn records_match_as_the_interpreter_says_in_files_and_pipes() {
    let (sandbox, sets): (_, Vec<Simd>) = (Sandbox::new(), Simd::available().collect());
    let mut lines = 0;
    for seed in rounds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::new(rng);
        let (bytes, arguments) =
            (input(rng, if case.is_in_bits { 10 } else { 50 }), case.arguments());
        let Some(expected) = case.expected(&bytes, 30_000) else { continue };
        sandbox.write("f", &bytes);
        let mut command = sandbox.command(BINARY);
        let outcome = finish(
            command
                .env("BITSIFT_SIMD", sets[seed as usize % sets.len()].name())
                .args(&arguments)
                .arg("f"),
            b"",
        );
        let is_refused = outcome.stderr.contains("the pattern is empty");
        assert!(
            outcome.stderr.is_empty() || is_refused,
            "seed {seed}: {arguments:?} {}",
            outcome.stderr
        );
        assert_eq!(outcome.stdout, expected, "seed {seed}: {arguments:?} {bytes:02x?}");
        if seed % 8 == 0 && !is_refused {
            assert_eq!(
                sandbox.trickle(&arguments, &bytes, rng.usize(1..9)),
                expected.as_bytes(),
                "seed {seed}"
            );
        }
        lines += expected.lines().count();
    }
    assert!(lines > 100, "the cases should have matches");
}

#[test]
fn records_that_cross_chunks_match_as_the_interpreter_says() {
    let sandbox = Sandbox::new();
    for seed in rounds(40) {
        let rng = &mut Rng::with_seed(seed);
        let case = Case {
            head: vec![2, 1],
            both_polarities: false,
            is_in_bits: false,
            max_errors: 0,
            ..Case::new(rng)
        };
        let arguments = case.arguments();
        if ["b:", "b]", "bits]", ":ue>", ":u2>", "-]"]
            .iter()
            .any(|item| arguments.last().unwrap().contains(item))
        {
            continue;
        }
        let mut bytes = vec![0x55; 600 << 10];
        for edge in [0, 256 << 10, 512 << 10, bytes.len()] {
            let first = edge.saturating_sub(100).min(bytes.len() - 200);
            bytes[first..first + 200].copy_from_slice(&input(rng, 200)[..200]);
        }
        let Some(expected) = case.expected(&bytes, 3_000) else { continue };
        sandbox.write("f", &bytes);
        for flag in ["--mmap", "--no-mmap"] {
            let outcome =
                sandbox.run(&[&arguments[..], &["-j3", flag, "f"].map(String::from)].concat());
            assert_eq!(outcome.stdout, expected, "seed {seed}: {arguments:?}");
        }
        assert_eq!(sandbox.pipe(&arguments, &bytes).stdout, expected, "seed {seed}: {arguments:?}");
    }
}
