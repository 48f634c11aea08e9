//! Each operation of the circuit as a term.

use super::{Sheet, Symbols};
use crate::circuit::{Node, Op};
use crate::view::term::Term;

/// Operations of which a run reads as one.
#[derive(Clone, Copy, PartialEq)]
enum Family {
    AtLeastOne,
    Factors,
    Shares,
    Sum,
    Product,
    And,
    Or,
    Cases,
}

impl Sheet<'_> {
    fn family(&self, node: Node) -> Option<Family> {
        if self.parts(node) != self.circuit.operands(node) {
            return None;
        }
        Some(match (self.circuit.op(node), self.circuit.operands(node)) {
            (Op::Select, _) if self.is_written(node) => Family::Cases,
            (Op::Both, _) | (Op::Select, [_, _, Node::ZERO]) => Family::Factors,
            (Op::Either, _) | (Op::Select, [_, Node::ONE, _]) => Family::AtLeastOne,
            (Op::MulAdd, _) => Family::Shares,
            (Op::Add | Op::Sub, _) => Family::Sum,
            (Op::Mul, _) => Family::Product,
            (Op::And, _) => Family::And,
            (Op::Or, _) => Family::Or,
            _ => return None,
        })
    }

    pub(super) fn is_at_least_one(&self, node: Node) -> bool {
        self.family(node) == Some(Family::AtLeastOne)
    }

    /// Whether the node only makes its part at `place` longer, and no deeper.
    pub(super) fn continues(&self, node: Node, place: usize) -> bool {
        let family = self.family(node);
        let is_open = match family {
            None => false,
            Some(Family::Sum | Family::Product) => place == 0,
            Some(Family::Shares | Family::Cases) => place == 2,
            Some(_) => true,
        };
        is_open && family == self.family(self.parts(node)[place])
    }

    /// Whether the node is written `p · a + (1 - p) · b`.
    pub(super) fn repeats_first(&self, node: Node) -> bool {
        matches!(self.circuit.op(node), Op::Mix | Op::Select)
            && self.family(node).is_none()
            && !self.is_written(node)
    }

    /// The node's term, given those of its parts.
    pub(super) fn operation(&mut self, node: Node, mut operands: Vec<Term>) -> Term {
        let setup = self.symbolic.original;
        if let Some(binned) = setup.binned.get(&node) {
            let values = Term::List(operands.split_off(1));
            let edges = Term::List(binned.edges.iter().copied().map(Term::Number).collect());
            operands.extend([edges, values]);
            return Term::Call("binned", operands);
        }
        let op = self.circuit.op(node);
        if let Op::Call(function) = op {
            return Term::Call(function.name(), operands);
        }
        let mut operands = operands.into_iter();
        match (operands.next(), operands.next(), operands.next()) {
            (Some(a), Some(b), Some(c)) => self.ternary(node, a, b, c),
            (Some(a), Some(b), None) => binary(op, a, b),
            (Some(a), ..) => unary(op, a),
            (None, ..) => self.leaf(op),
        }
    }

    fn leaf(&mut self, op: Op) -> Term {
        let setup = self.symbolic.original;
        match op {
            Op::Number(number) => Term::Number(number.get()),
            Op::Truth(truth) => Term::Truth(truth),
            Op::Var(var) => Term::Symbol(Symbols::own(&setup.vars[var].name)),
            Op::Flag(flag) => Term::Symbol(Symbols::own(&setup.flags[flag].name)),
            Op::Param(param) => Term::Symbol(Symbols::own(&setup.params[param].name)),
            Op::ObjectVar { .. }
            | Op::ObjectFlag { .. }
            | Op::Share(_)
            | Op::Kept { .. }
            | Op::State { .. }
            | Op::Saved { .. }
            | Op::Folded { .. }
            | Op::Nuisance
            | Op::DataMc => unreachable!("no setup holds these"),
            Op::Keep(item) => self.symbols.keep(item),
            Op::Test(test) => match test
                .items()
                .map(|item| self.symbols.raw(item))
                .collect::<Vec<_>>()
            {
                mut bits if bits.len() == 1 => bits.remove(0),
                bits => Term::Or(bits),
            },
            _ => unreachable!("no probability reads {op:?}"),
        }
    }

    fn ternary(&self, node: Node, a: Term, b: Term, c: Term) -> Term {
        let family = self.family(node);
        let (p, c) = match (family, c) {
            (Some(Family::Cases), Term::Cases(mut cases)) => {
                cases.splice(0..0, [a, b]);
                return Term::Cases(cases);
            }
            (Some(Family::Cases), c) => return Term::Cases(vec![a, b, c]),
            (Some(Family::Shares), rest) => return rest.plus(false, Term::product([a, b])),
            (_, c) if self.circuit.op(node) == Op::Select => (a.as_number(), c),
            (_, c) => (a, c),
        };
        match family {
            Some(Family::Factors) => Term::product([b, p]),
            Some(Family::AtLeastOne) => Term::at_least_one([c, p]),
            _ => Term::product([p.clone(), b]).plus(false, Term::product([p.complement(), c])),
        }
    }
}

/// With a symbol's value as its operand, an input is that value.
fn unary(op: Op, a: Term) -> Term {
    match op {
        Op::Neg => Term::Negative(Box::new(a)),
        Op::Not => Term::Not(Box::new(a)),
        Op::Complement => a.complement(),
        _ => a,
    }
}

fn binary(op: Op, a: Term, b: Term) -> Term {
    // The longer list takes in the shorter, so that a long run costs linear time.
    let length = |term: &Term| match term {
        Term::Product(parts) | Term::AtLeastOne(parts) => parts.len(),
        _ => 1,
    };
    match (op, a, b) {
        (Op::Both | Op::Either, a, b) if length(&a) < length(&b) => binary(op, b, a),
        (Op::Both, a, b) => Term::product([a, b]),
        (Op::Either, a, b) => Term::at_least_one([a, b]),
        (Op::Add, a, b) => a.plus(false, b),
        (Op::Sub | Op::Difference, a, b) => a.plus(true, b),
        (Op::Div, a, b) => a.over(b),
        (Op::Compare(comparison), a, b) => Term::Compare(comparison, Box::new([a, b])),
        (Op::Mul, Term::Product(parts), next) => Term::Product(pushed(parts, next)),
        (Op::And, Term::And(parts), next) | (Op::And, next, Term::And(parts)) => {
            Term::And(pushed(parts, next))
        }
        (Op::Or, Term::Or(parts), next) | (Op::Or, next, Term::Or(parts)) => {
            Term::Or(pushed(parts, next))
        }
        (Op::Mul, a, b) => Term::Product(vec![a, b]),
        (Op::And, a, b) => Term::And(vec![a, b]),
        (Op::Or, a, b) => Term::Or(vec![a, b]),
        _ => unreachable!("{op:?} does not take two operands"),
    }
}

fn pushed(mut parts: Vec<Term>, next: Term) -> Vec<Term> {
    parts.push(next);
    parts
}
