//! Reads a correction's nodes, and settles those whose input is fixed.

use std::collections::BTreeSet;

use serde_json::Value;

use super::inputs::{Input, Inputs};
use super::{LISTED, MAX_AXES, MAX_NUMBERS, edges, field};
use crate::text::{list, quoted};
use crate::{ImportError, ImportErrorKind as Kind};

/// An expression of the setup language.
pub enum Node<'a> {
    Number(f64),
    /// Takes the nearest bin outside its edges.
    Binned {
        var: &'a str,
        edges: Vec<f64>,
        values: Vec<Node<'a>>,
    },
    /// `outside` if any var is outside its range, which includes its lower end only.
    Bounded {
        ranges: Vec<(&'a str, f64, f64)>,
        inside: Box<Node<'a>>,
        outside: Box<Node<'a>>,
    },
}

struct Axis<'a> {
    input: &'a Input<'a>,
    edges: Vec<f64>,
}

impl Axis<'_> {
    fn bins(&self) -> usize {
        self.edges.len() - 1
    }

    fn fixed(&self) -> Option<f64> {
        self.input.fixed.as_ref()?.as_f64()
    }

    fn is_fixed_outside(&self) -> bool {
        self.fixed()
            .is_some_and(|x| x < self.edges[0] || x >= self.edges[self.bins()])
    }
}

pub struct Reader<'a> {
    inputs: &'a Inputs<'a>,
    numbers: usize,
    /// The vars that the result reads.
    pub used: BTreeSet<&'a str>,
    pub notes: BTreeSet<String>,
}

impl<'a> Reader<'a> {
    pub fn new(inputs: &'a Inputs<'a>) -> Self {
        Self {
            inputs,
            numbers: 0,
            used: BTreeSet::new(),
            notes: BTreeSet::new(),
        }
    }

