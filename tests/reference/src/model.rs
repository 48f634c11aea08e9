//! Setups, rows of a run table, and events. Items and elements go by their place in
//! [`Setup::units`], and legs by theirs in [`Objects::legs`].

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
    /// The nuisances that have a name.
    pub nuisances: Vec<&'static str>,
    /// How often `measured` stands in the text.
    pub measured: usize,
    /// The names that have an `as`, each with its column.
    pub columns: Vec<(&'static str, &'static str)>,
    /// Named expressions.
    pub lets: Vec<(&'static str, Expr)>,
    /// The `objects` blocks.
    pub objects: Vec<Objects>,
    /// The arguments of each `has`.
    pub has: Vec<Vec<Argument>>,
    /// Items and elements, as declared.
    pub units: Vec<Unit>,
    /// The members of each coherent set.
    pub coherent: Vec<Vec<usize>>,
    /// The members of each counter set.
    pub counters: Vec<Vec<usize>>,
    /// The members of each nested set of items and elements.
    pub nested: Vec<Vec<usize>>,
    /// The chains that are written out.
    pub chains: Vec<Chain>,
    /// The arms of `division`: a condition, or none for `else`, and a chain's name.
    pub division: Vec<(Option<Expr>, &'static str)>,
}

/// An `objects` block.
#[derive(Clone, Debug, Default)]
pub struct Objects {
    /// Its name.
    pub name: &'static str,
    /// Its `as`.
    pub prefix: Option<&'static str>,
    /// Numbers of each object.
    pub vars: Vec<&'static str>,
    /// Conditions of each object.
    pub flags: Vec<&'static str>,
    /// The vars, flags and legs that have an `as`, each with its column.
    pub columns: Vec<(&'static str, &'static str)>,
    /// Named expressions.
    pub lets: Vec<(&'static str, Expr)>,
    /// The legs, which are elements.
    pub legs: Vec<Unit>,
    /// The members of each nested set of legs.
    pub nested: Vec<Vec<usize>>,
}

/// `count * condition`, in a `has`.
#[derive(Clone, Debug)]
pub struct Argument {
    /// How many different objects must meet it.
    pub count: usize,
    /// The block of its legs.
    pub block: usize,
    /// A condition on the legs of one object.
    pub condition: Condition,
}

/// An item, an element or a leg.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// Its name.
    pub name: &'static str,
    /// Whether it is an element or a leg.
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
    /// Whether it has `matched: true`.
    pub matched: bool,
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
    /// The bit of an element or a leg, or an item's raw bit.
    Raw(usize),
    /// An item's actual bit.
    Actual(usize),
    /// One of [`Setup::has`].
    Has(usize),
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
#[derive(Clone, Debug, Default)]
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
    /// The objects of each block.
    pub objects: Vec<Vec<Object>>,
}

/// One object of an event.
#[derive(Clone, Debug)]
pub struct Object {
    /// One for each var of its block.
    pub vars: Vec<f64>,
    /// One for each flag of its block.
    pub flags: Vec<bool>,
    /// One for each leg. Those of legs without matching mean nothing.
    pub matched: Vec<bool>,
}

/// Whether a set of up to 64 things, a bit for each, has one.
pub(crate) fn contains(set: u64, member: usize) -> bool {
    set >> member & 1 == 1
}

/// The set of the places that are true.
pub(crate) fn set_of(members: impl IntoIterator<Item = bool>) -> u64 {
    let bits = members.into_iter().enumerate();
    bits.map(|(place, member)| u64::from(member) << place).sum()
}

/// What conditions read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bits {
    pub raw: u64,
    pub actual: u64,
    /// The `has` that do not hold.
    pub lacking: u64,
}

/// A value of three-valued logic.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Certainty {
    False,
    Unknown,
    True,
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

    /// The named nuisances, and then `#1`, `#2` and so on for each `measured` in the text.
    pub fn nuisance_names(&self) -> Vec<String> {
        let named = self.nuisances.iter().map(|&name| name.to_owned());
        let measured = (1..=self.measured).map(|number| format!("#{number}"));
        named.chain(measured).collect()
    }
}

impl Objects {
    /// The column of a var, flag or matched leg.
    pub fn column(&self, name: &str) -> String {
        match self.columns.iter().find(|(own, _)| *own == name) {
            Some(&(_, column)) => column.to_owned(),
            None => format!("{}_{name}", self.prefix.unwrap_or(self.name)),
        }
    }
}

impl Row {
    /// The row that holds for an event, which must have one.
    pub fn of<'a>(rows: &'a [Self], event: &Event) -> &'a Self {
        let begun = |row: &&Self| row.run == event.run && row.block <= event.block;
        let own = rows.iter().filter(begun).max_by_key(|row| row.block);
        own.expect("the event has a row")
    }
}

/// The units that one depends on, directly or not, as declared.
pub(crate) fn ancestors(units: &[Unit], unit: usize) -> Vec<usize> {
    let mut all = units[unit].parents();
    for earlier in (0..unit).rev() {
        if all.contains(&earlier) {
            all.extend(units[earlier].parents());
        }
    }
    (0..unit).filter(|earlier| all.contains(earlier)).collect()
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

    /// The value of each arm of its efficiency, the last one too.
    pub(crate) fn values(&self) -> impl Iterator<Item = &Expr> {
        self.efficiency.iter().flat_map(|efficiency| {
            let arms = efficiency.arms.iter().map(|(_, value)| value);
            arms.chain([&efficiency.last])
        })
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
    pub(crate) fn accepts(&self, bits: Bits) -> bool {
        self.stages.iter().all(|stage| stage.holds(bits))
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

    pub(crate) fn holds(&self, bits: Bits) -> bool {
        match self {
            Self::Raw(unit) => contains(bits.raw, *unit),
            Self::Actual(unit) => contains(bits.actual, *unit),
            Self::Has(has) => !contains(bits.lacking, *has),
            Self::Not(inner) => !inner.holds(bits),
            Self::And(both) => both[0].holds(bits) && both[1].holds(bits),
            Self::Or(both) => both[0].holds(bits) || both[1].holds(bits),
        }
    }

    /// Its value, given that of each unit's bits and of each `has`.
    pub(crate) fn certainty(&self, units: &[Certainty], has: &[Certainty]) -> Certainty {
        let of = |inner: &Self| inner.certainty(units, has);
        match self {
            Self::Raw(unit) | Self::Actual(unit) => units[*unit],
            Self::Has(index) => has[*index],
            Self::Not(inner) => match of(inner) {
                Certainty::False => Certainty::True,
                Certainty::Unknown => Certainty::Unknown,
                Certainty::True => Certainty::False,
            },
            Self::And(both) => of(&both[0]).min(of(&both[1])),
            Self::Or(both) => of(&both[0]).max(of(&both[1])),
        }
    }

    pub(crate) fn leaves(&self) -> Vec<&Self> {
        match self {
            Self::Raw(_) | Self::Actual(_) | Self::Has(_) => vec![self],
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
