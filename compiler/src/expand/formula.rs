//! Boolean formulas over the expansion's variables.
//!
//! The expansion solves each remaining problem once, so it must see when two are equal. Formulas are
//! therefore kept in a normal form (negations on variables only, gates flattened, children sorted,
//! absorbed children dropped), and equal ones are one [`Formula`]. A search makes tens of thousands
//! of them, so they live in flat lists. All work on them is counted in steps.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

/// Something random. [`Info`](super::variable::Info) says what.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Variable(pub u32);

impl Variable {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The formula that holds when the variable has this value.
    pub fn is(self, set: bool) -> Formula {
        Formula(2 * self.0 + u32::from(!set))
    }
}

/// A literal, which is a variable or its opposite, or a gate. Literals sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Formula(u32);

const FIRST_GATE: u32 = 1 << 31;

impl Formula {
    /// The gate `Any` without children.
    pub const FALSE: Self = Self(FIRST_GATE);
    /// The gate `All` without children.
    pub const TRUE: Self = Self(FIRST_GATE + 1);

    pub fn constant(value: bool) -> Self {
        Self(FIRST_GATE + value as u32)
    }

    pub fn is_constant(self) -> bool {
        self.0 | 1 == Self::TRUE.0
    }

    pub fn is_literal(self) -> bool {
        self.0 < FIRST_GATE
    }

    /// The variable of a literal.
    pub fn variable(self) -> Variable {
        Variable(self.0 / 2)
    }

    /// Whether a literal is its variable, and not the opposite.
    pub fn is_set(self) -> bool {
        self.0 & 1 == 0
    }

    fn gate_index(self) -> usize {
        (self.0 - FIRST_GATE) as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    All,
    Any,
}

impl Gate {
    pub fn dual(self) -> Self {
        match self {
            Self::All => Self::Any,
            Self::Any => Self::All,
        }
    }
}

/// A variable, and the formula that it stands for.
pub(super) type Definition = (Variable, Formula);

/// A stretch of [`Formulas`]' one long list.
#[derive(Clone, Copy, Debug)]
pub(super) struct List {
    start: usize,
    end: usize,
}

impl List {
    pub fn places(self) -> Range<usize> {
        self.start..self.end
    }
}

struct Entry {
    gate: Gate,
    children: List,
    literals: List,
    /// An earlier gate with the same hash, or `FALSE`.
    collision: Formula,
    /// The last substitution that reached it, and what that made of it.
    image: (u64, Formula),
}

/// What a new gate costs in steps beside its children and literals, so that steps bound memory.
const STEPS_PER_GATE: u64 = 24;

/// How many others a child is compared with, for each of its parts. All would take quadratic time,
/// and a child that stays costs operations but changes no value.
const MOST_RIVALS: usize = 128;

pub(super) struct Formulas {
    entries: Vec<Entry>,
    /// The children and the literals of all gates.
    pub lists: Vec<Formula>,
    by_hash: FxHashMap<u64, Formula>,
    opposites: FxHashMap<Formula, Formula>,
    /// Counts the substitutions, so that starting one need clear nothing.
    substitution: u64,
    /// For each variable: the last substitution that replaced it, and by what.
    replacements: Vec<(u64, Formula)>,
    collected: LiteralSet,
    /// The work done so far.
    pub steps: u64,
}

impl Formulas {
    pub fn new() -> Self {
        let mut formulas = Self {
            entries: Vec::new(),
            lists: Vec::new(),
            by_hash: FxHashMap::default(),
            opposites: FxHashMap::default(),
            substitution: 1,
            replacements: Vec::new(),
            collected: LiteralSet::default(),
            steps: 0,
        };
        formulas.subset(Gate::Any, &[]);
        formulas.subset(Gate::All, &[]);
        formulas
    }

    pub fn new_variable(&mut self) -> Variable {
        self.replacements.push((0, Formula::FALSE));
        Variable(self.replacements.len() as u32 - 1)
    }

    /// None for a literal.
    pub fn gate_of(&self, formula: Formula) -> Option<Gate> {
        match formula.is_literal() {
            true => None,
            false => Some(self.entries[formula.gate_index()].gate),
        }
    }

