//! A page as LaTeX that can be pasted into a note.
//!
//! It may need no package but `amsmath`, and must fit any width and any number of pages. Displayed
//! equations and `tabular` cannot break by themselves. So each equation is a paragraph of inline
//! mathematics, and each row of a table is a line of boxes.

use std::fmt::Write;

use super::escape::prose;
use super::maths::{Maths, upright};
use crate::view::sheet::{Block, Cell, Equation, Page, Prose, Relation, Scope};

/// About how many characters fill a row of a table.
const ROW: usize = 92;

/// A column of words is no narrower than this where they are longer, and wants no more than the second.
const WORDS: [usize; 2] = [22, 48];

/// A table of up to this many rows stays on one page.
const UNBROKEN: usize = 24;

/// An equation and its note share a line up to this many characters of text, and always if the note
/// has a third of that.
const SHORT: usize = 80;

const PREAMBLE: &str = r"\documentclass[a4paper]{article}
\usepackage{amsmath}
\usepackage[margin=25mm]{geometry}
\begin{document}

% From here to the last \endgroup, this can be pasted into any document that loads amsmath.
\begingroup
\raggedright \parindent=0pt \parskip=0.8ex \lineskiplimit=3pt \lineskip=3pt
\binoppenalty=0 \relpenalty=500 \hyphenpenalty=100
\def\formulahead#1{\par\addvspace{2ex}\textbf{#1}\par\nobreak}
\def\formulanote#1{\par\smallskip{\interlinepenalty=10000 #1\par}\nobreak}
\def\formulaentry#1{\par{\small\leftskip=1.5em\hangindent=2em#1\par}}
\def\formulaline#1#2{\par{\leftskip=1.5em\hangindent=3em$\displaystyle#1$#2\par}}
\def\formulacell#1#2{\parbox[t]{#1\linewidth}{\raggedright\rightskip=4pt plus 1fil\strut#2\strut}}
\def\formularow#1{\par{\parskip=0pt \lineskip=0pt \footnotesize\mbox{#1}\par}}
\def\formularule{\par\nobreak\vskip2pt\hrule\nobreak\vskip2pt}
";

pub fn document(page: &Page) -> String {
    let mut maths = Maths::default();
    let mut text = PREAMBLE.to_owned();
    let _ = writeln!(text, "\n{{\\large\\textbf{{{}}}}}\n", words(&page.title));
    for line in &page.docs {
        let _ = writeln!(text, "{}", prose(line));
    }
    for block in &page.blocks {
        let _ = match block {
            Block::Heading(heading) => writeln!(text, "\n\\formulahead{{{}}}", words(heading)),
            Block::Paragraph(paragraph) => writeln!(text, "\n{}", set(paragraph)),
            Block::Entry(entry) => writeln!(text, r"\formulaentry{{{}}}", words(entry)),
            Block::Hint(_) => Ok(()),
            Block::Equation(one) => writeln!(text, "{}", equation(one, &mut maths)),
            Block::Table(rows) => writeln!(text, "{}", table(rows, &mut maths)),
        };
        for set in maths.new_sets.drain(..) {
            let _ = writeln!(text, r"\formulaentry{{with ${set}$}}");
        }
    }
    for (index, name) in maths.long_names.iter().enumerate() {
        let _ = writeln!(text, "\n\\#{} stands for {}.", index + 1, prose(name));
    }
    let text: String = text.lines().map(short_lines).collect();
    text + "\\par\\endgroup\n\n\\end{document}\n"
}

/// The equations alone, and those that the tables stand for.
pub fn aligned(page: &Page) -> String {
    let (mut maths, mut lines) = (Maths::for_screen(), Vec::new());
    for block in &page.blocks {
        match block {
            Block::Equation(equation) => lines.push(sides(equation, &mut maths).join(" &")),
            Block::Table(rows) => {
                let mut cell = |cell: &Cell| match cell {
                    Cell::Term(term) => maths.term(term),
                    Cell::Prose(Prose::Ours(text) | Prose::Users(text)) => {
                        Vec::from_iter(text.replace('`', "").split(' ').map(upright)).join(r"\ ")
                    }
                };
                let body = Vec::from_iter(
                    rows.iter()
                        .map(|row| Vec::from_iter(row.iter().map(&mut cell)).join(" & ")),
                );
                let (columns, rest) = ("l".repeat(rows[0].len()), body[1..].join(" \\\\\n"));
                lines.push(format!(
                    "&\\begin{{array}}{{{columns}}}\n{} \\\\ \\hline\n{rest}\n\\end{{array}}",
                    body[0]
                ));
            }
            _ => {}
        }
        lines.extend(
            maths
                .new_sets
                .drain(..)
                .map(|set| set.replacen(" = ", " &= ", 1)),
        );
    }
    format!(
        "\\begin{{aligned}}\n{}\n\\end{{aligned}}",
        lines.join(" \\\\\n")
    )
}

/// The symbol, and the rest of the equation.
fn sides(equation: &Equation, maths: &mut Maths) -> [String; 2] {
    let (symbol, value) = (maths.symbol(&equation.symbol), maths.term(&equation.value));
    let (sign, start) = match equation.relation {
        Relation::Equals => ("=", ""),
        Relation::IsDrawn => (r"\sim", ""),
        Relation::Becomes {
            starts_at_one: false,
        } => (r"\leftarrow", ""),
        Relation::Becomes {
            starts_at_one: true,
        } => (r"\leftarrow", r", \quad \text{from } 1"),
    };
    let scope = match &equation.scope {
        Scope::One | Scope::Every => String::new(),
        Scope::Range(range) => format!(r" \quad \text{{for }} {}", maths.range(range)),
    };
    [symbol, format!("{sign} {value}{start}{scope}")]
}

