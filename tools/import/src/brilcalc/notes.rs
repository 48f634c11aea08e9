//! Says what the import has assumed about paths, each time with the runs and luminosity concerned and the way out.

use std::collections::{BTreeMap, BTreeSet};

use super::counters::{is_countable, source};
use super::coverage::Coverage;
use super::effective::Effective;
use super::layout::Layout;
use super::portion::{Portion, percent};
use super::prescales::{Detail, Item, ItemId, Setting};
use super::seeds::Replacements;
use super::stretch::Menu;
use crate::error::{ImportError, ImportErrorKind::Contradiction};
use crate::text::{list, number, quoted};

const PATHS_IN_NOTE: usize = 10;
/// How many groups of paths get a note each for one assumption.
const NOTES_OF_A_KIND: usize = 10;

/// Writes the notes of one import.
pub struct Notes<'a> {
    layout: &'a Layout<'a>,
    coverage: &'a Coverage<'a>,
    pub notes: Vec<String>,
}

impl<'a> Notes<'a> {
    /// Starts with the notes on luminosity.
    pub fn new(layout: &'a Layout<'a>, coverage: &'a Coverage<'a>) -> Self {
        Self {
            layout,
            coverage,
            notes: coverage.notes.clone(),
        }
    }

    /// The notes that the prescales alone call for.
    pub fn on_prescales(&mut self, guessed: &Replacements) {
        self.absent();
        self.odd_totals();
        self.unnamed_seeds(guessed);
        self.of_paths(
            |_, setting| setting.needs_all && setting.seeds.len() == 1,
            "an AND lists one seed, and is read so",
            "brilcalc omits masked seeds, and with one the path could not fire",
        );
        if self.layout.dataset.is_some() {
            let portion = self.describe(&self.coverage.portion(|menu| menu.dataset != 1.0));
            self.notes.push(format!("all paths are assumed to feed one dataset, whose prescale is one decision, in {portion}"));
        }
        self.counters();
    }

    /// Checks that the path whose luminosity stands for the recorded one has no prescale, and says where that is unknown.
    /// Prescales that are `derived` from that same luminosity prove nothing.
    pub fn on_reference(&mut self, name: &str, derived: bool) -> Result<(), ImportError> {
        let item = Item::Path(name.into());
        let path = self
            .layout
            .items
            .iter()
            .position(|other| *other == item)
            .filter(|_| !derived);
        let total = |menu: &Menu| {
            menu.path(path?)
                .map(|setting| setting.total() * setting.dataset)
        };
        let prescaled = self
            .coverage
            .portion(|menu| total(menu).is_some_and(|total| total != 1.0));
        if !prescaled.is_empty() {
            return Err(Contradiction.because(format_args!(
                "the luminosity is already divided by the prescales of {}, which is prescaled or disabled in {}\n\
                run `brilcalc lumi` without --hltpath",
                quoted(name),
                self.describe(&prescaled)
            )));
        }
        let unknown = self.coverage.portion(|menu| total(menu).is_none());
        if !unknown.is_empty() {
            self.notes.push(format!(
                "the luminosity is that of {}, which is assumed to have no prescale in {}. If it has one, all \
                luminosities are too low: run `brilcalc lumi` without --hltpath",
                quoted(name),
                self.describe(&unknown)
            ));
        }
        Ok(())
    }

    /// `guessed` are the runs whose luminosity is shared among rows that differ.
    pub fn on_sharing(&mut self, effective: &[Effective], guessed: &Portion) {
        if guessed.is_empty() {
            return;
        }
        let paths = effective.iter().filter(|path| path.least < path.most);
        let paths = paths.map(|path| {
            format!(
                "{} {}",
                path.path,
                percent(path.guessed / path.lumi.max(f64::MIN_POSITIVE))
            )
        });
        self.notes.push(format!(
            "luminosity by run is shared evenly among certified blocks, which is approximate where a prescale changes, in {}. \
            Their share of the effective luminosity: {}. `brilcalc lumi --byls` is exact",
            self.describe(guessed),
            list(paths, PATHS_IN_NOTE)
        ));
    }

    fn describe(&self, portion: &Portion) -> String {
        portion.describe(self.coverage.lumi)
    }

