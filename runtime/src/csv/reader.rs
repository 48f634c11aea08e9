//! Cutting a stream into chunks of whole records.
//!
//! Only one thread can read a stream, so it does as little as it can: it finds the last line end
//! of a block that is not inside quotes. Other threads split the chunk into cells.

use std::io::Read;
use std::mem;

use super::record::{BadQuote, Scanner, count_lines};
use super::sniff::{line_of, sniff};
use super::{
    Cell, Chunk, Decimal, Decoder, Format, MAX_RECORD_BYTES, Place, SAMPLE_BYTES, TableError,
    TableErrorKind,
};

/// Small enough to stay in a core's cache, with what is made from it.
const CHUNK_BYTES: usize = 1 << 18;

/// Reads a file in constant memory.
pub struct Reader<R> {
    source: Decoder<R>,
    format: Format,
    /// What is read and not yet handed out, and the line on which it starts.
    pending: Vec<u8>,
    line: u64,
}

impl<R: Read> Reader<R> {
    /// Reads up to the header, which is the line with most of the `wanted` names: all that may be asked for.
    pub fn new(file: &str, source: R, wanted: &[impl AsRef<str>]) -> Result<Self, TableError> {
        let mut source = Decoder::new(source).map_err(|error| TableError::io(file, &error))?;
        let mut pending = Vec::new();
        let mut size = SAMPLE_BYTES;
        let end = loop {
            if !fill(file, &mut source, &mut pending, size)? {
                break pending.len();
            }
            match last_line_end(&pending) {
                0 => size = grow(file, size, 1)?,
                end => break end,
            }
        };
        let sample = &pending[..end];
        let (format, rest) =
            sniff(file, sample, wanted).map_err(|kind| TableError::new(file, kind))?;
        let line = line_of(sample, rest);
        pending.drain(..end - rest.len());
        Ok(Self {
            source,
            format,
            pending,
            line,
        })
    }

    /// For columns in which thousands are common and fractions rare, as prescales. If nothing shows
    /// the decimal mark, `1.300` is refused there, unless all their positive numbers have three decimals.
    pub fn expect_thousands(&mut self, columns: &[&str]) {
        if !self.format.is_mark_assumed {
            return;
        }
        let header = &self.format.header;
        let columns = Vec::from_iter(columns.iter().filter_map(|name| header.find(name).ok()?));
        let is_bare = |cell: Cell| {
            !cell.bytes().contains(&b'.') && cell.number().is_ok_and(|number| number > 0.0)
        };
        let (sample, mut has_bare) = (self.peek(), false);
        let mut records = self.format.records(&sample);
        while !has_bare && let Ok(Some(record)) = records.next_record() {
            has_bare = columns.iter().any(|&column| is_bare(record.cell(column)));
        }
        if has_bare {
            columns
                .iter()
                .for_each(|&column| self.format.marks[column] = Decimal::Unknown);
        }
    }

    /// How the file is written.
    pub fn format(&self) -> &Format {
        &self.format
    }

    /// The records that were read along with the header. They are still to come from `next_chunk`.
    pub fn peek(&self) -> Chunk {
        let end = last_record_end(&self.pending, self.format.delimiter);
        Chunk {
            bytes: self.pending[..end].to_vec(),
            line: self.line,
        }
    }

    /// The next records, or `None` at the end.
    pub fn next_chunk(&mut self) -> Result<Option<Chunk>, TableError> {
        let file = self.format.header.file();
        let mut size = CHUNK_BYTES;
        let end = loop {
            if !fill(file, &mut self.source, &mut self.pending, size)? {
                break self.pending.len();
            }
            match last_record_end(&self.pending[..size], self.format.delimiter) {
                0 => size = grow(file, size, self.line)?,
                end => break end,
            }
        };
        let rest = self.pending.split_off(end);
        let chunk = Chunk {
            bytes: mem::replace(&mut self.pending, rest),
            line: self.line,
        };
        self.line += count_lines(&chunk.bytes);
        Ok((end > 0).then_some(chunk))
    }
}

/// Reads until `buffer` has `size` bytes, and tells whether there were that many.
fn fill(
    file: &str,
    source: impl Read,
    buffer: &mut Vec<u8>,
    size: usize,
) -> Result<bool, TableError> {
    let lacking = size.saturating_sub(buffer.len());
    buffer.reserve_exact(lacking);
    source
        .take(lacking as u64)
        .read_to_end(buffer)
        .map_err(|error| TableError::io(file, &error))?;
    Ok(buffer.len() >= size)
}

fn grow(file: &str, size: usize, line: u64) -> Result<usize, TableError> {
    if size < MAX_RECORD_BYTES {
        return Ok(2 * size);
    }
    Err(TableError::new(
        file,
        TableErrorKind::LineTooLong {
            limit: MAX_RECORD_BYTES,
        },
    )
    .at(Place::Line(line)))
}

/// Where the last line that is surely whole ends. A CR at the very end may be half of a CRLF.
fn last_line_end(text: &[u8]) -> usize {
    let text = text.strip_suffix(b"\r").unwrap_or(text);
    text.iter()
        .rposition(|&byte| byte == b'\n' || byte == b'\r')
        .map_or(0, |at| at + 1)
}

fn last_record_end(text: &[u8], delimiter: u8) -> usize {
    let lines = &text[..last_line_end(text)];
    if !lines.contains(&b'"') {
        return lines.len();
    }
    let mut scanner = Scanner::new(lines, 0, delimiter, &[]);
    loop {
        match scanner.advance() {
            Ok(true) => {}
            // Whoever splits the chunk meets a stray quote in its turn, after any fault above it.
            Ok(false) | Err(BadQuote::Stray) => return lines.len(),
            Err(BadQuote::Open) => return lines.len() - scanner.rest.len(),
        }
    }
}
