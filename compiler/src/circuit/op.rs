//! What a node of the circuit can be, and what that means.

/// What a loop goes through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Over {
    /// The event's objects of this block.
    Objects(usize),
    /// The run's outcomes of this counter set.
    Outcomes(usize),
}

/// An operation. Its operands are given in the order in which each variant names them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "a field is the index of what it is named for")]
pub enum Op {
    /// A constant number.
    Number(Real),
    /// A constant condition.
    Truth(bool),
    /// The run's value of a param.
    Param(usize),
    /// An item's keep probability: 1 / prescale, or 0 where it is disabled.
    Keep(usize),
    /// The event's value of a var.
    Var(usize),
    /// The event's value of a flag.
    Flag(usize),
    /// A condition on the event's stored bits.
    Test(BitTest),
    /// A number of the event that an earlier program has computed.
    Given(usize),
    /// A number of the run that the run's program has computed. Only programs hold this.
    Prepared(usize),
    /// A var of the object that a loop is at.
    ObjectVar { objects: usize, var: usize },
    /// A flag of the object that a loop is at. The matching bits follow the declared flags.
    ObjectFlag { objects: usize, flag: usize },
    /// The probability of the outcome of this counter set that a loop is at.
    Share(usize),
    /// The chance that a counter set's member is kept, in the outcome that a loop is at.
    Kept { set: usize, member: usize },
    /// A number that a [fold](super::Fold) carries, before this turn.
    State { fold: usize, state: usize },
    /// In a backward fold: what a state of a forward one was before the same object.
    Saved { fold: usize, state: usize },
    /// A state after the last turn.
    Folded { fold: usize, state: usize },
    /// The nuisance of this `index`, which is 0. No program holds this.
    Nuisance,
    /// The language's `data_mc(a, b)`. No program holds this.
    DataMc,
    /// `-a`
    Neg,
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`
    Div,
    /// A function of the language.
    Call(Function),
    /// How many of a table's rising edges are at most `x`. For NaN, one more than all.
    Bin(usize),
    /// A table's entry at `index`.
    Lookup(usize),
    /// `a` compared with `b`.
    Compare(Comparison),
    /// `!a`
    Not,
    /// `a && b`
    And,
    /// `a || b`
    Or,
    /// `if condition { a } else { b }`, of numbers.
    Select,
    /// `1 - p`
    Complement,
    /// `p - q`: the width of a slice between two keep probabilities.
    Difference,
    /// `p * q`: both of two independent things happen.
    Both,
    /// `p + (1 - p) * q`: at least one of two independent things happens.
    Either,
    /// `lo + p * (hi - lo)` of `p, hi, lo`, where `hi >= lo`.
    Mix,
    /// `p * q + rest`: one more of several exclusive cases.
    MulAdd,
}

impl Op {
    /// The number of operands.
    pub fn arity(self) -> usize {
        use Op::*;
        match self {
            Number(_) | Truth(_) | Param(_) | Keep(_) | Var(_) | Flag(_) | Test(_) | Given(_)
            | Prepared(_) => 0,
            ObjectVar { .. } | ObjectFlag { .. } | Share(_) | Kept { .. } => 0,
            State { .. } | Saved { .. } | Folded { .. } => 0,
            Nuisance | Neg | Bin(_) | Lookup(_) | Not | Complement => 1,
            DataMc | Add | Sub | Mul | Div | Compare(_) | And | Or | Difference | Both | Either => {
                2
            }
            Select | Mix | MulAdd => 3,
            Call(function) => function.arity(),
        }
    }

    /// Whether the result is a condition and not a number.
    pub fn is_condition(self) -> bool {
        use Op::*;
        matches!(
            self,
            Truth(_) | Flag(_) | ObjectFlag { .. } | Test(_) | Compare(_) | Not | And | Or
        )
    }

    /// The loop that gives this input its value.
    pub fn over(self) -> Option<Over> {
        match self {
            Self::ObjectVar { objects, .. } | Self::ObjectFlag { objects, .. } => {
                Some(Over::Objects(objects))
            }
            Self::Share(set) | Self::Kept { set, .. } => Some(Over::Outcomes(set)),
            _ => None,
        }
    }

    /// The result for these operands, with 0 and 1 for conditions. An input has none, and neither has
    /// what depends on how the setup is read.
    pub(crate) fn apply(self, [a, b, c]: [f64; 3], tables: &[Vec<f64>]) -> Option<f64> {
        use Op::*;
        Some(match self {
            Param(_) | Keep(_) | Var(_) | Flag(_) | Test(_) | Given(_) | Prepared(_) => {
                return None;
            }
            ObjectVar { .. } | ObjectFlag { .. } | Share(_) | Kept { .. } => return None,
            State { .. } | Saved { .. } | Folded { .. } | Nuisance | DataMc => return None,
            Number(number) => number.get(),
            Truth(truth) => truth.into(),
            Neg => -a,
            Add => a + b,
            Sub | Difference => a - b,
            Mul | Both => a * b,
            Div => a / b,
            Call(function) => function.apply([a, b, c]),
            Bin(table) if a.is_nan() => (tables[table].len() + 1) as f64,
            Bin(table) => tables[table].partition_point(|&edge| edge <= a) as f64,
            Lookup(table) => tables[table][a as usize],
            Compare(comparison) => comparison.holds(a, b).into(),
            Not => (a == 0.0).into(),
            And => (a != 0.0 && b != 0.0).into(),
            Or => (a != 0.0 || b != 0.0).into(),
            Select if a != 0.0 => b,
            Select => c,
            Complement => 1.0 - a,
            Either => a + (1.0 - a) * b,
            Mix => c + a * (b - c),
            MulAdd => a * b + c,
        })
    }
}

/// A number that compares by its bits, so that it can be hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Real(u64);

impl Real {
    /// Wraps a number. All NaNs become one, whose sign would otherwise depend on the machine.
    pub fn new(value: f64) -> Self {
        Self(if value.is_nan() { f64::NAN } else { value }.to_bits())
    }

    /// The number.
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// A function of the language. `clamp` and `binned` are built from other operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each is the function of that name")]
pub enum Function {
    Exp,
    Ln,
    Sqrt,
    Abs,
    Erf,
    Tanh,
    Min,
    Max,
    Pow,
    Fermi,
}

impl Function {
    /// Every function.
    pub const ALL: [Self; 10] = {
        use Function::*;
        [Exp, Ln, Sqrt, Abs, Erf, Tanh, Min, Max, Pow, Fermi]
    };

    /// Its name in the language, and in the runtime's maths.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exp => "exp",
            Self::Ln => "ln",
            Self::Sqrt => "sqrt",
            Self::Abs => "abs",
            Self::Erf => "erf",
            Self::Tanh => "tanh",
            Self::Min => "min",
            Self::Max => "max",
            Self::Pow => "pow",
            Self::Fermi => "fermi",
        }
    }

    /// The number of arguments.
    pub fn arity(self) -> usize {
        match self {
            Self::Fermi => 3,
            Self::Min | Self::Max | Self::Pow => 2,
            _ => 1,
        }
    }

    /// Uses libm and not the host's maths, so that every build folds to the same bits.
    fn apply(self, arguments: [f64; 3]) -> f64 {
        if arguments[..self.arity()].iter().any(|x| x.is_nan()) {
            return f64::NAN;
        }
        let [a, b, c] = arguments;
        match self {
            Self::Exp => libm::exp(a),
            Self::Ln => libm::log(a),
            Self::Sqrt => a.sqrt(),
            Self::Abs => a.abs(),
            Self::Erf => libm::erf(a),
            Self::Tanh => libm::tanh(a),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Pow => libm::pow(a, b),
            Self::Fermi => 1.0 / (1.0 + libm::exp((b - a) / c)),
        }
    }
}

/// A comparison of two numbers. With NaN, only `Ne` holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "named as in `PartialOrd`")]
pub enum Comparison {
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Ne,
}

impl Comparison {
    /// Its operator, in the language as in Rust and C++.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::Eq => "==",
            Self::Ne => "!=",
        }
    }

    /// Whether it holds between `a` and `b`.
    pub fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Self::Lt => a < b,
            Self::Le => a <= b,
            Self::Gt => a > b,
            Self::Ge => a >= b,
            Self::Eq => a == b,
            Self::Ne => a != b,
        }
    }
}

/// A test of up to 64 items at once. Item `i` is bit `i % 64` of word `i / 64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BitTest {
    /// What is asked of an item.
    pub question: Question,
    /// The word that holds the items.
    pub word: usize,
    /// The items. The test holds if any of them answers yes.
    pub mask: u64,
}

/// What a [`BitTest`] asks of an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Question {
    /// `raw[word]`
    Raw,
    /// `actual[word]`
    Actual,
    /// `actual[word] & !raw[word]`
    ActualWithoutRaw,
    /// `actual[word] & actual[partner] >> shift`, where a negative shift goes left: the item has
    /// its actual bit, and so has the one at a fixed distance.
    ActualWithPartner {
        /// The word that holds the other items.
        partner: usize,
        /// How far above an item's bit its partner's is.
        shift: i8,
    },
}

impl BitTest {
    /// Asks about one item.
    pub fn of(question: Question, item: usize) -> Self {
        Self {
            question,
            word: item / 64,
            mask: 1 << (item % 64),
        }
    }

    /// The items asked about, rising.
    pub fn items(self) -> impl Iterator<Item = usize> {
        (0..64)
            .filter(move |bit| self.mask >> bit & 1 == 1)
            .map(move |bit| self.word * 64 + bit)
    }
}
