//! Derives the displayed formula from the setup, as a person would on paper.
//!
//! The circuit cannot serve: it is made for speed, so it folds constants, merges equal values and
//! splits in whatever order is cheapest, and its nodes have no meaning that words could give. The
//! displayed formula must have the same value, which tests check, but each of its parts must be
//! the chance of something that the reader can name.
//!
//! Each bit becomes a Boolean formula over single decisions ([`logic`], [`bits`]). Independent
//! chains are multiplied out. Where chains share a bit, [`cases`] takes both of its values in
//! turn, in the order of the setup, so that each part is "these chains accept, given that bit". If
//! that takes too many cases to read, the formula is the paper's sum over patterns, written as a
//! mean over the shared bits ([`means`]). [`sets`] and [`objects`] know the decisions that share a
//! random number, a counter or an event's objects.

mod bits;
mod cases;
mod chances;
mod efficiencies;
mod expressions;
mod logic;
mod means;
mod notes;
mod objects;
mod patterns;
mod sets;

use rustc_hash::{FxHashMap, FxHashSet};

use self::bits::Read;
pub use self::bits::classes_of;
use self::cases::{Goal, Mode};
pub use self::efficiencies::Row;
use self::expressions::Expressions;
pub use self::expressions::Reading;
use self::logic::{Cause, Formula, Logic};
use self::notes::Given;
pub use self::objects::Fold;
pub use self::patterns::Pattern;
use super::run::Run;
use super::sheet::{Equation, Sheet};
use super::term::{Letter, Symbol, Term};
use crate::circuit::Node;
use crate::setup::{Setup, Source};

/// The most times that one probability is split into two cases. More fill pages.
pub const MOST_CASES: usize = 24;

/// Cases are not tried with more bits that conditions read. This bounds the depth of formulas.
const MOST_READ: usize = 64;

pub struct Derivation<'a> {
    setup: &'a Setup,
    run: Option<&'a Run>,
    reading: Reading,
    most_cases: usize,
    pub sheet: Sheet,
    expressions: Expressions<'a>,
    logic: Logic,
    /// The place of each source in the network.
    places: FxHashMap<Source, usize>,
    /// The bits that any condition of the setup reads.
    read: Read,
    has_regions: bool,
    /// The set that decides whether an item is kept, and the one that decides whether it fires.
    keepers: FxHashMap<usize, Cause>,
    nests: FxHashMap<Source, Cause>,
    /// The groups of `has` that share legs, the group of each `has`, and the folds that are in use.
    groups: Vec<Vec<usize>>,
    group_of: Vec<usize>,
    folds: FxHashMap<usize, Fold>,
    /// The items, elements and legs that the formulas so far are about.
    involved: FxHashSet<Source>,
    solved: FxHashMap<Formula, Term>,
    mode: Mode,
    /// What the present case takes for granted.
    givens: Vec<Given>,
    /// How many chains the probability that is being worked out has.
    chains: usize,
}

impl<'a> Derivation<'a> {
    pub fn new(
        setup: &'a Setup,
        run: Option<&'a Run>,
        reading: Reading,
        most_cases: usize,
    ) -> Self {
        let groups = crate::objects::groups(setup);
        let mut group_of = vec![0; setup.has.len()];
        for (index, group) in groups.iter().enumerate() {
            group.iter().for_each(|&has| group_of[has] = index);
        }
        let mut sheet = Sheet::default();
        let keepers = members(&setup.coherent, Cause::Coherent)
            .chain(members(&setup.counters, Cause::Counter));
        Self {
            setup,
            run,
            reading,
            most_cases,
            expressions: Expressions::new(setup, run, reading, &mut sheet),
            sheet,
            logic: Logic::new(),
            places: setup.network.iter().copied().zip(0..).collect(),
            read: Read::by(setup, &setup.network),
            has_regions: setup
                .network
                .iter()
                .any(|&source| setup.firing(source).expected != Node::TRUE),
            keepers: keepers.collect(),
            nests: members(&setup.nested, Cause::Nested).collect(),
            groups,
            group_of,
            folds: FxHashMap::default(),
            involved: FxHashSet::default(),
            solved: FxHashMap::default(),
            mode: Mode::Means,
            givens: Vec::new(),
            chains: 0,
        }
    }

    /// The chance that one of these chains accepts.
    pub fn accepts(&mut self, chains: &[usize]) -> Term {
        self.chains = chains.len();
        self.probability(Goal::Chains(chains))
    }

    /// The condition of a region of `division`.
    pub fn region(&self, condition: Node) -> Term {
        self.expressions.term(condition)
    }

    /// In cases if they are few, and else as a mean.
    fn probability(&mut self, goal: Goal<'_>) -> Term {
        let outer = (self.mode, std::mem::take(&mut self.givens));
        let (sources, read) = self.sources(goal);
        let mut term = None;
        if read.raw.len() + read.actual.len() <= MOST_READ {
            self.mode = Mode::Cases {
                left: self.most_cases,
            };
            let bits = self.bits(&sources, &read.raw);
            let event = self.event(goal, &bits);
            term = self.unnamed(&event).ok();
        }
        let term = term.unwrap_or_else(|| {
            // The notes of the parts so far tell of cases that the page will not have.
            self.solved.clear();
            self.givens.clear();
            self.mean_over_bits(goal, &sources)
        });
        (self.mode, self.givens) = outer;
        term
    }

    /// A symbol for a value that may differ between data and simulation.
    pub fn symbol(&self, letter: Letter, name: impl ToString) -> Symbol {
        Symbol {
            is_primed: self.reading == Reading::Simulation,
            ..letter.of(name)
        }
    }

    /// Returns the symbol as a term.
    fn define(&mut self, equation: Equation) -> Term {
        let symbol = equation.symbol.clone();
        self.sheet.insert(symbol.clone(), equation);
        symbol.into()
    }

    /// Defines a symbol whose number the page will choose.
    fn name(&mut self, letter: Letter, value: Term, note: String) -> Term {
        let symbol = self.symbol(letter, self.sheet.len());
        self.define(Equation::new(symbol, value).note(note))
    }
}

fn members<T: Copy>(
    sets: &[Vec<T>],
    cause: fn(usize) -> Cause,
) -> impl Iterator<Item = (T, Cause)> {
    let sets = sets.iter().enumerate();
    sets.flat_map(move |(index, set)| set.iter().map(move |&member| (member, cause(index))))
}
