//! The rows of a chunk, without the lines that are none.
//!
//! Comments, empty rows and repeats of the header are skipped. But a line that starts with `#` may
//! also be the header of a file that was joined on, or a row whose label starts that way. To skip
//! those unseen would swap columns or lose events, so each comment is looked at first.

use std::collections::HashSet;

use super::header::fold;
use super::record::{Record, Scanner, uncommented};
use super::{Chunk, Format, Place, TableError, TableErrorKind, printable};

/// Counts the lines that were skipped as comments, although they have the cells of a row.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct SkippedRows {
    count: u64,
    /// The line of the first.
    first: u64,
}

impl SkippedRows {
    /// These, and those of a later part of the file.
    pub fn and(self, later: Self) -> Self {
        Self {
            count: self.count + later.count,
            first: if self.count > 0 {
                self.first
            } else {
                later.first
            },
        }
    }

    /// What to tell the user, if there are any.
    pub fn note(self, file: &str) -> Option<String> {
        let (file, first) = (printable(file), self.first);
        let skipped = match self.count {
            0 => return None,
            1 => format!(
                "line {first} has the cells of a row, but starts with `#` and is skipped as a comment"
            ),
            count => format!(
                "{count} lines, from line {first} on, have the cells of a row, but start with `#` and are skipped as comments"
            ),
        };
        Some(format!(
            "{file}: {skipped}; if the `#` is part of a label, move that column back"
        ))
    }
}

/// Walks over the rows of a chunk.
pub struct Records<'a> {
    scanner: Scanner<'a>,
    format: &'a Format,
    skipped: SkippedRows,
}

impl Format {
    /// The rows of a chunk of this file.
    pub fn records<'a>(&'a self, chunk: &'a Chunk) -> Records<'a> {
        Records {
            scanner: Scanner::new(chunk.bytes(), chunk.line(), self.delimiter, &self.marks),
            format: self,
            skipped: SkippedRows::default(),
        }
    }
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
            if self.scanner.whole.len() > self.scanner.record.text().len() {
                self.look_at_comment()?;
            }
            let (record, format) = (&self.scanner.record, self.format);
            if record.is_blank() || record.text() == format.header_text {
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

    /// The skipped lines so far that look like rows.
    pub fn skipped(&self) -> SkippedRows {
        self.skipped
    }

    #[cold]
    fn look_at_comment(&mut self) -> Result<(), TableError> {
        let (format, whole, line) = (self.format, self.scanner.whole, self.scanner.record.line);
        if !self.scanner.record.text().is_empty() {
            self.keep_remark_in_text();
            return Ok(());
        }
        let Some(record) = Scanner::cells_of(uncommented(whole), format.delimiter, &format.marks)
        else {
            return Ok(());
        };
        let values = record.values(&format.read);
        if values == 0 {
            return match self.is_other_header(&record) {
                true => Err(self.error(TableErrorKind::OtherHeader)),
                false => Ok(()),
            };
        }
        if record.width() != format.width {
            return Ok(());
        }
        let missing = format
            .read
            .iter()
            .filter(|&&column| record.cell(column).is_missing())
            .count();
        if 2 * (values + missing) < format.read.len() {
            return Ok(());
        }
        // Quotes say that the first cell is text. That is how we write such a label.
        if whole.starts_with(b"\"") && !format.read.contains(&0) {
            self.scanner.record = record;
            self.scanner.record.line = line;
            self.keep_remark_in_text();
        } else {
            self.skipped = self.skipped.and(SkippedRows {
                count: 1,
                first: line,
            });
        }
        Ok(())
    }

    /// `fill # 3` in a last column of text that is only copied loses nothing.
    fn keep_remark_in_text(&mut self) {
        let (format, record) = (self.format, &mut self.scanner.record);
        let last = record.width() - 1;
        let cell = record.cell(last);
        let is_text =
            !cell.is_missing() && !cell.bytes().contains(&b'"') && record.values(&[last]) == 0;
        if is_text
            && last + 1 == format.header.names().len()
            && !format.read.contains(&last)
            && record.values(&format.read) > 0
        {
            record.extend_to(self.scanner.whole);
        }
    }

    /// Whether a comment has as many names as the header, half of those that are read among them,
    /// and is not the same. The rows under a header of another width are refused anyway.
    fn is_other_header(&self, comment: &Record) -> bool {
        let own = self.format.header.names();
        let mut names = Vec::from_iter(comment.cells().map(|cell| fold(&cell.text())));
        names.truncate(
            names
                .iter()
                .rposition(|name| !name.is_empty())
                .map_or(0, |last| last + 1),
        );
        if names.len() != own.len() || own.iter().map(|name| fold(name)).eq(names.iter().cloned()) {
            return false;
        }
        let (names, read) = (HashSet::<String>::from_iter(names), &self.format.read);
        let shared = read
            .iter()
            .filter(|&&column| names.contains(&fold(&own[column])))
            .count();
        shared > 0 && 2 * shared >= read.len()
    }

    fn error(&self, kind: TableErrorKind) -> TableError {
        TableError::new(self.format.header.file(), kind).at(Place::Line(self.scanner.record.line))
    }
}
