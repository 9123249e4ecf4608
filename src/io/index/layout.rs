//! The parts of an index file, and their checksums.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use bstr::ByteSlice;

use super::scope::Scope;
use super::signature::{ROWS, TILE_BLOCKS};
use crate::io::input::{Input, Store, WalkOptions};

const MAGIC: &[u8; 8] = b"\x89BSI\r\n\x1a\n";
const VERSION: u32 = 1;
/// The magic number, the version and the length of the header.
pub const PREAMBLE_BYTES: usize = 16;
pub const MAX_HEADER_BYTES: usize = 64 << 20;
pub const CHECKSUM_BYTES: usize = 4;
/// A stripe's rows are checked in pages of this size. In a full stripe, each row is one page.
pub const PAGE_BYTES: usize = 512;
pub const STRIPE_TILES: usize = PAGE_BYTES;
pub const STRIPE_BYTES: usize = 8;
pub const EXTENT_BYTES: usize = 32;
/// The number of stripes and of extents, and a checksum.
pub const FOOTER_BYTES: usize = 12;
/// This limit bounds the memory for building.
pub const MAX_EXTENTS: usize = 2_000_000;
pub const DAMAGED: &str = "the index is damaged";

/// The size of an index, in millionths of its input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Share(u32);

impl Share {
    pub const USUAL: Self = Self(100_000);

    pub fn from_percent(percent: f64) -> Option<Self> {
        (0.01..=100.0).contains(&percent).then(|| Self((percent * 1e4).round() as u32))
    }

    pub fn of(self, bytes: u64) -> u64 {
        (u128::from(bytes) * u128::from(self.0) / 1_000_000) as u64
    }

    /// Up to an eighth, a larger index has more rows. Past that it has them all, and smaller blocks.
    pub fn block_bytes(self) -> usize {
        let for_all_rows = ROWS as u64 / 8 * 1_000_000 / u64::from(self.0);
        (for_all_rows as usize).min(64 << 10).next_multiple_of(4 << 10)
    }

    pub fn tile_bytes(self) -> u64 {
        (TILE_BLOCKS * self.block_bytes()) as u64
    }
}

pub struct Header {
    /// Every checksum covers this number, so that no part of another index can pass.
    pub salt: u32,
    pub share: Share,
    pub scope: Scope,
}

/// Some tiles, of which the first `rows` rows are stored one after another.
#[derive(Clone, Copy)]
pub struct Stripe {
    pub tiles: usize,
    pub rows: usize,
}

/// A range of one file, and its place in the stream that the blocks cut up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extent {
    pub key: u64,
    pub start: u64,
    pub len: u64,
    pub place: u64,
}

/// The checksum of `bytes` that lie at `offset` of the file.
pub fn checksum(salt: u32, offset: u64, bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let mut hasher = crc32fast::Hasher::new_with_initial(salt);
    hasher.update(&offset.to_le_bytes());
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}

/// Returns the bytes before the checksum that ends `sealed`, if that is right.
pub fn verified(salt: u32, offset: u64, sealed: &[u8]) -> Result<&[u8]> {
    let parts = sealed
        .split_last_chunk()
        .filter(|&(bytes, &stated)| cfg!(fuzzing) || checksum(salt, offset, bytes) == stated);
    parts.map(|(bytes, _)| bytes).with_context(|| format!("{DAMAGED} at byte {offset}"))
}

/// Whether a file is an index, of any version and in any state.
pub fn has_magic(input: &Input) -> bool {
    let mut head = [0; MAGIC.len()];
    Store::of_file(input).is_some_and(|store| store.read_at(&mut head, 0).is_ok()) && head == *MAGIC
}

/// Takes little-endian fields off the front of some bytes.
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.0.split_off(..N).and_then(|bytes| bytes.try_into().ok()).context(DAMAGED)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Result<u64> {
        self.bytes().map(u64::from_le_bytes)
    }

    fn text(&mut self) -> Result<&'a [u8]> {
        let len = self.u32()?;
        self.0.split_off(..len as usize).context(DAMAGED)
    }

    fn path(&mut self) -> Result<PathBuf> {
        Ok(self.text()?.to_path_lossy().into_owned())
    }
}

