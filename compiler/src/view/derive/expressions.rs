//! The setup's own expressions as terms, as near as can be to how they were written.
//!
//! They are nodes of the circuit, where equal ones are shared, so writing each out in full could
//! take exponential room. A `let` keeps its name, and a piece that is very deep, or long and used
//! twice, gets one. Nothing here recurses, since a sum can have thousands of terms.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::{Node, Op};
use crate::setup::{Let, Setup};
use crate::view::run::Run;
use crate::view::sheet::{Equation, Prose, Sheet};
use crate::view::term::{Letter, Symbol, Term};

/// A piece of up to this many nodes is repeated rather than named.
const LARGEST_REPEATED: usize = 16;
const DEEPEST: usize = 16;

/// Words of the printed formulas, and letters that stand alone in them.
const WORDS: [&str; 10] = [
    "w", "P", "a", "f", "for", "in", "over", "from", "each", "divides",
];

/// What is made of `data_mc`.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    AsWritten,
    Data,
    /// Its second argument, and no prescales.
    Simulation,
}

#[derive(Clone)]
struct Entry {
    term: Term,
    size: usize,
    depth: usize,
    /// Whether it has another value than in data.
    is_primed: bool,
}

pub struct Expressions<'a> {
    setup: &'a Setup,
    reading: Reading,
    /// The names that a letter can have as its subscript.
    subscripts: FxHashSet<&'a str>,
    entries: FxHashMap<Node, Entry>,
}

impl<'a> Expressions<'a> {
    /// Writes every efficiency and region, and defines the names in them.
    pub fn new(setup: &'a Setup, run: Option<&Run>, reading: Reading, sheet: &mut Sheet) -> Self {
        let names = setup.network.iter().map(|&source| setup.name_of(source));
        let names = names
            .chain(setup.chains.iter().map(|chain| &chain.name))
            .chain(setup.objects.iter().map(|block| &block.name));
        let mut this = Self {
            setup,
            reading,
            subscripts: names.map(|name| name.text.as_str()).collect(),
            entries: FxHashMap::default(),
        };
        let mut lets = FxHashMap::default();
        for one in setup
            .lets
            .iter()
            .rev()
            .filter(|one| !this.parts(one.written).is_empty())
        {
            lets.insert(one.written, one);
        }
        let (order, uses) = this.count_uses();
        for node in order {
            let entry = this.write(node, &uses, lets.get(&node).copied(), sheet);
            this.entries.insert(node, entry);
        }
        let params = setup
            .params
            .iter()
            .zip(run.map_or(&[][..], |run| &run.params));
        let nuisances = setup
            .nuisances
            .iter()
            .filter_map(|nuisance| nuisance.name.as_ref());
        let values = params.map(|(param, &value)| (&param.name, value, "in this run"));
        for (name, value, note) in values
            .chain(nuisances.map(|name| (name, 0.0, "a nuisance, with the standard deviation 1")))
        {
            let symbol = this.own(None, &name.text);
            sheet.insert(
                symbol.clone(),
                Equation::new(symbol, Term::Number(value)).note(note),
            );
        }
        this
    }

    /// The term of an efficiency or a region.
    pub fn term(&self, root: Node) -> Term {
        self.entries[&root].term.clone()
    }

    pub fn constant(&self, node: Node) -> Option<f64> {
        match self.entries[&node].term {
            Term::Number(value) => Some(value),
            _ => None,
        }
    }

    /// A name of the setup, after its block's. In quotes if it could be taken for one of ours.
    fn own(&self, block: Option<usize>, name: &str) -> Symbol {
        let is_subscript = |text: &str| {
            self.subscripts.contains(text)
                || text.parse::<usize>().is_ok()
                || ["i", "m"].contains(&text.trim_end_matches('_'))
        };
        let is_ours = |name: &str| {
            let subscript = name
                .strip_prefix(|letter| Letter::ALL.contains(letter))
                .and_then(|rest| rest.strip_prefix('_'));
            subscript.is_some_and(is_subscript)
        };
        let block = block.map(|block| self.setup.objects[block].name.text.as_str());
        Letter::Own.of(match block {
            Some(block) if is_ours(block) => format!("\"{block}.{name}\""),
            Some(block) => format!("{block}.{name}"),
            None if WORDS.contains(&name) || is_ours(name) => format!("\"{name}\""),
            None => name.to_owned(),
        })
    }

