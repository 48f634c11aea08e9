//! Setups, rows of a run table, and events. Items and elements go by their place in
//! [`Setup::units`].

use crate::expression::Expr;

/// A setup, which displays as its text.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    /// Its name.
    pub name: String,
    /// Numbers of the event.
    pub vars: Vec<&'static str>,
    /// Conditions of the event.
    pub flags: Vec<&'static str>,
    /// Numbers of the run.
    pub params: Vec<&'static str>,
    /// The names that have an `as`, each with its column.
    pub columns: Vec<(&'static str, &'static str)>,
    /// Named expressions.
    pub lets: Vec<(&'static str, Expr)>,
    /// Items and elements, as declared.
    pub units: Vec<Unit>,
    /// The members of each coherent set.
    pub coherent: Vec<Vec<usize>>,
    /// The chains that are written out.
    pub chains: Vec<Chain>,
    /// The arms of `division`: a condition, or none for `else`, and a chain's name.
    pub division: Vec<(Option<Expr>, &'static str)>,
}

/// An item or an element.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// Its name.
    pub name: &'static str,
    /// Whether it is an element.
    pub element: bool,
    /// The number of its level, if it is in one.
    pub level: Option<usize>,
    /// Its constant prescale.
    pub prescale: Option<f64>,
    /// Its `expected` field.
    pub expected: Option<Expr>,
    /// Its `requires` field.
    pub requires: Option<Condition>,
    /// Its `efficiency` field.
    pub efficiency: Option<Efficiency>,
    /// Whether it has `stored: false`.
    pub unstored: bool,
}

/// An efficiency. Without arms it is a plain expression.
#[derive(Clone, Debug)]
pub struct Efficiency {
    /// The arms but the last.
    pub arms: Vec<(Condition, Expr)>,
    /// The value of the last arm.
    pub last: Expr,
    /// Whether the last arm is `overall` and not `else`.
    pub overall: bool,
}

/// A condition on bits.
#[derive(Clone, Debug)]
pub enum Condition {
    /// An element's bit or an item's raw bit.
    Raw(usize),
    /// An item's actual bit.
    Actual(usize),
    /// `!`
    Not(Box<Condition>),
    /// `&&`
    And(Box<[Condition; 2]>),
    /// `||`
    Or(Box<[Condition; 2]>),
}

/// A chain, whose stages are conditions on actual bits without negation.
#[derive(Clone, Debug)]
pub struct Chain {
    /// Its name, if it has one.
    pub name: Option<&'static str>,
    /// One stage for each level that it uses.
    pub stages: Vec<Condition>,
}

/// A row of a run table.
#[derive(Clone, Debug)]
pub struct Row {
    /// The run's number.
    pub run: u32,
    /// The first block.
    pub block: u32,
    /// The period's label.
    pub period: String,
    /// The luminosity.
    pub lumi: f64,
    /// One for each unit. Those of elements and of constant prescales mean nothing.
    pub prescales: Vec<f64>,
    /// One for each param.
    pub params: Vec<f64>,
}

/// A recorded event.
#[derive(Clone, Debug)]
pub struct Event {
    /// The run's number.
    pub run: u32,
    /// The block's number.
    pub block: u32,
    /// One for each var.
    pub vars: Vec<f64>,
    /// One for each flag.
    pub flags: Vec<bool>,
    /// One for each unit, as stored.
    pub raw: Vec<bool>,
    /// One for each unit, as stored.
    pub actual: Vec<bool>,
}

impl Setup {
    /// The chains that count: those written out, or else one for each item.
    pub fn all_chains(&self) -> Vec<Chain> {
        if !self.chains.is_empty() {
            return self.chains.clone();
        }
        let alone = |item: usize| Chain {
            name: Some(self.units[item].name),
            stages: vec![Condition::Actual(item)],
        };
        self.items().map(alone).collect()
    }

    /// The places of the items among the units.
    pub fn items(&self) -> impl Iterator<Item = usize> {
        (0..self.units.len()).filter(|&unit| !self.units[unit].element)
    }

    /// Whether events hold the actual bit of a unit.
    pub fn reads_actual(&self, unit: usize) -> bool {
        !self.units[unit].unstored && self.all_chains().iter().any(|chain| chain.uses(unit))
    }

    /// The column of a var, flag, param or item.
    pub fn column(&self, name: &'static str) -> &'static str {
        let renamed = self.columns.iter().find(|(own, _)| *own == name);
        renamed.map_or(name, |(_, column)| column)
    }
}

impl Unit {
    /// Whether its raw bit is read from the event.
    pub fn observed(&self) -> bool {
        !self.element && self.efficiency.is_none() && self.requires.is_none()
    }

    /// The units that its conditions name.
    pub fn parents(&self) -> Vec<usize> {
        self.conditions().flat_map(Condition::units).collect()
    }

    pub(crate) fn conditions(&self) -> impl Iterator<Item = &Condition> {
        let arms = self
            .efficiency
            .iter()
            .flat_map(|efficiency| &efficiency.arms);
        self.requires
            .iter()
            .chain(arms.map(|(condition, _)| condition))
    }
}

impl Chain {
    pub(crate) fn accepts(&self, actual: &[bool]) -> bool {
        self.stages.iter().all(|stage| stage.holds(&[], actual))
    }

    pub(crate) fn uses(&self, item: usize) -> bool {
        self.stages
            .iter()
            .any(|stage| stage.units().contains(&item))
    }
}

impl Condition {
    /// `self && other`
    pub fn and(self, other: Self) -> Self {
        Self::And(Box::new([self, other]))
    }

    /// `self || other`
    pub fn or(self, other: Self) -> Self {
        Self::Or(Box::new([self, other]))
    }

    /// `!self`
    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub(crate) fn holds(&self, raw: &[bool], actual: &[bool]) -> bool {
        match self {
            Self::Raw(unit) => raw[*unit],
            Self::Actual(unit) => actual[*unit],
            Self::Not(inner) => !inner.holds(raw, actual),
            Self::And(both) => both.iter().all(|side| side.holds(raw, actual)),
            Self::Or(both) => both.iter().any(|side| side.holds(raw, actual)),
        }
    }

    /// Three-valued logic with false as -1, unknown as 0 and true as 1.
    pub(crate) fn certainty(&self, expected: &[bool]) -> i8 {
        match self {
            Self::Raw(unit) | Self::Actual(unit) => -i8::from(!expected[*unit]),
            Self::Not(inner) => -inner.certainty(expected),
            Self::And(both) => both[0].certainty(expected).min(both[1].certainty(expected)),
            Self::Or(both) => both[0].certainty(expected).max(both[1].certainty(expected)),
        }
    }

    pub(crate) fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::Raw(_) | Self::Actual(_) => vec![self],
            Self::Not(inner) => inner.leaves(),
            Self::And(both) | Self::Or(both) => both.iter().flat_map(Self::leaves).collect(),
        }
    }

    fn units(&self) -> Vec<usize> {
        let unit = |leaf: &Self| match leaf {
            Self::Raw(unit) | Self::Actual(unit) => Some(*unit),
            _ => None,
        };
        self.leaves().into_iter().filter_map(unit).collect()
    }
}
