//! The setup as a Graphviz picture.
//!
//! Graphviz puts the head of an arrow one column after its tail. That is right for the steps of a
//! chain, but would lay a ladder of thresholds on its side. So each level is held in one column, where
//! an arrow between two of its items only puts one above the other. Sets are written into the boxes
//! of their members, since lines between them would cross everything. In a large menu, items with
//! the same neighbours share a box.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::term::number;
use crate::printable::printable;
use crate::setup::{Condition, Setup, Source};

/// Past this many items, those with the same neighbours share a box.
const MOST_ITEMS: usize = 48;

/// The most names in a shared box.
const MOST_NAMES: usize = 3;

const STYLE: &str = r##"  graph [rankdir=LR, newrank=true, fontname="Helvetica", fontsize=11, nodesep=0.25];
  node [fontname="Helvetica", fontsize=12, shape=box, style="rounded,filled", fillcolor=white, height=0.3];
  edge [fontname="Helvetica", fontsize=10];
"##;
const TITLE: &str = r#"shape=plain, style=solid, fontname="Helvetica-Bold", fontsize=14"#;
const BLOCK: &str = r##"style="rounded,filled"; color="#d0d7de"; fillcolor="#f6f8fa";"##;
const MODELLED: &str = r##"fillcolor="#ddf4ff""##;
const GATE: &str =
    "shape=circle, style=filled, fontsize=9, width=0.35, height=0.35, fixedsize=true";
const HAS: &str = r##"style=filled, fillcolor="#fff8c5""##;
const REQUIRES: &str = r##"style=dashed, color="#bc4c00""##;
const CONDITIONS: &str = r##"style=dashed, color="#0969da""##;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Vertex {
    Source(Source),
    Has(usize),
    Gate(usize),
}

/// An arrow, with its attributes and its label.
type Edge = (Vertex, Vertex, String, String);

struct Picture<'a> {
    setup: &'a Setup,
    /// The label and the attributes of each gate.
    gates: Vec<(&'static str, &'static str)>,
    edges: Vec<Edge>,
}

/// Unless it is `whole`, the picture has only what the chains depend on.
pub fn picture(setup: &Setup, is_whole: bool) -> String {
    let mut picture = Picture {
        setup,
        gates: Vec::new(),
        edges: Vec::new(),
    };
    picture.chains();
    let vertices = picture.conditions(is_whole);
    let boxes = picture.boxes(&vertices);
    let key = [
        (REQUIRES, "orange: is required by"),
        (CONDITIONS, "blue: changes the efficiency of"),
    ];
    let key = key
        .iter()
        .filter(|(style, _)| picture.edges.iter().any(|edge| edge.2.starts_with(style)));
    let key = Vec::from_iter(key.map(|(_, meaning)| *meaning)).join("\n");
    let name = &setup.name.text;
    let mut text = format!("digraph {} {{\n{STYLE}", string(name));
    let _ = writeln!(
        text,
        "  label={};",
        string(format!("{name}\n{key}").trim_end())
    );
    if !setup.name.docs.is_empty() {
        let _ = writeln!(text, "  tooltip={};", string(&setup.name.docs.join("\n")));
    }
    // A tall picture needs room between its columns, or its arrows run upright.
    let _ = writeln!(
        text,
        "  ranksep={};",
        number((6 + boxes.len().min(240) / 8) as f64 / 10.0)
    );
    picture.write_nodes(&boxes, &mut text);
    picture.write_edges(&boxes, &mut text);
    text + "}\n"
}

