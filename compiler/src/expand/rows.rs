//! Keeps the work on a long row of bits in proportion to its length.
//!
//! Each split takes a pass over its problem, so a row of n conditional efficiencies would take n²
//! steps, although a split changes only one end of it. Either end can be solved ahead:
//!
//! - For all chains together: the far end of a row depends on the rest through a few bits alone. It
//!   is solved for each pattern of those, and replaced by one bit whose efficiency has an arm for
//!   each pattern. Piece by piece, that leaves a short problem.
//! - For one chain: where only one bit leads from the start of a row to the chain, that bit acts as a
//!   draw. Its probability follows from that of the bit before it.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::formula::{Definition, Formula, Gate, Variable, variables};
use super::graph::{Graph, Ties};
use super::order::Order;
use super::problem::Problem;
use super::variable::{Info, Kind};
use super::{Expansion, OutOfSteps};
use crate::setup::Source;

/// A row of no more bits is solved as any other problem is.
pub(super) const SHORT_ROW: usize = 12;

/// A piece is cut off once it has this many terms and definitions.
const PIECE: usize = 48;

/// The most variables through which a piece may depend on the rest.
const WIDEST_CUT: usize = 6;

#[derive(Clone, Default)]
struct Piece {
    terms: Vec<Formula>,
    definitions: Vec<Definition>,
    /// The variables that have come to it, each with its place in the order to split on them.
    variables: Vec<(usize, Variable)>,
}

/// How many terms and definitions name each variable, and each set.
type Mentions = FxHashMap<Variable, usize>;

