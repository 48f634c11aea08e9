//! The formulas of simulated events, and those in which nuisances still stand.
//!
//! The weights of data are expanded with every nuisance at 0 and every constant prescale folded in,
//! so that they pay nothing for what they do not use. Scale factors and shifts need what that has
//! lost.
//!
//! So the setup is expanded once more as it was written, where that differs at all, and each
//! *reading* is a rewrite of this one formula.

use crate::circuit::{Circuit, Node, Op, Rewrite, Rule};
use crate::setup::{Firing, Setup};

/// What a formula is read for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// Recorded events: P.
    Data,
    /// Simulated events: P′. It has the second value of each `data_mc`, and no prescales.
    Simulation,
}

impl Reading {
    /// With the nuisances left in, to take derivatives.
    pub fn varied(self) -> Rewrite<impl Rule> {
        Rewrite::new(move |_: &mut Circuit, op, operands: &[Node]| self.replace(op, operands))
    }

    /// With the nuisances at 0.
    pub fn nominal(self) -> Rewrite<impl Rule> {
        Rewrite::new(move |_: &mut Circuit, op, operands: &[Node]| match op {
            Op::Nuisance => Some(Node::ZERO),
            _ => self.replace(op, operands),
        })
    }

    fn replace(self, op: Op, operands: &[Node]) -> Option<Node> {
        match op {
            Op::DataMc => Some(operands[usize::from(self == Self::Simulation)]),
            Op::Keep(_) | Op::Kept { .. } if self == Self::Simulation => Some(Node::ONE),
            _ => None,
        }
    }
}

/// The setup with each efficiency as it was written, and no prescale folded in that simulation
/// lacks. `None` where that changes nothing.
pub(crate) fn as_written(setup: &Setup) -> Option<Setup> {
    let is_uncertain = |firing: &Firing| {
        firing.efficiency.iter().any(|efficiency| {
            efficiency.last != efficiency.last_written
                || efficiency.arms.iter().any(|arm| arm.value != arm.written)
        })
    };
    let is_prescaled = |prescale: &f64| *prescale != 1.0;
    let has_constants = setup
        .items
        .iter()
        .filter_map(|item| item.prescale.as_ref())
        .any(is_prescaled);
    if !has_constants
        && !setup
            .network
            .iter()
            .any(|&source| is_uncertain(setup.firing(source)))
    {
        return None;
    }
    let mut written = setup.clone();
    for item in &mut written.items {
        item.prescale.take_if(|prescale| is_prescaled(prescale));
    }
    let items = written.items.iter_mut().map(|item| &mut item.firing);
    let firings = items.chain(
        written
            .elements
            .iter_mut()
            .map(|element| &mut element.firing),
    );
    for efficiency in firings.filter_map(|firing| firing.efficiency.as_mut()) {
        efficiency.last = efficiency.last_written;
        efficiency
            .arms
            .iter_mut()
            .for_each(|arm| arm.value = arm.written);
    }
    Some(written)
}