    fn paths(&self) -> impl Iterator<Item = ItemId> + use<'a> {
        self.layout.chains.iter().map(|chain| chain.path)
    }

    fn line(&self, paths: &[ItemId], what: &str, portion: &Portion, way_out: &str) -> String {
        let paths = list(
            paths.iter().map(|path| &self.layout.names[path]),
            PATHS_IN_NOTE,
        );
        format!("{paths}: {what}, in {}. {way_out}", self.describe(portion))
    }

    /// One note for the paths that ever have a setting that `applies`.
    fn of_paths(&mut self, applies: impl Fn(&Menu, &Setting) -> bool, what: &str, way_out: &str) {
        let mut found = BTreeSet::new();
        let portion = self.coverage.portion(|menu| {
            let paths = menu
                .paths()
                .iter()
                .filter(|(_, setting)| applies(menu, setting));
            paths.map(|&(path, _)| found.insert(path)).count() > 0
        });
        if !portion.is_empty() {
            let paths: Vec<_> = self.paths().filter(|path| found.contains(path)).collect();
            self.notes.push(self.line(&paths, what, &portion, way_out));
        }
    }

    /// A note for each group, or if they are many, one for all the last ones. Each is about the menus that `concern` it.
    fn of_groups(
        &mut self,
        mut groups: Vec<Vec<ItemId>>,
        concerns: impl Fn(&[ItemId], &Menu) -> bool,
        what: &str,
        way_out: &str,
    ) {
        let last = groups.split_off(groups.len().min(NOTES_OF_A_KIND));
        let each = groups.chunks(1).map(|group| (group, what.to_owned()));
        for (groups, what) in each.chain([(&last[..], format!("in further groups, {what}"))]) {
            let portion = self
                .coverage
                .portion(|menu| groups.iter().any(|group| concerns(group, menu)));
            if !portion.is_empty() {
                self.notes
                    .push(self.line(&groups.concat(), &what, &portion, way_out));
            }
        }
    }

    fn absent(&mut self) {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for path in self.paths() {
            let runs = self.coverage.portion(|menu| menu.path(path).is_none()).runs;
            if !runs.is_empty() {
                groups.entry(runs).or_default().push(path);
            }
        }
        self.of_groups(
            groups.into_values().collect(),
            |paths, menu| menu.path(paths[0]).is_none(),
            "absent from the files, and so taken as disabled",
            "If a file has a gap there, fill it, or treat those runs as unmatched with --absent unknown",
        );
    }

    fn odd_totals(&mut self) {
        let Some(entry) = self.coverage.held().find_map(|(_, menu)| menu.odd_total) else {
            return;
        };
        let [stated, product] = [entry.odd_total, entry.setting.as_ref().map(Setting::total)]
            .map(|total| number(total.unwrap_or_default()));
        self.notes.push(format!(
            "totprescval contradicts the prescales of the path and its seeds, which are used, in {}. The first such row is \
            {}, where {} has {stated} against {product}",
            self.describe(&self.coverage.portion(|menu| menu.odd_total.is_some())),
            entry.origin,
            self.layout.names[&entry.path],
        ));
    }

    fn unnamed_seeds(&mut self, guessed: &Replacements) {
        let items = self.layout.items;
        let shared: BTreeSet<_> = guessed.values().copied().collect();
        let is_own = |setting: &Setting| {
            let mut seeds = setting.seeds.iter();
            seeds.any(|(seed, _)| {
                matches!(items[*seed], Item::UnnamedSeed(_)) && !shared.contains(seed)
            })
        };
        self.of_paths(
            |_, setting| setting.detail == Detail::Hlt && is_own(setting),
            "the files list no seeds, so each path is assumed to have one of its own, whose prescale is the total over the HLT's",
            "That is wrong for a path with several prescaled seeds, and for paths with the same seeds, even unprescaled \
            ones, since they count in step. --seed PATH=SEED names a path's seed",
        );
        self.of_paths(
            |_, setting| setting.detail == Detail::Total && is_own(setting),
            "the files give only total prescales, which are assumed to be independent",
            "Inclusion is wrong for paths with the same seeds, unless --seed PATH=SEED names the seed of each",
        );
        let users = |seed: &ItemId| self.layout.users(*seed).map(|chain| chain.path).collect();
        let mut groups: Vec<Vec<_>> = shared.iter().map(users).collect();
        groups.sort_by_key(|group| group.first().map(|path| &self.layout.names[path]));
        self.of_groups(
            groups,
            |paths, menu| {
                let mut settings = paths.iter().filter_map(|&path| menu.path(path));
                settings.any(|setting| setting.detail != Detail::Seeds)
            },
            "assumed to share a seed that the files do not list, since the total over the HLT prescale is the same for all",
            "If they do not, give each its own with --seed PATH=SEED",
        );
    }

    fn counters(&mut self) {
        let Some(counters) = &self.layout.counters else {
            return;
        };
        let paths: Vec<_> = self.paths().collect();
        let share_source = |a: &Setting, b: &Setting| {
            a.hlt > 1.0 && b.hlt > 1.0 && source(a).is_some_and(|a| Some(a) == source(b))
        };
        for (has_stand_ins, what) in [
            (false, "assumed to count in step behind the same seeds"),
            (
                true,
                "assumed to count in step while their seeds are the same, and to be independent otherwise",
            ),
        ] {
            let sets = counters
                .sets
                .iter()
                .filter(|set| set.has_stand_ins == has_stand_ins);
            self.of_groups(
                sets.map(|set| set.paths.iter().map(|&index| paths[index]).collect()).collect(),
                |paths, menu| {
                    let counting = paths.iter().filter_map(|&path| menu.path(path)).filter(|setting| setting.hlt > 1.0);
                    let mut seen = BTreeSet::new();
                    counting.filter_map(source).any(|source| !seen.insert(source))
                },
                what,
                "That holds unless the menu gives a prescaler an offset; --no-counters makes them independent",
            );
        }
        self.of_paths(
            |menu, setting| {
                !is_countable(setting.hlt) && menu.paths().iter().filter(|(_, other)| share_source(setting, other)).nth(1).is_some()
            },
            "taken as independent of other paths with the same seeds, since no counter has such a prescale",
            "A counter needs a whole number below 2^32",
        );
    }
}
