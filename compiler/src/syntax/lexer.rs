//! Turns text into tokens.
//!
//! A setup must mean the same in a file and in the macro, where rustc has cut it into tokens
//! already. So names, numbers, strings and comments follow Rust's rules. The patterns are in
//! `tokens.logos`, and the functions that they call are here.
//!
//! Some keywords came after the first release, and older setups may use them as names. They are
//! keywords only in places where no name could stand; see [`later_keywords`].

use logos::{Lexer, Logos};
use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::UnicodeNormalization;

use super::tree::Docs;
use crate::circuit::Comparison;
use crate::diagnostic::{Diagnostic, Errors, Span, quoted};

/// The longest name or column, in bytes. Names are repeated in messages and in generated code.
const MAX_NAME_BYTES: usize = 1000;

/// The most tokens of a text. One byte can be a token, and the parser can need 250 for it.
const MAX_TOKENS: usize = 4_000_000;

include!("generated/tokens.rs");

impl<'t> Token<'t> {
    /// The token of an identifier.
    pub fn word(word: &'t str) -> Self {
        if let Some(bare) = word.strip_prefix("r#") {
            return match Self::word(bare) {
                name @ Self::Name(_) => name,
                _ => Self::Reserved,
            };
        }
        match word {
            "setup" => Self::Setup,
            "var" => Self::Var,
            "flag" => Self::Flag,
            "param" => Self::Param,
            "let" => Self::Let,
            "level" => Self::Level,
            "item" => Self::Item,
            "element" => Self::Element,
            "chain" => Self::Chain,
            "coherent" => Self::Coherent,
            "division" => Self::Division,
            "as" => Self::As,
            "if" => Self::If,
            "else" => Self::Else,
            "overall" => Self::Overall,
            "raw" => Self::Raw,
            "actual" => Self::Actual,
            "true" => Self::Bool(true),
            "false" => Self::Bool(false),
            "inf" => Self::Number(f64::INFINITY),
            "nan" => Self::Number(f64::NAN),
            "self" | "Self" | "super" | "crate" | "_" => Self::Reserved,
            name => Self::Name(name),
        }
    }

    /// Whether this is a word that cannot be a name.
    pub fn is_reserved(self) -> bool {
        use Token::*;
        match self {
            Number(value) => !value.is_finite(),
            Bool(_) | Setup | Var | Flag | Param | Let | Level | Item | Element | Chain => true,
            Coherent | Division | As | If | Else | Overall | Raw | Actual | Reserved => true,
            _ => false,
        }
    }
}

/// A token between its offsets, as the parser takes it.
pub type Spanned<'t> = (usize, Token<'t>, usize);

/// The tokens of a text, and its doc comments.
pub fn lex(text: &str) -> Result<(Vec<Spanned<'_>>, Docs), Vec<Diagnostic>> {
    let (mut tokens, mut docs) = (Vec::new(), Docs::default());
    let mut errors = Errors::default();
    let mut lines = Vec::new();
    let mut lexer = Token::lexer(text);
    while !errors.has_stopped()
        && let Some(token) = lexer.next()
    {
        let (start, end) = (lexer.span().start, lexer.span().end);
        let token = match token {
            Ok(Token::Comment(doc)) => {
                lines.extend(doc.into_iter().flat_map(doc_lines));
                continue;
            }
            Ok(Token::Name(word)) => Token::word(word),
            Ok(token) => token,
            Err(mistake) => {
                errors.push(mistake.explain(text, Span::new(start, end)));
                if lexer.slice() == "#" && !lexer.remainder().starts_with(['[', '!']) {
                    // Most likely a comment as in Python, whose words are no further mistakes.
                    line_comment(&mut lexer);
                }
                continue;
            }
        };
        if tokens.len() == MAX_TOKENS {
            let message = format!("the setup is longer than the limit of {MAX_TOKENS} tokens");
            errors.push(Diagnostic::error(Span::new(start, end), message));
            break;
        }
        if !lines.is_empty() {
            docs.insert(start, lines.join("\n").trim_matches('\n').to_owned());
            lines.clear();
        }
        tokens.push((start, token, end));
    }
    later_keywords(text, &mut tokens);
    errors.finish().map(|()| (tokens, docs))
}

