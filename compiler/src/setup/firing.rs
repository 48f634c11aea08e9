//! Items and elements, and how their raw bits come about.

use super::condition::Condition;
use super::objects::Leg;
use super::values::Name;
use crate::circuit::{Circuit, Node, Source};
use crate::diagnostic::Span;

/// A trigger item.
#[derive(Clone, Debug)]
pub struct Item {
    /// Its name.
    pub name: Name,
    /// The column of its prescale and of its actual bit. That of its raw bit adds `_raw`.
    pub column: String,
    /// Its level, 0 where the setup declares none.
    pub level: usize,
    /// Its prescale, if that is constant.
    pub prescale: Option<f64>,
    /// Whether events carry its actual bit.
    pub stored: bool,
    /// How its raw bit comes about.
    pub firing: Firing,
}

/// A modelled raw bit that items share, or that each object of a block has.
#[derive(Clone, Debug)]
pub struct Element {
    /// Its name.
    pub name: Name,
    /// How it comes about. An element is never observed.
    pub firing: Firing,
    /// Set for a leg, whose nodes read one object and whose conditions name legs of that object.
    pub leg: Option<Leg>,
}

/// How a raw bit comes about.
#[derive(Clone, Debug)]
pub struct Firing {
    /// The expected bit as written, without what it inherits through `requires`.
    pub expected: Node,
    /// The condition without which it cannot fire.
    pub requires: Option<Condition>,
    /// `None` for an observed item. A modelled bit without an `efficiency` field has 1.
    pub efficiency: Option<Efficiency>,
}

impl Firing {
    /// The conditions on earlier bits: `requires`, and then those of the arms.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        let arms = self
            .efficiency
            .iter()
            .flat_map(|efficiency| &efficiency.arms);
        self.requires.iter().chain(arms.map(|arm| &arm.condition))
    }

    /// Whether the raw bit is read from the event.
    pub fn is_observed(&self) -> bool {
        self.efficiency.is_none()
    }

    /// The expected bit with what it inherits through `requires`, given those of earlier bits.
    /// `has(index, value)` says where that `has` can have that value.
    pub fn expected_bit(
        &self,
        circuit: &mut Circuit,
        earlier: &impl Fn(Source) -> Node,
        has: &impl Fn(usize, bool) -> Node,
    ) -> Node {
        let possible = match &self.requires {
            Some(requires) => requires.can_be(true, circuit, earlier, has),
            None => Node::TRUE,
        };
        circuit.and(self.expected, possible)
    }
}

/// The chance that a modelled bit fires.
#[derive(Clone, Debug)]
pub struct Efficiency {
    /// The first that holds applies. A plain efficiency has none.
    pub arms: Vec<Arm>,
    /// The plain efficiency, or the value of `else` or `overall`.
    pub last: Node,
    /// The same with its nuisances and `data_mc`s.
    pub last_written: Node,
    /// Whether `last` is the unconditional efficiency.
    pub overall: bool,
    /// Where the plain efficiency or the last arm stands.
    pub span: Span,
}

/// A conditional efficiency.
#[derive(Clone, Debug)]
pub struct Arm {
    /// When it applies.
    pub condition: Condition,
    /// The efficiency.
    pub value: Node,
    /// The same with its nuisances and `data_mc`s.
    pub written: Node,
    /// Where it stands.
    pub span: Span,
}
