//! A correction's inputs, and the values to which the user fixes them.

use serde_json::Value;

use super::{LISTED, field};
use crate::text::{Names, list, quoted};
use crate::{ImportError, ImportErrorKind as Kind};

/// The most inputs of a correction.
const MAX_INPUTS: usize = 100;

pub struct Input<'a> {
    pub name: &'a str,
    /// Its name in the setup.
    pub var: String,
    pub is_string: bool,
    /// As JSON, to compare with the keys of categories.
    pub fixed: Option<Value>,
}

pub struct Inputs<'a>(Vec<Input<'a>>);

impl<'a> Inputs<'a> {
    pub fn new(
        declared: &'a [Value],
        fixed: &[(String, String)],
        names: &mut Names,
    ) -> Result<Self, ImportError> {
        if declared.len() > MAX_INPUTS {
            return Err(
                Kind::Input.because(format_args!("more than the limit of {MAX_INPUTS} inputs"))
            );
        }
        let mut inputs = Self(Vec::new());
        for input in declared {
            let input = Input::new(input, fixed, names).map_err(|error| error.at("inputs"))?;
            if inputs.get(input.name).is_ok() {
                return Err(Kind::Input.because(format_args!(
                    "two inputs have the name {}",
                    quoted(input.name)
                )));
            }
            inputs.0.push(input);
        }
        for (name, _) in fixed {
            inputs
                .get(name)
                .map_err(|error| Kind::Choice.because(error).at("--set"))?;
        }
        Ok(inputs)
    }

    pub fn all(&self) -> impl Iterator<Item = &Input<'a>> {
        self.0.iter()
    }

    pub fn get(&self, name: &str) -> Result<&Input<'a>, ImportError> {
        self.all().find(|input| input.name == name).ok_or_else(|| {
            let names = list(self.all().map(|input| quoted(input.name)), LISTED);
            Kind::Input.because(format_args!(
                "no input {}; the inputs are {names}",
                quoted(name)
            ))
        })
    }
}

impl<'a> Input<'a> {
    fn new(
        input: &'a Value,
        fixed: &[(String, String)],
        names: &mut Names,
    ) -> Result<Self, ImportError> {
        let (name, kind) = (field::string(input, "name")?, field::string(input, "type")?);
        if !["string", "int", "real"].contains(&kind) {
            return Err(
                Kind::Input.because(format_args!("{} is not string, int or real", quoted(kind)))
            );
        }
        let mut values = fixed
            .iter()
            .filter(|(input, _)| input == name)
            .map(|(_, value)| value);
        let parse = |text: &String| {
            let value = match kind {
                "string" => Some(text.as_str().into()),
                "int" => text.parse::<i64>().ok().map(Value::from),
                _ => text
                    .parse::<f64>()
                    .ok()
                    .filter(|number| number.is_finite())
                    .map(Value::from),
            };
            value.ok_or_else(|| {
                Kind::Choice.because(format_args!(
                    "{} is of type {kind}, and {} is not",
                    quoted(name),
                    quoted(text)
                ))
            })
        };
        let fixed = values.next().map(parse).transpose()?;
        if values.next().is_some() {
            return Err(Kind::Choice.because(format_args!("{} is set twice", quoted(name))));
        }
        Ok(Self {
            name,
            var: names.claim(name),
            is_string: kind == "string",
            fixed,
        })
    }
}
