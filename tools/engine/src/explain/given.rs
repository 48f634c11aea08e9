//! An event that is given by names and values, as on a command line.

use std::collections::BTreeMap;

use unprescale::csv::{Cell, Decimal, Header};
use unprescale::internal::{EventColumns, Events, ObjectColumns};
use unprescale::{TableErrorKind, VarColumn};
use unprescale_compiler::setup::{Input, Objects, Setup};

use crate::weigh::Sample;

/// One event of a setup. Things are named as in the setup, or by their columns. A block's lists are
/// `block.name`, or just `name` where that is clear.
#[derive(Clone, Debug)]
pub struct GivenEvent {
    actual: Vec<u64>,
    raw: Vec<u64>,
    own: Values,
    /// For each block, the offsets of the one event, and its lists.
    objects: Vec<([usize; 2], Values)>,
}

/// Columns of the event, or of its objects.
#[derive(Clone, Debug)]
struct Values {
    vars: Vec<Vec<f64>>,
    flags: Vec<Vec<bool>>,
}

/// Why names and values make no event.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct GivenError(String);

/// The text that is given for each column.
type Texts<'a> = BTreeMap<&'a str, &'a str>;

impl GivenEvent {
    /// `values` has every var, flag and matched leg, written as in a CSV file. A block of which nothing
    /// is given has no objects. `actual` and `raw` name the bits that are set.
    pub fn new(
        setup: &Setup,
        values: &[(String, String)],
        actual: &[String],
        raw: &[String],
    ) -> Result<Self, GivenError> {
        let texts = by_column(setup, values)?;
        let (actual, raw) = (bits(setup, actual, false)?, bits(setup, raw, true)?);
        let one = |input: &Input| match texts.get(&*input.column) {
            Some(&text) => Ok(vec![text]),
            None => Err(GivenError(format!("`{}` has no value", input.name.text))),
        };
        let objects = setup.objects.iter().map(|block| objects(block, &texts));
        Ok(Self {
            actual,
            raw,
            own: Values::new(&setup.vars, setup.flags.iter(), one)?,
            objects: objects.collect::<Result<_, _>>()?,
        })
    }

    /// Lends `work` the event, in the form that is weighed. `runs` and `blocks` have one entry or none.
    pub fn with_sample<T>(
        &self,
        [runs, blocks]: [&[u32]; 2],
        work: impl FnOnce(Sample<'_>) -> T,
    ) -> T {
        let (vars, flags) = self.own.lend();
        let lists = Vec::from_iter(self.objects.iter().map(|(_, lists)| lists.lend()));
        let objects =
            (self.objects.iter().zip(&lists)).map(|((offsets, _), (vars, flags))| ObjectColumns {
                offsets: offsets[..].into(),
                vars,
                flags,
            });
        let columns = EventColumns {
            actual: &self.actual,
            raw: &self.raw,
            stride: self.actual.len(),
            vars: &vars,
            flags: &flags,
            objects: &Vec::from_iter(objects),
        };
        let events = Events::new(columns);
        work(Sample {
            runs,
            blocks,
            events,
        })
    }
}

impl Values {
    /// Reads the texts that `entries` gives for each input.
    fn new<'a>(
        vars: &'a [Input],
        flags: impl Iterator<Item = &'a Input>,
        entries: impl Fn(&Input) -> Result<Vec<&'a str>, GivenError>,
    ) -> Result<Self, GivenError> {
        fn read<T>(
            input: &Input,
            texts: Vec<&str>,
            what: &str,
            parse: impl Fn(Cell<'_>) -> Option<T>,
        ) -> Result<Vec<T>, GivenError> {
            let name = &input.name.text;
            let cells = texts
                .iter()
                .map(|text| Cell::new(text.as_bytes(), Decimal::Point));
            let bad =
                |cell: Cell<'_>| GivenError(format!("`{name}`: {} is not {what}", cell.quoted()));
            cells
                .map(|cell| parse(cell).ok_or_else(|| bad(cell)))
                .collect()
        }
        let var = |var| {
            read(var, entries(var)?, "a number", |cell| {
                cell.number_or_nan().ok()
            })
        };
        let flag = |flag| {
            read(flag, entries(flag)?, "0, 1, true or false", |cell| {
                cell.bit().ok()
            })
        };
        Ok(Self {
            vars: vars.iter().map(var).collect::<Result<_, _>>()?,
            flags: flags.map(flag).collect::<Result<_, _>>()?,
        })
    }

    fn lend(&self) -> (Vec<VarColumn<'_>>, Vec<&[bool]>) {
        let vars = self.vars.iter().map(VarColumn::from);
        (
            vars.collect(),
            self.flags.iter().map(Vec::as_slice).collect(),
        )
    }
}

fn by_column<'a>(
    setup: &'a Setup,
    values: &'a [(String, String)],
) -> Result<Texts<'a>, GivenError> {
    let own = setup.vars.iter().chain(&setup.flags);
    let mut inputs = Vec::from_iter(own.map(|input| (input.name.text.clone(), input)));
    for block in &setup.objects {
        let whole_name = |input: &Input| format!("{}.{}", block.name.text, input.name.text);
        inputs.extend(lists(block).map(|input| (whole_name(input), input)));
    }
    let spellings = Vec::from_iter(inputs.iter().map(|(name, input)| [name, &input.column]));
    let mut texts = Texts::new();
    for (name, value) in values {
        let short = (0..inputs.len()).filter(|&input| inputs[input].1.name.text == *name);
        let input = match Vec::from_iter(short)[..] {
            [input] => input,
            [first, _, ..] => {
                let example = &inputs[first].0;
                return Err(GivenError(format!(
                    "several blocks have a `{name}`; name one, as in `{example}`"
                )));
            }
            [] => find(&spellings, name, "var or flag")?,
        };
        if texts.insert(&inputs[input].1.column, value).is_some() {
            return Err(GivenError(format!("`{name}` has two values")));
        }
    }
    Ok(texts)
}

