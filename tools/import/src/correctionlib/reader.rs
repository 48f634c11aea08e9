//! Turns the nodes of a correction into an expression.
//!
//! A node whose input is fixed is settled here, and only the branch that it takes is read. So a file's other branches may be
//! huge, or use what cannot be imported. A `transform` gives its input another meaning while its content is read: a fixed
//! value if its rule settles, and otherwise a `let`.

use std::collections::BTreeSet;
use std::fmt::Display;

use serde_json::Value;

use super::formula::{self, Term};
use super::inputs::{Binding, Input, Inputs, Type};
use super::node::Node;
use super::scope::Scope;
use crate::error::{ImportError, ImportErrorKind as Kind};
use crate::schema::edges::{self, MAX_NUMBERS};
use crate::schema::field;
use crate::text::{LISTED, list, quoted};

/// The most axes, one within another, on the way to a value.
const MAX_AXES: usize = 32;

struct Axis<'a> {
    input: Input<'a>,
    edges: Vec<f64>,
}

impl Axis<'_> {
    fn bins(&self) -> usize {
        self.edges.len() - 1
    }

    fn fixed(&self) -> Option<f64> {
        match self.input.binding {
            Binding::Number(value) => Some(value),
            _ => None,
        }
    }

    fn is_fixed_outside(&self) -> bool {
        self.fixed()
            .is_some_and(|x| x < self.edges[0] || x >= self.edges[self.bins()])
    }
}

struct Reader<'a> {
    correction: &'a Value,
    inputs: Inputs<'a>,
    scope: &'a mut Scope,
    numbers: usize,
    /// Whether the error that is being returned says only that a branch has no value for the fixed inputs.
    is_undefined: bool,
}

pub fn read<'a>(
    correction: &'a Value,
    inputs: Inputs<'a>,
    scope: &'a mut Scope,
) -> Result<Node, ImportError> {
    Reader {
        correction,
        inputs,
        scope,
        numbers: 0,
        is_undefined: false,
    }
    .field(correction, "data", 0)
}

fn show(key: &Value) -> String {
    key.as_str()
        .map_or_else(|| format!("{:.20}", key.to_string()), quoted)
}

fn input_name(value: &Value) -> Result<&str, ImportError> {
    value
        .as_str()
        .ok_or_else(|| Kind::Input.because("an input's name is not a string"))
}

