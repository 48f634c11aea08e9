//! A probability as a table with one pattern of bits in each row.

use super::formula::Value;
use super::writer::Writer;
use crate::setup::{Setup, Source};
use crate::view::count::{self, PatternSum};
use crate::view::derive::{Derivation, Pattern};
use crate::view::request::Request;
use crate::view::sheet::{Block, Cell};
use crate::view::term::{Symbol, Term};
use crate::view::words::{counted, listed};

pub struct Listing {
    patterns: Vec<Pattern>,
    /// How many terms the paper's sum has, if this is that sum.
    terms: Option<String>,
}

/// How many terms the paper's sums have, if they are too many to list.
pub fn excess(request: &Request<'_>) -> Option<String> {
    let setup = request.setup;
    let mut sums = match request.single_chains() {
        Some(chains) => Vec::from_iter(
            chains
                .into_iter()
                .map(|chain| PatternSum::new(setup, [chain])),
        ),
        None => Vec::new(),
    };
    if sums.is_empty() {
        sums.push(PatternSum::new(setup, 0..setup.chains.len()));
    }
    count::excess(&sums)
}

/// The paper's patterns, or those of the shared bits. The latter must fit into the `room`.
pub fn list(
    setup: &Setup,
    derivation: &mut Derivation<'_>,
    chains: &[usize],
    is_papers: bool,
    room: &mut usize,
) -> Option<Value> {
    let sum = is_papers.then(|| PatternSum::new(setup, chains.iter().copied()));
    let most = if is_papers { usize::MAX } else { *room };
    let mut patterns =
        derivation.patterns(chains, sum.as_ref().map(|sum| &sum.variables[..]), most)?;
    match &mut patterns[..] {
        [] => return Some(Value::Term(Term::ZERO)),
        [only] if only.actual.is_empty() && only.raw.is_empty() => {
            return Some(Value::Term(std::mem::replace(&mut only.term, Term::ZERO)));
        }
        _ => *room = room.saturating_sub(patterns.len()),
    }
    if is_papers {
        // The subpatterns of one pattern of actual bits stand together.
        patterns.reverse();
        patterns.sort_by_cached_key(|pattern| {
            Vec::from_iter(pattern.actual.iter().rev().map(|bit| bit.1))
        });
    }
    Some(Value::Patterns(Listing {
        patterns,
        terms: sum.and_then(|sum| sum.terms()),
    }))
}

pub fn write(
    setup: &Setup,
    symbol: &Symbol,
    Listing { patterns, terms }: Listing,
    writer: &mut Writer,
) {
    let bits = |pattern: &Pattern| {
        let actual = pattern
            .actual
            .iter()
            .map(|&(item, is_set)| (Source::Item(item), is_set));
        [Vec::from_iter(actual), pattern.raw.clone()]
    };
    let (kinds, all) = (["actual", "raw"], bits(&patterns[0]));
    let columns = Vec::from_iter((0..2).filter(|&column| !all[column].is_empty()));
    let name = |source: Source| setup.name_of(source).text.as_str();
    writer.words(match &terms {
        Some(terms) if *terms != patterns.len().to_string() => {
            format!("`{symbol}` is the sum of {terms} terms, of which these {} can be other than 0.", patterns.len())
        }
        Some(_) => format!("`{symbol}` is the sum of {}.", counted(patterns.len(), "term")),
        None => {
            let of_kind = |&column: &usize| {
                format!("the {} bits of {}", kinds[column], listed(all[column].iter().map(|bit| name(bit.0)), usize::MAX, "and"))
            };
            format!(
                "`{symbol}` is the sum of {}, one for each pattern that can occur of {}. A row names the bits that are set, but for a raw bit that a named one requires.",
                counted(patterns.len(), "term"),
                Vec::from_iter(columns.iter().map(of_kind)).join(", and of ")
            )
        }
    });
    let mut table = vec![Vec::from_iter(
        columns
            .iter()
            .map(|&column| kinds[column])
            .chain(["term"])
            .map(Cell::words),
    )];
    for pattern in patterns {
        let bits = bits(&pattern);
        let cell = |&column: &usize| {
            let words =
                bits[column]
                    .iter()
                    .filter_map(|&(source, is_set)| match (is_set, &terms) {
                        (true, Some(_)) => Some(format!(" {}", name(source))),
                        (false, Some(_)) => Some(format!("!{}", name(source))),
                        (_, None) => (is_set
                            && (column == 0 || !pattern.implied.contains(&source)))
                        .then(|| name(source).to_owned()),
                    });
            Cell::words(Vec::from_iter(words).join(" "))
        };
        let cells = Vec::from_iter(columns.iter().map(cell));
        table.push(
            cells
                .into_iter()
                .chain([Cell::Term(writer.term(pattern.term))])
                .collect(),
        );
    }
    writer.blocks.push(Block::Table(table));
}
