//! Remembers the result of a mean for each pattern of bits that events have shown.
//!
//! A pattern is all that the probabilities read of an event: its raw bits, and the kernel's *keys*,
//! which pack the results of comparisons and the numbers of bins. Threads share what has been
//! learnt, memory must be bounded, and no weight may depend on which events came before.
//!
//! So the hash table has a fixed size and never forgets, and readers take no lock. A pattern that
//! finds no room is summed anew each time. Either way the sum is the kernel's own.

#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use crate::events::{Events, Words};
use crate::hash::hash;
use crate::kernel::{Kernel, Terms};
use crate::schema::Schema;

/// The bits in one of the kernel's keys, which are the low bits of the `f64`.
const BITS_PER_KEY: usize = 52;

/// How many places a pattern may take.
const PROBES: usize = 8;

/// How an event's pattern is made: the words of its raw bits, and then the kernel's keys.
#[derive(Clone, Debug)]
pub(super) struct KeyShape {
    /// The observed items in each word. Empty if there are none.
    observed: Vec<u64>,
    keys: usize,
    /// Where all fits one word: the bits that the raw bits take, below the key.
    packed: Option<u32>,
    /// The table has 2^`size` places.
    size: u32,
    /// Whether every pattern has a place of its own, which is its value.
    is_dense: bool,
}

impl KeyShape {
    pub fn new(schema: &Schema, key_bits: usize, patterns: usize) -> Self {
        let used = schema.observed.iter().rposition(|&word| word != 0);
        let observed = schema.observed[..used.map_or(0, |last| last + 1)].to_vec();
        let raw_bits = (observed.last()).map_or(0, |last| {
            64 * observed.len() - last.leading_zeros() as usize
        });
        let bits = raw_bits + key_bits;
        let size = patterns.ilog2();
        Self {
            observed,
            keys: key_bits.div_ceil(BITS_PER_KEY),
            packed: (bits < 64 && key_bits <= BITS_PER_KEY).then_some(raw_bits as u32),
            size: size.min(bits.max(1) as u32),
            is_dense: bits <= size as usize,
        }
    }
}

/// An event's pattern. Most have only a first word.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Pattern {
    first: u64,
    rest: Box<[u64]>,
}

/// Empty, or a pattern with its choice.
type Place = OnceLock<(Pattern, [f64; 2])>;

#[derive(Debug)]
pub(crate) struct Memo {
    shape: KeyShape,
    places: Box<[Place]>,
}

impl Memo {
    pub(super) fn new(shape: KeyShape) -> Self {
        let places = (0..1 << shape.size).map(|_| OnceLock::new()).collect();
        Self { shape, places }
    }

    /// The choice for a pattern, if it is known. `raw` and `key` give the event's words and keys.
    #[inline]
    pub fn get(&self, raw: impl Fn(usize) -> u64, key: impl Fn(usize) -> f64) -> Option<[f64; 2]> {
        match self.shape.packed {
            Some(raw_bits) => self.get_packed(self.pack(raw_bits, raw, key)),
            None => {
                let words = self.words(&raw, &key);
                let is_it = |known: &Pattern| known.words().eq(words.clone());
                self.find(hash(words.clone()), is_it)
            }
        }
    }

    /// Fills in the choices, and sums only for the patterns that are new. `keys` is scratch space.
    pub(super) fn choose<K: Kernel>(
        &self,
        kernel: &K,
        terms: Terms<'_>,
        events: Events<'_, K::Bits>,
        [probabilities, chains]: [&mut [f64]; 2],
        keys: &mut Vec<f64>,
    ) {
        let len = events.len();
        keys.resize(len * self.shape.keys, 0.0);
        for (index, keys) in keys.chunks_mut(len.max(1)).enumerate() {
            kernel.key(index, events, keys);
        }
        let mut new = self.recall(events, keys, [&mut *probabilities, &mut *chains]);
        if new.is_empty() {
            return;
        }
        new.sort_unstable();
        let groups: Vec<_> = new.chunk_by(|a, b| a.0 == b.0).collect();
        let mut sums = [vec![0.0; groups.len()], vec![0.0; groups.len()]];
        events.gather(groups.iter().map(|group| group[0].1), |events| {
            kernel.choose(terms, events, sums.each_mut().map(Vec::as_mut_slice));
        });
        for (index, group) in groups.into_iter().enumerate() {
            let choice = [sums[0][index], sums[1][index]];
            self.insert(&group[0].0, choice);
            for &(_, event) in group {
                [probabilities[event], chains[event]] = choice;
            }
        }
    }

