//! Terms as LaTeX.
//!
//! Each equation is a paragraph of inline mathematics, so that TeX breaks its lines and pages at
//! any width. Only what is sure to fit a line is set unbreakable: short fractions and short names.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::formula::Formula;
use super::sheet::Definition;
use super::term::{Binding, Letter, Symbol, Term, number, spell_at_least_one};
use crate::circuit::Comparison;
use crate::printable::printable;

/// A longer name is replaced by a number, which a list explains.
const LONGEST_NAME: usize = 32;

/// A fraction with more characters than this above or below the bar is written with a slash.
const WIDEST_FRACTION: usize = 52;

const PREAMBLE: &str = r"\documentclass[a4paper]{article}
\usepackage{amsmath}
\usepackage[margin=25mm]{geometry}
\begin{document}

% From here to the last \endgroup, this can be pasted into any document that loads amsmath.
\begingroup
\raggedright \parindent=0pt \parskip=1ex \lineskiplimit=3pt \lineskip=3pt
\binoppenalty=0 \relpenalty=500
\def\formulaline#1#2{\par\hangindent=3em$\displaystyle#1$#2\par}
";

pub fn document(formula: &Formula) -> String {
    let mut writer = Writer::default();
    let mut page = PREAMBLE.to_owned();
    let _ = writeln!(page, "\n\\textbf{{{}}}\n", prose(&formula.title));
    for line in &formula.docs {
        let _ = writeln!(page, "{}", prose(line));
    }
    let _ = writeln!(
        page,
        "\n{}\n",
        formula
            .rule
            .replace("1 / P", "$1/P$")
            .replace("P is", "$P$ is")
    );
    for Definition {
        symbol,
        value,
        note,
    } in &formula.definitions
    {
        let note = note
            .as_ref()
            .map(|note| format!(r"\quad{{\small({})}}", prose(note)));
        let (symbol, value) = (writer.symbol(symbol), writer.term(value));
        let _ = writeln!(
            page,
            r"\formulaline{{{symbol} = {value}}}{{{}}}",
            note.unwrap_or_default()
        );
    }
    let legend: Vec<_> = formula
        .legend()
        .map(|(one, meaning)| format!("${}$:~{meaning}", letter(one)))
        .collect();
    if !legend.is_empty() {
        let _ = writeln!(page, "\n{}.", legend.join("; "));
    }
    for (index, name) in writer.long_names.iter().enumerate() {
        let _ = writeln!(page, "\n\\#{} is {}", index + 1, prose(name));
    }
    let page: String = page.lines().map(short_lines).collect();
    page + "\\par\\endgroup\n\n\\end{document}\n"
}

