//! Text encodings. UTF-16 is turned into UTF-8 while it is read. Windows code pages have the same
//! delimiters, quotes and digits as UTF-8, so only a cell whose text is asked for is decoded.

use std::borrow::Cow;
use std::io::{self, Chain, Cursor, Read};

const BLOCK_BYTES: u64 = 1 << 16;

/// Reads text without its byte-order mark, and UTF-16 as UTF-8.
pub struct Decoder<R> {
    source: Chain<Cursor<Vec<u8>>, R>,
    /// How two bytes make a unit, in UTF-16.
    unit: Option<fn([u8; 2]) -> u16>,
    decoded: Cursor<Vec<u8>>,
}

impl<R: Read> Decoder<R> {
    /// Reads the first bytes to find the encoding.
    pub fn new(mut source: R) -> io::Result<Self> {
        let mut start = Vec::new();
        source.by_ref().take(4).read_to_end(&mut start)?;
        let little: fn([u8; 2]) -> u16 = u16::from_le_bytes;
        let big: fn([u8; 2]) -> u16 = u16::from_be_bytes;
        let (mark, unit) = match start[..] {
            [0xEF, 0xBB, 0xBF, ..] => (3, None),
            [0xFF, 0xFE, ..] => (2, Some(little)),
            [0xFE, 0xFF, ..] => (2, Some(big)),
            [1..=0xFF, 0, 1..=0xFF, 0] => (0, Some(little)),
            [0, 1..=0xFF, 0, 1..=0xFF] => (0, Some(big)),
            _ => (0, None),
        };
        start.drain(..mark);
        Ok(Self {
            source: Cursor::new(start).chain(source),
            unit,
            decoded: Cursor::default(),
        })
    }

    fn decode_block(&mut self, unit: fn([u8; 2]) -> u16) -> io::Result<()> {
        let mut bytes = Vec::new();
        self.source
            .by_ref()
            .take(BLOCK_BYTES)
            .read_to_end(&mut bytes)?;
        if bytes
            .last_chunk()
            .is_some_and(|&last| (0xD800..0xDC00).contains(&unit(last)))
        {
            // The block ends inside a surrogate pair.
            self.source.by_ref().take(2).read_to_end(&mut bytes)?;
        }
        let (pairs, []) = bytes.as_chunks() else {
            return Err(io::Error::new(
                io::ErrorKind::UnexpectedEof,
                "the UTF-16 text is cut short",
            ));
        };
        let chars = char::decode_utf16(pairs.iter().map(|&pair| unit(pair)));
        let text: String = chars
            .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect();
        self.decoded = Cursor::new(text.into_bytes());
        Ok(())
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(unit) = self.unit else {
            return self.source.read(buffer);
        };
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            self.decode_block(unit)?;
        }
        self.decoded.read(buffer)
    }
}

/// UTF-8 if the bytes are that, and otherwise Windows-1252. Labels that differ in any code page stay different.
pub(super) fn text(bytes: &[u8]) -> Cow<'_, str> {
    /// Bytes 0x80 to 0x9F; all others are their own code points.
    const WINDOWS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let windows = |&byte: &u8| {
        let special = byte
            .checked_sub(0x80)
            .and_then(|index| WINDOWS.chars().nth(index.into()));
        special.unwrap_or(byte.into())
    };
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(windows).collect(), Cow::Borrowed)
}
