//! The bits of many events or objects, one column for each, and conditions on them.

use unprescale_compiler::setup::{Condition, Has, Setup, Source};

use crate::matching::Matching;

/// Columns that nothing reads may be empty.
pub(super) struct Bits {
    pub len: usize,
    pub raw: Vec<Vec<bool>>,
    pub actual: Vec<Vec<bool>>,
    pub elements: Vec<Vec<bool>>,
    pub has: Vec<Vec<bool>>,
}

impl Bits {
    pub fn new(setup: &Setup, len: usize) -> Self {
        let items = vec![Vec::new(); setup.items.len()];
        Self {
            len,
            raw: items.clone(),
            actual: items,
            elements: vec![Vec::new(); setup.elements.len()],
            has: Vec::new(),
        }
    }

    /// The events in which a condition holds.
    pub fn holds(&self, condition: &Condition) -> Vec<bool> {
        match condition {
            Condition::Raw(Source::Item(item)) => self.raw[*item].clone(),
            Condition::Raw(Source::Element(element)) => self.elements[*element].clone(),
            Condition::Actual(item) => self.actual[*item].clone(),
            Condition::Has(has) => self.has[*has].clone(),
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

    /// The events in which a `has` holds, where these are the legs of their objects.
    pub fn has(&self, has: &Has, offsets: &[usize]) -> Vec<bool> {
        let argument = |(count, legs): &(u32, Condition)| (*count as usize, self.holds(legs));
        let arguments = Vec::from_iter(has.arguments.iter().map(argument));
        let mut matching = Matching::new(&arguments);
        offsets
            .windows(2)
            .map(|ends| matching.holds(ends[0]..ends[1]))
            .collect()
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
