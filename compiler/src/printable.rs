//! The characters of a user's text that no output may hold.

/// Whether a character steers a terminal, ends a line, turns the direction of writing, or is
/// forbidden in XML. The runtime, which cannot depend on this crate, has a copy that a test holds to it.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// The text as one line, with a blank for each unprintable character.
pub fn printable(text: &str) -> String {
    text.replace(is_unprintable, " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_steers_is_blanked() {
        let text = "a\nb\u{1b}c\u{9b}d\u{2028}e\u{202e}f\u{2066}g\u{ffff}h";
        assert_eq!(printable(text), "a b c d e f g h");
        assert_eq!(printable("|η| ≤ 2.4 μ⁺ שלום"), "|η| ≤ 2.4 μ⁺ שלום");
    }
}
