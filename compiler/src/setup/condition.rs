//! Conditions on bits, as in `requires`, the arms of an efficiency and the stages of a chain.

use crate::circuit::{Circuit, Node, Source};

/// A condition on bits.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    /// The raw bit of an item, or an element. A leg stands only in the conditions of later legs, and
    /// in the arguments of a `has`.
    Raw(Source),
    /// The actual bit of an item.
    Actual(usize),
    /// An entry of the setup's list of `has`.
    Has(usize),
    /// The opposite.
    Not(Box<Condition>),
    /// All hold. Without any, this is `true`.
    All(Vec<Condition>),
    /// At least one holds. Without any, this is `false`.
    Any(Vec<Condition>),
}

impl Condition {
    /// Where it can have the `value`, in three-valued logic: a bit is false where it is not
    /// `expected`, and else unknown. `has(index, value)` gives the answer for a `has`.
    pub(crate) fn can_be(
        &self,
        value: bool,
        circuit: &mut Circuit,
        expected: &impl Fn(Source) -> Node,
        has: &impl Fn(usize, bool) -> Node,
    ) -> Node {
        self.can_be_given(value, circuit, &|_, bit, value| match *bit {
            Self::Has(index) => has(index, value),
            Self::Raw(source) if value => expected(source),
            Self::Actual(item) if value => expected(Source::Item(item)),
            _ => Node::TRUE,
        })
    }

    /// Where it can have the `value`, in three-valued logic, given where each `bit` in it can.
    pub(crate) fn can_be_given(
        &self,
        value: bool,
        circuit: &mut Circuit,
        bit: &dyn Fn(&mut Circuit, &Self, bool) -> Node,
    ) -> Node {
        match self {
            Self::Raw(_) | Self::Actual(_) | Self::Has(_) => bit(circuit, self, value),
            Self::Not(inner) => inner.can_be_given(!value, circuit, bit),
            Self::All(parts) | Self::Any(parts) => {
                let parts: Vec<_> = parts
                    .iter()
                    .map(|part| part.can_be_given(value, circuit, bit))
                    .collect();
                match matches!(self, Self::All(_)) == value {
                    true => circuit.all(parts),
                    false => circuit.any(parts),
                }
            }
        }
    }

    /// Whether it holds, given whether each `Raw`, `Actual` and `Has` in it does.
    pub fn holds(&self, is_set: &impl Fn(&Self) -> bool) -> bool {
        match self {
            Self::Raw(_) | Self::Actual(_) | Self::Has(_) => is_set(self),
            Self::Not(inner) => !inner.holds(is_set),
            Self::All(parts) => parts.iter().all(|part| part.holds(is_set)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(is_set)),
        }
    }

    /// Whether it is one bit, or bits joined by `||` alone.
    pub(crate) fn is_alternatives(&self) -> bool {
        match self {
            Self::Raw(_) | Self::Actual(_) => true,
            Self::Any(parts) => parts.iter().all(Self::is_alternatives),
            Self::Has(_) | Self::Not(_) | Self::All(_) => false,
        }
    }

    /// The items and elements whose bits it reads, without the legs inside a `has`.
    pub(crate) fn sources(&self) -> Vec<Source> {
        let mut sources = Vec::new();
        self.visit_bits(&mut |bit| match *bit {
            Self::Raw(source) => sources.push(source),
            Self::Actual(item) => sources.push(Source::Item(item)),
            _ => {}
        });
        sources
    }

    /// Calls `visit` with each `Raw`, `Actual` and `Has` in it.
    pub fn visit_bits(&self, visit: &mut impl FnMut(&Self)) {
        match self {
            Self::Raw(_) | Self::Actual(_) | Self::Has(_) => visit(self),
            Self::Not(inner) => inner.visit_bits(visit),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.visit_bits(visit));
            }
        }
    }
}
