//! Expressions, their values and their text.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

/// The values of vars, flags, params and lets. Yes is 1 and no is 0.
pub type Scope<'a> = BTreeMap<&'a str, f64>;

/// A number or a condition. Operators and functions go by their spelling.
#[derive(Clone, Debug)]
pub enum Expr {
    /// A literal number.
    Number(f64),
    /// `true` or `false`.
    Truth(bool),
    /// A var, flag, param or let.
    Name(&'static str),
    /// `-` or `!`.
    Prefix(char, Box<Expr>),
    /// An operator between two operands.
    Infix(Box<Expr>, &'static str, Box<Expr>),
    /// A function other than `binned`.
    Call(&'static str, Vec<Expr>),
    /// A condition and its two branches.
    If(Box<[Expr; 3]>),
    /// The argument, the edges and the values.
    Binned(Box<Expr>, Vec<f64>, Vec<Expr>),
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<&'static str> for Expr {
    fn from(name: &'static str) -> Self {
        Self::Name(name)
    }
}

/// `left operator right`
pub fn infix(left: impl Into<Expr>, operator: &'static str, right: impl Into<Expr>) -> Expr {
    Expr::Infix(Box::new(left.into()), operator, Box::new(right.into()))
}

/// `operator operand`
pub fn prefix(operator: char, operand: impl Into<Expr>) -> Expr {
    Expr::Prefix(operator, Box::new(operand.into()))
}

/// `function(arguments)`
pub fn call<const N: usize>(function: &'static str, arguments: [Expr; N]) -> Expr {
    Expr::Call(function, arguments.into())
}

/// `if condition { then } else { otherwise }`
pub fn choice(condition: Expr, then: impl Into<Expr>, otherwise: impl Into<Expr>) -> Expr {
    Expr::If(Box::new([condition, then.into(), otherwise.into()]))
}

/// `binned(x, edges, values)`
pub fn binned(x: impl Into<Expr>, edges: &[f64], values: Vec<Expr>) -> Expr {
    Expr::Binned(Box::new(x.into()), edges.to_vec(), values)
}

impl Expr {
    pub(crate) fn value(&self, scope: &Scope) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Truth(value) => f64::from(*value),
            Self::Name(name) => scope[name],
            Self::Prefix('-', operand) => -operand.value(scope),
            Self::Prefix(_, operand) => f64::from(!operand.holds(scope)),
            Self::Infix(a, operator, b) => operate(a.value(scope), operator, b.value(scope)),
            Self::Call(function, arguments) => {
                let arguments: Vec<f64> = arguments.iter().map(|a| a.value(scope)).collect();
                apply(function, &arguments)
            }
            Self::If(parts) => parts[if parts[0].holds(scope) { 1 } else { 2 }].value(scope),
            Self::Binned(x, edges, values) => {
                let x = x.value(scope);
                let bin = (0..values.len()).rfind(|&bin| edges[bin] <= x).unwrap_or(0);
                if x.is_nan() {
                    x
                } else {
                    values[bin].value(scope)
                }
            }
        }
    }

    pub(crate) fn holds(&self, scope: &Scope) -> bool {
        self.value(scope) == 1.0
    }

    fn precedence(&self) -> u8 {
        match self {
            Self::If(_) => 0,
            Self::Infix(_, "||", _) => 1,
            Self::Infix(_, "&&", _) => 2,
            Self::Infix(_, "+" | "-", _) => SUM,
            Self::Infix(_, "*" | "/", _) => SUM + 1,
            Self::Infix(..) => COMPARISON,
            _ => ATOM,
        }
    }

    /// The text, in parentheses only where it needs them, which puts the parser to the test.
    fn operand(&self, precedence: u8) -> String {
        if self.precedence() < precedence {
            format!("({self})")
        } else {
            self.to_string()
        }
    }
}

const COMPARISON: u8 = 3;
const SUM: u8 = 4;
const ATOM: u8 = 6;

fn operate(a: f64, operator: &str, b: f64) -> f64 {
    match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "<" => f64::from(a < b),
        "<=" => f64::from(a <= b),
        ">" => f64::from(a > b),
        ">=" => f64::from(a >= b),
        "==" => f64::from(a == b),
        "!=" => f64::from(a != b),
        "&&" => f64::from(a == 1.0 && b == 1.0),
        "||" => f64::from(a == 1.0 || b == 1.0),
        _ => panic!("no operator `{operator}`"),
    }
}

fn apply(function: &str, arguments: &[f64]) -> f64 {
    if arguments.iter().any(|argument| argument.is_nan()) {
        return f64::NAN;
    }
    match (function, arguments) {
        ("exp", &[x]) => x.exp(),
        ("ln", &[x]) => x.ln(),
        ("sqrt", &[x]) => x.sqrt(),
        ("abs", &[x]) => x.abs(),
        ("erf", &[x]) => libm::erf(x),
        ("tanh", &[x]) => x.tanh(),
        ("min", &[a, b]) => a.min(b),
        ("max", &[a, b]) => a.max(b),
        ("pow", &[a, b]) => a.powf(b),
        ("clamp", &[x, low, high]) => x.clamp(low, high),
        ("fermi", &[x, mid, width]) => 1.0 / (1.0 + ((mid - x) / width).exp()),
        _ => panic!("no function `{function}` of {} arguments", arguments.len()),
    }
}

pub(crate) fn join<T: ToString>(parts: impl IntoIterator<Item = T>, separator: &str) -> String {
    let parts: Vec<String> = parts.into_iter().map(|part| part.to_string()).collect();
    parts.join(separator)
}

pub(crate) fn literal(value: f64) -> String {
    let text = format!("{value:?}").to_lowercase();
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Number(value) => f.write_str(&literal(*value)),
            Self::Truth(value) => write!(f, "{value}"),
            Self::Name(name) => f.write_str(name),
            Self::Prefix(operator, operand) => write!(f, "{operator}{}", operand.operand(ATOM)),
            Self::Infix(a, operator, b) => {
                let own = self.precedence();
                let left = if own == COMPARISON { SUM } else { own };
                write!(f, "{} {operator} {}", a.operand(left), b.operand(own + 1))
            }
            Self::Call(function, arguments) => write!(f, "{function}({})", join(arguments, ", ")),
            Self::If(parts) => match &**parts {
                [test, then, next @ Self::If(_)] => write!(f, "if {test} {{ {then} }} else {next}"),
                [test, then, other] => write!(f, "if {test} {{ {then} }} else {{ {other} }}"),
            },
            Self::Binned(x, edges, values) => {
                let edges = join(edges.iter().map(|&edge| literal(edge)), ", ");
                write!(f, "binned({x}, [{edges}], [{}])", join(values, ", "))
            }
        }
    }
}
