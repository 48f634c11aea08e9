//! A correction's inputs, and what each stands for: a value that the user has fixed, or a name of the setup.

use std::collections::BTreeSet;

use serde_json::Value;

use super::node::Node;
use super::scope::Scope;
use crate::error::{ImportError, ImportErrorKind as Kind};
use crate::schema::field;
use crate::text::{LISTED, list, quoted};

/// The most inputs of a correction.
const MAX_INPUTS: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Type {
    String,
    Int,
    Real,
}

#[derive(Debug, Clone)]
pub enum Binding {
    Text(String),
    Number(f64),
    /// The event's own value, under this name.
    Var(String),
    /// A `let` that a transform has made, and the whole numbers that it can be, if those are known.
    Transformed(String, Option<BTreeSet<i64>>),
}

#[derive(Debug, Clone)]
pub struct Input<'a> {
    pub name: &'a str,
    pub kind: Type,
    pub binding: Binding,
}

pub struct Inputs<'a>(Vec<Input<'a>>);

impl Binding {
    /// The name to read, unless the value is fixed.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Var(name) | Self::Transformed(name, _) => Some(name),
            Self::Text(_) | Self::Number(_) => None,
        }
    }
}

impl<'a> Inputs<'a> {
    /// Values in `fixed` for inputs that the correction lacks are ignored.
    pub fn new(
        correction: &'a Value,
        fixed: &[(String, String)],
        scope: &mut Scope,
    ) -> Result<Self, ImportError> {
        let declared = field::array(correction, "inputs")?;
        if declared.len() > MAX_INPUTS {
            return Err(
                Kind::Input.because(format_args!("more than the limit of {MAX_INPUTS} inputs"))
            );
        }
        let mut inputs = Self(Vec::new());
        for input in declared {
            let input = Input::new(input, fixed, scope).map_err(|error| error.at("inputs"))?;
            if inputs.has(input.name) {
                return Err(Kind::Input.because(format_args!(
                    "two inputs have the name {}",
                    quoted(input.name)
                )));
            }
            inputs.0.push(input);
        }
        Ok(inputs)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|input| input.name == name)
    }

    pub fn get(&mut self, name: &str) -> Result<&mut Input<'a>, ImportError> {
        match self.0.iter().position(|input| input.name == name) {
            Some(at) => Ok(&mut self.0[at]),
            None => {
                let names = list(self.0.iter().map(|input| quoted(input.name)), LISTED);
                Err(Kind::Input.because(format_args!(
                    "no input {}; the inputs are {names}",
                    quoted(name)
                )))
            }
        }
    }

    /// An input that is to be `used` in a way that a string cannot be.
    pub fn number(&mut self, name: &str, used: &str) -> Result<&mut Input<'a>, ImportError> {
        match self.get(name)? {
            Input {
                kind: Type::String, ..
            } => Err(Kind::Input.because(format_args!(
                "{} is a string, and cannot be {used}",
                quoted(name)
            ))),
            input => Ok(input),
        }
    }

    /// Makes the map read the absolute value of an input.
    pub fn make_absolute(&mut self, name: &str, scope: &mut Scope) -> Result<(), ImportError> {
        let binding = &mut self.number(name, "given to --abs")?.binding;
        match binding {
            Binding::Number(value) => *value = value.abs(),
            Binding::Var(var) => {
                let name =
                    scope.transformed(&format!("abs_{var}"), &Node::Formula(format!("abs({var})")));
                *binding = Binding::Transformed(name, None);
            }
            Binding::Text(_) | Binding::Transformed(..) => {}
        }
        Ok(())
    }
}

impl<'a> Input<'a> {
    fn new(
        input: &'a Value,
        fixed: &[(String, String)],
        scope: &mut Scope,
    ) -> Result<Self, ImportError> {
        let (name, type_name) = (field::string(input, "name")?, field::string(input, "type")?);
        let kind = match type_name {
            "string" => Type::String,
            "int" => Type::Int,
            "real" => Type::Real,
            _ => {
                return Err(Kind::Input.because(format_args!(
                    "{} is not string, int or real",
                    quoted(type_name)
                )));
            }
        };
        let parse = |text: &String| {
            let value = match kind {
                Type::String => Some(Binding::Text(text.clone())),
                Type::Int => text
                    .parse::<i64>()
                    .ok()
                    .map(|whole| Binding::Number(whole as f64)),
                Type::Real => text
                    .parse::<f64>()
                    .ok()
                    .filter(|number| number.is_finite())
                    .map(Binding::Number),
            };
            value.ok_or_else(|| {
                Kind::Choice.because(format_args!(
                    "{} is of type {type_name}, and {} is not",
                    quoted(name),
                    quoted(text)
                ))
            })
        };
        let mut values = fixed
            .iter()
            .filter(|(input, _)| input == name)
            .map(|(_, value)| value);
        let fixed = values.next().map(parse).transpose()?;
        if values.next().is_some() {
            return Err(Kind::Choice.because(format_args!("{} is set twice", quoted(name))));
        }
        let var = scope.var(name);
        Ok(Self {
            name,
            kind,
            binding: fixed.unwrap_or(Binding::Var(var)),
        })
    }
}
