//! The tree of a displayed expression, from which both text and LaTeX are printed.
//!
//! The constructors for probabilities keep a formula tidy as it is built: they drop factors of 1 and
//! terms of 0, undo a double complement, and gather prescales under one fraction bar.

use crate::circuit::Comparison;

/// A letter with the name of what it belongs to, or a name from the setup.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    pub letter: Letter,
    /// The subscript. That of an arm of an efficiency ends in its number, as in `b.2`.
    pub name: String,
    /// Whether it is the value in simulation.
    pub is_primed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Letter {
    Weight,
    Probability,
    /// The chance that some chains accept.
    Accepts,
    /// The chance that the stages before the last one pass.
    Seeded,
    /// The chance that a last stage passes.
    Behind,
    /// The chance that some `has` hold.
    Found,
    /// The chance of a pattern of bits.
    Pattern,
    /// An actual bit that a mean runs over.
    ActualBit,
    /// A raw bit that a mean runs over.
    FiredBit,
    /// Whether a `has` holds, in a mean.
    HasBit,
    CoherentNumber,
    NestedNumber,
    Count,
    /// The state that the objects end in.
    End,
    /// The chance of one state of the objects.
    State,
    /// The chance that an object is of one kind.
    Kind,
    Passes,
    Fires,
    Expected,
    Raw,
    Efficiency,
    Prescale,
    /// A long part of one of the setup's own expressions.
    Piece,
    /// A var, flag, param, nuisance or `let`.
    Own,
}

impl Letter {
    /// Every letter that is printed, to keep the setup's own names apart from them.
    pub const ALL: &str = "wPASBHFafhuvnzscpqxrεdt";

