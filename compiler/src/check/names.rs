//! Declares names and looks them up, and explains a name that cannot be found.

use super::checker::Checker;
use super::scope::{Symbol, wrong_kind};
use crate::diagnostic::{Diagnostic, Span, closest, quoted};
use crate::setup::Source;
use crate::syntax::tree::Word;

/// Suggestions stop once unknown names have been compared with this many known ones.
const MOST_COMPARED: usize = 100_000;

impl<'a> Checker<'a> {
    /// Adds a name to the setup's namespace.
    pub(super) fn declare(&mut self, word: &'a Word, symbol: Symbol) {
        match self.scope.declared.get(word.text.as_str()) {
            Some(&first) => self.report(declared_twice(word, first)),
            None => _ = self.scope.declared.insert(&word.text, (symbol, word.span)),
        }
    }

    /// Declares what expressions read. In a block, the name is the block's own.
    pub(super) fn declare_value(&mut self, word: &'a Word, symbol: Symbol) {
        self.scope.unused.insert(word.span);
        if self.block.is_none() {
            return self.declare(word, symbol);
        }
        let name = word.text.as_str();
        if let Some(&first) = self.scope.local.get(name) {
            return self.report(declared_twice(word, first));
        }
        if let Some(&other) = self.scope.anywhere.get(name) {
            let message = format!("{} is a name of the whole setup too", quoted(name));
            self.report(
                Diagnostic::error(word.span, message)
                    .label(other, "declared for the whole setup here")
                    .help("rename one of them; `name as \"column\"` keeps the name of a column"),
            );
        }
        self.scope.local.insert(name, (symbol, word.span));
    }

    /// What `name` stands for. If it is unknown, a similar one that `fits` is suggested.
    pub(super) fn resolve(
        &mut self,
        name: &str,
        span: Span,
        fits: impl Fn(Symbol) -> bool,
    ) -> Option<Symbol> {
        if let Some((symbol, declared)) = self.scope.get(name) {
            self.scope.unused.remove(&declared);
            return Some(symbol);
        }
        if let Some(error) = self.out_of_reach(name, span) {
            return self.fail(error);
        }
        let mut error = Diagnostic::error(span, format!("unknown name {}", quoted(name)));
        if self.scope.compared < MOST_COMPARED && !self.errors.is_full() {
            self.scope.compared += self.scope.declared.len() + self.scope.local.len();
            if let Some(similar) = closest(name, self.scope.select(fits)) {
                error = error.help(format!("did you mean {}?", quoted(similar)));
            }
        }
        self.fail(error)
    }

    /// The error for a name that is declared further down, or inside another block.
    fn out_of_reach(&self, name: &str, span: Span) -> Option<Diagnostic> {
        let shown = quoted(name);
        let owners = self
            .scope
            .in_blocks
            .get(name)
            .map_or(&[][..], Vec::as_slice);
        let in_this_block = self.block.and_then(|block| {
            let open = self.setup.objects[block].name.span;
            let at = owners.binary_search_by_key(&open, |(owner, _)| owner.span);
            Some(owners[at.ok()?].1)
        });
        let Some(declared) = in_this_block.or(self.scope.anywhere.get(name).copied()) else {
            let &(owner, declared) = owners.first()?;
            let message = format!("{shown} is known only inside {}", quoted(&owner.text));
            return Some(Diagnostic::error(span, message).label(declared, "declared here").help(
                "it has a value for each object: use it in a leg, and ask for that leg with `has`",
            ));
        };
        let (message, help) = match declared < span {
            true => (
                "is used in its own declaration",
                "only earlier names can be used",
            ),
            false => ("is used before it is declared", "move the declaration up"),
        };
        let error = Diagnostic::error(span, format!("{shown} {message}"));
        Some(error.label(declared, "declared here").help(help))
    }

    pub(super) fn resolve_item(&mut self, name: &str, span: Span) -> Option<usize> {
        match self.resolve(name, span, Symbol::is_item)? {
            Symbol::Bit(Source::Item(item)) => Some(item),
            other => self.fail(wrong_kind(name, span, other, "an item")),
        }
    }
}

fn declared_twice(word: &Word, (symbol, first): (Symbol, Span)) -> Diagnostic {
    Diagnostic::error(
        word.span,
        format!("{} is declared twice", quoted(&word.text)),
    )
    .label(first, format!("first declared here, as {}", symbol.noun()))
}
