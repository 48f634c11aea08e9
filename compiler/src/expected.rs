//! Where each item, element and leg is expected to fire.
//!
//! Something that requires other bits cannot fire where those are not expected, so it inherits
//! their regions. That must be decided from the event alone, without knowing what has fired.
//!
//! So `requires` is evaluated in three-valued logic: a bit is false where it is not expected, and
//! else unknown. A `has` is then a question about counts. By Hall's theorem, different objects can
//! be found for its arguments just if, for each subset of them, at least as many objects meet one
//! of the subset as the subset asks for.

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, Comparison, Label, Node, Op, Source};
use crate::setup::{Condition, Has, Setup};

/// The expected bit x of each item, element and leg, with what it inherits.
#[derive(Clone, Debug, Default)]
pub struct ExpectedBits {
    expected: FxHashMap<Source, Node>,
    /// The legs that are not unknown where they are expected, and whether each has fired.
    fired: FxHashMap<Source, Node>,
}

impl ExpectedBits {
    /// As the probabilities read them. No `has` may have more different arguments than a setup
    /// that compiles.
    pub fn new(setup: &Setup, circuit: &mut Circuit) -> Self {
        let bits = Self::work_out(setup, circuit, false);
        for &source in &setup.network {
            circuit.set_label(bits[source], Label::Expected(source));
        }
        bits
    }

    /// As the test of acceptance reads them: each object's matching bits say which legs it has fired.
    pub fn matched(setup: &Setup, circuit: &mut Circuit) -> Self {
        Self::work_out(setup, circuit, true)
    }

    fn work_out(setup: &Setup, circuit: &mut Circuit, reads_matching: bool) -> Self {
        let mut bits = Self::default();
        for &source in &setup.network {
            let firing = setup.firing(source);
            let possible = (firing.requires.as_ref()).map_or(Node::TRUE, |requires| {
                bits.can_be(setup, circuit, requires, true)
            });
            let expected = circuit.and(firing.expected, possible);
            bits.expected.insert(source, expected);
            if let Some(leg) = setup.leg(source).filter(|_| reads_matching)
                && let Some(matched) = leg.matched
            {
                let (objects, flag) = (
                    leg.objects,
                    setup.objects[leg.objects].flags.len() + matched,
                );
                let bit = circuit.apply(Op::ObjectFlag { objects, flag }, &[]);
                bits.fired.insert(source, circuit.and(expected, bit));
            }
        }
        bits
    }

    /// Where a condition on bits can have this value.
    pub fn can_be(
        &self,
        setup: &Setup,
        circuit: &mut Circuit,
        condition: &Condition,
        value: bool,
    ) -> Node {
        condition.can_be_given(value, circuit, &|circuit, bit, value| match (bit, value) {
            (&Condition::Has(has), _) => self.has_can_be(setup, circuit, &setup.has[has], value),
            (Condition::Raw(leg), true) if self.fired.contains_key(leg) => self.fired[leg],
            (Condition::Raw(leg), false) if self.fired.contains_key(leg) => {
                circuit.not(self.fired[leg])
            }
            (&Condition::Raw(source), true) => self[source],
            (&Condition::Actual(item), true) => self[Source::Item(item)],
            _ => Node::TRUE,
        })
    }

    /// It can hold if it does on the objects that can meet each argument, and can fail unless it
    /// holds on those that must.
    fn has_can_be(&self, setup: &Setup, circuit: &mut Circuit, has: &Has, value: bool) -> Node {
        let mut subsets = vec![(0.0, Node::FALSE)];
        for (count, argument) in &has.arguments {
            let can = self.can_be(setup, circuit, argument, value);
            let meets = if value { can } else { circuit.not(can) };
            for place in 0..subsets.len() {
                let (asked, meets_one) = subsets[place];
                subsets.push((asked + f64::from(*count), circuit.or(meets_one, meets)));
            }
        }
        let mut holds = Node::TRUE;
        for (asked, meets_one) in subsets {
            let (found, asked) = (circuit.count(has.objects, meets_one), circuit.number(asked));
            let suffice = circuit.compare(found, Comparison::Ge, asked);
            holds = circuit.and(holds, suffice);
        }
        if value { holds } else { circuit.not(holds) }
    }
}

impl Index<Source> for ExpectedBits {
    type Output = Node;

    fn index(&self, source: Source) -> &Node {
        &self.expected[&source]
    }
}
