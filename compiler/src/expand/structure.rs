//! What can be done with a problem short of splitting it. None of this depends on an order.

use std::rc::Rc;

use super::Expansion;
use super::formula::{Definition, Formula, Gate, Variable};
use super::problem::Problem;
use super::variable::Kind;
use crate::circuit::Node;

/// The most terms that one chain is multiplied out to, unless only one of its factors has several.
const MOST_TERMS: usize = 256;

#[derive(Clone, Debug)]
pub(super) enum Structure {
    /// One draw with this probability, or its opposite.
    Draw(Node, bool),
    /// Parts that share nothing random. A constant has none.
    Independent(Gate, Rc<[Problem]>),
    /// The same function in a better form.
    Rewritten(Problem),
    Entangled,
}

/// Disjoint sets of variables, which are started afresh without clearing anything.
#[derive(Default)]
pub(super) struct Groups {
    round: u64,
    /// For each variable: the last round that met it, and its group then.
    met: Vec<(u64, u32)>,
    parents: Vec<u32>,
}

impl Groups {
    fn root(&mut self, mut group: u32) -> u32 {
        while self.parents[group as usize] != group {
            let grandparent = self.parents[self.parents[group as usize] as usize];
            self.parents[group as usize] = grandparent;
            group = grandparent;
        }
        group
    }

    /// Puts the variable into the group, which must be a root, and returns their common root.
    fn join(&mut self, group: u32, variable: Variable) -> u32 {
        let met = &mut self.met[variable.index()];
        if met.0 != self.round {
            *met = (self.round, group);
            return group;
        }
        let other = met.1;
        let other = self.root(other);
        self.parents[group.max(other) as usize] = group.min(other);
        group.min(other)
    }
}

