//! Splits brilcalc's output into rows and comments.
//!
//! It has two styles: CSV with a commented header, and a table drawn with `+`, `-` and `|`, whose long cells wrap. A loop over
//! runs leaves many tables in one file, with brilcalc's remarks between them, and a spreadsheet may have saved it since. So each
//! header applies until the next, and sets the delimiter. A line that is no comment and no known remark must be a row.

use std::fmt::{self, Display};
use std::io::Read;
use std::sync::Arc;

use unprescale::csv::{Cell, Decimal, Decoder};
use unprescale::{TableError, TableErrorKind};

use super::limits::{MAX_FILE_BYTES, MAX_LINE_BYTES};
use crate::error::{ImportError, ImportErrorKind::*};
use crate::text::quoted;

pub const TOTAL: &str = "totprescval";
pub const DATASET: &str = "dataset prescval";

/// How the names of brilcalc's columns of fractions start. Only these show a file's decimal mark.
const FRACTIONS: [&str; 5] = [TOTAL, DATASET, "delivered", "recorded", "avgpu"];

/// What brilcalc prints between its tables, besides comments.
const REMARKS: [&str; 6] = [
    "Warning: problems found",
    "runs [",
    "in run ",
    "No hltpathl1seed mapping found",
    "No hltconfig found",
    "[WARN]",
];

const GZIP_START: [u8; 2] = [0x1f, 0x8b];

/// Where a row was read.
#[derive(Debug, Clone)]
pub struct Origin {
    file: Arc<str>,
    line: Option<usize>,
}

impl Origin {
    /// For a file that has no rows to point at.
    pub fn whole_file(name: &str) -> Self {
        Self {
            file: name.into(),
            line: None,
        }
    }
}

impl Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

struct Header {
    /// In lower case.
    names: Vec<String>,
    delimiter: char,
}

pub enum Line<'a> {
    Row(Row<'a>),
    /// Without its `#`.
    Comment(&'a str),
}

/// One row. A cell that a drawn table wraps has a line break at each wrap.
pub struct Row<'a> {
    header: &'a Header,
    cells: &'a [String],
    decimal: Decimal,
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

    /// The row for reading a number within text, as in `L1_X/2.50`, which no spreadsheet changes.
    pub fn as_printed(&self) -> Self {
        Self {
            decimal: Decimal::Point,
            ..*self
        }
    }

    /// Any number, which is `text` in `column`.
    pub fn signed(&self, column: &str, text: &str) -> Result<f64, ImportError> {
        self.cell(text)
            .number()
            .map_err(|kind| cell_error(column, text, kind))
    }

    /// A finite number of at least 0.
    pub fn number(&self, column: &str, text: &str) -> Result<f64, ImportError> {
        match self.signed(column, text)? {
            number if number.is_finite() && number >= 0.0 => Ok(number.abs()),
            _ => Err(Input
                .because(format_args!("{} is negative or not finite", quoted(text)))
                .at(column)),
        }
    }

    /// The number of a run or block, or a count.
    pub fn whole(&self, column: &str, text: &str) -> Result<u32, ImportError> {
        self.cell(text)
            .whole()
            .map_err(|kind| cell_error(column, text, kind))
    }

    fn cell<'t>(&self, text: &'t str) -> Cell<'t> {
        Cell::new(text.as_bytes(), self.decimal)
    }
}

fn cell_error(column: &str, text: &str, kind: TableErrorKind) -> ImportError {
    Input.because(TableError::new(column, kind).with_value(text))
}

