//! Decides each `has` by trying every way to hand out objects to its arguments.
//!
//! Listing the outcomes of ten objects one by one would take too long. But a `has` cannot tell apart
//! two objects that meet the same arguments, so an outcome only says how many objects there are of each
//! such kind.

use std::collections::BTreeMap;

use crate::chance::Chance;
use crate::enumerate::{Network, certainties};
use crate::expression::Scope;
use crate::model::{Argument, Certainty, Object, Objects, Setup, contains, set_of};

/// Kinds of object, each the set of arguments that it meets, with how many there are. Sorted.
type Kinds = Vec<(u64, usize)>;

/// The objects of one block in one event.
pub struct Block<'a> {
    declared: &'a Objects,
    objects: &'a [Object],
    scopes: Vec<Scope>,
    /// The arguments that are of this block.
    arguments: Vec<&'a Argument>,
    /// For each `has`, the argument that each of the objects it needs from this block must meet.
    wanted: Vec<Vec<usize>>,
    /// The legs of each object.
    pub networks: Vec<Network<'a>>,
}

impl<'a> Block<'a> {
    pub fn new(setup: &'a Setup, block: usize, objects: &'a [Object], outer: &Scope) -> Self {
        let declared = &setup.objects[block];
        let scope = |object: &Object| {
            let mut scope = outer.clone();
            scope.bind(&declared.vars, &object.vars);
            scope.bind(&declared.flags, &object.flags);
            scope.define(&declared.lets);
            scope
        };
        let scopes: Vec<Scope> = objects.iter().map(scope).collect();
        let network = |scope| {
            let known = certainties(&declared.legs, scope, &[], None);
            Network::new(&declared.legs, &declared.nested, scope, &known, &[])
        };
        let (mut arguments, mut wanted) = (Vec::new(), Vec::new());
        for has in &setup.has {
            let mut own = Vec::new();
            for argument in has.iter().filter(|argument| argument.block == block) {
                own.extend(vec![arguments.len(); argument.count]);
                arguments.push(argument);
            }
            wanted.push(own);
        }
        assert!(
            arguments.len() <= 64 && wanted.len() <= 64,
            "too many `has`"
        );
        Self {
            declared,
            objects,
            networks: scopes.iter().map(network).collect(),
            scopes,
            arguments,
            wanted,
        }
    }

    /// What is known before any draw of this block's part of each `has`.
    pub fn certainties(&self, with_matching: bool) -> Vec<Certainty> {
        let (mut possibly, mut surely) = (Kinds::new(), Kinds::new());
        for (object, scope) in self.objects.iter().zip(&self.scopes) {
            let matched = with_matching.then_some(&object.matched[..]);
            let legs = certainties(&self.declared.legs, scope, &[], matched);
            let at_least = |least: Certainty| {
                let meets =
                    |argument: &&Argument| argument.condition.certainty(&legs, &[]) >= least;
                set_of(self.arguments.iter().map(meets))
            };
            self.add(&mut possibly, at_least(Certainty::Unknown));
            self.add(&mut surely, at_least(Certainty::True));
        }
        let judge = |wanted: &Vec<usize>| {
            if !can_hand_out(wanted, &mut possibly) {
                Certainty::False
            } else if can_hand_out(wanted, &mut surely) {
                Certainty::True
            } else {
                Certainty::Unknown
            }
        };
        self.wanted.iter().map(judge).collect()
    }

    /// The probability of each set of `has` for which this block lacks the objects.
    pub fn lacking(&self) -> BTreeMap<u64, Chance> {
        let mut outcomes = BTreeMap::from([(Kinds::new(), Chance::exactly(1.0))]);
        for network in &self.networks {
            let mut own = BTreeMap::new();
            network.list(&mut |bits, chance| {
                let meets = self.arguments.iter().map(|a| a.condition.holds(bits));
                accumulate(&mut own, set_of(meets), chance);
            });
            for (kinds, chance) in std::mem::take(&mut outcomes) {
                for (&kind, &share) in &own {
                    let mut kinds = kinds.clone();
                    self.add(&mut kinds, kind);
                    accumulate(&mut outcomes, kinds, chance * share);
                }
            }
        }
        let mut lacking = BTreeMap::new();
        for (mut kinds, chance) in outcomes {
            let fails = |wanted: &Vec<usize>| !can_hand_out(wanted, &mut kinds);
            accumulate(&mut lacking, set_of(self.wanted.iter().map(fails)), chance);
        }
        lacking
    }

    /// Counts an object, unless there are already as many of its kind as any `has` needs in all.
    fn add(&self, kinds: &mut Kinds, kind: u64) {
        match kinds.binary_search_by_key(&kind, |&(own, _)| own) {
            _ if kind == 0 => {}
            Err(place) => kinds.insert(place, (kind, 1)),
            Ok(place) => {
                let count = &mut kinds[place].1;
                *count += usize::from(self.wanted.iter().any(|wanted| wanted.len() > *count));
            }
        }
    }
}

fn accumulate<K: Ord>(sums: &mut BTreeMap<K, Chance>, key: K, chance: Chance) {
    let sum = sums.entry(key).or_default();
    *sum = *sum + chance;
}

/// Whether each of the wanted arguments can have an object of its own.
fn can_hand_out(wanted: &[usize], kinds: &mut Kinds) -> bool {
    let Some((&argument, rest)) = wanted.split_first() else {
        return true;
    };
    (0..kinds.len()).any(|place| {
        let (kind, count) = kinds[place];
        if count == 0 || !contains(kind, argument) {
            return false;
        }
        kinds[place].1 -= 1;
        let works = can_hand_out(rest, kinds);
        kinds[place].1 += 1;
        works
    })
}
