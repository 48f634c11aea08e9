//! Chains, and the `division` that names them.

use super::checker::{Checker, NO_LEVEL, every, name};
use super::scope::{Symbol, wrong_kind};
use crate::circuit::Node;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::setup::{Chain, Condition, Region, Source};
use crate::syntax::tree::{Arm, Expr, ExprKind, Guard, Word};

impl<'a> Checker<'a> {
    pub(super) fn chain(&mut self, word: Option<&'a Word>, written: &[Expr], keyword: Span) {
        let mut previous = None;
        let stages = every(written.iter().map(|stage| self.stage(stage, &mut previous)));
        let index = stages.map(|stages| {
            let as_written = || Word {
                text: joined(written, " -> "),
                span: Span::new(written[0].span.start, written[written.len() - 1].span.end),
            };
            let name = name(
                self.docs,
                &word.cloned().unwrap_or_else(as_written),
                keyword,
            );
            self.setup.chains.push(Chain { name, stages });
            self.setup.chains.len() - 1
        });
        if let Some(word) = word {
            self.declare(word, Symbol::Chain(index));
        }
    }

    /// One stage. `previous` is the level and place of the one before.
    fn stage(&mut self, expr: &Expr, previous: &mut Option<(usize, Span)>) -> Option<Condition> {
        let mut members = Vec::new();
        let stage = self.seeds(expr, &mut members)?;
        if matches!(expr.kind, ExprKind::And(_) | ExprKind::Or(_)) {
            return self.fail(
                Diagnostic::error(expr.span, "a stage of several items needs parentheses")
                    .help("write it as in `(a || b) -> c`"),
            );
        }
        members.retain(|&(level, _)| level != NO_LEVEL);
        let &(level, first) = members.first()?;
        let on = |level: usize| match self.setup.levels.get(level) {
            Some(name) => format!("on level {}", quoted(&name.text)),
            None => "on the only level".to_owned(),
        };
        let error = if let Some(&(other, span)) = members.iter().find(|member| member.0 != level) {
            Diagnostic::error(span, "the items of a stage must be on one level")
                .label(span, on(other))
                .label(first, on(level))
                .help("join levels with `->`")
        } else if let Some((before, span)) = previous.replace((level, expr.span))
            && before >= level
        {
            Diagnostic::error(expr.span, "the stages of a chain must be on rising levels")
                .label(expr.span, on(level))
                .label(span, on(before))
                .help(match before == level {
                    true => "join items of one level as in `(a && b)`, or declare them in different `level`s",
                    false => "levels rise in the order in which they are declared",
                })
        } else {
            return Some(stage);
        };
        self.fail(error)
    }

    /// The items of a stage, whose levels and places are added to `members`.
    fn seeds(&mut self, expr: &Expr, members: &mut Vec<(usize, Span)>) -> Option<Condition> {
        match &expr.kind {
            ExprKind::Name(name) => {
                let item = self.resolve_item(name, expr.span)?;
                members.push((self.setup.items[item].level, expr.span));
                Some(Condition::Actual(item))
            }
            ExprKind::Parentheses(inner) => self.seeds(inner, members),
            ExprKind::And(parts) => every(parts.iter().map(|part| self.seeds(part, members))).map(Condition::All),
            ExprKind::Or(parts) => every(parts.iter().map(|part| self.seeds(part, members))).map(Condition::Any),
            _ => self.fail(
                Diagnostic::error(expr.span, "expected the name of an item")
                    .help("a stage joins items with `||` and `&&`; a veto is written `requires: !raw(item)`"),
            ),
        }
    }

    /// Without any `chain`, each item is one.
    pub(super) fn implicit_chains(&mut self) {
        if let Some(second) = self.setup.levels.get(1) {
            let error = Diagnostic::error(second.span, "a setup with several levels needs chains");
            return self.report(error.help("say which items seed which, as in `chain a -> b;`"));
        }
        let chains = self
            .setup
            .items
            .iter()
            .enumerate()
            .map(|(index, item)| Chain {
                name: item.name.clone(),
                stages: vec![Condition::Actual(index)],
            });
        self.setup.chains = chains.collect();
    }

