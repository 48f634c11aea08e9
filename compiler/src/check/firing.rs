//! The fields that say how an item, element or leg fires: `expected`, `requires` and `efficiency`.

use super::checker::{Checker, Facts, Reader};
use crate::circuit::Node;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::setup::{Arm, Condition, Efficiency, Firing, Source};
use crate::syntax::tree::{self, Field, FieldValue, Guard, Word};

impl Checker<'_> {
    /// Reads the three fields, and adds `source` to the network.
    pub(super) fn firing(
        &mut self,
        source: Source,
        word: &Word,
        fields: [Option<&Field>; 3],
        observed: bool,
    ) -> Firing {
        let [efficiency, requires, expected] = fields;
        self.group.clone_from(&word.text);
        let certain = Efficiency {
            arms: Vec::new(),
            last: Node::ONE,
            last_written: Node::ONE,
            overall: false,
            span: word.span,
        };
        let firing = Firing {
            expected: (expected.and_then(|field| self.plain(field)))
                .and_then(|expr| self.event_condition(expr, "`expected`"))
                .unwrap_or(Node::TRUE),
            requires: (requires.and_then(|field| self.plain(field)))
                .and_then(|expr| self.bit_condition(expr, self.reader())),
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
        let earlier = |bit| self.facts[&bit].expected;
        // In some events a `has` is certain to fail, or to hold.
        let expected = firing.expected_bit(&mut self.setup.circuit, &earlier, &|_, _| Node::FALSE);
        let facts = Facts {
            place: self.setup.network.len(),
            expected,
            recorded: (observed.then_some(Condition::Raw(source))).or_else(|| {
                firing
                    .conditions()
                    .find_map(|condition| self.recorded_bit(condition))
            }),
            required_has: (firing.requires.as_ref()).and_then(|all| self.required_has(all)),
            prescale: None,
        };
        self.facts.insert(source, facts);
        self.setup.network.push(source);
        firing
    }

    fn reader(&self) -> Reader {
        self.block.map_or(Reader::Event, Reader::Leg)
    }

    fn efficiency(&mut self, field: &Field) -> Option<Efficiency> {
        match &field.value {
            FieldValue::Arms(open, arms) => self.arms(arms, *open),
            FieldValue::Expr(expr) => self.number(expr).map(|value| Efficiency {
                arms: Vec::new(),
                last: value.node,
                last_written: value.written,
                overall: false,
                span: expr.span,
            }),
        }
    }

    fn arms(&mut self, written: &[tree::Arm], open: Span) -> Option<Efficiency> {
        let (mut arms, mut last) = (Vec::new(), None);
        for (index, arm) in written.iter().enumerate() {
            let span = Span::new(arm.guard.span().start, arm.value.span.end);
            let (value, as_written) = (self.number(&arm.value))
                .map_or((Node::ONE, Node::ONE), |value| (value.node, value.written));
            if let Guard::When(condition) = &arm.guard {
                let condition = self.bit_condition(condition, self.reader());
                arms.extend(condition.map(|condition| Arm {
                    condition,
                    value,
                    written: as_written,
                    span,
                }));
                continue;
            }
            last = Some((
                value,
                as_written,
                matches!(arm.guard, Guard::Overall(_)),
                span,
            ));
            if index + 1 < written.len() {
                self.report(Diagnostic::error(
                    arm.guard.span(),
                    "only the last arm can be `else` or `overall`",
                ));
            }
        }
        let Some((last, last_written, overall, span)) = last else {
            let span = written.last().map_or(open, |arm| arm.guard.span());
            return self.fail(
                Diagnostic::error(span, "the last arm must be `else` or `overall`")
                    .help("add `else => e` for the remaining case, or `overall => e` for the unconditional efficiency"),
            );
        };
        Some(Efficiency {
            arms,
            last,
            last_written,
            overall,
            span,
        })
    }

    /// `overall` needs the probability of each arm, which must not hang on prescales, recorded bits or objects.
    fn overall(&mut self, efficiency: &Efficiency, requires: Option<&Field>) {
        let help = "give the efficiency of the remaining case with `else` instead";
        if self.block.is_some() {
            let error = Diagnostic::error(efficiency.span, "a leg has no `overall`");
            return self.report(error.help(help).help(
                "legs that are thresholds on one quantity take their overall efficiencies in a `nested` set",
            ));
        }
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
            let name = |item| quoted(&self.setup.name_of(item).text);
            let bit = match self.recorded_bit(&arm.condition) {
                Some(Condition::Actual(item)) => {
                    format!("the actual bit of {}", name(Source::Item(item)))
                }
                Some(Condition::Raw(item)) => format!("the observed raw bit of {}", name(item)),
                Some(Condition::Has(has)) => quoted(&self.setup.has[has].text),
                _ => continue,
            };
            self.report(
                Diagnostic::error(
                    arm.span,
                    format!("with `overall`, an arm cannot depend on {bit}"),
                )
                .label(efficiency.span, "this needs the probability of each arm")
                .help(help),
            );
        }
    }

    /// An actual bit, an observed bit or a `has` that the condition depends on, directly or through others.
    fn recorded_bit(&self, condition: &Condition) -> Option<Condition> {
        let mut found = None;
        condition.visit_bits(&mut |bit| {
            found = found.take().or_else(|| match bit {
                Condition::Raw(source) => self.facts[source].recorded.clone(),
                other => Some(other.clone()),
            });
        });
        found
    }

    /// A `has` in the condition, or in the `requires` of what it names.
    fn required_has(&self, condition: &Condition) -> Option<usize> {
        let mut found = None;
        condition.visit_bits(&mut |bit| {
            found = found.or_else(|| match *bit {
                Condition::Has(has) => Some(has),
                Condition::Raw(source) => self.facts[&source].required_has,
                Condition::Actual(item) => self.facts[&Source::Item(item)].required_has,
                _ => None,
            });
        });
        found
    }
}
