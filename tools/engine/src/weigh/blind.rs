//! Finds luminosity in which events like those that were seen could not have been recorded.
//!
//! A weight makes up for the events that its own run, or averaged its own period, has lost. Where all
//! chains that could accept some kind of event are disabled, no event is left to carry a weight, and
//! the sum is silently too small. Yet disabled chains are common, and harmless where others take over.
//!
//! So each event that is used is asked for the share of the luminosity that is blind to it. That is a
//! formula of its expected and raw bits, with one condition for each set of disabled items.

use std::collections::BTreeMap;

use unprescale::internal::{Method, Model};
use unprescale_compiler::circuit::{BitTest, Circuit, Node, Op, Question};
use unprescale_compiler::setup::{Condition, Source};

use super::weigher::Weigher;
use crate::text::{count_of, percent};

/// A smaller share of the luminosity is not worth a warning.
const LEAST_SHARE: f64 = 1e-3;

/// The conditions together may read this many chains. Sets of disabled items with less luminosity
/// than those that fit are left out.
const MOST_CHAINS: usize = 20_000;

/// What the blind luminosity costs.
#[derive(Clone, Debug, Default)]
pub(super) struct Loss {
    /// The used events to which at least [`LEAST_SHARE`] is blind.
    pub events: u64,
    /// The estimate of the original events that no weight stands for.
    pub lost: f64,
    /// The first of those events, and the share that is blind to it.
    pub first: Option<(String, f64)>,
}

/// The share of the luminosity that is blind to an event. `None` if that is always 0.
pub(super) fn blind_share(weigher: &Weigher, circuit: &mut Circuit) -> Option<Node> {
    let lumi = weigher.runs().lumi().filter(|_| weigher.weighs_data())?;
    let mut stretches = Vec::from_iter(stretches(weigher));
    stretches.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (chains, mut read) = (weigher.engine().setup().chains.len(), 0);
    let mut shares = BTreeMap::<Node, f64>::new();
    for (sets, part) in stretches {
        // Where nothing is disabled, whatever was accepted can be.
        if sets.iter().any(|disabled| disabled.is_empty()) || read > MOST_CHAINS {
            continue;
        }
        read += chains * sets.len();
        let each = Vec::from_iter(sets.iter().map(|set| can_record(weigher, circuit, set)));
        *shares.entry(circuit.any(each)).or_default() += part / lumi;
    }
    shares.remove(&Node::TRUE);
    shares.into_iter().fold(None, |sum, (can_record, share)| {
        let share = circuit.number(share);
        let term = circuit.select(can_record, Node::ZERO, share);
        Some(sum.map_or(term, |sum| circuit.apply(Op::Add, &[sum, term])))
    })
}

/// The luminosity of the rows, or averaged of the periods, by the sets of items that they disable.
fn stretches(weigher: &Weigher) -> BTreeMap<Vec<Vec<usize>>, f64> {
    let (rows, engine) = (weigher.runs().rows(), weigher.engine());
    let mut parts = BTreeMap::<usize, (Vec<Vec<usize>>, f64)>::new();
    for (index, row) in rows.iter().enumerate() {
        let Some(lumi) = row.lumi.filter(|&lumi| lumi > 0.0) else {
            continue;
        };
        let keeps = engine.schema().chances(row.settings);
        let disabled = (0..engine.setup().items.len()).filter(|&item| keeps[item] == 0.0);
        let disabled = Vec::from_iter(disabled);
        let part = if weigher.is_averaged() {
            row.period
        } else {
            index
        };
        let (sets, sum) = parts.entry(part).or_default();
        if let Err(place) = sets.binary_search(&disabled) {
            sets.insert(place, disabled);
        }
        *sum += lumi;
    }
    let mut stretches = BTreeMap::new();
    for (sets, lumi) in parts.into_values() {
        *stretches.entry(sets).or_default() += lumi;
    }
    stretches
}

/// Holds where a chain that the method may use can accept an event, without the `disabled` items.
fn can_record(weigher: &Weigher, circuit: &mut Circuit, disabled: &[usize]) -> Node {
    let setup = weigher.engine().setup();
    let can_accept = |circuit: &mut Circuit, chain: usize| {
        let stages = setup.chains[chain].stages.iter();
        let stages =
            Vec::from_iter(stages.map(|stage| can_hold(weigher, circuit, stage, disabled)));
        circuit.all(stages)
    };
    match setup
        .division
        .as_ref()
        .filter(|_| weigher.method() == Method::Division)
    {
        Some(regions) => regions.iter().rev().fold(Node::FALSE, |later, region| {
            let own = can_accept(circuit, region.chain);
            circuit.select(region.condition, own, later)
        }),
        None => {
            let chains = Vec::from_iter((0..setup.chains.len()).map(|c| can_accept(circuit, c)));
            circuit.any(chains)
        }
    }
}

fn can_hold(
    weigher: &Weigher,
    circuit: &mut Circuit,
    stage: &Condition,
    disabled: &[usize],
) -> Node {
    let compiled = weigher.engine().compiled();
    match stage {
        Condition::All(parts) | Condition::Any(parts) => {
            let parts = Vec::from_iter(
                parts
                    .iter()
                    .map(|p| can_hold(weigher, circuit, p, disabled)),
            );
            match stage {
                Condition::All(_) => circuit.all(parts),
                _ => circuit.any(parts),
            }
        }
        &Condition::Actual(item) if disabled.binary_search(&item).is_err() => {
            let raw = match compiled.setup.items[item].firing.is_observed() {
                true => circuit.apply(Op::Test(BitTest::of(Question::Raw, item)), &[]),
                false => Node::TRUE,
            };
            circuit.and(compiled.expected(Source::Item(item)), raw)
        }
        _ => Node::FALSE,
    }
}

impl Loss {
    /// Counts events, given the share that is blind to each. `first` keeps the lowest of their `places`,
    /// with its share.
    pub fn add(
        &mut self,
        [shares, weights]: [&[f64]; 2],
        places: &[usize],
        first: &mut Option<(usize, f64)>,
    ) {
        for (&place, (&share, &weight)) in places.iter().zip(shares.iter().zip(weights)) {
            // A share of 1 is left for events in rows without luminosity, which have a warning of their own.
            if (LEAST_SHARE..1.0 - f64::EPSILON).contains(&share) && weight > 0.0 {
                self.events += 1;
                self.lost += weight * share / (1.0 - share);
                if first.is_none_or(|(first, _)| place < first) {
                    *first = Some((place, share));
                }
            }
        }
    }

    pub fn merge(&mut self, later: Self) {
        self.events += later.events;
        self.lost += later.lost;
        self.first = self.first.take().or(later.first);
    }

    /// `sum` is that of all weights.
    pub fn warning(&self, weigher: &Weigher, sum: f64) -> Option<String> {
        let (first, share) = self.first.as_ref()?;
        let advice = match weigher.is_averaged() {
            true => "that is all of a period: check its prescales, or leave it out of the table",
            false => "use averaged weights, or leave those rows out of the table",
        };
        Some(format!(
            "{} could not have been recorded in some rows of {}, which disable the chains (first: {first}, in {} of the \
             luminosity), so the sum and the cross section are about {} too low; {advice}",
            count_of(self.events, "event"),
            weigher.runs().rows().file(),
            percent(*share),
            percent(self.lost / (self.lost + sum)),
        ))
    }
}
