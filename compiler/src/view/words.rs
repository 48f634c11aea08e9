//! Chains and lists in words.

use crate::setup::{Condition, Setup};

/// `a, b and c`, cut short after `most` of them.
pub fn listed(
    names: impl IntoIterator<Item = impl AsRef<str>>,
    most: usize,
    conjunction: &str,
) -> String {
    let mut names = Vec::from_iter(names.into_iter().map(|name| name.as_ref().to_owned()));
    if names.len() > most.saturating_add(1) {
        let more = names.split_off(most).len();
        names.push(format!("{more} more"));
    }
    match names.pop() {
        Some(last) if !names.is_empty() => format!("{} {conjunction} {last}", names.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// `1 chain`, `2 chains`
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Stages as a chain writes them, with at most about `most` items in each.
pub fn stages(setup: &Setup, stages: &[Condition], most: usize) -> String {
    Vec::from_iter(stages.iter().map(|one| stage(setup, one, most))).join(" -> ")
}

fn stage(setup: &Setup, stage: &Condition, most: usize) -> String {
    let (parts, operator) = match stage {
        Condition::Actual(item) => return setup.items[*item].name.text.clone(),
        Condition::All(parts) => (parts, " && "),
        Condition::Any(parts) => (parts, " || "),
        _ => return setup.describe(stage),
    };
    let shown = if parts.len() > most.saturating_add(1) {
        most
    } else {
        parts.len()
    };
    let mut words = Vec::from_iter(
        parts[..shown]
            .iter()
            .map(|part| self::stage(setup, part, most)),
    );
    words.extend((shown < parts.len()).then(|| format!("{} more", parts.len() - shown)));
    match words.len() {
        1 => words.remove(0),
        _ => format!("({})", words.join(operator)),
    }
}

/// A condition on bits, as what has happened.
pub fn happened(setup: &Setup, condition: &Condition) -> String {
    let operand = |part: &Condition| match part {
        Condition::All(parts) | Condition::Any(parts) if parts.len() > 1 => {
            format!("({})", happened(setup, part))
        }
        _ => happened(setup, part),
    };
    match condition {
        Condition::Raw(source) => format!("{} fired", setup.name_of(*source).text),
        Condition::Actual(item) => format!("{} passed", setup.items[*item].name.text),
        Condition::Not(inner) => match **inner {
            Condition::Raw(source) => format!("{} did not fire", setup.name_of(source).text),
            Condition::Actual(item) => format!("{} did not pass", setup.items[item].name.text),
            _ => format!("not {}", operand(inner)),
        },
        Condition::All(parts) if !parts.is_empty() => {
            Vec::from_iter(parts.iter().map(operand)).join(" and ")
        }
        Condition::Any(parts) if !parts.is_empty() => {
            Vec::from_iter(parts.iter().map(operand)).join(" or ")
        }
        _ => setup.describe(condition),
    }
}
