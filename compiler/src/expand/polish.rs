//! Makes a plan smaller, once one is known to work.
//!
//! The size of a circuit is paid for with every event, so it is worth a tenth of a second at compile
//! time. That must never make a setup fail, so polishing has steps of its own, beside the budget.
//! It tries more orders, moves single variables in the best, and refines that order's plan.

use super::Expansion;
use super::graph::{Ties, Tree};
use super::order::{Order, Style};
use super::search::{STARTS, Search};
use super::sketch::OPERATION;
use crate::circuit::Node;

/// The steps that one setup may spend on polishing. They are not taken from its budget.
pub(super) const POLISH_STEPS: u64 = 20_000_000;

/// The most of these for one search. For a whole menu, half as many again gain about 3%.
const MOST_FOR_ONE_SEARCH: u64 = 13_000_000;

/// The share of these that a part gets. A large formula has more to gain, and each try takes longer.
fn polish_steps(operations: u64) -> u64 {
    300_000 + operations * (12_000 + operations.min(1 << 20) * 8)
}

/// So many tries in a row that all cost the same as the best show that the order does not matter.
const PATIENCE: u32 = 24;

/// The percentages of a part's steps after which these end: the starting orders, random orders, and
/// moves. The rest is for refining.
const STAGES: [u64; 3] = [70, 35, 55];

impl Expansion<'_> {
    /// Improves on the plan in the sketch, which took `first_steps` to find, and builds the best.
    pub(super) fn polish(&mut self, search: &mut Search, first_steps: u64) -> Node {
        let (start, last_step) = (self.formulas.steps, self.last_step);
        // Single chains matter only to Exclusion and Division, and get less.
        let wanted = polish_steps(search.cost / OPERATION) >> (3 * u32::from(self.reuses));
        let own = wanted.min(self.polish_steps).min(MOST_FOR_ONE_SEARCH);
        // The starting orders can differ many times over. While the budget has room, it pays for them.
        let room = last_step.min(self.last_spare_step).saturating_sub(start);
        let steps = own.max(wanted.min(first_steps * 20).min(room));
        if steps == 0 {
            return self.build(search.problem);
        }
        let [starts_end, random_end, moves_end] =
            STAGES.map(|percent| start + steps / 100 * percent);
        self.last_step = starts_end;
        let mut orders = Vec::new();
        for rule in STARTS {
            if !self.is_late()
                && let Some(mut order) = self.starting_order(search, rule)
            {
                for together in [true, false] {
                    order.style.draws_together = together;
                    self.try_order(search, &order);
                    orders.push(order.clone());
                }
            }
        }
        self.last_step = random_end;
        let count = search.graph.variables.len();
        self.try_orders(search, 2 * count, Self::random_order);
        self.last_step = moves_end;
        self.try_orders(search, 2 * count * count, |_, search| changed_order(search));
        // The best order has been followed before, so this is quick.
        self.last_step = u64::MAX;
        self.plan(search.problem, &search.best, u64::MAX);
        self.last_step = start + steps;
        self.refine();
        let mut best = self.build(search.problem);
        if !self.reuses && search.ties < PATIENCE {
            best = self.start_afresh(search, orders, best);
        }
        let spent = self.formulas.steps - start;
        self.polish_steps = self.polish_steps.saturating_sub(spent);
        self.formulas.steps = start + spent.saturating_sub(own) * u64::from(own < steps);
        self.last_step = last_step;
        best
    }

    fn try_orders(
        &mut self,
        search: &mut Search,
        most: usize,
        next: fn(&mut Self, &mut Search) -> Order,
    ) {
        search.ties = 0;
        for _ in 0..most {
            if self.is_late() || search.ties >= PATIENCE {
                break;
            }
            let order = next(self, search);
            self.try_order(search, &order);
        }
    }

    /// Goes on while steps are left, for two things that the sketch cannot see: the best order need
    /// not be the one that refines best, and the circuit saves operations where two problems or two
    /// efficiencies turn out equal. So other orders are refined too, and are judged as circuits.
    fn start_afresh(&mut self, search: &mut Search, mut orders: Vec<Order>, first: Node) -> Node {
        let mut best = (self.exact_size(first), first);
        let (count, mut unrefined) = (search.graph.variables.len(), [usize::MAX / 2; 3]);
        let most = search.cost + search.cost / 4 + 16 * OPERATION;
        orders.push(search.best.clone());
        for turn in 0..4 * count * count + orders.len() {
            if self.is_late() {
                break;
            }
            let order = orders.pop().unwrap_or_else(|| changed_order(search));
            if !self.plan(search.problem, &order, most) {
                continue;
            }
            let p = self.build(search.problem);
            let size = self.exact_size(p);
            best = best.min((size, p));
            if size < unrefined || turn % 4 == 0 {
                self.refine();
                let p = self.build(search.problem);
                best = best.min((self.exact_size(p), p));
            }
            // Now and then a step uphill, so as not to get stuck.
            if size[0] <= unrefined[0] + search.below(2) as usize {
                (unrefined, search.best) = (size, order);
            }
        }
        best.1
    }

    /// What a probability costs: its operations, then those of each event, and then all its nodes.
    /// Those in loops over outcomes count many times.
    pub(super) fn exact_size(&mut self, p: Node) -> [usize; 3] {
        let circuit = &*self.circuit;
        let cone = circuit.cone(&[p]);
        let repeats = |&node: &Node| (1 << (3 * circuit.loops(node).len().min(6))) - 1;
        let all = circuit.operations(&[p], |_| true) + cone.iter().map(repeats).sum::<usize>();
        let of_event = circuit.operations(&[p], |node| circuit.stage(node).event);
        self.formulas.steps += 32 * cone.len() as u64;
        [all, of_event, cone.len()]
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
        let tries = 1 + (search.cost / OPERATION / (2 * count as u64)).min(16);
        let trees = (0..tries).map(|_| {
            let keys = Vec::from_iter((0..count).map(|_| search.below(1 << 32) as u32));
            let ties = Ties {
                by_degree: search.below(2) == 0,
                keys: &keys,
                noise: search.below(4),
            };
            (search.graph).min_fill(ties, causes_first, self)
        });
        let patterns = |tree: &Tree| tree.widths.iter().map(|&w| 1_u64 << w.min(40)).sum::<u64>();
        let best = trees.min_by_key(patterns).map(|tree| tree.order);
        search.order(&best.unwrap_or_default(), style)
    }
}

fn changed_order(search: &mut Search) -> Order {
    let mut order = search.best.clone();
    change(&mut order, search);
    order
}

/// Gives the order another style, or moves one of its variables.
fn change(order: &mut Order, search: &mut Search) {
    let count = order.variables.len() as u64;
    match search.below(32) {
        0 => order.style.draws_together ^= true,
        1 => order.style.terms_first ^= true,
        _ if count == 0 => {}
        _ => {
            // Mostly among the early ones, which matter most.
            let [from, to] = [(); 2].map(|()| {
                let reach = (search.below(count * 3 / 2) + 1).min(count);
                search.below(reach) as usize
            });
            let variable = order.variables.remove(from);
            order.variables.insert(to, variable);
        }
    }
}
