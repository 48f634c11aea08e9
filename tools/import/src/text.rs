//! Names, numbers and others' text, as the importers write them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

/// Generated lines are wrapped to this width.
pub const WIDTH: usize = 100;

/// The longest name that is taken from a file.
pub const MAX_NAME_BYTES: usize = 300;

/// Others' text is cut to this length in messages and comments.
const SHOWN_CHARS: usize = 80;

/// How many names or keys a message offers to choose from.
pub const LISTED: usize = 30;

const RESERVED_WORDS: &str = "setup var flag param let level item element chain coherent division as if else overall \
    raw actual true false inf nan self Self super crate _";
const RESERVED_COLUMNS: [&str; 6] = [
    "run",
    "block",
    "luminosityBlock",
    "lumi",
    "period",
    "weight",
];

/// Whether no declaration may read a column of this name.
pub fn is_reserved_column(text: &str) -> bool {
    RESERVED_COLUMNS.contains(&text)
}

/// Whether a setup can declare `text` and name a column after it.
pub fn is_name(text: &str) -> bool {
    (1..=MAX_NAME_BYTES).contains(&text.len())
        && !text.starts_with(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !RESERVED_WORDS.split(' ').any(|word| word == text)
        && !is_reserved_column(text)
}

/// Hands out the names of one setup.
#[derive(Default)]
pub struct Names {
    taken: BTreeSet<String>,
    /// The last number tried after each stem, so that many equal wishes stay cheap.
    numbers: BTreeMap<String, usize>,
}

impl Names {
    /// `wish` if it is a name and free, and otherwise one like it.
    pub fn claim(&mut self, wish: &str) -> String {
        let letters = wish
            .chars()
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
        let mut stem: String = letters.take(MAX_NAME_BYTES).collect();
        if stem.is_empty() || stem.starts_with(|c: char| c.is_ascii_digit()) {
            stem.insert(0, 'x');
            stem.truncate(MAX_NAME_BYTES);
        }
        if !is_name(&stem) {
            stem.push_str("_value");
        }
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}");
        }
        name
    }
}

/// Sorts `Jet40` before `Jet140`.
pub fn natural_key(name: &str) -> Vec<(usize, &[u8])> {
    let parts = name
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    parts
        .map(|part| {
            (
                if part[0].is_ascii_digit() {
                    part.len()
                } else {
                    usize::MAX
                },
                part,
            )
        })
        .collect()
}

/// The shortest text that reads back as `value`, in a setup and in a run table.
pub fn number(value: f64) -> String {
    if value.is_nan() {
        "nan".into()
    } else if value == 0.0 || (1e-5..1e15).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// `value` to some significant digits.
pub fn rounded(value: f64, digits: usize) -> String {
    number(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

/// Others' text in quotes, short and on one line.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(SHOWN_CHARS) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Others' text, cut if it is long.
pub fn shortened(text: &str) -> String {
    text.chars().take(SHOWN_CHARS).collect()
}

/// Words filled into lines, of which the first starts with `first` and the others with `next`.
pub fn wrapped(first: &str, next: &str, text: &str) -> String {
    let (mut lines, mut line, mut is_empty) = (String::new(), first.to_owned(), true);
    for word in text.split_whitespace() {
        if !is_empty && line.len() + 1 + word.len() > WIDTH {
            lines.extend([&line, "\n"]);
            line = next.into();
        } else if !is_empty {
            line.push(' ');
        }
        line += word;
        is_empty = false;
    }
    lines + &line + "\n"
}

/// The first `most` entries, and the count of the others.
pub fn list(entries: impl IntoIterator<Item = impl Display>, most: usize) -> String {
    let mut entries = entries.into_iter();
    let shown: Vec<_> = entries
        .by_ref()
        .take(most)
        .map(|entry| entry.to_string())
        .collect();
    match entries.count() {
        0 => shown.join(", "),
        others => format!("{} and {others} more", shown.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_valid_and_distinct() {
        let mut names = Names::default();
        let claimed =
            ["pt", "pt", "pt_2", "|η|", "2d", "", "run", "if", "_"].map(|wish| names.claim(wish));
        assert_eq!(
            claimed,
            [
                "pt",
                "pt_2",
                "pt_2_2",
                "___",
                "x2d",
                "x",
                "run_value",
                "if_value",
                "__value"
            ]
        );
    }

    #[test]
    fn numbers_are_short() {
        let values = [30.0, -0.25, 1e-7, 1e300, f64::NEG_INFINITY, f64::NAN].map(number);
        assert_eq!(values, ["30", "-0.25", "1e-7", "1e300", "-inf", "nan"]);
        assert_eq!(rounded(0.1 + 0.2, 13), "0.3");
    }
}
