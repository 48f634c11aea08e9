//! Reads total prescales that are kept as a correctionlib file, by run, path and block.
//!
//! Groups name these inputs as they like and nest them in any order. So the inputs are told apart by type and name, and the
//! tree is walked down to each number, with the run, path and blocks that lead to it. A default or a flow value is a
//! fallback and no measurement, so what only they cover stays unknown.

use std::ops::Range;

use serde_json::Value;

use super::options::Options;
use super::prescales::{Prescales, checked};
use super::table::Origin;
use crate::error::{ImportError, ImportErrorKind::*};
use crate::schema::{self, Corrections, edges, field};
use crate::text::quoted;

/// One past the last number of a block.
const END: u64 = 1 << 32;

pub fn add(
    prescales: &mut Prescales,
    name: &str,
    bytes: &[u8],
    options: &Options,
) -> Result<(), ImportError> {
    let file = Corrections::parse(bytes)?;
    for (correction, content) in file.all()? {
        let origin = Origin::whole_file(name);
        let mut walk = Walk {
            prescales,
            options,
            origin,
            inputs: Inputs::of(content)?,
        };
        let start = Place {
            run: None,
            path: correction,
            blocks: 1..END,
        };
        walk.node(field::any(content, "data")?, start)
            .map_err(|error| error.at(schema::place(correction)))?;
    }
    Ok(())
}

/// The names of a correction's inputs. Without one for the path, the correction is named after its path.
struct Inputs<'a> {
    run: &'a str,
    path: Option<&'a str>,
    block: Option<&'a str>,
}

impl<'a> Inputs<'a> {
    fn of(correction: &'a Value) -> Result<Self, ImportError> {
        let (mut runs, mut paths, mut blocks) = (Vec::new(), Vec::new(), Vec::new());
        for input in field::array(correction, "inputs")? {
            let name = field::string(input, "name")?;
            match field::string(input, "type")? {
                _ if name.to_lowercase().contains("run") => runs.push(name),
                "string" => paths.push(name),
                _ => blocks.push(name),
            }
        }
        match (&runs[..], paths.len(), blocks.len()) {
            (&[run], 0 | 1, 0 | 1) => Ok(Self { run, path: paths.pop(), block: blocks.pop() }),
            _ => Err(Input.because(
                "a correction of prescales has an input with `run` in its name, and besides it at most a string for the \
                path and a number for the block",
            )),
        }
    }
}

/// What the nodes above a node have settled.
#[derive(Clone)]
struct Place<'a> {
    run: Option<u32>,
    path: &'a str,
    blocks: Range<u64>,
}

struct Walk<'a> {
    prescales: &'a mut Prescales,
    options: &'a Options,
    origin: Origin,
    inputs: Inputs<'a>,
}

impl<'a> Walk<'a> {
    /// Null stands for blocks whose prescale is unknown.
    fn node(&mut self, node: &'a Value, place: Place<'a>) -> Result<(), ImportError> {
        if node.is_null() || field::number(node).is_some() {
            return self.leaf(field::number(node), &place);
        }
        let (kind, input) = (field::string(node, "nodetype")?, node["input"].as_str());
        match kind {
            "category" if input == Some(self.inputs.run) || input.is_some() && input == self.inputs.path => {
                for entry in field::array(node, "content")? {
                    let mut place = place.clone();
                    if input == self.inputs.path {
                        place.path = field::string(entry, "key")?;
                    } else {
                        place.run = Some(run(&entry["key"])?);
                    }
                    self.node(field::any(entry, "value")?, place)?;
                }
                Ok(())
            }
            "binning" if input.is_some() && input == self.inputs.block => self.blocks(node, &place),
            _ => Err(Unsupported.because(format_args!(
                "cannot take prescales from this {} node, only from categories of runs and paths, and bins of blocks",
                quoted(kind)
            ))),
        }
    }

    fn blocks(&mut self, node: &'a Value, place: &Place<'a>) -> Result<(), ImportError> {
        let edges = edges::read(field::any(node, "edges")?)?;
        let content = field::content(node, edges.len() - 1)?;
        let (below, above) = match node["flow"].as_str() {
            Some("clamp") => (&content[0], &content[content.len() - 1]),
            _ => (&Value::Null, &Value::Null),
        };
        let Range { start, end } = place.blocks;
        let firsts = edges
            .iter()
            .map(|edge| (edge.ceil() as u64).clamp(start, end));
        let firsts: Vec<_> = [start].into_iter().chain(firsts).chain([end]).collect();
        for (&[first, next], value) in firsts
            .array_windows()
            .zip([below].into_iter().chain(content).chain([above]))
        {
            if first < next {
                self.node(
                    value,
                    Place {
                        blocks: first..next,
                        ..place.clone()
                    },
                )?;
            }
        }
        Ok(())
    }

    fn leaf(&mut self, total: Option<f64>, place: &Place) -> Result<(), ImportError> {
        let Some(run) = place.run else {
            return Err(Unsupported.because("a prescale stands outside the category of runs"));
        };
        let Some(path) = self.prescales.path(place.path, self.options)? else {
            return Ok(());
        };
        let total = total
            .map(checked)
            .transpose()
            .map_err(|error| error.at(format_args!("run {run}")))?;
        self.prescales
            .push_total(run, place.blocks.start as u32, path, total, &self.origin)
    }
}

fn run(key: &Value) -> Result<u32, ImportError> {
    let text = key.as_str().map_or_else(|| key.to_string(), String::from);
    text.parse()
        .map_err(|_| Input.because(format_args!("{} is not the number of a run", quoted(&text))))
}
