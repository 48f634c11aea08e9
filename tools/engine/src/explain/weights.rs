//! The tables of an event's chains, its weights and their shifts.

use unprescale::Binning;
use unprescale::internal::{Method, ShiftTarget};

use super::subject::{Subject, yes_or_no};
use crate::text::{AlignedRows, short};
use crate::weigh::{WeighError, method_name};
use crate::{Runs, Verdict};

/// How many items a reason names.
const MOST_NAMED: usize = 3;

/// Whether each chain accepts, and its probability in each scope.
pub(super) fn chains(subject: &Subject<'_>) -> Result<AlignedRows, WeighError> {
    let mut table = AlignedRows::default();
    let titles = subject.scopes().map(|(_, is_averaged)| match is_averaged {
        true => "averaged",
        false => "probability",
    });
    table.row(["chain", "accepts"].into_iter().chain(titles));
    let columns =
        (subject.scopes()).map(|(runs, _)| runs.chain_probabilities(subject.row, subject.event));
    let (columns, accepts) = (Vec::from_iter(columns), accepts(subject));
    for (index, chain) in subject.setup.chains.iter().enumerate() {
        let probabilities = columns.iter().map(|column| short(column[index]));
        let cells = [chain.name.text.clone(), yes_or_no(accepts[index])];
        table.row(cells.into_iter().chain(probabilities));
    }
    let mut any = vec!["(any)".to_owned(), yes_or_no(accepts.contains(&true))];
    for (runs, _) in subject.scopes() {
        any.push(short(subject.verdict(runs, Method::Inclusion)?.probability));
    }
    table.row(any);
    Ok(table)
}

/// Each method's weight in each scope, with its reason.
pub(super) fn weights(subject: &Subject<'_>) -> Result<AlignedRows, WeighError> {
    let mut table = AlignedRows::default();
    table.row(["method", "weight", "chain", "reason"]);
    let rejection = (!accepts(subject).contains(&true)).then(|| rejection(subject));
    for (method, runs, name) in methods(subject) {
        let verdict = subject.verdict(runs, method)?;
        let chain = verdict
            .chain
            .and_then(|chain| subject.setup.chains.get(chain));
        let chain = chain.map_or("-".to_owned(), |chain| chain.name.text.clone());
        let reason = rejection
            .clone()
            .unwrap_or_else(|| reason(method, &verdict));
        table.row([name, short(verdict.weight), chain, reason]);
    }
    Ok(table)
}

/// What each source of uncertainty does to the first of the weights. Empty if none does anything.
pub(super) fn shifts(subject: &Subject<'_>) -> Result<AlignedRows, WeighError> {
    let mut table = AlignedRows::default();
    let has_nuisances = !subject.setup.nuisances.is_empty();
    let Some((method, runs, name)) = methods(subject).next().filter(|_| has_nuisances) else {
        return Ok(table);
    };
    let (row, mut sums) = (runs.rows().row(subject.row), runs.engine().systematics(1));
    let target = ShiftTarget::Sums(&mut sums, Binning::default());
    runs.shifts(
        method,
        [&[row.run], &[row.block]],
        subject.event,
        &mut [0.0],
        target,
    )?;
    for source in sums
        .sources()
        .iter()
        .filter(|source| source.uncertainty != 0.0)
    {
        if table.is_empty() {
            table.row(["source".to_owned(), format!("shift ({name})")]);
        }
        // The `measured` of one declaration shift independently, so together they have no sign.
        let shift = match sums.shift(0, &source.name) {
            Some(shift) => short(shift),
            None => format!("± {}", short(source.uncertainty)),
        };
        table.row([source.name.clone(), shift]);
    }
    Ok(table)
}

/// The methods that are shown, each in each scope and with its name.
fn methods<'a>(subject: &'a Subject<'_>) -> impl Iterator<Item = (Method, &'a Runs, String)> {
    let methods = match subject.is_simulated {
        true => &[Method::ScaleFactor][..],
        false => &[Method::Inclusion, Method::Exclusion, Method::Division],
    };
    let methods = methods
        .iter()
        .filter(|&&method| subject.runs.engine().has(method));
    methods.flat_map(|&method| {
        subject.scopes().map(move |(runs, is_averaged)| {
            let suffix = if is_averaged { ", averaged" } else { "" };
            (method, runs, format!("{}{suffix}", method_name(method)))
        })
    })
}

fn accepts(subject: &Subject<'_>) -> Vec<bool> {
    subject.holds(&subject.compiled().weights.accepts)
}

/// The reason for an event that no chain accepts. An actual bit that does not count is the one that
/// surprises.
fn rejection(subject: &Subject<'_>) -> String {
    let counts = subject.holds(&subject.compiled().weights.expected);
    let items = subject.setup.items.iter().enumerate();
    let ignored = items.filter(|&(item, _)| subject.has_actual(item) && !counts[item]);
    let names: Vec<String> = ignored
        .map(|(_, item)| format!("`{}`", item.name.text))
        .collect();
    let detail = match &names[..] {
        [] => String::new(),
        [name] => format!(": {name} has its actual bit, but is not expected"),
        _ => {
            let more = if names.len() > MOST_NAMED {
                " and more"
            } else {
                ""
            };
            format!(
                ": {}{more} have their actual bits, but are not expected",
                names[..names.len().min(MOST_NAMED)].join(", ")
            )
        }
    };
    format!("no chain accepts the event{detail}")
}

/// The reason for the weight of an accepted event.
fn reason(method: Method, verdict: &Verdict) -> String {
    match verdict {
        Verdict {
            invalid: Some(cause),
            ..
        } => cause.to_string(),
        Verdict {
            weight,
            probability,
            ..
        } if method == Method::ScaleFactor => {
            format!(
                "{} in data / {} in simulation",
                short(weight * probability),
                short(*probability)
            )
        }
        Verdict {
            weight: 0.0,
            chain: Some(_),
            ..
        } => "the chosen chain does not accept the event".to_owned(),
        Verdict {
            weight: 0.0,
            chain: None,
            ..
        } => "no arm of `division` holds".to_owned(),
        Verdict { probability, .. } => format!("1 / {}", short(*probability)),
    }
}
