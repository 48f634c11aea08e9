//! What the variables of formulas stand for.

use std::rc::Rc;

use super::Expansion;
use super::formula::{Formula, Variable};
use super::problem::Problem;
use super::sketch::Traits;
use crate::circuit::Node;
use crate::setup::Source;

#[derive(Clone)]
pub(super) enum Kind {
    /// A random yes or no with this probability. Outside a set it is independent of all others.
    Draw(Node),
    /// A formula over variables that nothing else reads, solved ahead. It acts as one draw.
    Solved(Node, Problem),
    /// A bit that follows from other variables by this formula, its definition.
    Bit(Formula),
    /// What the members of a set share. No formula reads it, but it can be split on.
    Set(Set),
}

#[derive(Clone)]
pub(super) enum Set {
    /// `coherent` and `nested`: a member is set when a uniform number is below its probability.
    Thresholds {
        /// Whether any threshold has a nuisance, so that it matters which of two equal ones is larger.
        has_slope: bool,
    },
    /// The count of the counter set with this index.
    Counter(usize),
    /// A group of `has`, whose members are decided by each of these exclusive outcomes.
    Outcomes(Rc<[Outcome]>),
}

pub(super) struct Outcome {
    pub probability: Node,
    /// The members that are set in it, rising.
    pub set: Vec<Variable>,
}

#[derive(Clone)]
pub(super) struct Info {
    pub kind: Kind,
    /// The item or element that it belongs to.
    pub source: Option<Source>,
    /// The set that it is a member of.
    pub set: Option<Variable>,
    /// The variable whose rank it has in an order: itself, or the member that it stands in for.
    pub origin: Variable,
    /// Sorts as the setup's text does.
    pub place: u32,
    /// The length of the longest row of bits that leads to it, itself included.
    pub depth: u32,
    /// A later bit that definitions tie it to, or itself. These links end at one bit for each family.
    pub family: Variable,
    /// For a bit: whether the variables of its definition are independent.
    pub has_unrelated_causes: bool,
    /// For `overall`: the case that it applies in. Its probability is huge where that case is rare,
    /// and would magnify rounding errors if it were split on before the case is decided.
    pub remaining_case: Option<Problem>,
    /// Whether it has a remaining case or is read by one. It is then never merged into another.
    pub is_in_overall: bool,
    pub traits: Traits,
}

impl Expansion<'_> {
    pub(super) fn info(&self, variable: Variable) -> &Info {
        &self.variables[variable.index()]
    }

    pub(super) fn is_bit(&self, variable: Variable) -> bool {
        matches!(self.info(variable).kind, Kind::Bit(_))
    }

    pub(super) fn new_variable(&mut self, kind: Kind, source: Option<Source>) -> Variable {
        let variable = self.formulas.new_variable();
        let (mut traits, mut depth) = (Traits::NONE, 0);
        match &kind {
            Kind::Draw(p) | Kind::Solved(p, _) => traits = Traits::of(self.circuit, *p),
            Kind::Bit(definition) => {
                let literals = self.formulas.literals(definition).iter();
                depth = literals.fold(1, |d, l| d.max(self.info(l.variable()).depth + 1));
            }
            Kind::Set(_) => {}
        }
        self.variables.push(Info {
            kind,
            source,
            set: None,
            origin: variable,
            place: variable.0,
            depth,
            family: variable,
            has_unrelated_causes: false,
            remaining_case: None,
            is_in_overall: false,
            traits,
        });
        self.ranks.push(u32::MAX);
        variable
    }

    /// A draw that shares its chance with the other members of a set.
    pub(super) fn new_member(
        &mut self,
        set: Variable,
        p: Node,
        source: Option<Source>,
    ) -> Variable {
        let member = self.new_variable(Kind::Draw(p), source);
        let info = &mut self.variables[member.index()];
        (info.set, info.traits.is_certain) = (Some(set), false);
        let place = &mut self.variables[set.index()].place;
        *place = member.0.min(*place);
        member
    }

    pub(super) fn new_set(&mut self, set: Set) -> Variable {
        let set = self.new_variable(Kind::Set(set), None);
        // It takes the place of its first member.
        self.variables[set.index()].place = u32::MAX;
        set
    }

    /// An independent draw that takes a variable's place: that of a member in the slice of the member
    /// `top`, or with itself as `top`, that of a counter's member in an outcome or of a solved bit.
    pub(super) fn stand_in(&mut self, variable: Variable, top: Variable, kind: Kind) -> Formula {
        if let Some(&known) = self.stand_ins.get(&(variable, top)) {
            return known;
        }
        let Info {
            source,
            place,
            is_in_overall,
            ..
        } = *self.info(variable);
        let draw = self.new_variable(kind, source);
        let info = &mut self.variables[draw.index()];
        (info.origin, info.place, info.is_in_overall) = (variable, place, is_in_overall);
        self.stand_ins.insert((variable, top), draw.is(true));
        draw.is(true)
    }

    /// What the variable shares its chance with: its set, or else only itself.
    pub(super) fn tie(&self, variable: Variable) -> Variable {
        self.info(variable).set.unwrap_or(variable)
    }
}