    /// Reads a node that is inside `depth` axes.
    pub fn node(&mut self, value: &Value, depth: usize) -> Result<Node<'a>, ImportError> {
        if let Some(number) = field::number(value) {
            self.count(1)?;
            if !(0.0..=1.0).contains(&number) {
                let note = "some values are not in [0, 1]: as an efficiency, they make their events invalid";
                self.notes.insert(note.into());
            }
            return Ok(Node::Number(number));
        }
        if !value.is_object() {
            return Err(Kind::Input.because("neither a number nor a node"));
        }
        match field::string(value, "nodetype")? {
            "category" => self.category(value, depth),
            "binning" => {
                let axis = self.axis(field::any(value, "input")?, field::any(value, "edges")?)?;
                self.binning(value, &[axis], depth)
            }
            "multibinning" => {
                let (inputs, edges) = (
                    field::array(value, "inputs")?,
                    field::array(value, "edges")?,
                );
                if inputs.len() != edges.len() || inputs.is_empty() {
                    return Err(
                        Kind::Input.because("a multibinning needs inputs, and edges for each")
                    );
                }
                let axes = inputs
                    .iter()
                    .zip(edges)
                    .take(MAX_AXES + 1)
                    .map(|(input, edges)| self.axis(input, edges));
                let axes = axes.collect::<Result<Vec<_>, _>>()?;
                self.binning(value, &axes, depth)
            }
            other => Err(Kind::Unsupported.because(format_args!(
                "cannot import a {} node, only binning, multibinning and category",
                quoted(other)
            ))),
        }
    }

    fn count(&mut self, numbers: usize) -> Result<(), ImportError> {
        self.numbers += numbers;
        if self.numbers > MAX_NUMBERS {
            Err(edges::too_large())
        } else {
            Ok(())
        }
    }

    fn category(&mut self, value: &Value, depth: usize) -> Result<Node<'a>, ImportError> {
        let input = self.inputs.get(field::string(value, "input")?)?;
        let content = field::array(value, "content")?;
        let show = |key: &Value| {
            key.as_str()
                .map_or_else(|| format!("{:.20}", key.to_string()), quoted)
        };
        let (name, keys) = (quoted(input.name), || {
            list(content.iter().map(|entry| show(&entry["key"])), LISTED)
        });
        let Some(key) = &input.fixed else {
            return Err(Kind::Choice.because(format_args!(
                "fix the category {name} with --set; its keys are {}",
                keys()
            )));
        };
        let is_alike = |entry: &Value| {
            if input.is_string {
                entry["key"].is_string()
            } else {
                entry["key"].is_i64() && key.is_i64()
            }
        };
        if !content.iter().all(is_alike) {
            return Err(Kind::Input.because(format_args!("the keys of {name} are not of its type")));
        }
        let mut found = content
            .iter()
            .enumerate()
            .filter(|(_, entry)| entry["key"] == *key);
        match (found.next(), found.next(), &value["default"]) {
            (Some((index, entry)), None, _) => {
                self.content(field::any(entry, "value")?, index, depth)
            }
            (Some(_), Some(_), _) => {
                Err(Kind::Input.because(format_args!("{name} has the key {} twice", show(key))))
            }
            (None, _, Value::Null) => Err(Kind::Choice.because(format_args!(
                "{name} has no key {}; its keys are {}",
                show(key),
                keys()
            ))),
            (None, _, default) => {
                self.notes.insert(format!(
                    "a category of {name} has no key {}, so its default applies",
                    show(key)
                ));
                self.node(default, depth)
                    .map_err(|error| error.at("default"))
            }
        }
    }

    fn content(
        &mut self,
        value: &Value,
        index: usize,
        depth: usize,
    ) -> Result<Node<'a>, ImportError> {
        self.node(value, depth)
            .map_err(|error| error.at(format_args!("content[{index}]")))
    }

    fn axis(&mut self, input: &Value, edges: &Value) -> Result<Axis<'a>, ImportError> {
        let input = self.inputs.get(
            input
                .as_str()
                .ok_or_else(|| Kind::Input.because("an input's name is not a string"))?,
        )?;
        if input.is_string {
            return Err(Kind::Input.because(format_args!(
                "{} is a string, and cannot be binned",
                quoted(input.name)
            )));
        }
        let edges = edges::read(edges)
            .map_err(|error| error.at(format_args!("edges of {}", quoted(input.name))))?;
        if input.fixed.is_some() {
            // They are not printed, but they are work.
            self.count(edges.len())?;
        }
        Ok(Axis { input, edges })
    }

    fn binning(
        &mut self,
        value: &Value,
        axes: &[Axis<'a>],
        depth: usize,
    ) -> Result<Node<'a>, ImportError> {
        let depth = depth + axes.len();
        if depth > MAX_AXES {
            return Err(Kind::Input.because(format_args!(
                "more than the limit of {MAX_AXES} nested axes"
            )));
        }
        let content = field::array(value, "content")?;
        let bins = axes.iter().map(Axis::bins).fold(1, usize::saturating_mul);
        if bins != content.len() {
            return Err(Kind::Input.because(format_args!(
                "the edges make {bins} bins, and `content` has {}",
                content.len()
            )));
        }
        let flow = field::any(value, "flow")?;
        let fixed_outside = axes.iter().find(|axis| axis.is_fixed_outside());
        let outside = match (flow.as_str(), fixed_outside) {
            (Some("clamp"), _) => return self.bins(axes, content, 0, depth),
            (Some("wrap"), _) => {
                return Err(Kind::Unsupported.because("cannot import the flow \"wrap\""));
            }
            (Some("error"), Some(axis)) => {
                return Err(Kind::Choice.because(format_args!(
                    "{} is set outside its edges",
                    quoted(axis.input.name)
                )));
            }
            _ if fixed_outside.is_none() && axes.iter().all(|axis| axis.fixed().is_some()) => {
                return self.bins(axes, content, 0, depth);
            }
            (Some("error"), None) => Node::Number(f64::NAN),
            _ => self.node(flow, depth).map_err(|error| error.at("flow"))?,
        };
        if fixed_outside.is_some() {
            return Ok(outside);
        }
        let free = axes.iter().filter(|axis| axis.fixed().is_none());
        let ranges: Vec<_> = free
            .map(|axis| {
                (
                    axis.input.var.as_str(),
                    axis.edges[0],
                    axis.edges[axis.bins()],
                )
            })
            .collect();
        self.count(2 * ranges.len())?;
        Ok(Node::Bounded {
            ranges,
            inside: self.bins(axes, content, 0, depth)?.into(),
            outside: outside.into(),
        })
    }

    /// The bins of `axes` within the bin `outer` of the axes before them. The last axis varies fastest.
    fn bins(
        &mut self,
        axes: &[Axis<'a>],
        content: &[Value],
        outer: usize,
        depth: usize,
    ) -> Result<Node<'a>, ImportError> {
        let [axis, inner @ ..] = axes else {
            return self.content(&content[outer], outer, depth);
        };
        let first = outer * axis.bins();
        if let Some(x) = axis.fixed() {
            let bin = axis.edges[1..axis.bins()].partition_point(|&edge| edge <= x);
            return self.bins(inner, content, first + bin, depth);
        }
        self.count(axis.edges.len())?;
        self.used.insert(&axis.input.var);
        let values = (0..axis.bins()).map(|bin| self.bins(inner, content, first + bin, depth));
        Ok(Node::Binned {
            var: &axis.input.var,
            edges: axis.edges.clone(),
            values: values.collect::<Result<_, _>>()?,
        })
    }
}
