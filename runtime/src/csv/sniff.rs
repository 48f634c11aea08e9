//! Finding the header, the delimiter and the decimal mark at the start of a file.
//!
//! The header may stand below a title or be written as a comment, so the first line cannot be
//! trusted. But we know which names we want. Each line above the data is tried with each delimiter,
//! and the one with most of those names is the header. The rows below it show the decimal mark.

use std::collections::HashSet;

use super::header::fold;
use super::record::{BadQuote, Record, Scanner, count_lines, is_comment, split_line, uncommented};
use super::{Cell, Decimal, Format, Header, MAX_COLUMNS, TableErrorKind};

const DELIMITERS: [u8; 4] = *b",;\t|";

/// The one column that is read as text, whatever it looks like.
const LABEL: &str = "period";

/// How often the search for the header follows a quoted cell past the end of its line. Every line
/// may open one that runs to the end of the sample.
const MOST_FOLLOWED: usize = 64;

/// Reads the records that start on one line after another.
struct Probe {
    followed: usize,
}

impl Probe {
    /// The record that `text` starts with, and what follows it.
    fn record<'a>(&mut self, text: &'a [u8], delimiter: u8) -> Option<(Record<'a>, &'a [u8])> {
        let (line, rest) = split_line(text);
        let mut scanner = Scanner::new(line, 0, delimiter, &[]);
        match scanner.advance() {
            Ok(true) => Some((scanner.record, rest)),
            Err(BadQuote::Open) if self.followed < MOST_FOLLOWED => {
                self.followed += 1;
                scanner.rest = text;
                scanner.advance().ok()?;
                Some((scanner.record, scanner.rest))
            }
            _ => None,
        }
    }
}

/// A line that may be the header.
struct Candidate<'a> {
    names: Vec<String>,
    /// The columns with wanted names.
    matches: Vec<usize>,
    delimiter: u8,
    commented: bool,
    line: u64,
    text: &'a [u8],
    rest: &'a [u8],
}

/// The format, and the text after the header.
pub(super) fn sniff<'a>(
    file: &str,
    sample: &'a [u8],
    wanted: &[impl AsRef<str>],
) -> Result<(Format, &'a [u8]), TableErrorKind> {
    if split_line(sample).0.contains(&0)
        || sample.starts_with(b"PK\x03\x04")
        || sample.starts_with(b"\xD0\xCF\x11\xE0")
    {
        return Err(TableErrorKind::NotText);
    }
    let folded = wanted.iter().map(|name| fold(name.as_ref())).collect();
    let mut header = find_header(sample, &folded)?;
    if header.text.contains(&0) {
        return Err(TableErrorKind::NotText);
    }
    let (all, read, width) = survey(&header);
    let named = header
        .names
        .iter()
        .rposition(|name| !name.is_empty())
        .map_or(0, |last| last + 1);
    // A delimiter may end every row, or the header, but not some rows: they may have a comma in a number.
    let width = width
        .filter(|&width| width >= named)
        .unwrap_or(header.names.len());
    header.names.truncate(named);
    // A remark such as `3,4` must not decide how a prescale is read.
    let mut marks = vec![all.decimal(header.delimiter); named];
    for &column in &header.matches {
        marks[column] = read.decimal(header.delimiter);
    }
    let format = Format {
        header: Header::new(file, header.names, wanted).on_line(header.line),
        header_text: header.text.to_vec(),
        delimiter: header.delimiter,
        read: header.matches,
        marks,
        is_mark_assumed: !read.point && !read.comma && header.delimiter != b',',
        width,
    };
    Ok((format, header.rest))
}

/// The line above the data that has most of the wanted names.
fn find_header<'a>(
    sample: &'a [u8],
    wanted: &HashSet<String>,
) -> Result<Candidate<'a>, TableErrorKind> {
    let mut best: Option<Candidate> = None;
    let mut probe = Probe { followed: 0 };
    let mut rest = sample;
    let mut line = 1;
    while !rest.is_empty()
        && !best
            .as_ref()
            .is_some_and(|best| best.has_data(rest, &mut probe))
    {
        let readings = (DELIMITERS.iter().rev())
            .filter_map(|&delimiter| {
                Candidate::new(rest, line, delimiter, wanted, &mut probe).transpose()
            })
            .collect::<Result<Vec<_>, _>>()?;
        if let Some(candidate) = readings
            .into_iter()
            .max_by_key(|reading| (reading.matches.len(), reading.names.len()))
        {
            best = Some(match best {
                Some(best) if !candidate.beats(&best) => best,
                _ => candidate,
            });
        }
        rest = split_line(rest).1;
        line += 1;
    }
    best.ok_or(TableErrorKind::NoHeader)
}

