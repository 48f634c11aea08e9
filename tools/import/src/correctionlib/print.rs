//! Lays a map out: on one line where it fits, and otherwise in indented lines.

use super::node::Node;
use crate::text::{WIDTH, number};

const STEP: usize = 4;
/// The lines will be pasted into a setup, one step further in.
const ROOM: usize = WIDTH - STEP;

pub fn declaration(name: &str, root: &Node) -> String {
    let start = format!("let {name} = ");
    format!("{start}{};\n", expression(root, 0, start.len()))
}

/// The text of a node, fit to stand beside any operator.
pub fn operand(node: &Node) -> String {
    match (node, expression(node, STEP, STEP)) {
        (Node::Number(_) | Node::Binned { .. }, text) => text,
        (_, text) => format!("({text})"),
    }
}

/// The text of a node that starts at `column`, on a line that has `indent`.
fn expression(node: &Node, indent: usize, column: usize) -> String {
    match node {
        Node::Number(value) => number(*value),
        Node::Formula(text) => text.clone(),
        Node::Binned { var, edges, values } => {
            let inner = indent + STEP;
            let (close, line) = (new_line(indent), new_line(inner));
            let edges: Vec<_> = edges.iter().map(|&edge| number(edge)).collect();
            let all_leaves = values.iter().all(|value| value.values().is_empty());
            let values: Vec<_> = values
                .iter()
                .map(|value| expression(value, inner + STEP, inner + STEP))
                .collect();
            let flat = format!(
                "binned({var}, [{}], [{}])",
                edges.join(", "),
                values.join(", ")
            );
            if fits(&flat, column) {
                return flat;
            }
            let (edges, values) = (list(&edges, inner, true), list(&values, inner, all_leaves));
            format!("binned({line}{var},{line}{edges},{line}{values},{close})")
        }
        Node::Bounded { ranges, values } => {
            // A NaN is not outside, and so reaches `binned`, which passes it on.
            let tests = ranges.iter().flat_map(|&(ref var, low, high)| {
                let below = low.is_finite().then(|| format!("{var} < {}", number(low)));
                below
                    .into_iter()
                    .chain([format!("{var} >= {}", number(high))])
            });
            let test = tests.collect::<Vec<_>>().join(" || ");
            choice(&[(test, &values[1])], &values[0], indent, column)
        }
        Node::Cases { var, keys, values } => {
            let nan = Node::Number(f64::NAN);
            let mut arms: Vec<_> = keys
                .iter()
                .map(|key| format!("{var} == {key}"))
                .zip(values)
                .collect();
            // The default is for numbers only, so that a missing object gives NaN here too.
            arms.extend(
                values
                    .get(keys.len())
                    .map(|default| (format!("{var} > -inf"), default)),
            );
            choice(&arms, &nan, indent, column)
        }
    }
}

/// A row of `if` and `else`.
fn choice(arms: &[(String, &Node)], last: &Node, indent: usize, column: usize) -> String {
    let inner = indent + STEP;
    let arms = arms
        .iter()
        .map(|(test, value)| (format!("if {test} "), *value))
        .chain([(String::new(), last)]);
    let arms: Vec<_> = arms
        .map(|(test, value)| (test, expression(value, inner, inner)))
        .collect();
    let join = |open: &str, close: &str| {
        let blocks: Vec<_> = arms
            .iter()
            .map(|(test, value)| format!("{test}{{{open}{value}{close}}}"))
            .collect();
        blocks.join(" else ")
    };
    Some(join(" ", " "))
        .filter(|flat| fits(flat, column))
        .unwrap_or_else(|| join(&new_line(inner), &new_line(indent)))
}

/// A list in brackets. If it is long, it fills its lines or has an entry on each.
fn list(entries: &[String], indent: usize, fill: bool) -> String {
    let flat = format!("[{}]", entries.join(", "));
    if fill && fits(&flat, indent) {
        return flat;
    }
    let mut text = String::from("[");
    let mut column = ROOM;
    for entry in entries {
        if fill && fits(entry, column + 1) {
            text.push(' ');
            column += 1;
        } else {
            text += &new_line(indent + STEP);
            column = indent + STEP;
        }
        text.extend([entry, ","]);
        column += entry.len() + 1;
    }
    text + &new_line(indent) + "]"
}

/// Whether the text leaves room on its line for a comma.
fn fits(text: &str, column: usize) -> bool {
    column + text.len() < ROOM && !text.contains('\n')
}

fn new_line(indent: usize) -> String {
    format!("\n{:indent$}", "")
}
