//! Names for the steps of a program, in any language.
//!
//! A name that holds a user's has a prefix, so it is no keyword and hides no function.

use rustc_hash::FxHashSet;

use crate::circuit::{BitTest, Label, Op, Question};
use crate::program::{Program, Step};
use crate::setup::{Setup, Source};

/// An expression may nest this many operations before it gets a line of its own.
const MOST_NESTED: usize = 3;

/// A name for each step that is worth a line. The others are read once, or are constants.
pub(super) fn step_names(setup: &Setup, program: &Program) -> Vec<Option<String>> {
    let uses = program.uses();
    let mut taken = FxHashSet::default();
    let mut temporaries = 0;
    let mut depths = Vec::<usize>::new();
    let mut names = Vec::new();
    for (step, uses) in program.steps.iter().zip(uses) {
        let operands = step.operands().iter().map(|&operand| depths[operand] + 1);
        let depth = operands.max().unwrap_or(0);
        let is_literal = matches!(step.op, Op::Number(_) | Op::Truth(_) | Op::Given(_));
        let name = match meaning(setup, step) {
            _ if is_literal => None,
            Some(name) => (1..)
                .map(|n| {
                    if n == 1 {
                        name.clone()
                    } else {
                        format!("{name}_{n}")
                    }
                })
                .find(|name| taken.insert(name.clone())),
            None if uses > 1 || depth >= MOST_NESTED => {
                temporaries += 1;
                Some(format!("t{temporaries}"))
            }
            None => None,
        };
        depths.push(if name.is_some() { 0 } else { depth });
        names.push(name);
    }
    names
}

fn meaning(setup: &Setup, step: &Step) -> Option<String> {
    let item = |item: usize| &setup.items[item].name.text;
    let of = |prefix: &str, source: Source, arm: Option<usize>| {
        let arm = arm.map_or(String::new(), |arm| format!("_arm{}", arm + 1));
        format!("{prefix}_{}{arm}", setup.name_of(source).text)
    };
    let chain = |chain: usize| {
        let name = &setup.chains[chain].name.text;
        match name.chars().all(|c| c == '_' || c.is_alphanumeric()) {
            true => name.clone(),
            false => (chain + 1).to_string(),
        }
    };
    Some(
        match (setup.circuit.op(step.node), setup.circuit.label(step.node)) {
            (Op::Var(var), _) => format!("var_{}", setup.vars[var].name.text),
            (Op::Flag(flag), _) => format!("flag_{}", setup.flags[flag].name.text),
            (Op::Param(param), _) => format!("param_{}", setup.params[param].name.text),
            (Op::Keep(index), _) => format!("keep_{}", item(index)),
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
        },
    )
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
