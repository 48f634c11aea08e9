//! The columns that declarations take in run tables and files of events.

use super::checker::Checker;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::syntax::tree::{Named, Word};

/// The columns that run tables and event files use themselves.
const RESERVED_COLUMNS: [&str; 6] = [
    "run",
    "block",
    "luminosityBlock",
    "lumi",
    "period",
    "weight",
];

impl Checker<'_> {
    /// Takes the column of a declaration, and that of its raw bit if it is `observed`.
    pub(super) fn column(&mut self, named: &Named, observed: bool) -> String {
        let owner = &named.name.text;
        let Word { text, span } = named.column.as_ref().unwrap_or(&named.name);
        let column = match self.block.filter(|_| named.column.is_none()) {
            Some(block) => format!("{}_{text}", self.setup.objects[block].prefix),
            None => text.clone(),
        };
        // A repeated name is one mistake, not two.
        if self.scope.get(owner).is_none() && self.take_column(&column, *span, owner) && observed {
            self.take_column(&format!("{column}_raw"), *span, owner);
        }
        column
    }

    /// What the columns of a block start with.
    pub(super) fn prefix(&mut self, block: &Word, written: Option<&Word>) -> String {
        let Word { text, span } = written.unwrap_or(block);
        if !text.is_empty() && !text.starts_with(is_blank) {
            return text.clone();
        }
        self.report(
            Diagnostic::error(
                *span,
                "the prefix of a block cannot be empty or start with a blank",
            )
            .help("to name a column in full, write `var pt as \"column\";`"),
        );
        block.text.clone()
    }

    /// Refuses an `as` on what is never read from a file.
    pub(super) fn no_column(&mut self, named: &Named, what: &str, help: &str) {
        if let Some(column) = &named.column {
            self.report(Diagnostic::error(column.span, format!("{what} has no column")).help(help));
        }
    }

    fn take_column(&mut self, column: &str, span: Span, owner: &str) -> bool {
        let shown = quoted(column);
        let error = if column.trim().is_empty() {
            Diagnostic::error(span, "the name of a column cannot be empty")
        } else if column.starts_with(is_blank) || column.ends_with(is_blank) {
            Diagnostic::error(
                span,
                "the name of a column cannot start or end with a blank",
            )
        } else if RESERVED_COLUMNS.contains(&column) {
            let error = Diagnostic::error(span, format!("the column {shown} is reserved"));
            match column {
                "run" | "block" | "luminosityBlock" => error.help(
                    "for a number that depends on the run, declare a `param` and give it a column in the run table",
                ),
                _ => error,
            }
        } else if let Some(&first) = self.columns.get(column) {
            let error = Diagnostic::error(span, format!("the column {shown} is taken twice"))
                .label(first, "first taken here");
            match column.ends_with("_raw") {
                true => error.help("an observed item also takes its column's name plus `_raw`"),
                false => error,
            }
        } else {
            self.columns.insert(column.to_owned(), span);
            return true;
        };
        self.report(error.help(format!("give it another column: `{owner} as \"column\"`")));
        false
    }
}

/// Readers of files drop these from both ends of a heading, so no file could match such a name.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}
