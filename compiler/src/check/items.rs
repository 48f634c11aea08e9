//! Items, elements and coherent sets.

use super::names::Symbol;
use super::{Checker, name};
use crate::circuit::Node;
use crate::diagnostic::{Diagnostic, Span, closest, quoted};
use crate::setup::{Arm, Condition, Efficiency, Element, Firing, Item, Source};
use crate::syntax::tree::{self, Expr, Field, FieldValue, Guard, Named, Word};

/// An element takes the first three.
const FIELDS: [&str; 5] = ["efficiency", "requires", "expected", "prescale", "stored"];

/// The level of an item that lacks one, which is reported where it is declared.
pub const NO_LEVEL: usize = usize::MAX;

/// What later declarations need to know of an item or element.
pub struct Facts {
    /// Its expected bit, with what it inherits.
    expected: Node,
    /// An item whose actual or observed bit it depends on.
    recorded: Option<Condition>,
}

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
        let ([efficiency, requires, expected, prescale, stored], sound) = self.fields(fields, true);
        let observed = sound && efficiency.is_none() && requires.is_none();
        let firing = self.firing(source, word, [efficiency, requires, expected], observed);
        let item = Item {
            name: name(self.docs, word, keyword),
            column: self.column(named, observed),
            level: level.unwrap_or(if self.has_levels { NO_LEVEL } else { 0 }),
            prescale: prescale.and_then(|field| self.prescale(field)),
            stored: stored
                .and_then(|field| self.stored(field, source, observed))
                .unwrap_or(true),
            firing,
        };
        self.setup.items.push(item);
        self.declare(word, Symbol::Bit(source));
    }

    pub(super) fn element(&mut self, named: &'a Named, fields: &[Field], keyword: Span) {
        if let Some(column) = &named.column {
            self.report(
                Diagnostic::error(column.span, "an element has no column")
                    .help("its bit is modelled and never read; remove the `as`"),
            );
        }
        let source = Source::Element(self.setup.elements.len());
        let ([efficiency, requires, expected, ..], _) = self.fields(fields, false);
        let element = Element {
            name: name(self.docs, &named.name, keyword),
            firing: self.firing(source, &named.name, [efficiency, requires, expected], false),
        };
        self.setup.elements.push(element);
        self.declare(&named.name, Symbol::Bit(source));
    }

    pub(super) fn coherent(&mut self, members: &[Word]) {
        let mut set = Vec::new();
        for Word { text, span } in members {
            let Some(item) = self.resolve_item(text, *span) else {
                continue;
            };
            if let Some(first) = self.in_set.insert(item, *span) {
                self.report(
                    Diagnostic::error(
                        *span,
                        format!("{} is already in a coherent set", quoted(text)),
                    )
                    .label(first, "it joined here")
                    .help("list all items that share a random number once, in one set"),
                );
            }
            set.push(item);
        }
        self.setup.coherent.push(set);
    }

    /// The fields in the order of [`FIELDS`], and whether all were known.
    fn fields<'f>(
        &mut self,
        written: &'f [Field],
        is_item: bool,
    ) -> ([Option<&'f Field>; 5], bool) {
        let known = if is_item { &FIELDS[..] } else { &FIELDS[..3] };
        let (mut fields, mut sound) = ([None; 5], true);
        for field in written {
            let Word { text, span } = &field.name;
            let shown = quoted(text);
            let Some(place) = known.iter().position(|name| name == text) else {
                let owner = if is_item { "an item" } else { "an element" };
                let help = match closest(text, known.iter().copied()) {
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

    fn plain<'f>(&mut self, field: &'f Field) -> Option<&'f Expr> {
        match &field.value {
            FieldValue::Expr(expr) => Some(expr),
            FieldValue::Arms(open, _) => {
                self.fail(Diagnostic::error(*open, "only `efficiency` takes arms"))
            }
        }
    }

    fn prescale(&mut self, field: &Field) -> Option<f64> {
        let expr = self.plain(field)?;
        let value = self.number(expr)?;
        let prescale = self.constant(value, "`prescale`")?;
        if prescale >= 1.0 && prescale.is_finite() {
            return Some(prescale);
        }
        let message = format!("a prescale is finite and at least 1, not {prescale:?}");
        self.fail(Diagnostic::error(expr.span, message).help(
            "a prescale of 10 keeps one event in ten; to disable an item, drop the field and put 0 in the run table",
        ))
    }

    fn stored(&mut self, field: &Field, source: Source, observed: bool) -> Option<bool> {
        let expr = self.plain(field)?;
        let value = self.condition(expr)?;
        let stored = self.constant(value, "`stored`")? != 0.0;
        let (message, help) = if !stored && observed {
            (
                "must be modelled",
                "events have no raw bit of it either: add `efficiency: 1`, or a measured one",
            )
        } else if !stored && self.facts[&source].expected != Node::TRUE {
            (
                "must always be expected",
                "put the region on the stored item that ends the chain, and not in `expected` or in what this `requires`",
            )
        } else {
            return Some(stored);
        };
        let message = format!("an item with `stored: false` {message}");
        self.fail(Diagnostic::error(expr.span, message).help(help))
    }

    fn firing(
        &mut self,
        source: Source,
        word: &Word,
        fields: [Option<&Field>; 3],
        observed: bool,
    ) -> Firing {
        let [efficiency, requires, expected] = fields;
        let certain = Efficiency {
            arms: Vec::new(),
            last: Node::ONE,
            overall: false,
            span: word.span,
        };
        let firing = Firing {
            expected: (expected.and_then(|field| self.plain(field)))
                .and_then(|expr| self.event_condition(expr, "`expected`"))
                .unwrap_or(Node::TRUE),
            requires: (requires.and_then(|field| self.plain(field)))
                .and_then(|expr| self.bit_condition(expr)),
            efficiency: (efficiency.and_then(|field| self.efficiency(field)))
                .or((!observed).then_some(certain)),
        };
        if let Some(overall) = firing
            .efficiency
            .as_ref()
            .filter(|efficiency| efficiency.overall)
        {
            self.overall(overall, requires);
        }
        let facts = Facts {
            recorded: (observed.then_some(Condition::Raw(source))).or_else(|| {
                firing
                    .conditions()
                    .find_map(|condition| self.recorded_bit(condition))
            }),
            expected: firing
                .expected_bit(&mut self.setup.circuit, &|bit| self.facts[&bit].expected),
        };
        self.facts.insert(source, facts);
        self.setup.network.push(source);
        firing
    }

    fn efficiency(&mut self, field: &Field) -> Option<Efficiency> {
        match &field.value {
            FieldValue::Arms(open, arms) => self.arms(arms, *open),
            FieldValue::Expr(expr) => Some(Efficiency {
                arms: Vec::new(),
                last: self.number(expr)?.node,
                overall: false,
                span: expr.span,
            }),
        }
    }

    fn arms(&mut self, written: &[tree::Arm], open: Span) -> Option<Efficiency> {
        let (mut arms, mut last) = (Vec::new(), None);
        for (index, arm) in written.iter().enumerate() {
            let span = Span::new(arm.guard.span().start, arm.value.span.end);
            let value = self
                .number(&arm.value)
                .map_or(Node::ONE, |value| value.node);
            if let Guard::When(condition) = &arm.guard {
                let condition = self.bit_condition(condition);
                arms.extend(condition.map(|condition| Arm {
                    condition,
                    value,
                    span,
                }));
                continue;
            }
            last = Some((value, matches!(arm.guard, Guard::Overall(_)), span));
            if index + 1 < written.len() {
                self.report(Diagnostic::error(
                    arm.guard.span(),
                    "only the last arm can be `else` or `overall`",
                ));
            }
        }
        let Some((last, overall, span)) = last else {
            let span = written.last().map_or(open, |arm| arm.guard.span());
            return self.fail(
                Diagnostic::error(span, "the last arm must be `else` or `overall`")
                    .help("add `else => e` for the remaining case, or `overall => e` for the unconditional efficiency"),
            );
        };
        Some(Efficiency {
            arms,
            last,
            overall,
            span,
        })
    }

    /// `overall` needs the probability of each arm, which must not hang on prescales or on the event's bits.
    fn overall(&mut self, efficiency: &Efficiency, requires: Option<&Field>) {
        let help = "give the efficiency of the remaining case with `else` instead";
        if let Some(requires) = requires {
            self.report(
                Diagnostic::error(
                    efficiency.span,
                    "`overall` cannot be combined with `requires`",
                )
                .label(requires.name.span, "given here")
                .help(help),
            );
        }
        for arm in &efficiency.arms {
            let (kind, item) = match self.recorded_bit(&arm.condition) {
                Some(Condition::Actual(item)) => ("actual", Source::Item(item)),
                Some(Condition::Raw(item)) => ("observed raw", item),
                _ => continue,
            };
            let item = quoted(&self.setup.name_of(item).text);
            self.report(
                Diagnostic::error(
                    arm.span,
                    format!("with `overall`, an arm cannot depend on the {kind} bit of {item}"),
                )
                .label(efficiency.span, "this needs the probability of each arm")
                .help(help),
            );
        }
    }

    /// An actual or observed bit that the condition depends on, directly or through others.
    fn recorded_bit(&self, condition: &Condition) -> Option<Condition> {
        let mut found = None;
        condition.visit_bits(&mut |bit| {
            found = found.take().or_else(|| match bit {
                Condition::Raw(source) => self.facts[source].recorded.clone(),
                actual => Some(actual.clone()),
            });
        });
        found
    }
}
