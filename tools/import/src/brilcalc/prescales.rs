//! What the files say of each path's prescales, whatever their format.
//!
//! Files come in any order, overlap, and differ in detail: some list each seed, and some give only a total. So all become
//! entries of one kind, which are sorted at the end. Of entries for one path and block the most detailed is kept, and the
//! others must agree with it.

use std::collections::{BTreeMap, BTreeSet};

use super::limits::{MAX_ITEMS, MAX_ROWS, within};
use super::options::{Options, without_version};
use super::table::Origin;
use crate::error::{ImportError, ImportErrorKind::*};
use crate::text::{MAX_NAME_BYTES, is_name, quoted};

/// brilcalc rounds each seed's prescale and the total, so a total agrees with its factors only to this share.
pub const ROUNDING: f64 = 0.02;

/// An index into [`Prescales::items`].
pub type ItemId = usize;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    /// Without its version.
    Path(String),
    /// The path of a row in which brilcalc knows nothing but the run.
    UnnamedPath,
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
    /// Nothing where the file does not know.
    pub setting: Option<Setting>,
    /// The total that the row states, if that is not what its factors give.
    pub odd_total: Option<f64>,
    pub origin: Origin,
}

/// How much a file tells of a path's prescales, from the most to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// The HLT's, and each seed's by name.
    Seeds,
    /// The HLT's and the total.
    Hlt,
    /// The total, which is then held as the HLT's.
    Total,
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
    pub detail: Detail,
}

#[derive(Debug, Default)]
pub struct Prescales {
    pub entries: Vec<Entry>,
    pub items: Vec<Item>,
    ids: BTreeMap<Item, ItemId>,
    /// The paths that the options leave out.
    left_out: BTreeSet<String>,
}

impl Item {
    pub fn name(&self) -> &str {
        match self {
            Self::Path(name) | Self::Seed(name) | Self::UnnamedSeed(name) => name,
            Self::UnnamedPath => "None",
        }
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
    pub fn total(&self) -> f64 {
        let seeds = self.seeds.iter().map(|&(_, prescale)| prescale);
        self.hlt
            * if self.needs_all {
                seeds.product()
            } else {
                seeds.filter(|&p| p > 0.0).reduce(f64::min).unwrap_or(0.0)
            }
    }

    /// Whether a setting of no more detail says the same.
    fn agrees(&self, other: &Self) -> bool {
        match other.detail {
            detail if detail == self.detail => self == other,
            Detail::Total => close(self.total(), other.total()),
            _ => self.hlt == other.hlt && close(self.total(), other.total()),
        }
    }
}

impl Prescales {
    /// The item for a path as a file names it, unless the options leave it out.
    pub fn path(
        &mut self,
        written: &str,
        options: &Options,
    ) -> Result<Option<ItemId>, ImportError> {
        let name = without_version(written);
        if name == Item::UnnamedPath.name() {
            return self.id(Item::UnnamedPath).map(Some);
        }
        if !options.takes(name) {
            self.left_out.insert(name.into());
            return Ok(None);
        }
        if !is_name(name) {
            return Err(Input.because(format_args!(
                "{} cannot be the name of a path; --drop leaves it out",
                quoted(name)
            )));
        }
        self.id(Item::Path(name.into())).map(Some)
    }

    pub fn id(&mut self, item: Item) -> Result<ItemId, ImportError> {
        let id = *self.ids.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        });
        within(self.items.len(), MAX_ITEMS, "item").map(|()| id)
    }

    /// The paths to import.
    pub fn paths(&self) -> impl Iterator<Item = ItemId> + Clone {
        (0..self.items.len()).filter(|&id| matches!(self.items[id], Item::Path(_)))
    }

    /// The name of every path of the files, imported or not.
    pub fn path_names(&self) -> impl Iterator<Item = &str> + Clone {
        let imported = self.paths().map(|path| self.items[path].name());
        imported.chain(self.left_out.iter().map(String::as_str))
    }

    /// The setting of a path whose seeds have no names, and between them the prescale `seeds`.
    pub fn unseeded(
        &mut self,
        path: ItemId,
        hlt: f64,
        seeds: f64,
        detail: Detail,
    ) -> Result<Setting, ImportError> {
        let seed = self.id(Item::UnnamedSeed(self.items[path].name().into()))?;
        // The total of a disabled path says nothing of its seed, which may feed others.
        let seeds = if hlt == 0.0 {
            Vec::new()
        } else {
            vec![(seed, seeds)]
        };
        Ok(Setting {
            hlt,
            dataset: 1.0,
            seeds,
            needs_all: false,
            detail,
        })
    }

    /// Adds the entry of a file that has only totals.
    pub fn push_total(
        &mut self,
        run: u32,
        block: u32,
        path: ItemId,
        total: Option<f64>,
        origin: &Origin,
    ) -> Result<(), ImportError> {
        let setting = total
            .map(|total| self.unseeded(path, total, 1.0, Detail::Total))
            .transpose()?;
        self.push(Entry {
            run,
            block,
            path,
            setting,
            odd_total: None,
            origin: origin.clone(),
        })
    }

    pub fn push(&mut self, entry: Entry) -> Result<(), ImportError> {
        self.entries.push(entry);
        within(self.entries.len(), MAX_ROWS, "row")
    }

    /// Sorts the entries by run and block. Of several for one path and block it keeps the one that says most.
    pub fn merge(&mut self) -> Result<(), ImportError> {
        let key = |entry: &Entry| (entry.run, entry.block, entry.path);
        self.entries.sort_by_key(|entry| {
            let detail = entry.setting.as_ref().map(|setting| setting.detail);
            (key(entry), detail.is_none(), detail)
        });
        for same in self.entries.chunk_by(|a, b| key(a) == key(b)) {
            let best = &same[0];
            let differs = |other: &&Entry| matches!((&best.setting, &other.setting), (Some(a), Some(b)) if !a.agrees(b));
            if let Some(other) = same[1..].iter().find(differs) {
                let (path, (run, block, _)) = (self.items[best.path].name(), key(best));
                return Err(Contradiction.because(format_args!(
                    "{path} has two different rows for block {block} of run {run}: {} and {}",
                    best.origin, other.origin
                )));
            }
        }
        self.entries.dedup_by(|later, kept| {
            let is_same = key(later) == key(kept);
            if is_same && later.odd_total.is_some() && later.setting == kept.setting {
                std::mem::swap(later, kept);
            }
            is_same
        });
        Ok(())
    }
}

/// `value`, if a prescale can be that.
pub fn checked(value: f64) -> Result<f64, ImportError> {
    if value == 0.0 || (value >= 1.0 && value.is_finite()) {
        return Ok(value.abs());
    }
    Err(Input.because(format_args!("a prescale is 0 or at least 1, not {value}")))
}

pub fn is_seed_name(name: &str) -> bool {
    (1..=MAX_NAME_BYTES).contains(&name.len())
        && name.chars().all(|c| c.is_ascii_graphic() && c != '/')
}

/// Whether two totals are equal but for brilcalc's rounding.
pub fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.max(b)
}
