//! Orders in which to split on the draws of an entangled formula.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::Expansion;
use super::formula::{Draw, Formula, Formulas, Shape};

/// A child with more draws joins them in a row only: a clique of them would say no more.
const LARGEST_CLIQUE: usize = 12;

/// Min-fill takes about this number of steps times the square of a draw's neighbours.
const MOST_DRAWS_FOR_MIN_FILL: usize = 400;

#[derive(Clone, Debug)]
pub(super) struct Order {
    pub draws: Vec<Draw>,
    /// Take the draw that most children read, and let the rank only break ties.
    pub busiest_first: bool,
    /// The draw for single problems, whatever the rest says.
    pub exceptions: FxHashMap<Formula, Draw>,
    ranks: FxHashMap<Draw, u32>,
}

impl Order {
    pub fn new(draws: Vec<Draw>, busiest_first: bool) -> Self {
        let ranks = draws.iter().copied().zip(0..).collect();
        Self {
            draws,
            busiest_first,
            exceptions: FxHashMap::default(),
            ranks,
        }
    }

    pub fn rank(&self, draw: Draw) -> u32 {
        self.ranks.get(&draw).copied().unwrap_or(0)
    }
}

impl Expansion<'_> {
    /// The draw to split on.
    pub(super) fn pivot(&mut self, formula: Formula, order: &Order) -> Draw {
        if let Some(&draw) = order.exceptions.get(&formula) {
            return draw;
        }
        let children = children(&self.formulas, formula);
        let lone = (children.iter()).find_map(|&child| match self.formulas.shape(child) {
            Shape::Literal(literal) => Some(literal.draw()),
            Shape::Gate(..) => None,
        });
        let mut readers = FxHashMap::<Draw, u32>::default();
        if order.busiest_first {
            for draw in children
                .iter()
                .flat_map(|&child| self.formulas.draws(child))
            {
                *readers.entry(draw).or_default() += 1;
            }
        }
        let priority = |draw: &Draw| (Reverse(readers.get(draw)), order.rank(self.origin(*draw)));
        let first = lone.or_else(|| self.formulas.draws(formula).min_by_key(priority));
        let mut draw = first.expect("an entangled formula reads draws");
        while let Some(earlier) = self.awaited(formula, draw) {
            draw = earlier;
        }
        self.formulas.steps += self.formulas.literals(formula).len() as u64;
        draw
    }

    /// The orders to start a search from.
    pub(super) fn first_orders(&mut self, formula: Formula) -> Vec<Order> {
        let graph = Graph::new(self, formula);
        let sweep = graph.sweep(graph.sweep(0).pop().unwrap_or(0));
        let back = sweep.iter().rev().copied().collect();
        let declared = (0..graph.draws.len()).collect();
        let mut places = vec![sweep, back, declared];
        if graph.draws.len() <= MOST_DRAWS_FOR_MIN_FILL {
            places.insert(0, graph.min_fill(&mut self.formulas.steps));
        }
        let draws = |places: &Vec<usize>| places.iter().map(|&place| graph.draws[place]).collect();
        let fixed = places.iter().map(|places| Order::new(draws(places), false));
        fixed.chain([Order::new(draws(&places[0]), true)]).collect()
    }
}

fn children(formulas: &Formulas, formula: Formula) -> &[Formula] {
    match formulas.shape(formula) {
        Shape::Gate(_, children) => children,
        Shape::Literal(_) => &[],
    }
}

/// Joins the draws that one child of the formula reads, and those that share a number.
struct Graph {
    draws: Vec<Draw>,
    neighbours: Vec<BTreeSet<usize>>,
}