    /// Sorted. A literal counts as its own child.
    pub fn children<'a>(&'a self, formula: &'a Formula) -> &'a [Formula] {
        match formula.is_literal() {
            true => std::slice::from_ref(formula),
            false => self.list(self.entries[formula.gate_index()].children),
        }
    }

    /// The formula's children if it is such a gate, or else itself alone.
    pub fn under<'a>(&'a self, gate: Gate, formula: &'a Formula) -> &'a [Formula] {
        if !formula.is_literal() {
            let entry = &self.entries[formula.gate_index()];
            if entry.gate == gate {
                return self.list(entry.children);
            }
        }
        std::slice::from_ref(formula)
    }

    /// All literals in the formula, sorted.
    pub fn literals<'a>(&'a self, formula: &'a Formula) -> &'a [Formula] {
        match formula.is_literal() {
            true => std::slice::from_ref(formula),
            false => self.list(self.entries[formula.gate_index()].literals),
        }
    }

    /// The same as a list, which outlasts a borrow.
    pub fn literal_list(&mut self, formula: Formula) -> List {
        match formula.is_literal() {
            true => self.push_list(&[formula]),
            false => self.entries[formula.gate_index()].literals,
        }
    }

    pub fn list(&self, list: List) -> &[Formula] {
        &self.lists[list.start..list.end]
    }

    fn push_list(&mut self, formulas: &[Formula]) -> List {
        let start = self.lists.len();
        self.lists.extend_from_slice(formulas);
        let end = self.lists.len();
        List { start, end }
    }

    /// Empties the set into a sorted list.
    pub fn store(&mut self, set: &mut LiteralSet) -> List {
        set.drain_into(&mut self.lists)
    }

    pub fn gate(&mut self, gate: Gate, parts: &[Formula]) -> Formula {
        self.join(gate, Vec::with_capacity(parts.len()), parts)
    }

    /// The gate of some of the children of such a gate, which are in normal form already.
    pub fn subset(&mut self, gate: Gate, children: &[Formula]) -> Formula {
        if let [only] = children {
            return *only;
        }
        self.steps += 8 + children.len() as u64 / 4;
        let hash = FxBuildHasher.hash_one((gate, children));
        let collision = self.by_hash.get(&hash).copied();
        let mut candidate = collision;
        while let Some(formula) = candidate {
            let entry = &self.entries[formula.gate_index()];
            if entry.gate == gate && self.list(entry.children) == children {
                return formula;
            }
            candidate = (entry.collision != Formula::FALSE).then_some(entry.collision);
        }
        let mut collected = std::mem::take(&mut self.collected);
        let mut steps = STEPS_PER_GATE;
        for child in children {
            let literals = self.literals(child);
            steps += literals.len() as u64;
            for &literal in literals {
                collected.insert(literal);
            }
        }
        self.steps += steps;
        let entry = Entry {
            gate,
            children: self.push_list(children),
            literals: self.store(&mut collected),
            collision: collision.unwrap_or(Formula::FALSE),
            image: (0, Formula::FALSE),
        };
        self.collected = collected;
        let formula = Formula(FIRST_GATE + self.entries.len() as u32);
        self.entries.push(entry);
        self.by_hash.insert(hash, formula);
        formula
    }

    pub fn not(&mut self, formula: Formula) -> Formula {
        let Some(gate) = self.gate_of(formula).filter(|_| !formula.is_constant()) else {
            return Formula(formula.0 ^ 1);
        };
        if let Some(&opposite) = self.opposites.get(&formula) {
            return opposite;
        }
        let mut children = self.children(&formula).to_vec();
        for child in &mut children {
            *child = self.not(*child);
        }
        let opposite = self.gate(gate.dual(), &children);
        self.opposites.insert(formula, opposite);
        opposite
    }

    /// Starts a substitution that replaces nothing yet.
    pub fn start_substitution(&mut self) {
        self.substitution += 1;
    }

    /// Adds to the substitution. No formula that it has been applied to may read the variable.
    pub fn replace(&mut self, variable: Variable, by: Formula) {
        self.replacements[variable.index()] = (self.substitution, by);
    }

