//! The text of a setup.
//!
//! Editors save text in several encodings and with several line endings. All are made into one
//! form here, so that the lexer and the messages need to know only that.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::printable::printable;

/// The largest setup, in bytes.
pub(crate) const MAX_SOURCE_BYTES: usize = 16 << 20;

/// The text of a setup, and the name under which messages cite it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    name: String,
    text: String,
    /// The offset of each line.
    lines: Vec<usize>,
}

impl Source {
    /// A setup held in memory. A byte-order mark is dropped, and every line ending becomes `\n`.
    pub fn new(name: impl Into<String>, text: impl AsRef<str>) -> Self {
        let text = text.as_ref().trim_start_matches('\u{feff}');
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let lines = [0]
            .into_iter()
            .chain(text.match_indices('\n').map(|(at, _)| at + 1))
            .collect();
        Self {
            name: name.into(),
            text,
            lines,
        }
    }

    /// Reads a file in UTF-8 or UTF-16.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let path = path.as_ref();
        Self::read_as(path, path.display().to_string())
    }

    /// Reads a file that messages cite as `name`.
    pub(crate) fn read_as(path: &Path, name: String) -> Result<Self, ReadError> {
        let text = read_bytes(path)
            .and_then(decode)
            .map_err(|cause| ReadError {
                path: PathBuf::from(&name),
                cause,
            })?;
        Ok(Self::new(name, text))
    }

    /// The name of the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text that spans refer to.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line of a byte, counted from 1.
    pub(crate) fn line(&self, offset: usize) -> usize {
        self.lines.partition_point(|&start| start <= offset)
    }

    /// The offset at which the line of a byte starts.
    pub(crate) fn line_start(&self, offset: usize) -> usize {
        self.lines[self.line(offset) - 1]
    }
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| {
            file.take(MAX_SOURCE_BYTES as u64 + 1)
                .read_to_end(&mut bytes)
        })
        .map_err(Cause::Io)?;
    if bytes.len() > MAX_SOURCE_BYTES {
        return Err(Cause::TooLarge);
    }
    Ok(bytes)
}

fn decode(bytes: Vec<u8>) -> Result<String, Cause> {
    match bytes[..] {
        // A setup starts with an ASCII character, which gives away UTF-16 that has no mark.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => decode_utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => decode_utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).map_err(|error| {
            Cause::encoding_after(&error.as_bytes()[..error.utf8_error().valid_up_to()])
        }),
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Cause> {
    let (pairs, rest) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match character {
            Ok(character) if character != '\0' => text.push(character),
            _ => return Err(Cause::encoding_after(text.as_bytes())),
        }
    }
    if !rest.is_empty() {
        return Err(Cause::encoding_after(text.as_bytes()));
    }
    Ok(text)
}

/// Why a setup file could not be read.
#[derive(Debug)]
pub struct ReadError {
    path: PathBuf,
    cause: Cause,
}

#[derive(Debug)]
enum Cause {
    Io(io::Error),
    TooLarge,
    Encoding { line: usize },
}

impl Cause {
    fn encoding_after(valid: &[u8]) -> Self {
        let line = valid.iter().filter(|&&byte| byte == b'\n').count() + 1;
        Self::Encoding { line }
    }
}

impl ReadError {
    /// The error of the operating system, if that is the cause.
    pub fn io_error(&self) -> Option<&io::Error> {
        match &self.cause {
            Cause::Io(error) => Some(error),
            _ => None,
        }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = printable(&self.path.to_string_lossy());
        match &self.cause {
            Cause::Io(error) => write!(f, "cannot read {path}: {error}"),
            Cause::TooLarge => write!(f, "{path}: {}", too_large()),
            Cause::Encoding { line } => write!(
                f,
                "{path}:{line}: the text is neither UTF-8 nor UTF-16; save the file as UTF-8"
            ),
        }
    }
}

impl std::error::Error for ReadError {}

/// The message for a text past [`MAX_SOURCE_BYTES`].
pub(crate) fn too_large() -> String {
    format!(
        "the setup is larger than the limit of {} MiB",
        MAX_SOURCE_BYTES >> 20
    )
}
