//! The parts of the main help that no option gives.

pub const USAGE: &str = "\
bitsift [OPTIONS] PATTERN [PATH]...
       bitsift [OPTIONS] -e PATTERN... | -f FILE... | --needle FILE [PATH]...
       bitsift COMMAND ...";

pub const SHORT_HELP: &str = "\
Examples:
  bitsift '7f 45 4c 46' /bin          bytes, in every file of a directory
  bitsift -b 314159265359 big.bz2     the same, at any bit offset
  bitsift -F -C 16 password core      text, with a hex dump around it

'bitsift --help' lists all options, and the pattern syntax.";

pub const LONG_HELP: &str = r#"Pattern syntax:
  hex         DEADBEEF   de ad be ef   0xDE, 0xAD   \xde\xad   { DE AD }
  wildcard    ??   4?   ?F               a byte, or half of one
  not         ~00   ~4?                  any other byte
  gap         [4]   [2-16]   [1-7b]      so many bytes, or bits
  open gap    [-]   [4-]                 up to 16 MiB, or --max-span
  choice      ( 01 02 | FF )
  bits        b:1011_0?10
  text        "PK\x03\x04"   utf16le:"Setup"
  number      u8:7   u16le:513   i32be:-5   f32le:1.5
  range       u32le:1000..2000           both ends included
  bit field   u13:1500   u3:1..5
  field       <width:u32be>   <k:u3:1..5>  printed under its name
  GUID        guid:C12A7328-F81F-11D2-BA4B-00A0C93EC93B
  length      <n:u8> [n]   [n*2-4]       a gap that is computed
  span        <body:( "IDAT" [n] )>      for a checksum, or for --print
  condition   if( crc == crc32(body) )
  repeat      repeat:2..8( 00 )   repeat:n( ?? )
  lookahead   ahead( "MK" | $ )   not_ahead( 00 )   ^   $
  decoder     pn9( ... )   manchester( ... )   hdlc( ... )   and more
  pasted      48 * 05   4Dh   b'PK\3'   {0x4d, 90};   dump:LINES

Examples:
  bitsift '7f 45 4c 46' /bin
  bitsift -b 314159265359 big.bz2
  bitsift -F -C 16 password core
  bitsift 'e8 [4] ( 85 | 84 ) c0' program
  bitsift --known files --extract out disk.img
  bitsift --from soft-f32 --decode nrzi,g3ruh --known ax25 pass.f32
  bitsift -k 2 --both-polarities --from unpacked 1ACFFC1D capture.bin

Exit status:
  0 if there is a match, 1 if there is none, 2 on an error.

Environment:
  BITSIFT_SIMD   none, neon, avx2 or avx512: the newest instruction set to use
  NO_COLOR       turns --color auto off"#;
