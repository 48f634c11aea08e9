//! Turns the nodes of a circuit into equations.
//!
//! Written as one expression, a circuit repeats its shared nodes and can grow exponentially. With
//! one equation for each node, nobody can follow it. So a node gets a symbol and an equation if it
//! stands for something in the setup, is used twice or is long. Others are written where they are used.

mod operations;
mod symbols;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::symbols::{Definition, Symbols};
use super::symbolic::Symbolic;
use super::term::{Letter, Symbol, Term};
use crate::circuit::{Circuit, Label, Node, Op};
use crate::setup::Source;

/// A value of up to this size is repeated rather than named.
const LARGEST_REPEATED: usize = 3;

/// Past this size or depth, a part of the probability is named even if it is used once.
const LARGEST_INLINE: usize = 24;
const DEEPEST_INLINE: usize = 3;

/// Past this size, a nested alternative is named.
const LARGEST_ALTERNATIVE: usize = 9;

/// The depth for the setup's own expressions, which are best known as they were written.
const DEEPEST_WRITTEN: usize = 16;

#[derive(Clone)]
struct Entry {
    term: Term,
    size: usize,
    depth: usize,
}

#[derive(Default)]
struct Uses {
    count: usize,
    /// Its user continues it, as a longer product continues a shorter one.
    is_continued: bool,
    /// It is written `1 - it` in a product of such, where only something short reads well.
    is_alternative: bool,
    is_root: bool,
}

pub struct Sheet<'a> {
    symbolic: &'a Symbolic<'a>,
    circuit: &'a Circuit,
    pub symbols: Symbols<'a>,
    entries: FxHashMap<Node, Entry>,
    uses: FxHashMap<Node, Uses>,
}

impl<'a> Sheet<'a> {
    /// Writes all that the `roots` are made of. It takes no recursion, however deep the circuit.
    pub fn new(symbolic: &'a Symbolic<'a>, roots: &[Node]) -> Self {
        let mut sheet = Self {
            symbolic,
            circuit: symbolic.compiled.circuit(),
            symbols: Symbols::new(symbolic.original),
            entries: FxHashMap::default(),
            uses: FxHashMap::default(),
        };
        for node in sheet.count_uses(roots) {
            sheet.write(node);
        }
        sheet
    }

    /// The term of one of the roots.
    pub fn term(&self, root: Node) -> Term {
        self.entries[&root].term.clone()
    }

    fn parts(&self, node: Node) -> &'a [Node] {
        let symbolic = self.symbolic;
        match (
            symbolic.quantities.get(&node),
            symbolic.original.binned.get(&node),
        ) {
            (Some(quantity), _) if quantity.value != node => std::slice::from_ref(&quantity.value),
            (_, Some(binned)) => &binned.operands,
            _ => self.circuit.operands(node),
        }
    }

    /// Returns the nodes, each after its parts.
    fn count_uses(&mut self, roots: &[Node]) -> Vec<Node> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut stack: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((node, parts_done)) = stack.pop() {
            if parts_done {
                order.push(node);
            } else if seen.insert(node) {
                stack.push((node, true));
                for (place, &part) in self.parts(node).iter().enumerate().rev() {
                    let uses = Uses {
                        count: self.uses.get(&part).map_or(0, |uses| uses.count)
                            + 1
                            + usize::from(place == 0 && self.repeats_first(node)),
                        is_continued: self.continues(node, place),
                        is_alternative: self.is_at_least_one(node),
                        is_root: false,
                    };
                    self.uses.insert(part, uses);
                    stack.push((part, false));
                }
            }
        }
        for &root in roots {
            // A root's term outlives its users, so none may take it away.
            let uses = self.uses.entry(root).or_default();
            (uses.count, uses.is_continued, uses.is_root) = (uses.count + 1, false, true);
        }
        order
    }

    fn write(&mut self, node: Node) {
        let (mut size, mut depth) = (
            if self.circuit.op(node) == Op::Either {
                3
            } else {
                1
            },
            0,
        );
        let mut operands = Vec::new();
        for (place, part) in self.parts(node).iter().enumerate() {
            let entry = match self.uses[part].count {
                1 => self.entries.remove(part),
                _ => self.entries.get(part).cloned(),
            };
            let Some(entry) = entry else {
                unreachable!("parts are written before their users")
            };
            size += entry.size;
            depth = depth.max(entry.depth + usize::from(!self.continues(node, place)));
            operands.push(entry.term);
        }
        let mut term = self.operation(node, operands);
        let Uses {
            count,
            is_continued,
            is_alternative,
            is_root,
        } = self.uses[&node];
        let is_written = self.is_written(node);
        let is_long = match self.circuit.op(node) {
            _ if is_root => false,
            _ if is_written => depth > DEEPEST_WRITTEN,
            Op::Mix | Op::MulAdd => true,
            _ if is_alternative && depth > 1 && size > LARGEST_ALTERNATIVE => true,
            _ => depth > DEEPEST_INLINE || size > LARGEST_INLINE,
        };
        let meaning = self.meaning(node);
        let is_complete = count > 1 || !is_continued || meaning.is_some();
        if is_complete && !is_written {
            term = term.sorted();
        }
        let is_named = (count > 1 && size > LARGEST_REPEATED) || (is_long && is_complete);
        let symbol = meaning.or_else(|| is_named.then(|| (self.symbols.intermediate(&term), None)));
        if let Some((symbol, note)) = symbol {
            let is_bit = self.circuit.op(node).is_condition() && symbol.letter != Letter::Own;
            let value = if is_bit { term.as_number() } else { term };
            (term, size, depth) = (self.symbols.define(symbol, value, note), 1, 0);
        }
        self.entries.insert(node, Entry { term, size, depth });
    }

    fn is_written(&self, node: Node) -> bool {
        self.symbolic.written.contains(&node)
            || self
                .symbolic
                .quantities
                .get(&node)
                .is_some_and(|quantity| quantity.value != node)
    }

    /// The symbol and note of a node that stands for something in the setup.
    fn meaning(&mut self, node: Node) -> Option<(Symbol, Option<String>)> {
        let setup = self.symbolic.original;
        let quantity = self.symbolic.quantities.get(&node);
        let (letter, source, arm) = match (quantity, self.circuit.label(node)) {
            (Some(quantity), _) => (quantity.letter, quantity.source, quantity.arm),
            (_, Some(Label::Let(index))) => {
                let name = &setup.lets[index].name;
                return Some((Symbols::own(name), name.docs.first().cloned()));
            }
            _ if self.symbolic.written.contains(&node) => return None,
            (_, Some(Label::Actual(item, arm))) => (Letter::Actual, Source::Item(item), arm),
            (_, Some(Label::Raw(source, arm))) if self.circuit.as_certainty(node).is_none() => {
                (Letter::Fires, source, arm)
            }
            (_, Some(Label::Slice(item))) => (Letter::Slice, Source::Item(item), None),
            _ => return None,
        };
        let note = match letter {
            Letter::Efficiency => self.symbolic.describe_arm(source, arm),
            Letter::Actual | Letter::Fires if arm.unwrap_or(0) == 0 => {
                setup.name_of(source).docs.first().cloned()
            }
            _ => None,
        };
        Some((self.symbols.of_source(letter, source, arm), note))
    }
}
