//! Comments that say which items a block of statements is about.
//!
//! Tokens cannot hold comments. So each is written as a marked doc comment, and made a plain one in
//! the formatted text. The macros, whose output nobody reads, leave them out.

use proc_macro2::TokenStream;
use quote::quote;

use super::sections::Statement;
use crate::setup::{Setup, Source};

/// No other doc comment starts like this, since all others start with a space.
const MARK: &str = "#";

/// A block ends after this many statements, or sooner at a result that has a name of the setup's.
const LONGEST_BLOCK: usize = 10;
const SHORTEST_BLOCK: usize = 3;

/// How many names a comment lists.
const MOST_NAMED: usize = 6;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comments {
    Written,
    LeftOut,
}

impl Comments {
    /// A comment on the statement that follows.
    pub fn on_next(self, text: impl FnOnce() -> String) -> Option<TokenStream> {
        let text = (self == Self::Written).then(|| format!("{MARK}{}", text()))?;
        Some(quote!(#[doc = #text]))
    }

    /// Heads each block of statements with the items and elements that it reads or computes.
    pub fn head_blocks(self, setup: &Setup, mut statements: &mut [Statement]) {
        let mut before = Vec::new();
        while self == Self::Written && !statements.is_empty() {
            let is_last = |at: usize| {
                let is_result = statements[at].is_result && at + 1 >= SHORTEST_BLOCK;
                let is_at_loop = statements[at..].iter().take(2).any(|own| own.is_loop);
                is_result || is_at_loop || at + 1 == LONGEST_BLOCK
            };
            let end = (0..statements.len()).find(|&at| is_last(at));
            let (block, rest) = statements.split_at_mut(end.map_or(statements.len(), |at| at + 1));
            let mut sources = Vec::from_iter(block.iter().flat_map(|own| &own.sources).copied());
            sources.sort_unstable();
            sources.dedup();
            if !sources.is_empty() && sources != before {
                let (comment, first) = (self.on_next(|| list(setup, &sources)), &block[0].tokens);
                block[0].tokens = quote!(#comment #first);
            }
            (before, statements) = (sources, rest);
        }
    }
}

/// The names, or the first few and how many follow.
pub(super) fn list(setup: &Setup, sources: &[Source]) -> String {
    let shown = if sources.len() > MOST_NAMED {
        MOST_NAMED - 2
    } else {
        MOST_NAMED
    };
    let names = sources.iter().take(shown);
    let names = Vec::from_iter(names.map(|&source| &*setup.name_of(source).text)).join(", ");
    match sources.len().saturating_sub(shown) {
        0 => names,
        more => format!("{names} and {more} more"),
    }
}

/// Turns the marked doc comments into plain ones. An empty line sets off each block and function.
pub(super) fn plain(formatted: &str) -> String {
    let (mut text, mut before) = (String::with_capacity(formatted.len()), "{");
    for line in formatted.lines() {
        let code = line.trim_start();
        let comment = code
            .strip_prefix("///")
            .and_then(|doc| doc.strip_prefix(MARK));
        let starts_item = ["///", "#[", "pub ", "impl", "fn ", "mod "]
            .iter()
            .any(|s| code.starts_with(s));
        if comment.is_some() && !before.ends_with('{') || starts_item && before == "}" {
            text.push('\n');
        }
        match comment {
            Some(comment) => text.extend([&line[..line.len() - code.len()], "// ", comment]),
            None => text.push_str(line),
        }
        text.push('\n');
        before = code;
    }
    text
}
