//! The top of the page: the weight, and the probabilities that it is made of.

use super::patterns::{self, Listing};
use super::writer::Writer;
use crate::circuit::Node;
use crate::setup::Setup;
use crate::view::count::MAX_PATTERN_TERMS;
use crate::view::derive::{Derivation, classes_of};
use crate::view::request::{Extent, Method, Request};
use crate::view::sheet::{Block, Equation};
use crate::view::term::{Letter, Symbol, Term};
use crate::view::words::{counted, stages};

/// If every group is one chain with at most this many symbols, they stand in P itself.
const LARGEST_INLINE: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Formula,
    /// The paper's sum, over the whole setup.
    AllPatterns,
    /// For each group, the sum over the bits that tie its chains.
    SharedPatterns,
}

pub enum Value {
    Term(Term),
    Patterns(Listing),
}

/// One probability, with what is said before it.
pub struct Section {
    heading: Option<String>,
    /// The chains that are listed there.
    chains: Vec<usize>,
    symbol: Symbol,
    value: Value,
    note: Option<String>,
}

/// Works out the probabilities. None if they have too many patterns.
pub fn sections(
    request: &Request<'_>,
    form: Form,
    derivations: &mut [Derivation<'_>],
) -> Option<Vec<Section>> {
    let mut room = MAX_PATTERN_TERMS;
    let mut sections = Vec::new();
    for derivation in derivations {
        let mut value = |derivation: &mut Derivation<'_>, chains: &[usize]| match form {
            Form::Formula => Some(Value::Term(derivation.accepts(chains))),
            _ => patterns::list(
                request.setup,
                derivation,
                chains,
                form == Form::AllPatterns,
                &mut room,
            ),
        };
        sections.extend(match request.single_chains() {
            Some(chains) => by_chain(request, derivation, &chains, &mut value)?,
            None if form == Form::AllPatterns => by_group(
                request,
                derivation,
                &[&Vec::from_iter(0..request.setup.chains.len())],
                &mut value,
            )?,
            None => by_group(request, derivation, &request.groups, &mut value)?,
        });
    }
    Some(sections)
}

type Solver<'s> = dyn FnMut(&mut Derivation<'_>, &[usize]) -> Option<Value> + 's;

fn by_group(
    request: &Request<'_>,
    derivation: &mut Derivation<'_>,
    groups: &[&[usize]],
    value: &mut Solver<'_>,
) -> Option<Vec<Section>> {
    let whole = derivation.symbol(Letter::Probability, "");
    let mut note = match (request.extent, whole.is_primed) {
        (_, true) => "the same chance in simulation, which has no prescales",
        (Extent::Whole, _) => "chance that some chain accepts the event",
        (Extent::Group(_), _) => "chance that some chain of this group accepts the event",
        (Extent::Chain, _) => "chance that this chain accepts the event",
    }
    .to_owned();
    let mut values: Vec<_> = groups
        .iter()
        .map(|chains| value(derivation, chains))
        .collect::<Option<_>>()?;
    let is_small = |(value, chains): (&Value, &&[usize])| matches!(value, Value::Term(term) if chains.len() == 1 && term.size() <= LARGEST_INLINE);
    let is_inline = values.iter().zip(groups).all(is_small);
    let mut top = Section {
        heading: whole.is_primed.then(|| "Simulation".to_owned()),
        chains: if whole.is_primed {
            Vec::new()
        } else {
            (0..request.setup.chains.len()).collect()
        },
        symbol: whole.clone(),
        value: Value::Term(Term::ZERO),
        note: None,
    };
    if values.len() == 1 {
        return Some(vec![Section {
            value: values.remove(0),
            note: Some(note),
            ..top
        }]);
    }
    let (mut chances, mut sections) = (Vec::new(), Vec::new());
    for ((number, value), chains) in (1..).zip(values).zip(groups) {
        let symbol = derivation.symbol(Letter::Probability, number);
        match value {
            Value::Term(term) if is_inline => {
                chances.push(term);
                continue;
            }
            // A group that is disabled, or certain to accept, is no unknown of the product.
            Value::Term(Term::Number(p)) => chances.push(Term::Number(p)),
            _ => chances.push(symbol.clone().into()),
        }
        sections.push(match whole.is_primed {
            true => Section {
                heading: None,
                chains: Vec::new(),
                symbol,
                value,
                note: Some(format!("group {number}")),
            },
            false => {
                let note = matches!(value, Value::Term(Term::Number(0.0)))
                    .then(|| "these chains are disabled, or cannot accept".to_owned());
                Section {
                    heading: Some(format!("Group {number}")),
                    chains: chains.to_vec(),
                    symbol,
                    value,
                    note,
                }
            }
        });
    }
    if !is_inline {
        top.chains.clear();
        if !whole.is_primed {
            note += &format!(
                "; the chains form {}, and `P_1` is the chance for group 1",
                counted(groups.len(), "independent group")
            );
        }
    }
    sections.insert(
        0,
        Section {
            value: Value::Term(Term::at_least_one(chances)),
            note: Some(note),
            ..top
        },
    );
    Some(sections)
}

