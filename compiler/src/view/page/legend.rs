//! Explains the notation that a page has used, and no other.

use super::writer::Writer;
use crate::setup::Input;
use crate::view::request::{Method, Request};
use crate::view::sheet::{Block, Cell, Prose};
use crate::view::term::Letter;
use crate::view::words::listed;

/// What a function means, under the name that the writer knows it by.
const FUNCTIONS: [(&str, &str); 9] = [
    ("[]", "`[c]` is 1 if the condition c holds, and else 0."),
    (
        "mean",
        "A mean, `mean(... over u)`, runs over all values of the random symbols that it names, each with its chance. These are independent, unless one's distribution reads another.",
    ),
    (
        "bit",
        "`bit(p)` is 1 with the chance p, and else 0. Each `a` is an actual bit and each `f` a raw bit, so their mean is the sum over patterns of bits.",
    ),
    (
        "uniform",
        "`uniform(0, 1)` is a number between 0 and 1. It is only compared with a few bounds, so its mean has one term for each interval between them, weighted by its width.",
    ),
    (
        "integer",
        "`integer(1, L)` is each whole number up to L with the chance `1 / L`. Several prescales all divide it with the chance 1 over their least common multiple, lcm. A disabled one divides nothing.",
    ),
    ("fermi", "`fermi(x, m, w) = 1 / (1 + exp((m - x) / w))`."),
    (
        "binned",
        "`binned(x, edges, values)` is the value of the bin that holds x. A bin includes its lower edge, and an x outside takes the nearest bin.",
    ),
    (
        "measured",
        "`measured(v, e)` is `v + e · θ`, with a nuisance `θ = 0` of its own, whose standard deviation is 1.",
    ),
    (
        "data_mc",
        "`data_mc(a, b)` is a here. In simulation it is b, which the scale factor reads.",
    ),
];

pub fn write(request: &Request<'_>, writer: &mut Writer) {
    let setup = request.setup;
    let has_column = |head: &str| {
        let is_head = |cell: &Cell| matches!(cell, Cell::Prose(Prose::Ours(text)) if text == head);
        writer
            .blocks
            .iter()
            .any(|block| matches!(block, Block::Table(rows) if rows[0].iter().any(is_head)))
    };
    let has_prescales = writer.uses(Letter::Prescale) || has_column("`d`");
    let has_nuisances = writer.functions.contains("measured")
        || setup
            .nuisances
            .iter()
            .flat_map(|nuisance| &nuisance.name)
            .any(|name| is_used(writer, &name.text));
    let mut lines = Vec::from_iter(
        [
            (true, "An item passes if it fires and its prescale keeps the event. A chain accepts if each of its stages passes."),
            (has_prescales && request.run.is_none(), "`d` is the prescale in the event's run. For a disabled item, `1 / d` is 0."),
            (has_prescales && request.run.is_some(), "`d` is the prescale. The formula has its value, and leaves out disabled items."),
            (writer.uses(Letter::Raw), "`r` is the raw bit that the event records: 1 if the item fired, before its prescale."),
            (writer.uses(Letter::Expected), "`x` is the expected bit: 1 where its condition holds. Elsewhere it is 0, and the item counts as not fired, whatever its efficiency."),
            (writer.uses(Letter::Efficiency), if writer.uses(Letter::Raw) { "`ε` is the efficiency. An item whose raw bit is read has that in its place." } else { "`ε` is the efficiency." }),
            (has_column("given"), "A row with something under \"given\" is conditional: its chances are those given that condition, without which it cannot fire."),
            (has_column("case"), "A row with a case is conditional too: its chances are those in that case. Their subscripts end in its number."),
            (request.method == Method::ScaleFactor, "A prime marks a value in simulation. A simulated event's actual bits serve as its raw bits."),
            (writer.uses(Letter::Kind), "A has(...) holds if different objects can be found, one for each of its arguments. Each object fires its legs independently of the others."),
        ]
        .into_iter()
        .filter_map(|(is_needed, line)| is_needed.then_some(line)),
    );
    lines.extend(
        FUNCTIONS
            .iter()
            .filter(|(name, _)| writer.functions.contains(name))
            .map(|function| function.1),
    );
    if has_nuisances {
        lines.push(match request.method {
            Method::ScaleFactor => "A nuisance `θ` shifts the scale factor by `(∂P/∂θ - w · ∂P'/∂θ) / P'`, taken at 0. Nuisances are independent.",
            Method::Exclusion => "A nuisance `θ` shifts the weight by `-w² · ∂P/∂θ`, taken at 0 and for the same chain. Nuisances are independent.",
            _ => "A nuisance `θ` shifts the weight `w = 1 / P` by `-w² · ∂P/∂θ`, taken at 0. Nuisances are independent.",
        });
    }
    writer.heading("Notation");
    lines.into_iter().for_each(|line| writer.words(line));
    inputs(
        "The event gives",
        "",
        setup.vars.iter().chain(&setup.flags),
        writer,
    );
    for block in &setup.objects {
        let name = &block.name.text;
        inputs(
            &format!("Each {name} gives"),
            &format!("{name}."),
            block.vars.iter().chain(&block.flags),
            writer,
        );
    }
    inputs("The run gives", "", setup.params.iter(), writer);
}

fn is_used(writer: &Writer, name: &str) -> bool {
    [name.to_owned(), format!("\"{name}\"")]
        .into_iter()
        .any(|name| writer.symbols.contains(&Letter::Own.of(name)))
}

fn inputs<'a>(
    lead: &str,
    prefix: &str,
    inputs: impl Iterator<Item = &'a Input>,
    writer: &mut Writer,
) {
    let described = inputs.filter_map(|input| {
        let name = format!("{prefix}{}", input.name.text);
        let column = (input.column != name.replace('.', "_"))
            .then(|| format!("column \"{}\"", input.column));
        let docs = (!input.name.docs.is_empty()).then(|| input.name.docs.join(" "));
        let remarks = Vec::from_iter(column.into_iter().chain(docs));
        is_used(writer, &name).then(|| {
            if remarks.is_empty() {
                name
            } else {
                format!("{name} ({})", remarks.join("; "))
            }
        })
    });
    let described = listed(described, usize::MAX, "and");
    if !described.is_empty() {
        writer.blocks.push(Block::Paragraph(Prose::Users(format!(
            "{lead} {described}."
        ))));
    }
}