/// Makes keywords of `counter`, `nested`, `objects`, `leg` and `nuisance` where a declaration starts.
fn later_keywords(text: &str, tokens: &mut [Spanned<'_>]) {
    use Token::*;
    for at in 0..tokens.len() {
        let (start, _, end) = tokens[at];
        let keyword = match &text[start..end] {
            "counter" => Counter,
            "nested" => Nested,
            "objects" => Objects,
            "leg" => Leg,
            "nuisance" => Nuisance,
            _ => continue,
        };
        let back = |steps: usize| at.checked_sub(steps).map(|at| tokens[at].1);
        let starts = match [back(5), back(3), back(1)] {
            [_, _, Some(Semicolon | CloseBrace)]
            | [_, Some(Setup | Level | Objects), Some(OpenBrace)]
            | [Some(Objects), Some(As), Some(OpenBrace)] => true,
            // The declaration before lacks its `;`.
            [_, _, Some(Name(_) | Text(_) | Number(_) | CloseParenthesis)] => {
                matches!(tokens.get(at + 1), Some((_, Name(_), _)))
            }
            _ => false,
        };
        if starts {
            tokens[at].1 = keyword;
        }
    }
}

/// A name as rustc hands it to a macro: in Unicode's normal form C.
pub fn name(word: &str) -> String {
    if word.is_ascii() {
        word.to_owned()
    } else {
        word.nfc().collect()
    }
}

/// The value of a string whose escapes are valid.
pub fn unescape(inside: &str) -> String {
    let mut characters = inside.chars();
    let mut value = String::new();
    while let Some(character) = characters.next() {
        value.extend(if character == '\\' {
            characters.next()
        } else {
            Some(character)
        });
    }
    value
}

/// The lines of a doc comment, without the space that customarily follows `///`.
fn doc_lines(doc: &str) -> impl Iterator<Item = &str> {
    doc.split('\n')
        .map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end())
}

fn short(text: &str) -> Result<&str, Mistake> {
    if text.len() > MAX_NAME_BYTES {
        Err(Mistake::TooLong)
    } else {
        Ok(text)
    }
}

/// The rest of a name. As a pattern, Unicode's tables would be 20,000 lines of generated code.
fn word<'t>(lexer: &mut Lexer<'t, Token<'t>>) -> Result<&'t str, Mistake> {
    let starts = |c: char| c == '_' || is_xid_start(c);
    if !lexer.slice().starts_with(starts) {
        return Err(Mistake::Character);
    }
    let after_mark = lexer.remainder().strip_prefix('#');
    if lexer.slice() == "r" && after_mark.is_some_and(|rest| rest.starts_with(starts)) {
        lexer.bump(1);
    }
    let rest = lexer.remainder();
    lexer.bump(rest.len() - rest.trim_start_matches(is_xid_continue).len());
    short(lexer.slice())
}

fn line_comment<'t>(lexer: &mut Lexer<'t, Token<'t>>) -> Option<&'t str> {
    let rest = lexer.remainder();
    let line = &rest[..rest.find('\n').unwrap_or(rest.len())];
    lexer.bump(line.len());
    line.strip_prefix('/').filter(|doc| !doc.starts_with('/'))
}

