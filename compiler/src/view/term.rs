//! The tree of a displayed expression, from which both text and LaTeX are printed.

use std::fmt;

use crate::circuit::Comparison;

/// A letter of the paper with the name of what it belongs to, or a name from the setup.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    pub letter: Letter,
    pub name: String,
    /// The arm of a conditional efficiency, from 1.
    pub arm: Option<usize>,
    /// The place of its item among the declarations, by which factors are sorted.
    pub rank: usize,
    /// Tells apart symbols that would read the same.
    pub primes: usize,
}

/// In the order in which definitions are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Letter {
    Probability,
    Intermediate,
    Actual,
    Fires,
    Slice,
    Expected,
    Raw,
    Efficiency,
    Prescale,
    /// A var, flag, param or `let`.
    Own,
}

impl Letter {
    pub fn text(self) -> &'static str {
        match self {
            Self::Probability => "P",
            Self::Intermediate => "t",
            Self::Actual => "p",
            Self::Fires => "q",
            Self::Slice => "s",
            Self::Raw => "r",
            Self::Expected => "x",
            Self::Efficiency => "ε",
            Self::Prescale => "d",
            Self::Own => "",
        }
    }

    /// What a legend says of it.
    pub fn meaning(self) -> Option<&'static str> {
        match self {
            Self::Actual => Some("chance to fire and be kept"),
            Self::Fires => Some("chance to fire"),
            Self::Slice => Some("slice of a coherent set's random number"),
            Self::Raw => Some("raw bit"),
            Self::Expected => Some("expected bit"),
            Self::Efficiency => Some("efficiency"),
            Self::Prescale => Some("prescale"),
            Self::Probability | Self::Intermediate | Self::Own => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Number(f64),
    Truth(bool),
    Symbol(Symbol),
    /// Operands with whether each is subtracted. The first is not.
    Sum(Vec<(bool, Term)>),
    Product(Vec<Term>),
    Quotient(Box<[Term; 2]>),
    Negative(Box<Term>),
    /// `1 - (1 - a) (1 - b) ...`
    AtLeastOne(Vec<Term>),
    Call(&'static str, Vec<Term>),
    List(Vec<Term>),
    /// Conditions and their values in turn, then the value where none holds.
    Cases(Vec<Term>),
    /// 1 where the condition holds, else 0.
    Indicator(Box<Term>),
    Compare(Comparison, Box<[Term; 2]>),
    Not(Box<Term>),
    And(Vec<Term>),
    Or(Vec<Term>),
}

/// How tightly a term holds together, rising.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    Cases,
    Or,
    And,
    Compare,
    Sum,
    Product,
    Prefix,
    Atom,
}

impl Term {
    pub const ZERO: Self = Self::Number(0.0);
    pub const ONE: Self = Self::Number(1.0);

    /// `self + other`, or `self - other`.
    pub fn plus(self, subtracted: bool, other: Self) -> Self {
        let mut operands = match self {
            Self::Sum(operands) => operands,
            first => vec![(false, first)],
        };
        operands.push((subtracted, other));
        Self::Sum(operands)
    }

    pub fn over(self, divisor: Self) -> Self {
        Self::Quotient(Box::new([self, divisor]))
    }

    /// `1 - self`
    pub fn complement(self) -> Self {
        match self {
            Self::Number(p) if p == 0.0 || p == 1.0 => Self::Number(1.0 - p),
            Self::AtLeastOne(parts) => {
                Self::Product(parts.into_iter().map(Self::complement).collect())
            }
            p => Self::ONE.plus(true, p),
        }
    }

    /// A product of probabilities.
    pub fn product(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut factors = Vec::new();
        for part in parts {
            match part {
                Self::Number(0.0) => return Self::ZERO,
                Self::Number(1.0) => {}
                Self::Product(more) if factors.is_empty() => factors = more,
                Self::Product(more) => factors.extend(more),
                factor => factors.push(factor),
            }
        }
        match factors.len() {
            0 => Self::ONE,
            1 => factors.remove(0),
            _ => Self::Product(factors),
        }
    }

    /// `self · keep`, as one fraction.
    pub fn downscaled(self, keep: Self) -> Self {
        match keep {
            Self::Quotient(parts) if self != Self::ZERO => {
                let [numerator, divisor] = *parts;
                Self::product([self, numerator]).over(divisor)
            }
            keep => Self::product([self, keep]),
        }
    }

