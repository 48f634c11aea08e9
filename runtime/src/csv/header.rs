//! Finding columns by name.

use std::borrow::Cow;
use std::collections::HashMap;

use super::{Place, TableError, TableErrorKind};

/// How many similar names a message offers.
const NEAREST: usize = 3;
/// Names are compared for similarity on this many characters.
const COMPARED_CHARS: usize = 128;

/// A spreadsheet takes text that starts with one of these for a formula.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// The text, with a `'` before it if a spreadsheet would run it as a formula. A column is found
/// under its name with or without that mark.
pub fn guarded(text: &str) -> Cow<'_, str> {
    let is_number = text.parse().is_ok_and(f64::is_finite);
    match text.trim_start().starts_with(FORMULA_STARTS) && !is_number {
        true => format!("'{text}").into(),
        false => text.into(),
    }
}

/// The form in which names are compared: in lower case, and not [`guarded`].
pub(super) fn fold(name: &str) -> String {
    let bare = name
        .strip_prefix('\'')
        .filter(|bare| bare.starts_with(FORMULA_STARTS));
    bare.unwrap_or(name).to_lowercase()
}

/// The names of a table's columns.
#[derive(Debug, Clone)]
pub struct Header {
    file: String,
    line: Option<u64>,
    names: Vec<String>,
    /// The columns of each name in lower case.
    columns: HashMap<String, Vec<usize>>,
    /// The wanted spellings of each name in lower case.
    wanted: HashMap<String, Vec<String>>,
}

impl Header {
    /// `wanted` is every name that may be asked for, so that no column answers to two.
    pub fn new(file: &str, names: Vec<String>, wanted: &[impl AsRef<str>]) -> Self {
        let mut header = Self {
            file: file.to_owned(),
            line: None,
            names,
            columns: HashMap::new(),
            wanted: HashMap::new(),
        };
        for (index, name) in header.names.iter().enumerate() {
            header.columns.entry(fold(name)).or_default().push(index);
        }
        for name in wanted.iter().map(AsRef::as_ref) {
            let spellings = header.wanted.entry(fold(name)).or_default();
            if !spellings.iter().any(|known| known == name) {
                spellings.push(name.to_owned());
            }
        }
        header
    }

    pub(super) fn on_line(self, line: u64) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The names as the file spells them.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The column of this name, or else the only one that differs from it just in letter case.
    pub fn find(&self, name: &str) -> Result<Option<usize>, TableError> {
        let folded = fold(name);
        let alike = self.columns.get(&folded).map_or(&[][..], Vec::as_slice);
        let mut found: Vec<usize> = alike
            .iter()
            .copied()
            .filter(|&index| self.names[index] == name)
            .collect();
        let mut rivals = Vec::new();
        if found.is_empty() {
            let wanted = self.wanted.get(&folded).map_or(&[][..], Vec::as_slice);
            found.extend(
                alike
                    .iter()
                    .filter(|&&index| !wanted.contains(&self.names[index])),
            );
            rivals.extend(
                wanted
                    .iter()
                    .filter(|spelling| !alike.iter().any(|&index| self.names[index] == **spelling))
                    .cloned(),
            );
        }
        let names = match found[..] {
            [] => return Ok(None),
            [index] if rivals.len() <= 1 => return Ok(Some(index)),
            [_] => rivals,
            _ => found
                .iter()
                .take(NEAREST)
                .map(|&index| self.names[index].clone())
                .collect(),
        };
        Err(self.error(name, TableErrorKind::AmbiguousColumn { names }))
    }

    /// Like [`find`](Self::find), for a column that must be there.
    pub fn require(&self, name: &str) -> Result<usize, TableError> {
        self.find(name)?.ok_or_else(|| self.missing(name))
    }

    /// The error for a column that is not there, with the nearest names.
    pub fn missing(&self, name: &str) -> TableError {
        let letters = |name: &str| {
            name.to_lowercase()
                .chars()
                .take(COMPARED_CHARS)
                .collect::<Vec<_>>()
        };
        let target = letters(name);
        let mut ranked: Vec<_> = (self.names.iter().filter(|other| !other.is_empty()))
            .map(|other| (distance(&target, &letters(other)), other))
            .collect();
        ranked.sort_by_key(|&(distance, _)| distance);
        let nearest = ranked
            .into_iter()
            .take(NEAREST)
            .map(|(_, name)| name.clone())
            .collect();
        self.error(name, TableErrorKind::MissingColumn { nearest })
    }

    fn error(&self, name: &str, kind: TableErrorKind) -> TableError {
        let error = TableError::new(&self.file, kind).in_column(name);
        match self.line {
            Some(line) => error.at(Place::Line(line)),
            None => error,
        }
    }
}

/// The edit distance, where adding a letter costs half of changing one: `HLT_Mu17_v3` is near to `HLT_Mu17`.
fn distance(from: &[char], to: &[char]) -> usize {
    let mut row: Vec<usize> = (0..=to.len()).collect();
    for a in from {
        let mut diagonal = row[0];
        row[0] += 2;
        for (j, b) in to.iter().enumerate() {
            let best = (diagonal + 2 * usize::from(a != b))
                .min(row[j] + 1)
                .min(row[j + 1] + 2);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row[to.len()]
}
