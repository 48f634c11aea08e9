//! Explains a token that the parser did not expect.
//!
//! The parser only lists the tokens that could have come. This sums that list up in a few words,
//! and adds a hint for common slips.

use super::lexer::{Spanned, Token};
use crate::diagnostic::{Diagnostic, Span, closest, quoted};

const DECLARATIONS: [&str; 15] = [
    "var", "flag", "param", "let", "level", "item", "element", "chain", "coherent", "division",
    "counter", "nested", "objects", "leg", "nuisance",
];
const OPERATORS: [&str; 7] = ["+", "-", "*", "/", "comparison", "&&", "||"];

/// The terminals of the grammar that could have come, which the parser lists in quotes.
struct Expected<'a>(&'a [String]);

impl Expected<'_> {
    fn terminals(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|terminal| terminal.trim_matches('"'))
    }

    fn has(&self, terminal: &str) -> bool {
        self.terminals().any(|other| other == terminal)
    }

    /// "a name or `;`", with the many ways to start or continue an expression as one entry.
    fn describe(&self) -> String {
        let (operand, operator) = (self.has("number"), self.has("*"));
        let mut words = Vec::new();
        for terminal in self.terminals() {
            let word = match terminal {
                "name" | "number" | "bool" | "raw" | "actual" | "if" | "(" | "[" | "-" | "!"
                    if operand =>
                {
                    "an expression".to_owned()
                }
                "(" if operator => continue,
                _ if OPERATORS.contains(&terminal) => "an operator".to_owned(),
                _ if DECLARATIONS.contains(&terminal) => "a declaration".to_owned(),
                "name" | "string" => format!("a {terminal}"),
                _ => format!("`{terminal}`"),
            };
            if !words.contains(&word) {
                words.push(word);
            }
        }
        match words.split_last() {
            None => "the end of the text".to_owned(),
            Some((last, [])) => last.clone(),
            Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
        }
    }
}

/// Whether the tokens look like the start of a declaration.
pub fn starts_declaration(tokens: &[Spanned<'_>]) -> bool {
    use Token::*;
    let [(_, first, _), (_, second, _), ..] = tokens else {
        return false;
    };
    match first {
        Counter | Nested | Objects | Leg | Nuisance => true,
        Division => *second == OpenBrace,
        Chain if *second == OpenParenthesis => true,
        Var | Flag | Param | Let | Level | Item | Element | Chain | Coherent => {
            matches!(second, Name(_)) || (second.is_reserved() && *second != As)
        }
        _ => false,
    }
}

/// Whether the token at `at` is a reserved word that was meant as a name.
pub fn is_reserved_name(tokens: &[Spanned<'_>], at: usize, expected: &[String]) -> bool {
    let declares = matches!(tokens.get(at), Some((_, token, _)) if token.is_reserved());
    // After a comma or a brace, a keyword more likely opens the next declaration.
    let after_list = at > 0 && matches!(tokens[at - 1].1, Token::Comma | Token::OpenBrace);
    declares && Expected(expected).has("name") && !(after_list && starts_declaration(&tokens[at..]))
}

/// The error for the token at `at`, which is one past the last at the end of the text.
pub fn explain(text: &str, tokens: &[Spanned<'_>], at: usize, expected: &[String]) -> Diagnostic {
    let reserved = is_reserved_name(tokens, at, expected);
    let expected = Expected(expected);
    let wanted = expected.describe();
    let previous = at.checked_sub(1).map(|at| tokens[at]);
    let before = previous.map_or(Span::default(), |(start, _, end)| Span::new(start, end));
    let Some(&(start, token, end)) = tokens.get(at) else {
        let error = Diagnostic::error(before, format!("expected {wanted}, but the text ends"));
        return match previous {
            None if expected.has("setup") => error.help("a setup is written `setup name { ... }`"),
            Some(_) if expected.has("}") => error.help("a closing `}` is missing"),
            _ => error,
        };
    };
    let (span, found) = (Span::new(start, end), quoted(&text[start..end]));
    if reserved && (token == Token::Reserved || !expected.has("number")) {
        return Diagnostic::error(span, format!("{found} is a reserved word"))
            .help("choose another name; `name as \"column\"` keeps the name of a column");
    }
    if expected.has(";") && (token == Token::CloseBrace || starts_declaration(&tokens[at..])) {
        return Diagnostic::error(before, format!("expected `;` before {found}"))
            .label(before, "add `;` after this");
    }
    let error = Diagnostic::error(span, format!("expected {wanted}, found {found}"));
    match hint(previous.map(|token| token.1), token, &expected) {
        Some(help) => error.help(help),
        None => error,
    }
}

fn hint(previous: Option<Token<'_>>, found: Token<'_>, expected: &Expected<'_>) -> Option<String> {
    let help = match found {
        _ if expected.has("setup") => "a setup is written `setup name { ... }`",
        Token::Setup => "a text holds one setup",
        _ if expected.0.is_empty() => "the setup is already closed: is there a `}` too many?",
        Token::Name(name) if expected.has("item") => {
            return closest(name, DECLARATIONS).map(|word| format!("did you mean `{word}`?"));
        }
        Token::Level | Token::Objects if expected.has("item") => {
            "levels and `objects` blocks do not nest: close the one before"
        }
        Token::Semicolon if expected.has("item") => "remove this `;`",
        Token::Semicolon if expected.has(",") && expected.has("}") => {
            "fields and arms are separated by `,`"
        }
        Token::Comma if expected.has("{") && expected.has(";") => {
            "declare one at a time, as in `item a; item b;`"
        }
        Token::Name("and" | "or") => "\"and\" and \"or\" are written `&&` and `||`",
        Token::Equals if expected.has(":") => "a field is written `name: value`",
        Token::Equals if expected.has("comparison") => "a comparison is written `==`",
        Token::FatArrow if expected.has("->") => "the stages of a chain are joined by `->`",
        Token::Arrow if expected.has("=>") => "an arm is written `condition => value`",
        Token::Star if previous == Some(Token::Star) => "a power is written `pow(x, y)`",
        Token::Minus if expected.has("as") => {
            "a name cannot hold `-`; `name as \"column\"` keeps the name of a column"
        }
        Token::OpenBracket if expected.has("as") => {
            "an entry of a list is a column, as in `var pt as \"Jet_pt[0]\";`"
        }
        _ if expected.has("else") && expected.0.len() == 1 => "every `if` needs an `else`",
        _ => return None,
    };
    Some(help.to_owned())
}