    /// The chance that at least one of these independent things happens.
    pub fn at_least_one(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Vec::new();
        for part in parts {
            match part {
                Self::Number(0.0) => {}
                Self::Number(1.0) => return Self::ONE,
                Self::AtLeastOne(more) if all.is_empty() => all = more,
                Self::AtLeastOne(more) => all.extend(more),
                part => all.push(part),
            }
        }
        match all.len() {
            0 => Self::ZERO,
            1 => all.remove(0),
            _ => Self::AtLeastOne(all),
        }
    }

    /// A condition as 0 or 1. Bits are that already, so conditions on them become arithmetic.
    pub fn as_number(&self) -> Self {
        match self {
            Self::Truth(truth) => Self::Number(f64::from(*truth)),
            Self::And(parts) if self.is_of_bits() => {
                Self::product(parts.iter().map(Self::as_number))
            }
            Self::Or(parts) if self.is_of_bits() => {
                Self::at_least_one(parts.iter().map(Self::as_number))
            }
            Self::Not(inner) if self.is_of_bits() => inner.as_number().complement(),
            _ if self.is_of_bits() => self.clone(),
            _ => Self::Indicator(Box::new(self.clone())),
        }
    }

    fn is_of_bits(&self) -> bool {
        match self {
            Self::Symbol(symbol) => symbol.letter != Letter::Own,
            Self::And(parts) | Self::Or(parts) => parts.iter().all(Self::is_of_bits),
            Self::Not(inner) => inner.is_of_bits(),
            _ => false,
        }
    }

    /// Puts independent factors in the order of the setup, and writes `a · (1 / d)` as `a / d`.
    pub fn sorted(self) -> Self {
        match self {
            Self::AtLeastOne(mut parts) => {
                parts.sort_by_cached_key(Self::place);
                Self::AtLeastOne(parts)
            }
            Self::Product(mut parts) => {
                parts.sort_by_cached_key(Self::place);
                let of_one_item =
                    parts.chunk_by(|a, b| a.place().map(|a| a.0) == b.place().map(|b| b.0));
                Self::product(
                    of_one_item
                        .map(|factors| factors.iter().cloned().fold(Self::ONE, Self::downscaled)),
                )
            }
            other => other,
        }
    }

    /// The rank and letter of its first symbol.
    pub fn place(&self) -> Option<(usize, Letter)> {
        match self {
            Self::Symbol(symbol) => Some((symbol.rank, symbol.letter)),
            Self::Sum(operands) => operands.iter().find_map(|(_, operand)| operand.place()),
            Self::Product(parts) | Self::AtLeastOne(parts) => parts.iter().find_map(Self::place),
            Self::Quotient(parts) | Self::Compare(_, parts) => parts.iter().find_map(Self::place),
            Self::Indicator(inner) => inner.place(),
            _ => None,
        }
    }

    pub fn binding(&self) -> Binding {
        match self {
            Self::Cases(_) => Binding::Cases,
            Self::Or(_) => Binding::Or,
            Self::And(_) => Binding::And,
            Self::Compare(..) => Binding::Compare,
            Self::Sum(_) | Self::AtLeastOne(_) => Binding::Sum,
            Self::Product(_) | Self::Quotient(_) => Binding::Product,
            Self::Number(value) if value.is_sign_negative() => Binding::Prefix,
            Self::Negative(_) | Self::Not(_) => Binding::Prefix,
            _ => Binding::Atom,
        }
    }
}

/// `1 - (1 - a) (1 - b) ...`, spelled out.
pub fn spell_at_least_one(parts: &[Term]) -> Term {
    let none = parts.iter().map(|part| Term::ONE.plus(true, part.clone()));
    Term::ONE.plus(true, Term::Product(none.collect()))
}

/// A number in the fewest digits that read back to it.
pub fn number(value: f64) -> String {
    let text = format!("{value:?}").to_lowercase();
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_bare =
            self.name.is_empty() || matches!(self.letter, Letter::Own | Letter::Intermediate);
        write!(
            f,
            "{}{}{}",
            self.letter.text(),
            if is_bare { "" } else { "_" },
            self.name
        )?;
        if let Some(arm) = self.arm {
            write!(f, ".{arm}")?;
        }
        f.write_str(&"'".repeat(self.primes))
    }
}
