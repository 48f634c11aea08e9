//! What the macros do.
//!
//! A setup must mean the same in a macro as in a file, and one front end should read both. So the
//! macro's tokens are printed to text, which is compiled as a file's would be. The place of each
//! token in that text is remembered, so that errors can point at the tokens.

use std::fmt::Write;
use std::iter::Peekable;

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree, token_stream};
use quote::{quote, quote_spanned};
use syn::parse::{ParseStream, Parser};

use crate::compiled::{Compiled, compile};
use crate::diagnostic::{self, Diagnostic};
use crate::emit::rust_tokens;
use crate::manifest::{compile_path, in_crate};

/// Expands `compile!`. Only a macro can ask a span for its `line`.
pub fn compile_tokens(tokens: TokenStream, line: fn(Span) -> usize) -> TokenStream {
    let printed = Printed::new(tokens);
    match compile(&printed.text) {
        Ok(compiled) => module(&compiled, printed.span_at(compiled.setup.name.span.start)),
        Err(errors) => errors
            .iter()
            .map(|error| printed.report(error, line))
            .collect(),
    }
}

/// Expands `compile_file!`.
pub fn compile_file(tokens: TokenStream) -> TokenStream {
    let span = tokens
        .clone()
        .into_iter()
        .next()
        .map_or_else(Span::call_site, |token| token.span());
    let Ok(path) = syn::parse2::<syn::LitStr>(tokens) else {
        let message = "expected the path of a setup, as in `compile_file!(\"setups/dijet.trg\")`";
        return compile_error(message, span, span);
    };
    match compile_path(path.value().as_ref()) {
        Ok(compiled) => {
            let module = module(&compiled, span);
            let path = in_crate(path.value().as_ref()).display().to_string();
            // Cargo rebuilds when an included file changes.
            quote! {
                const _: &[::core::primitive::u8] = ::core::include_bytes!(#path);
                #module
            }
        }
        Err(messages) => messages
            .iter()
            .map(|message| compile_error(message, span, span))
            .collect(),
    }
}

fn module(compiled: &Compiled, span: Span) -> TokenStream {
    rust_tokens(compiled).unwrap_or_else(|error| compile_error(&error.to_string(), span, span))
}

/// rustc underlines from the first token of the call to its last.
fn compile_error(message: &str, first: Span, last: Span) -> TokenStream {
    let path = quote_spanned!(first=> ::core::compile_error!);
    quote_spanned!(last=> #path { #message })
}

/// The text of `doc = "..."`.
fn doc_attribute(input: ParseStream<'_>) -> syn::Result<String> {
    if input.parse::<syn::Ident>()? != "doc" {
        return Err(input.error("not a doc comment"));
    }
    input.parse::<syn::Token![=]>()?;
    Ok(input.parse::<syn::LitStr>()?.value())
}

#[derive(Default)]
struct Printed {
    text: String,
    /// The offset at which each token starts.
    spans: Vec<(usize, Span)>,
}

type Tokens = Peekable<token_stream::IntoIter>;

/// A group that is being printed.
struct Open {
    tokens: Tokens,
    close: Option<(&'static str, Span)>,
}

impl Printed {
    /// Keeps its own stack, so that the parser gets to refuse deep nesting.
    fn new(tokens: TokenStream) -> Self {
        let mut printed = Self::default();
        let mut stack = vec![Open {
            tokens: tokens.into_iter().peekable(),
            close: None,
        }];
        while let Some(open) = stack.last_mut() {
            match open.tokens.next() {
                Some(TokenTree::Group(group)) => stack.push(printed.open(&group)),
                Some(TokenTree::Punct(punct)) => {
                    if punct.as_char() == '#' && printed.doc_comment(&mut open.tokens) {
                        continue;
                    }
                    printed.token(&punct.to_string(), punct.span());
                    // No operator continues a `/`, and what follows must not make it a comment.
                    if punct.spacing() == Spacing::Joint && punct.as_char() != '/' {
                        printed.text.pop();
                    }
                }
                Some(token) => printed.token(&token.to_string(), token.span()),
                None => {
                    if let Some((text, span)) = stack.pop().and_then(|open| open.close) {
                        printed.token(text, span);
                    }
                }
            }
        }
        printed
    }

    fn token(&mut self, text: &str, span: Span) {
        self.spans.push((self.text.len(), span));
        self.text.push_str(text);
        self.text.push(' ');
    }

    fn open(&mut self, group: &Group) -> Open {
        let delimiters = match group.delimiter() {
            Delimiter::Parenthesis => Some(("(", ")")),
            Delimiter::Brace => Some(("{", "}")),
            Delimiter::Bracket => Some(("[", "]")),
            // A fragment from `macro_rules!` stays one operand: `$sum * 2`.
            Delimiter::None => group.stream().into_iter().nth(1).map(|_| ("(", ")")),
        };
        if let Some((open, _)) = delimiters {
            self.token(open, group.span_open());
        }
        Open {
            tokens: group.stream().into_iter().peekable(),
            close: delimiters.map(|(_, close)| (close, group.span_close())),
        }
    }

    /// After a `#`: takes the rest of a `#[doc = "..."]`, and prints the comment that it was.
    fn doc_comment(&mut self, tokens: &mut Tokens) -> bool {
        let is_inner =
            tokens.next_if(|token| matches!(token, TokenTree::Punct(p) if p.as_char() == '!'));
        let Some(TokenTree::Group(attribute)) = tokens.peek() else {
            return false;
        };
        let Ok(doc) = doc_attribute.parse2(attribute.stream()) else {
            return false;
        };
        tokens.next();
        if is_inner.is_none() {
            for line in doc.split('\n') {
                // Without the space, a line that starts with `/` would be a plain comment.
                let _ = writeln!(self.text, "/// {}", line.strip_prefix(' ').unwrap_or(line));
            }
        }
        true
    }

    fn span_at(&self, offset: usize) -> Span {
        let after = self.spans.partition_point(|&(start, _)| start <= offset);
        after
            .checked_sub(1)
            .map_or_else(Span::call_site, |at| self.spans[at].1)
    }

    /// A macro's error has one place, so the others are cited by their lines.
    fn report(&self, error: &Diagnostic, line: fn(Span) -> usize) -> TokenStream {
        let mut message = error.message.clone();
        for (span, label) in &error.labels {
            let _ = match *span == error.span {
                true => write!(message, "\nnote: {label}"),
                false => write!(
                    message,
                    "\nnote: {} in line {}: {label}",
                    self.quote(*span),
                    line(self.span_at(span.start))
                ),
            };
        }
        for help in &error.help {
            let _ = write!(message, "\nhelp: {help}");
        }
        let diagnostic::Span { start, end } = error.span;
        compile_error(
            &message,
            self.span_at(start),
            self.span_at(end.saturating_sub(1)),
        )
    }

    fn quote(&self, span: diagnostic::Span) -> String {
        diagnostic::quoted(&self.text[span.start..span.end])
    }
}
