//! Makes any text safe for LaTeX with its default fonts.

use crate::printable::printable;

/// A word may break after this many characters, and at an underscore after the second number.
const LONGEST_WORD: usize = 20;
const SHORTEST_PIECE: usize = 8;

/// A user's text for text mode. Long words may break.
pub fn prose(text: &str) -> String {
    let (mut escaped, mut unbroken) = (String::new(), 0);
    for character in printable(text).chars() {
        let piece = special(character).unwrap_or_else(|| character.to_string());
        let width = if piece.contains("U+") { 8 } else { 1 };
        unbroken = if character.is_whitespace() {
            0
        } else {
            unbroken + width
        };
        escaped.push_str(&piece);
        if unbroken >= LONGEST_WORD || (character == '_' && unbroken > SHORTEST_PIECE) {
            escaped.push_str(r"\allowbreak ");
            unbroken = 0;
        }
    }
    escaped
}

/// What stands in text mode for a character that cannot stand for itself in the default fonts.
pub fn special(character: char) -> Option<String> {
    if let Some(command) = greek(character) {
        return Some(format!("$\\{command}$"));
    }
    Some(match character {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{character}"),
        '\\' | '^' | '~' | '"' | '`' => format!(r"\texttt{{\char{}}}", u32::from(character)),
        '<' | '>' | '|' => format!("${character}$"),
        '\u{a0}' => "~".to_owned(),
        '\u{2007}' => r"\phantom{0}".to_owned(),
        '-' => "-{}".to_owned(),
        '≤' => r"$\le$".to_owned(),
        '≥' => r"$\ge$".to_owned(),
        '→' => r"$\to$".to_owned(),
        '−' => "$-$".to_owned(),
        ' '..='~' | '°' | '±' | 'µ' | '·' | '–' | '—' | '‘' | '’' | '“' | '”' => {
            return None;
        }
        'À'..='ÿ' if !"ÐÞðþ".contains(character) => return None,
        _ => format!("[U+{:04X}]", u32::from(character)),
    })
}

pub fn greek(character: char) -> Option<&'static str> {
    const LETTERS: &str = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ";
    const COMMANDS: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi \
        pi rho sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega";
    if character.is_ascii() {
        return None;
    }
    COMMANDS
        .split(' ')
        .nth(LETTERS.chars().position(|letter| letter == character)?)
}