impl Graph {
    fn new(expansion: &Expansion<'_>, formula: Formula) -> Self {
        let formulas = &expansion.formulas;
        let draws: Vec<_> = formulas.draws(formula).collect();
        let mut neighbours = vec![BTreeSet::new(); draws.len()];
        let read = (children(formulas, formula).iter()).map(|&c| formulas.draws(c).collect());
        let sets = expansion.sets_in(formula).into_values();
        for group in read.chain(sets) {
            let places: Vec<_> =
                (group.iter().flat_map(|draw| draws.binary_search(draw))).collect();
            let reach = if places.len() > LARGEST_CLIQUE {
                1
            } else {
                places.len()
            };
            for (index, &a) in places.iter().enumerate() {
                for &b in places[index + 1..].iter().take(reach) {
                    neighbours[a].insert(b);
                    neighbours[b].insert(a);
                }
            }
        }
        Self { draws, neighbours }
    }

    /// Breadth first, which keeps the boundary of a long and thin menu small.
    fn sweep(&self, start: usize) -> Vec<usize> {
        let mut seen = vec![false; self.draws.len()];
        seen[start] = true;
        let mut queue = VecDeque::from([start]);
        let mut order = Vec::new();
        while let Some(place) = queue.pop_front() {
            order.push(place);
            for &next in &self.neighbours[place] {
                if !std::mem::replace(&mut seen[next], true) {
                    queue.push_back(next);
                }
            }
        }
        order
    }

    /// The reverse of an elimination that adds the fewest edges: separators come first.
    fn min_fill(&self, steps: &mut u64) -> Vec<usize> {
        let words = self.draws.len().div_ceil(64);
        let mut rows = vec![vec![0u64; words]; self.draws.len()];
        for (row, neighbours) in rows.iter_mut().zip(&self.neighbours) {
            neighbours.iter().for_each(|b| row[b / 64] |= 1 << (b % 64));
        }
        let mut left: Vec<_> = (0..self.draws.len()).collect();
        let mut order = Vec::new();
        loop {
            let around = |a: usize| {
                let row = &rows[a];
                (left.iter().copied()).filter(move |b| row[b / 64] >> (b % 64) & 1 == 1)
            };
            let fill = |&a: &usize| {
                let missing = |b: usize| {
                    let words = rows[a].iter().zip(&rows[b]);
                    words.map(|(a, b)| (a & !b).count_ones()).sum::<u32>() - 1
                };
                (around(a).map(missing).sum::<u32>(), around(a).count())
            };
            let Some(next) = left.iter().copied().min_by_key(fill) else {
                order.reverse();
                return order;
            };
            *steps += (left.len() * left.len() / 16) as u64;
            let joined = rows[next].clone();
            for a in around(next).collect::<Vec<_>>() {
                (rows[a].iter_mut().zip(&joined)).for_each(|(own, new)| *own |= new);
                rows[a][a / 64] &= !(1 << (a % 64));
                rows[a][next / 64] &= !(1 << (next % 64));
            }
            left.retain(|&place| place != next);
            order.push(next);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::{Circuit, Node};
    use crate::expand::DrawInfo;
    use crate::expand::formula::Gate::{All, Any};
    use crate::setup::Source;

    /// The search seldom wants such an order, so no small setup shows the digits that it would lose.
    #[test]
    fn a_remaining_case_is_decided_first_whatever_the_order() {
        let mut circuit = Circuit::default();
        let mut expansion = Expansion::new(&mut circuit);
        let [seed, by_arm, remaining] = [0, 1, 2].map(Draw);
        let formulas = &mut expansion.formulas;
        let [fired, own, rest] = [seed, by_arm, remaining].map(|d| formulas.literal(d, true));
        let case = formulas.not(fired);
        let arms = [[fired, own], [case, rest]].map(|arm| formulas.gate(All, &arm));
        let formula = formulas.gate(Any, &arms);
        for draw in [seed, by_arm, remaining] {
            expansion.draws.push(DrawInfo {
                probability: Node::ONE,
                source: Source::Item(0),
                number: draw,
                origin: draw,
                remaining_case: if draw == remaining {
                    case
                } else {
                    Formula::TRUE
                },
            });
        }
        let mut pivot = |draws: [_; 3]| expansion.pivot(formula, &Order::new(draws.into(), false));
        assert_eq!(pivot([by_arm, remaining, seed]), by_arm);
        assert_eq!(pivot([remaining, by_arm, seed]), seed);
    }
}
