//! Writes factors, arguments and equations that differ only in their subscripts once, with an index.

use rustc_hash::FxHashMap;

use crate::setup::Setup;
use crate::view::sheet::{Equation, Scope};
use crate::view::term::{Range, Term};

/// This many alike are folded, and as few as the second if their names have more letters than the third.
const MANY: usize = 5;
const FEW: usize = 3;
const LONG: usize = 24;

/// The most symbols in what is repeated.
const LARGEST: usize = 6;

/// The names of the two indices, which no item has.
pub struct Indices(pub [String; 2]);

/// A term with indices for its subscripts, and the subscripts.
type Template = (Term, Vec<String>);

impl Indices {
    pub fn new(setup: &Setup) -> Self {
        let names = setup.network.iter().map(|&source| setup.name_of(source));
        let names = Vec::from_iter(
            names
                .chain(setup.chains.iter().map(|chain| &chain.name))
                .map(|name| &name.text),
        );
        Self(["i", "m"].map(|letter| {
            let mut index = letter.to_owned();
            while names.contains(&&index) {
                index.push('_');
            }
            index
        }))
    }

    pub fn fold(&self, term: &mut Term) {
        term.operands_mut()
            .into_iter()
            .for_each(|operand| self.fold(operand));
        let (operator, parts) = match term {
            Term::Product(parts) => ("∏", parts),
            Term::Call(function @ ("min" | "max" | "lcm"), parts) => (*function, parts),
            _ => return,
        };
        if parts.len() < FEW {
            return;
        }
        let folded = self.alike(std::mem::take(parts), |part| {
            // A product of plain symbols is no longer than the list of their subscripts.
            self.template(part)
                .filter(|_| operator != "∏" || !matches!(part, Term::Symbol(_)))
        });
        parts.extend(folded.into_iter().map(|(first, repeat)| match repeat {
            Some((body, range)) => Term::Repeat(operator, Box::new(body), range),
            None => first,
        }));
        if parts.len() == 1 {
            *term = parts.remove(0);
        }
    }

    /// Folds the equations that have no note.
    pub fn fold_equations(&self, equations: Vec<Equation>) -> Vec<Equation> {
        let template = |equation: &Equation| {
            let both = Term::List(vec![equation.symbol.clone().into(), equation.value.clone()]);
            self.template(&both)
                .filter(|(_, names)| names.len() == 1 && equation.note.is_none())
        };
        let fold = |(mut equation, repeat): (Equation, Option<(Term, Range)>)| {
            if let Some((Term::List(mut both), range)) = repeat {
                equation.symbol.name.clone_from(&self.0[0]);
                (equation.value, equation.scope) = (both.remove(1), Scope::Range(range));
            }
            equation
        };
        self.alike(equations, template)
            .into_iter()
            .map(fold)
            .collect()
    }

    /// Keeps the first of those that are worth folding, with what they have in common.
    fn alike<T>(
        &self,
        all: Vec<T>,
        template: impl Fn(&T) -> Option<Template>,
    ) -> Vec<(T, Option<(Term, Range)>)> {
        let templates = Vec::from_iter(all.iter().map(template));
        let keys = Vec::from_iter(
            templates
                .iter()
                .map(|template| template.as_ref().map(|(body, _)| format!("{body:?}"))),
        );
        let mut members = FxHashMap::<&str, Vec<Vec<String>>>::default();
        for (key, (_, names)) in keys.iter().flatten().zip(templates.iter().flatten()) {
            members.entry(key).or_default().push(names.clone());
        }
        members.retain(|_, members| {
            members.len() >= MANY
                || members.len() >= FEW
                    && members.iter().flatten().map(String::len).sum::<usize>() > LONG
        });
        let mut kept = Vec::new();
        for ((one, template), key) in all.into_iter().zip(templates).zip(&keys) {
            match (
                template,
                key.as_deref().and_then(|key| members.get_mut(key)),
            ) {
                (_, Some(members)) if members.is_empty() => {}
                (Some((body, names)), Some(members)) => {
                    let range = Range {
                        indices: self.0[..names.len()].to_vec(),
                        members: std::mem::take(members),
                    };
                    kept.push((one, Some((body, range))));
                }
                _ => kept.push((one, None)),
            }
        }
        kept
    }

    fn template(&self, term: &Term) -> Option<Template> {
        if term.size() > LARGEST
            || term.holds(&|inner| matches!(inner, Term::Mean(..) | Term::Repeat(..)))
        {
            return None;
        }
        let names = Vec::from_iter(term.subscripts().into_iter().map(str::to_owned));
        let mut body = matches!(names.len(), 1 | 2).then(|| term.clone())?;
        body.rename(&mut |symbol| {
            if symbol.letter.takes_index() {
                symbol
                    .name
                    .clone_from(&self.0[usize::from(symbol.name != names[0])]);
            }
        });
        Some((body, names))
    }
}
