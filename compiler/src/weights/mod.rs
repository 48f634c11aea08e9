//! The paper's three methods and the scale factor, as nodes of the circuit.
//!
//! The expansion gives probabilities. A weight also needs to know whether the event was accepted and
//! is valid, and which probability to divide by. Back ends must know nothing of that, and an average
//! over runs must be taken of the probabilities, not of the weights.
//!
//! So a weight is found in three steps, and an average can stand between the first two:
//!
//! 1. *probabilities*, of the run and the event. These are linear in the run's keep probabilities,
//!    and an average replaces each by its mean.
//! 2. *choice*: from these, the probability to divide by, and whose it is.
//! 3. *weight*: from the choice and the event's actual bits.
//!
//! Given the choice, an event's *shifts* are linear too, so an average takes their mean as well.

mod acceptance;
mod closure;
mod faults;
mod keys;
mod methods;
mod range;
mod readings;

use self::acceptance::Acceptance;
pub use self::closure::{ClosureBits, Pair, pairs};
pub use self::faults::{Fault, FaultKind};
pub use self::keys::Keys;
use self::methods::Builder;
pub use self::methods::Method;
use self::readings::Reading;
pub(crate) use self::readings::as_written;
use crate::circuit::{Circuit, Label, Node};
use crate::expand::Network;
use crate::expected::ExpectedBits;
use crate::setup::{Setup, Source};

/// All that is asked of an event.
#[derive(Clone, Debug)]
pub struct Weights {
    /// Where each item's actual bit counts: its expected bit, with the matching of objects.
    pub expected: Vec<Node>,
    /// Whether each chain has accepted the event.
    pub accepts: Vec<Node>,
    /// Whether any has.
    pub accepted: Node,
    /// The ways in which an accepted event can be invalid. Those of simulation alone come last.
    pub faults: Vec<Fault>,
    /// The index of the first fault that holds or NaN, and its value.
    pub diagnosis: [Node; 2],
    /// The same for a scale factor.
    pub simulated_diagnosis: [Node; 2],
    /// 1 / P(all chains).
    pub inclusion: Method,
    /// 1 / P of the most probable chain.
    pub exclusion: Method,
    /// 1 / P of the chain that the event's region names.
    pub division: Option<Method>,
    /// P(all chains) in place of a weight, whether or not the event was accepted.
    pub probability: Method,
    /// P / P′ for a simulated event. Its probabilities and its choice are both `[P, P′]`. It
    /// must be given the actual bits as the raw bits too.
    pub scale_factor: Method,
    /// Present where the probabilities read an event only through bits.
    pub keys: Option<Keys>,
    /// What the closure test reads from the event's bits.
    pub closure: ClosureBits,
}

impl Weights {
    /// `written` is the expansion of the setup [`as_written`].
    pub(crate) fn new(
        setup: &Setup,
        circuit: &mut Circuit,
        network: &Network,
        written: &Network,
    ) -> Self {
        let matched = ExpectedBits::matched(setup, circuit);
        let expected =
            Vec::from_iter((0..setup.items.len()).map(|item| matched[Source::Item(item)]));
        let mut acceptance = Acceptance {
            setup,
            circuit,
            expected: &expected,
        };
        let accepts = acceptance.chains();
        let accepted = acceptance.any(&accepts);
        circuit.set_label(accepted, Label::Word("accepted"));
        let mut faults = faults::of_data(setup, circuit, network);
        let mut builder = Builder::new(circuit, &accepts, accepted, &faults, network.overall.len());
        let mut inclusion = builder.inclusion(network.any_chain);
        let mut exclusion = builder.exclusion(&network.chains);
        let mut division =
            (setup.division.as_ref()).map(|arms| builder.division(arms, &network.chains));
        let diagnosis = faults::diagnosis(builder.circuit, &faults, |_| true);
        let mut probability = builder.probability(network.any_chain);

        let mut simulation = Reading::Simulation.nominal();
        let p_simulated = simulation.of(builder.circuit, written.any_chain);
        faults::add_simulated(
            setup,
            builder.circuit,
            written,
            &mut simulation,
            &mut faults,
        );
        let mut scale_factor = builder.scale_factor([network.any_chain, p_simulated], &faults);
        let simulated_diagnosis =
            faults::diagnosis(builder.circuit, &faults, Fault::is_of_efficiency);

        if !setup.nuisances.is_empty() {
            let mut recorded = Reading::Data.varied();
            let any_chain = recorded.of(builder.circuit, written.any_chain);
            let chains = Vec::from_iter(
                written
                    .chains
                    .iter()
                    .map(|&p| recorded.of(builder.circuit, p)),
            );
            builder.shift_inclusion(&mut inclusion, any_chain);
            builder.shift_probability(&mut probability, any_chain);
            for method in [&mut exclusion].into_iter().chain(&mut division) {
                builder.shift_chosen(method, &chains);
            }
            let simulated = Reading::Simulation
                .varied()
                .of(builder.circuit, written.any_chain);
            builder.shift_scale_factor(&mut scale_factor, [any_chain, simulated]);
        }
        Self {
            keys: keys::keys(
                circuit,
                [&inclusion, &exclusion]
                    .into_iter()
                    .chain(&division)
                    .chain([&scale_factor]),
            ),
            closure: ClosureBits::new(setup, circuit, &accepts, &expected),
            expected,
            accepts,
            accepted,
            faults,
            diagnosis,
            simulated_diagnosis,
            inclusion,
            exclusion,
            division,
            probability,
            scale_factor,
        }
    }

    /// Every node that a back end computes from a run.
    pub(crate) fn roots(&self) -> Vec<Node> {
        let mut roots = [self.diagnosis, self.simulated_diagnosis].concat();
        for method in self.methods() {
            roots.extend(method.probabilities.iter().chain([&method.by_run]));
            roots.extend(method.shifts.iter().flat_map(|shift| shift.nodes()));
        }
        roots
    }

    fn methods(&self) -> impl Iterator<Item = &Method> {
        let weights = [&self.inclusion, &self.exclusion]
            .into_iter()
            .chain(&self.division);
        weights.chain([&self.probability, &self.scale_factor])
    }
}
