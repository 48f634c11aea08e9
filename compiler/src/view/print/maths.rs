//! Terms as LaTeX mathematics.
//!
//! TeX must be able to break a formula at any width. So only what is sure to fit a line is set
//! unbreakable: short fractions and short names. Brackets have fixed sizes for the same reason.

use rustc_hash::FxHashMap;

use super::escape::{greek, prose, special};
use crate::circuit::Comparison;
use crate::view::term::{Binding, Letter, Range, Symbol, Term, number, tuple};

/// A longer name is replaced by a number, which a list explains.
const LONGEST_NAME: usize = 32;

/// A fraction with more characters than this above or below the bar is written with a slash.
const WIDEST_FRACTION: usize = 52;

/// The most variables in the subscript of a mean.
const MOST_BELOW: usize = 6;

#[derive(Default)]
pub struct Maths {
    /// A screen scrolls, so nothing needs to be short or breakable.
    pub is_for_screen: bool,
    pub long_names: Vec<String>,
    /// The definitions of the sets that indices have run over since this was last emptied.
    pub new_sets: Vec<String>,
    sets: FxHashMap<Vec<Vec<String>>, usize>,
    numbers: FxHashMap<String, usize>,
}

impl Maths {
    pub fn for_screen() -> Self {
        Self {
            is_for_screen: true,
            ..Self::default()
        }
    }