fn lists(block: &Objects) -> impl Iterator<Item = &Input> {
    block.vars.iter().chain(block.flag_columns())
}

/// The offsets and the lists of one block.
fn objects<'a>(block: &'a Objects, texts: &Texts<'a>) -> Result<([usize; 2], Values), GivenError> {
    let name = |input: &Input| format!("`{}.{}`", block.name.text, input.name.text);
    let entries = |input: &Input| {
        let text = texts.get(&*input.column).map_or("[]", |text| text.trim());
        match text
            .strip_prefix('[')
            .and_then(|text| text.strip_suffix(']'))
        {
            Some(inner) if inner.trim().is_empty() => Ok(Vec::new()),
            Some(inner) => Ok(inner.split(',').map(str::trim).collect()),
            None => Err(GivenError(format!(
                "{} takes a list, such as [44.1,23]",
                name(input)
            ))),
        }
    };
    let mut lengths = Vec::new();
    for input in lists(block) {
        lengths.push((entries(input)?.len(), input));
    }
    let (count, longest) = *lengths
        .iter()
        .max_by_key(|list| list.0)
        .expect("a block has a column");
    if let Some(&(length, input)) = lengths.iter().find(|list| list.0 != count) {
        return Err(GivenError(match texts.contains_key(&*input.column) {
            true => format!(
                "the lists {} and {} have the lengths {length} and {count}",
                name(input),
                name(longest)
            ),
            false => format!("{} has no value", name(input)),
        }));
    }
    Ok((
        [0, count],
        Values::new(&block.vars, block.flag_columns(), entries)?,
    ))
}

fn bits(setup: &Setup, names: &[String], are_raw: bool) -> Result<Vec<u64>, GivenError> {
    let items: Vec<_> = setup
        .items
        .iter()
        .map(|item| [&item.name.text, &item.column])
        .collect();
    let mut words = vec![0; setup.words()];
    for name in names {
        let item = find(&items, name.trim(), "item")?;
        if are_raw && !setup.items[item].firing.is_observed() {
            return Err(GivenError(format!(
                "`{name}` is modelled, so events do not have its raw bit"
            )));
        }
        words[item / 64] |= 1 << (item % 64);
    }
    Ok(words)
}

/// The thing with this name, or else with this column.
fn find(things: &[[&String; 2]], name: &str, what: &str) -> Result<usize, GivenError> {
    (0..2)
        .find_map(|spelling| things.iter().position(|thing| thing[spelling] == name))
        .ok_or_else(|| {
            let missing = Header::new(
                "",
                things.iter().map(|thing| thing[0].clone()).collect(),
                &[name],
            )
            .missing(name);
            GivenError(match missing.kind() {
                TableErrorKind::MissingColumn { nearest, .. } if !nearest.is_empty() => {
                    format!(
                        "there is no {what} `{name}`; nearest: `{}`",
                        nearest.join("`, `")
                    )
                }
                _ => format!("there is no {what} `{name}`"),
            })
        })
}