    /// Fills in the choices that are known, and lists the other events with their patterns.
    fn recall<B: Words>(
        &self,
        events: Events<'_, B>,
        keys: &[f64],
        [probabilities, chains]: [&mut [f64]; 2],
    ) -> Vec<(Pattern, usize)> {
        let len = events.len();
        let mut unknown = Vec::new();
        let choices = probabilities.iter_mut().zip(chains).enumerate();
        if self.shape.is_dense && self.shape.observed.is_empty() && !keys.is_empty() {
            // The common case of plateaus alone, with nothing in the loop that it does not need.
            let mask = self.places.len() - 1;
            for ((event, (probability, chain)), key) in choices.zip(keys) {
                match self.places[key.to_bits() as usize & mask].get() {
                    Some((_, choice)) => [*probability, *chain] = *choice,
                    None => unknown.push(event),
                }
            }
        } else {
            for (event, (probability, chain)) in choices {
                match self.get(
                    |word| events.raw(event, word),
                    |key| keys[key * len + event],
                ) {
                    Some(choice) => [*probability, *chain] = choice,
                    None => unknown.push(event),
                }
            }
        }
        let pattern =
            |event| self.pattern(|word| events.raw(event, word), |k| keys[k * len + event]);
        unknown
            .into_iter()
            .map(|event| (pattern(event), event))
            .collect()
    }

    #[inline]
    fn pack(&self, raw_bits: u32, raw: impl Fn(usize) -> u64, key: impl Fn(usize) -> f64) -> u64 {
        let raw = self
            .shape
            .observed
            .first()
            .map_or(0, |items| raw(0) & items);
        match self.shape.keys {
            0 => raw,
            _ => raw | key_word(key(0)) << raw_bits,
        }
    }

    fn words<'a>(
        &'a self,
        raw: &'a impl Fn(usize) -> u64,
        key: &'a impl Fn(usize) -> f64,
    ) -> impl Iterator<Item = u64> + Clone {
        let observed = self.shape.observed.iter().enumerate();
        let keys = (0..self.shape.keys).map(move |index| key_word(key(index)));
        observed
            .map(move |(word, items)| raw(word) & items)
            .chain(keys)
    }

    fn pattern(&self, raw: impl Fn(usize) -> u64, key: impl Fn(usize) -> f64) -> Pattern {
        if let Some(raw_bits) = self.shape.packed {
            return Pattern {
                first: self.pack(raw_bits, raw, key),
                rest: Box::default(),
            };
        }
        let mut words = self.words(&raw, &key);
        Pattern {
            first: words.next().unwrap_or(0),
            rest: words.collect(),
        }
    }

    #[inline]
    fn get_packed(&self, pattern: u64) -> Option<[f64; 2]> {
        match self.shape.is_dense {
            true => Some(self.places[pattern as usize].get()?.1),
            false => self.find(hash([pattern].into_iter()), |known| known.first == pattern),
        }
    }

    #[inline]
    fn probes(&self, hash: u64) -> impl Iterator<Item = &Place> {
        let first = (hash >> (64 - self.shape.size)) as usize;
        (first..first + PROBES).map(|place| &self.places[place & (self.places.len() - 1)])
    }

    #[inline]
    fn find(&self, hash: u64, is_it: impl Fn(&Pattern) -> bool) -> Option<[f64; 2]> {
        let mut taken = self.probes(hash).map_while(OnceLock::get);
        Some(taken.find(|(known, _)| is_it(known))?.1)
    }

    fn insert(&self, pattern: &Pattern, choice: [f64; 2]) {
        let take =
            |place: &OnceLock<_>| place.get_or_init(|| (pattern.clone(), choice)).0 == *pattern;
        match self.shape.is_dense {
            true => take(&self.places[pattern.first as usize]),
            false => self.probes(hash(pattern.words())).any(take),
        };
    }
}

impl Pattern {
    fn words(&self) -> impl Iterator<Item = u64> {
        [self.first].into_iter().chain(self.rest.iter().copied())
    }
}

#[inline]
fn key_word(key: f64) -> u64 {
    key.to_bits() & ((1 << BITS_PER_KEY) - 1)
}
