//! What can happen in an event, as Boolean formulas over single random decisions.
//!
//! Equal formulas are stored once, so that a case which comes up twice is worked out once. Each
//! knows what random things it depends on, so that independence is a test of two short lists.

use rustc_hash::FxHashMap;

use crate::setup::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(usize);

impl Formula {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn constant(truth: bool) -> Self {
        Self(truth.into())
    }
}

/// One decision. The `usize` beside a source is the arm of its efficiency.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Decision {
    /// It fires, provided that its `requires` holds and this arm applies.
    Fires(Source, usize),
    /// The item's prescale keeps the event.
    Kept(usize),
    /// Both, where nothing tells them apart.
    Passes(usize, usize),
    Has(usize),
    /// The raw bit, in a mean over bits.
    RawBit(Source),
    /// The actual bit, in a mean over bits.
    ActualBit(usize),
}

/// What makes decisions random. Those with different causes are independent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cause {
    Own(Decision),
    Coherent(usize),
    Counter(usize),
    Nested(usize),
    /// A group of `has` on the same legs.
    Objects(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub decision: Decision,
    /// None if it is 0 or 1 once the event is known.
    pub cause: Option<Cause>,
    /// Whether it stands inside a mean over its cause, and so is 0 or 1 too.
    pub is_given: bool,
    /// Its place in the order of the setup, in which what it depends on comes first.
    pub rank: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    Constant,
    Atom(Atom),
    Not(Formula),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    /// The second if the first holds, and else the third.
    If([Formula; 3]),
}

struct Entry {
    gate: Gate,
    /// Sorted.
    causes: Vec<Cause>,
    /// That of its last atom.
    rank: usize,
}

pub struct Logic {
    entries: Vec<Entry>,
    known: FxHashMap<Gate, Formula>,
}

impl Logic {
    pub fn new() -> Self {
        let constant = || Entry {
            gate: Gate::Constant,
            causes: Vec::new(),
            rank: 0,
        };
        Self {
            entries: vec![constant(), constant()],
            known: FxHashMap::default(),
        }
    }

    pub fn gate(&self, formula: Formula) -> &Gate {
        &self.entries[formula.0].gate
    }

    pub fn causes(&self, formula: Formula) -> &[Cause] {
        &self.entries[formula.0].causes
    }

    pub fn parts(&self, formula: Formula) -> &[Formula] {
        parts(self.gate(formula))
    }

    pub fn atom(&mut self, atom: Atom) -> Formula {
        self.intern(Gate::Atom(atom))
    }

    pub fn not(&mut self, formula: Formula) -> Formula {
        match *self.gate(formula) {
            Gate::Constant => Formula::constant(formula == Formula::FALSE),
            Gate::Not(inner) => inner,
            _ => self.intern(Gate::Not(formula)),
        }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        self.join(true, parts)
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        self.join(false, parts)
    }

