//! Turns names, numbers and comments of a setup into tokens that mean only that.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::quote;

use crate::printable::printable;
use crate::setup::Name;

/// A user's name, raw where it is a keyword in any edition.
pub(super) fn ident(name: &Name) -> Ident {
    // Every keyword is a short word of small letters, and parsing is slow.
    let may_be_keyword = name.text.len() <= 8 && name.text.bytes().all(|b| b.is_ascii_lowercase());
    match may_be_keyword && (name.text == "gen" || syn::parse_str::<Ident>(&name.text).is_err()) {
        true => Ident::new_raw(&name.text, Span::call_site()),
        false => Ident::new(&name.text, Span::call_site()),
    }
}

/// A formula gets its vector instructions from the loop that it is inlined into. In an unoptimised
/// build that would only make the stack frames huge.
pub(super) fn inline() -> TokenStream {
    quote!(#[cfg_attr(not(debug_assertions), inline(always))])
}

pub(super) fn index(index: usize) -> Literal {
    Literal::usize_unsuffixed(index)
}

/// The shortest literal that reads back exactly.
pub(super) fn number(value: f64) -> TokenStream {
    match value {
        f64::INFINITY => quote!(f64::INFINITY),
        f64::NEG_INFINITY => quote!(f64::NEG_INFINITY),
        f64::MAX => quote!(f64::MAX),
        f64::MIN_POSITIVE => quote!(f64::MIN_POSITIVE),
        _ if value.is_nan() => quote!(f64::NAN),
        _ => {
            let digits = format!("{:?}", value.abs());
            let digits: Literal = digits.parse().expect("a finite number is a literal");
            let sign = value.is_sign_negative().then(|| quote!(-));
            quote!(#sign #digits)
        }
    }
}

/// The name's own comment, or else `otherwise`.
pub(super) fn docs(name: &Name, otherwise: &str) -> TokenStream {
    match name.docs.iter().all(|line| line.trim().is_empty()) {
        true => doc_lines([otherwise]),
        false => doc_lines(name.docs.iter().map(|line| inert(line))),
    }
}

pub(super) fn doc_lines(lines: impl IntoIterator<Item = impl AsRef<str>>) -> TokenStream {
    let lines = (lines.into_iter()).map(|line| format!(" {}", line.as_ref()).trim_end().to_owned());
    quote!(#(#[doc = #lines])*)
}

/// A line that rustdoc shows as it is: no code block, which it would run as a test, no HTML and no
/// link. Backticks that pair up on the line stay, since they only set code in its own type.
fn inert(line: &str) -> String {
    let line = printable(line);
    let has_spans = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
    let mut text = String::new();
    let mut in_span = false;
    let mut letters = line.trim().chars().peekable();
    while let Some(letter) = letters.next() {
        let next = letters.peek().copied().unwrap_or('\n');
        match letter {
            '`' if has_spans => in_span = !in_span,
            _ if in_span => {}
            // After the mark of a list or a quote, a run of spaces would start a code block too.
            ' ' if next == ' ' => continue,
            '`' | '~' | '\\' | '[' | ']' => text.push('\\'),
            '<' if next != ' ' => text.push('\\'),
            _ => {}
        }
        text.push(letter);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_stay_text() {
        assert_eq!(inert("  ```rust"), r"\`\`\`rust");
        assert_eq!(inert("<b> [x] pt < 3 `a[0]`"), r"\<b> \[x\] pt < 3 `a[0]`");
        assert_eq!(inert("-      panic!()"), "- panic!()");
    }
}
