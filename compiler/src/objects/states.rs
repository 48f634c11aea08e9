//! The states that objects can bring some `has` into, and the moves between them.
//!
//! Every state costs time for every object, so there must be as few as can be. And a setup can ask
//! for astronomically many, which must be noticed before they are listed.
//!
//! The state of one `has` is the set of all ways in which the objects so far can serve its
//! arguments, where a way says how many objects each argument gets. States are found from the empty
//! event on, under a limit. Those that no further objects can tell apart are then merged.

use std::collections::BTreeMap;
use std::hash::Hash;

use rustc_hash::FxHashMap;

/// The most ways to serve the arguments of one `has`, and the most states before merging.
const MOST_LISTED: usize = 1 << 12;

/// The most pairs of a state and a kind of object before merging.
const MOST_PAIRS: usize = 1 << 17;

/// The first state is that of an event without objects.
pub(crate) struct Automaton {
    /// For each state and each kind of object, the next state.
    next: Vec<Vec<usize>>,
    /// For each state, which `has` hold.
    holds: Vec<Vec<bool>>,
}

impl Automaton {
    /// For no `has`, and one kind of object.
    pub fn of_nothing() -> Self {
        Self {
            next: vec![vec![0]],
            holds: vec![Vec::new()],
        }
    }

    /// For a `has` that `needs` so many objects for the argument at each place. `kinds` says which
    /// arguments each kind meets. `None` past the limits.
    pub fn of_has(needs: &[(usize, usize)], kinds: &[&[bool]]) -> Option<Self> {
        // A way is a number with one digit for each argument, and a state has a bit for each way.
        let mut units = Vec::new();
        let mut ways = 1usize;
        for &(_, count) in needs {
            units.push(ways);
            ways = ways
                .checked_mul(count + 1)
                .filter(|&ways| ways <= MOST_LISTED)?;
        }
        let has_way = |state: &[u64], way: usize| state[way / 64] >> (way % 64) & 1 == 1;
        let mut empty = vec![0; ways.div_ceil(64)];
        empty[0] = 1;
        let moves = |state: &Vec<u64>| {
            let served = Vec::from_iter((0..ways).filter(|&way| has_way(state, way)));
            let serve = |(&(_, count), unit): (&(usize, usize), &usize)| {
                let mut more = vec![0u64; state.len()];
                for way in served
                    .iter()
                    .filter(|&way| way / unit % (count + 1) < count)
                {
                    more[(way + unit) / 64] |= 1 << ((way + unit) % 64);
                }
                more
            };
            let gains = Vec::from_iter(needs.iter().zip(&units).map(serve));
            let after = |meets: &&[bool]| {
                let mut next = state.clone();
                for (_, gain) in needs.iter().zip(&gains).filter(|(need, _)| meets[need.0]) {
                    next.iter_mut()
                        .zip(gain)
                        .for_each(|(word, gain)| *word |= gain);
                }
                next
            };
            kinds.iter().map(after).collect()
        };
        let all = Self::explore(empty, moves, |state| vec![has_way(state, ways - 1)])?;
        Some(all.merged())
    }

    /// The same for finer kinds, each of which moves as the `coarser` one at its place.
    pub fn for_kinds(self, coarser: &[usize]) -> Option<Self> {
        let finer = |next: &Vec<usize>| coarser.iter().map(|&kind| next[kind]).collect();
        (coarser.len() <= MOST_LISTED && self.states() * coarser.len() <= MOST_PAIRS).then(|| {
            Self {
                next: self.next.iter().map(finer).collect(),
                holds: self.holds,
            }
        })
    }

    /// For the `has` of both. If neither has states to merge, neither has this.
    pub fn beside(&self, other: &Self) -> Option<Self> {
        Self::explore(
            (0, 0),
            |&(a, b)| {
                (self.next[a].iter().copied())
                    .zip(other.next[b].iter().copied())
                    .collect()
            },
            |&(a, b)| [&self.holds[a][..], &other.holds[b]].concat(),
        )
    }

    pub fn states(&self) -> usize {
        self.next.len()
    }

    pub fn holds(&self, state: usize) -> &[bool] {
        &self.holds[state]
    }

