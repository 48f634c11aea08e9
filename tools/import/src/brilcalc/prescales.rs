//! The rows of `brilcalc trg --prescale --hltpath`.

use std::collections::BTreeMap;

use super::table::{Origin, Row};
use super::{MAX_ITEMS, MAX_ROWS, within};
use crate::text::{MAX_NAME_BYTES, is_name, quoted};
use crate::{ImportError, ImportErrorKind::*};

const TOTAL: &str = "totprescval";
const DATASET: &str = "dataset prescval";
const PATH: &str = "hltpath/prescval";
const SEEDS: &str = "l1bit/prescval";

/// brilcalc rounds each seed's prescale and the total, so a total agrees with its factors only to this share.
const ROUNDING: f64 = 0.02;

/// An index into [`Prescales::items`].
pub type ItemId = usize;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    /// Without its version.
    Path(String),
    Seed(String),
    /// Stands for all seeds of the path of this name, in a file that lists none.
    UnnamedSeed(String),
}

/// What one row says of one path, from `block` until the path's next row in the run.
#[derive(Debug)]
pub struct Entry {
    pub run: u32,
    pub block: u32,
    pub path: ItemId,
    /// Nothing where brilcalc does not know.
    pub setting: Option<Setting>,
    pub origin: Origin,
}

/// The prescales on one path's way. 0 is disabled.
#[derive(Debug, Clone, PartialEq)]
pub struct Setting {
    pub hlt: f64,
    pub dataset: f64,
    /// Sorted by item.
    pub seeds: Vec<(ItemId, f64)>,
    /// `AND`, as against `OR` and `ONE`.
    pub needs_all: bool,
}

#[derive(Debug, Default)]
pub struct Prescales {
    pub entries: Vec<Entry>,
    pub items: Vec<Item>,
    ids: BTreeMap<Item, ItemId>,
}

impl Item {
    pub fn name(&self) -> &str {
        let (Self::Path(name) | Self::Seed(name) | Self::UnnamedSeed(name)) = self;
        name
    }
}

impl Setting {
    /// The chance that the prescales keep an event that fires the path and all its seeds.
    pub fn probability(&self) -> f64 {
        let kept = |prescale: f64| if prescale == 0.0 { 0.0 } else { 1.0 / prescale };
        let seeds = self.seeds.iter().map(|&(_, prescale)| kept(prescale));
        let seeded = if self.needs_all {
            seeds.product()
        } else {
            seeds.fold(0.0, |any, p| any + (1.0 - any) * p)
        };
        seeded * kept(self.dataset) * kept(self.hlt)
    }

    /// brilcalc's total without the dataset. Of alternative seeds it counts only the least prescaled.
    fn total(&self) -> f64 {
        let seeds = self.seeds.iter().map(|&(_, prescale)| prescale);
        self.hlt
            * if self.needs_all {
                seeds.product()
            } else {
                seeds.filter(|&p| p > 0.0).reduce(f64::min).unwrap_or(0.0)
            }
    }
}

impl Prescales {
    pub fn add(&mut self, row: &Row) -> Result<(), ImportError> {
        let (Some(run), Some(block), Some(path)) =
            (row.get("run"), row.get("cmsls"), row.get(PATH))
        else {
            return Err(Input.because(format_args!(
                "not a table of `brilcalc trg --prescale --hltpath`, which has `cmsls` and `{PATH}` columns"
            )));
        };
        let run = row.whole("run", run)?;
        let path = path.replace('\n', "");
        let (name, hlt) = path
            .split_once('/')
            .map_or((&*path, None), |(name, hlt)| (name, Some(hlt)));
        let name = without_version(name);
        if !is_name(name) {
            return Err(Input
                .because(format_args!(
                    "{} cannot be the name of a path",
                    quoted(name)
                ))
                .at(PATH));
        }
        // For a run of which it has no prescales, brilcalc writes None, names without numbers and a total of 1.
        let (block, setting) = match hlt {
            _ if block == "None" => (0, None),
            None if block.is_empty() => (0, None),
            Some(hlt) => (row.whole("cmsls", block)?, self.setting(row, name, hlt)?),
            None => {
                return Err(Input
                    .because(format_args!("{} has no prescale", quoted(&path)))
                    .at(PATH));
            }
        };
        let path = self.id(Item::Path(name.into()))?;
        self.entries.push(Entry {
            run,
            block,
            path,
            setting,
            origin: row.origin.clone(),
        });
        within(self.entries.len(), MAX_ROWS, "row")
    }