impl Expansion<'_> {
    pub(super) fn structure(&mut self, problem: Problem) -> Structure {
        if let Some(structure) = &self.problems[problem].structure {
            return structure.clone();
        }
        let mut structure = self.take_apart(problem);
        if let Structure::Entangled = structure
            && let Some(better) = self.multiply_out(self.problems[problem].goal)
        {
            structure = Structure::Rewritten(self.with_goal(problem, better));
        }
        self.problems[problem].structure = Some(structure.clone());
        structure
    }

    /// The structure, short of multiplying out.
    pub(super) fn take_apart(&mut self, problem: Problem) -> Structure {
        let entry = &self.problems[problem];
        let (goal, definitions) = (entry.goal, entry.definitions.clone());
        let Some(gate) = self.formulas.gate_of(goal) else {
            return self.literal_structure(problem, goal);
        };
        let children = self.formulas.children(&goal).to_vec();
        let (count, groups) = self.connected(&children, &definitions);
        if count == 1 {
            return match (self.factor(gate, &children)).or_else(|| self.trim(goal, gate, &children))
            {
                Some(better) => Structure::Rewritten(self.problem(better, &definitions)),
                None => Structure::Entangled,
            };
        }
        let mut parts = vec![(Vec::new(), Vec::new()); count];
        for (&child, &group) in children.iter().zip(&groups) {
            parts[group as usize].0.push(child);
        }
        for (&definition, &group) in definitions.iter().zip(&groups[children.len()..]) {
            parts[group as usize].1.push(definition);
        }
        let parts = parts.iter().map(|(children, definitions)| {
            let goal = self.formulas.subset(gate, children);
            self.problem(goal, definitions)
        });
        Structure::Independent(gate, parts.collect())
    }

    fn literal_structure(&mut self, problem: Problem, literal: Formula) -> Structure {
        let same = match self.info(literal.variable()).kind {
            Kind::Bit(_) => {
                let definitions = &self.problems[problem].definitions;
                let (_, definition) = definitions[definitions.len() - 1];
                self.with_goal(problem, definition)
            }
            // 1 - p would cancel digits where p was rounded.
            Kind::Solved(_, inner) if !literal.is_set() => inner,
            Kind::Draw(p) | Kind::Solved(p, _) if self.problems[problem].sets.is_empty() => {
                return Structure::Draw(p, literal.is_set());
            }
            _ => return Structure::Entangled,
        };
        Structure::Rewritten(match literal.is_set() {
            true => same,
            false => self.opposite(same),
        })
    }

    /// Groups the formulas that share something random, directly or through others. Returns the
    /// number of groups, and the group of each formula and then of each definition.
    pub(super) fn connected(
        &mut self,
        formulas: &[Formula],
        definitions: &[Definition],
    ) -> (usize, Vec<u32>) {
        let mut groups = std::mem::take(&mut self.groups);
        groups.round += 1;
        groups.met.resize(self.variables.len(), (0, 0));
        groups.parents.clear();
        let total = formulas.len() + definitions.len();
        groups.parents.extend(0..total as u32);
        let mut steps = 16 + total;
        for place in 0..total {
            let mut group = place as u32;
            let formula = match place.checked_sub(formulas.len()) {
                None => &formulas[place],
                Some(place) => {
                    group = groups.join(group, definitions[place].0);
                    &definitions[place].1
                }
            };
            let literals = self.formulas.literals(formula);
            steps += literals.len();
            for literal in literals {
                group = groups.join(group, self.tie(literal.variable()));
            }
        }
        self.formulas.steps += steps as u64;
        // A parent comes before its children, so one pass numbers them all.
        let (mut count, mut numbers) = (0, Vec::with_capacity(total));
        for (place, &parent) in groups.parents.iter().enumerate() {
            if parent as usize == place {
                numbers.push(count as u32);
                count += 1;
            } else {
                numbers.push(numbers[parent as usize]);
            }
        }
        self.groups = groups;
        (count, numbers)
    }

    /// `a && b || a && c` becomes `a && (b || c)`.
    fn factor(&mut self, gate: Gate, terms: &[Formula]) -> Option<Formula> {
        if gate == Gate::All {
            return None;
        }
        let mut common = self.formulas.under(Gate::All, &terms[0]).to_vec();
        for term in terms {
            let factors = self.formulas.under(Gate::All, term);
            common.retain(|factor| factors.binary_search(factor).is_ok());
            if common.is_empty() {
                return None;
            }
        }
        let mut rests = Vec::new();
        for term in terms {
            let mut factors = self.formulas.under(Gate::All, term).to_vec();
            factors.retain(|factor| common.binary_search(factor).is_err());
            rests.push(self.formulas.subset(Gate::All, &factors));
        }
        common.push(self.formulas.gate(Gate::Any, &rests));
        Some(self.formulas.gate(Gate::All, &common))
    }

    /// `a || !a && b` becomes `a || b`, as where an arm asks whether another chain has accepted.
    fn trim(&mut self, whole: Formula, gate: Gate, terms: &[Formula]) -> Option<Formula> {
        let literals = self.formulas.literals(&whole);
        // An `overall` efficiency may be huge, and must stay beside the rare case that it applies in.
        let is_in_overall = |literal: &Formula| self.info(literal.variable()).is_in_overall;
        if literals.iter().all(|literal| literal.is_set()) || literals.iter().any(is_in_overall) {
            return None;
        }
        let mut trimmed = terms.to_vec();
        for place in 0..terms.len() {
            let factors = self.formulas.children(&terms[place]).to_vec();
            self.formulas.steps += 8 * factors.len() as u64;
            for (left_out, &factor) in factors.iter().enumerate().filter(|_| factors.len() > 1) {
                let opposite = self.formulas.not(factor);
                let is_sibling = |term| terms.binary_search(term).is_ok_and(|at| at != place);
                if self.formulas.under(gate, &opposite).iter().all(is_sibling) {
                    let rest = [&factors[..left_out], &factors[left_out + 1..]].concat();
                    trimmed[place] = self.formulas.subset(gate.dual(), &rest);
                    break;
                }
            }
        }
        (trimmed != terms).then(|| self.formulas.gate(gate, &trimmed))
    }

    /// `(a || b) && c` becomes `a && c || b && c`, so that the result does not depend on how the
    /// chains were written, and more of the remaining problems are seen to be equal.
    fn multiply_out(&mut self, goal: Formula) -> Option<Formula> {
        if self.formulas.gate_of(goal) != Some(Gate::Any) {
            return None;
        }
        let terms = self.formulas.children(&goal);
        if !terms.iter().any(|&term| self.can_multiply_out(term)) {
            return None;
        }
        let (terms, mut all_products) = (terms.to_vec(), Vec::new());
        for term in terms {
            if !self.can_multiply_out(term) || self.is_late() {
                all_products.push(term);
                continue;
            }
            let mut products = vec![Vec::new()];
            for factor in self.formulas.children(&term) {
                let alternatives = self.formulas.under(Gate::Any, factor);
                let first = products.len();
                for &next in &alternatives[1..] {
                    for place in 0..first {
                        products.push([&products[place][..], &[next]].concat());
                    }
                }
                products[..first]
                    .iter_mut()
                    .for_each(|p| p.push(alternatives[0]));
            }
            all_products.extend(products.iter().map(|p| self.formulas.gate(Gate::All, p)));
        }
        Some(self.formulas.gate(Gate::Any, &all_products)).filter(|&better| better != goal)
    }

    /// Whether the term comes to a few products of literals. Deeper ones could grow without bound.
    fn can_multiply_out(&self, term: Formula) -> bool {
        let formulas = &self.formulas;
        // Literals sort first.
        let is_product = |part: &Formula| {
            formulas
                .children(part)
                .last()
                .is_some_and(|l| l.is_literal())
        };
        if is_product(&term) {
            return false;
        }
        let (factors, mut products) = (formulas.children(&term), 1usize);
        for factor in factors {
            let alternatives = formulas.under(Gate::Any, factor);
            if !alternatives.iter().all(is_product) {
                return false;
            }
            products = products.saturating_mul(alternatives.len());
        }
        products <= MOST_TERMS || matches!(factors, [a, _] if a.is_literal())
    }
}
