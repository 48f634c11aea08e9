//! Translates the expression of a `formula` node into the setup language.
//!
//! correctionlib's dialect of TFormula differs from ours in ways that change a value: a minus sign binds tighter than `^`, and
//! conditions are the numbers 0 and 1. So the text is parsed, and printed again with the parentheses that our language needs.
//! Each part also carries its value if it is constant, which a transform needs to settle a fixed input.

use unprescale_compiler::circuit::{Circuit, Function, Op};

use super::node::Node;
use crate::error::{ImportError, ImportErrorKind::*};
use crate::text::{number, quoted};

/// The longest expression, before and after translation.
const MAX_BYTES: usize = 20_000;
/// The deepest nesting of brackets and powers.
const MAX_NESTING: usize = 50;

/// How tightly a text of our language holds together, from the least to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tightness {
    Or,
    And,
    Equality,
    Order,
    Sum,
    Product,
    Sign,
    Atom,
}

/// The operators of two operands, longer ones first. `^` binds tighter than all of them.
const OPERATORS: [(&str, Tightness); 12] = [
    ("||", Tightness::Or),
    ("&&", Tightness::And),
    ("==", Tightness::Equality),
    ("!=", Tightness::Equality),
    (">=", Tightness::Order),
    ("<=", Tightness::Order),
    (">", Tightness::Order),
    ("<", Tightness::Order),
    ("+", Tightness::Sum),
    ("-", Tightness::Sum),
    ("*", Tightness::Product),
    ("/", Tightness::Product),
];

/// A translated part of a formula. One looser than a sum is a condition, and any other a number.
#[derive(Debug, Clone)]
pub struct Term {
    text: String,
    tightness: Tightness,
    value: Option<f64>,
}

impl Term {
    pub fn constant(value: f64) -> Self {
        let tightness = if value.is_sign_negative() {
            Tightness::Sign
        } else {
            Tightness::Atom
        };
        Self {
            text: number(value),
            tightness,
            value: Some(value),
        }
    }

    pub fn name(name: &str) -> Self {
        Self {
            text: name.into(),
            tightness: Tightness::Atom,
            value: None,
        }
    }

    fn is_condition(&self) -> bool {
        self.tightness < Tightness::Sum
    }

    /// Its text as a number, in a place that needs at least this tightness.
    fn as_number(&self, needed: Tightness) -> String {
        match &self.text {
            text if self.is_condition() => format!("(if {text} {{ 1 }} else {{ 0 }})"),
            text if self.tightness < needed => format!("({text})"),
            text => text.clone(),
        }
    }

    fn as_condition(&self, needed: Tightness) -> String {
        match &self.text {
            text if !self.is_condition() => format!("{text} != 0"),
            text if self.tightness < needed => format!("({text})"),
            text => text.clone(),
        }
    }

    fn join(&self, operator: &str, tightness: Tightness, other: &Self) -> Self {
        let (left, right) = match tightness {
            Tightness::Or | Tightness::And => {
                (self.as_condition(tightness), other.as_condition(tightness))
            }
            Tightness::Equality | Tightness::Order => (
                self.as_number(Tightness::Sum),
                other.as_number(Tightness::Sum),
            ),
            Tightness::Sum => (
                self.as_number(tightness),
                other.as_number(Tightness::Product),
            ),
            _ => (self.as_number(tightness), other.as_number(Tightness::Sign)),
        };
        let value = self.value.zip(other.value).map(|(a, b)| match operator {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" => a / b,
            "||" => (a != 0.0 || b != 0.0).into(),
            "&&" => (a != 0.0 && b != 0.0).into(),
            "==" => (a == b).into(),
            "!=" => (a != b).into(),
            ">=" => (a >= b).into(),
            "<=" => (a <= b).into(),
            ">" => (a > b).into(),
            _ => (a < b).into(),
        });
        Self {
            text: format!("{left} {operator} {right}"),
            tightness,
            value,
        }
    }

    fn negated(&self) -> Self {
        Self {
            text: format!("-{}", self.as_number(Tightness::Atom)),
            tightness: Tightness::Sign,
            value: self.value.map(|value| -value),
        }
    }

    fn call(function: Function, arguments: &[Self]) -> Self {
        let texts: Vec<_> = arguments
            .iter()
            .map(|argument| argument.as_number(Tightness::Sum))
            .collect();
        // The compiler folds it, so that a fixed input gives the same bits as a var of that value.
        let mut circuit = Circuit::default();
        let constants: Option<Vec<_>> = arguments
            .iter()
            .map(|argument| Some(circuit.number(argument.value?)))
            .collect();
        let folded = constants.map(|constants| circuit.apply(Op::Call(function), &constants));
        Self {
            text: format!("{}({})", function.name(), texts.join(", ")),
            tightness: Tightness::Atom,
            value: folded.and_then(|node| circuit.constant(node)),
        }
    }

    fn cosh(&self) -> Self {
        let [rising, falling] =
            [self.clone(), self.negated()].map(|x| Self::call(Function::Exp, &[x]));
        rising.join("+", Tightness::Sum, &falling).join(
            "/",
            Tightness::Product,
            &Self::constant(2.0),
        )
    }
}

/// The formula with these variables and parameters, and about how many parts it has.
pub fn translate(
    expression: &str,
    variables: &[Term],
    parameters: &[f64],
) -> Result<(Node, usize), ImportError> {
    let mut parser = Parser {
        rest: expression,
        variables,
        parameters,
        depth: 0,
    };
    let term = within_size(expression).and_then(|()| parser.whole());
    let term = term.map_err(|error| error.at(format_args!("formula {}", quoted(expression))))?;
    let text = term.as_number(Tightness::Sum);
    let parts = 1 + text.matches([' ', '(']).count() / 2;
    Ok((term.value.map_or(Node::Formula(text), Node::Number), parts))
}

