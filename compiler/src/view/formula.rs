//! Collects the title, rule and equations of one method, for printing as text or LaTeX.

use std::collections::BTreeSet;

use super::sheet::{Definition, Sheet, Symbols};
use super::symbolic::Symbolic;
use super::term::{Letter, Symbol, Term};
use super::{Method, View};
use crate::circuit::Node;
use crate::setup::Setup;

pub struct Formula {
    pub title: String,
    /// The setup's own comment.
    pub docs: Vec<String>,
    /// How the weight follows from the probabilities.
    pub rule: &'static str,
    pub definitions: Vec<Definition>,
    pub letters: BTreeSet<Letter>,
}

impl Formula {
    pub fn new(view: &View<'_>, symbolic: &Symbolic<'_>) -> Self {
        let (setup, compiled) = (symbolic.original, &symbolic.compiled);
        let sums = view.sums();
        let node = |sum: &Option<usize>| {
            sum.map_or(compiled.probability(), |chain| {
                compiled.chain_probabilities()[chain]
            })
        };
        let roots: Vec<_> = sums.iter().map(node).chain(view.regions()).collect();
        let mut sheet = Sheet::new(symbolic, &roots);
        let symbols = view.probabilities(&mut sheet);
        for (sum, symbol) in sums.iter().zip(symbols) {
            let value = sheet.term(node(sum));
            let note = sum
                .map(|chain| setup.chains[chain].name.text.clone())
                .filter(|name| *name != symbol.name);
            sheet.symbols.define(symbol, value, note);
        }
        Self::around(view, sheet.symbols)
    }

    /// The definitions of `symbols`, under the method's title and rule.
    pub fn around(view: &View<'_>, symbols: Symbols<'_>) -> Self {
        let setup = &view.compiled.setup;
        let (subject, rule) = match view.method {
            _ if view.is_one_chain => (
                format!("chain {}", setup.chains[0].name.text),
                "P is the probability that this chain accepts the event.",
            ),
            Method::Inclusion => (
                "Inclusion Method".to_owned(),
                "The weight is 1 / P if any chain accepts the event, and else 0.",
            ),
            Method::Exclusion => (
                "Exclusion Method".to_owned(),
                "The weight is 1 / P of the first most probable chain if it accepts the event, and else 0.",
            ),
            Method::Division => (
                "Division Method".to_owned(),
                "The weight is 1 / P if the chain of the event's region accepts the event, and else 0.",
            ),
        };
        let (definitions, letters) = symbols.finish();
        Self {
            title: format!("{}: {subject}", setup.name.text),
            docs: setup.name.docs.clone(),
            rule,
            definitions,
            letters,
        }
    }

    /// The letters in use, with their meanings.
    pub fn legend(&self) -> impl Iterator<Item = (Letter, &'static str)> {
        self.letters
            .iter()
            .filter_map(|&letter| Some((letter, letter.meaning()?)))
    }
}

impl View<'_> {
    /// The probabilities that the method needs: of one chain each, or with `None` of all.
    pub(super) fn sums(&self) -> Vec<Option<usize>> {
        let setup = &self.compiled.setup;
        match (self.method, &setup.division) {
            (Method::Exclusion, _) if !self.is_one_chain => {
                (0..setup.chains.len()).map(Some).collect()
            }
            (Method::Division, Some(regions)) => {
                let chains: BTreeSet<_> = regions.iter().map(|region| Some(region.chain)).collect();
                chains.into_iter().collect()
            }
            _ => vec![None],
        }
    }

    /// The conditions of the regions that the method needs.
    pub(super) fn regions(&self) -> impl Iterator<Item = Node> {
        let regions = self.compiled.setup.division.iter().flatten();
        regions
            .filter(|_| self.method == Method::Division)
            .map(|region| region.condition)
    }

    /// A symbol for each of the [`sums`](Self::sums). For Division, this defines P by them.
    pub(super) fn probabilities(&self, sheet: &mut Sheet<'_>) -> Vec<Symbol> {
        let (setup, sums) = (&self.compiled.setup, self.sums());
        let mut symbol = |sum: Option<usize>| {
            let name = sum.map_or_else(String::new, |chain| subscript(setup, chain));
            sheet.symbols.fresh(Letter::Probability, name, None, 0)
        };
        let symbols: Vec<_> = sums.iter().map(|&sum| symbol(sum)).collect();
        if let (Method::Division, Some(regions)) = (self.method, &setup.division) {
            let (whole, mut cases, mut otherwise) = (symbol(None), Vec::new(), Term::ZERO);
            for region in regions {
                let value = Term::Symbol(
                    symbols[sums.partition_point(|&sum| sum < Some(region.chain))].clone(),
                );
                if region.condition == Node::TRUE {
                    otherwise = value;
                    break;
                }
                cases.extend([sheet.term(region.condition), value]);
            }
            cases.push(otherwise);
            let value = if cases.len() == 1 {
                cases.remove(0)
            } else {
                Term::Cases(cases)
            };
            sheet.symbols.define(whole, value, None);
        }
        symbols
    }
}

/// A chain's name, or its number where it has none.
fn subscript(setup: &Setup, chain: usize) -> String {
    match setup.chains[chain].is_named() {
        true => setup.chains[chain].name.text.clone(),
        false => (chain + 1).to_string(),
    }
}