    fn is_replaced(&self, variable: Variable) -> bool {
        self.replacements[variable.index()].0 == self.substitution
    }

    /// What the substitution makes of the formula.
    pub fn substitute(&mut self, formula: Formula) -> Formula {
        if !self.is_touched(formula) {
            return formula;
        }
        if formula.is_literal() {
            let by = self.replacements[formula.variable().index()].1;
            return if formula.is_set() { by } else { self.not(by) };
        }
        let entry = &self.entries[formula.gate_index()];
        if entry.image.0 == self.substitution {
            return entry.image.1;
        }
        let (gate, places) = (entry.gate, entry.children.places());
        let (mut same, mut changed) = (Vec::with_capacity(places.len()), Vec::new());
        for place in places {
            let child = self.lists[place];
            match self.is_touched(child) {
                true => changed.push(self.substitute(child)),
                false => same.push(child),
            }
        }
        let image = self.join(gate, same, &changed);
        self.entries[formula.gate_index()].image = (self.substitution, image);
        image
    }

    /// A goal and its definitions with formulas in the place of some variables, and constants in the
    /// place of the bits that this decides.
    pub fn substitute_all(
        &mut self,
        goal: Formula,
        definitions: &[Definition],
        replacements: &[Definition],
    ) -> (Formula, Vec<Definition>) {
        self.start_substitution();
        for &(variable, by) in replacements {
            self.replace(variable, by);
        }
        let mut rest = Vec::with_capacity(definitions.len());
        for &(bit, definition) in definitions {
            if !self.is_replaced(bit) {
                match self.substitute(definition) {
                    value if value.is_constant() => self.replace(bit, value),
                    definition => rest.push((bit, definition)),
                }
            }
        }
        (self.substitute(goal), rest)
    }

    fn is_touched(&mut self, formula: Formula) -> bool {
        let literals = self.literals(&formula);
        let mut place = 0;
        while place < literals.len() && !self.is_replaced(literals[place].variable()) {
            place += 1;
        }
        let is_touched = place < literals.len();
        self.steps += 1 + place as u64 / 4;
        is_touched
    }

    /// The gate of `children`, which are in normal form among themselves, and of `more`.
    fn join(&mut self, gate: Gate, mut children: Vec<Formula>, more: &[Formula]) -> Formula {
        let deciding = Formula::constant(gate == Gate::Any);
        self.steps += 8 + more.len() as u64;
        if more.contains(&deciding) {
            return deciding;
        }
        let old = children.len();
        for part in more {
            children.extend_from_slice(self.under(gate, part));
        }
        if children.len() > old {
            self.steps += children.len() as u64;
            // They come in sorted runs, which only the stable sort makes use of.
            children.sort();
            children.dedup();
            let literals = children.partition_point(|child| child.is_literal());
            if (children[..literals].windows(2)).any(|pair| pair[0].0 ^ 1 == pair[1].0) {
                return deciding;
            }
            self.absorb(gate, &mut children, literals);
        }
        self.subset(gate, &children)
    }

