//! The search for an order in which a problem can be solved.
//!
//! A good order can be a thousand times better than a poor one, and no rule finds it for every setup.
//! So the search looks for any that works within the setup's budget, and then leaves it to
//! [`polish`](super::polish). All effort is counted in steps and all chance is seeded, so every build
//! finds the same plan.

use std::cmp::Reverse;

use super::graph::{Graph, Ties};
use super::order::{Order, Style};
use super::problem::Problem;
use super::{Expansion, OutOfSteps};
use crate::circuit::Node;

/// The steps that the likeliest order gets in the first round, and each other one an eighth of.
/// Each later round gives four times as many.
const FIRST_ALLOWANCE: u64 = 1 << 20;

/// A rule that gives an order to start from.
#[derive(Clone, Copy)]
pub(super) enum Start {
    /// Min-fill, with each bit after those that it follows from.
    MinFill,
    /// Min-fill that may split on a bit first, as rows need that run against each other.
    MinFillEffectsToo,
    MinFillByDegree,
    Sweep,
    SweepBack,
    Declared,
    Busiest,
    /// The last bit of a row first, so that what is known of those before can be used.
    Deepest,
    DeclaredBack,
}

/// The likeliest comes first.
pub(super) const STARTS: [Start; 9] = {
    use Start::*;
    [
        MinFill,
        MinFillEffectsToo,
        MinFillByDegree,
        Sweep,
        SweepBack,
        Declared,
        Busiest,
        Deepest,
        DeclaredBack,
    ]
};

pub(super) struct Search {
    pub problem: Problem,
    pub graph: Graph,
    pub best: Order,
    pub cost: u64,
    /// The tries since the last one whose cost differed from the best.
    pub ties: u32,
    random: u64,
}

impl Search {
    /// A seeded random number.
    pub fn below(&mut self, bound: u64) -> u64 {
        self.random = (self.random.wrapping_mul(6_364_136_223_846_793_005)).wrapping_add(1);
        ((self.random >> 32) * bound) >> 32
    }

    pub fn order(&self, vertices: &[u32], style: Style) -> Order {
        let variable = |&vertex: &u32| self.graph.variables[vertex as usize];
        let variables = vertices.iter().filter_map(variable).collect();
        Order { variables, style }
    }
}

impl Expansion<'_> {
    pub(super) fn search(&mut self, problem: Problem) -> Result<Node, OutOfSteps> {
        let start = self.formulas.steps;
        let mut search = Search {
            problem,
            graph: Graph::new(self, problem)?,
            best: Order::default(),
            cost: u64::MAX,
            ties: 0,
            random: 0x9e37_79b9_7f4a_7c15,
        };
        let mut orders = Vec::new();
        let mut allowance = FIRST_ALLOWANCE.max(256 * self.size(problem));
        let mut tried = 0;
        // In rounds, so that a hopeless order cannot use up the budget before a good one is tried.
        while search.cost == u64::MAX {
            self.check_steps()?;
            if tried == STARTS.len() {
                (tried, allowance) = (0, allowance.saturating_mul(4));
            }
            if tried == orders.len() {
                orders.push(self.starting_order(&search, STARTS[tried]));
            }
            if let Some(order) = &orders[tried] {
                let steps = if tried == 0 { allowance } else { allowance / 8 };
                self.within(steps, |this| this.try_order(&mut search, order));
            }
            tried += 1;
        }
        Ok(self.polish(&mut search, self.formulas.steps - start))
    }

    /// Solves a problem about the end of a row of bits from what is known about those before, if
    /// that is quick. A row of n bits then costs n steps in all, and not n for each.
    pub(super) fn continue_row(&mut self, problem: Problem) -> Option<Node> {
        let order = self.deepest_first(problem);
        let steps = 200_000 + 256 * self.size(problem);
        self.within(steps, |this| this.solve_by(problem, &order))
    }

    /// Solves a problem by one order, and from what is solved already. None if the steps run out.
    pub(super) fn solve_by(&mut self, problem: Problem, order: &Order) -> Option<Node> {
        let reuses = std::mem::replace(&mut self.reuses, true);
        let works = self.plan(problem, order, u64::MAX);
        self.reuses = reuses;
        works.then(|| self.build(problem))
    }

    fn deepest_first(&mut self, problem: Problem) -> Order {
        let origins = self
            .variables_of(problem)
            .map(|variable| self.info(variable).origin);
        let mut variables = Vec::from_iter(origins.filter(|&origin| self.is_bit(origin)));
        variables.reverse();
        variables.sort_by_key(|&bit| Reverse(self.info(bit).depth));
        let style = Style::default();
        Order { variables, style }
    }

    /// Keeps the order if it is no worse than the best. Otherwise the sketch holds no whole plan.
    pub(super) fn try_order(&mut self, search: &mut Search, order: &Order) {
        let is_best = self.plan(search.problem, order, search.cost);
        search.ties = if is_best && self.plan.cost == search.cost {
            search.ties + 1
        } else {
            0
        };
        if is_best {
            search.best.clone_from(order);
            search.cost = self.plan.cost;
        }
    }

    /// None if the rule has nothing to offer for this problem.
    pub(super) fn starting_order(&mut self, search: &Search, start: Start) -> Option<Order> {
        let graph = &search.graph;
        let declared = Vec::from_iter(0..graph.variables.len() as u32);
        let latest = Vec::from_iter(declared.iter().rev().copied());
        self.formulas.steps += 16 * declared.len() as u64;
        let mut min_fill = |keys: &[u32], by_degree, causes_first| {
            let ties = Ties {
                by_degree,
                ..Ties::by(keys)
            };
            graph.min_fill(ties, causes_first, self).order
        };
        let vertices = match start {
            Start::MinFill => min_fill(&latest, false, true),
            Start::MinFillEffectsToo if graph.has_causes() => min_fill(&latest, true, false),
            Start::MinFillByDegree | Start::Busiest => min_fill(&declared, true, true),
            Start::Sweep => graph.sweep(),
            Start::SweepBack => graph.sweep().into_iter().rev().collect(),
            Start::Declared => declared,
            Start::DeclaredBack => latest,
            Start::Deepest if self.reuses && graph.has_causes() => {
                return Some(self.deepest_first(search.problem));
            }
            Start::MinFillEffectsToo | Start::Deepest => return None,
        };
        let style = Style {
            busiest_first: matches!(start, Start::Busiest),
            terms_first: matches!(start, Start::MinFillEffectsToo),
            draws_together: false,
        };
        Some(search.order(&vertices, style))
    }
}
