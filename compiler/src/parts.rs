//! The independent parts of a setup, and the paper's names for their shapes.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::{Circuit, Node, Op};
use crate::setup::{Condition, Setup, Source};

/// The most items on all paths through a part that are listed to find its topology.
const MOST_LISTED: usize = 1 << 22;

/// Chains that share something random with each other, and nothing with the rest.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub chains: Vec<usize>,
    /// Whether conditions on bits or a set tie some of its items together.
    pub is_correlated: bool,
    /// The probability that one of its chains accepts, once the setup is expanded.
    pub probability: Node,
}

/// How the chains of a part join its items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topology {
    OneLevel,
    /// Paths that share no item, and are one part only by correlations. Or one such path.
    Parallel,
    AllToOne,
    OneToAll,
    AllToAll,
    General,
}

impl Topology {
    pub fn name(self) -> &'static str {
        match self {
            Self::OneLevel => "one-level",
            Self::Parallel => "1-to-1",
            Self::AllToOne => "all-to-1",
            Self::OneToAll => "1-to-all",
            Self::AllToAll => "all-to-all",
            Self::General => "general",
        }
    }
}

impl Part {
    /// The parts of a setup, in the order of their first chains.
    pub fn all(setup: &Setup) -> Vec<Self> {
        let mut ties = Ties::default();
        let mut correlated = Vec::new();
        let mut kept = FxHashSet::default();
        for items in setup.chains.iter().map(|chain| chain.items()) {
            items
                .iter()
                .for_each(|&item| ties.tie(Source::Item(items[0]), Source::Item(item)));
            kept.extend(items);
        }
        // Backwards, so that all readers of a bit have been seen when its turn comes.
        for &source in setup.network.iter().rev() {
            if !ties.parents.contains_key(&source) {
                continue;
            }
            for condition in setup.firing(source).conditions() {
                condition.visit_bits(&mut |bit| {
                    let read = match *bit {
                        Condition::Raw(read) if !setup.firing(read).is_observed() => read,
                        Condition::Actual(item) => {
                            kept.insert(item);
                            Source::Item(item)
                        }
                        Condition::Has(has) => {
                            for (_, argument) in &setup.has[has].arguments {
                                for leg in argument.sources() {
                                    ties.tie(source, leg);
                                    correlated.push(source);
                                }
                            }
                            return;
                        }
                        _ => return,
                    };
                    ties.tie(source, read);
                    correlated.push(source);
                });
            }
        }
        for set in setup.coherent.iter().chain(&setup.counters) {
            let members = set.iter().filter(|item| kept.contains(item));
            ties.tie_set(members.map(|&item| Source::Item(item)), &mut correlated);
        }
        for set in &setup.nested {
            let members = set.iter().filter(|m| ties.parents.contains_key(m));
            ties.tie_set(Vec::from_iter(members.copied()), &mut correlated);
        }
        let correlated: FxHashSet<_> = correlated
            .into_iter()
            .map(|source| ties.root(source))
            .collect();
        let (mut parts, mut places) = (Vec::<Self>::new(), FxHashMap::default());
        for (index, chain) in setup.chains.iter().enumerate() {
            let root = ties.root(Source::Item(chain.items()[0]));
            let place = *places.entry(root).or_insert_with(|| {
                parts.push(Self {
                    chains: Vec::new(),
                    is_correlated: correlated.contains(&root),
                    probability: Node::ZERO,
                });
                parts.len() - 1
            });
            parts[place].chains.push(index);
        }
        parts
    }

    /// The items of its chains.
    pub fn items(&self, setup: &Setup) -> BTreeSet<usize> {
        self.chains
            .iter()
            .flat_map(|&chain| setup.chains[chain].items())
            .collect()
    }

    /// As [`Circuit::operations`] counts them.
    pub fn operations(&self, circuit: &Circuit) -> usize {
        circuit.operations(&[self.probability], |_| true)
    }

    /// Whether its probability came out as products and complements, with no sum over cases.
    pub fn factorises(&self, circuit: &Circuit) -> bool {
        let cone = circuit.cone(&[self.probability]);
        !cone
            .into_iter()
            .any(|node| matches!(circuit.op(node), Op::Mix | Op::MulAdd))
    }

    pub fn topology(&self, setup: &Setup) -> Topology {
        let mut levels = BTreeMap::<usize, usize>::new();
        let items = self.items(setup);
        items
            .iter()
            .for_each(|&item| *levels.entry(setup.items[item].level).or_default() += 1);
        let sizes: Vec<_> = levels.into_values().collect();
        if sizes.len() == 1 {
            return Topology::OneLevel;
        }
        let Some(paths) = self.paths(setup) else {
            return Topology::General;
        };
        if paths.iter().map(Vec::len).sum::<usize>() == items.len() {
            return Topology::Parallel;
        }
        let possible = sizes
            .iter()
            .fold(1_usize, |product, &size| product.saturating_mul(size));
        if paths.len() != possible || paths.iter().any(|path| path.len() != sizes.len()) {
            return Topology::General;
        }
        match (sizes[0], sizes[sizes.len() - 1]) {
            (_, 1) => Topology::AllToOne,
            (1, last) if last == possible => Topology::OneToAll,
            _ => Topology::AllToAll,
        }
    }

    /// The chains in the paper's sense, with one item a level. `None` if a stage has `&&`.
    fn paths(&self, setup: &Setup) -> Option<FxHashSet<Vec<Source>>> {
        let (mut all, mut listed) = (FxHashSet::default(), 0_usize);
        for &chain in &self.chains {
            let mut paths = vec![Vec::new()];
            for (length, stage) in (1..).zip(&setup.chains[chain].stages) {
                let items = stage.is_alternatives().then(|| stage.sources())?;
                listed = Some(listed + paths.len() * items.len() * length)
                    .filter(|&listed| listed <= MOST_LISTED)?;
                paths = (paths.iter())
                    .flat_map(|path| items.iter().map(|&item| [&path[..], &[item]].concat()))
                    .collect();
            }
            all.extend(paths);
        }
        Some(all)
    }
}

/// Disjoint sets.
#[derive(Default)]
struct Ties {
    parents: FxHashMap<Source, Source>,
}

impl Ties {
    fn root(&mut self, mut source: Source) -> Source {
        loop {
            let parent = *self.parents.entry(source).or_insert(source);
            if parent == source {
                return source;
            }
            let grandparent = self.parents[&parent];
            self.parents.insert(source, grandparent);
            source = grandparent;
        }
    }

    /// Ties the members, and notes one of them as `correlated` if there are several.
    fn tie_set(&mut self, members: impl IntoIterator<Item = Source>, correlated: &mut Vec<Source>) {
        let mut members = members.into_iter();
        let Some(first) = members.next() else { return };
        for member in members {
            self.tie(first, member);
            correlated.push(first);
        }
    }

    fn tie(&mut self, a: Source, b: Source) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents.insert(a.max(b), a.min(b));
    }
}
