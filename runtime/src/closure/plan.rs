//! Which comparisons the closure test makes for a setup.

use crate::schema::Schema;

/// The chains, pairs and items of a setup that the closure test looks at.
#[derive(Clone, Debug, Default)]
pub struct ClosurePlan {
    /// The name of each chain.
    pub chains: Vec<String>,
    /// Pairs of chains whose probabilities multiply.
    pub independent: Vec<[usize; 2]>,
    /// Pairs of chains whose probability to accept together is handed over.
    pub dependent: Vec<[usize; 2]>,
    /// The name of each item whose bits are counted inside and outside its expected region.
    pub limited: Vec<String>,
}

impl ClosurePlan {
    /// From the constants of a generated [`Setup`](crate::Setup).
    pub(crate) fn of_generated(
        schema: &Schema,
        independent: &[(usize, &[usize])],
        limited: &[usize],
    ) -> Self {
        let pairs = (independent.iter())
            .flat_map(|&(chain, later)| later.iter().map(move |&other| [chain, other]));
        Self {
            chains: schema.chains.clone(),
            independent: pairs.collect(),
            dependent: Vec::new(),
            limited: limited
                .iter()
                .map(|&item| schema.items[item].clone())
                .collect(),
        }
    }

    /// The independent pairs, and then the dependent ones.
    pub(super) fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        self.independent.iter().chain(&self.dependent).copied()
    }

    /// The chain of each comparison, and the chain among whose events it is made. Each chain comes
    /// first among all events, and then each pair both ways round.
    pub(super) fn comparisons(&self) -> impl Iterator<Item = (usize, Option<usize>)> {
        let pairs = self.pairs().flat_map(|[a, b]| [(a, Some(b)), (b, Some(a))]);
        (0..self.chains.len())
            .map(|chain| (chain, None))
            .chain(pairs)
    }

    pub(super) fn pair_count(&self) -> usize {
        self.independent.len() + self.dependent.len()
    }
}
