//! Splitting text into records and cells.

use super::{Cell, Decimal, Format, Place, TableError, TableErrorKind};

/// Cells that start with `#` and are no comment. To skip their rows would lose events.
const SPREADSHEET_ERRORS: [&[u8]; 7] = [
    b"#N/A", b"#REF!", b"#VALUE!", b"#DIV/0!", b"#NAME?", b"#NUM!", b"#NULL!",
];

/// One row of a file.
#[derive(Debug, Clone)]
pub struct Record<'a> {
    text: &'a [u8],
    /// Where each cell starts in `text`, and where one more would.
    starts: Vec<usize>,
    line: u64,
    decimal: Decimal,
}

impl<'a> Record<'a> {
    /// The line on which the record starts.
    #[inline]
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The cell of a column of the header.
    #[inline]
    pub fn cell(&self, column: usize) -> Cell<'a> {
        Cell::new(self.span(column, column), self.decimal)
    }

    /// The cells from `first` to `last` as they are in the file, with the delimiters between them.
    #[inline]
    pub fn span(&self, first: usize, last: usize) -> &'a [u8] {
        &self.text[self.starts[first]..self.starts[last + 1] - 1]
    }

    pub(super) fn width(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = Cell<'a>> {
        (0..self.width()).map(|column| self.cell(column))
    }

    pub(super) fn text(&self) -> &'a [u8] {
        self.text
    }

    #[inline]
    pub(super) fn is_blank(&self) -> bool {
        !self.text.first().is_some_and(u8::is_ascii_alphanumeric)
            && self.cells().all(|cell| cell.text().is_empty())
    }
}

/// A quoted cell that does not end as it should.
pub(super) enum BadQuote {
    /// The text ends inside it.
    Open,
    /// More follows its closing quote. Most likely two stray quotes enclose whole rows.
    Stray,
}

/// Walks over the records of a text, whatever their width. A comment gives a blank record.
pub(super) struct Scanner<'a> {
    pub rest: &'a [u8],
    /// The line on which `rest` starts.
    pub line: u64,
    pub record: Record<'a>,
    delimiter: u8,
}

impl<'a> Scanner<'a> {
    pub fn new(rest: &'a [u8], line: u64, delimiter: u8, decimal: Decimal) -> Self {
        Self {
            rest,
            line,
            delimiter,
            record: Record {
                text: &[],
                starts: Vec::new(),
                line,
                decimal,
            },
        }
    }

    /// Moves to the next record, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, BadQuote> {
        let text = self.rest;
        if text.is_empty() {
            return Ok(false);
        }
        self.record.line = self.line;
        self.record.starts.clear();
        self.record.starts.push(0);
        let end = if is_comment(text) {
            0
        } else {
            self.split(text)?
        };
        self.record.starts.push(end + 1);
        self.record.text = &text[..end];
        self.rest = split_line(&text[end..]).1;
        self.line += 1;
        Ok(true)
    }

    /// Notes where the cells start, and returns where the last one ends.
    #[inline]
    fn split(&mut self, text: &[u8]) -> Result<usize, BadQuote> {
        let mut at = 0;
        loop {
            at = self.split_plain(text, at);
            let Some(&byte) = text.get(at) else { break };
            if byte == self.delimiter {
                self.record.starts.push(at + 1);
            } else if byte <= b'#' {
                let cell = &text[self.record.starts[self.record.starts.len() - 1]..at];
                match byte {
                    b'\n' | b'\r' => break,
                    b'#' if is_remark(cell, &text[at..]) => break,
                    b'"' if cell.iter().rev().all(u8::is_ascii_whitespace) => {
                        at += self.quoted(&text[at..])?
                    }
                    _ => {}
                }
            }
            at += 1;
        }
        Ok(at)
    }

    /// Does the work of `split` eight bytes at a time, up to the first that needs a closer look.
    #[inline]
    fn split_plain(&mut self, text: &[u8], mut at: usize) -> usize {
        const EACH: u64 = u64::MAX / 0xFF;
        /// The high bit of each byte that is below `limit`. No sum carries into the next byte.
        fn below(bytes: u64, limit: u8) -> u64 {
            !(((bytes & (0x7F * EACH)) + u64::from(0x80 - limit) * EACH) | bytes) & (0x80 * EACH)
        }
        while let Some(&bytes) = text[at..].first_chunk() {
            let bytes = u64::from_le_bytes(bytes);
            let delimiters = below(bytes ^ (u64::from(self.delimiter) * EACH), 1);
            let special = below(bytes, b'#' + 1) & !delimiters;
            let mut before_special = delimiters & special.wrapping_sub(1);
            while before_special != 0 {
                self.record
                    .starts
                    .push(at + before_special.trailing_zeros() as usize / 8 + 1);
                before_special &= before_special - 1;
            }
            if special != 0 {
                return at + special.trailing_zeros() as usize / 8;
            }
            at += 8;
        }
        at
    }

    /// Where the quote closes that `text` starts with.
    fn quoted(&mut self, text: &[u8]) -> Result<usize, BadQuote> {
        let mut close = 0;
        loop {
            close += 1 + text[close + 1..]
                .iter()
                .position(|&byte| byte == b'"')
                .ok_or(BadQuote::Open)?;
            if text.get(close + 1) != Some(&b'"') {
                break;
            }
            close += 1;
        }
        let after = &text[close + 1..];
        let (spaces, after) = after.split_at(
            after
                .iter()
                .take_while(|&&byte| byte != self.delimiter && is_space(byte))
                .count(),
        );
        let ends = after
            .first()
            .is_none_or(|byte| [self.delimiter, b'\n', b'\r'].contains(byte));
        if !ends && !is_remark(spaces, after) {
            return Err(BadQuote::Stray);
        }
        self.line += count_lines(&text[..close]);
        Ok(close)
    }
}

