//! A file's own text in a message: short, and harmless to a terminal.

use std::fmt;

/// Longer values are cut short.
const SHOWN_CHARS: usize = 60;

/// The text with a blank for each character that steers a terminal, ends a line or turns the
/// direction of writing. This is the rule of `unprescale_compiler::printable`, which users' programs
/// do not link. A test of `unprescale-io` holds the two together.
pub fn printable(text: &str) -> String {
    let is_unprintable = |c: char| {
        c.is_control()
            || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}')
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_unprintable, " ")
}

/// Shows text in backticks.
pub(super) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.char_indices().nth(SHOWN_CHARS) {
            Some((end, _)) => write!(f, "`{}…`", printable(&self.0[..end])),
            None => write!(f, "`{}`", printable(self.0)),
        }
    }
}

pub(super) fn list(names: &[String]) -> String {
    Vec::from_iter(names.iter().map(|name| Quoted(name).to_string())).join(", ")
}
