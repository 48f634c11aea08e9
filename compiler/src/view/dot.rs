//! The setup as a Graphviz picture.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::number;
use crate::printable::printable;
use crate::setup::{Condition, Setup, Source};

const STYLE: &str = r##"  graph [rankdir=LR, fontname="Helvetica", labelloc=t, nodesep=0.35, ranksep=0.7];
  node [fontname="Helvetica", shape=box, style="rounded,filled", fillcolor=white];
  edge [fontname="Helvetica", fontsize=10];
"##;
const LEVEL: &str = r##"style="rounded,filled"; color="#d0d7de"; fillcolor="#f6f8fa";"##;
const MODELLED: &str = r##"fillcolor="#ddf4ff""##;
const GATE: &str = "shape=circle, style=filled, fontsize=9, width=0.35, fixedsize=true";
const REQUIRES: &str = r##"style=dashed, color="#bc4c00", fontcolor="#bc4c00""##;
const CONDITIONS: &str = r##"style=dashed, color="#0969da", fontcolor="#0969da""##;
const COHERENT: &str = r##"style=dotted, dir=none, color="#8250df""##;

pub fn picture(setup: &Setup) -> String {
    let mut picture = Picture {
        setup,
        text: String::new(),
        gates: 0,
        edges: BTreeSet::new(),
    };
    let name = string(&setup.name.text);
    picture.text = format!("digraph {name} {{\n{STYLE}  label={name};\n");
    if !setup.name.docs.is_empty() {
        picture.line(format!("tooltip={}", string(&setup.name.docs.join("\n"))));
    }
    picture.nodes();
    picture.chains();
    picture.correlations();
    picture.text + "}\n"
}

struct Picture<'a> {
    setup: &'a Setup,
    text: String,
    gates: usize,
    edges: BTreeSet<String>,
}

impl Picture<'_> {
    fn line(&mut self, statement: String) {
        let _ = writeln!(self.text, "  {statement};");
    }

    fn edge(&mut self, from: &str, to: &str, attributes: &str) {
        let attributes = if attributes.is_empty() {
            String::new()
        } else {
            format!(" [{attributes}]")
        };
        let edge = format!("{from} -> {to}{attributes}");
        if self.edges.insert(edge.clone()) {
            self.line(edge);
        }
    }

    fn id(&self, source: Source) -> String {
        string(&self.setup.name_of(source).text)
    }

    fn nodes(&mut self) {
        let setup = self.setup;
        let items: Vec<_> = (0..setup.items.len()).collect();
        for members in items.chunk_by(|&a, &b| setup.items[a].level == setup.items[b].level) {
            let index = setup.items[members[0]].level;
            let level = setup.levels.get(index);
            if let Some(level) = level {
                let _ = writeln!(
                    self.text,
                    "  subgraph cluster_{index} {{\n    label={}; {LEVEL}",
                    string(&level.text)
                );
            }
            for &item in members {
                self.text.push_str(if level.is_some() { "  " } else { "" });
                self.node(Source::Item(item));
            }
            self.text
                .push_str(if level.is_some() { "  }\n" } else { "" });
        }
        (0..setup.elements.len()).for_each(|element| self.node(Source::Element(element)));
    }

    fn node(&mut self, source: Source) {
        let name = self.setup.name_of(source);
        let (mut label, mut attributes) = (name.text.clone(), Vec::new());
        match source {
            Source::Item(item) => {
                let item = &self.setup.items[item];
                label.extend(
                    item.prescale
                        .map(|prescale| format!("\nprescale {}", number(prescale))),
                );
                attributes
                    .extend((!item.stored).then(|| r#"style="rounded,filled,dashed""#.to_owned()));
            }
            Source::Element(_) => attributes.push("shape=ellipse".to_owned()),
        }
        attributes.insert(0, format!("label={}", string(&label)));
        attributes.extend((!self.setup.firing(source).is_observed()).then(|| MODELLED.to_owned()));
        attributes.extend(
            (!name.docs.is_empty()).then(|| format!("tooltip={}", string(&name.docs.join("\n")))),
        );
        self.line(format!("{} [{}]", self.id(source), attributes.join(", ")));
    }

    fn chains(&mut self) {
        for (index, chain) in self.setup.chains.iter().enumerate() {
            let stages: Vec<_> = chain.stages.iter().map(|stage| self.stage(stage)).collect();
            // Arrows alone do not tell which chains go on together through a middle level.
            let label = match (chain.is_named(), stages.len()) {
                (true, _) => format!("label={}", string(&chain.name.text)),
                (false, 3..) => format!("label=\"{}\"", index + 1),
                (false, _) => String::new(),
            };
            for pair in stages.windows(2) {
                for from in &pair[0] {
                    pair[1].iter().for_each(|to| self.edge(from, to, &label));
                }
            }
            // Where there are several levels, a chain on one of them would otherwise not show.
            let is_item = matches!(chain.stages[..], [Condition::Actual(item)] if self.setup.items[item].name.span == chain.name.span);
            if let ([only], false) = (&stages[..], is_item) {
                let end = self.gate("accept", "shape=plain, style=solid, fontsize=10");
                only.iter().for_each(|from| self.edge(from, &end, &label));
            }
        }
    }

    /// The nodes of which any passes the stage. Items that must fire together meet in a gate.
    fn stage(&mut self, stage: &Condition) -> Vec<String> {
        match stage {
            Condition::Any(parts) => parts.iter().flat_map(|part| self.stage(part)).collect(),
            Condition::All(parts) => {
                let all = self.gate("and", GATE);
                for part in parts {
                    let from = match &self.stage(part)[..] {
                        [only] => only.clone(),
                        several => {
                            let any = self.gate("or", GATE);
                            several
                                .iter()
                                .for_each(|from| self.edge(from, &any, "dir=none"));
                            any
                        }
                    };
                    self.edge(&from, &all, "dir=none");
                }
                vec![all]
            }
            bit => bit
                .sources()
                .into_iter()
                .map(|source| self.id(source))
                .collect(),
        }
    }

    /// A node that is no item. The space keeps its name from being one.
    fn gate(&mut self, label: &str, style: &str) -> String {
        self.gates += 1;
        let id = format!("\"{label} {}\"", self.gates);
        self.line(format!("{id} [label=\"{label}\", {style}]"));
        id
    }

    fn correlations(&mut self) {
        let setup = self.setup;
        for &source in &setup.network {
            let firing = setup.firing(source);
            for (index, condition) in firing.conditions().enumerate() {
                let is_required = index == 0 && firing.requires.is_some();
                let (verb, style) = if is_required {
                    ("requires", REQUIRES)
                } else {
                    ("efficiency", CONDITIONS)
                };
                condition.visit_bits(&mut |bit| {
                    let (from, kind) = match *bit {
                        Condition::Actual(item) => (Source::Item(item), ": actual"),
                        Condition::Raw(item @ Source::Item(_)) => (item, ": raw"),
                        Condition::Raw(element) => (element, ""),
                        _ => return,
                    };
                    self.edge(
                        &self.id(from),
                        &self.id(source),
                        &format!("label=\"{verb}{kind}\", {style}"),
                    );
                });
            }
        }
        for set in &setup.coherent {
            let hub = self.gate(
                "coherent",
                r##"shape=plain, style=solid, fontsize=10, fontcolor="#8250df""##,
            );
            set.iter()
                .for_each(|&item| self.edge(&self.id(Source::Item(item)), &hub, COHERENT));
        }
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
