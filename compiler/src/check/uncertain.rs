//! Nuisances, `measured` and `data_mc`.
//!
//! A weight's shift is its derivative, and a step has none. Regions must also be the same in data
//! and in simulation. So none of the three may reach a comparison or choose a bin. The culprit can
//! be several `let`s away from that place, so each value remembers the way that it came, and the
//! error shows it.

use super::checker::Checker;
use super::scope::Symbol;
use super::value::{Reads, Spread, Step, Value};
use crate::circuit::{Circuit, Comparison, Node, Op};
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::setup::{Name, Nuisance};
use crate::syntax::tree::{Expr, Named};

/// The most `let`s on a way that get a label.
const MOST_LABELS: usize = 32;

impl<'a> Checker<'a> {
    pub(super) fn nuisance(&mut self, named: &'a Named, name: Name) {
        self.no_column(
            named,
            "a nuisance",
            "its value is always 0; remove the `as`",
        );
        self.declare_value(&named.name, Symbol::Nuisance(self.setup.nuisances.len()));
        self.setup.nuisances.push(Nuisance {
            group: name.text.clone(),
            span: name.span,
            name: Some(name),
        });
    }

    /// A declared nuisance, read at `span`.
    pub(super) fn named_nuisance(&mut self, index: usize, span: Span) -> Value {
        let what = format!(
            "the nuisance {}",
            quoted(&self.setup.nuisances[index].group)
        );
        let index = self.setup.circuit.number(index as f64);
        Value {
            node: Node::ZERO,
            written: self.setup.circuit.apply(Op::Nuisance, &[index]),
            reads: Reads {
                uncertain: self.step(span, what, None),
                ..Reads::default()
            },
        }
    }

    pub(super) fn measured(&mut self, value: &Expr, error: &Expr, span: Span) -> Option<Value> {
        let (mean, size) = (self.finite(value, "value"), self.finite(error, "error"));
        if let Some(size) = size.filter(|&size| size < 0.0) {
            let message = format!("the error of `measured` is at least 0, not {size:?}");
            return self.fail(Diagnostic::error(error.span, message));
        }
        let numbers = [mean?, size?, self.setup.nuisances.len() as f64];
        let group = self.group.clone();
        self.setup.nuisances.push(Nuisance {
            name: None,
            group,
            span,
        });
        let [value, error, index] = numbers.map(|number| self.setup.circuit.number(number));
        let has_gaps = size == Some(0.0);
        let uncertain = self.step(span, "a `measured`".to_owned(), None);
        Some(Value {
            node: value,
            written: self.spread(Spread {
                value,
                error,
                index,
                has_gaps,
            }),
            reads: Reads {
                uncertain,
                ..Reads::default()
            },
        })
    }

    fn finite(&mut self, expr: &Expr, part: &str) -> Option<f64> {
        let what = format!("the {part} of `measured`");
        let value = self.number(expr)?;
        match self.constant(value, &what)? {
            number if number.is_finite() => Some(number),
            number => self.fail(Diagnostic::error(
                expr.span,
                format!("{what} is finite, not {number:?}"),
            )),
        }
    }

    /// The written node of a `measured`, or of a map of them.
    pub(super) fn spread(&mut self, spread: Spread) -> Node {
        let circuit = &mut self.setup.circuit;
        let nuisance = circuit.apply(Op::Nuisance, &[spread.index]);
        let change = circuit.apply(Op::Mul, &[spread.error, nuisance]);
        let mut node = circuit.apply(Op::Add, &[spread.value, change]);
        if spread.has_gaps {
            // An infinite slope times the error 0 would put NaN on the nuisance of another bin.
            let varies = circuit.compare(spread.error, Comparison::Ne, Node::ZERO);
            node = circuit.select(varies, node, spread.value);
        }
        if node != spread.value {
            self.spreads.insert(node, spread);
        }
        node
    }

    pub(super) fn data_mc(&mut self, data: Value, simulated: Value, span: Span) -> Value {
        let uncertain = self.step(span, "a `data_mc`".to_owned(), None);
        Value {
            node: data.node,
            written: pair(&mut self.setup.circuit, [data.written, simulated.written]),
            reads: Reads {
                uncertain,
                ..Reads::of([&data, &simulated])
            },
        }
    }

    /// Adds a step to the way of an uncertain number.
    pub(super) fn step(
        &mut self,
        span: Span,
        what: String,
        previous: Option<usize>,
    ) -> Option<usize> {
        self.steps.push(Step {
            span,
            what,
            previous,
        });
        Some(self.steps.len() - 1)
    }

    /// The value, unless it is uncertain and so cannot go into `place`, where the result jumps.
    pub(super) fn certain(&mut self, value: Value, place: &str) -> Option<Value> {
        let Some(last) = value.reads.uncertain else {
            return Some(value);
        };
        let place = self.region.unwrap_or(place);
        let error = self.way(last, |origin| format!("{origin} cannot reach {place}"));
        self.fail(error.help(
            "a step has no slope, and is the same in data and simulation: give it a plain number, \
             or write a smooth turn-on in `efficiency`, as in `fermi(pt, 20 + 0.4 * shift, 3)`",
        ))
    }

    /// An error at the `last` step, with a label on each step before. The message names the first.
    pub(super) fn way(&self, last: usize, message: impl Fn(&str) -> String) -> Diagnostic {
        // Errors past the limit are dropped, and a way can be as long as the text.
        let most = if self.errors.is_full() { 1 } else { usize::MAX };
        let back = std::iter::successors(Some(last), |&step| self.steps[step].previous);
        let way: Vec<_> = back.take(most).map(|step| &self.steps[step]).collect();
        let mut error = Diagnostic::error(way[0].span, message(&way[way.len() - 1].what));
        // From the start of the way, which is also the order of the text.
        for pair in way.windows(2).rev().take(MOST_LABELS) {
            error = error.label(
                pair[1].span,
                format!("{} reads {} here", pair[0].what, pair[1].what),
            );
        }
        error
    }
}

/// What a written node is in data and in simulation, as far as its outermost operation tells.
pub fn sides(circuit: &Circuit, node: Node) -> [Node; 2] {
    match (circuit.op(node), circuit.operands(node)) {
        (Op::DataMc, &[data, simulated]) => [data, simulated],
        _ => [node, node],
    }
}

/// `data_mc` of two written nodes. Neither operand of the result is itself a `DataMc`.
pub fn pair(circuit: &mut Circuit, [data, simulated]: [Node; 2]) -> Node {
    let operands = [sides(circuit, data)[0], sides(circuit, simulated)[1]];
    circuit.apply(Op::DataMc, &operands)
}