    /// [`all`](Self::all) or [`any`](Self::any).
    pub fn join(&mut self, is_all: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let (neutral, deciding) = (Formula::constant(is_all), Formula::constant(!is_all));
        let mut flat = Vec::new();
        for part in parts {
            match (self.gate(part), is_all) {
                (Gate::All(inner), true) | (Gate::Any(inner), false) => flat.extend(inner),
                _ if part == neutral => {}
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        let has = |part: &Formula| flat.binary_search(part).is_ok();
        let is_opposed =
            |&part: &Formula| matches!(self.gate(part), Gate::Not(inner) if has(inner));
        if has(&deciding) || flat.iter().any(is_opposed) {
            return deciding;
        }
        // `a || (a && b)` is `a`.
        let is_absorbed = |part| matches!(self.gate(part), Gate::All(inner) | Gate::Any(inner) if inner.iter().any(has));
        let mut kept = Vec::from_iter(flat.iter().copied().filter(|&part| !is_absorbed(part)));
        kept.sort_by_key(|part| self.entries[part.0].rank);
        match kept[..] {
            [] => neutral,
            [only] => only,
            _ if is_all => self.intern(Gate::All(kept)),
            _ => self.intern(Gate::Any(kept)),
        }
    }

    pub fn select(&mut self, condition: Formula, yes: Formula, no: Formula) -> Formula {
        match (condition, yes, no) {
            (Formula::TRUE, ..) => yes,
            (Formula::FALSE, ..) => no,
            _ if yes == no => yes,
            (_, _, Formula::FALSE) => self.all([condition, yes]),
            (_, Formula::TRUE, _) => self.any([condition, no]),
            (_, Formula::FALSE, _) | (_, _, Formula::TRUE) => {
                let opposite = self.not(condition);
                self.select(opposite, no, yes)
            }
            _ => self.intern(Gate::If([condition, yes, no])),
        }
    }

    /// The formula with some atoms replaced.
    pub fn replace(&mut self, formula: Formula, replacement: &mut Replacement) -> Formula {
        if let Some(&known) = replacement.0.get(&formula) {
            return known;
        }
        let mut parts = self.parts(formula).to_vec();
        parts
            .iter_mut()
            .for_each(|part| *part = self.replace(*part, replacement));
        let result = match self.gate(formula) {
            _ if parts == self.parts(formula) => formula,
            Gate::Not(_) => self.not(parts[0]),
            Gate::All(_) => self.all(parts),
            Gate::Any(_) => self.any(parts),
            _ => self.select(parts[0], parts[1], parts[2]),
        };
        replacement.0.insert(formula, result);
        result
    }

    /// Each atom in these formulas, in the order of the setup, with the gates that hold it. A
    /// formula that is an atom holds itself.
    pub fn atoms(&self, formulas: &[Formula]) -> Vec<(Formula, Atom, Vec<Formula>)> {
        let mut holders = FxHashMap::<Formula, Vec<Formula>>::default();
        let mut waiting = Vec::from_iter(formulas.iter().map(|&formula| (formula, formula)));
        while let Some((formula, holder)) = waiting.pop() {
            let known = holders.entry(formula).or_default();
            if known.is_empty() {
                waiting.extend(self.parts(formula).iter().map(|&part| (part, formula)));
            }
            known.push(holder);
        }
        let mut atoms = Vec::new();
        for (formula, mut holders) in holders {
            if let Gate::Atom(atom) = *self.gate(formula) {
                holders.sort_unstable();
                atoms.push((formula, atom, holders));
            }
        }
        atoms.sort_by_key(|(formula, atom, _)| (atom.rank, *formula));
        atoms
    }

    /// The places of the formulas, in groups that share no cause.
    pub fn independent(&self, formulas: &[Formula]) -> Vec<Vec<usize>> {
        let mut readers = FxHashMap::<Cause, Vec<usize>>::default();
        for (place, &formula) in formulas.iter().enumerate() {
            self.causes(formula)
                .iter()
                .for_each(|&cause| readers.entry(cause).or_default().push(place));
        }
        let (mut groups, mut is_placed) = (Vec::new(), vec![false; formulas.len()]);
        for first in 0..formulas.len() {
            let (mut group, mut waiting) = (Vec::new(), vec![first]);
            while let Some(place) = waiting.pop() {
                if !std::mem::replace(&mut is_placed[place], true) {
                    group.push(place);
                    waiting.extend(
                        self.causes(formulas[place])
                            .iter()
                            .filter_map(|cause| readers.remove(cause))
                            .flatten(),
                    );
                }
            }
            group.sort_unstable();
            groups.extend((!group.is_empty()).then_some(group));
        }
        groups
    }

    fn intern(&mut self, gate: Gate) -> Formula {
        if let Some(&formula) = self.known.get(&gate) {
            return formula;
        }
        let (mut causes, mut rank) = match gate {
            Gate::Atom(atom) => (
                Vec::from_iter(atom.cause.filter(|_| !atom.is_given)),
                atom.rank,
            ),
            _ => (Vec::new(), 0),
        };
        for part in parts(&gate) {
            causes.extend(&self.entries[part.0].causes);
            rank = rank.max(self.entries[part.0].rank);
        }
        causes.sort();
        causes.dedup();
        let formula = Formula(self.entries.len());
        self.known.insert(gate.clone(), formula);
        self.entries.push(Entry { gate, causes, rank });
        formula
    }
}

/// What atoms become, and what that has made of the formulas so far.
pub struct Replacement(FxHashMap<Formula, Formula>);

impl FromIterator<(Formula, Formula)> for Replacement {
    fn from_iter<I: IntoIterator<Item = (Formula, Formula)>>(pairs: I) -> Self {
        Self(pairs.into_iter().collect())
    }
}

fn parts(gate: &Gate) -> &[Formula] {
    match gate {
        Gate::Constant | Gate::Atom(_) => &[],
        Gate::Not(inner) => std::slice::from_ref(inner),
        Gate::All(parts) | Gate::Any(parts) => parts,
        Gate::If(parts) => parts,
    }
}
