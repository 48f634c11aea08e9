//! The loops over one block of objects: as equations, or where those would take pages, as a table.

use super::writer::Writer;
use crate::setup::Setup;
use crate::view::derive::{Derivation, Fold};
use crate::view::sheet::{Block, Cell};
use crate::view::term::{Letter, Symbol};

pub fn write(setup: &Setup, block: usize, derivations: &[Derivation<'_>], writer: &mut Writer) {
    let name = &setup.objects[block].name.text;
    writer.heading(format!("Objects: {name}"));
    writer.words(format!(
        "Each `s` is the chance that the objects so far are in one state. State 0 starts with 1, and the others with 0. For each \
         {name} of the event, in any order, all `s` take their new values at once, and the formula above reads the last ones. \
         Each `c` is the chance that this {name} is of one kind. Braces hold all the arguments of has(...) that one object meets."
    ));
    for fold in derivations
        .iter()
        .flat_map(|derivation| derivation.folds_over(block))
    {
        match &fold.table {
            _ if fold.states.is_empty() => writer.words(
                "What is marked as unlisted comes from a loop with too many states to show.",
            ),
            None => fold.states.iter().for_each(|state| writer.define(state)),
            Some(rows) => table(fold, rows, writer),
        }
        fold.kinds.iter().for_each(|kind| writer.define(kind));
    }
    writer.define_up_to(Letter::End);
}

fn table(fold: &Fold, rows: &[(String, Vec<usize>)], writer: &mut Writer) {
    let with = |symbol: &Symbol, index: &str| Symbol {
        name: format!("{}{index}", symbol.name.trim_end_matches('0')),
        ..symbol.clone()
    };
    let (state, kind) = (with(&fold.states[0], "k"), with(&fold.kinds[0], "j"));
    writer.words(format!(
        "Row `k` lists the state that each kind `j` leads to. The new value of a state is the sum of `{state} · {kind}` over the \
         places where it is listed."
    ));
    // Padded with a space as wide as a digit, which LaTeX does not drop.
    let digits = (rows.len().max(fold.kinds.len()) - 1).to_string().len();
    let aligned = |numbers: &[usize]| {
        Vec::from_iter(
            numbers
                .iter()
                .map(|number| format!("{number:\u{2007}>digits$}")),
        )
        .join(" ")
    };
    let head = [
        format!("`{state}`"),
        format!("next, for `j` from 0 to {}", fold.kinds.len() - 1),
        "as after".to_owned(),
    ];
    let rows = rows
        .iter()
        .enumerate()
        .map(|(state, (example, next))| [state.to_string(), aligned(next), example.clone()]);
    writer.blocks.push(Block::Table(
        [head]
            .into_iter()
            .chain(rows)
            .map(|row| row.map(Cell::words).into())
            .collect(),
    ));
}