fn block_comment<'t>(lexer: &mut Lexer<'t, Token<'t>>) -> Result<Option<&'t str>, Mistake> {
    let rest = lexer.remainder();
    let (mut depth, mut at) = (1_usize, 0);
    while depth > 0 {
        match rest.as_bytes()[at..] {
            [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
            [_, ..] => at += 1,
            [] => {
                lexer.bump(at);
                return Err(Mistake::OpenComment);
            }
        }
    }
    lexer.bump(at);
    let doc = rest[..at - 2].strip_prefix('*');
    Ok(doc.filter(|doc| !doc.is_empty() && !doc.starts_with('*')))
}

fn string<'t>(lexer: &mut Lexer<'t, Token<'t>>) -> Result<&'t str, Mistake> {
    let rest = lexer.remainder();
    let mut characters = rest.char_indices();
    let mut mistake = None;
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => {
                lexer.bump(at + 1);
                return mistake.map_or_else(|| short(&rest[..at]), Err);
            }
            '\\' if !matches!(characters.next(), Some((_, '"' | '\\'))) => {
                mistake = Some(Mistake::Escape);
            }
            '\n' => break,
            _ => {}
        }
    }
    lexer.bump(characters.offset());
    Err(Mistake::OpenString)
}

/// Takes all that Rust takes for one literal, so that `10GeV` is one mistake and not two tokens.
fn number<'t>(lexer: &mut Lexer<'t, Token<'t>>) -> Result<f64, Mistake> {
    let continues = |c: char| c.is_alphanumeric() || c == '_';
    let mut previous = '0';
    loop {
        let mut ahead = lexer.remainder().chars();
        let (Some(next), after) = (ahead.next(), ahead.next()) else {
            break;
        };
        let belongs = match next {
            '.' => !after.is_some_and(|c| c == '.' || (continues(c) && !c.is_ascii_digit())),
            '+' | '-' => matches!(previous, 'e' | 'E'),
            _ => continues(next),
        };
        if !belongs {
            break;
        }
        lexer.bump(next.len_utf8());
        previous = next;
    }
    match lexer.slice().replace('_', "").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(Mistake::Overflow),
        Err(_) => Err(Mistake::Number),
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Mistake {
    #[default]
    Character,
    Number,
    Overflow,
    Escape,
    OpenString,
    OpenComment,
    TooLong,
}

impl Mistake {
    fn explain(self, text: &str, span: Span) -> Diagnostic {
        let found = &text[span.start..span.end];
        let opening = |length| Span::new(span.start, span.start + length);
        match self {
            Self::Character => stray(text[span.start..].chars().next().unwrap_or(' '), span),
            Self::Number => Diagnostic::error(span, format!("{} is not a number", quoted(found)))
                .help("numbers look like `1`, `0.5`, `1e-3` or `10_000`, and no name starts with a digit"),
            Self::Overflow => Diagnostic::error(span, "this number is too large for an `f64`")
                .help("infinity is written `inf`"),
            Self::Escape => Diagnostic::error(span, "unknown escape in this string")
                .help(r#"the only escapes are `\"` and `\\`"#),
            Self::OpenString => Diagnostic::error(opening(1), "this string does not end on its line"),
            Self::OpenComment => Diagnostic::error(opening(2), "this comment never ends"),
            Self::TooLong => Diagnostic::error(
                span,
                format!("this name is longer than the limit of {MAX_NAME_BYTES} bytes"),
            ),
        }
    }
}

fn stray(character: char, span: Span) -> Diagnostic {
    let shown = if character.is_ascii_graphic() {
        format!("`{character}`")
    } else {
        format!("U+{:04X}", u32::from(character))
    };
    let error = Diagnostic::error(span, format!("unexpected character {shown}"));
    error.help(match character {
        '&' => "\"and\" is written `&&`",
        '|' => "\"or\" is written `||`",
        '^' => "a power is written `pow(x, y)`",
        '#' => "a comment starts with `//`",
        '%' => "write a fraction, such as `0.95`",
        '.' => "a number starts with a digit, as in `0.5`; a column with a dot needs `name as \"column\"`",
        '\'' | '\u{2018}' | '\u{2019}' | '\u{201c}' | '\u{201d}' => "a string stands between two `\"`",
        '\u{2010}'..='\u{2015}' | '\u{2212}' => "a minus is written `-`",
        '\u{2192}' => "an arrow is written `->`",
        _ if character.is_whitespace() => "replace it with a plain space",
        _ => "remove it",
    })
}
