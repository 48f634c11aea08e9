//! Splitting text into records and cells.

use super::TableErrorKind::{EmptyCell, NotANumber};
use super::{Cell, Decimal};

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
    pub(super) line: u64,
    /// The decimal mark of each column, as far as it is known.
    marks: &'a [Decimal],
}

impl<'a> Record<'a> {
    /// The line on which the record starts.
    #[inline]
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The cell of a column of the header.
    #[inline(always)]
    pub fn cell(&self, column: usize) -> Cell<'a> {
        let decimal = self.marks.get(column).copied();
        Cell::new(
            self.span(column, column),
            decimal.unwrap_or(Decimal::Unknown),
        )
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

    /// How many of these columns hold a number, a bit or a list.
    pub(super) fn values(&self, columns: &[usize]) -> usize {
        let cells = (columns.iter().take_while(|&&column| column < self.width()))
            .map(|&column| self.cell(column));
        let is_value = |cell: &Cell| {
            !matches!(cell.number(), Err(NotANumber | EmptyCell))
                || cell.bit().is_ok()
                || cell.text().starts_with('[')
        };
        cells.filter(is_value).count()
    }

    /// Makes the rest of `line`, which starts with this record, a part of the last cell.
    pub(super) fn extend_to(&mut self, line: &'a [u8]) {
        self.text = line;
        self.starts.pop();
        self.starts.push(line.len() + 1);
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
    /// The record with its comment, which is all of the line if the record is blank.
    pub whole: &'a [u8],
    delimiter: u8,
}

impl<'a> Scanner<'a> {
    pub fn new(rest: &'a [u8], line: u64, delimiter: u8, marks: &'a [Decimal]) -> Self {
        Self {
            rest,
            whole: &[],
            line,
            delimiter,
            record: Record {
                text: &[],
                starts: Vec::new(),
                line,
                marks,
            },
        }
    }

    /// Moves to the next record, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, BadQuote> {
        self.advance_over(is_comment(self.rest))
    }

    /// The cells of one line, even if it looks like a comment.
    pub fn cells_of(line: &'a [u8], delimiter: u8, marks: &'a [Decimal]) -> Option<Record<'a>> {
        let mut scanner = Self::new(line, 0, delimiter, marks);
        scanner.advance_over(false).ok()?.then_some(scanner.record)
    }

    #[inline(always)]
    fn advance_over(&mut self, is_comment: bool) -> Result<bool, BadQuote> {
        let text = self.rest;
        if text.is_empty() {
            return Ok(false);
        }
        self.record.line = self.line;
        self.record.starts.clear();
        self.record.starts.push(0);
        let end = if is_comment { 0 } else { self.split(text)? };
        self.record.starts.push(end + 1);
        self.record.text = &text[..end];
        let comment;
        (comment, self.rest) = split_line(&text[end..]);
        self.whole = &text[..end + comment.len()];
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

/// A comment without the `#` and the spaces that it starts with.
pub(super) fn uncommented(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|byte| b"# ".contains(byte)).count()..]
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
