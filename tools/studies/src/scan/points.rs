//! The events that a scan makes up.

use std::fmt;
use std::str::FromStr;

use unprescale_compiler::setup::{Input, Setup};
use unprescale_engine::Runs;
use unprescale_engine::text::{count_of, short};
use unprescale_io::ObjectLists;

use crate::StudyError;
use crate::columns::{Columns, input_names};

/// An input that is held fixed: `eta=0.5`, `isolated=1`, or with a value for each object,
/// `muon.pt=40,25`.
#[derive(Clone, Debug, PartialEq)]
pub struct Fixed {
    pub(super) name: String,
    values: Vec<f64>,
}

impl FromStr for Fixed {
    type Err = StudyError;

    fn from_str(text: &str) -> Result<Self, StudyError> {
        let number = |text: &str| match text.trim() {
            "true" => Some(1.0),
            "false" => Some(0.0),
            number => number.parse().ok(),
        };
        let fixed = text.split_once('=').and_then(|(name, values)| {
            Some(Self {
                name: name.trim().to_owned(),
                values: values.split(',').map(number).collect::<Option<_>>()?,
            })
        });
        fixed.ok_or_else(|| {
            StudyError::request("write a name and its value, as in `eta=0.5` or `muon.pt=40,25`")
        })
    }
}

impl fmt::Display for Fixed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = Vec::from_iter(self.values.iter().copied().map(short));
        match &values[..] {
            [value] => write!(f, "{} = {value}", self.name),
            _ => write!(f, "{} = [{}]", self.name, values.join(", ")),
        }
    }
}

/// An event for each value of the scanned variable.
pub(super) struct Points {
    columns: Columns,
    /// The words of one event's raw bits.
    raw: Vec<u64>,
    /// The observed items whose raw bits were set for lack of a value.
    pub assumed: Vec<String>,
}

/// Finds the values of inputs.
struct Given<'a> {
    scanned: &'a str,
    values: &'a [f64],
    fixed: &'a [Fixed],
}

impl Given<'_> {
    fn find(&self, name: &str) -> Option<&[f64]> {
        let fixed = self.fixed.iter().find(|fixed| fixed.name == name);
        fixed.map(|fixed| &fixed.values[..])
    }

    /// The values of all events, `each` to an event. The scanned one is an event's first.
    fn numbers(&self, name: &str, each: usize) -> Result<Vec<f64>, StudyError> {
        let wanted = each - usize::from(name == self.scanned);
        let given = self.find(name).unwrap_or_default();
        if given.len() != wanted {
            return Err(StudyError::request(match (given, each) {
                ([], 1) => format!("`{name}` needs a value, such as --at {name}=1"),
                _ if wanted == 0 => format!("`{name}` is scanned, so it cannot be fixed too"),
                _ => format!(
                    "`{name}` needs {} in --at",
                    count_of(wanted as u64, "value")
                ),
            }));
        }
        let event = |&x: &f64| {
            (wanted < each)
                .then_some(x)
                .into_iter()
                .chain(given.iter().copied())
        };
        Ok(self.values.iter().flat_map(event).collect())
    }

    fn bits(&self, name: &str, each: usize) -> Result<Vec<bool>, StudyError> {
        let numbers = self.numbers(name, each)?;
        if name == self.scanned || numbers.iter().any(|&bit| bit != 0.0 && bit != 1.0) {
            return Err(StudyError::request(format!(
                "`{name}` is a bit, and can only be fixed at 0 or 1"
            )));
        }
        Ok(numbers.into_iter().map(|bit| bit == 1.0).collect())
    }

    /// The columns of some vars and flags, whose names start with `prefix`.
    fn columns(
        &self,
        prefix: &str,
        [vars, flags]: [&[Input]; 2],
        each: usize,
    ) -> Result<ObjectLists, StudyError> {
        let name = |input: &Input| format!("{prefix}{}", input.name.text);
        let vars = vars.iter().map(|var| self.numbers(&name(var), each));
        let flags = flags.iter().map(|flag| self.bits(&name(flag), each));
        Ok(ObjectLists {
            offsets: (0..=self.values.len()).map(|event| event * each).collect(),
            vars: vars.collect::<Result<_, _>>()?,
            flags: flags.collect::<Result<_, _>>()?,
        })
    }
}

impl Points {
    pub fn new(
        setup: &Setup,
        scanned: &str,
        values: &[f64],
        fixed: &[Fixed],
    ) -> Result<Self, StudyError> {
        let named = Vec::from_iter(fixed.iter().map(|fixed| fixed.name.as_str()));
        let known = input_names(setup);
        for (index, name) in named.iter().chain([&scanned]).enumerate() {
            if !known.iter().any(|known| known == name) {
                let known = known.iter().map(String::as_str);
                return Err(StudyError::unknown(
                    "var, flag or observed item",
                    name,
                    known,
                ));
            }
            if index < named.len() && named[..index].contains(name) {
                return Err(StudyError::request(format!("`{name}` is fixed twice")));
            }
        }
        let given = Given {
            scanned,
            values,
            fixed,
        };
        let ObjectLists { vars, flags, .. } = given.columns("", [&setup.vars, &setup.flags], 1)?;
        let mut objects = Vec::new();
        for block in &setup.objects {
            let prefix = format!("{}.", block.name.text);
            let own = fixed.iter().filter(|fixed| fixed.name.starts_with(&prefix));
            let counts = own.map(|fixed| fixed.values.len() + usize::from(fixed.name == scanned));
            let each = counts.fold(usize::from(scanned.starts_with(&prefix)), usize::max);
            let mut columns = given.columns(&prefix, [&block.vars, &block.flags], each)?;
            let unmatched = vec![false; each * values.len()];
            columns.flags.extend(vec![unmatched; block.matched.len()]);
            objects.push(columns);
        }
        let (mut raw, mut assumed) = (vec![0; setup.words()], Vec::new());
        for (item, _) in setup.raw_columns() {
            let name = &setup.items[item].name.text;
            let is_given = given.find(name).is_some() || name == scanned;
            assumed.extend((!is_given).then(|| name.clone()));
            raw[item / 64] |= u64::from(!is_given || given.bits(name, 1)?[0]) << (item % 64);
        }
        let columns = Columns {
            len: values.len(),
            vars,
            flags,
            objects,
        };
        Ok(Self {
            columns,
            raw,
            assumed,
        })
    }

    /// For each event, the probability that any chain accepts it, and a column for each chain.
    pub fn probabilities(
        &self,
        table: &Runs,
        row: usize,
    ) -> Result<(Vec<f64>, Vec<Vec<f64>>), StudyError> {
        let (len, start) = (self.columns.len, table.rows().row(row));
        let mut any = vec![0.0; len];
        let mut chains = vec![Vec::new(); table.engine().setup().chains.len()];
        let computed = self.columns.with_events(&self.raw, |events| {
            for event in 0..len {
                let own = table.chain_probabilities(row, events.part(event, 1));
                chains
                    .iter_mut()
                    .zip(own)
                    .for_each(|(column, value)| column.push(value));
            }
            table.probabilities(
                [&vec![start.run; len], &vec![start.block; len]],
                events,
                &mut any,
            )
        });
        computed.map_err(|error| StudyError::request(error.to_string()))?;
        Ok((any, chains))
    }
}
