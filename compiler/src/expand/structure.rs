//! What can be done with a formula short of splitting it. None of this depends on an order.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Expansion;
use super::formula::{Formula, Gate, Literal, Shape};

/// The most terms that one chain is multiplied out to.
const MOST_TERMS: usize = 256;

#[derive(Clone, Debug)]
pub(super) enum Structure {
    Literal(Literal),
    /// Parts that share no draw. A constant has none.
    Independent(Gate, Rc<[Formula]>),
    /// The same function in a better form.
    Rewritten(Formula),
    Entangled,
}

impl Expansion<'_> {
    pub(super) fn structure(&mut self, formula: Formula) -> Structure {
        if let Some(structure) = self.structures.get(&formula) {
            return structure.clone();
        }
        let structure = match self.formulas.shape(formula).clone() {
            Shape::Literal(literal) => Structure::Literal(literal),
            Shape::Gate(gate, children) => {
                let groups = self.connected(&children);
                if groups.len() != 1 {
                    let parts = groups.iter().map(|group| self.formulas.gate(gate, group));
                    Structure::Independent(gate, parts.collect())
                } else if gate == Gate::Any
                    && let Some(better) =
                        (self.factor(&children)).or_else(|| self.multiply_out(&children))
                {
                    Structure::Rewritten(better)
                } else {
                    Structure::Entangled
                }
            }
        };
        self.structures.insert(formula, structure.clone());
        structure
    }

    /// Groups the formulas that share a random number, directly or through others.
    fn connected(&mut self, formulas: &[Formula]) -> Vec<Vec<Formula>> {
        fn root(parents: &mut [usize], mut place: usize) -> usize {
            while parents[place] != place {
                parents[place] = parents[parents[place]];
                place = parents[place];
            }
            place
        }
        let mut parents: Vec<_> = (0..formulas.len()).collect();
        let mut first_reader = FxHashMap::default();
        let mut steps = 0;
        for (place, &formula) in formulas.iter().enumerate() {
            for draw in self.formulas.draws(formula) {
                let other = *first_reader.entry(self.number(draw)).or_insert(place);
                let (a, b) = (root(&mut parents, place), root(&mut parents, other));
                parents[a.max(b)] = a.min(b);
                steps += 1;
            }
        }
        self.formulas.steps += steps;
        let mut groups = vec![Vec::new(); formulas.len()];
        for (place, &formula) in formulas.iter().enumerate() {
            groups[root(&mut parents, place)].push(formula);
        }
        groups.retain(|group| !group.is_empty());
        groups
    }

    /// `a && b || a && c` becomes `a && (b || c)`.
    fn factor(&mut self, terms: &[Formula]) -> Option<Formula> {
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
            rests.push(self.formulas.gate(Gate::All, &factors));
        }
        common.push(self.formulas.gate(Gate::Any, &rests));
        Some(self.formulas.gate(Gate::All, &common))
    }

    /// `(a || b) && c` becomes `a && c || b && c`, so that the result does not depend on how the
    /// chains were written, and more of the remaining problems are seen to be equal.
    fn multiply_out(&mut self, terms: &[Formula]) -> Option<Formula> {
        if !terms.iter().any(|&term| self.can_multiply_out(term)) {
            return None;
        }
        let mut all_products = Vec::new();
        for term in terms {
            if !self.can_multiply_out(*term) {
                all_products.push(*term);
                continue;
            }
            let mut products = vec![Formula::TRUE];
            for factor in self.formulas.under(Gate::All, term).to_vec() {
                let alternatives = self.formulas.under(Gate::Any, &factor).to_vec();
                products = (products.iter())
                    .flat_map(|&product| alternatives.iter().map(move |&next| [product, next]))
                    .map(|pair| self.formulas.gate(Gate::All, &pair))
                    .collect();
            }
            all_products.extend(products);
        }
        Some(self.formulas.gate(Gate::Any, &all_products))
    }

    /// Whether the term comes to a few products of literals. Deeper ones could grow without bound.
    fn can_multiply_out(&self, term: Formula) -> bool {
        let formulas = &self.formulas;
        let is_literal = |part: &Formula| matches!(formulas.shape(*part), Shape::Literal(_));
        let is_product = |part| formulas.under(Gate::All, part).iter().all(is_literal);
        let mut products = 1usize;
        for factor in formulas.under(Gate::All, &term) {
            let alternatives = formulas.under(Gate::Any, factor);
            if !alternatives.iter().all(is_product) {
                return false;
            }
            products = products.saturating_mul(alternatives.len());
        }
        (2..=MOST_TERMS).contains(&products)
    }
}
