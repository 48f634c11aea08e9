//! Uses the luminosity of `brilcalc lumi --hltpath`, which is already divided by each path's prescales.
//!
//! For a path without prescales it is the recorded luminosity. So where no plain luminosity is given, the path that has the
//! most is taken as such a reference. And where no prescales are given, a path's total is the recorded luminosity over its own.

use std::sync::Arc;

use super::lumi::{Record, mixed};
use super::options::Options;
use super::prescales::Prescales;
use crate::error::{ImportError, ImportErrorKind::Contradiction};
use crate::text::quoted;

pub struct ByPath {
    /// Sorted by path, run and block.
    records: Vec<Record>,
    /// The path whose luminosity stands for the recorded one.
    pub reference: Option<Arc<str>>,
}

impl ByPath {
    /// Takes the paths' records out of the sorted `recorded`. If that leaves none, it gets those of the reference.
    pub fn split_off(recorded: &mut Vec<Record>) -> Self {
        let records = recorded.split_off(recorded.partition_point(|record| record.path.is_none()));
        let mut reference = None;
        if recorded.is_empty() {
            let sum = |path: &[Record]| path.iter().map(|record| record.lumi).sum::<f64>();
            let paths = records.chunk_by(|a, b| a.path == b.path);
            if let Some(largest) = paths.max_by(|a, b| sum(a).total_cmp(&sum(b))) {
                recorded.extend_from_slice(largest);
                reference.clone_from(&largest[0].path);
            }
        }
        Self { records, reference }
    }

    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// Gives each path a total prescale in each run or block of `recorded`.
    pub fn derive(
        &self,
        recorded: &[Record],
        prescales: &mut Prescales,
        options: &Options,
    ) -> Result<(), ImportError> {
        for records in self.records.chunk_by(|a, b| a.path == b.path) {
            let name = records[0].path.as_deref().unwrap_or_default();
            let Some(path) = prescales
                .path(name, options)
                .map_err(|error| error.at(&records[0].origin))?
            else {
                continue;
            };
            for whole in recorded {
                let own = find(records, whole)?;
                let total = match own {
                    _ if whole.lumi == 0.0 => None,
                    // brilcalc prints nothing where a path is disabled.
                    None => Some(0.0),
                    Some(own) if own.fault.is_some() => None,
                    Some(own) => Some(total(name, whole, own)?),
                };
                let origin = &own.unwrap_or(whole).origin;
                prescales.push_total(whole.run, whole.block().unwrap_or(1), path, total, origin)?;
            }
        }
        Ok(())
    }
}

/// Of one path's records, that for the same run or block as `whole`.
fn find<'a>(records: &'a [Record], whole: &Record) -> Result<Option<&'a Record>, ImportError> {
    let rest = &records[records.partition_point(|record| record.run < whole.run)..];
    match (
        rest.first().filter(|first| first.run == whole.run),
        whole.block(),
    ) {
        (Some(first), Some(_)) if first.block().is_none() => Err(mixed(first, whole)),
        (Some(first), None) if first.block().is_some() => Err(mixed(whole, first)),
        _ => {
            let found = rest.binary_search_by_key(&(whole.run, whole.block()), |record| {
                (record.run, record.block())
            });
            Ok(found.ok().map(|at| &rest[at]))
        }
    }
}

/// The recorded luminosity over a path's, as a whole number if the printed digits allow that.
fn total(path: &str, whole: &Record, own: &Record) -> Result<f64, ImportError> {
    let ratio = whole.lumi / own.lumi;
    let nearest = ratio.round().max(1.0);
    if !ratio.is_finite() {
        Ok(0.0)
    } else if (whole.lumi / nearest - own.lumi).abs() <= own.margin() + whole.margin() / nearest {
        Ok(nearest)
    } else if ratio >= 1.0 {
        Ok(ratio)
    } else {
        Err(Contradiction.because(format_args!(
            "in {}, {} has {}, and only {} are taken as recorded; add the output of `brilcalc lumi` without --hltpath",
            whole.place(),
            quoted(path),
            own.value(),
            whole.value()
        )))
    }
}