impl Header {
    /// Returns the length of the whole header, which starts with `preamble`.
    pub fn len_from(preamble: &[u8]) -> Result<usize> {
        let mut fields = Fields(
            preamble.strip_prefix(MAGIC).context("this is no index, or its start is damaged")?,
        );
        let (version, len) = (fields.u32()?, fields.u32()? as usize);
        ensure!(
            version == VERSION,
            "the index has format version {version}, and this bitsift reads version {VERSION}"
        );
        ensure!((PREAMBLE_BYTES + CHECKSUM_BYTES..=MAX_HEADER_BYTES).contains(&len), DAMAGED);
        Ok(len)
    }

    pub fn parse(sealed: &[u8]) -> Result<Self> {
        let mut fields = Fields(verified(0, 0, sealed)?.get(PREAMBLE_BYTES..).context(DAMAGED)?);
        let (salt, share) =
            (fields.u32()?, Share::from_percent(f64::from(fields.u32()?) / 1e4).context(DAMAGED)?);
        let (flags, depth, directory) = (fields.u32()?, fields.u32()?, fields.path()?);
        let paths: Vec<PathBuf> =
            (0..fields.u32()?).map(|_| fields.path()).collect::<Result<_>>()?;
        let globs = (0..fields.u32()?)
            .map(|_| Ok(fields.text()?.to_str_lossy().into_owned()))
            .collect::<Result<_>>()?;
        ensure!(!paths.is_empty(), DAMAGED);
        let [gitignore, skip_hidden, one_file_system, follow_links] =
            [1, 2, 4, 8].map(|bit| flags & bit != 0);
        let max_depth = (depth < u32::MAX).then_some(depth as usize);
        let walk = WalkOptions {
            gitignore,
            skip_hidden,
            globs,
            max_depth,
            one_file_system,
            follow_links,
            ..WalkOptions::default()
        };
        Ok(Self { salt, share, scope: Scope { directory, paths, walk } })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let Scope { directory, paths, walk } = &self.scope;
        let number = |number: usize| u32::try_from(number).unwrap_or(u32::MAX).to_le_bytes();
        let text = |text: &[u8]| [&number(text.len()), text].concat();
        let path = |path: &Path| text(path.as_os_str().as_encoded_bytes());
        let flags = [walk.follow_links, walk.one_file_system, walk.skip_hidden, walk.gitignore];
        let flags = flags.into_iter().fold(0, |flags, is_set| flags << 1 | usize::from(is_set));
        let depth = walk.max_depth.unwrap_or(usize::MAX);
        let mut body =
            [self.salt.to_le_bytes(), self.share.0.to_le_bytes(), number(flags), number(depth)]
                .concat();
        body.extend(path(directory));
        body.extend(number(paths.len()).into_iter().chain(paths.iter().flat_map(|own| path(own))));
        body.extend(
            number(walk.globs.len())
                .into_iter()
                .chain(walk.globs.iter().flat_map(|glob| text(glob.as_bytes()))),
        );
        let len = number(PREAMBLE_BYTES + body.len() + CHECKSUM_BYTES);
        let bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &len, &body].concat();
        [&bytes[..], &checksum(0, 0, &bytes)].concat()
    }
}

impl Stripe {
    pub fn parse(fields: &mut Fields<'_>) -> Result<Self> {
        let (tiles, rows) = (fields.u32()? as usize, fields.u32()? as usize);
        ensure!((1..=STRIPE_TILES).contains(&tiles) && rows <= ROWS, DAMAGED);
        Ok(Self { tiles, rows })
    }

    pub fn to_bytes(self) -> Vec<u8> {
        [self.tiles, self.rows].map(|number| (number as u32).to_le_bytes()).concat()
    }

    /// The bytes that it takes in the file.
    pub fn stored_len(self) -> u64 {
        let len = self.tiles * self.rows;
        (len + len.div_ceil(PAGE_BYTES) * CHECKSUM_BYTES) as u64
    }
}

impl Extent {
    pub fn parse(fields: &mut Fields<'_>) -> Result<Self> {
        Ok(Self {
            key: fields.u64()?,
            start: fields.u64()?,
            len: fields.u64()?,
            place: fields.u64()?,
        })
    }

    pub fn to_bytes(self) -> Vec<u8> {
        [self.key, self.start, self.len, self.place].map(u64::to_le_bytes).concat()
    }
}