pub fn aligned(formula: &Formula) -> String {
    let mut writer = Writer {
        is_for_screen: true,
        ..Writer::default()
    };
    let lines: Vec<_> = (formula.definitions.iter())
        .map(|one| {
            format!(
                "{} &= {}",
                writer.symbol(&one.symbol),
                writer.term(&one.value)
            )
        })
        .collect();
    format!(
        "\\begin{{aligned}}\n{}\n\\end{{aligned}}",
        lines.join(" \\\\\n")
    )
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

#[derive(Default)]
struct Writer {
    /// A screen scrolls, so nothing needs to be short or breakable.
    is_for_screen: bool,
    long_names: Vec<String>,
    numbers: FxHashMap<String, usize>,
}

impl Writer {
    fn term(&mut self, term: &Term) -> String {
        match term {
            Term::Number(value) => decimal(*value),
            Term::Truth(truth) => format!(r"\mathrm{{{truth}}}"),
            Term::Symbol(symbol) => self.symbol(symbol),
            Term::Sum(operands) => self.sum(operands),
            Term::Product(parts) => self.product(parts),
            Term::Quotient(parts) if self.is_fraction(term) => {
                format!(
                    r"\frac{{{}}}{{{}}}",
                    self.term(&parts[0]),
                    self.term(&parts[1])
                )
            }
            Term::Quotient(parts) => {
                let above = self.within(&parts[0], Binding::Product);
                format!(
                    r"{above} \mathbin{{/}} {}",
                    self.within(&parts[1], Binding::Prefix)
                )
            }
            Term::Negative(inner) => format!("-{}", self.within(inner, Binding::Atom)),
            Term::AtLeastOne(parts) => self.term(&spell_at_least_one(parts)),
            Term::Call("abs", x) => format!(r"\lvert {} \rvert", self.term(&x[0])),
            Term::Call(name, arguments) => {
                format!(r"\operatorname{{{name}}}({})", self.list(arguments))
            }
            Term::List(entries) => format!("[{}]", self.list(entries)),
            Term::Cases(cases) => self.cases(cases),
            Term::Indicator(condition) => format!("[{}]", self.term(condition)),
            Term::Compare(comparison, parts) => {
                self.join(&parts[..], relation(*comparison), Binding::Sum)
            }
            Term::Not(inner) => format!(r"\lnot {}", self.within(inner, Binding::Atom)),
            Term::And(parts) => self.join(parts, r" \land ", Binding::And),
            Term::Or(parts) => self.join(parts, r" \lor ", Binding::Compare),
        }
    }

    fn is_fraction(&self, term: &Term) -> bool {
        let is_short = |part: &Term| part.to_string().chars().count() <= WIDEST_FRACTION;
        matches!(term, Term::Quotient(parts) if self.is_for_screen || parts.iter().all(is_short))
    }

    fn within(&mut self, term: &Term, binding: Binding) -> String {
        let text = self.term(term);
        let is_product = matches!(term, Term::Number(_)) && text.contains(r"\times");
        if term.binding() >= binding && !(is_product && binding > Binding::Product) {
            text
        } else if text.contains(r"\frac") {
            format!(r"\Bigl({text}\Bigr)")
        } else if text.contains('(') {
            format!(r"\bigl({text}\bigr)")
        } else {
            format!("({text})")
        }
    }

    fn join(&mut self, parts: &[Term], separator: &str, binding: Binding) -> String {
        let parts: Vec<_> = parts
            .iter()
            .map(|part| self.within(part, binding))
            .collect();
        parts.join(separator)
    }

    fn list(&mut self, entries: &[Term]) -> String {
        let separator = if self.is_for_screen {
            ", "
        } else {
            r",\allowbreak "
        };
        self.join(entries, separator, Binding::Cases)
    }

    fn sum(&mut self, operands: &[(bool, Term)]) -> String {
        let mut text = self.within(&operands[0].1, Binding::Sum);
        // `1 - p` stays on one line.
        let is_pair = matches!(operands, [(_, Term::Number(1.0)), _]) && !self.is_for_screen;
        for (minus, operand) in &operands[1..] {
            text.push_str(if *minus { " - " } else { " + " });
            text.push_str(if is_pair { r"\nobreak " } else { "" });
            text.push_str(&self.within(operand, Binding::Product));
        }
        text
    }

    /// Factors stand side by side, unless a number or a word would run into its neighbour.
    fn product(&mut self, parts: &[Term]) -> String {
        let mut text = String::new();
        for (index, part) in parts.iter().enumerate() {
            let factor = self.within(part, Binding::Product);
            let is_plain = |part: &Term| match part {
                Term::Symbol(symbol) => symbol.letter != Letter::Own,
                _ => part.binding() < Binding::Product || self.is_fraction(part),
            };
            text.push_str(match index {
                0 => "",
                _ if !(is_plain(part) && is_plain(&parts[index - 1])) => r" \cdot ",
                _ if self.is_for_screen => r"\, ",
                _ => r"\,\allowbreak ",
            });
            text.push_str(&factor);
        }
        text
    }

    fn cases(&mut self, cases: &[Term]) -> String {
        let gap = if self.is_for_screen {
            r"\;"
        } else {
            r"\;\allowbreak"
        };
        let cases: Vec<_> = (cases.chunks(2))
            .map(|case| match case {
                [condition, value] => {
                    let value = self.within(value, Binding::Or);
                    format!(
                        r"{value} {gap} \text{{if}}\; {}",
                        self.within(condition, Binding::Or)
                    )
                }
                _ => self.within(&case[0], Binding::Or),
            })
            .collect();
        cases.join(&format!(r", {gap} \text{{else}}\; "))
    }

    fn symbol(&mut self, symbol: &Symbol) -> String {
        let primes = "'".repeat(symbol.primes);
        let name = self.name(&symbol.name);
        match (symbol.letter, symbol.arm) {
            (Letter::Own, _) => name,
            (one, _) if symbol.name.is_empty() => format!("{}{primes}", letter(one)),
            (one, None) => format!("{}{primes}_{{{name}}}", letter(one)),
            (one, Some(arm)) => format!("{}{primes}_{{{name},{arm}}}", letter(one)),
        }
    }

    fn name(&mut self, name: &str) -> String {
        let width: usize = name
            .chars()
            .map(|c| {
                if special(c).is_some_and(|s| s.contains("U+")) {
                    8
                } else {
                    1
                }
            })
            .sum();
        if width > LONGEST_NAME && !self.is_for_screen {
            let number = self.numbers.entry(name.to_owned()).or_insert_with(|| {
                self.long_names.push(name.to_owned());
                self.long_names.len()
            });
            return format!(r"\#{number}");
        }
        let characters =
            name.chars()
                .map(|character| match (greek(character), special(character)) {
                    (Some(command), _) => format!("{{\\{command}}}"),
                    _ if character == '_' => r"\_".to_owned(),
                    _ if character.is_ascii() => character.to_string(),
                    (_, special) => format!(
                        r"\text{{{}}}",
                        special.unwrap_or_else(|| character.to_string())
                    ),
                });
        format!(r"\mathrm{{{}}}", characters.collect::<String>())
    }
}

fn letter(letter: Letter) -> &'static str {
    if letter == Letter::Efficiency {
        r"\epsilon"
    } else {
        letter.text()
    }
}

