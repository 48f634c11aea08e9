//! Names for the steps of a program, in any language.
//!
//! Generated code is read by people who know the setup, so a value is named after the item, var or
//! chain that it stands for, where it stands for one. A name that holds a user's has a prefix, so it
//! is no keyword and hides no function.

use rustc_hash::FxHashMap;

use crate::circuit::{BitTest, Label, Node, Op, Over, Question};
use crate::program::Program;
use crate::setup::{Input, Setup, Source};

/// An expression may nest this many operations before it gets a line of its own.
const MOST_NESTED: usize = 3;

/// How many nodes are searched for the items that a value belongs to.
const MOST_SEARCHED: usize = 24;

/// Hands out names, and numbers those that are asked for again.
#[derive(Default)]
pub(super) struct Names {
    /// For each name that is taken, the last number that was tried after it.
    taken: FxHashMap<String, usize>,
}

impl Names {
    /// `wanted`, or else that with a number.
    pub fn take(&mut self, wanted: String) -> String {
        let mut name = wanted.clone();
        while self.taken.contains_key(&name) {
            let number = self.taken.entry(wanted.clone()).or_insert(1);
            *number += 1;
            name = format!("{wanted}_{number}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }
}

/// A name for each step that is worth a line. The others are read once, or are constants.
pub(super) fn step_names(setup: &Setup, program: &Program) -> Vec<Option<String>> {
    step_names_with(setup, program, |_| None)
}

/// The same, where `has_line` may decide for a step. States, and what a loop reads from before it,
/// always have a name.
pub(super) fn step_names_with(
    setup: &Setup,
    program: &Program,
    has_line: impl Fn(usize) -> Option<bool>,
) -> Vec<Option<String>> {
    let (uses, enters_loop) = (program.uses(), read_by_later_loops(program));
    let (mut taken, mut temporaries) = (Names::default(), 0);
    let mut depths = Vec::<usize>::new();
    let mut names = Vec::new();
    for (index, (step, uses)) in program.steps.iter().zip(uses).enumerate() {
        let operands = step.operands().iter().map(|&operand| depths[operand] + 1);
        let depth = operands.max().unwrap_or(0);
        let is_literal = matches!(step.op, Op::Number(_) | Op::Truth(_) | Op::Given(_));
        let meaning = meaning(setup, step.node);
        let is_worth_it = match step.op {
            Op::Folded { .. } => setup.circuit.label(step.node).is_some(),
            _ => meaning.is_some() || uses > 1 || depth >= MOST_NESTED || enters_loop[index],
        };
        let name = (has_line(index).unwrap_or(is_worth_it && !is_literal)).then(|| {
            taken.take(meaning.unwrap_or_else(|| {
                temporaries += 1;
                format!("t{temporaries}")
            }))
        });
        depths.push(if name.is_some() { 0 } else { depth });
        names.push(name);
    }
    names
}

fn read_by_later_loops(program: &Program) -> Vec<bool> {
    let mut is_read = vec![false; program.steps.len()];
    for own in &program.loops {
        let operands = program.steps[own.body.clone()]
            .iter()
            .flat_map(|s| s.operands());
        (operands.filter(|&&step| step < own.body.start)).for_each(|&step| is_read[step] = true);
    }
    is_read
}

/// A different name for each of some nodes that one program hands to another.
pub(super) fn node_names(setup: &Setup, nodes: &[Node]) -> Vec<String> {
    let circuit = &setup.circuit;
    let kept = |node: Node| match circuit.op(node) {
        Op::Keep(item) => Some(&setup.items[item].name.text),
        _ => None,
    };
    let describe = |node: Node| match (circuit.op(node), circuit.operands(node)) {
        (Op::Complement, &[a]) if let Some(a) = kept(a) => format!("drop_{a}"),
        (op @ (Op::Both | Op::Either), &[a, b]) if let (Some(a), Some(b)) = (kept(a), kept(b)) => {
            format!("keep_{a}_{}_{b}", if op == Op::Both { "and" } else { "or" })
        }
        _ => {
            let sources = nearest_sources(setup, node);
            let names = sources.iter().take(2).map(|&s| &*setup.name_of(s).text);
            let more = (sources.len() > 2).then_some("etc");
            Vec::from_iter(["of"].into_iter().chain(names).chain(more)).join("_")
        }
    };
    let mut taken = Names::default();
    let name = |&node: &Node| taken.take(meaning(setup, node).unwrap_or_else(|| describe(node)));
    nodes.iter().map(name).collect()
}

/// The items and elements that a node stands for or reads, without looking at its operands.
pub(super) fn own_sources(setup: &Setup, node: Node) -> Vec<Source> {
    match (setup.circuit.op(node), setup.circuit.label(node)) {
        (Op::Keep(item), _) | (_, Some(Label::Actual(item, _) | Label::Slice(item))) => {
            vec![Source::Item(item)]
        }
        (Op::Kept { set, member }, _) => vec![Source::Item(setup.counters[set][member])],
        (Op::Test(test), _) => test.items().map(Source::Item).collect(),
        (_, Some(Label::Expected(of) | Label::Efficiency(of, _) | Label::Raw(of, _))) => vec![of],
        _ => Vec::new(),
    }
}

/// The same, or else those of its nearest operands that have some. They are in the setup's order.
pub(super) fn nearest_sources(setup: &Setup, node: Node) -> Vec<Source> {
    let (mut sources, mut open) = (Vec::new(), vec![node]);
    for at in 0..MOST_SEARCHED {
        let Some(&node) = open.get(at) else { break };
        match own_sources(setup, node) {
            own if own.is_empty() => {
                open.extend(setup.circuit.operands(node));
                open.extend(setup.circuit.as_mean(node).map(|(_, term)| term));
            }
            own => sources.extend(own),
        }
    }
    sources.sort_unstable();
    sources.dedup();
    sources
}

/// A chain's name, or its number from 1 if it has none.
pub(super) fn chain_name(setup: &Setup, chain: usize) -> String {
    let name = &setup.chains[chain].name.text;
    match name.chars().all(|c| c == '_' || c.is_alphanumeric()) {
        true => name.clone(),
        false => (chain + 1).to_string(),
    }
}

fn meaning(setup: &Setup, node: Node) -> Option<String> {
    let item = |item: usize| &setup.items[item].name.text;
    let of = |prefix: &str, source: Source, arm: Option<usize>| {
        let arm = arm.map_or(String::new(), |arm| format!("_arm{}", arm + 1));
        format!("{prefix}_{}{arm}", setup.name_of(source).text)
    };
    let chain = |chain: usize| chain_name(setup, chain);
    let of_object = |objects: usize, input: &Input| {
        format!(
            "object_{}_{}",
            setup.objects[objects].name.text, input.name.text
        )
    };
    Some(match (setup.circuit.op(node), setup.circuit.label(node)) {
        (Op::Var(var), _) => format!("var_{}", setup.vars[var].name.text),
        (Op::Flag(flag), _) => format!("flag_{}", setup.flags[flag].name.text),
        (Op::Param(param), _) => format!("param_{}", setup.params[param].name.text),
        (Op::Keep(index), _) => format!("keep_{}", item(index)),
        (Op::ObjectVar { objects, var }, _) => {
            of_object(objects, &setup.objects[objects].vars[var])
        }
        (Op::ObjectFlag { objects, flag }, _) => {
            of_object(objects, setup.objects[objects].flag_columns().nth(flag)?)
        }
        (Op::Kept { set, member }, _) => format!("kept_{}", item(setup.counters[set][member])),
        (Op::State { fold, state }, _) | (Op::Folded { fold, state }, None) => {
            state_name(setup, fold, state)
        }
        (Op::Saved { fold, state }, _) => format!("saved_{}", state_name(setup, fold, state)),
        (Op::Test(test), _) if let Some((bit, index)) = single_bit(test) => {
            format!("{bit}_{}", item(index))
        }
        (_, label) => match label? {
            Label::Let(index) => format!("let_{}", setup.lets[index].name.text),
            Label::Expected(source) => of("expected", source, None),
            Label::Efficiency(source, arm) => of("efficiency", source, arm),
            Label::Raw(source, arm) => of("fires", source, arm),
            Label::Actual(index, arm) => of("p", Source::Item(index), arm),
            Label::Slice(index) => format!("slice_{}", item(index)),
            Label::Chain(index) => format!("chain_{}", chain(index)),
            Label::Accepts(index) => format!("accepts_{}", chain(index)),
            Label::Word(word) => word.to_owned(),
        },
    })
}

/// Says what a loop carries: a mean over outcomes, a count of objects, the probability of a state
/// that the objects so far have led to, or the derivative by such a probability.
fn state_name(setup: &Setup, fold: usize, state: usize) -> String {
    let (circuit, fold) = (&setup.circuit, setup.circuit.fold(fold));
    let block = match fold.over {
        Over::Objects(objects) => &setup.objects[objects].name.text,
        Over::Outcomes(set) => {
            return format!("mean_{}", setup.items[setup.counters[set][0]].name.text);
        }
    };
    let mut added = circuit.operands(fold.next[state]).iter();
    let counted = added.find_map(|&node| match (circuit.op(node), circuit.operands(node)) {
        (Op::Select, &[condition, Node::ONE, Node::ZERO]) => Some(condition),
        _ => None,
    });
    match counted {
        _ if fold.is_backward => format!("slope_{block}_{}", state + 1),
        Some(condition) if fold.states.len() == 1 => {
            format!("count_{}", node_names(setup, &[condition])[0])
        }
        _ => format!("state_{block}_{}", state + 1),
    }
}

fn single_bit(test: BitTest) -> Option<(&'static str, usize)> {
    let item = test
        .items()
        .next()
        .filter(|_| test.mask.is_power_of_two())?;
    match test.question {
        Question::Raw => Some(("raw", item)),
        Question::Actual => Some(("actual", item)),
        _ => None,
    }
}
