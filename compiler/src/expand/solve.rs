//! Takes a problem apart as far as it goes, and prepares each entangled part for a search of its own.

use super::formula::Gate;
use super::problem::Problem;
use super::rows::SHORT_ROW;
use super::structure::Structure;
use super::{Expansion, OutOfSteps};
use crate::circuit::Node;

/// A problem about more bits than this is shortened first.
const LONG_ROW: usize = 128;

/// A problem of up to this size is also searched with its twins apart.
const SMALL: u64 = 96;

/// A way to prepare a problem for the search.
#[derive(Clone, Copy)]
enum Form {
    /// With its twins merged.
    Merged(Problem),
    /// With the far ends of its rows solved too.
    Shortened(Problem),
    AsItIs(Problem),
}

impl Expansion<'_> {
    /// The probability of a problem.
    pub(super) fn solve(&mut self, problem: Problem) -> Result<Node, OutOfSteps> {
        if let Some(&p) = self.solved.get(&problem) {
            return Ok(p);
        }
        self.check_steps()?;
        let p = match self.take_apart(problem) {
            Structure::Draw(p, true) => p,
            Structure::Draw(p, false) => self.circuit.complement(p),
            Structure::Independent(gate, parts) => self.solve_parts(gate, &parts)?,
            Structure::Rewritten(better) => self.solve(better)?,
            Structure::Entangled => {
                (self.solve_entangled(problem)).map_err(|_| OutOfSteps(Some(problem)))?
            }
        };
        self.solved.insert(problem, p);
        Ok(p)
    }

    fn solve_parts(&mut self, gate: Gate, parts: &[Problem]) -> Result<Node, OutOfSteps> {
        let mut solved = Vec::with_capacity(parts.len());
        // The steps for polishing are shared out by what each part stands to gain.
        let claims = Vec::from_iter(parts.iter().map(|&part| u128::from(self.size(part)).pow(2)));
        let mut claimed: u128 = claims.iter().sum();
        for (&part, claim) in parts.iter().zip(claims) {
            let share = (u128::from(self.polish_steps) * claim / claimed) as u64;
            let p = self.polishing(share, |this| this.solve(part))?;
            claimed -= claim;
            // Innermost go the parts that the run alone decides, so that they leave the loop.
            solved.push((!self.circuit.stage(p).event, self.problems[part].place, p));
        }
        solved.sort_unstable();
        let nodes = solved.into_iter().rev().map(|(.., p)| p);
        Ok(match gate {
            Gate::All => nodes.fold(Node::ONE, |rest, p| self.circuit.both(p, rest)),
            Gate::Any => nodes.fold(Node::ZERO, |rest, p| self.circuit.either(p, rest)),
        })
    }

    /// No one form of a problem is always the best. Named bits keep long rows cheap, while
    /// definitions that are written out can simplify against the chains that read them. And now and
    /// then a twin is of more use on its own. So where that is quick, each form is solved.
    fn solve_entangled(&mut self, problem: Problem) -> Result<Node, OutOfSteps> {
        let definitions = self.problems[problem].definitions.iter();
        let bits = definitions
            .filter(|(bit, _)| self.info(*bit).source.is_some())
            .count();
        if self.reuses
            && bits > SHORT_ROW
            && let Some(p) = self.continue_row(problem)
        {
            return Ok(p);
        }
        let mut forms = vec![Form::Merged(problem)];
        if bits > LONG_ROW {
            forms[0] = Form::Shortened(problem);
        }
        let mut plain = Some(problem);
        if bits > 0 {
            plain = self.written_out(problem, 20_000 + 32 * self.size(problem));
            forms.extend(plain.map(Form::Merged));
        }
        let is_small = |&problem: &Problem| !self.reuses && self.size(problem) <= SMALL;
        forms.extend(plain.filter(is_small).map(Form::AsItIs));
        let (mut found, mut most) = (Vec::new(), u64::MAX);
        for (left, form) in (1..=forms.len() as u64).rev().zip(forms) {
            let start = self.formulas.steps;
            let steps = match found.is_empty() {
                true => {
                    self.last_step.saturating_sub(start)
                        / (left + u64::from(bits > LONG_ROW)).min(2)
                }
                false => most.min(self.last_spare_step.saturating_sub(start)),
            };
            let share = self.polish_steps / left;
            let p = self.polishing(share, |this| {
                this.within(steps, |this| this.solve_form(form))
            });
            if let Ok(p) = p {
                found.push(p);
                most = most.min((1 << 20) + 2 * (self.formulas.steps - start));
            }
        }
        match found[..] {
            // Shortening follows one order, where the search has several.
            [] if bits > LONG_ROW => self.solve_form(Form::Merged(problem)),
            [only] => Ok(only),
            _ => (found.into_iter().min_by_key(|&p| self.exact_size(p))).ok_or(OutOfSteps(None)),
        }
    }

    fn solve_form(&mut self, form: Form) -> Result<Node, OutOfSteps> {
        let problem = match form {
            Form::Merged(problem) => problem,
            Form::Shortened(problem) => self.shorten(problem)?,
            Form::AsItIs(problem) if self.literals(problem).is_empty() => problem,
            Form::AsItIs(problem) => return self.search(problem),
        };
        if !matches!(self.take_apart(problem), Structure::Entangled) {
            return self.solve(problem);
        }
        let mut simpler = self.merge_twins(problem)?;
        if let Structure::Rewritten(better) = self.structure(simpler) {
            simpler = self.merge_twins(better)?;
        }
        match self.take_apart(simpler) {
            Structure::Entangled => self.search(simpler),
            _ => self.solve(simpler),
        }
    }
}