fn equation(equation: &Equation, maths: &mut Maths) -> String {
    let line = sides(equation, maths).join(" ");
    let Some(note @ (Prose::Ours(text) | Prose::Users(text))) = &equation.note else {
        return format!(r"\formulaline{{{line}}}{{}}");
    };
    if text.len() <= SHORT / 3
        || text.len() + format!("{} = {}", equation.symbol, equation.value).len() <= SHORT
    {
        return format!(r"\formulaline{{{line}}}{{\quad{{\small({})}}}}", set(note));
    }
    let sentence = match (note, text.split_once(' ')) {
        (Prose::Ours(_), Some(("chance", _))) => format!("The {}", set(note)),
        (Prose::Ours(_), Some(("the", rest))) => format!("The {}", words(rest)),
        _ => set(note),
    };
    format!("\\formulanote{{{sentence}:}}\n\\formulaline{{{line}}}{{}}")
}

fn table(rows: &[Vec<Cell>], maths: &mut Maths) -> String {
    let length = |cell: &Cell| match cell {
        Cell::Prose(Prose::Ours(text) | Prose::Users(text)) => text.chars().count(),
        Cell::Term(term) => term.to_string().chars().count(),
    };
    // Capitals are wide, and names are full of them.
    let longest = |column: usize| {
        rows.iter()
            .map(|row| length(&row[column]))
            .max()
            .unwrap_or(0)
    };
    let is_words = |column: usize| matches!(rows[rows.len() - 1][column], Cell::Prose(_));
    let wanted = |column: usize| {
        3 + if is_words(column) {
            (longest(column) * 5 / 4).min(WORDS[1])
        } else {
            longest(column) * 9 / 10
        }
    };
    let mut widths = Vec::from_iter((0..rows[0].len()).map(wanted));
    while widths.iter().sum::<usize>() > ROW {
        let Some(widest) = widths.iter_mut().max().filter(|width| **width > WORDS[0]) else {
            break;
        };
        *widest -= 1;
    }
    let total = widths.iter().sum::<usize>().max(ROW) + 1;
    let mut lines = Vec::new();
    for row in rows {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| {
            let content = match cell {
                Cell::Prose(prose) => set(prose),
                Cell::Term(term) => format!("${}$", maths.term(term)),
            };
            format!(
                r"\formulacell{{{:.3}}}{{{content}}}",
                width as f64 / total as f64
            )
        });
        lines.push(format!(r"\formularow{{{}}}", cells.collect::<String>()));
    }
    format!(
        "\\medskip\\formularule\n{}\\formularule\n{}\\formularule\\penalty0",
        lines[0],
        lines[1..].join(if rows.len() > UNBROKEN {
            "\n"
        } else {
            "\\nobreak\n"
        })
    )
}

fn set(paragraph: &Prose) -> String {
    match paragraph {
        Prose::Ours(text) => words(text),
        Prose::Users(text) => prose(text),
    }
}

/// Our own words, with their arrows, operators and quotes set as such.
fn words(text: &str) -> String {
    let piece = |(index, piece): (usize, &str)| {
        if index % 2 == 1 {
            return format!("${}$", inline(piece));
        }
        let word = |word: &str| match word {
            "->" => r"$\to$".to_owned(),
            "||" => r"$\lor$".to_owned(),
            "&&" => r"$\land$".to_owned(),
            _ => match word
                .strip_prefix('"')
                .and_then(|word| word.strip_suffix('"'))
            {
                Some(quoted) => format!("``{}''", prose(quoted)),
                None => prose(word).replace('!', r"$\lnot$"),
            },
        };
        Vec::from_iter(piece.split(' ').map(word)).join(" ")
    };
    text.split('`').enumerate().map(piece).collect()
}

/// A short formula of a note or the legend. A word in it is upright, and what follows a letter's
/// underscore is its subscript.
fn inline(formula: &str) -> String {
    match formula {
        "mean(... over u)" => return r"\langle \dots \rangle_u".to_owned(),
        "measured(v, e)" => return r"(v \pm e)".to_owned(),
        _ => {}
    }
    let is_word = |c: char| c.is_alphanumeric() && c != '²' || "_.'".contains(c);
    let characters = Vec::from_iter(formula.chars());
    let piece = |piece: &[char]| {
        let piece = String::from_iter(piece);
        match piece.split_once('_') {
            _ if !piece.starts_with(is_word) => piece
                .replace('·', r"\cdot ")
                .replace('²', "^2")
                .replace('∂', r"\partial "),
            Some((letter, name)) if letter.trim_end_matches('\'').len() == 1 => {
                format!("{letter}_{{{}}}", upright(name))
            }
            _ if piece == "ε" => r"\epsilon ".to_owned(),
            _ if piece.trim_end_matches('\'').len() == 1 => piece,
            _ => upright(&piece),
        }
    };
    characters
        .chunk_by(|&a, &b| is_word(a) == is_word(b))
        .map(piece)
        .collect()
}

/// TeX reads a line at a time into a fixed buffer, and takes a line's end for a space.
fn short_lines(line: &str) -> String {
    let (mut text, mut start) = (String::new(), 0);
    for (index, word) in line.split(' ').enumerate() {
        if index > 0 && !word.is_empty() && text.len() - start + word.len() >= 100 {
            text.push('\n');
            start = text.len();
        } else if index > 0 {
            text.push(' ');
        }
        text.push_str(word);
    }
    text + "\n"
}