impl<'a> Candidate<'a> {
    fn new(
        text: &'a [u8],
        line: u64,
        delimiter: u8,
        wanted: &HashSet<String>,
        probe: &mut Probe,
    ) -> Result<Option<Self>, TableErrorKind> {
        let commented = is_comment(text);
        // NumPy and brilcalc write the header as a comment.
        let found = probe.record(if commented { uncommented(text) } else { text }, delimiter);
        let Some((record, rest)) = found.filter(|(record, _)| !record.is_blank()) else {
            return Ok(None);
        };
        if record.width() > MAX_COLUMNS {
            return Err(TableErrorKind::TooManyColumns { limit: MAX_COLUMNS });
        }
        let names: Vec<String> = record
            .cells()
            .map(|cell| cell.text().into_owned())
            .collect();
        let matches: Vec<usize> = (0..names.len())
            .filter(|&column| !names[column].is_empty() && wanted.contains(&fold(&names[column])))
            .collect();
        Ok((!commented || !matches.is_empty()).then_some(Self {
            names,
            matches,
            delimiter,
            commented,
            line,
            text: record.text(),
            rest,
        }))
    }

    fn beats(&self, earlier: &Self) -> bool {
        match (earlier.matches.len(), self.matches.len()) {
            (0, 0) => earlier.names.len() == 1 && self.names.len() > 1,
            (_, 0) => false,
            // Of two commented headers, the one next to the data is in force.
            (before, now) if earlier.commented => !self.commented || now >= before,
            (before, now) => now > before,
        }
    }

    /// Whether `text` starts with a row of values under this header. Nothing after that is a header.
    fn has_data(&self, text: &[u8], probe: &mut Probe) -> bool {
        let found = probe.record(text, self.delimiter);
        let Some((record, _)) =
            found.filter(|(record, _)| record.width() >= self.names.len().min(2))
        else {
            return false;
        };
        2 * record.values(&self.matches) > self.matches.len()
    }
}

/// The decimal marks of the numbers that can be read in only one way.
#[derive(Clone, Copy, Default)]
struct Evidence {
    point: bool,
    comma: bool,
}

impl Evidence {
    #[inline(always)]
    fn add(&mut self, cell: Cell) {
        let is_news = |&byte: &u8| (byte == b'.' && !self.point) || (byte == b',' && !self.comma);
        if cell.bytes().iter().any(is_news) {
            let mark = cell.evidence();
            self.point |= mark == Some(Decimal::Point);
            self.comma |= mark == Some(Decimal::Comma);
        }
    }

    fn decimal(self, delimiter: u8) -> Decimal {
        match (self.point, self.comma, delimiter) {
            (false, true, _) => Decimal::Comma,
            (true, false, _) | (true, true, b',') => Decimal::Point,
            (true, true, _) | (false, false, b';') => Decimal::Unknown,
            (false, false, _) => Decimal::Point,
        }
    }
}

/// The evidence of all columns, that of the numbers that are read, and the rows' width if all have the same.
fn survey(header: &Candidate) -> (Evidence, Evidence, Option<usize>) {
    let mut scanner = Scanner::new(header.rest, 0, header.delimiter, &[]);
    let (mut others, mut read) = (Evidence::default(), Evidence::default());
    let mut is_read = vec![false; header.names.len()];
    for &column in &header.matches {
        is_read[column] = fold(&header.names[column]) != LABEL;
    }
    let mut widths = HashSet::new();
    while matches!(scanner.advance(), Ok(true)) {
        let record = &scanner.record;
        if record.is_blank() {
            continue;
        }
        widths.insert(record.width());
        for column in 0..record.width() {
            match is_read.get(column) {
                Some(true) => read.add(record.cell(column)),
                _ => others.add(record.cell(column)),
            }
        }
    }
    let all = Evidence {
        point: read.point || others.point,
        comma: read.comma || others.comma,
    };
    // Rows shifted by a comma in a number also end in an empty cell, if the last column is for remarks.
    let habit = |&width: &usize| {
        widths.len() == 1
            && (width <= header.names.len() || header.matches.contains(&(header.names.len() - 1)))
    };
    (all, read, widths.iter().copied().next().filter(habit))
}

/// The line on which `rest`, the end of `sample`, starts.
pub(super) fn line_of(sample: &[u8], rest: &[u8]) -> u64 {
    1 + count_lines(&sample[..sample.len() - rest.len()])
}
