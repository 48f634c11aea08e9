//! Warnings on chains and regions: those that have no effect, and those that cost much.

use std::collections::BTreeSet;

use super::seeds::ways;
use super::solver::Solver;
use super::words::listed;
use crate::circuit::Node;
use crate::compiled::Compiled;
use crate::diagnostic::{Diagnostic, quoted};
use crate::parts::{Part, Topology};
use crate::setup::{Condition, Setup};

/// A part is worth a warning from this many operations on. Fewer take microseconds an event, which
/// is less than reading it, and compile in seconds.
const COSTLY_OPERATIONS: usize = 10_000;

/// A part that takes fewer operations for each item is merely large.
const COSTLY_OPERATIONS_PER_ITEM: usize = 10;

/// How often one chain may be tried on the bits of another, in all.
const MOST_COMPARISONS: usize = 1 << 22;

pub fn regions(setup: &Setup, solver: &mut Solver) -> Vec<Diagnostic> {
    let Some(regions) = &setup.division else {
        return Vec::new();
    };
    let mut warnings = Vec::new();
    if regions.is_empty() {
        let warning = Diagnostic::warning(
            setup.name.span,
            "`division` has no region, so all its weights are 0",
        );
        warnings.push(warning.help("add arms such as `pt < 45 => low`, or remove it"));
    }
    let mut open = Node::TRUE;
    for region in regions {
        let chain = &setup.chains[region.chain];
        let accepts = solver.bits(&Condition::All(chain.stages.clone()));
        if solver.never([open, region.condition]) {
            let warning = Diagnostic::warning(region.span, "this region never applies");
            warnings.push(warning.help(
                "the first region that holds applies: put narrower ones first, or remove it",
            ));
        } else if solver.never([open, region.condition, accepts]) {
            let message = format!(
                "{} accepts no event in this region",
                quoted(&chain.name.text)
            );
            warnings.push(
                Diagnostic::warning(region.span, message)
                    .help("name a chain whose items are expected there"),
            );
        }
        let otherwise = solver.circuit.not(region.condition);
        open = solver.circuit.and(open, otherwise);
    }
    warnings
}

/// Chains that accept nothing, or nothing that others do not.
pub fn useless(setup: &Setup, solver: &mut Solver) -> Vec<Diagnostic> {
    let named: BTreeSet<_> = setup
        .division
        .iter()
        .flatten()
        .map(|region| region.chain)
        .collect();
    let mut cover = Cover::new(setup);
    let mut warnings = Vec::new();
    // Backwards, so that of two equal chains the later is the redundant one.
    for (index, chain) in setup.chains.iter().enumerate().rev() {
        let (span, name) = (chain.name.span, quoted(&chain.name.text));
        let stages = Condition::All(chain.stages.clone());
        let accepts = solver.bits(&stages);
        if chain.items().len() > 1 && solver.never([accepts]) {
            let warning =
                Diagnostic::warning(span, format!("the chain {name} can never accept an event"));
            warnings
                .push(warning.help(
                    "its items never fire together: compare their `expected` and `requires`",
                ));
        } else if let Some(others) = cover
            .by_others(index, &stages)
            .filter(|_| !named.contains(&index))
        {
            cover.is_redundant[index] = true;
            let warning = Diagnostic::warning(span, format!("the chain {name} is redundant"));
            let label = if others.len() == 1 {
                "this accepts all its events"
            } else {
                "this accepts some of its events"
            };
            let warning = others.iter().take(3).fold(warning, |warning, &other| {
                warning.label(setup.chains[other].name.span, label)
            });
            warnings
                .push(warning.help(
                    "it changes no Inclusion weight: remove it, or look for a mistyped item",
                ));
        }
    }
    warnings.reverse();
    warnings
}

struct Cover<'a> {
    setup: &'a Setup,
    /// The chains whose last stage holds each item.
    ending_in: Vec<Vec<usize>>,
    is_redundant: Vec<bool>,
    comparisons: usize,
}

impl<'a> Cover<'a> {
    fn new(setup: &'a Setup) -> Self {
        let mut ending_in = vec![Vec::new(); setup.items.len()];
        for (index, chain) in setup.chains.iter().enumerate() {
            chain.stages[chain.stages.len() - 1].visit_bits(&mut |bit| {
                if let Condition::Actual(item) = bit {
                    ending_in[*item].push(index);
                }
            });
        }
        Self {
            setup,
            ending_in,
            is_redundant: vec![false; setup.chains.len()],
            comparisons: MOST_COMPARISONS,
        }
    }

    /// Other chains that between them accept all that this one does.
    fn by_others(&mut self, chain: usize, stages: &Condition) -> Option<BTreeSet<usize>> {
        let mut others = BTreeSet::new();
        for bits in ways(stages)? {
            let is_set =
                |bit: &Condition| matches!(bit, Condition::Actual(item) if bits.contains(item));
            let candidates = bits.iter().flat_map(|&item| &self.ending_in[item]);
            let mut candidates = candidates.map_while(|other| {
                self.comparisons = self.comparisons.checked_sub(1)?;
                Some(*other)
            });
            others.insert(candidates.find(|&other| {
                other != chain
                    && !self.is_redundant[other]
                    && self.setup.chains[other]
                        .stages
                        .iter()
                        .all(|stage| stage.holds(&is_set))
            })?);
        }
        Some(others)
    }
}

/// Parts that are none of the paper's simple configurations, and that cost much for it.
pub fn entangled(compiled: &Compiled) -> Vec<Diagnostic> {
    let (setup, circuit) = (&compiled.setup, compiled.circuit());
    let parts = compiled.parts().iter().filter(|part| {
        let linear = COSTLY_OPERATIONS_PER_ITEM * part.items(setup).len();
        part.operations(circuit) >= COSTLY_OPERATIONS.max(linear)
            && !part.factorises(circuit)
            && part.topology(setup) == Topology::General
    });
    let warning = |part: &Part| {
        let items = part.items(setup);
        let (count, operations) = (items.len(), part.operations(circuit));
        let names = listed(
            items
                .iter()
                .map(|&item| setup.items[item].name.text.as_str()),
        );
        let span = setup.chains[part.chains[0]].name.span;
        Diagnostic::warning(span, format!("the chains through {names} do not factorise"))
            .label(span, format!("{} chains over {count} items, which take {operations} operations", part.chains.len()))
            .help(
                "the weights are exact, but the cost can double with each shared seed; separate 1-to-1, 1-to-all, \
                 all-to-1 or all-to-all groups take 1 or 2 operations an item, so leave out chains that add few events",
            )
    };
    parts.map(warning).collect()
}
