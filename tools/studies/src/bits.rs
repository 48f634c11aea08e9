//! The bits of many events, one column for each, and conditions on them.

use std::collections::HashMap;

use unprescale_compiler::circuit::{Circuit, Node};
use unprescale_compiler::setup::{Condition, Setup, Source};

/// Columns that nothing reads may be empty.
pub(super) struct Bits {
    pub len: usize,
    pub raw: Vec<Vec<bool>>,
    pub actual: Vec<Vec<bool>>,
    pub elements: Vec<Vec<bool>>,
}

impl Bits {
    pub fn new(setup: &Setup, len: usize) -> Self {
        let items = vec![Vec::new(); setup.items.len()];
        Self {
            len,
            raw: items.clone(),
            actual: items,
            elements: vec![Vec::new(); setup.elements.len()],
        }
    }

    /// The events in which a condition holds.
    pub fn holds(&self, condition: &Condition) -> Vec<bool> {
        match condition {
            Condition::Raw(Source::Item(item)) => self.raw[*item].clone(),
            Condition::Raw(Source::Element(element)) => self.elements[*element].clone(),
            Condition::Actual(item) => self.actual[*item].clone(),
            Condition::Has(_) => unreachable!("a setup with objects does not compile yet"),
            Condition::Not(inner) => self.holds(inner).into_iter().map(|holds| !holds).collect(),
            Condition::All(parts) => self.all(parts),
            Condition::Any(parts) => {
                let mut any = vec![false; self.len];
                for part in parts {
                    any.iter_mut()
                        .zip(self.holds(part))
                        .for_each(|(any, holds)| *any |= holds);
                }
                any
            }
        }
    }

    /// The events in which all the conditions hold.
    pub fn all(&self, conditions: &[Condition]) -> Vec<bool> {
        let mut all = vec![true; self.len];
        for condition in conditions {
            restrict(&mut all, self.holds(condition));
        }
        all
    }
}

/// Clears each bit whose partner is clear.
pub(super) fn restrict(bits: &mut [bool], to: impl IntoIterator<Item = bool>) {
    bits.iter_mut()
        .zip(to)
        .for_each(|(bit, other)| *bit &= other);
}

/// One item's column, out of the words of a batch.
pub(super) fn unpack(packed: &[u64], words: usize, item: usize) -> Vec<bool> {
    packed
        .chunks(words)
        .map(|event| event[item / 64] >> (item % 64) & 1 == 1)
        .collect()
}

/// Whether a condition holds for one event, given each of its bits.
pub(super) fn holds_if(condition: &Condition, bit: &impl Fn(&Condition) -> bool) -> bool {
    match condition {
        Condition::Raw(_) | Condition::Actual(_) | Condition::Has(_) => bit(condition),
        Condition::Not(inner) => !holds_if(inner, bit),
        Condition::All(parts) => parts.iter().all(|part| holds_if(part, bit)),
        Condition::Any(parts) => parts.iter().any(|part| holds_if(part, bit)),
    }
}

/// The items and elements whose raw bits a condition names, and the items whose actual bits it does.
pub(super) fn named<'a>(
    conditions: impl IntoIterator<Item = &'a Condition>,
) -> (Vec<Source>, Vec<usize>) {
    let (mut raw, mut actual) = (Vec::new(), Vec::new());
    for condition in conditions {
        condition.visit_bits(&mut |bit| match bit {
            Condition::Raw(source) => raw.push(*source),
            Condition::Actual(item) => actual.push(*item),
            _ => {}
        });
    }
    (raw, actual)
}

/// The expected bit of every item and element, with what it inherits.
pub(super) fn expected_bits(setup: &Setup, circuit: &mut Circuit) -> HashMap<Source, Node> {
    let mut expected = HashMap::new();
    for &source in &setup.network {
        let bit =
            setup
                .firing(source)
                .expected_bit(circuit, &|earlier| expected[&earlier], &|_, _| Node::TRUE);
        expected.insert(source, bit);
    }
    expected
}

/// The places of the set bits. They are random, so a branch on each would often be mispredicted.
pub(super) fn places(bits: &[bool]) -> Vec<usize> {
    let (mut places, mut count) = (vec![0; bits.len()], 0);
    for (place, &bit) in bits.iter().enumerate() {
        places[count] = place;
        count += usize::from(bit);
    }
    places.truncate(count);
    places
}