impl Picture<'_> {
    fn edge(&mut self, from: Vertex, to: Vertex, attributes: &str, label: &str) {
        self.edges
            .push((from, to, attributes.to_owned(), label.to_owned()));
    }

    fn gate(&mut self, label: &'static str, style: &'static str) -> Vertex {
        self.gates.push((label, style));
        Vertex::Gate(self.gates.len() - 1)
    }

    fn chains(&mut self) {
        let setup = self.setup;
        for (index, chain) in setup.chains.iter().enumerate() {
            let stages: Vec<_> = chain.stages.iter().map(|stage| self.stage(stage)).collect();
            // Arrows alone do not tell which chains go on together through a middle level.
            let label = match (chain.is_named(), stages.len()) {
                (true, 3..) => chain.name.text.clone(),
                (true, _) if setup.items.len() <= MOST_ITEMS => chain.name.text.clone(),
                (false, 3..) => (index + 1).to_string(),
                _ => String::new(),
            };
            for pair in stages.windows(2) {
                for (place, &from) in pair[0].iter().enumerate() {
                    let is_labelled = place == 0 || stages.len() > 2;
                    pair[1].iter().for_each(|&to| {
                        self.edge(from, to, "", if is_labelled { &label } else { "" })
                    });
                }
            }
            // Where there are several levels, a chain on one of them would otherwise not show.
            let is_item = matches!(chain.stages[..], [Condition::Actual(item)] if setup.items[item].name.span == chain.name.span);
            if let ([only], false) = (&stages[..], is_item) {
                let end = self.gate("accept", "shape=plain, style=solid, fontsize=10");
                only.iter()
                    .for_each(|&from| self.edge(from, end, "", &label));
            }
        }
    }

    /// The vertices of which any passes the stage. Items that must fire together meet in a gate.
    fn stage(&mut self, stage: &Condition) -> Vec<Vertex> {
        match stage {
            Condition::Any(parts) => parts.iter().flat_map(|part| self.stage(part)).collect(),
            Condition::All(parts) => {
                let all = self.gate("and", GATE);
                for part in parts {
                    let from = match self.stage(part)[..] {
                        [only] => only,
                        ref several => {
                            let any = self.gate("or", GATE);
                            several
                                .iter()
                                .for_each(|&from| self.edge(from, any, "dir=none", ""));
                            any
                        }
                    };
                    self.edge(from, all, "dir=none", "");
                }
                vec![all]
            }
            bit => bit.sources().into_iter().map(Vertex::Source).collect(),
        }
    }

    /// Adds an arrow for each bit that a condition reads. Returns what is drawn, but for gates.
    fn conditions(&mut self, is_whole: bool) -> BTreeSet<Vertex> {
        let setup = self.setup;
        let mut waiting = Vec::from_iter(
            setup
                .chains
                .iter()
                .flat_map(|chain| chain.items())
                .map(Source::Item)
                .map(Vertex::Source),
        );
        waiting.extend(
            setup
                .network
                .iter()
                .filter(|_| is_whole)
                .copied()
                .map(Vertex::Source),
        );
        let (mut drawn, first) = (BTreeSet::new(), self.edges.len());
        while let Some(reader) = waiting.pop() {
            let conditions: Vec<(&Condition, &str)> = match reader {
                _ if !drawn.insert(reader) => continue,
                Vertex::Source(source) => {
                    let firing = setup.firing(source);
                    let styles = firing
                        .requires
                        .iter()
                        .map(|_| REQUIRES)
                        .chain(std::iter::repeat(CONDITIONS));
                    firing.conditions().zip(styles).collect()
                }
                Vertex::Has(has) => setup.has[has]
                    .arguments
                    .iter()
                    .map(|(_, argument)| (argument, "color=gray50"))
                    .collect(),
                Vertex::Gate(_) => Vec::new(),
            };
            for (condition, style) in conditions {
                read(condition, false, &mut |bit, is_negated| {
                    let (from, kind) = match *bit {
                        Condition::Actual(item) => (Vertex::Source(Source::Item(item)), "actual"),
                        Condition::Raw(source) => (Vertex::Source(source), ""),
                        Condition::Has(has) => (Vertex::Has(has), ""),
                        _ => return,
                    };
                    let not = if is_negated && style != CONDITIONS {
                        "not "
                    } else {
                        ""
                    };
                    self.edge(from, reader, style, format!("{not}{kind}").trim_end());
                    waiting.push(from);
                });
            }
        }
        self.edges[first..].sort_by_key(|edge| (edge.1, edge.0));
        drawn
    }

    /// The vertices of each box, under the first of them.
    fn boxes(&self, vertices: &BTreeSet<Vertex>) -> BTreeMap<Vertex, Vec<Vertex>> {
        let mut neighbours = BTreeMap::<Vertex, BTreeSet<_>>::new();
        for (from, to, attributes, label) in &self.edges {
            neighbours
                .entry(*from)
                .or_default()
                .insert((true, *to, attributes, label));
            neighbours
                .entry(*to)
                .or_default()
                .insert((false, *from, attributes, label));
        }
        let (mut boxes, mut firsts) = (BTreeMap::<Vertex, Vec<Vertex>>::new(), BTreeMap::new());
        for &vertex in vertices {
            let first = match vertex {
                Vertex::Source(source @ Source::Item(item)) if vertices.len() > MOST_ITEMS => {
                    let item = &self.setup.items[item];
                    let looks = (
                        item.level,
                        item.stored,
                        item.firing.is_observed(),
                        self.remarks(source),
                    );
                    *firsts
                        .entry((neighbours.get(&vertex), looks))
                        .or_insert(vertex)
                }
                _ => vertex,
            };
            boxes.entry(first).or_default().push(vertex);
        }
        boxes
    }

    /// What stands under a source's name.
    fn remarks(&self, source: Source) -> String {
        let setup = self.setup;
        let mut remarks = Vec::new();
        if let Source::Item(item) = source {
            remarks.extend(
                setup.items[item]
                    .prescale
                    .map(|prescale| format!("prescale {}", number(prescale))),
            );
            for (kind, sets) in [("coherent", &setup.coherent), ("counter", &setup.counters)] {
                remarks.extend(
                    sets.iter()
                        .position(|set| set.contains(&item))
                        .map(|set| format!("{kind} {}", set + 1)),
                );
            }
        }
        remarks.extend(
            setup
                .nested
                .iter()
                .position(|set| set.contains(&source))
                .map(|set| format!("nested {}", set + 1)),
        );
        remarks.extend(
            setup
                .leg(source)
                .and_then(|leg| leg.matched)
                .map(|_| "matched".to_owned()),
        );
        remarks.join(", ")
    }

    /// The name of the column that a vertex is held in, if any, after a number that is its own.
    fn column(&self, vertex: Vertex) -> Option<(usize, &str)> {
        let setup = self.setup;
        match vertex {
            Vertex::Source(Source::Item(item)) => {
                let level = setup.items[item].level;
                Some((
                    setup.objects.len() + level,
                    setup.levels.get(level).map_or("", |level| &level.text),
                ))
            }
            Vertex::Source(source) => setup
                .leg(source)
                .map(|leg| (leg.objects, setup.objects[leg.objects].name.text.as_str())),
            Vertex::Has(_) | Vertex::Gate(_) => None,
        }
    }

    /// A space keeps the name of anything else from being that of an item.
    fn id(&self, vertex: Vertex) -> String {
        match vertex {
            Vertex::Source(source) => string(&self.setup.name_of(source).text),
            Vertex::Has(has) => format!("\"has {}\"", has + 1),
            Vertex::Gate(gate) => format!("\"{} {}\"", self.gates[gate].0, gate + 1),
        }
    }

    fn write_nodes(&self, boxes: &BTreeMap<Vertex, Vec<Vertex>>, text: &mut String) {
        let mut columns = BTreeMap::<_, Vec<_>>::new();
        boxes
            .keys()
            .for_each(|&first| columns.entry(self.column(first)).or_default().push(first));
        let is_upright = |edge: &&Edge| {
            self.column(edge.0) == self.column(edge.1) && boxes.contains_key(&edge.0)
        };
        let below_another =
            BTreeSet::from_iter(self.edges.iter().filter(is_upright).map(|edge| edge.1));
        let mut titles = Vec::new();
        for (column, members) in columns {
            let indent = if column.is_some() { "    " } else { "  " };
            let node = |member: &Vertex| {
                format!(
                    "{indent}{} [{}];\n",
                    self.id(*member),
                    self.looks(&boxes[member])
                )
            };
            let nodes: String = members.iter().map(node).collect();
            let _ = match column {
                None => write!(text, "{nodes}"),
                Some((_, "")) => writeln!(text, "  {{\n    rank=same;\n{nodes}  }}"),
                Some((index, name)) if index < self.setup.objects.len() => {
                    writeln!(
                        text,
                        "  subgraph cluster_{index} {{\n    label={}; rank=same; {BLOCK}\n{nodes}  }}",
                        string(name)
                    )
                }
                // Inside a cluster, Graphviz would not keep a ladder's rungs in order.
                Some((_, name)) => {
                    let title = string(&format!("level {name}"));
                    let tops = Vec::from_iter(
                        members
                            .iter()
                            .filter(|member| !below_another.contains(member))
                            .map(|&top| self.id(top)),
                    );
                    let _ = writeln!(
                        text,
                        "  {{\n    rank=same;\n    {title} [label={}, {TITLE}];\n{nodes}  }}",
                        string(name)
                    );
                    titles.push(title.clone());
                    writeln!(
                        text,
                        "  {{ edge [style=invis]; {title} -> {{ {} }} }}",
                        tops.join(" ")
                    )
                }
            };
        }
        if titles.len() > 1 {
            let _ = writeln!(
                text,
                "  {{ edge [style=invis, weight=100]; {} }}",
                titles.join(" -> ")
            );
        }
        for (gate, (label, style)) in self.gates.iter().enumerate() {
            let _ = writeln!(
                text,
                "  {} [label=\"{label}\", {style}];",
                self.id(Vertex::Gate(gate))
            );
        }
    }

    /// The attributes of a box.
    fn looks(&self, members: &[Vertex]) -> String {
        let setup = self.setup;
        let source = match members[0] {
            Vertex::Source(source) => source,
            Vertex::Has(has) => return format!("label={}, {HAS}", string(&setup.has[has].text)),
            Vertex::Gate(_) => return String::new(),
        };
        let names = Vec::from_iter(members.iter().filter_map(|member| match member {
            Vertex::Source(source) => Some(setup.name_of(*source).text.as_str()),
            _ => None,
        }));
        let shown = if names.len() > MOST_NAMES {
            MOST_NAMES - 1
        } else {
            names.len()
        };
        let mut label = names[..shown].join("\n");
        if shown < names.len() {
            let _ = write!(label, "\nand {} more", names.len() - shown);
        }
        let mut attributes = vec![format!(
            "label={}",
            string(format!("{label}\n{}", self.remarks(source)).trim_end())
        )];
        attributes.extend(match source {
            Source::Item(item) => {
                (!setup.items[item].stored).then(|| r#"style="rounded,filled,dashed""#.to_owned())
            }
            Source::Element(_) => Some("shape=ellipse".to_owned()),
        });
        attributes.extend((!setup.firing(source).is_observed()).then(|| MODELLED.to_owned()));
        let tooltip = if names.len() > 1 {
            names.join("\n")
        } else {
            setup.name_of(source).docs.join("\n")
        };
        attributes.extend((!tooltip.is_empty()).then(|| format!("tooltip={}", string(&tooltip))));
        attributes.join(", ")
    }

    fn write_edges(&self, boxes: &BTreeMap<Vertex, Vec<Vertex>>, text: &mut String) {
        let is_drawn =
            |vertex: &Vertex| matches!(vertex, Vertex::Gate(_)) || boxes.contains_key(vertex);
        let mut seen = BTreeSet::new();
        for edge @ (from, to, attributes, label) in &self.edges {
            if !(is_drawn(from) && is_drawn(to) && seen.insert(edge)) {
                continue;
            }
            // A label that takes room of its own would part two boxes of one column.
            let is_upright = self.column(*from).is_some() && self.column(*from) == self.column(*to);
            let label = (!label.is_empty()).then(|| {
                format!(
                    "{}={}",
                    if is_upright { "xlabel" } else { "label" },
                    string(label)
                )
            });
            let all = Vec::from_iter(
                (!attributes.is_empty())
                    .then(|| attributes.clone())
                    .into_iter()
                    .chain(label),
            );
            let all = if all.is_empty() {
                String::new()
            } else {
                format!(" [{}]", all.join(", "))
            };
            let _ = writeln!(text, "  {} -> {}{all};", self.id(*from), self.id(*to));
        }
    }
}

/// Calls `visit` with each bit, and whether it stands under an odd number of `!`.
fn read(condition: &Condition, is_negated: bool, visit: &mut impl FnMut(&Condition, bool)) {
    match condition {
        Condition::Not(inner) => read(inner, !is_negated, visit),
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter().for_each(|part| read(part, is_negated, visit))
        }
        bit => visit(bit, is_negated),
    }
}

/// A quoted string. Graphviz also reads entities such as `&lt;` in it, and limits its length.
fn string(text: &str) -> String {
    let text: String = text.chars().take(2000).collect();
    let escape = |line| {
        printable(line)
            .replace('\\', r"\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    format!(
        "\"{}\"",
        text.split('\n').map(escape).collect::<Vec<_>>().join(r"\n")
    )
}
