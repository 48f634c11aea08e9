//! Keeps efficiencies, expected bits and prescales visible in the displayed formula.
//!
//! The circuit folds constants and merges equal values. That is fast, but a reader cannot check a
//! formula that says only `0.55`. So a copy of the setup gets one new input for each of these
//! quantities, and is expanded again.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::Letter;
use crate::circuit::{Node, Op};
use crate::compiled::Compiled;
use crate::setup::{Condition, Setup, Source};

/// An expected bit or an efficiency.
pub struct Quantity {
    pub letter: Letter,
    pub source: Source,
    /// The index of its arm.
    pub arm: Option<usize>,
    /// What the setup says it is.
    pub value: Node,
}

pub struct Symbolic<'a> {
    /// As written.
    pub original: &'a Setup,
    pub compiled: Cow<'a, Compiled>,
    /// By the node that stands for each in `compiled`.
    pub quantities: FxHashMap<Node, Quantity>,
    /// The nodes of the setup's own expressions.
    pub written: FxHashSet<Node>,
}

impl<'a> Symbolic<'a> {
    pub fn new(compiled: &'a Compiled) -> Self {
        let mut setup = compiled.setup.clone();
        let mut circuit = std::mem::take(&mut setup.circuit);
        let (vars, flags) = (setup.vars.len(), setup.flags.len());
        let mut quantities = FxHashMap::default();
        for_each_quantity(&mut setup, |node, quantity| {
            let op = match quantity.letter {
                Letter::Expected => Op::Flag(flags + quantities.len()),
                _ => Op::Var(vars + quantities.len()),
            };
            *node = circuit.apply(op, &[]);
            quantities.insert(*node, quantity);
        });
        setup.circuit = circuit;
        let mut is_changed = !quantities.is_empty();
        for item in &mut setup.items {
            is_changed |= item.prescale.take_if(|prescale| *prescale != 1.0).is_some();
        }
        match is_changed.then(|| compiled.vary(setup)) {
            Some(Ok(varied)) => Self::of(compiled, Cow::Owned(varied), quantities),
            _ => Self::with_constants(compiled),
        }
    }

    /// The circuit as it is, with symbols only for what is not constant.
    pub fn with_constants(compiled: &'a Compiled) -> Self {
        let mut quantities = FxHashMap::default();
        for_each_quantity(&mut compiled.setup.clone(), |node, quantity| {
            if compiled.circuit().constant(*node).is_none() {
                quantities.entry(*node).or_insert(quantity);
            }
        });
        Self::of(compiled, Cow::Borrowed(compiled), quantities)
    }

    fn of(
        original: &'a Compiled,
        compiled: Cow<'a, Compiled>,
        mut quantities: FxHashMap<Node, Quantity>,
    ) -> Self {
        let setup = &original.setup;
        let regions = setup
            .division
            .iter()
            .flatten()
            .map(|region| region.condition);
        let mut roots: Vec<_> = quantities
            .values()
            .map(|quantity| quantity.value)
            .chain(regions)
            .collect();
        roots.extend(setup.binned.values().flat_map(|binned| &binned.operands));
        for &source in &setup.network {
            let arms = setup
                .firing(source)
                .efficiency
                .as_ref()
                .map(|e| e.arms.len());
            let value = compiled.remaining_efficiency(source);
            if let Some(value) = value.filter(|&value| compiled.circuit().constant(value).is_none())
            {
                let letter = Letter::Efficiency;
                quantities.entry(value).or_insert(Quantity {
                    letter,
                    source,
                    arm: arms,
                    value,
                });
            }
        }
        Self {
            original: setup,
            written: setup.circuit.cone(&roots).into_iter().collect(),
            compiled,
            quantities,
        }
    }

    /// When an arm applies, unless an earlier one does.
    pub fn describe_arm(&self, source: Source, arm: Option<usize>) -> Option<String> {
        let efficiency = self.original.firing(source).efficiency.as_ref()?;
        Some(match arm.map(|arm| (arm, efficiency.arms.get(arm))) {
            None => return efficiency.overall.then(|| "overall".to_owned()),
            Some((0, Some(arm))) => format!("if {}", condition(self.original, &arm.condition)),
            Some((_, Some(arm))) => format!("else if {}", condition(self.original, &arm.condition)),
            Some((_, None)) => "else".to_owned(),
        })
    }
}

/// Visits each expected bit and efficiency, but for those that are certain.
fn for_each_quantity(setup: &mut Setup, mut visit: impl FnMut(&mut Node, Quantity)) {
    for &source in &setup.network {
        let firing = match source {
            Source::Item(item) => &mut setup.items[item].firing,
            Source::Element(element) => &mut setup.elements[element].firing,
        };
        let mut visit = |node: &mut Node, letter, arm| {
            if ![Node::TRUE, Node::FALSE, Node::ONE, Node::ZERO].contains(node) {
                let value = *node;
                visit(
                    node,
                    Quantity {
                        letter,
                        source,
                        arm,
                        value,
                    },
                );
            }
        };
        visit(&mut firing.expected, Letter::Expected, None);
        if let Some(efficiency) = &mut firing.efficiency {
            for (index, arm) in efficiency.arms.iter_mut().enumerate() {
                visit(&mut arm.value, Letter::Efficiency, Some(index));
            }
            let arms = efficiency.arms.len();
            visit(
                &mut efficiency.last,
                Letter::Efficiency,
                (arms > 0 && !efficiency.overall).then_some(arms),
            );
        }
    }
}

/// A condition on bits in the words of the language.
pub fn condition(setup: &Setup, bits: &Condition) -> String {
    let operand = |part: &Condition| match part {
        Condition::All(parts) | Condition::Any(parts) if parts.len() > 1 => {
            format!("({})", condition(setup, part))
        }
        _ => condition(setup, part),
    };
    let joined = |parts: &[Condition], operator| {
        parts.iter().map(operand).collect::<Vec<_>>().join(operator)
    };
    match bits {
        Condition::Raw(Source::Element(element)) => setup.elements[*element].name.text.clone(),
        Condition::Raw(item) => format!("raw({})", setup.name_of(*item).text),
        Condition::Actual(item) => format!("actual({})", setup.items[*item].name.text),
        Condition::Has(has) => setup.has[*has].text.clone(),
        Condition::Not(inner) => format!("!{}", operand(inner)),
        Condition::All(parts) if parts.is_empty() => "true".to_owned(),
        Condition::Any(parts) if parts.is_empty() => "false".to_owned(),
        Condition::All(parts) => joined(parts, " && "),
        Condition::Any(parts) => joined(parts, " || "),
    }
}
