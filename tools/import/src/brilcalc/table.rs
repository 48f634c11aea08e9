//! Rows and cells of brilcalc's two styles: CSV with a commented header, and a table drawn with `+`, `-` and `|`.
//!
//! A file may hold many tables, as a loop over runs leaves it, so each header applies until the next.

use std::fmt::{self, Display};
use std::io::Read;
use std::sync::Arc;

use unprescale::csv::{Cell, Decimal, Decoder};
use unprescale::{TableError, TableErrorKind};

use super::{MAX_FILE_BYTES, MAX_LINE_BYTES};
use crate::text::quoted;
use crate::{ImportError, ImportErrorKind::*};

/// What brilcalc prints between its tables, besides comments.
const REMARKS: [&str; 6] = [
    "Warning: problems found",
    "runs [",
    "in run ",
    "No hltpathl1seed mapping found",
    "No hltconfig found",
    "[WARN]",
];

/// Where a row was read.
#[derive(Debug, Clone)]
pub struct Origin {
    file: Arc<str>,
    line: usize,
}

impl Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

struct Header {
    /// In lower case.
    names: Vec<String>,
    delimiter: char,
}

/// One row. A cell that a drawn table wraps has a line break at each wrap.
pub struct Row<'a> {
    header: &'a Header,
    cells: &'a [String],
    pub origin: &'a Origin,
}

impl Row<'_> {
    /// The cell of the column `name`, if there is one.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.columns()
            .find(|&(column, _)| column == name)
            .map(|(_, cell)| cell)
    }

    /// Each column's name and cell.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &str)> {
        self.header
            .names
            .iter()
            .zip(self.cells)
            .map(|(name, cell)| (name.as_str(), cell.as_str()))
    }

    /// A finite number of at least 0, which is `text` in `column`.
    pub fn number(&self, column: &str, text: &str) -> Result<f64, ImportError> {
        match self.cell(text).number() {
            Ok(number) if number.is_finite() && number >= 0.0 => Ok(number.abs()),
            Ok(_) => Err(Input
                .because(format_args!("{} is negative or not finite", quoted(text)))
                .at(column)),
            Err(kind) => Err(cell_error(column, text, kind)),
        }
    }

    /// The number of a run or block, or a count.
    pub fn whole(&self, column: &str, text: &str) -> Result<u32, ImportError> {
        self.cell(text)
            .whole()
            .map_err(|kind| cell_error(column, text, kind))
    }

    fn cell<'t>(&self, text: &'t str) -> Cell<'t> {
        // Only a spreadsheet writes other delimiters, and it may have changed the decimal mark too.
        let evidence = |cell: &String| Cell::new(cell.as_bytes(), Decimal::Unknown).evidence();
        let decimal = match self.header.delimiter {
            ',' | '|' => Some(Decimal::Point),
            _ => self.cells.iter().find_map(evidence),
        };
        Cell::new(text.as_bytes(), decimal.unwrap_or(Decimal::Unknown))
    }
}

fn cell_error(column: &str, text: &str, kind: TableErrorKind) -> ImportError {
    Input.because(TableError::new(column, kind).with_value(text))
}

/// Calls `each` on every row of a file, and adds the place to its errors.
pub fn read(
    name: &str,
    source: impl Read,
    mut each: impl FnMut(&Row) -> Result<(), ImportError>,
) -> Result<(), ImportError> {
    let text = decode(source).map_err(|error| error.at(name))?;
    let file: Arc<str> = name.into();
    let lines = text.split("\r\n").flat_map(|part| part.split(['\n', '\r']));
    let mut lines = (1..)
        .zip(lines.map(|line| line.trim_matches([' ', '\u{feff}', '\u{1a}'])))
        .peekable();
    let (mut header, mut in_summary, mut rows) = (None, false, 0);
    while let Some((number, line)) = lines.next() {
        let origin = Origin {
            file: file.clone(),
            line: number,
        };
        check_length(line.len()).map_err(|error| error.at(&origin))?;
        if let Some(found) = Header::parse(line) {
            (header, in_summary) = (Some(found), false);
            continue;
        }
        in_summary |= line.starts_with("#Summary");
        let is_row = holds_cells(line) && !(in_summary && line.starts_with('|'));
        let Some(header) = header.as_ref().filter(|_| is_row) else {
            // Text above the first header is a title, but numbers are rows that would be lost.
            if is_row && looks_like_data(line) {
                return Err(Input
                    .because("a row comes before the header, which starts with `# run`")
                    .at(origin));
            }
            continue;
        };
        let wraps = |(_, line): &(_, &str)| {
            line.strip_prefix('|')
                .is_some_and(|rest| rest.trim_start().starts_with('|'))
        };
        let wrapped = std::iter::from_fn(|| lines.next_if(wraps)).map(|(_, line)| line);
        let cells = header
            .cells(line, wrapped)
            .map_err(|error| error.at(&origin))?;
        each(&Row {
            header,
            cells: &cells,
            origin: &origin,
        })
        .map_err(|error| error.at(&origin))?;
        rows += 1;
    }
    match header {
        None => Err(Input
            .because("no header of brilcalc's, `# run,cmsls,...` or `#run:fill,...`")
            .at(name)),
        Some(_) if rows == 0 => Err(Input.because("the table has no rows").at(name)),
        Some(_) => Ok(()),
    }
}

