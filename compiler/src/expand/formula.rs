//! Boolean formulas over draws: the problems that the expansion has left to solve.
//!
//! Formulas are hash-consed and kept in a normal form (negations on draws only, gates flattened,
//! children sorted, absorbed children dropped), so that equal problems tend to be one [`Formula`].

use std::rc::Rc;

use rustc_hash::FxHashMap;

/// One random yes or no.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Draw(pub u32);

impl Draw {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A draw or its opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Literal(u32);

impl Literal {
    pub fn new(draw: Draw, set: bool) -> Self {
        Self(2 * draw.0 + u32::from(!set))
    }

    pub fn draw(self) -> Draw {
        Draw(self.0 / 2)
    }

    pub fn is_set(self) -> bool {
        self.0 & 1 == 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Formula(u32);

impl Formula {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn constant(value: bool) -> Self {
        Self(value.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    All,
    Any,
}

impl Gate {
    fn dual(self) -> Self {
        match self {
            Self::All => Self::Any,
            Self::Any => Self::All,
        }
    }
}

/// The constants are the gates without children.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Literal(Literal),
    Gate(Gate, Rc<[Formula]>),
}

/// What a new formula costs in steps beside its children and literals, so that steps bound memory.
const STEPS_PER_FORMULA: u64 = 16;

/// How many others a child is compared with, for each of its parts. All would take quadratic time,
/// and a child that stays costs operations but changes no value.
const MOST_RIVALS: usize = 128;

pub(super) struct Formulas {
    shapes: Vec<Shape>,
    /// The literals in each formula, sorted.
    literals: Vec<Rc<[Literal]>>,
    known: FxHashMap<Shape, Formula>,
    opposites: FxHashMap<Formula, Formula>,
    restrictions: FxHashMap<(Formula, Literal), Formula>,
    /// The work done so far.
    pub steps: u64,
}

impl Formulas {
    pub fn new() -> Self {
        let mut formulas = Self {
            shapes: Vec::new(),
            literals: Vec::new(),
            known: FxHashMap::default(),
            opposites: FxHashMap::default(),
            restrictions: FxHashMap::default(),
            steps: 0,
        };
        formulas.intern(Shape::Gate(Gate::Any, Rc::new([])));
        formulas.intern(Shape::Gate(Gate::All, Rc::new([])));
        formulas
    }

    pub fn shape(&self, formula: Formula) -> &Shape {
        &self.shapes[formula.0 as usize]
    }

    pub fn literals(&self, formula: Formula) -> &[Literal] {
        &self.literals[formula.0 as usize]
    }

    /// The draws that the formula reads, rising.
    pub fn draws(&self, formula: Formula) -> impl Iterator<Item = Draw> {
        let same_draw = |a: &Literal, b: &Literal| a.draw() == b.draw();
        (self.literals(formula).chunk_by(same_draw)).map(|literals| literals[0].draw())
    }

    pub fn reads(&self, formula: Formula, draw: Draw) -> bool {
        (self.literals(formula))
            .binary_search_by_key(&draw, |literal| literal.draw())
            .is_ok()
    }

    /// Whether setting the draw can only help the formula to hold.
    pub fn rises_with(&self, formula: Formula, draw: Draw) -> bool {
        let opposite = Literal::new(draw, false);
        self.literals(formula).binary_search(&opposite).is_err()
    }

    /// The formula's children if it is such a gate, or else itself alone.
    pub fn under<'a>(&'a self, gate: Gate, formula: &'a Formula) -> &'a [Formula] {
        match self.shape(*formula) {
            Shape::Gate(own, children) if *own == gate => children,
            _ => std::slice::from_ref(formula),
        }
    }

    pub fn literal(&mut self, draw: Draw, set: bool) -> Formula {
        self.intern(Shape::Literal(Literal::new(draw, set)))
    }

    pub fn gate(&mut self, gate: Gate, parts: &[Formula]) -> Formula {
        let deciding = Formula::constant(gate == Gate::Any);
        let mut children = Vec::with_capacity(parts.len());
        for part in parts {
            if *part == deciding {
                // The caller has gone over all parts.
                self.steps += parts.len() as u64 / 2;
                return deciding;
            }
            children.extend_from_slice(self.under(gate, part));
        }
        self.steps += children.len() as u64;
        // These and a gate's literals come in sorted runs, which only the stable sort makes use of.
        children.sort();
        children.dedup();
        if self.has_opposite_literals(&children) {
            return deciding;
        }
        self.absorb(gate, &mut children);
        match children[..] {
            [only] => only,
            _ => self.intern(Shape::Gate(gate, children.into())),
        }
    }

    pub fn not(&mut self, formula: Formula) -> Formula {
        if let Some(&opposite) = self.opposites.get(&formula) {
            return opposite;
        }
        let opposite = match self.shape(formula).clone() {
            Shape::Literal(literal) => self.literal(literal.draw(), !literal.is_set()),
            Shape::Gate(gate, children) => {
                let children: Vec<_> = children.iter().map(|&child| self.not(child)).collect();
                self.gate(gate.dual(), &children)
            }
        };
        self.opposites.insert(formula, opposite);
        opposite
    }

    /// What is left of the formula once the draw is known.
    pub fn given(&mut self, formula: Formula, draw: Draw, set: bool) -> Formula {
        if !self.reads(formula, draw) {
            return formula;
        }
        let (gate, children) = match self.shape(formula) {
            Shape::Literal(literal) => return Formula::constant(literal.is_set() == set),
            Shape::Gate(gate, children) => (*gate, children),
        };
        let key = (formula, Literal::new(draw, set));
        if let Some(&rest) = self.restrictions.get(&key) {
            return rest;
        }
        let mut children = children.to_vec();
        for child in &mut children {
            *child = self.given(*child, draw, set);
        }
        let rest = self.gate(gate, &children);
        self.steps += STEPS_PER_FORMULA / 4;
        self.restrictions.insert(key, rest);
        rest
    }

    /// The formula with other formulas in the place of some draws.
    pub fn replace(&mut self, formula: Formula, replacements: &[(Draw, Formula)]) -> Formula {
        let mut done = FxHashMap::default();
        for &(draw, replacement) in replacements {
            done.insert(self.literal(draw, true), replacement);
            if !self.rises_with(formula, draw) {
                done.insert(self.literal(draw, false), self.not(replacement));
            }
        }
        self.rebuild(formula, &mut done)
    }

    fn rebuild(&mut self, formula: Formula, done: &mut FxHashMap<Formula, Formula>) -> Formula {
        if let Some(&rebuilt) = done.get(&formula) {
            return rebuilt;
        }
        let Shape::Gate(gate, old) = self.shape(formula).clone() else {
            return formula;
        };
        self.steps += old.len() as u64;
        let new: Vec<_> = old.iter().map(|&child| self.rebuild(child, done)).collect();
        let rebuilt = match *new == *old {
            true => formula,
            false => self.gate(gate, &new),
        };
        done.insert(formula, rebuilt);
        rebuilt
    }

    fn has_opposite_literals(&self, children: &[Formula]) -> bool {
        children.iter().any(|&child| match self.shape(child) {
            Shape::Literal(literal) if !literal.is_set() => {
                let set = Shape::Literal(Literal::new(literal.draw(), true));
                (self.known.get(&set)).is_some_and(|set| children.binary_search(set).is_ok())
            }
            _ => false,
        })
    }

    /// Drops `a && b` beside `a` under `Any`, and `a || b` beside `a` under `All`.
    fn absorb(&mut self, gate: Gate, children: &mut Vec<Formula>) {
        let parts = |child| self.under(gate.dual(), child);
        let longest = children.iter().map(|child| parts(child).len()).max();
        // Filed under the last part: items come after their seeds, and fewer chains share them.
        let mut shorter: Vec<_> = (children.iter().map(parts))
            .filter(|parts| Some(parts.len()) < longest)
            .map(|parts| (parts[parts.len() - 1], parts))
            .collect();
        if shorter.is_empty() {
            return;
        }
        shorter.sort_unstable_by_key(|&(last, _)| last);
        let mut steps = 0;
        let mut is_absorbed = |own: &[Formula]| {
            own.iter().any(|part| {
                let start = shorter.partition_point(|(last, _)| last < part);
                let others = shorter[start..].iter().take_while(|(last, _)| last == part);
                others.take(MOST_RIVALS).any(|(_, other)| {
                    steps += 1;
                    other.len() < own.len() && other.iter().all(|p| own.binary_search(p).is_ok())
                })
            })
        };
        let kept = children.iter().filter(|child| !is_absorbed(parts(child)));
        *children = kept.copied().collect();
        self.steps += steps;
    }

    fn intern(&mut self, shape: Shape) -> Formula {
        if let Some(&formula) = self.known.get(&shape) {
            return formula;
        }
        let mut literals = Vec::new();
        match &shape {
            Shape::Literal(literal) => literals.push(*literal),
            Shape::Gate(_, children) => {
                for &child in children.iter() {
                    literals.extend_from_slice(self.literals(child));
                }
            }
        }
        self.steps += STEPS_PER_FORMULA + literals.len() as u64;
        literals.sort();
        literals.dedup();
        let formula = Formula(self.shapes.len() as u32);
        self.shapes.push(shape.clone());
        self.literals.push(literals.into());
        self.known.insert(shape, formula);
        formula
    }
}

#[cfg(test)]
mod tests {
    use super::Gate::{All, Any};
    use super::*;

    #[test]
    fn equal_problems_are_one_formula() {
        let mut formulas = Formulas::new();
        let [a, b, c, d] = [0, 1, 2, 3].map(|draw| formulas.literal(Draw(draw), true));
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
