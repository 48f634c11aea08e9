//! What can be wrong with a table, and where.

use std::error::Error;
use std::{fmt, io};

use super::quoted::{Quoted, list, printable};

/// A fault in a run table or in a file of events.
#[derive(Debug, Clone, PartialEq)]
pub struct TableError(Box<Details>);

#[derive(Debug, Clone, PartialEq)]
struct Details {
    file: String,
    place: Option<Place>,
    column: Option<String>,
    value: Option<String>,
    kind: TableErrorKind,
}

/// Where a row is. Both count from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// A line of a text file.
    Line(u64),
    /// A row of a table that has no lines.
    Row(u64),
}

/// The cause of a [`TableError`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum TableErrorKind {
    /// The file cannot be read.
    #[non_exhaustive]
    Io {
        /// The kind of failure.
        kind: io::ErrorKind,
        /// The system's words for it.
        message: String,
    },
    /// The file is binary.
    NotText,
    /// The file has no header.
    NoHeader,
    /// The run table has no rows.
    NoRows,
    /// A record is longer than the limit.
    #[non_exhaustive]
    LineTooLong {
        /// The limit, in bytes.
        limit: usize,
    },
    /// The header has more columns than the limit.
    #[non_exhaustive]
    TooManyColumns {
        /// The limit.
        limit: usize,
    },
    /// A quoted cell does not end with its quote.
    UnclosedQuote,
    /// A comment names the columns again, and not as the header does.
    OtherHeader,
    /// A row has more or fewer cells than the header.
    #[non_exhaustive]
    CellCount {
        /// The cells of the header.
        expected: usize,
        /// The cells of the row.
        found: usize,
    },
    /// A column in memory is longer or shorter than the first.
    #[doc(hidden)]
    #[non_exhaustive]
    ColumnLength {
        /// The length of the first column.
        expected: usize,
        /// The length of this one.
        found: usize,
    },
    /// A needed column is not there.
    #[non_exhaustive]
    MissingColumn {
        /// Similar names that are there, the nearest first.
        nearest: Vec<String>,
    },
    /// A needed column is there twice, or letter case alone tells it from another.
    #[non_exhaustive]
    AmbiguousColumn {
        /// The names that cannot be told apart.
        names: Vec<String>,
    },
    /// A cell that needs a value has none.
    EmptyCell,
    /// A cell is no number.
    NotANumber,
    /// A number such as `1,000`, whose mark may set off thousands or decimals.
    AmbiguousNumber,
    /// A cell is neither 0 nor 1, true nor false.
    #[doc(hidden)]
    NotABit,
    /// A run or block is no whole number that fits 32 bits.
    NotAWholeNumber,
    /// A prescale is between 0 and 1, or not finite.
    InvalidPrescale,
    /// A param is not finite.
    InvalidParam,
    /// A luminosity is negative or not finite.
    InvalidLumi,
    /// A prescale differs from the constant in the setup.
    #[non_exhaustive]
    ConstantPrescale {
        /// The prescale in the setup.
        constant: f64,
    },
    /// Two rows have the same run and block.
    #[non_exhaustive]
    RepeatedRow {
        /// The line of the earlier one, or its row in a table in memory.
        first: u64,
    },
    /// The luminosities of a period are all zero.
    PeriodWithoutLumi,
    /// The luminosities add up to more than a number can hold.
    TotalLumi,
    /// A member of a `counter` set has a prescale that is no whole number of at most 2³² − 1.
    CounterPrescale,
    /// The prescales of a `counter` set keep too many different groups of its members.
    #[non_exhaustive]
    Outcomes {
        /// The run.
        run: u32,
        /// The columns of the set's items.
        members: Vec<String>,
        /// The most groups.
        limit: usize,
    },
}

impl TableError {
    #[doc(hidden)]
    pub fn new(file: &str, kind: TableErrorKind) -> Self {
        Self(Box::new(Details {
            file: file.to_owned(),
            place: None,
            column: None,
            value: None,
            kind,
        }))
    }

    #[doc(hidden)]
    pub fn io(file: &str, error: &io::Error) -> Self {
        Self::new(
            file,
            TableErrorKind::Io {
                kind: error.kind(),
                message: error.to_string(),
            },
        )
    }

    #[doc(hidden)]
    pub fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    #[doc(hidden)]
    pub fn in_column(mut self, column: &str) -> Self {
        self.0.column = Some(column.to_owned());
        self
    }

    #[doc(hidden)]
    pub fn with_value(mut self, value: impl fmt::Display) -> Self {
        self.0.value = Some(value.to_string());
        self
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The line of a text file, or the row of any other table, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.place.map(Place::number)
    }