impl<'a> Reader<'a> {
    /// Reads a node that is inside `depth` axes.
    fn node(&mut self, value: &Value, depth: usize) -> Result<Node, ImportError> {
        if let Some(number) = field::number(value) {
            return self.count(1).map(|()| Node::Number(number));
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
                let (inputs, edges) = (field::array(value, "inputs")?, field::array(value, "edges")?);
                if inputs.len() != edges.len() || inputs.is_empty() {
                    return Err(Kind::Input.because("a multibinning needs inputs, and edges for each"));
                }
                let axes = inputs.iter().zip(edges).take(MAX_AXES + 1).map(|(input, edges)| self.axis(input, edges));
                let axes = axes.collect::<Result<Vec<_>, _>>()?;
                self.binning(value, &axes, depth)
            }
            "formula" => self.formula(value, &value["parameters"]),
            "formularef" => {
                let index = value["index"].as_u64().and_then(|index| usize::try_from(index).ok());
                let formula = index.and_then(|index| self.correction["generic_formulas"].get(index));
                let formula = formula.ok_or_else(|| Kind::Input.because("`index` is not that of a generic formula"))?;
                self.formula(formula, &value["parameters"])
            }
            "transform" => self.transform(value, depth),
            other => Err(Kind::Unsupported.because(format_args!(
                "cannot import a {} node, only binning, multibinning, category, formula, formularef and transform",
                quoted(other)
            ))),
        }
    }

    fn field(&mut self, object: &Value, key: &str, depth: usize) -> Result<Node, ImportError> {
        self.node(field::any(object, key)?, depth)
            .map_err(|error| error.at(key))
    }

    fn content(&mut self, value: &Value, index: usize, depth: usize) -> Result<Node, ImportError> {
        self.node(value, depth)
            .map_err(|error| error.at(format_args!("content[{index}]")))
    }

    fn undefined(&mut self, cause: impl Display) -> ImportError {
        self.is_undefined = true;
        Kind::Choice.because(cause)
    }

    /// Passes on any error of a branch but that it has no value, which concerns only the events that take it.
    fn branch(
        &mut self,
        read: Result<Node, ImportError>,
    ) -> Result<Result<Node, ImportError>, ImportError> {
        match read {
            Err(error) if !std::mem::take(&mut self.is_undefined) => Err(error),
            read => Ok(read),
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

    fn formula(&mut self, formula: &Value, parameters: &Value) -> Result<Node, ImportError> {
        let parser = field::string(formula, "parser")?;
        if parser != "TFormula" {
            return Err(Kind::Unsupported.because(format_args!(
                "cannot import a formula for the parser {}",
                quoted(parser)
            )));
        }
        let parameters = match parameters {
            Value::Null => Some(Vec::new()),
            list => list
                .as_array()
                .and_then(|list| list.iter().map(field::number).collect()),
        };
        let parameters = parameters
            .ok_or_else(|| Kind::Input.because("`parameters` is not a list of numbers"))?;
        let mut variables = Vec::new();
        for name in field::array(formula, "variables")? {
            variables.push(
                match &self
                    .inputs
                    .number(input_name(name)?, "in a formula")?
                    .binding
                {
                    &Binding::Number(value) => Term::constant(value),
                    free => Term::name(free.name().unwrap_or_default()),
                },
            );
        }
        let (node, parts) = formula::translate(
            field::string(formula, "expression")?,
            &variables,
            &parameters,
        )?;
        self.count(parts + variables.len()).map(|()| node)
    }

    fn transform(&mut self, value: &Value, depth: usize) -> Result<Node, ImportError> {
        let name = field::string(value, "input")?;
        let is_int = self.inputs.number(name, "transformed")?.kind == Type::Int;
        let mut rule = self.field(value, "rule", depth)?;
        let mut possible = BTreeSet::new();
        if is_int {
            rule = rule.map(|leaf| match leaf {
                Node::Number(value) => {
                    possible.extend(value.is_finite().then_some(value.round() as i64));
                    Ok(Node::Number(value.round()))
                }
                _ => Err(Kind::Unsupported.because(format_args!(
                    "a formula rewrites the integer {}, and the setup language cannot round; fix its inputs with --set",
                    quoted(name)
                ))),
            })?;
        }
        let binding = match rule {
            Node::Number(value) if value.is_nan() => return Ok(rule),
            Node::Number(value) => Binding::Number(value),
            _ => {
                let wish = format!("{}_transformed", self.scope.var(name));
                Binding::Transformed(
                    self.scope.transformed(&wish, &rule),
                    is_int.then_some(possible),
                )
            }
        };
        let outer = std::mem::replace(&mut self.inputs.get(name)?.binding, binding);
        let content = self.field(value, "content", depth);
        self.inputs.get(name)?.binding = outer;
        content
    }

    fn category(&mut self, value: &Value, depth: usize) -> Result<Node, ImportError> {
        let input = self.inputs.get(field::string(value, "input")?)?.clone();
        let (name, content) = (quoted(input.name), field::array(value, "content")?);
        let keys = || content.iter().map(|entry| &entry["key"]);
        let is_alike = |key: &Value| match input.kind {
            Type::String => key.is_string(),
            Type::Int => key.is_i64(),
            Type::Real => false,
        };
        if !keys().all(is_alike) {
            return Err(Kind::Input.because(format_args!("the keys of {name} are not of its type")));
        }
        let mut seen = BTreeSet::new();
        if let Some(key) = keys().find(|key| !seen.insert((key.as_str(), key.as_i64()))) {
            return Err(Kind::Input.because(format_args!("{name} has the key {} twice", show(key))));
        }
        let listed = || list(keys().map(show), LISTED);
        let key = match &input.binding {
            Binding::Text(text) => Value::from(text.as_str()),
            &Binding::Number(whole) => Value::from(whole as i64),
            Binding::Var(var) if input.kind == Type::Int => {
                return self.cases(value, var, None, depth);
            }
            Binding::Transformed(var, possible) => {
                return self.cases(value, var, possible.as_ref(), depth);
            }
            Binding::Var(_) => {
                return Err(Kind::Choice.because(format_args!(
                    "fix the category {name} with --set; its keys are {}",
                    listed()
                )));
            }
        };
        match keys().position(|other| *other == key) {
            Some(index) => self.content(field::any(&content[index], "value")?, index, depth),
            None if value["default"].is_null() => Err(self.undefined(format_args!(
                "{name} has no key {}; its keys are {}",
                show(&key),
                listed()
            ))),
            None => {
                self.scope.notes.insert(format!(
                    "a category of {name} has no key {}, so its default applies",
                    show(&key)
                ));
                self.field(value, "default", depth)
            }
        }
    }

    /// A category of whole numbers that each event has. Branches that no `possible` number takes are left out.
    fn cases(
        &mut self,
        value: &Value,
        var: &str,
        possible: Option<&BTreeSet<i64>>,
        depth: usize,
    ) -> Result<Node, ImportError> {
        let (mut keys, mut values) = (Vec::new(), Vec::new());
        for (index, entry) in field::array(value, "content")?.iter().enumerate() {
            self.count(1)?;
            if let Some(key) = entry["key"]
                .as_i64()
                .filter(|key| possible.is_none_or(|possible| possible.contains(key)))
            {
                keys.push(key);
                let read = self.content(field::any(entry, "value")?, index, depth);
                values.push(self.branch(read)?);
            }
        }
        if !value["default"].is_null()
            && possible.is_none_or(|possible| possible.len() > keys.len())
        {
            let read = self.field(value, "default", depth);
            values.push(self.branch(read)?);
        }
        if let Some(error) = values.iter().find_map(|value| value.as_ref().err()) {
            if values.iter().all(Result::is_err) {
                return Err(self.undefined(error));
            }
            self.scope
                .notes
                .insert(format!("the map is nan for some values of {var}: {error}"));
        }
        let values: Vec<_> = values
            .into_iter()
            .map(|value| value.unwrap_or(Node::Number(f64::NAN)))
            .collect();
        Ok(if values.is_empty() {
            Node::Number(f64::NAN)
        } else {
            Node::Cases {
                var: var.into(),
                keys,
                values,
            }
        })
    }

    fn axis(&mut self, input: &Value, edges: &Value) -> Result<Axis<'a>, ImportError> {
        let input = self.inputs.number(input_name(input)?, "binned")?.clone();
        let edges = edges::read(edges)
            .map_err(|error| error.at(format_args!("edges of {}", quoted(input.name))))?;
        if input.binding.name().is_none() {
            // They are not printed, but they are work.
            self.count(edges.len())?;
        }
        if matches!(input.binding, Binding::Var(_)) && edges[0] == 0.0 && is_signed_eta(input.name)
        {
            let name = quoted(input.name);
            self.scope.notes.insert(format!(
                "the axis {name} starts at 0, so it is likely |eta|, and no negative value finds its bin. \
                If the column has a sign, add --abs {name}"
            ));
        }
        Ok(Axis { input, edges })
    }

    fn binning(&mut self, value: &Value, axes: &[Axis], depth: usize) -> Result<Node, ImportError> {
        let depth = depth + axes.len();
        if depth > MAX_AXES {
            return Err(Kind::Input.because(format_args!(
                "more than the limit of {MAX_AXES} nested axes"
            )));
        }
        let content = field::content(
            value,
            axes.iter().map(Axis::bins).fold(1, usize::saturating_mul),
        )?;
        let fixed_outside = axes.iter().find(|axis| axis.is_fixed_outside());
        let outside = match (field::any(value, "flow")?.as_str(), fixed_outside) {
            (Some("clamp"), _) => return self.bins(axes, content, 0, depth),
            (Some("wrap"), _) => {
                return Err(Kind::Unsupported.because("cannot import the flow \"wrap\""));
            }
            (Some("error"), Some(axis)) => {
                return Err(self.undefined(format_args!(
                    "{} is set outside its edges",
                    quoted(axis.input.name)
                )));
            }
            _ if fixed_outside.is_none() && axes.iter().all(|axis| axis.fixed().is_some()) => {
                return self.bins(axes, content, 0, depth);
            }
            (Some("error"), None) => Node::Number(f64::NAN),
            _ => self.field(value, "flow", depth)?,
        };
        if fixed_outside.is_some() {
            return Ok(outside);
        }
        let range = |axis: &Axis| {
            Some((
                axis.input.binding.name()?.into(),
                axis.edges[0],
                axis.edges[axis.bins()],
            ))
        };
        let ranges: Vec<_> = axes.iter().filter_map(range).collect();
        self.count(2 * ranges.len())?;
        Ok(Node::Bounded {
            ranges,
            values: vec![self.bins(axes, content, 0, depth)?, outside],
        })
    }

    /// The bins of `axes` within the bin `outer` of the axes before them. The last axis varies fastest.
    fn bins(
        &mut self,
        axes: &[Axis],
        content: &[Value],
        outer: usize,
        depth: usize,
    ) -> Result<Node, ImportError> {
        let [axis, inner @ ..] = axes else {
            return self.content(&content[outer], outer, depth);
        };
        let first = outer * axis.bins();
        if let Some(x) = axis.fixed() {
            let bin = axis.edges[1..axis.bins()].partition_point(|&edge| edge <= x);
            return self.bins(inner, content, first + bin, depth);
        }
        self.count(axis.edges.len())?;
        let values = (0..axis.bins()).map(|bin| self.bins(inner, content, first + bin, depth));
        Ok(Node::Binned {
            var: axis.input.binding.name().unwrap_or_default().into(),
            edges: axis.edges.clone(),
            values: values.collect::<Result<_, _>>()?,
        })
    }
}

/// Whether a name reads as a pseudorapidity, and does not say that it is an absolute value.
fn is_signed_eta(name: &str) -> bool {
    let name = name.to_lowercase().replace("theta", "").replace("beta", "");
    (name.contains("eta") || name.contains('η')) && !name.contains("abs") && !name.contains('|')
}
