//! The `name: value` fields of items, elements and legs.

use super::checker::Checker;
use crate::diagnostic::{Diagnostic, Span, closest, quoted};
use crate::syntax::tree::{Expr, Field, FieldValue, Word};

impl Checker<'_> {
    /// The fields of `owner` in the order of `known`, and whether it has no others.
    pub(super) fn fields<'f, const N: usize>(
        &mut self,
        written: &'f [Field],
        owner: &str,
        known: [&str; N],
    ) -> ([Option<&'f Field>; N], bool) {
        let (mut fields, mut sound) = ([None; N], true);
        for field in written {
            let Word { text, span } = &field.name;
            let shown = quoted(text);
            let Some(place) = known.iter().position(|name| name == text) else {
                let help = match closest(text, known) {
                    Some(similar) => format!("did you mean `{similar}`?"),
                    None => format!("its fields are {}", known.join(", ")),
                };
                self.report(
                    Diagnostic::error(*span, format!("{owner} has no field {shown}")).help(help),
                );
                sound = false;
                continue;
            };
            if let Some(first) = fields[place].replace(field) {
                self.report(
                    Diagnostic::error(*span, format!("{shown} is given twice"))
                        .label(first.name.span, "first given here"),
                );
            }
        }
        (fields, sound)
    }

    /// The value of a field that takes no arms.
    pub(super) fn plain<'f>(&mut self, field: &'f Field) -> Option<&'f Expr> {
        match &field.value {
            FieldValue::Expr(expr) => Some(expr),
            FieldValue::Arms(open, _) => {
                self.fail(Diagnostic::error(*open, "only `efficiency` takes arms"))
            }
        }
    }

    /// The value of a field that is `true` or `false`, and where it stands.
    pub(super) fn switch(&mut self, field: &Field) -> Option<(bool, Span)> {
        let expr = self.plain(field)?;
        let value = self.condition(expr)?;
        Some((
            self.constant(value, &quoted(&field.name.text))? != 0.0,
            expr.span,
        ))
    }
}