    fn roots(&self) -> Vec<Node> {
        let mut roots = Vec::from_iter(
            self.setup
                .division
                .iter()
                .flatten()
                .map(|region| region.condition),
        );
        for firing in self
            .setup
            .network
            .iter()
            .map(|&source| self.setup.firing(source))
        {
            roots.push(firing.expected);
            if let Some(efficiency) = &firing.efficiency {
                roots.extend(
                    efficiency
                        .arms
                        .iter()
                        .map(|arm| arm.written)
                        .chain([efficiency.last_written]),
                );
            }
        }
        roots
    }

    /// What the node is written with.
    fn parts(&self, node: Node) -> Vec<Node> {
        if let Some(binned) = self.setup.binned.get(&node) {
            return binned.operands.clone();
        }
        match (
            self.setup.circuit.op(node),
            self.setup.circuit.operands(node),
            self.reading,
        ) {
            (Op::DataMc, &[data, _], Reading::Data) => vec![data],
            (Op::DataMc, &[_, simulated], Reading::Simulation) => vec![simulated],
            (Op::Nuisance, ..) => Vec::new(),
            (_, operands, _) => self
                .measured(node)
                .map_or_else(|| operands.to_vec(), Vec::from),
        }
    }

    /// The value and error of a `measured`, which the circuit holds as `value + error * θ`.
    fn measured(&self, node: Node) -> Option<[Node; 2]> {
        let circuit = &self.setup.circuit;
        let (Op::Add, &[value, change]) = (circuit.op(node), circuit.operands(node)) else {
            return None;
        };
        let (Op::Mul, &[error, nuisance]) = (circuit.op(change), circuit.operands(change)) else {
            return None;
        };
        (circuit.op(nuisance) == Op::Nuisance && self.nuisance_name(nuisance).is_none())
            .then_some([value, error])
    }

    fn nuisance_name(&self, node: Node) -> Option<&str> {
        let index = self
            .setup
            .circuit
            .constant(self.setup.circuit.operands(node)[0])?;
        Some(
            &self
                .setup
                .nuisances
                .get(index as usize)?
                .name
                .as_ref()?
                .text,
        )
    }

    /// The nodes, each after its parts, and how often each is a part. A root is never taken away
    /// by its user, so it counts as endlessly used.
    fn count_uses(&self) -> (Vec<Node>, FxHashMap<Node, (usize, bool)>) {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let roots = self.roots();
        let mut uses: FxHashMap<_, _> = roots.iter().map(|&root| (root, (0, true))).collect();
        let mut stack = Vec::from_iter(roots.into_iter().map(|root| (root, false)));
        while let Some((node, parts_done)) = stack.pop() {
            if parts_done {
                order.push(node);
            } else if seen.insert(node) {
                stack.push((node, true));
                for part in self.parts(node) {
                    uses.entry(part).or_default().0 += 1;
                    stack.push((part, false));
                }
            }
        }
        (order, uses)
    }

