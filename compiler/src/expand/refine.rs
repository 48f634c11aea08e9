//! Improves an order one remaining problem at a time.
//!
//! No single order suits all of a large menu. Often another draw splits a problem into parts that
//! are solved elsewhere anyway. To see that cheaply, the problems are kept as a graph with counted
//! references: what a change frees and what it adds are then found without a pass over the whole.

use rustc_hash::FxHashMap;

use super::Expansion;
use super::coherent::Sets;
use super::formula::{Draw, Formula, Gate};
use super::order::Order;
use super::structure::Structure;

/// How a problem is solved.
#[derive(Clone, Copy)]
struct Plan {
    /// The operations that it takes itself, nearly.
    cost: usize,
    /// The problems that it needs, filled up with constants.
    needs: [Formula; 3],
}

struct Graph<'a, 'c> {
    expansion: &'a mut Expansion<'c>,
    order: Order,
    /// The problems that have come up, and how many of those in use need each.
    plans: FxHashMap<Formula, (Plan, usize)>,
    /// The operations of all problems in use.
    cost: usize,
    last_step: u64,
}

impl Expansion<'_> {
    /// The order with exceptions that make the circuit smaller. The formula must read no coherent
    /// set, whose slices this does not count.
    pub(super) fn refine(&mut self, formula: Formula, order: Order, last_step: u64) -> Order {
        let mut graph = Graph {
            expansion: self,
            order,
            plans: FxHashMap::default(),
            cost: 0,
            last_step,
        };
        graph.take(&[formula], usize::MAX);
        loop {
            let before = graph.cost;
            let mut problems: Vec<_> = graph.plans.keys().copied().collect();
            let formulas = &graph.expansion.formulas;
            problems.sort_by_key(|&problem| (formulas.literals(problem).len(), problem));
            for problem in problems {
                if graph.is_late() {
                    return graph.order;
                }
                graph.improve(problem);
            }
            if graph.cost == before {
                return graph.order;
            }
        }
    }
}

impl Graph<'_, '_> {
    fn is_late(&self) -> bool {
        self.expansion.formulas.steps > self.last_step
    }

    fn improve(&mut self, problem: Formula) {
        let (mut plan, users) = self.plans[&problem];
        if users == 0 || !matches!(self.expansion.structure(problem), Structure::Entangled) {
            return;
        }
        for draw in Vec::from_iter(self.expansion.formulas.draws(problem)) {
            if self.is_late() {
                break;
            }
            if self.expansion.awaited(problem, draw).is_some() {
                continue;
            }
            let other = self.split(problem, draw);
            if other.needs == plan.needs {
                continue;
            }
            let before = self.cost;
            self.release(&plan.needs);
            self.cost = self.cost - plan.cost + other.cost;
            if self.take(&other.needs, before) {
                plan = other;
                self.order.exceptions.insert(problem, draw);
            } else {
                self.cost = self.cost - other.cost + plan.cost;
                self.take(&plan.needs, usize::MAX);
            }
        }
        self.plans.insert(problem, (plan, users));
    }

    /// Puts the problems to use, unless that brings the cost above `most`, or a new one comes too late.
    fn take(&mut self, problems: &[Formula], most: usize) -> bool {
        for (place, &problem) in problems.iter().enumerate() {
            if !self.take_one(problem, most) {
                self.release(&problems[..place]);
                return false;
            }
        }
        true
    }

    fn take_one(&mut self, problem: Formula, most: usize) -> bool {
        self.expansion.formulas.steps += 1;
        if self.cost > most {
            return false;
        }
        if self.expansion.formulas.literals(problem).len() <= 1 {
            return true;
        }
        let (plan, users) = match self.plans.get(&problem) {
            Some(&known) => known,
            None if self.is_late() => return false,
            None => (self.plan(problem), 0),
        };
        let mut is_taken = true;
        if users == 0 {
            self.cost += plan.cost;
            is_taken = self.take(&plan.needs, most);
            self.cost -= if is_taken { 0 } else { plan.cost };
        }
        self.plans
            .insert(problem, (plan, users + usize::from(is_taken)));
        is_taken
    }

    fn release(&mut self, problems: &[Formula]) {
        for problem in problems {
            if let Some((plan, users)) = self.plans.get_mut(problem) {
                *users -= 1;
                if *users == 0 {
                    let plan = *plan;
                    self.cost -= plan.cost;
                    self.release(&plan.needs);
                }
            }
        }
    }

    fn plan(&mut self, problem: Formula) -> Plan {
        let plan = |cost, a, b| Plan {
            cost,
            needs: [a, b, Formula::TRUE],
        };
        match self.expansion.structure(problem) {
            Structure::Literal(_) => plan(0, Formula::TRUE, Formula::TRUE),
            Structure::Rewritten(better) => plan(0, better, Formula::TRUE),
            Structure::Independent(gate, parts) => {
                let mut parts = parts.to_vec();
                parts.sort_by_cached_key(|&part| self.expansion.place(part, Some(&self.order)));
                let formulas = &mut self.expansion.formulas;
                let needs_complement = gate == Gate::Any && formulas.literals(parts[0]).len() > 1;
                plan(
                    1 + usize::from(needs_complement),
                    parts[0],
                    formulas.gate(gate, &parts[1..]),
                )
            }
            Structure::Entangled => {
                let draw = self.expansion.pivot(problem, &self.order);
                self.split(problem, draw)
            }
        }
    }

    fn split(&mut self, problem: Formula, draw: Draw) -> Plan {
        // Only formulas without coherent sets are refined.
        let no_sets = Sets::default();
        let split = (self.expansion).split_with_twins(problem, draw, &no_sets, self.last_step);
        let is_simple = split.hi == Formula::TRUE || split.lo == Formula::FALSE;
        Plan {
            cost: if is_simple { 1 } else { 2 },
            needs: [split.condition, split.hi, split.lo],
        }
    }
}
