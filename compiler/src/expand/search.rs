//! The search for the plan that gives the smallest circuit.
//!
//! A good order can be a thousand times better than a poor one, and no rule finds it for every setup.
//! So the search first looks for any order that works, within the setup's budget. It then polishes:
//! it tries other orders, moves single variables in the best, and refines that plan problem by
//! problem. Polishing has steps of its own, so it never makes a setup fail.
//!
//! All effort is counted in steps and all chance is seeded, so every build finds the same plan.

use std::cmp::Reverse;

use super::graph::{Graph, Ties, Tree};
use super::order::{Order, Style};
use super::problem::Problem;
use super::sketch::OPERATION;
use super::{Expansion, OutOfSteps};
use crate::circuit::Node;

/// The steps that the likeliest order gets in the first round, and each other one an eighth of.
/// Each later round gives four times as many.
const FIRST_ALLOWANCE: u64 = 1 << 20;

/// The steps that one setup may spend on polishing. They are not taken from its budget.
pub(super) const POLISH_STEPS: u64 = 30_000_000;

/// The share of these that a part gets. A large formula has more to gain, and each try takes longer.
fn polish_steps(operations: u64) -> u64 {
    operations * (6000 + operations.min(1 << 20) * 8)
}

struct Search {
    problem: Problem,
    graph: Graph,
    best: Order,
    cost: u64,
    random: u64,
}

impl Search {
    fn below(&mut self, bound: u64) -> u64 {
        self.random = (self.random.wrapping_mul(6_364_136_223_846_793_005)).wrapping_add(1);
        ((self.random >> 32) * bound) >> 32
    }

    fn order(&self, vertices: &[u32], style: Style) -> Order {
        let variable = |&vertex: &u32| self.graph.variables[vertex as usize];
        let variables = vertices.iter().filter_map(variable).collect();
        Order { variables, style }
    }
}

