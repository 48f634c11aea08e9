//! Turns text into a syntax tree.
//!
//! The grammar is looser than the language wherever the checker can explain a mistake better than
//! a parser can.
//!
//! logos makes the lexer from `tokens.logos`, and lalrpop the parser from `grammar.lalrpop`.
//! Building those two tools would take most of a user's first build, so their output is kept in
//! `generated/`. The crate in `compiler/generate` writes it, and tests that it is up to date.

mod lexer;
pub mod tree;
mod unexpected;

#[allow(clippy::all, unused_qualifications)]
mod grammar {
    include!("generated/grammar.rs");
}

use lalrpop_util::ParseError;

use self::lexer::{Spanned, Token};
use self::tree::{Expr, File, Parsed};
use self::unexpected::starts_declaration;
use crate::diagnostic::{Diagnostic, Errors, Span};
use crate::source::{MAX_SOURCE_BYTES, too_large};

type Failure<'t> = ParseError<usize, Token<'t>, Diagnostic>;

/// Parses a setup, or reports the first syntax error of each declaration.
pub fn parse(text: &str) -> Result<File, Vec<Diagnostic>> {
    if text.len() > MAX_SOURCE_BYTES {
        return Err(vec![Diagnostic::error(Span::default(), too_large())]);
    }
    let (tokens, docs) = lexer::lex(text)?;
    match run(&[Token::StartOfSetup], &tokens) {
        Ok(Parsed::Setup(setup)) => Ok(File { setup, docs }),
        Ok(Parsed::Expression(_)) => unreachable!("the parser was asked for a setup"),
        Err(failure) => Err(all_errors(text, &tokens, failure)),
    }
}

/// Parses an expression that stands alone.
pub fn parse_expression(text: &str) -> Result<Expr, Vec<Diagnostic>> {
    let (tokens, _) = lexer::lex(text)?;
    match run(&[Token::StartOfExpression], &tokens) {
        Ok(Parsed::Expression(expr)) => Ok(expr),
        Ok(Parsed::Setup(_)) => unreachable!("the parser was asked for an expression"),
        Err(failure) => Err(vec![explain(text, &tokens, &failure)]),
    }
}

fn explain(text: &str, tokens: &[Spanned<'_>], failure: &Failure<'_>) -> Diagnostic {
    let (at, expected) = place(failure, tokens);
    match failure {
        ParseError::User { error } => error.clone(),
        _ => unexpected::explain(text, tokens, at, expected),
    }
}

/// After each failure the parser starts afresh at the next declaration, as if a setup opened there.
fn all_errors<'t>(text: &str, tokens: &[Spanned<'t>], first: Failure<'t>) -> Vec<Diagnostic> {
    let opening = [
        Token::StartOfSetup,
        Token::Setup,
        Token::Name(""),
        Token::OpenBrace,
    ];
    let mut errors = Errors::default();
    let mut resumed = None;
    let mut next = Some(first);
    while !errors.has_stopped()
        && let Some(failure) = next
    {
        let (at, expected) = place(&failure, tokens);
        // A resumed parser cannot know how many braces are open.
        let lost = resumed.is_some() && (at == tokens.len() || expected.is_empty());
        if !lost || matches!(failure, ParseError::User { .. }) {
            errors.push(explain(text, tokens, &failure));
        }
        let misused = unexpected::is_reserved_name(tokens, at, expected);
        let from = (at + usize::from(misused)).max(resumed.map_or(0, |start| start + 1));
        resumed = (from..tokens.len()).find(|&at| starts_declaration(&tokens[at..]));
        next = resumed.and_then(|start| run(&opening, &tokens[start..]).err());
    }
    errors.into_vec()
}

fn run<'t>(opening: &[Token<'t>], tokens: &[Spanned<'t>]) -> Result<Parsed, Failure<'t>> {
    let opening = opening.iter().map(|&token| (0, token, 0));
    grammar::StartParser::new().parse(opening.chain(tokens.iter().copied()).map(Ok))
}

/// The index of the token at which the parser failed, and what it expected there.
fn place<'f>(failure: &'f Failure<'_>, tokens: &[Spanned<'_>]) -> (usize, &'f [String]) {
    let index = |offset| tokens.partition_point(|token| token.0 < offset);
    match failure {
        ParseError::UnrecognizedToken { token, expected } => (index(token.0), expected),
        ParseError::UnrecognizedEof { expected, .. } => (tokens.len(), expected),
        ParseError::ExtraToken { token } => (index(token.0), &[]),
        ParseError::InvalidToken { location } => (index(*location), &[]),
        ParseError::User { error } => (index(error.span.start), &[]),
    }
}