    fn setting(
        &mut self,
        row: &Row,
        path: &str,
        hlt: &str,
    ) -> Result<Option<Setting>, ImportError> {
        let Some(hlt) = prescale(row, PATH, hlt)? else {
            return Ok(None);
        };
        match (
            row.get("logic"),
            row.get(SEEDS),
            row.get(TOTAL),
            row.get(DATASET),
        ) {
            (Some(logic), Some(seeds), total, dataset) => {
                let Some(mut setting) = self.seeded(row, hlt, logic, seeds)? else {
                    return Ok(None);
                };
                if let Some(dataset) = dataset {
                    setting.dataset =
                        dataset_prescale(row, &setting, [total.unwrap_or(""), dataset])?;
                }
                Ok(Some(setting))
            }
            (None, None, Some(total), None) => self.unseeded(row, path, hlt, total),
            _ => Err(Input.because(format_args!(
                "the table needs `logic` and `{SEEDS}`, or `{TOTAL}` alone"
            ))),
        }
    }

    fn seeded(
        &mut self,
        row: &Row,
        hlt: f64,
        logic: &str,
        text: &str,
    ) -> Result<Option<Setting>, ImportError> {
        let mut setting = Setting {
            hlt,
            dataset: 1.0,
            seeds: Vec::new(),
            needs_all: false,
        };
        match &*logic.to_ascii_uppercase() {
            "ONE" | "OR" => {}
            "AND" => setting.needs_all = true,
            _ if hlt == 0.0 && is_none(logic) => return Ok(Some(setting)),
            _ if is_none(logic) => {
                return Err(
                    Unsupported.because("no logic is given, as when a path's seeds have a NOT")
                );
            }
            _ => {
                return Err(Input.because(format_args!(
                    "the logic {} is not ONE, OR or AND",
                    quoted(logic)
                )));
            }
        }
        for seed in unwrap_seeds(text).split_whitespace() {
            let Some((name, value)) = seed.rsplit_once('/').filter(|(name, _)| is_seed_name(name))
            else {
                return Err(Input
                    .because(format_args!(
                        "{} is not a seed and its prescale",
                        quoted(seed)
                    ))
                    .at(SEEDS));
            };
            let Some(value) = prescale(row, SEEDS, value)? else {
                return Ok(None);
            };
            setting
                .seeds
                .push((self.id(Item::Seed(name.into()))?, value));
        }
        setting.seeds.sort_by_key(|&(seed, _)| seed);
        setting.seeds.dedup();
        let count = setting.seeds.len();
        if (count == 0 && hlt != 0.0) || (count > 1 && logic.eq_ignore_ascii_case("ONE")) {
            return Err(Input.because(format_args!(
                "the logic is {logic}, and {count} seeds are listed"
            )));
        }
        Ok(Some(setting))
    }

    /// A row of the five-column form, in which the seeds' share is what the HLT leaves of the total.
    fn unseeded(
        &mut self,
        row: &Row,
        path: &str,
        hlt: f64,
        total: &str,
    ) -> Result<Option<Setting>, ImportError> {
        let Some(total) = prescale(row, TOTAL, total)? else {
            return Ok(None);
        };
        if total != 0.0 && (hlt == 0.0 || total < hlt * (1.0 - ROUNDING)) {
            return Err(Input.because(format_args!(
                "a total prescale of {total} cannot hold an HLT prescale of {hlt}"
            )));
        }
        let share = if total == 0.0 {
            0.0
        } else {
            (total / hlt).max(1.0)
        };
        let seeds = vec![(self.id(Item::UnnamedSeed(path.into()))?, share)];
        Ok(Some(Setting {
            hlt,
            dataset: 1.0,
            seeds,
            needs_all: false,
        }))
    }