    /// Each state, each state that follows it, and the kinds that lead there.
    pub fn moves(&self) -> impl Iterator<Item = (usize, usize, Vec<usize>)> {
        self.next.iter().enumerate().flat_map(|(from, next)| {
            let mut kinds = BTreeMap::<usize, Vec<usize>>::new();
            for (kind, &to) in next.iter().enumerate() {
                kinds.entry(to).or_default().push(kind);
            }
            kinds.into_iter().map(move |(to, kinds)| (from, to, kinds))
        })
    }

    fn explore<S: Clone + Eq + Hash>(
        first: S,
        moves: impl Fn(&S) -> Vec<S>,
        holds: impl Fn(&S) -> Vec<bool>,
    ) -> Option<Self> {
        let mut places = FxHashMap::from_iter([(first.clone(), 0)]);
        let (mut states, mut next) = (vec![first], Vec::<Vec<usize>>::new());
        while let Some(state) = states.get(next.len()) {
            let after = moves(state);
            if states.len() > MOST_LISTED || states.len() * after.len() > MOST_PAIRS {
                return None;
            }
            let place = |state: S| {
                *places.entry(state).or_insert_with_key(|state| {
                    states.push(state.clone());
                    states.len() - 1
                })
            };
            next.push(after.into_iter().map(place).collect());
        }
        let holds = states.iter().map(holds).collect();
        Some(Self { next, holds })
    }

    /// An object only ever adds ways, so no move leads back to a state that was left. A state's class
    /// therefore follows from those of the states after it, and one walk finds them all.
    fn merged(self) -> Self {
        const ITSELF: usize = usize::MAX;
        let mut classes = vec![None; self.states()];
        let mut known = FxHashMap::<(bool, Vec<usize>), usize>::default();
        let mut examples = Vec::<usize>::new();
        let mut stack = vec![0];
        while let Some(&state) = stack.last() {
            let later = self.next[state].iter().filter(|&&to| to != state);
            if let Some(&unknown) = later.clone().find(|&&to| classes[to].is_none()) {
                stack.push(unknown);
                continue;
            }
            stack.pop();
            let signature = |own: usize| {
                let class =
                    |&to: &usize| classes[to].filter(|&class| class != own).unwrap_or(ITSELF);
                (
                    self.holds[state][0],
                    Vec::from_iter(self.next[state].iter().map(class)),
                )
            };
            // If it is like a state that it leads to, that is the one whose class is the newest.
            let newest = later.filter_map(|&to| classes[to]).max();
            let class = match newest.filter(|&own| known.get(&signature(own)) == Some(&own)) {
                Some(class) => class,
                None => *known.entry(signature(ITSELF)).or_insert_with(|| {
                    examples.push(state);
                    examples.len() - 1
                }),
            };
            classes[state] = Some(class);
        }
        // The first state leads to all others, so its class is the last.
        let place = |&state: &usize| examples.len() - 1 - classes[state].unwrap_or(0);
        Self {
            next: (examples.iter().rev())
                .map(|&state| self.next[state].iter().map(place).collect())
                .collect(),
            holds: examples
                .iter()
                .rev()
                .map(|&state| self.holds[state].clone())
                .collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn states(needs: &[(usize, usize)], kinds: &[&[bool]]) -> Option<usize> {
        Automaton::of_has(needs, kinds).map(|automaton| automaton.states())
    }

    #[test]
    fn states_that_no_objects_tell_apart_are_one() {
        let (neither, low, high, both) = ([false; 2], [true, false], [false, true], [true; 2]);
        assert_eq!(states(&[(0, 3)], &[&neither, &low]), Some(4));
        // None, one of each kind, and enough.
        assert_eq!(
            states(&[(0, 1), (1, 1)], &[&neither, &low, &high, &both]),
            Some(5)
        );
        assert_eq!(states(&[(0, 1), (1, 1)], &[&neither, &low, &both]), Some(4));
        assert_eq!(states(&[(0, 2), (1, 1)], &[&neither, &both]), Some(4));
        // It can never hold.
        assert_eq!(states(&[(0, 5), (1, 1)], &[&neither, &low]), Some(1));
        assert_eq!(states(&[(0, 60_000)], &[&neither, &low]), None);
    }
}