    pub fn text(self) -> &'static str {
        let place = Self::ALL.char_indices().nth(self as usize);
        place.map_or("", |(at, letter)| &Self::ALL[at..at + letter.len_utf8()])
    }

    /// Whether its symbols are numbered in the order in which the page first uses them.
    pub fn is_numbered(self) -> bool {
        use Letter::*;
        matches!(self, Accepts | Seeded | Behind | Found | Pattern | Piece)
    }

    /// Whether its symbols may be folded into a product over their subscripts.
    pub fn takes_index(self) -> bool {
        use Letter::*;
        !matches!(
            self,
            Own | Piece | CoherentNumber | NestedNumber | Count | End
        )
    }

    pub fn of(self, name: impl ToString) -> Symbol {
        Symbol {
            letter: self,
            name: name.to_string(),
            is_primed: false,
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
    /// `1 - p` of a probability.
    Complement(Box<Term>),
    Call(&'static str, Vec<Term>),
    List(Vec<Term>),
    /// Conditions and their values in turn, then the value where none holds.
    Cases(Vec<Term>),
    /// 1 where the condition holds, else 0.
    Indicator(Box<Term>),
    Compare(Comparison, Box<[Term; 2]>),
    /// Whether the first divides the second.
    Divides(Box<[Term; 2]>),
    /// Whether it is one of these whole numbers.
    Among(Box<Term>, Range),
    Not(Box<Term>),
    And(Vec<Term>),
    Or(Vec<Term>),
    /// The mean over random symbols. One without a subscript stands for all of its letter.
    Mean(Box<Term>, Vec<Symbol>),
    /// `∏`, `Σ` or a function, of one term for each value of its indices.
    Repeat(&'static str, Box<Term>, Range),
}

/// The values that one or two indices take.
#[derive(Clone, Debug, PartialEq)]
pub struct Range {
    pub indices: Vec<String>,
    /// Each has one name for each index.
    pub members: Vec<Vec<String>>,
}

/// How tightly a term holds together, rising.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    Cases,
    Or,
    And,
    Compare,
    Sum,
    /// Below a product, so that `(1 / a) · b` gets its parentheses.
    Quotient,
    Product,
    Prefix,
    Atom,
}

impl From<Symbol> for Term {
    fn from(symbol: Symbol) -> Self {
        Self::Symbol(symbol)
    }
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

    pub fn indicator(self) -> Self {
        match self {
            Self::Truth(truth) => Self::Number(truth.into()),
            condition => Self::Indicator(Box::new(condition)),
        }
    }

    /// `1 - self`
    pub fn complement(self) -> Self {
        match self {
            Self::Number(p) if p == 0.0 || p == 1.0 => Self::Number(1.0 - p),
            Self::Complement(p) => *p,
            p => Self::Complement(Box::new(p)),
        }
    }

    /// The chance of one of these exclusive cases.
    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts = parts.into_iter().filter(|part| *part != Self::ZERO);
        (parts.reduce(|sum, part| sum.plus(false, part))).unwrap_or(Self::ZERO)
    }

    /// The chance that all of these independent things happen.
    pub fn product(parts: impl IntoIterator<Item = Self>) -> Self {
        let (mut factors, mut divisors) = (Vec::new(), Vec::new());
        for part in parts {
            part.gather(&mut factors, &mut divisors);
        }
        if factors.contains(&Self::ZERO) {
            return Self::ZERO;
        }
        if !divisors.is_empty() {
            let (above, beside) = factors.into_iter().partition(|factor| match factor {
                Self::Symbol(symbol) => !symbol.letter.is_numbered(),
                other => matches!(other, Self::Indicator(_)),
            });
            factors = beside;
            factors.insert(0, Self::of_factors(above).over(Self::of_factors(divisors)));
        }
        Self::of_factors(factors)
    }

    fn gather(self, factors: &mut Vec<Self>, divisors: &mut Vec<Self>) {
        match self {
            Self::Number(1.0) => {}
            Self::Product(parts) => parts
                .into_iter()
                .for_each(|part| part.gather(factors, divisors)),
            Self::Quotient(parts) => {
                let [above, below] = *parts;
                above.gather(factors, divisors);
                below.gather(divisors, factors);
            }
            factor => factors.push(factor),
        }
    }

    /// The factors as they are.
    pub fn of_factors(mut factors: Vec<Self>) -> Self {
        match factors.len() {
            0 => Self::ONE,
            1 => factors.remove(0),
            _ => Self::Product(factors),
        }
    }

    /// The chance that at least one of these independent things happens.
    pub fn at_least_one(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::product(parts.into_iter().map(Self::complement)).complement()
    }

    /// `p · yes + (1 - p) · no`
    pub fn mix(p: Self, yes: Self, no: Self) -> Self {
        match (yes, no) {
            (yes, no) if yes == no => yes,
            (Self::Number(1.0), no) => Self::at_least_one([p, no]),
            (yes, Self::Number(1.0)) => Self::product([p, yes.complement()]).complement(),
            (yes, no) => Self::sum([
                Self::product([p.clone(), yes]),
                Self::product([p.complement(), no]),
            ]),
        }
    }

    pub fn operands(&self) -> Vec<&Self> {
        use Term::*;
        match self {
            Number(_) | Truth(_) | Symbol(_) => Vec::new(),
            Sum(operands) => operands.iter().map(|(_, operand)| operand).collect(),
            Product(all) | Call(_, all) | List(all) | Cases(all) | And(all) | Or(all) => {
                all.iter().collect()
            }
            Quotient(two) | Compare(_, two) | Divides(two) => two.iter().collect(),
            Negative(one)
            | Complement(one)
            | Indicator(one)
            | Among(one, _)
            | Not(one)
            | Mean(one, _)
            | Repeat(_, one, _) => vec![one],
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Self> {
        use Term::*;
        match self {
            Number(_) | Truth(_) | Symbol(_) => Vec::new(),
            Sum(operands) => operands.iter_mut().map(|(_, operand)| operand).collect(),
            Product(all) | Call(_, all) | List(all) | Cases(all) | And(all) | Or(all) => {
                all.iter_mut().collect()
            }
            Quotient(two) | Compare(_, two) | Divides(two) => two.iter_mut().collect(),
            Negative(one)
            | Complement(one)
            | Indicator(one)
            | Among(one, _)
            | Not(one)
            | Mean(one, _)
            | Repeat(_, one, _) => vec![one],
        }
    }

    /// Calls `visit` with it and with every term inside it, from left to right.
    pub fn visit(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.operands()
            .into_iter()
            .for_each(|operand| operand.visit(visit));
    }

    /// Calls `change` with every symbol, from left to right.
    pub fn rename(&mut self, change: &mut impl FnMut(&mut Symbol)) {
        if let Self::Symbol(symbol) = self {
            change(symbol);
        }
        self.operands_mut()
            .into_iter()
            .for_each(|operand| operand.rename(change));
    }

    /// How many symbols it holds. A condition in brackets counts as one.
    pub fn size(&self) -> usize {
        match self {
            Self::Symbol(_) | Self::Indicator(_) => 1,
            _ => self.operands().into_iter().map(Self::size).sum(),
        }
    }

    /// The subscripts in it, each once, if an index can stand for them.
    pub fn subscripts(&self) -> Vec<&str> {
        match self {
            Self::Symbol(symbol) => {
                Vec::from_iter(symbol.letter.takes_index().then_some(symbol.name.as_str()))
            }
            _ => self.operands().into_iter().flat_map(Self::subscripts).fold(
                Vec::new(),
                |mut all, name| {
                    all.extend((!all.contains(&name)).then_some(name));
                    all
                },
            ),
        }
    }

    /// Whether it or a term inside it is such.
    pub fn holds(&self, is_such: &impl Fn(&Self) -> bool) -> bool {
        is_such(self)
            || self
                .operands()
                .into_iter()
                .any(|operand| operand.holds(is_such))
    }

    pub fn binding(&self) -> Binding {
        match self {
            Self::Cases(_) => Binding::Cases,
            Self::Or(_) => Binding::Or,
            Self::And(_) => Binding::And,
            Self::Compare(..) | Self::Divides(_) | Self::Among(..) => Binding::Compare,
            Self::Sum(_) | Self::Complement(_) => Binding::Sum,
            Self::Quotient(_) => Binding::Quotient,
            Self::Product(_) => Binding::Product,
            Self::Number(value) if value.is_sign_negative() => Binding::Prefix,
            Self::Negative(_) | Self::Not(_) => Binding::Prefix,
            _ => Binding::Atom,
        }
    }
}

impl Range {
    /// The index `k` over these numbers.
    pub fn of_numbers(numbers: impl IntoIterator<Item = usize>) -> Self {
        Self {
            indices: vec!["k".to_owned()],
            members: numbers
                .into_iter()
                .map(|number| vec![number.to_string()])
                .collect(),
        }
    }

    /// The members, with `...` for the inside of a run of whole numbers.
    pub fn listed(&self) -> Vec<String> {
        let number = |at: usize| match &self.members.get(at)?[..] {
            [only] => only.parse::<usize>().ok(),
            _ => None,
        };
        let follows = |at: usize| number(at).is_some_and(|n| number(at + 1) == Some(n + 1));
        let is_inside = |at: usize| at > 0 && follows(at - 1) && follows(at);
        let mut listed = Vec::new();
        for (at, member) in self.members.iter().enumerate() {
            match is_inside(at) {
                true if is_inside(at - 1) => {}
                true if is_inside(at + 1) => listed.push("...".to_owned()),
                _ => listed.push(tuple(member)),
            }
        }
        listed
    }
}

/// One name, or several in parentheses.
pub fn tuple(names: &[String]) -> String {
    match names {
        [only] => only.clone(),
        _ => format!("({})", names.join(", ")),
    }
}

/// A number in the fewest digits that read back to it.
pub fn number(value: f64) -> String {
    let text = format!("{value:?}").to_lowercase();
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}