impl Expansion<'_> {
    pub(super) fn search(&mut self, problem: Problem) -> Result<Node, OutOfSteps> {
        let mut search = Search {
            problem,
            graph: Graph::new(self, problem)?,
            best: Order::default(),
            cost: u64::MAX,
            random: 0x9e37_79b9_7f4a_7c15,
        };
        let mut orders = Vec::new();
        let mut allowance = FIRST_ALLOWANCE.max(256 * self.size(problem));
        let mut tried = 0;
        // In rounds, so that a hopeless order cannot use up the budget before a good one is tried.
        while search.cost == u64::MAX {
            self.check_steps()?;
            if tried == FIRST_ORDERS {
                (tried, allowance) = (0, allowance.saturating_mul(4));
            }
            if tried == orders.len() {
                orders.push(self.first_order(&search, tried));
            }
            if let Some(order) = &orders[tried] {
                let steps = if tried == 0 { allowance } else { allowance / 8 };
                self.within(steps, |this| this.try_order(&mut search, order));
            }
            tried += 1;
        }
        self.polish(&mut search);
        Ok(self.build(problem))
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
        let definitions = &self.problems[problem].definitions;
        let mut variables: Vec<_> = definitions.iter().rev().map(|&(bit, _)| bit).collect();
        variables.sort_by_key(|&bit| Reverse(self.info(bit).depth));
        let style = Style::default();
        Order { variables, style }
    }

    /// Keeps the order if it is no worse than the best. Otherwise the sketch holds no whole plan.
    fn try_order(&mut self, search: &mut Search, order: &Order) -> bool {
        let is_best = self.plan(search.problem, order, search.cost);
        if is_best {
            search.best.clone_from(order);
            search.cost = self.plan.cost;
        }
        is_best
    }

    /// The orders that are always tried, the likeliest first. Some apply only to some problems.
    fn first_order(&mut self, search: &Search, index: usize) -> Option<Order> {
        let graph = &search.graph;
        let declared = Vec::from_iter(0..graph.variables.len() as u32);
        let latest = Vec::from_iter(declared.iter().rev().copied());
        self.formulas.steps += 16 * declared.len() as u64;
        let mut min_fill = |keys: &[u32], by_degree, causes_first| {
            let ties = Ties {
                by_degree,
                keys,
                noise: 0,
            };
            graph
                .min_fill(ties, causes_first, &mut self.formulas.steps)
                .order
        };
        let mut style = Style::default();
        let vertices = match index {
            0 => min_fill(&latest, false, true),
            1 => min_fill(&declared, true, true),
            2 if graph.has_causes() => {
                style.terms_first = true;
                min_fill(&latest, true, false)
            }
            3 => graph.sweep(),
            4 => graph.sweep().into_iter().rev().collect(),
            5 => declared,
            6 => {
                style.busiest_first = true;
                min_fill(&declared, true, true)
            }
            7 if self.reuses && graph.has_causes() => {
                return Some(self.deepest_first(search.problem));
            }
            _ => return None,
        };
        Some(search.order(&vertices, style))
    }

    /// Leaves the best plan in the sketch.
    fn polish(&mut self, search: &mut Search) {
        let (start, last_step) = (self.formulas.steps, self.last_step);
        let wanted = polish_steps(search.cost / OPERATION + 1) >> (2 * u32::from(self.reuses));
        // Many small parts may come after a large one. While the budget has room, each gets a little.
        let little = if start < last_step / 2 {
            wanted.min(1 << 16)
        } else {
            0
        };
        let own = wanted.min(self.polish_steps);
        let steps = own.max(little);
        if steps == 0 {
            return;
        }
        self.last_step = start + steps * 45 / 100;
        // Where all these orders cost the same, no other is likely to matter.
        let (first, mut order_matters) = (search.cost, false);
        for index in 0..FIRST_ORDERS {
            if !self.is_late()
                && let Some(mut order) = self.first_order(search, index)
            {
                for together in [true, false] {
                    order.style.draws_together = together;
                    order_matters |= !self.try_order(search, &order) || search.cost != first;
                }
            }
        }
        let count = search.graph.variables.len() * usize::from(order_matters);
        for _ in 0..4 * count {
            if self.is_late() {
                break;
            }
            let order = self.random_order(search);
            self.try_order(search, &order);
        }
        self.last_step = start + steps * 70 / 100;
        for _ in 0..4 * count * count {
            if self.is_late() {
                break;
            }
            let order = changed_order(search);
            self.try_order(search, &order);
        }
        // The best order has been followed before, so this is quick.
        self.last_step = u64::MAX;
        self.plan(search.problem, &search.best, u64::MAX);
        self.last_step = start + steps;
        self.refine();
        let spent = self.formulas.steps - start;
        self.polish_steps = self.polish_steps.saturating_sub(spent);
        self.formulas.steps = start + if own < little { spent } else { 0 };
        self.last_step = last_step;
    }

    /// Min-fill with its ties broken by chance. Finding such an order is much quicker than following
    /// it, so of several this takes the one whose cuts have the fewest patterns.
    fn random_order(&mut self, search: &mut Search) -> Order {
        let count = search.graph.variables.len();
        let causes_first = !search.graph.has_causes() || search.below(2) == 0;
        let style = Style {
            busiest_first: false,
            terms_first: !causes_first,
            draws_together: search.best.style.draws_together != (search.below(8) == 0),
        };
        let tries = 1 + (search.cost / OPERATION * 4 / (8 * count as u64)).min(16);
        let trees = (0..tries).map(|_| {
            let keys = Vec::from_iter((0..count).map(|_| search.below(1 << 32) as u32));
            let ties = Ties {
                by_degree: search.below(2) == 0,
                keys: &keys,
                noise: search.below(4),
            };
            (search.graph).min_fill(ties, causes_first, &mut self.formulas.steps)
        });
        let patterns = |tree: &Tree| tree.widths.iter().map(|&w| 1_u64 << w.min(40)).sum::<u64>();
        let best = trees.min_by_key(patterns).map(|tree| tree.order);
        search.order(&best.unwrap_or_default(), style)
    }
}

const FIRST_ORDERS: usize = 8;

/// The best order with another style, or with one variable moved.
fn changed_order(search: &mut Search) -> Order {
    let mut order = search.best.clone();
    let count = order.variables.len() as u64;
    match search.below(32) {
        0 => order.style.draws_together ^= true,
        1 => order.style.terms_first ^= true,
        _ if count == 0 => {}
        _ => {
            // Mostly among the early ones, which matter most.
            let [from, to] = [(); 2].map(|()| {
                let reach = search.below(count) + 1;
                search.below(reach) as usize
            });
            let variable = order.variables.remove(from);
            order.variables.insert(to, variable);
        }
    }
    order
}