    /// A bit that events lack must follow from the last bit of each chain that uses it.
    pub(super) fn unstored_items(&mut self) {
        let (items, chains) = (&self.setup.items, &self.setup.chains);
        let mut users = vec![Vec::new(); items.len()];
        for (index, chain) in chains.iter().enumerate() {
            chain
                .items()
                .into_iter()
                .for_each(|item| users[item].push(index));
        }
        let mut reported = vec![false; items.len()];
        for (index, chain) in chains.iter().enumerate() {
            let Some(unstored) = chain.items().into_iter().find(|&item| !items[item].stored) else {
                continue;
            };
            let unstored = quoted(&items[unstored].name.text);
            let error = |end| {
                let message = format!("{unstored} is not stored, so this chain must end in {end}");
                Diagnostic::error(chain.name.span, message)
            };
            self.errors.push(match chain.stages.last() {
                Some(&Condition::Actual(last)) if items[last].stored => {
                    let Some(&other) = users[last].iter().find(|&&other| other != index) else {
                        continue;
                    };
                    if std::mem::replace(&mut reported[last], true) {
                        continue;
                    }
                    let last = quoted(&items[last].name.text);
                    error("an item that is in no other chain")
                        .label(chains[other].name.span, format!("{last} is also in this chain"))
                        .help(format!("the bit of {last} cannot tell which chain fired; write one chain, as in `(a || b) -> c`"))
                }
                _ => error("one stored item").help("only that item's bit shows that the chain has accepted an event"),
            });
        }
    }

    pub(super) fn division(&mut self, arms: &[Arm], keyword: Span) {
        if let Some(first) = self.division.replace(keyword) {
            self.report(
                Diagnostic::error(keyword, "a setup has one `division` at most")
                    .label(first, "the first is here"),
            );
        }
        self.setup.division = every(arms.iter().map(|arm| {
            let condition = match &arm.guard {
                Guard::When(condition) => self.event_condition(condition, "a region of `division`"),
                Guard::Else(_) => Some(Node::TRUE),
                Guard::Overall(span) => self.fail(
                    Diagnostic::error(*span, "only an `efficiency` has an `overall` arm")
                        .help("write `else`"),
                ),
            };
            let chain = self.chain_of_region(&arm.value);
            let span = Span::new(arm.guard.span().start, arm.value.span.end);
            Some(Region {
                condition: condition?,
                chain: chain?,
                span,
            })
        }));
    }

    fn chain_of_region(&mut self, expr: &Expr) -> Option<usize> {
        let ExprKind::Name(name) = &expr.without_parentheses().kind else {
            return self.fail(Diagnostic::error(expr.span, "expected the name of a chain"));
        };
        let implicit = !self.has_chains;
        let fits =
            |symbol: Symbol| matches!(symbol, Symbol::Chain(_)) || (implicit && symbol.is_item());
        match self.resolve(name, expr.span, fits)? {
            Symbol::Chain(chain) => chain,
            Symbol::Bit(Source::Item(item)) if implicit => Some(item),
            other => self.fail(
                wrong_kind(name, expr.span, other, "a chain")
                    .help("name a chain as in `chain name = a -> b;`"),
            ),
        }
    }
}

/// Stages as written, but spaced alike in a file and in the macro.
fn joined(parts: &[Expr], separator: &str) -> String {
    fn written(expr: &Expr) -> String {
        match &expr.kind {
            ExprKind::Name(name) => name.clone(),
            ExprKind::Parentheses(inner) => format!("({})", written(inner)),
            ExprKind::And(parts) => joined(parts, " && "),
            ExprKind::Or(parts) => joined(parts, " || "),
            _ => String::new(),
        }
    }
    parts
        .iter()
        .map(written)
        .collect::<Vec<_>>()
        .join(separator)
}