    /// Drops `a && b` beside `a` under `Any`, and `a || b` beside `a` under `All`.
    fn absorb(&mut self, gate: Gate, children: &mut Vec<Formula>, literals: usize) {
        if literals == children.len() {
            return;
        }
        let mut lone = std::mem::take(&mut self.collected);
        children[..literals].iter().for_each(|&l| lone.insert(l));
        let (mut kept, mut shortest, mut longest) = (literals, usize::MAX, 0);
        let mut steps = 0;
        for place in literals..children.len() {
            let child = children[place];
            let parts = self.children(&child);
            steps += parts.len() as u64 / 2;
            if literals == 0 || !parts.iter().any(|&part| lone.contains(part)) {
                (shortest, longest) = (shortest.min(parts.len()), longest.max(parts.len()));
                children[kept] = child;
                kept += 1;
            }
        }
        children.truncate(kept);
        lone.clear();
        self.collected = lone;
        if shortest < longest {
            let parts = |child| self.under(gate.dual(), child);
            // Filed under the last part: items come after their seeds, and fewer chains share them.
            let mut shorter: Vec<_> = (children[literals..].iter().map(parts))
                .filter(|parts| parts.len() < longest)
                .map(|parts| (parts[parts.len() - 1], parts))
                .collect();
            shorter.sort_by_key(|&(last, _)| last);
            steps += 2 * shorter.len() as u64;
            let mut is_absorbed = |own: &[Formula]| {
                let is_within = |other: &[Formula]| {
                    other.len() < own.len() && other.iter().all(|p| own.binary_search(p).is_ok())
                };
                own.len() > shortest
                    && own.iter().any(|part| {
                        steps += 2;
                        let start = shorter.partition_point(|(last, _)| last < part);
                        let others = shorter[start..].iter().take_while(|(last, _)| last == part);
                        others.take(MOST_RIVALS).any(|(_, other)| {
                            steps += 1;
                            is_within(other)
                        })
                    })
            };
            let kept = children.iter().filter(|child| !is_absorbed(parts(child)));
            *children = kept.copied().collect();
        }
        self.steps += steps;
    }
}

/// The variables of a sorted list of literals, each once.
pub(super) fn variables(literals: &[Formula]) -> impl Iterator<Item = Variable> {
    (literals.chunk_by(|a, b| a.0 / 2 == b.0 / 2)).map(|literals| literals[0].variable())
}

/// A set that is filled and emptied over and over, at a cost that follows its contents.
#[derive(Default)]
pub(super) struct LiteralSet {
    bits: Vec<u64>,
    /// The places of the words that are not 0.
    words: Vec<usize>,
}

impl LiteralSet {
    pub fn insert(&mut self, literal: Formula) {
        let word = literal.0 as usize / 64;
        if word >= self.bits.len() {
            self.bits.resize(word + 1, 0);
        }
        let bits = &mut self.bits[word];
        if *bits == 0 {
            self.words.push(word);
        }
        *bits |= 1 << (literal.0 % 64);
    }

    /// False for a gate.
    pub fn contains(&self, literal: Formula) -> bool {
        let word = literal.0 as usize / 64;
        word < self.bits.len() && self.bits[word] >> (literal.0 % 64) & 1 == 1
    }

    pub fn clear(&mut self) {
        while let Some(word) = self.words.pop() {
            self.bits[word] = 0;
        }
    }

    fn drain_into(&mut self, lists: &mut Vec<Formula>) -> List {
        let start = lists.len();
        self.words.sort_unstable();
        for &word in &self.words {
            let mut bits = self.bits[word];
            while bits != 0 {
                lists.push(Formula(64 * word as u32 + bits.trailing_zeros()));
                bits &= bits - 1;
            }
        }
        self.clear();
        let end = lists.len();
        List { start, end }
    }
}

#[cfg(test)]
mod tests {
    use super::Gate::{All, Any};
    use super::*;

    #[test]
    fn equal_problems_are_one_formula() {
        let mut formulas = Formulas::new();
        let [a, b, c, d] = [(); 4].map(|()| formulas.new_variable().is(true));
        let not_a = formulas.not(a);
        for (outer, inner, deciding) in [(Any, All, Formula::TRUE), (All, Any, Formula::FALSE)] {
            assert_eq!(formulas.gate(outer, &[b, b]), b);
            assert_eq!(formulas.gate(outer, &[a, b, not_a]), deciding);
            let parts: [&[_]; 4] = [&[a, c], &[a, b, c], &[b, c, d], &[a, b, d]];
            let [ac, abc, bcd, abd] = parts.map(|parts| formulas.gate(inner, parts));
            assert_eq!(formulas.gate(outer, &[abc, ac, c]), c);
            let rest = formulas.gate(outer, &[ac, bcd, abd]);
            assert_eq!(formulas.under(outer, &rest), [ac, bcd, abd]);
            assert_eq!(formulas.gate(outer, &[abd, abc, bcd, ac]), rest);
            let with_b = formulas.gate(outer, &[ac, b]);
            assert_eq!(formulas.gate(outer, &[abc, bcd, ac, b]), with_b);
        }
    }
}
