//! The paper's sum over patterns of bits, one term a line.
//!
//! This is the formula before any simplification. It shares no code with the expansion, so tests
//! compare the two. Its length is exponential, so it is counted first, and refused if too long.

mod terms;

use std::collections::BTreeSet;
use std::fmt::Write;

use self::terms::Terms;
use super::formula::Formula;
use super::sheet::Sheet;
use super::symbolic::Symbolic;
use super::{View, ViewError, text};
use crate::setup::{Chain, Condition, Setup, Source};

/// The most terms that are listed.
pub const MAX_PATTERN_TERMS: u64 = 4096;

/// A count with more digits than this has only a logarithm, since JSON readers stop at an `f64`.
const MOST_DIGITS: usize = 300;

/// An item or element that the sum runs over, and which of its bits a pattern fixes.
#[derive(Clone, Copy)]
struct Variable {
    source: Source,
    raw: bool,
    actual: bool,
}

impl Variable {
    /// Each possible raw and actual bit. One that the pattern does not fix goes with the other.
    fn states(self) -> &'static [(bool, bool)] {
        match (self.raw, self.actual) {
            (true, true) => &[(true, true), (true, false), (false, false)],
            (true, false) => &[(true, false), (false, false)],
            _ => &[(true, true), (false, false)],
        }
    }
}

/// The sum for a set of chains.
pub struct PatternSum<'a> {
    chains: Vec<&'a Chain>,
    variables: Vec<Variable>,
    /// The items of the last level that are independent once a pattern is fixed. As in the paper,
    /// they make one factor and are not summed over.
    closing: BTreeSet<usize>,
    /// The members of each coherent set that matter, where these are several.
    sets: Vec<Vec<usize>>,
}

impl<'a> PatternSum<'a> {
    pub fn of_all(setup: &'a Setup) -> Self {
        Self::new(setup, setup.chains.iter().collect())
    }

    fn new(setup: &'a Setup, chains: Vec<&'a Chain>) -> Self {
        let chained: BTreeSet<_> = chains.iter().flat_map(|chain| chain.items()).collect();
        let (mut raw, mut actual) = (BTreeSet::new(), BTreeSet::new());
        let mut matters: BTreeSet<_> = chained.iter().copied().map(Source::Item).collect();
        let mut waiting: Vec<_> = matters.iter().copied().collect();
        while let Some(source) = waiting.pop() {
            for condition in setup.firing(source).conditions() {
                condition.visit_bits(&mut |bit| match *bit {
                    Condition::Raw(source) => _ = raw.insert(source),
                    Condition::Actual(item) => _ = actual.insert(item),
                    _ => {}
                });
                waiting.extend(
                    condition
                        .sources()
                        .into_iter()
                        .filter(|&read| matters.insert(read)),
                );
            }
        }
        let is_kept = |item: &usize| chained.contains(item) || actual.contains(item);
        let sets: Vec<Vec<_>> = (setup.coherent.iter())
            .map(|set| set.iter().copied().filter(is_kept).collect())
            .filter(|set: &Vec<_>| set.len() > 1)
            .collect();
        raw.extend(sets.iter().flatten().copied().map(Source::Item));
        let mut closing = closing_items(setup, &chains, &chained);
        closing.retain(|&item| !raw.contains(&Source::Item(item)) && !actual.contains(&item));
        let mut variables: Vec<_> = (matters.into_iter())
            .filter(|source| !matches!(source, Source::Item(item) if closing.contains(item)))
            .map(|source| Variable {
                source,
                raw: raw.contains(&source),
                actual: matches!(source, Source::Item(item) if is_kept(&item)),
            })
            .collect();
        variables.sort_by_key(|variable| setup.name_of(variable.source).span);
        Self {
            chains,
            variables,
            closing,
            sets,
        }
    }

    /// The number of terms in decimal: all patterns but those without any actual bit.
    pub fn terms(&self) -> Option<String> {
        let all = product(
            self.variables
                .iter()
                .map(|variable| variable.states().len()),
        )?;
        let empty = product(
            self.variables
                .iter()
                .map(|variable| variable.states().len() - usize::from(variable.actual)),
        )?;
        let (mut digits, mut borrow) = (String::new(), 0);
        for (place, digit) in all.into_iter().enumerate() {
            let difference = 10 + digit - empty.get(place).unwrap_or(&0) - borrow;
            borrow = 1 - difference / 10;
            digits.insert_str(0, &(difference % 10).to_string());
        }
        Some(digits.trim_start_matches('0').to_owned())
    }

