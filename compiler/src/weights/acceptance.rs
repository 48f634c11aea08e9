//! Whether chains have accepted an event, from its stored bits.
//!
//! Every event pays for this, so items are tested a word at a time wherever they can be.

use std::collections::{BTreeMap, BTreeSet};

use crate::circuit::{BitTest, Circuit, Label, Node, Op, Question};
use crate::setup::{Condition, Setup};

/// The most ways through one chain that are listed to be grouped with those of other chains.
const MOST_WAYS: usize = 1024;

pub(super) struct Acceptance<'a> {
    pub setup: &'a Setup,
    pub circuit: &'a mut Circuit,
    /// Each item's expected bit.
    pub expected: &'a [Node],
}

/// Stored items whose actual bits together make a chain accept, where `gate` holds.
struct Way {
    gate: Node,
    items: Vec<usize>,
}

type Pairs = BTreeSet<(usize, usize)>;

impl Acceptance<'_> {
    /// Whether each chain accepts.
    pub fn chains(&mut self) -> Vec<Node> {
        let mut chains = Vec::new();
        for (index, chain) in self.setup.chains.iter().enumerate() {
            let stages: Vec<_> = chain.stages.iter().map(|s| self.holds(s)).collect();
            let accepts = self.circuit.all(stages);
            self.circuit.set_label(accepts, Label::Accepts(index));
            chains.push(accepts);
        }
        chains
    }

    /// Whether any chain accepts, in the cheapest of three forms.
    pub fn any(&mut self, chains: &[Node]) -> Node {
        let mut others = Vec::new();
        let mut singles = BTreeMap::<Node, BTreeSet<usize>>::new();
        let mut pairs = BTreeMap::<Node, Pairs>::new();
        for (chain, &accepts) in self.setup.chains.iter().zip(chains) {
            let Some(ways) = self.ways_through_all(&chain.stages) else {
                others.push(accepts);
                continue;
            };
            for Way { gate, items } in ways {
                match items[..] {
                    [item] => drop(singles.entry(gate).or_default().insert(item)),
                    [a, b] => drop(pairs.entry(gate).or_default().insert((a, b))),
                    _ => others.push(gate),
                }
            }
        }
        for (gate, items) in singles {
            let any = any_bit(self.circuit, Question::Actual, items);
            others.push(self.circuit.and(gate, any));
        }
        let mut forms = vec![self.circuit.any(chains.iter().copied())];
        for group in [by_seed, by_distance] {
            let mut any = self.circuit.any(others.iter().copied());
            for (&gate, pairs) in &pairs {
                let pair = group(self.circuit, pairs);
                let gated = self.circuit.and(gate, pair);
                any = self.circuit.or(any, gated);
            }
            forms.push(any);
        }
        let instructions = |node: Node| match self.circuit.op(node) {
            Op::Test(BitTest {
                question: Question::ActualWithPartner { .. },
                ..
            }) => 3,
            _ => 1,
        };
        let cost = |&form: &Node| {
            self.circuit
                .cone(&[form])
                .into_iter()
                .map(instructions)
                .sum::<usize>()
        };
        forms.into_iter().min_by_key(cost).unwrap_or(Node::FALSE)
    }

    fn holds(&mut self, condition: &Condition) -> Node {
        match condition {
            Condition::All(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.holds(part)).collect();
                self.circuit.all(parts)
            }
            Condition::Any(parts) => self.any_holds(parts),
            Condition::Actual(_) => self.any_holds(std::slice::from_ref(condition)),
            Condition::Raw(_) | Condition::Has(_) | Condition::Not(_) => {
                unreachable!("no stage holds these")
            }
        }
    }

    fn any_holds(&mut self, parts: &[Condition]) -> Node {
        let mut alternatives = Vec::new();
        let mut stored = BTreeMap::<Node, Vec<usize>>::new();
        for part in parts {
            match *part {
                Condition::Actual(item) if self.setup.items[item].stored => {
                    stored.entry(self.expected[item]).or_default().push(item);
                }
                Condition::Actual(item) => alternatives.push(self.expected[item]),
                _ => alternatives.push(self.holds(part)),
            }
        }
        for (expected, items) in stored {
            let any = any_bit(self.circuit, Question::Actual, items);
            alternatives.push(self.circuit.and(expected, any));
        }
        self.circuit.any(alternatives)
    }

    fn ways_through(&mut self, condition: &Condition) -> Option<Vec<Way>> {
        match condition {
            &Condition::Actual(item) => Some(vec![Way {
                gate: self.expected[item],
                items: Vec::from_iter(self.setup.items[item].stored.then_some(item)),
            }]),
            Condition::All(parts) => self.ways_through_all(parts),
            Condition::Any(parts) => parts.iter().try_fold(Vec::new(), |mut ways, part| {
                ways.extend(self.ways_through(part)?);
                Some(ways)
            }),
            Condition::Raw(_) | Condition::Has(_) | Condition::Not(_) => None,
        }
    }

    /// `None` if they are many, or if one has more than two items.
    fn ways_through_all(&mut self, parts: &[Condition]) -> Option<Vec<Way>> {
        let mut ways = vec![Way {
            gate: Node::TRUE,
            items: Vec::new(),
        }];
        for part in parts {
            let nexts = self.ways_through(part)?;
            if ways.len() * nexts.len() > MOST_WAYS {
                return None;
            }
            let joined = ways
                .iter()
                .flat_map(|way| nexts.iter().map(move |next| (way, next)));
            ways = joined
                .map(|(way, next)| Way {
                    gate: self.circuit.and(way.gate, next.gate),
                    items: [&way.items[..], &next.items].concat(),
                })
                .collect();
            if ways.iter().any(|way| way.items.len() > 2) {
                return None;
            }
        }
        Some(ways)
    }
}

