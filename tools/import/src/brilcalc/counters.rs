//! Finds the paths whose prescales count in step.
//!
//! CMS prescales a path with a counter of the events that pass its seeds. Paths with the same enabled seeds count the same
//! events, so what a prescale of 32 keeps, one of 8 keeps too. A setup says that with `counter`.
//!
//! Paths that always have the same seeds are one set. But seeds may change, while a setup's sets hold in every run. So paths
//! that are ever in step, directly or through others, form a family, and a family whose seeds differ gets as many sets as it
//! ever has groups in step at once. Their members are stand-ins: items that carry a path's prescale while the path counts with
//! that set, and have the prescale 1 otherwise. Either way the weights are right in every run.

use std::collections::{BTreeMap, BTreeSet};

use super::prescales::{ItemId, Setting};
use super::stretch::Menu;

/// The first path of a family, and which of its sets this is.
type SetId = (usize, usize);

/// Paths are numbered by their place in the list that [`Counters::new`] was given.
pub struct Counters {
    paths: Vec<ItemId>,
    /// The first path of each path's family.
    family: Vec<usize>,
    /// Those with stand-ins come first.
    pub sets: Vec<Set>,
    /// The identity of each set with stand-ins, in rising order.
    ids: Vec<SetId>,
}

pub struct Set {
    pub paths: Vec<usize>,
    /// Whether its members are stand-ins for the paths.
    pub has_stand_ins: bool,
}

/// Whether a counter can have this prescale.
pub fn is_countable(prescale: f64) -> bool {
    prescale.fract() == 0.0 && prescale <= f64::from(u32::MAX)
}

/// What decides which events reach a path's counter, if any do. A disabled alternative makes no difference.
pub fn source(setting: &Setting) -> Option<(bool, Vec<ItemId>)> {
    let enabled = setting
        .seeds
        .iter()
        .filter(|&&(_, prescale)| prescale != 0.0);
    let enabled: Vec<_> = enabled.map(|&(seed, _)| seed).collect();
    let needed = if setting.needs_all {
        setting.seeds.len()
    } else {
        1
    };
    (enabled.len() >= needed).then_some((needed > 1, enabled))
}

impl Counters {
    /// `seeds` has the first stage of each path's chain, if there is one.
    pub fn new(paths: Vec<ItemId>, seeds: &[Option<impl Ord>], menus: &[&Menu]) -> Self {
        let mut counters = Self {
            family: (0..paths.len()).collect(),
            paths,
            sets: Vec::new(),
            ids: Vec::new(),
        };
        let groups: BTreeSet<_> = menus
            .iter()
            .flat_map(|menu| counters.groups(menu))
            .collect();
        for group in groups {
            let joined: BTreeSet<_> = group.iter().map(|&path| counters.family[path]).collect();
            if let Some(&first) = joined.first().filter(|_| joined.len() > 1) {
                counters
                    .family
                    .iter_mut()
                    .filter(|family| joined.contains(family))
                    .for_each(|family| *family = first);
            }
        }
        let mut members = BTreeMap::<SetId, BTreeSet<usize>>::new();
        for (id, group) in menus.iter().flat_map(|menu| counters.placed(menu)) {
            members.entry(id).or_default().extend(group);
        }
        let always_counts = |path: usize| {
            let mut settings = menus
                .iter()
                .filter_map(|menu| menu.path(counters.paths[path]));
            settings.all(|setting| is_countable(setting.hlt))
        };
        let is_steady =
            |path: usize| seeds[path] == seeds[counters.family[path]] && always_counts(path);
        let changing = members.values().flatten().filter(|&&path| !is_steady(path));
        let changing: BTreeSet<_> = changing.map(|&path| counters.family[path]).collect();
        members.retain(|(family, _), _| changing.contains(family));

        let mut steady = BTreeMap::<_, Vec<usize>>::new();
        for (path, seeds) in seeds.iter().enumerate() {
            if seeds.is_some() && !changing.contains(&counters.family[path]) && always_counts(path)
            {
                steady.entry(seeds).or_default().push(path);
            }
        }
        let steady: BTreeSet<_> = steady
            .into_values()
            .filter(|paths| paths.len() > 1)
            .collect();
        counters.ids = members.keys().copied().collect();
        let changing = members.into_values().map(|paths| Set {
            paths: Vec::from_iter(paths),
            has_stand_ins: true,
        });
        counters.sets = changing
            .chain(steady.into_iter().map(|paths| Set {
                paths,
                has_stand_ins: false,
            }))
            .collect();
        counters
    }

    /// For each set of stand-ins that has paths in step under `menu`, its index and those paths.
    pub fn in_step(&self, menu: &Menu) -> impl Iterator<Item = (usize, Vec<usize>)> {
        let placed = self.placed(menu).into_iter();
        placed.filter_map(|(id, group)| Some((self.ids.binary_search(&id).ok()?, group)))
    }

    fn placed(&self, menu: &Menu) -> Vec<(SetId, Vec<usize>)> {
        let mut used = BTreeMap::<usize, usize>::new();
        let place = |group: Vec<usize>| {
            let family = self.family[group[0]];
            let count = used.entry(family).or_default();
            *count += 1;
            ((family, *count), group)
        };
        self.groups(menu).into_iter().map(place).collect()
    }

    /// The groups of two or more paths that count the same events. A prescale of 1 keeps all, in step or not.
    fn groups(&self, menu: &Menu) -> BTreeSet<Vec<usize>> {
        let mut groups = BTreeMap::<_, Vec<usize>>::new();
        for (index, &path) in self.paths.iter().enumerate() {
            let counting = menu
                .path(path)
                .filter(|setting| setting.hlt > 1.0 && is_countable(setting.hlt));
            if let Some(source) = counting.and_then(source) {
                groups.entry(source).or_default().push(index);
            }
        }
        groups
            .into_values()
            .filter(|group| group.len() > 1)
            .collect()
    }
}