/// Calls `each` on every row and comment of a file, and adds the place to its errors. Returns whether there were rows.
pub fn read(
    name: &str,
    bytes: &[u8],
    mut each: impl FnMut(Line) -> Result<(), ImportError>,
) -> Result<bool, ImportError> {
    let text = decode(bytes).map_err(|error| error.at(name))?;
    let file: Arc<str> = name.into();
    let lines = text.split("\r\n").flat_map(|part| part.split(['\n', '\r']));
    let mut lines = (1..)
        .zip(lines.map(|line| line.trim_matches([' ', '\u{feff}', '\u{1a}'])))
        .peekable();
    let (mut header, mut in_summary, mut has_rows, mut has_title) = (None, false, false, false);
    while let Some((number, line)) = lines.next() {
        let origin = Origin {
            file: file.clone(),
            line: Some(number),
        };
        if let Some(found) = Header::parse(line) {
            (header, in_summary) = (Some(found), false);
            continue;
        }
        in_summary |= line.starts_with("#Summary");
        if let Some(text) = comment(line) {
            each(Line::Comment(text)).map_err(|error| error.at(&origin))?;
            continue;
        }
        let is_row = holds_cells(line) && !(in_summary && line.starts_with('|'));
        if is_row {
            check_length(line.len()).map_err(|error| error.at(&origin))?;
        }
        let Some(header) = header.as_ref().filter(|_| is_row) else {
            // Text above the first header is a title, but numbers are rows that would be lost.
            if is_row && looks_like_data(line) {
                return Err(Input
                    .because("a row comes before the header, which starts with `# run`")
                    .at(origin));
            }
            has_title |= is_row;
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
        let row = Row {
            header,
            cells: &cells,
            decimal: header.decimal(&cells),
            origin: &origin,
        };
        each(Line::Row(row)).map_err(|error| error.at(&origin))?;
        has_rows = true;
    }
    if header.is_none() && has_title {
        return Err(Input
            .because("no header of brilcalc's, `# run,cmsls,...` or `#run:fill,...`")
            .at(name));
    }
    Ok(has_rows)
}

/// The bytes of a file.
pub fn load(source: impl Read) -> Result<Vec<u8>, ImportError> {
    let mut bytes = Vec::new();
    source
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Io.because(error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(Input.because(format_args!(
            "larger than the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        )));
    }
    Ok(bytes)
}

/// Whether a file is gzipped or starts as JSON does, in whatever encoding.
pub fn is_json(bytes: &[u8]) -> bool {
    bytes.starts_with(&GZIP_START)
        || bytes.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{')
}

fn decode(bytes: &[u8]) -> Result<String, ImportError> {
    if bytes.trim_ascii_start().starts_with(b"<table") || bytes.starts_with(&GZIP_START) {
        return Err(
            Input.because("HTML or compressed; give brilcalc's CSV or drawn table as plain text")
        );
    }
    let mut text = Vec::new();
    Decoder::new(bytes)
        .and_then(|mut decoder| decoder.read_to_end(&mut text))
        .map_err(|error| Io.because(error))?;
    Ok(String::from_utf8(text)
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

/// The text of a comment. A spreadsheet's error in the first cell, such as `#VALUE!`, is none.
fn comment(line: &str) -> Option<&str> {
    let text = line.trim_start_matches(['"', '\t']).strip_prefix('#')?;
    let cell = text.split([',', ';', '\t', '"']).next().unwrap_or(text);
    let is_error = ["N/A", "NV"].contains(&cell)
        || cell.ends_with(['!', '?']) && !cell.contains(|c: char| c == ' ' || c.is_lowercase());
    (!is_error).then(|| text.trim_start())
}

/// Whether the line is more than a remark, a rule or empty cells.
fn holds_cells(line: &str) -> bool {
    let start = line.trim_start_matches('"');
    let is_remark = REMARKS.iter().any(|remark| start.starts_with(remark))
        || start.starts_with("dataset ") && start.contains("are not in the same menu");
    !is_remark && line.contains(char::is_alphanumeric)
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
        if line.starts_with(|c: char| c.is_ascii_digit()) || line.len() > MAX_LINE_BYTES {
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

    /// Only a spreadsheet writes other delimiters than brilcalc's, and it may have changed the decimal mark too.
    fn decimal(&self, cells: &[String]) -> Decimal {
        if matches!(self.delimiter, ',' | '|') {
            return Decimal::Point;
        }
        let is_fraction = |name: &str| FRACTIONS.iter().any(|start| name.starts_with(start));
        let mut fractions = self
            .names
            .iter()
            .zip(cells)
            .filter(|(name, _)| is_fraction(name));
        let evidence =
            fractions.find_map(|(_, cell)| Cell::new(cell.as_bytes(), Decimal::Unknown).evidence());
        evidence.unwrap_or(Decimal::Unknown)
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
        let mut cells = split(line, self.delimiter);
        // In the row of a run without prescales, brilcalc forgets the dataset's cell.
        let column = |wanted| self.names.iter().position(|name| name == wanted);
        if let (Some(block), Some(dataset)) = (column("cmsls"), column(DATASET))
            && cells.get(block).is_some_and(|cell| cell == "None")
            && cells
                .get(dataset)
                .is_some_and(|cell| cell != "None" && cell.starts_with(char::is_alphabetic))
        {
            cells.insert(dataset, String::new());
        }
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
