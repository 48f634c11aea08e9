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

/// The text of a node that starts at `column`, on a line that has `indent`.
fn expression(node: &Node, indent: usize, column: usize) -> String {
    let inner = indent + STEP;
    let (close, line) = (new_line(indent), new_line(inner));
    match node {
        Node::Number(value) => number(*value),
        Node::Binned { var, edges, values } => {
            let edges: Vec<_> = edges.iter().map(|&edge| number(edge)).collect();
            let all_numbers = values.iter().all(|value| matches!(value, Node::Number(_)));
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
            let (edges, values) = (list(&edges, inner, true), list(&values, inner, all_numbers));
            format!("binned({line}{var},{line}{edges},{line}{values},{close})")
        }
        Node::Bounded {
            ranges,
            inside,
            outside,
        } => {
            // A NaN is not outside, and so reaches `binned`, which passes it on.
            let tests = ranges.iter().flat_map(|&(var, low, high)| {
                let below = low.is_finite().then(|| format!("{var} < {}", number(low)));
                below
                    .into_iter()
                    .chain([format!("{var} >= {}", number(high))])
            });
            let test = tests.collect::<Vec<_>>().join(" || ");
            let [outside, inside] = [outside, inside].map(|node| expression(node, inner, inner));
            let flat = format!("if {test} {{ {outside} }} else {{ {inside} }}");
            if fits(&flat, column) {
                return flat;
            }
            format!("if {test} {{{line}{outside}{close}}} else {{{line}{inside}{close}}}")
        }
    }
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