    /// The name of the column.
    pub fn column(&self) -> Option<&str> {
        self.0.column.as_deref()
    }

    /// The text of the cell.
    pub fn value(&self) -> Option<&str> {
        self.0.value.as_deref()
    }

    /// The cause.
    pub fn kind(&self) -> &TableErrorKind {
        &self.0.kind
    }
}

impl Place {
    /// The number of the line or row.
    pub fn number(self) -> u64 {
        let (Self::Line(number) | Self::Row(number)) = self;
        number
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Row(row) => write!(f, "row {row}"),
        }
    }
}

impl fmt::Display for TableError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use TableErrorKind::*;
        let Details {
            file,
            place,
            column,
            value,
            kind,
        } = &*self.0;
        f.write_str(&printable(file))?;
        if let Some(place) = place {
            write!(f, ", {place}")?;
        }
        if let Some(column) = column
            .as_ref()
            .filter(|_| !matches!(kind, MissingColumn { .. }))
        {
            write!(f, ", column {}", Quoted(column))?;
        }
        f.write_str(": ")?;
        let column = Quoted(column.as_deref().unwrap_or_default());
        let value = Quoted(value.as_deref().unwrap_or_default());
        match kind {
            Io { message, .. } => write!(f, "cannot read it: {message}"),
            NotText => f.write_str("this is not a text file; save it as CSV"),
            NoHeader => f.write_str("there is no header that names the columns"),
            NoRows => f.write_str("the run table has no rows"),
            LineTooLong { limit } => {
                write!(f, "the row is longer than the limit of {} MiB", limit >> 20)
            }
            TooManyColumns { limit } => {
                write!(f, "there are more than the limit of {limit} columns")
            }
            UnclosedQuote => f.write_str("a cell starts with a quote and does not end with one"),
            OtherHeader => f.write_str("this comment is a header with other columns, or in another order, than the first; join only files with the same header"),
            CellCount { expected, found } => {
                write!(
                    f,
                    "the header has {expected} cells and this row has {found}"
                )?;
                if found > expected {
                    f.write_str("; is there a comma in a number, as in 1,000 or 1,5?")?;
                }
                Ok(())
            }
            ColumnLength { expected, found } => {
                write!(f, "it has {found} rows and the first column has {expected}")
            }
            MissingColumn { nearest } if nearest.is_empty() => {
                write!(f, "there is no column {column}")
            }
            MissingColumn { nearest } => {
                write!(f, "there is no column {column}; nearest: {}", list(nearest))
            }
            AmbiguousColumn { names } => write!(f, "cannot tell which is meant: {}", list(names)),
            EmptyCell => f.write_str("the cell is empty"),
            NotANumber => write!(f, "{value} is not a number"),
            AmbiguousNumber => write!(
                f,
                "{value} is ambiguous: the mark may set off thousands or decimals; \
                 write thousands without a mark, or decimals with other than three digits"
            ),
            NotABit => write!(f, "{value} is not a bit (0, 1, true or false)"),
            NotAWholeNumber => write!(
                f,
                "{value} is not a whole number from 0 to {}, written in full",
                u32::MAX
            ),
            InvalidPrescale => write!(
                f,
                "{value} is not a prescale: a finite number of at least 1, or 0 or less for disabled"
            ),
            InvalidParam => write!(f, "{value} is not a finite number"),
            InvalidLumi => write!(
                f,
                "{value} is not a luminosity: a finite number of at least 0"
            ),
            ConstantPrescale { constant } => write!(
                f,
                "{value} differs from the setup's constant prescale of {constant}"
            ),
            RepeatedRow { first } => {
                let noun = if let Some(Place::Row(_)) = place {
                    "row"
                } else {
                    "line"
                };
                write!(
                    f,
                    "{value} repeats {noun} {first}; each run, or each run and `block`, has one row"
                )
            }
            TotalLumi => write!(
                f,
                "with {value} the luminosities add up to infinity; use a larger unit"
            ),
            CounterPrescale => write!(
                f,
                "{value} is not a prescale for a member of a `counter` set: a whole number of at \
                 most {}, or 0 or less for disabled",
                u32::MAX
            ),
            Outcomes {
                run,
                members,
                limit,
            } => write!(
                f,
                "in run {run} the `counter` set of {} has more than the limit of {limit} outcomes, \
                 which are the different groups of members that it keeps together; leave out \
                 members that the analysis does not need",
                list(members)
            ),
            PeriodWithoutLumi if value.0.is_empty() => f.write_str("every luminosity is 0"),
            PeriodWithoutLumi => write!(f, "period {value} has no luminosity"),
        }
    }
}

impl Error for TableError {}