fn relation(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Lt => " < ",
        Comparison::Le => r" \le ",
        Comparison::Gt => " > ",
        Comparison::Ge => r" \ge ",
        Comparison::Eq => " = ",
        Comparison::Ne => r" \ne ",
    }
}

fn decimal(value: f64) -> String {
    let text = number(value);
    match text.split_once('e') {
        Some(("1", exponent)) => format!("10^{{{exponent}}}"),
        Some((digits, exponent)) => format!(r"{digits} \times 10^{{{exponent}}}"),
        None => text
            .replace("inf", r"\infty")
            .replace("nan", r"\mathrm{NaN}"),
    }
}

/// A user's text for text mode. Long words may break.
fn prose(text: &str) -> String {
    let (mut escaped, mut unbroken) = (String::new(), 0);
    for character in printable(text).chars() {
        let piece = special(character).unwrap_or_else(|| character.to_string());
        let width = if piece.contains("U+") { 8 } else { 1 };
        unbroken = if character == ' ' {
            0
        } else {
            unbroken + width
        };
        escaped.push_str(&piece);
        if unbroken >= LONGEST_NAME {
            escaped.push_str(r"\allowbreak ");
            unbroken = 0;
        }
    }
    escaped
}

/// What stands in text mode for a character that cannot stand for itself in the default fonts.
fn special(character: char) -> Option<String> {
    if let Some(command) = greek(character) {
        return Some(format!("$\\{command}$"));
    }
    Some(match character {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{character}"),
        '\\' | '^' | '~' | '"' | '`' => format!(r"\texttt{{\char{}}}", u32::from(character)),
        '<' | '>' | '|' => format!("${character}$"),
        '-' => "-{}".to_owned(),
        '≤' => r"$\le$".to_owned(),
        '≥' => r"$\ge$".to_owned(),
        '→' => r"$\to$".to_owned(),
        '−' => "$-$".to_owned(),
        ' '..='~' | '°' | '±' | 'µ' | '·' | '–' | '—' | '‘' | '’' | '“' | '”' => {
            return None;
        }
        'À'..='ÿ' if !"ÐÞðþ".contains(character) => return None,
        _ => format!("[U+{:04X}]", u32::from(character)),
    })
}

fn greek(character: char) -> Option<&'static str> {
    const LETTERS: &str = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ";
    const COMMANDS: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi \
        pi rho sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega";
    if character.is_ascii() {
        return None;
    }
    COMMANDS
        .split(' ')
        .nth(LETTERS.chars().position(|letter| letter == character)?)
}
