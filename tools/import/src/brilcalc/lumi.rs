//! Reads the output of `brilcalc lumi`: its rows, and the comments that name its tags and its blocks of unknown dead time.
//!
//! Files may overlap, in different units and so with different digits. Rows for one block must agree as far as both are
//! printed, and the more precise one is kept. An impossible value is an error only if its block turns out to be used.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::limits::{MAX_ROWS, within};
use super::options::without_version;
use super::portion::LUMI_UNIT;
use super::table::{Origin, Row};
use crate::error::{ImportError, ImportErrorKind::*};
use crate::text::{quoted, rounded, shortened};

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

/// The share by which the conversion of a unit, or a spreadsheet, may have moved a value.
const CONVERSION: f64 = 1e-9;

/// The recorded luminosity of a run or block.
#[derive(Debug, Clone)]
pub struct Record {
    pub run: u32,
    pub extent: Extent,
    /// In [`LUMI_UNIT`]. It is 0 if the value is impossible.
    pub lumi: f64,
    /// The worth of the last printed digit.
    digit: f64,
    /// What is wrong with an impossible value.
    pub fault: Option<Box<ImportError>>,
    /// The path by whose prescales brilcalc has divided it.
    pub path: Option<Arc<str>>,
    /// The tags of its calibration, as the file gives them.
    pub tags: Option<Arc<str>>,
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
    /// Runs and blocks in which data was taken, and for which brilcalc prints 0 because it lacks the dead time.
    pub unknown_dead_time: BTreeSet<(u32, u32)>,
    /// What the comments of the present file have said so far.
    tags: Option<Arc<str>>,
    in_dead_time_list: bool,
}

impl Record {
    /// How far the true value may be from the printed one.
    pub fn margin(&self) -> f64 {
        self.digit / 2.0 + CONVERSION * self.lumi
    }

    /// The block, or nothing for a whole run.
    pub fn block(&self) -> Option<u32> {
        match self.extent {
            Extent::Block(block) => Some(block),
            Extent::Run { .. } => None,
        }
    }

    pub fn place(&self) -> String {
        match self.block() {
            Some(block) => format!("block {block} of run {}", self.run),
            None => format!("run {}", self.run),
        }
    }

    pub fn value(&self) -> String {
        format!("{} {LUMI_UNIT} ({})", rounded(self.lumi, 10), self.origin)
    }
}

impl Lumi {
    pub fn start_file(&mut self) {
        (self.tags, self.in_dead_time_list) = (None, false);
    }

    /// Takes a comment, without its `#`.
    pub fn comment(&mut self, text: &str) -> Result<(), ImportError> {
        if self.in_dead_time_list && text.starts_with(|c: char| c.is_ascii_digit()) {
            // A run and Python's list of its blocks, in which NumPy may write `np.int64(2)`.
            let words = text.split(|c: char| !c.is_ascii_alphanumeric());
            let mut numbers = words.filter_map(|word| word.trim_end_matches('L').parse().ok());
            if let Some(run) = numbers.next() {
                for block in numbers {
                    self.unknown_dead_time.insert((run, block));
                    within(self.unknown_dead_time.len(), MAX_ROWS, "row")?;
                }
            }
            return Ok(());
        }
        self.in_dead_time_list = text.starts_with("WARN: unknown deadtime");
        if let Some(rest) = text.strip_prefix("Data tag") {
            let (data, norm) = rest.split_once("Norm tag").unwrap_or((rest, ""));
            let [data, norm] = [data, norm]
                .map(|tag| shortened(tag.trim_matches([' ', ':', ',', ';', '\t', '"'])));
            self.tags = Some(match &*norm {
                "" | "None" => format!("data tag {data}").into(),
                _ => format!("data tag {data} and norm tag {norm}").into(),
            });
        }
        Ok(())
    }

