//! The lower half of the page: the tables of items and legs, and what the setup says of them.

use std::collections::BTreeSet;

use super::objects;
use super::writer::Writer;
use crate::setup::{Setup, Source};
use crate::view::derive::{Derivation, Row};
use crate::view::request::Request;
use crate::view::sheet::{Block, Cell, Equation, Prose, Scope};
use crate::view::term::{Letter, Symbol, Term, number};
use crate::view::words::{happened, listed};

/// A value with more characters than this is defined below its table.
const WIDEST_CELL: usize = 48;

/// A row in data, and with a scale factor, its efficiency in simulation.
type Readings = (Row, Option<Term>);

pub fn rows(derivations: &mut [Derivation<'_>]) -> Vec<Readings> {
    let mut rows = Vec::new();
    let Some((data, simulation)) = derivations.split_first_mut() else {
        return rows;
    };
    for source in data.involved() {
        let mut simulated = simulation
            .iter_mut()
            .flat_map(|derivation| derivation.rows(source));
        rows.extend(
            data.rows(source)
                .into_iter()
                .map(|row| (row, simulated.next().map(|row| row.efficiency))),
        );
    }
    rows
}

/// The factors that some row has, of the chance to fire.
#[derive(Clone, Copy)]
struct Factors {
    expected: bool,
    efficiency: bool,
    /// All rows are observed, and have their raw bit in the efficiency's place.
    raw: bool,
}

pub fn write(
    request: &Request<'_>,
    derivations: &[Derivation<'_>],
    rows: Vec<Readings>,
    writer: &mut Writer,
) {
    let setup = request.setup;
    let raw = rows
        .iter()
        .all(|(row, _)| setup.firing(row.source).is_observed());
    let is_efficient = |(row, simulated): &Readings| {
        simulated
            .iter()
            .chain([&row.efficiency])
            .all(|term| *term == Term::ONE)
    };
    let factors = Factors {
        expected: rows
            .iter()
            .any(|(row, _)| row.expected != Term::Truth(true)),
        efficiency: !raw && !rows.iter().all(is_efficient),
        raw,
    };
    let sources = BTreeSet::from_iter(rows.iter().map(|(row, _)| row.source));
    let of_block = |block| {
        Vec::from_iter(
            rows.iter()
                .filter(|(row, _)| setup.leg(row.source).map(|leg| leg.objects) == block),
        )
    };
    for block in (0..setup.objects.len()).filter(|&block| !of_block(Some(block)).is_empty()) {
        objects::write(setup, block, derivations, writer);
    }
    let (heading, mut tables) = (writer.blocks.len(), Vec::new());
    for block in [None].into_iter().chain((0..setup.objects.len()).map(Some)) {
        tables.extend(table(request, &of_block(block), factors, writer));
    }
    // The rules stand first, but depend on the letters that the definitions use.
    writer.blocks.extend(tables);
    writer.define_up_to(Letter::Own);
    let mut below = writer.blocks.split_off(heading);
    below.sort_by_key(|block| match block {
        Block::Equation(Equation { symbol, value, .. }) if symbol.letter == Letter::Own => {
            1 + u8::from(matches!(value, Term::Number(_)))
        }
        _ => 0,
    });
    let kinds =
        BTreeSet::from_iter(
            sources
                .iter()
                .map(|&source| match (source, setup.leg(source)) {
                    (Source::Item(_), _) => "Items",
                    (_, None) => "elements",
                    (_, Some(_)) => "legs",
                }),
        );
    writer.heading(listed(kinds, usize::MAX, "and"));
    rules(factors, writer);
    writer.blocks.extend(below);
    remarks(setup, &sources, writer);
    writer
        .blocks
        .pop_if(|last| matches!(last, Block::Heading(_)));
}

/// What p and q are, for any row.
fn rules(factors: Factors, writer: &mut Writer) {
    let index = writer.indices.0[0].clone();
    for (letter, is_primed, note) in [
        (
            Letter::Passes,
            false,
            "chance to pass: to fire, and be kept by the prescale",
        ),
        (Letter::Fires, false, "chance to fire"),
        (Letter::Fires, true, "chance to fire in simulation"),
    ] {
        if !writer
            .symbols
            .iter()
            .any(|symbol| (symbol.letter, symbol.is_primed) == (letter, is_primed))
        {
            continue;
        }
        let all = [
            factors.expected.then(|| Letter::Expected.of(&index)),
            factors.raw.then(|| Letter::Raw.of(&index)),
            factors.efficiency.then(|| Symbol {
                is_primed,
                ..Letter::Efficiency.of(&index)
            }),
        ];
        let mut value = Term::product(all.into_iter().flatten().map(Term::from));
        if letter == Letter::Passes {
            value = value.over(Letter::Prescale.of(&index).into());
        }
        let equation = Equation::new(
            Symbol {
                is_primed,
                ..letter.of(&index)
            },
            value,
        );
        writer.equation(Equation {
            scope: Scope::Every,
            ..equation.note(note)
        });
    }
}

/// None if it would hold nothing but names and levels.
fn table(
    request: &Request<'_>,
    rows: &[&Readings],
    factors: Factors,
    writer: &mut Writer,
) -> Option<Block> {
    let setup = request.setup;
    let leg = setup.leg(rows.first()?.0.source);
    let item = |row: &Row| match row.source {
        Source::Item(item) => Some(&setup.items[item]),
        Source::Element(_) => None,
    };
    let words = |head: &str, cell: &dyn Fn(&Row) -> Option<String>| {
        let cells = Vec::from_iter(rows.iter().map(|(row, _)| cell(row)));
        let is_empty = cells.iter().all(Option::is_none);
        let cells = [Some(head.to_owned())].into_iter().chain(cells);
        (!is_empty).then(|| Vec::from_iter(cells.map(|cell| Cell::words(cell.unwrap_or_default()))))
    };
    let mut values = |head: Symbol, value: &dyn Fn(&Readings) -> Option<Term>| {
        let mut column = vec![Cell::Term(head.clone().into())];
        for readings in rows {
            let symbol = Symbol {
                name: readings.0.name.clone(),
                ..head.clone()
            };
            column.push(Cell::Term(cell(symbol, value(readings)?, writer)));
        }
        Some(column)
    };
    let expected = |(row, _): &Readings| match &row.expected {
        Term::Truth(truth) => Some(Term::Number((*truth).into())),
        condition => Some(condition.clone()),
    };
    let has_constant = rows
        .iter()
        .any(|(row, _)| item(row).is_some_and(|item| item.prescale.is_some()));
    let columns = [
        words("given", &|row| {
            Some(happened(setup, setup.firing(row.source).requires.as_ref()?))
        }),
        words("case", &|row| case(setup, row)),
        values(Letter::Expected.of(""), &|row| {
            expected(row).filter(|_| factors.expected)
        }),
        values(Letter::Efficiency.of(""), &|(row, _)| {
            factors.efficiency.then(|| row.efficiency.clone())
        }),
        values(
            Symbol {
                is_primed: true,
                ..Letter::Efficiency.of("")
            },
            &|(_, simulated)| simulated.clone().filter(|_| factors.efficiency),
        ),
        words("`d`", &|row| match (row.source, request.run) {
            (Source::Item(item), Some(run)) if run.prescales[item].is_infinite() => {
                Some("disabled".to_owned())
            }
            (Source::Item(item), Some(run)) => Some(number(run.prescales[item])),
            _ if !has_constant => None,
            _ => Some(item(row)?.prescale.map_or("by run".to_owned(), number)),
        }),
    ];
    if columns.iter().all(Option::is_none) {
        return None;
    }
    let head = leg.map_or("item".to_owned(), |leg| {
        format!("leg of {}", setup.objects[leg.objects].name.text)
    });
    let level = |row: &Row| match item(row) {
        Some(item) => Some(setup.levels.get(item.level)?.text.clone()),
        None => leg.is_none().then(|| "element".to_owned()),
    };
    let first = [
        words(&head, &|row| Some(row.name.clone())),
        words("level", &level),
    ];
    let columns = Vec::from_iter(first.into_iter().chain(columns).flatten());
    Some(Block::Table(
        (0..=rows.len())
            .map(|row| columns.iter().map(|column| column[row].clone()).collect())
            .collect(),
    ))
}

/// The value, or if that is long, its symbol.
fn cell(symbol: Symbol, value: Term, writer: &mut Writer) -> Term {
    writer.symbols.insert(Symbol {
        name: String::new(),
        ..symbol.clone()
    });
    if value.to_string().chars().count() <= WIDEST_CELL || matches!(value, Term::Symbol(_)) {
        return writer.term(value);
    }
    let value = if symbol.letter == Letter::Expected {
        value.indicator()
    } else {
        value
    };
    // The formula may have used it already, when it had no definition to wait for.
    writer.symbols.remove(&symbol);
    writer
        .sheet
        .insert(symbol.clone(), Equation::new(symbol.clone(), value));
    writer.term(symbol.into())
}

fn case(setup: &Setup, row: &Row) -> Option<String> {
    let arms = &setup.firing(row.source).efficiency.as_ref()?.arms;
    Some(match (row.arm, arms.get(row.arm)) {
        (0, arm) => format!("if {}", happened(setup, &arm?.condition)),
        (_, Some(arm)) => format!("else if {}", happened(setup, &arm.condition)),
        (_, None) => "else".to_owned(),
    })
}

/// The sets, and what else the setup says of these sources.
fn remarks(setup: &Setup, sources: &BTreeSet<Source>, writer: &mut Writer) {
    let name = |source: Source| setup.name_of(source).text.as_str();
    let of_items = |sets: &[Vec<usize>]| {
        Vec::from_iter(
            sets.iter()
                .map(|set| Vec::from_iter(set.iter().copied().map(Source::Item))),
        )
    };
    for (kind, sets, meaning) in [
        (
            "coherent",
            of_items(&setup.coherent),
            "one uniform number, and each is kept if that is below its `1 / d`",
        ),
        (
            "counter",
            of_items(&setup.counters),
            "one count of events, and each is kept if its `d` divides that",
        ),
        (
            "nested",
            setup.nested.clone(),
            "one uniform number, and each fires if that is below its chance to fire",
        ),
    ] {
        let lines = (1..).zip(sets).filter_map(|(place, set)| {
            let members = Vec::from_iter(
                set.into_iter()
                    .filter(|member| sources.contains(member))
                    .map(name),
            );
            (members.len() > 1)
                .then(|| Block::Entry(format!("set {place}: {}", members.join(", "))))
        });
        let lines = Vec::from_iter(lines);
        if !lines.is_empty() {
            writer.words(format!("The members of a {kind} set share {meaning}:"));
            writer.blocks.extend(lines);
        }
    }
    let (mut unstored, mut matched, mut said) = (Vec::new(), Vec::new(), Vec::new());
    for &source in setup
        .network
        .iter()
        .filter(|source| sources.contains(source))
    {
        let mut text = setup.name_of(source).docs.join(" ");
        if let Source::Item(item) = source {
            let item = &setup.items[item];
            unstored.extend((!item.stored).then(|| name(source)));
            if item.column != item.name.text {
                text = format!("in files, \"{}\". {text}", item.column);
            }
        }
        matched.extend(
            setup
                .leg(source)
                .and_then(|leg| leg.matched)
                .map(|_| name(source)),
        );
        said.extend(
            (!text.is_empty()).then(|| {
                Block::Paragraph(Prose::Users(format!("{}: {}", name(source), text.trim())))
            }),
        );
    }
    if !unstored.is_empty() {
        writer.words(format!(
            "Events do not record {}. A chain's last item tells whether it accepted.",
            listed(unstored, 8, "or")
        ));
    }
    if !matched.is_empty() {
        writer.words(format!(
            "Events record which objects fired {}. A chain counts as having accepted only if the objects can meet it with these \
             matching bits. The chances do not read them.",
            listed(matched, usize::MAX, "and")
        ));
    }
    writer.blocks.extend(said);
}
