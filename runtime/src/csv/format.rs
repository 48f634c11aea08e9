//! How one file is written, and a chunk of its text.

use super::{Cell, Decimal, Header, Place, Record, TableError, TableErrorKind};

/// How one file is written.
#[derive(Debug, Clone)]
pub struct Format {
    pub(super) header: Header,
    pub(super) header_text: Vec<u8>,
    pub(super) delimiter: u8,
    /// The columns with wanted names, rising.
    pub(super) read: Vec<usize>,
    /// The decimal mark of each column.
    pub(super) marks: Vec<Decimal>,
    /// Whether no number that is read shows the mark, and the delimiter does not either.
    pub(super) is_mark_assumed: bool,
    /// The cells of each row. Those beyond the header's names are empty.
    pub(super) width: usize,
}

impl Format {
    /// The names of the columns.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The byte between cells.
    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    /// Whether the decimal mark is a point in every column.
    pub fn has_only_points(&self) -> bool {
        self.marks.iter().all(|&mark| mark == Decimal::Point)
    }

    /// Reads a cell with one of [`Cell`]'s methods, and says where it is if that fails.
    #[inline]
    pub fn read<'a, T>(
        &self,
        record: &Record<'a>,
        column: usize,
        parse: impl FnOnce(Cell<'a>) -> Result<T, TableErrorKind>,
    ) -> Result<T, TableError> {
        parse(record.cell(column)).map_err(|kind| self.cell_error(record, column, kind))
    }

    #[cold]
    fn cell_error(&self, record: &Record, column: usize, kind: TableErrorKind) -> TableError {
        TableError::new(self.header.file(), kind)
            .at(Place::Line(record.line()))
            .in_column(&self.header.names()[column])
            .with_value(record.cell(column).text())
    }
}

/// Whole records. Where a file is cut depends only on its content.
#[derive(Debug, Clone)]
pub struct Chunk {
    pub(super) bytes: Vec<u8>,
    pub(super) line: u64,
}

impl Chunk {
    /// The text.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The line on which it starts.
    pub fn line(&self) -> u64 {
        self.line
    }
}