    pub fn term(&mut self, term: &Term) -> String {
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
            // `1 - p` stays on one line.
            Term::Complement(p) if self.is_for_screen => {
                format!("1 - {}", self.within(p, Binding::Quotient))
            }
            Term::Complement(p) => format!(r"1 - \nobreak {}", self.within(p, Binding::Quotient)),
            Term::Divides(parts) => self.join(&parts[..], r" \text{ divides } ", Binding::Sum),
            Term::Among(value, range) => {
                format!(r"{} \in {}", self.term(value), self.members(range))
            }
            Term::Mean(body, over) => self.mean(body, over),
            Term::Repeat(operator, body, range) => {
                let operator = match *operator {
                    "∏" => r"\prod".to_owned(),
                    "Σ" => r"\sum".to_owned(),
                    function => format!(r"\operatorname*{{{function}}}"),
                };
                format!(
                    "{operator}_{{{}}} {}",
                    self.range(range),
                    self.within(body, Binding::Prefix)
                )
            }
            Term::Call("measured", parts) => {
                format!(r"({})", self.join(parts, r" \pm\nobreak ", Binding::Sum))
            }
            Term::Call("abs", x) => format!(r"\lvert {} \rvert", self.term(&x[0])),
            Term::Call(name, arguments) => {
                format!(
                    r"\operatorname{{{}}}{}",
                    name.replace('_', r"\_"),
                    bracketed(&self.list(arguments), false)
                )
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
        // A fraction holds together by its bar, and the reach of a `∏` ends only at a bracket.
        let holds = match term {
            Term::Quotient(_) if self.is_fraction(term) => Binding::Prefix,
            Term::Repeat(..) => Binding::Quotient,
            _ if is_product => Binding::Product,
            _ => term.binding(),
        };
        if holds >= binding {
            text
        } else {
            bracketed(&text, true)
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
            text.push_str(&self.within(operand, Binding::Quotient));
        }
        text
    }

    /// Factors stand side by side, unless a number or a word would run into its neighbour.
    fn product(&mut self, parts: &[Term]) -> String {
        let mut text = String::new();
        for (index, part) in parts.iter().enumerate() {
            let is_open_ended = matches!(part, Term::Repeat(..)) && index + 1 == parts.len();
            let factor = if is_open_ended {
                self.term(part)
            } else {
                self.within(part, Binding::Product)
            };
            let is_plain = |part: &Term| match part {
                Term::Symbol(symbol) => symbol.letter != Letter::Own,
                Term::Repeat(..) | Term::Indicator(_) | Term::Mean(..) => true,
                _ => part.binding() < Binding::Product,
            };
            text.push_str(match index {
                0 => "",
                _ if !(is_plain(part) && is_plain(&parts[index - 1])) => r" \cdot ",
                _ if self.is_for_screen => r"\, ",
                // A break here gets a multiplication sign.
                _ => r"\,\* ",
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

    fn mean(&mut self, body: &Term, over: &[Symbol]) -> String {
        let (body, is_short) = (
            self.within(body, Binding::Prefix),
            over.len() <= MOST_BELOW || self.is_for_screen,
        );
        let over = Vec::from_iter(over.iter().cloned().map(Term::Symbol));
        match is_short {
            true => format!(
                r"\langle {body} \rangle_{{{}}}",
                self.join(&over, ", ", Binding::Cases)
            ),
            false => format!(
                r"\langle {body} \rangle \text{{ over }} ({})",
                self.list(&over)
            ),
        }
    }

    /// `i ∈ I`, where the set gets a number and a definition.
    pub fn range(&mut self, range: &Range) -> String {
        let indices = tuple(&range.indices).replace('_', r"\_");
        if let [first, dots, last] = &range.listed()[..]
            && dots == "..."
        {
            return format!(r"{first} \le {indices} \le {last}");
        }
        let count = self.sets.len();
        let number = *self.sets.entry(range.members.clone()).or_insert(count + 1);
        if number > count {
            self.new_sets
                .push(format!("I_{{{number}}} = {}", self.members(range)));
        }
        format!(r"{indices} \in I_{{{number}}}")
    }

    /// A name stands here in full. On paper it is text, which can break.
    fn members(&self, range: &Range) -> String {
        let (all, gap) = (
            range.listed().join(", "),
            if self.is_for_screen { r"\ " } else { " " },
        );
        let word = |word: &str| match word {
            "...," => r"\dots,".to_owned(),
            _ if self.is_for_screen => upright(word),
            _ => prose(word),
        };
        let all = Vec::from_iter(all.split(' ').map(word)).join(gap);
        if self.is_for_screen {
            format!(r"\{{{all}\}}")
        } else {
            format!(r"\{{${all}$\}}")
        }
    }

    pub fn symbol(&mut self, symbol: &Symbol) -> String {
        let (letter, prime) = (
            letter(symbol.letter),
            if symbol.is_primed { "'" } else { "" },
        );
        // Upright letters already tell the setup's names from ours.
        match (letter, symbol.name.trim_matches('"')) {
            ("", name) => format!("{}{prime}", self.name(name)),
            (_, "") => format!("{letter}{prime}"),
            (_, name) if name.parse::<usize>().is_ok() || ["i", "m"].contains(&name) => {
                format!("{letter}{prime}_{{{name}}}")
            }
            (_, name) => format!("{letter}{prime}_{{{}}}", self.name(name)),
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
        upright(name)
    }
}

/// In parentheses that are tall enough, and with `stand_out`, taller than those inside.
fn bracketed(text: &str, stand_out: bool) -> String {
    if [r"\frac", r"\prod", r"\sum", r"\operatorname*"]
        .iter()
        .any(|tall| text.contains(tall))
    {
        format!(r"\Bigl({text}\Bigr)")
    } else if stand_out && text.contains('(') {
        format!(r"\bigl({text}\bigr)")
    } else {
        format!("({text})")
    }
}

/// A name in mathematics.
pub fn upright(name: &str) -> String {
    let characters = name
        .chars()
        .map(|character| match (greek(character), special(character)) {
            (Some(command), _) => format!("{{\\{command}}}"),
            _ if "_&{}".contains(character) => format!("\\{character}"),
            _ if character.is_ascii() => character.to_string(),
            (_, special) => format!(
                r"\text{{{}}}",
                special.unwrap_or_else(|| character.to_string())
            ),
        });
    format!(r"\mathrm{{{}}}", characters.collect::<String>())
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