fn by_chain(
    request: &Request<'_>,
    derivation: &mut Derivation<'_>,
    chains: &[usize],
    value: &mut Solver<'_>,
) -> Option<Vec<Section>> {
    let setup = request.setup;
    let symbol = |chain: usize| match setup.chains[chain].is_named() {
        true => Letter::Probability.of(&setup.chains[chain].name.text),
        false => Letter::Probability.of(chain + 1),
    };
    let (chosen, note) = match (request.method, &setup.division) {
        (Method::Division, Some(regions)) => {
            let (mut cases, mut otherwise) = (Vec::new(), Term::ZERO);
            for region in regions {
                if region.condition == Node::TRUE {
                    otherwise = symbol(region.chain).into();
                    break;
                }
                if region.condition != Node::FALSE {
                    cases.extend([
                        derivation.region(region.condition),
                        symbol(region.chain).into(),
                    ]);
                }
            }
            let is_plain = cases.is_empty();
            cases.push(otherwise);
            (
                if is_plain {
                    cases.remove(0)
                } else {
                    Term::Cases(cases)
                },
                "chance that the chain of the event's region accepts",
            )
        }
        _ => {
            let mut all = Vec::from_iter(chains.iter().map(|&chain| Term::from(symbol(chain))));
            (
                if all.len() == 1 {
                    all.remove(0)
                } else {
                    Term::Call("max", all)
                },
                "chance that the most probable chain accepts",
            )
        }
    };
    let section = |symbol, value, note| Section {
        heading: None,
        chains: Vec::new(),
        symbol,
        value,
        note: Some(note),
    };
    let mut sections = vec![section(
        Letter::Probability.of(""),
        Value::Term(chosen),
        note.to_owned(),
    )];
    for &chain in chains {
        let note = stages(setup, &setup.chains[chain].stages, usize::MAX);
        sections.push(section(symbol(chain), value(derivation, &[chain])?, note));
    }
    if let Some(first) = sections.get_mut(1) {
        first.heading = Some("The chance that each chain accepts".to_owned());
    }
    Some(sections)
}

pub fn write(request: &Request<'_>, sections: Vec<Section>, writer: &mut Writer) {
    weight(request, writer);
    // Chains that are single items speak for themselves.
    let is_listed = request
        .setup
        .chains
        .iter()
        .any(|chain| chain.stages.len() > 1 || chain.items().len() > 1);
    for Section {
        heading,
        chains,
        symbol,
        value,
        note,
    } in sections
    {
        match heading {
            Some(heading) => writer.heading(heading),
            None if is_listed && !chains.is_empty() && request.extent != Extent::Chain => {
                writer.words("The chains are:")
            }
            None => {}
        }
        if is_listed || !symbol.name.is_empty() {
            writer.blocks.extend(listing(request.setup, &chains));
        }
        match value {
            Value::Term(term) => {
                let equation = Equation::new(symbol, term);
                writer.equation(match note {
                    Some(note) => equation.note(note),
                    None => equation,
                });
            }
            Value::Patterns(listing) => patterns::write(request.setup, &symbol, listing, writer),
        }
        writer.define_up_to(Letter::End);
    }
}

fn weight(request: &Request<'_>, writer: &mut Writer) {
    let whole = Letter::Probability.of("");
    let mut value = Term::ONE.over(whole.clone().into());
    let note = match (request.method, request.extent) {
        (Method::ScaleFactor, _) => {
            value = Term::from(whole.clone()).over(
                Symbol {
                    is_primed: true,
                    ..whole
                }
                .into(),
            );
            "the scale factor of a simulated event that some chain accepted; any other has 0"
        }
        (Method::Exclusion, _) => {
            "the weight of an event that its most probable chain accepted, the first of equal ones; any other has 0"
        }
        (Method::Division, _) => {
            "the weight of an event that the chain of its region accepted; any other has 0"
        }
        (_, Extent::Whole) => "the weight of an event that some chain accepted; any other has 0",
        // A part of a setup has a probability, and no weight of its own.
        _ => return,
    };
    writer.equation(Equation::new(Letter::Weight.of(""), value).note(note));
}

/// One line for each class of chains: the seeds, and then the paths behind them.
fn listing(setup: &Setup, chains: &[usize]) -> Vec<Block> {
    let path = |&chain: &usize| {
        let chain = &setup.chains[chain];
        let last = stages(setup, &chain.stages[chain.stages.len() - 1..], usize::MAX);
        match chain.is_named() && chain.name.text != last {
            true => format!("{last}\u{a0}(chain\u{a0}{})", chain.name.text),
            false => last,
        }
    };
    let (alone, seeded): (Vec<usize>, _) = chains
        .iter()
        .partition(|&&chain| setup.chains[chain].stages.len() == 1);
    let paths = |class: &[usize]| Vec::from_iter(class.iter().map(path)).join(", ");
    let lines = classes_of(setup, &seeded).into_iter().map(|class| {
        let all = &setup.chains[class[0]].stages;
        format!(
            "{} -> {}",
            stages(setup, &all[..all.len() - 1], usize::MAX),
            paths(&class)
        )
    });
    lines
        .chain((!alone.is_empty()).then(|| paths(&alone)))
        .map(Block::Entry)
        .collect()
}
