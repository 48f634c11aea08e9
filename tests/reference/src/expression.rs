//! Expressions, their values and their text.
//!
//! Finite differences need an expression's value with one nuisance moved a little. At a tie of `min`,
//! `max`, `clamp` or `abs` they would give the mean of two slopes, where the language names one of
//! them. So each value is worked out twice, at rest and moved, and the value at rest chooses the
//! branch for both.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

/// A number with all nuisances at 0, and with one of them moved. Yes is 1 and no is 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    pub nominal: f64,
    pub moved: f64,
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self {
            nominal: value,
            moved: value,
        }
    }
}

/// What an expression reads.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    /// Vars, flags, params, nuisances and lets.
    pub names: BTreeMap<&'static str, Value>,
    /// Whether `data_mc` gives its second argument.
    pub simulation: bool,
    /// The `measured` that is moved, counted from 0, and by how many errors.
    pub measured: Option<(usize, f64)>,
}

impl Scope {
    pub fn bind<T: Copy + Into<f64>>(&mut self, names: &[&'static str], values: &[T]) {
        let values = values.iter().map(|&value| Value::from(value.into()));
        self.names.extend(names.iter().copied().zip(values));
    }

    pub fn define(&mut self, lets: &[(&'static str, Expr)]) {
        for (name, value) in lets {
            self.names.insert(name, value.value(self));
        }
    }
}

/// A number or a condition. Operators and functions go by their spelling.
#[derive(Clone, Debug)]
pub enum Expr {
    /// A literal number.
    Number(f64),
    /// `true` or `false`.
    Truth(bool),
    /// A var, flag, param, nuisance or let.
    Name(&'static str),
    /// `-` or `!`.
    Prefix(char, Box<Expr>),
    /// An operator between two operands.
    Infix(Box<Expr>, &'static str, Box<Expr>),
    /// A function other than `binned` and `measured`.
    Call(&'static str, Vec<Expr>),
    /// A condition and its two branches.
    If(Box<[Expr; 3]>),
    /// The argument, the edges and the values.
    Binned(Box<Expr>, Vec<f64>, Vec<Expr>),
    /// The value, the error, and how many `measured` come before it in the text.
    Measured(f64, f64, usize),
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
    pub(crate) fn value(&self, scope: &Scope) -> Value {
        match self {
            Self::Number(value) => (*value).into(),
            Self::Truth(value) => f64::from(*value).into(),
            Self::Name(name) => scope.names[name],
            Self::Prefix('-', operand) => both(&[operand.value(scope)], |x| -x[0]),
            Self::Prefix(_, operand) => f64::from(!operand.holds(scope)).into(),
            Self::Infix(a, operator, b) => both(&[a.value(scope), b.value(scope)], |x| {
                operate(x[0], operator, x[1])
            }),
            Self::Call("data_mc", pair) => pair[usize::from(scope.simulation)].value(scope),
            Self::Call(function, arguments) => {
                let arguments: Vec<Value> = arguments.iter().map(|a| a.value(scope)).collect();
                apply(function, &arguments)
            }
            Self::If(parts) => parts[if parts[0].holds(scope) { 1 } else { 2 }].value(scope),
            Self::Binned(x, edges, values) => {
                let x = x.value(scope).nominal;
                let bin = (0..values.len()).rfind(|&bin| edges[bin] <= x).unwrap_or(0);
                if x.is_nan() {
                    x.into()
                } else {
                    values[bin].value(scope)
                }
            }
            &Self::Measured(value, error, place) => match scope.measured {
                Some((moved, step)) if moved == place => Value {
                    nominal: value,
                    moved: value + error * step,
                },
                _ => value.into(),
            },
        }
    }

    pub(crate) fn holds(&self, scope: &Scope) -> bool {
        self.value(scope).nominal == 1.0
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

/// A smooth function, at rest and moved.
fn both(arguments: &[Value], function: impl Fn(&[f64]) -> f64) -> Value {
    let of = |part: fn(&Value) -> f64| function(&Vec::from_iter(arguments.iter().map(part)));
    Value {
        nominal: of(|value| value.nominal),
        moved: of(|value| value.moved),
    }
}

fn apply(function: &str, arguments: &[Value]) -> Value {
    if arguments.iter().any(|argument| argument.nominal.is_nan()) {
        return f64::NAN.into();
    }
    match (function, arguments) {
        ("min", &[a, b]) if b.nominal < a.nominal => b,
        ("max", &[a, b]) if b.nominal > a.nominal => b,
        ("clamp", &[x, low, _]) if x.nominal < low.nominal => low,
        ("clamp", &[x, _, high]) if x.nominal > high.nominal => high,
        ("min" | "max" | "clamp", _) => arguments[0],
        ("abs", &[x]) if x.nominal == 0.0 => 0.0.into(),
        ("abs", &[x]) => both(arguments, |own| own[0] * x.nominal.signum()),
        _ => both(arguments, |arguments| smooth(function, arguments)),
    }
}

fn smooth(function: &str, arguments: &[f64]) -> f64 {
    match (function, arguments) {
        ("exp", &[x]) => x.exp(),
        ("ln", &[x]) => x.ln(),
        ("sqrt", &[x]) => x.sqrt(),
        ("erf", &[x]) => libm::erf(x),
        ("tanh", &[x]) => x.tanh(),
        ("pow", &[a, b]) => a.powf(b),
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
            Self::Measured(value, error, _) => {
                write!(f, "measured({}, {})", literal(*value), literal(*error))
            }
        }
    }
}
