//! A page as plain text. Expressions read as in the language, with `·` for `*`, and all that is not
//! an equation or a table is a comment.

use std::fmt::{self, Display, Write};

use crate::printable::printable;
use crate::view::sheet::{Block, Cell, Equation, Page, Prose, Relation, Scope};
use crate::view::term::{Binding, Range, Symbol, Term, number, tuple};

const WIDTH: usize = 96;

/// The deepest indentation of a continued line.
const MOST_INDENT: usize = 24;

/// A longer cell does not widen its column.
const WIDEST_COLUMN: usize = 100;

pub fn page(page: &Page) -> String {
    let lines = std::iter::once(&page.title).chain(&page.docs);
    let heading: String = lines
        .map(|line| format!("{}\n", format!("# {}", printable(line)).trim_end()))
        .collect();
    format!("{heading}\n{}", blocks(&page.blocks))
}

pub fn blocks(blocks: &[Block]) -> String {
    let (mut text, mut previous, mut was_noted) = (String::new(), None, false);
    for block in blocks {
        let lines = match block {
            Block::Heading(heading) => format!("## {heading}\n"),
            Block::Paragraph(prose) => comment(["# ", "# "], &plain(prose)),
            Block::Hint(hint) => comment(["# ", "# "], &hint.replace('`', "")),
            Block::Entry(entry) => comment(["#   ", "#       "], entry),
            Block::Equation(one) => equation(one),
            Block::Table(rows) => table(rows),
        };
        let is_apart = match (previous, block) {
            (None | Some(&Block::Heading(_)), _) => false,
            (_, Block::Heading(_)) | (Some(Block::Table(_)), _) => true,
            // A note above an equation is for that one alone.
            (Some(Block::Equation(_)), Block::Equation(_)) => lines.starts_with('#') || was_noted,
            (Some(Block::Equation(_)), _) => true,
            (Some(Block::Entry(_) | Block::Paragraph(_)), Block::Equation(_)) => {
                lines.starts_with('#')
            }
            (Some(Block::Entry(_)), Block::Paragraph(_)) => true,
            _ => false,
        };
        text.extend(is_apart.then_some('\n'));
        text.push_str(&lines);
        (previous, was_noted) = (Some(block), lines.starts_with('#'));
    }
    text
}

fn plain(prose: &Prose) -> String {
    match prose {
        Prose::Ours(text) => text.replace('`', "").replace('\u{2007}', " "),
        Prose::Users(text) => printable(text),
    }
}

fn width(text: &str) -> usize {
    text.chars().count()
}

/// Words in lines, of which the first has the first prefix. No line ends at a no-break space.
fn comment([first, later]: [&str; 2], words: &str) -> String {
    let (mut text, mut used, mut is_new) = (first.to_owned(), width(first), true);
    for word in words.split(' ').filter(|word| !word.is_empty()) {
        if !is_new && used + 1 + width(word) > WIDTH {
            let _ = write!(text, "\n{later}");
            (used, is_new) = (width(later), true);
        }
        let _ = write!(text, "{}{word}", if is_new { "" } else { " " });
        (used, is_new) = (used + usize::from(!is_new) + width(word), false);
    }
    text.replace('\u{a0}', " ") + "\n"
}

/// The note stands beside the equation if it fits, and else above it.
fn equation(equation: &Equation) -> String {
    let Equation {
        symbol,
        relation,
        value,
        scope,
        note,
    } = equation;
    let (sign, start) = match relation {
        Relation::Equals => ("=", ""),
        Relation::IsDrawn => ("~", ""),
        Relation::Becomes { starts_at_one } => ("<-", if *starts_at_one { ", from 1" } else { "" }),
    };
    let scope = match scope {
        Scope::One => String::new(),
        Scope::Every => format!(" for each {}", symbol.name),
        Scope::Range(range) => format!(" {range}"),
    };
    let head = format!("{symbol} {sign} ");
    let text = wrap(
        &head,
        &format!("{value}{start}{scope}"),
        width(&head).min(MOST_INDENT),
    );
    match note.as_ref().map(plain) {
        None => text + "\n",
        Some(note) if width(&text) + width(&note) + 5 <= WIDTH => format!("{text}   # {note}\n"),
        Some(note) => format!("{}{text}\n", comment(["# ", "# "], &note)),
    }
}

fn table(rows: &[Vec<Cell>]) -> String {
    let cell = |cell: &Cell| match cell {
        Cell::Prose(prose) => plain(prose),
        Cell::Term(term) => term.to_string(),
    };
    let rows = Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(cell))));
    let widest = |column: usize| {
        rows.iter()
            .map(|row| width(&row[column]))
            .filter(|&width| width <= WIDEST_COLUMN)
            .max()
    };
    let widths = Vec::from_iter((0..rows[0].len()).map(|column| widest(column).unwrap_or(0)));
    let line = |row: &Vec<String>| {
        let cells = Vec::from_iter(
            row.iter()
                .zip(&widths)
                .map(|(cell, &width)| format!("{cell:width$}")),
        );
        format!("{}\n", cells.join(" | ").trim_end())
    };
    rows.iter().map(line).collect()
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
    if starts(&["+ ", "else ", "|| ", "for ", "over "]) || before.ends_with(',') {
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

impl Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (letter, name) = (self.letter.text(), &self.name);
        let prime = if self.is_primed { "'" } else { "" };
        match (letter, name.as_str()) {
            ("", _) | (_, "") => write!(f, "{letter}{name}{prime}"),
            _ => write!(f, "{letter}{prime}_{name}"),
        }
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "for {} in {{{}}}",
            tuple(&self.indices),
            self.listed().join(", ")
        )
    }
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
                        (_, false) => write!(f, " + {}", Within(operand, Binding::Quotient)),
                        (_, true) => write!(f, " - {}", Within(operand, Binding::Quotient)),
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
            Self::Complement(p) => write!(f, "1 - {}", Within(p, Binding::Quotient)),
            Self::Divides(parts) => join(f, &parts[..], " divides ", Binding::Sum),
            Self::Among(value, range) => write!(f, "{value} in {{{}}}", range.listed().join(", ")),
            Self::Mean(body, over) => {
                let over = Vec::from_iter(over.iter().map(Symbol::to_string));
                write!(f, "mean({body} over {})", over.join(", "))
            }
            Self::Repeat(operator, body, range) => write!(f, "{operator}({body} {range})"),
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