fn decode(source: impl Read) -> Result<String, ImportError> {
    let mut bytes = Vec::new();
    Decoder::new(source)
        .and_then(|decoder| decoder.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Io.because(error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Input.because(format_args!(
            "larger than the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        )));
    }
    if bytes.trim_ascii_start().starts_with(b"<table") || bytes.starts_with(&[0x1f, 0x8b]) {
        return Err(
            Input.because("HTML or compressed; give brilcalc's CSV or drawn table as plain text")
        );
    }
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
}

fn check_length(bytes: usize) -> Result<(), ImportError> {
    if bytes > MAX_LINE_BYTES {
        return Err(Input.because(format_args!(
            "the row is longer than the limit of {} MiB",
            MAX_LINE_BYTES >> 20
        )));
    }
    Ok(())
}

/// Whether the line is more than a comment, a rule or empty cells.
fn holds_cells(line: &str) -> bool {
    let start = line.trim_start_matches(['"', '\t']);
    let is_comment =
        start.starts_with('#') && !start.starts_with("#N/A") && !start.starts_with("#REF!");
    !is_comment
        && line.contains(char::is_alphanumeric)
        && !REMARKS.iter().any(|remark| line.starts_with(remark))
}

fn looks_like_data(line: &str) -> bool {
    let first = line
        .trim_start_matches(['|', ' ', '"'])
        .split([',', ';', '\t', ':', '|', '"']);
    matches!(first.take(2).collect::<Vec<_>>()[..], [run, _] if run.trim().parse::<u32>().is_ok())
}

impl Header {
    fn parse(line: &str) -> Option<Self> {
        // Most lines are rows, and this spares them the splitting.
        if line.starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        [',', '|', ';', '\t'].into_iter().find_map(|delimiter| {
            let name = |cell: String| cell.trim_start_matches(['#', ' ']).to_lowercase();
            let names: Vec<_> = split(line, delimiter).into_iter().map(name).collect();
            let has = |wanted: &str| names.iter().any(|name| name == wanted);
            (has("run:fill") && names.len() > 1 || has("run") && (has("cmsls") || has("hltkey")))
                .then_some(Self { names, delimiter })
        })
    }

    /// The cells of a row, with those of the lines that continue it.
    fn cells<'a>(
        &self,
        line: &str,
        wrapped: impl Iterator<Item = &'a str>,
    ) -> Result<Vec<String>, ImportError> {
        let mut cells = self.line_cells(line)?;
        let mut length = line.len();
        for line in wrapped {
            length += line.len();
            check_length(length)?;
            for (cell, more) in cells
                .iter_mut()
                .zip(self.line_cells(line)?)
                .filter(|(_, more)| !more.is_empty())
            {
                cell.extend(["\n", &more]);
            }
        }
        Ok(cells)
    }

    fn line_cells(&self, line: &str) -> Result<Vec<String>, ImportError> {
        let cells = split(line, self.delimiter);
        let (expected, found) = (self.names.len(), cells.len());
        if found < expected || cells[expected..].iter().any(|cell| !cell.is_empty()) {
            return Err(Input.because(format_args!(
                "the header has {expected} cells, and this row has {found}"
            )));
        }
        Ok(cells)
    }
}

fn split(line: &str, delimiter: char) -> Vec<String> {
    let mut in_quotes = false;
    let cells = line.split(|c| {
        in_quotes ^= c == '"';
        c == delimiter && !in_quotes
    });
    cells
        .map(|cell| {
            Cell::new(cell.as_bytes(), Decimal::Unknown)
                .text()
                .into_owned()
        })
        .collect()
}