impl Expansion<'_> {
    /// A bit of the setup with this definition.
    pub(super) fn define(&mut self, definition: Formula, source: Source) -> Variable {
        let has_unrelated_causes = self.are_unrelated(definition);
        let bit = self.new_variable(Kind::Bit(definition), Some(source));
        self.variables[bit.index()].has_unrelated_causes = has_unrelated_causes;
        for family in self.families(definition) {
            self.variables[family.index()].family = bit;
        }
        bit
    }

    /// For each variable of the formula, the last bit that definitions and sets tie it to.
    fn families(&mut self, formula: Formula) -> Vec<Variable> {
        let ties = variables(self.formulas.literals(&formula)).map(|variable| self.tie(variable));
        let mut families = Vec::from_iter(ties);
        for family in &mut families {
            while self.info(*family).family != *family {
                let further = self.info(self.info(*family).family).family;
                self.variables[family.index()].family = further;
                *family = further;
            }
        }
        self.formulas.steps += families.len() as u64;
        families
    }

    /// Whether the formula's variables are sure to be independent.
    fn are_unrelated(&mut self, formula: Formula) -> bool {
        let mut families = self.families(formula);
        families.sort_unstable();
        families.windows(2).all(|pair| pair[0] != pair[1])
    }

    /// The problem of a goal, with draws in the place of the long rows that lead to it, if it can be.
    pub(super) fn pose_briefly(&mut self, goal: Formula) -> Result<Problem, OutOfSteps> {
        match self.are_unrelated(goal) {
            true => self.pose_unrelated(goal),
            false => Ok(self.pose(goal)),
        }
    }

    fn pose_unrelated(&mut self, goal: Formula) -> Result<Problem, OutOfSteps> {
        let mut draws = Vec::new();
        for bit in Vec::from_iter(variables(self.formulas.literals(&goal))) {
            if self.info(bit).depth as usize > SHORT_ROW {
                draws.push((bit, self.as_draw(bit)?));
            }
        }
        let (goal, _) = self.formulas.substitute_all(goal, &[], &draws);
        Ok(self.pose(goal))
    }

    fn as_draw(&mut self, bit: Variable) -> Result<Formula, OutOfSteps> {
        if let Some(&draw) = self.stand_ins.get(&(bit, bit)) {
            return Ok(draw);
        }
        let problem = match *self.info(bit) {
            Info {
                kind: Kind::Bit(definition),
                has_unrelated_causes: true,
                ..
            } => self.pose_unrelated(definition)?,
            _ => self.pose(bit.is(true)),
        };
        let p = self
            .continue_row(problem)
            .map_or_else(|| self.solve(problem), Ok)?;
        Ok(self.stand_in(bit, bit, Kind::Solved(p, problem)))
    }

    /// The problem with the far ends of its rows solved.
    pub(super) fn shorten(&mut self, problem: Problem) -> Result<Problem, OutOfSteps> {
        let entry = &self.problems[problem];
        let whole = Piece {
            terms: self.formulas.children(&entry.goal).to_vec(),
            definitions: entry.definitions.to_vec(),
            variables: Vec::new(),
        };
        let gate = self.formulas.gate_of(entry.goal).unwrap_or(Gate::Any);
        let graph = Graph::new(self, problem)?;
        let count = graph.variables.len();
        let keys = Vec::from_iter((0..count as u32).rev());
        let tree = graph.min_fill(Ties::by(&keys), true, self);
        // Each term and definition goes to the last of its variables. The extra piece is what stays.
        let mut places = FxHashMap::default();
        let mut pieces = vec![Piece::default(); count + 1];
        for (place, &vertex) in tree.order.iter().enumerate() {
            let variable = graph.variables[vertex as usize];
            places.extend(variable.map(|variable| (variable, (place, vertex as usize))));
            pieces[vertex as usize]
                .variables
                .extend(variable.map(|v| (place, v)));
        }
        for term in &whole.terms {
            let last = variables(self.formulas.literals(term))
                .map(|v| places[&v])
                .max();
            pieces[last.map_or(count, |(_, vertex)| vertex)]
                .terms
                .push(*term);
        }
        for &definition in &whole.definitions {
            pieces[places[&definition.0].1].definitions.push(definition);
        }
        let mut mentions = self.mentions(&whole);
        for &vertex in tree.order.iter().rev() {
            let (parent, width) = (tree.parents[vertex as usize], tree.widths[vertex as usize]);
            let mut piece = take(&mut pieces[vertex as usize]);
            let is_narrow = parent < count && width <= WIDEST_CUT.min(tree.widths[parent]);
            if is_narrow && piece.terms.len() + piece.definitions.len() >= PIECE {
                piece = self.cut_off(gate, piece, &mut mentions)?;
            }
            let parent = &mut pieces[parent];
            if piece.variables.len() >= parent.variables.len() {
                std::mem::swap(parent, &mut piece);
            }
            parent.terms.append(&mut piece.terms);
            parent.definitions.append(&mut piece.definitions);
            parent.variables.append(&mut piece.variables);
        }
        Ok(self.problem_of(gate, &pieces[count]))
    }

    fn problem_of(&mut self, gate: Gate, piece: &Piece) -> Problem {
        let goal = self.formulas.gate(gate, &piece.terms);
        let mut definitions = piece.definitions.clone();
        definitions.sort_unstable();
        self.problem(goal, &definitions)
    }

    fn mentions(&mut self, piece: &Piece) -> Mentions {
        let bits = Vec::from_iter(piece.definitions.iter().map(|(bit, _)| bit.is(true)));
        let definitions = piece.definitions.iter().map(|(_, definition)| definition);
        let (mut mentions, mut steps) = (Mentions::default(), 0);
        for formula in piece.terms.iter().chain(&bits).chain(definitions) {
            for variable in variables(self.formulas.literals(formula)) {
                steps += 8;
                for named in [variable].into_iter().chain(self.info(variable).set) {
                    *mentions.entry(named).or_default() += 1;
                }
            }
        }
        self.formulas.steps += steps;
        mentions
    }

    /// One bit in the place of the piece, or the piece itself if it cannot be cut off.
    fn cut_off(
        &mut self,
        gate: Gate,
        mut piece: Piece,
        all: &mut Mentions,
    ) -> Result<Piece, OutOfSteps> {
        self.check_steps()?;
        let own = self.mentions(&piece);
        let mut cut = Vec::from_iter(own.keys().copied().filter(|v| own[v] < all[v]));
        cut.sort_unstable();
        // A set may reach across the cut only by members that the patterns decide.
        let sets =
            Vec::from_iter(cut.extract_if(.., |v| matches!(self.info(*v).kind, Kind::Set(_))));
        let is_tied = |v: &Variable| self.info(*v).set.is_some_and(|set| sets.contains(&set));
        if cut.len() > WIDEST_CUT
            || piece.definitions.iter().any(|(bit, _)| cut.contains(bit))
            || own.keys().any(|v| is_tied(v) && !cut.contains(v))
        {
            return Ok(piece);
        }
        let source = own.keys().filter_map(|&v| self.info(v).source).min();
        let has_overall = own.keys().any(|&v| self.info(v).remaining_case.is_some());
        piece.variables.sort_unstable();
        let mut order = Order::default();
        order
            .variables
            .extend(piece.variables.iter().map(|&(_, variable)| variable));
        let goal = self.formulas.gate(gate, &piece.terms);
        let mut definitions = piece.definitions;
        definitions.sort_unstable();
        let mut arms = Vec::new();
        for pattern in 0..1_usize << cut.len() {
            let is_set = |place: usize| pattern >> place & 1 == 1;
            let values =
                (cut.iter().enumerate()).map(|(place, &v)| (v, Formula::constant(is_set(place))));
            let (goal, rest) =
                self.formulas
                    .substitute_all(goal, &definitions, &Vec::from_iter(values));
            let rest = self.problem(goal, &rest);
            let mut arm =
                Vec::from_iter(cut.iter().enumerate().map(|(place, v)| v.is(is_set(place))));
            let case = self.formulas.subset(Gate::All, &arm);
            arm.push(match goal.is_constant() {
                true => goal,
                false => {
                    let p = self.solve_by(rest, &order).ok_or(OutOfSteps(None))?;
                    let draw = self.new_variable(Kind::Solved(p, rest), None);
                    // As an `overall` efficiency, it may be huge where its pattern is rare.
                    let case = has_overall.then(|| self.problem(case, &[]));
                    let info = &mut self.variables[draw.index()];
                    (info.remaining_case, info.is_in_overall) = (case, has_overall);
                    draw.is(true)
                }
            });
            arms.push(self.formulas.gate(Gate::All, &arm));
        }
        let definition = self.formulas.gate(Gate::Any, &arms);
        let mut short = Piece::default();
        if definition.is_constant() {
            short.terms.push(definition);
        } else {
            let bit = self.new_variable(Kind::Bit(definition), source);
            short.terms.push(bit.is(true));
            short.definitions.push((bit, definition));
            short
                .variables
                .extend(piece.variables.first().map(|&(place, _)| (place, bit)));
        }
        for (variable, count) in own {
            *all.entry(variable).or_default() -= count;
        }
        for (variable, count) in self.mentions(&short) {
            *all.entry(variable).or_default() += count;
        }
        Ok(short)
    }
}