    fn write(
        &mut self,
        node: Node,
        uses: &FxHashMap<Node, (usize, bool)>,
        named: Option<&Let>,
        sheet: &mut Sheet,
    ) -> Entry {
        let op = self.setup.circuit.op(node);
        let (mut size, mut depth, mut operands) = (1, 0, Vec::new());
        let mut is_primed = op == Op::DataMc && self.reading == Reading::Simulation;
        for (place, part) in self.parts(node).into_iter().enumerate() {
            let entry = match uses[&part] {
                (1, false) => self.entries.remove(&part),
                _ => self.entries.get(&part).cloned(),
            };
            let Some(entry) = entry else {
                unreachable!("parts are written before their users")
            };
            let continues = !self.setup.binned.contains_key(&node)
                && matches!(
                    (op, place, &entry.term),
                    (Op::Add | Op::Sub, 0, Term::Sum(_))
                        | (Op::Mul, 0, Term::Product(_))
                        | (Op::And, _, Term::And(_))
                        | (Op::Or, _, Term::Or(_))
                        | (Op::Select, 2, Term::Cases(_))
                );
            size += entry.size;
            depth = depth.max(entry.depth + usize::from(!continues));
            is_primed |= entry.is_primed;
            operands.push(entry.term);
        }
        let term = self.operation(node, operands);
        let symbol = match named {
            _ if matches!(term, Term::Number(_)) => None,
            Some(one) => Some(self.own(one.objects, &one.name.text)),
            None if depth > DEEPEST || (uses[&node].0 > 1 && size > LARGEST_REPEATED) => {
                Some(Letter::Piece.of(node.index()))
            }
            None => None,
        };
        let Some(symbol) = symbol.map(|symbol| Symbol {
            is_primed,
            ..symbol
        }) else {
            return Entry {
                term,
                size,
                depth,
                is_primed,
            };
        };
        let note = named.and_then(|one| {
            one.name
                .docs
                .first()
                .map(|_| Prose::Users(one.name.docs.join(" ")))
        });
        sheet.insert(
            symbol.clone(),
            Equation {
                note,
                ..Equation::new(symbol.clone(), term)
            },
        );
        Entry {
            term: symbol.into(),
            size: 1,
            depth: 0,
            is_primed,
        }
    }

    fn operation(&self, node: Node, mut operands: Vec<Term>) -> Term {
        let setup = self.setup;
        if let Some(binned) = setup.binned.get(&node) {
            let values = Term::List(operands.split_off(1));
            operands.extend([
                Term::List(binned.edges.iter().copied().map(Term::Number).collect()),
                values,
            ]);
            return Term::Call("binned", operands);
        }
        let own =
            |block, input: &crate::setup::Input| Term::Symbol(self.own(block, &input.name.text));
        match setup.circuit.op(node) {
            Op::Number(number) => Term::Number(number.get()),
            Op::Truth(truth) => Term::Truth(truth),
            Op::Var(var) => own(None, &setup.vars[var]),
            Op::Flag(flag) => own(None, &setup.flags[flag]),
            Op::Param(param) => own(None, &setup.params[param]),
            Op::ObjectVar { objects, var } => own(Some(objects), &setup.objects[objects].vars[var]),
            Op::ObjectFlag { objects, flag } => {
                own(Some(objects), &setup.objects[objects].flags[flag])
            }
            Op::Nuisance => self
                .nuisance_name(node)
                .map_or(Term::ZERO, |name| self.own(None, name).into()),
            Op::Call(function) => Term::Call(function.name(), operands),
            Op::Add if self.measured(node).is_some() => Term::Call("measured", operands),
            Op::DataMc if operands.len() == 1 => operands.remove(0),
            Op::DataMc => Term::Call("data_mc", operands),
            Op::Neg => Term::Negative(Box::new(operands.remove(0))),
            Op::Not => Term::Not(Box::new(operands.remove(0))),
            Op::Select => {
                if let Some(Term::Cases(later)) =
                    operands.pop_if(|last| matches!(last, Term::Cases(_)))
                {
                    operands.extend(later);
                }
                Term::Cases(operands)
            }
            op => match <[Term; 2]>::try_from(operands) {
                Ok([a, b]) => binary(op, a, b),
                Err(_) => unreachable!("the language has no {op:?}"),
            },
        }
    }
}

fn binary(op: Op, a: Term, b: Term) -> Term {
    let pushed = |mut parts: Vec<Term>, next| {
        parts.push(next);
        parts
    };
    match (op, a, b) {
        (Op::Add, a, b) => a.plus(false, b),
        (Op::Sub, a, b) => a.plus(true, b),
        (Op::Div, a, b) => a.over(b),
        (Op::Compare(comparison), a, b) => Term::Compare(comparison, Box::new([a, b])),
        (Op::Mul, a, Term::Number(1.0)) | (Op::Mul, Term::Number(1.0), a) => a,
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
        _ => unreachable!("the language has no {op:?}"),
    }
}