fn is_space(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// A `#` with a space on each side starts a comment after the last cell; `fill #3` is text.
fn is_remark(before: &[u8], text: &[u8]) -> bool {
    before.last().copied().is_some_and(is_space) && text.starts_with(b"# ")
}

/// Whether the line starts with `#`, which a spreadsheet may have put in quotes.
#[inline]
pub(super) fn is_comment(text: &[u8]) -> bool {
    let text = &text[text.iter().take_while(|&&byte| byte == b' ').count()..];
    let text = text.strip_prefix(b"\"").unwrap_or(text);
    text.first() == Some(&b'#')
        && !SPREADSHEET_ERRORS
            .iter()
            .any(|error| text.starts_with(error))
}

/// The first line, and what follows its end.
#[inline]
pub(super) fn split_line(text: &[u8]) -> (&[u8], &[u8]) {
    let (line, rest) = text.split_at(
        text.iter()
            .position(|&byte| byte == b'\n' || byte == b'\r')
            .unwrap_or(text.len()),
    );
    (
        line,
        rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or(rest),
    )
}

/// Counts the line ends: LF, CRLF and CR.
pub(super) fn count_lines(text: &[u8]) -> u64 {
    let Some((last, others)) = text.split_last() else {
        return 0;
    };
    // Sums in bytes, without branches, become vector instructions.
    let ends =
        |(&byte, &next): (&u8, &u8)| u8::from((byte == b'\n') | (byte == b'\r') & (next != b'\n'));
    let blocks = others.chunks(192).zip(text[1..].chunks(192));
    let inner: u64 = blocks
        .map(|(bytes, next)| u64::from(bytes.iter().zip(next).map(ends).sum::<u8>()))
        .sum();
    inner + u64::from(ends((last, &0)))
}

/// The rows of a chunk, without comments, empty rows and repeats of the header.
pub struct Records<'a> {
    pub(super) scanner: Scanner<'a>,
    pub(super) format: &'a Format,
}

impl<'a> Records<'a> {
    /// The next row, which has a cell for each column of the header.
    #[inline]
    pub fn next_record(&mut self) -> Result<Option<&Record<'a>>, TableError> {
        loop {
            match self.scanner.advance() {
                Ok(true) => {}
                Ok(false) => return Ok(None),
                Err(_) => return Err(self.error(TableErrorKind::UnclosedQuote)),
            }
            let (record, format) = (&self.scanner.record, self.format);
            if record.is_blank() || record.text == format.header_text {
                continue;
            }
            let (expected, found) = (format.header.names().len(), record.width());
            if found != format.width
                || (expected..found).any(|column| !record.cell(column).text().is_empty())
            {
                let expected = if found == expected {
                    format.width
                } else {
                    expected
                };
                return Err(self.error(TableErrorKind::CellCount { expected, found }));
            }
            return Ok(Some(&self.scanner.record));
        }
    }

    fn error(&self, kind: TableErrorKind) -> TableError {
        TableError::new(self.format.header.file(), kind).at(Place::Line(self.scanner.record.line))
    }
}
