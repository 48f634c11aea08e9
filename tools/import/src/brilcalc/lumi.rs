//! The rows of `brilcalc lumi`.

use super::table::{Origin, Row};
use super::{LUMI_UNIT, MAX_ROWS, within};
use crate::text::{quoted, rounded};
use crate::{ImportError, ImportErrorKind::*};

/// brilcalc's two spellings of each unit, and the unit in [`LUMI_UNIT`].
const UNITS: [(&str, &str, f64); 8] = [
    ("/kb", "1e21/cm2", 1e-15),
    ("/b", "1e24/cm2", 1e-12),
    ("/mb", "1e27/cm2", 1e-9),
    ("/ub", "1e30/cm2", 1e-6),
    ("/nb", "1e33/cm2", 1e-3),
    ("/pb", "1e36/cm2", 1.0),
    ("/fb", "1e39/cm2", 1e3),
    ("/ab", "1e42/cm2", 1e6),
];

/// Two files may differ by this share, for the rounding of a unit's conversion.
const AGREEMENT: f64 = 1e-9;

/// The recorded luminosity of a run or block.
#[derive(Debug)]
pub struct Record {
    pub run: u32,
    pub extent: Extent,
    /// In [`LUMI_UNIT`].
    pub lumi: f64,
    pub origin: Origin,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    /// A sum over blocks. The file says how many they are, and in how many data was taken, but not which.
    Run {
        blocks: u32,
        taken: u32,
    },
    Block(u32),
}

#[derive(Debug, Default)]
pub struct Lumi {
    pub records: Vec<Record>,
    /// The units of the files.
    pub units: Vec<&'static str>,
}

impl Lumi {
    pub fn add(&mut self, row: &Row) -> Result<(), ImportError> {
        let (Some(run), Some((column, recorded))) = (
            row.get("run:fill"),
            row.columns().find(|(name, _)| name.starts_with("recorded")),
        ) else {
            return Err(Input.because(
                "not a table of `brilcalc lumi`, which has `run:fill` and `recorded` columns",
            ));
        };
        if row.get("hltpath").is_some() {
            return Err(Input
                .because("this luminosity is already divided by a path's prescales; run `brilcalc lumi` without --hltpath"));
        }
        let run = pair(row, "run:fill", run)?.0;
        let lumi = row.number("recorded", recorded)? * self.unit(column)?;
        let extent = match (row.get("ls"), row.get("nls"), row.get("ncms")) {
            (Some(blocks), ..) => match pair(row, "ls", blocks)?.1 {
                // The beams collided, but no data was taken.
                0 => return Ok(()),
                block => Extent::Block(block),
            },
            (None, Some(blocks), Some(taken)) => Extent::Run {
                blocks: row.whole("nls", blocks)?,
                taken: row.whole("ncms", taken)?,
            },
            _ => {
                return Err(
                    Input.because("the table has neither an `ls` column nor `nls` and `ncms`")
                );
            }
        };
        // Sums of the most rows stay finite.
        if !(lumi * 2.0 * MAX_ROWS as f64).is_finite() {
            return Err(Input.because(format_args!(
                "{} is too large for a luminosity",
                quoted(recorded)
            )));
        }
        self.records.push(Record {
            run,
            extent,
            lumi,
            origin: row.origin.clone(),
        });
        within(self.records.len(), MAX_ROWS, "row")
    }

    fn unit(&mut self, column: &str) -> Result<f64, ImportError> {
        let unit = column
            .trim_start_matches("recorded")
            .trim_matches(['(', ')', ' ']);
        let Some(&(name, _, factor)) = UNITS
            .iter()
            .find(|&&(name, alias, _)| unit == name || unit == alias)
        else {
            let cause = format!(
                "{} names no unit of integrated luminosity; run brilcalc with -u /pb",
                quoted(column)
            );
            return Err(Input.because(cause));
        };
        if !self.units.contains(&name) {
            self.units.push(name);
        }
        Ok(factor)
    }

    /// Sorts the records, and counts once what several files hold.
    pub fn merge(&mut self) -> Result<(), ImportError> {
        self.records
            .sort_by_key(|record| (record.run, record.extent));
        for [a, b] in self.records.array_windows().filter(|[a, b]| a.run == b.run) {
            let place = match (a.extent, b.extent) {
                (Extent::Block(block), Extent::Block(other)) if block == other => {
                    format!("block {block} of run {}", a.run)
                }
                (Extent::Block(_), _) => continue,
                (_, Extent::Run { .. }) => format!("run {}", a.run),
                (_, Extent::Block(_)) => {
                    let cause = format!(
                        "run {} has luminosity by run ({}) and by block ({})",
                        a.run, a.origin, b.origin
                    );
                    return Err(Contradiction.because(cause));
                }
            };
            if (a.lumi - b.lumi).abs() > AGREEMENT * a.lumi || a.extent != b.extent {
                let [a, b] = [a, b].map(|record| {
                    format!(
                        "{} {LUMI_UNIT} ({})",
                        rounded(record.lumi, 10),
                        record.origin
                    )
                });
                return Err(Contradiction.because(format_args!(
                    "{place} has two different rows of luminosity: {a} and {b}"
                )));
            }
        }
        self.records
            .dedup_by_key(|record| (record.run, record.extent));
        Ok(())
    }
}

fn pair(row: &Row, column: &str, text: &str) -> Result<(u32, u32), ImportError> {
    // A third part means that a spreadsheet took the pair for a time.
    let Some((first, second)) = text
        .split_once(':')
        .filter(|(_, second)| !second.contains(':'))
    else {
        return Err(Input
            .because(format_args!(
                "{} is not two numbers with a colon between them",
                quoted(text)
            ))
            .at(column));
    };
    Ok((row.whole(column, first)?, row.whole(column, second)?))
}