    pub fn add(&mut self, row: &Row) -> Result<(), ImportError> {
        let (Some(run), Some((column, recorded))) = (
            row.get("run:fill"),
            row.columns().find(|(name, _)| name.starts_with("recorded")),
        ) else {
            return Err(Input.because(
                "not a table of `brilcalc lumi`, which has `run:fill` and `recorded` columns",
            ));
        };
        let run = pair(row, "run:fill", run)?.0;
        let path = row
            .get("hltpath")
            .map(|path| without_version(&path.replace('\n', "")).into());
        let extent = match (row.get("ls"), row.get("nls"), row.get("ncms")) {
            (Some(blocks), ..) => match pair(row, "ls", blocks)?.1 {
                // The beams collided, but no data was taken.
                0 => return Ok(()),
                block => Extent::Block(block),
            },
            (None, blocks, Some(taken)) if blocks.is_some() || path.is_some() => Extent::Run {
                blocks: row.whole("nls", blocks.unwrap_or(taken))?,
                taken: row.whole("ncms", taken)?,
            },
            _ => {
                return Err(
                    Input.because("the table has neither an `ls` column nor `nls` and `ncms`")
                );
            }
        };
        let (printed, unit) = (row.signed("recorded", recorded)?, self.unit(column)?);
        let lumi = printed * unit;
        // Sums of the most rows stay finite.
        let fault = (lumi < 0.0 || !(lumi * 2.0 * MAX_ROWS as f64).is_finite()).then(|| {
            let cause = format!(
                "{} is negative, too large or no number; leave it out of the mask, or use another norm tag",
                quoted(recorded)
            );
            Box::new(Input.because(cause).at("recorded").at(row.origin))
        });
        self.records.push(Record {
            run,
            extent,
            lumi: if fault.is_some() { 0.0 } else { lumi.abs() },
            digit: last_digit(recorded, printed) * unit,
            fault,
            path,
            tags: self.tags.clone(),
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

    /// Sorts the records by path, run and block, and counts once what several files hold.
    pub fn merge(&mut self) -> Result<(), ImportError> {
        fn key(record: &Record) -> (Option<&str>, u32, Option<u32>) {
            (record.path.as_deref(), record.run, record.block())
        }
        self.records
            .sort_by(|a, b| key(a).cmp(&key(b)).then(a.digit.total_cmp(&b.digit)));
        for same in self.records.chunk_by_mut(|a, b| key(a) == key(b)) {
            let best = &same[0];
            let differs = |other: &&Record| {
                (best.lumi - other.lumi).abs() > other.margin() || best.extent != other.extent
            };
            if let Some(other) = same.iter().find(differs) {
                return Err(Contradiction.because(format_args!(
                    "{} has two different rows of luminosity: {} and {}",
                    best.place(),
                    best.value(),
                    other.value()
                )));
            }
            same[0].fault = same.iter().find_map(|record| record.fault.clone());
        }
        self.records.dedup_by(|a, b| key(a) == key(b));
        let is_mixed =
            |[a, b]: &&[Record; 2]| (&a.path, a.run) == (&b.path, b.run) && a.block().is_none();
        match self.records.array_windows().find(is_mixed) {
            Some([by_run, by_block]) => Err(mixed(by_run, by_block)),
            None => Ok(()),
        }
    }
}

pub fn mixed(by_run: &Record, by_block: &Record) -> ImportError {
    Contradiction.because(format_args!(
        "run {} has luminosity by run ({}) and by block ({})",
        by_run.run, by_run.origin, by_block.origin
    ))
}

/// The worth of the last digit of `text`, which reads as `value`. It works for any decimal mark and grouping.
fn last_digit(text: &str, value: f64) -> f64 {
    let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
    let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    match digits.parse::<f64>() {
        // brilcalc prints decimals, so a bare whole number has only lost its zeros.
        _ if digits.len() == text.len() => 0.0,
        Ok(0.0) => 0.1_f64.powi(digits.len() as i32 - 1),
        Ok(whole) if whole.is_finite() && value.is_finite() => value.abs() / whole,
        _ => 0.0,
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