/// One test for each word that holds some of the items.
pub(super) fn tests(question: Question, items: impl IntoIterator<Item = usize>) -> Vec<BitTest> {
    let mut masks = BTreeMap::<usize, u64>::new();
    for test in items.into_iter().map(|item| BitTest::of(question, item)) {
        *masks.entry(test.word).or_default() |= test.mask;
    }
    let test = |(word, mask)| BitTest {
        question,
        word,
        mask,
    };
    masks.into_iter().map(test).collect()
}

fn any_bit(
    circuit: &mut Circuit,
    question: Question,
    items: impl IntoIterator<Item = usize>,
) -> Node {
    (tests(question, items).into_iter()).fold(Node::FALSE, |any, test| {
        let holds = circuit.apply(Op::Test(test), &[]);
        circuit.or(any, holds)
    })
}

/// Tests all the items that a seed feeds at once, and all the seeds that feed the same items.
fn by_seed(circuit: &mut Circuit, pairs: &Pairs) -> Node {
    let mut fed = BTreeMap::<usize, Vec<usize>>::new();
    for &(seed, item) in pairs {
        fed.entry(seed).or_default().push(item);
    }
    let mut seeds = BTreeMap::<Vec<usize>, Vec<usize>>::new();
    for (seed, items) in fed {
        seeds.entry(items).or_default().push(seed);
    }
    seeds.into_iter().fold(Node::FALSE, |any, (items, seeds)| {
        let stages = [seeds, items].map(|items| any_bit(circuit, Question::Actual, items));
        let both = circuit.all(stages);
        circuit.or(any, both)
    })
}

/// Tests all the pairs whose bits are the same distance apart at once, as in parallel chains.
fn by_distance(circuit: &mut Circuit, pairs: &Pairs) -> Node {
    let mut seeds = BTreeMap::<(usize, i8), Vec<usize>>::new();
    for &(seed, item) in pairs {
        let shift = (item % 64) as i8 - (seed % 64) as i8;
        seeds.entry((item / 64, shift)).or_default().push(seed);
    }
    (seeds.into_iter()).fold(Node::FALSE, |any, ((partner, shift), seeds)| {
        let pair = any_bit(
            circuit,
            Question::ActualWithPartner { partner, shift },
            seeds,
        );
        circuit.or(any, pair)
    })
}