    fn id(&mut self, item: Item) -> Result<ItemId, ImportError> {
        let id = *self.ids.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        });
        within(self.items.len(), MAX_ITEMS, "item").map(|()| id)
    }

    /// Sorts the entries by run and block. Of several for one path and block it keeps the one that says most.
    pub fn merge(&mut self) -> Result<(), ImportError> {
        let mut entries = std::mem::take(&mut self.entries);
        let key = |entry: &Entry| (entry.run, entry.block, entry.path);
        entries.sort_by_key(|entry| {
            (
                key(entry),
                entry
                    .setting
                    .as_ref()
                    .map_or(2, |s| self.is_unseeded(s).into()),
            )
        });
        for same in entries.chunk_by(|a, b| key(a) == key(b)) {
            let best = &same[0];
            if let Some(other) = same[1..].iter().find(|other| !self.agree(best, other)) {
                let (path, (run, block, _)) = (self.items[best.path].name(), key(best));
                return Err(Contradiction.because(format_args!(
                    "{path} has two different rows for block {block} of run {run}: {} and {}",
                    best.origin, other.origin
                )));
            }
        }
        entries.dedup_by_key(|entry| key(entry));
        self.entries = entries;
        Ok(())
    }

    fn agree(&self, best: &Entry, other: &Entry) -> bool {
        match (&best.setting, &other.setting) {
            (Some(a), Some(b)) if self.is_unseeded(b) && !self.is_unseeded(a) => {
                a.hlt == b.hlt && close(a.total(), b.total())
            }
            (Some(a), Some(b)) => a == b,
            _ => true,
        }
    }

    fn is_unseeded(&self, setting: &Setting) -> bool {
        setting
            .seeds
            .first()
            .is_some_and(|&(seed, _)| matches!(self.items[seed], Item::UnnamedSeed(_)))
    }
}

fn is_none(text: &str) -> bool {
    text.is_empty() || text == "None"
}

fn is_seed_name(name: &str) -> bool {
    (1..=MAX_NAME_BYTES).contains(&name.len())
        && name.chars().all(|c| c.is_ascii_graphic() && c != '/')
}

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.max(b)
}

fn without_version(path: &str) -> &str {
    match path.rsplit_once("_v") {
        Some((name, version))
            if !version.is_empty() && version.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            name
        }
        _ => path,
    }
}

fn prescale(row: &Row, column: &str, text: &str) -> Result<Option<f64>, ImportError> {
    if text == "None" {
        return Ok(None);
    }
    match row.number(column, text)? {
        value if value == 0.0 || value >= 1.0 => Ok(Some(value)),
        value => Err(Input
            .because(format_args!("a prescale is 0 or at least 1, not {value}"))
            .at(column)),
    }
}

/// brilcalc heads the two columns in one order and fills them in the other, so only the values tell which is which.
fn dataset_prescale(row: &Row, setting: &Setting, cells: [&str; 2]) -> Result<f64, ImportError> {
    let (a, b) = (row.number(TOTAL, cells[0])?, row.number(DATASET, cells[1])?);
    let fits = |&(dataset, total): &(f64, f64)| {
        !(0.0 < dataset && dataset < 1.0) && close(dataset * setting.total(), total)
    };
    let found = [(a, b), (b, a)]
        .into_iter()
        .find(fits)
        .map(|(dataset, _)| dataset);
    found.ok_or_else(|| {
        Input.because(format_args!(
            "neither {a} nor {b} is a dataset prescale that gives the other as the total"
        ))
    })
}

/// Joins the lines of a wrapped cell. They break at spaces, but also inside a seed that is longer than a line.
fn unwrap_seeds(text: &str) -> String {
    let mut joined = String::new();
    let mut has_value = false;
    for line in text.split('\n') {
        if has_value
            && !joined.ends_with('/')
            && !line.starts_with(|c: char| c.is_ascii_digit() || c == '.')
        {
            joined.push(' ');
            has_value = false;
        }
        joined.push_str(line);
        has_value = line
            .rfind([' ', '/'])
            .map_or(has_value, |at| line[at..].starts_with('/'));
    }
    joined
}
