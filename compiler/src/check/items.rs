//! Items and elements.

use super::checker::{Checker, NO_LEVEL, name};
use super::scope::Symbol;
use crate::circuit::Node;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::setup::{Element, Item, Source};
use crate::syntax::tree::{Field, Named};

const ITEM_FIELDS: [&str; 5] = ["efficiency", "requires", "expected", "prescale", "stored"];
const ELEMENT_FIELDS: [&str; 3] = ["efficiency", "requires", "expected"];

impl<'a> Checker<'a> {
    pub(super) fn item(
        &mut self,
        named: &'a Named,
        fields: &[Field],
        keyword: Span,
        level: Option<usize>,
    ) {
        let word = &named.name;
        if level.is_none() && self.has_levels {
            self.report(
                Diagnostic::error(word.span, format!("{} is in no level", quoted(&word.text)))
                    .help("either every item is in a `level`, or the setup has no levels"),
            );
        }
        let source = Source::Item(self.setup.items.len());
        let ([efficiency, requires, expected, prescale, stored], sound) =
            self.fields(fields, "an item", ITEM_FIELDS);
        let observed = sound && efficiency.is_none() && requires.is_none();
        let firing = self.firing(source, word, [efficiency, requires, expected], observed);
        let item = Item {
            name: name(self.docs, word, keyword),
            column: self.column(named, observed),
            level: level.unwrap_or(if self.has_levels { NO_LEVEL } else { 0 }),
            prescale: prescale.and_then(|field| self.prescale(field, source)),
            stored: stored
                .and_then(|field| self.stored(field, source, observed))
                .unwrap_or(true),
            firing,
        };
        self.setup.items.push(item);
        self.declare(word, Symbol::Bit(source));
    }

    pub(super) fn element(&mut self, named: &'a Named, fields: &[Field], keyword: Span) {
        self.no_column(
            named,
            "an element",
            "its bit is modelled and never read; remove the `as`",
        );
        let source = Source::Element(self.setup.elements.len());
        let (fields, _) = self.fields(fields, "an element", ELEMENT_FIELDS);
        let element = Element {
            name: name(self.docs, &named.name, keyword),
            firing: self.firing(source, &named.name, fields, false),
            leg: None,
        };
        self.setup.elements.push(element);
        self.declare(&named.name, Symbol::Bit(source));
    }

    fn prescale(&mut self, field: &Field, source: Source) -> Option<f64> {
        let expr = self.plain(field)?;
        let value = self.number(expr)?;
        if let Some(span) = value.reads.input {
            return self.fail(
                Diagnostic::error(span, "`prescale` must be a constant")
                    .label(span, "this varies with the event or the run")
                    .help(match value.reads.param {
                        Some(_) => "drop the field: the prescale is then a column of the run table",
                        None => "for a prescale that each event stores, write `prescale: 1` and divide the efficiency by it; \
                                 see \"Prescales stored in each event\" in docs/files.md",
                    }),
            );
        }
        let prescale = self.constant(value, "`prescale`")?;
        if prescale >= 1.0 && prescale.is_finite() {
            self.facts.get_mut(&source)?.prescale = Some(expr.span);
            return Some(prescale);
        }
        let message = format!("a prescale is finite and at least 1, not {prescale:?}");
        self.fail(Diagnostic::error(expr.span, message).help(
            "a prescale of 10 keeps one event in ten; to disable an item, drop the field and put 0 in the run table",
        ))
    }

    fn stored(&mut self, field: &Field, source: Source, observed: bool) -> Option<bool> {
        let (stored, span) = self.switch(field)?;
        let facts = &self.facts[&source];
        let error = |rule| Diagnostic::error(span, format!("an item with `stored: false` {rule}"));
        let error = if stored || (!observed && facts.expected == Node::TRUE) {
            return Some(stored);
        } else if observed {
            error("must be modelled")
                .help("events have no raw bit of it either: add `efficiency: 1`, or a measured one")
        } else if let Some(has) = facts.required_has {
            error("cannot require a `has`")
                .label(
                    self.setup.has[has].span,
                    "this makes it unexpected in some events",
                )
                .help("put its efficiency into the legs of the stored item that ends the chain")
        } else {
            error("must always be expected").help(
                "put the region on the stored item that ends the chain, and not in `expected` or in what this `requires`",
            )
        };
        self.fail(error)
    }
}
