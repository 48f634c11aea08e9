//! Calls of `binned`.
//!
//! A map of constants is one look-up in a table, but a map of other values tests each bin in turn.
//! A map with a `measured` in each of a thousand bins must not cost that much. So it is taken
//! apart into three maps of constants: the values, the errors, and the numbers of the nuisances.
//! A map of `data_mc`s likewise becomes one map for data and one for simulation.

use super::checker::{Checker, counted, every};
use super::uncertain::{pair, sides};
use super::value::{Reads, Spread, Value};
use crate::circuit::{Node, Op};
use crate::diagnostic::Diagnostic;
use crate::setup::Binned;
use crate::syntax::tree::{Expr, ExprKind};

impl Checker<'_> {
    pub(super) fn binned(&mut self, x: &Expr, edges: &Expr, values: &Expr) -> Option<Value> {
        let x = (self.number(x)).and_then(|x| self.certain(x, "the first argument of `binned`"));
        let rising = self.list(edges).and_then(|edges| self.edges(edges));
        let list = self.list(values)?;
        let parts = every(list.iter().map(|value| self.number(value)))?;
        let rising = rising?;
        if parts.is_empty() || rising.len() != parts.len() + 1 {
            let (n, m) = (counted(rising.len(), "edge"), counted(parts.len(), "value"));
            return self.fail(
                Diagnostic::error(values.span, format!("`binned` has {n} and {m}"))
                    .help("it takes at least one value, and one edge more than values"),
            );
        }
        let x = x?;
        let nominal: Vec<_> = parts.iter().map(|value| value.node).collect();
        let written: Vec<_> = parts.iter().map(|value| value.written).collect();
        let node = self.map(x.node, &rising, &nominal);
        let mut as_written = node;
        if written != nominal {
            as_written = self.uncertain_map(x.node, &rising, &written);
            self.remember(as_written, x.node, &rising, &written);
        }
        Some(Value {
            node,
            written: as_written,
            reads: Reads::of(parts.iter().chain([&x])),
        })
    }

    fn map(&mut self, x: Node, edges: &[f64], values: &[Node]) -> Node {
        let node = self.setup.circuit.binned(x, edges, values);
        self.remember(node, x, edges, values);
        node
    }

    /// Lets the views show a node as the `binned` that it came from.
    fn remember(&mut self, node: Node, x: Node, edges: &[f64], values: &[Node]) {
        let operands = [&[x], values].concat();
        if operands.iter().all(|&operand| operand < node)
            && self.setup.circuit.constant(node).is_none()
        {
            let edges = edges.to_vec();
            self.setup
                .binned
                .entry(node)
                .or_insert(Binned { edges, operands });
        }
    }

    fn uncertain_map(&mut self, x: Node, edges: &[f64], values: &[Node]) -> Node {
        let circuit = &self.setup.circuit;
        if values.iter().any(|&value| circuit.op(value) == Op::DataMc) {
            let both: (Vec<_>, Vec<_>) = values
                .iter()
                .map(|&value| sides(circuit, value).into())
                .unzip();
            let maps = [both.0, both.1].map(|side| self.uncertain_map(x, edges, &side));
            return pair(&mut self.setup.circuit, maps);
        }
        let Some(&any) = values.iter().find_map(|value| self.spreads.get(value)) else {
            return self.map(x, edges, values);
        };
        let index = self.some_index(any);
        let spread = |&value: &Node| {
            let certain = Spread {
                value,
                error: Node::ZERO,
                index,
                has_gaps: true,
            };
            self.spreads.get(&value).copied().unwrap_or(certain)
        };
        let bins: Vec<_> = values.iter().map(spread).collect();
        let mut map =
            |part: fn(&Spread) -> Node| self.map(x, edges, &Vec::from_iter(bins.iter().map(part)));
        let whole = Spread {
            value: map(|bin| bin.value),
            error: map(|bin| bin.error),
            index: map(|bin| bin.index),
            has_gaps: bins.iter().any(|bin| bin.has_gaps),
        };
        self.spread(whole)
    }

    /// The number of one of its nuisances, as a constant where the map is a table.
    fn some_index(&mut self, spread: Spread) -> Node {
        let circuit = &mut self.setup.circuit;
        match circuit
            .cells(spread.index)
            .iter()
            .find(|cell| !cell.is_nan())
        {
            Some(&index) => circuit.number(index),
            None => spread.index,
        }
    }

    fn list<'e>(&mut self, expr: &'e Expr) -> Option<&'e [Expr]> {
        match &expr.without_parentheses().kind {
            ExprKind::List(entries) => Some(entries),
            _ => self.fail(
                Diagnostic::error(expr.span, "expected a list in `[ ]`")
                    .help("it is written `binned(x, [edges], [values])`"),
            ),
        }
    }

    fn edges(&mut self, written: &[Expr]) -> Option<Vec<f64>> {
        let edges = every(written.iter().map(|edge| {
            let value = self.number(edge)?;
            self.constant(value, "an edge")
        }))?;
        if let Some(at) = edges.iter().position(|edge| edge.is_nan()) {
            return self.fail(Diagnostic::error(written[at].span, "an edge cannot be NaN"));
        }
        if let Some(at) = edges.windows(2).position(|pair| pair[0] >= pair[1]) {
            let message = format!(
                "edges must rise, but {:?} follows {:?}",
                edges[at + 1],
                edges[at]
            );
            return self.fail(Diagnostic::error(written[at + 1].span, message));
        }
        Some(edges)
    }
}
