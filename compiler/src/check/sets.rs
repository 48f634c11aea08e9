//! Sets whose members share a random number: `coherent`, `counter` and `nested`.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::checker::{Checker, NO_LEVEL};
use super::scope::{Symbol, wrong_kind};
use crate::diagnostic::{Diagnostic, MAX_ERRORS, Span, quoted};
use crate::setup::{Condition, Source};
use crate::syntax::tree::{SetKind, Word};

impl Checker<'_> {
    pub(super) fn set(&mut self, kind: SetKind, written: &[Word]) {
        let mut members = Vec::new();
        for word in written {
            let member = match kind {
                SetKind::Nested => self.nested_member(word),
                _ => self.resolve_item(&word.text, word.span).map(Source::Item),
            };
            if let Some(member) =
                member.filter(|&member| self.join(kind, member, word, written[0].span))
            {
                members.push((member, word.span));
            }
        }
        let item = |&(member, span): &(Source, Span)| match member {
            Source::Item(item) => Some((item, span)),
            Source::Element(_) => None,
        };
        let items: Vec<_> = members.iter().filter_map(item).collect();
        match kind {
            SetKind::Coherent => self
                .setup
                .coherent
                .push(items.iter().map(|item| item.0).collect()),
            SetKind::Counter => self.counter(&items),
            SetKind::Nested => self.nested(&members),
        }
    }

    /// Whether the member is free to join the set whose first name stands at `start`.
    fn join(&mut self, kind: SetKind, member: Source, word: &Word, start: Span) -> bool {
        let joined = match kind {
            SetKind::Nested => &mut self.fired_with,
            _ => &mut self.kept_with,
        };
        let (other, first) = *joined.entry(member).or_insert((kind, word.span));
        if first == word.span {
            return true;
        }
        let name = quoted(&word.text);
        self.report(if first >= start {
            Diagnostic::error(word.span, format!("{name} is named twice in this set"))
                .label(first, "first named here")
        } else {
            let message = format!("{name} is already in a {} set", other.keyword());
            let help = match (kind, other) {
                (SetKind::Nested, _) => "list all thresholds on one quantity once, in one set",
                (SetKind::Counter, SetKind::Counter) => {
                    "list all items that count the same events once, in one set"
                }
                _ if kind == other => "list all items that share a random number once, in one set",
                _ => "an item is kept by a random number or by a counter, not by both",
            };
            Diagnostic::error(word.span, message)
                .label(first, "it joined here")
                .help(help)
        });
        false
    }

    fn counter(&mut self, members: &[(usize, Span)]) {
        let setup = &self.setup;
        let mut placed = (members.iter())
            .map(|&(item, span)| (setup.items[item].level, span))
            .filter(|&(level, _)| level != NO_LEVEL);
        if let Some((level, first)) = placed.next()
            && let Some((other, span)) = placed.find(|&(other, _)| other != level)
        {
            let on = |level: usize| format!("on level {}", quoted(&setup.levels[level].text));
            self.errors.push(
                Diagnostic::error(span, "the members of a counter set must be on one level")
                    .label(span, on(other))
                    .label(first, on(level))
                    .help("items of different levels do not count the same events: write one set for each level"),
            );
        }
        for &(item, span) in members {
            let written = self.facts[&Source::Item(item)].prescale;
            let Some((prescale, written)) = setup.items[item].prescale.zip(written) else {
                continue;
            };
            let rule = if prescale.fract() != 0.0 {
                "a whole number".to_owned()
            } else if prescale > u32::MAX.into() {
                format!("at most {}", u32::MAX)
            } else {
                continue;
            };
            let message = format!("the prescale of a counter's member is {rule}, not {prescale}");
            self.errors.push(
                Diagnostic::error(written, message)
                    .label(span, "it joins the set here")
                    .help("a counter keeps every nth event; outside the set, the item is kept at random with any prescale"),
            );
        }
        self.setup
            .counters
            .push(members.iter().map(|member| member.0).collect());
    }

    fn nested_member(&mut self, Word { text, span }: &Word) -> Option<Source> {
        let block = self.block;
        let fits = |symbol: Symbol| match block {
            Some(_) => symbol.is_leg(),
            None => matches!(symbol, Symbol::Bit(_)),
        };
        match self.resolve(text, *span, fits)? {
            Symbol::Bit(source) if block.is_none() => Some(source),
            Symbol::Leg(leg) => {
                let leg = Source::Element(leg?);
                let own = self.setup.leg(leg)?.objects;
                if block == Some(own) {
                    return Some(leg);
                }
                let owner = quoted(&self.setup.objects[own].name.text);
                self.fail(
                    Diagnostic::error(*span, format!("{} is a leg of {owner}", quoted(text))).help(
                        "a `nested` set of legs stands in their block, and holds nothing else",
                    ),
                )
            }
            other if block.is_some() => {
                self.fail(wrong_kind(text, *span, other, "a leg of this block"))
            }
            other => self.fail(wrong_kind(text, *span, other, "an item or an element")),
        }
    }

    fn nested(&mut self, members: &[(Source, Span)]) {
        for &(member, span) in members {
            let name = self.setup.name_of(member);
            let shown = quoted(&name.text);
            let error = match &self.setup.firing(member).efficiency {
                None => Diagnostic::error(span, format!("{shown} is observed, so it cannot be nested"))
                    .label(name.span, "this has neither `efficiency` nor `requires`")
                    .help("its raw bit is read from the event: give it an `efficiency`, or leave it out of the set"),
                Some(efficiency) if efficiency.overall || !efficiency.arms.is_empty() => {
                    Diagnostic::error(span, format!("{shown} is nested, so its efficiency cannot have arms"))
                        .label(efficiency.span, "its last arm")
                        .help("give its overall efficiency alone: the set says how it goes with the other members")
                }
                Some(_) => continue,
            };
            self.report(error);
        }
        let mut set: Vec<_> = members.iter().map(|member| member.0).collect();
        set.sort_by_key(|member| self.facts[member].place);
        self.setup.nested.push(set);
    }

    /// No member of a nested set may require another. A search from each member would be quadratic,
    /// so one pass over the network follows 64 sets at once, and only a set at fault is searched.
    pub(super) fn nested_requirements(&mut self) {
        if self.setup.nested.is_empty() {
            return;
        }
        let place = |source: Source| self.facts[&source].place;
        let places = |condition: &Condition| condition.sources().into_iter().map(place);
        let firings = (self.setup.network.iter()).map(|&source| self.setup.firing(source));
        let read: Vec<Vec<_>> = firings
            .map(|firing| firing.conditions().flat_map(places).collect())
            .collect();
        let mut at_fault = Vec::new();
        for sets in self.setup.nested.chunks(64) {
            // For each bit, the sets of which it is a member or depends on one.
            let mut reached = vec![0_u64; read.len()];
            for (bit, set) in sets.iter().enumerate() {
                set.iter()
                    .for_each(|&member| reached[place(member)] = 1 << bit);
            }
            let mut faulty = 0;
            for (place, read) in read.iter().enumerate() {
                let inherited = read.iter().fold(0, |all, &earlier| all | reached[earlier]);
                faulty |= reached[place] & inherited;
                reached[place] |= inherited;
            }
            let faulty = (0..).zip(sets).filter(|(bit, _)| faulty >> bit & 1 == 1);
            at_fault.extend(faulty.map(|(_, set)| set.clone()));
        }
        for set in at_fault.iter().take(MAX_ERRORS) {
            self.report_required_members(set);
        }
    }

    fn report_required_members(&mut self, set: &[Source]) {
        let members: BTreeMap<_, _> = (set.iter())
            .map(|&member| {
                (
                    self.facts[&member].place,
                    (member, self.fired_with[&member].1),
                )
            })
            .collect();
        let earliest = members.keys().next().copied().unwrap_or(0);
        // Shared by all members, since one error is enough for a bit that leads to the set.
        let mut seen = FxHashSet::default();
        for &(member, span) in members.values() {
            let required = self
                .setup
                .firing(member)
                .requires
                .iter()
                .flat_map(Condition::sources);
            // Each bit, with the one in `requires` that led to it.
            let mut stack: Vec<_> = required.map(|bit| (bit, bit)).collect();
            while let Some((bit, through)) = stack.pop() {
                let place = self.facts[&bit].place;
                if let Some(&(_, other)) = members.get(&place) {
                    let [name, required, first] =
                        [member, bit, through].map(|one| quoted(&self.setup.name_of(one).text));
                    let way = if through == bit {
                        String::new()
                    } else {
                        format!(" through {first}")
                    };
                    self.report(
                        Diagnostic::error(span, format!("{name} requires {required}{way}, so the two cannot be nested"))
                            .label(other, "a member of the same set")
                            .help("use either `requires` and the efficiency given it, or `nested` and the overall efficiency"),
                    );
                    break;
                }
                if place > earliest && seen.insert(bit) {
                    let read = self
                        .setup
                        .firing(bit)
                        .conditions()
                        .flat_map(Condition::sources);
                    stack.extend(read.map(|read| (read, through)));
                }
            }
        }
    }
}
