//! Terms as plain text. Expressions read as in the language, with `·` for `*`.

use std::fmt::{self, Display, Write};

use super::formula::Formula;
use super::sheet::Definition;
use super::term::{Binding, Term, number, spell_at_least_one};
use crate::printable::printable;

const WIDTH: usize = 96;

/// The deepest indentation of a continued line.
const MOST_INDENT: usize = 24;

pub fn formula(formula: &Formula) -> String {
    format!("{}\n{}", heading(formula), equations(formula))
}

/// The title and the setup's comment.
pub fn heading(formula: &Formula) -> String {
    let lines = std::iter::once(&formula.title).chain(&formula.docs);
    lines
        .map(|line| format!("{}\n", format!("# {}", printable(line)).trim_end()))
        .collect()
}

/// The rule, and then the [`definitions`].
pub fn equations(formula: &Formula) -> String {
    format!("# {}\n{}", formula.rule, definitions(formula))
}

/// One paragraph for each letter, and the legend.
pub fn definitions(formula: &Formula) -> String {
    let mut text = String::new();
    for paragraph in formula
        .definitions
        .chunk_by(|a, b| a.symbol.letter == b.symbol.letter)
    {
        if !text.is_empty() || paragraph[0].symbol.letter.meaning().is_some() {
            text.push('\n');
        }
        paragraph
            .iter()
            .for_each(|definition| text.push_str(&equation(definition)));
    }
    let legend: Vec<_> = formula
        .legend()
        .map(|(letter, meaning)| format!("{}: {meaning}", letter.text()))
        .collect();
    if !legend.is_empty() {
        let _ = writeln!(
            text,
            "\n{}",
            wrap("# ", &legend.join(", "), 2).replace("\n  ", "\n# ")
        );
    }
    text
}

fn equation(
    Definition {
        symbol,
        value,
        note,
    }: &Definition,
) -> String {
    let head = format!("{symbol} = ");
    let indent = head.chars().count().min(MOST_INDENT);
    let text = wrap(&head, &value.to_string(), indent);
    match note {
        Some(note) => format!("{text}   # {}\n", printable(note)),
        None => text + "\n",
    }
}

/// Breaks before operators and after commas, as far outside of brackets as does not leave a stub.
fn wrap(head: &str, body: &str, indent: usize) -> String {
    let mut text = head.to_owned();
    let (mut rest, mut used, mut depth) = (body, head.chars().count(), 0_isize);
    loop {
        let (mut best, mut inner) = (None, depth);
        let mut fits = true;
        for (column, (at, character)) in rest.char_indices().enumerate() {
            fits = used + column < WIDTH;
            if !fits && best.is_some() {
                break;
            }
            inner +=
                isize::from("([{".contains(character)) - isize::from(")]}".contains(character));
            if character == ' '
                && let Some(strength) = break_strength(&rest[..at], &rest[at + 1..])
            {
                let rank = (used + column >= WIDTH / 3, -inner, strength);
                if best.is_none_or(|(best, _)| rank >= best) {
                    best = Some((rank, at));
                }
            }
        }
        let Some(((_, outer, _), at)) = best.filter(|_| !fits) else {
            return text + rest;
        };
        let _ = write!(text, "{}\n{:indent$}", &rest[..at], "");
        (rest, used, depth) = (&rest[at + 1..], indent, -outer);
    }
}

/// How good a place for a break the space between two texts is, if it is one.
fn break_strength(before: &str, after: &str) -> Option<u8> {
    let starts = |words: &[&str]| words.iter().any(|word| after.starts_with(word));
    if starts(&["+ ", "else ", "|| "]) || before.ends_with(',') {
        Some(2)
    } else if starts(&["· ", "/ ", "&& "]) {
        Some(1)
    } else {
        (starts(&["- "]) && !before.ends_with('1')).then_some(0)
    }
}

/// A term, in parentheses if it binds less tightly than this.
struct Within<'a>(&'a Term, Binding);

impl Display for Within<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.binding() < self.1 {
            true => write!(f, "({})", self.0),
            false => self.0.fmt(f),
        }
    }
}

fn join(
    f: &mut fmt::Formatter<'_>,
    parts: &[Term],
    separator: &str,
    binding: Binding,
) -> fmt::Result {
    for (index, part) in parts.iter().enumerate() {
        write!(
            f,
            "{}{}",
            if index == 0 { "" } else { separator },
            Within(part, binding)
        )?;
    }
    Ok(())
}

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(value) => f.write_str(&number(*value)),
            Self::Truth(truth) => write!(f, "{truth}"),
            Self::Symbol(symbol) => symbol.fmt(f),
            Self::Sum(operands) => {
                operands
                    .iter()
                    .enumerate()
                    .try_for_each(|(index, (minus, operand))| match (index, minus) {
                        (0, _) => Within(operand, Binding::Sum).fmt(f),
                        (_, false) => write!(f, " + {}", Within(operand, Binding::Product)),
                        (_, true) => write!(f, " - {}", Within(operand, Binding::Product)),
                    })
            }
            Self::Product(parts) => join(f, parts, " · ", Binding::Product),
            Self::Quotient(parts) => {
                write!(
                    f,
                    "{} / {}",
                    Within(&parts[0], Binding::Product),
                    Within(&parts[1], Binding::Prefix)
                )
            }
            Self::Negative(inner) => write!(f, "-{}", Within(inner, Binding::Atom)),
            Self::AtLeastOne(parts) => spell_at_least_one(parts).fmt(f),
            Self::Call(name, arguments) => {
                write!(f, "{name}(")?;
                join(f, arguments, ", ", Binding::Cases)?;
                f.write_str(")")
            }
            Self::List(entries) => {
                f.write_str("[")?;
                join(f, entries, ", ", Binding::Cases)?;
                f.write_str("]")
            }
            Self::Cases(cases) => cases.chunks(2).try_for_each(|case| match case {
                [condition, value] => write!(f, "if {condition} {{ {value} }} else "),
                _ => write!(f, "{{ {} }}", case[0]),
            }),
            Self::Indicator(condition) => write!(f, "[{condition}]"),
            Self::Compare(comparison, parts) => join(
                f,
                &parts[..],
                &format!(" {} ", comparison.symbol()),
                Binding::Sum,
            ),
            Self::Not(inner) => write!(f, "!{}", Within(inner, Binding::Atom)),
            Self::And(parts) => join(f, parts, " && ", Binding::And),
            Self::Or(parts) => join(f, parts, " || ", Binding::Compare),
        }
    }
}