    /// The logarithm of the number of terms.
    pub fn log10_terms(&self) -> f64 {
        let states = self
            .variables
            .iter()
            .map(|variable| libm::log10(variable.states().len() as f64));
        self.terms()
            .and_then(|terms| terms.parse().ok())
            .map_or_else(|| states.sum(), libm::log10)
    }
}

/// The items of the last level that end each of their chains, alone or as one of alternatives.
fn closing_items(setup: &Setup, chains: &[&Chain], chained: &BTreeSet<usize>) -> BTreeSet<usize> {
    let last_level = chained.iter().map(|&item| setup.items[item].level).max();
    let mut closing = chained.clone();
    closing.retain(|&item| Some(setup.items[item].level) == last_level);
    for chain in chains {
        if !matches!(&chain.stages[..], [_, .., last] if last.is_alternatives()) {
            chain
                .items()
                .iter()
                .for_each(|item| _ = closing.remove(item));
        }
    }
    closing
}

/// The decimal digits of a product, the lowest first.
fn product(factors: impl Iterator<Item = usize>) -> Option<Vec<usize>> {
    let mut digits = vec![1];
    for factor in factors {
        let mut carry = 0;
        for digit in &mut digits {
            let value = *digit * factor + carry;
            (*digit, carry) = (value % 10, value / 10);
        }
        digits.extend((carry > 0).then_some(carry));
        if digits.len() > MOST_DIGITS {
            return None;
        }
    }
    Some(digits)
}

pub fn show(view: &View<'_>) -> Result<String, ViewError> {
    let setup = &view.compiled.setup;
    let sums: Vec<_> = (view.sums().into_iter())
        .map(|sum| {
            sum.map_or_else(
                || PatternSum::of_all(setup),
                |chain| PatternSum::new(setup, vec![&setup.chains[chain]]),
            )
        })
        .collect();
    refuse_if_long(&sums)?;
    let symbolic = Symbolic::new(&view.compiled);
    let mut roots: Vec<_> = view.regions().collect();
    roots.extend(
        sums.iter()
            .flat_map(|sum| terms::inputs(sum, &symbolic.compiled)),
    );
    roots.sort_unstable();
    roots.dedup();
    let mut sheet = Sheet::new(&symbolic, &roots);
    let mut tables = String::new();
    for (sum, symbol) in sums.iter().zip(view.probabilities(&mut sheet)) {
        let lines = Terms::new(sum, &symbolic.compiled, &mut sheet).lines();
        let (count, listed) = (sum.terms().unwrap_or_default(), lines.len().to_string());
        let _ = write!(
            tables,
            "\n# {symbol} is the sum of {count} term{}",
            if count == "1" { "" } else { "s" }
        );
        if listed != count {
            let _ = write!(tables, ", of which these {listed} can be other than 0");
        }
        let _ = write!(tables, ".\n{}", table(lines));
    }
    let formula = Formula::around(view, sheet.symbols);
    let definitions = text::definitions(&formula);
    let (heading, definitions) = (text::heading(&formula), definitions.trim_start());
    Ok(format!(
        "{heading}\n# {}\n{tables}\n{definitions}",
        formula.rule
    ))
}

fn refuse_if_long(sums: &[PatternSum<'_>]) -> Result<(), ViewError> {
    let mut total = 0_u64;
    for sum in sums {
        let Some(terms) = sum.terms().and_then(|terms| terms.parse().ok()) else {
            let terms = format!("about 10^{:.0}", sum.log10_terms());
            return Err(ViewError::TooManyPatterns { terms });
        };
        total = total.saturating_add(terms);
    }
    if total > MAX_PATTERN_TERMS {
        Err(ViewError::TooManyPatterns {
            terms: total.to_string(),
        })
    } else {
        Ok(())
    }
}

/// The actual bits, the raw bits if any line has some, and the term.
fn table(mut lines: Vec<[String; 3]>) -> String {
    let has_raw = lines.iter().any(|line| !line[1].is_empty());
    lines.insert(0, ["actual", "raw", "term"].map(str::to_owned));
    let width = |column: usize| {
        lines
            .iter()
            .map(|line| line[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let padded =
        |text: &str, width: usize| format!("{text}{} | ", " ".repeat(width - text.chars().count()));
    let widths = [width(0), width(1)];
    let mut table = String::new();
    for [actual, raw, term] in &lines {
        let raw = if has_raw {
            padded(raw, widths[1])
        } else {
            String::new()
        };
        let _ = writeln!(table, "{}{raw}{term}", padded(actual, widths[0]));
    }
    table
}