fn within_size(text: &str) -> Result<(), ImportError> {
    if text.len() > MAX_BYTES {
        return Err(Input.because(format_args!("longer than the limit of {MAX_BYTES} bytes")));
    }
    Ok(())
}

struct Parser<'a> {
    rest: &'a str,
    variables: &'a [Term],
    parameters: &'a [f64],
    depth: usize,
}

impl<'a> Parser<'a> {
    fn whole(&mut self) -> Result<Term, ImportError> {
        let term = self.operations(None)?;
        match self.rest.trim_start() {
            "" => Ok(term),
            _ => Err(self.expected("an operator")),
        }
    }

    fn expected(&self, what: &str) -> ImportError {
        match self.rest.trim_start() {
            "" => Input.because(format_args!("expected {what} at its end")),
            rest => Input.because(format_args!("expected {what} before {}", quoted(rest))),
        }
    }

    fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        rest.map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), ImportError> {
        self.eat(token)
            .then_some(())
            .ok_or_else(|| self.expected(&format!("`{token}`")))
    }

    fn take_while(&mut self, belongs: impl FnMut(char) -> bool) -> &'a str {
        let text = self.rest.trim_start();
        self.rest = text.trim_start_matches(belongs);
        &text[..text.len() - self.rest.len()]
    }

    /// Operands joined by operators that are tighter than `outer`.
    fn operations(&mut self, outer: Option<Tightness>) -> Result<Term, ImportError> {
        let mut term = self.power()?;
        while let Some(&(operator, tightness)) = OPERATORS
            .iter()
            .find(|&&(operator, tightness)| Some(tightness) > outer && self.eat(operator))
        {
            term = term.join(operator, tightness, &self.operations(Some(tightness))?);
            within_size(&term.text)?;
        }
        Ok(term)
    }

    fn power(&mut self) -> Result<Term, ImportError> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(Input.because(format_args!(
                "more than the limit of {MAX_NESTING} levels of nesting"
            )));
        }
        let mut term = if self.eat("-") {
            self.atom()?.negated()
        } else {
            self.atom()?
        };
        if self.eat("^") {
            term = Term::call(Function::Pow, &[term, self.power()?]);
        }
        self.depth -= 1;
        within_size(&term.text).map(|()| term)
    }

    fn atom(&mut self) -> Result<Term, ImportError> {
        if self.eat("(") {
            let term = self.operations(None)?;
            return self.expect(")").map(|()| term);
        }
        if self.eat("[") {
            let index = self.index()?;
            let value = self
                .parameters
                .get(index)
                .map(|&value| Term::constant(value));
            return value
                .ok_or_else(|| Input.because(format_args!("no parameter [{index}] is given")));
        }
        if self
            .rest
            .trim_start()
            .starts_with(|c: char| c.is_ascii_digit() || c == '.')
        {
            return self.literal();
        }
        let index = match self.take_while(|c| c.is_ascii_alphanumeric() || c == ':') {
            "" => return Err(self.expected("a number, a name or `(`")),
            "x" if self.eat("[") => self.index()?,
            "x" => 0,
            "y" => 1,
            "z" => 2,
            "t" => 3,
            function => return self.call(function),
        };
        let variable = self.variables.get(index).cloned();
        variable.ok_or_else(|| {
            Input.because(format_args!(
                "it reads variable {index}, counted from 0, and has {}",
                self.variables.len()
            ))
        })
    }

    /// The rest of `[3]`.
    fn index(&mut self) -> Result<usize, ImportError> {
        let index = self.take_while(|c| c.is_ascii_digit()).parse();
        let index = index.map_err(|_| self.expected("an index"))?;
        self.expect("]").map(|()| index)
    }

    fn literal(&mut self) -> Result<Term, ImportError> {
        let mut previous = ' ';
        let text = self.take_while(|c| {
            let in_exponent = matches!(std::mem::replace(&mut previous, c), 'e' | 'E');
            matches!(c, '0'..='9' | '.' | 'e' | 'E') || in_exponent && matches!(c, '+' | '-')
        });
        let value = text.parse().map(Term::constant);
        value.map_err(|_| Input.because(format_args!("{} is not a number", quoted(text))))
    }

    fn call(&mut self, name: &str) -> Result<Term, ImportError> {
        self.expect("(")?;
        let mut arguments = vec![self.operations(None)?];
        if self.eat(",") {
            arguments.push(self.operations(None)?);
        }
        self.expect(")")?;
        let ln = |x: &Term| Term::call(Function::Ln, std::slice::from_ref(x));
        let same = Function::ALL
            .into_iter()
            .find(|function| (function.name(), function.arity()) == (name, arguments.len()));
        match (name, &arguments[..], same) {
            (.., Some(function)) => Ok(Term::call(function, &arguments)),
            ("log", [x], _) => Ok(ln(x)),
            ("log10", [x], _) => {
                Ok(ln(x).join("/", Tightness::Product, &ln(&Term::constant(10.0))))
            }
            ("cosh", [x], _) => Ok(x.cosh()),
            // The difference of two exponentials would lose its digits near 0.
            ("sinh", [x], _) => {
                Ok(Term::call(Function::Tanh, &arguments).join("*", Tightness::Product, &x.cosh()))
            }
            _ => Err(Unsupported.because(format_args!(
                "the setup language has no function {} of {}",
                quoted(name),
                if arguments.len() == 1 {
                    "one argument"
                } else {
                    "two arguments"
                }
            ))),
        }
    }
}
